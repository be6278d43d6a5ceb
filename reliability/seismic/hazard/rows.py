"""Hazard tables with a row for each site or period: curves, maps and uniform hazard spectra."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from reliability.errors import InputError
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, heading_key
from reliability.seismic.hazard.entries import HazardTable, openquake_unit
from reliability.seismic.hazard.headings import (
    LONGITUDE,
    PERIOD,
    exceedance_in,
    ordinate_in,
    refuse_scaled,
    row_labels,
    sites_of,
    stated_in_titles,
    statistic_in,
)
from reliability.seismic.intensity_measures import (
    UNITS,
    is_intensity_heading,
    known_measure,
    measure_in_heading,
    measure_name,
    unit_in_heading,
    unit_name,
)

_NUMBER = r"[\d.,]+(?:e[+-]?\d+)?"
_NUMBERED = re.compile(rf"(?:(.*?\S)\s*-\s*)??({_NUMBER})\s*([a-z%][a-z/^\d²]*)?", re.IGNORECASE)
_SPECTRUM = re.compile(rf"({_NUMBER})~(.+)", re.IGNORECASE)
_LONGEST_HEADING = 100
_BY_OPENQUAKE = re.compile(r"generated_by|checksum=|kind=|_tree_path=|(mean|quantile\S+)\W+investig", re.I)
_BY_LATER_OPENQUAKE = re.compile(r"generated_by|checksum=|kind=", re.IGNORECASE)
_USUAL_RETURN_PERIODS = {475, 975, 2475}
_NAME_RETURN_PERIODS = "If they are return periods, write them as in '475 years' or 'PGA 475 years'"
_SAY_WHICH = (
    "If the cells are probabilities, head the columns with their levels, such as 'poe-0.1'. If the cells are "
    "intensities, head them with their probabilities and the measure, such as '0.1~PGA'"
)


class _Heading(NamedTuple):
    """A heading with a number in it: a level of a curve, or a probability of a map."""

    prefix: str
    number: float
    unit: str | None = None


class _Row(Sequence[float]):
    """A row's numbers, read when asked for: of many sites only one is used."""

    def __init__(self, table: DataTable, row: int, places: list[int]) -> None:
        self.table, self.row, self.places = table, row, places

    def __len__(self) -> int:
        return len(self.places)

    def __getitem__(self, index: Any) -> Any:
        return self.table.number(self.row, self.places[index])


def row_curves(table: DataTable, ordinate: str | None) -> list[HazardTable] | None:
    """The curves of a table whose headings are levels or probabilities, or None for another table."""
    if not table.header and heading_key(table.rows[0][0]) in (*PERIOD, "t"):
        raise InputError("the headings after the period are bare numbers", _NAME_RETURN_PERIODS)
    short = {place: text for place, text in enumerate(table.header) if len(text) <= _LONGEST_HEADING}
    spectra = {place: found for place, text in short.items() if (found := _spectrum_heading(text))}
    if spectra:
        return _openquake_maps(table, spectra)
    if (by_exceedance := _named_exceedances(table, short)) is not None:
        return by_exceedance
    headings = {place: found for place, text in short.items() if (found := _numbered_heading(text))}
    _refuse_bare_return_periods(table, headings)
    labelled = table.find(*LONGITUDE) is not None or any(item.prefix for item in headings.values())
    if not headings or not labelled:
        return None
    if len(headings) == 1 and (table.find(*LONGITUDE) is None or not _is_one_site_a_row(table)):
        return None
    return (
        _openquake_maps(table, headings) if _is_map(table, headings, ordinate) else _curves(table, headings)
    )


def _spectrum_heading(text: str) -> _Heading | None:
    match = _SPECTRUM.fullmatch(text)
    number = match and to_number(match[1])
    return None if match is None or number is None else _Heading(match[2], number)


def _numbered_heading(text: str) -> _Heading | None:
    match = _NUMBERED.fullmatch(text)
    number = match and to_number(match[2])
    if match is None or number is None or unit_name(match[3] or "g") not in UNITS:
        return None
    return _Heading(match[1] or "", number, match[3])


def _refuse_bare_return_periods(table: DataTable, headings: dict[int, _Heading]) -> None:
    """Small cells that rise with large headings are no hazard curve in any unit, and 475 is no level."""
    if len(headings) < 2 or any(item.number < 20 or item.unit for item in headings.values()):
        return
    first, last = (to_number(table.rows[0][place]) or 0 for place in (min(headings), max(headings)))
    rises = (last - first) * (headings[max(headings)].number - headings[min(headings)].number) > 0
    if rises and (last < 20 or _USUAL_RETURN_PERIODS & {item.number for item in headings.values()}):
        problem = "the headings seem to be return periods, and the cells intensities"
        raise InputError(problem, _NAME_RETURN_PERIODS)


