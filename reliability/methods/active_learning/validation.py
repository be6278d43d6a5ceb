"""Validating a surrogate with new model runs, drawn at random, that it was not fitted to."""

import copy
import math

import numpy as np

from reliability.arrays import Array
from reliability.methods.active_learning.predictor import Predictor
from reliability.methods.active_learning.uncertainty import (
    FEWEST_TO_CANCEL,
    common_share,
    imbalance,
    inflation_of,
    sensitivities,
)
from reliability.methods.simulation.estimate import Estimate, effective_size, lognormal_estimate
from reliability.methods.standard_space import Space, fails
from reliability.methods.surrogates.candidates import U_LIMIT, Population

# Shares of the runs: where the predicted sign is uncertain; where it would be with twice the error; in and
# next to the failure region; anywhere.
_SHARES = (0.55, 0.15, 0.22, 0.08)
_PRIOR_WRONG_RUNS = 5

SHORT_VALIDATION = 250


class Validation:
    """The runs test the surrogate's stated error, and also correct its pf.

    The correction is the weighted share of the misclassified runs, so the surrogate acts as a control
    variate. Compare the correction factor of Dubourg et al. (2013).
    """

    def __init__(
        self, space: Space, predictor: Predictor, population: Population, random: np.random.Generator
    ) -> None:
        self.space, self.predictor, self.population, self.random = (
            space,
            copy.copy(predictor),
            population,
            random,
        )
        self.surrogate = population.estimate(predictor)
        self.rows, self.values, self.residuals = np.empty(0, dtype=int), np.empty(0), np.empty(0)
        weights = population.weights
        order = np.argsort(population.mean)
        self._near = np.zeros(len(weights), dtype=bool)
        self._near[order[: np.searchsorted(np.cumsum(weights[order]), 2 * population.pf) + 1]] = True
        uncertain = [weights * np.sqrt(population.misclassification(inflation)) for inflation in (1, 2)]
        parts = (*uncertain, weights * self._near, np.ones(len(weights)))
        # Where only a few points are uncertain, a full share would run those again and again.
        chance = sum(
            share * min(1.0, effective_size(part) / 100) * part / part.sum()
            for share, part in zip(_SHARES, parts, strict=True)
            if part.any()
        )
        self._chance = np.asarray(chance) / np.sum(chance)

    def run(self, count: int) -> None:
        rows = self.random.choice(len(self._chance), count, p=self._chance)
        values = self.space(self.population.u[rows], remember=True)
        self.rows, self.values = np.concatenate([self.rows, rows]), np.concatenate([self.values, values])
        residuals = self.predictor.residuals(self.population.u[rows], values)
        usable = self._near[rows] & ~np.isnan(residuals)
        self.residuals = np.concatenate([self.residuals, residuals[usable]])

    @property
    def runs(self) -> int:
        return len(np.unique(self.rows))

    @property
    def u(self) -> Array:
        return self.population.u[self.rows]

    @property
    def wrong(self) -> np.ndarray:
        return fails(self.values) != self.population.failing[self.rows]

    @property
    def confident_errors(self) -> int:
        """The misclassified runs that the surrogate had put over three standard deviations from the surface."""
        sure = np.abs(self.population.mean) > U_LIMIT * self.population.std
        return int(np.count_nonzero(self.wrong & sure[self.rows]))

    def _calibrated_misclassification(self) -> Array:
        """The probability of misclassification, scaled to match the number of misclassified runs."""
        p_wrong = self.population.misclassification()
        scale = (self.wrong.sum() + _PRIOR_WRONG_RUNS) / (p_wrong[self.rows].sum() + _PRIOR_WRONG_RUNS)
        return np.minimum(scale * p_wrong, 0.5)

    def _surrogate_variance(self) -> float:
        """The variance of the surrogate's own pf. Its errors cancel, except for their correlation and bias."""
        population, inflation = self.population, inflation_of(self.residuals)
        slope = float(sensitivities(population, inflation).sum())
        if not slope or len(self.residuals) < 10:
            return math.inf
        common = common_share(population, self.predictor, self.residuals)
        return slope**2 * common + imbalance(population, inflation) ** 2

    def corrected(self) -> Estimate:
        """The surrogate's pf, corrected by the validation runs."""
        weights, p_wrong = self.population.weights, self._calibrated_misclassification()
        ratios, signs = weights[self.rows] / self._chance[self.rows], np.where(self.population.failing, -1, 1)
        # The expected misclassification is integrated exactly; only the difference from it is sampled.
        terms = ratios * signs[self.rows] * (self.wrong - p_wrong[self.rows])
        correction = float(weights @ (signs * p_wrong) + terms.mean())
        if self.population.pf + correction <= 0:
            return Estimate(self.surrogate.pf, math.inf, (0.0, 1.0))
        # A few misclassified runs give a poor variance, so the expected variance is a lower limit.
        seen = float(terms.var())
        expected = float(np.sum(weights**2 * p_wrong * (1 - p_wrong) / self._chance))
        variance = (seen if self.wrong.sum() >= 30 else max(seen, expected)) / len(terms)
        if (
            len(terms) < SHORT_VALIDATION
            and not self.confident_errors
            and self.u.shape[1] >= FEWEST_TO_CANCEL
        ):
            own = self._surrogate_variance()
            # Two estimates of pf that agree are weighted by their precision.
            if math.isfinite(own) and correction**2 < 4 * (own + variance):
                correction, variance = (value * own / (own + variance) for value in (correction, variance))
        pf = self.population.pf + correction
        cov = math.hypot(math.sqrt(variance) / pf, self.surrogate.cov)
        unexpected = np.isnan(self.values).astype(float) - self.predictor.expects_failed_run(self.u)
        failed = self.surrogate.failed_share * self.population.pf + np.mean(ratios * unexpected)
        return lognormal_estimate(pf, cov, len(terms) - 1, float(np.clip(failed / pf, 0, 1)))
