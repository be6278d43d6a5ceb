"""Systems by the first-order reliability method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliability.errors import AnalysisError
from reliability.methods import lost_variance
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.approximation.form import form, start_point
from reliability.methods.approximation.outcome import (
    NOTED_FACTOR,
    TOLERATED_FACTOR,
    beyond_factor,
    first_order_warnings,
    region_warnings,
)
from reliability.methods.base import ProbabilityResult, beta_of, pf_of
from reliability.methods.systems.combined import as_one_limit_state
from reliability.methods.systems.intersection import Intersection
from reliability.methods.systems.multinormal import CutSet, LinearisedSystem
from reliability.options import options_of
from reliability.problem.margin import Margin, ResultFields
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

_SHARE_THAT_MATTERS = 0.05
_SAME_PLANE = 1e-4


@dataclass(frozen=True, kw_only=True)
class SystemResult(ProbabilityResult):
    """The result of ``system`` by FORM.

    Attributes
    ----------
    ditlevsen_bounds : tuple of float
        The lower and the upper second-order bound of pf.
    cut_sets : list of list of str
        The minimal cut sets.
    cut_set_pf : list of float
        For each cut set, the probability that all its limit states fail.
    components : dict of str to float
        The reliability index of each limit state.
    correlation : list of list of float
        The correlations between the ``components``, in their order, each linearised at its own design point.
    failed_runs : int
        The runs that gave a limit state no value, summed over the components.
    design_points : list of dict or None
        For each cut set, the most likely point at which all its limit states fail, in the variables' own units.
        None where none was found.
    active : list of list of str
        For each cut set, the limit states that are zero at that point. The others fail there with room to spare.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.normal(mean=0, std=1)
    >>> problem = rel.Problem({"x": unit, "y": unit}, limit_states={"a": "1 - x", "b": "2 - y"})
    >>> result = rel.system(problem, kind="series")
    >>> result.cut_sets, round(result.components["b"], 3)
    ([['a'], ['b']], 2.0)
    """

    ditlevsen_bounds: tuple[float, float]
    cut_sets: list[list[str]]
    cut_set_pf: list[float]
    components: dict[str, float]
    correlation: list[list[float]]
    failed_runs: int
    design_points: list[dict[str, float] | None] = field(default_factory=list)
    active: list[list[str]] = field(default_factory=list)

    def tables(self) -> dict[str, Table]:
        betas = list(self.components.values())
        correlations = {
            f"correlation with {name}": row
            for name, row in zip(self.components, self.correlation, strict=True)
        }
        titles = [" and ".join(names) for names in self.cut_sets]
        points = {title: point for title, point in zip(titles, self.design_points, strict=False) if point}
        tables: dict[str, Table] = {
            "cut_sets": {"cut_set": titles, "pf": self.cut_set_pf},
            "components": {
                "component": list(self.components),
                "beta": betas,
                "pf": list(map(pf_of, betas)),
                **correlations,
            },
        }
        if points:
            columns = {f"at {title}": list(point.values()) for title, point in points.items()}
            tables["design_points"] = {"variable": list(next(iter(points.values()))), **columns}
        return tables


def by_form(
    problem: Problem, sets: list[list[str]], name: str, options: dict[str, Any]
) -> SystemResult | FailedResult:
    settings = {key: item.default for key, item in options_of(form).items()} | options
    margins = {member: Margin(problem, member) for names in sets for member in names}
    try:
        searches = {member: _search(margin, settings, [member] in sets) for member, margin in margins.items()}
        parts = [Intersection([searches[member] for member in names]) for names in sets]
        linear, numbered = _linearised(parts)
        pf, error_of_integral = linear.union(numbered)
        if not pf:
            raise AnalysisError(
                "FORM found no point where the components fail together. Use a sampling method."
            )
    except AnalysisError as error:
        return FailedResult(method="system", message=str(error), **_fields(problem, sets, name, margins))

    bounds = linear.ditlevsen_bounds(numbered)
    pf = min(max(pf, bounds[0]), bounds[1])  # the integrals have errors of their own
    alone = [linear.all_fail(members) for members in numbered]
    warnings, notes = [], []
    for member, search in searches.items():
        warnings += [f"{member}: {text}" for text in search.warnings]
        notes += [f"{member}: {text}" for text in search.notes]
    of_cut_sets = _cut_set_remarks(parts, alone, pf, settings["checks"])
    warnings, notes = warnings + of_cut_sets[0], notes + of_cut_sets[1]
    if error_of_integral > 0.02 * pf:
        warnings.append(
            f"The multinormal integral is known only to {error_of_integral / pf:.0%}. Use a sampling method."
        )
    alphas, vector = np.array([search.points[0].alpha for search in searches.values()]), problem.vector
    return SystemResult(
        method="system",
        pf=pf,
        beta=beta_of(pf) if pf < 1 else None,
        ditlevsen_bounds=bounds,
        cut_sets=sets,
        cut_set_pf=alone,
        components={member: search.points[0].beta for member, search in searches.items()},
        correlation=np.clip(alphas @ alphas.T, -1, 1).tolist(),
        failed_runs=sum(margin.failed_runs for margin in margins.values()),
        design_points=[
            None if part.u is None else vector.named(vector.to_physical(part.u)) for part in parts
        ],
        active=[part.active for part in parts],
        **_fields(problem, sets, name, margins, warnings, notes),
    )


def _search(margin: Margin, settings: Mapping[str, Any], is_cut_set: bool) -> DesignPointSearch:
    """A component's own design point. The curvature there matters only where it fails the system alone."""
    try:
        lost_variance.require_kept_variance(margin)
        keys = ("tolerance", "max_iterations", "step", "checks", "starts")
        search = DesignPointSearch(margin, **{key: settings[key] for key in keys})
        search.run(start_point(margin.vector, settings["start"]))
        if is_cut_set:
            search.warnings += first_order_warnings(search)
        else:  # other modes and a thin region still matter
            search.warnings += region_warnings(search)
        warnings, notes = lost_variance.check(margin, search.points[0].beta)
        search.warnings += warnings
        search.notes += notes
    except AnalysisError as error:
        raise AnalysisError(f"{margin.name}: {error}") from None
    return search


