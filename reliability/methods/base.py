"""What the methods that estimate a failure probability have in common."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
from scipy import special

from reliability.errors import AnalysisError
from reliability.methods.lost_variance import require_kept_variance, with_lost_variance
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult, R, Result, ResultSet, one_or_set

_RARE_STEP = 7.0  # standard deviations; of two values, one then has a probability under 2 %

OneOrSet: TypeAlias = R | ResultSet[R]
"""One result for one limit state, and a ResultSet for several."""


@dataclass(frozen=True, kw_only=True)
class ProbabilityResult(Result):
    """The base of every result that gives a probability of failure.

    Attributes
    ----------
    beta : float or None
        The reliability index, -Phi^-1(pf). None where sampling found no failure, or where sampling or a
        system gives pf = 1.
    pf : float or None
        The probability of failure. None where sampling found no failure.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> result = rel.form(problem)
    >>> round(result.beta, 3), round(result.pf, 5)
    (3.0, 0.00135)
    """

    beta: float | None
    pf: float | None

    def headline(self) -> dict[str, Any]:
        return {"beta": self.beta, "pf": self.pf}


@dataclass(frozen=True, kw_only=True)
class SamplingResult(ProbabilityResult):
    """A probability of failure with a statistical error. Failed runs count as failures.

    Attributes
    ----------
    cov : float or None
        The coefficient of variation of ``pf``. None where no failure was found.
    pf_interval : tuple of float
        The 95 % confidence interval of ``pf``. Where no failure was found, it gives the upper bound.
    failed_runs : int
        The number of runs that gave the limit state no value.
    pf_bounds : tuple of float
        ``pf`` with the failed runs taken as safe, and as failures. It is ``pf_interval`` where no failure was
        found. The upper bound also takes the ``unconverged_runs`` as failures; it is 1 where the method cannot
        weigh them.
    seed : int
        The seed that was given or drawn. Pass it again to repeat the result.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> lower, upper = rel.importance_sampling(problem, seed=1).pf_interval
    >>> lower < 0.00135 < upper
    True
    """

    cov: float | None
    pf_interval: tuple[float, float]
    failed_runs: int
    pf_bounds: tuple[float, float]
    seed: int

    def headline(self) -> dict[str, Any]:
        return {**super().headline(), "cov": self.cov, "pf_interval": self.pf_interval}


def pf_of(beta: float) -> float:
    return float(special.ndtr(-beta))


def beta_of(pf: float) -> float:
    return float(-special.ndtri(pf)) + 0.0


def each_limit_state(
    method: str,
    problem: Problem,
    limit_states: str | Sequence[str] | None,
    solve: Callable[[Margin], R],
    max_calls: float = math.inf,
) -> OneOrSet[R | FailedResult]:
    """Solve each limit state in turn; one without an answer gets a FailedResult and stops no other."""
    results: list[R | FailedResult] = []
    for name in problem.select(limit_states):
        margin = Margin(problem, name)
        try:
            if "fosm" not in method:
                require_kept_variance(margin)
            with problem.evaluator.progress.stage(f"{method}, {name}"):
                results.append(with_lost_variance(margin, solve(margin), max_calls))
        except AnalysisError as error:
            margin.log.examine(by_fit=True)
            results.append(FailedResult(method=method, message=str(error), **margin.fields()))
    return one_or_set(results)


def require_continuous(margin: Margin) -> None:
    """Refuse gradients where a variable is discrete."""
    for name in margin.problem.variables_of(margin.name):
        if not margin.vector.variables[name].continuous:
            raise AnalysisError(f"{name} is discrete, so there is no gradient. Use auto, monte_carlo or lhs.")


def rare_value_warnings(margin: Margin) -> list[str]:
    """For methods that follow the slope of g: it does not lead to a rare discrete value far from the others."""
    warnings = []
    for name in margin.problem.variables_of(margin.name):
        if not (variable := margin.vector.variables[name]).continuous:
            steps = np.diff(variable.from_normal(np.linspace(-6, 6, 1201)))
            if steps.max() > _RARE_STEP * variable.std:
                warnings.append(
                    f"{name} has a rare value far from its others, which this method can miss. Use auto or monte_carlo."
                )
    return warnings
