"""Names and units of intensity measures, for hazard curves, fragilities and ground motions."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from typing import Literal, NamedTuple, cast

import numpy as np

from reliability.arrays import floats
from reliability.constants import GRAVITY
from reliability.errors import InputError, suggest
from reliability.files.tables import heading_key

PERIOD_TOLERANCE = 0.05

Component = Literal["geomean", "RotD50", "rotd50", "larger", "x", "y"]
_COMPONENTS = {name.lower(): name for name in ("geomean", "RotD50", "larger", "x", "y")}

# Unit: the unit that it is converted to, and the factor.
_UNITS = {
    "g": ("g", 1.0),
    "%g": ("g", 0.01),
    "g/10": ("g", 0.1),
    "mg": ("g", 0.001),
    "m/s2": ("g", 1 / GRAVITY),
    "cm/s2": ("g", 0.01 / GRAVITY),
    "gal": ("g", 0.01 / GRAVITY),
    "mm/s2": ("g", 0.001 / GRAVITY),
    "in/s2": ("g", 0.0254 / GRAVITY),
    "ft/s2": ("g", 0.3048 / GRAVITY),
    "cm/s": ("cm/s", 1.0),
    "m/s": ("cm/s", 100.0),
    "cm": ("cm", 1.0),
    "mm": ("cm", 0.1),
    "m": ("cm", 100.0),
}
UNITS = tuple(_UNITS)
ACCELERATION_UNITS = {name: factor for name, (base, factor) in _UNITS.items() if base == "g"}

_INTENSITY = re.compile(r"(im|iml|imls|s|ag|levels?|intensity\w*|groundmotion|\w*acceleration)g?")
_KINDS = {kind.lower(): kind for kind in ("PGA", "PGV", "PGD", "SA", "SD", "AvgSA", "IA")}
_KINDS |= {"arias": "IA", "ariasintensity": "IA"}
_PERIOD = r"(\d+\.?\d*|\.\d+)s?"
_MEASURE = re.compile(rf"({'|'.join(_KINDS)})(?:\({_PERIOD}(?:,{_PERIOD})?\))?")
# T1 is the first period's name only where no digit follows at once: Sa(T1.5) is at 1.5 s.
_FILE_SPELLING = re.compile(
    r"(?P<kind>avgsa|sa|sd)[\s_(\[]*+"
    r"(?:t_?1(?![\d.,ps]|_\d+$)[\s_=)]*+|t[\s_]*+=[\s_]*+|t[\s_]*+(?=\d*[.,p]\d|\d+\s*s|\)?$))?"
    r"[(\[]?(?:(?P<period>\d+(?:[.,p_]\d+|\.)?|[.,p]\d+)[\s_]*+(?:sec|s)?)?[\s_)\]]*+"
)
_AVERAGED_PERIODS = 10


def unit_name(text: str) -> str:
    """One spelling of a unit: ``m/s2`` for m/s², m/s^2 and M/SEC/SEC."""
    name = re.sub(r"[\s^*]", "", unicodedata.normalize("NFKC", text).lower()).replace("sec", "s")
    name = re.sub(r"/s/s|[.·]?s[-\u2212]2", "/s2", name)
    return name if name in _UNITS else text.strip()


def base_unit(unit: str) -> tuple[str, float]:
    """The unit in which hazards of this kind are kept, and the factor to it."""
    return _UNITS.get(unit_name(unit), (unit.strip(), 1.0))


def _parse(text: str) -> tuple[str | None, tuple[float, ...]]:
    """The kind and the periods of a measure in standard spelling, in any case and with any spaces."""
    found = _MEASURE.fullmatch("".join(text.split()).lower())
    return (_KINDS[found[1]], tuple(map(float, filter(None, found.groups()[1:])))) if found else (None, ())


def known_measure(text: str) -> str | None:
    """The standard name, such as ``SA(0.5)``, also for the spellings of files: SA0P5, sa_0,5, Sa(T=0.5 s).

    A period with two readings gives None: SA10 is 1.0 s in some files and 10 s in others.
    """
    text = unicodedata.normalize("NFKC", text).lower().strip().removesuffix(".")
    kind, periods = _parse(text)
    if kind == "AvgSA" and len(periods) == 2 and not re.search(r"\(0,\d+s?\)", text):
        return f"AvgSA({periods[0]:g}, {periods[1]:g})"
    text = re.sub(r"^(avg[ _]?sa|sa[ _]?avg)", "avgsa", text)
    if found := _FILE_SPELLING.fullmatch(text):
        period = re.sub("[,p_]", ".", found["period"] or "")
        if re.fullmatch(r"0[1-9]", period):
            period = f"0.{period[1]}"
        elif re.fullmatch(r"0\d*[1-9]\d*", period) or re.fullmatch(r"[a-z]+[1-9]\d+", text):
            return None
        kind, periods = _KINDS[found["kind"]], (float(period),) if period else ()
    else:
        kind, periods = _parse(re.sub(r"[_()\[\]]", "", text))
    if (kind, periods) == ("SA", (0,)):
        return "PGA"
    return f"{kind}({round(periods[0], 4)})" if periods else kind


def measure_name(text: str) -> str:
    """As ``known_measure``; any other name is kept."""
    return known_measure(text) or text.strip()


def period_of(imt: str | None) -> float | None:
    """The period of a spectral acceleration, 0 for PGA, and None for any other measure."""
    kind, periods = _parse(imt or "")
    return 0.0 if imt == "PGA" else periods[0] if kind == "SA" and len(periods) == 1 else None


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


def measure_in_heading(heading: str) -> str | None:
    """The measure that a column's heading names, such as ``SA(0.5)`` in ``Sa(0.5 s) [g]``."""
    match = re.search(
        r"(?<![a-z])((pg[avd]|ia|arias)(?![a-z])"
        r"|(avg[ _]?sa|sa[ _]?avg|s[ad])(?![a-su-z])[ _]*"
        r"(\([^)]*\d[^)/]*\)|\[[\d., s]+\]|\d+_\d+(?![\d.%])|[\d.,p]+|t(1_|=)?\d*\.\d+)?)",
        heading.lower(),
    )
    if match is None or "/" in match[0]:
        return match and known_measure(match[0].split("(")[0])
    name = known_measure(match[0]) or known_measure(
        re.sub(r",\s*(5\s*%|g)|[ _]*\(t1\b(?!\.\d).*", "", match[0])
    )
    # A period with two readings keeps its spelling, so that it matches no other measure.
    return name or (match[0].upper() if re.fullmatch(r"s[ad]_?\d+", match[0]) else None)


