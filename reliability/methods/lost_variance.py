"""What the modes that a random field has lost would do to a failure probability, measured by a few more calls.

The share of lost variance does not tell: an integral over the field hardly feels it, and a weakest point does.
"""

from __future__ import annotations

import dataclasses
import math
from typing import Any

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import AnalysisError, listed
from reliability.probability.random_field import Modes
from reliability.probability.random_vector import field_modes
from reliability.probability.seeds import generator
from reliability.problem.margin import Margin
from reliability.results import R

_TOLERATED_CHANGE = 0.1  # of pf, for a result without an interval
_PAIRS = (4, 12, 16)
_CLEAR = (20, 3, 1)  # after each batch, the factor by which a change is clearly too small or too large
_FAR_PAIRS = 8
_FAR_FACTORS = (1.5, 3.0)  # times beta: the least and the most by which the lost modes are enlarged
_FAR_SCATTER = 1.5  # standard deviations at a point, which keeps the model's inputs realistic
_FEWEST_CALLS = 3 + 2 * (_PAIRS[0] + _FAR_PAIRS)
_NEGLIGIBLE = 1e-6  # of the variance at a point
_RADIAL_STEP = 0.05
_REMEDY = "Raise the field's modes, or use monte_carlo."


def require_kept_variance(margin: Margin) -> None:
    """Refuse a limit state whose variables are all points that the kept modes do not move."""
    if margin.columns and (margin.vector.factor[margin.columns] ** 2).sum() < _NEGLIGIBLE:
        names = listed((margin.vector.names[column] for column in margin.columns), 4)
        raise AnalysisError(f"The modes that are kept give {names} no scatter. {_REMEDY}")


def with_lost_variance(margin: Margin, result: R, max_calls: float = math.inf) -> R:
    """The result with what must be said of its fields: their importance, and the effect of their lost modes."""
    fields = [item for item in field_modes(margin.vector) if not set(item.rows).isdisjoint(margin.columns)]
    if not fields or "fosm" in result.method:
        return result
    notes, before = [], margin.calls
    if gamma := getattr(result, "gamma", None):
        for item in fields:
            share = sum(gamma[margin.vector.names[row]] ** 2 for row in item.rows)
            notes.append(
                f"The field {item.name} as a whole has {100 * share:.3g} % of the importance (gamma squared)."
            )
    pf, interval = getattr(result, "pf", None), getattr(result, "pf_interval", None)
    # A change that is small beside the statistical error leaves the interval valid.
    tolerated = max((interval[1] - interval[0]) / (4 * pf), 0.02) if interval and pf else _TOLERATED_CHANGE
    warnings, more = check(margin, getattr(result, "beta", None), tolerated, max_calls)
    changes: dict[str, Any] = {"verified": False} if warnings and hasattr(result, "verified") else {}
    return dataclasses.replace(
        result,
        warnings=(*result.warnings, *warnings),
        notes=(*result.notes, *notes, *more),
        calls=result.calls + margin.calls - before,
        **changes,
    )


def check(
    margin: Margin, beta: float | None, tolerated: float = _TOLERATED_CHANGE, max_calls: float = math.inf
) -> tuple[list[str], list[str]]:
    """The warnings and the notes on the lost modes, for a method that has found ``beta`` on this margin."""
    used = set(margin.columns)
    fields = [
        item
        for item in field_modes(margin.vector)
        if item.lost_variances.max() > _NEGLIGIBLE and used.intersection(item.rows)
    ]
    if not fields:
        return [], []
    lost = max(float(item.lost_variances.mean()) for item in fields)
    subject = f"The lost variance of the field {listed(item.name for item in fields)} ({100 * lost:.2g} %)"
    if margin.calls + _FEWEST_CALLS > max_calls:
        return [f"{subject} was not tested, since no calls were left. Raise max_calls."], []
    probe = _Probe(margin, fields)
    moved = None if beta is None else probe.moved_beta(beta, tolerated, max_calls - 2 * _FAR_PAIRS)
    if beta is None or moved is None:
        text = f"{subject} has an effect on pf that could not be measured."
        return ([f"{text} {_REMEDY}"], []) if lost > 1e-4 else ([], [text])
    factor = math.exp(min(_log_change(beta, moved), 700.0))
    if abs(math.log(max(factor, 1e-300))) > math.log1p(tolerated):
        return [
            f"{subject} would change pf by a factor of about {factor:.3g}, to beta {moved:.2f}. {_REMEDY}"
        ], []
    if probe.fails_alone(beta):
        return [f"{subject} causes failure by itself when enlarged, so pf may miss a mode. {_REMEDY}"], []
    return [], [
        f"{subject} changes pf by about {100 * abs(factor - 1):.1f} %, as {probe.calls} calls showed."
    ]


