"""Which columns of a table, or of OpenSees recorders, hold a pushover curve.

A column is taken when the user or a heading names it, or when no other reading is possible.
"""

from __future__ import annotations

import os
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError, listed
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, heading_key
from reliability.pushover.etabs import Storeys
from reliability.pushover.layouts import DISPLACEMENTS, SHEARS, AlongRows, Recorder, name_key, without_number
from reliability.pushover.units import is_length

Choice = int | str

_NOT_A_CURVE = re.compile(
    r"(pseudo|load|time)?(time|step|increment|factor|index)(no|num|number)?|lambda|no|t|i"
)
_FREEDOM = re.compile(r"([A-Za-z]+)([1-9])")
_SAME = 0.01  # nodes of one floor move alike within this share
_LOWEST_FLOOR = 0.75  # of the roof's displacement, at most
_OUT_OF_BALANCE = 0.05
_ROUNDING = 1e-3  # a recorder writes six digits


class Source(NamedTuple):
    """One column of a table."""

    table: DataTable
    place: int

    def values(self) -> Array:
        """Its numbers. Curves that share a table may differ in length."""
        count = len(self.table)
        while count and self.table.header and not self.table.rows[count - 1][self.place]:
            count -= 1
        return np.array([self.table.number(row, self.place) for row in range(count)])

    @property
    def freedom(self) -> tuple[str, int] | None:
        """Such as ("D", 1), for the column of a node in an XML recorder."""
        if not isinstance(self.table, Recorder) or not self.table.header[self.place].startswith("node "):
            return None
        found = _FREEDOM.fullmatch(self.table.responses[self.place])
        return (found[1], int(found[2])) if found else None


def find_columns(
    table: DataTable,
    others: Sequence[DataTable],
    displacement: Choice | None,
    forces: Sequence[Choice],
    unit: str | None,
) -> tuple[Source, list[Source]]:
    """The column of the displacement in ``table``, and those of the forces in ``others`` or else in it."""
    if isinstance(table, Storeys) and not others:
        displacement = displacement or table.control_joint() + 1
        forces = forces or [table.base_shear(_chosen(table, displacement).place) + 1]
    timed = bool(others) and all(_share_time(table, other) for other in others)
    d = _chosen(table, displacement) if displacement else _displacement(table, others, timed, unit)
    if others:
        if d is None:
            raise _unclear(table, "displacement_column", timed)
        shears = [item for other in others for item in _forces(other, forces, d, others)]
    else:
        shears = [_chosen(table, choice) for choice in forces]
        if not forces and len(found := _headed(table, SHEARS)) == 1:
            shears = found
        if not displacement and shears and shears[0] in _headed(table, ["sa"]) and _headed(table, ["sd"]):
            spectral = _headed(table, ["sd"])  # the roof's displacement is not that of a capacity spectrum
            d = spectral[0] if len(spectral) == 1 else None
        d, shears = _complete_pair(table, d, shears)
    _check(d, shears, timed)
    return d, shears


def backtrack(values: Array) -> float:
    """How far a series runs back from its furthest value so far, as a share of its largest magnitude."""
    if not values.any():
        return 0.0
    forward = values / values[np.abs(values).argmax()]
    return float((np.maximum.accumulate(forward) - forward).max())


def describe(sources: Sequence[Source]) -> str:
    """Such as ``the sum of columns 2, 5 of reactions.out``."""
    groups: dict[str, list[str]] = {}
    for table, place in sources:
        groups.setdefault(table.path, []).append(table.label(place))
    word = "row" if isinstance(sources[0].table, AlongRows) else "column"
    parts = [
        f"{word}{'s' * (len(labels) > 1)} {listed(labels)} of {os.path.basename(path)}"
        for path, labels in groups.items()
    ]
    return "the sum of " * (len(sources) > 1) + listed(parts)


