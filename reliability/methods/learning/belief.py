"""What the runs so far say about a limit state everywhere else."""

from __future__ import annotations

import math

import numpy as np
from scipy.spatial.distance import cdist

from reliability.methods.learning.cliff import censored_fit, cliff_level, side_loss
from reliability.methods.rare.space import Space, fails
from reliability.methods.rare.spreading import nearest_distance
from reliability.methods.surrogates.kriging import Kriging
from reliability.probability.distribution import Array

_SURPRISE = 4.0  # standard deviations
_DOUBT_OF_NEIGHBOURS = 0.1
_RUNS_FOR_NEIGHBOURS = 100
_MANY_RUNS = 200


class Belief:
    """Kriging of the runs that have a value. Where the nearest run failed, a run is expected to fail too.

    Values below ``level`` lie beyond a cliff, and are censored.
    """

    kriging: Kriging
    level: float
    _has_cliff: bool
    _tuned_at: int
    _restarted_at: int

    def __init__(self, space: Space, u: Array, values: Array) -> None:
        self.space, self.u, self.values = space, u, values
        self.directions = u[:0]
        self._restart(None)

    def add(self, u: Array, values: Array, directions: Array | None = None) -> None:
        """``directions`` replaces those along which the limit state is known to change."""
        surprised = bool(np.any(np.abs(self.residuals(u, values)) > _SURPRISE)) and len(self.u) < _MANY_RUNS
        self.u, self.values = np.vstack([self.u, u]), np.concatenate([self.values, values])
        count, level = len(self.u), cliff_level(self.values)
        if directions is not None or math.isfinite(level) != self._has_cliff:
            self.directions = self.directions if directions is None else directions
            self._restart(None)
            return
        self.level = level if math.isfinite(self.level) else self.level
        # Tuning is the costly part, so it grows rarer as the runs grow many.
        tune = count >= 1.15 * self._tuned_at or count < 40 or surprised
        self.kriging = self._fit(self.level, self.kriging, 15 if tune else 0)
        self._tuned_at = count if tune else self._tuned_at
        # A term that the likelihood has switched off has no gradient to switch it on again.
        if count >= (1.1 if surprised else 1.6) * self._restarted_at:
            self._restart(self.kriging)

    def predict(self, u: Array) -> tuple[Array, Array]:
        """A score that is zero or less where failure is expected, and its standard deviation."""
        mean, deviation = self._latent(u)
        if not (failed := np.isnan(self.values)).any():
            return mean, deviation
        lead, doubt = self._lead(u, failed)
        nearer = lead * deviation < mean * doubt
        return np.where(nearer, lead, mean), np.where(nearer, doubt, deviation)

    def score(self, u: Array, caution: float = 0.0) -> Array:
        """The score, lowered by ``caution`` standard deviations."""
        mean, deviation = self._latent(u) if caution else self.kriging.latent(u, std=False)
        if not (failed := np.isnan(self.values)).any():
            return mean - caution * deviation
        lead, doubt = self._lead(u, failed)
        return np.minimum(mean - caution * deviation, lead - caution * doubt)

    def correlation(self, u: Array) -> Array:
        """Between the errors of the score at these points."""
        if np.isnan(self.values).any():
            apart = cdist(u, u) / np.maximum(cdist(u, self.u).min(axis=1), 1e-9)
            return np.exp(-apart * apart.T)
        covariance = self.kriging.posterior_covariance(u)
        deviations = np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
        return np.clip(covariance / deviations / deviations[:, None], -1, 1)

    def expects_failed_run(self, u: Array) -> np.ndarray:
        if not np.isnan(self.values).any():
            return np.zeros(len(u), dtype=bool)
        return self._lead(u, np.isnan(self.values))[0] <= 0

    def residuals(self, u: Array, values: Array) -> Array:
        """How far new runs lie from their predictions, in standard deviations; NaN for those that cannot say."""
        mean, deviation = self.kriging.latent(u)
        censored = np.where(mean > 0, 0.0, np.nan)
        latent = np.where(values < self.level, censored, self.kriging.warp(values))
        return np.where(np.isfinite(values), (latent - mean) / deviation, np.nan)

    def lone_failed_runs(self) -> Array:
        """The failed runs whose nearest neighbours all ran."""
        failed = np.isnan(self.values)
        neighbours = np.argsort(cdist(self.u[failed], self.u), axis=1)[:, 1:4]
        return self.u[failed][~failed[neighbours].any(axis=1)]

    def _latent(self, u: Array) -> tuple[Array, Array]:
        mean, deviation = self.kriging.latent(u)
        failing = fails(self.values)
        if len(self.u) >= _RUNS_FOR_NEIGHBOURS and 0 < failing.sum() < len(failing):
            # A jump shortens kriging's lengths until it is unsure even among runs that all agree.
            lead, doubt = self._lead(u, failing)
            agreed = lead * mean > 0
            deviation[agreed] = np.minimum(
                deviation[agreed], 1.5 * doubt[agreed] * mean[agreed] / lead[agreed]
            )
        return mean, deviation

    def _lead(self, u: Array, marked: np.ndarray) -> tuple[Array, Array]:
        """How much farther the nearest marked run is than the nearest other one, and the doubt of that."""
        to_marked, to_others = nearest_distance(u, self.u[marked]), nearest_distance(u, self.u[~marked])
        return to_marked - to_others, _DOUBT_OF_NEIGHBOURS * (to_marked + to_others) + 1e-12

    def _restart(self, rival: Kriging | None) -> None:
        """Fit afresh. Where there is a cliff, the fit that tells the runs' sides better decides on censoring."""
        level = cliff_level(self.values)
        self._has_cliff = math.isfinite(level)
        fits = [(self._fit(level, None, 60), level)]
        if rival is not None:
            fits.append((rival, self.level))
        if self._has_cliff and len(self.u) >= _RUNS_FOR_NEIGHBOURS:
            fits.append((self._fit(-math.inf, None, 60), -math.inf))
        known = np.isfinite(self.values)
        self.kriging, self.level = min(
            fits,
            key=lambda item: side_loss(item[0], self.u[known], self.values[known]) if self._has_cliff else -item[0].log_likelihood,
        )
        self._tuned_at = self._restarted_at = len(self.u)

    def _fit(self, level: float, start: Kriging | None, iterations: int) -> Kriging:
        def fit(u: Array, values: Array, start: Kriging | None, iterations: int) -> Kriging:
            features, directions = self.space.features, self.directions
            return Kriging(u, values, features=features, directions=directions, warp=True, start=start, iterations=iterations)

        known = ~np.isnan(self.values)
        largest = float(np.abs(self.values[np.isfinite(self.values)]).max(initial=0.0)) or 1.0
        return censored_fit(fit, self.u[known], np.clip(self.values[known], -largest, largest), level, start, iterations)
