"""Kriging of a limit state that drops off a cliff, as a displacement does when a structure collapses.

The values beyond the cliff say only that the run fails, so they are censored (Schmee and Hahn 1979).
"""

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from reliability.methods.surrogates.kriging import Kriging
from reliability.probability.distribution import Array

Fit = Callable[[Array, Array, Kriging | None, int], Kriging]
"""Takes points, values, an earlier fit and a number of iterations."""

_FEWEST_ABOVE = 6
_SURE = 2.0  # standard deviations


def cliff_level(values: Array) -> float:
    """A value within a gap that parts some failures from all other runs; minus infinity if there is none."""
    ordered = np.sort(values[np.isfinite(values)])
    for position in np.argsort(-np.diff(ordered))[:3]:
        below, above = ordered[position], ordered[position + 1 :]
        if below < 0 and len(above) >= _FEWEST_ABOVE:
            spread = np.ptp(np.quantile(above, [0.1, 0.9]))
            if 0 < 2 * spread < min(above[0], 0) - below:
                return float(below + min(above[0], 0)) / 2
    return -math.inf


def censored_fit(fit: Fit, u: Array, values: Array, level: float, start: Kriging | None, iterations: int) -> Kriging:
    """A run beyond the cliff is left out if the others predict its failure, and else takes its expected value."""
    beyond = values < level
    if not beyond.any():
        return fit(u, values, start, iterations)
    regular = fit(u[~beyond], values[~beyond], start, 0 if start else iterations)
    mean, std = regular.latent(u[beyond])
    z = -mean / std
    expected = regular.warp.inverse(mean - std * math.sqrt(2 / math.pi) / special.erfcx(-z / math.sqrt(2)))
    needed = z < _SURE
    points = np.vstack([u[~beyond], u[beyond][needed]])
    return fit(points, np.concatenate([values[~beyond], np.maximum(expected[needed], level)]), regular, iterations)


def side_loss(kriging: Kriging, u: Array, values: Array) -> float:
    """How badly a fit tells each run's side from the other runs: minus the log probability of the right ones."""
    mean, std = kriging.latent(u)
    scores = dict(zip(map(bytes, u), mean / std, strict=True))
    scores |= dict(zip(map(bytes, kriging.u), kriging.loo_scores, strict=True))
    signed = np.array([scores[bytes(point)] for point in u]) * np.where(values > 0, 1, -1)
    return -float(special.log_ndtr(np.maximum(signed, -3)).sum())
