"""A fitted surface in the place of the model, for any other method."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np

from reliability.arrays import Array
from reliability.errors import AnalysisError, InputError
from reliability.methods.surrogates.fitted_limit_state import Surface
from reliability.methods.surrogates.result import SurfaceResult
from reliability.probability.random_vector import RandomVector, field_modes
from reliability.problem.limit_state import vectorized
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Result, as_list


def stand_in(problem: Problem, surfaces: Result | Mapping[str, Result] | Iterable[Result]) -> Problem:
    """Replace the limit states by fitted surfaces, so that any method runs without the model.

    Every result on it notes that it leaves out the surface's error, and repeats the surface's warnings.

    Parameters
    ----------
    problem : Problem
        The problem that the surfaces were fitted on.
    surfaces : SurfaceResult, ResultSet or iterable of SurfaceResult
        What ``response_surface`` or ``pce`` returned.

    Returns
    -------
    Problem
        It has the same variables, one limit state for each surface, and no model or constants.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.normal(mean=0, std=1)
    >>> problem = rel.Problem({"x": unit, "y": unit}, "3 - x + 0.1*y**2")
    >>> cheap = rel.stand_in(problem, rel.response_surface(problem, seed=1))
    >>> round(rel.form(cheap).beta, 2)
    3.0
    """
    fitted = {}
    for result in as_list(surfaces):
        if isinstance(result, FailedResult):
            raise AnalysisError(f"There is no surface for {result.limit_state}: {result.message}")
        if not isinstance(result, SurfaceResult):
            raise InputError(f"{result.method} fits no surface", "Give the result of response_surface or pce")
        if not set(result.surface["variables"]) <= set(problem.vector.free_names):
            raise InputError(
                "the surface was fitted on other variables", "Give the problem that it was fitted on"
            )
        for name in result.surface["variables"]:
            if not problem.vector.variables[name].continuous:
                remedy = "Use auto, monte_carlo or lhs on the problem itself"
                raise InputError(
                    f"{name} is discrete, so its values have no single place on a surface", remedy
                )
        fitted[problem.select(str(result.limit_state))[0]] = result
    return _StandIn(problem, fitted)


class _StandIn(Problem):
    def __init__(self, original: Problem, fitted: dict[str, SurfaceResult]) -> None:
        self._original, self._fitted = original, fitted
        functions = {
            name: vectorized(_function(original.vector, result.surface)) for name, result in fitted.items()
        }
        super().__init__(original.vector, limit_states=functions, evaluator=original.evaluator)

    def variables_of(self, limit_state: str) -> list[str]:
        # A surface is in standard normal space, so it also moves with whatever its variables are correlated with.
        surface = self._fitted[limit_state].surface
        reached = {*self._original.variables_of(limit_state), *surface["variables"]}
        return [name for name in self.vector.names if name in reached]

    def remarks(self, limit_state: str) -> tuple[list[str], list[str]]:
        warnings, notes = super().remarks(limit_state)
        result = self._fitted[limit_state]
        warnings += [f"{result.method}: {text}" for text in result.warnings if text not in warnings]
        lower, upper = result.pf_interval
        notes.append(
            f"The surface of {result.method}, from {result.calls} calls, stands in for the limit state. These "
            f"numbers leave out its error, which alone puts pf between {lower:.3g} and {upper:.3g}."
        )
        if any(field.lost.size for field in field_modes(self.vector)):
            notes.append("The surface has only the leading modes of each field, whichever method samples it.")
        return warnings, notes


def _function(vector: RandomVector, data: Mapping[str, Any]) -> Callable[..., Array]:
    surface = Surface.from_data(data)
    columns = [vector.free_names.index(name) for name in data["variables"]]

    def margin(**values: Array) -> Array:
        with np.errstate(invalid="ignore"):
            u = vector.to_standard(np.column_stack([values[name] for name in vector.names]))
        return surface(np.clip(u[:, columns], -40, 40))

    return margin
