"""Estimates of pf with 95 % intervals, from counts or from weighted samples, and how results report them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.constants import Z_95
from reliability.methods.base import beta_of
from reliability.problem.margin import Margin, ResultFields

_TAIL = 0.025
_FEWEST_FOR_SLICES = 30
_FEW_FAILURES = 10


class SamplingFields(ResultFields):
    pf: float | None
    beta: float | None
    cov: float | None
    pf_interval: tuple[float, float]
    failed_runs: int
    pf_bounds: tuple[float, float]
    seed: int


def clopper_pearson(failures: float, samples: float) -> tuple[float, float]:
    """The 95 % interval of a binomial probability (Clopper and Pearson 1934).

    It is exact for independent samples, and never too narrow when sampling stops at a count of failures.
    """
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


@dataclass(frozen=True)
class Estimate:
    """``pf`` is 0 where no failure was found, and ``failed_share`` is the part of it that is due to failed runs.

    Where ``pf`` is a plain count of failures, ``samples`` is given instead of that share.
    """

    pf: float
    cov: float
    interval: tuple[float, float]
    failed_share: float = 0.0
    samples: int = 0

    @property
    def error(self) -> float:
        """The longer side of the interval, relative to pf."""
        lower, upper = self.interval
        return max(upper - self.pf, self.pf - lower) / self.pf if self.pf else math.inf

    def widened(self, below: float, above: float) -> Estimate:
        """With a further error, whose 95 % interval reaches this far on either side. The two are added."""
        lower, upper = max(0.0, self.interval[0] - below), min(1.0, self.interval[1] + above)
        cov = math.hypot(self.cov, (below + above) / (2 * Z_95 * self.pf)) if self.pf else math.inf
        return Estimate(self.pf, cov, (float(lower), float(upper)), self.failed_share)

    @property
    def warnings(self) -> list[str]:
        """The warning where no sample, few samples or all samples fail."""
        (lower, upper), samples = self.interval, self.samples
        known = f"all that is known is the upper bound pf < {upper:.2g}" if upper < 1 else "pf is unknown"
        if not self.pf and samples:
            return [
                f"No failure in {samples} samples: {known}. Take more samples, or use a method for rare events."
            ]
        if not self.pf:
            return [f"No failure was found: {known}."]
        if self.pf == 1:
            return [
                f"Every sample fails: pf is above {min(lower, 0.9999):.4g}. Check the limit state's sign."
            ]
        if 0 < (failures := round(self.pf * samples)) < _FEW_FAILURES:
            between = f"anywhere from {lower:.2g} to {upper:.2g}"
            return [f"Only {failures} of {samples} samples fail, so pf may be {between}. Take more samples."]
        return []

    def fields(
        self,
        margin: Margin,
        seed: int,
        warnings: Sequence[str] = (),
        notes: Sequence[str] = (),
        ceiling: float = 1.0,
    ) -> SamplingFields:
        """The fields of a SamplingResult, apart from its method.

        ``ceiling`` is what pf may reach if the unconverged runs are failures. A plain count needs none.
        """
        pf, samples, failed, own = self.pf, self.samples, margin.failed_runs, self.warnings
        if_safe = (round(pf * samples) - failed) / samples if samples else pf * (1 - self.failed_share)
        if failed:
            text = f"{failed} of {margin.calls} runs failed (the first {margin.first_error}). They count as failures"
            text += f"; if they were safe, pf would be about {if_safe:.3g}." if pf else "."
            own.insert(0, f"{text} The statistics leave them out." if samples else text)
        lower, upper = (if_safe, pf) if pf else self.interval
        if unconverged := margin.unconverged.runs:
            upper = max(
                upper, (round(pf * samples) + unconverged) / samples if samples else min(ceiling, 1.0)
            )
        return {
            "pf": pf or None,
            "beta": beta_of(pf) if 0 < pf < 1 else None,
            "cov": self.cov if pf else None,
            "pf_interval": self.interval,
            "failed_runs": failed,
            "pf_bounds": (lower, upper),
            "seed": seed,
            **margin.fields([*own, *warnings], notes, unconverged_effect(upper)),
        }


def unconverged_effect(upper: float) -> str:
    """What the warning about unconverged runs says of pf."""
    if upper < 1:
        return f"They pass as safe; if they are failures, pf is up to {upper:.3g}."
    return "They pass as safe; if they are failures, pf may be anything up to 1."


NO_FAILURE = Estimate(0.0, math.inf, (0.0, 1.0))


def lognormal_estimate(
    pf: float, cov: float, freedom: float = math.inf, failed_share: float = 0.0
) -> Estimate:
    """The interval is symmetric in log pf, with Student's factor for a cov that rests on few values."""
    if pf <= 0:
        return NO_FAILURE
    factor = float(special.stdtrit(min(max(freedom, 2.0), 1e9), 0.975))
    reach = math.exp(factor * math.sqrt(math.log1p(cov**2)))
    return Estimate(min(pf, 1.0), cov, (min(pf, 1.0) / reach, min(pf * reach, 1.0)), failed_share)


class WeightedMean:
    """The mean of independent terms, in constant memory. It must be zero or more, though a term need not be."""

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
        if self._sums[0] <= 0:
            return NO_FAILURE
        mean, second, third, fourth = (self._sums / self.count).tolist()
        variance = max(second - mean**2, 0.0)
        central = fourth - 4 * mean * third + 6 * mean**2 * second - 3 * mean**4
        # Satterthwaite: where a few large terms make the variance, it is itself uncertain.
        varies = variance > 1e-7 * second
        freedom = 2 * self.count / max(central / variance**2 - 1, 2) if varies else self.count
        cov = math.sqrt(variance / max(self.count - 1, 1)) / mean
        share = min(1.0, max(0.0, self._failed / float(self._sums[0])))
        return lognormal_estimate(mean * self._unit, cov, freedom, share)


def effective_size(weights: Array) -> float:
    total = float(weights.sum())
    return float(1 / np.sum((weights / total) ** 2)) if total > 0 else 0.0
