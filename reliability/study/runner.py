"""Running a study file."""

import os
import platform
from collections.abc import Mapping
from importlib import metadata
from pathlib import Path
from typing import Any

import reliability
from reliability.errors import InputError, located
from reliability.execution.evaluator import Evaluator
from reliability.files.toml import read_toml
from reliability.options import quiet
from reliability.study import output
from reliability.study.attempt import run_analysis
from reliability.study.context import Study
from reliability.study.outcome import StudyResults
from reliability.study.overrides import overridden


def open_study(
    file: str | os.PathLike[str], overrides: Mapping[str, Any] | None, evaluator: Evaluator
) -> Study:
    """The study in a file, checked as far as that is possible without running its analyses."""
    path = Path(file)
    document = read_toml(path)
    with located(file=path):
        document = overridden(document, overrides or {})
    study = Study(path, document, evaluator)
    study.check()
    return study


def run_study(
    file: str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    progress: bool | None = None,
) -> StudyResults:
    """Run every analysis of a study file. With ``out``, results are saved there as each one ends.

    ``overrides`` sets dotted keys, as ``--set`` does. An analysis without an answer gives a FailedResult and
    stops no other. Bad input raises InputError; if it shows only during an analysis, the rest run first.
    """
    folder = None if out is None else Path(out)
    with Evaluator(workers, progress=progress) as evaluator, quiet():
        study = open_study(file, overrides, evaluator)
        if folder is not None:
            output.prepare(folder)
        bad_input: list[InputError] = []
        for analysis in study.analyses:
            study.results += run_analysis(analysis, study, bad_input)
            outcome = _outcome(study, overrides, complete=analysis is study.analyses[-1])
            if folder is not None:
                output.save_results(outcome, folder)
    if folder is not None:
        output.save_report(outcome, folder)
    if bad_input:
        raise bad_input[0]
    return outcome


def _outcome(study: Study, overrides: Mapping[str, Any] | None, complete: bool) -> StudyResults:
    versions = {"opensees-reliability": reliability.__version__, "python": platform.python_version()}
    versions |= {name: metadata.version(name) for name in ("openseespy", "numpy", "scipy")}
    return StudyResults(
        title=study.title,
        results=tuple(study.results),
        seed=study.seed,
        complete=complete,
        versions=versions,
        inputs=dict(study.inputs),
        overrides=dict(overrides or {}),
        study=dict(study.document),
    )
