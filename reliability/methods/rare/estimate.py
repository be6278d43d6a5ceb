"""An estimate of pf with its interval, and the fields of a result that report it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reliability.methods.base import beta_of
from reliability.probability.distribution import Array
from reliability.problem.margin import Margin

Z95 = 1.959964


@dataclass(frozen=True)
class Estimate:
    """``failed_share`` is the part of ``pf`` that is due to failed runs. ``pf`` is 0 where no failure was met."""

    pf: float
    cov: float
    interval: tuple[float, float]
    failed_share: float = 0.0

    @property
    def error(self) -> float:
        """The longer side of the interval, relative to pf."""
        lower, upper = self.interval
        return max(upper - self.pf, self.pf - lower) / self.pf if self.pf else math.inf

    def widened(self, below: float, above: float) -> Estimate:
        """With a further error, whose 95 % interval reaches this far on either side. The two are added."""
        lower, upper = max(0.0, self.interval[0] - below), min(1.0, self.interval[1] + above)
        cov = math.hypot(self.cov, (below + above) / (2 * Z95 * self.pf)) if self.pf else math.inf
        return Estimate(self.pf, cov, (lower, upper), self.failed_share)

    def fields(
        self, margin: Margin, seed: int, warnings: Sequence[str] = (), notes: Sequence[str] = ()
    ) -> dict[str, Any]:
        """Those of a SamplingResult, apart from its method."""
        pf, own = self.pf, []
        bounds = (pf * (1 - self.failed_share), pf) if pf else self.interval
        if margin.failed_runs:
            own.append(
                f"{margin.failed_runs} of {margin.calls} runs failed (the first {margin.first_error}). They count "
                "as failures" + (f"; were they safe, pf would be about {bounds[0]:.3g}." if pf else ".")
            )
        if not pf:
            bound = f"all that is known is the upper bound pf < {self.interval[1]:.2g}"
            own.append(f"No failure was found: {bound if self.interval[1] < 1 else 'pf is unknown'}.")
        elif pf == 1:
            own.append("Every sample fails. Check the limit state's sign.")
        return {
            "pf": pf or None,
            "beta": beta_of(pf) if 0 < pf < 1 else None,
            "cov": self.cov if pf else None,
            "pf_interval": self.interval,
            "failed_runs": margin.failed_runs,
            "pf_bounds": bounds,
            "seed": seed,
            **margin.fields([*own, *warnings], list(notes)),
        }


NOTHING = Estimate(0.0, math.inf, (0.0, 1.0))


def lognormal_estimate(
    pf: float, cov: float, freedom: float = math.inf, failed_share: float = 0.0
) -> Estimate:
    """The interval is symmetric in log pf, with Student's factor for a cov that rests on few values."""
    if pf <= 0:
        return NOTHING
    factor = float(special.stdtrit(min(max(freedom, 2.0), 1e9), 0.975))
    reach = math.exp(factor * math.sqrt(math.log1p(cov**2)))
    return Estimate(min(pf, 1.0), cov, (min(pf, 1.0) / reach, min(pf * reach, 1.0)), failed_share)


class WeightedMean:
    """The mean of independent terms that are zero or more, in constant memory."""

    def __init__(self) -> None:
        self.count = 0
        self.history: dict[str, list[float]] = {"samples": [], "pf": [], "lower": [], "upper": []}
        self._unit = 0.0  # keeps the fourth powers of tiny terms from underflowing
        self._sums = np.zeros(4)
        self._failed = 0.0

    def add(self, terms: Array, failed: Array | float = 0.0) -> None:
        """``failed`` is the part of each term that is due to failed runs."""
        self.count += len(terms)
        self._unit = self._unit or float(terms.max(initial=0.0))
        if self._unit:
            scaled = terms / self._unit
            self._sums += [np.sum(scaled**power) for power in (1, 2, 3, 4)]
            self._failed += float(np.sum(failed)) / self._unit
        if self._unit and self.count >= 1.1 * (self.history["samples"] or [0])[-1]:
            now = self.estimate
            for column, value in zip(self.history.values(), (self.count, now.pf, *now.interval), strict=True):
                column.append(value)

    @property
    def effective(self) -> float:
        """The number of equal terms that would be as precise (Kish 1965)."""
        return float(self._sums[0] ** 2 / self._sums[1]) if self._unit else 0.0

    @property
    def estimate(self) -> Estimate:
        if not self._unit:
            return NOTHING
        mean, second, third, fourth = (self._sums / self.count).tolist()
        variance = max(second - mean**2, 0.0)
        central = fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4
        # Satterthwaite: where a few large terms make the variance, it is itself uncertain.
        freedom = (
            2 * self.count / max(central / variance**2 - 1, 2) if variance > 1e-7 * second else self.count
        )
        cov = math.sqrt(variance / max(self.count - 1, 1)) / mean
        share = min(1.0, self._failed / float(self._sums[0]))
        return lognormal_estimate(mean * self._unit, cov, freedom, share)


def effective_size(weights: Array) -> float:
    total = float(weights.sum())
    return float(1 / np.sum((weights / total) ** 2)) if total > 0 else 0.0
