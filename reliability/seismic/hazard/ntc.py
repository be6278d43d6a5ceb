"""The hazard curve that the Italian code gives through its spectra at nine return periods."""

from __future__ import annotations

import dataclasses

from numpy.typing import ArrayLike

from reliability.arrays import checked, vector
from reliability.errors import InputError
from reliability.options import NonNegative
from reliability.seismic.design_spectra import ntc_spectrum
from reliability.seismic.hazard.curve import MEDIAN_NOTE, TabulatedHazard
from reliability.seismic.hazard.given import hazard_from_table

RETURN_PERIODS = (30, 50, 72, 101, 140, 201, 475, 975, 2475)


def ntc_hazard(
    ag: ArrayLike,
    F0: ArrayLike,
    Tc_star: ArrayLike,
    period: float,
    *,
    soil: str = "A",
    topography: str = "T1",
    return_periods: ArrayLike = RETURN_PERIODS,
) -> TabulatedHazard:
    """The median hazard curve from the spectra of the Italian code NTC 2018 at several return periods.

    CNR-DT 212 continues from it with ``.fit(2).mean(dispersion)``.

    Parameters
    ----------
    ag : array_like
        The peak ground acceleration on rock (g) at each return period.
    F0 : array_like
        The maximum spectral amplification at each return period.
    Tc_star : array_like
        The period Tc* (s) at each return period.
    period : float
        The period of the spectral acceleration (s), or 0 for PGA.
    soil : str, default "A"
        The soil category, A to E.
    topography : str, default "T1"
        The topographic category, T1 to T4.
    return_periods : array_like, default (30, 50, 72, 101, 140, 201, 475, 975, 2475)
        The return periods (years).

    Returns
    -------
    Hazard
        The curve, in g. `Hazard.at_period` gives it at other periods.

    References
    ----------
    NTC 2018, Section 3.2.3.2.1.

    Examples
    --------
    >>> import reliability as rel
    >>> hazard = rel.ntc_hazard([0.1, 0.26], [2.3, 2.4], [0.28, 0.35], 0, return_periods=[50, 475])
    >>> hazard.imt, round(hazard.intensity(1 / 475), 3)
    ('PGA', 0.26)
    """
    period = checked("period", NonNegative, period)
    times = vector("return_periods", return_periods)
    columns = [
        vector(key, item, size=len(times)) for key, item in (("ag", ag), ("F0", F0), ("Tc_star", Tc_star))
    ]
    if columns[0].max() > 1:
        remedy = "Give ag in g; the code's grid has g/10"
        raise InputError(f"{columns[0].max():g} is too large", remedy, key="ag")
    levels = [ntc_spectrum(a, f, t, soil, topography).Sa(period) for a, f, t in zip(*columns, strict=True)]

    def other_periods(other: float) -> TabulatedHazard:
        return ntc_hazard(ag, F0, Tc_star, other, soil=soil, topography=topography, return_periods=times)

    curve = hazard_from_table(levels, times, ordinate="return_period", imt=f"SA({period:.4f})")
    notes = (f"NTC 2018 spectra on soil {soil.upper()}, topography {topography.upper()}.", MEDIAN_NOTE)
    return dataclasses.replace(
        curve, notes=notes, is_median=True, soil=soil.upper(), other_periods=other_periods
    )
