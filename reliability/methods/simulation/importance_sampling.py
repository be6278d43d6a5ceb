"""Importance sampling around every design point."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliability.methods.approximation.form import (
    Starts,
    design_point_table,
    listed_design_points,
    start_point,
)
from reliability.methods.base import OneOrSet, SamplingResult, each_limit_state
from reliability.methods.simulation.estimate import NO_FAILURE, Estimate, WeightedMean, clopper_pearson
from reliability.methods.simulation.gaussian_mixture import Component, Mixture, wide
from reliability.methods.simulation.sampling_centres import DesignPoints, design_points
from reliability.methods.standard_space import Space, fails
from reliability.options import Count, Fraction, LimitStateNames, Number, Seed, analysis
from reliability.probability.seeds import generator, resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

WeightedSamples = Annotated[Count, Field(ge=10, le=10**9)]

DEFAULT_SAMPLES = 2000
MOST_SAMPLES_FOR_TARGET = 100_000
_FEWEST_EFFECTIVE = 25
_DEFENSIVE_SHARE = 0.1
_DEFENSIVE_AT_KINKS = 0.4  # corners are narrow, so the search easily misses some


@dataclass(frozen=True, kw_only=True)
class WeightedSamplingResult(SamplingResult):
    """The result of ``importance_sampling`` or ``line_sampling``.

    Attributes
    ----------
    samples : int
        The number of samples, or of lines for the nearest design point. Many modes share fewer lines each.
    effective_samples : float
        The number of equal contributions to pf that would be as precise.
    design_points : list of dict
        The ``beta`` and the ``design_point`` of every design point found, the nearest first.
    history : dict of str to list of float
        ``pf``, and the ``lower`` and ``upper`` end of its interval, after a growing number of ``samples``.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> result = rel.importance_sampling(problem, seed=1)
    >>> result.samples, round(result.design_points[0]["beta"], 3)
    (2000, 3.0)
    """

    samples: int
    effective_samples: float
    design_points: list[dict[str, Any]]
    history: dict[str, list[float]]

    def tables(self) -> dict[str, Table]:
        return {"design_points": design_point_table(self.design_points), "history": self.history}


@analysis
def importance_sampling(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    samples: WeightedSamples | None = None,
    target_cov: Fraction | None = None,
    starts: Starts = 6,
    start: dict[str, Number] | None = None,
    max_iterations: Count = 100,
    seed: Seed = None,
) -> OneOrSet[WeightedSamplingResult | FailedResult]:
    """Importance sampling around the design points.

    FORM finds the design points, exploratory runs find further failure modes, and a unit normal density is
    sampled at each. A tenth of the samples, or more at a kink, come from the variables' own distribution and
    wider ones, to bound the weights. If FORM does not converge, there is no answer.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    samples : int, optional
        The number of samples, at least 10, or with ``target_cov`` the most to take. None means 2,000, or
        100,000 with ``target_cov``.
    target_cov : float, optional
        Stop once pf has this coefficient of variation. None takes all the samples.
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
    Melchers (1989). Importance sampling in structural systems. Structural Safety 6(1).

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.importance_sampling(problem, target_cov=0.02, seed=1).beta, 1)
    3.0
    """
    seed, first = resolve_seed(seed), start_point(problem.vector, start)
    most = samples or (MOST_SAMPLES_FOR_TARGET if target_cov else DEFAULT_SAMPLES)

    def solve(margin: Margin) -> WeightedSamplingResult:
        space, random = Space(margin), generator(seed, "importance_sampling")
        points = design_points(space, starts, first, max_iterations)
        density, mean, failed_runs = _density(points), WeightedMean(), WeightedMean()
        unconverged = WeightedMean()

        def add(count: int) -> Estimate:
            u, weights = density.draw(count, random)
            values = space(u)
            unconverged.add(weights * space.unconverged(u))
            if not points.origin_fails:
                mean.add(weights * fails(values), weights * np.isnan(values))
                return mean.estimate
            # The safe side is then the rare one.
            mean.add(weights * (values > 0))
            failed_runs.add(weights * np.isnan(values))
            return _complement(mean, failed_runs.estimate.pf)

        estimate = sample_until(add, mean, most, target_cov, 200, 2**21 // space.dimension)
        if points.origin_fails:
            safe = mean.history
            columns = {"pf": safe["pf"], "lower": safe["upper"], "upper": safe["lower"]}
            mean.history = safe | {key: [1 - value for value in column] for key, column in columns.items()}
        return weighted_result("importance_sampling", estimate, mean, unconverged, points, seed, target_cov)

    return each_limit_state("importance_sampling", problem, limit_states, solve)


def sample_until(
    add: Callable[[int], Estimate],
    mean: WeightedMean,
    most: int,
    target_cov: float | None,
    first: int,
    largest: int,
) -> Estimate:
    """Add growing batches, up to ``most`` samples or until the target is met by a trustworthy estimate."""
    while True:
        estimate = add(min(max(first, mean.count // 4), largest, most - mean.count))
        if mean.count >= most or (estimate.cov <= (target_cov or -1) and mean.effective >= _FEWEST_EFFECTIVE):
            return estimate


def weighted_result(
    method: str,
    estimate: Estimate,
    mean: WeightedMean,
    unconverged: WeightedMean,
    points: DesignPoints,
    seed: int,
    target_cov: float | None,
) -> WeightedSamplingResult:
    """``unconverged`` estimates the probability of an unconverged run that passes as safe."""
    estimate = points.with_unfound(estimate)
    ceiling = estimate.interval[1] + unconverged.estimate.interval[1]
    warnings = points.warnings(estimate.pf)
    if estimate.pf and mean.effective < _FEWEST_EFFECTIVE:
        warnings.append(
            f"Only about {mean.effective:.0f} of {mean.count} samples contribute to pf, so it and its "
            "interval are rough. Take more samples, or use auto or subset."
        )
    elif estimate.pf and estimate.cov > (target_cov or 0.3):
        wanted = f", not yet {target_cov:g}," if target_cov else ""
        found = f"The coefficient of variation is {estimate.cov:.3g}{wanted} after {mean.count} samples."
        warnings.append(f"{found} Take more samples.")
    return WeightedSamplingResult(
        method=method,
        samples=mean.count,
        effective_samples=mean.effective,
        design_points=listed_design_points(points.search),
        history=mean.history,
        **estimate.fields(points.search.margin, seed, warnings, ceiling=ceiling),
    )


def _density(points: DesignPoints) -> Mixture:
    shares = (points.masses / points.masses.max()) ** 0.7  # evened out, since FORM may underrate a point
    centres = points.alphas * points.betas[:, None]
    centred = Mixture([Component(share, centre) for share, centre in zip(shares, centres, strict=True)])
    defensive = (
        _DEFENSIVE_SHARE if all(point.smooth for point in points.search.points) else _DEFENSIVE_AT_KINKS
    )
    return Mixture.blend((1 - defensive, centred), (defensive, wide(centres.shape[1])))


def _complement(mean: WeightedMean, failed_runs: float) -> Estimate:
    safe = mean.estimate
    if not safe.pf:
        return Estimate(1.0, 0.0, clopper_pearson(mean.count, mean.count), failed_runs)
    if math.isclose(safe.pf, 1):
        return NO_FAILURE
    pf = 1 - safe.pf
    lower, upper = safe.interval
    return Estimate(pf, safe.cov * safe.pf / pf, (1 - upper, 1 - lower), min(1.0, failed_runs / pf))
