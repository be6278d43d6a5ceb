"""Names and units of intensity measures, so that a fragility meets the hazard it belongs to."""

from __future__ import annotations

import re
import unicodedata

PERIOD_TOLERANCE = 0.05

_GRAVITY = 9.80665
# Unit: the unit that it is turned into, and the factor.
_UNITS = {
    "g": ("g", 1.0),
    "%g": ("g", 0.01),
    "g/10": ("g", 0.1),
    "mg": ("g", 0.001),
    "m/s2": ("g", 1 / _GRAVITY),
    "cm/s2": ("g", 0.01 / _GRAVITY),
    "gal": ("g", 0.01 / _GRAVITY),
    "mm/s2": ("g", 0.001 / _GRAVITY),
    "in/s2": ("g", 0.0254 / _GRAVITY),
    "ft/s2": ("g", 0.3048 / _GRAVITY),
    "cm/s": ("cm/s", 1.0),
    "m/s": ("cm/s", 100.0),
    "cm": ("cm", 1.0),
    "mm": ("cm", 0.1),
    "m": ("cm", 100.0),
}
UNITS = tuple(_UNITS)
_SPECTRAL = re.compile(r"(avgsa|saavg|sa|sd)(?:t1?=?(?=[\d.]{2}|$))?(?:(\d*[.,p]?\d+)s?)?")


def unit_name(text: str) -> str:
    """One spelling of a unit: ``m/s2`` for m/s², m/s^2 and M/SEC/SEC."""
    name = re.sub(r"[\s^*]", "", unicodedata.normalize("NFKC", text).lower()).replace("sec", "s")
    name = name.replace("/s/s", "/s2")
    return name if name in _UNITS else text.strip()


def base_unit(unit: str) -> tuple[str, float]:
    """The unit in which hazards of this kind are kept, and the factor to it."""
    return _UNITS.get(unit_name(unit), (unit.strip(), 1.0))


def known_measure(text: str) -> str | None:
    """``PGA``, ``PGV``, ``PGD``, ``SA(0.5)``, ``SD(0.5)`` or ``AvgSA`` for their usual spellings."""
    bare = re.sub(r"[\s_()\[\]]", "", text.lower())
    if bare in ("pga", "pgv", "pgd"):
        return bare.upper()
    match = _SPECTRAL.fullmatch(bare)
    if match is None:
        return None
    kind = match[1].upper() if len(match[1]) == 2 else "AvgSA"
    if match[2] is None:
        return kind
    period = float(re.sub("[,p]", ".", match[2]))
    return "PGA" if (kind, period) == ("SA", 0) else f"{kind}({round(period, 4)})"


def measure_name(text: str) -> str:
    """As ``known_measure``; any other name stands for itself."""
    return known_measure(text) or text.strip()


def period_of(imt: str | None) -> float | None:
    """The period of a spectral acceleration, 0 for PGA, and None for any other measure."""
    match = re.fullmatch(r"SA\(([\d.]+)\)", imt or "")
    return 0.0 if imt == "PGA" else float(match[1]) if match else None


def same_measure(first: str | None, second: str | None) -> bool:
    """False only where both are known and differ. Periods within 5 % count as one."""
    if first is None or second is None:
        return True
    (kind, _, period), (other_kind, _, other) = (name.casefold().partition("(") for name in (first, second))
    if kind != other_kind or not period or not other:
        return kind == other_kind
    try:
        return abs(float(period[:-1]) / float(other[:-1]) - 1) <= PERIOD_TOLERANCE
    except (ValueError, ZeroDivisionError):
        return period == other


def axis_label(imt: str | None, unit: str | None) -> str:
    """``PGA (g)``, with what is known of the two."""
    return (imt or "Intensity") + (f" ({unit})" if unit else "")