def _is_one_site_a_row(table: DataTable) -> bool:
    return len(set(sites_of(table))) == len(table)


def _groups(table: DataTable, headings: dict[int, _Heading]) -> dict[str, list[int]]:
    """The columns by what stands before the number in their headings."""
    last = max(headings)
    stem = headings[last].prefix.casefold() or None
    for place in range(min(headings), table.width):
        # After the last level a table may have other columns, but none that begins as the levels do.
        alike = stem is not None and table.header[place].casefold().startswith(f"{stem}-")
        if place not in headings and (place < last or alike or "~" in table.header[place]):
            problem = f"the heading '{table.header[place][:60]}' stands among the levels but is not a level"
            raise InputError(problem, "Correct it")
    groups: dict[str, list[int]] = {}
    for place, heading in headings.items():
        groups.setdefault(heading.prefix.casefold(), []).append(place)
    return groups


def _is_map(table: DataTable, headings: dict[int, _Heading], ordinate: str | None) -> bool:
    """Whether the headings are probabilities and the cells intensities, and not the other way round.

    Both fall as the other rises, so either reading gives a plausible curve. OpenQuake heads the columns of its
    maps ``PGA-0.1``, and early releases headed those of its curves in the same way, under the same comment.
    """
    groups, titles = _groups(table, headings), " ".join(table.preamble)
    series = [[headings[place].number for place in places] for places in groups.values()]
    if any(not 0 < item.number < 1 or item.unit for item in headings.values()):
        return False
    rising = all(low < high for numbers in series for low, high in itertools.pairwise(numbers))
    by_period = table.find(*PERIOD) is not None and table.find(*LONGITUDE) is None

    def exceeds_one() -> bool:
        return any((to_number(row[place]) or 0) > 1 for row in table.rows for place in headings)

    def falls_like_a_curve() -> bool:
        """A map's intensities span about as much as its probabilities, or less, and seldom a factor of 100."""
        least = max(300, 3 * max(series[0]) / min(series[0]))
        rows = ([to_number(row[place]) or 0 for place in next(iter(groups.values()))] for row in table.rows)
        return any(max(row) > least * min(filter(None, row), default=1) for row in rows)

    by_measure = any(known_measure(prefix) for prefix in groups)
    if by_measure or (_BY_OPENQUAKE.search(titles) and not any(map(_is_ordinate, groups))):
        if "imt" in stated_in_titles(table) or any(numbers != series[0] for numbers in series):
            return False
        if _BY_LATER_OPENQUAKE.search(titles) or not rising or len(series[0]) == 1 or exceeds_one():
            return True
        name = re.search(r"(?:hazard|quantile)_(map|curve)", Path(table.path).name.lower())
        if name or by_period:
            return name is None or name[1] == "map"
    elif by_period and list(groups) == ["poe"]:
        if exceeds_one():
            return True
        if falls_like_a_curve():
            return False
        remedy = (
            "If the cells are probabilities, head the periods 'imt'. If they are intensities, write 'SA-' "
        )
        raise InputError("this could be hazard curves or uniform hazard spectra", f"{remedy}for 'poe-'")
    elif (
        list(groups) != [""] or ordinate == "rate" or (rising and (len(series[0]) > 3 or series[0][-1] > 0.2))
    ):
        return False
    if falls_like_a_curve():
        return False
    raise InputError("the headings could be the levels of a curve or the probabilities of a map", _SAY_WHICH)


def _is_ordinate(prefix: str) -> bool:
    """Whether a prefix is no measure. Some of OpenQuake's measures end in Prob."""
    return not prefix or (ordinate_in(prefix)[0] is not None and not re.search(r"\wprob$", prefix))


def _span(table: DataTable, places: list[int]) -> str:
    first, last = table.header[places[0]], table.header[places[-1]]
    return f"'{first}'" if len(places) == 1 else f"'{first}' to '{last}'"


