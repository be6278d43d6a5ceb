"""The risk integral, by quadrature and in closed form."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.seismic.fragility.curve import Fragility, FragilityResult
from reliability.seismic.hazard.curve import FEW_POINTS, AnalyticHazard, Hazard, TabulatedHazard

EXTRAPOLATION_LIMIT = 0.02
MISFIT_LIMIT = 0.10

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(8)
_PANELS = np.arange(-30, 9.5, 0.75)


def convolve(hazard: Hazard, median: float, dispersion: float) -> float:
    """The annual rate: the hazard's mean over the lognormal capacity (Celarec 2012, Eq. 3.8, by parts)."""
    x, weights = _quadrature(hazard, median, dispersion)
    with np.errstate(over="ignore"):
        return float(np.exp(hazard.log_rate(x) + weights).sum())


def closed_form(hazard: AnalyticHazard, median: float, dispersion: float) -> float:
    """Vamvatsikos (2013); for k2 = 0, H(median) exp(k1^2 dispersion^2 / 2) (Celarec 2012, Eq. 3.19)."""
    p = 1 / (1 + 2 * hazard.k2 * dispersion**2)
    x = math.log(median)
    exponent = p * (hazard.k1**2 * dispersion**2 / 2 - hazard.k1 * x - hazard.k2 * x**2)
    return math.sqrt(p) * hazard.k0 * math.exp(exponent) if exponent < 700 else math.inf


def local_fit(hazard: Hazard, low: float, high: float, order: int) -> AnalyticHazard | None:
    """The hazard as a closed form needs it, fitted evenly between two intensities."""
    if isinstance(hazard, AnalyticHazard) and (order == 2 or not hazard.k2):
        return hazard
    return hazard.fit_at(np.linspace(math.log(low), math.log(high), 41), order)


def coverage_warnings(hazard: Hazard, median: float, dispersion: float) -> list[str]:
    """Where the rate rests on the hazard curve outside its data."""
    x, weights = _quadrature(hazard, median, dispersion)
    with np.errstate(over="ignore"):
        terms = np.exp(hazard.log_rate(x) + weights)
    (low, high), total = hazard.span, terms.sum()
    found: list[str] = []
    if not math.isfinite(total) or (low, high) == (0, math.inf):
        return found
    above = terms[x > math.log(high)].sum() / total if total else 1.0
    zero_from = hazard.zero_from if isinstance(hazard, TabulatedHazard) else math.inf
    if (above > EXTRAPOLATION_LIMIT or median > high) and math.isfinite(zero_from):
        found.append(_zero_tail_warning(hazard, zero_from, median, above if total else 0.0))
    elif above > EXTRAPOLATION_LIMIT or median > high:
        share = f": {above:.0%} of the rate is extrapolated" if above > EXTRAPOLATION_LIMIT else ""
        remedy = f"Extend the hazard curve to {median * math.exp(2 * dispersion):.2g}."
        if isinstance(hazard, AnalyticHazard) and math.isfinite(hazard.data_zero_from):
            remedy = f"The table is zero from {hazard.data_zero_from:.3g} on, but its fit is not."
        found.append(
            f"The hazard data end at {high:.3g} {hazard.unit}, too low for a fragility of median "
            f"{median:.3g}{share}. {remedy}"
        )
    if low and total:
        before = x < math.log(low)
        below = (terms[before].sum() - hazard.rate(low) * np.exp(weights[before]).sum()) / total
        if below > EXTRAPOLATION_LIMIT or median < low:
            share = f": {below:.0%} of the rate is extrapolated" if below > EXTRAPOLATION_LIMIT else ""
            found.append(
                f"The hazard data begin at {low:.3g} {hazard.unit}, too high for a fragility of median "
                f"{median:.3g}{share}. Add lower levels to the hazard curve."
            )
    if found and total and isinstance(hazard, TabulatedHazard) and len(hazard.levels) <= FEW_POINTS:
        # No hazard curve through the first point lies lower before it, and none lies below zero after the last.
        least = np.minimum(terms, hazard.rate(low) * np.exp(weights))[x <= math.log(high)].sum()
        found[-1] += (
            f" The curve has only {len(hazard.levels)} points: without its extrapolation the rate would be "
            f"{least:.3g} instead of {total:.3g}."
        )
    return found


def _zero_tail_warning(hazard: Hazard, zero_from: float, median: float, share: float) -> str:
    """Higher levels would only add zeros to such a table."""
    high, unit = hazard.span[1], hazard.unit
    text = f"The hazard falls to zero between {high:.3g} and {zero_from:.3g} {unit}"
    if share > EXTRAPOLATION_LIMIT:
        text += f", and {share:.0%} of the rate is extrapolated into that gap"
    if median > high:
        return (
            f"{text}. The fragility's median, {median:.3g}, lies above the last rate that is not zero, so the "
            "result depends on where the hazard was cut off. Check its truncation and its rounding."
        )
    return f"{text}. Add levels between these two, or give the rates with more digits."


