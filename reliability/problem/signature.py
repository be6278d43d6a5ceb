"""Which names a user's function asks for."""

import inspect
from collections.abc import Callable, Collection
from typing import Any, NamedTuple

from reliability.errors import InputError, suggest


class Signature(NamedTuple):
    required: list[str]
    optional: list[str]
    takes_all: bool

    def select(self, available: Collection[str], kinds: str) -> list[str]:
        """The available names to call the function with. ``kinds`` says what they are, for the error."""
        for name in self.required:
            if name not in available:
                raise InputError(f"'{name}' is not {kinds}", suggest(name, available))
        named = {*self.required, *self.optional}
        return [name for name in available if self.takes_all or name in named]


def signature_of(function: Callable[..., Any]) -> Signature:
    parameters = inspect.signature(function).parameters.values()
    named = [item for item in parameters if item.kind not in (item.VAR_POSITIONAL, item.VAR_KEYWORD)]
    return Signature(
        [item.name for item in named if item.default is item.empty],
        [item.name for item in named if item.default is not item.empty],
        any(item.kind is item.VAR_KEYWORD for item in parameters),
    )
