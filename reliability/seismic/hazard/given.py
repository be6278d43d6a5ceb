"""Hazard curves from given coefficients or points."""

from __future__ import annotations

import math

import numpy as np
from numpy.typing import ArrayLike

from reliability.arrays import Array, checked, floats, vector
from reliability.errors import InputError, suggest
from reliability.options import Number, Positive
from reliability.seismic.hazard.curve import LARGEST_LOG, AnalyticHazard, TabulatedHazard
from reliability.seismic.intensity_measures import base_unit, measure_name

_CERTAIN = 1 - 1.5e-6  # programs work in single precision, and write about seven digits
_ORDINATES = {
    "rate": "rate", "annual_rate": "rate", "frequency": "rate",
    "probability": "probability", "poe": "probability",
    "return_period": "return_period",
}  # fmt: skip


def hazard_from_coefficients(
    k0: float, k1: float, k2: float = 0.0, *, imt: str | None = None, unit: str = "g"
) -> AnalyticHazard:
    """A first- or second-order hazard curve: rate = k0 exp(-k1 ln s - k2 ln^2 s).

    Below the peak of the parabola the rate is constant.

    Parameters
    ----------
    k0 : float
        The annual rate (1/year) at an intensity s of 1, in `unit`.
    k1 : float
        The downward slope in logarithms at that intensity.
    k2 : float, default 0.0
        The curvature. It must not be negative.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"``. With None, a fragility of another
        measure cannot be detected.
    unit : str, default "g"
        The unit of the intensity. Accelerations are converted to g, velocities to cm/s and displacements
        to cm.

    Returns
    -------
    Hazard
        The curve, with ``k0``, ``k1`` and ``k2`` for the converted unit.

    Examples
    --------
    >>> import reliability as rel
    >>> round(rel.hazard_from_coefficients(1e-4, 3, imt="PGA").rate(0.5), 6)
    0.0008
    """
    k0, k1, k2 = checked("k0", Positive, k0), checked("k1", Number, k1), checked("k2", Number, k2)
    base, factor = base_unit(unit)
    shift = math.log(factor)
    exponent, k1 = k1 * shift - k2 * shift**2, k1 - 2 * k2 * shift
    # A parabola must fall at 1 g. In another unit its peak may well lie above 1, so that k1 is negative.
    if k2 < 0 or (k1 <= 0 and (base == "g" or not k2)):
        remedy = "The formula k0 exp(-k1 ln s - k2 ln^2 s) has the minus signs: give a positive value"
        raise InputError("the rate would rise with the intensity", remedy, key="k2" if k2 < 0 else "k1")
    if abs(exponent) + abs(math.log(k0)) > LARGEST_LOG:
        raise InputError("these coefficients give no usable rate", "Check k0, k1 and `unit`", key="k1")
    return AnalyticHazard(
        k0=k0 * math.exp(exponent), k1=k1, k2=k2, imt=imt and measure_name(imt), unit=base, given_unit=unit
    )


