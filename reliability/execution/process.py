"""One worker process, seen from the main one."""

from __future__ import annotations

import contextlib
import os
import pickle
import queue
import signal
import subprocess
import sys
import tempfile
import threading
from concurrent.futures import Future
from typing import Any

from reliability.execution.task import Run
from reliability.execution.worker import HEADER, frame, last_words

Events = queue.SimpleQueue[tuple["WorkerProcess", list[Run] | None]]
"""What workers have answered. None says that the process has ended."""

_ONE_THREAD = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
_PACKAGE_PARENT = os.path.dirname(os.path.dirname(os.path.dirname(os.path.abspath(__file__))))
_PROGRAM = (
    "import sys; sys.path.insert(0, sys.argv.pop()); import reliability; del sys.path[0]; "
    "from reliability.execution.worker import main; main()"
)


class WorkerProcess:
    """Threads do the reading and writing, so that a worker that hangs never blocks the caller.

    It is a fresh interpreter: no fork, and no second import of the user's script.
    """

    def __init__(self, events: Events) -> None:
        self._events = events
        self._outbox: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._output = tempfile.TemporaryFile(buffering=0)  # noqa: SIM115 - closed in stop()
        started: Future[subprocess.Popen[bytes]] = Future()
        threading.Thread(target=self._start_and_read, args=(started,), daemon=True).start()
        self._process = started.result()
        threading.Thread(target=self._write, daemon=True).start()

    def send(self, message: Any) -> None:
        self._outbox.put(frame(message))

    def stop(self) -> tuple[str, str]:
        """End the process and its children. Returns how it ended, and its last output."""
        with contextlib.suppress(OSError):
            if sys.platform == "win32":
                self._process.kill()
            else:
                os.killpg(self._process.pid, signal.SIGKILL)
        status = self._process.wait()
        self._outbox.put(None)
        with self._output:
            words = last_words(self._output.fileno())
        return (signal.strsignal(-status) or "a signal") if status < 0 else f"exit status {status}", words

    def _start_and_read(self, started: Future[subprocess.Popen[bytes]]) -> None:
        # Started here because Linux ends the worker with the thread that started it.
        try:
            process = subprocess.Popen(
                [sys.executable, "-u", "-P", "-c", _PROGRAM, _PACKAGE_PARENT],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=self._output,
                env={**_ONE_THREAD, **os.environ, "MPLBACKEND": "Agg"},
                # Its own group: Ctrl-C reaches only us, and stop() reaches the model's children.
                process_group=None if sys.platform == "win32" else 0,
            )
        except OSError as error:
            started.set_exception(error)
            return
        started.set_result(process)
        assert process.stdout is not None
        buffer = bytearray()
        try:
            while data := os.read(process.stdout.fileno(), 1 << 20):
                buffer += data
                if runs := _take_runs(buffer):
                    self._events.put((self, runs))
        finally:
            process.stdout.close()
            self._events.put((self, None))

    def _write(self) -> None:
        assert self._process.stdin is not None
        with contextlib.suppress(OSError), self._process.stdin as pipe:
            while (data := self._outbox.get()) is not None:
                pipe.write(data)
                pipe.flush()


def _take_runs(buffer: bytearray) -> list[Run]:
    runs, start = [], 0
    while len(buffer) >= (body := start + HEADER.size):
        end = body + HEADER.unpack_from(buffer, start)[0]
        if len(buffer) < end:
            break
        runs.append(Run(*pickle.loads(buffer[body:end])))
        start = end
    del buffer[:start]
    return runs
