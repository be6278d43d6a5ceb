"""The Nataf model: the correlation of two normals that gives two variables their Pearson correlation.

Liu and Der Kiureghian (1986). Normal and lognormal pairs have closed forms. For the rest each variable is
expanded in Hermite polynomials by Gauss quadrature, which makes the Pearson correlation a power series.
"""

import functools
import math
from collections.abc import Callable

import numpy as np
from numpy.polynomial import hermite_e, polynomial

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.probability.distribution import Distribution

_NODES = 120


def pearson_curve(first: Distribution, second: Distribution) -> Callable[[float], float]:
    """The Pearson correlation as a function of the correlation in normal space."""
    if {first.family, second.family} <= {"normal", "lognormal"}:
        a, b = first.log_std, second.log_std
        if a is not None and b is not None:
            return lambda rho: math.expm1(rho * a * b) / math.sqrt(math.expm1(a * a) * math.expm1(b * b))
        sigma = a or b
        return lambda rho: rho * (sigma / math.sqrt(math.expm1(sigma**2)) if sigma else 1.0)
    series = _hermite_coefficients(first) * _hermite_coefficients(second)
    return lambda rho: float(polynomial.polyval(rho, series))


def normal_correlation(first: Distribution, second: Distribution, pearson: float) -> float:
    """The correlation in normal space. Exactly 1 or -1 means that one variable is a function of the other."""
    if abs(pearson) in (0, 1) or first.family == second.family == "normal":
        return pearson
    curve = pearson_curve(first, second)
    side = math.copysign(1.0, pearson)
    bound = curve(side)
    if abs(pearson) > abs(bound) + 1e-9:
        raise InputError(
            f"a correlation of {pearson:g} is not attainable with their distributions; "
            f"the bound is {bound:.4g}",
            f"Give a value between {curve(-1.0):.4g} and {curve(1.0):.4g}",
        )
    low, high = -1.0, 1.0
    for _ in range(52):
        middle = (low + high) / 2
        low, high = (middle, high) if curve(middle) < pearson else (low, middle)
    return (low + high) / 2


@functools.cache
def _quadrature() -> tuple[Array, Array]:
    """The nodes, and the matrix from values at them to coefficients of orthonormal Hermite polynomials."""
    nodes, weights = hermite_e.hermegauss(_NODES)
    basis = np.ones((_NODES, _NODES))
    basis[1] = nodes
    for k in range(1, _NODES - 1):
        basis[k + 1] = (nodes * basis[k] - math.sqrt(k) * basis[k - 1]) / math.sqrt(k + 1)
    return nodes, basis * weights / weights.sum()


@functools.lru_cache(maxsize=8192)
def _hermite_coefficients(variable: Distribution) -> Array:
    nodes, projection = _quadrature()
    with np.errstate(all="ignore"):
        values = (variable.from_normal(nodes) - variable.mean) / variable.std
    # The outermost nodes, where a scipy distribution may overflow, have no weight unless the check fails.
    coefficients = projection @ np.where(np.isfinite(values), values, 0.0)
    coefficients[0] = 0.0
    size = np.linalg.norm(coefficients)
    if variable.continuous and abs(size - 1) < 0.02:
        return coefficients / size
    raise InputError(
        f"the Pearson correlation of a {variable.family} variable that is discrete, or has a wide gap or a very "
        "heavy tail, cannot be computed",
        "Remove the correlation, or use a continuous distribution without gaps and with a finite variance",
    )
