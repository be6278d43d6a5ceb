"""The few directions that a margin depends on, and the scales in which it may be simple there."""

from __future__ import annotations

import copy
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from reliability.arrays import Array
from reliability.methods.standard_space import Space
from reliability.methods.surrogates.kriging import Features
from reliability.methods.survival import Survival
from reliability.problem.parts import Part, known_side

_SMALLEST_RATIO = 0.02  # of a variable to its median, in a logarithm


@dataclass(frozen=True)
class Scale:
    """A way to fit a margin, with ``features`` as the terms of its trend.

    Where the margin is capacity - demand, ``side`` gives the one of them that is known without a run, with its
    sign in the margin. The fit is then to log(capacity / demand), which is linear in the logarithms of a product.
    """

    features: Features
    side: Callable[[Array], Array] | None = None
    unit: float = 1.0

    def __call__(self, v: Array, values: Array) -> Array:
        if self.side is None:
            return values
        side = self.side(v)
        return np.arcsinh(side / self.unit) - np.arcsinh((side - values) / self.unit)

    def sized(self, v: Array, values: Array) -> Scale:
        """With the ``unit`` below which the logarithm turns straight, so that a side may change its sign."""
        if self.side is None:
            return self
        sizes = np.minimum(np.abs(self.side(v)), np.abs(self.side(v) - values))
        sizes = sizes[sizes > 0]
        return replace(self, unit=1e-4 * float(np.quantile(sizes, 0.1)) if len(sizes) else 1.0)

    def log_slope(self, v: Array, values: Array) -> float:
        """What makes the likelihoods of two scales comparable."""
        return -float(np.log(np.hypot(self.unit, self.side(v) - values)).sum()) if self.side else 0.0

    def suits(self, v: Array, values: Array) -> bool:
        if self.side is None:
            return True
        side = self.side(v)
        return bool(np.isfinite(side).all() and np.mean(side * (side - values) > 0) > 0.9)


class Subspace:
    """``u @ basis`` are independent standard normals that fix the variables in ``columns``."""

    def __init__(self, space: Space, columns: list[int]) -> None:
        self._space, vector = space, space.margin.vector
        rows = vector.factor[columns][:, space.axes]
        self._used = rows.any(axis=0)
        self.basis = np.eye(space.dimension)[:, self._used]
        if space.margin.parts and len(rows) < self.basis.shape[1]:  # a whole margin is fitted in u itself
            self.basis = np.linalg.qr(rows.T)[0]
        margin = copy.copy(space.margin)
        margin.columns = columns
        self._own = Space(margin) if columns else None
        # The logarithm of a lognormal variable is among the standard normals already.
        variables = {k: vector.variables[vector.names[k]] for k in columns[: self.basis.shape[1]]}
        ranges = {
            k: item.from_normal([-4.0, 0.0, 4.0])
            for k, item in variables.items()
            if item.family != "lognormal"
        }
        self._logged = [
            (variables[k], vector.factor[k, space.axes] @ self.basis, median, abs(np.log(high / low)) / 8)
            for k, (low, median, high) in ranges.items()
            if low * high > 0 and low < high
        ]

    def features(self, v: Array) -> Array:
        return self._own.features(v @ self.basis[self._used].T) if self._own else v

    def logarithms(self, v: Array) -> Array:
        """Of the variables that keep their sign, standardised."""
        columns = np.empty((len(v), len(self._logged)))
        for column, (variable, row, median, spread) in zip(columns.T, self._logged, strict=True):
            column[:] = np.log(np.clip(variable.from_normal(v @ row) / median, _SMALLEST_RATIO, 1e9)) / spread
        return columns

    def scales(self, side: Part | None) -> list[Scale]:
        """The margin in the physical variables, and if that differs, in logarithms."""
        space, problem = self._space, self._space.margin.problem

        def known(v: Array) -> Array:
            assert side is not None
            x = problem.vector.to_physical(space.embed(v @ self.basis.T))
            values: dict[str, Any] = dict(zip(problem.vector.names, x.T, strict=True)) | problem.constants
            return np.broadcast_to(side.function(values), len(v)) * (-1 if isinstance(space, Survival) else 1)

        scales = [Scale(self.features)]
        if side:
            return [*scales, Scale(self.logarithms, known)]
        return [*scales, Scale(self.logarithms)] if self._logged else scales


def subspaces_of(space: Space) -> list[Subspace]:
    """One for each part, or one for the whole if the limit state shows no parts."""
    margin = space.margin
    columns = [tuple(margin.part_columns(part)) for part in range(len(margin.parts or ()))]
    shared = {own: Subspace(space, list(own)) for own in set(columns)}
    return [shared[own] for own in columns] or [Subspace(space, margin.columns)]


def scales_of(space: Space, subspace: Subspace, part: int) -> list[Scale]:
    margin = space.margin
    expression = margin.problem.limit_states[margin.name].expression
    program = margin.parts.parts[part].program if margin.parts else expression.program if expression else ()
    return subspace.scales(known_side(program, {*margin.vector.names, *margin.problem.constants}))
