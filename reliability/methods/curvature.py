"""Curvatures of the failure surface at a design point. A positive one makes the failure region smaller."""

import numpy as np

from reliability.errors import AnalysisError
from reliability.methods.hlrf import Linearisation, linearise
from reliability.probability.distribution import Array
from reliability.probability.streams import generator
from reliability.problem.margin import Margin

_LANCZOS_STEPS = 8


def tangent_basis(normal: Array) -> Array:
    """Orthonormal rows at right angles to a unit vector. Axes that it has no part in stay axes."""
    pivot = int(np.argmax(np.abs(normal)))
    mirror = normal.copy()
    mirror[pivot] += np.copysign(1.0, normal[pivot])
    reflection = np.eye(len(normal)) - 2 * np.outer(mirror, mirror) / (mirror @ mirror)
    return np.delete(reflection, pivot, axis=0)


def wide_step(point: Linearisation) -> float:
    """A step for second differences that stands clear of the noise which the search met."""
    return max(0.3, 2.5 * point.scheme.step)


def along(margin: Margin, point: Linearisation, directions: Array, step: float) -> tuple[Array, Array]:
    """The surface's tilt and its curvature along each direction, by central differences."""
    ahead, behind = margin(point.u + step * np.vstack([directions, -directions])).reshape(2, -1)
    with np.errstate(invalid="ignore"):
        return (
            (ahead - behind) / (2 * step * point.slope),
            (ahead + behind - 2 * point.value) / (step**2 * point.slope),
        )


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
        cause = margin.first_error or "gave no usable value"
        raise AnalysisError(f"A run next to the design point {cause}, so the curvatures are unknown.")
