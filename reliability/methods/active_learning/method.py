"""Active learning: adaptive kriging of the limit state."""

from __future__ import annotations

from contextlib import AbstractContextManager
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from reliability.errors import AnalysisError
from reliability.methods.active_learning.learner import MOST_VARIABLES, Learner
from reliability.methods.base import OneOrSet, SamplingResult, each_limit_state
from reliability.methods.standard_space import Space
from reliability.options import Count, Fraction, LimitStateNames, Seed, analysis
from reliability.probability.seeds import generator, resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

Batch = Annotated[Count, Field(le=1024)] | Literal["workers"] | None
MaxCalls = Annotated[Count, Field(ge=10, le=2000)]


@dataclass(frozen=True, kw_only=True)
class LearningResult(SamplingResult):
    """The result of ``active_learning``, and the base of AutoResult.

    Attributes
    ----------
    loo_error : float or None
        The last kriging fit's mean squared leave-one-out error over the variance of its runs. None if kriging
        was not used.
    history : dict of str to list of float
        The ``calls`` so far, and the surrogate's ``pf`` with its ``lower`` and ``upper`` bound, after each
        fit. Empty if kriging was not used.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> list(rel.active_learning(problem, seed=1).history)
    ['calls', 'pf', 'lower', 'upper']
    """

    loo_error: float | None
    history: dict[str, list[float]]

    def tables(self) -> dict[str, Table]:
        return {"history": self.history} if self.history else {}


@analysis
def active_learning(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    max_calls: MaxCalls = 500,
    accuracy: Fraction = 0.1,
    batch: Batch = None,
    seed: Seed = None,
) -> OneOrSet[LearningResult | FailedResult]:
    """Adaptive kriging: add runs where the sign of the limit state is most uncertain, until pf is accurate.

    Each part of a ``min`` or ``max`` has a surrogate of its own. Exploratory runs search for failure regions
    that were missed. The interval relies on kriging's own error estimate, scaled to its latest misses; ``auto``
    also validates that with random runs. The limit is 200 variables.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    max_calls : int, default 500
        The most calls for each limit state, from 10 to 2,000.
    accuracy : float, default 0.1
        How far the 95 % interval may reach from pf, relative to pf.
    batch : int or "workers", optional
        The runs chosen at a time, up to 1,024. "workers" takes the number of workers, on which the answer
        then depends. None means 4 for every 50 runs so far.
    seed : int, optional
        The same seed gives the same numbers. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    LearningResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Echard, Gayton and Lemaire (2011). AK-MCS: an active learning reliability method combining Kriging and
    Monte Carlo simulation. Structural Safety 33.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.active_learning(problem, seed=1).beta, 1)
    3.0
    """
    seed = resolve_seed(seed)

    def solve(margin: Margin) -> LearningResult:
        space, random = Space(margin), generator(seed, "active_learning")
        if space.dimension > MOST_VARIABLES:
            raise AnalysisError(
                f"Kriging is limited to {MOST_VARIABLES} variables. Use auto or line_sampling."
            )
        with one_thread():
            learner = Learner(space, random, max_calls, batch_size(batch, problem), tests=8)
            learner.learn_and_explore(accuracy / 2, max_calls)
            population = learner.sampler.refine(learner.predictor, accuracy / 16)
            estimate = learner.estimate(population, accuracy, learner.residuals)
        warnings = learner.warnings()
        short, estimate = estimate.pf and estimate.error > accuracy, learner.of_failure(estimate)
        if short:
            warnings.append(
                f"After {margin.calls} calls the surrogate is still uncertain: pf may be anywhere from "
                f"{estimate.interval[0]:.2g} to {estimate.interval[1]:.2g}. Raise max_calls, or use auto."
            )
        margin.log.examine(by_fit=True)
        return LearningResult(
            method="active_learning",
            loo_error=learner.predictor.loo_error,
            history=learner.history,
            **estimate.fields(margin, seed, warnings),
        )

    return each_limit_state("active_learning", problem, limit_states, solve, max_calls)


def batch_size(batch: int | str | None, problem: Problem) -> int | None:
    return problem.evaluator.workers if isinstance(batch, str) else batch


def one_thread() -> AbstractContextManager[Any]:
    """Threads only slow matrices this small, and would make the rounding depend on the machine's cores."""
    from threadpoolctl import threadpool_limits

    return threadpool_limits(1, "blas")
