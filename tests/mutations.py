"""Damaged copies of a file, for the property tests of the readers.

    for change, record in read_damaged(tmp_path / "a.AT2", text, rel.read_record):
        assert record.dt == 0.01 or change.line <= 4, change

A copy may be refused with an InputError. Any other exception, or a reader that does not return, fails the test.
What a reader accepts is handed back, so that the test can compare it with what the copy says.
"""

import random
import re
import signal
import threading
from contextlib import contextmanager
from typing import NamedTuple

from reliability.errors import InputError

KINDS = ("cut", "shuffle", "drop line", "repeat line", "cell", "drop cell", "byte")
CELLS = (
    "", "0", "-1", "7", "0.5", "1e308", "-1e308", "1e999", "1e-320", "99999999999999999999", "nan", "inf", "x",
    "1,5", "1.2.3", "-", "#N/A", "true", "null", '"', "[", "[]", "{}", "<", "%", "=", "é", "²", "٣",
)  # fmt: skip
_CELL = re.compile(rb"""[^\s,;=:"'<>\[\]{}()]+""")
_HANG_SECONDS = 60


class Change(NamedTuple):
    """A damaged copy. ``line`` is the first line that differs, from 1; ``old`` and ``new`` are a changed cell."""

    kind: str
    line: int
    content: bytes
    old: str = ""
    new: str = ""

    @property
    def text(self):
        return self.content.decode("utf-8", "replace")

    def __repr__(self):
        return f"{self.kind} at line {self.line} ({self.old!r} to {self.new!r}): {self.content[:600]!r}"


def damaged(content, *, count=100, seed=0, kinds=KINDS):
    """``count`` copies of a text or of bytes, each with one change. The kinds take turns."""
    content = content.encode() if isinstance(content, str) else content
    rng = random.Random(seed)
    for turn in range(count):
        kind = kinds[turn % len(kinds)]
        copy, old, new = _change(content, kind, rng)
        same = next((i for i, (a, b) in enumerate(zip(content, copy, strict=False)) if a != b), len(copy))
        yield Change(kind, content.count(b"\n", 0, same) + 1, copy, old, new)


def read_damaged(path, content, read, *, count=100, seed=0, kinds=KINDS):
    """Write each damaged copy to ``path``, and list (change, ``read(path)``) for those that are not refused.

    The whole file is read first and must be accepted, so that a reader cannot pass by refusing everything.
    """
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    read(path)
    accepted = []
    for change in damaged(content, count=count, seed=seed, kinds=kinds):
        path.write_bytes(change.content)
        try:
            with _no_hang():
                accepted.append((change, read(path)))
        except InputError:
            continue
        except Exception as error:
            raise AssertionError(f"{error!r} after {change!r}") from error
    return accepted


def _change(content, kind, rng):
    lines = content.splitlines(keepends=True)
    # Headers are short and hold most of a format's logic, so half of the changes go to the top.
    place = rng.randrange(len(lines) if rng.random() < 0.5 else min(len(lines), max(3, len(lines) // 5)))
    old = new = ""
    if kind == "cut":
        return content[: rng.randrange(len(content))], old, new
    if kind == "byte":
        at = rng.randrange(len(content))
        return content[:at] + bytes([rng.randrange(256)]) + content[at + 1 :], old, new
    if kind == "shuffle":
        other = rng.randrange(len(lines))
        lines[place], lines[other] = lines[other], lines[place]
    elif kind == "drop line":
        del lines[place]
    elif kind == "repeat line":
        lines.insert(place, lines[place])
    elif kind not in ("cell", "drop cell"):
        raise ValueError(f"unknown kind of change: {kind}")
    elif cells := list(_CELL.finditer(lines[place])):
        cell = rng.choice(cells)
        old, new = cell[0].decode("utf-8", "replace"), rng.choice(CELLS) if kind == "cell" else ""
        end = cell.end() + (kind == "drop cell" and lines[place][cell.end() : cell.end() + 1] in b",;\t")
        lines[place] = lines[place][: cell.start()] + new.encode() + lines[place][end:]
    return b"".join(lines), old, new


class _Hang(BaseException):
    """Not an Exception, so that no reader can catch it."""


@contextmanager
def _no_hang():
    """Stop a reader that spins. The clock counts processor time, so a busy machine does not set it off."""
    if not hasattr(signal, "setitimer") or threading.current_thread() is not threading.main_thread():
        yield
        return

    def stop(*_):
        raise _Hang

    before = signal.signal(signal.SIGVTALRM, stop)
    signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_SECONDS)
    try:
        yield
    except _Hang:
        raise TimeoutError("the reader does not return") from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, before)
