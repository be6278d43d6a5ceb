"""Pushover curves as other programs and OpenSees recorders write them."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Literal

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError, located
from reliability.options import Count, Positive, analysis
from reliability.pushover.columns import (
    Source,
    backtrack,
    balance_warnings,
    describe,
    find_columns,
    may_be_load_factor,
)
from reliability.pushover.curve import PushoverCurve, equivalent_mass
from reliability.pushover.layouts import AlongRows, one_case, read_steps
from reliability.pushover.units import FORCES, LENGTHS, unit_of
from reliability.structures.analysis.pushover_options import Shape

FilePath = str | os.PathLike[str]
Column = Count | str | None

_PLAUSIBLE_PERIODS = (0.03, 10.0)
_PLAUSIBLE_STRENGTHS = (0.002, 10.0)  # g
_PLAUSIBLE_GAMMAS = (0.3, 3.0)
_LOAD_FACTOR = (
    "The file looks like an OpenSees recorder, whose column 1 is the load factor and not the base shear. Name "
    "the recorders of the reactions as `force_files`. Only if column 1 is the base shear, as under lateral "
    "loads that sum to 1, set `force_column` to 1."
)


@analysis
def read_pushover(
    file: FilePath,
    force_files: FilePath | Sequence[FilePath] | None = None,
    *,
    displacement_column: Column = None,
    force_column: Column | list[Count | str] = None,
    displacement_unit: Literal["m", "cm", "mm", "in", "ft", "drift", "%"] | None = None,
    force_unit: Literal["kN", "N", "daN", "MN", "kip", "lbf", "tf", "kgf", "g"] | None = None,
    height: Positive | None = None,
    mass: Positive | None = None,
    gamma: Positive | None = None,
    masses: list[Positive] | None = None,
    mode_shape: list[Positive] | None = None,
    idealisation: Shape = "bilinear",
    limits: dict[str, Positive] | None = None,
    sheet: str | None = None,
    load_case: str | None = None,
) -> PushoverCurve:
    """Read a pushover curve from a table or from OpenSees recorder files. Either sign is accepted.

    Give `mass` and `gamma`, or `masses` and `mode_shape`. A capacity spectrum in g needs none of them.

    Parameters
    ----------
    file : str or path
        A CSV file, a text file with spaced columns, an .xlsx workbook such as SAP2000 and ETABS export, or
        a text or XML recorder. The curve may run down columns or along rows.
    force_files : str, path or list of them, optional
        Files whose forces are summed, such as reaction recorders. By default `file` has the forces too.
    displacement_column : str or int, optional
        A heading, or a number counted from 1. By default it is found by its heading, or taken where no
        other reading is possible.
    force_column : str, int or list of them, optional
        The column, or the columns to sum, in each file of forces. By default it is found in the same way.
        In XML recorders the reactions in the direction of the push are summed.
    displacement_unit : {"m", "cm", "mm", "in", "ft", "drift", "%"}, optional
        Needed unless the file states it.
    force_unit : {"kN", "N", "daN", "MN", "kip", "lbf", "tf", "kgf", "g"}, optional
        Needed unless the file states it.
    height : float, optional
        The height in m that turns a drift into a displacement. For ``"drift"`` and ``"%"`` only.
    mass, gamma : float, optional
        The mass m* of the equivalent oscillator, in t, and the transformation factor Gamma.
    masses, mode_shape : list of float, optional
        The floors' masses, in t, and their displacement shape, from the lowest floor up.
    idealisation : {"bilinear", "trilinear", "four_branch"}, default "bilinear"
        The shape of the idealised curve; see `idealise`.
    limits : dict of str to float, optional
        The displacements at ``"DL"``, ``"SD"`` and ``"NC"``, in m. Those left out are read from the curve.
    sheet : str, optional
        The sheet of `file`, if it is a workbook. Needed if several sheets could hold the table.
    load_case : str, optional
        The load case to read. Needed if a table holds several.

    Returns
    -------
    PushoverCurve
        The curve in m and kN, in the positive sense. Its ``notes`` say which columns were taken.

    Examples
    --------
    >>> import reliability as rel
    >>> from pathlib import Path
    >>> _ = Path("curve.csv").write_text('''displacement (mm),base shear (kN)
    ... 20,500
    ... 100,500
    ... 150,300''')
    >>> round(rel.read_pushover("curve.csv", mass=100, gamma=1.3).limits["NC"], 3)
    0.125
    """
    paths = [force_files] if isinstance(force_files, str | os.PathLike) else list(force_files or ())
    choices = force_column if isinstance(force_column, list) else [force_column] if force_column else []
    others = [read_steps(path, choices) for path in paths]
    steps = len(others[0]) if others and isinstance(others[0], AlongRows) else None
    first = read_steps(file, [displacement_column, *choices], sheet, steps)
    (table, *others), found = zip(*(one_case(item, load_case) for item in (first, *others)), strict=True)
    cases = list(dict.fromkeys(filter(None, found)))
    if load_case is not None and not cases:
        raise InputError(
            "the table has no column of load cases", "Remove the key", file=file, key="load_case"
        )
    if len(cases) > 1:
        problem = f"the files are of the load cases {cases[0]} and {cases[1]}"
        raise InputError(problem, "Use files from one analysis", key="force_files")
    for other in others:
        if not (table.header and other.header):
            _check_count(Source(other, 0), len(other), len(table))

    with np.errstate(all="ignore"):  # what overflows is refused as not finite
        moved, shears = find_columns(table, others, displacement_column, choices, displacement_unit)
        length = unit_of(*moved, displacement_unit, LENGTHS, "displacement_unit")
        if (length in ("drift", "%")) != (height is not None):
            raise InputError("a drift and a height go together", "Give both, or neither", key="height")
        units = [unit_of(*source, force_unit, FORCES, "force_unit") for source in shears]
        d = _values(moved, length) * LENGTHS[length] * (height or 1.0)
        f = np.zeros_like(d)
        for source, unit in zip(shears, units, strict=True):
            forces = _values(source, unit)
            _check_count(source, len(forces), len(d))
            f += forces * FORCES[unit]
        with located(file=table.path):
            d, shear, notes = _monotonic(d, f)
        doubts = [(0.0, text) for text in balance_warnings(moved, shears, f)] if others else []
    taken = (
        f"The displacement is {describe([moved])} ({length}). The base shear is {describe(shears)} "
        f"({', '.join(dict.fromkeys(units))})." + "".join(f" The load case is {name}." for name in cases)
    )
    if not (others or choices) and may_be_load_factor(shears[0]):
        doubts.append((0.0, _LOAD_FACTOR))
    oscillator = _oscillator(mass, gamma, masses, mode_shape, is_spectrum="g" in units)
    curve = PushoverCurve(d, shear, *oscillator, idealisation, limits or {}, None, doubts, (taken, *notes))
    for text, value, (least, most) in (
        ("a period of {:.3g} s", curve.equivalent.period, _PLAUSIBLE_PERIODS),
        ("a strength of {:.3g} g", curve.equivalent.yield_acceleration, _PLAUSIBLE_STRENGTHS),
    ):
        if not least <= value <= most:
            remedy = "Check the columns and the units, and give masses in tonnes"
            raise InputError(f"the curve and the mass give {text.format(value)}", remedy, file=table.path)
    return curve


def _values(source: Source, unit: str) -> Array:
    """A column's numbers in the unit of its heading. The table reader has made 0.02 of a cell ``2%``."""
    values = source.values()
    marked = np.array(["%" in text for text in source.table.texts(source.place)[: len(values)]], dtype=bool)
    if marked.any() and unit not in ("drift", "%"):
        problem = f"the cell is a percentage, not in {unit}"
        raise source.table.error(problem, "Check the column and its unit", int(marked.argmax()), source.place)
    return np.where(marked, values * 100, values) if unit == "%" else values


