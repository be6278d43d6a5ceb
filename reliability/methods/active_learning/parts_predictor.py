"""A surrogate for each part of a limit state that is a min or a max, so that none has to follow a kink."""

from __future__ import annotations

import copy
import math

import numpy as np

from reliability.arrays import Array
from reliability.methods.active_learning.collapse_classifier import collapse_level
from reliability.methods.active_learning.part_fits import PartFit
from reliability.methods.active_learning.predictor import Predictor
from reliability.methods.active_learning.subspace import Subspace, scales_of
from reliability.methods.simulation.gaussian_mixture import Mixture, beyond
from reliability.methods.standard_space import Space, fails
from reliability.methods.survival import Survival

MOST_KRIGED_PARTS = 24  # the others, which are the farthest from failure, keep a plane and its error


class PartsPredictor(Predictor):
    """The parts' predictions are combined as their values are (after Fauriat and Gayton 2014).

    At each point the part that decides the sign gives the error, so runs go only where a part matters.
    """

    def __init__(self, space: Space, subspaces: list[Subspace], u: Array, values: Array) -> None:
        assert space.margin.parts is not None
        self.space, self._parts = space, space.margin.parts
        self._sign = -1.0 if isinstance(space, Survival) else 1.0
        self._fits = [PartFit(own, scales_of(space, own, part)) for part, own in enumerate(subspaces)]
        self.u, self.values = u[:0], values[:0]
        self.add(u, values)

    @property
    def loo_error(self) -> float:
        return max(part.fit.loo_error for part in self._fits)

    def add(self, u: Array, values: Array, directions: Array | None = None) -> None:
        self.u, self.values = np.vstack([self.u, u]), np.concatenate([self.values, values])
        self.level = collapse_level(self.values)
        known = ~np.isnan(self.values)
        u, failing = self.u[known], fails(self.values[known])
        # Copies, so that a copy of this predictor stays as it was.
        self._fits = [copy.copy(part) for part in self._fits]
        kriged, curved = [], []
        for part, column in zip(self._fits, self._part_values(u).T, strict=True):
            if part.is_kriging:
                part.fit = copy.copy(part.fit)
                kriged.append((part, column))
            elif not part.fit_plane(u, column):
                curved.append((part, column))
        origin = np.zeros((1, self.space.dimension))
        curved.sort(key=lambda item: item[0].score(origin, 1.0)[0])
        # Some places stay free for the parts that prove to matter later.
        free = MOST_KRIGED_PARTS - len(kriged)
        if len(curved) > free:
            free = min(free, 1) if kriged else 2 * free // 3
        for part, column in kriged + curved[:free]:
            part.fit_kriging(u, column, failing, directions)

    def score(self, u: Array, std_factor: float = 0.0) -> Array:
        scores = [part.score(u, std_factor) for part in self._fits]
        score = self._combined(np.array(scores))
        if np.isnan(self.values).any():
            lead, deviation = self._neighbour_score(u, np.isnan(self.values))
            return np.minimum(score, lead - std_factor * deviation)
        return score

    def residuals(self, u: Array, values: Array) -> Array:
        """Of the part that was expected to decide, or of the one that did, whichever is the larger."""
        columns, rows = self._part_values(u), np.arange(len(u))
        residuals = np.array(
            [part.fit.residuals(u @ part.basis, own) for part, own in zip(self._fits, columns.T, strict=True)]
        )
        observed = columns.T / np.array([[part.slope] for part in self._fits])
        expected, real = (
            residuals[self._deciding(scores), rows] for scores in (np.divide(*self._each(u)), observed)
        )
        return np.where(np.abs(expected) > np.abs(real), expected, real)

    def design_points(self) -> Mixture | None:
        """A density beyond the design point of each part that fails the whole there."""
        found = [part for part in self._fits if math.isfinite(part.beta)]
        if not found:
            return None
        normals, betas = np.array([part.normal for part in found]), np.array([part.beta for part in found])
        failing = self.score(normals * (betas[:, None] + 0.3)) <= 0
        return beyond(normals[failing], betas[failing])

    def _failure_modes(self, u: Array) -> tuple[list[Array], list[Array]]:
        means, deviations = self._each(u)
        mean, certainty = self._combined(means), self._combined(means / deviations)
        return [mean], [np.maximum(np.abs(mean), 1e-100) / np.maximum(np.abs(certainty), 1e-100)]

    def _covariances(self, u: Array) -> list[Array]:
        deciding, total = self._deciding(np.divide(*self._each(u))), np.zeros((len(u), len(u)))
        for position in np.unique(deciding):
            part, rows = self._fits[position], np.flatnonzero(deciding == position)
            total[np.ix_(rows, rows)] = part.fit.correlation(u[rows] @ part.basis)
        return [total]

    def _each(self, u: Array) -> tuple[Array, Array]:
        """Means and standard deviations, with a row for each part."""
        both = np.array([part.predict(u) for part in self._fits])
        return both[:, 0], both[:, 1]

    def _part_values(self, u: Array) -> Array:
        if not len(u):
            return np.empty((0, len(self._fits)))
        columns = self.space.margin.part_values(self.space.embed(u))
        # The 0 of max(g, 0) fails for certain, though it lies on the surface.
        columns[(columns == 0) & [not part.basis.size for part in self._fits]] = -1.0
        return self._sign * columns

    def _combined(self, rows: Array) -> Array:
        return self._sign * self._parts.combine(self._sign * rows.T)

    def _deciding(self, rows: Array) -> np.ndarray:
        return self._parts.governing(self._sign * rows.T)
