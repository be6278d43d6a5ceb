"""Method C: pushovers under fractile spectra, and a response surface (Pinto and Franchin 2014, 3.2.8.3)."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Sequence
from typing import Annotated, NamedTuple

import numpy as np
from pydantic import Field

from reliability.cnr.assessment import Assessed, Assessment, require_structure
from reliability.cnr.criteria import LIMIT_STATES, GivenCriteria
from reliability.cnr.factorial import ResponseSurface
from reliability.cnr.method_b import Combination, ModeCount, Share
from reliability.cnr.modal_model import ModalRules
from reliability.cnr.modal_pushovers import PushoverSettings
from reliability.cnr.spectral_demand import Inelastic, SpectralDemand
from reliability.cnr.verdict import BuildingClass, CnrResult, HazardDispersion, HazardFractiles
from reliability.dynamic.ida import ida_results, plan_for, why_unknown
from reliability.dynamic.ida_tracing import Crossing, Point
from reliability.dynamic.models.structure import DriftLimit
from reliability.dynamic.scaling import Acceleration
from reliability.options import Count, Fraction, Seed, analysis
from reliability.results import FailedResult, Failure, ResultSet
from reliability.seismic.fragility.bootstrap import with_intervals
from reliability.seismic.fragility.curve import FragilityResult
from reliability.seismic.ground_motions.records import RecordSuite, as_suite
from reliability.seismic.hazard.curve import Hazard
from reliability.seismic.intensity_measures import Component
from reliability.structures.structure import Structure

DesignRuns = Annotated[Count, Field(ge=4, le=1024)]

_FRACTILES = (0.16, 0.5, 0.84)
_FOUND = ("reached", "instability", "solver_failure")
_RESAMPLES = 500
_NARROW_PASS = 3.0


@analysis
def cnr_c(
    structure: Structure,
    records: RecordSuite,
    hazard: Hazard,
    *,
    building_class: BuildingClass,
    criteria: GivenCriteria = None,
    imt: str | None = None,
    component: Component | None = None,
    beta_H: HazardDispersion = None,
    hazard_fractiles: HazardFractiles = None,
    mass_ratio: Fraction = 0.8,
    modes: ModeCount = None,
    combination: Combination = "cqc",
    orthogonal_share: Share = 0.3,
    inelastic: Inelastic = "secant",
    design_runs: DesignRuns = 32,
    strength_loss: Fraction = 0.2,
    highest: Acceleration = 10.0,
    drift_limit: DriftLimit = 0.10,
    seed: Seed = 0,
) -> Assessed:
    """Assess a building by method C of CNR-DT 212: modal pushovers under fractile spectra.

    The median structure under the records' 16, 50 and 84 % spectra gives the median and the record-to-record
    dispersion. A linear response surface on a two-level factorial design gives the dispersion due to the
    structure. The rate can be too low by a factor of two or more, so confirm a narrow pass by method B.

    Parameters
    ----------
    structure : Structure
        The building, with its random variables.
    records : RecordSuite
        The ground motions. CNR-DT 212 requires at least 30, with two components each.
    hazard : Hazard
        The mean hazard curve, or the median one together with `beta_H` or `hazard_fractiles`.
    building_class : {"I", "II", "III", "IV"}
        The importance class, which sets the tolerated rates.
    criteria : dict, optional
        Choices in the limit-state indicators: ``sld_threshold``, ``sls_threshold``, ``structural_share``,
        ``weights``, ``cost``, ``collapse``, ``cut_sets``, ``residual_slope``, ``axial_members``,
        ``shear_failure`` and ``set_aside``. None means the defaults, which the manual's page on CNR-DT 212 lists.
    imt : str, optional
        The intensity measure. None means that of the hazard, or Sa at the first period if the hazard has none
        or comes from code spectra.
    component : {"geomean", "RotD50", "larger", "x", "y"}, optional
        The component whose intensity is measured. None means the hazard's, or else "x" if only x acts on the
        model, or else "geomean".
    beta_H : float, optional
        The dispersion that turns a median hazard into the mean (Eq. 3.2). With None here and in
        `hazard_fractiles`, the hazard is used as given.
    hazard_fractiles : tuple of Hazard, optional
        The 16 and 84 % hazard curves, from which beta_H is found (Eq. 3.3). Give this or `beta_H`, not both.
    mass_ratio : float, default 0.8
        Use the first modes up to this share of the mass in each direction. Modes with under 1 % are skipped.
    modes : int, optional
        Use this many modes instead. None means that `mass_ratio` decides.
    combination : {"cqc", "srss"}, default "cqc"
        The modal combination rule.
    orthogonal_share : float, default 0.3
        The share of the minor peak that acts together with the major peak in biaxial bending.
    inelastic : {"secant", "n2"}, default "secant"
        The inelastic displacement comes from the spectrum at the secant period with added damping, or from
        the N2 rule.
    design_runs : int, default 32
        A fractional design is used if the full one has more structures than this. Many variables can need
        more.
    strength_loss : float, default 0.2
        A pushover ends when it has lost this share of its strength. Passing its end counts as instability.
    highest : float, default 10.0
        The highest intensity tried (g).
    drift_limit : float, default 0.1
        The storey drift ratio at which a structure counts as unstable.
    seed : int or None, default 0
        Seed of the resamples behind the intervals; the design is not random. With the default the result is
        the same in every call. None draws new random numbers each time.

    Returns
    -------
    ResultSet
        A CnrResult, or a FailedResult, for each of SLD (light damage), SLS (severe damage) and SLC
        (collapse).

    References
    ----------
    Pinto, P. E. and Franchin, P. (2014). Existing buildings: the new Italian provisions for probabilistic
    seismic assessment. Section 3.2.8.3, Eqs. 3.11 to 3.16.

    Examples
    --------
    >>> import reliability as rel
    >>> with open("frame.toml", "w") as file:
    ...     _ = file.write('''
    ...     storeys = [3.0]
    ...     materials = { concrete_strength = 20, steel_strength = 380 }
    ...     grid = { x = [0, 5], column = "rc", beam = "rc", beam_load = 30 }
    ...     [sections.rc]
    ...     depth = 300
    ...     width = 300
    ...     bars = [8, 16]
    ...     hoops = { diameter = 8, spacing = 150 }
    ...     ''')
    >>> records = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=3, duration=2, dt=0.02)
    >>> hazard = rel.hazard_from_coefficients(1e-4, 2.5)
    >>> with rel.Evaluator(1) as evaluator:
    ...     frame = rel.Structure("frame.toml", evaluator=evaluator)
    ...     results = rel.cnr_c(frame, records, hazard, building_class="II")
    >>> round(results["SLD"].median, 1), results["SLC"].passes
    (0.1, False)
    >>> results["SLC"].annual_rate < results["SLC"].tolerated_rate < results["SLC"].annual_rate_brittle
    True
    """
    require_structure(structure)
    model = SpectralDemand(structure, as_suite(records))
    assessment = Assessment(
        structure, model, hazard, building_class, criteria, imt, component, beta_H, hazard_fractiles
    )
    plan = plan_for(model, LIMIT_STATES, highest)
    surface = ResponseSurface(structure.vector, design_runs) if structure.vector else None
    samples: list[dict[str, float]] = [{}, *(surface.samples if surface else ())]
    settings = PushoverSettings(mass_ratio, modes, strength_loss, drift_limit)
    model.push(samples, ModalRules(combination, orthogonal_share), settings)
    cases = [(0, p) for p in _FRACTILES] + [(sample, 0.5) for sample in range(1, len(samples))]
    model.set_cases(cases, assessment.scaling.unscaled, inelastic)
    if surface:
        kind, runs = "fractional" if surface.fractional else "full", len(surface.samples)
        model.notes.append(
            f"A {kind} factorial design of {runs} structures in {len(surface.names)} variables."
        )
    if structure.vector and structure.variables.keys() - set(structure.vector.names):
        model.notes.append(
            "The design varies what all members share, and leaves out the scatter between them."
        )
    if inelastic == "n2":
        model.warnings.append("The N2 rule uses one period of the spectra, so it understates the dispersion.")

    def run(levels: Sequence[Sequence[float]]) -> list[list[Point]]:
        pairs = zip(levels, model.run(levels), strict=True)
        return [list(map(assessment.indicators.evaluate, *pair)) for pair in pairs]

    curves = assessment.trace(run, len(cases), plan)
    crossings = {name: [curve.crossing(name) for curve in curves] for name in LIMIT_STATES}
    fits = {name: _fit(found, surface, len(model.suite), seed) for name, found in crossings.items()}
    fragilities = {name: fit if isinstance(fit, Failure) else fit.fragility for name, fit in fits.items()}
    named = {f"{p:.0%} spectrum": curve for p, curve in zip(_FRACTILES, curves, strict=False)}
    results = ida_results("cnr_c", fragilities, named, assessment.scaling, "drift")

    def refit(found: Sequence[Crossing]) -> FragilityResult | Failure:
        fit = _fit(found, surface, len(model.suite), seed)
        return fit if isinstance(fit, Failure) else fit.fragility

    assessed = assessment.conclude(results, curves, refit, [curves[1], *curves[3:]])
    return ResultSet(_completed(result, fits[name]) for name, result in assessed.items())


class _Fit(NamedTuple):
    fragility: FragilityResult
    dispersion_parts: dict[str, float]
    coefficients: dict[str, float]


def _completed(result: CnrResult | FailedResult, fit: _Fit | Failure) -> CnrResult | FailedResult:
    """The result with the details of the response surface, and with a warning for a narrow pass."""
    if isinstance(result, FailedResult) or isinstance(fit, Failure):
        return result
    result = dataclasses.replace(result, dispersion_parts=fit.dispersion_parts, coefficients=fit.coefficients)
    if not 1 / _NARROW_PASS < (result.judged_rate or result.annual_rate) / result.tolerated_rate <= 1:
        return result
    text = (
        "Method C misses the stronger of each record's two components and the weakest of the members, so its "
        "rate can be too low by a factor of two or more. Confirm this pass by method B."
    )
    return dataclasses.replace(result, warnings=(*result.warnings, text))


def _fit(
    found: Sequence[Crossing], surface: ResponseSurface | None, records: int, seed: int | None
) -> _Fit | Failure:
    """``found`` has the median structure under the three spectra, and then the structures of the design."""
    for crossing in found[:3]:
        if crossing.ending not in _FOUND:
            short = f"it is not reached by {crossing.capacity:g} g. Raise `highest`"
            cause = why_unknown(crossing) if crossing.ending == "unknown" else short
            return Failure(f"The median structure has no capacity for this limit state: {cause}.")
    logs = np.array([math.log(item.capacity) if item.ending in _FOUND else math.nan for item in found])
    of_records, warnings = abs(logs[0] - logs[2]) / 2, []
    coefficients: dict[str, float] = {}
    of_structure = 0.0
    if surface:
        fitted, missing = surface.fit(logs[3:]), int(np.isnan(logs[3:]).sum())
        text = f"{missing} of the design's {len(logs) - 3} structures have no capacity"
        if fitted is None or missing > 0.2 * (len(logs) - 3):
            unknown = next((f": {why_unknown(item)}" for item in found if item.ending == "unknown"), "")
            return Failure(f"{text}{unknown}.")
        coefficients, of_structure, misfit = fitted
        if missing:
            warnings.append(f"{text}, and the dispersion without them may be too small.")
        if misfit > 0.5 and of_structure > of_records / 2:
            warnings.append(
                f"The linear response surface leaves {misfit:.0%} of the structure's variance unexplained."
            )
    if stopped := sum(item.ending == "solver_failure" for item in found):
        cases = f"In {stopped} of {len(found)} cases"
        warnings.append(f"{cases} a pushover stopped converging first; its end counts as the capacity.")
    # The sampling error is that of the fractiles of a lognormal sample with one value for each record.
    draws = of_records * np.random.default_rng(seed).standard_normal((_RESAMPLES, records))
    low, middle, high = np.quantile(draws, _FRACTILES, axis=1, method="hazen")
    resamples = np.column_stack([np.exp(logs[1] + middle), np.hypot((high - low) / 2, of_structure)])
    fragility = FragilityResult(
        method="cnr_c",
        median=math.exp(logs[1]),
        dispersion=math.hypot(of_records, of_structure),
        warnings=tuple(warnings),
    )
    fragility = with_intervals(fragility, resamples)
    return _Fit(fragility, {"records": float(of_records), "structure": of_structure}, coefficients)
