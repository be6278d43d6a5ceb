"""What the header of a record file states. Keys are searched for, since header lengths vary."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass

from reliability.errors import InputError, listed
from reliability.files.numbers import to_number
from reliability.seismic.motions.records import GRAVITY

_LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048}
UNITS = {"g": 1.0, "mg": 0.001, "%g": 0.01} | {f"{name}/s2": m / GRAVITY for name, m in _LENGTHS.items()}
"""Each unit of acceleration, in g."""

_NUMBER = r"([-+]?(?:\d+(?:[.,]\d+|\.)?|[.,]\d+)(?:[ed][-+]?\d+)?)"
_IS = r"\s*[=:][\s;]*"
_COUNT = re.compile(rf"\b(?:npts|ndata|number of (?:data|points|samples)){_IS}(\d+)")
_STEP = re.compile(
    rf"\b(?:dt|sampling_interval_s|time (?:increment|step))\s*(?:\(s\w*\))?{_IS}{_NUMBER}(?!\d|\.|\s*ms)"
)
_OLD_PEER = re.compile(rf"^\s*(\d+)[\s,]+{_NUMBER}\s+npts\s*,\s*dt", re.MULTILINE)
_UNIT = re.compile(
    r"(?:\bunits?\s*(?:of|are|[=:])|time (?:series|history) in(?! units))\s*[(\[]?([^\s,;)\]]+)"
)
_OTHER_QUANTITY = re.compile(
    r"^\W*data_type\s*:.*?(spectrum|velocity|displacement)|^\W*(velocity|displacement) time",
    re.MULTILINE,
)


@dataclass(frozen=True)
class Header:
    count: int | None = None
    dt: float | None = None
    unit: str | None = None
    artificial: bool = False


def read_header(lines: Sequence[str]) -> Header:
    """The count, time step and unit in a PEER, ESM, ITACA or free-text header, where it has them."""
    text = unicodedata.normalize("NFKC", "\n".join(lines)).lower()
    if other := _OTHER_QUANTITY.search(text):
        kind = "a spectrum" if "spectr" in other[0] else other[other.lastindex or 0]
        raise InputError(f"the file holds {kind}, not an accelerogram", "Use the acceleration file")
    old = _OLD_PEER.search(text)
    counts = [old[1]] if old else _COUNT.findall(text)
    steps = [old[2]] if old else _STEP.findall(text)
    if len(set(counts)) > 1:
        raise InputError("the file holds several records", "Save each in a file of its own")
    units = _UNIT.findall(text)
    return Header(
        count=int(counts[0]) if counts else None,
        dt=to_number(steps[0]) if steps else None,
        unit=next(filter(None, map(known_unit, units)), units[0] if units else None),
        artificial=bool(re.search(r"\b(artificial|synthetic)\b", text)),
    )


def known_unit(text: str) -> str | None:
    """The name in ``UNITS`` of a unit however it is spelt."""
    unit = re.sub(r"[\s^*()\[\]·]|\.$", "", unicodedata.normalize("NFKC", text).lower()).replace("sec", "s")
    unit = re.sub(r"(/s/s|\.?s[-−]2)$", "/s2", unit)
    unit = {"gal": "cm/s2", "gals": "cm/s2", "g's": "g"}.get(unit, unit)
    return unit if unit in UNITS else None


def unit_in_g(text: str) -> float:
    unit = known_unit(text)
    if unit is None:
        raise InputError(
            f"'{text}' is not a unit of acceleration", f"Use one of: {listed(UNITS)}", key="unit"
        )
    return UNITS[unit]
