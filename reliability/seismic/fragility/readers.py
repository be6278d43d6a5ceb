"""The data of the fragility fits, from tables. Each reader returns a fit's arguments, in order."""

from __future__ import annotations

import os
import re
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError, ReliabilityWarning, listed, located
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, heading_key, is_summary, read_table
from reliability.options import current_analysis
from reliability.seismic.fragility import run_tables
from reliability.seismic.fragility.run_tables import Choice, choose_column, only_column
from reliability.seismic.intensity_measures import (
    is_intensity_heading,
    measure_in_heading,
    unit_in_heading,
    unit_in_titles,
)

File = str | os.PathLike[str]

_FAILURES = (
    "n_collapse", "n_collapses", "collapses", "num_collapse", "num_collapses", "number of collapses", "failures",
    "n_failures", "n_failed", "number of failures", "exceedances", "n_exceed", "collapsed", "failed",
)  # fmt: skip
_RECORDS = (
    "n_records", "records", "num_records", "number of records", "analyses", "n_analyses", "number of analyses",
    "runs", "n_runs", "n_gms", "num_gms", "motions", "trials", "n", "total",
)  # fmt: skip
_PROBABILITIES = ("probability", "pf", "poe", "p", "probability of exceedance", "probability of failure")
_PER_CENT = re.compile(r"(?<!\d)(?<!\d )%|per ?cent", re.IGNORECASE)
_CAPACITIES = ("capacity", "capacities")
_STRIPE_LEVEL = re.compile(r"(.+)=\s*([\d.,]+(?:[eE][+-]?\d+)?)\s*(\S*)")


class Columns(tuple[Array, ...]):
    """A fit's positional arguments, with the measure and the unit that the intensity's heading names.

    ``title_unit`` is a unit of acceleration that stands above the table, and may be the intensity's.
    ``notes`` say what was taken from which column, and ``warnings`` why a fit may be wrong.
    """

    imt: str | None = None
    unit: str | None = None
    title_unit: str | None = None
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()


def read_stripes(
    file: File,
    *,
    intensity: Choice = None,
    failures: Choice = None,
    records: Choice = None,
    sheet: str | None = None,
) -> Columns:
    """Read the counts of a multiple-stripe analysis from a table with a row for each stripe.

    A table with a row for each run and a flag such as ``collapsed`` or ``converged`` is counted by level.

    Parameters
    ----------
    file : str or path
        The table, as text or .xlsx.
    intensity : str or int, optional
        The column of the intensities, by heading or by number from 1. None looks for a heading such as
        ``im``, ``PGA`` or ``Sa``.
    failures : str or int, optional
        The column of the numbers of failures, by heading or by number from 1. None looks for a heading
        such as ``failures`` or ``collapses``.
    records : str or int, optional
        The column of the numbers of records, by heading or by number from 1. None looks for a heading
        such as ``records`` or ``n``.
    sheet : str, optional
        The sheet of a workbook. None takes the only sheet that can hold the table.

    Returns
    -------
    tuple of ndarray
        (levels, failures, records), the first arguments of `fragility_from_stripes`. The tuple's
        attributes ``imt`` and ``unit`` are those in the heading of the intensities, or None.

    Examples
    --------
    >>> import reliability as rel
    >>> from pathlib import Path
    >>> _ = Path("data.csv").write_text("PGA (g),failures,records\\n1,2,54\\n1.5,25,54\\n2,43,54")
    >>> data = rel.read_stripes("data.csv")
    >>> data.imt, round(rel.fragility_from_stripes(*data).median, 2)
    ('PGA', 1.57)
    """
    table = _read(file, sheet, (*_FAILURES, *_RECORDS), failures, records)
    named = records is not None or any(table.find(name) is not None for name in _RECORDS)
    if failures is None and not named and (flags := run_tables.read_flags(table, None, None)).places:
        return _counted(table, intensity, flags)
    counts = (
        choose_column(table, "failures", failures, _FAILURES),
        choose_column(table, "records", records, _RECORDS),
    )
    if counts[0] == counts[1]:
        raise InputError("this column holds the failures", "Choose another", file=table.path, key="records")
    for place in counts:
        table.check_unscaled(place)
        if table.header and _PER_CENT.search(table.header[place]):
            remedy = "Give whole counts, or read the shares as probabilities"
            raise InputError(f"the column {table.label(place)} holds percentages", remedy, file=table.path)
    level = _intensity(table, intensity, counts)
    for row in range(len(table)):
        failed, run = (table.number(row, place) for place in counts)
        if not 0 <= failed <= run or run < 1 or failed % 1 or run % 1:
            problem = f"{failed:g} failures of {run:g} records are impossible"
            raise table.error(problem, "Give whole counts, with no more failures than records", row)
    return _columns(table, level, *map(table.numbers, counts), failures=counts[0], records=counts[1])


