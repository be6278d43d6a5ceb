"""A check that a variable which seems unimportant does not act further out than the design reaches."""

from collections.abc import Mapping, Sequence

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import listed
from reliability.sensitivity.outputs import Outputs

MOST_IN_A_GROUP = 10
# As standard normal values. A discrete variable's rare values are realistic inputs, so it goes further.
_REACH, _FARTHEST = 3.09, 4.75
_STEPS = 6
_BASES = 3
_TIMES_ITS_OWN, _SHARE_OF_LARGEST = 1.5, 0.25
_OFTEN = 0.01


class Tails:
    """``z`` holds the points of a design, and ``correlation`` says how other variables follow one that moves.

    A variable is moved on from the point where it is most extreme. The size of a tail is the root of the integral
    of the squared change over its probability, which compares with a standard deviation of the output.
    """

    def __init__(self, outputs: Outputs, z: Array, correlation: Array, remedy: str) -> None:
        self._outputs, self._z, self._correlation, self._remedy = outputs, z, correlation, remedy
        self._known: dict[bytes, dict[str, float]] = {}

    def remarks(
        self,
        name: str,
        y: Array,
        sizes: Mapping[str, float],
        groups: Mapping[str, Sequence[str]],
        below: float = 1.0,
    ) -> tuple[list[str], list[str]]:
        """Warnings and notes for the output ``name``, whose values in the design are ``y``.

        ``sizes`` has the standard deviation that each factor was seen to cause. Those are checked whose size is
        under the share ``below`` of the largest.
        """
        vector, largest = self._outputs.vector, max(sizes.values(), default=0.0)
        reached, rounding = set(self._outputs.problem.variables_of(name)), 1e-12 * np.nanmax(np.abs(y))
        acting, failing, flat, skipped = [], {}, [], []
        for factor, size in sizes.items():
            if size > rounding and size >= below * largest:
                continue
            members = [item for item in groups.get(factor, [factor]) if item in reached]
            members.sort(key=lambda item: vector.variables[item].continuous)
            skipped += members[MOST_IN_A_GROUP:]
            least = max(_TIMES_ITS_OWN * size, _SHARE_OF_LARGEST * largest, rounding)
            bases = _BASES if size <= rounding or not self._outputs.uses_model else 1
            for member in members[:MOST_IN_A_GROUP]:
                hidden, lost = self._size(name, y, vector.index[member], bases, least)
                variable = vector.variables[member]
                if hidden > least:
                    acting.append(member)
                elif lost:
                    failing[member] = lost
                elif (
                    max(size, hidden) <= rounding and not np.isfinite([variable.lower, variable.upper]).all()
                ):
                    flat.append(member)
        warnings: list[str] = []
        notes: list[str] = []
        if acting:
            warnings.append(
                f"The output changes strongly in a tail of {listed(acting)}, which these runs do not reach, so "
                f"the effect is understated. {self._remedy}"
            )
        for often, remarks in ((True, warnings), (False, notes)):
            if names := [member for member, lost in failing.items() if (lost >= _OFTEN) == often]:
                remarks.append(f"Runs fail in a tail of {listed(names)}, so the effect there is unknown.")
        if flat:
            notes.append(
                f"Trial runs out to the 0.1 % and 99.9 % fractiles show no effect of {listed(flat)} either. "
                "Rarer values may have one."
            )
        if skipped:
            notes.append(f"The tails of {len(skipped)} variables in large groups were not checked.")
        return warnings, notes

    def _size(self, name: str, y: Array, column: int, bases: int, least: float) -> tuple[float, float]:
        """The size of a variable's tails, or a bound if that is under ``least``; and the probability of failed runs."""
        vector, rows = self._outputs.vector, np.flatnonzero(~np.isnan(y))
        continuous, tails = vector.variables[vector.names[column]].continuous, []
        for side in (-1, 1):
            outward = side * self._z[rows, column]
            edge, starts = outward.max(), rows[outward == outward.max()]
            starts = starts[np.unique(np.linspace(0, len(starts) - 1, bases).astype(int))]
            far = min(max(_REACH, edge + 1), _FARTHEST) if continuous else _FARTHEST
            if edge < far:
                tails.append((side, starts, np.linspace(edge, far, _STEPS + 1)))

        def squares(side: int, starts: np.ndarray, steps: Array) -> Array:
            moves = side * (steps[1:, None] - steps[0]) * self._correlation[column]
            points = (self._z[starts, None] + moves).reshape(-1, len(vector.names))
            return np.square(self._at(name, points).reshape(len(starts), -1) - y[starts, None]).mean(axis=0)

        bound = sum(
            squares(side, starts, steps[[0, -1]])[0] * special.ndtr(-steps[0])
            for side, starts, steps in tails
        )
        if bound <= least**2:
            return float(np.sqrt(bound)), 0.0
        total = lost = 0.0
        for side, starts, steps in tails:
            # Each step stands for the probability between the midpoints on its two sides.
            weights = -np.diff(special.ndtr(-(steps[1:] + steps[:-1]) / 2), append=0.0)
            found = squares(side, starts, steps)
            total, lost = total + np.nansum(weights * found), lost + weights[np.isnan(found)].sum()
        return float(np.sqrt(total)), float(lost)

    def _at(self, name: str, z: Array) -> Array:
        """One run serves every output, and the points that differ only in how a discrete value was reached."""
        x = self._outputs.vector.from_normal(z)
        keys = [row.tobytes() for row in x]
        if new := {key: row for row, key in enumerate(keys) if key not in self._known}:
            with self._outputs.problem.evaluator.progress.stage("tails", len(new)):
                values = self._outputs.in_tails(x[list(new.values())])
            for row, key in enumerate(new):
                self._known[key] = {output: float(column[row]) for output, column in values.items()}
        return np.array([self._known[key][name] for key in keys])
