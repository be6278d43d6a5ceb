"""The kinds of value in a building file. Any number may be an expression in the study's variables."""

from __future__ import annotations

import functools
from collections.abc import Mapping
from contextvars import ContextVar
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from reliability.errors import InputError, suggest
from reliability.expression import Expression
from reliability.options import Count, Number, OneOrMore, parse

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


def between(least: float, most: float, unit: str = "") -> AfterValidator:
    """A range wide enough for any building and narrow enough to catch the wrong unit."""

    def check(value: float) -> float:
        if not least <= value <= most:
            raise InputError(f"{value:g} is not allowed", f"Give from {least:g} to {most:g} {unit}".strip())
        return value

    return AfterValidator(check)


Amount = Annotated[Number, BeforeValidator(_evaluated)]
Coordinate = Annotated[Amount, between(-1000, 1000, "m")]
Size = Annotated[Amount, between(80, 8000, "mm")]
Diameter = Annotated[Amount, between(2, 60, "mm")]
Strength = Annotated[Amount, between(80, 2000, "MPa")]
Factor = Annotated[Amount, between(0.01, 100)]
Load = Annotated[Amount, between(0, 1000, "kN/m")]
Loads = Annotated[list[Load], OneOrMore]
Position = Annotated[list[Coordinate], Field(min_length=1, max_length=2), OneOrMore]
Levels = Annotated[list[Count], OneOrMore] | None


def groups(value: Any) -> Any:
    if not isinstance(value, list | tuple):
        raise InputError(f"{value!r} is not a group of bars", "Write [count, diameter], such as [4, 12]")
    return [value] if value and not isinstance(value[0], list | tuple) else value


BarCount = Annotated[Count, Field(le=200)]
BarGroups = Annotated[list[tuple[BarCount, Diameter]], BeforeValidator(groups)]
