"""The factor L of a correlation matrix, with L L' checked against the matrix, and the repair of rounding."""

import math
from bisect import bisect_left

import numpy as np
import scipy  # its subpackages load on first use

from reliability.arrays import Array
from reliability.errors import InputError

LARGEST_REPAIR = 0.009  # less than the last digit of a correlation with two decimals

_ROUNDING = 1e-10
_TOLERATED_ERROR = 1e-8
_WORST_CONDITION = 1e7
_MOST_PROJECTIONS, _MOST_OPERATIONS = 100, 10**10


def factorise(matrix: Array) -> tuple[Array, list[int]]:
    """L, without columns for the variables that others determine, and the variable that each column belongs to."""
    involved = np.flatnonzero(np.count_nonzero(matrix, axis=0) > 1)
    factor = np.eye(len(matrix))
    if len(involved):
        # The order of the variables is kept where it is stable, since samples and alpha depend on it.
        factor[np.ix_(involved, involved)] = _in_order(matrix[np.ix_(involved, involved)])
    for block in blocks(matrix):
        place = np.ix_(block, block)
        if not (_reproduces(factor[place], matrix[place]) and _is_invertible(factor[place])):
            factor[place] = _pivoted(matrix[place])
            if not _reproduces(factor[place], matrix[place]):
                raise InputError("the matrix cannot be factorised accurately", "Correlate fewer variables")
    free = np.flatnonzero(np.diag(factor)).tolist()
    return factor[:, free], free


def blocks(matrix: Array) -> list[np.ndarray]:
    """The sets of two or more variables that are correlated with each other, directly or through others."""
    linked = matrix != 0
    left, found = np.count_nonzero(linked, axis=0) > 1, []
    while left.any():
        reached = new = np.arange(len(left)) == np.argmax(left)
        while (new := linked[new].any(axis=0) & ~reached).any():
            reached = reached | new
        found.append(np.flatnonzero(reached))
        left &= ~reached
    return found


def is_valid(matrix: Array, slack: float = _ROUNDING) -> bool:
    """Whether no eigenvalue is below ``-slack``."""
    try:
        np.linalg.cholesky(matrix + slack * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def repaired(matrix: Array) -> Array | None:
    """A valid matrix that differs from this one by no more than rounding, or None if none is found.

    It alternates between dropping the negative eigenvalues and restoring the diagonal.
    """
    if is_valid(matrix):
        return matrix
    # Exactly 1 or -1 makes one variable a function of the other, which a repair must not undo.
    ties = np.where(np.abs(matrix) == 1, matrix, 0.0)
    average = ties / np.abs(ties).sum(axis=1, keepdims=True)
    trial, best, least = matrix, None, LARGEST_REPAIR
    for _ in range(max(1, min(_MOST_PROJECTIONS, _MOST_OPERATIONS // len(matrix) ** 3))):
        trial = without_negative_eigenvalues(average @ trial @ average.T)
        valid = with_unit_diagonal(trial)
        if (change := np.abs(valid - matrix).max()) < least:
            best, least = valid, change
        if least < LARGEST_REPAIR / 10 or change > 20 * LARGEST_REPAIR:
            break
        trial = np.where(ties != 0, ties, np.clip(trial, matrix - change / 2, matrix + change / 2))
    return best


def without_negative_eigenvalues(matrix: Array) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    root = vectors * np.sqrt(np.maximum(values, 0.0))
    return root @ root.T


def with_unit_diagonal(covariance: Array) -> Array:
    stds = np.sqrt(np.diag(covariance))
    matrix = covariance / np.outer(stds, stds)
    return np.where(np.abs(matrix) > 1 - 1e-13, np.sign(matrix), matrix)


def smallest_conflict(matrix: Array) -> list[int]:
    """Variables whose correlations cannot hold together, though they could with any one left out."""
    # A defect of rounding size elsewhere is not the conflict that is looked for.
    slack = next((size for size in (0.03, 1e-3) if not is_valid(matrix, size)), _ROUNDING)

    def conflict(members: list[int]) -> bool:
        return not is_valid(matrix[np.ix_(members, members)], slack)

    needed: list[int] = []
    candidates = len(matrix)
    while not conflict(needed) and len(needed) < 50:
        candidates = bisect_left(range(candidates), True, key=lambda k: conflict([*range(k + 1), *needed]))
        needed.insert(0, candidates)
    return needed


def _in_order(matrix: Array) -> Array:
    lower = np.zeros_like(matrix)
    with np.errstate(all="ignore"):
        for j in range(len(matrix)):
            column = matrix[j:, j] - lower[j:, :j] @ lower[j, :j]
            if column[0] > _ROUNDING:
                lower[j:, j] = column / math.sqrt(column[0])
    return lower


def _pivoted(matrix: Array) -> Array:
    """Cholesky's method on the largest remaining variance each time. A column stands at its own variable."""
    # A negative eigenvalue of the size of the tolerance would be magnified by the last pivots.
    packed, pivots, rank, _ = scipy.linalg.lapack.dpstrf(
        without_negative_eigenvalues(matrix), tol=_ROUNDING, lower=1
    )
    factor = np.zeros_like(matrix)
    factor[np.ix_(pivots - 1, pivots[:rank] - 1)] = np.tril(packed)[:, :rank]
    return factor


def _reproduces(factor: Array, matrix: Array) -> bool:
    with np.errstate(all="ignore"):
        return bool(np.abs(factor @ factor.T - matrix).max() <= _TOLERATED_ERROR)


def _is_invertible(lower: Array) -> bool:
    free = np.flatnonzero(np.diag(lower))
    return bool(np.linalg.cond(lower[np.ix_(free, free)], 1) < _WORST_CONDITION * len(free))
