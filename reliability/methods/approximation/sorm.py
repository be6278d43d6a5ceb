"""The second-order reliability method."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal

from reliability.errors import AnalysisError
from reliability.methods.approximation import curvature
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.approximation.form import DesignPointResult, Starts, design_point_fields, start_point
from reliability.methods.approximation.outcome import outcome_warnings
from reliability.methods.approximation.sorm_formulas import FORMULAS
from reliability.methods.base import OneOrSet, each_limit_state, pf_of
from reliability.options import Count, Fraction, LimitStateNames, Number, Positive, analysis
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

_MOST_FITTED = 300
_SHAPES = {
    "fitting": ("The surface is not a paraboloid", "Use a sampling method."),
    "first_principal": ("The other curvatures matter too", 'Use curvatures = "fitting".'),
    "saddle": (
        "The surface curves towards the origin so strongly that the design point is a saddle point",
        "Use a sampling method.",
    ),
}


@dataclass(frozen=True, kw_only=True)
class SormResult(DesignPointResult):
    """The result of ``sorm``.

    Attributes
    ----------
    form_beta : float
        The first-order reliability index.
    curvatures : list of float
        The principal curvatures in standard normal space, the largest in size first. A positive one lowers
        pf.
    formula : str
        The formula that gave ``beta`` and ``pf``.
    beta_by_formula : dict of str to float or None
        beta by each of the three formulas. None where a formula does not apply.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.normal(mean=0, std=1)
    >>> problem = rel.Problem({"x": unit, "y": unit}, "3 - x + 0.1*y**2")
    >>> result = rel.sorm(problem)
    >>> round(result.form_beta, 3), round(result.curvatures[0], 3)
    (3.0, 0.2)
    """

    form_beta: float
    curvatures: list[float]
    formula: str
    beta_by_formula: dict[str, float | None]

    def tables(self) -> dict[str, Table]:
        betas = {"form": self.form_beta, **self.beta_by_formula}
        return {
            "formulas": {
                "formula": list(betas),
                "beta": list(betas.values()),
                "pf": [None if beta is None else pf_of(beta) for beta in betas.values()],
            },
            "curvatures": {"axis": list(range(1, len(self.curvatures) + 1)), "curvature": self.curvatures},
            **super().tables(),
        }


@analysis
def sorm(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    curvatures: Literal["fitting", "first_principal"] = "fitting",
    formula: Literal["breitung", "hohenbichler", "tvedt"] = "tvedt",
    curvature_step: Positive | None = None,
    start: dict[str, Number] | None = None,
    starts: Starts = 1,
    tolerance: Fraction | None = None,
    max_iterations: Count = 100,
    step: Positive | None = None,
    checks: bool = True,
) -> OneOrSet[SormResult | FailedResult]:
    """Second-order reliability method: fit a paraboloid to the limit-state surface at the design point.

    The design point is found as by ``form``. A kink or a jump there gives a FailedResult. Where runs
    collapse, the search has the same limit of 100 (n + 1) calls, and the curvatures add at most 10 n (n + 1).

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    curvatures : {"fitting", "first_principal"}, default "fitting"
        Fit all principal curvatures, at about n (n - 1) calls for n variables (at most 300), or find only the
        largest, from at most 8 gradients.
    formula : {"tvedt", "hohenbichler", "breitung"}, default "tvedt"
        Tvedt's exact integral over the paraboloid, the improved Breitung formula, or Breitung's.
    curvature_step : float, optional
        The step of the second differences, in standard deviations. None means 0.02 for an expression of the
        variables, and otherwise 0.3, or more if the search met noise.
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
    checks : bool, default True
        Estimate pf again from runs that test the paraboloid and search for other failure modes, as in
        ``form``, and warn if it differs by a factor of 1.25.

    Returns
    -------
    SormResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Breitung (1984). Asymptotic approximations for multinormal integrals. Journal of Engineering Mechanics
    110(3).

    Hohenbichler and Rackwitz (1988). Improvement of second-order reliability estimates by importance
    sampling. Journal of Engineering Mechanics 114(12).

    Tvedt (1990). Distribution of quadratic forms in normal space: application to structural reliability.
    Journal of Engineering Mechanics 116(6).

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.normal(mean=0, std=1)
    >>> problem = rel.Problem({"x": unit, "y": unit}, "3 - x + 0.1*y**2")
    >>> round(rel.sorm(problem).pf, 6)
    0.001044
    """
    first = start_point(problem.vector, start)

    def solve(margin: Margin) -> SormResult:
        if curvatures == "fitting" and margin.vector.dimension > _MOST_FITTED:
            raise AnalysisError(
                f'Curvature fitting is limited to {_MOST_FITTED} variables. Set curvatures = "first_principal".'
            )
        search = DesignPointSearch(margin, tolerance, max_iterations, step, checks, starts)
        point = search.run(first)
        if not point.smooth:
            raise AnalysisError(
                "The limit state has a kink, a jump or strong noise at the design point, so it has no "
                "curvature there. Use a sampling method."
            )
        width = curvature_step or (0.02 if margin.exact else curvature.wide_step(point))
        measure = curvature.fitted if curvatures == "fitting" else curvature.first_principal
        before = margin.calls
        values, directions = measure(margin, point, width)
        search.other_calls = margin.calls - before
        betas = {name: function(point.beta, values) for name, function in FORMULAS.items()}
        if not math.isfinite(beta := betas[formula]):
            raise AnalysisError(
                f"The surface is too curved for the formula of {formula.title()}. Use a sampling method."
            )
        saddle = (1 + point.beta * values <= 0).any()
        surface, shape = (
            curvature.Paraboloid(point, values, directions),
            _SHAPES["saddle" if saddle else curvatures],
        )
        if saddle and not checks:
            search.warnings.append(". ".join(shape))
        if checks and curvatures == "first_principal":
            surface = curvature.Paraboloid.along_axes(margin, point)
        search.warnings += outcome_warnings(search, beta, surface if checks else None, shape)
        return SormResult(
            method="sorm",
            beta=beta,
            pf=pf_of(beta),
            form_beta=point.beta,
            curvatures=values.tolist(),
            formula=formula,
            beta_by_formula={name: value if math.isfinite(value) else None for name, value in betas.items()},
            **design_point_fields(search),
        )

    return each_limit_state("sorm", problem, limit_states, solve)