def read_probabilities(
    file: File, *, intensity: Choice = None, probability: Choice = None, sheet: str | None = None
) -> Columns:
    """Read probabilities of failure from a table with a row for each intensity.

    Parameters
    ----------
    file : str or path
        The table, as text or .xlsx.
    intensity : str or int, optional
        The column of the intensities, by heading or by number from 1. None looks for a heading such as
        ``im``, ``PGA`` or ``Sa``.
    probability : str or int, optional
        The column of the probabilities, by heading or by number from 1. None looks for a heading such as
        ``probability``, ``pf`` or ``poe``.
    sheet : str, optional
        The sheet of a workbook. None takes the only sheet that can hold the table.

    Returns
    -------
    tuple of ndarray
        (levels, probabilities), the first arguments of `fragility_from_probabilities`. The tuple's
        attributes ``imt`` and ``unit`` are those in the heading of the intensities, or None.

    Examples
    --------
    >>> import reliability as rel
    >>> from pathlib import Path
    >>> _ = Path("data.csv").write_text("PGA,pf (%)\\n0.1,5\\n0.2,40")
    >>> levels, probabilities = rel.read_probabilities("data.csv")
    >>> probabilities.tolist()
    [0.05, 0.4]
    """
    table = _read(file, sheet, _PROBABILITIES, probability)
    place = choose_column(table, "probability", probability, _PROBABILITIES)
    table.check_unscaled(place)
    values = table.numbers(place)
    if table.header and _PER_CENT.search(table.header[place]):
        values = np.where(["%" in text for text in table.texts(place)], values, values / 100)
    return _columns(table, _intensity(table, intensity, [place]), values, probabilities=place)


def read_capacities(file: File, *, capacity: Choice = None, sheet: str | None = None) -> Columns:
    """Read the intensities at failure from a table with a row for each record.

    An optional column ``censored`` marks lower bounds with 1, true or yes. So does a column ``collapsed``
    with 0, false or no. A table with a row for each run of an IDA is refused: see `read_ida`.

    Parameters
    ----------
    file : str or path
        The table, as text or .xlsx.
    capacity : str or int, optional
        The column of the capacities, by heading or by number from 1. None looks for a heading such as
        ``capacity``, ``PGA`` or ``Sa``.
    sheet : str, optional
        The sheet of a workbook. None takes the only sheet that can hold the table.

    Returns
    -------
    tuple of ndarray
        (capacities, censored), the first arguments of `fragility_from_capacities`. The tuple's attributes
        ``imt`` and ``unit`` are those in the heading of the intensities, or None.

    Examples
    --------
    >>> import reliability as rel
    >>> from pathlib import Path
    >>> _ = Path("data.csv").write_text("record,capacity,censored\\nA,0.4,no\\nB,0.9,yes")
    >>> capacities, censored = rel.read_capacities("data.csv")
    >>> capacities.tolist(), censored.tolist()
    ([0.4, 0.9], [0.0, 1.0])
    """
    table = _read(file, sheet, (*_CAPACITIES, "censored"), capacity)
    marks = table.find("censored")
    place = table.find(*_CAPACITIES) if capacity is None else None
    if place is None:
        place = _intensity(table, capacity, [] if marks is None else [marks], "capacity")
    if table.header and not re.search("capacit|collaps|fail", table.header[place], re.IGNORECASE):
        _refuse_other_tables(table, place, named=capacity is not None)
    censored = np.zeros(len(table))
    if marks is not None:
        censored[:] = run_tables.truths(table, marks, empty=False)
    elif (marks := table.find("collapsed", "collapse")) not in (None, place) and run_tables.is_flag(
        table, marks
    ):
        censored[:] = ~run_tables.truths(table, marks)
    else:
        marks = None
    return _columns(table, place, censored, lower_bounds=marks)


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
    return _like(first, (levels, demands), notes, cautions)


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
    table = _read(file, sheet, ())
    runs = _runs(table, table, intensity, demand, finished, collapsed)[0]
    places = (
        run_tables.record_columns(table) if record is None else [choose_column(table, "record", record, ())]
    )
    names = run_tables.record_names(table, places or [only_column(table, "record", [])])
    note = f"The records are named in column {listed(map(table.label, places))}."
    return _like(runs, (*runs, np.array(names)), [*runs.notes, note], runs.warnings)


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
    table = _read(file, sheet, ())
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
    other = table if demand_file is None else _read(demand_file, None, ())
    if len(other) != len(table):
        problem = f"it has {len(other)} rows and {table.path} has {len(table)}"
        raise InputError(problem, "Give both files a row for each run", file=other.path)
    names = [run_tables.record_names(item, run_tables.record_columns(item)) for item in (table, other)]
    for row, (here, there) in enumerate(zip(*names, strict=True) if all(names) else ()):
        if here != there:
            problem = f"this run is of record {there}, but that in {table.path} of {here}"
            raise other.error(problem, "Give both files the same order of runs", row)
    return *_runs(table, other, intensity, demand, finished, collapsed), names[0] or None


