"""The region in which all the limit states of a cut set fail, linearised at their joint design point."""

from collections.abc import Iterator, Sequence

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.approximation.hlrf import Linearisation, linearise
from reliability.methods.base import pf_of
from reliability.methods.standard_space import far_points, spread_out
from reliability.methods.systems.multinormal import intersection, sample_intersection
from reliability.probability.seeds import generator

# Distances are in standard deviations.
_ON_SURFACE = 0.02
_OUT_OF_REACH = 5.0
_BEYOND_OWN_POINTS = 8.0  # bounds the search, to keep the model's inputs realistic
_MOST_ITERATIONS = 30
_MOST_STEPS = 8
_RESTARTS = 3
_SMALLEST_RATE = 0.02  # the relative change of pf as a plane moves by one
_FACE_POINTS, _FREE_FACE_POINTS = 16, 128


class _NoValue(Exception):
    """The search reached a point where a limit state has no finite value."""


class Intersection:
    """All fail where ``alphas @ u >= betas``, with a row for each limit state.

    ``u`` is the joint design point. Where none is found it is None, and the planes are those at the limit
    states' own design points.
    """

    def __init__(self, searches: Sequence[DesignPointSearch]) -> None:
        self._searches = searches
        self._margins = [search.margin for search in searches]
        self._own = [search.points[0] for search in searches]
        self._exact = all(margin.exact for margin in self._margins)
        self._axes = np.flatnonzero(
            self._margins[0].vector.factor[[k for item in self._margins for k in item.columns]].any(axis=0)
        )
        self.name = " and ".join(margin.name for margin in self._margins)
        self.upper_bound = min(pf_of(point.beta) for point in self._own)
        self.alphas, self.betas = _planes(self._own)
        self.u: Array | None = None
        self.active: list[str] = []
        if len(searches) == 1:
            self.u, self.active = self._own[0].on_surface, [self.name]
        elif (self.betas <= 0).all():
            self.u = np.zeros(self.alphas.shape[1])
        elif (u := self._first_found()) is not None:
            self.u, (self.alphas, self.betas) = u, self._linearised_at(u)
            touching = self.betas - self.alphas @ u > -_ON_SURFACE
            self.active = [item.name for item, on in zip(self._margins, touching, strict=True) if on]

    @property
    def failed_runs(self) -> int:
        """The runs without a value that are not much farther from the origin than the joint design point."""
        points = [point for margin in self._margins for point in margin.failed_points]
        if self.u is None or not points:
            return 0
        u = self._margins[0].vector.to_standard(np.unique(points, axis=0))
        return int((np.linalg.norm(u, axis=1) < np.linalg.norm(self.u) + 1).sum())

    def curvature_factor(self) -> float:
        """Roughly the true probability over the linearised one.

        A surface changes the probability by its height above its face of the linearised region. So the heights are
        measured at points of each face, drawn with their probability, and the plane is moved by each in turn.
        """
        count, factor = _FREE_FACE_POINTS if self._exact else _FACE_POINTS, 1.0
        pf, remote = intersection(self.alphas, self.betas), []
        for row, (alpha, beta) in enumerate(zip(self.alphas, self.betas, strict=True)):
            alphas, betas = np.delete(self.alphas, row, axis=0), np.delete(self.betas, row)
            cosines = alphas @ alpha
            # The small allowance gives a face to each of two planes that coincide.
            weights, u = sample_intersection(alphas - np.outer(cosines, alpha), betas - cosines * beta - 1e-4)
            if weights.mean() * np.exp(-(beta**2) / 2) / np.sqrt(2 * np.pi) <= _SMALLEST_RATE * pf:
                remote.append(row)
                continue
            heights = self._heights(row, _drawn(weights, u + np.outer(beta - u @ alpha, alpha), count), alpha)
            nodes = np.unique(np.quantile(heights, np.linspace(0, 1, 9)))
            moved = [intersection(self.alphas, self.betas + h * np.eye(len(self.betas))[row]) for h in nodes]
            factor *= float(np.exp(np.interp(heights, nodes, np.log(np.add(moved, 1e-9 * pf)))).mean()) / pf
        if remote:  # a surface may bend into the region although its plane is far away
            inside = _drawn(*sample_intersection(self.alphas, self.betas), count)
            factor *= float(np.all([~(self._margins[row](inside) > 0) for row in remote], axis=0).mean())
        return factor

    def has_other_region(self, least_pf: float) -> bool:
        """Whether a mirror image of the region, or a far point, leads to another with at least this probability."""
        weights, inside = sample_intersection(self.alphas, self.betas)
        if self.u is None or not self.u.any() or not weights.any():
            return False
        centre = weights @ inside / weights.sum()
        mirrors = np.tile(centre, (len(self._axes) + 1, 1))
        mirrors[np.arange(len(self._axes)), self._axes] *= -1
        mirrors[-1] *= -1
        probes = np.vstack([mirrors, self._far_points(-float(special.ndtri(least_pf)))])
        probes = self._failing(probes[(probes @ self.alphas.T < self.betas - 0.5).any(axis=1)])
        for start in probes[:_RESTARTS]:
            if (u := self._search(start)) is None or np.linalg.norm(u - self.u) < 0.5:
                continue
            if intersection(*self._linearised_at(u)) > least_pf:
                return True
        return False

    def _first_found(self) -> Array | None:
        return next((u for u in map(self._search, self._starts()) if u is not None), None)

    def _starts(self) -> Iterator[Array]:
        """Where the limit states' own planes meet; then, if that leads nowhere, wherever all of them fail."""
        corner, reach = _corner(self.alphas, self.betas), max(self.betas.max(), 1.0)
        distance = float(np.linalg.norm(corner))
        if (self.betas - self.alphas @ corner < _ON_SURFACE).all():
            yield corner * min(1.0, (reach + 4) / distance)
        others = [point.on_surface for search in self._searches for point in search.points[1:]]
        yield from self._failing(self._far_points(reach + 2))[:_RESTARTS]
        yield from [*others, *(point.on_surface for point in self._own)][: _RESTARTS + 1]

    def _far_points(self, beta: float) -> Array:
        pool = np.zeros((1500, self.alphas.shape[1]))
        pool[:, self._axes] = far_points(max(beta, 1.0), len(self._axes), generator(0, "intersection"))
        return spread_out(pool, 0 * pool[:1], len(self._axes) * (20 if self._exact else 2))

    def _failing(self, u: Array) -> Array:
        """Those of the points at which all fail."""
        for margin in self._margins:
            u = u[margin(u) <= 0] if len(u) else u
        return u

    def _search(self, start: Array) -> Array | None:
        """Minimise |u| where all fail, by sequential quadratic programming. None unless that ends at a solution."""
        from scipy.optimize import minimize

        axes = np.eye(len(start))[self._axes]
        slopes = np.array([point.slope for point in self._own])
        reach = max(self._own, key=lambda point: point.beta).beta + _BEYOND_OWN_POINTS

        def room(v: Array) -> Array:
            values = np.array([margin(v @ axes)[0] for margin in self._margins])
            if not np.isfinite(values).all():
                raise _NoValue
            return -values / slopes

        def gradients(v: Array) -> Array:
            points = self._tangents(v @ axes)
            rows = [np.zeros(len(start)) if point is None else point.gradient for point in points]
            return -np.array(rows) @ axes.T / slopes[:, None]

        try:
            found = minimize(
                lambda v: (v @ v / 2, v),
                axes @ start,
                jac=True,
                method="SLSQP",
                bounds=[(-reach, reach)] * len(axes),
                constraints={"type": "ineq", "fun": room, "jac": gradients},
                options={"maxiter": _MOST_ITERATIONS, "ftol": 1e-7 if self._exact else 1e-3},
            )
            u, values = found.x @ axes, room(found.x)
        except _NoValue:
            return None
        # Noise misleads the solver's own test. At a solution, the tangent planes have their corner at u.
        points = self._tangents(u)
        if any(point is None and value <= 0 for point, value in zip(points, values, strict=True)):
            return None
        if not (tangents := [point for point in points if point is not None]):
            return None
        alphas, betas = _planes(tangents)
        tolerance = _ON_SURFACE * max(point.scheme.slack for point in tangents)
        outside, gap = (betas - alphas @ u).max(), np.linalg.norm(_corner(alphas, betas)) - np.linalg.norm(u)
        return u if outside < tolerance and abs(gap) < tolerance else None

    def _tangents(self, u: Array) -> list[Linearisation | None]:
        return [linearise(item, u, own.scheme) for item, own in zip(self._margins, self._own, strict=True)]

    def _linearised_at(self, u: Array) -> tuple[Array, Array]:
        """An inactive limit state is linearised where its surface passes this point, as it may still cut the region."""
        planes = []
        for margin, own, point in zip(self._margins, self._own, self._tangents(u), strict=True):
            for _ in range(_MOST_STEPS):
                if (
                    point is None
                    or not _ON_SURFACE < abs(height := point.value / point.slope) < _OUT_OF_REACH
                ):
                    break
                moved = linearise(margin, point.u + np.clip(height, -2, 2) * point.alpha, own.scheme)
                if moved is None:
                    break
                point = moved
            if point is None and len(set(margin(np.array([u, u + own.alpha])))) == 1:
                point = own  # it is flat once it has failed, so only its own plane tells where that happens
            if point is None or point.alpha @ (point.on_surface - u) > _ON_SURFACE * own.scheme.slack:
                planes.append(np.append(own.alpha, own.alpha @ u - 2 * _OUT_OF_REACH))
            else:
                planes.append(np.append(point.alpha, point.alpha @ point.on_surface))
        return np.array(planes)[:, :-1], np.array(planes)[:, -1]

    def _heights(self, row: int, bases: Array, alpha: Array) -> Array:
        """How far along alpha a surface lies from each base, by the secant method within a bracket."""
        margin, own = self._margins[row], self._own[row]
        tangent = None if self.u is None else linearise(margin, self.u, own.scheme)
        at, slopes = np.zeros(len(bases)), np.full(len(bases), (tangent or own).slope)
        safe, failing = np.full((2, len(bases)), [[-np.inf], [np.inf]])
        searching, before = np.ones(len(bases), dtype=bool), np.full((2, len(bases)), np.nan)
        with np.errstate(all="ignore"):
            for _ in range(_MOST_STEPS):
                values = np.full(len(bases), np.nan)
                values[searching] = margin(bases[searching] + at[searching, None] * alpha)
                safe, failing = np.where(values > 0, at, safe), np.where(values > 0, failing, at)
                secants = (before[1] - values) / (at - before[0])
                slopes = np.where(np.isfinite(secants) & (secants > 0), secants, slopes)
                following = at + np.clip(np.nan_to_num(values / slopes, nan=-1.0), -0.5, 0.5)
                inside = (safe <= following) & (following <= failing)
                following = np.where(searching, np.where(inside, following, (safe + failing) / 2), at)
                searching &= np.abs(following - at) > np.maximum(0.2 * np.abs(at), 0.005 * own.scheme.slack)
                before, at = np.array([at, values]), following
                if not searching.any():
                    break
        return at


def _planes(points: Sequence[Linearisation]) -> tuple[Array, Array]:
    alphas = np.array([point.alpha for point in points])
    return alphas, np.array([point.alpha @ point.on_surface for point in points])


def _corner(alphas: Array, betas: Array) -> Array:
    """The nearest point with ``alphas @ u >= betas`` (Lawson and Hanson 1974, chapter 23), or near to that."""
    from scipy.optimize import nnls

    # A costly slack for each plane leaves a solution where the planes have no common point.
    matrix = np.vstack([alphas.T, 1e-5 * np.eye(len(betas)), betas])
    target = np.append(np.zeros(len(matrix) - 1), 1.0)
    residual = matrix @ nnls(matrix, target)[0] - target
    return -residual[: alphas.shape[1]] / min(residual[-1], -1e-300)


def _drawn(weights: Array, u: Array, count: int) -> Array:
    """Equally likely points, spread evenly over the distances from the origin."""
    order = np.argsort(np.linalg.norm(u, axis=1))
    shares = np.cumsum(weights[order]) / weights.sum()
    return u[order[np.searchsorted(shares, (np.arange(count) + 0.5) / count)]]
