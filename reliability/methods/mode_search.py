"""Finding the failure modes that a method has left out, and measuring how much probability they hold.

Only values of the limit state are used. Exploratory runs are made so far out that even a small mode holds some
of them. A run that fails is followed to its mode's plane, and a few runs behind that plane measure what it
adds. A mode that the runs were unlikely to hit stands for others like it, as in Horvitz and Thompson's (1952)
estimator, so that many small modes are seen without finding each.
"""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.methods.base import pf_of
from reliability.methods.region_search import search_beta
from reliability.methods.standard_space import Space, fails, random_directions, spread_out

Region = Callable[[Array], np.ndarray]

RUNS_PER_MODE = 15  # besides its gradient

_STEP = 0.05  # standard deviations, well above a solver's noise
_INSIDE = 0.2  # how far behind a plane it is tested
_GRADIENTS = 3
_SAME_MODE = 0.7  # the cosine between two of its normals
_MOST_FACES, _HALVINGS = 5, 5
_PRECISION = 0.04  # of a crossing's distance
_TURNS, _IDLE_TURNS, _MOST_SIGNS = 6, 2, 60
_FARTHEST = 12.0
_SHRINK, _SMALLEST_SCALE = 0.85, 0.3
_FOLLOWED = 6  # failing runs in each round
_MOST_FRUITLESS = 3
_UNFOUND_SHARE = 0.1
_LEAST_CHANCE = 0.04  # so that one mode stands for at most 25
_POOL, _TAIL_POINTS = 1500, 400
_TEST_RUNS, _MOST_TEST_RUNS = 4, 32


class Plane(NamedTuple):
    normal: Array
    beta: float
    slope: float


def _nearest_behind(faces: Sequence[Plane], depth: float) -> Array | None:
    """The nearest point at this depth behind all the planes, by Lawson and Hanson's (1974) least distance."""
    from scipy.optimize import nnls

    columns = np.array([[*face.normal, face.beta + depth] for face in faces]).T
    target = np.append(np.zeros(len(columns) - 1), 1.0)
    residual = target - columns @ nnls(columns, target)[0]
    return -residual[:-1] / residual[-1] if residual[-1] > 1 / (1 + _FARTHEST**2) else None


def _behind(faces: Sequence[Plane], u: Array) -> np.ndarray:
    behind = np.ones(len(u), dtype=bool)
    for face in faces:
        behind &= u @ face.normal > face.beta
    return behind


def exploratory_runs(dimension: int) -> int:
    return min(40, 4 + 4 * dimension)


