"""Systems by the first-order reliability method."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability.errors import AnalysisError
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.approximation.form import curvature_warnings, form, start_point
from reliability.methods.base import ProbabilityResult, beta_of, pf_of
from reliability.methods.systems.combined import as_one_limit_state
from reliability.methods.systems.multinormal import CutSet, LinearisedSystem
from reliability.options import options_of
from reliability.problem.margin import Margin, ResultFields
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

_SHARE_THAT_MATTERS = 0.05
_LARGEST_MISS = 0.1  # standard deviations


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
        The correlations between the linearised ``components``, in their order.
    failed_runs : int
        The runs that gave a limit state no value, summed over the components.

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

    def tables(self) -> dict[str, Table]:
        betas = list(self.components.values())
        correlations = {
            f"correlation with {name}": row
            for name, row in zip(self.components, self.correlation, strict=True)
        }
        return {
            "cut_sets": {"cut_set": [" and ".join(names) for names in self.cut_sets], "pf": self.cut_set_pf},
            "components": {
                "component": list(self.components),
                "beta": betas,
                "pf": list(map(pf_of, betas)),
                **correlations,
            },
        }


def by_form(
    problem: Problem, sets: list[list[str]], name: str, options: dict[str, Any]
) -> SystemResult | FailedResult:
    settings = {key: item.default for key, item in options_of(form).items()} | options
    margins = {member: Margin(problem, member) for names in sets for member in names}
    searches = []
    try:
        for member, margin in margins.items():
            try:
                keys = ("tolerance", "max_iterations", "step", "checks", "starts")
                search = DesignPointSearch(margin, **{key: settings[key] for key in keys})
                search.run(start_point(problem.vector, settings["start"]))
                search.warnings += curvature_warnings(search)
            except AnalysisError as error:
                raise AnalysisError(f"{member}: {error}") from None
            searches.append(search)
        alphas = np.array([search.points[0].alpha for search in searches])
        linear = LinearisedSystem(alphas, np.array([search.points[0].beta for search in searches]))
        numbered = [frozenset(map(list(margins).index, names)) for names in sets]
        pf, error_of_integral = linear.union(numbered)
        if not pf:
            raise AnalysisError("The linearised components never fail together. Use a sampling method.")
    except AnalysisError as error:
        return FailedResult(method="system", message=str(error), **_fields(problem, sets, name, margins))

    bounds = linear.ditlevsen_bounds(numbered)
    pf = min(max(pf, bounds[0]), bounds[1])  # the integrals have errors of their own
    alone = [linear.all_fail(members) for members in numbered]
    warnings, notes = [], []
    for member, search in zip(margins, searches, strict=True):
        warnings += [f"{member}: {text}" for text in search.warnings]
        notes += [f"{member}: {text}" for text in search.notes]
    for names, members, own in zip(sets, numbered, alone, strict=True):
        matters = len(members) > 1 and own > _SHARE_THAT_MATTERS * pf
        if matters and settings["checks"] and _curved_at_corner(searches, members):
            warnings.append(
                f"Where {' and '.join(names)} fail together, they differ from the planes fitted at their own "
                "design points. Use a sampling method."
            )
    if error_of_integral > 0.02 * pf:
        warnings.append(
            f"The multinormal integral is known only to {error_of_integral / pf:.0%}. Use a sampling method."
        )
    return SystemResult(
        method="system",
        pf=pf,
        beta=beta_of(pf) if pf < 1 else None,
        ditlevsen_bounds=bounds,
        cut_sets=sets,
        cut_set_pf=alone,
        components=dict(zip(margins, linear.betas.tolist(), strict=True)),
        correlation=linear.correlation.tolist(),
        failed_runs=sum(margin.failed_runs for margin in margins.values()),
        **_fields(problem, sets, name, margins, warnings, notes),
    )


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
        own_warnings += [f"{member}: {text}" for text in margin.unconverged.warnings(margin.calls)]
    return {
        "limit_state": name,
        "calls": sum(margin.calls for margin in margins.values()),
        "unconverged_runs": sum(margin.unconverged.runs for margin in margins.values()),
        "warnings": (*own_warnings, *warnings),
        "notes": (*own_notes, *notes),
    }


def _curved_at_corner(searches: Sequence[DesignPointSearch], members: CutSet) -> bool:
    """Whether a component lies off its plane at the nearest point where all the planes fail."""
    from scipy.optimize import nnls

    own = [searches[member] for member in sorted(members)]
    alphas = np.array([item.points[0].alpha for item in own])
    betas = np.array([item.points[0].beta for item in own])
    # Least distance programming (Lawson and Hanson 1974, chapter 23).
    matrix, target = np.vstack([alphas.T, betas]), np.eye(alphas.shape[1] + 1)[-1]
    residual = matrix @ nnls(matrix, target)[0] - target
    corner = -residual[:-1] / residual[-1]
    for search, linear in zip(own, betas - alphas @ corner, strict=True):
        real = float(search.margin(corner)[0]) / search.points[0].slope
        # Deep inside its failure region a component may be curved without harm.
        if not abs(real - linear) <= _LARGEST_MISS and not max(real, linear) < -1:
            return True
    return False
