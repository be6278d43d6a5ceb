"""The surrogate of active learning: it predicts, from the runs so far, where a limit state fails."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence

import numpy as np
import scipy  # its subpackages load on first use

from reliability.arrays import Array
from reliability.methods.active_learning.collapse_classifier import CollapseClassifier, collapse_level
from reliability.methods.active_learning.subspace import Scale
from reliability.methods.simulation.gaussian_mixture import Mixture
from reliability.methods.standard_space import fails, nearest_distance
from reliability.methods.surrogates.kriging import Kriging

_LARGEST_RESIDUAL = 4.0  # standard deviations
_NEIGHBOUR_COV = 0.1
_RUNS_FOR_NEIGHBOURS = 100
_MANY_RUNS = 200
_EXACT, _NEARLY_EXACT = 1e-7, 1e-4  # leave-one-out errors


class Predictor(ABC):
    """The runs so far, and a score that is zero or less where failure is expected.

    Of several ways to fail, the most likely one at a point gives the prediction. One is that a run gives no value,
    which is expected where the nearest run gave none. Values below ``level`` are collapses.
    """

    u: Array
    values: Array
    level: float

    @property
    @abstractmethod
    def loo_error(self) -> float: ...

    @abstractmethod
    def add(self, u: Array, values: Array, directions: Array | None = None) -> None:
        """``directions`` replaces those along which the limit state is known to change."""

    @abstractmethod
    def score(self, u: Array, std_factor: float = 0.0) -> Array:
        """A continuous score, lowered by ``std_factor`` standard deviations."""

    @abstractmethod
    def residuals(self, u: Array, values: Array) -> Array:
        """How far new runs lie from the predictions, in standard deviations; NaN where there is none."""

    @abstractmethod
    def _failure_modes(self, u: Array) -> tuple[list[Array], list[Array]]:
        """The means and the standard deviations of each way to fail that has a value."""

    @abstractmethod
    def _covariances(self, u: Array) -> list[Array]: ...

    def design_points(self) -> Mixture | None:
        """A density on failure regions that are known without sampling."""
        return None

    def predict(self, u: Array) -> tuple[Array, Array]:
        """The score and its standard deviation."""
        means, deviations = self._with_failed_runs(u, *self._failure_modes(u))
        likeliest = np.argmin(means / deviations, axis=0), np.arange(len(u))
        return means[likeliest], deviations[likeliest]

    def correlation(self, u: Array) -> Array:
        """Between the errors of the score at these points."""
        covariances = self._covariances(u)
        if np.isnan(self.values).any():
            apart = scipy.spatial.distance.cdist(u, u) / np.maximum(nearest_distance(u, self.u), 1e-9)
            covariances.append(np.exp(-apart * apart.T))
        likeliest, total = np.zeros(len(u)), np.zeros((len(u), len(u)))
        if len(covariances) > 1:
            likeliest = np.argmin(np.divide(*self._with_failed_runs(u, *self._failure_modes(u))), axis=0)
        for mode, covariance in enumerate(covariances):
            scales = (likeliest == mode) / np.sqrt(np.maximum(covariance.diagonal(), 1e-300))
            total += covariance * scales * scales[:, None]
        return np.clip(total, -1, 1)

    def expects_failed_run(self, u: Array) -> np.ndarray:
        if not np.isnan(self.values).any():
            return np.zeros(len(u), dtype=bool)
        return self._neighbour_score(u, np.isnan(self.values))[0] <= 0

    def isolated_failed_runs(self) -> Array:
        """The failed runs whose three nearest neighbours did not fail."""
        failed = np.isnan(self.values)
        neighbours = np.argsort(scipy.spatial.distance.cdist(self.u[failed], self.u), axis=1)[:, 1:4]
        return self.u[failed][~failed[neighbours].any(axis=1)]

    def _with_failed_runs(self, u: Array, means: list[Array], deviations: list[Array]) -> tuple[Array, Array]:
        if np.isnan(self.values).any():
            lead, deviation = self._neighbour_score(u, np.isnan(self.values))
            means, deviations = [*means, lead], [*deviations, deviation]
        return np.array(means), np.array(deviations)

    def _neighbour_score(self, u: Array, marked: np.ndarray) -> tuple[Array, Array]:
        """The distance to the nearest marked run less that to the nearest other one, and its deviation."""
        to_marked, to_others = nearest_distance(u, self.u[marked]), nearest_distance(u, self.u[~marked])
        return to_marked - to_others, _NEIGHBOUR_COV * (to_marked + to_others) + 1e-12


class FailurePredictor(Predictor):
    """Kriging follows the margin in the likeliest of ``scales``; ``classifier`` learns where it collapses."""

    kriging: Kriging

    def __init__(self, scales: Sequence[Scale], u: Array, values: Array) -> None:
        self.u, self.values = u, values
        self.directions, self.level = u[:0], collapse_level(values)
        self._scales = [scale.sized(*self._smooth_runs()) for scale in scales]
        self._scale = self._scales[0]
        self._restart()
        self._tuned_at = self._restarted_at = len(u)
        self.classifier: CollapseClassifier | None = None
        self._fit_classifier(tune=True)

    @property
    def loo_error(self) -> float:
        return self.kriging.loo_error

    def add(self, u: Array, values: Array, directions: Array | None = None) -> None:
        residuals = np.abs(self.residuals(u, values))
        contradicted = bool(np.any(residuals > _LARGEST_RESIDUAL)) and len(self.u) < _MANY_RUNS
        self.u, self.values = np.vstack([self.u, u]), np.concatenate([self.values, values])
        count, had_collapse = len(self.u), math.isfinite(self.level)
        # A value far below the others is no collapse if a nearly exact fit foretold it.
        foretold = self.kriging.loo_error < _NEARLY_EXACT and np.all(residuals < _LARGEST_RESIDUAL)
        self.level = collapse_level(self.values) if had_collapse or not foretold else -math.inf
        # Tuning is the costly part, so it is done less often as the runs accumulate.
        tune = count >= 1.15 * self._tuned_at or count < 40 or contradicted
        if directions is not None or math.isfinite(self.level) != had_collapse:
            self.directions = self.directions if directions is None else directions
            self._restarted_at, tune = count, True
            self._restart()
        else:
            self.kriging = self._fit(self._scale, self.kriging, 15 if tune else 0)
        # A term that the likelihood has switched off has no gradient to switch it on again.
        if count >= (1.1 if contradicted else 1.6) * self._restarted_at:
            self._restart((self._scale, self.kriging))
            self._restarted_at = count
        self._tuned_at = count if tune else self._tuned_at
        self._fit_classifier(tune)

    def score(self, u: Array, std_factor: float = 0.0) -> Array:
        means, deviations = self._with_failed_runs(u, *self._failure_modes(u, bool(std_factor)))
        return (means - std_factor * deviations).min(axis=0)

    def residuals(self, u: Array, values: Array) -> Array:
        mean, deviation = self.kriging.latent(u)
        usable = np.isfinite(values) & (values > self.level)
        return np.where(usable, (self.kriging.warp(self._scale(u, values)) - mean) / deviation, np.nan)

    def _covariances(self, u: Array) -> list[Array]:
        covariances = [self.kriging.posterior_covariance(u)]
        if self.classifier:
            covariances.append(self.classifier.posterior_covariance(u, self.kriging.latent(u, std=False)[0]))
        return covariances

    def _failure_modes(self, u: Array, std: bool = True) -> tuple[list[Array], list[Array]]:
        modes = [self.kriging.latent(u, std)]
        if self.classifier:
            modes.append(self.classifier.predict(u, modes[0][0]))
        failing = fails(self.values)
        if std and len(self.u) >= _RUNS_FOR_NEIGHBOURS and 0 < failing.sum() < len(failing):
            # A jump shortens kriging's lengths until it is uncertain even among runs that all agree.
            lead, lead_std = self._neighbour_score(u, failing)
            for mode, (mean, deviation) in enumerate(modes):
                rows = np.flatnonzero(
                    (lead * mean > 0) & (1.5 * lead_std * np.abs(mean) < deviation * np.abs(lead))
                )
                ceiling = 1.5 * lead_std[rows] * mean[rows] / lead[rows]
                if mode == 0:  # where the values vary strongly, a region may lie between the runs
                    ceiling *= self.kriging.roughness(u[rows])
                deviation[rows] = np.minimum(deviation[rows], ceiling)
        return [mode[0] for mode in modes], [mode[1] for mode in modes]

    def _restart(self, *fits: tuple[Scale, Kriging]) -> None:
        """Fit afresh in each scale, and keep the likeliest of these and of ``fits``."""
        u, values = self._smooth_runs()
        for scale in self._scales:
            settled = bool(fits) and len(u) > _MANY_RUNS and scale is not self._scale
            if scale.suits(u, values) and not settled:
                fits += ((scale, self._fit(scale, None, 60)),)
                if fits[-1][1].loo_error < _EXACT:
                    break
        self._scale, self.kriging = max(
            fits, key=lambda fit: fit[1].log_likelihood + fit[0].log_slope(u, values)
        )

    def _smooth_runs(self) -> tuple[Array, Array]:
        largest = float(np.abs(self.values[np.isfinite(self.values)]).max(initial=0.0)) or 1.0
        known = self.values >= self.level
        return self.u[known], np.clip(self.values[known], -largest, largest)

    def _fit(self, scale: Scale, start: Kriging | None, iterations: int) -> Kriging:
        u, values = self._smooth_runs()
        return Kriging(
            u,
            scale(u, values),
            features=scale.features,
            directions=self.directions,
            warp=scale.side is None,
            start=start,
            iterations=iterations,
        )

    def _is_long_tail(self) -> bool:
        """Whether the fit without the values below ``level`` predicts them all the same."""
        u, values = self.u[self.values < self.level], self.values[self.values < self.level]
        if not (len(u) and np.isfinite(values).all()):
            return False
        return np.allclose(self.kriging(u), self._scale(u, values), rtol=0.1, atol=0.0)

    def _fit_classifier(self, tune: bool) -> None:
        if self._is_long_tail():
            self.level = -math.inf
            self.kriging = self._fit(self._scale, self.kriging, 0)
        if math.isinf(self.level):
            self.classifier = None
            return
        u, values = self.u[~np.isnan(self.values)], self.values[~np.isnan(self.values)]
        data = u, self.kriging.latent(u, std=False)[0], values < self.level
        if tune or not self.classifier:
            self.classifier = CollapseClassifier.fit(*data)
        else:
            self.classifier = CollapseClassifier(*data, self.classifier.roughness)
