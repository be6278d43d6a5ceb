"""Variables that take their own value in each member, equally correlated between any two members.

A member's normal score is sqrt(rho) z + sqrt(1 - rho) e. z is the score of the variable itself, which stays
in the study as the part that all members share; e is the member's own, a further standard normal variable.
Each member then has the variable's distribution (Pinto and Franchin 2014, 3.4.6).
"""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

import numpy as np

from reliability.errors import InputError
from reliability.probability.random_vector import RandomVector, parents_in


class MemberVariables:
    """``names`` are those of the members' own terms, by variable and member."""

    def __init__(
        self, vector: RandomVector, correlations: Mapping[str, float], members_of: Mapping[str, Sequence[str]]
    ) -> None:
        self._correlations = {name: rho for name, rho in correlations.items() if rho < 1}
        self._variables = {name: vector.variables[name] for name in self._correlations}
        for name, variable in self._variables.items():
            if not variable.continuous or variable._dependence or name in parents_in(vector):
                raise InputError(
                    "a variable cannot differ between members if it is discrete, depends on other variables, or "
                    "has others depend on it",
                    "Remove this key, and give each group of members a variable of its own",
                    key=f"member_correlation.{name}",
                )
        members = list(dict.fromkeys(member for name in self._variables for member in members_of[name]))
        labels: dict[str, str] = {}
        for member in members:
            label = re.sub(r"\W+", "_", member).strip("_")
            labels[member] = f"{label}_{len(labels)}" if label in labels.values() else label
        self._columns = {member: column for column, member in enumerate(members)}
        self.names = {
            name: {member: f"{name}__{labels[member]}" for member in members_of[name]}
            for name in self._variables
        }
        # Two variables are correlated within a member as they are in the study.
        places = [vector.index[name] for name in self._variables]
        alike = np.array([[members_of[a] == members_of[b] for b in self.names] for a in self.names], bool)
        values, vectors = np.linalg.eigh(vector.normal_correlation[np.ix_(places, places)] * alike)
        self._mixing = vectors * np.sqrt(np.maximum(values, 0)) @ vectors.T

    def by_member(self, values: Mapping[str, float]) -> dict[str, dict[str, float]]:
        """Each member's values of these variables. A term that ``values`` lacks is zero."""
        own = np.zeros((len(self.names), len(self._columns)))
        for row, terms in zip(own, self.names.values(), strict=True):
            row[[self._columns[member] for member in terms]] = [
                values.get(term, 0.0) for term in terms.values()
            ]
        members: dict[str, dict[str, float]] = {member: {} for member in self._columns}
        for (name, variable), terms in zip(self._variables.items(), self._mixing @ own, strict=True):
            rho = self._correlations[name]
            scores = np.sqrt(rho) * variable.to_normal(values[name]) + np.sqrt(1 - rho) * terms
            for member, value in zip(members.values(), variable.from_normal(scores).tolist(), strict=True):
                member[name] = value
        return members
