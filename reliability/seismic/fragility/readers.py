"""Stripes, probabilities and capacities from tables. Each reader returns a fit's arguments, in order."""

from __future__ import annotations

import re

import numpy as np

from reliability.errors import InputError
from reliability.files.tables import DataTable, heading_key
from reliability.seismic.fragility import run_tables
from reliability.seismic.fragility.columns import (
    Columns,
    File,
    columns_of,
    intensity_column,
    read_results,
    with_arrays,
)
from reliability.seismic.fragility.run_tables import Choice, choose_column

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
    table = read_results(file, sheet, (*_FAILURES, *_RECORDS), failures, records)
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
    level = intensity_column(table, intensity, counts)
    for row in range(len(table)):
        failed, run = (table.number(row, place) for place in counts)
        if not 0 <= failed <= run or run < 1 or failed % 1 or run % 1:
            problem = f"{failed:g} failures of {run:g} records are impossible"
            raise table.error(problem, "Give whole counts, with no more failures than records", row)
    return columns_of(table, level, *map(table.numbers, counts), failures=counts[0], records=counts[1])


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
    table = read_results(file, sheet, _PROBABILITIES, probability)
    place = choose_column(table, "probability", probability, _PROBABILITIES)
    table.check_unscaled(place)
    values = table.numbers(place)
    if table.header and _PER_CENT.search(table.header[place]):
        values = np.where(["%" in text for text in table.texts(place)], values, values / 100)
    return columns_of(table, intensity_column(table, intensity, [place]), values, probabilities=place)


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
    table = read_results(file, sheet, (*_CAPACITIES, "censored"), capacity)
    marks = table.find("censored")
    place = table.find(*_CAPACITIES) if capacity is None else None
    if place is None:
        place = intensity_column(table, capacity, [] if marks is None else [marks], "capacity")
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
    return columns_of(table, place, censored, lower_bounds=marks)


def _counted(table: DataTable, intensity: Choice, flags: run_tables.Flags) -> Columns:
    """Stripes from a table of runs."""
    runs = columns_of(
        table, intensity_column(table, intensity, flags.places), np.where(flags.unfinished, np.nan, 0)
    )
    names = run_tables.record_names(table, run_tables.record_columns(table))
    s, demands, notes, cautions = run_tables.completed(runs[0], runs[1], names)
    levels, stripe = np.unique(s, return_inverse=True)
    counts = np.bincount(stripe, np.isnan(demands)).astype(float), np.bincount(stripe).astype(float)
    return with_arrays(runs, (levels, *counts), [*runs.notes, *flags.notes, *notes], cautions)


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
