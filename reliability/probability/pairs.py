"""Correlations as the user gives them, turned into checked pairs."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from reliability.errors import InputError, located, suggest
from reliability.options import Number, parse

Pair = tuple[str, str, float]
Correlation = Iterable[Sequence[Any]] | Mapping[tuple[str, str], float] | np.ndarray


def checked_pairs(names: Sequence[str], correlation: Correlation) -> tuple[Pair, ...]:
    if isinstance(correlation, Mapping):
        entries: list[Any] = [(*pair, value) for pair, value in correlation.items()]
    else:
        entries = list(correlation)
    if entries and all(isinstance(row, Iterable) and not _has_text(row) for row in entries):
        entries = _pairs_of_matrix(names, entries)
    known = set(names)
    values: dict[frozenset[str], Pair] = {}
    for entry in entries:
        if not isinstance(entry, list | tuple) or len(entry) != 3:
            raise InputError(f"{entry!r} is not a pair with a value", 'Write it as ["a", "b", 0.5]')
        first, second, value = entry
        for name in (first, second):
            if not isinstance(name, str) or name not in known:
                raise InputError(f"'{name}' is not a variable", suggest(name, names))
        if type(value) is not float:
            with located(f"[{first}, {second}]"):
                value = parse(Number, value)
        if first == second:
            raise InputError(f"{first} is paired with itself", "Name two different variables")
        if not -1 <= value <= 1:
            raise InputError(f"{first} and {second} have correlation {value:g}", "Use one from -1 to 1")
        if values.setdefault(frozenset((first, second)), (first, second, value))[2] != value:
            raise InputError(f"{first} and {second} are given two correlations", "Keep one")
    return tuple(pair for pair in values.values() if pair[2] != 0)


def _pairs_of_matrix(names: Sequence[str], rows: list[Any]) -> list[Pair]:
    size = len(names)
    square = len(rows) == size and all(len(row) == size for row in rows)
    matrix = np.array(rows if square else [[math.nan]], dtype=float)
    if not (np.allclose(matrix, matrix.T, atol=1e-9) and np.allclose(np.diag(matrix), 1)):
        raise InputError(
            f"this is not a symmetric {size} by {size} matrix with ones on its diagonal",
            'Give one, or pairs such as ["a", "b", 0.5]',
        )
    above = np.argwhere(np.triu(matrix, 1))
    return [(names[i], names[j], float(matrix[i, j])) for i, j in above]


def _has_text(row: Iterable[Any]) -> bool:
    return any(isinstance(item, str) for item in row)
