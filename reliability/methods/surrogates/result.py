"""The failure probability of a fitted surface, with an interval that real runs have tested."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliability.arrays import Array
from reliability.errors import AnalysisError
from reliability.methods.base import SamplingResult, rare_value_warnings
from reliability.methods.mode_search import RUNS_PER_MODE, ModeSearch
from reliability.methods.simulation.estimate import NO_FAILURE, SamplingFields
from reliability.methods.standard_space import Space
from reliability.methods.surrogates.candidates import PopulationSampler
from reliability.methods.surrogates.fitted_limit_state import Surface
from reliability.methods.surrogates.saved_surface import checked_surface
from reliability.options import Integer
from reliability.probability.seeds import generator
from reliability.results import Table

CheckRuns = Annotated[Integer, Field(ge=0, le=10_000)]

_SAMPLING_COV = 0.01
_TOLERATED_FACTOR = 1.5
_TOLERATED_LOO_ERROR = 0.1
_TOLERATED_SHARE = 0.2  # of pf, for the modes that the surface misses
_MOST_MODES, _RUNS_FOR_A_MODE = 6, 6  # so that few check runs stay few


@dataclass(frozen=True, kw_only=True)
class SurfaceResult(SamplingResult):
    """The result of ``response_surface``, and the base of PceResult.

    Attributes
    ----------
    degree : int
        The total degree of the polynomial.
    loo_error : float or None
        The mean squared leave-one-out error over the variance of the runs. None where the design has no run
        to spare.
    check_error : float or None
        The root mean square error of new runs near failure, in the limit state's units. None without such
        runs.
    fit : dict of str to list
        For each ``run`` ("design" or "check"), its ``value``, and the value ``predicted`` without that run.
    surface : dict
        The polynomial in standard normal space, as ``stand_in`` reads it.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.normal(mean=0, std=1)
    >>> problem = rel.Problem({"x": unit, "y": unit}, "3 - x + 0.1*y**2")
    >>> result = rel.response_surface(problem, seed=1)
    >>> result.degree, round(result.check_error, 6)
    (2, 0.0)
    """

    degree: int
    loo_error: float | None
    check_error: float | None
    fit: dict[str, list[Any]]
    surface: dict[str, Any]

    @classmethod
    def _upgraded(cls, entry: Mapping[str, Any]) -> Mapping[str, Any]:
        checked_surface(entry.get("surface"))
        return super()._upgraded(entry)

    def tables(self) -> dict[str, Table]:
        terms = [
            " ".join(name if power == 1 else f"{name}^{power}" for name, power in term.items()) or "constant"
            for term in self.surface["terms"]
        ]
        return {"terms": {"term": terms, "coefficient": self.surface["coefficients"]}, "fit": self.fit}


def usable(space: Space, values: Array) -> np.ndarray:
    """The runs that a surface can be fitted to."""
    if (finite := np.isfinite(values)).sum() < 3:
        cause = space.margin.first_error or "was infinite"
        raise AnalysisError(f"Nearly all runs of the design have no finite value (the first {cause}).")
    return finite


class SurfaceFields(SamplingFields):
    degree: int
    loo_error: float | None
    check_error: float | None
    fit: dict[str, list[Any]]
    surface: dict[str, Any]


def surface_fields(
    space: Space, surface: Surface, fitted: Array, check_runs: int, seed: int
) -> SurfaceFields:
    """The fields of a SurfaceResult, apart from its method. ``fitted`` are the values that it was fitted to."""
    random, polynomial = generator(seed, "surface"), surface.polynomial
    sampler = PopulationSampler(space.dimension, random)
    fit: dict[str, list[Any]] = {"run": [], "value": [], "predicted": []}

    def record(kind: str, values: Array, predicted: Array) -> float:
        fit["run"] += [kind] * len(values)
        fit["value"] += values.tolist()
        fit["predicted"] += predicted.tolist()
        return math.sqrt(np.mean((values - predicted) ** 2))

    warnings, near_runs = rare_value_warnings(space.margin), math.ceil(check_runs / 3)
    floor = 1e-9 * float(np.abs(fitted).max()) or 1e-300
    left_out = polynomial.loo_predictions
    error = 0.0 if left_out is None else record("design", fitted, left_out)
    surface.error, check_error = floor, None
    population = sampler.update(surface)
    if population.pf and check_runs:
        chance = population.weights * population.failing / population.pf
        near = population.u[random.choice(len(chance), near_runs, p=chance)]
        values = space(near, remember=True)
        if (finite := np.isfinite(values)).any():
            error = check_error = record("check", values[finite], polynomial(near[finite]))
    surface.error = max(error, floor)
    modes = ModeSearch(space, lambda u: surface.score(u, 2.0) <= 0, population.pf, random)
    if population.pf:
        most_calls = min(_MOST_MODES, check_runs / _RUNS_FOR_A_MODE) * (space.dimension + RUNS_PER_MODE)
        modes.explore(check_runs - near_runs, most_calls, negligible=0.02, enough=_TOLERATED_SHARE)
    sampler.update(surface)
    population = sampler.refine(surface, _SAMPLING_COV)
    estimate = population.estimate(surface).widened(*population.band()) if population.pf else NO_FAILURE

    pf, (lower, upper) = estimate.pf, estimate.interval
    if pf and modes.missed:
        estimate = estimate.widened(0.0, 2 * modes.missed)
        if modes.missed > _TOLERATED_SHARE * pf:
            warnings.append(
                "Exploratory runs found a failure region that the surface misses, which adds about "
                f"{min(modes.found, 1 - pf):.2g} or more to pf. Use auto."
            )
    if pf and check_error is None:
        warnings.append("No run near failure checked the surface, so its error there is unknown.")
    if pf and not pf / _TOLERATED_FACTOR <= lower <= upper <= pf * _TOLERATED_FACTOR:
        warnings.append(
            f"The surface is wrong by about {error:.2g} near failure, so pf may be anywhere from {lower:.2g} to "
            f"{upper:.2g}. Use more runs or another surface, or use auto."
        )
    elif (polynomial.loo_error or 0) > _TOLERATED_LOO_ERROR:
        warnings.append(
            f"The surface fits its runs badly: the leave-one-out error is {polynomial.loo_error:.2g}. Use auto."
        )
    space.margin.log.examine(by_fit=True)
    return {
        "degree": int(polynomial.indices.sum(axis=1).max()),
        "loo_error": polynomial.loo_error,
        "check_error": check_error,
        "fit": fit,
        "surface": surface.as_data([space.margin.vector.free_names[axis] for axis in space.axes]),
        **estimate.fields(space.margin, seed, warnings),
    }
