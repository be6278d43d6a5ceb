"""Correlations as the user gives them, turned into checked pairs and valid matrices."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from reliability.errors import InputError, listed, located, suggest
from reliability.options import Number, parse
from reliability.probability import factorisation, nataf
from reliability.probability.distribution import Distribution

Pair = tuple[str, str, float]
Correlation = Iterable[Sequence[Any]] | Mapping[tuple[str, str], float] | np.ndarray

_TOLERATED_CHANGE = 0.1  # by a repair, of the variance of the difference between two variables


class Matrices:
    """The Pearson correlations and their image in normal space. Each note comes with the variables it is about."""

    def __init__(self, variables: Mapping[str, Distribution], pairs: Iterable[Pair]) -> None:
        self.variables, self.names = variables, tuple(variables)
        self.index = {name: position for position, name in enumerate(self.names)}
        self.correlation, self.normal_correlation = np.eye(len(self.names)), np.eye(len(self.names))
        self.warnings: list[str] = []
        self.notes: list[tuple[Sequence[str], str]] = []
        for pair in pairs:
            self._correlate(*pair)
        for block in factorisation.blocks(self.normal_correlation):
            self._repair(block)

    def _correlate(self, first: str, second: str, pearson: float) -> None:
        marginals = self.variables[first], self.variables[second]
        for name, other in ((first, second), (second, first)):
            if (item := self.variables[name])._dependence or item._field:
                kind = "depends on other variables" if item._dependence else "is a point of a field"
                raise InputError(
                    f"{name} {kind}, so it cannot be correlated with {other} too",
                    f'Remove the pair, and let a parameter of one depend on the other, as in mean = "2 * {other}"',
                )
        try:
            normal = nataf.normal_correlation(*marginals, pearson)
            attained = nataf.pearson_curve(*marginals)(pearson) if abs(pearson) == 1 else pearson
        except InputError as error:
            raise InputError(f"{first} and {second}: {error.problem}", error.remedy) from None
        if abs(attained - pearson) > 0.05:
            self.warnings.append(
                f"A correlation of {pearson:g} makes {second} a function of {first}, but with their "
                f"distributions the Pearson correlation is then only {attained:.3g}.",
            )
        i, j = self.index[first], self.index[second]
        self.correlation[i, j] = self.correlation[j, i] = attained
        self.normal_correlation[i, j] = self.normal_correlation[j, i] = normal

    def _repair(self, block: np.ndarray) -> None:
        """Remove a defect of rounding size from a set of correlated variables, and refuse a larger one."""
        place = np.ix_(block, block)
        image = self.normal_correlation[place]
        if (valid := factorisation.repaired(image)) is image:
            return
        given = np.where(np.abs(image) == 1, image, self.correlation[place])
        pearson = factorisation.repaired(given)
        if valid is None:
            conflict = factorisation.smallest_conflict(given if pearson is None else image)
            names = listed(self.names[position] for position in block[conflict])
            if pearson is None:
                raise InputError(
                    f"the correlations among {names} contradict each other (a pair not listed counts as 0)",
                    "Change them so that their matrix is positive semi-definite",
                )
            raise InputError(
                f"the correlation matrix is valid, but its image in normal space is not: with the distributions "
                f"of {names}, the Nataf model needs correlations of their normal scores that contradict each other",
                "Weaken these correlations, or give one variable parameters that depend on the others",
            )
        self.normal_correlation[place] = valid
        if pearson is not None and pearson is not given:
            self.correlation[place] += pearson - given
        subject = "The image in normal space of the" if pearson is given else "The"
        members = tuple(self.names[position] for position in block)
        note = (
            f"{subject} correlation matrix of {listed(members, 4)} was not "
            f"quite positive semi-definite. It was repaired, which changed no correlation by more than "
            f"{np.abs(valid - image).max():.1e}."
        )
        self.notes.append((members, note))
        # The scatter of a difference goes with 1 - rho, of which a small repair can be a large part.
        changes = np.abs(valid - image) / np.maximum(1 - np.abs(image), 1e-9)
        i, j = np.unravel_index(np.argmax(changes), changes.shape)
        if changes[i, j] > _TOLERATED_CHANGE:
            self.warnings.append(
                f"The repair of the correlation matrix moved the correlation of {members[i]} and {members[j]} in "
                f"normal space from {image[i, j]:.6g} to {valid[i, j]:.6g}. That changes how closely they follow "
                "each other, and can change pf much. Give consistent correlations with more digits, or a field."
            )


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
