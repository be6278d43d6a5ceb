"""Series, parallel and cut-set systems of limit states."""

from __future__ import annotations

import dataclasses
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any, Literal

from pydantic import Field

from reliability.errors import InputError, located
from reliability.methods import probability_method
from reliability.methods.approximation.form import start_point
from reliability.methods.base import SamplingResult
from reliability.methods.systems.combined import as_one_limit_state
from reliability.methods.systems.first_order import SystemResult, by_form
from reliability.options import LimitStateNames, Seed, analysis, check_options
from reliability.problem.problem import Problem
from reliability.results import FailedResult

Using = Literal[
    "form", "monte_carlo", "lhs", "importance_sampling", "line_sampling", "subset", "active_learning", "auto"
]
CutSets = Annotated[list[Annotated[list[str], Field(min_length=1)]], Field(min_length=1)]

MOST_CUT_SETS_FOR_FORM = 100


@analysis
def system(
    problem: Problem,
    *,
    kind: Literal["series", "parallel"] | None = None,
    limit_states: LimitStateNames = None,
    cut_sets: CutSets | None = None,
    name: str | None = None,
    using: Using = "form",
    options: dict[str, Any] | None = None,
    seed: Seed = None,
) -> SystemResult | SamplingResult | FailedResult:
    """System reliability: the probability of failure of a series, parallel or cut-set system of limit states.

    FORM linearises the limit states of each cut set at their joint design point, and integrates the multinormal
    distribution, for up to 100 cut sets. Any other method analyses the system as one limit state.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    kind : {"series", "parallel"}, optional
        A series system fails if any limit state fails, and a parallel one if all do. If None, give
        ``cut_sets``.
    limit_states : str or list of str, optional
        The components of a system given by ``kind``. None means all.
    cut_sets : list of list of str, optional
        The system fails if all limit states of any one list fail. If None, give ``kind``.
    name : str, optional
        The result's ``limit_state``. None makes a name such as "a and b or c".
    using : str, default "form"
        The method: "form", "monte_carlo", "lhs", "importance_sampling", "line_sampling", "subset",
        "active_learning" or "auto".
    options : dict, optional
        The options of that method. None means its defaults.
    seed : int, optional
        The seed of that method, unless ``options`` has one. None draws a new seed, which the result's
        ``seed`` records. FORM needs none, and always gives the same result.

    Returns
    -------
    SystemResult, SamplingResult or FailedResult
        A SystemResult by FORM, and otherwise the method's own kind of result. A FailedResult, with the
        reason, where there is no answer.

    References
    ----------
    Ditlevsen (1979). Narrow reliability bounds for structural systems. Journal of Structural Mechanics 7(4).

    Genz (1992). Numerical computation of multivariate normal probabilities. Journal of Computational and
    Graphical Statistics 1(2).

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.normal(mean=0, std=1)
    >>> problem = rel.Problem({"x": unit, "y": unit}, limit_states={"a": "1 - x", "b": "2 - y"})
    >>> round(rel.system(problem, kind="series").pf, 4)  # 1 - Phi(1) Phi(2)
    0.1778
    >>> round(rel.system(problem, kind="parallel").pf, 5)  # Phi(-1) Phi(-2)
    0.00361
    """
    plan = checked_system(problem, kind, limit_states, cut_sets, name, using, options)
    with problem.evaluator.progress.stage(f"system, {plan.name}"):
        if using == "form":
            result = by_form(problem, plan.cut_sets, plan.name, plan.options)
        else:
            combined = as_one_limit_state(problem, plan.cut_sets, plan.name)
            result = probability_method(using)(combined, **{"seed": seed, **plan.options})
    return dataclasses.replace(result, method="system", label=f"system by {using}")


@dataclass(frozen=True)
class SystemPlan:
    """A system's name, its minimal cut sets, and the checked options of the method that analyses it."""

    name: str
    cut_sets: list[list[str]]
    options: dict[str, Any]


def plan_from(problem: Problem, given: Mapping[str, Any]) -> SystemPlan:
    """As ``checked_system``, from all the options of ``system`` by name."""
    keys = ("kind", "limit_states", "cut_sets", "name", "using", "options")
    return checked_system(problem, *(given[key] for key in keys))


def checked_system(
    problem: Problem,
    kind: str | None,
    limit_states: LimitStateNames,
    cut_sets: list[list[str]] | None,
    name: str | None,
    using: str,
    options: Mapping[str, Any] | None,
) -> SystemPlan:
    """Bad input is refused here, before any model run."""
    if (kind is None) == (cut_sets is None):
        remedy = 'Give either kind = "series" or "parallel", or cut_sets = [["a", "b"], ["c"]]'
        raise InputError("a system needs one of kind and cut_sets", remedy, key="kind")
    if cut_sets is None:
        names = problem.select(limit_states)
        cut_sets = [names] if kind == "parallel" else [[member] for member in names]
    elif limit_states is not None:
        raise InputError("cut_sets names the limit states already", "Remove this key", key="limit_states")
    try:
        distinct = {frozenset(members): problem.select(members) for members in cut_sets}
    except InputError as error:
        raise InputError(error.problem, error.remedy, key="cut_sets") from None
    sets = [members for key, members in distinct.items() if not any(other < key for other in distinct)]
    if using == "form" and len(sets) > MOST_CUT_SETS_FOR_FORM:
        raise InputError(
            f"FORM is limited to {MOST_CUT_SETS_FOR_FORM} cut sets", 'Set using = "subset"', key="using"
        )
    if name in problem.limit_states:
        raise InputError(
            f"'{name}' is a limit state already", "Give the system a name of its own", key="name"
        )
    method = probability_method(using)
    with located("options"):
        passed = check_options(method, options or {})
        if "limit_states" in passed:
            raise InputError("the system chooses these", "Move this key out of options", key="limit_states")
        start_point(problem.vector, passed.get("start"))
    return SystemPlan(name or " or ".join(" and ".join(members) for members in sets), sets, passed)
