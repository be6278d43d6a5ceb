"""Reliability-based design: the value of a constant that gives a target reliability index."""

from __future__ import annotations

import dataclasses
import math
from typing import Annotated, Any

from pydantic import Field

from reliability.errors import AnalysisError, ModelError, listed
from reliability.methods.approximation.form import FormResult, form
from reliability.methods.approximation.importance_factors import characteristic_fractiles
from reliability.methods.base import OneOrSet
from reliability.methods.design.plan import Plan
from reliability.methods.design.result import DesignResult
from reliability.methods.design.search import Point, Search
from reliability.options import Count, Fraction, LimitStateNames, Number, Seed, analysis, options_of
from reliability.probability.seeds import resolve_seed
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Result, one_or_set

Beta = Annotated[Number, Field(ge=-10, le=10)]
Points = Annotated[Count, Field(ge=2, le=200)]

_FORM_AGREES = 0.25  # in beta


@analysis
def design(
    problem: Problem,
    *,
    constant: str,
    between: tuple[Number, Number],
    target_beta: Beta | dict[str, Beta],
    using: str = "form",
    options: dict[str, Any] | None = None,
    characteristic: dict[str, Fraction] | None = None,
    points: Points = 5,
    tolerance: Fraction | None = None,
    limit_states: LimitStateNames = None,
    seed: Seed = None,
) -> OneOrSet[DesignResult | FailedResult]:
    """Find the value of a constant that gives a target reliability index, and the partial factors there.

    It analyses the problem at ``points`` values, and then interpolates between the two that enclose the target,
    usually with one to three more analyses. A sampling method gets the same random numbers each time.

    Parameters
    ----------
    problem : Problem
        The problem, with the design quantity as one of its constants.
    constant : str
        The name of that constant.
    between : tuple of float
        Its lowest and its highest value.
    target_beta : float or dict of str to float
        The reliability index to reach, or one for each limit state.
    using : str, default "form"
        The method that gives each beta, such as ``"sorm"``, ``"importance_sampling"``, ``"auto"`` or ``"system"``.
    options : dict, optional
        The options of that method. None means its defaults.
    characteristic : dict of str to float, optional
        The fractile, between 0 and 1, that each variable's partial factor refers to. Other variables refer to
        the value in their own ``fractile``, or else to their means.
    points : int, default 5
        The values in the first curve, from 2 to 200, with both ends. More of them show more of its shape.
    tolerance : float, optional
        How near beta must come to the target. None means 0.002, or 1e-4 for FOSM, FORM and SORM on an expression
        of the variables. A sampling method stops sooner, within about half of its standard error.
    limit_states : str or list of str, optional
        The limit states, each of which gets its own value; or the components of a system. None means all that
        depend on the constant, or those that ``target_beta`` names.
    seed : int, optional
        The seed of the method. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    DesignResult, FailedResult or ResultSet
        A FailedResult, with the betas found, where the range does not hold the target. Several limit states give
        a ResultSet, and a note says which governs.

    References
    ----------
    EN 1990 (2002). Eurocode: Basis of structural design, annex C.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"fy": rel.lognormal(median=400, log_std=0.06), "N": rel.lognormal(median=2e5, log_std=0.08)}
    >>> problem = rel.Problem(variables, "area * fy - N", constants={"area": 1000})
    >>> result = rel.design(problem, constant="area", between=[500, 3000], target_beta=3.8)
    >>> round(result.value), round(result.beta, 2)  # 500 exp(3.8 x 0.1)
    (731, 3.8)
    """
    plan = Plan(problem, constant, between, target_beta, using, options, characteristic, limit_states)
    seed, results = resolve_seed(seed), []
    for name in plan.targets:
        with problem.evaluator.progress.stage(f"design, {name}"):
            results.append(_Design(plan, name, seed).solve(points, tolerance))
    warnings, notes = _together(results, plan)
    # A variable that changes nothing at one value may matter at another.
    withdrawn = problem.idle_variables.withdrawn() if problem.idle_variables else set()
    return one_or_set(
        [
            dataclasses.replace(
                result,
                warnings=(*(text for text in result.warnings if text not in withdrawn), *warnings),
                notes=(*notes, *result.notes),
            )
            for result in results
        ]
    )


