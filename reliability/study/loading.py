"""Reading saved results back into result objects."""

import dataclasses
import json
import os
from pathlib import Path

from reliability.errors import InputError, located
from reliability.revival import revived
from reliability.study.outcome import RESULTS_FORMAT, StudyResults


def load_results(path: str | os.PathLike[str]) -> StudyResults:
    """The results in an output folder, or in its ``results.json``."""
    file = Path(path) / "results.json" if Path(path).is_dir() else Path(path)
    remedy = "Name the output folder of a study, or the results.json in it"
    try:
        saved = json.loads(file.read_bytes())
    except OSError as error:
        raise InputError(f"the file cannot be read ({error.strerror})", remedy, file=file) from None
    except (ValueError, RecursionError) as error:
        raise InputError(f"this is not JSON, or is cut short ({error})", remedy, file=file) from None
    if not isinstance(saved, dict) or not {"format", "title", "seed", "results"} <= saved.keys():
        raise InputError("these are not a study's results", remedy, file=file)
    if saved["format"] != RESULTS_FORMAT:
        problem = f"this release reads results of format {RESULTS_FORMAT}, not {saved['format']!r}"
        raise InputError(problem, "Upgrade opensees-reliability", file=file, key="format")
    if not isinstance(saved["results"], list):
        raise InputError("this is not a list", remedy, file=file, key="results")
    results = []
    for number, entry in enumerate(saved["results"], start=1):
        with located(f"results[{number}]", file=file):
            results.append(revived(entry))
    fields = {item.name: saved[item.name] for item in dataclasses.fields(StudyResults) if item.name in saved}
    return StudyResults(**{**fields, "results": tuple(results)})
