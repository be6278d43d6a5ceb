"""Gradients of a limit state, with steps measured in standard deviations.

A solver's answer is noisy at its tolerance, so its steps start at 0.01, far above the usual 1e-6. That
tilts the gradient a little, which changes beta only to second order. Larger, central steps follow if needed.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from reliability.arrays import Array
from reliability.methods.approximation.ddm import DirectGradients
from reliability.probability.random_vector import field_modes, parents_in
from reliability.problem.margin import Margin


class Scheme(NamedTuple):
    """A finite difference, and by how much its noise loosens the tolerance of a search.

    With ``direct``, it is only for the variables that the model does not bind. Wide differences are there to smooth
    over kinks, which an exact derivative would not.
    """

    step: float
    central: bool
    slack: float = 1.0
    direct: bool = False


FLAT = 1e-7
"""The share of a gradient below which an entry may be mere round-off."""
_TINY_STEP = 1e-4  # for the limit state alone, on linearised responses
_FOR_SOLVERS = (
    Scheme(0.01, central=False, direct=True),
    Scheme(0.1, True, slack=5.0),
    Scheme(0.4, True, slack=20.0),
)


def schemes_for(margin: Margin, step: float | None = None) -> tuple[Scheme, ...]:
    """The schemes to try in turn, starting from the user's ``step`` if there is one, which rules out DDM."""
    schemes = (Scheme(arithmetic_step(margin), central=False),) if margin.exact else _FOR_SOLVERS
    if step is None:
        return schemes
    return (Scheme(step, central=step > 0.03), *(scheme for scheme in schemes[1:] if scheme.step > step))


def arithmetic_step(margin: Margin) -> float:
    """1e-5, unless a variable's spread is so small beside its value that rounding would swallow that."""
    variables = (margin.vector.variables[margin.vector.names[column]] for column in margin.columns)
    resolutions = [1e4 * np.spacing(abs(item.mean)) / item.std for item in variables]
    return min(float(np.nanmax([1e-5, *resolutions])), 0.5)


def value_before_gradient(margin: Margin, u: Array, scheme: Scheme) -> float:
    """g at a point whose gradient is likely to be wanted next. With DDM one run gives both."""
    if direct := _direct(margin, scheme):
        direct.columns(_physical(margin, u))
    return float(margin(u)[0])


def normal_gradient(margin: Margin, u: Array, value: float, scheme: Scheme) -> Array:
    """dg/dz at u, one entry for each variable; ``factor.T @`` it is dg/du.

    Each variable moves alone, so even fully correlated ones get their own derivative. A random field moves by its
    modes, which are fewer, and gets the part of its gradient that they span.
    """
    z, x = margin.vector.correlated(u), _physical(margin, u)
    columns, shapes = set(margin.columns), []
    for field in field_modes(margin.vector):
        used = np.isin(field.rows, margin.columns)
        rows, direct = np.array(field.rows)[used], _direct(margin, scheme)
        if len(rows) > field.count and not (direct and np.isin(rows, direct.columns(x)).any()):
            # The first points stand for the modes, each of which moves a typical point by a whole step.
            shapes.append((rows, np.linalg.qr(field.shapes[used])[0] * np.sqrt(len(rows))))
            columns -= set(rows[field.count :].tolist())

    def moved(offsets: Array) -> Array:
        offsets = offsets.copy()
        for rows, shape in shapes:
            offsets[:, rows] = offsets[:, rows[: shape.shape[1]]] @ shape.T
        return margin.vector.from_normal(z + offsets)

    gradient = gradient_at(margin, x, value, moved, scheme, columns)
    for rows, shape in shapes:
        gradient[rows] = shape @ gradient[rows[: shape.shape[1]]] / len(rows)
    return gradient


def gradient_at(
    margin: Margin,
    x: Array,
    value: float,
    moved: Callable[[Array], Array],
    scheme: Scheme,
    only: set[int] | None = None,
) -> Array:
    """The gradient at x, in the coordinates of ``moved``, which turns rows of offsets into physical points.

    Bound variables get theirs by DDM. For the others, where the run on one side fails the other side serves;
    NaN is left where both do.
    """
    axes, direct = np.eye(len(x)), _direct(margin, scheme)
    # A binding does not know of the variables that move with its own.
    parents = {margin.vector.index[name] for name in parents_in(margin.vector)}
    bound = [column for column in direct.columns(x) if column not in parents] if direct else []
    gradient, unchecked = np.zeros(len(x)), []
    if direct and bound:
        nearby = _TINY_STEP * axes[bound]
        gradient[bound] = direct.changes(x, moved(nearby), moved(-nearby)) / _TINY_STEP
        unchecked = direct.unchecked(bound, gradient[bound])
    by_ddm = gradient.copy()
    columns = sorted({*(only or margin.columns)} - {*bound} | {*unchecked})
    ahead, behind = np.full((2, len(x)), np.nan)

    def measure(sides: Array, sign: int, chosen: list[int]) -> None:
        if chosen:
            sides[chosen] = margin.at_physical(moved(sign * scheme.step * axes[chosen]))

    def one_sided(column: int) -> tuple[float, float]:
        return (ahead[column] - value) / scheme.step, (value - behind[column]) / scheme.step

    if scheme.central and columns:
        offsets = scheme.step * axes[columns]
        values = margin.at_physical(moved(np.vstack([offsets, -offsets])))
        ahead[columns], behind[columns] = values.reshape(2, -1)
    else:
        measure(ahead, 1, columns)
        measure(behind, -1, [column for column in columns if not np.isfinite(ahead[column])])
    gradient[columns] = difference(behind, value, ahead)[columns] / scheme.step
    if direct and unchecked:
        size = float(np.linalg.norm(np.nan_to_num(gradient)))
        # Curvature or a kink may be why they differ; the other side decides.
        differing = [item for item in unchecked if not direct.agrees(by_ddm[item], *one_sided(item), size)]
        measure(behind, -1, differing)
        for column in unchecked:
            if direct.check(column, by_ddm[column], *one_sided(column), size):
                gradient[column] = by_ddm[column]
    return gradient


def ddm_agrees(margin: Margin, u: Array, value: float, gradient: Array, scheme: Scheme) -> bool:
    """Test DDM once more where a search ends, by one run: members that were elastic at the start may have yielded."""
    direct = _direct(margin, scheme)
    if direct is None or not (bound := direct.columns(_physical(margin, u))):
        return True
    direction = np.zeros(len(gradient))
    direction[bound] = np.where(gradient[bound] < 0, -1.0, 1.0) / np.sqrt(len(bound))
    moved = margin.at_normal(margin.vector.correlated(u) + scheme.step * direction)[0]
    found = float(moved - value) / scheme.step
    return direct.check_jointly(bound, float(gradient @ direction), found, float(np.linalg.norm(gradient)))


def _direct(margin: Margin, scheme: Scheme) -> DirectGradients | None:
    return DirectGradients.of(margin) if scheme.direct else None


def _physical(margin: Margin, u: Array) -> Array:
    return margin.vector.to_physical(np.atleast_2d(u))[0]


def difference(behind: Array, value: float, ahead: Array) -> Array:
    """The change over one step: central where both sides have a value, one-sided where one has."""
    with np.errstate(invalid="ignore"):
        one_sided = np.where(np.isfinite(ahead), ahead - value, value - behind)
        change = np.where(np.isfinite(ahead) & np.isfinite(behind), (ahead - behind) / 2, one_sided)
    return np.where(np.isfinite(change), change, np.nan)