def balance_warnings(d: Source, shears: Sequence[Source], total: Array) -> list[str]:
    """Whether the reactions in recorders are all there: their sum must follow the load factor."""
    table, advice = shears[0].table, "Sum the reactions of all supports in the direction of the push."
    taken = {place for other, place in shears if other is table}
    missed = []
    if isinstance(table, Recorder) and shears[0].freedom:
        missed = [
            p for p in range(table.width) if p not in taken and Source(table, p).freedom == shears[0].freedom
        ]
    elif table.header and not isinstance(table, Recorder):
        return []
    if not missed and (_share_time(d.table, table) or table.header[:1] == ("time",)):
        values, peak = table.array(), int(np.abs(total).argmax())
        strong = np.abs(total) > 0.5 * abs(total[peak])

        def follows(forces: Array, tolerance: float) -> bool:
            ratios = values[strong, 0] / forces[strong]
            return bool(np.ptp(ratios) <= tolerance * abs(np.median(ratios)))

        # The columns of one freedom, for each number of freedoms that a node may have in the file.
        counts = [count for count in (1, 2, 3, 6) if (table.width - 1) % count == 0]
        sets = (list(range(1 + first, table.width, count)) for count in counts for first in range(count))
        balanced = [places for places in sets if follows(values[:, places].sum(axis=1), _ROUNDING)]
        # In a dynamic push the first column is a real clock, so it must show itself to be a load factor.
        if not follows(total, _OUT_OF_BALANCE) and (
            balanced or backtrack(values[strong, 0]) > _OUT_OF_BALANCE
        ):
            return [f"The base shear is not in proportion to the recorded load factor. {advice}"]
        for places in balanced:
            if taken < set(places) and (values[peak, places] / total[peak] > 0.05).all():
                missed = sorted({*missed, *places} - taken)
    if missed:
        columns = f"{listed(map(table.label, missed))} of {os.path.basename(table.path)}"
        return [f"The base shear leaves out what seem to be further supports, in column {columns}. {advice}"]
    return []


def may_be_load_factor(force: Source) -> bool:
    """Whether a force is the first column of a file that is written as a text recorder writes it."""
    table = force.table
    if force.place or table.header or table.preamble or isinstance(table, AlongRows) or not table.separator:
        return False
    cells = [text for row in table.rows for text in row]
    digits = max(len(re.sub(r"e.*|\D", "", text).strip("0")) for text in cells)
    # A recorder has six digits or the `-precision` given, and no zeros at the end.
    return 5 <= digits <= 16 and all(text == f"{to_number(text) or 0:.{max(digits, 6)}g}" for text in cells)


def _chosen(table: DataTable, choice: Choice) -> Source:
    return Source(table, table.column(choice - 1 if isinstance(choice, int) else choice))


def _headed(table: DataTable, names: Sequence[str]) -> list[Source]:
    """The columns with the first of these names that the table has."""
    headings = [] if isinstance(table, Recorder) else [name_key(text) for text in table.header]
    for keys in headings, [without_number(key) for key in headings]:
        for name in map(heading_key, names):
            if name in keys:
                return [Source(table, place) for place, key in enumerate(keys) if key == name]
    return []


def _is_counter(table: DataTable, place: int) -> bool:
    return bool(table.header and _NOT_A_CURVE.fullmatch(heading_key(table.header[place])))


def _candidates(table: DataTable, timed: bool) -> list[Source]:
    return [Source(table, place) for place in range(timed, table.width) if not _is_counter(table, place)]


def _share_time(table: DataTable, other: DataTable) -> bool:
    """Whether two recorders begin with the same column, which is then their time."""
    if min(table.width, other.width) < 2 or os.path.samefile(table.path, other.path):
        return False
    for item in table, other:
        if isinstance(item, AlongRows) or (item.header and not (_is_counter(item, 0) or _counts_steps(item))):
            return False
    first, second = table.numbers(0), other.numbers(0)
    return len(first) == len(second) and bool(first.any()) and np.allclose(first, second, rtol=1e-4, atol=0)


def _counts_steps(table: DataTable) -> bool:
    """Whether the first column is 1, 2, 3 and so on, or the same from 0, with nothing to show it a length."""
    first = [to_number(text) for text in table.texts(0)]
    named = is_length(table, 0) or Source(table, 0) in _headed(table, DISPLACEMENTS)
    return not named and len(first) > 5 and any(first == [*range(n, n + len(first))] for n in (0, 1))


def _is_load_factor(factor: Array, values: Array) -> bool:
    """Whether a force stays in proportion to a column also where it leaves the straight line."""
    strong = np.abs(values) > 0.2 * np.abs(values).max()
    if len(factor) != len(values) or strong.sum() < 3:
        return False
    ratios = factor[strong] / values[strong]
    return bool(np.ptp(ratios) < _ROUNDING * abs(ratios[0])) and not _is_even(factor)


