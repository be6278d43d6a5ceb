"""Polynomial chaos expansion."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from pydantic import Field

from reliability.methods.base import OneOrSet, each_limit_state
from reliability.methods.standard_space import Space
from reliability.methods.surrogates.chaos import MAX_DEGREE, fit_chaos, germs_of, import_chaospy
from reliability.methods.surrogates.fitted_limit_state import Surface
from reliability.methods.surrogates.result import CheckRuns, SurfaceResult, surface_fields, usable
from reliability.options import Count, LimitStateNames, Positive, Seed, analysis
from reliability.probability.latin_hypercube import stratified_normals
from reliability.probability.seeds import resolve_seed
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult

Degree = Annotated[Count, Field(le=MAX_DEGREE)]
DesignSize = Annotated[Count, Field(ge=5, le=20_000)]
Spread = Annotated[Positive, Field(le=5)]


@dataclass(frozen=True, kw_only=True)
class PceResult(SurfaceResult):
    """The result of ``pce``.

    Attributes
    ----------
    mean, std : float
        The mean and the standard deviation of the limit state, in its units, from the coefficients.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> result = rel.pce(problem, seed=1)
    >>> round(result.mean, 3), round(result.std, 3)
    (3.0, 1.0)
    """

    mean: float
    std: float


@analysis
def pce(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    samples: DesignSize | None = None,
    degree: Degree | None = None,
    max_degree: Degree = 8,
    spread: Spread | None = None,
    check_runs: CheckRuns = 36,
    seed: Seed = None,
) -> OneOrSet[PceResult | FailedResult]:
    """Polynomial chaos expansion: fit sparse polynomials to a Latin hypercube of runs, and sample them.

    The leave-one-out error chooses the terms. The interval of pf includes the expansion's error near failure.
    The method needs chaospy, which the extra ``pce`` installs.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    samples : int, optional
        The size of the design, from 5 to 20,000. None means 20n for n variables, but at least 100 and at most
        300 + 3n.
    degree : int, optional
        The highest total degree of the candidate terms, up to 15. None chooses it by the leave-one-out error.
    max_degree : int, default 8
        The highest degree to try if ``degree`` is None, up to 15.
    spread : float, optional
        How many times wider than the variables the design is, up to 5, so that it reaches towards failure.
        None means sqrt(1 + 12 / n), but at most 1.5.
    check_runs : int, default 36
        Further runs. A third measure the surface's error near failure, and the rest search for failure
        regions that it misses. Following up what they find takes up to about n + 15 more for every six
        check runs, and longer at a collapse.
    seed : int, optional
        The same seed gives the same numbers. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    PceResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Blatman and Sudret (2011). Adaptive sparse polynomial chaos expansion based on least angle regression.
    Journal of Computational Physics 230(6).

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.normal(mean=0, std=1)
    >>> problem = rel.Problem({"x": unit, "y": unit}, "3 - x*y")
    >>> result = rel.pce(problem, seed=1)
    >>> result.degree, round(result.pf, 3)  # exactly 0.00982
    (2, 0.01)
    """
    import_chaospy()
    seed = resolve_seed(seed)

    def solve(margin: Margin) -> PceResult:
        space, vector = Space(margin), problem.vector
        size = samples or default_samples(space.dimension)
        u = stratified_normals(vector, size, seed, centred=False)[:, space.axes]
        u *= spread or min(1.5, math.sqrt(1 + 12 / space.dimension))
        values = space(u, remember=True)
        finite, every_germ = usable(space, values), germs_of(vector)
        germs = [every_germ[axis] for axis in space.axes]
        chaos = fit_chaos(u[finite], values[finite], degree=degree, max_degree=max_degree, germs=germs)
        fields = surface_fields(space, Surface(chaos, u, np.isnan(values)), values[finite], check_runs, seed)
        return PceResult(method="pce", mean=chaos.mean, std=math.sqrt(chaos.variance), **fields)

    return each_limit_state("pce", problem, limit_states, solve)


def default_samples(dimension: int) -> int:
    return min(max(100, 20 * dimension), 300 + 3 * dimension)
