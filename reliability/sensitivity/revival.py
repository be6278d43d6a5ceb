"""A branch's result from its plain data."""

import dataclasses
from collections.abc import Iterator, Mapping
from typing import Any

import reliability
from reliability.errors import InputError
from reliability.results import Result


def revived(data: Result | Mapping[str, Any]) -> Result:
    if isinstance(data, Result):
        return data
    name = data.get("type", "")
    kind = _public(name) or next((item for item in _kinds(Result) if item.__name__ == name), None)
    if kind is None:
        raise InputError(
            f"a branch has a result of the unknown type '{name}'", "Upgrade opensees-reliability"
        )
    fields = {item.name: data[item.name] for item in dataclasses.fields(kind) if item.name in data}
    fields |= {key: tuple(item) for key, item in fields.items() if isinstance(item, list)}
    return kind(**fields)


def _public(name: str) -> type[Result] | None:
    kind = getattr(reliability, name) if name in reliability.__all__ else None
    return kind if isinstance(kind, type) and issubclass(kind, Result) else None


def _kinds(base: type[Result]) -> Iterator[type[Result]]:
    for kind in base.__subclasses__():
        yield kind
        yield from _kinds(kind)
