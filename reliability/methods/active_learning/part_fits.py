"""The surrogate of one part of a limit state: a plane where that is exact, and otherwise kriging."""

from __future__ import annotations

import math

import numpy as np

from reliability.arrays import Array
from reliability.methods.active_learning.collapse_classifier import collapse_level
from reliability.methods.active_learning.predictor import FailurePredictor
from reliability.methods.active_learning.subspace import Scale, Subspace

_SPARE_RUNS = 4  # beyond the number of terms, before a linear fit may count as exact
_EXACT = 1e-5  # a residual, relative to the scatter of the values
_FARTHEST = 9.0


class LinearFit:
    """Least squares in the standard normals and the physical variables. If ``exact``, no kriging is needed."""

    def __init__(self, subspace: Subspace, v: Array, values: Array) -> None:
        self._features = subspace.features
        finite = np.isfinite(values)
        columns, y = self._columns(v[finite]), values[finite]
        if not finite.any():  # all that is known is the sign
            columns, y = self._columns(v), np.sign(values)
        scatter = float(y.std()) or float(np.abs(y).max()) or 1.0
        normals = v.shape[1] + 1
        fits: list[tuple[float, Array]] = []
        every = np.arange(columns.shape[1])
        for used in (every[:normals], np.delete(every, np.s_[1:normals]), every):
            weights = np.zeros(len(every))
            weights[used], _, rank, _ = np.linalg.lstsq(columns[:, used], y, rcond=None)
            spare = len(y) - int(rank)
            if spare >= _SPARE_RUNS or not fits:
                error = np.linalg.norm(columns @ weights - y) / math.sqrt(max(spare, 1))
                fits.append((float(error) if spare >= _SPARE_RUNS else scatter, weights))
            if fits[-1][0] <= _EXACT * scatter:
                break
        error, self._weights = min(fits, key=lambda fit: fit[0])
        self.plane = (
            None
            if self._weights[normals:].any()
            else (self._weights[0], subspace.basis @ self._weights[1:normals])
        )
        self.exact = len(y) == len(values) and error <= _EXACT * scatter
        self.std, self.loo_error = max(2 * error, _EXACT * scatter), (error / scatter) ** 2

    def score(self, v: Array, std_factor: float = 0.0) -> Array:
        return self._columns(v) @ self._weights - std_factor * self.std

    def correlation(self, v: Array) -> Array:
        return np.ones((len(v), len(v)))

    def residuals(self, v: Array, values: Array) -> Array:
        return np.where(np.isfinite(values), (values - self.score(v)) / self.std, np.nan)

    def _columns(self, v: Array) -> Array:
        return np.column_stack([np.ones(len(v)), v, self._features(v)])


class PartFit:
    """``fit`` predicts the part at ``u @ basis``. Divided by ``slope``, its score is about a distance."""

    def __init__(self, subspace: Subspace, scales: list[Scale]) -> None:
        self.subspace, self.scales, self.basis = subspace, scales, subspace.basis
        self.fit: LinearFit | FailurePredictor
        self.slope, self.beta, self.normal = 1.0, math.inf, np.zeros(len(self.basis))

    @property
    def is_kriging(self) -> bool:
        return isinstance(getattr(self, "fit", None), FailurePredictor)

    def score(self, u: Array, std_factor: float = 0.0) -> Array:
        fit = self.fit
        if isinstance(fit, LinearFit) and fit.plane:  # much quicker, where there are hundreds of parts
            return (u @ fit.plane[1] + (fit.plane[0] - std_factor * fit.std)) / self.slope
        return fit.score(u @ self.basis, std_factor) / self.slope

    def predict(self, u: Array) -> tuple[Array, Array]:
        if isinstance(self.fit, LinearFit):
            return self.score(u), np.full(len(u), self.fit.std / self.slope)
        mean, std = self.fit.predict(u @ self.basis)
        return mean / self.slope, std / self.slope

    def fit_plane(self, u: Array, values: Array) -> bool:
        """True if that is exact."""
        self.fit = fit = LinearFit(self.subspace, u @ self.basis, values)
        self._locate()
        return fit.exact

    def fit_kriging(self, u: Array, values: Array, failing: np.ndarray, directions: Array | None) -> None:
        """``failing`` marks the runs in which the whole limit state fails."""
        # A collapse that throws a displacement one way says nothing about the limit on the other side.
        kept = ~(failing & (-values < collapse_level(-values)))
        v, values, fit = u[kept] @ self.basis, values[kept], self.fit
        if isinstance(fit, FailurePredictor) and np.array_equal(values[: len(fit.values)], fit.values):
            start = len(fit.values)
        else:
            fit, start = FailurePredictor(self.scales, v, values), len(values)
        if directions is not None and self.basis.shape[1] == len(self.basis):
            fit.add(v[start:], values[start:], directions @ self.basis)
        elif start < len(values):
            fit.add(v[start:], values[start:])
        self.fit = fit
        self._locate()

    def _locate(self) -> None:
        """The design point of the fit, by HL-RF steps. Beta is infinite where they do not reach the surface."""
        size = self.basis.shape[1]
        v, self.beta = np.zeros(size), math.inf
        for step in range(8):
            scores = self.fit.score(np.vstack([v, v + 0.05 * np.eye(size)]))
            gradient = (scores[1:] - scores[0]) / 0.05
            slope = float(np.linalg.norm(gradient))
            if not step:
                first = scores[0]
                self.slope = max(slope, abs(first) / _FARTHEST) or 1.0
            if not slope:
                return
            beta = float(np.clip((scores[0] - gradient @ v) / slope, -_FARTHEST, _FARTHEST))
            v, before = -beta * gradient / slope, v
            if np.linalg.norm(v - before) < 0.1:
                if 0 < beta < _FARTHEST:
                    self.beta, self.normal = beta, self.basis @ v / beta
                    self.slope = abs(first) / beta or 1.0
                return
