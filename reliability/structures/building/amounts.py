"""The numbers of a building file, each of which may be an expression in the study's variables."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator

from reliability.errors import InputError, suggest
from reliability.options import Number, parse
from reliability.problem.expression import Expression

_scope: ContextVar[tuple[Mapping[str, float], set[str]]] = ContextVar("scope")
_expression = functools.lru_cache(maxsize=1024)(Expression)


def resolve(table: Any, raw: Any, values: Mapping[str, float], used: set[str] | None = None) -> Any:
    """``raw`` read as the schema ``table`` with these values; the names it needed are added to ``used``."""
    token = _scope.set((values, set() if used is None else used))
    try:
        return parse(table, raw)
    finally:
        _scope.reset(token)


def _evaluated(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    (values, used), expression = _scope.get(), _expression(value)
    for name in expression.names:
        if name not in values:
            remedy = suggest(name, values) if values else "Write a number, or define it in the study"
            raise InputError(f"'{name}' is not a variable or a constant", remedy)
    used.update(expression.names)
    return float(expression(values))


Amount = Annotated[Number, BeforeValidator(_evaluated)]


def between(least: float, most: float, unit: str = "") -> AfterValidator:
    """A range wide enough for any building and narrow enough to catch the wrong unit."""

    def check(value: float) -> float:
        if not least <= value <= most:
            raise InputError(f"{value:g} is not allowed", f"Give from {least:g} to {most:g} {unit}".strip())
        return value

    return AfterValidator(check)


def as_list(value: Any) -> Any:
    return value if isinstance(value, list | tuple) else [value]


OneOrMore = BeforeValidator(as_list)
