"""Fragility from probabilities of failure at several levels, and from counts of failures in stripes."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import ndtr, ndtri

from reliability.arrays import Array, floats, vector
from reliability.errors import InputError
from reliability.methods.simulation.estimate import clopper_pearson
from reliability.options import Seed, analysis
from reliability.results import FailedResult, Failure
from reliability.seismic.fragility.bootstrap import Resamples, bootstrapped
from reliability.seismic.fragility.curve import (
    FragilityResult,
    Pair,
    as_result,
    no_curve,
    with_rechecked_warnings,
)
from reliability.seismic.fragility.likelihood import is_separated, probit_line, reduced_bias_lines
from reliability.seismic.fragility.sources import with_source
from reliability.seismic.hazard.curve import AnalyticHazard
from reliability.seismic.risk.convolution import misfit_ratio

CurveFit = Literal["likelihood", "least_squares", "probit"]

_TYPICAL_HAZARD = AnalyticHazard(k0=1e-4, k1=2.5)


@analysis
@with_source
def fragility_from_probabilities(
    levels: ArrayLike,
    probabilities: ArrayLike,
    intervals: ArrayLike | None = None,
    *,
    estimator: CurveFit = "likelihood",
    imt: str | None = None,
    unit: str | None = None,
    limit_state: str | None = None,
    bootstrap: Resamples = 500,
    seed: Seed = 0,
) -> FragilityResult | FailedResult:
    """Fit a lognormal fragility to probabilities of failure at several intensities.

    Parameters
    ----------
    levels : array_like
        The intensities, in `unit`.
    probabilities : array_like
        The probability of failure at each level, from 0 to 1.
    intervals : array_like, optional
        The 95 % interval of each probability, from independent samples. A point that is much less precise
        than the others gets less weight. None takes the probabilities as exact, and gives no bootstrap
        intervals.
    estimator : {"likelihood", "least_squares", "probit"}, default "likelihood"
        Treat the points as stripes of equal size, or minimise the squared errors in probability, or those
        in the reliability index.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"``. None means that of the hazard.
    unit : str, optional
        The unit of the intensity. None means the hazard's ``unit``, which is g for accelerations.
    limit_state : str, optional
        The name of the limit state. None leaves the result without a name.
    bootstrap : int, default 500
        The number of bootstrap samples for the 95 % intervals. Fewer than 20 give no intervals.
    seed : int or None, default 0
        Seed of the bootstrap. With the default the intervals are the same in every call. None draws new
        samples each time.

    Returns
    -------
    FragilityResult or FailedResult
        The fitted curve, or a FailedResult where the data do not determine one.

    References
    ----------
    Folić, R., Čokić, M., Folić, B. and Brujić, Z. (2023). Damage assessment, fragility, and vulnerability
    analysis of reinforced concrete building. Eq. 9.

    Examples
    --------
    >>> import reliability as rel
    >>> result = rel.fragility_from_probabilities([0.25, 0.5, 1.0], [0.0416, 0.5, 0.9584])
    >>> round(result.median, 2), round(result.dispersion, 2)
    (0.5, 0.4)
    """
    s = vector("levels", levels)
    p = vector("probabilities", probabilities, size=len(s), zero=True)
    if p.max() > 1:
        raise InputError(f"a probability is {p.max():g}", "Give fractions, not per cent", key="probabilities")
    bounds = np.column_stack([p, p]) if intervals is None else np.array(intervals, dtype=float)
    if bounds.shape != (len(s), 2) or not np.all((bounds[:, 0] <= p + 1e-12) & (p <= bounds[:, 1] + 1e-12)):
        raise InputError("each probability needs an interval that contains it", "Give pairs", key="intervals")
    bounds = np.clip(bounds, 0, 1)
    variance = np.minimum((np.diff(bounds).ravel() / 3.92) ** 2, p * (1 - p) / 2)
    noisy = variance > 0
    size = (p * (1 - p))[noisy] / variance[noisy] - 1
    weights = _weights(p, np.diff(bounds).ravel())
    rng = np.random.default_rng(seed)

    def refit() -> Pair | None:
        drawn = p.copy()
        drawn[noisy] = rng.beta(size * p[noisy], size * (1 - p[noisy]))
        return refitted(s, drawn, weights, estimator)

    fit = fit_points(s, p, weights, bounds, estimator)
    if not isinstance(fit, Failure) and noisy.any():
        fit = bootstrapped(fit, (refit() for _ in range(bootstrap)))
    return as_result(fit, "fragility_from_probabilities", limit_state, imt, unit)


@analysis
@with_source
def fragility_from_stripes(
    levels: ArrayLike,
    failures: ArrayLike,
    records: ArrayLike,
    *,
    imt: str | None = None,
    unit: str | None = None,
    limit_state: str | None = None,
    bootstrap: Resamples = 500,
    seed: Seed = 0,
) -> FragilityResult | FailedResult:
    """Fit a lognormal fragility to counts of failures at several intensities, by binomial likelihood.

    The intervals come from a parametric bootstrap that takes the stripes as independent. It uses the fit
    of reduced bias (Firth 1993), since maximum likelihood understates the dispersion, and so the rate.

    Parameters
    ----------
    levels : array_like
        The intensity of each stripe, in `unit`. Counts at equal levels are added.
    failures : array_like of int
        The number of records that exceed the limit state in each stripe.
    records : int or array_like of int
        The number of records in each stripe.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"``. None means that of the hazard.
    unit : str, optional
        The unit of the intensity. None means the hazard's ``unit``, which is g for accelerations.
    limit_state : str, optional
        The name of the limit state. None leaves the result without a name.
    bootstrap : int, default 500
        The number of bootstrap samples for the 95 % intervals. Fewer than 20 give no intervals.
    seed : int or None, default 0
        Seed of the bootstrap. With the default the intervals are the same in every call. None draws new
        samples each time.

    Returns
    -------
    FragilityResult or FailedResult
        The fitted curve, or a FailedResult where the data do not determine one.

    References
    ----------
    Baker, J. W. (2015). Efficient analytical fragility function fitting using dynamic structural
    analysis. Earthquake Spectra.

    Examples
    --------
    >>> import reliability as rel
    >>> result = rel.fragility_from_stripes([1.0, 1.5, 2.0], [2, 25, 43], 54)
    >>> round(result.median, 3), round(result.dispersion, 3)
    (1.572, 0.27)
    """
    s = vector("levels", levels)
    k = vector("failures", failures, size=len(s), zero=True)
    n = vector("records", np.full(len(s), records) if np.ndim(records) == 0 else records, size=len(s))
    for key, counts in (("failures", k), ("records", n)):
        if np.any(counts != np.round(counts)) or counts.max() > 1e15:
            raise InputError("these are not whole numbers", "Give counts, not fractions", key=key)
    if np.any(k > n):
        problem = f"there are more failures than records at the level {s[np.argmax(k > n)]:g}"
        raise InputError(problem, "Check the order of the two", key="failures")
    return as_result(fit_counts(s, k, n, bootstrap, seed), "fragility_from_stripes", limit_state, imt, unit)


def fit_counts(
    levels: Array, failures: Array, records: Array, bootstrap: int, seed: int | None
) -> FragilityResult | Failure:
    """The binomial fit with its intervals. Counts at equal levels are added."""
    s, stripe = np.unique(levels, return_inverse=True)
    k, n = np.bincount(stripe, failures).astype(float), np.bincount(stripe, records).astype(float)
    fit = fit_points(s, k / n, n, np.array(list(map(clopper_pearson, k, n))), "likelihood")
    if isinstance(fit, Failure):
        return fit
    refits = _stripe_refits(np.log(s), k, n, fit, np.random.default_rng(seed))
    return bootstrapped(fit, itertools.islice(refits, bootstrap))


def lognormal_of(line: tuple[float, float] | None) -> Pair | None:
    """(median, dispersion) of the curve Phi(a + b ln s), if it rises."""
    if line is None or line[1] < 0.05 or abs(line[0]) > 100 * line[1]:
        return None
    return math.exp(-line[0] / line[1]), 1 / line[1]


def fit_points(
    s: Array, p: Array, weights: Array, bounds: Array, estimator: str
) -> FragilityResult | Failure:
    """The fit to probabilities, with its warnings but without intervals."""
    x, order = np.log(s), np.argsort(s)
    fitted = _estimate(x, p, weights, estimator)
    if fitted is None:
        return no_curve(_failure_reason(s[order], p[order]))
    result = FragilityResult(
        method="",
        median=fitted[0],
        dispersion=fitted[1],
        warnings=_data_warnings(s[order], p[order], bounds[order]),
        estimator=estimator,
        levels=floats(s[order]),
        probabilities=floats(p[order]),
        probability_intervals=tuple((low, high) for low, high in bounds[order].tolist()),
    )
    if (ratio := misfit_ratio(_TYPICAL_HAZARD, result)) is None:
        return result
    warning = (
        f"A lognormal curve misfits the points: under a hazard of slope {_TYPICAL_HAZARD.k1:g}, a curve "
        f"through them gives {ratio:.3g} times its annual rate."
    )
    return with_rechecked_warnings(result, [warning])


def refitted(s: Array, p: Array, weights: Array, estimator: str) -> Pair | None:
    """(median, dispersion) for one bootstrap sample of the probabilities."""
    if p.max() > 0 and p.min() < 1 and is_separated(s, p):
        # The fit tends to a step, which belongs in the intervals.
        return math.sqrt(s[p < 1].max() * s[p > 0].min()), 0.0
    return _estimate(np.log(s), p, weights, estimator)


def _weights(p: Array, widths: Array) -> Array:
    """1, or less for a point whose interval stands for far fewer samples than that of the best central one.

    The noise of one point far in a tail would otherwise bend the whole curve.
    """
    with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
        samples = np.fmax(p * (1 - p) * (3.92 / widths) ** 2, 3.69 / widths) * (1 - widths)
    central = samples[(np.abs(p - 0.5) < 0.45) & (widths > 0) & (widths < 1)]
    return np.clip(4 * samples / central.max(), 1e-6, 1.0) if len(central) else np.ones_like(p)


def _stripe_refits(
    x: Array, failures: Array, records: Array, fitted: FragilityResult, rng: np.random.Generator
) -> Iterator[Pair | None]:
    line = -math.log(fitted.median) / fitted.dispersion, 1 / fitted.dispersion
    ((a, b),) = reduced_bias_lines(x, failures[None], records, line).tolist()
    while True:
        drawn = rng.binomial(records.astype(np.int64), ndtr(a + b * x), (250, len(x))).astype(float)
        yield from map(lognormal_of, reduced_bias_lines(x, drawn, records, (a, b)).tolist())


def _estimate(x: Array, p: Array, weights: Array, estimator: str) -> Pair | None:
    if estimator == "probit":
        inner = (p > 0) & (p < 1)
        if len(set(x[inner])) < 2:
            return None
        a, b = np.polynomial.polynomial.polyfit(x[inner], ndtri(p[inner]), 1, w=np.sqrt(weights[inner]))
        return lognormal_of((float(a), float(b)))
    line, roots = probit_line(x, p, weights), np.sqrt(weights)
    if estimator == "least_squares" and line is not None:
        from scipy.optimize import least_squares

        solution = least_squares(
            lambda t: roots * (ndtr(t[0] + t[1] * x) - p), line, xtol=1e-12, ftol=1e-12, gtol=1e-14
        )
        line = (float(solution.x[0]), float(solution.x[1])) if solution.success else None
    return lognormal_of(line)


def _failure_reason(s: Array, p: Array) -> str:
    if not p.any():
        return f"nothing fails up to the level {s[-1]:g}. Add higher levels"
    if p.min() == 1:
        return f"everything fails from the level {s[0]:g} on. Add lower levels"
    if len(set(s)) < 2:
        return "there is one level only. Add others"
    if is_separated(s, p) or np.count_nonzero((p > 0) & (p < 1)) < 2 and np.all(np.diff(p) >= 0):
        near = math.sqrt(s[p < 1].max() * s[p > 0].min())
        return f"fewer than two levels have a probability between 0 and 1. Add levels around {near:.3g}"
    return "the probability of failure does not rise with the level. Check the data and the limit state"


def _data_warnings(s: Array, p: Array, bounds: Array) -> tuple[str, ...]:
    found = []
    if p.max() < 0.3:
        found.append(
            f"No level has a probability above {p.max():.2g}, so the median is extrapolated. Add higher levels."
        )
    if p.min() > 0.3:
        found.append(
            f"No level has a probability below {p.min():.2g}, so the lower tail, which governs the risk, is "
            "extrapolated. Add lower levels."
        )
    falls = np.flatnonzero(bounds[1:, 1] < 0.98 * np.maximum.accumulate(bounds[:, 0])[:-1])
    if len(falls):
        found.append(f"The probability of failure falls as the level rises to {s[falls[0] + 1]:g}.")
    return tuple(found)
