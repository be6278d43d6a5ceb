"""Fragility from the demands of dynamic analyses: in stripes, or in a cloud of unscaled records.

A demand that is NaN or infinite marks a collapse, which exceeds every threshold.
"""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field
from scipy.special import ndtr

from reliability.arrays import Array, floats, vector
from reliability.errors import InputError
from reliability.options import NonNegative, Positive, Seed, analysis
from reliability.results import FailedResult, Failure, ResultSet, Table, one_or_set
from reliability.seismic.fragility.bootstrap import Resamples, bootstrapped
from reliability.seismic.fragility.curve import (
    F,
    Fragility,
    FragilityResult,
    Pair,
    as_result,
    no_curve,
    with_crossing_warnings,
)
from reliability.seismic.fragility.likelihood import censored_regression, probit_line
from reliability.seismic.fragility.sources import with_source
from reliability.seismic.fragility.stripes import fit_counts, fit_points, lognormal_of, refitted

Thresholds = Annotated[dict[str, Positive], Field(min_length=1)] | Positive


@dataclass(frozen=True, kw_only=True)
class CloudResult(FragilityResult):
    """A fragility from cloud analysis, with its regression ln demand = b0 + b1 ln intensity.

    Attributes
    ----------
    b0, b1 : float
        The intercept and the slope.
    sigma : float
        The standard deviation of ln demand about the line.
    threshold : float
        The demand at which the limit state is reached.
    intensities : tuple of float
        The intensity of each run that was used.
    demands : tuple of float or None
        The demand of each of these runs. None marks a collapse.

    Examples
    --------
    >>> import reliability as rel
    >>> import numpy as np
    >>> s = np.repeat(np.geomspace(0.1, 2, 10), 2)
    >>> drifts = 0.02 * s * np.exp([0.3, -0.3] * 10)
    >>> result = rel.fragility_from_cloud(s, drifts, thresholds=0.01, bootstrap=0)
    >>> round(result.b1, 3), round(result.sigma, 3)
    (1.0, 0.316)
    """

    b0: float
    b1: float
    sigma: float
    threshold: float
    intensities: tuple[float, ...]
    demands: tuple[float | None, ...]

    def headline(self) -> dict[str, Any]:
        return {**super().headline(), "b0": self.b0, "b1": self.b1, "sigma": self.sigma}

    def tables(self) -> dict[str, Table]:
        return {**super().tables(), "cloud": {"intensity": self.intensities, "demand": self.demands}}


@analysis
@with_source
def fragility_from_demands(
    intensities: ArrayLike,
    demands: ArrayLike,
    *,
    thresholds: Thresholds | None = None,
    exceedance: Literal["counted", "lognormal"] = "counted",
    imt: str | None = None,
    unit: str | None = None,
    bootstrap: Resamples = 500,
    seed: Seed = 0,
) -> FragilityResult | FailedResult | ResultSet[FragilityResult | FailedResult]:
    """Fit lognormal fragilities to the demands of a multiple-stripe analysis.

    Runs of equal intensity form a stripe.

    Parameters
    ----------
    intensities : array_like
        The intensity of each run, in `unit`.
    demands : array_like
        The demand of each run. NaN or infinity marks a collapse, which exceeds every threshold.
    thresholds : float or dict of float, optional
        The demand at which the limit state is reached, or one for each limit state by name. None gives
        the fragility of collapse.
    exceedance : {"counted", "lognormal"}, default "counted"
        Count the exceedances and fit them by binomial likelihood. Or take each stripe's probability from
        a lognormal fit to its demands, and fit the curve by least squares.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"``. None means that of the hazard.
    unit : str, optional
        The unit of the intensity. None means the hazard's ``unit``, which is g for accelerations.
    bootstrap : int, default 500
        The number of bootstrap samples for the 95 % intervals. Fewer than 20 give no intervals.
    seed : int or None, default 0
        Seed of the bootstrap. With the default the intervals are the same in every call. None draws new
        samples each time.

    Returns
    -------
    FragilityResult, FailedResult or ResultSet
        The fitted curve, or a FailedResult where the data do not determine one. Several thresholds give a
        ResultSet.

    References
    ----------
    Baker, J. W. (2015). Efficient analytical fragility function fitting using dynamic structural
    analysis. Earthquake Spectra.

    Folić, R., Čokić, M., Folić, B. and Brujić, Z. (2023). Damage assessment, fragility, and vulnerability
    analysis of reinforced concrete building. Eq. 8.

    Examples
    --------
    >>> import reliability as rel
    >>> levels = [0.25] * 4 + [1.0] * 4
    >>> drifts = [0.004, 0.005, 0.007, 0.011, 0.009, 0.015, 0.02, 0.03]
    >>> round(rel.fragility_from_demands(levels, drifts, thresholds=0.01, bootstrap=0).median, 3)
    0.5
    """
    s, d = _runs(intensities, demands)
    levels, stripe = np.unique(s, return_inverse=True)
    stripes = [d[stripe == place] for place in range(len(levels))]
    if exceedance == "lognormal" and min(map(len, stripes)) < 3:
        remedy = "Count exceedances, or fit a cloud"
        raise InputError("a stripe has fewer than three runs", remedy, key="exceedance")

    def fit(threshold: float) -> FragilityResult | Failure:
        if exceedance == "counted":
            return fit_counts(s, (d >= threshold).astype(float), np.ones_like(s), bootstrap, seed)
        return _fit_lognormal_stripes(levels, stripes, threshold, bootstrap, seed)

    return _by_threshold("fragility_from_demands", fit, thresholds, d, imt, unit)


