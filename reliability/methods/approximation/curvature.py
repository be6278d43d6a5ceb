"""Curvatures of the failure surface at a design point. A positive one makes the failure region smaller."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from reliability.arrays import Array
from reliability.errors import AnalysisError
from reliability.methods.approximation.hlrf import Linearisation, linearise
from reliability.probability.seeds import generator
from reliability.problem.margin import Margin

_LANCZOS_STEPS = 8
_MOST_SECANT_STEPS = 10
_NEAR_SURFACE, _ROUGHLY = 0.02, 0.07


@dataclass(frozen=True)
class Paraboloid:
    """The surface that a method has measured at a design point, by its curvatures along ``directions``."""

    point: Linearisation
    curvatures: Array
    directions: Array

    @classmethod
    def along_axes(cls, margin: Margin, point: Linearisation) -> Paraboloid:
        """From the runs that the search has already made."""
        basis = tangent_basis(point.alpha)
        measured = along(margin, point, basis, wide_step(point))[1]
        return cls(point, np.nan_to_num(measured), basis)

    def holds(self, u: Array) -> np.ndarray:
        """Which points lie behind the paraboloid or behind its tangent plane."""
        rise = (u @ self.directions.T) ** 2 @ self.curvatures / 2
        return np.asarray(u @ self.point.alpha > self.point.beta + np.minimum(rise, 0.0))


def tangent_basis(normal: Array) -> Array:
    """Orthonormal rows at right angles to a unit vector. Axes that it has no part in stay axes."""
    pivot = int(np.argmax(np.abs(normal)))
    householder = normal.copy()
    householder[pivot] += np.copysign(1.0, normal[pivot])
    reflection = np.eye(len(normal)) - 2 * np.outer(householder, householder) / (householder @ householder)
    return np.delete(reflection, pivot, axis=0)


def wide_step(point: Linearisation) -> float:
    """A step for second differences that is well above the noise found during the search."""
    return max(0.3, 2.5 * point.scheme.step)


def along(margin: Margin, point: Linearisation, directions: Array, step: float) -> tuple[Array, Array]:
    """The surface's tilt and its curvature along each direction, by central differences of its height."""
    bases = point.u + step * np.vstack([directions, -directions])
    found, located = _search_heights(
        margin, point, bases, np.zeros(len(bases)), _NEAR_SURFACE * point.scheme.slack, 1.0
    )
    ahead, behind = np.where(located, found, np.nan).reshape(2, -1)
    return (ahead - behind) / (2 * step), (ahead + behind - 2 * point.value / point.slope) / step**2


def heights(margin: Margin, point: Linearisation, bases: Array, expected: Array) -> Array:
    """How far along alpha the surface lies from each base. Where it is not found, how far it was looked for."""
    return _search_heights(margin, point, bases, expected, _ROUGHLY, 0.25)[0]


def _search_heights(
    margin: Margin, point: Linearisation, bases: Array, at: Array, tolerance: float, reach: float
) -> tuple[Array, np.ndarray]:
    """The heights, searched for from ``at`` with a first step of at most ``reach``, and which of them were located.

    Near the surface g over its slope says so, at one call. Farther off, g may jump or bend although the
    surface does not, so a safeguarded secant search locates the surface itself.
    """
    count = len(bases)
    heights, slopes = np.full(count, np.nan), np.full(count, point.slope)
    safe, failing = np.full(count, -np.inf), np.full(count, np.inf)
    before = np.full((2, count), np.nan)
    with np.errstate(all="ignore"):
        for _ in range(_MOST_SECANT_STEPS):
            if not (searching := np.isnan(heights)).any():
                break
            values = np.full(count, np.nan)
            values[searching] = margin(bases[searching] + at[searching, None] * point.alpha)
            safe, failing = np.where(values > 0, at, safe), np.where(values > 0, failing, at)
            secants = (before[1] - values) / (at - before[0])
            slopes = np.where((secants > point.slope / 5) & (secants < 5 * point.slope), secants, slopes)
            moves = np.nan_to_num(values / slopes, nan=-np.inf)
            following = at + np.clip(moves, -reach, reach)
            inside = (safe < following) & (following < failing) | (moves == 0)
            following = np.where(inside, following, (safe + failing) / 2)
            found = searching & (np.abs(following - at) < tolerance)
            heights[found] = following[found]
            before, at, reach = np.array([at, values]), following, min(2 * reach, 1.0)
    return np.where(np.isnan(heights), at, heights), ~np.isnan(heights)


def fitted(margin: Margin, point: Linearisation, step: float) -> tuple[Array, Array]:
    """All principal curvatures, the largest in size first, and their directions: n (n - 1) calls."""
    basis = tangent_basis(point.alpha)
    diagonal = along(margin, point, basis, step)[1]
    hessian = np.diag(diagonal)
    rows, columns = np.triu_indices(len(basis), 1)
    for start in range(0, len(rows), 2000):
        i, j = rows[start : start + 2000], columns[start : start + 2000]
        both = along(margin, point, basis[i] + basis[j], step)[1]
        hessian[i, j] = hessian[j, i] = (both - diagonal[i] - diagonal[j]) / 2
    _require_values(margin, hessian)
    curvatures, vectors = np.linalg.eigh(hessian)
    order = np.argsort(-np.abs(curvatures))
    return curvatures[order], vectors.T[order] @ basis


def first_principal(margin: Margin, point: Linearisation, step: float) -> tuple[Array, Array]:
    """The curvature that is largest in size, and its direction, from a few gradients.

    Der Kiureghian and De Stefano (1991) read it from how the gradient turns between the search's last steps.
    That is a power iteration; Lanczos' form of it is used here, so that it holds however the search ended.
    """
    basis = tangent_basis(point.alpha)
    if not len(basis):
        return np.empty(0), basis
    following = basis.T @ generator(0, "first principal").standard_normal(len(basis))
    directions, products = np.empty((0, len(point.u))), np.empty((0, len(point.u)))
    while len(directions) < min(len(basis), _LANCZOS_STEPS):
        directions = np.vstack([directions, following / np.linalg.norm(following)])
        moved = linearise(margin, point.u + step * directions[-1], point.scheme)
        _require_values(margin, np.nan if moved is None else moved.gradient)
        assert moved is not None
        turn = basis.T @ (basis @ (moved.gradient - point.gradient)) / (step * point.slope)
        products = np.vstack([products, turn])
        following = turn - directions.T @ (directions @ turn)
        if np.linalg.norm(following) < 1e-4:
            break
    projected = directions @ products.T
    values, vectors = np.linalg.eigh((projected + projected.T) / 2)
    principal = vectors.T[[np.argmax(np.abs(values))]] @ directions
    curvature = along(margin, point, principal, step)[1]
    _require_values(margin, curvature)
    return curvature, principal


def _require_values(margin: Margin, values: Array | float) -> None:
    if not np.isfinite(values).all():
        cause = f" (a run {margin.first_error})" if margin.first_error else ""
        raise AnalysisError(
            f"The limit-state surface cannot be located near the design point{cause}. Use a sampling method."
        )
