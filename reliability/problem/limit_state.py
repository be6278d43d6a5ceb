"""A limit state: an expression or a callable, whose value is zero or less at failure."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.expression import Expression
from reliability.problem.parts import Parts
from reliability.problem.signature import Signature, signature_of


@dataclass(frozen=True)
class Vectorized:
    function: Callable[..., Any]
    parts: Parts | None = None  # where the function is known to combine several margins

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        return self.function(*args, **kwargs)


def vectorized(function: Callable[..., Any]) -> Vectorized:
    """Mark a limit-state function as taking arrays, so that it is called once for many points.

    Parameters
    ----------
    function : callable
        It takes one array for each name, with one value a point, and returns an array of the same length.

    Returns
    -------
    callable
        The function, to be given to ``Problem`` as a limit state.

    Examples
    --------
    >>> import numpy as np
    >>> import reliability as rel
    >>> margin = rel.vectorized(lambda R: np.log(R / 100))
    >>> round(rel.form(rel.Problem({"R": rel.lognormal(median=100 * np.e, log_std=0.5)}, margin)).beta, 3)
    2.0
    """
    return Vectorized(function)


class LimitState:
    def __init__(self, definition: str | Callable[..., Any]) -> None:
        self.definition = definition
        self.expression = Expression(definition) if isinstance(definition, str) else None
        if self.expression is not None:
            self.signature = Signature(list(self.expression.names), [], takes_all=False)
        elif callable(definition):
            self.signature = signature_of(getattr(definition, "function", definition))
        else:
            raise InputError(f"{definition!r} is not a limit state", 'Give an expression such as "R - S"')

    @property
    def text(self) -> str:
        return self.definition if isinstance(self.definition, str) else "a Python function"

    def evaluate(self, values: Mapping[str, Array], count: int, strict: bool = False) -> Array:
        """The margin at ``count`` points: NaN where a callable raises, unless ``strict``."""
        if self.expression is not None:
            return np.broadcast_to(self.expression(values), count).copy()
        assert callable(self.definition)
        if isinstance(self.definition, Vectorized):
            margins = np.asarray(self.definition(**values))
            if margins.shape != (count,) or margins.dtype.kind not in "fiu":
                raise InputError(
                    f"for {count} points the function returned {margins.dtype} of shape {margins.shape}",
                    "Return one number for each point",
                )
            return margins.astype(float)
        margins = np.full(count, np.nan)
        columns = {name: column.tolist() for name, column in values.items()}
        for row in range(count):
            try:
                margin = self.definition(**{name: column[row] for name, column in columns.items()})
                if isinstance(margin, bool | np.bool_ | str | type(None)):
                    raise TypeError(f"it returned {margin!r}, not a margin such as capacity - demand")
                margins[row] = margin
            except Exception:
                if strict:
                    raise
        return margins