@analysis
@with_source
def fragility_from_cloud(
    intensities: ArrayLike,
    demands: ArrayLike,
    *,
    thresholds: Thresholds,
    lower_limit: NonNegative = 0.0,
    censor_at: Positive | None = None,
    capacity_dispersion: NonNegative = 0.0,
    imt: str | None = None,
    unit: str | None = None,
    bootstrap: Resamples = 500,
    seed: Seed = 0,
) -> CloudResult | FailedResult | ResultSet[CloudResult | FailedResult]:
    """Cloud analysis: fit lognormal fragilities by a regression of ln demand on ln intensity.

    Parameters
    ----------
    intensities : array_like
        The intensity of each run, in `unit`.
    demands : array_like
        The demand of each run. NaN or infinity marks a collapse, which exceeds every threshold.
    thresholds : float or dict of float
        The demand at which the limit state is reached, or one for each limit state by name.
    lower_limit : float, default 0.0
        Demands below this are left out.
    censor_at : float, optional
        Demands from this value up, and collapses, are known only to exceed it. With None, collapses get
        their own probit regression, and the curve is fitted to P = P_collapse + (1 - P_collapse)
        P_demand.
    capacity_dispersion : float, default 0.0
        The log standard deviation of the thresholds.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"``. None means that of the hazard.
    unit : str, optional
        The unit of the intensity. None means the hazard's ``unit``, which is g for accelerations.
    bootstrap : int, default 500
        The number of bootstrap samples for the 95 % intervals. Fewer than 20 give no intervals.
    seed : int or None, default 0
        Seed of the bootstrap. With the default the intervals are the same in every call. None draws new
        samples each time.

    Returns
    -------
    CloudResult, FailedResult or ResultSet
        The fitted curve, or a FailedResult where the data do not determine one. Several thresholds give a
        ResultSet.

    References
    ----------
    Celarec, D. (2012). Seismic risk assessment of the selected structural systems with consideration of
    uncertainties. Doctoral thesis, University of Ljubljana. Eqs. 3.10 to 3.13.

    Examples
    --------
    >>> import reliability as rel
    >>> import numpy as np
    >>> s = np.repeat(np.geomspace(0.1, 2, 10), 2)
    >>> drifts = 0.02 * s * np.exp([0.3, -0.3] * 10)
    >>> result = rel.fragility_from_cloud(s, drifts, thresholds=0.01, bootstrap=0)
    >>> round(result.median, 3)
    0.5
    """
    s, d = _runs(intensities, demands)
    if censor_at is not None and censor_at <= lower_limit:
        raise InputError("this lies below lower_limit", "Raise it", key="censor_at")
    kept = d >= lower_limit
    if np.any(d[kept] == 0):
        remedy = "Set `lower_limit` to leave it out"
        raise InputError("a demand of zero has no logarithm", remedy, key="demands")
    s, d = s[kept], d[kept]
    x = np.log(s)
    warnings = []
    notes = () if kept.all() else (f"{np.sum(~kept)} demands below {lower_limit:g} are left out.",)
    collapsed = np.isinf(d)
    if censor_at is None and 0 < collapsed.sum() < len(d) and _collapse_curve(x, collapsed) is None:
        censor_at = float(np.nextafter(d[~collapsed].max(), math.inf))
        warnings.append("No curve fits the collapses alone, so they count as demands above the largest.")
    model = _Cloud.fit(x, d, censor_at)
    rng = np.random.default_rng(seed)
    picks = (rng.integers(len(x), size=len(x)) for _ in range(bootstrap if model else 0))
    refits = [model and model.studentised(_Cloud.fit(x[pick], d[pick], censor_at)) for pick in picks]

    def fit(threshold: float) -> CloudResult | Failure:
        curve = model.lognormal(threshold, capacity_dispersion) if model else None
        if model is None or curve is None:
            return no_curve("the demands are too few, have no scatter, or do not rise with the intensity")
        own_warnings = list(warnings)
        if not s.min() <= curve[0] <= s.max() or threshold > (censor_at or math.inf):
            own_warnings.append(
                f"The median {curve[0]:.3g} is extrapolated: the cloud spans intensities of {s.min():.3g} to "
                f"{s.max():.3g}, and known demands up to {d[d < (censor_at or math.inf)].max():.3g}."
            )
        grid = np.geomspace(s.min(), s.max(), 25 if model.collapse else 0)
        p = model.probability(grid, threshold, capacity_dispersion)
        result = CloudResult(
            method="",
            median=curve[0],
            dispersion=curve[1],
            warnings=tuple(own_warnings),
            notes=notes,
            estimator="regression",
            levels=floats(grid),
            probabilities=floats(p),
            probability_intervals=tuple((value, value) for value in floats(p)),
            b0=model.b0,
            b1=model.b1,
            sigma=model.sigma,
            threshold=threshold,
            intensities=floats(s),
            demands=tuple(value if value < math.inf else None for value in floats(d)),
        )
        pairs = (refit.lognormal(threshold, capacity_dispersion) if refit else None for refit in refits)
        return bootstrapped(result, pairs)

    return _by_threshold("fragility_from_cloud", fit, thresholds, d, imt, unit)


