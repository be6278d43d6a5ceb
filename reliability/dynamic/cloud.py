"""Cloud analysis: a regression of demand on intensity, with unscaled or uniformly scaled records."""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np
from pydantic import Field

from reliability.dynamic.limit_states import Limits, failure_warnings
from reliability.dynamic.models.choice import Dynamic, response_model_for
from reliability.dynamic.models.structure import DriftLimit, TimeStep
from reliability.dynamic.scaling import Scaling
from reliability.options import NonNegative, Positive, Seed, analysis
from reliability.results import FailedResult, ResultSet, one_or_set
from reliability.seismic.fragility.cloud import CloudResult, fragility_from_cloud
from reliability.seismic.ground_motions.records import RecordSuite
from reliability.seismic.intensity_measures import Component

DemandThresholds = Annotated[dict[str, Positive], Field(min_length=1)]
ScaleFactors = Annotated[list[Annotated[Positive, Field(le=100)]], Field(min_length=1, max_length=200)]


@analysis
def cloud(
    model: Dynamic,
    records: RecordSuite,
    *,
    thresholds: DemandThresholds,
    scales: ScaleFactors | None = None,
    lower_limit: NonNegative = 0.0,
    censor_at: Positive | None = None,
    capacity_dispersion: NonNegative = 0.0,
    demand: str | None = None,
    imt: str | None = None,
    component: Component | None = None,
    time_step: TimeStep | None = None,
    drift_limit: DriftLimit = 0.10,
    seed: Seed = 0,
) -> CloudResult | FailedResult | ResultSet[CloudResult | FailedResult]:
    """Cloud analysis: run the records unscaled, and regress ln demand on ln intensity.

    The fit is that of `fragility_from_cloud`. Unstable and failed runs count as collapses.

    Parameters
    ----------
    model : Oscillator, PushoverCurve, Structure or DynamicModel
        The model. A pushover curve is replaced by its equivalent oscillator. A model with random variables
        gets one Latin hypercube sample for each record.
    records : RecordSuite
        The ground motions.
    thresholds : dict of float
        Limit states by name, as values of `demand`.
    scales : list of float, optional
        Run every record at each of these scale factors. None means 1 only.
    lower_limit : float, default 0.0
        Demands below this are left out of the regression.
    censor_at : float, optional
        Demands from this value up, and collapses, are known only to exceed it. With None, collapses get a
        probit regression of their own.
    capacity_dispersion : float, default 0.0
        Log standard deviation of the thresholds.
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
    CloudResult, FailedResult or ResultSet
        The fragility, in the measure's unit. Several limit states give a ResultSet. A curve that cannot be
        fitted is a FailedResult.

    References
    ----------
    Celarec, D. (2012). Seismic risk assessment of the selected structural systems with consideration of
    uncertainties. Doctoral thesis, University of Ljubljana. Eqs. 3.10 to 3.13.

    Examples
    --------
    >>> import reliability as rel
    >>> records = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=8, duration=2, dt=0.02)
    >>> oscillator = rel.Oscillator(rel.Backbone([0.03, 0.1, 0.3], [150, 170, 0]), mass=100)
    >>> result = rel.cloud(oscillator, records, thresholds={"cap": 0.1}, scales=[0.25, 0.5, 1])
    >>> round(result.median, 1), result.calls
    (0.5, 24)
    """
    response_model = response_model_for(model, records, seed, time_step, drift_limit)
    limits = Limits(response_model, demand, thresholds, False)
    scaling = Scaling(response_model, imt, component)
    levels = np.outer(scaling.unscaled, np.unique(scales or [1.0]) ** scaling.measure.power).tolist()
    points = [point for runs in scaling.run(limits.evaluate, levels) for point in runs]
    response_model.warnings += failure_warnings(points)
    fits = fragility_from_cloud(
        [point.level for point in points],
        [point.demand if point.status == "completed" else math.inf for point in points],
        thresholds=thresholds,
        lower_limit=lower_limit,
        censor_at=censor_at,
        capacity_dispersion=capacity_dispersion,
        imt=scaling.imt,
        unit=scaling.unit,
        seed=seed,
    )
    by_state = fits.values() if isinstance(fits, ResultSet) else [fits]
    return one_or_set([response_model.annotate(fit, "cloud") for fit in by_state])