class _Design:
    """The analyses of one limit state."""

    def __init__(self, plan: Plan, name: str, seed: int) -> None:
        self._plan, self._name, self._target = plan, name, plan.targets[name]
        self._options = plan.options_for(name)
        if "seed" in options_of(plan.method):
            self._options["seed"] = seed
        if plan.using == "form":
            self._options["characteristic"] = plan.characteristic
        self._results: dict[float, Result] = {}  # an analysis with checks repeats the calls of that without
        self._other_calls = 0
        self._notes: list[str] = []

    def solve(self, count: int, tolerance: float | None) -> DesignResult | FailedResult:
        plan = self._plan
        smooth = plan.is_exact(self._name) and plan.using in ("fosm", "form", "sorm")
        try:
            search, found = self._search(count, tolerance or (1e-4 if smooth else 2e-3))
        except AnalysisError as error:
            return FailedResult(method="design", message=str(error), **self._counts())
        assert found.beta is not None
        interval = search.interval(found) if hasattr(found.result, "pf_interval") else None
        factors, points = self._factors(found), search.points
        others = [point for point in points if point is not found]
        for status, text in (("failed", "has no answer"), ("warning", "warns")):
            if values := [f"{point.value:.6g}" for point in others if point.result.status == status]:
                self._notes.append(
                    f"On the curve, {plan.using} {text} at {plan.constant} = {listed(values)}."
                )
        return DesignResult(
            method="design",
            constant=plan.constant,
            value=found.value,
            value_interval=interval,
            safe_side="above" if search.rising else "below",
            beta=found.beta,
            target_beta=self._target,
            using=plan.using,
            curve={
                "value": [point.value for point in points],
                "beta": [point.beta for point in points],
                "beta_lower": [_bound(point, point.low) for point in points],
                "beta_upper": [_bound(point, point.high) for point in points],
                "status": [point.result.status for point in points],
            },
            failed_runs=sum(getattr(result, "failed_runs", 0) for result in self._results.values()),
            seed=getattr(found.result, "seed", None),
            warnings=(*search.warnings, *(f"{plan.using}: {text}" for text in found.result.warnings)),
            notes=(*self._notes, *found.result.notes),
            **factors,
            **self._counts(),
        )

    def _search(self, count: int, tolerance: float) -> tuple[Search, Point]:
        """FORM's checks cost as much as its search. So they run at the answer alone, unless they change it."""
        plan, settings = self._plan, (self._plan.between, self._target, tolerance)
        if (
            plan.using in ("form", "sorm")
            and self._options.get("checks", True)
            and not plan.is_exact(self._name)
        ):
            search = Search(lambda value: self._analyse(value, checks=False), *settings)
            try:
                rough = search.run(count)
            except AnalysisError:
                pass
            else:
                found = Point.of(rough.value, self._analyse(rough.value))
                if search.reaches(found) and not search.warnings:
                    search.points = [found if point is rough else point for point in search.points]
                    self._notes.append(
                        f"The checks of {plan.using} ran at the value, and not along the curve."
                    )
                    return search, found
        search = Search(self._analyse, *settings)
        return search, search.run(count)

    def _analyse(self, value: float, **changes: Any) -> Result:
        plan = self._plan
        try:
            result = plan.method(
                plan.problem.with_constants(**{plan.constant: value}), **self._options | changes
            )
        except (AnalysisError, ModelError) as error:
            result = FailedResult(method=plan.using, message=str(error), calls=getattr(error, "calls", 0))
        self._results[value] = result
        return result

    def _counts(self) -> dict[str, Any]:
        return {
            "limit_state": self._name,
            "calls": self._other_calls + sum(result.calls for result in self._results.values()),
            "unconverged_runs": sum(result.unconverged_runs for result in self._results.values()),
        }

    def _factors(self, found: Point) -> dict[str, Any]:
        """The fields on the partial factors, and a note on what they rest on."""
        plan, first = self._plan, found.result
        problem = plan.problem.with_constants(**{plan.constant: found.value})
        if plan.using == "system":
            self._notes.append("A system has no single design point, so there are no partial factors.")
            return {}
        if not isinstance(first, FormResult):
            shared = {key: item for key, item in self._options.items() if key in options_of(form)}
            answer = form(problem, **shared, characteristic=plan.characteristic)
            assert isinstance(answer, Result)
            first = answer
            self._other_calls += 0 if plan.using == "sorm" else first.calls  # which has made the same search
            if isinstance(first, FailedResult):
                self._notes.append(f"There are no partial factors, since FORM has no answer: {first.message}")
                return {}
            assert isinstance(first, FormResult) and first.beta is not None
            if not found.low - _FORM_AGREES <= first.beta <= found.high + _FORM_AGREES:
                self._notes.append(
                    f"There are no partial factors, since FORM gives beta {first.beta:.3g} at this value, so its "
                    "design point does not describe the failure."
                )
                return {}
            self._notes.append(
                f"The partial factors are FORM's, whose beta at this value is {first.beta:.3g}."
            )
            self._notes += [f"FORM: {text}" for text in first.warnings if text not in found.result.warnings]
        used = {name for member in plan.members[self._name] for name in problem.variables_of(member)}
        variables = {name: item for name, item in problem.vector.variables.items() if name in used}
        stated = characteristic_fractiles(problem.vector, plan.characteristic)
        fractiles = {name: stated.get(name) for name in variables}
        values = {
            name: float(item.mean if (fractile := fractiles[name]) is None else item.ppf(fractile))
            for name, item in variables.items()
        }
        given = [f"the {100 * share:.4g} % fractile of {name}" for name, share in fractiles.items() if share]
        means = ["the means of the others" if given else "the means"] * (len(given) < len(fractiles))
        self._notes.append(f"The characteristic values are {listed([*given, *means])}.")
        return {
            "design_point": {name: first.design_point[name] for name in variables},
            "characteristic_values": values,
            "characteristic": fractiles,
            "roles": {name: _role(first.gamma[name], values[name]) for name in variables},
            "partial_factors": {name: first.partial_factors[name] for name in variables},
        }


