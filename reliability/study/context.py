"""A study: its file's tables, read on demand into the objects that analyses take."""

from __future__ import annotations

import functools
import hashlib
import pkgutil
from collections.abc import Mapping
from importlib import import_module
from pathlib import Path
from types import ModuleType
from typing import Any

from reliability.errors import InputError, located, suggest
from reliability.execution.evaluator import Evaluator
from reliability.files.text import read_bytes
from reliability.options import Seed, parse
from reliability.problem.problem import Problem
from reliability.results import Result
from reliability.study import sections
from reliability.study.plan import Analysis, read_analysis

STUDY_FORMAT = 1
_PLAIN_KEYS = ("format", "title", "seed", "analysis")


def section_modules() -> list[str]:
    return [module.name for module in pkgutil.iter_modules(sections.__path__)]


def section_module(name: str) -> ModuleType:
    return import_module(f"{sections.__name__}.{name}")


class Study:
    """``results`` holds what the analyses so far have given; ``inputs`` the hash of each file that was read."""

    def __init__(self, path: Path, document: Mapping[str, Any], evaluator: Evaluator) -> None:
        self.path, self.document, self.evaluator = path, document, evaluator
        self.results: list[Result] = []
        self.inputs: dict[str, str] = {}
        self._sections: dict[str, Any] = {}
        if document.get("format", STUDY_FORMAT) != STUDY_FORMAT:
            problem = f"this release reads study format {STUDY_FORMAT}, not {document['format']!r}"
            raise InputError(problem, "Upgrade opensees-reliability", file=path, key="format")
        known = [*_PLAIN_KEYS, *section_modules()]
        for key in document:
            if key not in known:
                raise InputError("unknown key", suggest(key, known), file=path, key=key)
        with located("title", file=path):
            self.title: str = parse(str, document.get("title", path.stem))
        with located("seed", file=path):
            # Fixed by default, so that a rerun finds its stored runs.
            self.seed: int = parse(Seed, document.get("seed", 0))
        self.resolve(path.name)

    def has(self, name: str) -> bool:
        return name in self.document

    def section(self, name: str) -> Any:
        """The object that a top-level table stands for."""
        if name not in self._sections:
            if not self.has(name):
                raise InputError("this table is missing", f"Add [{name}]", file=self.path, key=name)
            with located(name, file=self.path):
                self._sections[name] = section_module(name).read(self.document[name], self)
        return self._sections[name]

    def optional(self, name: str, default: Any = None) -> Any:
        return self.section(name) if self.has(name) else default

    def resolve(self, file: str | Path) -> Path:
        """A file named in the study, which must exist. Its hash goes into the results."""
        path = self.path.parent / Path(file).expanduser()
        if not path.exists() and (portable := self.path.parent / str(file).replace("\\", "/")).exists():
            path = portable
        self.inputs[Path(file).as_posix()] = hashlib.sha256(read_bytes(path)).hexdigest()
        return path

    @property
    def constants(self) -> dict[str, float]:
        return dict(self.optional("constants", {}))

    @functools.cached_property
    def problem(self) -> Problem:
        """Variables, model and limit states. Without a [model], a [structure] may supply one."""
        structure = self.optional("structure")
        variables = {**self.optional("variables", {}), **(getattr(structure, "variables", None) or {})}
        correlation = [*self.optional("correlation", []), *(getattr(structure, "correlation", None) or [])]
        with located(file=self.path):
            problem = Problem(
                variables,
                limit_states=self.optional("limit_states", {}),
                correlation=correlation,
                constants=self.constants,
                model=self.optional("model") or getattr(structure, "model", None),
                evaluator=self.evaluator,
            )
            # Without a limit state the model may never be needed.
            if problem.limit_states or self.has("model"):
                problem.check()
        return problem

    @functools.cached_property
    def analyses(self) -> list[Analysis]:
        tables = self.document.get("analysis")
        if not isinstance(tables, list) or not tables:
            raise InputError(
                "there is no list of analyses",
                'Add [[analysis]], with two brackets, and a line such as method = "form"',
                file=self.path,
                key="analysis",
            )
        analyses = []
        for number, table in enumerate(tables, start=1):
            with located(key := f"analysis[{number}]", file=self.path):
                analyses.append(read_analysis(table, key, self.seed))
        return analyses

    def check(self) -> None:
        """Read every table, run the model at the median point, and check every analysis."""
        for name in self.document:
            if name not in _PLAIN_KEYS:
                self.section(name)
        analyses = self.analyses
        if self.has("variables") or self.has("model") or self.has("limit_states"):
            _ = self.problem
        for analysis in analyses:
            analysis.check(self)
