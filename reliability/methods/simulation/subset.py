"""Subset simulation (Au and Beck 2001) with adaptive conditional sampling (Papaioannou et al. 2015)."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from reliability.arrays import Array
from reliability.methods.base import (
    OneOrSet,
    SamplingResult,
    beta_of,
    each_limit_state,
    pf_of,
    rare_value_warnings,
)
from reliability.methods.region_search import finds_missed_region
from reliability.methods.simulation.estimate import (
    Estimate,
    binomial_cov,
    clopper_pearson,
    effective_size,
    lognormal_estimate,
)
from reliability.methods.standard_space import Space, fails
from reliability.methods.survival import Survival, failure_from, turned
from reliability.options import Count, LimitStateNames, Number, Seed, analysis
from reliability.probability.latin_hypercube import check_design_size
from reliability.probability.seeds import generator, resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

LevelSamples = Annotated[Count, Field(ge=50)]
LevelProbability = Annotated[Number, Field(ge=0.01, le=0.5)]
LevelCount = Annotated[Count, Field(le=300)]

_BEST_ACCEPTANCE = 0.44
_LARGEST_COV = 0.4
_FAR_RUNS = 36


@dataclass(frozen=True, kw_only=True)
class SubsetResult(SamplingResult):
    """The result of ``subset``.

    Attributes
    ----------
    samples : int
        The number of samples in each level.
    levels : dict of str to list of float
        Each level's ``threshold`` of the limit state, and the ``probability`` of being at or below it.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> levels = rel.subset(problem, seed=1).levels
    >>> levels["probability"][0], levels["threshold"][-1]
    (0.1, 0.0)
    """

    samples: int
    levels: dict[str, list[float]]

    def tables(self) -> dict[str, Table]:
        return {"levels": self.levels}


@analysis
def subset(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    samples: LevelSamples = 2000,
    level_probability: LevelProbability = 0.1,
    max_levels: LevelCount = 20,
    seed: Seed = None,
) -> OneOrSet[SubsetResult | FailedResult]:
    """Subset simulation: write a small pf as a product of larger conditional probabilities.

    Markov chains fill each level, starting from the lowest points of the level before. Afterwards 36
    exploratory runs search for a failure region that the levels missed.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    samples : int, default 2000
        The number of samples in each level, at least 50.
    level_probability : float, default 0.1
        The conditional probability of each level, from 0.01 to 0.5.
    max_levels : int, default 20
        The most levels, up to 300.
    seed : int, optional
        The same seed gives the same numbers. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    SubsetResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Au and Beck (2001). Estimation of small failure probabilities in high dimensions by subset simulation.
    Probabilistic Engineering Mechanics 16(4).

    Papaioannou, Betz, Zwirglmaier and Straub (2015). MCMC algorithms for subset simulation. Probabilistic
    Engineering Mechanics 41.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.subset(problem, samples=20_000, seed=1).beta, 1)
    3.0
    """
    seed = resolve_seed(seed)
    check_design_size(problem.vector, samples)

    def solve(margin: Margin) -> SubsetResult:
        space, random = Space(margin), generator(seed, "subset")
        unconverged: list[int] = []

        def values(u: Array) -> Array:
            found = space(u)
            unconverged.append(margin.unconverged.runs)
            return found

        levels = run_levels(values, space.dimension, random, samples, level_probability, max_levels)
        # Only the first level is a plain sample, which can weigh the unconverged runs.
        ceiling = levels.estimate.interval[1] + clopper_pearson(unconverged[0], samples)[1]
        estimate, thresholds, probabilities = levels.estimate, levels.thresholds, levels.probabilities
        if estimate.pf > 1 - level_probability and not margin.failed_runs:
            # Too few samples survive to fix the negative beta, so the levels go on towards survival.
            space, first = Survival(margin), (levels.u, turned(levels.values))
            levels = run_levels(space, space.dimension, random, samples, level_probability, max_levels, first)
            if levels.estimate.pf:
                estimate = failure_from(levels.estimate)
                thresholds = [0.0 - value for value in levels.thresholds]
                probabilities = [1 - value for value in levels.probabilities]
        warnings, pf = _warnings(levels, max_levels) if estimate.pf < 1 else [], levels.estimate.pf
        warnings += rare_value_warnings(margin)
        explore = not warnings and pf and len(levels.thresholds) > 1
        if explore and finds_missed_region(space, pf, levels.reached, _FAR_RUNS, random):
            region, side = ("safe", "high") if isinstance(space, Survival) else ("failure", "low")
            warnings.append(
                f"Exploratory runs found a {region} region that the levels missed, so pf is too {side}. Use auto."
            )
        return SubsetResult(
            method="subset",
            samples=samples,
            levels={"threshold": thresholds, "probability": probabilities},
            **estimate.fields(margin, seed, warnings, ceiling=ceiling),
        )

    return each_limit_state("subset", problem, limit_states, solve)


def _warnings(levels: SubsetLevels, max_levels: int) -> list[str]:
    if not levels.complete:
        if len(levels.thresholds) + 1 >= max_levels:
            return [
                f"The limit of {max_levels} levels was reached before enough samples failed. Raise max_levels."
            ]
        return ["The limit state is flat here, so no lower level was found. Take more samples, or use auto."]
    if levels.estimate.cov > _LARGEST_COV:
        return [
            f"The coefficient of variation is {levels.estimate.cov:.2g}, so pf and its interval are rough and a "
            "failure region may have been missed. Take more samples."
        ]
    return []


@dataclass(frozen=True)
class SubsetLevels:
    """The last level's points and values; each level's threshold, and the probability of being below it."""

    u: Array
    values: Array
    thresholds: list[float]
    probabilities: list[float]
    estimate: Estimate
    complete: bool

    @property
    def failures(self) -> Array:
        return self.u[fails(self.values)]

    def reached(self, u: Array) -> np.ndarray:
        """Whether failures were found in the direction of each point, more often than chance would give."""
        failures = self.failures[:: 1 + len(self.failures) // 1000]
        directions = u / np.maximum(np.linalg.norm(u, axis=1, keepdims=True), 1e-12)
        depth = 0.9 * beta_of(self.estimate.pf)
        return np.mean(directions @ failures.T > depth, axis=1) > 0.01 + 2 * pf_of(depth)


def run_levels(
    function: Callable[[Array], Array],
    dimension: int,
    random: np.random.Generator,
    samples: int,
    probability: float = 0.1,
    max_levels: int = 20,
    first: tuple[Array, Array] | None = None,
) -> SubsetLevels:
    """Step down to ``function <= 0`` through levels that each hold ``probability`` of the one before.

    ``first`` has the points and the values of the first level, if they are known.
    """

    def values_at(points: Array) -> Array:
        values = function(points)
        return np.where(np.isnan(values), -np.inf, np.maximum(values, -np.finfo(float).max))

    chains = max(2, round(samples * probability))
    u = first[0] if first else random.standard_normal((samples, dimension))
    values = first[1] if first else values_at(u)
    ancestor, chain = np.arange(samples), np.arange(samples)
    thresholds: list[float] = []
    probabilities: list[float] = []
    mass, variance, scale = 1.0, 0.0, 0.6
    while True:
        threshold = _next_threshold(values, chains)
        complete = threshold == 0
        if last := complete or math.isnan(threshold) or len(thresholds) + 1 >= max_levels:
            threshold = 0.0
        inside = values <= threshold
        if inside.any():
            variance += _relative_variance(chain, inside)
            thresholds.append(threshold)
            probabilities.append(mass * float(inside.mean()))
        if last:
            break
        mass = probabilities[-1]
        seeds = random.permutation(np.flatnonzero(inside))
        seeds = seeds[: samples // 2]
        u, values = u[seeds], values[seeds]
        u, values, chain, scale = markov_chains(values_at, u, values, threshold, samples, scale, random)
        ancestor = ancestor[seeds][chain]

    count = int(inside.sum())
    share = float(np.mean(values[inside] == -np.inf)) if count else 0.0
    ancestors = effective_size(np.bincount(ancestor[inside]).astype(float))
    if mass == 1:
        interval = clopper_pearson(count, samples)
        estimate = Estimate(count / samples, binomial_cov(count, samples), interval, share)
    elif not count:
        reached = lognormal_estimate(mass, math.sqrt(variance), chains)
        estimate = Estimate(0.0, math.inf, (0.0, reached.interval[1] * clopper_pearson(0, chains)[1]))
    else:
        # The sum over levels leaves out their correlation. The scatter between the descendants of the first
        # level's points includes it (Chan and Lai 2013), but is itself rough where few have any.
        cov = math.sqrt(max(variance, 1 / ancestors - 1 / samples))
        estimate = lognormal_estimate(probabilities[-1], cov, 2 * ancestors + 4, share)
    return SubsetLevels(u, values, thresholds, probabilities, estimate, complete)


def _next_threshold(values: Array, chains: int) -> float:
    """0 once enough points fail, and NaN on a plateau with nothing below it."""
    threshold = float(np.partition(values, chains - 1)[chains - 1])
    if threshold <= 0:
        return 0.0
    if np.mean(values <= threshold) <= 0.9:
        return threshold
    lower = values[values < threshold]
    if len(lower):
        return max(float(lower.max()), 0.0)
    return threshold if (values > threshold).any() else math.nan


def _relative_variance(chain: np.ndarray, inside: np.ndarray) -> float:
    """The squared coefficient of variation of one level's probability, taking its chains as independent."""
    hits, lengths = np.bincount(chain, inside), np.bincount(chain)
    return float(np.sum((hits - lengths * inside.mean()) ** 2) / hits.sum() ** 2)


def markov_chains(
    values_at: Callable[[Array], Array],
    u: Array,
    values: Array,
    threshold: float,
    samples: int,
    scale: float,
    random: np.random.Generator,
) -> tuple[Array, Array, np.ndarray, float]:
    """A Markov chain from each seed. All chains take each step together, as one batch of runs."""
    points, found, chains = [u], [values], [np.arange(len(u))]
    missing = samples - len(u)
    while missing:
        u, values = u[:missing], values[:missing]
        proposed = math.sqrt(1 - scale**2) * u + scale * random.standard_normal(u.shape)
        new = values_at(proposed)
        accepted = new <= threshold
        u, values = np.where(accepted[:, None], proposed, u), np.where(accepted, new, values)
        scale = min(1.0, scale * math.exp((accepted.mean() - _BEST_ACCEPTANCE) / math.sqrt(len(points))))
        points.append(u)
        found.append(values)
        chains.append(np.arange(len(u)))
        missing -= len(u)
    return np.vstack(points), np.concatenate(found), np.concatenate(chains), scale
