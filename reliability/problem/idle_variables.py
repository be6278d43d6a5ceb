"""Variables that change no response of the model: known from the names alone, or confirmed by far runs."""

from __future__ import annotations

import contextlib
import dataclasses
import functools
import itertools
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from reliability.arrays import Array
from reliability.errors import listed
from reliability.execution.evaluator import Evaluator
from reliability.execution.task import Run
from reliability.probability.random_vector import RandomVector
from reliability.problem.model import Model
from reliability.problem.model_checks import Wiring, differing

Constants = Mapping[str, float]

_MOST_RUNS = 50  # for the suspects of one result
_MOVE, _FACTOR = (
    4.0,
    5.0,
)  # a suspect moves this many standard deviations or by this factor, whichever is more
_NEAREST, _FARTHEST = 5.0, 8.0  # of a point around which the suspects move
_RETREATS = (1.0, 0.7, 0.45)
_TOLERANCE = 1e-10
_PATIENCE, _SHORTEST_TIMEOUT = 20, 20.0  # times the median run, and seconds
_SCREENING_MOVE = 2.0
_SCREENING_SECONDS = 60.0
_MOST_SCREENED_VALUES = 10**6
_RUNS_TO_CONFIRM = 8


class Screening(NamedTuple):
    """The variables that had their run, those that there was no time for, and those that changed nothing but could
    not be tried further out. ``unconverged`` has the physical points of the runs that did not converge,
    and ``errors`` the reason of each run that failed, by the variable that was moved."""

    tested: list[str]
    untested: list[str]
    unconfirmed: list[str]
    unconverged: Array
    errors: dict[str, str]


class _OutOfRuns(Exception):
    pass


