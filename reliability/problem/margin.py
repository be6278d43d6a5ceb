"""One limit state as a function of points, with the bookkeeping that an analysis reports."""

import functools
import math
from collections.abc import Sequence
from typing import Any, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import Array
from reliability.probability.random_vector import field_modes, with_parents
from reliability.problem.limit_state import Vectorized
from reliability.problem.parts import Parts, split
from reliability.problem.problem import Evaluation, Problem
from reliability.problem.suspects import RunLog
from reliability.problem.unconverged import Unconverged

_NEAR_SURFACE = 64
_REACH = 6.0  # standard deviations within which a factor must keep its sign


class ResultFields(TypedDict):
    """The fields that every result has, apart from its method."""

    limit_state: str
    calls: int
    unconverged_runs: int
    warnings: tuple[str, ...]
    notes: tuple[str, ...]


def run_warnings(problem: Problem, name: str, evaluation: Evaluation) -> dict[str, None]:
    """What the model warns of in these runs, and may not in its median run, as an ordered set."""
    if problem.model is None or not problem.uses_model(name):
        return {}
    used = problem.check().limit_state_inputs[name]
    return dict.fromkeys(problem.model.warnings_for(evaluation.responses, used))


def parts_of(problem: Problem, name: str) -> Parts | None:
    """The margins of which a limit state is the least or the greatest; None if it shows none."""
    limit_state, vector = problem.limit_states[name], problem.vector
    if limit_state.expression is None:
        return limit_state.definition.parts if isinstance(limit_state.definition, Vectorized) else None

    def sign_of(key: str) -> int:
        if key not in vector.index:
            return int(np.sign(problem.constants.get(key, 0.0)))
        signs = np.sign(vector.variables[key].from_normal([-_REACH, _REACH]))
        return int(signs[0]) if signs[0] == signs[1] else 0

    return split(limit_state.expression, sign_of)


class OutOfRuns(Exception):
    """A margin that has met a collapse has reached its ``limit``."""


