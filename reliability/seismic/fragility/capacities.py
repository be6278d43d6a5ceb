"""Fragility from a sample of capacities: the intensities at which the limit state was reached."""

from __future__ import annotations

import math
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from reliability.arrays import Array, floats, vector
from reliability.errors import InputError
from reliability.options import Seed, analysis
from reliability.results import FailedResult
from reliability.seismic.fragility.bootstrap import Resamples, bootstrapped
from reliability.seismic.fragility.curve import FragilityResult, Pair, as_result, no_curve
from reliability.seismic.fragility.likelihood import censored_regression
from reliability.seismic.fragility.sources import with_source

Estimator = Literal["likelihood", "moments", "fractiles"]

_METHOD = "fragility_from_capacities"


@analysis
@with_source
def fragility_from_capacities(
    capacities: ArrayLike,
    censored: ArrayLike | None = None,
    *,
    estimator: Estimator = "likelihood",
    imt: str | None = None,
    unit: str | None = None,
    limit_state: str | None = None,
    bootstrap: Resamples = 500,
    seed: Seed = 0,
) -> FragilityResult | FailedResult:
    """Fit a lognormal fragility to the intensities at which the limit state was reached.

    Parameters
    ----------
    capacities : array_like
        One intensity for each record or model, in `unit`.
    censored : array_like of bool, optional
        True where a capacity is a lower bound, because the limit state was not reached. None means that
        no capacity is censored.
    estimator : {"likelihood", "moments", "fractiles"}, default "likelihood"
        Use the mean and the standard deviation of the logarithms, those of the capacities, or the 16, 50
        and 84 % sample fractiles. Censored capacities need ``"likelihood"``, or ``"fractiles"`` if they
        all rank above the 84 % value.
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
    Celarec, D. (2012). Seismic risk assessment of the selected structural systems with consideration of
    uncertainties. Doctoral thesis, University of Ljubljana. Eqs. 3.86 to 3.90.

    Baker, J. W. (2015). Efficient analytical fragility function fitting using dynamic structural
    analysis. Earthquake Spectra.

    Examples
    --------
    >>> import reliability as rel
    >>> result = rel.fragility_from_capacities([0.25, 0.4, 0.5, 0.5, 0.5, 0.625, 1.0], bootstrap=0)
    >>> round(result.median, 3), round(result.dispersion, 3)
    (0.5, 0.42)
    """
    values = vector("capacities", capacities)
    censored = np.zeros(len(values)) if censored is None else censored
    marks = vector("censored", censored, size=len(values), zero=True)
    if not set(marks) <= {0, 1}:
        raise InputError("these are not all true or false", "Give one for each capacity", key="censored")
    bounds = marks.astype(bool)
    fitted = estimate(values, bounds, estimator)
    if fitted is None:
        return as_result(
            no_curve(_failure_reason(values, bounds, estimator)), _METHOD, limit_state, imt, unit
        )
    result = FragilityResult(
        method=_METHOD,
        median=fitted[0],
        dispersion=fitted[1],
        estimator=estimator,
        capacities=floats(values),
        censored=tuple(bounds.tolist()),
        warnings=_data_warnings(values, bounds),
        notes=(f"{bounds.sum()} of {len(values)} capacities are lower bounds.",) if bounds.any() else (),
    )
    rng = np.random.default_rng(seed)

    def refit() -> Pair | None:
        # Plain refits understate the dispersion's upper limit. The studentised bootstrap gives the
        # Student and chi-square intervals instead, which are exact for an uncensored sample.
        median, dispersion = fitted
        if bounds.any():
            chosen = rng.integers(len(values), size=len(values))
            drawn = estimate(values[chosen], bounds[chosen], estimator)
        else:
            sample = median * np.exp(dispersion * rng.standard_normal(len(values)))
            drawn = estimate(sample, bounds, estimator)
        if drawn is None:
            return None
        ratio = dispersion / drawn[1]
        return median * math.exp(np.clip(ratio * math.log(median / drawn[0]), -50, 50)), dispersion * ratio

    result = bootstrapped(result, (refit() for _ in range(bootstrap)))
    return as_result(result, _METHOD, limit_state, imt, unit)


def estimate(values: Array, censored: NDArray[np.bool_], estimator: str = "likelihood") -> Pair | None:
    """(median, dispersion) alone, or None where the sample does not give them."""
    logs = np.log(values)
    if np.count_nonzero(~censored) < 2 or np.ptp(logs[~censored]) < 1e-10:
        return None
    if estimator == "fractiles":
        low, middle, high = np.quantile(logs, [0.16, 0.5, 0.84], method="hazen")
        # The counted fractiles are valid as long as every lower bound ranks above them.
        needed = np.sort(logs)[min(math.ceil(0.84 * len(logs) - 0.5), len(logs) - 1)]
        ranked_above = censored.sum() < len(logs) - math.ceil(0.84 * len(logs) - 0.5)
        if censored.any() and not (ranked_above and logs[censored].min() >= needed) or high == low:
            return None
        return math.exp(middle), float(high - low) / 2
    if censored.any():
        if estimator != "likelihood":
            return None
        fit = censored_regression(np.ones((len(logs), 1)), logs, censored)
        return None if fit is None else (math.exp(fit[0][0]), fit[1])
    if estimator == "moments":
        variance = math.log1p(values.var(ddof=1) / values.mean() ** 2)
        return float(values.mean()) * math.exp(-variance / 2), math.sqrt(variance)
    return math.exp(logs.mean()), float(logs.std(ddof=1))


def _failure_reason(values: Array, censored: NDArray[np.bool_], estimator: str) -> str:
    if len(set(values[~censored])) < 2:
        return "fewer than two different capacities were reached. Add records or raise the highest intensity"
    if estimator != "likelihood":
        return f"the {estimator} are not known with these lower bounds or ties. Use the likelihood estimator"
    return "the likelihood has no maximum. Add records"


def _data_warnings(values: Array, censored: NDArray[np.bool_]) -> tuple[str, ...]:
    reached, found = int(np.count_nonzero(~censored)), []
    if reached < 7:
        found.append(f"The fit rests on {reached} capacities only.")
    if 2 * reached < len(values):
        found.append(
            f"Only {reached} of {len(values)} cases reached the limit state, so the median is extrapolated."
        )
    if 8 <= reached == len(values) <= 5000:
        from scipy.stats import shapiro

        test = shapiro(np.log(values))
        # In a large sample the test also finds departures too small to matter.
        if test.pvalue < 0.005 and test.statistic < 0.97:
            found.append(f"The capacities do not look lognormal (Shapiro-Wilk p = {test.pvalue:.1g}).")
    return tuple(found)
