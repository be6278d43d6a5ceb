"""Linear and quadratic response surfaces."""

from __future__ import annotations

import dataclasses
import math
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.methods.base import OneOrSet, each_limit_state
from reliability.methods.standard_space import Space
from reliability.methods.surrogates.fitted_limit_state import Surface
from reliability.methods.surrogates.polynomial import Quadratic, fit_quadratic, term_indices, two_level_design
from reliability.methods.surrogates.result import CheckRuns, SurfaceResult, surface_fields, usable
from reliability.options import Count, Integer, LimitStateNames, Positive, Seed, analysis
from reliability.probability.latin_hypercube import stratified_normals
from reliability.probability.seeds import resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult

Order = Literal["linear", "quadratic"]
Design = Literal["factorial", "central_composite", "axial", "lhs"]
DesignSize = Annotated[Count, Field(le=50_000)]
Spread = Annotated[Positive, Field(le=10)]
Moves = Annotated[Integer, Field(ge=0, le=20)]

MOST_TERMS = 2000
_MOST_VARIABLES_WITH_INTERACTIONS = 10
_MOST_FACTORIAL_RUNS = 20_000
_SETTLED = 0.25  # standard deviations
_LONGEST_MOVE = 6.0


@analysis
def response_surface(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    order: Order = "quadratic",
    design: Design = "central_composite",
    interactions: bool | None = None,
    samples: DesignSize | None = None,
    spread: Spread = 2.0,
    recentre: Moves | bool = 1,
    check_runs: CheckRuns = 36,
    seed: Seed = None,
) -> OneOrSet[SurfaceResult | FailedResult]:
    """Response surface method: fit a linear or quadratic polynomial to model runs, and sample the polynomial.

    The fit is in standard normal space. The design is first centred on the medians, and then moves towards
    the design point. The interval of pf includes the surface's error near failure.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    order : {"quadratic", "linear"}, default "quadratic"
        The order of the polynomial.
    design : {"central_composite", "factorial", "axial", "lhs"}, default "central_composite"
        The design of experiments. "factorial" is a two-level fraction, or three full levels for a quadratic.
        "axial" has 2n + 1 runs for n variables.
    interactions : bool, optional
        Include the products of two variables. None means True for a quadratic of up to 10 variables, unless
        the design is axial.
    samples : int, optional
        The size of the "lhs" design; other designs refuse it. None means twice the number of terms, plus 2.
    spread : float, default 2.0
        How far the design reaches from its centre, in standard deviations, up to 10. An "lhs" design has half
        this as its standard deviation.
    recentre : int or bool, default 1
        The most moves of the design towards the design point, from 0 to 20.
    check_runs : int, default 36
        Further runs. A third measure the surface's error near failure, and the rest search for failure
        regions that it misses. Following up what they find takes up to about n + 15 more for every six
        check runs, and longer at a collapse.
    seed : int, optional
        The same seed gives the same numbers. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    SurfaceResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Bucher and Bourgund (1990). A fast and efficient response surface approach for structural reliability
    problems. Structural Safety 7.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.response_surface(problem, order="linear", seed=1).beta, 1)
    3.0
    """
    seed = resolve_seed(seed)
    plans = {
        name: planned(problem, name, order, design, interactions, samples, seed)
        for name in problem.select(limit_states)
    }

    def solve(margin: Margin) -> SurfaceResult:
        space, (offsets, indices) = Space(margin), plans[margin.name]
        centre, runs, failed = np.zeros(space.dimension), [], []
        for moves_left in range(recentre, -1, -1):
            runs.append(u := centre + spread * offsets)
            values = space(u, remember=True)
            failed.append(np.isnan(values))
            finite = usable(space, values)
            fit = fit_quadratic(u[finite], values[finite], centre, indices)
            if not moves_left:
                break
            centre = _next_centre(space, fit)
            if np.linalg.norm(centre - fit.centre) < _SETTLED:
                break
        if fit.centre.any():
            # A parabola fitted at the design point may turn over and fail where the model is known to be safe.
            behind = np.vstack([runs[0], -fit.centre])
            if ((fit(behind) > 0) != (space(behind, remember=True) > 0)).any():
                fit = dataclasses.replace(fit, reach=spread)
        surface = Surface(fit, np.vstack(runs), np.concatenate(failed))
        fields = surface_fields(space, surface, values[finite], check_runs, seed)
        return SurfaceResult(method="response_surface", **fields)

    return each_limit_state("response_surface", problem, limit_states, solve)


