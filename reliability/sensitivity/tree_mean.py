"""The weighted mean of a probability or a rate over branches, with its error and its spread."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reliability.probability.distribution import Array
from reliability.probability.logic_tree import Branch
from reliability.results import Result

Pair = tuple[float, float]


@dataclass(frozen=True)
class Quantity:
    """A field that is an expectation, so that its weighted mean is the answer; and the fields that go with it."""

    name: str
    interval: str
    bounds: str
    ceiling: float = math.inf


_QUANTITIES = (
    Quantity("annual_rate", "rate_interval", "rate_bounds"),
    Quantity("pf", "pf_interval", "pf_bounds", ceiling=1.0),
    Quantity("average_rate", "average_rate_interval", "rate_bounds"),
    Quantity("expected_annual_loss", "loss_interval", "loss_bounds"),
)


def quantity_of(results: Sequence[Result]) -> Quantity | None:
    """What all the branches with an answer have to average."""
    answered = [result for result in results if result.status != "failed"]
    shared = (item for item in _QUANTITIES if all(hasattr(result, item.name) for result in answered))
    return next(shared, None) if answered else None


class Mean:
    """``values`` has 0 for a branch that is ``unknown``: one that failed, or that has only an upper bound."""

    def __init__(
        self, quantity: Quantity, branches: Sequence[Branch], results: Sequence[Result], samples: int | None
    ) -> None:
        self.quantity, self.branches, self.results, self.samples = quantity, branches, results, samples
        self.weights = np.array([branch.weight for branch in branches])
        self._given = self._of_each(quantity.name)
        self.unknown = np.array([value is None for value in self._given])
        self.values = np.array([value or 0.0 for value in self._given])
        self.value = min(float(self.weights @ self.values), quantity.ceiling)
        self.variance = float(self.weights @ (self.values - self.value) ** 2)
        self._sampling_error = math.sqrt(self.variance / (samples - 1)) if samples else 0.0

    def bounds(self) -> Pair:
        """The mean with all that is unknown at its lowest, and at its highest."""
        pairs = zip(self._of_each(self.quantity.bounds), self._of_each(self.quantity.interval), strict=True)
        return self._mean_of_ends(
            [
                bounds or (interval if unknown else None)
                for (bounds, interval), unknown in zip(pairs, self.unknown, strict=True)
            ]
        )

    def interval(self) -> Pair | None:
        """The mean of the branches' 95 % intervals, widened by the error of a sample of branches.

        Branches share their random numbers, so their errors are taken to add up and not to cancel.
        """
        intervals = self._of_each(self.quantity.interval)
        if not any(intervals) and not self.samples:
            return None
        low, high = self._mean_of_ends(intervals)
        margin = self._sampling_error * special.stdtrit(self.samples - 1, 0.975) if self.samples else 0.0
        # On the scale of logarithms above, since the branches of a tree are skewed that way.
        above = self.value * math.expm1(margin / self.value) if self.value else 0.0
        return max(float(low - margin), 0.0), min(float(high + above), self.quantity.ceiling)

    def answer(self) -> dict[str, Any]:
        """The mean and what goes with it, under the names that one branch uses."""
        name, interval = self.quantity.name, self.interval()
        value = None if self.unknown.any() and not self.value else self.value
        answer: dict[str, Any] = {name: value}
        if name == "pf":
            answer = {"beta": float(-special.ndtri(value)) + 0.0 if value and value < 1 else None, **answer}
            if interval:
                error = self.weights @ (self.values * [cov or 0.0 for cov in self._of_each("cov")])
                known = value and not self.unknown.any()
                answer["cov"] = math.hypot(error, self._sampling_error) / self.value if known else None
        if interval:
            answer[self.quantity.interval] = interval
        if self.unknown.any() or any(self._of_each(self.quantity.bounds)):
            answer[self.quantity.bounds] = self.bounds()
        distinct = {id(result): result for result in self.results}.values()
        if counts := [
            count for item in distinct if (count := getattr(item, "failed_runs", None)) is not None
        ]:
            answer["failed_runs"] = sum(counts)
        years, probabilities = set(self._of_each("years")), self._of_each("probability")
        if len(years) == 1 and None not in (*years, *probabilities):
            answer |= {"years": years.pop(), "probability": float(self.weights @ probabilities)}
        if name == "annual_rate" and value:
            answer["return_period"] = 1 / value
        return answer

    def spread(self, fractiles: Sequence[float]) -> dict[str, Any]:
        """The fractiles, and the first-order shares of the variance with the means behind them."""
        order = np.argsort(self.values, kind="stable")
        reached = np.searchsorted(np.cumsum(self.weights[order])[:-1], np.array(fractiles) - 1e-9)
        by_alternative, shares = {}, {}
        for factor in self.branches[0].alternatives:
            by_alternative[factor], between = self._by_alternative(factor)
            if self.variance > (1e-12 * self.value) ** 2:
                shares[factor] = between / self.variance if between > 1e-14 * self.variance else 0.0
        return {
            "fractiles": {f"{p:g}": self._given[order[at]] for p, at in zip(fractiles, reached, strict=True)},
            "shares": shares,
            "interaction_share": max(1 - sum(shares.values()), 0.0) if shares else None,
            "by_alternative": by_alternative,
        }

    def _by_alternative(self, factor: str) -> tuple[dict[str, float], float]:
        chosen = np.array([branch.alternatives[factor] for branch in self.branches], dtype=object)
        means, between = {}, 0.0
        for name in dict.fromkeys(chosen):
            weights: Array = self.weights * (chosen == name)
            means[name] = float(weights @ self.values / weights.sum())
            between += float(weights.sum()) * (means[name] - self.value) ** 2
        if self.samples and self.samples > len(means):
            # Less what the other factors scatter a sample's means by, as in an analysis of variance.
            between -= (self.variance - between) * (len(means) - 1) / (self.samples - len(means))
        return means, between

    def _of_each(self, name: str) -> list[Any]:
        return [None if result.status == "failed" else getattr(result, name, None) for result in self.results]

    def _mean_of_ends(self, pairs: Sequence[Sequence[float | None] | None]) -> Pair:
        ceiling = self.quantity.ceiling
        ends = [pair or (value, value) for pair, value in zip(pairs, self._given, strict=True)]
        low = self.weights @ [low or 0.0 for low, _ in ends]
        high = self.weights @ [ceiling if high is None else high for _, high in ends]
        return min(float(low), ceiling), min(float(high), ceiling)
