"""Demands and IDA curves from tables. Each reader returns a fit's arguments, in order."""

from __future__ import annotations

import dataclasses
import os
import re
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError, listed, located
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, heading_key, is_summary
from reliability.seismic.fragility import run_tables
from reliability.seismic.fragility.columns import (
    Columns,
    File,
    columns_of,
    intensity_column,
    read_results,
    with_arrays,
)
from reliability.seismic.fragility.run_tables import Choice, choose_column, only_column
from reliability.seismic.intensity_measures import (
    measure_in_heading,
    unit_in_heading,
)

_STRIPE_LEVEL = re.compile(r"(.+)=\s*([\d.,]+(?:[eE][+-]?\d+)?)\s*(\S*)")


def read_demands(
    file: File | Sequence[File],
    *,
    intensity: Choice = None,
    demand: Choice = None,
    demand_file: str | Path | None = None,
    finished: Choice = None,
    collapsed: Choice = None,
    sheet: str | None = None,
) -> Columns:
    """Read the intensities and demands of dynamic analyses from one or several tables.

    A table has a row for each run. Or it is one stripe, with its level in the corner (``Sa=0.35``), a
    column for each record and a row for each response. NaN, inf or the word ``collapse`` marks a
    collapse, and so does a flag for runs that did not finish. Of a list in a cell the largest counts.

    Parameters
    ----------
    file : str, path or list
        The table or tables, as text or .xlsx.
    intensity : str or int, optional
        The column of the intensities, by heading or by number from 1. None looks for a heading such as
        ``im``, ``PGA`` or ``Sa``.
    demand : str or int, optional
        The column of the demands, by heading or by number from 1. None looks for a heading such as
        ``demand``, ``edp`` or ``drift``. ``"IDR"`` takes the largest of IDR1, IDR2 and so on, or of
        IDR_X and IDR_Y. In a stripe it names the rows.
    demand_file : str or path, optional
        A second table with the demands, in the same order of runs. None means that they are in `file`.
    finished, collapsed : str or int, optional
        A column that is true for the runs that finished, or one that is true for those that did not. None
        looks for a heading such as ``finished``, ``converged`` or ``collapsed``.
    sheet : str, optional
        The sheet of a workbook. None takes the only sheet that can hold the table.

    Returns
    -------
    tuple of ndarray
        (intensities, demands), the first arguments of `fragility_from_demands` and
        `fragility_from_cloud`. The tuple's attributes ``imt`` and ``unit`` are those in the heading of
        the intensities, or None.

    Examples
    --------
    >>> import reliability as rel
    >>> from pathlib import Path
    >>> _ = Path("data.csv").write_text("PGA,drift\\n0.1,0.004\\n0.9,collapse")
    >>> intensities, demands = rel.read_demands("data.csv")
    >>> demands.tolist()
    [0.004, nan]
    """
    files = [file] if isinstance(file, str | os.PathLike) else list(file)
    if not files or len({os.path.realpath(item) for item in files}) < len(files):
        raise InputError("the list of files is empty or names one twice", "Name each file once", key="file")
    if demand_file is not None and len(files) > 1:
        raise InputError("this needs exactly one file of intensities", "Give one `file`", key="demand_file")
    parts = [_read_runs(item, intensity, demand, demand_file, sheet, finished, collapsed) for item in files]
    if len({(part.imt, part.unit, part.title_unit, unit) for part, unit, _ in parts}) > 1:
        raise InputError(
            "the files differ in their measure or unit", "Give them the same heading", key="file"
        )
    first = parts[0][0]
    levels, demands = (np.concatenate(column) for column in zip(*(part for part, _, _ in parts), strict=True))
    notes = [note for part, _, _ in parts for note in part.notes]
    cautions = list(dict.fromkeys(text for part, _, _ in parts for text in part.warnings))
    if all(names is not None for _, _, names in parts):
        records = [name for _, _, names in parts for name in names or ()]
        levels, demands, more, doubts = run_tables.completed(levels, demands, records)
        notes, cautions = notes + more, cautions + doubts
    return with_arrays(first, (levels, demands), notes, cautions)


def read_ida(
    file: File,
    *,
    intensity: Choice = None,
    demand: Choice = None,
    record: Choice = None,
    finished: Choice = None,
    collapsed: Choice = None,
    sheet: str | None = None,
) -> Columns:
    """Read an incremental dynamic analysis from a table with a row for each run.

    The demands are read as by `read_demands`, and are NaN for runs that did not finish.

    Parameters
    ----------
    file : str or path
        The table, as text or .xlsx.
    intensity : str or int, optional
        The column of the intensities, by heading or by number from 1. None looks for a heading such as
        ``im``, ``PGA`` or ``Sa``.
    demand : str or int, optional
        The column of the demands. None looks for a heading such as ``demand``, ``edp`` or ``drift``.
    record : str or int, optional
        The column that names each run's record. None looks for a heading such as ``record`` or ``gm``.
    finished, collapsed : str or int, optional
        A column that is true for the runs that finished, or one that is true for those that did not. None
        looks for a heading such as ``finished``, ``converged`` or ``collapsed``.
    sheet : str, optional
        The sheet of a workbook. None takes the only sheet that can hold the table.

    Returns
    -------
    tuple of ndarray
        (intensities, demands, records), the first arguments of `fragility_from_ida`. The tuple's
        attributes ``imt`` and ``unit`` are those in the heading of the intensities, or None.

    Examples
    --------
    >>> import reliability as rel
    >>> from pathlib import Path
    >>> _ = Path("data.csv").write_text("record,PGA,drift,converged\\nA,0.2,0.01,yes\\nA,0.4,0.02,no")
    >>> intensities, demands, records = rel.read_ida("data.csv")
    >>> demands.tolist(), records.tolist()
    ([0.01, nan], ['A', 'A'])
    """
    table = read_results(file, sheet, ())
    places = (
        run_tables.record_columns(table) if record is None else [choose_column(table, "record", record, ())]
    )
    names = run_tables.record_names(table, places or [only_column(table, "record", [])])
    run_tables.check_one_model(table, names)
    # Many tables begin each curve with the point (0, 0), which is no run.
    point = run_tables.demand_columns(table, demand)
    point = [*point, intensity_column(table, intensity, point)]
    kept = [row for row, cells in enumerate(table.rows) if any(to_number(cells[p]) != 0 for p in point)]
    if kept:
        rows, lines = [table.rows[row] for row in kept], [table.lines[row] for row in kept]
        table, names = dataclasses.replace(table, rows=rows, lines=lines), [names[row] for row in kept]
    runs = _runs(table, table, intensity, demand, finished, collapsed)[0]
    note = f"The records are named in column {listed(map(table.label, places))}."
    return with_arrays(runs, (*runs, np.array(names)), [*runs.notes, note], runs.warnings)


