"""The search along a constant for a target beta, where an analysis may be noisy, give only a bound, or fail."""

from __future__ import annotations

import itertools
import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from reliability.errors import AnalysisError, listed
from reliability.methods.base import beta_of
from reliability.results import FailedResult, Result

_MOST_STEPS = 30
_MOST_LOOKS = 6  # in a row, without coming nearer to the target
_PROGRESS = 0.1
_MOST_FAILURES = 4
_STEPS_IN_NOISE = 4
_SHARE_OF_NOISE = 1 / 8  # of the interval's width, so about half a standard error
_LARGEST_MISS = 0.05
_REVERSAL = 0.05
_SAMPLED_WELL = 3.0  # samplers' errors further than this from the target beta say nothing about the curve


@dataclass(frozen=True)
class Point:
    """One analysis. Beta lies between ``low`` and ``high``, and is None where only that is known."""

    value: float
    result: Result
    beta: float | None
    low: float
    high: float

    @classmethod
    def of(cls, value: float, result: Result) -> Point:
        beta, interval = getattr(result, "beta", None), getattr(result, "pf_interval", None)
        beta = beta if beta is not None and math.isfinite(beta) else None
        high, low = map(beta_of, interval) if interval else (math.inf, -math.inf)
        if beta is not None:
            low, high = (min(low, beta), max(high, beta)) if interval else (beta, beta)
        return cls(value, result, beta, low, high)

    @property
    def noise(self) -> float:
        return self.high - self.low

    def __str__(self) -> str:
        if self.beta is not None:
            text = f"{self.beta:.3g}"
        elif math.isfinite(self.low) or math.isfinite(self.high):
            text = f"above {self.low:.3g}" if math.isfinite(self.low) else f"below {self.high:.3g}"
        else:
            text = "unknown"
        return f"{text} at {self.value:.6g}"


