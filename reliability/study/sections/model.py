"""``[model]``: the user's Python function, Python or Tcl script, or program."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal

from reliability.errors import located
from reliability.options import Positive, Schema, parse
from reliability.problem.model import Command, Model
from reliability.problem.unconverged import OnNonconvergence
from reliability.study.study import Study


class _Model(Schema):
    file: str | None = None
    function: str | None = None
    script: str | None = None
    command: Command | None = None
    responses: dict[str, str] | None = None
    assignments: dict[str, str] | None = None
    templates: list[str] = []
    timeout: Positive | None = None
    on_failure: Literal["count", "stop"] = "count"
    on_nonconvergence: OnNonconvergence = "warn"
    gradients: Literal["auto", "finite_difference"] = "auto"
    files: list[str] = []


WAYS = (("file", "function"), ("script", "responses", "assignments"), ("command", "responses", "templates"))


def read(value: Any, study: Study) -> Model:
    options = dict(parse(_Model, value))
    for key in ("file", "script"):
        with located(key):
            options[key] = options[key] and study.resolve(options[key]).absolute()
    with located("templates"):
        options["templates"] = [study.resolve(name).absolute() for name in options["templates"]]
    options["files"] = [name.replace("\\", "/") for name in options["files"]]
    return Model(options.pop("file"), folder=study.path.parent, **options)


def describe(study: Study, folder: Path) -> Iterator[str]:
    if study.has_variables:
        for name, own in (study.problem.check().own_values or {}).items():
            yield f"{name} takes the place of {own.value:g} at {own.place}."
