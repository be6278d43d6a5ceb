"""Hazard tables whose curves run down the columns."""

from __future__ import annotations

import dataclasses
import itertools
import re
from typing import Any

from reliability.errors import InputError, listed
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, heading_key
from reliability.seismic.hazard.entries import HazardTable
from reliability.seismic.hazard.headings import (
    LONGITUDE,
    naming_columns,
    ordinate_in,
    refuse_scaled,
    row_labels,
    sites_of,
    stated_in_titles,
    statistic_in,
)
from reliability.seismic.intensity_measures import is_intensity_heading, measure_in_heading, unit_in_heading

_MOST_CURVES = 2000
_P_NUMBER = re.compile(r"\bp[-_ ]?\d\d(?!\d)", re.IGNORECASE)
_P_OUTER = re.compile(r"(?<![a-z])p[-_ ]?(05|16|8[45]|9[05])(?!\d)", re.IGNORECASE)
_DAMPING = re.compile(r"(?<=[a-z])[ _]?\d\d? ?%", re.IGNORECASE)
_COUNTERS = ("", "i", "n", "no", "nr", "num", "number", "idx", "index", "row", "step", "point", "unnamed0")
_PER_CENT = re.compile(r"(?<![\d ])\s*%|percent\b|per cent")
_OF_A_SPECTRUM = re.compile(r"(t|tn|periodo?|time|freq\w*|f) ?[(\[](s|sec|hz)[)\]]|periodo?", re.IGNORECASE)
# A rate or a return period is a mean over time, whichever fractile of the hazard it is.
_MEAN_OVER_TIME = re.compile(r"mean[ _]*(annual|return|recurrence|freq|rate)", re.IGNORECASE)


def column_curves(table: DataTable) -> list[HazardTable]:
    """A curve for each pair of a column of levels and a column of values, and for each site and measure."""
    header = _headings(table)
    pairs, unlabelled = _pairs(table, header)
    groups: dict[tuple[Any, ...], list[int]] = {}
    for row, label in enumerate(row_labels(table)):
        groups.setdefault(tuple(label.items()), []).append(row)
    stated, curves = stated_in_titles(table), []
    by_level = len({down for _, down in pairs}) < len(pairs)
    names = [header[place] or str(place + 1) for place in range(table.width)]
    shown = [f"'{text}'" if text else str(place + 1) for place, text in enumerate(header)]
    # P50 is also the probability in 50 years, so it is a fractile only beside others.
    plain = (
        list(header) if any(map(_P_OUTER.search, header)) else [_P_NUMBER.sub("", text) for text in header]
    )
    unused = sorted(set(range(table.width)).difference(*pairs))
    passed_over = tuple(
        (name, header[place])
        for place in unused
        if (name := statistic_in(plain[place])) and re.search(r"\d|^median$", header[place].lower())
    )
    for across, down in pairs:
        ordinate, years = ordinate_in(header[down])
        if ordinate in (None, "probability") and "years" in stated:
            ordinate, years = "probability", years or stated["years"]
        of_values = statistic_in(plain[down])
        if of_values == "mean" and _MEAN_OVER_TIME.search(header[down]) and (by_level or len(pairs) == 1):
            of_values = None
        facts = HazardTable(
            (),
            (),
            imt=measure_in_heading(header[down])
            or measure_in_heading(_DAMPING.sub("", header[across]))
            or stated.get("imt"),
            statistic=statistic_in(plain[across], of_intensity=True) or of_values or stated.get("statistic"),
            column=names[across if by_level else down],
            values_column=names[down] if by_level else "",
            passed_over=passed_over,
            ordinate=ordinate,
            years=years,
            unit=unit_in_heading(header[across]),
            unlabelled=unlabelled,
            origin=f"The hazard's levels are column {shown[across]}, and its values column {shown[down]}.",
        )
        for label_items, rows in groups.items():
            values = [table.number(row, down, finite=ordinate != "return_period") for row in rows]
            if ordinate == "probability" and _PER_CENT.search(header[down]):
                # A cell with its own per cent sign has been divided already.
                divisors = [1 if "%" in table.rows[row][down] else 100 for row in rows]
                values = [value / divisor for value, divisor in zip(values, divisors, strict=True)]
            levels = [table.number(row, across) for row in rows]
            curves.append(dataclasses.replace(facts, levels=levels, values=values, **dict(label_items)))
    return curves


