"""The gravity loads of a frame, and the floors' masses."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Array
from reliability.constants import GRAVITY
from reliability.errors import InputError, located
from reliability.structures.building.frame import Column, Frame, by_level
from reliability.structures.building.schema import Description
from reliability.structures.building.slabs import OVERHANG, Cells, Plan, cells_of, shares

UNIT_WEIGHT = 25.0  # kN/m3


@dataclass(frozen=True)
class Gravity:
    """The load on each column's top (kN) and along each beam (kN/m); each floor's mass, inertia and centre."""

    column_loads: list[float]
    beam_loads: list[float]
    masses: Array
    inertias: Array
    centres: Array
    warning: str | None


def gravity_of(description: Description, frame: Frame) -> Gravity:
    """What the file does not say of a floor's mass follows from the loads on that floor."""
    factor, count = description.factors.mass, len(description.storeys)
    density = UNIT_WEIGHT / 1e6 if description.self_weight else 0.0
    own = {
        name: density * section.width * (section.depth - (section.slab.thickness if section.slab else 0))
        for name, section in description.sections.items()
    }
    # Half of a column's weight goes to each of its ends.
    half = {column.name: own[column.section] * column.length / 2 for column in frame.columns}
    standing = {column.joints[0]: column for column in frame.columns}
    tops = {column.joints[1] for column in frame.columns}
    column_loads = []
    for column in frame.columns:
        above = standing.get(column.joints[1])
        load = (
            column.load
            + _along_wall(frame, column)
            + half[column.name]
            + (half[above.name] if above else 0.0)
        )
        on_beam = column.joints[0].level > 0 and column.joints[0] not in tops
        column_loads.append(factor * (load + on_beam * half[column.name]))
    beam_loads = [factor * (b.load + sum(own[name] for name in b.sections) / 2) for b in frame.beams]

    # A slab's mass lies where the slab does, not on the beams that carry it.
    rows: list[Sequence[float]] = [
        (c.storey, load, *c.at, 0.0) for c, load in zip(frame.columns, column_loads, strict=True)
    ]
    for beam, load in zip(frame.beams, beam_loads, strict=True):
        middle = np.add(beam.points[0], beam.points[-1]) / 2
        rows.append((beam.storey, load * beam.length, *middle, beam.length**2 / 12))
    carried = {column.name: column.floor_load for column in frame.columns}
    carried |= {beam.name: beam.floor_load * beam.length for beam in frame.beams}
    for level, slabs in frame.slabs.items():
        supports = _supports(frame, level) if level in frame.irregular else {}
        cells = cells_of(slabs, [end for ends in supports.values() for end in ends])
        levels, radii = np.full(len(cells.weights), level), (cells.sizes**2).sum(axis=1) / 12
        rows += np.column_stack([levels, factor * cells.weights, cells.centres, radii]).tolist()
        if supports:
            carried |= {column.name: 0.0 for column in frame.columns if column.storey == level}
            carried |= _carried(supports, level, cells)
    for index, column in enumerate(frame.columns):
        column_loads[index] += factor * carried[column.name]
    for index, beam in enumerate(frame.beams):
        beam_loads[index] += factor * carried[beam.name] / beam.length
    table = np.array(rows)
    weights, centres, squared_radii = np.zeros(count), np.zeros((count, 2)), np.zeros(count)
    for index in range(count):
        floor = table[table[:, 0] == index + 1]
        weights[index] = floor[:, 1].sum()
        parts = floor[:, 1] if weights[index] else None
        centres[index] = np.average(floor[:, 2:4], axis=0, weights=parts)
        distances = ((floor[:, 2:4] - centres[index]) ** 2).sum(axis=1) + floor[:, 4]
        squared_radii[index] = np.average(distances, weights=parts)

    given = description.floors
    with located("floors"):
        masses = factor * np.array(by_level(given.mass, count, "mass")) if given.mass else weights / GRAVITY
        inertias = masses * squared_radii
        if given.inertia:
            inertias = factor * np.array(by_level(given.inertia, count, "inertia"))
        if given.centre:
            centres = np.array(by_level(given.centre, count, "centre"))
        if not masses.min() > 0:
            raise InputError(f"floor {masses.argmin() + 1} has no mass", "Give it loads, or a mass")
        _check_against_plan(frame, centres, inertias / masses)
    warning = None
    if not math.isclose(masses.sum() * GRAVITY, weights.sum(), rel_tol=0.2):
        warning = (
            f"The floors' masses weigh {masses.sum() * GRAVITY:.0f} kN but the gravity loads add up to "
            f"{weights.sum():.0f} kN; axial forces and P-delta follow the loads."
        )
    return Gravity(column_loads, beam_loads, masses, inertias, centres, warning)


def _along_wall(frame: Frame, column: Column) -> float:
    """The line load of the beams that end at a wall's edges goes on over the wall (kN)."""
    if (plane := column.wall_plane) is None:
        return 0.0
    arms = [
        (1 - end, beam.load, abs(beam.points[-end][plane] - column.at[plane]))
        for beam in frame.beams
        for end in (0, 1)
        if beam.plane == plane and beam.joints[-end] == column.joints[1]
    ]
    if not arms:
        return 0.0
    sides, loads, lengths = zip(*arms, strict=True)
    beyond = sum(length for side, length in column.reach.items() if side not in sides)
    return float(np.dot(loads, lengths) + np.mean(loads) * beyond)


def _supports(frame: Frame, level: int) -> dict[str, tuple[Plan, Plan]]:
    """The ends in plan of what carries a floor's slabs: its beams, its walls, and the columns without beams."""
    beams = [beam for beam in frame.beams if beam.storey == level]
    columns = [column for column in frame.columns if column.storey == level]
    framed = {joint for beam in beams for joint in beam.joints}
    supports = {beam.name: (beam.points[0], beam.points[-1]) for beam in beams}
    return supports | {c.name: c.edges for c in columns if c.wall_length or c.joints[1] not in framed}


def _carried(supports: dict[str, tuple[Plan, Plan]], level: int, cells: Cells) -> dict[str, float]:
    segments = np.array(list(supports.values()))
    corners = segments.reshape(-1, 2)
    if np.abs(cells.centres - cells.centres.clip(corners.min(0), corners.max(0))).max(initial=0) > OVERHANG:
        problem = f"the slab of floor {level} reaches more than {OVERHANG} m beyond its members"
        raise InputError(
            problem, "Give its outline in m from the columns' origin, and its floors", key="slabs"
        )
    return dict(zip(supports, shares(cells, segments).tolist(), strict=True))


def _check_against_plan(frame: Frame, centres: Array, squared_radii: Array) -> None:
    """Overhangs may put mass beyond the columns, but not far."""
    if frame.plane:
        return
    plan = np.array([column.at for column in frame.columns])
    low, high = plan.min(axis=0), plan.max(axis=0)
    size = math.dist(low, high)
    for floor, (centre, radius) in enumerate(zip(centres, np.sqrt(squared_radii), strict=True), 1):
        if math.dist(centre, centre.clip(low, high)) > size / 4:
            problem = f"the centre of floor {floor} lies outside the plan"
            raise InputError(problem, "Give it in m, from the same origin as the columns", key="centre")
        if radius > 2 * size:
            problem = f"floor {floor} has a radius of gyration of {radius:.3g} m, far beyond its plan"
            raise InputError(problem, "Give the inertia in t m2", key="inertia")
