"""Gradients of a limit state, with steps measured in standard deviations.

A solver's answer is noisy at its tolerance, so its steps start at 0.01, far above the usual 1e-6. That
tilts the gradient a little, which changes beta only to second order. Larger, central steps follow if needed.
"""

from typing import NamedTuple

import numpy as np

from reliability.probability.distribution import Array
from reliability.problem.margin import Margin


class Scheme(NamedTuple):
    """A finite difference, and by how much its noise loosens the tolerance of a search."""

    step: float
    central: bool
    slack: float = 1.0


_FOR_ARITHMETIC = (Scheme(1e-5, central=False),)
_FOR_SOLVERS = (Scheme(0.01, central=False), Scheme(0.1, True, slack=5.0), Scheme(0.4, True, slack=20.0))


def schemes_for(margin: Margin, step: float | None = None) -> tuple[Scheme, ...]:
    """The schemes to try in turn, starting from the user's ``step`` if there is one."""
    schemes = _FOR_ARITHMETIC if margin.exact else _FOR_SOLVERS
    if step is None:
        return schemes
    return (Scheme(step, central=step > 0.03), *(scheme for scheme in schemes[1:] if scheme.step > step))


def normal_gradient(margin: Margin, u: Array, value: float, scheme: Scheme) -> Array:
    """dg/dz at u, one entry for each variable; ``factor.T @`` it is dg/du.

    Each variable moves alone, so even fully correlated ones get their own derivative. Where the run on one side
    fails the other side serves; NaN is left where both do.
    """
    z = margin.vector.correlated(u)
    offsets = scheme.step * np.eye(len(z))[margin.columns]
    if scheme.central:
        ahead, behind = margin.at_normal(z + np.vstack([offsets, -offsets])).reshape(2, -1)
    else:
        ahead, behind = margin.at_normal(z + offsets), np.full(len(offsets), np.nan)
        behind[~np.isfinite(ahead)] = margin.at_normal(z - offsets[~np.isfinite(ahead)])
    gradient = np.zeros(len(z))
    gradient[margin.columns] = difference(behind, value, ahead) / scheme.step
    return gradient


def difference(behind: Array, value: float, ahead: Array) -> Array:
    """The change over one step: central where both sides have a value, one-sided where one has."""
    with np.errstate(invalid="ignore"):
        one_sided = np.where(np.isfinite(ahead), ahead - value, value - behind)
        change = np.where(np.isfinite(ahead) & np.isfinite(behind), (ahead - behind) / 2, one_sided)
    return np.where(np.isfinite(change), change, np.nan)
