"""Tables of random variables and of their correlations."""

from __future__ import annotations

import dataclasses
import math
import os
import re
from collections.abc import Collection, Iterable
from typing import Any

from reliability.errors import InputError, listed, suggest
from reliability.files.cells import Grid, Row
from reliability.files.numbers import could_be_thousands, to_number
from reliability.files.tables import DataTable, grid_from, heading_key, read_table, table_in
from reliability.files.text import read_bytes

Pair = tuple[str, str, float]

_NAME = ("name", "variable", "symbol")
_FAMILY = ("dist", "distribution")
_SYNONYMS = {
    "std": ("sd", "stdev", "stddev", "standard deviation"),
    "cov": ("cv", "coefficient of variation"),
    "lower": ("min", "lower bound"),
    "upper": ("max", "upper bound"),
    "unit": ("units",),
}
_IGNORED = {
    "", "no", "nr", "id", "index", "unit", "units", "description", "note", "notes", "comment", "source",
}  # fmt: skip
_RATIOS = ("cov", "log_std", "shape", "max_of", "min_of")
_TEXTS = ("unit", "description")
_LISTS = ("fractile", "data", "truncate", "values", "weights")
# Headings that are everyday words too: a column of text under one is ignored, unless a family needs it.
_EVERYDAY = ("data", "location", "mode", "scale", "shape", "values", "weights")
_THEIR_FAMILIES = re.compile("triangular|gev|discrete", re.IGNORECASE)
_ANSWERS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}
_PER_CENT = re.compile(r"(?<!\d)(?<!\d )%|\bper ?cent(?!ile)", re.IGNORECASE)
_UNIT = re.compile(r"[kmg]?pa|[km]?nm?|[cm]?m|[pk]si", re.IGNORECASE)


def read_variable_table(
    path: str | os.PathLike[str],
    parameters: Iterable[str],
    sheet: str | None = None,
    names: Iterable[str] = (),
) -> tuple[DataTable, dict[str, dict[str, Any]]]:
    """The table, and each variable as a study file has it: ``dist`` and those ``parameters`` that are given.

    A cell may be an expression of the table's variables and of the other ``names``.
    """
    table = read_table(path, columns=(*_NAME, *_FAMILY), sheet=sheet)
    name, family = table.column(*_NAME), table.column(*_FAMILY)
    found = {key: table.find(key, *_SYNONYMS.get(key, ())) for key in parameters}
    places = {key: place for key, place in found.items() if place is not None}
    known = {*names, *table.texts(name)}
    if not any(_THEIR_FAMILIES.match(text) for text in table.texts(family)):
        for key in places.keys() & _EVERYDAY:
            if not any(None not in map(to_number, _items(text)) for text in table.texts(places[key])):
                del places[key]
    for place, heading in enumerate(table.header):
        used = place in (name, family, *places.values())
        # Numbers under a misspelt heading would otherwise be ignored silently.
        unread = not used and heading_key(heading) not in _IGNORED
        if unread and any(to_number(text) is not None for text in table.texts(place)):
            raise InputError(f"the column '{heading}' is unknown", suggest(heading, found), file=path)
        if (
            used
            and place != places.get("description")
            and re.search(r"\b(log|ln)", table.unit(place) or "", re.IGNORECASE)
        ):
            raise InputError(f"the column '{heading}' is unclear", "Use median and log_std", file=path)
    variables: dict[str, dict[str, Any]] = {}
    for row, cells in enumerate(table.rows):
        if not cells[name] or cells[name] in variables:
            problem = f"'{cells[name]}' appears twice" if cells[name] else "the row has no name"
            raise table.error(problem, "Give each variable one row", row, name)
        variables[str(cells[name])] = {"dist": str(cells[family]), **_row_values(table, row, places, known)}
    return table, variables


def _row_values(table: DataTable, row: int, places: dict[str, int], known: Collection[str]) -> dict[str, Any]:
    filled = {key: place for key, place in places.items() if not table.is_blank(row, place)}
    values: dict[str, Any] = {}
    scales = {}
    for key, place in filled.items():
        text = str(table.rows[row][place])
        marked, headed = "%" in text, bool(_PER_CENT.search(table.header[place]))
        if key in _TEXTS or (key not in _LISTS and _is_expression(text, known)):
            values[key] = f"({text}) / 100" if headed and key not in _TEXTS else text
            continue
        if key == "predictive":
            if text.casefold() not in _ANSWERS:
                raise table.error(f"'{text[:40]}' is not allowed", "Write true or false", row, place)
            values |= {key: True} if _ANSWERS[text.casefold()] else {}
            continue
        if key in _LISTS:
            if headed and key != "weights":
                raise table.error(
                    "a list cannot be in per cent", "Write % after each such number", row, place
                )
            values[key] = _list(table, row, place, known, 100 if headed and not marked else 1)
            if key != "weights":
                scales[place] = False
            continue
        values[key] = table.number(row, place) / (100 if headed and not marked else 1)
        # A bound of 0 is the same in any unit.
        if key not in _RATIOS and values[key]:
            scales[place] = marked or headed
    units = {unit.casefold() for place in scales if _UNIT.fullmatch(unit := table.unit(place) or "")}
    if len(units) > 1 or len(set(scales.values())) > 1:
        problem = f"{listed(table.header[place] for place in scales)} are not in one unit"
        raise table.error(problem, "Use one unit; a percentage of the mean belongs under 'cov'", row)
    if all(isinstance(values.get(key), float) for key in ("mean", "std", "cov")):
        if not math.isclose(values["std"], values["cov"] * abs(values["mean"]), rel_tol=0.02):
            raise table.error("std and cov do not agree", "Keep one of them", row)
        del values["cov"]
    return values


