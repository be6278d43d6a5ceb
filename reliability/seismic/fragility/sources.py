"""What a reader says of a table reaches the fits that are given its arrays, which stay plain arrays."""

from __future__ import annotations

import dataclasses
import functools
import weakref
from collections.abc import Callable, Sequence
from typing import Any, ParamSpec, TypeVar, cast

from reliability.arrays import Array
from reliability.results import as_list, one_or_set

P = ParamSpec("P")
T = TypeVar("T")

# By the identity of a reader's intensities: its notes and its warnings.
_REMARKS: dict[int, tuple[tuple[str, ...], tuple[str, ...]]] = {}


def remember(intensities: Array, notes: Sequence[str], warnings: Sequence[str]) -> None:
    """Keep a reader's remarks for as long as this array lives."""
    _REMARKS[id(intensities)] = tuple(notes), tuple(warnings)
    weakref.finalize(intensities, _REMARKS.pop, id(intensities), None)


def with_source(fit: Callable[P, T]) -> Callable[P, T]:
    """Let a fit's results carry the remarks of the reader that its data come from."""

    @functools.wraps(fit)
    def noted(*args: Any, **kwargs: Any) -> Any:
        answer = fit(*args, **kwargs)
        for data in (*args, *kwargs.values()):
            if id(data) in _REMARKS:
                notes, warnings = _REMARKS[id(data)]
                results = [
                    dataclasses.replace(
                        item, notes=(*item.notes, *notes), warnings=(*item.warnings, *warnings)
                    )
                    for item in as_list(answer)  # type: ignore[arg-type]
                ]
                return one_or_set(results)
        return answer

    return cast(Callable[P, T], noted)
