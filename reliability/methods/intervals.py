"""95 % intervals of a proportion."""

import math

import numpy as np
from scipy import special

from reliability.probability.distribution import Array

_TAIL = 0.025
_FEWEST_FOR_SLICES = 30


def clopper_pearson(failures: float, samples: float) -> tuple[float, float]:
    """Exact for independent samples, and never too narrow when sampling stops at a count of failures."""
    lower = special.betaincinv(failures, samples - failures + 1, _TAIL) if failures > 0 else 0.0
    upper = special.betaincinv(failures + 1, samples - failures, 1 - _TAIL) if failures < samples else 1.0
    return float(lower), float(upper)


def binomial_cov(failures: float, samples: float) -> float:
    return math.sqrt((1 - failures / samples) / failures) if failures else math.inf


def from_slices(counts: Array, samples: int) -> tuple[float, tuple[float, float]]:
    """The coefficient of variation and the interval of a Latin hypercube, from the failures in its slices.

    The scatter between slices gives the size of an independent sample that would be as precise, and the interval
    is Clopper and Pearson's at that size (Korn and Graubard 1998). With one slice or few failures that scatter is
    unknown, and Owen's (1997) bound serves: no Latin hypercube is worse than n - 1 independent points.
    """
    failures, slices = float(counts.sum()), len(counts)
    pf = failures / samples
    size, penalty = max(samples - 1.0, 1.0), 1.0
    if slices > 1 and min(failures, samples - failures) >= _FEWEST_FOR_SLICES:
        # Even a perfectly stratified slice has one stratum that the surface cuts through.
        variance = max(float(np.var(counts, ddof=1)), 0.25) * slices / samples**2
        size = max(size, pf * (1 - pf) / variance)
        penalty = float(special.ndtri(_TAIL) / special.stdtrit(slices - 1, _TAIL)) ** 2
    return binomial_cov(pf * size, size), clopper_pearson(pf * size * penalty, size * penalty)
