"""Where the median fails, survival is the rare event, and its probability is what fixes the negative beta."""

import numpy as np

from reliability.arrays import Array
from reliability.methods.simulation.estimate import Estimate
from reliability.methods.standard_space import Space


class Survival(Space):
    """The limit state with its sign turned, so that a method for rare failures finds rare survivals."""

    def __call__(self, u: Array, remember: bool = False) -> Array:
        return turned(super().__call__(u, remember))


def turned(values: Array) -> Array:
    """Zero is a failure, so it does not survive."""
    return np.where(values == 0, np.finfo(float).tiny, -values)


def failure_from(survival: Estimate) -> Estimate:
    """Failed runs were counted with the event that was sought, and are now handed back to failure."""
    kept = 1 - survival.failed_share
    pf, (lower, upper) = 1 - kept * survival.pf, survival.interval
    if not survival.pf:
        return Estimate(1.0, 0.0, (1 - upper, 1.0))
    if not pf:
        return Estimate(0.0, np.inf, (0.0, 1 - lower))
    failed_share = survival.pf * survival.failed_share / pf
    return Estimate(pf, survival.cov * (1 - pf) / pf, (1 - kept * upper, 1 - kept * lower), failed_share)
