"""Points that keep away from each other."""

import math

import numpy as np
from scipy.spatial.distance import cdist

from reliability.probability.distribution import Array


def random_directions(count: int, dimension: int, random: np.random.Generator) -> Array:
    points = random.standard_normal((count, dimension))
    return points / np.linalg.norm(points, axis=1, keepdims=True)


def far_points(beta: float, dimension: int, random: np.random.Generator) -> Array:
    """A pool of points so far out that any half-space at ``beta`` holds about a tenth, in any dimension.

    No single variable goes more than one standard deviation past ``beta``, to spare the model absurd inputs.
    """
    radius = max(beta + 1, beta * math.sqrt(dimension) / 1.3)
    return np.clip(radius * random_directions(1500, dimension, random), -beta - 1, beta + 1)


def spread_out(pool: Array, taken: Array, count: int) -> Array:
    """From the pool, each time the point farthest from all before it."""
    nearest, chosen = cdist(pool, taken).min(axis=1), []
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
