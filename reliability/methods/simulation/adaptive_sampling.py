"""Adaptive sampling of the limit state itself, where a surrogate is not accurate enough."""

import math
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Array
from reliability.methods.simulation.adaptive_density import AdaptiveDensity
from reliability.methods.simulation.estimate import NO_FAILURE, Estimate, WeightedMean
from reliability.methods.simulation.gaussian_mixture import Mixture
from reliability.methods.simulation.subset import run_levels
from reliability.methods.standard_space import Space, fails

FEWEST_RUNS = 600

_LEVELS = 12
_LEVEL_RUNS = 600
_FEWEST_EFFECTIVE = 50
_SHARE_FOR_MODES = 0.4  # of the calls
_HEAVY = 0.05  # of pf, in a single run


@dataclass(frozen=True)
class AdaptiveEstimate:
    estimate: Estimate
    steps: list[str]
    warning: str | None = None


def sample_adaptively(
    space: Space,
    random: np.random.Generator,
    budget: int,
    error: float,
    known_regions: Mixture | None = None,
    planes: tuple[Array, Array] | None = None,
) -> AdaptiveEstimate:
    """Subset simulation finds the failure regions, and the more efficient of two samplers refines pf.

    One is importance sampling, beyond the planes of the failure modes and on normals fitted to the failures, as in
    the cross-entropy method (Geyer et al. 2019). The other is a larger subset simulation. ``known_regions`` and
    ``planes``, as normals and betas, come from earlier runs. Sampling stops at a relative ``error``, or at
    ``budget`` calls.
    """
    before, dimension = space.calls, space.dimension
    samples = min(_LEVEL_RUNS, (budget - before) // _LEVELS)
    levels = run_levels(space, dimension, random, samples, max_levels=_LEVELS)
    by_subset, subset_runs = levels.estimate, space.calls - before
    steps = [f"Subset simulation on the limit state itself took {subset_runs} runs."]
    if by_subset.error <= error or not (by_subset.pf or known_regions):
        return AdaptiveEstimate(by_subset, steps)

    before = space.calls
    sampler = AdaptiveDensity(
        space, random, levels, known_regions, planes, _SHARE_FOR_MODES * (budget - before)
    )
    for _ in range(2 if (size := min(max(300, 5 * dimension), (budget - before) // 16)) >= 50 else 0):
        sampler.adapt(size)
    witnesses = sampler.density.weights(sampler.wander(size))
    mean, count, sampled = WeightedMean(), len(levels.thresholds) + 1, NO_FAILURE
    while (size := min(max(300, mean.count // 4), budget - space.calls)) > 0:
        u, ratios = sampler.density.draw(size, random)
        values = space(u)
        mean.add(ratios * fails(values), ratios * np.isnan(values))
        # The sample's variance says nothing of failures that it is unlikely to hold at all.
        sampled = mean.estimate
        unseen = np.count_nonzero(witnesses > _HEAVY * mean.count * sampled.pf) / (len(witnesses) + 1)
        sampled = sampled.widened(0.0, sampled.pf * unseen / (1 - unseen))
        if sampled.error <= error and mean.effective >= _FEWEST_EFFECTIVE:
            break
        # The squared coefficient of variation times the runs is what a sampler costs.
        if mean.count >= 2000 and sampled.cov**2 * mean.count > 1.5 * by_subset.cov**2 * subset_runs:
            break
    modes = f", {sampler.planes} of them as planes," if sampler.planes else ""
    steps.append(f"Importance sampling on the regions found{modes} took {space.calls - before} runs.")
    trusted = mean.effective >= _FEWEST_EFFECTIVE

    if not (trusted and sampled.error <= error) and levels.complete:
        needed = samples * (1.2 * by_subset.error / error) ** 2
        larger = int(min(needed, (budget - space.calls) // count, 10**7 // dimension))
        if larger > samples:
            before = space.calls
            again = run_levels(space, dimension, random, larger, max_levels=count).estimate
            steps.append(
                f"Its weights were too uneven, so subset simulation took {space.calls - before} more."
            )
            by_subset = pooled(again, by_subset, larger / (larger + samples)) if again.pf else by_subset
    if not by_subset.pf:
        return AdaptiveEstimate(sampled if sampled.pf else by_subset, steps)
    warning = None
    if not sampler.searched:
        warning = "The calls ran out in the search for further failure modes, so pf may be too low. Raise max_calls."
    if not trusted:
        return AdaptiveEstimate(by_subset, steps, warning)
    # Importance sampling is low if its density misses a region, which subset simulation may have seen.
    if by_subset.interval[0] ** 2 > by_subset.pf * sampled.interval[1]:  # apart by twice the interval
        warning = (
            f"Subset simulation gave pf {by_subset.pf:.2g}, so importance sampling may have missed a region."
        )
        return AdaptiveEstimate(sampled, steps, warning)
    return AdaptiveEstimate(pooled_if_agreeing(sampled, by_subset), steps, warning)


def pooled(first: Estimate, second: Estimate, share: float) -> Estimate:
    """The mean of two independent estimates, with this ``share`` for the first."""
    pf = share * first.pf + (1 - share) * second.pf
    cov = math.hypot(share * first.cov, (1 - share) * second.cov)
    reach = math.hypot(share * math.log1p(first.error), (1 - share) * math.log1p(second.error))
    failed = share * first.failed_share + (1 - share) * second.failed_share
    return Estimate(pf, cov, (pf * math.exp(-reach), min(pf * math.exp(reach), 1.0)), failed)


def pooled_if_agreeing(best: Estimate, other: Estimate) -> Estimate:
    """Weighted by their precisions. An estimate whose interval misses the other's pf has missed a region."""
    if not (best.pf and other.pf and other.interval[0] <= best.pf <= other.interval[1]):
        return best
    first, second = (math.log1p(item.error) ** 2 for item in (best, other))
    return pooled(best, other, second / (first + second)) if first else best
