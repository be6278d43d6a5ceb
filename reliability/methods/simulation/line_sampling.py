"""Line sampling (Koutsourelakis et al. 2004), along the direction of every design point."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.methods.approximation.curvature import tangent_basis
from reliability.methods.approximation.form import Starts, start_point
from reliability.methods.base import OneOrSet, each_limit_state
from reliability.methods.simulation.estimate import Estimate, WeightedMean
from reliability.methods.simulation.gaussian_mixture import Component, Mixture
from reliability.methods.simulation.importance_sampling import (
    WeightedSamples,
    WeightedSamplingResult,
    sample_until,
    weighted_result,
)
from reliability.methods.simulation.sampling_centres import DesignPoints, design_points
from reliability.methods.standard_space import Space
from reliability.options import Count, Fraction, LimitStateNames, Number, Seed, analysis
from reliability.probability.seeds import generator, resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult

DEFAULT_LINES = 200
MOST_LINES_FOR_TARGET = 10_000
_MOST_BUNDLES = 4  # all modes together get at most this many times the lines
_FEWEST_LINES, _FEWEST_WEIGHTED = 3, 20  # of one mode in one batch
_REACH = 6.0
_TOLERANCE = 1e-3


@analysis
def line_sampling(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    lines: WeightedSamples | None = None,
    target_cov: Fraction | None = None,
    starts: Starts = 6,
    start: dict[str, Number] | None = None,
    max_iterations: Count = 100,
    seed: Seed = None,
) -> OneOrSet[WeightedSamplingResult | FailedResult]:
    """Line sampling: average pf along random lines parallel to the direction of the design point.

    FORM finds the design points, and exploratory runs find further failure modes. Each covers the part of the
    space where its plane is the nearest, with lines of its own, at about seven calls per line. If FORM does not
    converge, there is no answer.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    lines : int, optional
        The number of lines for the nearest design point, at least 10, or with ``target_cov`` the most to take.
        None means 200, or 10,000 with ``target_cov``. Less likely modes get fewer, and all modes together
        about four times this number at most.
    target_cov : float, optional
        Stop once pf has this coefficient of variation. None takes all the lines.
    starts : int, default 6
        The most starting points, up to 1,000. Those after the first search for further design points. Each
        also allows the runs for about ten further failure modes.
    start : dict of str to float, optional
        Physical values at which the search starts, by variable. Other variables, or all if None, start at
        their medians.
    max_iterations : int, default 100
        The most iterations of one search for a design point.
    seed : int, optional
        The same seed gives the same numbers. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    WeightedSamplingResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Koutsourelakis, Pradlwarter and Schuëller (2004). Reliability of structures in high dimensions, part I:
    algorithms and applications. Probabilistic Engineering Mechanics 19(4).

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.line_sampling(problem, seed=1).beta, 2)
    3.0
    """
    seed, first = resolve_seed(seed), start_point(problem.vector, start)
    most = lines or (MOST_LINES_FOR_TARGET if target_cov else DEFAULT_LINES)

    def solve(margin: Margin) -> WeightedSamplingResult:
        space, random, mean = Space(margin), generator(seed, "line_sampling"), WeightedMean()
        points = design_points(space, starts, first, max_iterations)
        unconverged, logs = WeightedMean(), special.log_ndtr(-np.abs(points.betas))
        shares = np.exp((logs - logs.max()) / 2)
        shares *= min(1.0, _MOST_BUNDLES / shares.sum())

        def add(count: int) -> Estimate:
            terms, certain, possible = totals = np.zeros((3, count))
            for index, share in enumerate(shares):
                size = min(count, max(math.ceil(share * count), _FEWEST_LINES))
                bundle, failed_before = _Lines(space, points, index, size, random), margin.failed_runs
                own = np.tile(bundle.probabilities(failed_run=-1.0), (3, 1))
                if margin.failed_runs > failed_before:
                    own[1] = bundle.probabilities(failed_run=1.0)
                if margin.unconverged.runs:
                    own[2] = bundle.probabilities(-1.0, unconverged_fail=True)
                totals += _as_terms(own, bundle.weights, count, random)
            unconverged.add(possible - terms)
            mean.add(terms, terms - certain)
            rounding = mean.estimate.pf * _TOLERANCE * (abs(float(points.betas[0])) + 1)
            return mean.estimate.widened(rounding, rounding)

        estimate = sample_until(add, mean, most, target_cov, 50, 2**18 // space.dimension)
        return weighted_result("line_sampling", estimate, mean, unconverged, points, seed, target_cov)

    return each_limit_state("line_sampling", problem, limit_states, solve)


def _as_terms(values: Array, weights: Array, count: int, random: np.random.Generator) -> Array:
    """For each row of weighted values, ``count`` terms whose mean has the same value and the same variance."""
    size, weights = len(weights), weights / weights.mean()
    means = (values @ weights / size)[:, None]
    terms = np.tile(means, count)
    factor = math.sqrt(count * (count - 1) / (size * (size - 1))) if size > 1 else 0.0
    terms[:, random.permutation(count)[:size]] += factor * weights * (values - means)
    return terms


class _Lines:
    """Parallel lines, each cut to the part of space in which their design point's plane is the nearest."""

    def __init__(
        self, space: Space, points: DesignPoints, index: int, count: int, random: np.random.Generator
    ) -> None:
        self.space, self.alpha, self.beta = space, points.alphas[index], float(points.betas[index])
        basis = tangent_basis(self.alpha)
        offsets, self.weights = random.standard_normal((count, len(basis))), np.ones(count)
        if len(basis) and count >= _FEWEST_WEIGHTED:
            # Where the surface bends towards the origin, a few far lines hold much of pf.
            origin, wider = np.zeros(len(basis)), math.sqrt(1 + 4 / len(basis))
            density = Mixture([Component(0.65, origin), Component(0.35, origin, wider)])
            offsets, self.weights = density.draw(count, random)
        self.origins, self._fractiles = offsets @ basis, 1 - random.random(count)
        self._nodes = self.beta + np.array([-1.5, min(0.4, points.search.depth / 2), 2.5])
        point = points.search.points[index] if index < len(points.search.points) else None
        self._slope = point.slope if point and point.smooth else 0.0
        self.lower, self.upper = np.full(count, -np.inf), np.full(count, np.inf)
        for other in set(range(len(points.betas))) - {index}:
            closing = max(1 - float(points.alphas[other] @ self.alpha), 1e-12)
            meeting = (self.origins @ points.alphas[other] - points.betas[other] + self.beta) / closing
            if points.origin_fails:
                self.upper = np.minimum(self.upper, meeting)
            else:
                self.lower = np.maximum(self.lower, meeting)

    def probabilities(self, failed_run: float, unconverged_fail: bool = False) -> Array:
        """Of failure on each line, with a failed run taken to have the sign of ``failed_run``."""

        def margin(t: Array, rows: Array) -> Array:
            u = self.origins[rows.astype(int)] + np.outer(t, self.alpha)
            values = self.space(u, remember=True)
            if unconverged_fail:
                values[self.space.unconverged(u)] = -np.inf
            return np.nan_to_num(
                np.where(values == 0, -1e-300, values), nan=failed_run * 1e30, posinf=1e30, neginf=-1e30
            )

        ends = (min(self.beta, 0.0) - _REACH, max(self.beta, 0.0) + _REACH)
        nodes = np.array([ends[0], *self._nodes, ends[1]])
        nodes = np.clip(np.clip(nodes, self.lower[:, None], self.upper[:, None]), *ends)
        rows = np.arange(len(nodes))
        failing = np.zeros(nodes.shape, dtype=bool)
        values = margin(nodes[:, 1:-1].ravel(), np.repeat(rows, len(self._nodes)))
        failing[:, 1:-1] = values.reshape(len(rows), -1) <= 0
        # An end is run only where the node next to it is not on the expected side.
        for end, inner, usual in ((0, 1, False), (-1, -2, True)):
            failing[:, end] = usual
            unexpected = failing[:, inner] != usual
            failing[unexpected, end] = margin(nodes[unexpected, end], rows[unexpected]) <= 0

        before, after = nodes[:, :-1].copy(), nodes[:, 1:].copy()
        crossed = failing[:, :-1] != failing[:, 1:]
        roots = np.zeros(crossed.shape)
        roots[crossed] = self._roots(margin, before[crossed], after[crossed], np.nonzero(crossed)[0])
        before[:, 0], after[:, -1] = self.lower, self.upper
        before = np.where(crossed & failing[:, 1:], roots, before)
        after = np.where(crossed & failing[:, :-1], roots, after)
        pieces = np.maximum(special.ndtr(-before) - special.ndtr(-after), 0)
        counted = failing[:, :-1] | failing[:, 1:]

        # One run at random on each line corrects, on average, for a band that lies between the nodes.
        tail = special.log_ndtr(-np.maximum(self.lower, self.beta - 0.25))
        t = -special.ndtri_exp(tail + np.log(self._fractiles))
        at_root = (crossed & (np.abs(roots - t[:, None]) < 5 * _TOLERANCE)).any(axis=1)
        tested = (t < np.minimum(self.upper, ends[1])) & ~at_root
        expected = (counted & (before < t[:, None]) & (t[:, None] < after)).any(axis=1)
        surprises = np.zeros(len(rows))
        surprises[tested] = 1.0 * (margin(t[tested], rows[tested]) <= 0) - expected[tested]
        return np.asarray((pieces * counted).sum(axis=1) + surprises * np.exp(tail))

    def _roots(
        self, margin: Callable[[Array, Array], Array], before: Array, after: Array, rows: np.ndarray
    ) -> Array:
        from scipy.optimize.elementwise import find_root

        if not len(rows):
            return before
        tolerances = {"xatol": _TOLERANCE, "fatol": 0.1 * _TOLERANCE * self._slope}
        return np.asarray(find_root(margin, (before, after), args=(rows,), tolerances=tolerances).x)