def _read_runs(
    file: File,
    intensity: Choice,
    demand: Choice,
    demand_file: File | None,
    sheet: str | None,
    finished: Choice,
    collapsed: Choice,
) -> tuple[Columns, str | None, list[str] | None]:
    """The runs of one file, with the unit of their demands and the names of their records."""
    table = read_results(file, sheet, ())
    corner = _STRIPE_LEVEL.fullmatch(table.header[0]) if table.header else None
    if corner and (level := to_number(corner[2])):
        if (intensity, demand_file, finished, collapsed) != (None,) * 4:
            remedy = "Remove `intensity`, `demand_file`, `finished` and `collapsed`"
            raise InputError(f"this is one stripe, at {table.header[0]}", remedy, file=file)
        with located(file=file):
            demands, rows = _stripe(table, demand)
        columns = Columns((np.full(len(demands), level), demands))
        columns.imt, columns.unit = measure_in_heading(corner[1]), unit_in_heading(f"{corner[1]} {corner[3]}")
        name = os.path.basename(table.path)
        columns.notes = (
            f"From {name}: the stripe at {table.header[0]}, with the largest of {listed(rows)}.",
        )
        return columns, None, None
    other = table if demand_file is None else read_results(demand_file, None, ())
    if len(other) != len(table):
        problem = f"it has {len(other)} rows and {table.path} has {len(table)}"
        raise InputError(problem, "Give both files a row for each run", file=other.path)
    names = [run_tables.record_names(item, run_tables.record_columns(item)) for item in (table, other)]
    for row, (here, there) in enumerate(zip(*names, strict=True) if all(names) else ()):
        if not all(one == two for one, two in zip(here.split(" + "), there.split(" + "), strict=False)):
            problem = f"this run is of record {there}, but that in {table.path} of {here}"
            raise other.error(problem, "Give both files the same order of runs", row)
    return *_runs(table, other, intensity, demand, finished, collapsed), names[0] or None


def _runs(
    table: DataTable, other: DataTable, intensity: Choice, demand: Choice, finished: Choice, collapsed: Choice
) -> tuple[Columns, str | None]:
    """Intensities from ``table`` and demands from ``other``, which may be the same, and the demands' unit."""
    alone = demand is None and other is not table and other.width == 1
    places = [0] if alone else run_tables.demand_columns(other, demand)
    level = intensity_column(table, intensity, places if other is table else [])
    flags = run_tables.read_flags(other, finished, collapsed, [*places, *[level] * (other is table)], places)
    flagged = other if flags.places else table
    if other is not table and not flags.places:
        beside = run_tables.read_flags(table, None, None, [level])
        flags = beside._replace(warnings=(*flags.warnings, *beside.warnings))
    demands = np.full(len(other), np.nan)
    for row in np.flatnonzero(~flags.unfinished).tolist():
        demands[row] = np.max([run_tables.demand_in(other, row, place) for place in places])
    columns = columns_of(table, level, demands)
    flags.check_sense(flagged, columns[0])
    listing = any(row[place].startswith("[") for row in other.rows for place in places)
    taken = (
        f"{'the largest value in ' * (listing or len(places) > 1)}column {listed(map(other.label, places))}"
    )
    where = "" if other is table else f" of {os.path.basename(other.path)}"
    columns.notes = (f"{columns.notes[0][:-1]}; demands from {taken}{where}.", *flags.notes)
    columns.warnings = flags.warnings
    unit = other.unit(places[0])
    return columns, unit if unit and unit != "-" else None


def _stripe(table: DataTable, demand: Choice) -> tuple[Array, list[str]]:
    if label := next(filter(is_summary, table.header), None):
        raise InputError(f"the column '{label}' would count as one more record", "Remove it")
    families = [re.sub(r"\d+$", "", heading_key(label)) for label in table.texts(0)]
    wanted = heading_key(str(demand))
    rows = [row for row, label in enumerate(table.texts(0)) if wanted in (heading_key(label), families[row])]
    if demand is None and len(set(families)) == 1:
        rows = list(range(len(table)))
    if not rows:
        names = listed(dict.fromkeys(label.rstrip("0123456789") for label in table.texts(0)))
        problem = "there are several responses" if demand is None else f"there is no response '{demand}'"
        raise InputError(problem, f"Set `demand` to one of: {names}", key="demand")
    values = [[run_tables.demand_in(table, row, place) for place in range(1, table.width)] for row in rows]
    if not values[0]:
        raise InputError("the stripe has no records", "Give a column for each record")
    return np.max(values, axis=0), [table.rows[row][0] for row in rows]
