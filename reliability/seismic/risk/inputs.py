"""A fragility and a hazard brought to one intensity measure and unit."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

from reliability.errors import InputError
from reliability.results import FailedResult, R
from reliability.seismic.fragility.curve import Fragility, FragilityResult, Pair
from reliability.seismic.fragility.nrml import NrmlFragility
from reliability.seismic.ground_motions.records import ARTIFICIAL_NOTE
from reliability.seismic.hazard.curve import Hazard
from reliability.seismic.intensity_measures import (
    UNITS,
    base_unit,
    known_measure,
    period_of,
    same_measure,
    shown_unit,
    unit_name,
)
from reliability.seismic.risk.convolution import MISFIT_LIMIT, misfit_ratio, own_shape_ratio

# Beyond these a value is more likely in another unit, or in per cent, than meant.
_LARGEST_MEDIAN = 20.0  # g
_LARGEST_DISPERSION = 1.5


@dataclass(frozen=True)
class RiskInputs:
    """A hazard and a fragility in one unit, with their warnings.

    ``lowest`` is the lowest level at which the fragility has data, or 0.
    """

    hazard: Hazard
    curve: Fragility
    resamples: tuple[Pair, ...]
    warnings: tuple[str, ...]
    notes: tuple[str, ...]
    lowest: float


def pair(
    hazard: Hazard, source: Fragility | FragilityResult, extra_dispersion: float = 0.0, any_imt: bool = False
) -> RiskInputs:
    """Convert the fragility to the hazard's unit. Another measure or kind of unit is refused."""
    require_hazard(hazard)
    fitted = source if isinstance(source, FragilityResult) else None
    given = fitted.curve if fitted else source
    warnings, notes = [], []
    period = period_of(given.imt)
    if hazard.other_periods and period is not None and given.imt != hazard.imt:
        hazard = hazard.at_period(period)
        notes.append(f"The code spectra are read at the fragility's measure, {hazard.imt}.")
    measures = f"the fragility is for {given.imt} and the hazard for {hazard.imt}"
    if not same_measure(given.imt, hazard.imt):
        if not any_imt:
            remedy = "Use the hazard of the same measure, or accept this with any_imt"
            raise InputError(measures, remedy, key="imt")
        warnings.append(f"The measures differ: {measures}.")
    elif given.imt and hazard.imt and given.imt != hazard.imt:
        notes.append(f"Taken as one measure: {measures}.")
    elif not given.imt and fitted and not same_measure(known_measure(fitted.intensity or ""), hazard.imt):
        warnings.append(
            f"The fragility sweeps '{fitted.intensity}', but the hazard is for {hazard.imt}. "
            "The rate holds only if these are one measure."
        )
    elif hazard.imt and not given.imt:
        notes.append(f"The fragility is taken to be for {hazard.imt} in {given.unit or hazard.unit}.")
    components = {given.component, hazard.component}
    if None not in components and len(components) > 1 and components != {"x", "y"}:
        warnings.append(
            f"The fragility is for the component {given.component} and the hazard for {hazard.component}, so the "
            "rate is biased. Use one `component` for both."
        )
    elif given.component in ("RotD50", "larger") and not hazard.component:
        notes.append(f"The hazard is taken to be for the fragility's component, {given.component}.")
    unit, scale = base_unit(given.unit or hazard.unit)
    if (unit, hazard.unit) == ("cm/s", "IA"):
        unit, scale = "IA", scale / 100  # OpenQuake's curves of Arias intensity keep their levels, in m/s
    if unit != hazard.unit:
        problem = f"the fragility is in {given.unit} and the hazard in {hazard.unit}"
        raise InputError(problem, "Give both in one unit", key="unit")
    if scale != 1:
        notes.append(f"The fragility is converted from {given.unit} to {shown_unit(unit)}.")
    if (hazard.imt, unit) == ("IA", "cm/s"):
        notes.append("This result's Arias intensities are in cm/s, which is 100 times their value in m/s.")
    curve = Fragility(given.median * scale, math.hypot(given.dispersion, extra_dispersion), hazard.imt, unit)
    warnings += _unit_warnings(hazard, curve, has_unit=bool(given.unit))
    if fitted:
        # Misfit is checked again under this hazard, and crossing among the curves that are used together.
        warnings += [
            f"Fragility: {text}" for text in fitted.warnings if text not in fitted.rechecked_warnings
        ]
        if fitted.artificial:
            notes.append(ARTIFICIAL_NOTE)
        notes += [*soil_notes(fitted.soil, hazard), *filter(None, [fitted.scope])]
        if (ratio := misfit_ratio(hazard, fitted, scale)) is not None:
            warnings.append(
                f"A lognormal curve misfits the points: a curve through them gives {ratio:.3g} times this rate."
            )
    if (
        isinstance(source, NrmlFragility)
        and abs((own := own_shape_ratio(hazard, source, scale)) - 1) > MISFIT_LIMIT
    ):
        shape = "straight lines between its points" if source.points else "minIML, maxIML"
        warnings.append(
            f"This rate is that of the lognormal curve. With {shape} and noDamageLimit, as OpenQuake reads the "
            f"file, the rate is {own:.3g} times this."
        )
    return RiskInputs(
        hazard,
        curve,
        tuple((m * scale, math.hypot(d, extra_dispersion)) for m, d in (fitted.resamples if fitted else ())),
        (*hazard.warnings, *warnings),
        (*hazard.notes, *notes),
        fitted.levels[0] * scale if fitted and fitted.levels else 0.0,
    )