class Search:
    """``analyse`` gives the result at a value. After ``run``, ``rising`` says whether beta grows at the answer."""

    def __init__(
        self,
        analyse: Callable[[float], Result],
        between: tuple[float, float],
        target: float,
        tolerance: float,
    ) -> None:
        self._analyse, self._between, self._target, self._tolerance = analyse, between, target, tolerance
        # Beta is often nearly linear in the logarithm of a size or a load.
        self._forth: Callable[[float], float] = math.log if between[0] > 0 else float
        self._back: Callable[[float], float] = math.exp if between[0] > 0 else float
        self.points: list[Point] = []
        self.warnings: list[str] = []
        self.rising = True

    def run(self, count: int) -> Point:
        """The point at the target, from a curve of ``count`` points. Raises AnalysisError if there is none."""
        lower, upper = self._between
        spaced = np.geomspace if 0 < 10 * lower < upper else np.linspace
        for value in spaced(lower, upper, count).tolist():
            self._add(value)
        looks = 0
        for _ in range(_MOST_STEPS):
            if looks == _MOST_LOOKS or self._brackets() or (value := self._unexplored()) is None:
                break
            nearest = min(map(self._miss, self.points))
            looks = 0 if self._miss(self._add(value)) < nearest - _PROGRESS else looks + 1
        if brackets := self._brackets():
            self.rising = self._side(brackets[0][1]) > 0
            found = self._refine(*brackets[0])
        elif reached := [point for point in self.points if self.reaches(point)]:
            found = reached[0]
            other = max(self._known(), key=lambda point: abs(point.value - found.value))
            self.rising = (self._side(other) > 0) == (other.value > found.value)
        else:
            raise AnalysisError(self._not_bracketed())
        self._check_shape(brackets[1:])
        return found

    def reaches(self, point: Point) -> bool:
        allowed = max(self._tolerance, min(_SHARE_OF_NOISE * point.noise, _LARGEST_MISS))
        return self._miss(point) <= allowed

    def interval(self, found: Point) -> tuple[float, float]:
        """The values at which the curve, shifted to either end of the interval of beta, meets the target."""
        assert found.beta is not None
        anchors, sign = {found.beta: found.value}, 1 if self.rising else -1
        for way in (-1, 1):
            # Points so far off that their noise does not spoil the slope.
            for point in self.points[::-way]:
                rise = 0.0 if point.beta is None else way * sign * (point.beta - found.beta)
                if way * (point.value - found.value) > 0 and rise > 1.5 * found.noise:
                    anchors = {
                        beta: value for beta, value in anchors.items() if way * (value - found.value) <= 0
                    }
                    anchors[found.beta + way * sign * rise] = point.value
        if len(anchors) == 1:
            self.warnings.append(
                "The curve is too flat or too sparse, beside the error of beta, to give the value an interval. "
                "Take more samples, or more points."
            )
            return self._between
        from scipy.interpolate import PchipInterpolator

        betas = sorted(anchors)
        inverse = PchipInterpolator(betas, [self._forth(anchors[beta]) for beta in betas])
        ends = inverse([self._target + found.beta - end for end in (found.low, found.high)])
        values = [found.value, *map(self._back, ends.tolist())]
        return min(values), max(values)

    def _add(self, value: float) -> Point:
        point = Point.of(value, self._analyse(value))
        self.points = sorted([*self.points, point], key=lambda item: item.value)
        return point

    def _miss(self, point: Point) -> float:
        return math.inf if point.beta is None else abs(point.beta - self._target)

    def _side(self, point: Point) -> int:
        """1 at or above the target, -1 below it, and 0 where that is unknown."""
        low, high = (point.low, point.high) if point.beta is None else (point.beta, point.beta)
        return (low >= self._target) - (high < self._target)

    def _known(self) -> list[Point]:
        return [point for point in self.points if self._side(point)]

    def _brackets(self) -> list[tuple[Point, Point]]:
        return [
            pair for pair in itertools.pairwise(self._known()) if self._side(pair[0]) != self._side(pair[1])
        ]

    def _middle(self, first: Point, second: Point) -> float:
        return self._back((self._forth(first.value) + self._forth(second.value)) / 2)

    def _widest(self, gaps: list[tuple[Point, Point]]) -> float:
        return self._middle(*max(gaps, key=lambda gap: self._forth(gap[1].value) - self._forth(gap[0].value)))

    def _unexplored(self) -> float | None:
        """Where the target may hide although no two points enclose it: at a peak, or beside a failed analysis."""
        if not (known := self._known()):
            # FORM may have no answer since all fails at one value, and since all is safe at the next.
            gaps = [gap for gap in itertools.pairwise(self.points) if _why(gap[0]) != _why(gap[1])]
            return self._widest(gaps) if gaps else None
        if any(map(self.reaches, known)):
            return None
        best = min(known, key=self._miss)
        gaps = [gap for gap in itertools.pairwise(self.points) if any(point is best for point in gap)]
        if best.beta is None:
            gaps = list(itertools.pairwise(self.points))
        blind = [gap for gap in gaps if bool(self._side(gap[0])) != bool(self._side(gap[1]))]
        return self._widest(blind or gaps) if blind or (len(gaps) == 2 and best.beta is not None) else None

    def _refine(self, left: Point, right: Point) -> Point:
        misses: list[float] = []
        rises: list[float] = []
        for step in range(_MOST_STEPS):
            best = min(left, right, key=self._miss)
            in_noise = best.beta is not None and best.low <= self._target <= best.high
            if self.reaches(best) or (in_noise and step >= _STEPS_IN_NOISE):
                return best
            # Across a jump, the rise of beta stays as the ends close in. Across a steep slope it shrinks.
            rises.append(self._miss(left) + self._miss(right))
            size = min(max(abs(left.value), abs(right.value)), self._between[1] - self._between[0])
            narrow = right.value - left.value < self._tolerance / 20 * size
            if narrow and rises[3:] and rises[-1] >= 0.8 * rises[-4]:
                break
            misses.append(self._miss(best))
            inside = [point for point in self.points if left.value <= point.value <= right.value]
            if len(inside) - 2 >= _MOST_FAILURES:
                raise AnalysisError(
                    f"The target lies between beta {left} and {right}, but the analyses between them have no "
                    f"answer. {_reason(inside[1])}"
                )
            if inside[2:]:
                value = self._widest(list(itertools.pairwise(inside)))
            elif misses[2:] and not misses[-1] < misses[-3] / 2:
                value = self._middle(left, right)
            else:
                value = self._interpolated(left, right)
            if side := self._side(point := self._add(value)):
                left, right = (point, right) if side == self._side(left) else (left, point)
        safe, jump = right if self.rising else left, f"Beta jumps past the target, from {left} to {right}"
        if safe.beta is None:
            raise AnalysisError(f"{jump}. Check the limit state there.")
        self.warnings.append(f"{jump}. The value is that on the safe side.")
        return safe

    def _interpolated(self, left: Point, right: Point) -> float:
        """Where a curve through the points meets the target between these two; or else their middle."""
        from scipy.interpolate import PchipInterpolator

        known = [point for point in self.points if point.beta is not None]
        lower, upper = self._forth(left.value), self._forth(right.value)
        if len(known) > 1:
            curve = PchipInterpolator(
                [self._forth(point.value) for point in known], [point.beta for point in known]
            )
            for root in curve.solve(self._target).tolist():
                if lower < root < upper and left.value < self._back(root) < right.value:
                    return self._back(root)
        return self._middle(left, right)

    def _check_shape(self, others: list[tuple[Point, Point]]) -> None:
        if others:
            again = listed(f"between {left.value:.6g} and {right.value:.6g}" for left, right in others)
            self.warnings.append(
                f"Beta is not monotonic, and meets the target again {again}. The value is the lowest. Narrow "
                "`between` to find another."
            )
            return
        sign = 1 if self.rising else -1
        known = [point for point in self._known() if not point.noise or self._miss(point) < _SAMPLED_WELL]
        for first, second in itertools.combinations(known[::sign], 2):
            if first.low > second.high + _REVERSAL:
                self.warnings.append(
                    f"Beta is not monotonic: it is {first} and {second}. It may meet the target elsewhere too. "
                    "See the curve, and give it more `points`."
                )
                return
        known = self._known()
        if holes := [
            p for p in self.points if not self._side(p) and known[0].value < p.value < known[-1].value
        ]:
            self.warnings.append(
                f"Beta is {listed(map(str, holes))}, so it may meet the target elsewhere too. {_reason(holes[0])}"
            )

    def _not_bracketed(self) -> str:
        known, unknown = self._known(), [point for point in self.points if not self._side(point)]
        if not known:
            text = f"No analysis shows on which side of the target beta lies. {_reason(unknown[0])}"
            for first, second in itertools.pairwise(unknown):
                if _why(first) != _why(second):
                    return f"{text} {_reason(second)} If the answer lies near these values, narrow `between`."
            return text
        best, side = min(known, key=self._miss), "above" if self._side(known[0]) > 0 else "below"
        text = f"Beta is {side} the target of {self._target:g} at every value that has an answer: "
        text += f"{'; '.join(map(str, self.points))}. "
        if best.result.warnings:
            text += f"{_reason(best)} "
        if unknown:
            return text + _reason(unknown[0])
        if len({point.beta for point in known}) == 1 and best.beta is not None:
            return text + "The constant does not change it, so check where the constant is used."
        if best.beta is not None and best is known[-1]:
            return text + "Raise the upper end of `between`."
        if best.beta is not None and best is known[0]:
            return text + "Lower the lower end of `between`."
        return text + "Change `between` or the target."


def _why(point: Point) -> str:
    result = point.result
    texts = [result.message] if isinstance(result, FailedResult) else result.warnings
    return " ".join(texts) or "there is no beta."


def _reason(point: Point) -> str:
    return f"At {point.value:.6g}: {_why(point)}"
