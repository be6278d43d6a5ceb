"""The distributions of extreme values."""

from __future__ import annotations

import math
from typing import Unpack

import numpy as np
from scipy import special

from reliability.errors import InputError
from reliability.options import Number
from reliability.probability.distribution import Distribution
from reliability.probability.families import fractiles
from reliability.probability.families.family import (
    SharedKeys,
    family,
    mean_and_std,
    require_above,
    require_positive,
)


@family
def gumbel(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Gumbel distribution of largest values (extreme value type I), as for a yearly maximum load.

    F(x) = exp(-exp(-(x - u) / a)), with the scale a = std * sqrt(6) / pi and the mode u = mean - 0.5772 * a.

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
    >>> print(rel.gumbel(mean=100, std=20).ppf(0.98).round(1))
    151.8
    """
    return _gumbel("gumbel", 1, *mean_and_std(mean, std, cov))


@family
def gumbel_min(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Gumbel distribution of smallest values (extreme value type I).

    F(x) = 1 - exp(-exp((x - u) / a)), with the scale a = std * sqrt(6) / pi and the mode u = mean + 0.5772 * a.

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
    >>> print(rel.gumbel_min(mean=100, std=20).ppf(0.02).round(1))
    48.2
    """
    return _gumbel("gumbel_min", -1, *mean_and_std(mean, std, cov))


@family
def frechet(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    lower: Number = 0.0,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Frechet distribution of largest values (extreme value type II).

    F(x) = exp(-((x - lower) / a)**-k). The scale a and the shape k > 2 are solved from the moments.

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
    >>> print(rel.frechet(mean=100, cov=0.3).ppf(0.98).round(1))
    183.6
    """
    return _power_of_exponential("frechet", -1, *mean_and_std(mean, std, cov), lower)


@family
def weibull(
    *,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    lower: Number = 0.0,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Weibull distribution of smallest values (extreme value type III).

    F(x) = 1 - exp(-((x - lower) / a)**k). The scale a and the shape k are solved from the moments.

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
    >>> round(rel.weibull(mean=10, cov=1).median, 3)  # k = 1, so the median is 10 ln 2
    6.931
    """
    return _power_of_exponential("weibull", 1, *mean_and_std(mean, std, cov), lower)


@family
def gev(
    *,
    shape: Number,
    mean: Number | None = None,
    std: Number | None = None,
    cov: Number | None = None,
    location: Number | None = None,
    scale: Number | None = None,
    **options: Unpack[SharedKeys],
) -> Distribution:
    """Generalised extreme value (GEV) distribution of largest values.

    F(x) = exp(-(1 + shape * (x - location) / scale)**(-1 / shape)). Give ``shape``, and either ``mean`` with one of
    ``std`` and ``cov``, or ``location`` and ``scale``.

    Parameters
    ----------
    shape : float
        The shape xi. A positive one gives a heavy upper tail (Frechet), 0 gives Gumbel's distribution, and a
        negative one an upper bound. The ``c`` of ``scipy.stats.genextreme`` has the opposite sign. From 0.5 on there
        is no standard deviation.
    mean : float, optional
        Mean, in the unit of the variable.
    std : float, optional
        Standard deviation, in the unit of the variable.
    cov : float, optional
        Coefficient of variation as a ratio, not in per cent: std = cov * abs(mean).
    location, scale : float, optional
        The parameters of the formula, in the unit of the variable.
    **options : dict
        The keys of all families, such as ``truncate``, ``max_of``, ``fractile`` and ``data``; see `Distribution`.

    Returns
    -------
    Distribution
        The random variable.

    Examples
    --------
    >>> import reliability as rel
    >>> wind = rel.gev(location=25, scale=3, shape=-0.1)
    >>> print(wind.upper, wind.ppf(0.98).round(1))
    55.0 34.7
    """
    if not -20 < shape < 20:
        raise InputError(f"{shape:g} is not allowed", "Give xi, usually between -0.5 and 0.5", key="shape")
    offset, spread = (float(moment) for moment in fractiles.gev_moments(shape))
    if location is None and scale is None:
        if shape >= 0.5:
            raise InputError(
                "with a shape of 0.5 or more there is no standard deviation",
                "Give location and scale",
                key="shape",
            )
        mean, std = mean_and_std(mean, std, cov)
        location, scale = mean - std / spread * offset, std / spread
    elif location is None or scale is None or (mean, std, cov) != (None, None, None):
        raise InputError(
            "these keys do not define a gev", "Give mean with std or cov, or location with scale"
        )
    require_positive("scale", scale)
    return Distribution(
        "gev",
        location + scale * offset,
        scale * spread,
        fractiles.gev(location=location, scale=scale, shape=shape),
        location - scale / shape if shape > 0 else -math.inf,
        location - scale / shape if shape < 0 else math.inf,
    )


def _gumbel(name: str, side: int, mean: float, std: float) -> Distribution:
    scale = side * std * math.sqrt(6) / math.pi
    return Distribution(
        name, mean, std, lambda z: mean - scale * (np.euler_gamma + fractiles.log_exponential(-side * z))
    )


def _power_of_exponential(name: str, sign: int, mean: float, std: float, lower: float) -> Distribution:
    """lower + scale E^power, with E a unit exponential: Weibull for power > 0, Frechet for power < 0."""
    from scipy.optimize import brentq

    require_above("mean", mean, lower)
    target = math.log1p((std / (mean - lower)) ** 2)

    def excess(power: float) -> float:
        return float(special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power) - target)

    farthest = 50.0 if sign > 0 else -0.5 + 1e-9
    if excess(farthest) < 0 or target < 1e-12:
        raise InputError(f"std is too large or too small for a {name} distribution", "Check std or cov")
    power = brentq(excess, 0.0, farthest, xtol=1e-15)
    scale = (mean - lower) / math.gamma(1 + power)
    return Distribution(
        name,
        mean,
        std,
        lambda z: lower + scale * np.exp(power * fractiles.log_exponential(sign * z)),
        lower,
        refit=lambda m, s: _power_of_exponential(name, sign, m, s, lower),
    )
