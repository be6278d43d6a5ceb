"""Sharing runs among worker processes that may crash or hang."""

from __future__ import annotations

import math
import os
import queue
import sys
import time
import weakref
from collections import Counter, deque
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field

from reliability.errors import ModelError
from reliability.execution.process import Events, WorkerProcess
from reliability.execution.shipping import pickled
from reliability.execution.task import Inputs, Run, Task

_CHUNK_SECONDS = 0.05
_LARGEST_CHUNK = 1000
_LOADING_SECONDS = 60.0  # allowed on top of the time-out, for a model file's imports
_ATTEMPTS = 2  # a process may be killed from outside, or by what an earlier run left behind
_LOADING = -1


@dataclass
class _Seat:
    """What a worker has been given and not yet answered, oldest first."""

    task: Task | None = None
    pending: deque[int] = field(default_factory=deque)
    since: float = 0.0

    def deadline(self) -> float:
        if not self.pending or self.task is None or self.task.timeout is None:
            return math.inf
        return self.since + self.task.timeout + (_LOADING_SECONDS if self.pending[0] == _LOADING else 0)


class Pool:
    """Workers start on first use and stay until ``close``. One that is lost is replaced."""

    def __init__(self, size: int) -> None:
        self.size = size
        self._events: Events = queue.SimpleQueue()
        self._seats: dict[WorkerProcess, _Seat] = {}
        self._seconds_a_run: weakref.WeakKeyDictionary[Task, float] = weakref.WeakKeyDictionary()
        self._payloads: weakref.WeakKeyDictionary[Task, bytes] = weakref.WeakKeyDictionary()

    def run(self, task: Task, inputs: Sequence[Inputs]) -> Generator[tuple[int, Run], None, None]:
        """Yield (position, run) in the order in which runs finish."""
        waiting = deque(range(len(inputs)))
        losses: Counter[int] = Counter()
        try:
            while waiting or self._busy():
                self._hand_out(task, inputs, waiting)
                worker, runs, timed_out = self._next_event()
                if worker not in self._seats:
                    continue
                if runs is not None:
                    yield from self._collect(task, self._seats[worker], runs)
                    continue
                pending = self._seats.pop(worker).pending
                ending, words = worker.stop()
                if pending:
                    losses[pending[0]] += 1
                    if timed_out or losses[pending[0]] >= _ATTEMPTS:
                        error = f"ended its process ({ending})"
                        if timed_out:
                            error = f"passed the time-out of {task.timeout:g} s"
                        lost = Run(error=error, details=words)
                        if pending[0] == _LOADING:
                            raise _loading_error(lost)
                        yield pending.popleft(), lost
                    waiting.extendleft(position for position in reversed(pending) if position != _LOADING)
        finally:
            # After an interruption, answers still to come would be taken for the next batch's.
            for worker in self._busy():
                del self._seats[worker]
                worker.stop()

    def close(self) -> None:
        while self._seats:
            self._seats.popitem()[0].stop()

    def _busy(self) -> list[WorkerProcess]:
        return [worker for worker, seat in self._seats.items() if seat.pending]

    def _hand_out(self, task: Task, inputs: Sequence[Inputs], waiting: deque[int]) -> None:
        if not waiting:
            return
        if task not in self._payloads:
            self._payloads[task] = pickled(task.function)
        while len(self._seats) < min(self.size, len(self._busy()) + len(waiting)):
            self._seats[WorkerProcess(self._events)] = _Seat()
        # Quick runs go in chunks and ahead of need, so that no worker waits; slow ones go to whoever is free.
        ahead = min(int(_CHUNK_SECONDS / self._seconds_a_run.get(task, math.inf)), _LARGEST_CHUNK)
        for worker, seat in sorted(self._seats.items(), key=lambda item: len(item[1].pending)):
            share = min(ahead, len(waiting) // (2 * self.size))
            if not waiting or len(seat.pending) > max(share, min(ahead, 1)):
                continue
            if not seat.pending:
                seat.since = time.monotonic()
            if seat.task is not task:
                seat.task = task
                seat.pending.append(_LOADING)
                search_path = [os.path.abspath(entry) for entry in sys.path]
                content = {"search_path": search_path, "folder": os.getcwd(), "payload": self._payloads[task]}
                worker.send(("task", content))
            chunk = [waiting.popleft() for _ in range(max(share, 1))]
            seat.pending.extend(chunk)
            worker.send(("run", [inputs[position] for position in chunk]))

    def _next_event(self) -> tuple[WorkerProcess | None, list[Run] | None, bool]:
        worker = min(self._seats, key=lambda item: self._seats[item].deadline())
        deadline = self._seats[worker].deadline()
        if deadline <= time.monotonic() and self._events.empty():
            return worker, None, True
        try:
            return *self._events.get(timeout=min(max(deadline - time.monotonic(), 0.0), 0.2)), False
        except queue.Empty:
            return None, None, False

    def _collect(self, task: Task, seat: _Seat, runs: list[Run]) -> list[tuple[int, Run]]:
        now = time.monotonic()
        if seat.pending[0] == _LOADING:
            if runs[0].failed:
                raise _loading_error(runs[0])
        else:
            latest = max((now - seat.since) / len(runs), 1e-6)
            self._seconds_a_run[task] = 0.8 * self._seconds_a_run.get(task, latest) + 0.2 * latest
        seat.since = now
        finished = [(seat.pending.popleft(), run) for run in runs]
        return [item for item in finished if item[0] != _LOADING]


def _loading_error(run: Run) -> ModelError:
    return ModelError(f"loading the model {run.error}", "Correct the model's file", details=run.details)
