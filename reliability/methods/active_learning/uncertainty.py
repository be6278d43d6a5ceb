"""How far the pf of a surrogate may be from that of the limit state."""

import math

import numpy as np

from reliability.arrays import Array
from reliability.methods.active_learning.predictor import Predictor
from reliability.methods.surrogates.candidates import Population

FEWEST_TO_CANCEL = 4  # variables; among fewer, one misplaced kink or jump is most of the surrogate's error

_FEWEST_RESIDUALS = 8
_LEAST_SHARE = 0.4  # of the error if nothing cancelled


def inflation_of(residuals: Array) -> float:
    """The factor by which a surrogate understates its error, from runs that it predicted; at least 1."""
    return max(1.0, math.sqrt(np.mean(residuals**2))) if len(residuals) else 1.0


def surrogate_error(population: Population, predictor: Predictor, residuals: Array) -> tuple[float, float]:
    """How far the 95 % interval reaches below and above pf. ``residuals`` are of new runs near failure.

    Along a wide failure surface, errors of both signs cancel in pf. What remains is their correlation, their
    bias, and any excess of doubtful points on one side.
    """
    inflation = inflation_of(residuals)
    below, above = population.band(inflation)
    if population.u.shape[1] < FEWEST_TO_CANCEL or len(residuals) < _FEWEST_RESIDUALS or not below + above:
        return below, above
    share = float(np.clip(1.2 * math.sqrt(common_share(population, predictor, residuals)), _LEAST_SHARE, 1.0))
    excess = imbalance(population, inflation)
    return min(below, share * below + max(-excess, 0.0)), min(above, share * above + max(excess, 0.0))


def common_share(population: Population, predictor: Predictor, residuals: Array) -> float:
    """The share of the variance of the surrogate's errors that is common to the whole failure surface."""
    inflation = inflation_of(residuals)
    total = np.cumsum(sensitivities(population, inflation))
    if not total[-1]:
        return 1.0
    rows = np.searchsorted(total, total[-1] * (np.arange(150) + 0.5) / 150)
    correlation = max(0.0, float(predictor.correlation(population.u[rows]).mean()))
    return correlation + float(residuals.mean() / inflation) ** 2 + 2 / len(residuals)


def sensitivities(population: Population, inflation: float) -> Array:
    """What each point adds to pf if the surrogate falls there by a standard deviation, to first order."""
    distances = np.minimum(np.abs(population.mean) / (inflation * population.std), 30)
    doubtful = population.misclassification(inflation) > 0
    return population.weights * doubtful * np.exp(-(distances**2) / 2) / math.sqrt(2 * math.pi)


def imbalance(population: Population, inflation: float) -> float:
    """The expected pf less the surrogate's own."""
    p_wrong = population.misclassification(inflation)
    return float(population.weights @ np.where(population.failing, -p_wrong, p_wrong))
