"""Variables made from another by a map of its normal score: truncated, or the largest or smallest of several.

The maps work on logarithms of the smaller tail, so the far tails stay exact. Their arguments may be arrays.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.probability.distribution import FARTHEST_Z, Distribution, Map, inverse
from reliability.probability.families import truncation

_GRID = np.linspace(-36.0, 36.0, 3601)
_INSIDE = 1e-12  # keeps a score off the step at which a discrete variable is cut
_LEAST_USUAL_SHARE = 1e-4


def truncated(parent: Distribution, lower: float, upper: float) -> Distribution:
    """The variable, given that it lies between the bounds, which are included."""
    if lower >= upper:
        raise InputError(f"{upper:g} is not above {lower:g}", "Give the lower bound first", key="truncate")
    if lower <= parent.lower and upper >= parent.upper:
        return parent
    transform = truncated_map(parent.transform, lower, upper)
    if parent.family == "normal":

        def transform(z: Array) -> Array:
            return truncation.from_normal(parent.mean, parent.std, lower, upper, z)

    with np.errstate(all="ignore"):
        ends = transform(np.array([-36.0, 36.0]))
        kept = parent.to_normal([np.nextafter(lower, -math.inf), upper])
    if not (kept[0] < kept[1] and ends[0] < ends[1]):
        raise InputError(
            f"between {lower:g} and {upper:g} the variable has no scatter left",
            f"Give bounds in its own unit, near its median of {parent.median:.4g}",
            key="truncate",
        )
    if (
        share := special.ndtr(min(kept[1], -kept[0])) - special.ndtr(min(kept[0], -kept[1]))
    ) < _LEAST_USUAL_SHARE:
        doubt = (
            f"is cut to a range that holds only {share:.1g} of its probability. Give truncate in the variable's "
            f"own unit, in which its median is {parent.median:.4g}"
        )
        parent = replace(parent, doubt=doubt)
    bounds = (max(lower, parent.lower), min(upper, parent.upper)) if parent.continuous else ends.tolist()
    return _from_map(parent, f"truncated {parent.family}", transform, *bounds)


def extreme(parent: Distribution, count: float, side: int) -> Distribution:
    """The largest (side 1) or the smallest (side -1) of ``count`` independent values."""
    if count == 1:
        return parent
    family = f"{'largest' if side > 0 else 'smallest'} of {count:g} {parent.family}"
    return _from_map(parent, family, extreme_map(parent.transform, count, side), parent.lower, parent.upper)


def extreme_map(transform: Map, count: ArrayLike, side: int) -> Map:
    return lambda z: transform(np.asarray(side * special.ndtri_exp(special.log_ndtr(side * z) / count)))


def truncated_map(transform: Map, lower: ArrayLike, upper: ArrayLike, smooth: bool = False) -> Map:
    """``smooth`` says that the map has no steps, so that its bounds can be found with fewer evaluations."""
    solve = _smooth_inverse if smooth else inverse
    with np.errstate(all="ignore"):
        a, b = solve(transform, np.nextafter(lower, -math.inf)), solve(transform, np.asarray(upper))
        near, far = special.log_ndtr(np.minimum(b, -a)), special.log_ndtr(np.minimum(a, -b))
        log_mass = np.where(a < b, near + np.log(-np.expm1(far - near)), np.nan)

    def cut(z: Array) -> Array:
        left = np.logaddexp(special.log_ndtr(a), special.log_ndtr(z) + log_mass)
        right = np.logaddexp(special.log_ndtr(-b), special.log_ndtr(-z) + log_mass)
        score = np.where(left < right, special.ndtri_exp(left), -special.ndtri_exp(right))
        x = transform(np.asarray(np.clip(score, a + _INSIDE, b - _INSIDE)))
        return np.where(np.isnan(log_mass), np.nan, np.clip(x, lower, upper))

    return cut


def _smooth_inverse(transform: Map, values: Array) -> Array:
    if np.isinf(values).all():
        return values
    z, width = inverse(transform, values, halvings=13), 2 * FARTHEST_Z / 2**13
    start, end = z, z + width
    for _ in range(3):  # Newton's steps, within the last interval
        here, ahead = transform(np.asarray(z)), transform(np.asarray(z + 1e-6))
        z = np.clip(z + np.nan_to_num(1e-6 * (values - here) / (ahead - here)), start, end)
    return z


def moments(transform: Map, continuous: bool = True) -> tuple[float, float]:
    """Mean and standard deviation by integration over the normal score. One that does not exist is infinite."""
    with np.errstate(all="ignore"):
        x, weights = transform(_GRID), np.exp(-(_GRID**2) / 2)
        x = np.where(np.abs(x) < 1e300, x, math.inf)  # such a value was kept from overflowing
        if not continuous:
            x = np.unique(x)
            weights = np.diff(special.ndtr(inverse(transform, x)), prepend=0.0)
        weights /= weights.sum()
        centre = x[len(x) // 2]

        def integral(values: Array) -> float:
            terms = weights * values
            settled = not continuous or np.abs(terms[[0, -1]]).max() <= 1e-7 * np.abs(terms).sum() < math.inf
            return float(terms.sum()) if settled else math.inf

        mean = float(centre) + integral(x - centre)
        return mean, math.sqrt(integral((x - mean) ** 2))


def _from_map(parent: Distribution, family: str, transform: Map, lower: float, upper: float) -> Distribution:
    mean, std = moments(transform, parent.continuous)
    return replace(
        parent,
        family=family,
        mean=mean,
        std=std,
        transform=transform,
        lower=lower,
        upper=upper,
        log_std=None,
        refit=None,
    )
