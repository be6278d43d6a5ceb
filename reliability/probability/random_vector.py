"""The random vector: named variables and their correlations, as a map from standard normal space.

Three spaces: u, independent standard normals; z = L u, one correlated standard normal for each variable;
and x, the physical values. Points are rows. Where variables are fully correlated, u has fewer columns than x.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import Array
from reliability.constants import MAX_VARIABLES
from reliability.errors import InputError, listed, located, suggest
from reliability.options import Number, parse
from reliability.probability import factorisation, nataf
from reliability.probability.distribution import Distribution
from reliability.probability.scipy_adapter import as_distribution
from reliability.probability.seeds import NormalStreams, resolve_seed

Pair = tuple[str, str, float]
Correlation = Iterable[Sequence[Any]] | Mapping[tuple[str, str], float] | np.ndarray


class RandomVector:
    """Named random variables and their correlations, joined by the Nataf model.

    The methods map between independent standard normals u, correlated standard normals z (one for each variable)
    and physical values x. In an array each row is a point, and the columns follow ``names``.

    Parameters
    ----------
    variables : mapping of str to Distribution
        The variables by name. A frozen ``scipy.stats`` distribution is accepted too.
    correlation : list of (str, str, float), dict or array_like, optional
        Pearson correlations of the physical variables: triples of two names and a value, a dict by pairs of
        names, or the full matrix. A pair that is not listed has 0, and None means independent variables. Exactly
        1 or -1 makes one variable a function of the other, so that u has one column less.

    Attributes
    ----------
    variables : dict of str to Distribution
        The marginal distributions.
    names : tuple of str
        The names, in the order of the columns of z and x.
    index : dict of str to int
        The column of each name.
    pairs : tuple of (str, str, float)
        The given correlations that are not 0.
    correlation, normal_correlation : numpy.ndarray
        The correlation matrices of x and of z.
    factor : numpy.ndarray
        The Cholesky factor L of ``normal_correlation``, with z = L u. It is pivoted where the matrix is nearly
        singular.
    free : list of int
        For each column of u, the position of the variable that it belongs to.
    warnings : tuple of str
        Warnings about the parameters and the correlations.

    References
    ----------
    Liu, P.-L. and Der Kiureghian, A. (1986). Multivariate distribution models with prescribed marginals and
    covariances. Probabilistic Engineering Mechanics.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"a": rel.normal(mean=10, std=2), "b": rel.normal(mean=0, std=1)}
    >>> vector = rel.RandomVector(variables, [("a", "b", 0.6)])
    >>> print(vector.to_physical([1, 0]))
    [12.   0.6]
    """

    def __init__(self, variables: Mapping[str, Any], correlation: Correlation | None = None) -> None:
        if not isinstance(variables, Mapping) or not variables:
            raise InputError("there is no variable", "Give at least one, by name", key="variables")
        with located("variables"):
            check_variable_count(len(variables))
        self.variables: dict[str, Distribution] = {}
        for name, variable in variables.items():
            with located(f"variables.{name}"):
                self.variables[name] = as_distribution(variable)
        self.names = tuple(self.variables)
        self.index = {name: position for position, name in enumerate(self.names)}
        self.correlation = np.eye(len(self.names))
        self.normal_correlation = np.eye(len(self.names))
        self.warnings = tuple(f"{name} {item.doubt}." for name, item in self.variables.items() if item.doubt)
        self._notes: list[tuple[tuple[str, ...], str]] = []  # each with the variables that it is about
        with located("correlation"):
            self.pairs = self._checked_pairs(() if correlation is None else correlation)
            for pair in self.pairs:
                self._correlate(*pair)
            for block in factorisation.blocks(self.normal_correlation):
                self._repair(block)
            self.factor, self.free = factorisation.factorise(self.normal_correlation)

    @property
    def dimension(self) -> int:
        """The number of columns of u."""
        return len(self.free)

    @property
    def free_names(self) -> tuple[str, ...]:
        """For each column of u, the variable that it belongs to."""
        return tuple(self.names[position] for position in self.free)

    @property
    def independent(self) -> bool:
        """Whether no two variables are correlated."""
        return not self.pairs

    @property
    def means(self) -> Array:
        """The mean of each variable."""
        return np.array([variable.mean for variable in self.variables.values()])

    @property
    def stds(self) -> Array:
        """The standard deviation of each variable."""
        return np.array([variable.std for variable in self.variables.values()])

    @property
    def medians(self) -> Array:
        """The median of each variable."""
        return self.from_normal(np.zeros(len(self.names)))

    def correlated(self, u: ArrayLike) -> Array:
        """Transform independent standard normal points to correlated ones.

        Parameters
        ----------
        u : array_like
            One point or rows of points, each with ``dimension`` values.

        Returns
        -------
        numpy.ndarray
            The points z, with one column for each variable.
        """
        points = np.asarray(u, dtype=float)
        return points if self.independent else points @ self.factor.T

    def from_normal(self, z: ArrayLike) -> Array:
        """Transform correlated standard normal points to physical values.

        Parameters
        ----------
        z : array_like
            One point or rows of points, with one value for each variable.

        Returns
        -------
        numpy.ndarray
            The points x, with one column for each variable.
        """
        points = np.asarray(z, dtype=float)
        x = np.empty(points.shape, order="F")
        for column, variable in enumerate(self.variables.values()):
            x[..., column] = variable.from_normal(points[..., column])
        return x

    def to_physical(self, u: ArrayLike) -> Array:
        """Transform independent standard normal points to physical values.

        Parameters
        ----------
        u : array_like
            One point or rows of points, each with ``dimension`` values.

        Returns
        -------
        numpy.ndarray
            The points x, with one column for each variable.
        """
        return self.from_normal(self.correlated(u))

    def to_standard(self, x: ArrayLike) -> Array:
        """Transform physical values to independent standard normal points.

        Parameters
        ----------
        x : array_like
            One point or rows of points. The values of variables that others determine are ignored.

        Returns
        -------
        numpy.ndarray
            The points u, with ``dimension`` columns.
        """
        points = np.asarray(x, dtype=float)
        z = np.stack([self.variables[self.names[i]].to_normal(points[..., i]) for i in self.free], axis=-1)
        return z if self.independent else np.linalg.solve(self.factor[self.free], z.T).T.astype(float)

    def slopes(self, z: Array) -> Array:
        """The derivative dx/dz of each variable at one point.

        Parameters
        ----------
        z : numpy.ndarray
            One standard normal value for each variable.

        Returns
        -------
        numpy.ndarray
            The standard deviations of the equivalent normal distributions.
        """
        return np.array([item.slope(value) for item, value in zip(self.variables.values(), z, strict=True)])

    def named(self, values: Iterable[Any]) -> dict[str, float]:
        """Pair values with the names of the variables.

        Parameters
        ----------
        values : iterable of float
            One value for each variable, in the order of ``names``.

        Returns
        -------
        dict of str to float
            The values by name.
        """
        return {name: float(value) for name, value in zip(self.names, values, strict=True)}

    def sample(self, samples: int, seed: int | None = None) -> Array:
        """Draw random points: the same that ``monte_carlo`` uses with this seed.

        Parameters
        ----------
        samples : int
            Number of points.
        seed : int, optional
            Seed of the random numbers. None draws a fresh seed, so each call gives other points.

        Returns
        -------
        numpy.ndarray
            The points x, with one column for each variable.
        """
        return self.to_physical(NormalStreams(self.free_names, resolve_seed(seed)).draw(samples))

    def _checked_pairs(self, correlation: Correlation) -> tuple[Pair, ...]:
        if isinstance(correlation, Mapping):
            entries: list[Any] = [(*names, value) for names, value in correlation.items()]
        else:
            entries = list(correlation)
        if entries and all(isinstance(row, Iterable) and not _has_text(row) for row in entries):
            entries = self._pairs_of_matrix(entries)
        values: dict[frozenset[str], Pair] = {}
        for entry in entries:
            if not isinstance(entry, list | tuple) or len(entry) != 3:
                raise InputError(f"{entry!r} is not a pair with a value", 'Write it as ["a", "b", 0.5]')
            first, second, value = entry
            require_variables(self, (first, second))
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

    def _pairs_of_matrix(self, rows: list[Any]) -> list[Pair]:
        size = len(self.names)
        square = len(rows) == size and all(len(row) == size for row in rows)
        matrix = np.array(rows if square else [[math.nan]], dtype=float)
        if not (np.allclose(matrix, matrix.T, atol=1e-9) and np.allclose(np.diag(matrix), 1)):
            raise InputError(
                f"this is not a symmetric {size} by {size} matrix with ones on its diagonal",
                'Give one, or pairs such as ["a", "b", 0.5]',
            )
        above = np.argwhere(np.triu(matrix, 1))
        return [(self.names[i], self.names[j], float(matrix[i, j])) for i, j in above]

    def _correlate(self, first: str, second: str, pearson: float) -> None:
        marginals = self.variables[first], self.variables[second]
        try:
            normal = nataf.normal_correlation(*marginals, pearson)
            attained = nataf.pearson_curve(*marginals)(pearson) if abs(pearson) == 1 else pearson
        except InputError as error:
            raise InputError(f"{first} and {second}: {error.problem}", error.remedy) from None
        if abs(attained - pearson) > 0.05:
            self.warnings += (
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
        self._notes.append((members, note))


def notes_on(vector: RandomVector, names: Iterable[str]) -> list[str]:
    """What a result that depends on these variables must say of how they were made."""
    used = set(names)
    return list(dict.fromkeys(text for about, text in vector._notes if not used.isdisjoint(about)))


def check_variable_count(count: int) -> None:
    if count > MAX_VARIABLES:
        problem = f"{count} variables are past the limit of {MAX_VARIABLES}"
        raise InputError(problem, "Make the least important ones constants")


def _has_text(row: Iterable[Any]) -> bool:
    return any(isinstance(item, str) for item in row)


def require_variables(vector: RandomVector, names: Iterable[str], key: str | None = None) -> None:
    for name in names:
        if not isinstance(name, str) or name not in vector.index:
            raise InputError(f"'{name}' is not a variable", suggest(name, vector.names), key=key)