def _is_even(values: Array) -> bool:
    steps = np.diff(values)
    return len(steps) > 1 and bool(np.ptp(steps) < _ROUNDING * abs(steps[0]))


def _displacement(
    table: DataTable, others: Sequence[DataTable], timed: bool, unit: str | None
) -> Source | None:
    if isinstance(table, Recorder):
        columns = _candidates(table, False)
        moving = [item for item in columns if item.freedom and item.freedom[0] == "D"]
        if not moving:
            return columns[0] if len(columns) == 1 and "drift" in table.responses[-1].lower() else None
        # Freedom 3 is a rotation in a plane model, and the file does not say which kind of model it is from.
        way = max(moving, key=lambda item: np.abs(item.values()).max()).freedom
        return _roof([item for item in moving if item.freedom == way]) if way and way[1] < 3 else None
    if found := _headed(table, DISPLACEMENTS):
        one_curve = all(len(_headed(other, SHEARS)) < 2 for other in others or [table])
        floors = one_curve and all("floor" in table.header[item.place] for item in found)
        return found[0] if len(found) == 1 else _roof(found) if floors else None
    if not others:
        return None
    columns = _candidates(table, timed or _begins_with_time(table, others, unit))
    if len(columns) > 1 and unit in ("drift", "%"):
        return None  # the top storey's drift is not the roof's
    named = (re.search(r"floor|store?y|level|roof", table.header[c.place].lower()) for c in columns)
    return _roof(columns) if len(columns) == 1 or (columns and (not table.header or all(named))) else None


def _begins_with_time(table: DataTable, others: Sequence[DataTable], unit: str | None) -> bool:
    """Whether a recorder of displacements has a time, although those of the forces have none."""
    if table.header or table.width < 2:
        return False
    first, last = Source(table, 0).values(), Source(table, table.width - 1).values()
    forces = [Source(other, other.width - 1).values() for other in others]
    if len(set(map(len, forces))) == 1:
        forces.append(np.sum(forces, axis=0))
    return (
        (backtrack(first) > _OUT_OF_BALANCE and not backtrack(last))
        or any(_is_load_factor(first, force) for force in forces)
        or (unit in ("m", "drift") and _counts_steps(table))  # steps of 1 mm are usual
    )


def _roof(columns: Sequence[Source]) -> Source | None:
    """The last column, where all move alike or are floors from the lowest up."""
    series = [item.values() for item in columns]
    if len(series) == 1:
        return columns[0]
    if len(set(map(len, series))) > 1 or not series[-1].any():
        return None
    values = np.column_stack(series)
    values = values / values[np.abs(series[-1]).argmax(), -1]
    if np.abs(values - values[:, -1:]).max() <= _SAME:
        return columns[-1]
    shape = values[np.abs(series[-1]).argmax()]
    # Over a soft storey the floors differ only early in the push.
    early = values[np.argmax(values[:, -1] > 2 * _SAME)]
    lowest = min(shape[0], early[0] / early[-1])
    rising = (np.diff(values) >= -_SAME).all() and (values >= -_SAME).all() and lowest <= _LOWEST_FLOOR
    # Beside a floor's displacement, its other freedoms are small. Only the ground stands still.
    return columns[-1] if rising and shape[-2] > 0.2 and backtrack(series[-1]) < 0.25 else None


def _forces(
    table: DataTable, choices: Sequence[Choice], d: Source, others: Sequence[DataTable]
) -> list[Source]:
    if choices:
        return [_chosen(table, choice) for choice in choices]
    timed = _share_time(d.table, table)
    columns = _candidates(table, timed)
    if isinstance(table, Recorder):
        reactions = [item for item in columns if item.freedom and item.freedom[0] == "R"]
        found = [item for item in reactions if not d.freedom or item.freedom == ("R", d.freedom[1])]
        if len({item.freedom for item in found}) == 1:
            return found
    elif len(found := _headed(table, SHEARS) or columns) == 1:
        return found
    elif not table.header and not timed and table.width == 2:
        first, last, pushed = (item.values() for item in (*columns, d))
        is_clock = _is_even(first) and not _is_even(last)
        is_factor = _is_load_factor(first, last) or any(_share_time(table, other) for other in others)
        # A load factor has the sign of the push. Two supports have one sign, and sizes of one order.
        two_supports = 0.1 * (last @ last) < first @ last < 10 * (last @ last)
        if is_clock or (is_factor and not two_supports and len(first) == len(pushed) and first @ pushed > 0):
            return columns[1:]
    raise _unclear(table, "force_column", timed)


