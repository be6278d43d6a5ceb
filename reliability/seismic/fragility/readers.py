"""Stripes, probabilities and capacities from tables. Each reader returns a fit's arguments, in order."""

from __future__ import annotations

import re
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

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
_PER_CENT = re.compile(r"(?<!\d)(?<!\d )%|per ?cent(?!ile)", re.IGNORECASE)
_CAPACITIES = ("capacity", "capacities")
_IF_CAPACITIES = "Only if each row is a record at its failure, give its intensity the heading 'capacity'"
_CLOUD = 5.0  # the demands of a cloud span a larger factor, and those at collapse seldom do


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
    is_flagged = failures is None and not named and _lists_runs(table, intensity)
    if is_flagged and (flags := run_tables.read_flags(table, None, None)).places:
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
    pairs = set(zip(table.texts(level), table.texts(counts[1]), strict=True))
    if run_tables.is_flag(table, counts[0]) and len(pairs) == len(table) >= 3 * len(set(table.texts(level))):
        problem = f"the column {table.label(counts[1])} seems to number the records, and not to count them"
        raise InputError(problem, "Give it the heading 'record' if each row is one run", file=table.path)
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
    headed = not table.header or bool(re.search("capacit|collaps|fail", table.header[place], re.IGNORECASE))
    cautions = [] if headed else _check_capacities(table, place, named=capacity is not None)
    if marks is not None:
        censored = run_tables.truths(table, marks, "a lower bound", empty=False)
    else:
        marks, censored = _survivors(table, place)
        values = table.numbers(place)
        if (
            not headed
            and 0 < censored.sum() < len(table)
            and np.median(values[censored]) < np.median(values[~censored])
        ):
            problem = (
                "the records that do not collapse have the lower intensities, so the rows seem to be runs"
            )
            raise InputError(problem, f"Use fragility_from_stripes. {_IF_CAPACITIES}", file=table.path)
    columns = columns_of(table, place, censored.astype(float), lower_bounds=marks)
    return with_arrays(columns, columns, columns.notes, cautions)


def _survivors(table: DataTable, capacity: int) -> tuple[int | None, NDArray[np.bool_]]:
    """The column that says which records collapsed, and those that did not."""
    for place, heading in enumerate(map(heading_key, table.header)):
        if (
            place != capacity
            and heading in ("collapsed", "collapse", "failed")
            and run_tables.is_flag(table, place)
        ):
            collapsed = run_tables.truths(table, place, "a record that collapsed")
            # Under `failed`, a column without a 1 says that no analysis broke down.
            if collapsed.any() or heading != "failed":
                return place, ~collapsed
        words = run_tables.outcomes(table, place)
        if words is not None and any("collapse" in text.lower() for text in table.texts(place)):
            return place, ~words
    return None, np.zeros(len(table), dtype=bool)


def _lists_runs(table: DataTable, intensity: Choice) -> bool:
    """Whether the rows are runs. Stripes with one collapse at most have only 0 and 1 as well."""
    if not table.header or run_tables.record_columns(table) or run_tables.varying_demands(table, -1):
        return True
    return len(set(table.texts(intensity_column(table, intensity, [])))) < len(table)


def _counted(table: DataTable, intensity: Choice, flags: run_tables.Flags) -> Columns:
    """Stripes from a table of runs."""
    runs = columns_of(
        table, intensity_column(table, intensity, flags.places), np.where(flags.unfinished, np.nan, 0)
    )
    flags.check_sense(table, runs[0])
    names = run_tables.record_names(table, run_tables.record_columns(table))
    s, demands, notes, cautions = run_tables.completed(runs[0], runs[1], names)
    levels, stripe = np.unique(s, return_inverse=True)
    counts = np.bincount(stripe, np.isnan(demands)).astype(float), np.bincount(stripe).astype(float)
    return with_arrays(
        runs, (levels, *counts), [*runs.notes, *flags.notes, *notes], [*flags.warnings, *cautions]
    )


def _check_capacities(table: DataTable, place: int, *, named: bool) -> list[str]:
    """Refuse a table of runs, stripes or probabilities. Where the rows only may be runs, give a warning."""

    def headed(names: Sequence[str]) -> list[int]:
        keys = set(map(heading_key, names))
        return [column for column, text in enumerate(table.header) if heading_key(text) in keys]

    if headed(_RECORDS) and any(set(table.texts(column)) != {"1"} for column in headed(_FAILURES)):
        remedy = f"Use fragility_from_stripes, or read_stripes in Python. {_IF_CAPACITIES}"
        raise InputError(
            "this table counts failures by level, and holds no capacities", remedy, file=table.path
        )
    if table.find("censored") is not None:
        return []
    if run_tables.holds_runs(table, place):
        remedy = f"Use fragility_from_ida or fragility_from_demands, with read_ida or read_demands. {_IF_CAPACITIES}"
        raise InputError(
            "this table lists runs at chosen intensities, and holds no capacities", remedy, file=table.path
        )
    if named:
        return []
    if_named = "Only if each row is a record at its failure, set `capacity`"
    for column in headed(_PROBABILITIES):
        # Sorted capacities may stand beside their ranks, which rise in equal steps.
        steps = np.diff(np.sort(run_tables.peaks_in(table, column)))
        if not np.allclose(steps, steps[:1], atol=0.011):
            problem = (
                f"the column {table.label(column)} suggests that the rows are points of a fragility curve"
            )
            raise InputError(problem, f"Use fragility_from_probabilities. {if_named}", file=table.path)
    for column in run_tables.varying_demands(table, place)[:1]:
        problem = f"column {table.label(column)} suggests that the rows are runs, and not capacities"
        remedy = f"Fit runs with fragility_from_cloud. {if_named}"
        demands = run_tables.peaks_in(table, column)
        ranks = np.argsort(np.argsort([table.numbers(place), demands]))
        span = _CLOUD / 2 if np.min(np.corrcoef(ranks)) > 0.8 else _CLOUD
        if not demands.max() <= span * demands.min():
            raise InputError(f"the {problem}", remedy, file=table.path)
        return [f"The {problem}. {remedy}."]
    return []
