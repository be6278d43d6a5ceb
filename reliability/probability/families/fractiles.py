"""Each family's map from a normal score, for parameters that are arrays with one value for each point.

The keys are those of the family, and have been checked at one point. A point whose parameters are not valid gives NaN.
"""

from __future__ import annotations

import functools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.probability.distribution import Map

WEIGHT_TOLERANCE = 0.0101  # three weights of 0.33 pass


def normal(mean: Any, std: Any = None, cov: Any = None) -> Map:
    return lambda z: mean + _std(mean, std, cov) * z


def lognormal(
    mean: Any = None,
    std: Any = None,
    cov: Any = None,
    median: Any = None,
    log_std: Any = None,
    lower: Any = 0.0,
) -> Map:
    centre = _positive((median if mean is None else mean) - lower)
    if log_std is None:
        if mean is not None:
            cov = _std(mean, std, cov) / centre
        elif std is not None:
            cov = std / centre / np.sqrt(0.5 + np.hypot(0.5, std / centre))
        log_std = np.sqrt(np.log1p(_positive(cov) ** 2))
    shift = 0.0 if mean is None else log_std**2 / 2
    return lambda z: lower + centre * np.exp(_positive(log_std) * z - shift)


def uniform(mean: Any = None, std: Any = None, cov: Any = None, lower: Any = None, upper: Any = None) -> Map:
    if lower is None:
        lower, upper = (mean + side * math.sqrt(3) * _std(mean, std, cov) for side in (-1, 1))
    width = _positive(upper - lower)
    return lambda z: np.where(z <= 0, lower + width * special.ndtr(z), upper - width * special.ndtr(-z))


def triangular(lower: Any, mode: Any, upper: Any) -> Map:
    width = np.where((lower <= mode) & (mode <= upper), _positive(upper - lower), np.nan)
    rise, fall = (mode - lower) / width, (upper - mode) / width

    def inward(tail: Array, near: Array, far: Array) -> Array:
        beyond_mode = (near + far * tail) / (1 + np.sqrt(far * (1 - tail)))
        return np.where(tail <= near, np.sqrt(tail * near), beyond_mode)

    return lambda z: np.where(
        z <= 0,
        lower + width * inward(special.ndtr(z), rise, fall),
        upper - width * inward(special.ndtr(-z), fall, rise),
    )


def gumbel(mean: Any, std: Any = None, cov: Any = None) -> Map:
    return gev(0.0, mean, std, cov)


def gumbel_min(mean: Any, std: Any = None, cov: Any = None) -> Map:
    mirrored = gumbel(-mean, std, cov)
    return lambda z: -mirrored(-z)


def gev(
    shape: Any, mean: Any = None, std: Any = None, cov: Any = None, location: Any = None, scale: Any = None
) -> Map:
    if mean is not None:
        offset, spread = gev_moments(shape)
        scale = _std(mean, std, cov) / spread
        location = mean - scale * offset

    def transform(z: Array) -> Array:
        reduced = -log_exponential(-z)
        bent = np.where(shape == 0, reduced, np.expm1(shape * reduced) / np.where(shape == 0, 1.0, shape))
        return location + _positive(scale) * bent

    return transform


def gev_moments(shape: Any) -> tuple[Array, Array]:
    """The mean and the standard deviation at location 0 and scale 1. Series take over where the formulas cancel."""
    xi, zeta2, zeta3 = np.asarray(shape, dtype=float), math.pi**2 / 6, special.zeta(3)
    with np.errstate(all="ignore"):
        small, first = np.abs(xi) < 1e-4, special.gammaln(1 - xi)
        rate = np.where(small, np.euler_gamma + zeta2 * xi / 2, first / xi)
        second = special.gammaln(1 - 2 * xi) - 2 * first
        variance = np.where(small, zeta2 + 2 * zeta3 * xi, np.expm1(second) / xi**2) * np.exp(2 * rate * xi)
        mean = rate * special.exprel(rate * xi)
        return np.where(xi < 1, mean, np.inf), np.where(xi < 0.5, np.sqrt(variance), np.inf)


def _power_of_exponential(sign: int, mean: Any, std: Any = None, cov: Any = None, lower: Any = 0.0) -> Map:
    """Weibull for sign 1, and Frechet for -1."""
    excess = _positive(mean - lower)
    target = np.log1p((_std(mean, std, cov) / excess) ** 2)
    near, far = 0.0 * target, 0.0 * target + (50.0 if sign > 0 else -0.5)
    for _ in range(56):
        power = (near + far) / 2
        short = special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power) < target
        near, far = np.where(short, power, near), np.where(short, far, power)
    return lambda z: lower + excess * np.exp(power * log_exponential(sign * z) - special.gammaln(1 + power))