def intensity_grid(hazard: Hazard, median: float, dispersion: float) -> Array:
    """Rising intensities that span all that adds to the rate."""
    x, weights = _quadrature(hazard, median, max(dispersion, 0.01))
    terms = hazard.log_rate(x) + weights
    first = x[np.argmax(terms >= terms.max() - 14)]
    return np.exp(np.linspace(first, math.log(median) + 5 * dispersion + 3, 4001))


def rate_by_intensity(hazard: Hazard, probability: Callable[[Array], Array], grid: Array) -> Array:
    """The rate of failures caused by each step of the grid; the last takes all that lies beyond."""
    rates = hazard.rate(grid)
    middles = np.sqrt(grid[:-1]) * np.sqrt(grid[1:])
    return probability(middles) * -np.diff(np.append(rates[:-1], 0.0))


def misfit_ratio(hazard: Hazard, fitted: FragilityResult, scale: float = 1.0) -> float | None:
    """The rate of a curve through the points, over that of the lognormal fit, if it shows a misfit.

    That curve leaves the fit only as far as each point's interval demands, so sampling noise does not
    count as misfit. ``scale`` turns the fragility's unit into the hazard's.
    """
    from scipy.special import ndtr, ndtri

    if len(fitted.probability_intervals) < 3 or not 0 < fitted.dispersion < 3:
        return None
    median, dispersion = fitted.median * scale, fitted.dispersion
    x = np.log(np.array(fitted.levels) * scale)
    lower, upper = np.array(fitted.probability_intervals).T
    # A bare 0 or 1 is a rounded value, and says little about how far into the tail it lies.
    least, most = ndtri(np.minimum(lower, 0.999)), ndtri(np.where(upper > 0, upper, 0.001))
    z = (x - math.log(median)) / dispersion
    residuals = np.clip(z, least, most) - z

    def through_points(s: Array) -> Array:
        return ndtr(np.log(s / median) / dispersion + np.interp(np.log(s), x, residuals))

    grid = intensity_grid(hazard, median, dispersion)
    grid = np.geomspace(min(grid[0], math.exp(x[0])), grid[-1], len(grid))
    lognormal = rate_by_intensity(hazard, Fragility(median, dispersion).probability, grid).sum()
    ratio = float(rate_by_intensity(hazard, through_points, grid).sum() / lognormal) if lognormal else 1.0
    return ratio if abs(ratio - 1) > MISFIT_LIMIT else None


def own_shape_ratio(hazard: Hazard, source: FragilityResult, scale: float) -> float:
    """The rate of a fragility whose ``probability`` is not quite lognormal, over that of its lognormal curve."""
    grid = intensity_grid(hazard, source.median * scale, source.dispersion)
    grid = np.geomspace(min(grid[0], hazard.span[0] or grid[0]), grid[-1], len(grid))
    own = rate_by_intensity(hazard, lambda s: source.probability(s / scale), grid).sum()
    lognormal = rate_by_intensity(hazard, lambda s: source.curve.probability(s / scale), grid).sum()
    return float(own / lognormal) if lognormal else 1.0


def finite_rate(hazard: Hazard, median: float, dispersion: float) -> float:
    """As ``convolve``, refusing a dispersion so large that the rate has no meaning."""
    rate = convolve(hazard, median, dispersion)
    if not rate < 1e12 or dispersion > 20:
        problem = f"a median of {median:g} with a dispersion of {dispersion:g} gives no usable rate"
        raise InputError(problem, "The dispersion is the standard deviation of logarithms, such as 0.4")
    return rate


def gauss_points(edges: Array) -> tuple[Array, Array]:
    """Gauss-Legendre points and weights, with a row for each panel between the edges."""
    half = np.diff(edges)[:, None] / 2
    return edges[:-1, None] + half * (1 + _NODES), half * _WEIGHTS


def _quadrature(hazard: Hazard, median: float, dispersion: float) -> tuple[Array, Array]:
    """Points in ln intensity and the logarithms of their weights under the capacity's density."""
    centre = math.log(median)
    if not dispersion:
        return np.array([centre]), np.zeros(1)
    ends = [math.log(end) for end in hazard.span if 0 < end < math.inf]
    breaks = (np.append(hazard.kinks, ends) - centre) / dispersion
    edges = np.union1d(_PANELS, breaks[(breaks > _PANELS[0]) & (breaks < _PANELS[-1])])
    z, weights = map(np.ravel, gauss_points(edges))
    return centre + dispersion * z, np.log(weights) - z**2 / 2 - math.log(2 * math.pi) / 2
