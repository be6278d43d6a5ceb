"""IDA, stripes and clouds on any kind of model: an oscillator, a pushover curve, a structure or a user's function."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, StrictBool

from reliability.cnr.full_model import FullModel
from reliability.errors import InputError, located, suggest
from reliability.options import Fraction, Integer, NonNegative, Number, Positive, Seed, analysis
from reliability.problem.expression import Expression
from reliability.results import FailedResult, ResultSet, Table, as_list, one_or_set
from reliability.seismic.fragility_capacities import Estimator
from reliability.seismic.fragility_curve import FragilityResult, with_crossing_warnings
from reliability.seismic.fragility_demands import fragility_from_cloud
from reliability.seismic.fragility_points import fragility_from_stripes
from reliability.seismic.motions.dynamic_model import DynamicModel, FunctionResponder
from reliability.seismic.motions.from_pushover import pushover_responder
from reliability.seismic.motions.incremental import IdaResult, Scaling, fit_curves, plan_for
from reliability.seismic.motions.oscillator import Oscillator
from reliability.seismic.motions.records import Component, RecordSuite, as_suite
from reliability.seismic.motions.responders import OscillatorResponder, Outcome, Responder
from reliability.seismic.motions.tracing import Point, trace
from reliability.seismic.nonlinear_static.curve import PushoverCurve
from reliability.structures.structure import Structure

COLLAPSE = "collapse"

Dynamic = Oscillator | PushoverCurve | Structure | DynamicModel
Thresholds = dict[str, Positive | str] | None
Intensity = Annotated[Number, Field(ge=1e-4, le=100)]
Levels = Annotated[list[Intensity], Field(min_length=2, max_length=200)]
Tolerance = Annotated[Number, Field(ge=0.001, le=0.5)]
Growth = Annotated[Number, Field(ge=1.01, le=4)]
Fill = Annotated[Integer, Field(ge=0, le=100)]
TimeStep = Annotated[Number, Field(ge=1e-4, le=0.05)]
DriftLimit = Annotated[Number, Field(ge=0.005, le=0.3)]


@dataclass(frozen=True, kw_only=True)
class StripeResult(FragilityResult):
    """``demands`` are by level and record; None is a run that was unstable or failed."""

    demand: str
    demand_label: str
    threshold: float | None
    records: tuple[str, ...]
    demands: tuple[tuple[float | None, ...], ...]
    failed_runs: int

    def tables(self) -> dict[str, Table]:
        runs = {
            "intensity": [level for level in self.levels for _ in self.records],
            "record": self.records * len(self.levels),
            "demand": [value for stripe in self.demands for value in stripe],
        }
        return {**super().tables(), "stripes": runs}


@analysis
def ida(
    model: Dynamic,
    records: RecordSuite,
    *,
    thresholds: Thresholds = None,
    collapse: StrictBool | None = None,
    flattening: Fraction | None = None,
    demand: str | None = None,
    imt: str | None = None,
    component: Component | None = None,
    start: Intensity | None = None,
    highest: Intensity = 10.0,
    growth: Growth | None = None,
    tolerance: Tolerance | None = None,
    fill: Fill | None = None,
    estimator: Estimator = "likelihood",
    time_step: TimeStep | None = None,
    drift_limit: DriftLimit = 0.10,
    seed: Seed = 0,
) -> IdaResult | FailedResult | ResultSet[IdaResult | FailedResult]:
    """Incremental dynamic analysis (Vamvatsikos and Cornell 2002), with a fragility for each limit state.

    ``thresholds`` are values of ``demand``, or margins in the responses, by name. The state ``collapse`` is
    instability or, with ``flattening``, the curve's fall to that share of its first slope.
    """
    responder = responder_for(model, records, seed, time_step, drift_limit)
    limits = Limits(responder, demand, thresholds, collapse, flattening)
    scaling = Scaling(responder, imt, component)
    search = {"start": start, "highest": highest, "growth": growth, "tolerance": tolerance, "fill": fill}
    flat = dict.fromkeys(limits.names, flattening) if flattening else {}
    plan = plan_for(
        responder, limits.names, **search, flattening=flat, collapse=COLLAPSE if COLLAPSE in flat else None
    )
    curves = trace(scaling.respond(limits.judge), len(responder.suite), plan)
    results = fit_curves("ida", curves, responder, scaling, limits.demand, estimator, seed)
    return one_or_set(with_crossing_warnings(results))


@analysis
def stripes(
    model: Dynamic,
    records: RecordSuite,
    *,
    levels: Levels,
    thresholds: Thresholds = None,
    collapse: StrictBool | None = None,
    demand: str | None = None,
    imt: str | None = None,
    component: Component | None = None,
    time_step: TimeStep | None = None,
    drift_limit: DriftLimit = 0.10,
    seed: Seed = 0,
) -> StripeResult | FailedResult | ResultSet[StripeResult | FailedResult]:
    """Every record at every one of ``levels`` (g), and a binomial fit to the exceedances (Baker 2015)."""
    responder = responder_for(model, records, seed, time_step, drift_limit)
    limits, scaling = Limits(responder, demand, thresholds, collapse), Scaling(responder, imt, component)
    levels, count = sorted(set(levels)), len(responder.suite)
    by_level = list(zip(*scaling.respond(limits.judge)([levels] * count), strict=True))
    points = [point for stripe in by_level for point in stripe]
    results: list[StripeResult | FailedResult] = []
    for name in limits.names:
        counts = [
            sum(point.reaches(name) or point.status == "failed" for point in stripe) for stripe in by_level
        ]
        fit = fragility_from_stripes(
            levels, counts, count, imt=scaling.imt, unit="g", limit_state=name, seed=seed
        )
        fit = _labelled(fit, "stripes", responder, [point for point in points if not point.reaches(name)])
        if isinstance(fit, FailedResult):
            results.append(fit)
            continue
        limit = limits.limits.get(name)
        results.append(
            StripeResult(
                method="stripes",
                **fit.fragility_fields(),
                demand=limits.demand,
                demand_label=responder.responses[limits.demand],
                threshold=limit if isinstance(limit, float) else None,
                records=responder.suite.names,
                demands=tuple(
                    tuple(point.demand if point.status == "completed" else None for point in stripe)
                    for stripe in by_level
                ),
                failed_runs=sum(point.status == "failed" for point in points),
            )
        )
    return one_or_set(with_crossing_warnings(results))


@analysis
def cloud(
    model: Dynamic,
    records: RecordSuite,
    *,
    thresholds: Annotated[dict[str, Positive], Field(min_length=1)],
    scales: Annotated[list[Annotated[Positive, Field(le=100)]], Field(min_length=1, max_length=200)]
    | None = None,
    lower_limit: NonNegative = 0.0,
    censor_at: Positive | None = None,
    capacity_dispersion: NonNegative = 0.0,
    demand: str | None = None,
    imt: str | None = None,
    component: Component | None = None,
    time_step: TimeStep | None = None,
    drift_limit: DriftLimit = 0.10,
    seed: Seed = 0,
) -> FragilityResult | FailedResult | ResultSet[FragilityResult | FailedResult]:
    """Every record as it is, or times each of ``scales``, and the regression of ``fragility_from_cloud``."""
    responder = responder_for(model, records, seed, time_step, drift_limit)
    limits, scaling = Limits(responder, demand, thresholds, False), Scaling(responder, imt, component)
    wanted = np.outer(scaling.unscaled, sorted(set(scales or [1.0]))).tolist()
    points = [point for runs in scaling.respond(limits.judge)(wanted) for point in runs]
    fits = fragility_from_cloud(
        [point.level for point in points],
        [point.demand if point.status == "completed" else math.inf for point in points],
        thresholds=thresholds,
        lower_limit=lower_limit,
        censor_at=censor_at,
        capacity_dispersion=capacity_dispersion,
        imt=scaling.imt,
        unit="g",
        seed=seed,
    )
    return one_or_set([_labelled(fit, "cloud", responder, points) for fit in as_list(fits)])


def responder_for(
    model: Dynamic, records: RecordSuite, seed: int | None, time_step: float | None, drift_limit: float
) -> Responder:
    suite = as_suite(records)
    if isinstance(model, Structure):
        return FullModel(model, suite, seed, time_step, drift_limit)
    if time_step is not None:
        raise InputError("this is for structures only", "Remove it", key="time_step")
    if isinstance(model, PushoverCurve):
        return pushover_responder(model, suite)
    if isinstance(model, Oscillator):
        return OscillatorResponder(model, suite)
    if isinstance(model, DynamicModel) or callable(model):
        return FunctionResponder(
            model if isinstance(model, DynamicModel) else DynamicModel(model), suite, seed
        )
    remedy = "Give an Oscillator, a PushoverCurve, a Structure or a DynamicModel"
    raise InputError(f"a {type(model).__name__} cannot be shaken", remedy, key="model")


class Limits:
    """The limit states of an analysis. Collapse is one of them if asked for, or if there is no other."""

    def __init__(
        self,
        responder: Responder,
        demand: str | None,
        thresholds: Mapping[str, Any] | None,
        collapse: bool | None,
        flattening: float | None = None,
    ) -> None:
        known = responder.responses
        self.demand = demand or next(iter(known))
        if self.demand not in known:
            raise InputError(f"'{demand}' is not a response", suggest(self.demand, known), key="demand")
        self.names = limit_state_names(thresholds, collapse, flattening)
        self.limits: dict[str, float | Expression] = {}
        for name, limit in (thresholds or {}).items():
            with located(f"thresholds.{name}"):
                self.limits[name] = _margin(limit, known) if isinstance(limit, str) else float(limit)

    def judge(self, level: float, outcome: Outcome) -> Point:
        responses = outcome.responses
        if not responses:
            return Point(level, outcome.status, remark=outcome.remark)
        demand = abs(responses[self.demand])
        indicators = {
            name: demand / limit if isinstance(limit, float) else 1 - float(limit(responses))
            for name, limit in self.limits.items()
        }
        if any(map(math.isnan, indicators.values())):
            return Point(level, "failed", remark="gave a margin that is not a number")
        return Point(level, outcome.status, demand, indicators, remark=outcome.remark)


def limit_state_names(
    thresholds: Mapping[str, Any] | None, collapse: bool | None, flattening: float | None
) -> list[str]:
    names = list(thresholds or ())
    if collapse is None and flattening:
        collapse = True
    if collapse and COLLAPSE in names:
        raise InputError("this name stands for instability", "Rename it", key=f"thresholds.{COLLAPSE}")
    if collapse is False and not names:
        raise InputError("there is no limit state", "Give thresholds, or collapse = true", key="thresholds")
    return names + [COLLAPSE] * bool(collapse or not names)


def _margin(text: str, responses: Mapping[str, str]) -> Expression:
    expression = Expression(text)
    for name in expression.names:
        if name not in responses:
            raise InputError(f"'{name}' is not a response", suggest(name, responses))
    if expression.is_comparison or not expression.names:
        remedy = f'Write a number without quotes, or a margin such as "0.02 - {next(iter(responses))}"'
        raise InputError(f"'{text}' is not a margin", remedy)
    return expression


def _labelled(fit: Any, method: str, responder: Responder, doubtful: Sequence[Point]) -> Any:
    """The fit as this method's result. The failed runs among the ``doubtful`` were counted as exceedances."""
    warnings = list(responder.warnings)
    if failures := [point for point in doubtful if point.status == "failed"]:
        warnings.append(
            f"{len(failures)} runs failed short of instability and count as exceedances; "
            f"the first {failures[0].remark}."
        )
    remarks = {"warnings": (*warnings, *fit.warnings), "notes": (*responder.notes, *fit.notes)}
    return dataclasses.replace(fit, method=method, calls=responder.calls, **remarks)
