"""The floors' slabs: where their weight lies, and which members carry it."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliability.arrays import Array

Plan = tuple[float, float]
CELL = 0.2  # m
MOST_CELLS_ACROSS = 150
OVERHANG = 4  # m: more than any balcony
TIE, FAR = 1e-6, 1e6  # m
# Where a cell is probed for its share within an outline: on no line of symmetry, along which an edge may run.
_PROBES = np.array([(-3, -1), (-1, 3), (1, -3), (3, 1)]) / 8


class Slab(NamedTuple):
    """``load`` (kN/m2) replaces that of earlier slabs within ``outline``."""

    outline: Sequence[Plan]
    load: float
    span: str


class Cells(NamedTuple):
    """Loaded rectangles: centres and sizes (m), weights (kN), and span directions."""

    centres: Array
    sizes: Array
    weights: Array
    spans: Array


def cells_of(slabs: Sequence[Slab], supports: Sequence[Plan] = ()) -> Cells:
    """Cells are cut at every corner, so outlines along x and y are exact. Given the ends of the ``supports``
    that will share them, they are cut there too, and made small."""
    corners = np.array([*(corner for slab in slabs for corner in slab.outline), *supports] or [(0.0, 0.0)])
    x, y = (_cuts(values) if supports else np.unique(values) for values in corners.T)
    centres, sizes = (
        np.stack(np.meshgrid(*pair), axis=-1).reshape(-1, 2)
        for pair in (((x[1:] + x[:-1]) / 2, (y[1:] + y[:-1]) / 2), (np.diff(x), np.diff(y)))
    )
    loads, spans = np.zeros(len(centres)), np.full(len(centres), "both")
    for slab in slabs:
        probes = centres + sizes * _PROBES[:, None]
        share = inside(slab.outline, probes.reshape(-1, 2)).reshape(len(probes), -1).mean(axis=0)
        loads += share * (slab.load - loads)
        spans[share >= 0.5] = slab.span
    kept = loads > 0
    return Cells(centres[kept], sizes[kept], (loads * sizes.prod(axis=1))[kept], spans[kept])


def shares(cells: Cells, supports: Array) -> Array:
    """The weight (kN) on each of the ``supports``, which are segments by (support, end, x or y).

    A cell goes to the nearest support, which splits a bay at 45 degrees. That of a one-way slab goes to the
    nearest one that it meets along its span, if there is any.
    """
    carried = np.zeros(len(supports))
    start, run = supports[:, 0], supports[:, 1] - supports[:, 0]
    for chunk in np.array_split(np.arange(len(cells.weights)), 1 + len(cells.weights) // 2000):
        away = cells.centres[chunk, None] - start
        along = ((away * run).sum(axis=-1) / np.maximum((run**2).sum(axis=-1), TIE)).clip(0, 1)
        gaps = away - along[..., None] * run
        for axis, span in enumerate("xy"):
            across = run[:, 1 - axis]
            along = away[..., 1 - axis] / np.where(np.abs(across) > TIE, across, np.nan)
            met = (along >= 0) & (along <= 1)
            rows = (cells.spans[chunk] == span) & met.any(axis=1)
            gaps[rows, :, axis] = np.where(met, away[..., axis] - along * run[:, axis], FAR)[rows]
            gaps[rows, :, 1 - axis] = 0.0
        distances = np.maximum(np.hypot(gaps[..., 0], gaps[..., 1]), TIE)
        nearest = np.arange(len(chunk)), distances.argmin(axis=1)
        # A cell across the line between two supports' areas is split, by how their distances differ over it.
        slopes = gaps / distances[..., None]
        spread = (np.abs(slopes - slopes[nearest][:, None]) * cells.sizes[chunk, None]).sum(axis=-1) + TIE
        beyond = (0.5 - (distances - distances[nearest][:, None]) / spread).clip(0)
        odds = beyond / (1 - beyond)
        carried += (cells.weights[chunk] / odds.sum(axis=1)) @ odds
    return carried


def tributary_width(length: float, bay: float, axis: str, span: str) -> float:
    """The width of floor that a beam along ``axis`` takes from one side; two-way floors split at 45 degrees."""
    if span != "both":
        return 0.0 if span == axis else bay / 2
    return length / 4 if length <= bay else bay / 2 * (1 - bay / (2 * length))


def inside(outline: Sequence[Plan], points: Array) -> Array:
    """Whether each point is within a polygon: a ray from it then crosses an odd number of edges."""
    found, (x, y) = np.zeros(len(points), bool), points.T
    for (x1, y1), (x2, y2) in _edges(outline):
        if y1 != y2:
            found ^= ((y1 > y) != (y2 > y)) & (x < x1 + (y - y1) * (x2 - x1) / (y2 - y1))
    return found


def can_be_opening(outline: Sequence[Plan], slabs: Sequence[Slab]) -> bool:
    """Whether an outline overlaps the rectangle round the slabs, and stays near it."""
    if not slabs:
        return False
    own, floor = np.array(outline), np.array([corner for slab in slabs for corner in slab.outline])
    low, high = floor.min(axis=0), floor.max(axis=0)
    overlaps = (own.min(axis=0) < high).all() and (own.max(axis=0) > low).all()
    return bool(overlaps and np.abs(own - own.clip(low, high)).max() <= OVERHANG)


def is_simple(outline: Sequence[Plan]) -> bool:
    """Whether a polygon has an area and no edges that cross."""

    def turn(a: Plan, b: Plan, c: Plan) -> float:
        return (b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])

    edges = _edges(outline)
    return abs(sum(turn(outline[0], *edge) for edge in edges)) > TIE and not any(
        turn(a, b, c) * turn(a, b, d) < 0 and turn(c, d, a) * turn(c, d, b) < 0
        for (a, b), (c, d) in itertools.combinations(edges, 2)
    )


def _edges(outline: Sequence[Plan]) -> list[tuple[Plan, Plan]]:
    return list(itertools.pairwise([*outline, outline[0]]))


def _cuts(corners: Array) -> Array:
    """An even number of cells between any two corners, so that none lies across the middle of a span."""
    lines = np.unique(corners)
    pair = 2 * max(CELL, np.ptp(lines) / MOST_CELLS_ACROSS)
    parts = [
        np.linspace(low, high, 2 * math.ceil((high - low) / pair), endpoint=False)
        for low, high in itertools.pairwise(lines)
    ]
    return np.concatenate([*parts, lines[-1:]])