def hazard_from_table(
    levels: ArrayLike,
    values: ArrayLike,
    *,
    ordinate: str = "rate",
    years: float | None = None,
    imt: str | None = None,
    unit: str = "g",
) -> TabulatedHazard:
    """A hazard curve through points, interpolated and extrapolated by straight lines in logarithms.

    Parameters
    ----------
    levels : array_like
        The intensities, in `unit`.
    values : array_like
        The hazard at each level, as `ordinate` says.
    ordinate : {"rate", "probability", "return_period"}, default "rate"
        Whether the values are annual rates (1/year), probabilities of exceedance in `years`, or return
        periods (years).
    years : float, optional
        The time span of the probabilities (years). It is needed for them; leave it None otherwise.
    imt : str, optional
        The intensity measure, such as ``"PGA"`` or ``"SA(0.5)"``. With None, a fragility of another
        measure cannot be detected.
    unit : str, default "g"
        The unit of the intensity. Accelerations are converted to g, velocities to cm/s and displacements
        to cm.

    Returns
    -------
    Hazard
        The curve, with its ``levels`` and annual ``rates``.

    Examples
    --------
    >>> import reliability as rel
    >>> hazard = rel.hazard_from_table([0.1, 0.26, 0.45], [50, 475, 2475], ordinate="return_period")
    >>> round(hazard.intensity(1 / 475), 3)
    0.26
    """
    s = vector("levels", levels, zero=True)
    ordinate = ordinate_name(ordinate)
    given = vector("values", values, size=len(s), zero=True, finite=ordinate != "return_period")
    rates = annual_rates(given, ordinate, years)
    order = np.lexsort((-rates, s))
    s, rates, given = s[order], rates[order], given[order]
    for i in range(len(s) - 1):
        if s[i] == s[i + 1] and rates[i] != rates[i + 1]:
            raise InputError(f"the level {s[i]:g} has two different values", "Keep one curve's rows only")
        if rates[i + 1] > rates[i] * (1 + 1e-5) + 1e-15:
            raise InputError(
                f"the hazard rises with the intensity: as {ordinate.replace('_', ' ')} it goes from "
                f"{given[i]:g} at {s[i]:g} to {given[i + 1]:g} at {s[i + 1]:g}",
                "Check these values, the order of the columns, and `ordinate`",
            )
    if not rates.any():
        raise InputError("the hazard is zero at every level", "Check the site and the hazard calculation")
    base, factor = base_unit(unit)
    s, rates = s * factor, np.minimum.accumulate(rates)
    # A probability of 1 says only that the rate is high.
    certain = np.count_nonzero(np.isinf(rates) & (s > 0)) if ordinate == "probability" else 0
    usable = (s > 0) & (rates > 0) & np.isfinite(rates) & np.append(True, np.diff(s) > 0)
    if len(set(rates[usable])) < 2:
        if certain:
            problem = "fewer than two different probabilities lie between 0 and 1, to within rounding"
            raise InputError(problem, "Compute the hazard for a shorter time, or for higher levels")
        raise InputError("the hazard has fewer than two different rates above zero", "Give more levels")
    note = f"The hazard's probabilities below {s[usable][0]:.3g} {base} are 1 to within rounding, and are left out."
    return TabulatedHazard(
        levels=floats(s[usable]),
        rates=floats(rates[usable]),
        zero_from=float(np.min(s[rates == 0], initial=math.inf)),
        span=(float(s[usable][0]), float(s[usable][-1])),
        imt=imt and measure_name(imt),
        unit=base,
        given_unit=unit,
        notes=(note,) if certain else (),
    )


def ordinate_name(text: str) -> str:
    """``rate``, ``probability`` or ``return_period``."""
    name = _ORDINATES.get(str(text).strip().lower().replace(" ", "_"))
    if name is None:
        remedy = suggest(text, dict.fromkeys(_ORDINATES.values()))
        raise InputError(f"'{text}' is not allowed", remedy, key="ordinate")
    return name


def annual_rates(values: Array, ordinate: str, years: float | None) -> Array:
    """The annual rates of values of this ordinate. A probability that rounds to 1 gives infinity."""
    if ordinate != "probability":
        if years is not None and years != 1:
            remedy = 'Remove it, or set ordinate = "probability"'
            raise InputError(f"this has no meaning for a {ordinate.replace('_', ' ')}", remedy, key="years")
        with np.errstate(over="ignore"):
            return values if ordinate == "rate" else 1 / vector("values", values, finite=False)
    if years is None:
        remedy = "Give `years`, such as 50, or 1 for annual probabilities"
        raise InputError("the time span of the probabilities is not stated", remedy, key="years")
    if values.max() > 1:
        raise InputError(f"a probability is {values.max():g}", "Give fractions, or check `ordinate`")
    # With fewer digits a table sticks at 0.9999 or the like, which is no more than 1 would be.
    top = values.max(initial=0.0, where=values < _CERTAIN)
    stuck = top in (0.999, 0.9999, 0.99999) and np.count_nonzero(values == top) > 1
    values = np.where(values >= (top if stuck else _CERTAIN), 1.0, values)
    with np.errstate(divide="ignore", over="ignore"):
        return -np.log1p(-values) / checked("years", Positive, years)
