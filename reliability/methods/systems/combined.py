"""A system as one limit state, for the methods that know nothing of systems."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from reliability.arrays import Array
from reliability.problem.limit_state import vectorized
from reliability.problem.problem import Problem


def as_one_limit_state(problem: Problem, sets: list[list[str]], name: str) -> Problem:
    """The problem with the system as its one limit state."""
    wiring, members = problem.check(), list(dict.fromkeys(member for names in sets for member in names))
    medians = problem.vector.named(problem.vector.medians) | problem.constants | wiring.median_responses

    def margins(values: Mapping[str, Array]) -> dict[str, Array]:
        count = len(next(iter(values.values())))
        return {
            member: problem.limit_states[member].evaluate(
                {key: values[key] for key in wiring.limit_state_inputs[member]}, count
            )
            for member in members
        }

    # In their own units, one component would hide the others from any method that follows the margin.
    at_median = margins({key: np.array([value]) for key, value in medians.items()})
    units = {
        member: abs(value) if np.isfinite(value) and value else 1.0 for member, (value,) in at_median.items()
    }

    def margin(**values: Array) -> Array:
        own = margins(values)
        return np.min(
            [np.max([own[member] / units[member] for member in names], axis=0) for names in sets], axis=0
        )

    return _System(problem, members, name, vectorized(margin))


class _System(Problem):
    def __init__(
        self, original: Problem, members: list[str], name: str, function: Callable[..., Any]
    ) -> None:
        self._original, self._members = original, members
        super().__init__(
            original.vector,
            limit_states={name: function},
            constants=original.constants,
            model=original.model if any(map(original.uses_model, members)) else None,
            evaluator=original.evaluator,
        )
        self.idle_variables = original.idle_variables

    def variables_of(self, limit_state: str) -> list[str]:
        reached = {name for member in self._members for name in self._original.variables_of(member)}
        return [name for name in self.vector.names if name in reached]

    def remarks(self, limit_state: str) -> tuple[list[str], list[str]]:
        inherited = [text for member in self._members for text in self._original.remarks(member)[0]]
        return list(dict.fromkeys(inherited)), super().remarks(limit_state)[1]
