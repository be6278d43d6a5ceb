"""The horizontal elastic spectra of EN 1998-1 (3.2.2.2) and NTC 2018 (3.2.3.2.1)."""

from __future__ import annotations

import dataclasses
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TypeVar, overload

import numpy as np

from reliability.arrays import Array, Values, checked
from reliability.constants import GRAVITY
from reliability.errors import InputError, listed
from reliability.options import Positive

T = TypeVar("T")

# Soil: S, TB, TC, TD.
_EUROCODE = {
    "1": {
        "A": (1.00, 0.15, 0.40, 2.0),
        "B": (1.20, 0.15, 0.50, 2.0),
        "C": (1.15, 0.20, 0.60, 2.0),
        "D": (1.35, 0.20, 0.80, 2.0),
        "E": (1.40, 0.15, 0.50, 2.0),
    },
    "2": {
        "A": (1.00, 0.05, 0.25, 1.2),
        "B": (1.35, 0.05, 0.25, 1.2),
        "C": (1.50, 0.10, 0.25, 1.2),
        "D": (1.80, 0.10, 0.30, 1.2),
        "E": (1.60, 0.05, 0.25, 1.2),
    },
}
# Soil: Ss = a - b F0 ag within (least, most), and Cc = c Tc*^d.
_NTC_SOILS = {
    "A": (1.00, 0.00, 1.0, 1.0, 1.00, 0.00),
    "B": (1.40, 0.40, 1.0, 1.2, 1.10, -0.20),
    "C": (1.70, 0.60, 1.0, 1.5, 1.05, -0.33),
    "D": (2.40, 1.50, 0.9, 1.8, 1.25, -0.50),
    "E": (2.00, 1.10, 1.0, 1.6, 1.15, -0.40),
}
_NTC_TOPOGRAPHY = {"T1": 1.0, "T2": 1.2, "T3": 1.2, "T4": 1.4}


@dataclass(frozen=True)
class ElasticSpectrum:
    """A horizontal elastic response spectrum with the shape of EN 1998-1 and NTC 2018.

    Parameters
    ----------
    ag : float
        The peak ground acceleration on rock (g).
    S : float
        The soil factor.
    TB, TC, TD : float
        The corner periods (s): the start of the plateau, its end, and the start of constant displacement.
    F0 : float, default 2.5
        The plateau over the peak ground acceleration, at 5 % damping.
    damping : float, default 0.05
        The damping ratio.
    soil : str, optional
        The soil class that `S` stands for. `risk` refuses an `in2` fragility with a hazard on another.

    Examples
    --------
    >>> import reliability as rel
    >>> spectrum = rel.ElasticSpectrum(ag=0.2, S=1.2, TB=0.15, TC=0.5, TD=2.0)
    >>> round(spectrum.Sa(0.3), 3), round(spectrum.Sa(1.0), 3)
    (0.6, 0.3)
    """

    ag: float
    S: float
    TB: float
    TC: float
    TD: float
    F0: float = 2.5
    damping: float = 0.05
    soil: str | None = dataclasses.field(default=None, repr=False, compare=False)

    def __post_init__(self) -> None:
        for name in ("ag", "S", "TB", "TC", "TD", "F0", "damping"):
            checked(name, Positive, getattr(self, name))
        if not self.TB <= self.TC <= self.TD:
            raise InputError("the corner periods are out of order", "Give TB <= TC <= TD", key="TC")
        if self.damping >= 1:
            raise InputError("damping is a ratio", "Write 0.05 for 5 %", key="damping")

    @property
    def pga(self) -> float:
        """The ground acceleration with the soil factor in it, ag S, in g."""
        return self.ag * self.S

    @property
    def eta(self) -> float:
        """The damping correction, 1 at 5 %."""
        return max(0.55, math.sqrt(10 / (5 + 100 * self.damping)))

    @overload
    def Sa(self, period: float) -> float: ...
    @overload
    def Sa(self, period: Values) -> Array: ...
    def Sa(self, period: float | Values) -> float | Array:
        """Spectral acceleration (g): a float for one period, an array for several.

        Parameters
        ----------
        period : float or array_like
            One or several periods (s).
        """
        t = np.asarray(period, dtype=float)
        if not np.all(t >= 0):
            raise InputError("a period is negative or not a number", "Give periods in seconds", key="period")
        plateau = self.eta * self.F0
        falling = self.TC / np.maximum(t, self.TC) * self.TD / np.maximum(t, self.TD)
        sa = self.pga * np.where(
            t < self.TB, 1 + np.minimum(t, self.TB) / self.TB * (plateau - 1), plateau * falling
        )
        return sa if sa.ndim else float(sa)

    @overload
    def Sd(self, period: float) -> float: ...
    @overload
    def Sd(self, period: Values) -> Array: ...
    def Sd(self, period: float | Values) -> float | Array:
        """Spectral displacement (m), Sa (T / 2 pi)^2: a float for one period, an array for several.

        Parameters
        ----------
        period : float or array_like
            One or several periods (s).
        """
        sd = self.Sa(period) * GRAVITY * (np.asarray(period, dtype=float) / (2 * math.pi)) ** 2
        return sd if sd.ndim else float(sd)

    def scaled_to(self, ag: float) -> ElasticSpectrum:
        """The spectrum with the same shape and soil factor at another ground acceleration.

        Parameters
        ----------
        ag : float
            The peak ground acceleration on rock (g).
        """
        return dataclasses.replace(self, ag=ag)


