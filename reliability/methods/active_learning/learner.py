"""Choosing the runs that most reduce a surrogate's error in pf.

This is the idea of AK-MCS (Echard et al. 2011), on a weighted population so that it reaches rare events.
Exploratory runs, far from the origin, search for failure regions that the surrogate has missed.
"""

from __future__ import annotations

import copy
import math
from collections.abc import Callable

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import AnalysisError
from reliability.methods.active_learning.parts_predictor import PartsPredictor
from reliability.methods.active_learning.predictor import FailurePredictor, Predictor
from reliability.methods.active_learning.subspace import scales_of, subspaces_of
from reliability.methods.active_learning.uncertainty import surrogate_error
from reliability.methods.region_search import Planes, search_beta, walk_inwards
from reliability.methods.simulation.estimate import Estimate, clopper_pearson
from reliability.methods.standard_space import Space, fails, far_points, random_directions, spread_out
from reliability.methods.surrogates.candidates import U_LIMIT, Population, PopulationSampler
from reliability.methods.survival import Survival, failure_from, turned

MOST_VARIABLES = 200

_CANDIDATES = 300
_BLIND_BETAS = (3.0, 4.5, 6.0)
_MOST_EXPLORATIONS = 4
_MOST_WALKS = 2
_MOST_FOR_FILLING = 5  # variables; among more, further exploratory runs fill no gaps
_FEWEST_FOR_PLANES = 3
_MANY_MODES, _MANY_VARIABLES = 6, 10
_RECENT = 12  # runs
_MOSTLY_FAILS = 0.6
_SMALL_MODES = 0.03  # of pf, all together
_LEAST_ERROR = 0.25  # of the accuracy
_ROUGH = 0.6  # a relative error of pf


def first_design_size(dimension: int) -> int:
    return dimension + min(10, 4 + 2 * dimension)


def exploration_size(dimension: int) -> int:
    return {1: 2, 2: 16}.get(dimension, 36)