@dataclass(frozen=True)
class _Cloud:
    """The regression line, and the fragility of collapse where that is fitted apart."""

    b0: float
    b1: float
    sigma: float
    collapse: Fragility | None

    @classmethod
    def fit(cls, x: Array, demands: Array, censor_at: float | None) -> _Cloud | None:
        collapse = None
        if censor_at is None and (collapsed := np.isinf(demands)).any():
            collapse = _collapse_curve(x, collapsed)
            if collapse is None:
                return None
            x, demands = x[~collapsed], demands[~collapsed]
        censored = demands >= (censor_at or math.inf)
        y = np.log(np.minimum(demands, censor_at or math.inf))
        line = censored_regression(np.column_stack([np.ones_like(x), x]), y, censored)
        if line is None:
            return None
        (b0, b1), sigma = line
        unbiased = 1.0 if censored.any() else math.sqrt(len(x) / (len(x) - 2))
        return cls(float(b0), float(b1), sigma * unbiased, collapse)

    def studentised(self, refit: _Cloud | None) -> _Cloud | None:
        """One sample of the studentised bootstrap: the refit's error, scaled and with the opposite sign.

        Plain refits understate the upper limit of the scatter, and with it that of the rate.
        """
        if refit is None:
            return None
        ratio = self.sigma / refit.sigma
        b0, b1 = self.b0 + ratio * (self.b0 - refit.b0), self.b1 + ratio * (self.b1 - refit.b1)
        return _Cloud(b0, b1, self.sigma * ratio, refit.collapse)

    def probability(self, s: Array, threshold: float, capacity_dispersion: float) -> Array:
        total = math.hypot(self.sigma, capacity_dispersion)
        p = ndtr((self.b0 + self.b1 * np.log(s) - math.log(threshold)) / total)
        return p if self.collapse is None else p + (1 - p) * self.collapse.probability(s)

    def lognormal(self, threshold: float, capacity_dispersion: float) -> Pair | None:
        total = math.hypot(self.sigma, capacity_dispersion)
        alone = lognormal_of(((self.b0 - math.log(threshold)) / total, self.b1 / total))
        if alone is None or self.collapse is None:
            return alone
        median, dispersion = min(alone, (self.collapse.median, self.collapse.dispersion))
        x = math.log(median) + dispersion * np.linspace(-3, 2, 21)
        p = self.probability(np.exp(x), threshold, capacity_dispersion)
        return lognormal_of(probit_line(x, p, np.ones_like(p)))