def _log_change(beta: float, moved: float) -> float:
    return float(special.log_ndtr(-moved) - special.log_ndtr(-beta))


class _Probe:
    def __init__(self, margin: Margin, fields: list[Modes]) -> None:
        self._margin, self._fields, self._before = margin, fields, margin.calls
        self._random = generator(0, "lost variance")
        self._origin = np.zeros(len(margin.vector.names))
        self._at_origin = float(margin.at_normal(self._origin)[0])

    @property
    def calls(self) -> int:
        return self._margin.calls - self._before

    def moved_beta(self, beta: float, tolerated: float, max_calls: float) -> float | None:
        """beta with the lost modes, from the mean and the variance that they add to g near the design point."""
        if (z := self._near_design_point()) is None:
            return None
        value, inward = self._margin.at_normal(np.array([z, z * (1 - _RADIAL_STEP)]))
        # The tangent plane's value at the origin is beta times its slope, at whichever point it touches.
        slope = (value + (inward - value) / _RADIAL_STEP) / beta if beta else math.nan
        if not 0 < slope < math.inf:
            return None
        changes = np.empty((2, 0))
        for pairs, clear in zip(_PAIRS, _CLEAR, strict=True):
            if self._margin.calls + 2 * pairs > max_calls:
                return None
            changes = np.hstack([changes, (self._pairs(z, pairs) - value) / slope])
            if not np.isfinite(changes).all():
                return None
            moved = float((beta + changes.mean()) / math.sqrt(1 + changes.var()))
            # The two parts can cancel by chance, so each must be small.
            size = abs(_log_change(beta, beta + changes.mean())) + abs(
                _log_change(beta + changes.mean(), moved)
            )
            if size < tolerated / clear or abs(_log_change(beta, moved)) > tolerated * clear:
                break
        return moved

    def fails_alone(self, beta: float) -> bool:
        """Whether g changes sign at the median with the lost modes enlarged, as if it needed only them.

        At 3 beta, about every second pair reaches a mode at beta that has a quarter of its variance in them.
        """
        scatter = math.sqrt(max(item.lost_variances.mean() for item in self._fields))
        least, most = (factor * abs(beta) for factor in _FAR_FACTORS)
        values = self._pairs(self._origin, _FAR_PAIRS, min(max(_FAR_SCATTER / scatter, least), most))
        return bool(((values > 0) != (self._at_origin > 0)).any())

    def _near_design_point(self) -> Array | None:
        """Of the points nearest to the surface that the method has run, the most likely one."""
        x, values = self._margin.near_surface
        with np.errstate(invalid="ignore"):
            u = self._margin.vector.to_standard(x)
        distances = np.linalg.norm(u, axis=1)
        usable = np.isfinite(distances) & (distances > 0.01)
        if not usable.any():
            return None
        near = np.abs(values) <= max(0.1 * abs(self._at_origin), np.abs(values[usable]).min())
        return self._margin.vector.correlated(u[np.argmin(np.where(usable & near, distances, np.inf))])

    def _pairs(self, z: Array, count: int, scale: float = 1.0) -> Array:
        """g with random amounts of the lost modes added (first row) and taken away (second row)."""
        offsets = np.zeros((count, len(z)))
        for item in self._fields:
            # Signs scatter less than normals, and are exact where one mode matters.
            offsets[:, item.rows] = (
                self._random.choice([-scale, scale], (count, item.lost.shape[1])) @ item.lost.T
            )
        return self._margin.at_normal(np.vstack([z + offsets, z - offsets])).reshape(2, count)