def planned(
    problem: Problem,
    name: str,
    order: Order,
    design: Design,
    interactions: bool | None,
    samples: int | None,
    seed: int,
) -> tuple[Array, np.ndarray]:
    """The design's points for a spread of 1, and the surface's terms. Refuses those that do not go together."""
    margin = Margin(problem, name)
    axes = Space(margin).axes if margin.columns else np.zeros(1, dtype=int)
    dimension, squares = len(axes), order == "quadratic"
    if interactions is None:
        interactions = squares and design != "axial" and dimension <= _MOST_VARIABLES_WITH_INTERACTIONS
    if interactions and design == "axial":
        raise InputError(
            "an axial design cannot estimate interactions", "Use central_composite", key="interactions"
        )
    if samples and design != "lhs":
        remedy = 'Remove this key, or set design = "lhs"'
        raise InputError(f"a {design} design has a fixed size", remedy, key="samples")
    terms = 1 + dimension * (1 + squares) + interactions * math.comb(dimension, 2)
    if terms > MOST_TERMS or (interactions and dimension > 30 and design != "lhs"):
        remedy = "Leave out interactions, or use pce or auto"
        raise InputError(f"a surface of {terms} terms is too large", remedy, key="order")
    origin, star = np.zeros((1, dimension)), np.vstack([np.eye(dimension), -np.eye(dimension)])
    if design == "lhs":
        if (samples := samples or 2 * terms + 2) <= terms:
            remedy = f"Take at least {terms + 1}"
            raise InputError(f"{samples} runs cannot fit and check {terms} terms", remedy, key="samples")
        offsets = stratified_normals(problem.vector, samples, seed, centred=False)[:, axes] / 2
    elif design == "axial":
        offsets = np.vstack([origin, star])
    elif design == "factorial" and squares:
        if 3**dimension > _MOST_FACTORIAL_RUNS:
            problem_text = f"a quadratic surface needs three levels, which is 3^{dimension} runs"
            raise InputError(problem_text, 'Set design = "central_composite"', key="design")
        offsets = (np.indices([3] * dimension).reshape(dimension, -1).T - 1) / math.sqrt(dimension)
    else:
        corners = two_level_design(dimension, interactions) / math.sqrt(dimension)
        # Corners on the star's own sphere would leave the centre as the only run that fixes the constant.
        offsets = np.vstack([origin, corners] if design == "factorial" else [origin, star, 0.7 * corners])
    return offsets, term_indices(dimension, squares, interactions)


def _next_centre(space: Space, fit: Quadratic) -> Array:
    """Where the line from the centre to the surface's design point meets the limit state, by interpolation."""
    from scipy.optimize import minimize

    scale = float(np.linalg.norm(fit.coefficients[1:])) or 1.0
    constraint = {"type": "eq", "fun": lambda u: fit(u[None])[0] / scale}
    start = fit.centre + 0.1 * np.cos(np.arange(space.dimension))  # off any axis of symmetry
    found = minimize(lambda u: (u @ u, 2 * u), start, jac=True, method="SLSQP", constraints=constraint)
    gradient = fit.coefficients[1 : space.dimension + 1]
    if found.success:
        move = found.x - fit.centre
    elif gradient.any():  # the surface never reaches zero, so its tangent plane leads
        move = -fit.coefficients[0] * gradient / (gradient @ gradient)
    else:
        return fit.centre
    move *= min(1.0, _LONGEST_MOVE / max(float(np.linalg.norm(move)), 1e-12))
    here, there = space(np.array([fit.centre, fit.centre + move]), remember=True)
    share = here / (here - there) if np.isfinite([here, there]).all() and here != there else 1.0
    return fit.centre + move * (min(share, 1.5) if share > 0 else 1.0)