def _linearised(parts: Sequence[Intersection]) -> tuple[LinearisedSystem, list[CutSet]]:
    """The distinct planes, and those of each cut set. A curved component has another plane in each."""
    planes = np.vstack([np.column_stack([part.alphas, part.betas]) for part in parts])
    first = [int(np.argmax(np.abs(planes - plane).max(axis=1) < _SAME_PLANE)) for plane in planes]
    kept, numbers = np.unique(first, return_inverse=True)
    ends = np.cumsum([len(part.betas) for part in parts])[:-1]
    numbered = [frozenset(rows.tolist()) for rows in np.split(numbers, ends)]
    return LinearisedSystem(planes[kept, :-1], planes[kept, -1]), numbered


def _cut_set_remarks(
    parts: Sequence[Intersection], alone: list[float], pf: float, checks: bool
) -> tuple[list[str], list[str]]:
    """Warnings and notes on those cut sets of several components that may matter."""
    warnings, changes = [], {}
    least = _SHARE_THAT_MATTERS * pf / len(parts)
    for part, own in zip(parts, alone, strict=True):
        if len(part.betas) == 1 or part.upper_bound < least:
            continue
        if part.u is None:
            warnings.append(
                f"FORM found no joint design point of {part.name}, and took the planes at their own design "
                "points. Use a sampling method."
            )
        elif checks:
            if own > least:
                changes[part.name] = own * (part.curvature_factor() - 1)
            if part.has_other_region(_SHARE_THAT_MATTERS * pf):
                warnings.append(
                    f"{part.name} also fail together in another region, which pf leaves out. "
                    "Use a sampling method."
                )
        if part.failed_runs:
            warnings.append(
                f"{part.failed_runs} runs failed near the joint design point of {part.name}. They count as "
                "failures, which pf may leave out."
            )
    factor = 1 + sum(changes.values()) / sum(alone)
    if not beyond_factor(factor, NOTED_FACTOR):
        return warnings, []
    text = (
        f"Where {max(changes, key=lambda key: abs(changes[key]))} fail together, their surfaces are curved. "
        f"Check runs put pf at about {min(factor * pf, 1):.1e}."
    )
    if not beyond_factor(factor, TOLERATED_FACTOR):
        return warnings, [text]
    return [*warnings, f"{text} Use a sampling method."], []


def _fields(
    problem: Problem,
    sets: list[list[str]],
    name: str,
    margins: Mapping[str, Margin],
    warnings: Sequence[str] = (),
    notes: Sequence[str] = (),
) -> ResultFields:
    own_warnings, own_notes = as_one_limit_state(problem, sets, name).remarks(name)
    for member, margin in margins.items():
        fields, shared = margin.fields(), problem.remarks(member)
        own_warnings += [f"{member}: {text}" for text in fields["warnings"] if text not in shared[0]]
        own_notes += [f"{member}: {text}" for text in fields["notes"] if text not in shared[1]]
    return {
        "limit_state": name,
        "calls": sum(margin.calls for margin in margins.values()),
        "unconverged_runs": sum(margin.unconverged.runs for margin in margins.values()),
        "warnings": (*own_warnings, *warnings),
        "notes": (*own_notes, *notes),
    }
