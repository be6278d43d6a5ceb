"""A user's own OpenSeesPy function as the source of a structure."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Callable, Mapping
from typing import Any

from reliability.errors import InputError, suggest
from reliability.problem.model_function import _import_file
from reliability.problem.signature import signature_of
from reliability.structures.interface import Layout


class Script:
    """``source`` is the function, or the file that defines the function ``name``. It is imported on first use."""

    def __init__(self, source: Callable[..., Any] | str, name: str) -> None:
        self.source, self.name = source, name
        self._function: Callable[..., Any] | None = None

    def __reduce__(self) -> tuple[Any, ...]:
        return Script, (self.source, self.name)

    def build(self, values: Mapping[str, float]) -> Layout:
        import openseespy.opensees as ops

        with contextlib.chdir(os.path.dirname(self.source) if isinstance(self.source, str) else "."):
            function = self._function = self._function or self._load()
            names = signature_of(function).select(
                values, f"a variable or a constant, though {self.name} needs it"
            )
            ops.wipe()
            layout = function(**{name: values[name] for name in names})
        if not isinstance(layout, Layout):
            problem = f"{self.name} returned {type(layout).__name__}, not a Layout"
            raise InputError(problem, "End it with: return reliability.Layout(floors, members)")
        return layout

    def _load(self) -> Callable[..., Any]:
        if not isinstance(self.source, str):
            return self.source
        defined = {name: item for name, item in _import_file(self.source).items() if callable(item)}
        if self.name not in defined:
            problem = f"{os.path.basename(self.source)} has no function '{self.name}'"
            raise InputError(problem, suggest(self.name, defined) if defined else "Define it")
        return defined[self.name]