def _headings(table: DataTable) -> tuple[str, ...]:
    """The headings. Over two rows, the upper one heads the first column and the lower one is empty there."""
    header = table.header or ("",) * table.width
    for title in table.preamble if table.header and not header[0] else ():
        first, _, second = title.partition(table.separator or "  ")
        if ordinate_in(first)[0] and (is_intensity_heading(second) or unit_in_heading(second)):
            return (first, *header[1:])
    return header


def _pairs(table: DataTable, header: tuple[str, ...]) -> tuple[list[tuple[int, int]], bool]:
    """The columns of levels with those of their values, and whether no heading told them apart."""
    naming = naming_columns(table)
    places = [place for place in range(table.width) if place not in naming]
    ordinates = [place for place in places if ordinate_in(header[place])[0]]
    others = [place for place in places if not ordinate_in(header[place])[0]]
    measures = [place for place in others if is_intensity_heading(header[place])]
    rest = [place for place in others if not is_intensity_heading(header[place])]
    _refuse_other_data(table, header, ordinates, measures)
    if ordinates and rest and all(statistic_in(header[place]) for place in rest) and len(measures) < 2:
        # As in INGV's tables. Beside a column of levels the fractiles could as well be those of the rate.
        measures, rest = measures or rest, []
    if len(measures) > 1 and not ordinates:
        # One column of levels, then a curve for each measure.
        measures, rest = measures[:1], [place for place in places if place != measures[0]]
    unlabelled = not measures and not ordinates
    if unlabelled and not table.header and table.width > max(len(table), 3):
        problem = "the table has no headings and is wider than long, so its curves may run along the rows"
        raise InputError(problem, "Give a column headed 'intensity' and one such as 'rate'")
    if not measures and (len(rest) == 1 or (unlabelled and rest)):
        measures, rest = rest[:1], rest[1:]
        named = heading_key(header[measures[0]]) not in _COUNTERS
        if (ordinates or len(rest) > 1) and not named and _counts_rows(table, measures[0]):
            problem = "the column that should hold the intensities only counts the rows"
            raise InputError(problem, "Head the column of intensities 'intensity'")
    if not measures or not (ordinates or rest):
        found = f"Its headings are: {listed(table.header)}. " if table.header else ""
        remedy = f"{found}Head one column 'intensity' and one 'rate', 'probability' or 'return period'"
        raise InputError("the table has no hazard curve that can be recognised", remedy)
    values = ordinates or rest
    for place in measures + values:
        refuse_scaled(header[place])
    if len(measures) == len(values) > 1 and {b - a for a, b in zip(measures, values, strict=True)} in (
        {1},
        {-1},
    ):
        return list(zip(measures, values, strict=True)), unlabelled  # curves side by side
    if len(measures) * len(values) > _MOST_CURVES:
        problem = f"the table has {len(measures)} columns of intensities and {len(values)} of values"
        raise InputError(problem, "Keep the columns of the curve that you need")
    return list(itertools.product(measures, values)), unlabelled


def _counts_rows(table: DataTable, place: int) -> bool:
    numbers = [to_number(row[place]) for row in table.rows]
    return len(numbers) > 2 and numbers in (list(range(len(table))), list(range(1, len(table) + 1)))


def _refuse_other_data(
    table: DataTable, header: tuple[str, ...], ordinates: list[int], measures: list[int]
) -> None:
    """Name the tables that come from the same sources as hazard curves."""
    rates = [place for place in ordinates if "hz" not in header[place].lower()]
    one_curve = measures and len({row[measures[0]] for row in table.rows}) == len(table) > 1
    if {"mag", "dist"} <= set(map(heading_key, header)) and not one_curve:
        raise InputError("this is a disaggregation, not a hazard curve", "Export the hazard curves")
    if rates or not measures:
        return
    if any(map(_OF_A_SPECTRUM.fullmatch, header)) and (table.width < 3 or table.find("period") is None):
        remedy = "For uniform hazard spectra, give two or more columns headed such as '475 years'"
        raise InputError("this is a spectrum or a record, not a hazard curve", remedy)
    if table.find(*LONGITUDE) is not None and len(set(sites_of(table))) == len(table):
        problem = "this is a hazard map of one probability, as EFEHR and INGV publish, not a curve"
        remedy = (
            "Download the hazard curve of the site. For a rough estimate, head the column with its return period, "
            "as in 'PGA_TR475', and give `slope`"
        )
        raise InputError(problem, remedy)