def gamma(mean: Any, std: Any = None, cov: Any = None, lower: Any = 0.0) -> Map:
    excess = _positive(mean - lower)
    shape = (excess / _std(mean, std, cov)) ** 2

    def transform(z: Array) -> Array:
        tail = special.ndtr(-np.abs(z))
        # Each inverse is slow, but returns at once from a probability of 0.
        below, above = (
            special.gammaincinv(shape, tail * (z <= 0)),
            special.gammainccinv(shape, tail * (z > 0)),
        )
        unit = np.where(z <= 0, below, above)
        return lower + excess / shape * unit

    return transform


def exponential(mean: Any) -> Map:
    return lambda z: -_positive(mean) * special.log_ndtr(-z)


def beta(mean: Any, std: Any = None, cov: Any = None, lower: Any = 0.0, upper: Any = 1.0) -> Map:
    below, above = _positive(mean - lower), _positive(upper - mean)
    total, width = _positive(below * above / _std(mean, std, cov) ** 2 - 1), below + above
    a, b = total * below / width, total * above / width

    def transform(z: Array) -> Array:
        unit = unit_beta(np.where(z <= 0, a, b), np.where(z <= 0, b, a), special.ndtr(-np.abs(z)))
        return np.where(z <= 0, lower + width * unit, upper - width * unit)

    return transform


def unit_beta(a: Any, b: Any, p: Array) -> Array:
    # The library's root finder can give up where the leading term of the series is already exact.
    leading = np.exp((np.log(p) + np.log(a) + special.betaln(a, b)) / a)
    far = leading * (1 + b) < 1e-14
    return np.where(far, leading, special.betaincinv(a, b, np.where(far, 0.5, p)))


def discrete(values: Any, weights: Any = None) -> Map:
    count = len(values)
    columns = np.broadcast_arrays(*values, *([1 / count] * count if weights is None else weights))
    points, shares = np.stack(columns[:count], axis=-1), np.stack(columns[count:], axis=-1)
    valid = (shares >= 0).all(axis=-1) & (np.abs(shares.sum(axis=-1) - 1) <= WEIGHT_TOLERANCE)
    order = np.argsort(points, axis=-1)
    points, edges = np.take_along_axis(points, order, -1), _edges(np.take_along_axis(shares, order, -1))

    def transform(z: Array) -> Array:
        chosen = (z[..., None] > edges).sum(axis=-1, keepdims=True) == np.arange(count)
        return np.where(valid, (points * chosen).sum(axis=-1), np.nan)

    return transform


def steps(values: Array, weights: Array) -> Map:
    """As ``discrete``, for one list of any length."""
    order = np.argsort(values)
    points, edges = values[order], _edges(weights[order])
    return lambda z: np.where(np.isnan(z), np.nan, points[np.searchsorted(edges, z)])


def _edges(weights: Array) -> Array:
    """The normal scores between neighbouring values, each from its smaller tail."""
    shares = weights / weights.sum(axis=-1, keepdims=True)
    below, above = shares.cumsum(axis=-1)[..., :-1], shares[..., ::-1].cumsum(axis=-1)[..., -2::-1]
    return np.where(below <= above, special.ndtri(below), -special.ndtri(above))


def log_exponential(z: Array) -> Array:
    """The logarithm of a unit exponential, also where that would underflow."""
    logs = np.log(-special.log_ndtr(-z))
    return np.where(z < -30, special.log_ndtr(z), logs) if (z < -30).any() else logs


def _positive(value: Any) -> Array:
    return np.where((value > 0) & (value < math.inf), value, np.nan)


def _std(mean: Any, std: Any, cov: Any) -> Array:
    return _positive(cov * np.abs(mean) if std is None else std)


MAPS: dict[str, Callable[..., Map]] = {
    **{
        function.__name__: function
        for function in (
            normal,
            lognormal,
            uniform,
            triangular,
            gumbel,
            gumbel_min,
            gev,
            gamma,
            exponential,
            beta,
            discrete,
        )
    },
    "weibull": functools.partial(_power_of_exponential, 1),
    "frechet": functools.partial(_power_of_exponential, -1),
}
