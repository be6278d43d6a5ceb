"""Multiple-stripe analysis: every record at each of several intensities."""

from __future__ import annotations

import dataclasses
from dataclasses import dataclass
from typing import Annotated

from pydantic import Field, StrictBool

from reliability.dynamic.limit_states import Limits, Thresholds, failure_warnings
from reliability.dynamic.models.choice import Dynamic, response_model_for
from reliability.dynamic.models.structure import DriftLimit, TimeStep
from reliability.dynamic.scaling import Intensity, Scaling
from reliability.options import Seed, analysis
from reliability.results import FailedResult, ResultSet, Table, one_or_set
from reliability.seismic.fragility.curve import FragilityResult, with_crossing_warnings
from reliability.seismic.fragility.stripes import fragility_from_stripes
from reliability.seismic.ground_motions.records import RecordSuite
from reliability.seismic.intensity_measures import Component

Levels = Annotated[list[Intensity], Field(min_length=2, max_length=200)]


@dataclass(frozen=True, kw_only=True)
class StripeResult(FragilityResult):
    """A fragility from multiple-stripe analysis, with the demand of every run.

    Attributes
    ----------
    demand : str
        The name of the response that is the demand.
    demand_label : str
        Its axis label, with the unit.
    records : tuple of str
        The names of the records.
    threshold : float or None
        The limit on the demand. None for a margin or for collapse.
    demands : tuple of tuple
        The demands by level and record. None is a run that was unstable or failed.
    failed_runs : int
        The number of runs that failed before instability.

    Examples
    --------
    >>> import reliability as rel
    >>> records = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=8, duration=2, dt=0.02)
    >>> oscillator = rel.Oscillator(rel.Backbone([0.03, 0.1, 0.3], [150, 170, 0]), mass=100)
    >>> result = rel.stripes(oscillator, records, levels=[0.2, 0.4, 0.6, 1.0], thresholds={"cap": 0.1})
    >>> result.to_frame("stripes").shape
    (32, 3)
    """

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
    """Multiple-stripe analysis: run every record at every intensity, and count the exceedances.

    A lognormal fragility is fitted by binomial likelihood. Unstable and failed runs count as exceedances.

    Parameters
    ----------
    model : Oscillator, PushoverCurve, Structure or DynamicModel
        The model. A pushover curve is replaced by its equivalent oscillator. A model with random variables
        gets one Latin hypercube sample for each record.
    records : RecordSuite
        The ground motions.
    levels : list of float
        Two or more intensities, in the measure's unit.
    thresholds : dict, optional
        Limit states by name. Each is a value of `demand`, or a margin in the responses that fails at zero,
        such as ``"1 - ultimate_ratio"``. None leaves collapse as the only limit state.
    collapse : bool, optional
        Add the limit state ``collapse``, which is dynamic instability. None adds it if there are no
        thresholds.
    demand : str, optional
        The response that the thresholds limit. None means the model's first: ``drift`` for a structure,
        ``displacement`` for an oscillator.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"`` (g), ``"PGV"`` (cm/s) or ``"IA"`` (m/s). None
        means Sa at the model's first period.
    component : {"geomean", "RotD50", "larger", "x", "y"}, optional
        The component whose intensity is measured. None means "x" if only x acts on the model, else "geomean".
    time_step : float, optional
        Integration step (s), for a structure only. None means the smaller of 0.01 s and T1/40.
    drift_limit : float, default 0.1
        The storey drift ratio at which a structure counts as unstable.
    seed : int or None, default 0
        Seed of the samples and the bootstrap. With the default the result is the same in every call. None
        draws new random numbers each time.

    Returns
    -------
    StripeResult, FailedResult or ResultSet
        The fragility, in the measure's unit. Several limit states give a ResultSet. A curve that cannot be
        fitted is a FailedResult.

    References
    ----------
    Baker, J. W. (2015). Efficient analytical fragility function fitting using dynamic structural analysis.
    Earthquake Spectra.

    Examples
    --------
    >>> import reliability as rel
    >>> records = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=8, duration=2, dt=0.02)
    >>> oscillator = rel.Oscillator(rel.Backbone([0.03, 0.1, 0.3], [150, 170, 0]), mass=100)
    >>> result = rel.stripes(oscillator, records, levels=[0.2, 0.4, 0.6, 1.0], thresholds={"cap": 0.1})
    >>> round(result.median, 1), result.calls
    (0.5, 32)
    """
    response_model = response_model_for(model, records, seed, time_step, drift_limit)
    limits = Limits(response_model, demand, thresholds, collapse)
    scaling = Scaling(response_model, imt, component)
    scaling.check("levels", levels)
    levels, count = sorted(set(levels)), len(response_model.suite)
    by_level = list(zip(*scaling.run(limits.evaluate, [levels] * count), strict=True))
    points = [point for stripe in by_level for point in stripe]
    demands = tuple(tuple(p.demand if p.status == "completed" else None for p in row) for row in by_level)

    def result(name: str) -> StripeResult | FailedResult:
        counts = [sum(p.reaches(name) or p.status == "failed" for p in stripe) for stripe in by_level]
        fit = fragility_from_stripes(
            levels, counts, count, imt=scaling.imt, unit=scaling.unit, limit_state=name, seed=seed
        )
        failures = failure_warnings([point for point in points if not point.reaches(name)])
        fit = response_model.annotate(
            dataclasses.replace(fit, warnings=(*failures, *fit.warnings)), "stripes"
        )
        if isinstance(fit, FailedResult):
            return fit
        limit = limits.limits.get(name)
        return StripeResult(
            method="stripes",
            **fit.fragility_fields(),
            demand=limits.demand,
            demand_label=response_model.responses[limits.demand],
            threshold=limit if isinstance(limit, float) else None,
            records=response_model.suite.names,
            demands=demands,
            failed_runs=sum(point.status == "failed" for point in points),
        )

    return one_or_set(with_crossing_warnings([result(name) for name in limits.names]))
