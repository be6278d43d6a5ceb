"""A first study for a script, as ``reliability init`` writes it."""

from __future__ import annotations

import functools
import json
import math
import os
import re
from collections.abc import Iterator
from pathlib import Path

from reliability.errors import InputError, ModelError
from reliability.execution.evaluator import Evaluator
from reliability.execution.task import Run, Task
from reliability.expression import is_name
from reliability.problem.external_models import read_script
from reliability.scripts.survey import Candidate, Input, Survey, survey_script

_MOST_VARIABLES = 4
_MARGIN = 1.3
_QUICK = 20.0  # s
_ROUND_OFF = 1e-9
# These names only decide which lines start uncommented.
_PROPERTY = re.compile(
    r"(?i)(e[sc0]?|f_?p?[ycu]k?)(_\w+|\d*|col|beam)|.*(stiff|strength|modulus|yield|young).*"
)
_LOAD = re.compile(r"(?i)[phwqf][xyz]?\d?|.*(load|force|wind|gravity|weight|mass|factor).*")
_SETTING = re.compile(
    r"(?i)(in(ch)?|ft|[mck]?m|[kM]?N|[kMG]?Pa|kips?|[kp]s[if]|lbf?|sec|s|kg|tonn?e?|g|pi|d?t|n[A-Z_].*)\d?"
    r"|.*(tol|step|iter|incr|tag|node|num|time).*|id.*"
)


def survey_of(script: Path) -> Survey:
    """Run the script in a worker. A quick one runs again with other inputs, to see which responses follow them."""
    content = read_script(script)
    with Evaluator(1) as evaluator:

        def run_with(inputs: list[Input]) -> Run:
            # Unequal factors, since those of a load and a stiffness would cancel.
            values = {item.assignment.name: item.value * 1.02**2**at for at, item in enumerate(inputs)}
            places = {item.assignment.name: item.places for item in inputs if item.places}
            once = functools.partial(survey_script, script.name, content, values, places)
            timeout = 3 * _QUICK if inputs else None
            return evaluator.run(Task(once, timeout=timeout, folder=str(script.resolve().parent)), [{}])[0]

        if (run := run_with([])).failed:
            remedy = "Make sure that it runs by itself"
            raise ModelError(f"the script {run.error}", remedy, file=script, details=run.details)
        survey, moved = Survey(*run.value), {}
        if run.seconds < _QUICK and (chosen := _chosen(survey)) and not (again := run_with(chosen)).failed:
            moved = {item.expression: item.value for item in Survey(*again.value).candidates}

    def is_poor(item: Candidate) -> tuple[bool, bool]:
        """Round-off comes last, and before it what the analysis prescribes."""
        is_fixed = math.isclose(item.value, moved.get(item.expression, math.nan), rel_tol=1e-6)
        return abs(item.value) < _ROUND_OFF, is_fixed

    return survey._replace(candidates=sorted(survey.candidates, key=is_poor))


def _usable(survey: Survey) -> list[Input]:
    return [item for item in survey.inputs if is_name(item.assignment.name) and item.assignment.name != "pi"]


def _chosen(survey: Survey) -> list[Input]:
    """The inputs that start as variables. One that is worked out from another must go on following it."""
    ranked = sorted((item for item in _usable(survey) if item.value), key=_rank)
    ranked = [item for item in ranked if _rank(item) <= max(1, _rank(ranked[0]))]
    names = {item.assignment.name for item in ranked}

    def is_derived(item: Input) -> bool:
        factors = re.findall(r"[*/]\s*\$?(\w+)", item.assignment.text.partition("#")[0])
        return not (names - {item.assignment.name}).isdisjoint(factors)

    return [item for item in ranked if not is_derived(item)][:_MOST_VARIABLES]


def draft_study(script: Path, study: Path, survey: Survey) -> str:
    """The text of the study, which is to be saved as ``study``."""
    inputs, chosen = _usable(survey), _chosen(survey)
    if not chosen:
        remedy = "Give each uncertain number a name, as in fy = 60.0"
        raise InputError("the script assigns no number to a name", remedy, file=script)
    candidates = _named_apart(survey.candidates, {item.assignment.name for item in inputs})
    if not (main := next((item for item in candidates if item.value), None)):
        remedy = (
            "Name the script that runs the analysis. One that only builds a building goes under [structure]"
        )
        raise InputError("the script leaves no displacement, recorder file or result", remedy, file=script)
    limit = abs(main.value) * (1 / _MARGIN if main.is_capacity else _MARGIN)
    margin = f"abs({main.name}) - {limit:.3g}" if main.is_capacity else f"{limit:.3g} - abs({main.name})"
    lines = [
        f"# A first study of {script.name}. Its distributions and its limit state are PLACEHOLDERS: put in your own.",
        f"title = {_quoted(f'{script.name}, with placeholder distributions and limit state')}",
        "seed = 1",
        "",
        "# Each variable takes the place of the script's assignment of that name, in the script's base units.",
        "# Remove the # before any other input that is uncertain.",
        "[variables]",
        *(line for item in inputs for line in _variable(item, item in chosen)),
        "",
        "[model]",
        f"script = {_quoted(Path(os.path.relpath(script.absolute(), study.absolute().parent)).as_posix())}",
        *(_place(item, item in chosen) for item in inputs if item.places),
        "",
        "# These are read when the script has ended. The values are those at the script's own inputs.",
        "[model.responses]",
        *(_response(item, item is main) for item in candidates),
        "",
        "# Failure is where the value is 0 or less.",
        "[limit_states]",
        f"placeholder = {_quoted(margin)}",
        "",
        '[[analysis]]\nmethod = "tornado"',
        "",
        '[[analysis]]\nmethod = "form"',
    ]
    return "\n".join(lines) + "\n"


def _rank(item: Input) -> int:
    """Materials first, then loads; units, tags and the settings of the analysis last."""
    name = item.assignment.name
    if _PROPERTY.fullmatch(name):
        return 0
    if _SETTING.fullmatch(name):
        return 4
    return 1 if _LOAD.fullmatch(name) else 2 + item.is_whole


def _variable(item: Input, is_chosen: bool) -> Iterator[str]:
    name, place, text = item.assignment[:3]
    table = f'{{ dist = "lognormal", median = {item.value:.12g}, log_std = 0.1 }}'
    if item.value <= 0:
        table = f'{{ dist = "normal", mean = {item.value:.12g}, std = {-item.value / 10 or 1:.3g} }}'
    source = " ".join("".join(filter(str.isprintable, word)) for word in text.split())[:70]
    yield f"{'' if is_chosen else '# '}{_key(name)} = {table}  # {place}: {source}"
    if item.places:
        yield "#   It is not top-level, or is assigned again, so it needs its line under [model] too."


def _place(item: Input, is_chosen: bool) -> str:
    return f"{'' if is_chosen else '# '}assignments.{_key(item.assignment.name)} = {_quoted(item.places)}"


def _response(item: Candidate, is_chosen: bool) -> str:
    line = f"{_key(item.name)} = {_quoted(item.expression)}  # {item.value:.6g}: {item.meaning}"
    return line if is_chosen else f"# {line}"


def _named_apart(candidates: list[Candidate], taken: set[str]) -> list[Candidate]:
    """A response must not have the name of an input or of another response."""
    named = []
    for item in candidates:
        while item.name in taken or item.name == "pi":
            item = item._replace(name=f"{item.name}_out")
        taken.add(item.name)
        named.append(item)
    return named


def _key(name: str) -> str:
    return name if name.isascii() else _quoted(name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