def _check_count(source: Source, count: int, steps: int) -> None:
    if count != steps:
        problem = f"it has {count} forces, but there are {steps} displacements"
        raise InputError(problem, "Use whole files from one analysis", file=source.table.path)


def _oscillator(
    mass: float | None,
    gamma: float | None,
    masses: list[float] | None,
    shape: list[float] | None,
    is_spectrum: bool,
) -> tuple[float, float]:
    if is_spectrum:
        if mass or gamma or masses or shape:
            remedy = (
                "Remove them if the curve is Sa against Sd. Otherwise choose a base shear as `force_column`"
            )
            raise InputError("a capacity spectrum in g needs no mass or gamma", remedy, key="mass")
        return 1.0, 1.0
    if mass and gamma and not (masses or shape):
        if not _PLAUSIBLE_GAMMAS[0] <= gamma <= _PLAUSIBLE_GAMMAS[1]:
            remedy = "Give that of the shape scaled to 1 at the roof, which is usually from 1 to 1.5"
            raise InputError(f"{gamma:g} is not a building's Gamma", remedy, key="gamma")
        return mass, gamma
    if masses and shape and not (mass or gamma):
        return equivalent_mass(masses, shape)
    remedy = "Give mass and gamma, or masses and mode_shape"
    raise InputError("the equivalent oscillator is not defined", remedy, key="mass")


def _monotonic(d: Array, f: Array) -> tuple[Array, Array, tuple[str, ...]]:
    """The curve in the positive sense, from the origin."""
    if len(d) < 2 or not d.any() or not f.any():
        raise InputError("there is no curve in these columns", "Check the columns")
    if not max(np.abs(d).max(), np.abs(f).max()) < 1e15:
        raise InputError("a value is too large for a building", "Check the columns and the units")
    notes = []
    # On a curve from the origin, the force reaches a larger share of its peak than the displacement does.
    if d[0] and abs(f[0]) <= max(1e-6, 0.01 * abs(d[0]) / np.abs(d).max()) * np.abs(f).max():
        notes.append(f"Displacements count from {d[0]:.3g} m, where the force is zero.")
        d = d - d[0]
    d, f = (values * np.sign(values[np.abs(values).argmax()]) for values in (d, f))
    if backtrack(d) > 0.25:
        raise InputError("the displacement turns back", "Give one monotonic push, and check the columns")
    onward = (d >= np.maximum.accumulate(d)) & (d >= 0)
    if not onward.all():
        notes.append(f"{np.count_nonzero(~onward)} rows in which the displacement runs back are left out.")
    return d[onward], f[onward], tuple(notes)
