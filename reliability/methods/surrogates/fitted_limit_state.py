"""A fitted polynomial in the place of a limit state."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reliability.arrays import Array
from reliability.methods.standard_space import nearest_distance
from reliability.methods.surrogates.chaos import Chaos, Polynomials
from reliability.methods.surrogates.polynomial import Quadratic
from reliability.methods.surrogates.saved_surface import SURFACE_FORMAT, checked_surface


@dataclass
class Surface:
    """``u`` and ``failed`` are the runs behind it. Where the nearest of them failed, a run is taken to fail.

    ``error`` is the polynomial's standard error near failure.
    """

    polynomial: Quadratic | Chaos
    u: Array
    failed: np.ndarray
    error: float = 1e-300

    def __call__(self, u: Array) -> Array:
        return np.where(self.expects_failed_run(u), np.nan, self.polynomial(u))

    def expects_failed_run(self, u: Array) -> np.ndarray:
        if not self.failed.any():
            return np.zeros(len(u), dtype=bool)
        return nearest_distance(u, self.u[self.failed]) < nearest_distance(u, self.u[~self.failed])

    def score(self, u: Array, std_factor: float = 0.0) -> Array:
        return np.nan_to_num(self(u), nan=-1e300) - std_factor * self.error

    def predict(self, u: Array) -> tuple[Array, Array]:
        return np.maximum(self.score(u), -1e6 * self.error), np.full(len(u), self.error)

    def design_points(self) -> None:
        """A polynomial is one surface, without parts whose design points could guide the sampler."""

    def as_data(self, names: Sequence[str]) -> dict[str, Any]:
        """Plain data. ``names`` are the variables that the columns of u first enter."""
        fit = self.polynomial
        data = {
            "format": SURFACE_FORMAT,
            "variables": list(names),
            "terms": [{names[k]: int(row[k]) for k in np.flatnonzero(row).tolist()} for row in fit.indices],
            "coefficients": fit.coefficients.tolist(),
            "failed_runs": self.u[self.failed].tolist(),
            "other_runs": self.u[~self.failed].tolist() if self.failed.any() else [],
        }
        if isinstance(fit, Quadratic):
            return data | {"centre": fit.centre.tolist(), "reach": fit.reach}
        return data | {"germs": [item.germ for item in fit.polynomials]}

    @classmethod
    def from_data(cls, data: Mapping[str, Any]) -> Surface:
        data = checked_surface(data)
        names, coefficients = data["variables"], np.array(data["coefficients"])
        indices = np.array([[term.get(name, 0) for name in names] for term in data["terms"]])
        polynomial: Quadratic | Chaos
        if "centre" in data:
            polynomial = Quadratic(np.array(data["centre"]), indices, coefficients, reach=data["reach"])
        else:
            bases = [Polynomials(max(1, int(indices.max())), germ) for germ in data["germs"]]
            polynomial = Chaos(indices, coefficients, np.nan, np.empty(0), bases)
        u = np.array([*data["failed_runs"], *data["other_runs"]]).reshape(-1, len(names))
        return cls(polynomial, u, np.arange(len(u)) < len(data["failed_runs"]))
