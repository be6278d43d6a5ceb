"""The evaluator: batches of inputs in, finished runs out."""

from __future__ import annotations

import os
import weakref
from collections import OrderedDict
from collections.abc import Hashable, Sequence
from contextlib import closing
from typing import Annotated

from pydantic import Field

from reliability.errors import FailedRunError, located
from reliability.execution.pool import Pool
from reliability.execution.progress import Progress
from reliability.execution.task import Inputs, Run, Task
from reliability.limits import MAX_WORKERS
from reliability.options import Count, parse

_REMEMBERED_RUNS = 20_000


class Evaluator:
    """Runs models in ``workers`` processes, by default one for each core. Several problems may share one.

    Recent runs are remembered, so that one run serves every limit state and method that asks for its point.
    ``progress``: None shows a bar on a terminal, True also logs elsewhere, False is silent.
    """

    def __init__(self, workers: int | None = None, *, progress: bool | None = None) -> None:
        with located("workers"):
            self.workers: int = parse(Annotated[Count, Field(le=MAX_WORKERS)] | None, workers) or _cores()
        self.progress = Progress(progress)
        self.runs = 0
        self.last_run_seconds: float | None = None
        self._pool = Pool(self.workers)
        self._recent: OrderedDict[Hashable, Run] = OrderedDict()
        weakref.finalize(self, self._pool.close)

    def run(self, task: Task, inputs: Sequence[Inputs], stop_on_failure: bool = False) -> list[Run]:
        """One run for each of the inputs, in their order."""
        keys = [(task.fingerprint or task, repr(item)) for item in inputs]
        known = {key: self._recent[key] for key in keys if key in self._recent}
        new = {key: item for key, item in zip(keys, inputs, strict=True) if key not in known}
        new_keys, new_inputs = list(new), list(new.values())
        with self.progress.stage("model runs"), closing(self._pool.run(task, new_inputs)) as finished:
            self.progress.advance(len(keys) - len(new))
            for position, run in finished:
                known[new_keys[position]] = self._recent[new_keys[position]] = run
                if len(self._recent) > _REMEMBERED_RUNS:
                    self._recent.popitem(last=False)
                self.runs += 1
                self.last_run_seconds = run.seconds
                self.progress.advance()
                if stop_on_failure and run.failed:
                    break
        if stop_on_failure:
            for key, item in zip(keys, inputs, strict=True):
                if key in known and known[key].failed:
                    raise _stopped(known[key], item)
        return [known[key] for key in keys]

    def close(self) -> None:
        """Stop the workers. They start again if needed."""
        self._pool.close()

    def __enter__(self) -> Evaluator:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _stopped(run: Run, inputs: Inputs) -> FailedRunError:
    point = ", ".join(f"{name} = {value!r}" for name, value in inputs.items())
    message = f'Stopped, as on_failure = "stop" asks: the run at {point} {run.error}.'
    return FailedRunError(f"{message}\n{run.details}".rstrip())


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
