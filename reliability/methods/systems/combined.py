"""A system as one limit state, whose parts are its components."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from reliability.arrays import Array
from reliability.problem.limit_state import Vectorized
from reliability.problem.margin import parts_of
from reliability.problem.parts import Part, Parts
from reliability.problem.problem import Problem


def as_one_limit_state(problem: Problem, sets: list[list[str]], name: str) -> Problem:
    """The problem with the system as its one limit state."""
    wiring, members = problem.check(), list(dict.fromkeys(member for names in sets for member in names))
    medians = problem.vector.named(problem.vector.medians) | problem.constants | wiring.median_responses

    # In their own units, one component would hide the others from any method that follows the margin.
    at_median = {key: np.array([value]) for key, value in medians.items()}
    wholes, split = {}, {}
    for member in members:
        expression, names = problem.limit_states[member].expression, tuple(wiring.limit_state_inputs[member])
        whole = Part(_remembering(problem, member), names, expression.program if expression else ())
        (value,) = whole.function(at_median)
        unit = abs(value) if np.isfinite(value) and value else 1.0
        wholes[member] = Parts(0, (whole,)).divided(unit)
        split[member] = own.divided(unit) if (own := parts_of(problem, member)) else wholes[member]
    system, parts = Parts.join(wholes, sets), Parts.join(split, sets)

    def margin(**values: Array) -> Array:
        return system.combine(system.evaluate(values, len(next(iter(values.values())))))

    return _System(problem, members, name, Vectorized(margin, parts if len(parts) > 1 else None))


def _remembering(problem: Problem, member: str) -> Callable[[Mapping[str, Array]], Array]:
    """A component may be a costly function, and is asked twice for the same points: for g and as a part."""
    names = problem.check().limit_state_inputs[member]
    last: dict[tuple[int, bytes], Array] = {}

    def margin(values: Mapping[str, Array]) -> Array:
        count = len(next(iter(values.values())))
        key = count, b"".join(np.asarray(values[name], dtype=float).tobytes() for name in names)
        if key not in last:
            last.clear()
            last[key] = problem.limit_states[member].evaluate({name: values[name] for name in names}, count)
        return last[key]

    return margin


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
