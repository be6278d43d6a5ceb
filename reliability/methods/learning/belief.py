"""What the runs so far say about a limit state everywhere else."""

from __future__ import annotations

import numpy as np
from scipy.spatial.distance import cdist

from reliability.methods.rare.space import Space, fails
from reliability.methods.rare.spreading import nearest_distance
from reliability.methods.surrogates.kriging import Kriging
from reliability.probability.distribution import Array

_SURPRISE = 4.0  # standard deviations
_DOUBT_OF_NEIGHBOURS = 0.1
_RUNS_FOR_NEIGHBOURS = 100


class Belief:
    """Kriging of the runs that have a value. Where the nearest run failed, a run is expected to fail too."""

    def __init__(self, space: Space, u: Array, values: Array) -> None:
        self.space, self.u, self.values = space, u, values
        self.directions = u[:0]
        self._tuned_at = self._restarted_at = len(u)
        self.kriging = self._fit(None, 60)

    def add(self, u: Array, values: Array, directions: Array | None = None) -> None:
        """``directions`` replaces those along which the limit state is known to change."""
        surprised = np.abs(self.residuals(u, values)).max(initial=0.0) > _SURPRISE
        self.u, self.values = np.vstack([self.u, u]), np.concatenate([self.values, values])
        count = len(self.u)
        if directions is not None:
            self.directions = directions
            self.kriging, self._tuned_at, self._restarted_at = self._fit(None, 80), count, count
            return
        # Tuning is the costly part, so it grows rarer as the runs grow many.
        tune = count >= 1.15 * self._tuned_at or count < 40 or (surprised and count < 200)
        self.kriging = self._fit(self.kriging, 15 if tune else 0)
        self._tuned_at = count if tune else self._tuned_at
        # A term that the likelihood has switched off has no gradient to switch it on again.
        if count >= (1.1 if surprised and count < 200 else 1.6) * self._restarted_at:
            self.kriging = max(self.kriging, self._fit(None, 50), key=lambda fit: fit.log_likelihood)
            self._restarted_at = count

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
        """How far new runs lie from their predictions, in standard deviations; 0 for those without a value."""
        mean, deviation = self.kriging.latent(u)
        return np.where(np.isfinite(values), (self.kriging.warp(values) - mean) / deviation, 0.0)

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

    def _fit(self, start: Kriging | None, iterations: int) -> Kriging:
        known = ~np.isnan(self.values)
        largest = float(np.abs(self.values[np.isfinite(self.values)]).max(initial=0.0)) or 1.0
        values = np.clip(self.values[known], -largest, largest)
        return Kriging(
            self.u[known],
            values,
            features=self.space.features,
            directions=self.directions,
            warp=True,
            start=start,
            iterations=iterations,
        )
