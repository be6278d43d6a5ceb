"""Fragility from the runs of an incremental dynamic analysis that was made elsewhere."""

from __future__ import annotations

import dataclasses
import math
from collections import defaultdict
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import Array, vector
from reliability.errors import InputError, listed
from reliability.options import Seed, analysis
from reliability.results import FailedResult, ResultSet, one_or_set
from reliability.seismic.fragility.bootstrap import Resamples
from reliability.seismic.fragility.capacities import Estimator, estimate, fragility_from_capacities
from reliability.seismic.fragility.cloud import Thresholds, named_thresholds
from reliability.seismic.fragility.curve import FragilityResult, with_crossing_warnings
from reliability.seismic.fragility.sources import with_source

_Ending = Literal["crossed", "unfinished", "censored", "no safe run"]
_COARSE = 1.15  # the factor on the median that the steps before the collapses may leave open


@analysis
@with_source
def fragility_from_ida(
    intensities: ArrayLike,
    demands: ArrayLike,
    records: ArrayLike,
    *,
    thresholds: Thresholds | None = None,
    estimator: Estimator = "likelihood",
    imt: str | None = None,
    unit: str | None = None,
    bootstrap: Resamples = 500,
    seed: Seed = 0,
) -> FragilityResult | FailedResult | ResultSet[FragilityResult | FailedResult]:
    """Fit lognormal fragilities to the runs of an incremental dynamic analysis (IDA).

    A record's capacity is where the straight lines through its runs first reach the threshold. If a run
    collapses before that, it is the intensity of the run below. A record that does neither gives a lower bound.

    Parameters
    ----------
    intensities : array_like
        The intensity of each run, in `unit`. Records may have different levels, in any order.
    demands : array_like
        The demand of each run. NaN or infinity marks a run that collapsed or did not finish.
    records : array_like
        The name or the number of each run's record.
    thresholds : float or dict of float, optional
        The demand at which the limit state is reached, or one for each limit state by name. None gives
        the fragility of collapse.
    estimator : {"likelihood", "moments", "fractiles"}, default "likelihood"
        See `fragility_from_capacities`.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"``. None means that of the hazard.
    unit : str, optional
        The unit of the intensity. None means the hazard's ``unit``, which is g for accelerations.
    bootstrap : int, default 500
        The number of bootstrap samples for the 95 % intervals. Fewer than 20 give no intervals.
    seed : int or None, default 0
        Seed of the bootstrap. None draws new samples each time.

    Returns
    -------
    FragilityResult, FailedResult or ResultSet
        The fitted curve, with the ``capacities`` in the order in which the records first appear, or a
        FailedResult where the data do not determine one. Several thresholds give a ResultSet.

    References
    ----------
    Baker, J. W. (2015). Efficient analytical fragility function fitting using dynamic structural
    analysis. Earthquake Spectra.

    Examples
    --------
    >>> import reliability as rel
    >>> levels, drifts = [0.2, 0.6, 0.2, 0.6], [0.005, 0.015, 0.008, 0.024]
    >>> result = rel.fragility_from_ida(levels, drifts, ["A", "A", "B", "B"], thresholds=0.01, bootstrap=0)
    >>> [round(value, 3) for value in result.capacities]
    [0.4, 0.25]
    """
    curves = _curves(intensities, demands, records)
    thresholds = named_thresholds(thresholds)
    results = []
    for name, threshold in thresholds.items():
        low, high, endings = zip(*(_crossing(*curve, threshold) for curve in curves.values()), strict=True)
        censored = np.array(endings) == "censored"
        fit = fragility_from_capacities(
            low,
            censored,
            estimator=estimator,
            imt=imt,
            unit=unit,
            limit_state=name,
            bootstrap=bootstrap,
            seed=seed,
        )
        warnings, notes = [], []
        if unsafe := [record for record, end in zip(curves, endings, strict=True) if end == "no safe run"]:
            warnings.append(
                f"{len(unsafe)} of {len(curves)} records collapse in their lowest run ({listed(unsafe, 3)}). They "
                "are given half of its intensity, which may be too high. Add lower runs."
            )
        if stopped := endings.count("unfinished"):
            notes.append(
                f"{stopped} of {len(curves)} records reach the limit state in a run that collapsed or did not "
                "finish. The intensity of the run below it is their capacity."
            )
            upper = estimate(np.array(high), censored, estimator)
            if isinstance(fit, FragilityResult) and upper and upper[0] > _COARSE * fit.median:
                warnings.append(
                    f"The steps before the collapses are wide: the median may be as high as {upper[0]:.3g}. "
                    "Add runs between the last finished and the first unfinished one."
                )
        remarks = {"warnings": (*fit.warnings, *warnings), "notes": (*fit.notes, *notes)}
        results.append(dataclasses.replace(fit, method="fragility_from_ida", **remarks))  # type: ignore[arg-type]
    return one_or_set(with_crossing_warnings(results))


def _curves(intensities: ArrayLike, demands: ArrayLike, records: ArrayLike) -> dict[str, tuple[Array, Array]]:
    """Each record's intensities, rising, with their demands."""
    s = vector("intensities", intensities)
    d = vector("demands", demands, size=len(s), zero=True, finite=False)
    names = np.asarray(records, dtype=object)
    if names.shape != s.shape:
        raise InputError(
            f"this is not a list of {len(s)} names", "Name the record of each run", key="records"
        )
    rows = defaultdict(list)
    for row, name in enumerate(names):
        rows[str(name)].append(row)
    if len(rows) == len(s):
        remedy = "Name the record of each run. For unscaled records, use fragility_from_cloud"
        raise InputError("no record has more than one run, so this is not an IDA", remedy, key="records")
    curves = {}
    for name, own in rows.items():
        runs = np.unique(np.column_stack([s[own], np.where(np.isnan(d[own]), math.inf, d[own])]), axis=0)
        if len(twice := runs[1:, 0][np.diff(runs[:, 0]) == 0]):
            problem = f"the record {name} has different demands at {twice[0]:g}"
            raise InputError(problem, "Give each model and direction a record name of its own", key="records")
        curves[name] = runs[:, 0], runs[:, 1]
    return curves


def _crossing(s: Array, d: Array, threshold: float) -> tuple[float, float, _Ending]:
    """A record's capacity, the most that it could be, and how it was found."""
    beyond = np.flatnonzero(d >= threshold)
    if not len(beyond):
        return s[-1], s[-1], "censored"
    first = beyond[0]
    s_below, d_below = (s[first - 1], d[first - 1]) if first else (0.0, 0.0)
    if math.isinf(d[first]):
        return (s_below, s[first], "unfinished") if first else (s[0] / 2, s[0], "no safe run")
    capacity = s_below + (s[first] - s_below) * (threshold - d_below) / (d[first] - d_below)
    return capacity, capacity, "crossed"
