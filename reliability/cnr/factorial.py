"""The linear response surface of method C on a two-level design (Pinto and Franchin 2014, Eqs. 3.14 to 3.16)."""

from __future__ import annotations

import math

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.methods.surrogates.polynomial import factorial_columns
from reliability.probability.random_vector import RandomVector, each_alone


def two_level_design(factors: int, most_runs: int) -> Array:
    """Rows of -1 and 1: the full factorial where it fits, else the largest regular fraction that does.

    With at least twice as many runs as factors, no interaction of two is mistaken for a main effect. There
    are always more runs than coefficients, so that a residual is left.
    """
    bits = min(factors, max(most_runs.bit_length() - 1, (factors + 1).bit_length()))
    words = sorted(
        range(1, 2**bits),
        key=lambda word: (word.bit_count() > 1, word.bit_count() % 2 == 0, -word.bit_count()),
    )
    return factorial_columns(words[:factors])


class ResponseSurface:
    """The design over a structure's shared variables. Fully correlated variables share one factor."""

    def __init__(self, vector: RandomVector, most_runs: int) -> None:
        for name, low, high in zip(vector.names, *each_alone(vector, np.array([-1.0, 1.0])), strict=True):
            if low == high:
                raise InputError(
                    f"{name} has the same value at both levels of the design, so its scatter would be left out",
                    "Make its values the branches of a logic tree, or use cnr_a or cnr_b",
                    key=f"variables.{name}",
                )
        correlation = vector.normal_correlation
        leader_of = np.argmax(np.abs(correlation) > 1 - 1e-9, axis=1)
        leaders, column_of = np.unique(leader_of, return_inverse=True)
        self.names = [vector.names[leader] for leader in leaders]
        self.design = two_level_design(len(leaders), most_runs)
        self.fractional = len(self.design) < 2 ** len(leaders)
        self._correlation = correlation[np.ix_(leaders, leaders)]
        signs = np.sign(correlation[np.arange(len(leader_of)), leader_of])
        self.samples = [vector.named(row) for row in vector.from_normal(self.design[:, column_of] * signs)]

    def fit(self, log_capacities: Array) -> tuple[dict[str, float], float, float] | None:
        """The coefficients, the dispersion of Eq. 3.16 and the residuals' share of its variance.

        Runs without a capacity are NaN; None where the rest cannot fix the coefficients.
        """
        known = np.isfinite(log_capacities)
        z, y = np.column_stack([np.ones(len(known)), self.design])[known], log_capacities[known]
        if not known.any() or np.linalg.matrix_rank(z) < z.shape[1]:
            return None
        alpha = np.linalg.lstsq(z, y)[0]
        residual = float(np.square(y - z @ alpha).sum() / max(len(y) - len(alpha), 1))
        variance = float(alpha[1:] @ self._correlation @ alpha[1:]) + residual
        share = residual / variance if variance > 1e-12 else 0.0
        return dict(zip(self.names, alpha[1:].tolist(), strict=True)), math.sqrt(variance), share