def _runs(
    table: DataTable, other: DataTable, intensity: Choice, demand: Choice, finished: Choice, collapsed: Choice
) -> tuple[Columns, str | None]:
    """Intensities from ``table`` and demands from ``other``, which may be the same, and the demands' unit."""
    alone = demand is None and other is not table and other.width == 1
    places = [0] if alone else run_tables.demand_columns(other, demand)
    level = _intensity(table, intensity, places if other is table else [])
    flags = run_tables.read_flags(other, finished, collapsed, [*places, *([level] if other is table else [])])
    if other is not table and not flags.places:
        flags = run_tables.read_flags(table, None, None, [level])
    demands = np.full(len(other), np.nan)
    for row in np.flatnonzero(~flags.unfinished).tolist():
        demands[row] = np.max([run_tables.demand_in(other, row, place) for place in places])
    columns = _columns(table, level, demands)
    listing = any(row[place].startswith("[") for row in other.rows for place in places)
    taken = (
        f"{'the largest value in ' * (listing or len(places) > 1)}column {listed(map(other.label, places))}"
    )
    where = "" if other is table else f" of {os.path.basename(other.path)}"
    columns.notes = (f"{columns.notes[0][:-1]}; demands from {taken}{where}.", *flags.notes)
    columns.warnings = flags.warnings
    unit = other.unit(places[0])
    return columns, unit if unit and unit != "-" else None


def _counted(table: DataTable, intensity: Choice, flags: run_tables.Flags) -> Columns:
    """Stripes from a table of runs."""
    runs = _columns(table, _intensity(table, intensity, flags.places), np.where(flags.unfinished, np.nan, 0))
    names = run_tables.record_names(table, run_tables.record_columns(table))
    s, demands, notes, cautions = run_tables.completed(runs[0], runs[1], names)
    levels, stripe = np.unique(s, return_inverse=True)
    counts = np.bincount(stripe, np.isnan(demands)).astype(float), np.bincount(stripe).astype(float)
    return _like(runs, (levels, *counts), [*runs.notes, *flags.notes, *notes], cautions)


def _refuse_other_tables(table: DataTable, place: int, *, named: bool) -> None:
    """A column of intensities is no sample of capacities where the rows are runs or stripes."""
    keys = set(map(heading_key, table.header))
    if keys & set(map(heading_key, _FAILURES)) and keys & set(map(heading_key, _RECORDS)):
        remedy = "Use fragility_from_stripes, or read_stripes in Python"
        raise InputError(
            "this table counts failures by level, and holds no capacities", remedy, file=table.path
        )
    if table.find("censored") is not None:
        return
    if run_tables.holds_runs(table, place):
        remedy = "Use fragility_from_ida or fragility_from_demands, or read_ida or read_demands in Python"
        raise InputError(
            "this table lists runs at chosen intensities, and holds no capacities", remedy, file=table.path
        )
    if not named and (demands := run_tables.varying_demands(table, place)):
        problem = f"the column {table.label(demands[0])} suggests that the rows are runs, and not capacities"
        remedy = (
            "Fit runs with fragility_from_cloud. Only if each row is a record at its failure, set `capacity`"
        )
        raise InputError(problem, remedy, file=table.path)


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


def _read(file: File, sheet: str | None, headings: Sequence[str], *chosen: Choice) -> DataTable:
    names = [name for name in chosen if isinstance(name, str)]
    table = read_table(file, columns=(*headings, *names), sheet=sheet)
    for row, cells in enumerate(table.rows):
        if label := next(filter(is_summary, cells), None):
            raise table.error(f"the row '{label}' would count as one more result", "Remove it", row)
    return table


def _intensity(table: DataTable, chosen: Choice, taken: Sequence[int], key: str = "intensity") -> int:
    if chosen is not None:
        place = choose_column(table, key, chosen, ())
        if place in taken:
            raise InputError("this column holds other data", "Choose another", file=table.path, key=key)
        return place
    free = [place for place in range(table.width) if place not in taken]
    headed = [place for place in free if table.header and is_intensity_heading(table.header[place])]
    # A return period beside the counts must not be read as the intensity.
    return only_column(table, key, headed or ([] if table.header and table.width > 1 else free))


def _columns(table: DataTable, intensity: int, *others: Array, **places: int | None) -> Columns:
    """The arrays, with what the table says of them. ``places`` are the columns of the others, for the note."""
    table.check_unscaled(intensity)
    levels = table.numbers(intensity)
    if levels.min() <= 0:
        raise table.error("the intensity is not positive", "Remove the row", int(levels.argmin()), intensity)
    columns = Columns((levels, *others))
    heading = table.header[intensity] if table.header else ""
    columns.imt, columns.unit = measure_in_heading(heading), unit_in_heading(heading)
    columns.title_unit = unit_in_titles(table.preamble)
    taken = (
        f"{name.replace('_', ' ')} from column {table.label(place)}"
        for name, place in {"intensities": intensity, **places}.items()
        if place is not None
    )
    columns.notes = (f"From {os.path.basename(table.path)}: {'; '.join(taken)}.",)
    return columns


def _like(model: Columns, arrays: Sequence[Array], notes: Sequence[str], cautions: Sequence[str]) -> Columns:
    columns = Columns(arrays)
    vars(columns).update(vars(model), notes=tuple(notes), warnings=tuple(cautions))
    for text in cautions if current_analysis() is None else ():
        warnings.warn(text, ReliabilityWarning, stacklevel=3)
    return columns