def _curves(table: DataTable, headings: dict[int, _Heading]) -> list[HazardTable]:
    stated, labels = stated_in_titles(table), row_labels(table)
    curves = []
    for prefix, places in _groups(table, headings).items():
        levels = [headings[place].number for place in places]
        ordinate, years = ordinate_in(prefix)
        imt = known_measure(prefix) or stated.get("imt")
        units = {unit_name(headings[place].unit or "") for place in places} - {""}
        if len(units) > 1:
            raise InputError(f"the levels {_span(table, places)} have different units", "Give them in one")
        about = {
            **stated,
            "imt": imt,
            "ordinate": "probability"
            if known_measure(prefix) or "years" in stated and not ordinate
            else ordinate,
            "usual_ordinate": None if prefix else "rate",
            "years": stated.get("years", years),
            "unit": units.pop() if units else openquake_unit(imt),
            "origin": f"The hazard's levels are the headings {_span(table, places)}, and its values the cells.",
        }
        curves += [
            HazardTable(levels, _Row(table, row, places), **about | label) for row, label in enumerate(labels)
        ]
    return curves


def _openquake_maps(table: DataTable, headings: dict[int, _Heading]) -> list[HazardTable]:
    stated, labels = stated_in_titles(table), row_labels(table)
    curves = []
    for prefix, places in _groups(table, headings).items():
        name = headings[places[0]].prefix
        imt = None if prefix == "poe" else measure_name(name)
        about = {
            **stated,
            "imt": imt,
            "ordinate": "probability",
            "unit": openquake_unit(imt),
            "from_map": True,
            "origin": f"The hazard's probabilities are the headings {_span(table, places)}, and its levels the cells.",
        }
        values = [headings[place].number for place in places]
        curves += [
            HazardTable(_Row(table, row, places), values, **about | label) for row, label in enumerate(labels)
        ]
    return curves


def _as_return_period(ordinate: str, value: float, years: float | None) -> tuple[str, float, float | None]:
    """One ordinate for headings such as ``475 years`` and ``2% in 50 years`` in one table."""
    if ordinate == "probability" and years and 0 < value < 1:
        return "return_period", -years / math.log1p(-value), None
    return ordinate, value, years


def _named_exceedances(table: DataTable, headings: dict[int, str]) -> list[HazardTable] | None:
    """Spectra or maps under headings such as ``475 years`` or ``PGA 10% in 50 years``."""
    found = {place: item for place, text in headings.items() if (item := exceedance_in(text))}
    period = table.find("imt", *PERIOD, "T") if found else None
    if not found or (period is None and table.find(*LONGITUDE, "name", "site") is None):
        return None
    others = [text for place, text in headings.items() if place not in found]
    labels = row_labels(table, period)
    if any(map(is_intensity_heading, others)) and len({tuple(item.values()) for item in labels}) < len(table):
        return None  # curves down the columns, under a heading such as '50-year PoE'
    for text in others:
        if re.search(r"\d\W*(years?|yrs?)\b|\b(tr|rp)[\W_]*\d", text.lower()):
            problem = f"the heading '{text[:60]}' is not understood"
            raise InputError(
                problem, "Write it as in 'PGA 475 years' or '10% in 50 years', or remove the column"
            )
    if len({(ordinate, years) for ordinate, _, years in found.values()}) > 1:
        found = {place: _as_return_period(*item) for place, item in found.items()}
    groups: dict[tuple[Any, ...], list[int]] = {}
    for place, (ordinate, _, years) in found.items():
        text = headings[place]
        refuse_scaled(text)
        if period is not None and re.search(
            r"\b(p?s[dv]|pg[vd]|avg ?sa)\b|displ|veloc", text.lower().replace("_", " ")
        ):
            problem = f"beside a column of periods the intensities are taken for SA, but '{text}' is another measure"
            raise InputError(
                problem,
                "Give one period's values as columns headed such as 'SD(1.0) (cm)' and 'return period'",
            )
        words = re.sub(r"[\d.,]+ ?% ?(poe? )?(in|/)|(tr|rp) ?=? ?\d+", "", text.lower().replace("_", " "))
        key = (ordinate, years, measure_in_heading(re.sub(r"\(?\d+[ -]?[ya]\w*\)?", "", words)))
        groups.setdefault((*key, unit_in_heading(text), statistic_in(words, of_intensity=True)), []).append(
            place
        )
    stated, curves = stated_in_titles(table), []
    for (ordinate, years, imt, unit, statistic), places in groups.items():
        about = {
            "ordinate": ordinate,
            "years": years,
            "imt": imt or stated.get("imt"),
            "unit": unit,
            "statistic": statistic or stated.get("statistic"),
            "from_map": True,
            "origin": f"The hazard's levels are the cells under {_span(table, places)}.",
        }
        values = [found[place][1] for place in places]
        curves += [
            HazardTable(_Row(table, row, places), values, **about | label) for row, label in enumerate(labels)
        ]
    return curves