def _role(importance: float, characteristic: float) -> str:
    if not importance:
        return "none"
    return "load" if (importance > 0) == (characteristic >= 0) else "resistance"


def _bound(point: Point, end: float) -> float | None:
    return end if point.noise and math.isfinite(end) else None


def _together(results: list[DesignResult | FailedResult], plan: Plan) -> tuple[list[str], list[str]]:
    """Warnings and notes on the values that satisfy all the limit states."""
    notes = (
        [f"{plan.constant} has no effect on {listed(plan.left_out)}, which is left out."]
        if plan.left_out
        else []
    )
    answers = [result for result in results if isinstance(result, DesignResult)]
    if len(results) == 1 or not answers:
        return [], notes
    above = max(
        (item for item in answers if item.safe_side == "above"), key=lambda item: item.value, default=None
    )
    below = min(
        (item for item in answers if item.safe_side == "below"), key=lambda item: item.value, default=None
    )
    needs = " and ".join(
        f"{words} {item.value:.6g} for {item.limit_state}"
        for words, item in (("at least", above), ("at most", below))
        if item
    )
    if above and below and above.value > below.value:
        return [f"No value reaches all the targets: {plan.constant} must be {needs}."], notes
    lost = [str(result.limit_state) for result in results if isinstance(result, FailedResult)]
    which = f"Apart from {listed(lost)}, without an answer, the" if lost else "All the"
    return [], [f"{which} limit states reach their targets where {plan.constant} is {needs}.", *notes]