def _collapse_curve(x: Array, collapsed: np.ndarray) -> Fragility | None:
    curve = lognormal_of(probit_line(x, collapsed.astype(float), np.ones_like(x)))
    return curve and Fragility(*curve)


def _runs(intensities: ArrayLike, demands: ArrayLike) -> tuple[Array, Array]:
    s = vector("intensities", intensities)
    d = vector("demands", demands, size=len(s), zero=True, finite=False)
    return s, np.where(np.isnan(d), math.inf, d)


def _by_threshold(
    method: str,
    fit: Callable[[float], F | Failure],
    thresholds: dict[str, float] | float | None,
    demands: Array,
    imt: str | None,
    unit: str | None,
) -> F | FailedResult | ResultSet[F | FailedResult]:
    """The fit at each threshold, with a note on the collapses and warnings where curves cross."""
    thresholds = named_thresholds(thresholds)
    collapses, results = int(np.isinf(demands).sum()), []
    for name, threshold in thresholds.items():
        result = as_result(fit(threshold), method, name, imt, unit)
        if collapses and isinstance(result, FragilityResult):
            note = f"{collapses} of {len(demands)} runs have no finite demand and count as collapses."
            result = dataclasses.replace(result, notes=(*result.notes, note))
        results.append(result)
    return one_or_set(with_crossing_warnings(results))


def _lognormal_exceedance(demands: Array, threshold: float, draws: int, rng: np.random.Generator) -> Array:
    """A stripe's probability of exceedance, followed by ``draws`` samples of its uncertainty."""
    logs = np.log(demands[np.isfinite(demands)])
    count, plain = len(logs), len(logs) < 2 or not np.ptp(logs) or math.isinf(threshold)
    certain = np.mean(demands >= (threshold if plain else math.inf))
    share = np.append(certain, rng.binomial(len(demands), certain, draws) / len(demands))
    if plain:
        return share
    std = logs.std(ddof=1) * np.sqrt(np.append(1.0, (count - 1) / rng.chisquare(count - 1, draws)))
    mean = logs.mean() + std * np.append(0.0, rng.standard_normal(draws)) / math.sqrt(count)
    return share + (1 - share) * ndtr((mean - math.log(threshold)) / std)


def _fit_lognormal_stripes(
    levels: Array, stripes: list[Array], threshold: float, bootstrap: int, seed: int | None
) -> FragilityResult | Failure:
    if min(stripe.min() for stripe in stripes) == 0:
        raise InputError("a demand of zero has no logarithm", "Count the exceedances instead", key="demands")
    rng = np.random.default_rng(seed)
    drawn = np.column_stack([_lognormal_exceedance(stripe, threshold, bootstrap, rng) for stripe in stripes])
    p, weights = drawn[0], np.ones(len(levels))
    lower, upper = np.quantile(drawn, [0.025, 0.975], axis=0)
    bounds = np.column_stack([np.minimum(lower, p), np.maximum(upper, p)])
    fit = fit_points(levels, p, weights, bounds, "least_squares")
    refits = (refitted(levels, sample, weights, "least_squares") for sample in drawn[1:])
    return fit if isinstance(fit, Failure) else bootstrapped(fit, refits)


def named_thresholds(thresholds: Thresholds | None) -> dict[str, float]:
    """The demand of each limit state by its name. None stands for collapse."""
    if isinstance(thresholds, dict):
        return thresholds
    return {"collapse": math.inf} if thresholds is None else {f"demand_{thresholds:g}": thresholds}
