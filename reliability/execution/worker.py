"""The program of a worker process. It imports no numerical library, and so starts in milliseconds.

Messages are length-prefixed pickles on the process's own pipes. It reads ("task", payload) and
("run", [inputs, ...]). It answers a task with a Run that tells whether it loaded, and each input with a Run
as soon as it has one, so that a crash costs no finished run.
"""

import os
import pickle
import signal
import struct
import sys
import time
import traceback
from collections.abc import Callable
from typing import Any

from reliability.execution.task import Run, RunFailure

HEADER = struct.Struct("<Q")
_TAIL_BYTES = 4000
_TAIL_LINES = 12
_PR_SET_PDEATHSIG = 1


def frame(message: Any) -> bytes:
    body = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
    return HEADER.pack(len(body)) + body


def last_words(descriptor: int) -> str:
    """The end of what the current run has printed."""
    size = os.lseek(descriptor, 0, os.SEEK_END)
    os.lseek(descriptor, max(0, size - _TAIL_BYTES), os.SEEK_SET)
    text = os.read(descriptor, _TAIL_BYTES).decode(errors="replace")
    lines = [line.rstrip() for line in text.splitlines() if line.strip()]
    return "\n".join(["Last output:", *(f"  {line}" for line in lines[-_TAIL_LINES:])]) if lines else ""


def main() -> None:
    _die_with_parent()
    requests, replies = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # From here on the model can neither read our requests nor print into our replies.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    loaded: list[Callable[..., Any]] = []

    def load(search_path: list[str], folder: str, payload: bytes) -> None:
        sys.path[:] = search_path
        os.chdir(folder)
        loaded[:] = [pickle.loads(payload)]
        getattr(loaded[0], "prepare", lambda: None)()

    while header := requests.read(HEADER.size):
        kind, content = pickle.loads(requests.read(HEADER.unpack(header)[0]))
        for inputs in [content] if kind == "task" else content:
            replies.write(_attempt(load if kind == "task" else loaded[0], inputs))
            replies.flush()
    os._exit(0)


def _attempt(function: Callable[..., Any], inputs: dict[str, Any]) -> bytes:
    if os.lseek(2, 0, os.SEEK_CUR):
        os.ftruncate(2, 0)
        os.lseek(2, 0, os.SEEK_SET)
    started = time.perf_counter()
    try:
        return frame((function(**inputs), None, "", time.perf_counter() - started))
    except RunFailure as failure:
        run = Run(error=str(failure), details=last_words(2))
    except BaseException as error:  # sys.exit() in a model fails that run and no more
        summary = " ".join(f"{type(error).__name__}: {error}".split())[:500].removesuffix(":")
        run = Run(error=f"raised {summary}", details=f"{_users_traceback(error)}\n{last_words(2)}".strip())
    return frame(tuple(run))


def _users_traceback(error: BaseException) -> str:
    """The user's own frames, without those of the toolkit and of the import system."""
    package = os.path.dirname(os.path.dirname(__file__)) + os.sep
    frames = traceback.extract_tb(error.__traceback__)
    theirs = [item for item in frames if not item.filename.startswith((package, "<frozen"))]
    lines = traceback.format_list(theirs[-8:] or ([] if isinstance(error, SyntaxError) else frames[-3:]))
    return "".join([*lines, *traceback.format_exception_only(error)]).rstrip()


def _die_with_parent() -> None:
    # A run that hangs in the solver never sees its pipe close.
    if sys.platform == "linux":
        import ctypes

        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)
