"""Correlation control of a small sample by simulated annealing (Celarec 2012, 3.2.2)."""

import math

import numba
import numpy as np
from numpy.typing import NDArray

from reliability.probability.distribution import Array

_COOLING = 0.95
_GOOD_ENOUGH = 0.01
_RESTARTS = 5
_MOST_OPERATIONS = 5 * 10**6  # at one temperature


def annealed_order(sample: Array, target: Array, random: np.random.Generator) -> NDArray[np.intp]:
    """The order of each column's values that brings the Pearson correlations nearest to ``target``."""
    rows, columns = sample.shape
    centred = sample - sample.mean(axis=0)
    unit = np.ascontiguousarray(centred / np.maximum(np.linalg.norm(centred, axis=0), 1e-300))
    # The thesis makes rows x columns swaps at each temperature; the smallest samples need more.
    swaps = min(max(rows * columns, 4000), _MOST_OPERATIONS // columns)
    best, smallest = np.empty((0, 0), dtype=np.intp), math.inf
    for _ in range(_RESTARTS if rows > columns and rows * columns < 2000 else 1):
        values, order = unit.copy(), np.repeat(np.arange(rows)[:, None], columns, axis=1)
        gaps = values.T @ values - target
        np.fill_diagonal(gaps, 0.0)
        temperature = 50 / rows
        while temperature > 1e-5 / columns**2 and np.abs(gaps).max() > _GOOD_ENOUGH / 10:
            _swap_at(temperature, swaps, values, order, gaps, random)
            temperature *= _COOLING
        if (error := np.abs(gaps).max()) < smallest:
            best, smallest = order, error
        if smallest < _GOOD_ENOUGH:
            break
    return best


@numba.njit(cache=True)
def _swap_at(
    temperature: float,
    swaps: int,
    values: Array,
    order: NDArray[np.intp],
    gaps: Array,
    random: np.random.Generator,
) -> None:
    """Try swaps of two values in a column, under the norm of Eq. 3.82 and the rule of Eq. 3.83."""
    rows, columns = values.shape
    scale = 2.0 / (columns * (columns - 1))
    squares = (gaps * gaps).sum() / 2
    change = np.empty(columns)
    for _ in range(swaps):
        j, a, b = int(random.random() * columns), int(random.random() * rows), int(random.random() * rows)
        step = values[b, j] - values[a, j]
        trial = squares
        for k in range(columns):
            change[k] = 0.0 if k == j else step * (values[a, k] - values[b, k])
            trial += change[k] * (2 * gaps[j, k] + change[k])
        rise = scale * (math.sqrt(max(trial, 0.0)) - math.sqrt(max(squares, 0.0)))
        if rise <= 0 or random.random() < math.exp(-rise / temperature):
            values[a, j], values[b, j] = values[b, j], values[a, j]
            order[a, j], order[b, j] = order[b, j], order[a, j]
            squares = trial
            for k in range(columns):
                gaps[j, k] += change[k]
                gaps[k, j] += change[k]
