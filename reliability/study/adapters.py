"""Study methods that take a public function's options and add their own."""

from __future__ import annotations

import inspect
from collections.abc import Callable
from typing import Any, TypeVar

from reliability.options import options_of

F = TypeVar("F", bound=Callable[..., Any])


def with_options_of(*functions: Callable[..., Any]) -> Callable[[F], F]:
    """Let a function's ``**options`` stand for the keyword-only parameters of others."""

    def declare(adapter: F) -> F:
        signature = inspect.signature(adapter)
        data = [item for item in signature.parameters.values() if item.kind is item.POSITIONAL_OR_KEYWORD]
        sources: list[Callable[..., Any]] = [adapter, *functions]
        options = {name: item for function in sources for name, item in options_of(function).items()}

        # A new function, since options_of has by now remembered the adapter's own options.
        def declared(*args: Any, **kwargs: Any) -> Any:
            return adapter(*args, **kwargs)

        declared.__signature__ = signature.replace(parameters=[*data, *options.values()])  # type: ignore[attr-defined]
        declared.__name__, declared.__doc__ = adapter.__name__, adapter.__doc__
        return declared  # type: ignore[return-value]

    return declare
