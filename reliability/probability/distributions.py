"""The named distributions, apart from those of extreme values."""

from __future__ import annotations

import functools
import math
from typing import Unpack

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.options import Number
from reliability.probability.distribution import Distribution, by_tail
from reliability.probability.families import extreme_values, fractiles, truncation  # noqa: F401  (adds to FAMILIES)
from reliability.probability.families.family import (
    FAMILIES as FAMILIES,
    LowerBound,
    Numbers,
    SharedKeys,
    UpperBound,
    family,
    given_mean,
    mean_and_std,
    one_of,
    ordered,
    require_above,
    require_between,
    require_positive,
)


@family
def normal(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Normal (Gaussian) distribution.

    Parameters
    ----------
    mean : float, optional
        Mean, in the unit of the variable.
    std : float, optional
        Standard deviation, in the unit of the variable. Give either this or ``cov``.
    cov : float, optional
        Coefficient of variation as a ratio, not in per cent: std = cov * abs(mean).
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> depth = rel.normal(mean=450, cov=0.02)
    >>> print(depth.std, depth.ppf(0.05).round(1))
    9.0 435.2
    """
    mean, spread = mean_and_std(mean, std, cov)
    return Distribution("normal", mean, spread, lambda z: mean + spread * z)


@family
def lognormal(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    median: Number | None = None,
    log_std: Number | None = None,
    lower: Number = 0.0,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Lognormal distribution.

    Give one of ``mean`` and ``median``, and one of ``std``, ``cov`` and ``log_std``. All six pairs are allowed.
    They are related by log_std**2 = ln(1 + cov**2) and mean = median * exp(log_std**2 / 2).

    Parameters
    ----------
    mean : float, optional
        Mean of the variable itself, not of its logarithm. It must be above ``lower``.
    std : float, optional
        Standard deviation of the variable itself, in its unit.
    cov : float, optional
        Coefficient of variation as a ratio, not in per cent. It is std / mean, also where ``median`` is given.
    median : float, optional
        Median, in the unit of the variable. It must be above ``lower``.
    log_std : float, optional
        Standard deviation of the natural logarithm (the dispersion), at most 10.
    lower : float, default 0.0
        Lower bound of a shifted lognormal, in which ln(x - lower) is normal. ``log_std`` describes that logarithm,
        and the other keys the variable itself. The relations above then hold for x - lower.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> strength = rel.lognormal(median=14, log_std=0.2)
    >>> round(strength.mean, 2), round(strength.std, 2)
    (14.28, 2.89)
    """
    centre_key, centre = one_of(mean=mean, median=median)
    spread_key, spread = one_of(std=std, cov=cov, log_std=log_std)
    require_above(centre_key, centre, lower)
    require_positive(spread_key, spread)
    if lower and spread_key == "cov":
        if centre_key == "median":
            raise InputError("with lower and median, cov is unclear", "Give std or log_std", key="cov")
        spread_key, spread = "std", mean_and_std(mean, None, cov)[1]
    centre -= lower
    if spread_key == "std":
        ratio = spread / centre
        # With a median, std = median sqrt(w (w - 1)), where w = 1 + cov^2.
        spread = ratio if centre_key == "mean" else ratio / math.sqrt(0.5 + math.hypot(0.5, ratio))
    sigma = spread if spread_key == "log_std" else math.sqrt(math.log1p(spread * spread))
    if sigma > 10:
        raise InputError(f"{spread_key} is far too large", "Give a ratio, not a percentage", key=spread_key)
    average = centre if centre_key == "mean" else centre * math.exp(sigma**2 / 2)
    mu = math.log(average) - sigma**2 / 2
    return Distribution(
        "lognormal",
        lower + average,
        average * math.sqrt(math.expm1(sigma**2)),
        lambda z: lower + np.exp(mu + sigma * z),
        lower=lower,
        log_std=sigma,
        refit=lambda m, s: lognormal(mean=m, std=s, lower=lower),
    )


@family
def uniform(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    lower: Number | None = None,
    upper: Number | None = None,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Uniform distribution.

    Give ``lower`` and ``upper``, or ``mean`` with one of ``std`` and ``cov``. One bound alone is refused. Moments
    that are given together with both bounds are only checked: ``std`` and ``cov`` must agree with the bounds
    within 2 %, and ``mean`` within 2 % of the standard deviation.

    Parameters
    ----------
    mean : float, optional
        Mean, in the unit of the variable. The bounds are then mean - sqrt(3) * std and mean + sqrt(3) * std.
    std : float, optional
        Standard deviation, in the unit of the variable.
    cov : float, optional
        Coefficient of variation as a ratio, not in per cent: std = cov * abs(mean).
    lower, upper : float, optional
        The bounds, in the unit of the variable.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> cover = rel.uniform(lower=10, upper=20)
    >>> cover.mean, round(cover.std, 3)
    (15.0, 2.887)
    """
    if mean is not None and lower is None and upper is None:
        half = math.sqrt(3) * mean_and_std(mean, std, cov)[1]
        low, high = mean - half, mean + half
    elif lower is not None and upper is not None:
        low, high = ordered(lower, upper)
        centre, spread = (low + high) / 2, (high - low) / math.sqrt(12)
        moments = {"mean": (mean, centre), "std": (std, spread)}
        moments["cov"] = cov, spread / abs(centre) if centre else math.inf
        for key, (stated, implied) in moments.items():
            scale = spread if key == "mean" else stated or 0.0
            if stated is not None and not abs(stated - implied) <= 0.02 * scale:
                raise InputError(f"the bounds give {implied:.4g}", "Remove this key, or the bounds", key=key)
    else:
        raise InputError(
            "these keys do not define a uniform", "Give lower and upper, or mean with std or cov"
        )
    width = high - low
    return Distribution(
        "uniform",
        (low + high) / 2,
        width / math.sqrt(12),
        lambda z: by_tail(z, lambda p: low + width * p, lambda q: high - width * q),
        low,
        high,
    )


@family
def gamma(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    lower: Number = 0.0,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Gamma distribution.

    Its shape is ((mean - lower) / std)**2 and its scale is std**2 / (mean - lower).

    Parameters
    ----------
    mean : float, optional
        Mean, in the unit of the variable. It must be above ``lower``.
    std : float, optional
        Standard deviation, in the unit of the variable. Give either this or ``cov``.
    cov : float, optional
        Coefficient of variation as a ratio, not in per cent: std = cov * abs(mean).
    lower : float, default 0.0
        Lower bound. ``mean``, ``std`` and ``cov`` describe the variable itself, not its excess over this bound.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> round(rel.gamma(mean=4, std=2).median, 3)  # shape 4, scale 1
    3.672
    """
    mean, spread = mean_and_std(mean, std, cov)
    require_above("mean", mean, lower)
    shape, scale = ((mean - lower) / spread) ** 2, spread * (spread / (mean - lower))

    def transform(z: Array) -> Array:
        unit = by_tail(z, lambda p: special.gammaincinv(shape, p), lambda q: special.gammainccinv(shape, q))
        return lower + scale * unit

    return Distribution(
        "gamma", mean, spread, transform, lower, refit=lambda m, s: gamma(mean=m, std=s, lower=lower)
    )


@family
def exponential(*, mean: Number | None = None, **options: Unpack[SharedKeys]) -> Distribution:
    """Exponential distribution, with the lower bound 0.

    F(x) = 1 - exp(-x / mean). For another lower bound use ``gamma`` with std = mean - lower.

    Parameters
    ----------
    mean : float, optional
        Mean, in the unit of the variable. It must be positive, and is also the standard deviation.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> print(rel.exponential(mean=50).cdf(50).round(3))
    0.632
    """
    mean = given_mean(mean)
    require_above("mean", mean, 0.0)
    return Distribution(
        "exponential",
        mean,
        mean,
        lambda z: -mean * special.log_ndtr(-z),
        0.0,
        refit=lambda m, _: exponential(mean=m),
    )


@family
def beta(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    lower: Number = 0.0,
    upper: Number = 1.0,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Beta distribution between two bounds.

    The two shape parameters follow from the moments. The standard deviation must be less than
    sqrt((mean - lower) * (upper - mean)).

    Parameters
    ----------
    mean : float, optional
        Mean, in the unit of the variable. It must lie between the bounds.
    std : float, optional
        Standard deviation, in the unit of the variable. Give either this or ``cov``.
    cov : float, optional
        Coefficient of variation as a ratio, not in per cent: std = cov * abs(mean).
    lower : float, default 0.0
        Lower bound, in the unit of the variable.
    upper : float, default 1.0
        Upper bound, in the unit of the variable.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> print(rel.beta(mean=0.5, std=0.05**0.5).cdf(0.25).round(3))  # both shape parameters are 2
    0.156
    """
    mean, spread = mean_and_std(mean, std, cov)
    require_between(mean, *ordered(lower, upper))
    width, widest = upper - lower, math.sqrt((mean - lower) * (upper - mean))
    if spread >= widest:
        raise InputError(
            f"no beta distribution on these bounds has a standard deviation of {spread:g}",
            f"Keep it below {widest:.4g}, or widen the bounds",
            key="std" if cov is None else "cov",
        )
    total = (widest / spread) ** 2 - 1
    a, b = total * (mean - lower) / width, total * (upper - mean) / width
    return Distribution(
        "beta",
        mean,
        spread,
        lambda z: by_tail(
            z,
            lambda p: lower + width * fractiles.unit_beta(a, b, p),
            lambda q: upper - width * fractiles.unit_beta(b, a, q),
        ),
        lower,
        upper,
        refit=lambda m, s: beta(mean=m, std=s, lower=lower, upper=upper),
    )


@family
def truncated_normal(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    lower: LowerBound = None,
    upper: UpperBound = None,
    parent_mean: Number | None = None,
    parent_std: Number | None = None,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Normal distribution truncated at one bound or at two.

    Give at least one bound, and one of these two sets. They cannot be mixed.

    - ``mean`` with one of ``std`` and ``cov``: the moments *after* truncation, which the variable really has. The
      parent normal is solved from them. They are refused if no truncated normal within the bounds has them.
    - ``parent_mean`` and ``parent_std``: the moments of the normal *before* truncation. The variable then has a
      smaller standard deviation and, unless the bounds are symmetric about ``parent_mean``, another mean.

    Parameters
    ----------
    mean : float, optional
        Mean after truncation, in the unit of the variable. It must lie between the bounds.
    std : float, optional
        Standard deviation after truncation.
    cov : float, optional
        Coefficient of variation after truncation, as a ratio: std = cov * abs(mean).
    lower : float, optional
        Lower bound, in the unit of the variable. None or ``-inf`` means no lower bound.
    upper : float, optional
        Upper bound. None or ``inf`` means no upper bound.
    parent_mean : float, optional
        Mean of the normal before truncation. It may lie outside the bounds.
    parent_std : float, optional
        Standard deviation of the normal before truncation.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> rel.truncated_normal(mean=1, std=0.5, lower=0)
    truncated_normal(mean=1, std=0.5)
    >>> rel.truncated_normal(parent_mean=0, parent_std=1, lower=0)  # the half-normal
    truncated_normal(mean=0.797885, std=0.60281)
    """
    if lower is None and upper is None:
        raise InputError("a truncated normal needs a bound", "Give lower, upper or both")
    low, high = ordered(-math.inf if lower is None else lower, math.inf if upper is None else upper)
    if mean is not None and parent_mean is None and parent_std is None:
        require_between(mean, low, high)
        parent = truncation.parent_of(*mean_and_std(mean, std, cov), low, high)
    elif parent_mean is not None and parent_std is not None and (mean, std, cov) == (None, None, None):
        require_positive("parent_std", parent_std)
        parent = parent_mean, parent_std
    else:
        raise InputError(
            "these keys do not define a truncated normal",
            "Give mean with std or cov, or parent_mean with parent_std",
        )
    return Distribution(
        "truncated_normal",
        *truncation.moments(*parent, low, high),
        functools.partial(truncation.from_normal, *parent, low, high),
        low,
        high,
        refit=lambda m, s: truncated_normal(mean=m, std=s, lower=lower, upper=upper),
    )


@family
def triangular(*, lower: Number, mode: Number, upper: Number, **options: Unpack[SharedKeys]) -> Distribution:
    """Triangular distribution, as for an expert's lowest, most likely and highest value.

    Parameters
    ----------
    lower, upper : float
        The bounds, in the unit of the variable.
    mode : float
        The most likely value. It may be one of the bounds.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> cover = rel.triangular(lower=10, mode=20, upper=40)
    >>> print(round(cover.mean, 2), cover.cdf(20).round(4))
    23.33 0.3333
    """
    ordered(lower, upper)
    if not lower <= mode <= upper:
        raise InputError(
            f"{mode:g} is outside the bounds", f"Give one from {lower:g} to {upper:g}", key="mode"
        )
    rise, width = mode - lower, upper - lower
    std = math.sqrt((width**2 - rise * (width - rise)) / 18)
    transform = fractiles.triangular(lower=lower, mode=mode, upper=upper)
    return Distribution("triangular", (lower + mode + upper) / 3, std, transform, lower, upper)


@family
def discrete(
    *, values: Numbers, weights: Numbers | None = None, **options: Unpack[SharedKeys]
) -> Distribution:
    """A variable that takes one of a few values.

    It has no design point, so it needs a method such as ``auto``, ``monte_carlo`` or ``lhs``.

    Parameters
    ----------
    values : list of float
        The possible values, each once and in any order.
    weights : list of float, optional
        Their probabilities, which must add up to 1 within 0.01. None makes all values equally likely.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> bars = rel.discrete(values=[2, 3, 4], weights=[0.5, 0.3, 0.2])
    >>> print(round(bars.mean, 2), bars.cdf(3).round(4))
    2.7 0.8
    """
    points = np.array(values, dtype=float)
    shares = np.full(len(points), 1 / max(len(points), 1)) if weights is None else np.array(weights, float)
    if len(np.unique(points)) < len(points):
        raise InputError("a value appears twice", "Give each once, with its weight", key="values")
    if len(shares) != len(points):
        problem = f"there are {len(shares)} weights for {len(points)} values"
        raise InputError(problem, "Give one for each value", key="weights")
    if (shares < 0).any():
        raise InputError("a weight is negative", "Give probabilities", key="weights")
    if len(points) and abs(shares.sum() - 1) > fractiles.WEIGHT_TOLERANCE:
        problem = f"the weights add up to {shares.sum():g}"
        raise InputError(problem, "Give probabilities that add up to 1", key="weights")
    points, shares = points[shares > 0], shares[shares > 0] / shares.sum()
    if len(points) < 2:
        raise InputError(
            "fewer than two values are possible", "Add more, or make this a constant", key="values"
        )
    mean = float(shares @ points)
    std = math.sqrt(shares @ (points - mean) ** 2)
    transform = fractiles.steps(points, shares)
    return Distribution("discrete", mean, std, transform, float(points.min()), float(points.max()), False)