class IdleVariables:
    """What is known of one problem's variables. Copies with other constants, and derived problems, share it.

    ``elsewhere`` names the variables that other parts of a study may use.
    """

    def __init__(
        self,
        vector: RandomVector,
        model: Model,
        evaluator: Evaluator,
        wiring: Wiring,
        elsewhere: Collection[str],
    ) -> None:
        self._vector, self._model, self._evaluator, self._wiring = vector, model, evaluator, wiring
        self._signature = signature = model.signature(evaluator)
        given, used = set(wiring.model_inputs), wiring.used | set(elsewhere)
        self._untaken = [name for name in vector.names if name not in given and name not in used]
        # A model that takes all names has not asked for those that serve a limit state.
        used = used if wiring.own_values is None else wiring.used
        given -= {*model.known_inputs, *(used - {*signature.required, *signature.optional})}
        repeats = wiring.used.isdisjoint(wiring.trial.changed)
        self._open = {name for name in vector.names if name in given and repeats}
        self._idle: dict[tuple[float, ...], set[str]] = {}  # by the values of the constants
        self._found: set[str] = set()  # suspects that did change a response
        self._said: set[str] = set()
        # A model that retries without end must not hang a study at a point that the user did not ask for.
        timeout = model.task.timeout or max(_SHORTEST_TIMEOUT, _PATIENCE * wiring.trial.first.seconds)
        self.timed_task = dataclasses.replace(model.task, timeout=timeout)  # its runs last as long as it does
        self._task = dataclasses.replace(self.timed_task, exploratory=True)

    def warnings(self, constants: Constants) -> list[str]:
        """What is known by now. It costs no run."""
        warnings = []
        if self._untaken:
            warnings.append(
                f"{_subject(self._untaken, 'has', 'have')} no effect, so the result leaves out that scatter: neither "
                f"{self._model} nor any limit state takes such a name. {self._why_untaken()}"
            )
        if idle := self._in_order(self._idle.get(tuple(constants.values()), ())):
            warnings.append(self._warning_of(idle))
            self._said.add(warnings[-1])
        return warnings

    def withdrawn(self) -> set[str]:
        """The warnings that runs with other constants have since proved wrong."""
        still_idle = filter(None, map(self._in_order, self._idle.values()))
        return self._said - set(map(self._warning_of, still_idle))

    @property
    def any_idle(self) -> bool:
        """Whether a variable is idle with any values of the constants."""
        return any(map(self.is_open, self._idle.values()))

    def is_open(self, names: Iterable[str]) -> bool:
        """Whether any of these variables may yet turn out to be idle."""
        return not self._open.isdisjoint(names)

    def examine(self, suspects: Iterable[str], towards: Array, constants: Constants) -> None:
        """Confirm or clear the suspects, around the median and around two far points in line with ``towards``.

        That has one standard normal for each variable.
        """
        idle = self._idle.setdefault(tuple(constants.values()), set())
        names = self._in_order(set(suspects).union(*self._idle.values()) - idle)
        runs = _Runs(constants)
        with contextlib.suppress(_OutOfRuns):
            while names:
                base = None
                for base in self._bases(towards, runs):
                    if any(self._clear(names, base, values, runs) for values in self._extremes):
                        break
                else:
                    idle.update(() if base is None else names)
                    return
                names = self._in_order(names)

    def screen(self, constants: Constants) -> Screening:
        """Spend one run on each variable, as far as a minute allows, and examine those that change nothing."""
        names, count = self._in_order(self._open), len(self._vector.names)
        in_turn = int(_SCREENING_SECONDS / max(self._wiring.trial.seconds, 1e-6))
        tested = names[: min(in_turn * self._evaluator.workers, max(1, _MOST_SCREENED_VALUES // count))]
        columns, z = [self._vector.index[name] for name in tested], np.zeros((len(tested), count))
        z[np.arange(len(tested)), columns] = _SCREENING_MOVE
        median, growth, suspects = self._wiring.trial.first, np.zeros(count), []
        runs = self._run(x := self._physical(z), constants)
        for name, column, run in zip(tested, columns, runs, strict=True):
            if self._same(median, run):
                suspects.append(name)
            elif not run.failed:
                sizes = np.abs([(value, run.value.get(key, value)) for key, value in median.value.items()])
                with np.errstate(all="ignore"):
                    changes = np.nan_to_num((sizes[:, 1] - sizes[:, 0]) / sizes.max(axis=1))
                growth[column] = changes[np.argmax(np.abs(changes))]
        if in_turn >= _RUNS_TO_CONFIRM:
            self.examine(suspects, growth / (np.linalg.norm(growth) or 1.0), constants)
        unconfirmed = self._in_order(set(suspects).difference(*self._idle.values()))
        unconverged = x[np.array([run.unconverged for run in runs], dtype=bool)]
        errors = {name: str(run.error) for name, run in zip(tested, runs, strict=True) if run.failed}
        return Screening(tested, names[len(tested) :], unconfirmed, unconverged, errors)

    def _in_order(self, names: Iterable[str]) -> list[str]:
        return sorted(self._open.intersection(names), key=self._vector.index.__getitem__)

    @functools.cached_property
    def _extremes(self) -> Array:
        """Two values for each variable. One that never reaches the model is idle at any, however unlikely."""
        medians = self._vector.medians
        ends = self._physical(np.outer([-_MOVE, _MOVE], np.ones(len(medians))))
        values = np.vstack([ends, medians / _FACTOR, medians * _FACTOR])
        return np.array([values.min(axis=0), values.max(axis=0)])

    def _bases(self, towards: Array, runs: _Runs) -> Iterator[Array]:
        """Physical points with finite responses. At a collapse every variable would look idle."""
        length = float(np.linalg.norm(towards))
        z = towards * np.clip(length + 2, _NEAREST, _FARTHEST) / (length or 1.0)
        far, median, opposite = self._physical(np.array([z, 0 * z, -z]))
        for point in (far, median, opposite):
            yield from itertools.islice(self._retreats(point, runs), 1)
        # A hardening ratio matters only with the yield strength low, which was a suspect too.
        for values in self._extremes if self._found else ():
            yield from self._retreats(self._moved(far, self._found, values), runs)

    def _retreats(self, point: Array, runs: _Runs) -> Iterator[Array]:
        medians = self._vector.medians
        for share in _RETREATS:
            run = self._at(base := medians + share * (point - medians), runs)
            if not run.failed and all(np.isfinite(run.value.get(name, 0.0)) for name in self._wiring.used):
                yield base

    def _clear(self, names: Sequence[str], base: Array, move: Array, runs: _Runs) -> bool:
        """Move the variables together, and if that changes a response, find by halving which of them do."""
        if self._same(self._at(base, runs), self._at(self._moved(base, names, move), runs)):
            return False
        if len(names) == 1:
            self._open.remove(names[0])
            self._found.add(names[0])
            return True
        first, second = names[: len(names) // 2], names[len(names) // 2 :]
        cleared = self._clear(first, base, move, runs)
        if not self._clear(second, self._moved(base, first, move), move, runs) and not cleared:
            raise _OutOfRuns  # changes at the level of round-off, which no variable owns
        return True

    def _moved(self, base: Array, names: Iterable[str], values: Array) -> Array:
        point, columns = base.copy(), [self._vector.index[name] for name in names]
        point[columns] = values[columns]
        return point

    def _at(self, x: Array, runs: _Runs) -> Run:
        if (key := x.tobytes()) not in runs.known:
            if len(runs.known) == _MOST_RUNS:
                raise _OutOfRuns
            (runs.known[key],) = self._run(x[None], runs.constants)
        return runs.known[key]

    def _physical(self, z: Array) -> Array:
        x, medians = self._vector.from_normal(z), self._vector.medians
        # A stiffness with a normal distribution must not turn negative.
        one_sign = np.prod(self._vector.from_normal(np.outer([-2.0, 2.0], np.ones(len(medians)))), axis=0) > 0
        return np.where(one_sign & (x * medians <= 0), 0.1 * medians, x)

    def _run(self, x: Array, constants: Constants) -> list[Run]:
        points = ({**self._vector.named(row), **constants} for row in x)
        inputs = [{name: point[name] for name in self._wiring.model_inputs} for point in points]
        return self._evaluator.run(self._task, inputs)

    def _same(self, first: Run, second: Run) -> bool:
        if first.failed or second.failed:
            return first.failed == second.failed
        changed = set(differing(first.value, second.value, _TOLERANCE)) - self._wiring.trial.changed.keys()
        return first.unconverged == second.unconverged and not changed

    def _why_untaken(self) -> str:
        if self._model.key == "script":
            typed = {name: own.twins for name, own in self._model.unreached.items() if own.twins}
            lines = [f'{name} = "{", ".join(typed[name])}"' for name in self._untaken if name in typed]
            example = f", as in assignments = {{ {', '.join(lines)} }}" if lines else ""
            return (
                "The likely cause is a misspelt name, or an assignment inside a function; name that line under "
                f"`assignments`{example}."
            )
        if self._model.key == "command":
            return "The likely cause is a misspelt placeholder, or a hard-coded number left in a template."
        defaults = [name for name in self._signature.optional if name not in self._wiring.model_inputs]
        hint = f"; the study gives no value to its parameter {listed(defaults)}" if defaults else ""
        return f"The likely cause is a misspelt name, or a missing parameter{hint}."

    def _warning_of(self, idle: Sequence[str]) -> str:
        cause = "a hard-coded line left in the model, or a misspelt name"
        if self._model.key == "script":
            cause = "a hard-coded number that is used in its place, or a response that does not depend on it"
        return (
            f"{_subject(idle, 'changes', 'change')} no response of {self._model}, even far from the median, "
            f"so the result leaves out that scatter. The likely cause is {cause}. Make a variable a constant if "
            "it has no effect by design."
        )


@dataclasses.dataclass
class _Runs:
    constants: Constants
    known: dict[bytes, Run] = dataclasses.field(default_factory=dict)


def _subject(names: Sequence[str], one: str, several: str) -> str:
    return f"The variables {listed(names)} {several}" if names[1:] else f"The variable {names[0]} {one}"
