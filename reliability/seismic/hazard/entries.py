"""One curve of a hazard file, with whatever the file says about it. Every layout is read into these."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

from reliability.files.numbers import to_number


@dataclass(frozen=True)
class Site:
    name: str | None = None
    position: tuple[float, float] | None = None

    def __str__(self) -> str:
        place = self.position and f"[{self.position[0]:.8g}, {self.position[1]:.8g}]"
        return " ".join(filter(None, (self.name, place)))


@dataclass(frozen=True)
class HazardTable:
    """One curve of a file. None is not stated. ``usual_ordinate`` is the convention of the file's format.

    ``origin`` says where in the file the levels and the values stand. ``from_map`` marks the points of hazard
    maps or uniform hazard spectra, where the probabilities were chosen and the levels were computed.
    ``values_column`` is the heading of the values, where ``column`` is that of the levels. ``passed_over`` has
    the statistics and the headings of columns that could be levels as well as values.
    """

    levels: Sequence[float]
    values: Sequence[float]
    site: Site = Site()
    imt: str | None = None
    statistic: str | None = None
    column: str | None = None
    values_column: str = ""
    passed_over: tuple[tuple[str, str], ...] = ()
    vs30: float | None = None
    ordinate: str | None = None
    usual_ordinate: str | None = None
    years: float | None = None
    unit: str | None = None
    unlabelled: bool = False
    origin: str = ""
    from_map: bool = False
    warnings: tuple[str, ...] = ()


def statistic_name(text: str | float) -> str:
    """``mean``, a fractile such as ``0.16``, or the name of a branch."""
    name = str(text).strip().lower()
    value = to_number(re.sub(r"^(quantile|fractile)[-_ ]?", "", "0.5" if name == "median" else name))
    return name if value is None else f"{value:g}"


def openquake_unit(imt: str | None) -> str | None:
    """The unit that OpenQuake uses for a measure. One that is not known gets its own name as its unit."""
    kind = (imt or "").split("(")[0]
    units = {"": None, "PGA": "g", "SA": "g", "AvgSA": "g", "PGV": "cm/s", "PGD": "cm"}
    return units.get(kind, kind)


def joined_maps(curves: Iterable[HazardTable]) -> list[HazardTable]:
    """The curves, with the points of all maps of one site, measure and statistic joined into one."""
    others, maps = [], dict[Any, list[HazardTable]]()
    for curve in curves:
        if curve.from_map:
            maps.setdefault(dataclasses.replace(curve, levels=(), values=(), origin=""), []).append(curve)
        else:
            others.append(curve)
    return others + [
        dataclasses.replace(
            facts,
            levels=[level for part in parts for level in part.levels],
            values=[value for part in parts for value in part.values],
            origin=parts[0].origin,
        )
        for facts, parts in maps.items()
    ]
