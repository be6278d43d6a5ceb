"""From traced curves to a fragility: the result of an incremental dynamic analysis."""

from __future__ import annotations

import dataclasses
import math
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from reliability.errors import InputError, listed
from reliability.results import FailedResult, Table
from reliability.seismic.fragility_capacities import Estimator, estimate, fragility_from_capacities
from reliability.seismic.fragility_curve import FragilityResult
from reliability.seismic.motions.intensity import IntensityMeasure
from reliability.seismic.motions.records import Component
from reliability.seismic.motions.responders import Outcome, Responder
from reliability.seismic.motions.tracing import Crossing, Curve, Plan, Point, Respond, fractile_curves

Judge = Callable[[float, Outcome], Point]
"""Turns the outcome of a run at an intensity into its indicators."""

FIRST_PERIOD = "SA(T1)"
_MOST_UNKNOWN = 0.2


@dataclass(frozen=True, kw_only=True)
class IdaResult(FragilityResult):
    """``capacities`` and ``endings`` are by record: reached, instability, censored, solver_failure or unknown.

    ``curves`` has each record's intensities and demands, ``fractiles`` their 16, 50 and 84 % curves, and
    ``marks`` the (demand, intensity) at which each record reaches each limit state of the analysis.
    """

    demand: str
    demand_label: str
    artificial: bool
    records: tuple[str, ...]
    tolerance: float
    endings: tuple[str, ...] = ()
    failed_runs: int = 0
    curves: dict[str, dict[str, Any]] = field(default_factory=dict)
    fractiles: dict[str, tuple[float | None, ...]] = field(default_factory=dict)
    marks: dict[str, tuple[tuple[float, float], ...]] = field(default_factory=dict)

    def tables(self) -> dict[str, Table]:
        tables: dict[str, Table] = {}
        if self.capacities:
            tables["capacities"] = {
                "record": self.records,
                "capacity": self.capacities,
                "ending": self.endings,
            }
        if self.fractiles:
            tables["fractiles"] = self.fractiles
        if self.curves:
            curves = self.curves.values()
            tables["curves"] = {
                "record": [name for name, curve in self.curves.items() for _ in curve["intensity"]],
                **{
                    key: [value for curve in curves for value in curve[key]]
                    for key in ("intensity", "demand")
                },
            }
        return tables


class Scaling:
    """The intensity measure of an analysis, and each record's value of it before scaling."""

    def __init__(self, responder: Responder, imt: str | None, component: Component | None) -> None:
        if imt is None or "".join(imt.split()).upper() == FIRST_PERIOD:
            if responder.period is None:
                raise InputError(
                    "the model's period is not known", 'Give a measure such as "SA(0.5)"', key="imt"
                )
            imt = f"SA({responder.period:.3g})"
        self.imt = IntensityMeasure.parse(imt).name
        self.component: Component = component or ("x" if responder.one_component else "geomean")
        self.unscaled = responder.suite.intensities(self.imt, self.component)
        self._responder = responder

    def respond(self, judge: Judge) -> Respond:
        def respond(wanted: Sequence[Sequence[float]]) -> list[list[Point]]:
            scales = [
                [level / own for level in levels] for levels, own in zip(wanted, self.unscaled, strict=True)
            ]
            outcomes = self._responder.run(scales)
            return [list(map(judge, *pair)) for pair in zip(wanted, outcomes, strict=True)]

        return respond


def plan_for(responder: Responder, limit_states: Iterable[str], **given: Any) -> Plan:
    """A fine search for a cheap model and a sparing one for any other, with the ``given`` values over it."""
    fine = {"start": 0.01, "growth": 1.05, "tolerance": 0.01, "batch": 64}
    options = (fine if responder.cheap else {"fill": 2}) | {k: v for k, v in given.items() if v is not None}
    plan = Plan(tuple(limit_states), **options)  # type: ignore[arg-type]
    if plan.start >= plan.highest:
        raise InputError(f"the hunt would start at {plan.start:g} g", "Raise `highest`", key="highest")
    return plan


