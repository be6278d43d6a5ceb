"""A study's output folder."""

import os
import re
import tempfile
from pathlib import Path
from typing import Any

from reliability.errors import InputError
from reliability.files.writing import write_atomically, write_csv
from reliability.results import Result
from reliability.study.outcome import StudyResults


def default_folder(study_file: str | os.PathLike[str]) -> Path:
    return Path(f"{Path(study_file).stem}-results")


def prepare(folder: Path) -> None:
    """Find out now, not after the model runs, whether the folder can be written."""
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError as error:
        problem = f"the folder '{folder}' cannot be written ({error.strerror})"
        raise InputError(problem, "Name another", key="--out") from None


def save_results(outcome: StudyResults, folder: Path) -> None:
    write_atomically(folder / "results.json", outcome.to_json())


def save_report(outcome: StudyResults, folder: Path) -> None:
    rows = [_flat(result.row()) for result in outcome]
    headings = dict.fromkeys(heading for row in rows for heading in row)
    write_csv(folder / "summary.csv", {heading: [row.get(heading) for row in rows] for heading in headings})
    for number, result in enumerate(outcome, start=1):
        for name, table in result.tables().items():
            write_csv(folder / f"{file_stem(number, result, name)}.csv", table)


def file_stem(number: int, result: Result, part: str) -> str:
    """A name that is safe on every system, whatever the user called the limit state."""
    words = (result.method, (result.limit_state or "")[:40], part[:40])
    return "-".join([f"{number:02}", *(re.sub(r"[^A-Za-z0-9]+", "_", word) for word in words if word)])


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for name, value in row.items():
        if isinstance(value, list | tuple) and len(value) == 2:
            flat[f"{name}_lower"], flat[f"{name}_upper"] = value
        else:
            flat[name] = value
    return flat
