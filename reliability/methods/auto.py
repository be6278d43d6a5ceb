"""Automatic choice of a method: adaptive kriging, validation, and sampling where kriging is not enough."""

from __future__ import annotations

import math
from dataclasses import dataclass, field
from typing import Annotated

import numpy as np
from pydantic import Field

from reliability.constants import Z_95
from reliability.methods.active_learning.learner import MOST_VARIABLES, Learner, exploration_size
from reliability.methods.active_learning.method import Batch, LearningResult, batch_size, one_thread
from reliability.methods.active_learning.uncertainty import inflation_of
from reliability.methods.active_learning.validation import SHORT_VALIDATION, Validation
from reliability.methods.base import OneOrSet, each_limit_state
from reliability.methods.simulation.adaptive_sampling import (
    FEWEST_RUNS,
    pooled_if_agreeing,
    sample_adaptively,
)
from reliability.methods.simulation.estimate import NO_FAILURE, Estimate, clopper_pearson
from reliability.methods.standard_space import Space
from reliability.methods.survival import Survival
from reliability.options import Count, Fraction, LimitStateNames, Seed, analysis
from reliability.probability.seeds import generator, resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

MaxCalls = Annotated[Count, Field(ge=10, le=10**7)]

_CHECK_RUNS = 20
_FEWEST_CORRECTIONS = 48
_MOST_CORRECTIONS = 6000
_LARGEST_CORRECTION = 1.25  # a factor on pf
_MOST_FOR_ANY_CORRECTION = 3  # variables
_LEAST_CORRECTED_ERROR = 0.6  # of the accuracy
_UNSEEN, _MOST_UNSEEN = 0.3, 0.4  # of an upward correction; of the accuracy
_LARGEST_INFLATION = 3.0
_SAFETY = 2.0  # a correction takes more runs than the surrogate's own error suggests

# The targets are shares of the requested accuracy, to leave a reserve. The relaxed one is for a short
# correction, whose variance has a cautious lower limit, and only after _FEW_CALLS calls.
_TARGET, _RELAXED_TARGET = 0.75, 0.98
_FEW_CALLS = 240


@dataclass(frozen=True, kw_only=True)
class AutoResult(LearningResult):
    """The result of ``auto``.

    Attributes
    ----------
    basis : str
        What pf is based on: "kriging", "corrected kriging" or "sampling".
    verified : bool
        True if a failure was found, the accuracy was reached and the checks of ``auto`` raised no warning.
        Failed runs, and the problem itself, can still add warnings.
    steps : list of str
        What was done, in sentences.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> result = rel.auto(problem, seed=1)
    >>> result.basis, result.verified
    ('kriging', True)
    """

    basis: str
    verified: bool
    steps: list[str]

    def tables(self) -> dict[str, Table]:
        return {"steps": {"step": self.steps}, **super().tables()}


