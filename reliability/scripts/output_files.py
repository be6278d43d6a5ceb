"""Reading columns of the files that a run has written, such as a recorder's."""

from __future__ import annotations

import contextlib
import math
import os
import re
import time

from reliability.execution.task import RunFailure
from reliability.execution.worker import active_tracker

_CLOCK_SLACK = 2.0  # s; some file systems round the time of a change


class OutputFiles:
    """The files of the run that starts now. One that an earlier run left is never taken for this run's."""

    def __init__(self) -> None:
        self._started, self._folder = time.time(), os.getcwd()
        self._rows: dict[str, list[list[float]]] = {}

    def peak(self, file: str, column: int | None = None) -> float:
        """The largest absolute value in a column."""
        values = self._column(file, column)
        return math.nan if any(map(math.isnan, values)) else max(map(abs, values))

    def last(self, file: str, column: int | None = None) -> float:
        return self._column(file, column)[-1]

    def rows(self, file: str) -> list[list[float]]:
        if not isinstance(file, str | os.PathLike):
            raise RunFailure(
                "peak and last take a file's name in quotes; for a list use max(abs(...)) or [-1]"
            )
        if (name := os.path.normpath(file)) not in self._rows:
            self._rows[name] = _numbers(self._text(name), name)
        return self._rows[name]

    def _column(self, file: str, column: int | None) -> list[float]:
        rows = self.rows(file)
        count = len(rows[0])
        if (column is None and count > 1) or column not in (None, *range(1, count + 1)):
            raise RunFailure(f"{file} has {count} columns; name one from 1 to {count}")
        return [row[int(column or 1) - 1] for row in rows]

    def _is_new(self, path: str) -> bool:
        tracker = active_tracker()
        recent = os.path.isfile(path) and os.path.getmtime(path) > self._started - _CLOCK_SLACK
        return recent and (tracker is None or tracker.may_have_written(path))

    def _text(self, name: str) -> str:
        tracker = active_tracker()
        # The script may have ended in another folder, and a Windows path is a file's whole name elsewhere.
        start = tracker.working_folder() if tracker else self._folder
        places = (os.path.join(start, name), name, name.replace("/", "\\"))
        if (path := next(filter(self._is_new, places), None)) is None:
            raise RunFailure(
                f"this run did not write {name}; check the name, and that the file's folder exists"
            )
        if tracker and tracker.is_log(path):
            raise RunFailure(f"each run appends to {name}, so it also holds the numbers of other runs")
        with open(path, "rb") as stream:
            content = stream.read()
        # Dated back, so that a quick next run that does not write the file cannot pass it for its own.
        with contextlib.suppress(OSError):
            os.utime(path, (self._started, self._started - 5 * _CLOCK_SLACK))
        return content.decode("utf-16" if content[:2] == b"\xff\xfe" else "utf-8-sig", errors="replace")


def _numbers(text: str, name: str) -> list[list[float]]:
    """The rows of numbers below any headings. They must all be complete, since a column could otherwise shift."""
    rows: list[list[float]] = []
    for number, line in enumerate(text.splitlines(), start=1):
        line = line.strip()
        if not line or line[0] in "#<":  # a comment, or a tag of an XML recorder
            continue
        if ";" in line:
            cells = line.replace(",", ".").rstrip(";").split(";")
        else:
            cells = line.rstrip(",").split("," if "," in line else None)
        try:
            rows.append([float(cell.replace("D", "E")) for cell in cells])  # Fortran writes 1.5D+03
        except ValueError:
            if rows or _is_damaged_row(cells):
                raise RunFailure(f"line {number} of {name} is not a row of numbers") from None
            continue
        if len(rows[-1]) != len(rows[0]):
            raise RunFailure(
                f"line {number} of {name} has {len(rows[-1])} numbers, and those above {len(rows[0])}"
            )
    if not rows:
        raise RunFailure(f"{name} has no row of numbers")
    return rows


def _is_damaged_row(cells: list[str]) -> bool:
    """Numbers with a stray mark or a ``-nan(ind)`` among them, which must not pass for a heading."""
    numbers = sum(bool(re.fullmatch(r"[-+]?[\d.]+([eED][-+]?\d+)?", cell.strip())) for cell in cells)
    worded = re.match(r"[^-+.\d]", cells[0]) or any(re.search(r"[^\W\d]{4}", cell) for cell in cells)
    return (
        2 * numbers >= len(cells) and not worded and (numbers > 1 or "nan" in cells[-1] or "#" in cells[-1])
    )