def _complete_pair(table: DataTable, d: Source | None, shears: list[Source]) -> tuple[Source, list[Source]]:
    """Of two columns, the one that is not named is the other half of the curve."""
    if isinstance(table, Recorder) and not shears:
        remedy = (
            "Name the recorder of the displacements as `file`, and those of the reactions as `force_files`"
        )
        raise InputError("one recorder holds half of a curve only", remedy, file=table.path)
    columns = _candidates(table, False)
    if len(columns) == 2 == table.width:
        if d is None and not shears:
            onward = [item for item in columns if is_length(*item)]
            onward = onward or [item for item in columns if backtrack(item.values()) == 0]
            d = onward[0] if len(onward) == 1 else None
        elif d is None and len(shears) == 1:
            d = columns[1 - shears[0].place]
        if d is not None and not shears:
            shears = [columns[1 - d.place]]
    if d is None or not shears:
        names = f" ({listed(table.header)})" if table.header else ""
        word = "rows" if isinstance(table, AlongRows) else "columns"
        remedy = f"Give displacement_column and force_column, by heading{names} or counted from 1"
        if not table.header and word == "columns":
            remedy += (
                ". If this is a recorder of displacements, name those of the reactions as force_files instead"
            )
        raise InputError(f"it is not clear which {word} hold the curve", remedy, file=table.path)
    return d, shears


def _check(d: Source, shears: Sequence[Source], timed: bool) -> None:
    """Refuse a choice that the files contradict."""
    places = [(os.path.realpath(table.path), place) for table, place in (d, *shears)]
    if len(set(places)) < len(places):
        raise InputError("a column is taken twice", "Name each file and column once", key="force_column")
    for key, kind, item in [("displacement_column", "D", d), *(("force_column", "R", s) for s in shears)]:
        problem = ""
        if item.place == 0 and (timed or isinstance(item.table, Recorder) and item.table.header[0] == "time"):
            problem = "column 1 is the recorders' time, and counts as a column"
        elif item.freedom and item.freedom[0] != kind:
            problem = (
                f"{item.table.label(item.place)} is not a {'displacement' if kind == 'D' else 'reaction'}"
            )
        elif item.freedom and (other := d.freedom or shears[0].freedom) and other[1] != item.freedom[1]:
            problem = (
                f"{item.table.label(item.place)} is not along freedom {other[1]}, as the other columns are"
            )
        if problem:
            raise InputError(problem, "Choose another", file=item.table.path, key=key)
    clocks = [item.table.numbers(0) for item in (d, *shears) if item.table.header[:1] == ("time",)]
    if any(len(c) == len(clocks[0]) and not np.allclose(c, clocks[0], rtol=1e-4) for c in clocks):
        raise InputError("the files differ in their times", "Use files from one analysis", key="force_files")


def _unclear(table: DataTable, key: str, timed: bool) -> InputError:
    if key == "force_column":
        what, remedy = "base shear", f"Set `{key}` to the list of all reactions in the direction of the push"
    else:
        what, remedy = "displacement", f"Set `{key}` to that of the control node in the direction of the push"
    if table.header:
        remedy += f", from: {listed(table.header, 20)}"
    elif isinstance(table, AlongRows):
        remedy += ", counting the rows from 1"
    else:
        first = "Column 1 is the time. After it" if timed else "After the time, if it has one,"
        remedy += (
            f", counted from 1. {first} a recorder has all the freedoms of one node, then those of the next"
        )
    problem = f"it is not clear which of the {table.width} columns hold the {what}"
    freedoms = {Source(table, place).freedom for place in range(table.width)} - {None}
    if freedoms and ("R" if key == "force_column" else "D") not in {item[0] for item in freedoms if item}:
        problem = f"this recorder does not hold the {what}"
        remedy = "Name a recorder of `disp` as `file`, and those of `reaction` as `force_files`"
    return InputError(problem, remedy, file=table.path, key=key)
