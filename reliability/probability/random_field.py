"""Random fields on given points, and their leading modes."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import Array
from reliability.constants import MAX_VARIABLES
from reliability.errors import InputError, located
from reliability.options import Count, Number, Positive, check_options, parse
from reliability.probability import factorisation, nataf
from reliability.probability.distribution import Distribution
from reliability.probability.scipy_adapter import as_distribution

Kernel = Literal["exponential", "gaussian"]

_KEPT_SHARE, _FEWEST_MODES = 0.95, 10
_KEPT_AT_EACH_POINT = 0.8
_NO_VARIANCE = 1e-10


@dataclass(frozen=True, eq=False)
class RandomField:
    """One distribution at many points, correlated by their distance. Make one with ``random_field``.

    Attributes
    ----------
    distribution : Distribution
        The distribution at each point.
    points : numpy.ndarray
        The coordinates, one point a row.
    length : float
        The correlation length, in the unit of the coordinates.
    kernel : str
        ``"exponential"`` or ``"gaussian"``.
    modes : int or None
        The number of leading modes that was asked for.

    Examples
    --------
    >>> import reliability as rel
    >>> field = rel.random_field(rel.normal(mean=1, std=0.1), points=[0, 1], length=2)
    >>> print(rel.RandomVector({"E": field}).correlation[0, 1].round(4))
    0.6065
    """

    distribution: Distribution
    points: Array
    length: float
    kernel: Kernel
    modes: int | None


def random_field(
    distribution: Any,
    points: ArrayLike,
    *,
    length: Positive,
    kernel: Kernel = "exponential",
    modes: Count | None = None,
) -> RandomField:
    """A random field on given points. Under the name ``E`` it gives the variables ``E_1``, ``E_2`` and so on.

    FORM and the other methods that work in standard normal space use its leading modes only, and test what the
    lost variance does to pf. Monte Carlo, Latin hypercubes, FOSM and sensitivity analyses use all modes.

    Parameters
    ----------
    distribution : Distribution
        The distribution at each point. It must be continuous, with a finite variance.
    points : array_like
        A position for each point, or a row of coordinates for each.
    length : float
        The correlation length, in the unit of the coordinates.
    kernel : {"exponential", "gaussian"}, default "exponential"
        The Pearson correlation at a distance d: exp(-d / length), or exp(-(d / length)**2).
    modes : int, optional
        The number of leading modes to keep. None keeps at least 10 modes, 95 % of the variance, and 80 % of it at
        each point.

    Returns
    -------
    RandomField
        It stands among the variables of a ``Problem``, a ``RandomVector`` or a ``Structure``.

    References
    ----------
    Li, C.-C. and Der Kiureghian, A. (1993). Optimal discretization of random fields. Journal of Engineering
    Mechanics.

    Examples
    --------
    >>> import reliability as rel
    >>> field = rel.random_field(rel.normal(mean=1, std=0.1), points=range(50), length=20, kernel="gaussian")
    >>> problem = rel.Problem({"E": field}, "E_25 - 0.7")
    >>> problem.vector.dimension, round(rel.form(problem).beta, 2)
    (10, 3.0)
    """
    options = check_options(random_field, {"length": length, "kernel": kernel, "modes": modes})
    with located("points"):
        coordinates = _coordinates(points)
    return RandomField(as_distribution(distribution), coordinates, **options)


def _coordinates(points: Any) -> Array:
    rows = parse(list[Any], points.tolist() if isinstance(points, np.ndarray) else points)
    if not 0 < len(rows) <= MAX_VARIABLES:
        raise InputError(f"there are {len(rows)} points", f"Give from 1 to {MAX_VARIABLES}")
    rows = parse(list[list[Number]], [row if np.ndim(row) else [row] for row in rows])
    if len({len(row) for row in rows}) > 1 or not 1 <= len(rows[0]) <= 3:
        raise InputError("these are not points", "Give each point the same one, two or three coordinates")
    return np.array(rows)


def expanded(variables: Mapping[str, Any]) -> dict[str, Distribution]:
    """The variables as distributions, with those at its points in the place of each field."""
    found: dict[str, Distribution] = {}
    for name, item in variables.items():
        with located(str(name)):
            if not isinstance(item, RandomField):
                found[name] = as_distribution(item)
                continue
            point = replace(item.distribution, _field=(name, item))
            for own in point_names(name, item):
                if own in variables:
                    raise InputError(f"the field gives {own}, which is a variable too", "Rename one of them")
                found[own] = point
    return found


def point_names(name: str, field: RandomField) -> list[str]:
    return [f"{name}_{number}" for number in range(1, len(field.points) + 1)]


def correlations(field: RandomField, variable: Distribution) -> tuple[Array, Array, float]:
    """The Pearson correlations of the points, their image in normal space, and the size of its repair."""
    from scipy.spatial.distance import cdist

    power = 1 if field.kernel == "exponential" else 2
    exponents = (cdist(field.points, field.points) / field.length) ** power
    pearson = np.where(exponents < 36, np.exp(-exponents), 0.0)
    if variable.family == "normal":
        image = pearson
    elif variable.log_std is not None:
        image = np.log1p(pearson * math.expm1(variable.log_std**2)) / variable.log_std**2
    else:
        from scipy.interpolate import CubicSpline

        curve, scores = nataf.pearson_curve(variable, variable), np.linspace(0.0, 1.0, 501)
        image = CubicSpline([curve(score) for score in scores.tolist()], scores)(pearson)
    image = np.where(pearson == 1, 1.0, image)
    if factorisation.is_valid(image):
        return pearson, image, 0.0
    valid = factorisation.with_unit_diagonal(factorisation.without_negative_eigenvalues(image))
    return pearson, valid, float(np.abs(valid - image).max())


class Modes:
    """The eigenvectors of a field's correlation in normal space, split into those that are kept and the rest.

    ``rows`` are the positions of its points among the variables. ``kept`` and ``lost`` are the two parts of the factor.
    """

    def __init__(self, name: str, rows: list[int], correlation: Array, wanted: int | None) -> None:
        self.name, self.rows = name, rows
        values, vectors = np.linalg.eigh(correlation)
        rank = int(np.count_nonzero(values > _NO_VARIANCE))
        values, vectors = values[::-1][:rank], vectors[:, ::-1][:, :rank]
        # An eigenvector's sign is arbitrary, but a seed should always give the same samples.
        vectors = vectors * np.sign(vectors[np.argmax(np.abs(vectors) > 1e-4, axis=0), np.arange(rank)])
        enough = int(np.searchsorted(values.cumsum(), _KEPT_SHARE * len(rows))) + 1
        # A point that lies apart from the others has a mode of its own, with a small share of the whole.
        least_kept = (vectors**2 * values).cumsum(axis=1).min(axis=0)
        everywhere = int(np.searchsorted(least_kept, _KEPT_AT_EACH_POINT)) + 1
        self.count = min(wanted or max(enough, everywhere, _FEWEST_MODES), rank)
        self.shapes, self.stds = vectors[:, : self.count], np.sqrt(values[: self.count])
        self.kept = self.shapes * self.stds
        self.lost = vectors[:, self.count :] * np.sqrt(values[self.count :])

    @property
    def lost_variances(self) -> Array:
        """The share of each point's variance that the kept modes lack."""
        return (self.lost**2).sum(axis=1)

    def note(self) -> str:
        if not self.lost.size:
            return f"The field {self.name} keeps all its {self.count} modes, so no variance is lost."
        shares = 100 * self.lost_variances
        return (
            f"The field {self.name} of {len(self.rows)} points is reduced to {self.count} modes, except in "
            f"monte_carlo, lhs, fosm and sensitivity analyses. The lost variance is {shares.mean():.2g} %, and at "
            f"most {shares.max():.2g} % at one point."
        )
