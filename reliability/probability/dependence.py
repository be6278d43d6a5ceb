"""Variables whose parameters are expressions of other variables and of constants.

Such a variable keeps a normal score of its own, which picks its value given the others (Rosenblatt 1952).
"""

from __future__ import annotations

import graphlib
import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from typing import Any

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import InputError, listed, located, suggest
from reliability.expression import Expression
from reliability.files.numbers import to_number
from reliability.probability.distribution import Distribution
from reliability.probability.families import derived
from reliability.probability.families.fractiles import MAPS

_MOST_SAMPLES, _FEWEST_SAMPLES, _MOST_VALUES = 2**15, 2**10, 2**21


def has_expression(value: Any) -> bool:
    """Whether a parameter, or an item of it, is text other than a number in quotes."""
    if isinstance(value, list | tuple):
        return any(isinstance(item, str) and has_expression(item) for item in value)
    return isinstance(value, str) and to_number(value) is None


class Dependence:
    """A family with keys of which some are expressions. ``names`` maps each name in them to its first key."""

    def __init__(self, family: str, make: Callable[..., Distribution], keys: Mapping[str, Any]) -> None:
        self.family, self._make = family, make
        self.names: dict[str, str] = {}
        self._keys = {key: self._parsed(key, value) for key, value in keys.items()}

    def unresolved(self) -> Distribution:
        """The variable as it is before it has joined those that it depends on."""
        if not self.names:
            return self.at({})

        def refuse(_: Array) -> Array:
            remedy = "Put them together in a RandomVector or a Problem"
            raise InputError(f"this variable has no values without {listed(self.names)}", remedy)

        return Distribution(self.family, math.nan, math.nan, refuse, _dependence=self)

    def at(self, values: Mapping[str, Any]) -> Distribution:
        """The distribution, given one value of each name."""
        return self._make(**self._evaluated(values, float))

    def transform(self, z: Array, values: Mapping[str, Any]) -> Array:
        """The value at each point, given the names' values there. NaN where a parameter is not valid."""
        keys = self._evaluated(values, np.asarray)
        bounds, largest, smallest = (keys.pop(key, None) for key in ("truncate", "max_of", "min_of"))
        with np.errstate(all="ignore"):
            transform = MAPS[self.family](**keys)
            if bounds is not None:
                lower, upper = (
                    side * math.inf if b is None else b for side, b in zip((-1, 1), bounds, strict=True)
                )
                transform = derived.truncated_map(transform, lower, upper, self.family != "discrete")
            for count, side in ((largest, 1), (smallest, -1)):
                if count is not None:
                    transform = derived.extreme_map(transform, np.where(count >= 1, count, np.nan), side)
            return transform(z)

    def parents(self, variables: Collection[str], constants: Collection[str]) -> list[str]:
        """The variables among its names. Raises InputError where it cannot be computed from them."""
        for name, key in self.names.items():
            if name not in variables and name not in constants:
                known = [*variables, *constants]
                raise InputError(f"'{name}' is not a variable or a constant", suggest(name, known), key=key)
        parents = [name for name in self.names if name in variables]
        if parents and self.family not in MAPS:
            raise InputError(f"a {self.family} cannot depend on variables", "Use normal with truncate")
        for key in self._keys.keys() & {"fractile", "data"} if parents else ():
            raise InputError("this cannot be used where a key depends on variables", "Give the mean", key=key)
        return parents

    def _parsed(self, key: str, value: Any) -> Any:
        if isinstance(value, list | tuple):
            return [self._parsed(key, item) for item in value]
        if not has_expression(value):
            return value
        with located(key):
            expression = Expression(value)
        self.names |= {name: self.names.get(name, key) for name in expression.names}
        return expression

    def _evaluated(self, values: Mapping[str, Any], kind: Callable[[Any], Any]) -> dict[str, Any]:
        def evaluated(item: Any) -> Any:
            if isinstance(item, list):
                return [evaluated(part) for part in item]
            return kind(item(values)) if isinstance(item, Expression) else item

        return {key: evaluated(item) for key, item in self._keys.items()}


def resolve(variables: dict[str, Distribution], constants: Mapping[str, float]) -> dict[str, list[str]]:
    """Replace each variable that has expressions by its distribution at the medians of its parents.

    Returns the parents of those that have any, in an order in which they can be computed.
    """
    parents = {}
    for name, variable in variables.items():
        if variable._dependence:
            with located(name):
                parents[name] = variable._dependence.parents(variables, constants)
    try:
        order = [name for name in graphlib.TopologicalSorter(parents).static_order() if name in parents]
    except graphlib.CycleError as error:
        circle = error.args[1][::-1]
        problem = f"this variable depends on itself: {' needs '.join(circle)}"
        raise InputError(problem, "Give one of them fixed parameters", key=circle[0]) from None
    for name in order:
        given, dependence = variables[name], variables[name]._dependence
        assert dependence is not None
        with located(name):
            try:
                found = dependence.at({**constants, **{key: variables[key].median for key in parents[name]}})
            except InputError as error:
                error.problem += f" (at the median of {listed(parents[name])})" if parents[name] else ""
                raise
        variables[name] = replace(
            found,
            unit=given.unit,
            description=given.description,
            _dependence=dependence if parents[name] else None,
            _field=given._field,
        )
    return {name: parents[name] for name in order if parents[name]}


def even_normals(dimension: int, variables: int) -> Array:
    """Standard normal points from Sobol's sequence, always the same."""
    from scipy.stats import qmc

    power = int(math.log2(np.clip(_MOST_VALUES // variables, _FEWEST_SAMPLES, _MOST_SAMPLES)))
    unit = qmc.Sobol(dimension, rng=np.random.default_rng(0)).random_base2(power)
    return special.ndtri(np.clip(unit, 1e-10, 1 - 1e-10))


def marginal(at_median: Distribution, sample: Array, parents: Mapping[str, Distribution]) -> Distribution:
    """The variable taken alone, from a sample. It serves tables and FOSM; no probability of failure uses it."""
    if invalid := np.mean(~np.isfinite(sample)):
        raise InputError(
            f"its parameters are not valid for {100 * invalid:.2g} % of the values of {listed(parents)}",
            "Truncate what it depends on, or bound the parameter with min or max",
        )
    values = np.sort(sample)
    scores = special.ndtri((np.arange(len(values)) + 0.5) / len(values))

    def transform(z: Array) -> Array:
        if at_median.continuous:
            return np.interp(z, scores, values)
        return values[np.minimum(np.searchsorted(scores, z), len(values) - 1)]

    finite = all(math.isfinite(item.std) for item in (at_median, *parents.values()))
    return replace(
        at_median,
        family=f"{at_median.family} given {listed(parents, 4)}",
        mean=float(sample.mean()) if finite else math.nan,
        std=float(sample.std()) if finite else math.nan,
        transform=transform,
        lower=-math.inf,
        upper=math.inf,
        log_std=None,
        refit=None,
    )