def is_intensity_heading(heading: str) -> bool:
    """Whether a heading names a measure, or says that its column is an intensity."""
    return bool(measure_in_heading(heading) or _INTENSITY.fullmatch(heading_key(heading)))


def unit_in_heading(heading: str) -> str | None:
    """The unit in a heading's brackets or at its end."""
    words = [*re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading), re.split(r"[ _,]+", heading.strip(")]"))[-1]]
    spelt = [unit_name(word) for word in words] + [unit_name(words[-1].replace("ms2", "m/s2"))]
    # An acceleration in a unit that is not known must not be read as one without a unit.
    unknown = (word.strip() for word in words if re.fullmatch(r"\s*[a-zµμ]+/s\S*\s*", word))
    return next((name for name in spelt if name in UNITS), None) or next(unknown, None)


def unit_in_titles(titles: Iterable[str]) -> str | None:
    """A unit of acceleration other than g that the lines above a table name, but not as in 9.81 m/s2."""
    words = re.findall(r"(?<![\d\s])[\s(\[]+([^\s,;()\[\]]+)", " ".join(titles))
    names = (unit_name(word.rstrip(".")) for word in words)
    return next((name for name in names if name != "g" and name in ACCELERATION_UNITS), None)


def component_name(text: str) -> Component:
    """One spelling of what the intensity of a pair of records is."""
    if (name := _COMPONENTS.get(str(text).lower())) is None:
        raise InputError(
            f"there is no component '{text}'", suggest(text, _COMPONENTS.values()), key="component"
        )
    return cast(Component, name)


def shown_unit(unit: str) -> str:
    """OpenQuake's curves of Arias intensity have the measure's name as their unit, which stands for m/s."""
    return "m/s" if unit == "IA" else unit


def axis_label(imt: str | None, unit: str | None) -> str:
    """``PGA (g)``, with what is known of the two."""
    return (imt or "Intensity") + (f" ({shown_unit(unit)})" if unit else "")


class RecordMeasure(NamedTuple):
    """The geometric mean of the 5 % damped spectrum over ``periods``, where 0 stands for PGA.

    PGV and IA have no periods. A measure grows with the scale factor to the ``power``, and ``at_one_g``
    is its rough size in a motion with a PGA of 1 g.
    """

    name: str
    periods: tuple[float, ...]
    unit: str = "g"
    power: int = 1
    at_one_g: float = 1.0

    def like(self, acceleration: float) -> float:
        """The rough size of the measure in a motion with this PGA (g), for defaults and limits."""
        return self.at_one_g * acceleration**self.power

    def factor(self, level: float, unscaled: float) -> float:
        """The scale factor that takes a record from its own intensity to a level."""
        return float((level / unscaled) ** (1 / self.power))


def record_measure(text: str) -> RecordMeasure:
    """Read "PGA", "PGV", "IA", "SA(0.5)" or "AvgSA(0.2, 1.5)", the last over ten equally spaced periods.

    Only the standard spelling is accepted: records must not be scaled at a period that is a guess.
    """
    match _parse(str(text)):
        case ("PGA", ()) | ("SA", (0,)):
            return RecordMeasure("PGA", (0.0,))
        case "PGV", ():
            return RecordMeasure("PGV", (), "cm/s", at_one_g=100.0)
        case "IA", ():
            return RecordMeasure("IA", (), "m/s", power=2, at_one_g=10.0)
        case "SA", (period,):
            return RecordMeasure(f"SA({period:g})", (period,))
        case "AvgSA", (first, last) if first < last:
            periods = floats(np.linspace(first, last, _AVERAGED_PERIODS))
            return RecordMeasure(f"AvgSA({first:g}, {last:g})", periods)
    remedy = 'Write "PGA", "PGV", "IA", "SA(0.5)" or "AvgSA(0.2, 1.5)", with periods in seconds'
    raise InputError(f"{text!r} is not an intensity measure", remedy, key="imt")
