"""Mixtures of normals as importance-sampling densities."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.methods.simulation.estimate import effective_size

_MOST_CLUSTERS = 12
_LARGEST_FULL_COVARIANCE = 12


@dataclass(frozen=True)
class Component:
    """``spread`` is one standard deviation for all directions, or a factor of the covariance matrix.

    Without a spread, it is the standard normal itself, cut off at the plane whose nearest point is ``centre``.
    """

    share: float
    centre: Array
    spread: Array | float | None = 1.0


class Mixture:
    def __init__(self, components: Sequence[Component]) -> None:
        self.components = list(components)
        self.dimension = len(components[0].centre)
        shares = np.array([item.share for item in components])
        self.shares = shares / shares.sum()

    @classmethod
    def blend(cls, *parts: tuple[float, Mixture | None]) -> Mixture:
        return cls(
            [
                Component(weight * share, item.centre, item.spread)
                for weight, mixture in parts
                if mixture is not None
                for share, item in zip(mixture.shares, mixture.components, strict=True)
            ]
        )

    def draw(self, count: int, random: np.random.Generator) -> tuple[Array, Array]:
        """Points, and the ratio of the standard normal density to this one at each."""
        u = random.standard_normal((count, self.dimension))
        ends = np.cumsum(random.multinomial(count, self.shares))
        for item, rows in zip(self.components, np.split(u, ends[:-1]), strict=True):
            if item.spread is None:
                beta = np.linalg.norm(item.centre)
                depths = -special.ndtri(special.ndtr(-beta) * (1 - random.random(len(rows))))
                rows += np.outer(depths - rows @ item.centre / beta, item.centre / beta)
            else:
                rows[:] = item.centre + np.dot(rows, np.transpose(item.spread))
        return u, self.weights(u)

    def weights(self, u: Array) -> Array:
        squares = np.einsum("ij,ij->i", u, u)
        ratio = np.zeros(len(u))
        projections = np.array([item.centre for item in self.components]) @ u.T
        for share, item, along in zip(self.shares, self.components, projections, strict=True):
            length = item.centre @ item.centre
            if item.spread is None:
                ratio += share / special.ndtr(-math.sqrt(length)) * (along >= length * (1 - 1e-12))
                continue
            if isinstance(item.spread, float):
                distances = (squares - 2 * along + length) / item.spread**2
                log_volume = self.dimension * math.log(item.spread)
            else:
                whitened = (u - item.centre) @ np.linalg.inv(item.spread).T
                distances = np.einsum("ij,ij->i", whitened, whitened)
                log_volume = np.linalg.slogdet(item.spread)[1]
            ratio += share * np.exp(np.clip((squares - distances) / 2 - log_volume, -700, 700))
        return 1 / ratio


def beyond(normals: Array, betas: Array, masses: Array | None = None) -> Mixture | None:
    """A density for the regions beyond planes, each in proportion to its probability (Au and Beck 2001).

    Half of it is unit normals at the design points, since the real surfaces may be curved. ``masses`` are
    the probabilities, where they are not those of the whole half-spaces.
    """
    shares = (special.ndtr(-betas) if masses is None else masses) * (betas > 0.2)
    if not shares.any():
        return None
    return Mixture(
        [
            item
            for share, normal, beta in zip(shares, normals, betas, strict=True)
            if share > 1e-4 * shares.max()
            for item in (Component(share, (beta - 0.1) * normal, None), Component(share, beta * normal))
        ]
    )


def around(centres: Array) -> Mixture | None:
    """A unit normal at each point; None if there are none."""
    return Mixture([Component(1.0, centre) for centre in centres]) if len(centres) else None


def wide(dimension: int) -> Mixture:
    """The standard normal and wider ones. As part of a mixture it bounds the weights (Hesterberg 1995)."""
    origin = np.zeros(dimension)
    return Mixture([Component(1.0, origin, math.sqrt(1 + extra / dimension)) for extra in (0, 6, 14, 30)])


def fit_mixture(
    u: Array, weights: Array, random: np.random.Generator, repeats: float = 1.0
) -> Mixture | None:
    """A density for the region that a weighted sample fills; None if it is empty.

    Each cluster gets a normal of its own shape, for efficiency, and one of unit variance, whose tails are
    heavy enough. ``repeats`` is how many points of a Markov chain are worth one independent point.
    """
    if not weights.sum() > 0:
        return None
    u, weights = u[weights > 0], weights[weights > 0] / weights.sum()
    # Clipped, so that one heavy point does not become the whole density.
    rank = min(int(math.sqrt(len(weights))), len(weights) - 1)
    weights = np.minimum(weights, np.sort(weights)[-1 - rank // 2])
    weights /= weights.sum()
    dimension, size = u.shape[1], effective_size(weights) / repeats
    labels = _clusters(u, weights, int(np.clip(size / dimension, 2, _MOST_CLUSTERS)), random)
    components = []
    for label in np.unique(labels):
        points, own = u[labels == label], weights[labels == label]
        mass = float(own.sum())
        own = own / mass
        count = max(effective_size(own) / repeats, 1.0)
        centre = own @ points
        offsets = points - centre
        variance = (count * float(own @ (offsets**2).mean(axis=1)) + 1) / (count + 1)
        spread: Array | float = math.sqrt(variance)
        if dimension <= _LARGEST_FULL_COVARIANCE:
            sample_share = count / (count + dimension**2 / 2 + 1)
            covariance = sample_share * (offsets.T * own) @ offsets + (1 - sample_share) * variance * np.eye(
                dimension
            )
            spread = np.linalg.cholesky(covariance * (1 + 1 / dimension))
        elif count < dimension * 5:
            # James and Stein: much of such a centre's length is noise.
            centre = centre * max(0.0, 1 - dimension * variance / count / float(centre @ centre))
        share = mass**0.7  # favours minor regions, which would otherwise be lost
        components += [Component(0.6 * share, centre, spread), Component(0.4 * share, centre)]
    return Mixture(components)


def _clusters(u: Array, weights: Array, count: int, random: np.random.Generator) -> np.ndarray:
    """Weighted k-means, started as by Arthur and Vassilvitskii (2007)."""
    squares = np.einsum("ij,ij->i", u, u)
    nearest, chosen = np.full(len(u), 1e6), []
    for _ in range(count):
        odds = np.sqrt(weights) * nearest
        if odds.sum() <= 1e-9:
            break
        chosen.append(u[random.choice(len(u), p=odds / odds.sum())])
        nearest = np.minimum(nearest, np.maximum(squares - 2 * u @ chosen[-1] + chosen[-1] @ chosen[-1], 0))
    centres = np.array(chosen)
    for _ in range(5):
        labels = np.argmin((centres**2).sum(axis=1) - 2 * u @ centres.T, axis=1)
        members = (labels == np.unique(labels)[:, None]) * weights
        centres = members @ u / members.sum(axis=1)[:, None]
    return labels
