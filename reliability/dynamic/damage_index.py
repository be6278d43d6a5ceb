"""The Park-Ang damage index in its four variants, and its fragilities (Folic et al. 2023)."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Annotated, Any, Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from pydantic import Field

from reliability.arrays import Array, checked, floats
from reliability.dynamic.models.base import MotionLibrary
from reliability.dynamic.models.structure import Peaks, time_history
from reliability.dynamic.sdof.from_pushover import oscillator_of
from reliability.errors import AnalysisError, InputError
from reliability.options import NonNegative, OneOrMore, Positive, Seed, analysis
from reliability.pushover.curve import LEAST_WITHOUT_FALL, PushoverCurve
from reliability.pushover.equivalent_sdof import Equivalent
from reliability.pushover.idealisation import idealise
from reliability.pushover.n2 import Source, capacity_of, push_all, pushing_of
from reliability.results import FailedResult, Failure, ResultSet, Table, as_list, one_or_set
from reliability.seismic.design_spectra import ElasticSpectrum
from reliability.seismic.fragility.cloud import fragility_from_cloud, fragility_from_demands
from reliability.seismic.fragility.curve import FragilityResult
from reliability.seismic.ground_motions.quality import record_warnings, sampling_notes
from reliability.seismic.ground_motions.records import GroundMotion, Record, RecordSuite, as_suite
from reliability.structures.scope import scope_note
from reliability.structures.structure import Structure

Variant = Literal["M1", "M2", "M3", "M4"]
if TYPE_CHECKING:  # callers may give one value, which the check of options puts in a list
    Variants = Variant | Sequence[Variant]
else:
    Variants = Annotated[list[Variant], Field(min_length=1), OneOrMore]
Levels = Annotated[list[Annotated[Positive, Field(le=10)]], Field(min_length=2, max_length=100)]
Fit = Literal["counted", "lognormal", "regression"]
States = Annotated[dict[str, Positive], Field(min_length=1)]

VARIANTS: Variants = ["M1", "M2", "M3", "M4"]
DYNAMIC, MODIFIED = ("M1", "M2"), ("M2", "M4")
STATES = {"slight": 0.10, "moderate": 0.25, "extensive": 0.40, "complete": 1.00}
ONSET_ENERGY = 0.002  # of Fy Dy: what counts as the first hysteretic energy
_LEAST_REGRESSED = 0.01


def park_ang(
    displacement: ArrayLike,
    energy: ArrayLike | None,
    yield_displacement: float,
    ultimate_displacement: float,
    yield_force: float,
    *,
    modified: bool = False,
    first_yield: ArrayLike | None = None,
    beta: float = 0.15,
) -> float | Array:
    """The Park-Ang damage index, D/Du + beta E/(Fy Du), for a bilinear pushover curve.

    Use any consistent units.

    Parameters
    ----------
    displacement : array_like
        The peak displacement D of each run.
    energy : array_like or None
        The hysteretic energy E of each run. None means that of one full loop, 4 Fy (D - Dy), as in the
        variants M3 and M4.
    yield_displacement, ultimate_displacement, yield_force : float
        Dy, Du and Fy of the curve.
    modified : bool, default False
        Replace D/Du by (D - D1)/(Du - Dy), or by zero if that is negative, as in the variants M2 and M4.
    first_yield : array_like, optional
        D1, the displacement at first yield in each run. None means Dy.
    beta : float, default 0.15
        The weight of the energy term. It is not a reliability index.

    Returns
    -------
    float or ndarray
        The index of each run.

    References
    ----------
    Park, Y. J. and Ang, A. H. S. (1985). Mechanistic seismic damage model for reinforced concrete. Journal of
    Structural Engineering.

    Folić, R., Čokić, M., Folić, B. and Brujić, Z. (2023). Damage assessment, fragility, and vulnerability
    analysis of reinforced concrete building. Eqs. 1, 2 and 6.

    Examples
    --------
    >>> import reliability as rel
    >>> index = rel.park_ang(0.15, 200, yield_displacement=0.05, ultimate_displacement=0.25, yield_force=1000)
    >>> round(index, 2)
    0.72
    """
    dy = checked("yield_displacement", Positive, yield_displacement)
    fy = checked("yield_force", Positive, yield_force)
    du = checked("ultimate_displacement", Positive, ultimate_displacement)
    if modified and du <= dy:
        raise InputError("the ultimate displacement is not beyond yield", "Use the unmodified index")
    peak = np.asarray(displacement, float)
    dissipated = 4 * fy * np.maximum(peak - dy, 0) if energy is None else np.asarray(energy, float)
    start = dy if first_yield is None else np.asarray(first_yield, float)
    excursion = np.maximum(peak - start, 0) / (du - dy) if modified else peak / du
    index = excursion + beta * dissipated / (fy * du)
    return index if index.ndim else float(index)


@dataclass(frozen=True, kw_only=True)
class DamageResult(FragilityResult):
    """The fragility, in PGA (g), of one damage state by one variant of the Park-Ang index.

    Attributes
    ----------
    variant : str
        ``M1``, ``M2``, ``M3`` or ``M4``.
    threshold : float
        The index at which the damage state starts.
    indices : dict
        The ``record``, the ``pga`` and each variant's index, by run. None is a collapse.
    median_indices : dict
        The ``pga`` and each variant's median index, by level.
    compares : bool
        True for the last result of the analysis, which has the tables and the figure that compare the
        variants.

    Examples
    --------
    >>> import reliability as rel
    >>> records = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=8, duration=2, dt=0.02)
    >>> curve = rel.PushoverCurve([0.04, 0.2, 0.25], [900, 900, 600], mass=300, gamma=1.3)
    >>> result = rel.damage_index(curve, records, levels=[0.1, 0.3, 0.9], fit="regression")["M3_moderate"]
    >>> result.variant, result.threshold, list(result.median_indices)
    ('M3', 0.25, ['pga', 'M1', 'M2', 'M3', 'M4'])
    """

    variant: str
    threshold: float
    indices: dict[str, tuple[Any, ...]]
    median_indices: dict[str, tuple[float | None, ...]]
    compares: bool = False

    def tables(self) -> dict[str, Table]:
        own: dict[str, Table] = {"indices": self.indices, "median_indices": self.median_indices}
        return super().tables() | (own if self.compares else {})


class _Demands(NamedTuple):
    """By record and level: peak displacement, hysteretic energy, and displacement at first yield."""

    peak: ArrayLike
    energy: Array | None = None
    first_yield: Array | None = None
    warnings: tuple[str, ...] = ()


@analysis
def damage_index(
    source: Source,
    records: RecordSuite,
    *,
    levels: Levels,
    variants: Variants = VARIANTS,
    dynamic: Literal["structure", "oscillator"] | None = None,
    states: States = STATES,
    fit: Fit = "counted",
    beta: NonNegative = 0.15,
    corner_period: Positive = 0.5,
    seed: Seed = 0,
) -> DamageResult | FailedResult | ResultSet[DamageResult | FailedResult]:
    """Fragility curves of damage states from the Park-Ang index of the whole building.

    Each record's x component is scaled to each PGA and acts along the direction of the pushover. A structure
    is analysed at the medians of its variables.

    Parameters
    ----------
    source : Structure or PushoverCurve
        The building. Of a structure's pushovers, the one with the lowest N2 capacity at NC is used.
    records : RecordSuite
        The ground motions.
    levels : list of float
        Two or more values of PGA (g).
    variants : str or list of str, default ["M1", "M2", "M3", "M4"]
        M1 and M2 take the displacement and the energy from time histories. M3 and M4 take the N2 displacement
        under each record's own spectrum. M2 and M4 count only the displacement beyond yield.
    dynamic : {"structure", "oscillator"}, optional
        The model of the time histories. None means the structure if there is one, else the equivalent
        oscillator.
    states : dict of float, default slight 0.10, moderate 0.25, extensive 0.40, complete 1.00
        The index at which each damage state starts.
    fit : {"counted", "lognormal", "regression"}, default "counted"
        Count the exceedances at each level, fit a lognormal distribution to the indices at each level, or
        regress ln index on ln PGA.
    beta : float, default 0.15
        The weight of the energy term; see `park_ang`.
    corner_period : float, default 0.5
        TC (s) of the short-period rule of N2, for M3 and M4.
    seed : int or None, default 0
        Seed of the bootstrap. With the default the result is the same in every call. None draws new random
        numbers each time.

    Returns
    -------
    DamageResult, FailedResult or ResultSet
        The fragility, in g. Several limit states give a ResultSet. A curve that cannot be fitted is a
        FailedResult. With several variants the limit states have names such as ``M1_slight``.

    References
    ----------
    Folić, R., Čokić, M., Folić, B. and Brujić, Z. (2023). Damage assessment, fragility, and vulnerability
    analysis of reinforced concrete building.

    Examples
    --------
    >>> import reliability as rel
    >>> records = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=8, duration=2, dt=0.02)
    >>> curve = rel.PushoverCurve([0.04, 0.2, 0.25], [900, 900, 600], mass=300, gamma=1.3)
    >>> states = rel.damage_index(curve, records, levels=[0.1, 0.3, 0.9], variants="M3", fit="regression")
    >>> list(states), round(states["moderate"].median, 1)
    (['slight', 'moderate', 'extensive', 'complete'], 0.2)
    """
    suite, levels = as_suite(records), sorted(set(levels))
    full = uses_structure(source, variants, dynamic)
    (pushes,) = push_all(source, [{}])
    if isinstance(pushes, Failure):
        raise AnalysisError(f"The model {pushes.reason}", calls=1)
    shape = ElasticSpectrum(1.0, 1.0, corner_period / 3, corner_period, max(corner_period, 2.0))
    weakest = min(pushes, key=lambda item: round(capacity_of(item.curve, shape, "NC").capacity_pga, 9))
    curve, scope = weakest.curve, scope_note(weakest.unchecked)
    notes = [f"The index is that of the weakest pushover, {weakest.name}."] if len(pushes) > 1 else []
    notes += [*weakest.model_notes, *suite.notes]
    end = curve.limits["NC"]
    oscillator = Equivalent(idealise(curve.displacement, curve.base_shear, end=end), curve.mass, curve.gamma)
    notes += sampling_notes(suite, [oscillator.period])
    dy, fy = oscillator.lines.displacements[0], oscillator.lines.forces[0]
    motions = [motion.x for motion in suite]
    doubts = record_warnings(suite)
    scales = np.array(levels) / np.array([[record.pga] for record in motions])

    by_n2 = by_history = _by_n2(curve, oscillator, motions, scales, corner_period)
    if full and isinstance(source, Structure):
        by_history = _on_structure(source, str(weakest.name)[1], motions, scales, ONSET_ENERGY * fy * dy)
    elif set(variants) & set(DYNAMIC):
        equivalent, factor = oscillator_of(curve, n2_backbone=True)
        response = equivalent.respond(motions, scales)
        by_history = _Demands(response.peak * factor, np.nan_to_num(response.hysteretic_energy) * factor**2)
    demands = {str(variant): by_history if variant in DYNAMIC else by_n2 for variant in variants}
    indices = {
        name: np.asarray(
            park_ang(peak, energy, dy, end, fy, modified=name in MODIFIED, first_yield=first, beta=beta)
        )
        for name, (peak, energy, first, _) in demands.items()
    }

    table = {"record": tuple(np.repeat(suite.names, len(levels)).tolist()), "pga": tuple(levels * len(suite))}
    table |= {variant: _finite(values.ravel()) for variant, values in indices.items()}
    medians = {name: _finite(np.median(values, axis=0)) for name, values in indices.items()}
    calls = isinstance(source, Structure) + full * scales.size
    results: list[DamageResult | FailedResult] = []
    for variant, values in indices.items():
        for state, fitted in zip(states, _fits(table["pga"], values.ravel(), states, fit, seed), strict=True):
            name = f"{variant}_{state}" if len(indices) > 1 else state
            fitted = dataclasses.replace(fitted, method="damage_index", limit_state=name, calls=calls)
            if isinstance(fitted, FragilityResult):
                warnings = (*curve.warnings_at("NC"), *doubts, *demands[variant].warnings, *fitted.warnings)
                fitted = DamageResult(
                    method="damage_index",
                    **dataclasses.replace(
                        fitted,
                        warnings=warnings,
                        notes=(*notes, *fitted.notes, scope),
                        scope=scope,
                        component="x",
                    ).fragility_fields(),
                    variant=variant,
                    threshold=states[state],
                    indices=table,
                    median_indices={"pga": floats(levels), **medians},
                )
            results.append(fitted)
    for place, result in reversed(list(enumerate(results))):
        if isinstance(result, DamageResult):
            results[place] = dataclasses.replace(result, compares=True)
            break
    return one_or_set(results)


def uses_structure(source: Source, variants: Variants, dynamic: str | None) -> bool:
    """Whether the time histories run on the full model."""
    pushing = pushing_of(source)
    if dynamic == "structure" and not isinstance(source, Structure):
        raise InputError("there is a curve but no structure", 'Use "oscillator"', key="dynamic")
    full = isinstance(source, Structure) and dynamic != "oscillator" and bool(set(variants) & set(DYNAMIC))
    if full and pushing.shear_failure:
        raise InputError("time histories do not model shear failure", 'Use "oscillator"', key="dynamic")
    return full


def _by_n2(
    curve: PushoverCurve, oscillator: Equivalent, motions: list[Record], scales: Array, tc: float
) -> _Demands:
    elastic = scales * [[record.Sa(oscillator.period)] for record in motions]
    targets = [[oscillator.displacement_at(sa, tc, math.inf) for sa in row] for row in elastic]
    if (left := curve.strength_left("NC")) >= LEAST_WITHOUT_FALL:
        return _Demands(targets)
    warning = (
        f"The strength falls to {left:.0%} of its peak before NC, but M3 and M4 take their demand from a "
        "bilinear curve, so the index is too low."
    )
    return _Demands(targets, warnings=(warning,))


def _on_structure(
    structure: Structure, axis: str, motions: list[Record], scales: Array, onset: float
) -> _Demands:
    single = [GroundMotion(record.name, record) for record in motions]
    task = structure.task(time_history, library=MotionLibrary(single), axis=axis, onset=onset)
    by_record = zip(single, scales.tolist(), strict=True)
    inputs = [{"motion": motion.fingerprint, "scale": scale} for motion, row in by_record for scale in row]
    rows, failed, along = np.tile([math.inf, 0.0, 0.0], (scales.size, 1)), [], "xy".index(axis)
    for row, run in zip(rows, structure.evaluator.run(task, inputs), strict=True):
        peaks = None if run.failed else Peaks(**run.value)
        if peaks is None or peaks.status == "failed":
            failed.append(peaks.remark if peaks else run.error)
        elif peaks.status == "completed":
            row[:] = peaks.roof[along], peaks.energy, peaks.roof_at_onset[along]
    peak, energy, first = rows.T.reshape(3, *scales.shape)
    text = f"{len(failed)} of {scales.size} time histories count as collapses"
    return _Demands(peak, energy, first, (f"{text}; the first {failed[0]}",) if failed else ())


def _fits(
    pga: tuple[float, ...], indices: Array, states: dict[str, float], fit: Fit, seed: int | None
) -> list[Any]:
    if fit == "regression":
        fits = fragility_from_cloud(
            pga, indices, thresholds=states, lower_limit=_LEAST_REGRESSED, imt="PGA", unit="g", seed=seed
        )
        return as_list(fits)
    floored = np.maximum(indices, min(_LEAST_REGRESSED, min(states.values()) / 2))
    return as_list(
        fragility_from_demands(
            pga, floored, thresholds=states, exceedance=fit, imt="PGA", unit="g", seed=seed
        )
    )


def _finite(values: Array) -> tuple[float | None, ...]:
    return tuple(value if math.isfinite(value) else None for value in floats(values))
