"""The first-order reliability method."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliability.arrays import Array
from reliability.errors import InputError, listed
from reliability.methods.approximation import importance_factors
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.approximation.outcome import first_order_warnings
from reliability.methods.base import OneOrSet, ProbabilityResult, each_limit_state, pf_of
from reliability.options import Count, Fraction, LimitStateNames, Number, Positive, analysis
from reliability.probability.random_vector import RandomVector, require_variables, score_at
from reliability.problem.margin import Margin, ResultFields
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

Starts = Annotated[Count, Field(le=1000)]


@dataclass(frozen=True, kw_only=True)
class DesignPointResult(ProbabilityResult):
    """A result with a design point: that of ``opensees_form``, and the base of FormResult and SormResult.

    Attributes
    ----------
    design_point : dict of str to float
        The most likely failure point, in the variables' own units.
    alpha : dict of str to float
        The unit normal in standard normal space, positive for a load. With correlations it depends on the
        order of the variables, and is 0 for a variable that others fix.
    gamma : dict of str to float
        The importance of the variables themselves. It equals ``alpha`` if they are independent.
    iterations : int
        The iterations of the search that found the design point.
    failed_runs : int
        The number of runs that gave the limit state no value.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> result = rel.form(problem)
    >>> round(result.design_point["R"], 2), round(result.alpha["R"], 2)
    (8.08, -0.8)
    """

    design_point: dict[str, float]
    alpha: dict[str, float]
    gamma: dict[str, float]
    iterations: int
    failed_runs: int

    def tables(self) -> dict[str, Table]:
        by_variable = {
            name: [values[variable] for variable in self.design_point]
            for name, values in vars(self).items()
            if name in ("design_point", "alpha", "gamma", "partial_factors", "dbeta_dmean", "dbeta_dstd")
        }
        return {"variables": {"variable": list(self.design_point), **by_variable}}


@dataclass(frozen=True, kw_only=True)
class FormResult(DesignPointResult):
    """The result of ``form``.

    Attributes
    ----------
    partial_factors : dict of str to float or None
        The design value over the characteristic value for a load, and the inverse for a resistance. None
        where the two differ in sign or one is zero.
    dbeta_dmean, dbeta_dstd : dict of str to float or None
        The derivative of beta by each variable's mean, or standard deviation, with the other moment and the
        correlations held. None where the moment cannot be varied so.
    design_points : list of dict
        The ``beta`` and the ``design_point`` of every design point found, the nearest first.
    history : list of float
        beta after each iteration.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.form(problem).partial_factors["S"], 3)  # 8.08 / 7
    1.154
    """

    partial_factors: dict[str, float | None]
    dbeta_dmean: dict[str, float | None]
    dbeta_dstd: dict[str, float | None]
    design_points: list[dict[str, Any]]
    history: list[float]

    def tables(self) -> dict[str, Table]:
        several = {"design_points": design_point_table(self.design_points)} if self.design_points[1:] else {}
        return super().tables() | several


@analysis
def form(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    start: dict[str, Number] | None = None,
    starts: Starts = 1,
    tolerance: Fraction | None = None,
    max_iterations: Count = 100,
    step: Positive | None = None,
    characteristic: dict[str, Fraction] | None = None,
    checks: bool = True,
) -> OneOrSet[FormResult | FailedResult]:
    """First-order reliability method: find the design point and linearise the limit state there.

    The search is the improved HL-RF iteration. If it stalls, it takes wider finite differences, and at last
    searches without gradients. pf is that of the nearest design point alone. The same input always gives the
    same result.

    If a run fails or gives an infinite value, as for a collapse, the search ends within 100 (n + 1) calls for n
    variables, with an answer or a reason. That limit is multiplied by ``starts``, and grows with a
    ``max_iterations`` above 100.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    start : dict of str to float, optional
        Physical values at which the search starts, by variable. Other variables, or all if None, start at
        their medians.
    starts : int, default 1
        The most starting points, up to 1,000. Those after the first search for further design points.
    tolerance : float, optional
        The distance from the surface at convergence, in standard deviations. None means 1e-5 for an
        expression of the variables, and 1e-3 with a model or a function.
    max_iterations : int, default 100
        The most iterations of one search for a design point.
    step : float, optional
        The finite-difference step, in standard deviations. None means 1e-5 for an expression of the
        variables, and 0.01 with a model or a function. Giving it turns direct differentiation off.
    characteristic : dict of str to float, optional
        The fractile, between 0 and 1, that each variable's partial factor refers to. Other variables, or all
        if None, refer to the value in their own ``fractile``, or else to their means.
    checks : bool, default True
        Estimate pf again from runs that test for curvature, a thin region and other failure modes, and warn
        if it differs. For n variables that takes about 4n + 50 calls, and more where they find something.

    Returns
    -------
    FormResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Hasofer and Lind (1974). Exact and invariant second-moment code format. Journal of the Engineering
    Mechanics Division 100(1).

    Zhang and Der Kiureghian (1995). Two improved algorithms for reliability analysis. In Reliability and
    Optimization of Structural Systems.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> result = rel.form(problem)
    >>> round(result.beta, 3), round(result.design_point["S"], 2)
    (3.0, 8.08)
    """
    first = start_point(problem.vector, start)
    require_variables(problem.vector, characteristic or {}, "characteristic")

    def solve(margin: Margin) -> FormResult:
        search = DesignPointSearch(margin, tolerance, max_iterations, step, checks, starts)
        point, vector = search.run(first), margin.vector
        search.warnings += first_order_warnings(search)
        return FormResult(
            method="form",
            beta=point.beta,
            pf=pf_of(point.beta),
            partial_factors=importance_factors.partial_factors(vector, point, characteristic or {}),
            dbeta_dmean=importance_factors.beta_sensitivities(vector, point, "mean"),
            dbeta_dstd=importance_factors.beta_sensitivities(vector, point, "std"),
            design_points=listed_design_points(search),
            history=search.history,
            **design_point_fields(search),
        )

    return each_limit_state("form", problem, limit_states, solve)


class DesignPointFields(ResultFields):
    design_point: dict[str, float]
    alpha: dict[str, float]
    gamma: dict[str, float]
    iterations: int
    failed_runs: int


def design_point_fields(search: DesignPointSearch) -> DesignPointFields:
    """The fields of a DesignPointResult, apart from its method and probability."""
    margin, point = search.margin, search.points[0]
    vector = margin.vector
    flat = [vector.names[column] for column in margin.columns if point.normal_gradient[column] == 0]
    notes = [f"At the design point the limit state does not change with {listed(flat)}."] if flat else []
    return {
        "design_point": vector.named(vector.to_physical(point.on_surface)),
        "alpha": importance_factors.alpha(vector, point),
        "gamma": importance_factors.gamma(vector, point),
        "iterations": len(search.history),
        "failed_runs": margin.failed_runs,
        **margin.fields(search.warnings, [*search.notes, *notes]),
    }


def listed_design_points(search: DesignPointSearch) -> list[dict[str, Any]]:
    vector = search.margin.vector
    return [
        {"beta": point.beta, "design_point": vector.named(vector.to_physical(point.on_surface))}
        for point in search.points
    ]


def design_point_table(points: list[dict[str, Any]]) -> Table:
    """One column for each design point; a variable may be called beta too."""
    columns = {
        f"point {number}": [point["beta"], *point["design_point"].values()]
        for number, point in enumerate(points, start=1)
    }
    return {"quantity": ["reliability index", *points[0]["design_point"]], **columns}


def start_point(vector: RandomVector, start: Mapping[str, float] | None) -> Array | None:
    """A start given by physical values, in standard normal space."""
    if not start:
        return None
    require_variables(vector, start, "start")
    x = np.array(list((vector.named(vector.medians) | dict(start)).values()))
    for name, value in start.items():
        if not np.isfinite(score_at(vector, x, name)):
            outside = f"{value:g} is outside the variable's range"
            raise InputError(outside, "Start inside it", key=f"start.{name}")
    return vector.to_standard(x)
