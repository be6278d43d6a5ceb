"""Probabilities of systems of linearised limit states, which are correlated standard normals."""

import functools
from collections.abc import Sequence

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.probability.seeds import generator

CutSet = frozenset[int]

_POINTS = 4096
_REPEATS = 4
_FEW_POINTS = 256
_MOST_EVENTS = 200
_NO_SIZE = 1e-5


class LinearisedSystem:
    """Component i fails where ``alphas[i] @ u >= betas[i]``. The components may outnumber the variables."""

    def __init__(self, alphas: Array, betas: Array) -> None:
        self.betas = betas
        # The same angles, in no more dimensions than there are components.
        self._alphas = np.linalg.qr(alphas.T).R.T

    def all_fail(self, members: CutSet) -> float:
        return float(self._event(dict.fromkeys(sorted(members), True)).mean())

    def union(self, cut_sets: Sequence[CutSet]) -> tuple[float, float]:
        """The probability that all of some cut set fail, and the standard error of its integration."""
        if (events := self._disjoint(cut_sets)) is not None:
            total = np.sum([self._event(event) for event in events], axis=0)
        else:
            total = np.sum([self._share(members, cut_sets) for members in cut_sets], axis=0)
        return min(1.0, float(total.mean())), float(total.std(ddof=1) / np.sqrt(_REPEATS))

    def ditlevsen_bounds(self, cut_sets: Sequence[CutSet]) -> tuple[float, float]:
        """Ditlevsen (1979), from the cut sets and their pairs, the likeliest first."""
        alone = {members: self.all_fail(members) for members in cut_sets}
        ordered = sorted(alone, key=lambda members: -alone[members])
        lower = upper = 0.0
        for position, members in enumerate(ordered):
            joint = [self.all_fail(members | earlier) for earlier in ordered[:position]]
            lower += max(0.0, alone[members] - sum(joint))
            upper += max(0.0, alone[members] - max(joint, default=0.0))
        return min(lower, upper, 1.0), min(upper, 1.0)

    def _disjoint(self, cut_sets: Sequence[CutSet]) -> list[dict[int, bool]] | None:
        """Events that exclude each other and together are the union. None if they are too many."""
        events: list[dict[int, bool]] = []
        stack: list[tuple[list[CutSet], dict[int, bool]]] = [(list(cut_sets), {})]
        while stack:
            remaining, decided = stack.pop()
            if not all(remaining):
                events.append(decided)
            elif remaining:
                likeliest = min(remaining, key=lambda members: (len(members), max(self.betas[list(members)])))
                member = min(likeliest)
                stack.append(([item for item in remaining if member not in item], decided | {member: False}))
                stack.append(([item - {member} for item in remaining], decided | {member: True}))
            if len(events) > _MOST_EVENTS:
                return None
        return events

    def _event(self, fails: dict[int, bool]) -> Array:
        """Its probability, once for each scrambling of the points."""
        members, signs = list(fails), np.array([1.0 if failing else -1.0 for failing in fails.values()])
        weights = _condition(signs[:, None] * self._alphas[members], signs * self.betas[members], _POINTS)[0]
        return weights.reshape(_REPEATS, -1).mean(axis=1)

    def _share(self, members: CutSet, cut_sets: Sequence[CutSet]) -> Array:
        """A cut set's probability, with each point shared among the cut sets it is in (Karp and Luby 1983)."""
        rows = sorted(members)
        weights, u = sample_intersection(self._alphas[rows], self.betas[rows], _POINTS)
        fails = self._alphas @ u.T >= self.betas[:, None]
        fails[rows] = True
        overlaps = np.sum([fails[list(other)].all(axis=0) for other in cut_sets], axis=0)
        return (weights / overlaps).reshape(_REPEATS, -1).mean(axis=1)


def intersection(alphas: Array, betas: Array, points: int = _FEW_POINTS) -> float:
    """The probability that ``alphas @ u >= betas`` in every row."""
    return float(_condition(alphas, betas, points)[0].mean())


def sample_intersection(alphas: Array, betas: Array, points: int = _FEW_POINTS) -> tuple[Array, Array]:
    """Weights, whose mean is that probability, and their points inside the intersection."""
    weights, directions, draws = _condition(alphas, betas, points)
    u = generator(0, "free directions").standard_normal((len(weights), alphas.shape[1]))
    return weights, u + (draws.T - u @ directions.T) @ directions


def _condition(alphas: Array, betas: Array, points: int) -> tuple[Array, Array, Array]:
    """Genz (1992), with the least likely condition first: weights, orthonormal directions and draws along them."""
    left, limits = -alphas, -betas
    uniforms = _uniforms(2 ** min(alphas.shape).bit_length(), points)  # few sizes, so that they are kept
    sizes = np.linalg.norm(left, axis=1)
    open_rows = np.flatnonzero(sizes >= _NO_SIZE).tolist()
    shifts = np.zeros((len(betas), uniforms.shape[1]))
    product = np.full(uniforms.shape[1], float((limits[sizes < _NO_SIZE] >= 0).all()))
    directions: list[Array] = []
    draws: list[Array] = []
    while open_rows and product.any():
        pivot = min(open_rows, key=lambda row: (limits[row] - shifts[row].mean()) / sizes[row])
        directions.append(left[pivot] / sizes[pivot])
        column = left @ directions[-1]
        left = left - np.outer(column, directions[-1])
        sizes = np.linalg.norm(left, axis=1)
        # Conditions that this normal is the last to enter all bound it (Genz and Kwong 2000).
        closed = [row for row in open_rows if sizes[row] < _NO_SIZE]
        open_rows = [row for row in open_rows if row not in closed]
        bounds = (limits[closed, None] - shifts[closed]) / column[closed, None]
        below = special.ndtr(bounds[column[closed] < 0].max(axis=0, initial=-np.inf))
        width = np.maximum(special.ndtr(bounds[column[closed] > 0].min(axis=0)) - below, 0)
        product *= width
        draws.append(np.clip(special.ndtri(below + uniforms[len(draws)] * width), -38, 38))
        shifts += np.outer(column, draws[-1])
    return product, np.reshape(directions, (-1, alphas.shape[1])), np.reshape(draws, (-1, len(product)))


@functools.lru_cache(maxsize=8)
def _uniforms(dimension: int, points: int) -> Array:
    from scipy.stats import qmc

    random = generator(0, "multinormal")
    return np.vstack([qmc.Sobol(dimension, rng=random).random(points) for _ in range(_REPEATS)]).T
