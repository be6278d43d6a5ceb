"""A series of accelerations as a file states it, and the checks that all record formats share."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError, listed
from reliability.files.numbers import to_number
from reliability.seismic.intensity_measures import ACCELERATION_UNITS, unit_name

Direction = Literal["horizontal", "vertical"]

NUMBER = r"([-+]?(?:\d++(?:[.,]\d++|\.)?|[.,]\d++)(?:[ed][-+]?\d++)?)"
GET_AGAIN = "The file is cut short or was edited; get it again"
USE_ACCELERATION = "Use the acceleration file"
AT_LOCATION = " at "  # in a record's source, before the place of its sensor

# Fixed-width numbers touch where a minus sign takes the place of the space.
_TOUCHING = re.compile(r"(?<=[0-9])(?=-\d*[.,]\d)")
_VERTICAL = re.compile(r"u|up|ud[12]?|updown|dwn|down|v|ver|vrt|vert\w*|z|[bcehs][ghln]z|dn")
_HORIZONTAL = re.compile(
    r"[nsew]|(ns|sn|ew|we)[12]?|north\w*|east\w*|h[12]|hor\w*|[bcehs][ghln][ne]|[lt]|long\w*|tran\w*|tang\w*"
    r"|radl|radial|f[np]"
)
_SECOND = re.compile(r"[ew]|(ew|we)[12]?|east\w*|h2|hor\w*2|[bcehs][ghln]e|t|tran\w*|tang\w*|fp|[ns]90[ew]")
_PEAK_TOLERANCE = 0.1


@dataclass(frozen=True, eq=False)
class Channel:
    """One series of a file. ``place`` is the number that `column` gives to it.

    ``steps`` and ``units`` hold every statement of the file, which must agree. ``mentioned`` are units that
    its header only names in passing, and ``peaks`` the peaks (g) that it gives; these and ``likely_steps`` only check
    the user's options. A series is ``counted`` where
    the file states its length, ``wrapped`` where it runs along the rows, and ``may_wrap`` where that is open.
    """

    values: Array
    origin: str
    steps: tuple[float, ...] = ()
    units: tuple[str, ...] = ()
    label: str = ""
    place: int = 1
    direction: Direction | None = None
    artificial: bool = False
    mentioned: tuple[str, ...] = ()
    peaks: tuple[float, ...] = ()
    likely_steps: tuple[float, ...] = ()
    part: Literal["channel", "column"] = "channel"
    counted: bool = False
    wrapped: bool = False
    may_wrap: bool = False
    location: str = ""

    @property
    def title(self) -> str:
        about = ", ".join(filter(None, [self.label, self.location]))
        return f"{self.place} ({about})" if about else str(self.place)


def direction_of(label: str) -> Direction | None:
    """What a label such as ``N-S``, ``90 Deg``, ``HNZ`` or ``acc_up (g)`` says of the direction."""
    if azimuth_of(label) is not None:
        return "horizontal"
    words = _words(label)
    if any(map(_VERTICAL.fullmatch, words)):
        return "vertical"
    return "horizontal" if any(map(_HORIZONTAL.fullmatch, words)) else None


def is_second_axis(label: str) -> bool:
    """Whether a horizontal component is the one to the east, the second or the transverse one."""
    return any(map(_SECOND.fullmatch, _words(label)))


def _words(label: str) -> list[str]:
    text = re.sub(r"[(\[][^()\[\]]*[)\]]", " ", label.lower())
    text = re.sub(r"(?<![a-z])([nsewu])[-_/]([nsewd])(?![a-z])", r"\1\2", text)
    return re.findall(r"[a-z0-9]+", re.sub(r"acc(el\w*?(tion)|el)?|[a-z]+/s\S*", " ", text))


def azimuth_of(label: str) -> float | None:
    """Degrees from north, for a label such as ``90 Deg``, ``S16W`` or ``N-S``."""
    text = label.lower().strip()
    if found := re.fullmatch(r"(\d{1,3})\s*deg", text):
        return float(found[1])
    if found := re.fullmatch(r"([ns])(\d\d)([ew])", text):
        return float(found[2]) * (1 if found[1] + found[3] in ("ne", "sw") else -1)
    return {"n-s": 0.0, "e-w": 90.0}.get(text)


def known_unit(text: str) -> str | None:
    """The name of a unit of acceleration, which a header may put in brackets or in the plural."""
    text = re.sub(r"[\s^*()\[\]·]|\.$", "", unicodedata.normalize("NFKC", text).lower())
    unit = unit_name(re.sub(r"^cms/", "cm/", text))
    unit = {"gals": "gal", "g's": "g"}.get(unit, unit)
    return unit if unit in ACCELERATION_UNITS else None


def unit_in_g(text: str) -> float:
    if (unit := known_unit(text)) is None:
        remedy = f"Use one of: {listed(ACCELERATION_UNITS)}"
        raise InputError(f"'{text}' is not a unit of acceleration", remedy, key="unit")
    return ACCELERATION_UNITS[unit]


def numbers_on(line: str) -> list[float]:
    """The numbers on a line that holds nothing else."""
    if "," not in line and "_" not in line:
        try:
            return list(map(float, line.split()))
        except ValueError:
            pass
    values = [to_number(word) for word in _TOUCHING.sub(" ", line).split()]
    if None in values:
        values = [to_number(word) for word in re.split(r"[,;\s]+", line.replace('"', "")) if word]
    return [] if None in values else values  # type: ignore[return-value]


def not_numbers(line: str, number: int) -> InputError:
    problem = f"'{line.strip()[:60]}' is not a row of numbers"
    return InputError(problem, "Correct it, or get the file again", key=f"line {number}")


def check_count(announced: float, found: int) -> None:
    if announced != found:
        raise InputError(f"the header announces {announced:.12g} values, but the file has {found}", GET_AGAIN)


def check_peak(values: Array, stated: Iterable[float | None], resolution: float = 0.001) -> None:
    """The peak in a header checks the scale, the unit and the choice of values at once."""
    peaks = [abs(peak) for peak in stated if peak]
    found = float(np.abs(values).max(initial=0))
    if peaks and not abs(found - max(peaks)) <= _PEAK_TOLERANCE * found + resolution:
        problem = f"the header gives a peak of {max(peaks):g}, but the values reach {found:g}"
        raise InputError(problem, "The file was edited; get it again, and scale it with `scale` in an index")