@analysis
def auto(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    max_calls: MaxCalls = 20_000,
    accuracy: Fraction = 0.1,
    batch: Batch = None,
    seed: Seed = None,
) -> OneOrSet[AutoResult | FailedResult]:
    """Estimate the probability of failure to a given accuracy, with the method chosen automatically.

    Adaptive kriging learns the limit state, with one surrogate for each part of a ``min`` or ``max``.
    Exploratory runs search for failure regions that it missed, and new runs validate it. If its error is too
    large, more runs correct its pf. If that correction is large or would cost too much, or there are over 200
    variables, subset simulation and importance sampling run on the limit state itself. An answer that is not
    verified within ``max_calls`` has a warning.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    max_calls : int, default 20000
        The most calls for each limit state, from 10 to 1e7. Set it for a slow model.
    accuracy : float, default 0.1
        How far the 95 % interval may reach from pf, relative to pf.
    batch : int or "workers", optional
        The runs chosen at a time, up to 1,024. "workers" takes the number of workers, on which the answer
        then depends. None means 4 for every 50 runs so far.
    seed : int, optional
        The same seed gives the same numbers. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    AutoResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Echard, Gayton and Lemaire (2011). AK-MCS: an active learning reliability method combining Kriging and
    Monte Carlo simulation. Structural Safety 33.

    Dubourg, Sudret and Deheeger (2013). Metamodel-based importance sampling for structural reliability
    analysis. Probabilistic Engineering Mechanics 33.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> result = rel.auto(problem, seed=1)
    >>> round(result.beta, 1), result.verified
    (3.0, True)
    """
    seed = resolve_seed(seed)

    def solve(margin: Margin) -> AutoResult:
        space, random = Space(margin), generator(seed, "auto")
        strategy = _Strategy(space, random, max_calls, accuracy, batch_size(batch, problem))
        with one_thread():
            estimate = strategy.run()
        learner, warnings = strategy.learner, strategy.warnings
        short = estimate.pf and estimate.error > accuracy
        estimate = learner.of_failure(estimate) if learner else estimate
        if learner and strategy.basis != "sampling":
            warnings += learner.warnings()
        if strategy.scattered_failed_runs and strategy.basis != "sampling":
            estimate = estimate.widened(0.0, clopper_pearson(margin.failed_runs, margin.calls)[1])
            warnings.append(
                "Runs fail at scattered points, which a surrogate cannot predict. pf leaves these failed runs "
                "out, but its interval allows for them. Correct the model, or use monte_carlo."
            )
        elif short:
            lower, upper = estimate.interval
            warnings.append(
                f"After {margin.calls} calls pf is known only to lie between {lower:.2g} and {upper:.2g}, which is "
                f"short of the accuracy of {100 * accuracy:g} %. Raise max_calls."
            )
        margin.log.examine(by_fit=True)
        fields = estimate.fields(margin, seed, warnings, [" ".join(strategy.steps)])
        return AutoResult(
            method="auto",
            basis=strategy.basis,
            verified=0 < estimate.pf < 1 and not warnings and not margin.unconverged.runs,
            steps=strategy.steps,
            loo_error=learner.predictor.loo_error if learner else None,
            history=learner.history if learner else {},
            **fields,
        )

    return each_limit_state("auto", problem, limit_states, solve, max_calls)


