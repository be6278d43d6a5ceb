"""The outputs of a sensitivity analysis: limit states, responses, or expressions of them."""

from collections.abc import Callable, Mapping, Sequence

import numpy as np

from reliability.arrays import Array
from reliability.errors import AnalysisError, InputError, ReliabilityError
from reliability.methods.base import OneOrSet
from reliability.probability.random_vector import with_all_modes
from reliability.problem.margin import ResultFields, run_warnings
from reliability.problem.problem import Problem, lenient
from reliability.problem.suspects import RunLog
from reliability.problem.unconverged import Unconverged
from reliability.results import FailedResult, R, one_or_set

Names = str | list[str] | None

_BATCH = 16_384
_ROUNDING = 1e-9


class Outputs:
    """By default the limit states or, in a problem without any, the model's responses.

    ``problem`` has one limit state for each output, and ``columns`` are the variables on which any depends.
    """

    def __init__(self, problem: Problem, limit_states: Names, responses: Names) -> None:
        if limit_states is None and responses is None and not problem.limit_states:
            responses = list(problem.check().median_responses)
        self.responses = [responses] if isinstance(responses, str) else list(dict.fromkeys(responses or ()))
        margins = problem.select(limit_states) if limit_states is not None or not self.responses else []
        self.names = [*margins, *self.responses]
        self.problem = _with_responses(problem, margins, self.responses) if self.responses else problem
        self.vector = with_all_modes(problem.vector)
        used = {variable for name in self.names for variable in self.problem.variables_of(name)}
        self.columns = [position for name, position in self.vector.index.items() if name in used]
        self.uses_model = any(map(self.problem.uses_model, self.names))
        self.is_arithmetic = not self.uses_model and all(
            self.problem.limit_states[name].expression for name in self.names
        )
        self.calls = self._design_calls = 0
        self.failed_runs = dict.fromkeys(self.names, 0)
        self.logs = {name: RunLog(self.problem, name) for name in self.names}
        self._unconverged = {name: Unconverged() for name in self.names}
        self._of_runs: dict[str, dict[str, None]] = {name: {} for name in self.names}
        self._first_error: str | None = None

    def at_normal(self, z: Array, title: str) -> dict[str, Array]:
        """Each output at points given as one standard normal for each variable; NaN where it has no value."""
        x = self.vector.from_normal(z)
        # Designs repeat points, for example where variables are fully correlated.
        keys = np.ascontiguousarray(x[:, self.columns or [0]] + 0.0)
        rows = keys.view(np.dtype((np.void, keys.strides[0]))).ravel()
        _, first, inverse = np.unique(rows, return_index=True, return_inverse=True)
        values = {name: np.empty(len(first)) for name in self.names}
        order = np.argsort(first)
        with self.problem.evaluator.progress.stage(title, len(first)):
            for start in range(0, len(first), _BATCH):
                batch = order[start : start + _BATCH]
                evaluation = self.problem.evaluate(x[first[batch]], self.names)
                self._first_error = self._first_error or evaluation.first_error
                self.calls += len(batch)
                self._design_calls += len(batch)
                for name, column in evaluation.margins.items():
                    values[name][batch] = np.where(np.isfinite(column), column, np.nan)
                    self.failed_runs[name] += int(np.count_nonzero(~np.isfinite(column)))
                    self.logs[name].add(x[first[batch]], column)
                    self._of_runs[name] |= run_warnings(self.problem, name, evaluation)
                    self._unconverged[name].count(self.problem, evaluation, name, name not in self.responses)
        return {name: column[inverse] for name, column in values.items()}

    def in_tails(self, x: Array) -> dict[str, Array]:
        """Each output at physical points beyond the design; NaN where it has no value that can be trusted.

        The indices do not rest on these runs, so their trouble neither stops the analysis nor counts against it.
        """
        problem = lenient(self.problem)
        try:
            evaluation = problem.evaluate(x, self.names)
        except ReliabilityError:
            raise
        except Exception:  # a vectorized function, such as a table that ends, refuses all points for one
            if len(x) > 1:
                rows = [self.in_tails(point[None]) for point in x]
                return {name: np.concatenate([row[name] for row in rows]) for name in self.names}
            self.calls += 1
            return {name: np.full(1, np.nan) for name in self.names}
        self.calls += len(x)
        for name, column in evaluation.margins.items():
            column[~np.isfinite(column)] = np.nan
            if problem.uses_model(name):
                column[list(evaluation.unconverged)] = np.nan
        return evaluation.margins

    def columns_of(self, name: str) -> list[int]:
        """The variables on which one output depends."""
        return [self.vector.index[variable] for variable in self.problem.variables_of(name)]

    def cause(self, name: str) -> str:
        """Why a point had no value, to follow "the run"."""
        return (self.problem.uses_model(name) and self._first_error) or "gave no finite value"

    def failures(self, name: str, lost: int, total: int, unit: str) -> str:
        """A sentence on the failed runs, and on the samples or trajectories that are lost with them."""
        return (
            f"{self.failed_runs[name]} of {self._design_calls} runs failed (the first {self.cause(name)}), "
            f"so {lost} of {total} {unit} are incomplete."
        )

    def examine(
        self, name: str, sizes: Mapping[str, float], groups: Mapping[str, list[str]], fitted: bool = False
    ) -> None:
        """Find out whether the variables or groups without an effect on an output change no response at all."""
        floor = _ROUNDING * max(sizes.values())
        flat = [item for key, size in sizes.items() if abs(size) <= floor for item in groups.get(key, [key])]
        reached = set(self.problem.variables_of(name))
        self.logs[name].examine(reached.intersection(flat), by_fit=fitted or bool(groups))

    def fields(self, name: str, warnings: Sequence[str] = (), notes: Sequence[str] = ()) -> ResultFields:
        """The fields that every result has."""
        own_warnings, own = self.problem.remarks(name)
        own_warnings += [text for text in self._of_runs[name] if text not in own_warnings]
        own_warnings += self._unconverged[name].warnings(
            self._design_calls, "The sensitivities may be wrong."
        )
        return {
            "limit_state": name,
            "calls": self.calls,
            "unconverged_runs": self._unconverged[name].runs,
            "warnings": (*own_warnings, *warnings),
            "notes": (*own, *notes),
        }

    def kind(self, name: str) -> str:
        return "response" if name in self.responses else "limit state"

    def each(self, method: str, solve: Callable[[str], R]) -> OneOrSet[R | FailedResult]:
        """Solve each output; one without an answer gets a FailedResult and stops no other."""
        results: list[R | FailedResult] = []
        for name in self.names:
            try:
                results.append(solve(name))
            except AnalysisError as error:
                self.logs[name].examine(by_fit=True)
                results.append(FailedResult(method=method, message=str(error), **self.fields(name)))
        return one_or_set(results)


def _with_responses(problem: Problem, margins: list[str], responses: list[str]) -> Problem:
    for name in responses:
        if name in margins:
            raise InputError(f"'{name}' is also a limit state", "Rename the limit state", key="responses")
    definitions = {name: problem.limit_states[name].definition for name in margins}
    problem.check()
    try:
        extended = Problem(
            problem.vector,
            limit_states=definitions | {name: name for name in responses},
            constants=problem.constants,
            model=problem.model,
            evaluator=problem.evaluator,
        )
        extended.idle_variables = problem.idle_variables
        extended.check()
    except InputError as error:
        if (error.key or "").startswith("limit_states."):
            error.key = "responses"
        raise
    return extended
