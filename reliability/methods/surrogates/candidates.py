"""The candidate population: a weighted sample of where a surrogate may fail. It costs no model run."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Protocol

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.methods.simulation.estimate import Estimate, WeightedMean, effective_size
from reliability.methods.simulation.gaussian_mixture import Mixture, around, fit_mixture, wide
from reliability.methods.simulation.subset import run_levels

U_LIMIT = 3.0
"""Where U = |mean| / std of the surrogate exceeds this, the sign at a point is taken as known."""

_MOST_LEVELS = 30
_MOST_VALUES = 10**7


class Surrogate(Protocol):
    """A score that is zero or less at failure, from the runs at ``u``."""

    u: Array

    def predict(self, u: Array) -> tuple[Array, Array]: ...
    def score(self, u: Array, std_factor: float = 0.0) -> Array: ...
    def design_points(self) -> Mixture | None: ...
    def expects_failed_run(self, u: Array) -> np.ndarray: ...


@dataclass(frozen=True)
class Population:
    """``weights`` sum, over any region, to its probability. ``mean`` and ``std`` are the surrogate's."""

    u: Array
    weights: Array
    mean: Array
    std: Array

    @property
    def failing(self) -> np.ndarray:
        return self.mean <= 0

    @property
    def pf(self) -> float:
        return float(self.weights[self.failing].sum())

    def misclassification(self, inflation: float = 1.0) -> Array:
        """The probability that the predicted sign is wrong, with ``std`` multiplied by ``inflation``."""
        distance = np.abs(self.mean) / (inflation * self.std)
        return np.where(distance < U_LIMIT, special.ndtr(-distance), 0.0)

    def band(self, inflation: float = 1.0) -> tuple[float, float]:
        """How far pf falls and rises if the surrogate is off by two standard deviations everywhere at once."""
        near, uncertain = (
            np.abs(self.mean) < 2 * inflation * self.std,
            self.weights * self.misclassification(inflation),
        )
        below, above = (
            float(max(self.weights[near & side].sum(), 3 * uncertain[side].sum()))
            for side in (self.failing, ~self.failing)
        )
        return below, above

    def error(self, inflation: float = 1.0) -> float:
        return max(self.band(inflation)) / self.pf if self.pf else math.inf

    def estimate(self, surrogate: Surrogate) -> Estimate:
        """The surrogate's pf, with the sampling error alone."""
        terms = self.weights * self.failing * len(self.weights)
        mean = WeightedMean()
        mean.add(terms, terms[self.failing] * surrogate.expects_failed_run(self.u[self.failing]))
        return mean.estimate


class PopulationSampler:
    """Keeps a sampling density on the failure regions of a surrogate while that changes."""

    def __init__(self, dimension: int, random: np.random.Generator) -> None:
        self.dimension, self.random = dimension, random
        self.fitted: Mixture | None = None
        self.centres = np.empty((0, dimension))  # design points of the limit state itself
        self._planes: Mixture | None = None  # those of the surrogate
        self._size = 3000 + 20 * dimension

    @property
    def density(self) -> Mixture:
        return Mixture.blend(
            (0.8, self.fitted), (0.25, around(self.centres)), (0.8, self._planes), (0.2, wide(self.dimension))
        )

    def update(self, surrogate: Surrogate) -> Population:
        """A new population. Subset simulation finds the regions again; the last density keeps any it misses."""
        self._planes = surrogate.design_points()
        found = [
            self._locate(partial(surrogate.score, std_factor=std_factor)) for std_factor in (0.0, U_LIMIT)
        ]
        start = Mixture.blend(
            (0.2, found[0]), (0.2, found[1]), (0.4, self.density), (0.2, wide(self.dimension))
        )
        self._adapt(self._draw(surrogate, start, self._size))
        return self._draw(surrogate, self.density, self._size)

    def refine(self, surrogate: Surrogate, cov: float) -> Population:
        """A population large enough for this coefficient of variation, within a limit on the effort."""
        for _ in range(1 if self.dimension <= 12 else 3):
            self._adapt(self._draw(surrogate, self.density, 2 * self._size))
        population = self._draw(surrogate, self.density, 2 * self._size)
        effective = effective_size(population.weights * population.failing)
        relative_variance = len(population.u) / max(effective, 1)
        most = min(_MOST_VALUES // self.dimension, 4 * _MOST_VALUES // len(surrogate.u))
        size = int(np.clip(1.2 * relative_variance / cov**2, 2 * self._size, max(most, 2 * self._size)))
        return self._draw(surrogate, self.density, size if population.pf else self._size)

    def _locate(self, function: Callable[[Array], Array]) -> Mixture | None:
        samples = 500 if self.dimension <= 12 else 1500
        failures = run_levels(function, self.dimension, self.random, samples, 0.15, _MOST_LEVELS).failures
        return fit_mixture(failures, np.ones(len(failures)), self.random, repeats=4)

    def _draw(self, surrogate: Surrogate, density: Mixture, size: int) -> Population:
        u, weights = density.draw(size, self.random)
        return Population(u, weights / size, *surrogate.predict(u))

    def _adapt(self, population: Population) -> None:
        target = np.zeros(len(population.u))
        for part in (population.failing, np.sqrt(population.misclassification())):
            if (weights := population.weights * part).any():
                target += weights / weights.sum()
        self.fitted = fit_mixture(population.u, target, self.random)
