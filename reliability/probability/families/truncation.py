"""Fractiles and moments of a normal distribution truncated at ``lower`` and ``upper``."""

import math

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import InputError

_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(96)


def from_normal(mu: float, sigma: float, lower: float, upper: float, z: Array) -> Array:
    """The fractile at ``z`` of the normal (mu, sigma) after truncation."""
    a, b = (lower - mu) / sigma, (upper - mu) / sigma
    log_mass = _log_mass(a, b)
    log_below, log_above = special.log_ndtr(z) + log_mass, special.log_ndtr(-z) + log_mass
    left = np.logaddexp(special.log_ndtr(a), log_below)
    right = np.logaddexp(special.log_ndtr(-b), log_above)
    x = mu + sigma * np.where(left < right, special.ndtri_exp(left), -special.ndtri_exp(right))
    # Next to a bound the sums above lose the small term, and a series from the bound takes over.
    for bound, edge, log_tail, inward in ((lower, a, log_below, 1), (upper, b, log_above, -1)):
        if math.isfinite(bound):
            gap = inward * np.exp(log_tail + edge**2 / 2) * math.sqrt(2 * math.pi)
            x = np.where(np.abs(gap) * (1 + abs(edge)) < 1e-5, bound + sigma * gap * (1 + edge * gap / 2), x)
    return np.clip(x, lower, upper)


def moments(mu: float, sigma: float, lower: float, upper: float) -> tuple[float, float]:
    """Mean and standard deviation after truncation, by quadrature: the closed form cancels in a far tail."""
    a, b = (lower - mu) / sigma, (upper - mu) / sigma
    mode = min(max(0.0, a), b)
    reach = math.hypot(mode, 10.0)
    start, end = max(a, -reach), min(b, reach)
    t = start + (end - start) * (_NODES + 1) / 2
    weights = _WEIGHTS * np.exp((mode - t) * (mode + t) / 2)
    centre = np.average(t, weights=weights)
    return float(mu + sigma * centre), sigma * math.sqrt(np.average((t - centre) ** 2, weights=weights))


def parent_of(mean: float, std: float, lower: float, upper: float) -> tuple[float, float]:
    """The normal that has the given moments after truncation."""
    from scipy.optimize import least_squares

    low, high = (lower - mean) / std, (upper - mean) / std

    def mismatch(natural: Array) -> list[float]:
        tilt, precision = natural
        centre, spread = moments(tilt / precision, precision**-0.5, low, high)
        return [centre, spread - 1]

    fit = least_squares(
        mismatch, [0.0, 1.0], bounds=([-np.inf, 1e-4], [np.inf, 2.0]), xtol=1e-15, ftol=1e-15, gtol=1e-15
    )
    if np.abs(fit.fun).max() > 1e-8:
        raise InputError(
            f"no truncated normal within these bounds has mean {mean:g} and standard deviation {std:g}",
            "If those describe the normal before truncation, name them parent_mean and parent_std",
        )
    tilt, precision = fit.x
    return float(mean + std * tilt / precision), float(std * precision**-0.5)


def _log_mass(a: float, b: float) -> float:
    if a > 0:
        a, b = -b, -a
    return float(special.log_ndtr(b) + np.log(-np.expm1(special.log_ndtr(a) - special.log_ndtr(b))))
