"""A study's output folder."""

import os
import tempfile
from pathlib import Path
from typing import Any

from reliability.errors import InputError
from reliability.files.writing import write_atomically, write_csv
from reliability.report.page import Report, file_stem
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
    """The tables as CSV, the figures as SVG, and the report."""
    rows = [_flat(result.row()) for result in outcome]
    headings = dict.fromkeys(heading for row in rows for heading in row)
    write_csv(folder / "summary.csv", {heading: [row.get(heading) for row in rows] for heading in headings})
    for number, result in enumerate(outcome, start=1):
        for name, table in result.tables().items():
            write_csv(folder / f"{file_stem(number, result, name)}.csv", table)
    if runs := outcome.failed_runs:
        columns = {key: [run[key] for run in runs] for key in ("number", "error", "details")}
        names = dict.fromkeys(name for run in runs for name in run["inputs"])
        inputs = {f"input {name}": [run["inputs"].get(name) for run in runs] for name in names}
        write_csv(folder / "failed_runs.csv", columns | inputs)
    report = Report(outcome)
    write_atomically(folder / "report.html", report.html)
    for name, image in report.figures.items():
        write_atomically(folder / name, image)


def _flat(row: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for name, value in row.items():
        if isinstance(value, list | tuple) and len(value) == 2:
            flat[f"{name}_lower"], flat[f"{name}_upper"] = value
        else:
            flat[name] = value
    return flat