def eurocode_spectrum(ag: float, soil: str = "A", type: int = 1, damping: float = 0.05) -> ElasticSpectrum:
    """The horizontal elastic spectrum of Eurocode 8, with the recommended parameters.

    Parameters
    ----------
    ag : float
        The design ground acceleration on rock (g).
    soil : str, default "A"
        The ground type, A to E.
    type : int, default 1
        The spectrum type, 1 or 2.
    damping : float, default 0.05
        The damping ratio.

    Returns
    -------
    ElasticSpectrum
        The spectrum, in g.

    References
    ----------
    EN 1998-1, Section 3.2.2.2: Eqs. 3.2 to 3.6, and Tables 3.2 and 3.3.

    Examples
    --------
    >>> import reliability as rel
    >>> round(rel.eurocode_spectrum(0.2, soil="C").Sa(0.4), 3)
    0.575
    """
    soil_factor, tb, tc, td = _entry("soil", soil, _entry("type", type, _EUROCODE))
    return ElasticSpectrum(ag, soil_factor, tb, tc, td, damping=damping, soil=soil.upper())


def ntc_spectrum(
    ag: float, F0: float, Tc_star: float, soil: str = "A", topography: str = "T1", damping: float = 0.05
) -> ElasticSpectrum:
    """The horizontal elastic spectrum of the Italian code NTC 2018.

    Parameters
    ----------
    ag : float
        The site's peak ground acceleration on rock (g).
    F0 : float
        The site's maximum spectral amplification.
    Tc_star : float
        The site's period Tc* at the end of the plateau on rock (s).
    soil : str, default "A"
        The soil category, A to E.
    topography : str, default "T1"
        The topographic category, T1 to T4.
    damping : float, default 0.05
        The damping ratio.

    Returns
    -------
    ElasticSpectrum
        The spectrum, in g. Its ``S`` includes the topographic factor.

    References
    ----------
    NTC 2018, Section 3.2.3.2.1: Eqs. 3.2.2 to 3.2.7.

    Examples
    --------
    >>> import reliability as rel
    >>> spectrum = rel.ntc_spectrum(0.261, 2.364, 0.347, soil="B")
    >>> round(spectrum.S, 3), round(spectrum.TC, 3)
    (1.153, 0.472)
    """
    ag, F0 = checked("ag", Positive, ag), checked("F0", Positive, F0)
    Tc_star = checked("Tc_star", Positive, Tc_star)
    if F0 > 10:
        raise InputError(f"an F0 of {F0:g} is too large", "The code's values lie between 2 and 3.5", key="F0")
    a, b, least, most, c, d = _entry("soil", soil, _NTC_SOILS)
    soil_factor = min(max(a - b * F0 * ag, least), most) * _entry("topography", topography, _NTC_TOPOGRAPHY)
    tc = c * Tc_star ** (1 + d)
    return ElasticSpectrum(ag, soil_factor, tc / 3, tc, 4 * ag + 1.6, F0, damping, soil.upper())


def _entry(key: str, name: object, table: Mapping[str, T]) -> T:
    entry = table.get(str(name).strip().upper())
    if entry is None:
        raise InputError(f"{name!r} is not allowed", f"Use one of: {listed(table)}", key=key)
    return entry
