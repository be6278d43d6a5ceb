"""Importance factors, partial factors and sensitivities of beta at a design point."""

import math
from collections.abc import Mapping

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.methods.approximation.hlrf import Linearisation
from reliability.probability.distribution import Distribution
from reliability.probability.nataf import normal_correlation
from reliability.probability.random_vector import RandomVector, field_modes

_RELATIVE_CHANGE = 1e-4


def alpha(vector: RandomVector, point: Linearisation) -> dict[str, float]:
    """The unit normal in u, each entry under the variable it first enters; 0 for one that others fix."""
    values = np.zeros(len(vector.names))
    values[vector.free] = point.alpha
    return vector.named(_at_points(vector, values, point.alpha))


def gamma(vector: RandomVector, point: Linearisation) -> dict[str, float]:
    """The importance of the variables themselves (Der Kiureghian 2005); it is alpha if they are independent."""
    values = _at_points(vector, -point.normal_gradient, -point.gradient)
    return vector.named(values / math.hypot(*values) + 0.0)


def _at_points(vector: RandomVector, values: Array, in_u: Array) -> Array:
    """Give each field's points the entries of its modes, turned so that their squares keep their sum.

    Taken point by point, a field would seem the less important the finer its mesh.
    """
    for field in field_modes(vector):
        values[field.rows] = field.shapes @ in_u[np.searchsorted(vector.free, field.rows[: field.count])]
    return values


def characteristic_fractiles(vector: RandomVector, given: Mapping[str, float]) -> dict[str, float]:
    """Those given, or else that of a variable's own characteristic value, which a cut or a maximum shifts."""
    own = {
        name: round(float(variable.cdf(variable._characteristic)), 12)
        for name, variable in vector.variables.items()
        if variable._characteristic is not None
    }
    return {name: share for name, share in own.items() if 0 < share < 1} | dict(given)


def partial_factors(
    vector: RandomVector, point: Linearisation, fractiles: Mapping[str, float]
) -> dict[str, float | None]:
    """Design over characteristic value for a load, and the reverse for a resistance.

    A load is a variable whose growth in size leads towards failure. The characteristic value is the mean, or
    the given fractile. There is no factor where the two values differ in sign or one is zero.
    """
    design, fractiles = vector.to_physical(point.on_surface), characteristic_fractiles(vector, fractiles)
    factors: dict[str, float | None] = {}
    for name, value, slope in zip(vector.names, design, point.normal_gradient, strict=True):
        variable = vector.variables[name]
        characteristic = float(variable.ppf(fractiles[name])) if name in fractiles else variable.mean
        ratio = float(value) / characteristic if characteristic else math.nan
        factors[name] = (ratio if slope * characteristic < 0 else 1 / ratio) if ratio > 0 else None
    return factors


def beta_sensitivities(vector: RandomVector, point: Linearisation, moment: str) -> dict[str, float | None]:
    """d beta / d mean or d beta / d std of each variable, with its other moment and the correlations held."""
    sensitivities: dict[str, float | None] = {}
    for position, (name, variable) in enumerate(vector.variables.items()):
        change = _RELATIVE_CHANGE * min(variable.std, variable.mean - variable.lower)
        shift = np.array([change, 0.0] if moment == "mean" else [0.0, change])
        sensitivities[name] = None
        tied_to_mean = (variable.family, moment) == ("exponential", "std")
        tied = tied_to_mean or variable._field or variable._dependence
        if math.isfinite(variable.mean + variable.std) and not tied:
            moments = np.array([variable.mean, variable.std])
            try:
                changed = [variable.with_moments(*(moments + sign * shift)) for sign in (1, -1)]
                up, down = (_beta_shift(vector, point, position, item) for item in changed)
            except InputError:  # the variable is at the edge of what its family or a correlation allows
                continue
            sensitivities[name] = (up - down) / (2 * change) + 0.0
    return sensitivities


def _beta_shift(vector: RandomVector, point: Linearisation, position: int, changed: Distribution) -> float:
    """The first-order change of beta, which is that of g at the fixed design point in u over the slope."""
    gradient = point.normal_gradient / point.slope
    if gradient[position] == 0:
        return 0.0
    original = vector.variables[vector.names[position]]
    z = vector.correlated(point.on_surface)[position]
    shift = float((changed.from_normal(z) - original.from_normal(z)) / original.slope(z))
    # Another shape needs other correlations in normal space to keep the same Pearson ones.
    for other in np.flatnonzero(vector.normal_correlation[position]):
        if abs(before := vector.normal_correlation[position, other]) < 1:
            partner = vector.variables[vector.names[other]]
            after = normal_correlation(changed, partner, vector.correlation[position, other])
            shift -= point.beta * (after - before) * gradient[other]
    return float(gradient[position] * shift)