def fit_curves(
    method: str,
    curves: Sequence[Curve],
    responder: Responder,
    scaling: Scaling,
    demand: str,
    estimator: Estimator,
    seed: int | None,
) -> list[IdaResult | FailedResult]:
    """One result for each limit state that the curves were traced for."""
    plan, names = curves[0].plan, responder.suite.names
    crossings = {name: [curve.crossing(name) for curve in curves] for name in plan.limit_states}
    failures = [point for curve in curves for point in curve.points if point.status == "failed"]
    shared = {
        "demand": demand,
        "demand_label": responder.responses[demand],
        "artificial": responder.suite.artificial,
        "records": names,
        "tolerance": plan.tolerance,
        "failed_runs": len(failures),
        "curves": {name: curve_table(curve) for name, curve in zip(names, curves, strict=True)},
        "fractiles": _fractile_table(curves),
        "marks": {name: marks_of(found) for name, found in crossings.items()},
    }
    notes = list(responder.notes)
    if failures:
        notes.append(f"{len(failures)} runs failed short of instability; the first {failures[0].remark}.")
    results: list[IdaResult | FailedResult] = []
    for name, found in crossings.items():
        fit = _fit(found, names, estimator, seed)
        common: dict[str, Any] = {"method": method, "limit_state": name, "calls": responder.calls}
        if isinstance(fit, str):
            results.append(FailedResult(**common, message=fit, notes=tuple(notes)))
            continue
        fit = dataclasses.replace(
            fit,
            **common,
            imt=scaling.imt,
            unit="g",
            warnings=(*responder.warnings, *fit.warnings),
            notes=(*notes, *fit.notes, _scale_note(fit, scaling)),
        )
        endings = tuple(crossing.ending for crossing in found)
        results.append(IdaResult(method=method, **fit.fragility_fields(), **shared, endings=endings))  # type: ignore[arg-type]
    return results


def curve_table(curve: Curve) -> dict[str, Any]:
    points = curve.standing()
    return {
        "intensity": tuple(point.level for point in points),
        "demand": tuple(_short(point.demand) for point in points),
        "collapses": any(point.status == "unstable" for point in curve.points),
    }


def marks_of(crossings: Iterable[Crossing]) -> tuple[tuple[float, float], ...]:
    """(demand, intensity) of each crossing that was found."""
    marks = []
    for capacity, ending, _, below, above in crossings:
        if below is not None and above is not None and ending != "solver_failure":
            last = above.demand if above.status == "completed" and ending == "reached" else below.demand
            demand = np.interp(capacity, [below.level, above.level], [below.demand, last])
            marks.append((_short(float(demand)), _short(capacity)))
    return tuple(marks)


def why_unknown(crossing: Crossing) -> str:
    """What became of the lowest run of a record that has no safe one."""
    point = crossing.above
    assert point is not None
    cause = {"failed": point.remark, "unstable": "is unstable", "completed": "is past the limit state"}
    return f"at {point.level:.2g} g the model {cause[point.status]}"


def _fit(
    found: Sequence[Crossing], names: Sequence[str], estimator: Estimator, seed: int | None
) -> FragilityResult | str:
    def records(ending: str) -> list[str]:
        return [name for name, crossing in zip(names, found, strict=True) if crossing.ending == ending]

    capacities = np.array([crossing.capacity for crossing in found])
    censored = np.array([crossing.ending == "censored" for crossing in found])
    warnings = []
    if unknown := records("unknown"):
        first = why_unknown(found[names.index(unknown[0])])
        text = f"{len(unknown)} of {len(names)} records have no safe run ({listed(unknown, 3)}): {first}."
        if len(unknown) > _MOST_UNKNOWN * len(names):
            return text
        capacities[np.isnan(capacities)] = np.nanmin(capacities)
        warnings.append(f"{text} They are given the lowest capacity of the others, which may be too high.")
    fit = fragility_from_capacities(capacities, censored, estimator=estimator, seed=seed)
    if isinstance(fit, FailedResult):
        return f"{fit.message} {censored.sum()} of {len(names)} records never reach the limit state."
    if stopped := records("solver_failure"):
        most = np.array([crossing.at_most for crossing in found])
        hopeful = estimate(
            np.where(np.isfinite(most), most, capacities), censored | np.isin(names, stopped) & np.isinf(most)
        )
        warnings.append(
            f"The solver gave up before the limit state under {len(stopped)} of {len(names)} records "
            f"({listed(stopped, 3)}). Their last completed run counts as their capacity"
            + (f"; otherwise the median could be {hopeful[0]:.3g} g." if hopeful else ".")
        )
    unstable = Counter(crossing.ending for crossing in found)["instability"]
    notes = [f"{unstable} of {len(names)} records reach the limit state through instability."] * bool(
        unstable
    )
    return dataclasses.replace(fit, warnings=(*warnings, *fit.warnings), notes=(*fit.notes, *notes))


def _scale_note(fit: FragilityResult, scaling: Scaling) -> str:
    factors = np.array(fit.capacities) / scaling.unscaled
    return (
        f"The intensity is {scaling.imt} ({scaling.component}); the records reach the limit state scaled by "
        f"{factors.min():.2g} to {float(f'{factors.max():.2g}'):g}."
    )


def _fractile_table(curves: Sequence[Curve]) -> dict[str, tuple[float | None, ...]]:
    levels, demands = fractile_curves(curves)
    columns = dict(zip(("intensity", "demand_16", "demand_50", "demand_84"), (levels, *demands), strict=True))
    return {
        key: tuple(_short(x) if math.isfinite(x) else None for x in values) for key, values in columns.items()
    }


def _short(value: float) -> float:
    return float(f"{value:.5g}")
