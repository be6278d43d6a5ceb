"""Variance-based indices as a result."""

from dataclasses import dataclass
from typing import Any

from reliability.results import Result, Table

Pair = tuple[float, float]


@dataclass(frozen=True, kw_only=True)
class SobolResult(Result):
    """Shares of the output's variance by variable or group, each with its 95 % interval.

    ``estimator`` is "sobol" for independent factors and "kucherenko" for correlated ones. ``shapley`` and
    ``second_order`` (by two names joined with " x ") are empty unless computed. With a ``surrogate``,
    ``validation_error`` is its leave-one-out error over the variance, and ``validation`` has each run's value and
    its prediction from the others.
    """

    output: str
    estimator: str
    first_order: dict[str, float]
    total: dict[str, float]
    shapley: dict[str, float]
    second_order: dict[str, float]
    first_order_interval: dict[str, Pair]
    total_interval: dict[str, Pair]
    shapley_interval: dict[str, Pair]
    second_order_interval: dict[str, Pair]
    groups: dict[str, list[str]]
    output_mean: float
    output_std: float
    samples: int
    failed_runs: int
    surrogate: str | None
    validation_error: float | None
    validation: dict[str, list[float]]
    seed: int

    @property
    def ranking(self) -> list[str]:
        """By Shapley effect where there is one, or else by the greater of the two indices."""
        sizes = self.shapley or {name: max(self.first_order[name], self.total[name]) for name in self.total}
        return sorted(sizes, key=lambda name: -sizes[name])

    def headline(self) -> dict[str, Any]:
        name = self.ranking[0]
        values = {
            "leading": name,
            "its_first_order": self.first_order[name],
            "its_total": self.total[name],
            "its_shapley": self.shapley.get(name),
            "estimator": self.estimator,
            "validation_error": self.validation_error,
        }
        return {key: value for key, value in values.items() if value is not None}

    def tables(self) -> dict[str, Table]:
        names = self.ranking
        indices: dict[str, Any] = {"variable": names, "estimator": [self.estimator] * len(names)}
        for kind in ("first_order", "total", *["shapley"] * bool(self.shapley)):
            indices |= self._columns(kind, names)
        tables: dict[str, Table] = {"indices": indices}
        if self.second_order:
            pairs = sorted(self.second_order, key=lambda pair: -self.second_order[pair])
            tables["second_order"] = {"pair": pairs, **self._columns("second_order", pairs)}
        return tables

    def _columns(self, kind: str, names: list[str]) -> dict[str, list[float]]:
        values, intervals = getattr(self, kind), getattr(self, f"{kind}_interval")
        return {
            kind: [values[name] for name in names],
            f"{kind}_lower": [intervals[name][0] for name in names],
            f"{kind}_upper": [intervals[name][1] for name in names],
        }