def soil_notes(soil: str | None, hazard: Hazard) -> list[str]:
    """Refuse a hazard on another soil than the fragility's. One that names no soil gets a note."""
    if soil and hazard.soil and soil != hazard.soil:
        problem = (
            f"the fragility is for the ground motion on soil {soil}, and the hazard for soil {hazard.soil}"
        )
        raise InputError(problem, "Give the spectrum and the hazard the site's soil", key="soil")
    if soil in (None, "A") or hazard.soil:
        return []
    return [f"The fragility is for soil {soil}, and the hazard is taken to include that soil's effect."]


def _unit_warnings(hazard: Hazard, curve: Fragility, has_unit: bool) -> list[str]:
    """Signs that the fragility's numbers are not in the units in which they are taken."""
    found, original = [], unit_name(hazard.given_unit or hazard.unit)
    if not has_unit and original not in (hazard.unit, "%g", "g/10", "mg"):
        found.append(
            f"The hazard was given in {original}, but the fragility names no unit and is taken to be in "
            f"{hazard.unit}. Give it a `unit`."
        )
    elif not has_unit and hazard.unit not in UNITS:
        found.append(
            f"The hazard's unit, '{hazard.unit}', cannot be converted, and the fragility is taken to be in it. "
            "Give the fragility a `unit`."
        )
    elif not has_unit and hazard.unit == "g" and curve.median > _LARGEST_MEDIAN:
        found.append(
            f"The fragility's median, {curve.median:.3g}, is taken to be in g, as the hazard is. Check that, "
            "and give it a `unit`."
        )
    if curve.dispersion > _LARGEST_DISPERSION:
        found.append(
            f"A dispersion of {curve.dispersion:.3g} is very large. It is the standard deviation of "
            "logarithms, such as 0.4."
        )
    return found


def require_hazard(hazard: object) -> None:
    if not isinstance(hazard, Hazard):
        remedy = "Pass the hazard first, from read_hazard, hazard_from_coefficients or hazard_from_table"
        raise InputError(f"a {type(hazard).__name__} is not a hazard curve", remedy, key="hazard")


def answer_or_failure(
    method: str, name: str | None, source: object, solve: Callable[[], R]
) -> R | FailedResult:
    """A fitted curve without a usable rate gives a failed result, so that the other limit states go on."""
    try:
        return solve()
    except InputError as error:
        if not isinstance(source, FragilityResult) or error.key == "soil":
            raise
        message = f"The fitted fragility cannot be used: {error.problem}. Check its data."
        return FailedResult(method=method, limit_state=name, message=message)


def without_fragility(method: str, name: str | None, source: FailedResult) -> FailedResult:
    """The result of an analysis whose fragility could not be fitted."""
    return FailedResult(method=method, limit_state=name, message=f"There is no fragility. {source.message}")
