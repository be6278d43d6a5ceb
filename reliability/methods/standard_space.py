"""A limit state in standard normal space, without the directions it ignores, and designs of points there."""

import math

import numpy as np
import scipy  # its subpackages load on first use

from reliability.arrays import Array
from reliability.errors import AnalysisError
from reliability.problem.margin import Margin


class Space:
    """``space(u)`` is g, and NaN where the run failed. Variables that g ignores change no number."""

    def __init__(self, margin: Margin) -> None:
        if not margin.columns:
            raise AnalysisError("The limit state depends on no variable, so there is nothing to sample.")
        self.margin, vector = margin, margin.vector
        self.axes = np.flatnonzero(vector.factor[margin.columns].any(axis=0))
        self.dimension = len(self.axes)
        variables = list(vector.variables.values())
        few = len(margin.columns) <= self.dimension  # otherwise the points of a field outnumber its modes
        self._columns = skewed = [
            k for k in margin.columns if variables[k].family != "normal" and (few or not variables[k]._field)
        ]
        self._skewed = [variables[k] for k in skewed]
        self._factor = vector.factor[skewed][:, self.axes]
        fractiles = np.array([item.from_normal([-2.0, 0.0, 2.0]) for item in self._skewed]).reshape(-1, 3)
        self._medians, spreads = fractiles[:, 1], (fractiles[:, 2] - fractiles[:, 0]) / 4
        self._spreads = np.where(spreads > 0, spreads, 1.0)

    @property
    def calls(self) -> int:
        return self.margin.calls

    def __call__(self, u: Array, remember: bool = False) -> Array:
        return self.margin(self.embed(u), remember) if len(u) else np.empty(0)

    def unconverged(self, u: Array) -> np.ndarray:
        """Which of these points, already evaluated, passed as safe although their runs did not converge."""
        return self.margin.unconverged_at(self.embed(u))

    def embed(self, u: Array) -> Array:
        """Points with a column for every direction of the random vector."""
        full = np.zeros((len(u), self.margin.vector.dimension))
        full[:, self.axes] = u
        return full

    def features(self, u: Array) -> Array:
        """The variables that are not normal, standardised. Many limit states are simpler in these than in u."""
        if any(variable._dependence for variable in self._skewed):
            x = self.margin.vector.to_physical(self.embed(u))[:, self._columns]
            columns = np.where(np.isnan(x), self._medians, x).T
        else:
            columns = self._factor @ u.T
            for row, variable in zip(columns, self._skewed, strict=True):
                row[:] = variable.from_normal(row)
        return np.clip((columns.T - self._medians) / self._spreads, -1e4, 1e4)


def fails(values: Array) -> np.ndarray:
    """Which values are failures. A failed run, which is NaN, is one."""
    return ~(values > 0)


def random_directions(count: int, dimension: int, random: np.random.Generator) -> Array:
    points = random.standard_normal((count, dimension))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def far_points(beta: float, dimension: int, random: np.random.Generator) -> Array:
    """A pool of points so far out that any half-space at ``beta`` holds about a tenth, in any dimension.

    No single variable goes more than one standard deviation past ``beta``, to keep the model's inputs realistic.
    """
    radius = max(beta + 1, beta * math.sqrt(dimension) / 1.3)
    return np.clip(radius * random_directions(1500, dimension, random), -beta - 1, beta + 1)


def spread_out(pool: Array, taken: Array, count: int) -> Array:
    """From the pool, each time the point farthest from all before it."""
    nearest, chosen = scipy.spatial.distance.cdist(pool, taken).min(axis=1), []
    for _ in range(count):
        if nearest.max(initial=0.0) < 1e-9:
            break
        chosen.append(best := int(np.argmax(nearest)))
        nearest = np.minimum(nearest, np.linalg.norm(pool - pool[best], axis=1))
    return pool[chosen]


def nearest_distance(u: Array, runs: Array) -> Array:
    """From each point to the nearest of the runs."""
    squares, parts = np.einsum("ij,ij->i", runs, runs)[:, None], np.array_split(u, 1 + len(u) // 512)
    least = np.concatenate([(runs @ (-2 * part.T) + squares).min(axis=0) for part in parts])
    return np.sqrt(np.abs(least + np.einsum("ij,ij->i", u, u)))