@dataclass
class _Strategy:
    """The steps of ``auto`` for one limit state."""

    space: Space
    random: np.random.Generator
    budget: int
    accuracy: float
    batch: int | None
    learner: Learner | None = None
    basis: str = "kriging"
    scattered_failed_runs: int = 0
    steps: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)

    def run(self) -> Estimate:
        if self.space.dimension > MOST_VARIABLES:
            self.steps.append(f"{self.space.dimension} variables are too many for kriging.")
            return self._sample(NO_FAILURE)
        self.learner = learner = Learner(self.space, self.random, self.budget, self.batch)
        self.space = learner.space
        if isinstance(self.space, Survival):
            self.steps.append("The median fails, so the probabilities in these steps are those of survival.")
        reserve = exploration_size(self.space.dimension) + max(_CHECK_RUNS, self.budget // 4)
        most = min(400 + 2 * self.space.dimension, max(self.budget - reserve, self.budget // 2))
        while True:
            self._learn(learner, most)
            can_learn = len(learner.predictor.u) + _CHECK_RUNS < most
            if (learner.many_modes or (learner.contradicted and not can_learn)) and self._can_sample():
                self.steps.append("They found more failure modes than it could follow.")
                return self._sample(NO_FAILURE)
            population = learner.sampler.refine(learner.predictor, self.accuracy / 16)
            if not population.pf:
                if isinstance(self.space, Survival):
                    self.steps.append("Kriging found no survival.")
                    return NO_FAILURE
                self.steps.append("Kriging found no failure.")
                return self._sample(NO_FAILURE)
            if learner.left < _CHECK_RUNS // 2:
                self.warnings.append("No calls were left to validate the surrogate. Raise max_calls.")
                return learner.estimate(population, self.accuracy, learner.residuals)
            validation = Validation(self.space, learner.predictor, population, self.random)
            validation.run(min(_CHECK_RUNS, learner.left))
            self.scattered_failed_runs = self._count_scattered_failed_runs(learner)
            if self.scattered_failed_runs > 1 and self._can_sample():
                self.steps.append("Runs fail at scattered points, which a surrogate cannot predict.")
                return self._sample(validation.surrogate.widened(1.0, 1.0))
            estimate = self._confirmed(learner, validation) or self._corrected(learner, validation, can_learn)
            if estimate and learner.contradicted and self.basis != "sampling":
                self.steps.append("The last exploratory runs contradicted it.")
                return self._sample(estimate.widened(0.0, estimate.pf)) if self._can_sample() else estimate
            if estimate:
                return estimate
            self.steps.append(
                f"{validation.runs} validation runs showed too large an error, and joined the fit."
            )
            learner.join(validation.u, validation.values)
            learner.note(validation.residuals)

    def _confirmed(self, learner: Learner, validation: Validation) -> Estimate | None:
        """The surrogate's own pf, if it is accurate with the error that the validation has measured."""
        if validation.confident_errors:
            return None
        residuals = validation.residuals
        estimate = learner.estimate(validation.population, self.accuracy, residuals)
        text = f"{validation.runs} validation runs confirmed its error estimate"
        if (
            self.accuracy < estimate.error < 3 * self.accuracy
            and inflation_of(residuals) < _LARGEST_INFLATION
        ):
            learner.join(validation.u, validation.values)
            population = learner.sampler.refine(learner.predictor, self.accuracy / 16)
            estimate = learner.estimate(population, self.accuracy, residuals)
            text = f"{validation.runs} validation runs measured its error, and joined the fit"
        if estimate.error > self.accuracy:
            return None
        self.steps.append(f"{text}.")
        return estimate

    def _corrected(self, learner: Learner, validation: Validation, can_learn: bool) -> Estimate | None:
        """The corrected pf, or that of sampling; None if more learning promises to be cheaper."""
        if can_learn and validation.confident_errors and learner.left:
            return None
        trained = len(validation.predictor.u)
        allowed = 2 * max(trained, _FEWEST_CORRECTIONS) if can_learn else _MOST_CORRECTIONS
        estimate = self._correct(validation, min(allowed, learner.left + len(validation.rows)), not can_learn)
        # The variance of a correction rests on the doubts of a surrogate that has just proved unreliable.
        lacking = max(_LEAST_CORRECTED_ERROR * self.accuracy - estimate.error, 0.0) * estimate.pf
        estimate = estimate.widened(lacking, lacking) if lacking else estimate
        large = self._too_far(estimate.pf, validation)
        if (large or estimate.error > self.accuracy) and can_learn and learner.left:
            return None
        self.basis = "corrected kriging"
        text = f"{validation.runs} validation runs corrected its pf of {validation.surrogate.pf:.3g}"
        if not large:
            self.steps.append(f"{text}.")
            return estimate if estimate.error <= self.accuracy else self._sample(estimate)
        self.steps.append(f"{text} to {estimate.pf:.3g}, which is too far to rely on.")
        shift = estimate.pf * (_distance(estimate.pf, validation.surrogate.pf) - 1)
        return self._sample(estimate.widened(0.0, max(shift, self.accuracy * estimate.pf)))

    def _too_far(self, pf: float, validation: Validation) -> bool:
        """Correcting runs are drawn where the surrogate expects failure, so if it is far off, so may they be.

        Only among few variables do the wide ones among them reach every other region.
        """
        far = _distance(pf, validation.surrogate.pf) > _LARGEST_CORRECTION
        return far and self.space.dimension > _MOST_FOR_ANY_CORRECTION

    def _learn(self, learner: Learner, most: int) -> None:
        before = self.space.calls if learner.explored_beta > -math.inf else 0
        exploratory = learner.learn_and_explore(
            _TARGET * self.accuracy, most, lambda: self._correction_is_cheaper(learner)
        )
        if self.space.calls == before:
            return
        text = f"Kriging was fitted to {self.space.calls - before} {'more ' if before else ''}runs"
        if exploratory:
            text += f", {exploratory} of them exploratory runs in search of other failure regions"
        self.steps.append(f"{text}.")

    def _correction_is_cheaper(self, learner: Learner) -> bool:
        """More learning needs fewer correcting runs; the total is least when the two are about equal."""
        population, runs = learner.population, len(learner.predictor.u)
        if runs < 70 + 2 * self.space.dimension or not population.pf:
            return False
        spread = population.weights @ np.sqrt(population.misclassification()) / population.pf
        return bool((Z_95 * spread / self.accuracy) ** 2 * _SAFETY < runs)

    def _correct(self, validation: Validation, allowed: int, last: bool) -> Estimate:
        """Run on until the corrected pf is accurate, or until that seems to take more than ``allowed`` runs."""
        while True:
            estimate, count = validation.corrected(), len(validation.rows)
            relaxed = count < SHORT_VALIDATION and self.space.calls >= _FEW_CALLS
            unseen = self._unseen(estimate, validation)
            target = min(
                self.accuracy * (_RELAXED_TARGET if relaxed else _TARGET),
                _RELAXED_TARGET * self.accuracy - unseen,
            )
            needed = max(count * min(estimate.error / target, 1e3) ** 2, _FEWEST_CORRECTIONS)
            if last:
                too_costly = needed > 3 * allowed and count >= 300 and self._can_sample()
                nearest = float(np.clip(validation.surrogate.pf, *estimate.interval))
                too_costly |= self._too_far(nearest, validation) and self._can_sample()
            else:  # the runs so far are not lost, since the surrogate learns from them
                factor = 0.5 if count >= 2 * _CHECK_RUNS else 3
                too_costly = needed * (target / self.accuracy) ** 2 - count > allowed * factor
            if needed <= count or count >= allowed or too_costly:
                return estimate.widened(0.0, unseen * estimate.pf) if unseen else estimate
            validation.run(min(allowed - count, 4 * math.ceil(max(min((needed - count) / 2, count), 8) / 4)))

    def _unseen(self, estimate: Estimate, validation: Validation) -> float:
        """The share of pf that a long correction may leave out.

        A surrogate that is too low also misses failures where it is sure of safety, and few runs are drawn there.
        """
        few = self.space.dimension <= _MOST_FOR_ANY_CORRECTION
        if few or len(validation.rows) < SHORT_VALIDATION or estimate.pf <= validation.surrogate.pf:
            return 0.0
        return min(_UNSEEN * (1 - validation.surrogate.pf / estimate.pf), _MOST_UNSEEN * self.accuracy)

    def _count_scattered_failed_runs(self, learner: Learner) -> int:
        """Failed runs that are not part of a region, since a run just beyond them does not fail."""
        isolated = learner.predictor.isolated_failed_runs()
        distances = np.linalg.norm(isolated, axis=1, keepdims=True)
        beyond = (isolated * (1 + 0.3 / np.maximum(distances, 0.1)))[np.argsort(distances[:, 0])]
        return int(np.count_nonzero(~np.isnan(self.space(beyond[: min(4, learner.left)], remember=True))))

    def _can_sample(self) -> bool:
        return self.budget - self.space.calls >= FEWEST_RUNS

    def _sample(self, so_far: Estimate) -> Estimate:
        if not self._can_sample():
            return so_far
        known_regions = planes = None
        if self.learner and self.learner.population.pf:
            sampler, found = self.learner.sampler, self.learner.planes
            known_regions = sampler.density
            planes = found.normals[np.isfinite(found.betas)], found.betas[np.isfinite(found.betas)]
        sampled = sample_adaptively(
            self.space, self.random, self.budget, _TARGET * self.accuracy, known_regions, planes
        )
        self.steps += sampled.steps
        # A correction cannot see beyond the surrogate's regions, so it stands only if sampling bears it out.
        if so_far.error < sampled.estimate.error and sampled.estimate.pf <= so_far.interval[1]:
            return so_far
        self.basis = "sampling"
        if sampled.warning:
            self.warnings.append(sampled.warning)
        return pooled_if_agreeing(sampled.estimate, so_far)


def _distance(first: float, second: float) -> float:
    """The factor between two probabilities."""
    return max(first, second) / max(min(first, second), 1e-300)
