"""Statistics of a stream of values, in constant memory."""

import math

import numpy as np

from reliability.probability.distribution import Array

KEPT_VALUES = 100_000
_FRACTILES = (5, 16, 50, 84, 95)


class RunningStatistics:
    """Moments and extremes of all finite values; fractiles and histogram of the first 100,000."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0
        self.infinite = 0
        self._smallest, self._largest = math.inf, -math.inf
        self._kept: list[Array] = []

    def add(self, values: Array) -> None:
        if not (finite := np.isfinite(values)).all():
            self.infinite += int(np.isinf(values).sum())
            values = values[finite]
        if not len(values):
            return
        if self.count < KEPT_VALUES:
            self._kept.append(values[: KEPT_VALUES - self.count].copy())
        # Merged as by Chan, Golub and LeVeque, since sums of squares cancel where the mean is large.
        with np.errstate(over="ignore", invalid="ignore"):
            mean, total = values.mean(), self.count + len(values)
            shift = mean - self.mean
            self._squares += np.square(values - mean).sum() + shift**2 * self.count * len(values) / total
            self.mean += shift * len(values) / total
        self.count = total
        self._smallest, self._largest = min(self._smallest, values.min()), max(self._largest, values.max())

    def summary(self) -> dict[str, float]:
        if not self.count:
            return {"count": 0}
        fractiles = np.percentile(np.concatenate(self._kept), _FRACTILES)
        return {
            "count": self.count,
            "mean": float(self.mean),
            "std": math.sqrt(self._squares / (self.count - 1)) if self.count > 1 else math.nan,
            "min": float(self._smallest),
            **{f"p{level:02}": float(value) for level, value in zip(_FRACTILES, fractiles, strict=True)},
            "max": float(self._largest),
        }

    def histogram(self) -> dict[str, list[float]]:
        """Counts between the 0.5 % and the 99.5 % fractile, so that an outlier does not flatten them."""
        values = np.concatenate(self._kept) if self._kept else np.zeros(1)
        low, high = np.percentile(values, [0.5, 99.5]) if len(values) > 1000 else (values.min(), values.max())
        if not high - low > 1e-9 * abs(high):
            return {"edges": [], "counts": []}
        counts, edges = np.histogram(values, min(60, math.isqrt(len(values)) + 1), (low, high))
        return {"edges": edges.tolist(), "counts": counts.tolist()}
