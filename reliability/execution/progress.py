"""The progress bar, on standard error."""

from __future__ import annotations

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

_DELAY_SECONDS = 0.3
_LOG_SECONDS = 30.0


class Progress:
    """Counts runs within a stage. A terminal gets a bar; a log gets a line now and then, if asked."""

    def __init__(self, show: bool | None = None) -> None:
        self._bar_wanted = show is not False and sys.stderr is not None and sys.stderr.isatty()
        self._log_wanted = bool(show) and not self._bar_wanted
        self._title: str | None = None
        self._done = 0
        self._total: int | None = None
        self._next_time = 0.0
        self._bar: Any = None

    @contextmanager
    def stage(self, title: str, total: int | None = None) -> Iterator[None]:
        """Count under this title. A stage inside another only tells it how many runs are to come."""
        outermost = self._title is None
        if outermost:
            self._title, self._done, self._total = title, 0, None
            self._next_time = time.monotonic() + (_DELAY_SECONDS if self._bar_wanted else _LOG_SECONDS)
        announced = total is not None and self._total is None
        if announced:
            self._total = self._done + (total or 0)
        try:
            yield
        finally:
            if announced:
                self._total = None
            if outermost:
                self._title = None
                if self._bar is not None:
                    self._bar.stop()
                    self._bar = None

    def advance(self, runs: int = 1) -> None:
        self._done += runs
        if self._title is None or time.monotonic() < self._next_time:
            return
        self._next_time = time.monotonic() + (0.1 if self._bar_wanted else _LOG_SECONDS)
        if self._bar_wanted:
            self._draw()
        elif self._log_wanted:
            of = f" of {self._total}" if self._total else ""
            print(f"{self._title}: {self._done}{of} runs", file=sys.stderr, flush=True)

    def say(self, text: str) -> None:
        if self._bar_wanted or self._log_wanted:
            print(text, file=sys.stderr, flush=True)

    def _draw(self) -> None:
        if self._bar is None:
            from rich import progress
            from rich.console import Console

            self._bar = progress.Progress(
                progress.TextColumn("{task.description}", markup=False),
                progress.BarColumn(),
                progress.MofNCompleteColumn(),
                progress.TimeElapsedColumn(),
                progress.TimeRemainingColumn(),
                console=Console(stderr=True),
                transient=True,
                refresh_per_second=4,
                redirect_stdout=False,
            )
            self._bar.add_task(self._title, total=None)
            self._bar.start()
        task = self._bar.tasks[0]
        task.total, task.finished_time = self._total, None
        self._bar.update(task.id, completed=self._done)
