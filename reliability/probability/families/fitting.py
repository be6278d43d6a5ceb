"""Variables given by a fractile or by measured data, in place of their moments."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.probability.distribution import Distribution

Make = Callable[..., Distribution]

_SPREADS = ("std", "cov", "log_std")
_MANY_VALUES = 100


def by_fractile(make: Make, keys: Mapping[str, Any], probability: float, value: float) -> Distribution:
    """The member of the family with this fractile. The mean is solved for, and the other keys are held."""
    from scipy.optimize import brentq

    errors: dict[float, InputError] = {}

    def excess(mean: float) -> float:
        try:
            return float(make(**keys, mean=mean).ppf(probability)) - value
        except InputError as error:
            errors[mean] = error
            return math.nan

    scale = keys.get("std") or abs(value - (keys.get("lower") or 0.0)) or 1.0
    steps = scale * 1.5 ** np.arange(-14.0, 22.0)
    bounds = [keys.get("lower") or 0.0, *([keys["upper"]] if keys.get("upper") is not None else [])]
    means = np.unique([origin + side * steps for origin in (value, *bounds) for side in (-1, 1)])
    if keys.get("cov") is not None and value:
        means = means[means * value > 0]  # cov says nothing of a variable whose mean has the other sign
    tried = [(mean, excess(mean)) for mean in means.tolist()]
    if len(errors) == len(tried):
        raise errors[min(errors, key=lambda mean: abs(mean - value))]
    found = [
        brentq(excess, low, high, xtol=1e-14 * scale, rtol=1e-14)
        for (low, below), (high, above) in itertools.pairwise(tried)
        if (below < 0 <= above) or (above <= 0 < below)
    ]
    if len(found) != 1:
        raise InputError(
            f"{'more than one' if found else 'no'} distribution of this family and scatter has its "
            f"{100 * probability:g} % fractile at {value:g}",
            "Check the fractile and the scatter, or give the mean",
            key="fractile",
        )
    return make(**keys, mean=found[0])


def by_data(
    make: Make,
    family: str,
    known: Collection[str],
    keys: Mapping[str, Any],
    data: Sequence[float],
    predictive: bool,
) -> Distribution:
    """The member of the family with the sample's moments; for a lognormal, those of its logarithms.

    A scatter among the ``keys`` is known beforehand, and takes the place of the sample's.
    """
    values, count = np.array(data, dtype=float), len(data)
    estimated = "std" in known and all(keys.get(key) is None for key in _SPREADS)
    if predictive and family not in ("normal", "lognormal"):
        raise InputError("this is for normal and lognormal data only", "Remove it", key="predictive")
    if count < (fewest := 1 + estimated * (1 + predictive)):
        remedy = f"Give at least {fewest}" + ", or the cov if it is known" * estimated
        raise InputError(f"there are only {count} values", remedy, key="data")
    if estimated and not np.ptp(values):
        raise InputError("all values are equal", "Give the cov too, or make this a constant", key="data")
    lower = keys.get("lower") or 0.0
    if family == "lognormal":
        if values.min() <= lower:
            problem = f"{values.min():g} is not above the lognormal's lower bound, {lower:g}"
            raise InputError(problem, "Check the data, or choose another distribution", key="data")
        values = np.log(values - lower)
        sample = {"median": lower + math.exp(values.mean()), "log_std": _std(values)}
    else:
        sample = {"mean": float(values.mean()), "std": _std(values)}
    fitted = make(**{**keys, **dict(itertools.islice(sample.items(), 1 + estimated))})
    if outside := [value for value in data if not fitted.lower <= value <= fitted.upper]:
        raise InputError(
            f"{outside[0]:g} lies outside the range of the fitted {family}, {fitted.lower:.4g} to {fitted.upper:.4g}",
            "Choose another distribution or other bounds",
            key="data",
        )
    if predictive:
        return _predictive(make, fitted, count, estimated)
    if count >= _MANY_VALUES:
        return fitted
    advice = "; predictive = true includes it" * (family in ("normal", "lognormal"))
    note = f"is fitted to {count} values, and the statistical uncertainty of that fit is left out{advice}"
    return replace(fitted, note=note)


def _std(values: Array) -> float:
    return float(values.std(ddof=1)) if len(values) > 1 else 0.0


def _predictive(make: Make, fitted: Distribution, count: int, estimated: bool) -> Distribution:
    """The distribution of one more value, with a vague prior (EN 1990, annex D)."""
    widening, centre, lower = math.sqrt(1 + 1 / count), fitted.median, fitted.lower
    scale, freedom = widening * (fitted.log_std or fitted.std), count - 1
    family = f"predictive {fitted.family}"
    if fitted.log_std is None:
        if not estimated:
            return make(mean=centre, std=scale)
        std = scale * math.sqrt(freedom / (freedom - 2)) if freedom > 2 else math.inf
        return Distribution(family, centre, std, lambda z: centre + scale * _student(freedom, z))
    if not estimated:
        return make(median=centre, log_std=scale, lower=lower)

    def transform(z: Array) -> Array:
        return lower + np.exp(np.clip(math.log(centre - lower) + scale * _student(freedom, z), -700, 700))

    return Distribution(family, math.inf, math.inf, transform, lower)


def _student(freedom: int, z: Array) -> Array:
    """Student's t at a normal score, from whichever of the two beta fractiles is the smaller."""
    size, ratio = np.abs(z) / math.sqrt(2), np.empty(z.shape)
    central = size < 0.5
    middle = special.betaincinv(0.5, freedom / 2, special.erf(size[central]))
    tail = special.betaincinv(freedom / 2, 0.5, special.erfc(size[~central]))
    ratio[central], ratio[~central] = middle / (1 - middle), (1 - tail) / tail
    return np.sign(z) * np.sqrt(freedom * ratio)