def _is_expression(text: str, known: Collection[str]) -> bool:
    """Whether a cell names a variable or a constant. "30 m" does not, even where m is one."""
    with_unit = re.fullmatch(r"[-+]?[\d.,]+\s*[^\W\d][\w/]*", text)
    return (
        to_number(text) is None and not with_unit and any(word in known for word in re.findall(r"\w+", text))
    )


def _items(text: str) -> list[str]:
    inside = text.strip().removeprefix("[").removesuffix("]").strip()
    if ";" in inside:
        return [item.strip() for item in inside.split(";")]
    # A comma without a space after it may be a decimal one.
    separated = text.startswith("[") or "." in inside or re.search(r",\s|,\d+,", inside)
    return re.split(r"\s*,\s*" if separated and "," in inside else r"\s+", inside)


def _list(table: DataTable, row: int, place: int, known: Collection[str], divisor: int) -> list[Any]:
    """A cell such as ``150; 260``, ``150 260`` or ``[150, 260]``."""
    values: list[Any] = []
    items = _items(str(table.rows[row][place]))
    for item in items:
        if _is_expression(item, known):
            values.append(f"({item}) / {divisor}")
        elif (number := to_number(item)) is None:
            raise table.error(
                f"'{item[:40]}' is not a number", "Separate the numbers by semicolons", row, place
            )
        elif could_be_thousands(item):
            # The other cells and the other items show what the mark means, or the table refuses it.
            cells = [item] * table.width + items
            alone = dataclasses.replace(
                table, rows=[cells, *table.rows], lines=[table.lines[row], *table.lines]
            )
            values.append(alone.number(0, place) / divisor)
        else:
            values.append(number / divisor)
    return values


def _with_corner(grid: Grid) -> Grid:
    """A heading for the column of names, where a matrix has the names alone across, as R writes it."""
    for place, head in enumerate(grid.rows[:20]):
        below = grid.rows[place + 1 :]
        for side, cells in (0, ["name", *head.cells]), (-1, [*head.cells, "name"]):
            if len(below) > 1 and sorted(row.cells[side] for row in below) == sorted(head.cells):
                return Grid([*grid.rows[:place], Row(head.line, cells), *below], grid.separator)
    return grid


def _matrix_alone(table: DataTable, numeric: list[bool]) -> DataTable:
    """The matrix with its names in the first column, and without columns of remarks."""
    headings = [text.casefold() for text in table.header]
    for place in range(len(headings)):
        names = {text.casefold() for text in table.texts(place)}
        if not numeric[place] and names <= set(headings):
            kept = [
                place,
                *(p for p in range(table.width) if p != place and (numeric[p] or headings[p] in names)),
            ]
            rows = [[row[p] for p in kept] for row in table.rows]
            return dataclasses.replace(table, header=tuple(table.header[p] for p in kept), rows=rows)
    return table


def read_correlation_table(path: str | os.PathLike[str], sheet: str | None = None) -> list[Pair]:
    """(name, name, correlation) from rows of that form, or from a matrix that may be one triangle."""
    table = table_in(_with_corner(grid_from(read_bytes(path), path, sheet=sheet)), path)
    if other_kind := re.search(r"\b(spearman|kendall|covariance)", " ".join(table.header), re.IGNORECASE):
        raise InputError(
            f"a heading of the table says '{other_kind[0]}'", "Give Pearson correlations", file=path
        )
    numeric = [
        any(to_number(text) is not None for text in table.texts(place)) for place in range(table.width)
    ]
    if sum(numeric) == 1 and table.width > 2 and all(table.texts(1)):
        first, second = [place for place in range(table.width) if not numeric[place]][:2]
        correlations = table.numbers(numeric.index(True)).tolist()
        return list(zip(table.texts(first), table.texts(second), correlations, strict=True))
    table = _matrix_alone(table, numeric)
    names = table.texts(0)
    spelt = {name.casefold(): name for name in names}
    across = [
        name if name in names else spelt.get(name.casefold(), name) for name in table.header[1:]
    ] or names
    if table.width != len(names) + 1 or sorted(across) != sorted(names) or len(set(names)) < len(names):
        raise InputError(
            f"this is neither a list of pairs nor a matrix of {listed(names, 5)}",
            "Give rows of two names and a number, or the same names across and down",
            file=path,
        )
    values: dict[frozenset[str], float] = {}
    pairs, places = [], [across.index(name) + 1 for name in names]
    for row, name in enumerate(names):
        for place, other in zip(places, names, strict=True):
            if table.is_blank(row, place):
                continue
            value, key = table.number(row, place), frozenset((name, other))
            if name != other and key not in values and value:
                pairs.append((name, other, value))
            expected = 1.0 if name == other else values.setdefault(key, value)
            if abs(value - expected) > 1e-9:
                problem = f"{value:g} should be {expected:g} in a correlation matrix"
                raise table.error(
                    problem, "Make it symmetric with 1 on the diagonal, or leave half empty", row, place
                )
    return pairs
