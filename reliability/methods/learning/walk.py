"""Following a failure region inwards by its side alone, for where it has no gradient."""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability.methods.rare.space import Space, fails
from reliability.probability.distribution import Array

_BROOD = 8
_MOST_GENERATIONS = 40


class Walk(NamedTuple):
    """The failure nearest to the origin that was reached, and all runs on the way."""

    end: Array
    u: Array
    values: Array


def walk_inwards(
    space: Space, start: Array, known: Callable[[Array], np.ndarray], runs: int, random: np.random.Generator
) -> Walk | None:
    """An evolution strategy: try points around and nearer the origin, and move to the mean of those that fail.

    None if that leads into a region already ``known``.
    """
    dimension = space.dimension
    centre, end, pull = start, start, 0.15
    points, found = np.empty((0, dimension)), np.empty(0)
    for _ in range(min(6 + dimension, _MOST_GENERATIONS, runs // _BROOD)):
        noise = random.standard_normal((_BROOD // 2, dimension))
        scatter = 1.5 * pull * np.linalg.norm(centre) / math.sqrt(dimension)
        u = (1 - pull / 2) * centre + scatter * np.vstack([noise, -noise])
        values = space(u, remember=True)
        points, found, failing = np.vstack([points, u]), np.concatenate([found, values]), u[fails(values)]
        pull = min(0.4, pull * math.exp(1.5 * (len(failing) / _BROOD - 0.3)))
        if len(failing):
            if known(failing).all():
                return None
            centre = failing.mean(axis=0)
            end = min(end, *failing, key=lambda point: point @ point)
    return Walk(end, points, found)