class Margin:
    """``margin(u)`` is g at points of standard normal space, one a row, and NaN where the run failed.

    A point asked for again costs no call. Samplers, whose points never repeat, pass ``remember=False``.
    Once a value has been infinite or missing, ``met_collapse`` is true, and no call goes past ``limit``.
    """

    def __init__(self, problem: Problem, name: str) -> None:
        self.problem, self.name, self.vector = problem, name, problem.vector
        self.calls = 0
        self.limit, self.met_collapse = math.inf, False
        self.failed_runs = 0
        self.failed_points: list[Array] = []
        self.first_error: str | None = None
        self.unconverged = Unconverged()
        self.log = RunLog(problem, name)
        # With a random field, the points with the smallest values, where its lost modes are then tested.
        self.near_surface: tuple[Array, Array] = np.empty((0, len(self.vector.names))), np.empty(0)
        self.columns = [self.vector.index[variable] for variable in problem.variables_of(name)]
        # Plain arithmetic is smooth down to rounding; a solver or a callable may be noisy.
        self.exact = problem.limit_states[name].expression is not None and not problem.uses_model(name)
        # Gradients by direct differentiation keep their state, and leave their remarks, here.
        self.differentiator: Any = None
        self.warnings: list[str] = []
        self.notes: list[str] = []
        self.of_runs: dict[str, None] = {}
        self._known: dict[bytes, float] = {}
        self._part_values: dict[bytes, Array] = {}
        self._unconverged_points: set[bytes] = set()

    def __call__(self, u: ArrayLike, remember: bool = True) -> Array:
        return self.at_physical(self.vector.to_physical(np.atleast_2d(u)), remember)

    def at_normal(self, z: ArrayLike) -> Array:
        """g at points given as correlated standard normals, one column for each variable."""
        return self.at_physical(self.vector.from_normal(np.atleast_2d(z)))

    def at_physical(self, x: ArrayLike, remember: bool = True) -> Array:
        points = np.atleast_2d(np.asarray(x, dtype=float))
        if not remember:
            return self._evaluate(points)
        keys = self._keys(points)
        new = {key: row for row, key in enumerate(keys) if key not in self._known}
        if new:
            self._known.update(
                zip(new, self._evaluate(points[list(new.values())], keep=True).tolist(), strict=True)
            )
        return np.array([self._known[key] for key in keys])

    @functools.cached_property
    def parts(self) -> Parts | None:
        return parts_of(self.problem, self.name)

    def part_values(self, u: ArrayLike) -> Array:
        """A column for each of the ``parts``, which combine to g. A point that is remembered costs no call."""
        x = self.vector.to_physical(np.atleast_2d(u))
        self.at_physical(x)
        keys = self._keys(x)
        if missing := [row for row, key in enumerate(keys) if key not in self._part_values]:
            self._evaluate(x[missing], keep=True)  # a gradient run gives g alone
        return np.array([self._part_values[key] for key in keys])

    def part_columns(self, part: int) -> list[int]:
        """The positions of the variables that a part depends on, directly or through the model."""
        assert self.parts is not None
        names = set(self.parts.parts[part].names)
        if names.intersection((wiring := self.problem.check()).median_responses):
            names.update(wiring.model_inputs)
        names.update(with_parents(self.vector, names))
        return [column for column in self.columns if self.vector.names[column] in names]

    def unconverged_at(self, u: Array) -> np.ndarray:
        """Which of these points, already evaluated, passed as safe although their runs did not converge."""
        if not self._unconverged_points:
            return np.zeros(len(u), dtype=bool)
        keys = self._keys(self.vector.to_physical(u))
        return np.array([key in self._unconverged_points for key in keys], dtype=bool)

    def learn(self, x: Array, value: float, unconverged: str) -> float:
        """Count a value that a gradient run has given as a call. Returns the one already known there, if any."""
        key = (x[self.columns] + 0.0).tobytes()
        if key not in self._known:
            self.calls += 1
            if unconverged and value > 0:
                self.unconverged.add(1, unconverged)
                self._unconverged_points.add(key)
        return self._known.setdefault(key, value)

    def fields(
        self, warnings: Sequence[str] = (), notes: Sequence[str] = (), effect: str = ""
    ) -> ResultFields:
        """The problem's own warnings and notes come before the given ones. No warning appears twice.

        ``effect`` says what unconverged runs do to the result, if the method knows.
        """
        own_warnings, own_notes = self.problem.remarks(self.name)
        own_warnings += self.unconverged.warnings(self.calls, effect)
        return {
            "limit_state": self.name,
            "calls": self.calls,
            "unconverged_runs": self.unconverged.runs,
            "warnings": tuple(dict.fromkeys([*own_warnings, *self.of_runs, *self.warnings, *warnings])),
            "notes": (*own_notes, *self.notes, *notes),
        }

    def require_calls(self, count: int) -> None:
        if self.met_collapse and self.calls + count > self.limit:
            raise OutOfRuns

    def _keys(self, points: Array) -> list[bytes]:
        return [row.tobytes() for row in points[:, self.columns] + 0.0]  # adding zero turns -0.0 into 0.0

    def _keep_parts(self, parts: Parts, points: Array, evaluation: Evaluation) -> None:
        values = dict(zip(self.vector.names, points.T, strict=True)) | evaluation.responses
        values |= {name: np.full(len(points), value) for name, value in self.problem.constants.items()}
        columns, whole = parts.evaluate(values, len(points)).astype(float), evaluation.margins[self.name]
        # Where the run failed, or a factor has left its usual sign, no part says more than g does.
        differs = ~np.isclose(parts.combine(columns), whole, rtol=1e-9, atol=0.0)
        columns[differs] = whole[differs, None]
        self._part_values.update(zip(self._keys(points), columns, strict=True))

    def _evaluate(self, points: Array, keep: bool = False) -> Array:
        self.require_calls(len(points))
        evaluation = self.problem.evaluate(points, self.name)
        values = evaluation.margins[self.name]
        if keep and self.parts:
            self._keep_parts(self.parts, points, evaluation)
        failed = np.isnan(values)
        self.calls += len(points)
        self.met_collapse = self.met_collapse or not (self.exact or np.isfinite(values).all())
        self.log.add(points, values)
        if field_modes(self.vector):
            x, g = np.vstack([self.near_surface[0], points]), np.append(self.near_surface[1], values)
            nearest = np.argsort(np.abs(g), kind="stable")[:_NEAR_SURFACE]
            self.near_surface = x[nearest], g[nearest]
        self.of_runs |= run_warnings(self.problem, self.name, evaluation)
        if rows := self.unconverged.count(self.problem, evaluation, self.name):
            self._unconverged_points.update(self._keys(points[rows]))
        if failed.any():
            self.failed_runs += int(failed.sum())
            self.failed_points.extend(points[failed][: max(0, 1000 - len(self.failed_points))])
            self.first_error = self.first_error or evaluation.first_error or NO_VALUE
        return values


NO_VALUE = "gave the limit state no value"
