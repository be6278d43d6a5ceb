"""Moving an earlier run's results out of the way, so that they never pass for those of a study that was stopped."""

import contextlib
import json
import os
import re
from collections.abc import Iterator
from pathlib import Path

from reliability.errors import InputError
from reliability.files.writing import write_atomically

PREVIOUS = "previous"
_OF_THE_STUDY = ("summary.csv", "failed_runs.csv", "report.html", "results.json")


@contextlib.contextmanager
def set_aside(folder: Path) -> Iterator[None]:
    """Move the results into ``previous``. If the block refuses its input they come back, as if nothing had run."""
    kept = folder / PREVIOUS
    names = _result_files(folder)
    try:
        unfinished = None if names else (folder / "results.json").read_bytes()
    except OSError:
        unfinished = None
    if names:
        for name in _result_files(kept):
            (kept / name).unlink(missing_ok=True)
        _move(names, folder, kept)
    try:
        yield
    except InputError:
        (folder / "results.json").unlink(missing_ok=True)
        _move(names, kept, folder)
        if unfinished is not None:
            write_atomically(folder / "results.json", unfinished)
        raise


def _result_files(folder: Path) -> list[str]:
    """What a finished study wrote there, and nothing of the user's own."""
    try:
        study = json.loads((folder / "results.json").read_bytes())
        methods = [item["method"] for item in study["results"]] if study["complete"] else []
        stems = tuple(f"{n:02}-{re.sub('[^A-Za-z0-9]+', '_', name)}" for n, name in enumerate(methods, 1))
    except (OSError, ValueError, KeyError, TypeError):
        return []
    files = [*folder.glob("*.csv"), *folder.glob("*.svg")]
    numbered = [file.name for file in files if file.name.startswith(stems)]
    return [*numbered, *(name for name in _OF_THE_STUDY if (folder / name).exists())] if stems else []


def _move(names: list[str], source: Path, target: Path) -> None:
    for name in names:
        # Another study may be doing the same, or a spreadsheet may hold a file open.
        with contextlib.suppress(OSError):
            target.mkdir(exist_ok=True)
            os.replace(source / name, target / name)
