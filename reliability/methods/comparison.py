"""Finding the methods that disagree about a limit state by more than their errors allow."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from reliability.errors import InputError
from reliability.results import Result, as_list

if TYPE_CHECKING:
    import pandas as pd

APPROXIMATION_FACTOR = 1.25
"""FOSM, FORM and SORM state no error, so they are allowed this factor either way."""

# From 95 % to 99.5 %: a study holds many pairs, and one in twenty would otherwise be flagged by chance.
_WIDENING = 2.81 / 1.96


@dataclass(frozen=True, repr=False)
class Comparison:
    """Results side by side, and their ``disagreements``: each has limit_state, methods and message."""

    results: tuple[Result, ...]
    disagreements: list[dict[str, Any]]

    def to_frame(self) -> pd.DataFrame:
        """One row for each result. ``disagrees`` marks the odd ones out."""
        import pandas as pd

        odd = {(entry["limit_state"], entry["methods"][0]) for entry in self.disagreements}
        return pd.DataFrame(
            [
                {**result.row(), "disagrees": (result.limit_state, _name(result)) in odd}
                for result in self.results
            ]
        )

    def __repr__(self) -> str:
        lines = [f"{entry['limit_state']}: {entry['message']}" for entry in self.disagreements]
        return "\n".join([self.to_frame().to_string(index=False), *(lines or ["No two methods disagree."])])


def compare(*results: Result | Mapping[str, Result] | Iterable[Result]) -> Comparison:
    """Set side by side what several methods returned, and flag those that disagree beyond their errors."""
    given = [
        item for answer in results for item in (as_list(answer) if isinstance(answer, Iterable) else [answer])
    ]
    if not given or not all(isinstance(item, Result) for item in given):
        raise InputError(
            "compare takes the results of methods", "Call it as compare(form(problem), auto(problem))"
        )
    return Comparison(tuple(given), disagreements(given))


def disagreements(results: Iterable[Result]) -> list[dict[str, Any]]:
    """Plain entries with ``limit_state``, ``methods`` and ``message``.

    The first of ``methods`` is the odd one out, and the rest are those it disagrees with. Each pair appears once.
    """
    by_limit_state: dict[str | None, list[Any]] = {}
    for result in results:
        if "pf" in result.headline():  # the mean over a logic tree too
            by_limit_state.setdefault(result.limit_state, []).append(result)
    found = []
    for limit_state, group in by_limit_state.items():
        pairs = [
            (i, j) for i, j in itertools.combinations(range(len(group)), 2) if _differ(group[i], group[j])
        ]
        while pairs:
            # Of two with as many disagreements, suspect the one that warns or states no error.
            ranks = [
                (sum(k in pair for pair in pairs), bool(item.warnings), not hasattr(item, "pf_interval"))
                for k, item in enumerate(group)
            ]
            odd = ranks.index(max(ranks))
            others = [group[i + j - odd] for i, j in pairs if odd in (i, j)]
            pairs = [pair for pair in pairs if odd not in pair]
            message = (
                f"{_name(group[odd])} ({_value(group[odd])}) disagrees beyond the errors with "
                f"{', '.join(f'{_name(other)} ({_value(other)})' for other in others)}."
            )
            methods = [_name(item) for item in (group[odd], *others)]
            found.append({"limit_state": limit_state, "methods": methods, "message": message})
    return found


def _name(result: Result) -> str:
    return result.label or result.method


def _value(result: Any) -> str:
    return f"pf < {_range(result)[2]:.2g}" if result.pf is None else f"pf {result.pf:.3g}"


def _range(result: Any) -> tuple[float, float, float]:
    """The least, the estimated and the greatest pf. Without a failure, the estimate is the upper bound."""
    if (interval := getattr(result, "pf_interval", None)) is not None:
        return interval[0], interval[1] if result.pf is None else result.pf, interval[1]
    pf = result.pf or 0.0
    return pf / APPROXIMATION_FACTOR, pf, min(1.0, pf * APPROXIMATION_FACTOR)


def _differ(first: Any, second: Any) -> bool:
    smaller, larger = sorted((first, second), key=lambda result: _range(result)[1])
    (_, low, above), (below, high, _) = (
        [math.log(max(pf, 1e-300)) for pf in _range(item)] for item in (smaller, larger)
    )
    up, down = (
        error * (_WIDENING if hasattr(result, "pf_interval") else 1)
        for error, result in ((above - low, smaller), (high - below, larger))
    )
    return high - low > math.hypot(up, down) + 1e-9
