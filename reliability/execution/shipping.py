"""Turning a task's function into bytes that a fresh process can load."""

import functools
import sys
from collections.abc import Callable
from importlib.machinery import PathFinder
from typing import Any

import cloudpickle

from reliability.errors import ModelError


def pickled(function: Callable[..., Any]) -> bytes:
    """The function by name where a worker can import its module, and whole where it cannot."""
    module = _unimportable_module(function)
    try:
        if module:
            cloudpickle.register_pickle_by_value(module)
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise ModelError(
            f"the model cannot be sent to a worker process ({error})",
            "Create what cannot be pickled inside the function, or put the function in a file of its own",
        ) from None
    finally:
        if module:
            cloudpickle.unregister_pickle_by_value(module)


def _unimportable_module(function: Any) -> Any:
    while (
        inner := function.func
        if isinstance(function, functools.partial)
        else getattr(function, "source", None)
    ):
        function = inner
    name = getattr(function, "__module__", None) or "__main__"
    top = name.partition(".")[0]
    if top in ("__main__", "reliability") or top in sys.stdlib_module_names or PathFinder.find_spec(top):
        return None
    return sys.modules.get(name)
