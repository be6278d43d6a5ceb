"""The factors that get an index: single variables, or named groups of them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any

import numpy as np

from reliability.errors import InputError
from reliability.probability.random_vector import RandomVector, require_variables
from reliability.results import Table

Groups = dict[str, list[str]] | None

_MOST_VALUES = 5 * 10**7


class Factors:
    """``members`` has the positions of each factor's variables. ``blocks`` numbers the sets of correlated variables.

    ``active`` names the factors that may matter: those with a ``used`` variable, or one correlated with such.
    ``join_correlated`` makes one factor of those that are correlated with each other; ``joined`` names these.
    """

    def __init__(
        self, vector: RandomVector, groups: Groups, used: Iterable[int], join_correlated: bool = False
    ) -> None:
        self.vector = vector
        self.blocks = _connected(vector.normal_correlation != 0)
        owners = given = _owners(vector, groups or {})
        if join_correlated:
            owners = given = [
                item._field[0] if item._field and owner == name else owner
                for owner, (name, item) in zip(owners, vector.variables.items(), strict=True)
            ]
            names = np.array(owners, dtype=object)
            sets = _connected((names[:, None] == names) | (self.blocks[:, None] == self.blocks))
            owners = [" + ".join(dict.fromkeys(names[sets == number])) for number in sets]
        self.members: dict[str, list[int]] = {}
        for position, owner in enumerate(owners):
            self.members.setdefault(owner, []).append(position)
        self.joined = list(dict.fromkeys(new for new, old in zip(owners, given, strict=True) if new != old))
        self.active = self.reaching(used)
        self._owners = owners

    def reaching(self, used: Iterable[int]) -> list[str]:
        reached = np.isin(self.blocks, self.blocks[list(used)])
        return [name for name, members in self.members.items() if reached[members].any()]

    def mask(self, name: str) -> np.ndarray:
        """Which variables belong to a factor."""
        return np.isin(np.arange(len(self.blocks)), self.members[name])

    def is_independent(self, name: str) -> bool:
        """Whether a factor is independent of all the others."""
        mask = self.mask(name)
        return not np.isin(self.blocks[~mask], self.blocks[mask]).any()

    @property
    def independent(self) -> bool:
        return self.vector.independent or all(map(self.is_independent, self.active))

    @property
    def columns(self) -> list[int]:
        """The columns of u that belong to the active factors."""
        active = set(self.active)
        return [column for column, first in enumerate(self.vector.free) if self._owners[first] in active]

    @property
    def groups(self) -> dict[str, list[str]]:
        """The variables of each factor that is not a single variable under its own name."""
        named = {name: [self.vector.names[i] for i in members] for name, members in self.members.items()}
        return {name: variables for name, variables in named.items() if variables != [name]}

    def salib_problem(self) -> dict[str, Any]:
        """The unit cube of ``columns``, for independent factors. SALib orders groups as ``active`` does."""
        owners = [self._owners[self.vector.free[column]] for column in self.columns]
        return {
            "num_vars": len(owners),
            "names": [f"u{column}" for column in self.columns],
            "groups": [f"g{self.active.index(owner)}" for owner in owners],
            "bounds": [[0.0, 1.0]] * len(owners),
        }

    def normals(self, unit: np.ndarray) -> np.ndarray:
        """Points of the unit cube of ``columns`` as one correlated standard normal for each variable."""
        from scipy import special

        u = special.ndtri(np.clip(unit, 2.0**-31, 1 - 2.0**-31))
        z = np.zeros((*u.shape[:-1], len(self.vector.names)))
        # Column by column, so that a variable has the very same value in all points that should share it.
        for position, column in enumerate(self.columns):
            rows = np.flatnonzero(self.vector.factor[:, column])
            z[..., rows] += u[..., position, None] * self.vector.factor[rows, column]
        return z


def with_interval(
    heading: str, names: list[str], values: dict[str, float], intervals: dict[str, tuple[float, float]]
) -> Table:
    """Three columns of a table: the index of each of the named factors, and the ends of its interval."""
    return {
        heading: [values[name] for name in names],
        f"{heading}_lower": [intervals[name][0] for name in names],
        f"{heading}_upper": [intervals[name][1] for name in names],
    }


def check_design(points: int, variables: int, key: str) -> None:
    if points * variables > _MOST_VALUES:
        problem = f"{points:,} points of {variables} variables are past the limit of {_MOST_VALUES:,} values"
        raise InputError(problem, "Take fewer, or put the variables in groups", key=key)


def _owners(vector: RandomVector, groups: dict[str, list[str]]) -> list[str]:
    owners: dict[str, str] = {}
    for group, variables in groups.items():
        key = f"groups.{group}"
        if not variables:
            raise InputError("the group is empty", "Name its variables, or remove it", key=key)
        if group in vector.index and not any(group in members for members in groups.values()):
            raise InputError("a variable outside the groups has this name", "Rename the group", key=key)
        require_variables(vector, variables, key)
        for name in variables:
            if owners.setdefault(name, group) != group:
                raise InputError(f"{name} is in the group {owners[name]} too", "Keep it in one", key=key)
    return [owners.get(name, name) for name in vector.names]


def _connected(linked: np.ndarray) -> np.ndarray:
    from scipy.sparse.csgraph import connected_components

    return connected_components(linked, directed=False)[1]