class ModeSearch:
    """The method has counted ``pf`` in the ``known`` region.

    A mode fails where ``normals @ u > betas``, or in a corner there. ``masses`` is what each adds to that region
    and to the modes before it, and ``unfound`` estimates what the modes not yet found would add.
    """

    def __init__(self, space: Space, known: Region, pf: float, random: np.random.Generator) -> None:
        self.space, self.known, self.pf, self.random = space, known, pf, random
        self.normals, self.betas, self.masses = np.empty((0, space.dimension)), np.empty(0), np.empty(0)
        self._left_over = False  # whether the last round ran out of calls, or left failing runs unexplained
        self._tails: list[Array] = []  # a sample of what each mode adds
        self._corners: dict[int, Sequence[Plane]] = {}  # the faces of the modes that have several
        self._others = np.empty(0)  # how many modes that were not found each stands for

    @property
    def found(self) -> float:
        return float(self.masses.sum())

    @property
    def unfound(self) -> float:
        return float(self.masses @ self._others)

    @property
    def missed(self) -> float:
        return self.found + self.unfound

    @property
    def complete(self) -> bool:
        """Whether the modes found seem to be all that matter. Otherwise ``missed`` may be several times too low."""
        return not self._left_over and self.unfound <= _UNFOUND_SHARE * (self.pf + self.found)

    def outside(self, region: Region) -> tuple[float, float]:
        """The parts of ``found`` and ``unfound`` that a further region does not hold either."""
        masses = self.masses * [1 - region(u).mean() if len(u) else 0.0 for u in self._tails]
        return float(masses.sum()), float(masses @ self._others)

    def covered(self, u: Array) -> np.ndarray:
        return self.known(u) | self._inside(u).any(axis=1)

    def _inside(self, u: Array) -> np.ndarray:
        inside = u @ self.normals.T > self.betas
        for mode, faces in self._corners.items():
            inside[:, mode] &= _behind(faces, u)
        return inside

    def explore(self, runs: int, most_calls: float, negligible: float, enough: float = math.inf) -> None:
        """Rounds of ``runs`` exploratory runs, until one adds a ``negligible`` share to pf.

        They also end once the modes found add the share ``enough``, or at about ``most_calls`` more calls.
        """
        limit = self.space.calls + most_calls
        while runs:
            before = self.found
            self._round(runs, limit, negligible * (self.pf + before))
            settled = self.missed - before <= negligible * (self.pf + before)
            if settled or self.found >= enough * self.pf or self.space.calls >= limit:
                break

    def _round(self, runs: int, limit: float, negligible: float) -> None:
        dimension, first = self.space.dimension, len(self.betas)
        beta = search_beta(self.pf + self.found)
        radius = max(beta + 1, beta * math.sqrt(dimension) / 1.3)  # a plane at beta holds about a tenth
        pool = radius * random_directions(_POOL, dimension, self.random)

        def scaled(u: Array, scale: float) -> Array:
            return np.clip(scale * u, -beta - 1, beta + 1)  # keeps the model's inputs realistic

        pool, scale = pool[~self.covered(scaled(pool, 1.0))], 1.0
        points = spread_out(pool, np.zeros((1, dimension)), runs)
        hits = points[self._fail(scaled(points, scale))]
        # Those that still fail nearer the origin belong to the modes that matter most.
        while len(hits) > _FOLLOWED and scale > _SMALLEST_SCALE:
            smaller = scale * _SHRINK ** (2 if len(hits) > 0.8 * len(points) > 2 * _FOLLOWED else 1)
            inner = self._fail(scaled(hits, smaller))
            if inner.sum() < _FOLLOWED // 2:
                hits = np.vstack([hits[inner], hits[~inner]])
                break
            hits, scale = hits[inner], smaller
        seen = fruitless = 0
        for hit in scaled(hits, scale):
            if not self.covered(hit[None])[0]:
                spent = seen and self.space.calls >= limit
                if spent or fruitless == _MOST_FRUITLESS or len(self.betas) - first == _FOLLOWED:
                    break
                fruitless += self.follow(hit) < negligible / 10
            seen += 1
        self._left_over = self.space.calls >= limit or (seen < len(hits) and fruitless < _MOST_FRUITLESS)
        inside = self._inside(scaled(pool, scale))[:, first:]
        shares = (inside / np.maximum(inside.sum(axis=1, keepdims=True), 1)).sum(axis=0) / max(len(pool), 1)
        chances = 1 - (1 - shares) ** (len(points) * seen / max(len(hits), 1))
        self._others = np.append(np.zeros(first), 1 / np.maximum(chances, _LEAST_CHANCE) - 1)

    def follow(self, failing: Array) -> float:
        """Add the mode that a failing point belongs to, and return the probability that it adds."""
        safe, failing = self._crossing(failing)
        faces = self._by_gradients(failing, safe)
        if len(faces) == 1:
            return self.add(faces[0].normal, faces[0].beta)
        corner = _nearest_behind(faces, 0.0) if faces else None
        if corner is not None and (distance := float(np.linalg.norm(corner))):
            return self.add(corner / distance, distance, faces)
        plane = self._by_signs(failing)
        return self.add(*plane) if plane else 0.0

    def add(self, normal: Array, beta: float, faces: Sequence[Plane] = ()) -> float:
        """Add a mode by its plane. Runs behind the plane measure the probability that it adds."""
        count = _TAIL_POINTS * (5 if faces else 1)
        u = self.random.standard_normal((count, self.space.dimension))
        depths = -special.ndtri_exp(special.log_ndtr(-beta) + np.log1p(-self.random.random(len(u))))
        u += np.outer(depths - u @ normal, normal)
        u = u[_behind(faces, u) & ~self.covered(u)]
        most, total = pf_of(beta) * len(u) / count, self.pf + self.found
        runs = failures = 0
        while runs < min(len(u), _MOST_TEST_RUNS) and most > 1e-3 * total:
            tested = self._fail(u[runs : runs + _TEST_RUNS])
            runs, failures = runs + len(tested), failures + int(tested.sum())
            share = (failures + 0.5) / (runs + 1)
            if most * math.sqrt(share * (1 - share) / runs) < 0.05 * total + 0.2 * most * share:
                break
        mass = most * failures / runs if runs else most
        if faces:
            self._corners[len(self.betas)] = faces
        self.normals, self.betas = np.vstack([self.normals, normal]), np.append(self.betas, beta)
        self.masses, self._others = np.append(self.masses, mass), np.append(self._others, 0.0)
        self._tails.append(u)
        return mass

    def _fail(self, u: Array) -> np.ndarray:
        return fails(self.space(u, remember=True))

    def _crossing(self, failing: Array) -> tuple[Array, Array]:
        """A safe and a failing point close together, on the ray to a failing one."""
        near, far = 0.0, 1.0
        while far - near > _PRECISION * max(far, 0.1):
            middle = far - min((far - near) / 2, 0.2)  # most such points are not far behind the surface
            near, far = (near, middle) if self._fail(middle * failing[None])[0] else (middle, far)
        return near * failing, far * failing

    def _tangent(self, u: Array) -> Plane | None:
        values = self.space(np.vstack([u, u + _STEP * np.eye(len(u))]), remember=True)
        if not np.isfinite(values).all() or not np.ptp(values):
            return None
        gradient = (values[1:] - values[0]) / _STEP
        slope = math.hypot(*gradient)
        return Plane(-gradient / slope, float((values[0] - gradient @ u) / slope), slope)

    def _by_gradients(self, failing: Array, safe: Array) -> list[Plane]:
        """HL-RF steps until a plane foretells the value at its design point. No plane at a jump."""
        inner = self.space(failing[None], remember=True)[0]
        # On the failing side no other mode's margin is the smaller.
        first = plane = self._tangent(failing if math.isfinite(inner) else safe)
        if first is None or not first.normal @ safe - 1 < first.beta < first.normal @ failing + 1:
            return []
        values, last = [], first
        while plane:
            last = plane._replace(beta=float(np.clip(plane.beta, -_FARTHEST, _FARTHEST)))
            u = (last.beta + _INSIDE) * last.normal
            if self.covered(u[None] + _INSIDE * last.normal)[0]:
                break
            values.append(self.space(u[None], remember=True)[0])
            if -2 * _INSIDE < values[-1] / last.slope <= 0 or len(values) == _GRADIENTS:
                break
            plane = self._tangent(u)
        # From a safe point the steps may have gone on to another mode, or to and fro about a corner.
        ended_safe = bool(values) and values[-1] > 0
        if values and values[0] > 0 and (ended_safe or last.normal @ first.normal < _SAME_MODE):
            return self._faces(failing, first)
        return [] if ended_safe else [last]

    def _faces(self, failing: Array, first: Plane) -> list[Plane]:
        """The planes around a region that ends before its first plane's design point, as a parallel system does.

        Each further one lies where the way to the nearest point behind all the others leaves the region.
        """
        faces = [first]
        while (safe := _nearest_behind(faces, _INSIDE)) is not None and not self._fail(safe[None])[0]:
            for _ in range(_HALVINGS):
                middle = (failing + safe) / 2
                failing, safe = (middle, safe) if self._fail(middle[None])[0] else (failing, middle)
            face = self._tangent(safe)
            if face is None or abs(face.normal @ safe - face.beta) > 1:  # a jump
                return []
            faces.append(face)
            if len(faces) == _MOST_FACES:
                break
        return faces

    def _by_signs(self, failing: Array) -> tuple[Array, float] | None:
        """Turn a point of the surface towards the normal there, which the signs of runs around it give.

        None if it leads to a covered region.
        """
        dimension, u, idle = len(failing), failing, 0
        for _ in range(_TURNS if dimension > 1 else 0):
            radius = float(np.linalg.norm(u))
            noise = self.random.standard_normal((min(2 * dimension + 4, _MOST_SIGNS), dimension))
            noise -= np.outer(noise @ u, u) / radius**2
            signs = self._fail(u + 0.25 * radius / math.sqrt(dimension) * noise)
            if (turn := (signs - signs.mean()) @ noise).any():
                turned = u + np.outer([0.8, 0.4, 0.15], turn * radius / np.linalg.norm(turn))
                turned *= 0.99 * radius / np.linalg.norm(turned, axis=1, keepdims=True)
                u = next((self._crossing(item)[1] for item in turned if self._fail(item[None])[0]), u)
            if self.covered(u[None])[0]:
                return None
            idle = idle + 1 if np.linalg.norm(u) == radius else 0
            if idle == _IDLE_TURNS:
                break
        distance = float(np.linalg.norm(u))
        return u / distance, distance