class Learner:
    """``batch`` is the number of runs in each step. By default it is 4 for every 50 runs so far.

    Learning goes on until at least ``tests`` runs near failure have tested the stated error.
    """

    def __init__(
        self, space: Space, random: np.random.Generator, budget: int, batch: int | None, tests: int = 0
    ) -> None:
        self.space, self.random, self.budget, self._batch = space, random, budget, batch
        self._tests, self.explored_beta = tests, -math.inf
        self.contradicted = self._near_miss = False
        self._explored_points = np.empty((0, space.dimension))
        self.residuals = np.empty(0)  # of the latest runs near failure, before they joined the fit
        self._unfound = 0.0
        self._blind_betas = list(_BLIND_BETAS)
        largest = max(item.basis.shape[1] for item in subspaces_of(space))
        u = self._first_design(min(first_design_size(largest), max(4, budget // 2)))
        values = space(u, remember=True)
        if np.count_nonzero(~np.isnan(values)) < 3:
            raise AnalysisError(f"Nearly all runs failed (the first {space.margin.first_error}).")
        self._start(u, values)
        if values[0] <= 0 and self.population.pf > _MOSTLY_FAILS:
            self.space = Survival(space.margin)
            self._start(u, turned(values))

    def _start(self, u: Array, values: Array) -> None:
        space, subspaces = self.space, subspaces_of(self.space)
        self.history: dict[str, list[float]] = {"calls": [], "pf": [], "lower": [], "upper": []}
        self.planes = Planes(space, self.random)
        self.predictor: Predictor = (
            PartsPredictor(space, subspaces, u, values)
            if space.margin.parts
            else FailurePredictor(scales_of(space, subspaces[0], 0), u, values)
        )
        self.sampler = PopulationSampler(space.dimension, self.random)
        self._update_population()

    def estimate(self, population: Population, accuracy: float, residuals: Array) -> Estimate:
        """The surrogate's pf. One that seems exact still gets an error, for small regions that no run has seen."""
        least = _LEAST_ERROR * accuracy * population.pf
        below, above = surrogate_error(population, self.predictor, residuals)
        return population.estimate(self.predictor).widened(
            max(below, least), max(above, least) + self._unlearnt()
        )

    def of_failure(self, estimate: Estimate) -> Estimate:
        """Where the median fails, the learner's estimates are of survival."""
        if not isinstance(self.space, Survival):
            return estimate
        if not estimate.pf:  # all that is known is that the runs fail
            return Estimate(1.0, 0.0, clopper_pearson(self.space.calls, self.space.calls))
        return failure_from(estimate)

    @property
    def left(self) -> int:
        return self.budget - self.space.calls

    def learn_and_explore(
        self, tolerance: float, most_runs: int, enough: Callable[[], bool] = lambda: False
    ) -> int:
        """Learn and explore in turn, until no new region is found. Returns the number of exploratory runs."""
        spent, dimension = 0, self.space.dimension
        if dimension >= _FEWEST_FOR_PLANES and self.explored_beta == -math.inf:
            self.learn(tolerance, min(most_runs, 60 + 3 * dimension), enough)
            rough = self._error() > _ROUGH and math.isinf(self.predictor.level)
            if rough and self.left >= 8 * dimension + 100:
                self._follow(self._starts())
        self.learn(tolerance, most_runs, enough)
        for _ in range(_MOST_EXPLORATIONS):
            needed = self.contradicted or self._near_miss or self._unexplored
            if self.many_modes or not (self.population.pf and self.left and needed):
                break
            before = self.space.calls
            self.contradicted = self.explore(self.search_beta)
            spent += self.space.calls - before
            self.learn(tolerance, most_runs, enough)
        return spent

    def warnings(self) -> list[str]:
        """Warnings about errors that the surrogate's own variance does not include."""
        if not self.population.pf:
            return []
        if self.many_modes:
            return [
                "There are too many failure modes for one surrogate, so pf may be far off. Give each mode a "
                "limit state of its own and join them with system, or use auto with 20,000 calls."
            ]
        if self._unexplored:
            return ["No calls were left to search for other failure regions. Raise max_calls."]
        if self.contradicted:
            return ["The last exploratory runs contradicted the surrogate, so pf may be too low."]
        return []

    @property
    def many_modes(self) -> bool:
        """Whether kriging has more kinks to follow than it can among so many variables."""
        chances = special.ndtr(-self.planes.betas)
        matter = np.count_nonzero(chances > 0.01 * max(chances.sum(), self.population.pf))
        return bool(matter >= _MANY_MODES and self.space.dimension >= _MANY_VARIABLES)

    @property
    def _unexplored(self) -> bool:
        return self.search_beta > self.explored_beta + 0.3

    def learn(self, tolerance: float, most_runs: int, enough: Callable[[], bool]) -> None:
        """Add runs until the surrogate's error in pf is within the tolerance."""
        while True:
            size = self._batch or 4 * math.ceil(len(self.predictor.u) / 50)
            size = min(size, most_runs - len(self.predictor.u), self.left)
            settled = self._error() <= tolerance
            if size <= 0 or self.many_modes or (settled and len(self.residuals) >= self._tests) or enough():
                return
            points = self._most_informative(size)
            if len(points):
                values = self.space(points, remember=True)
                self.note(self.predictor.residuals(points, values))
                self.add(points, values)
            elif self._blind_betas and not settled:
                self.explore(self._blind_betas.pop(0))
            else:
                return

    def note(self, residuals: Array) -> None:
        new = residuals[~np.isnan(residuals)]
        self.residuals = np.append(self.residuals, new)[-max(_RECENT, len(new)) :]

    def _error(self) -> float:
        if not self.population.pf:
            return math.inf
        residuals = np.clip(self.residuals, -U_LIMIT, U_LIMIT)
        return max(surrogate_error(self.population, self.predictor, residuals)) / self.population.pf

    def add(self, u: Array, values: Array) -> None:
        self.predictor.add(u, values)
        self._update_population()

    def join(self, u: Array, values: Array) -> None:
        """Add those of these runs that are not in the fit yet."""
        _, first = np.unique(np.vstack([self.predictor.u, u]), axis=0, return_index=True)
        new = np.sort(first[first >= len(self.predictor.u)]) - len(self.predictor.u)
        if len(new):
            self.add(u[new], values[new])

    @property
    def search_beta(self) -> float:
        return search_beta(self.population.pf)

    def explore(self, beta: float) -> bool:
        """Make exploratory runs where the surrogate predicts safety. True if they find a failure region."""
        dimension = self.space.dimension
        pool = far_points(beta, dimension, self.random)
        for _ in range(8):
            # Those in a known failure region move inwards until they leave it.
            pool[self.predictor.score(pool) <= 0] *= 0.9
        pool = pool[self.predictor.score(pool) > 0]
        count = min(exploration_size(dimension), self.left, len(pool))
        self.explored_beta = (
            beta if count == min(exploration_size(dimension), len(pool)) else self.explored_beta
        )
        if not count:
            return False
        points = spread_out(pool, np.vstack([self.predictor.u, self._explored_points]), count)
        values = self.space(points, remember=True)
        before = copy.copy(self.predictor)
        mean, std = before.predict(points)
        # Among many variables, a distant run that is safe as expected would only spoil the fit near failure.
        residuals = before.residuals(points, values)
        informative = fails(values) | (residuals < -U_LIMIT)
        informative |= dimension <= _FEWEST_FOR_PLANES or not self.population.pf
        self._explored_points = np.vstack([self._explored_points, points])
        if informative.any():
            self.add(points[informative], values[informative])
        # A run that was expected to be very safe and nearly fails suggests a region between the points.
        very_safe = mean > abs(before.predict(before.u[:1])[0][0]) / 2
        nearly = (values > 0) & (residuals < -2 * U_LIMIT) & (residuals * std < -mean / 2)
        self._near_miss = dimension <= _MOST_FOR_FILLING and bool(np.any(very_safe & nearly))
        if dimension < _FEWEST_FOR_PLANES:
            return bool(np.any(fails(values) & (mean > 2 * std)))
        surprises, known = (
            points[(values <= 0) & (values > self.predictor.level) & (mean > std)],
            len(self.planes.betas),
        )
        found = self._follow(surprises, beta)
        unfollowed = np.count_nonzero(~self.planes.explain(surprises)) / len(points)
        self._unfound = unfollowed * self._probability_per_hit(pool, known)
        found |= bool(self._unfound > _SMALL_MODES * self.population.pf)
        return self._walk(points[fails(values) & (mean > 2.5 * std)], before, beta) or found

    def _probability_per_hit(self, pool: Array, first: int) -> float:
        """For the planes from ``first`` on, their probability over the share of the pool that lies beyond them.

        Modes that were hit but not followed are taken to be like these (after Horvitz and Thompson 1952).
        """
        normals, betas = self.planes.normals[first:], self.planes.betas[first:]
        hits = np.count_nonzero(pool @ normals.T > betas) / len(pool)
        return float(special.ndtr(-betas).sum() / hits) if hits else 0.0

    def _unlearnt(self) -> float:
        """The probability of the modes that were found or inferred, and that the surrogate does not show."""
        real = np.isfinite(self.planes.betas)
        if not real.any():
            return self._unfound
        normals, betas = self.planes.normals[real], self.planes.betas[real]
        safe = self.predictor.score(normals * (betas[:, None] + 0.3)) > 0
        return self._unfound + float(special.ndtr(-betas[safe]).sum())

    def _walk(self, starts: Array, before: Predictor, beta: float) -> bool:
        """Follow inwards the failures that no plane explains. True if one leads to a region that matters."""
        starts = starts[~self.planes.explain(starts)]

        def known(u: Array) -> np.ndarray:
            return (before.score(u) <= 0) | self.planes.explain(u)

        for start in starts[np.argsort(np.linalg.norm(starts, axis=1))][:_MOST_WALKS]:
            walk = walk_inwards(self.space, start, known, self.left // 2, self.random)
            # Among many variables a walk ends well short of the region's nearest point.
            if walk and len(walk.u) and walk.end @ walk.end < (beta + 0.5) ** 2 + self.space.dimension:
                self.sampler.centres = np.vstack([self.sampler.centres, walk.end])
                self.add(walk.u, walk.values)
                return True
        return False

    def _starts(self) -> Array:
        """Points of the surrogate's failure regions, or else the run that came nearest to failing."""
        population = self.population
        if not population.pf:
            return self.predictor.u[[np.nanargmin(self.predictor.values)]]
        chance = population.weights * population.failing / population.pf
        return population.u[self.random.choice(len(chance), 3, p=chance)]

    def _follow(self, starts: Array, beta: float = math.inf) -> bool:
        """Add the failure surfaces that these points lead to. True if a new one matters to pf."""
        known, self.planes.level = len(self.planes.betas), self.predictor.level
        u, values = self.planes.follow(starts, self.budget - exploration_size(self.space.dimension), beta)
        if len(self.planes.betas) == known:
            return False
        normals, betas = self.planes.normals[known:], self.planes.betas[known:]
        unexpected = self.predictor.score(normals * (np.minimum(betas, 9.0)[:, None] + 0.3)) > 0
        self.predictor.add(u, values, self.planes.normals)
        self.sampler.centres = np.unique(np.vstack([self.sampler.centres, self.planes.design_points]), axis=0)
        self._update_population()
        return bool(np.any((betas < beta + 0.3) & (unexpected | (known > 0))))

    def _update_population(self) -> None:
        self.population: Population = self.sampler.update(self.predictor)
        pf, (below, above) = min(self.population.pf, 1.0), self.population.band()
        if isinstance(self.space, Survival):
            pf, below, above = 1 - pf, above, below
        row = (self.space.calls, pf, max(pf - below, 0.0), min(pf + above, 1.0))
        for column, value in zip(self.history.values(), row, strict=True):
            column.append(value)

    def _first_design(self, count: int) -> Array:
        """The median, and points from the bulk out to where rare failures lie."""
        typical = math.sqrt(self.space.dimension)
        radii = self.random.uniform(0.7 * typical, max(5.0, 1.2 * typical), 3 * count + 50)
        origin = np.zeros((1, self.space.dimension))
        pool = radii[:, None] * random_directions(len(radii), self.space.dimension, self.random)
        return np.vstack([origin, spread_out(pool, origin, count - 1)])

    def _most_informative(self, count: int) -> Array:
        """A batch in which each point most reduces the remaining probability of misclassification."""
        weights = self.population.weights * self.population.misclassification()
        if not weights.any():
            return self.population.u[:0]
        # The square root keeps minor regions among the candidates.
        chance = np.sqrt(weights) / np.sqrt(weights).sum()
        drawn = self.random.choice(len(weights), max(_CANDIDATES, 3 * count), p=chance)
        rows, repeats = np.unique(drawn, return_counts=True)
        points, importance = self.population.u[rows], repeats * chance[rows]
        covariance = self.predictor.correlation(points)
        chosen: list[int] = []
        for _ in range(min(count, len(rows))):
            variances = np.maximum(covariance.diagonal(), 1e-6)
            gains = importance @ covariance**2 / variances
            gains[chosen] = -1
            chosen.append(best := int(np.argmax(gains)))
            explained = np.outer(covariance[best], covariance[best]) / variances[best]
            covariance = np.clip(covariance - explained, -1, 1)
        return points[chosen]
