"""Checking a script or a program that is to be a model, and making its task."""

from __future__ import annotations

import hashlib
import os
import re
import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from reliability.errors import InputError, located
from reliability.expression import is_name
from reliability.files.text import read_bytes
from reliability.scripts.program import PLACEHOLDER, ProgramRun, filled
from reliability.scripts.responses import Response
from reliability.scripts.runs import SUFFIXES, ScriptRun

_SUSPECT_FACTOR = 3.0  # just under the ratio of a metre to a foot


class OwnValue(NamedTuple):
    """Where a script assigns a name of the study, its own ``value``, and the study's median or constant.

    ``twins`` are the places that type the same number for that name, and were not replaced.
    """

    place: str
    value: float
    given: float
    twins: tuple[str, ...] = ()

    @property
    def suspect(self) -> bool:
        """Whether the two look like numbers in different units, or with different signs."""
        return (
            bool(self.value and self.given)
            and not 1 / _SUSPECT_FACTOR <= self.given / self.value <= _SUSPECT_FACTOR
        )

    def warning(self, name: str, is_constant: bool) -> str:
        return (
            f"The study gives {name} the {'value' if is_constant else 'median'} {self.given:.4g}, in place "
            f"of {self.value:.4g} at {self.place}. Check its unit and sign. If it is right, say so with "
            f'assignments = {{ {name} = "{self.place}" }}.'
        )


def fingerprint_of(*parts: object) -> str:
    return hashlib.sha256(repr(parts).encode()).hexdigest()


def script_run(
    path: Path, responses: Mapping[str, str] | None, assignments: Mapping[str, str] | None
) -> ScriptRun:
    content = read_script(path)
    return ScriptRun(path.name, content, _responses(responses, True), checked_places(assignments))


def read_script(path: Path) -> bytes:
    with located("script"):
        if path.suffix.lower() not in SUFFIXES:
            raise InputError(
                f"{path.name} is not a .py or a .tcl file", "Run another kind of model with `command`"
            )
        return read_bytes(path)


def checked_places(assignments: Mapping[str, str] | None) -> dict[str, str]:
    places = {
        name: re.sub(r"(:\d+)\s*,\s*", r"\1, ", place.replace("\\", "/"))
        for name, place in (assignments or {}).items()
    }
    for name, place in places.items():
        if not re.fullmatch(r".+:\d+", place):
            raise InputError(
                f"'{place}' is not a file and a line", 'Write it as "frame.py:12"', key=f"assignments.{name}"
            )
    return places


def program_run(
    folder: Path,
    command: Sequence[str],
    templates: Sequence[str | os.PathLike[str]],
    files: Sequence[str],
    responses: Mapping[str, str] | None,
) -> tuple[ProgramRun, list[str], list[str]]:
    """The run, the names in its placeholders, and the absolute path of every file that it depends on."""
    words = list(command)
    with located("templates"):
        texts = {_relative(folder / name, folder): read_bytes(folder / name) for name in templates}
    # A file that the command names is needed, whether or not it is listed.
    beside = [word for word in words if not os.path.isabs(word) and os.path.isfile(folder / word)]
    copied = [*files, *(os.path.abspath(folder / word) for word in beside)]
    installed = None if words[0] in beside else shutil.which(words[0])
    if words[0] in beside:
        words[0] = os.path.join(os.curdir, words[0])
    elif installed is None:
        remedy = "Give its full path, and each argument as an item of its own"
        raise InputError(f"the program '{words[0]}' is not found", remedy, key="command")
    names = [*_placeholders(os.fsencode(" ".join(words)), "command")]
    for name, text in texts.items():
        if not (found := _placeholders(text, "templates")):
            remedy = "Write {{name}} where a value goes and save it as UTF-8, or list it under `files`"
            raise InputError(f"{name} has no placeholder", remedy, key="templates")
        names += found
    run = ProgramRun(words, texts, [_relative(path, folder) for path in copied], _responses(responses, False))
    named = [
        path for path in (installed, *words[1:]) if path and os.path.isabs(path) and os.path.isfile(path)
    ]
    return (
        run,
        list(dict.fromkeys(names)),
        [*copied, *(os.path.abspath(folder / name) for name in texts), *named],
    )


def _placeholders(text: bytes, key: str) -> list[str]:
    names = []
    for found in PLACEHOLDER.finditer(text):
        names.append(found[1].decode(errors="replace"))
        try:
            filled(found[0], {names[-1]: 1.0})
        except ValueError:
            shown = found[0].decode(errors="replace")
            raise InputError(
                f"{shown} has no valid format", "Write it as {{fy:12.5e}} or {{count:d}}", key=key
            ) from None
    return names


def _relative(path: str | Path, folder: Path) -> str:
    return os.path.relpath(path, folder).replace(os.sep, "/")


def _responses(texts: Mapping[str, str] | None, has_script: bool) -> dict[str, Response]:
    if not texts:
        example = (
            '"nodeDisp(3, 1)" }; `reliability init` suggests some'
            if has_script
            else "\"last('roof.out', 2)\" }"
        )
        raise InputError(
            "this key is missing", f"Say what to read after a run, as in {{ roof = {example}", key="responses"
        )
    responses = {}
    for name, text in texts.items():
        with located(f"responses.{name}"):
            if not is_name(name):
                raise InputError("this cannot be a name", "Use letters, digits and _, starting with a letter")
            responses[name] = Response(text, has_script)
    return responses
