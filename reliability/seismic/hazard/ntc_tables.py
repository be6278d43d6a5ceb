"""The Italian code's parameters in a table: the national grid, or those of one site."""

from __future__ import annotations

import dataclasses
import re
from typing import Any

import numpy as np

from reliability.errors import InputError, listed
from reliability.files.tables import DataTable, heading_key
from reliability.seismic.hazard.choices import SiteChoice, agreed, choose_site, kilometres, refuse_keys
from reliability.seismic.hazard.curve import TabulatedHazard
from reliability.seismic.hazard.entries import Site
from reliability.seismic.hazard.headings import sites_of
from reliability.seismic.hazard.ntc import ntc_hazard
from reliability.seismic.intensity_measures import ACCELERATION_UNITS, period_of, unit_name

_GRID_CELL_KM = 8.5


def code_period(imt: str | None) -> float:
    """The period at which the code's spectra are to be read."""
    period = period_of(imt)
    if period is None:
        remedy = 'Give `period` in seconds, or `imt` as "PGA" or such as "SA(0.8)"'
        raise InputError("the code's spectra give a hazard curve at any period", remedy, key="imt")
    return period


def italian_hazard(
    table: DataTable, site: SiteChoice, imt: str | None, unit: str | None, soil: str, topography: str
) -> TabulatedHazard:
    """From the national grid, or from one site's table with a row for each return period."""
    notes = []
    if table.find("T475ag") is None:
        refuse_keys("one site's parameters", site=site)
        times = table.numbers(table.column("TR", "return period", "RP")).tolist()
        ag, F0, Tc = (
            table.numbers(table.column(*names)) for names in (["ag"], ["F0", "Fo"], ["Tc", "Tc_star"])
        )
        notes.append(
            "The code's parameters are the columns ag, F0 and Tc*, with a row for each return period."
        )
        unit = agreed("unit", table.unit("ag") and unit_name(table.unit("ag") or ""), unit) or "g"
    else:
        times = [int(m[1]) for text in table.header if (m := re.fullmatch(r"t(\d+)ag", heading_key(text)))]
        weights, note = _grid_weights(sites_of(table), site)

        def at_site(heading: str) -> float:
            return sum(weight * table.number(row, table.column(heading)) for row, weight in weights.items())

        ag, F0, Tc = (np.array([at_site(f"T{time}{name}") for time in times]) for name in ("ag", "F0", "Tc"))
        notes.append(note)
        if unit is None:
            # At 475 years the grid runs from 0.036 to 0.28 g, so a value above 0.3 is not in g.
            if table.numbers("T475ag").min() <= 0.3:
                problem = "ag may be in g, or in g/10 as in the code's grid"
                raise InputError(problem, "Give `unit`", key="unit")
            unit = "g/10"
            notes.append("The grid's ag is taken to be in g/10, as the code publishes it.")
    if (factor := ACCELERATION_UNITS.get(unit_name(unit))) is None:
        raise InputError(f"'{unit}' is not a unit of acceleration", 'Give "g" or "g/10"', key="unit")
    ag = ag * factor

    def at_period(period: float) -> TabulatedHazard:
        curve = ntc_hazard(ag, F0, Tc, period, soil=soil, topography=topography, return_periods=times)
        return dataclasses.replace(curve, notes=(*notes, *curve.notes), other_periods=at_period)

    return at_period(code_period(imt))


def _grid_weights(nodes: list[Site], wanted: Any) -> tuple[dict[int, float], str]:
    """A node, or the four corners of a cell weighted by inverse distance (NTC 2008, Annex A)."""
    distances = [kilometres(node, wanted) for node in nodes] if isinstance(wanted, tuple) else [0.0]
    if min(distances) < 0.05:
        node, note = choose_site(nodes, wanted)
        return {nodes.index(node): 1.0}, note
    near = sorted(
        (row for row in range(len(nodes)) if distances[row] < _GRID_CELL_KM), key=distances.__getitem__
    )
    points = {row: np.subtract(nodes[row].position or (), wanted) for row in near[:12]}
    # The grid is slightly rotated, so a cell is found by its nodes' numbers: rows are 222 apart.
    numbered = {int(nodes[row].name or 0): row for row in points if (nodes[row].name or "").isdecimal()}
    for first in numbered:
        corners = [numbered.get(first + step, -1) for step in (0, 1, 223, 222)]
        if -1 not in corners:
            ring = [points[row] for row in corners]
            turns = [a[0] * b[1] - a[1] * b[0] for a, b in zip(ring, ring[1:] + ring[:1], strict=True)]
            if max(turns) <= 1e-12 or min(turns) >= -1e-12:
                total = sum(1 / distances[row] for row in corners)
                names = listed(nodes[row].name for row in corners)
                note = f"The hazard is interpolated between the nodes {names}."
                return {row: 1 / distances[row] / total for row in corners}, note
    nearest = nodes[int(np.argmin(distances))]
    remedy = f"Give [longitude, latitude] inside the grid, or a node's number; the nearest is {nearest}"
    raise InputError(f"{list(wanted)} does not lie between four nodes of this grid", remedy, key="site")
