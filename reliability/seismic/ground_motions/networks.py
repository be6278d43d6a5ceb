"""The formats of strong-motion networks: K-NET and KiK-net, CESMD, COSMOS, GeoNet and USGS SMC."""

from __future__ import annotations

import dataclasses
import math
import re
import struct
from collections.abc import Callable

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.files.numbers import to_number
from reliability.seismic.ground_motions.channels import (
    GET_AGAIN,
    NUMBER,
    USE_ACCELERATION,
    Channel,
    check_count,
    check_peak,
    direction_of,
    not_numbers,
    numbers_on,
)

_CORRECTED = "Use the corrected acceleration (volume 2) of this record"
_CONVERT = "Correct it for the instrument with a tool such as ObsPy, and save the time and the acceleration as a table"
_AS_TABLE = "Save the time and the horizontal accelerations as a table, with the unit in the headings"
_AS_INDEX = "Give it as the `index`, or to `read_records` by itself"
# The start of a line near the top, what that makes the file, and the remedy.
_NOT_READ = (
    (r"response (and fourier amplitude )?spectra", "a file of spectra (volume 3), not an accelerogram", _CORRECTED),
    (r"raw acceleration counts", "an uncorrected COSMOS record in counts (volume 0)", _CORRECTED),
    (r"uncorrected accelerogram.*gns science", "an uncorrected GeoNet record (V1A)", "Use its V2A file"),
    (r"(1 |file +\d+ of )?uncorrected accel|\* vol1ds", "an uncorrected record (volume 1, V1)", _CORRECTED),
    (r"(3 velocity|velocity data)\b", "a file of velocity, not an accelerogram", USE_ACCELERATION),
    (r"(4 displacement|displacement data)\b", "a file of displacement, not an accelerogram", USE_ACCELERATION),
    (r"5 response spectra|6 fourier", "an SMC file of spectra, not an accelerogram", USE_ACCELERATION),
    (r"archivo estandar de aceleracion", "in the Mexican ASA format, which is not supported", _AS_TABLE),
    (r"timeseries \S+, \d+ samples", "in the SLIST or TSPAIR format, which is not supported", _CONVERT),
    (r"wid2 \d{4}/", "in the GSE2 format, which is not supported", _CONVERT),
    (r"(-12345\.0+ +){4}", "in the SAC format, which is not supported", _CONVERT),
    (r"peer ground motion database.*search report", "PEER's list of search results, not a record", _AS_INDEX),
)  # fmt: skip
_KIKNET = {str(code): name for code, name in enumerate(("N-S", "E-W", "U-D") * 2, start=1)}
_COSMOS_DIRECTIONS = {
    400: "Up", 401: "Down", 402: "Vertical", 500: "Radial", 501: "Transverse", 600: "Longitudinal",
    601: "Tangential", 700: "H1", 701: "H2",
}  # fmt: skip
_SMC_NO_REAL = 1e38


class _Lines:
    """The lines of one channel, read from the top down. ``first`` is the number of the first in the file."""

    def __init__(self, lines: list[str], first: int) -> None:
        self.lines, self.first, self.at = lines, first, 0

    def find(self, pattern: str) -> re.Match[str] | None:
        """The next line that has the pattern. Reading goes on below it."""
        search = re.compile(pattern, re.IGNORECASE).search
        for place in range(self.at, len(self.lines)):
            if found := search(self.lines[place][:200]):
                self.at = place + 1
                return found
        return None

    def need(self, pattern: str, what: str) -> re.Match[str]:
        if (found := self.find(pattern)) is None:
            raise InputError(
                f"{what} is missing or damaged", GET_AGAIN, key=f"after line {self.first + self.at}"
            )
        return found

    def stated(self, pattern: str) -> str | None:
        """The first group of a pattern in the text header, without moving."""
        found = _Lines(self.lines[:30], 0).find(pattern)
        return found and found[1]

    def location(self) -> str:
        """Where the sensor is, such as on a roof. A mere code says nothing."""
        return " ".join((self.stated(r"\blocation:\s*(.*[a-z]{3}.*)") or "").split())

    def block(self, count: float, width: int) -> Array:
        """So many numbers, in fields of a width. The last of them must end its line."""
        values: list[float] = []
        start = self.at
        while len(values) < count and self.at < len(self.lines):
            line = self.lines[self.at].rstrip()
            row = numbers_on(line) or _fields(line, width)
            if line and not (row and all(map(math.isfinite, row))):
                if re.search(r"points of|end.of.data", line, re.IGNORECASE):
                    break
                raise not_numbers(line, self.first + self.at)
            values += row
            self.at += 1
        check_count(count, len(values))
        if self.at == len(self.lines) > start + 1:  # not even a line end follows
            last, before = (len(self.lines[place].rstrip()) for place in (-1, -2))
            if (before - last) % width:
                raise InputError("the last number is cut short", GET_AGAIN)
        return np.array(values)

    def end(self) -> None:
        """Refuse numbers beyond those that the header announces."""
        for place in range(self.at, len(self.lines)):
            line = self.lines[place]
            if numbers_on(line) or re.search(r"points of acc| pts,", line, re.IGNORECASE):
                problem = "the file has more values than its header announces"
                raise InputError(problem, GET_AGAIN, key=f"line {self.first + place}")


def refuse_binary(content: bytes) -> None:
    """Name the binary formats of seismology, which hold counts or any quantity in any unit."""
    sac = len(content) >= 632 and any(
        struct.unpack_from(f"{order}i", content, 304)[0] in (6, 7) for order in "<>"
    )
    if (
        re.match(rb"[\d \0]{6}[DRQMV][ \0]", content)
        and b"\0" in content[:256]
        or content.startswith(b"MS\x03")
    ):
        raise InputError("the file is in the miniSEED or SEED format, which is not supported", _CONVERT)
    if sac:
        raise InputError("the file is in the SAC format, which is not supported", _CONVERT)


def network_channels(lines: list[str]) -> list[Channel] | None:
    """The channels of a network's file, or None for any other text. A format that is not read is named."""
    top = [line[:200].strip().strip('"').strip().lower() for line in lines[:60]]
    for place, line in enumerate(top[:20]):
        for start, reader in _READERS:
            if re.match(start, line) and (read := reader(top[place:])):
                return _channels(lines, start, read)
        for start, what, remedy in _NOT_READ:
            if re.match(start, line):
                raise InputError(f"the file is {what}", remedy)
    return None


def _channels(lines: list[str], start: str, read: Callable[[_Lines], Channel | None]) -> list[Channel]:
    is_start = re.compile(rf"\s*(?:{start})", re.IGNORECASE).match
    starts = [place for place, line in enumerate(lines) if is_start(line[:200])]
    if not starts:
        raise InputError("the file was saved again as a table", "Use it as it was downloaded")
    parts = (_Lines(lines[a:b], a + 1) for a, b in zip(starts, [*starts[1:], len(lines)], strict=True))
    if not (channels := list(filter(None, map(read, parts)))):
        raise InputError("the file holds velocity or displacement, not an accelerogram", USE_ACCELERATION)
    return [
        dataclasses.replace(channel, place=place, direction=direction_of(channel.label))
        for place, channel in enumerate(channels, start=1)
    ]


def _fields(line: str, width: int) -> list[float]:
    """Numbers that fill their fields, so that nothing parts them."""
    values = [to_number(line[at : at + width].strip()) for at in range(0, len(line), width)]
    return [] if None in values or len(line) % width else values  # type: ignore[return-value]


def _number(text: str | None) -> float | None:
    return None if text is None else to_number(text)


def _positive(text: str | float, what: str) -> float:
    value = to_number(text) if isinstance(text, str) else float(text)
    if value is None or not 1e-30 < value < 1e30:
        raise InputError(f"the header's {what} is missing or not above zero", GET_AGAIN)
    return value


def _knet(lines: _Lines) -> Channel:
    """Counts, which a scale factor turns into gal. The stated peak is that about the mean."""
    rate = _positive(
        lines.need(rf"sampling freq\(hz\)\s+{NUMBER}\s*hz", "the sampling frequency")[1], "frequency"
    )
    duration = _positive(lines.need(rf"duration time\(s\)\s+{NUMBER}\s*$", "the duration")[1], "duration")
    code = lines.need(r"dir\.\s+([1-6]|n-s|e-w|u-d)\s*$", "the direction")[1]
    scale = lines.need(rf"scale factor\s+{NUMBER}\((\S+)\)/{NUMBER}\s*$", "the scale factor")
    peak = _number(lines.need(rf"max\. acc\. \(gal\)\s+{NUMBER}", "the peak")[1])
    lines.need(r"^\s*memo", "the line 'Memo.'")
    counts = lines.block(max(2, round(rate * duration)), 9)
    lines.end()
    counts = counts.clip(-1e30, 1e30)
    values = (
        (counts - counts.mean()) * _positive(scale[1], "scale factor") / _positive(scale[3], "scale factor")
    )
    check_peak(values, [peak])
    label = _KIKNET.get(code, code)
    network = f"KiK-net {'borehole' if code < '4' else 'surface'}" if code in _KIKNET else "K-NET"
    origin = f"{network} {label}, scaled counts less their mean"
    return Channel(values, origin, (1 / rate,), (scale[2],), label)


def _cesmd(lines: _Lines) -> Channel:
    """Acceleration, velocity and displacement, each below a line that gives its count, step and unit."""
    label = lines.stated(r"chan\s*\d+\s*:\s*(\d+\s*deg|\w+)") or lines.stated(r"\bcomp\s+(\w+)") or ""
    peak = _number(lines.stated(rf"peak acceleration\s*=\s*{NUMBER}\s*cms?/sec/sec"))
    step = _number(lines.stated(rf"equally.spaced intervals of\s*{NUMBER}\s*sec"))
    three = lines.stated(r"(accel, veloc and displ)")
    found = lines.need(
        rf"^\s*(\d+) points of acc\w* data equally spaced at\s*{NUMBER}\s*sec\W+(?:in\b)?\W*(?:units\W+)?([^\s()]+)"
        r"(?:.*\(\d+[fe]([1-9]\d?)\.)?",
        "the line that announces the accelerations",
    )
    values = lines.block(int(found[1]), int(found[4] or 10))
    if lines.at < len(lines.lines) and numbers_on(lines.lines[lines.at]):
        lines.end()
    # The other two series are read as well, since a file that is cut there has lost its later channels.
    for name, quantity in (("vel", "velocities"), ("dis", "displacements")):
        pattern = rf"^\s*(\d+) points of {name}"
        if other := lines.need(pattern, f"the block of {quantity}") if three else lines.find(pattern):
            lines.block(int(other[1]), 10)
    lines.end()
    check_peak(values, [peak])
    steps = (_positive(found[2], "time step"), *filter(None, [step]))
    return Channel(values, "CESMD V2", steps, (found[3],), " ".join(label.split()), location=lines.location())


def _geonet(lines: _Lines) -> Channel:
    """Sixteen lines of text, 40 integers and 60 reals; then acceleration, velocity and displacement."""
    count = int(lines.need(r"number of points\s+(\d+)", "the number of points")[1])
    step = _positive(lines.need(rf"data at\s+{NUMBER}\s*sec", "the time step")[1], "time step")
    label = lines.need(r"^\s*component\s+(\w+)", "the component")[1]
    peak = lines.need(rf"acceleration:\s+peak\s*{NUMBER}\s+(\S+)", "the peak acceleration")
    lines.need(r"^\s*displacement:", "the peak displacement")
    integers, reals = lines.block(40, 8), lines.block(60, 8)
    check_count(integers[33], count)
    values = lines.block(count, 8)
    for other in integers[34:36]:
        lines.block(other, 8)
    lines.end()
    check_peak(values, [_number(peak[1])], 0.1)
    # The text rounds the step to three decimals, and the real header to four.
    steps = (
        (float(reals[25]),) if abs(reals[25] - step) < 0.00051 else (step, *filter(None, [float(reals[25])]))
    )
    return Channel(values, "GeoNet V2A", steps, (peak[2],), label)


def _cosmos(lines: _Lines) -> Channel | None:
    """Integer 54 is the azimuth, real 62 the step (ms) and real 64 the peak. Other quantities give None."""
    if not re.match(r"\s*corrected acc", lines.lines[0], re.IGNORECASE):
        if re.match(r"\s*(velocity|displacement)", lines.lines[0], re.IGNORECASE):
            return None
        raise InputError(
            "the file holds uncorrected records or spectra", _CORRECTED, key=f"line {lines.first}"
        )
    width = r"format\s*=\s*\(\d*[ife]([1-9]\d?)"
    headers = []
    for kind in ("integer", "real"):
        found = lines.need(rf"^\s*(\d+)\s+{kind}.header values.*{width}", f"the {kind} header")
        headers.append(lines.block(max(64, int(found[1])), int(found[2])))
    integers, reals = headers
    found = lines.need(
        rf"^\s*(\d+)\s+acc\w* pts,\s*approx\s*{NUMBER}\s*secs?,\s*units\s*=\s*([^\s(,]+).*{width}",
        "the line that announces the accelerations",
    )
    values, step = lines.block(int(found[1]), int(found[4])), _positive(reals[61], "time step") / 1000
    lines.end()
    if not math.isclose(values.size * step, _number(found[2]) or 0, rel_tol=0.1, abs_tol=1.5):
        problem = f"{values.size} points at {step:g} s do not last the {found[2]} s that the header gives"
        raise InputError(problem, GET_AGAIN)
    check_peak(values, [None if reals[63] == -999 else reals[63]])
    label = f"{integers[53]:.0f} Deg" if 0 < integers[53] <= 360 else _COSMOS_DIRECTIONS.get(integers[53], "")
    # Some networks leave the azimuth out, or write 0 for a vertical sensor, so the channel's code comes first.
    code = re.search(r"<SCNL>\s*\w+\.(\w\w[ZNE])\.", "\n".join(lines.lines[:150]))
    if code and (code[1].endswith("Z") or not label):
        label = code[1]
    written = lines.stated(r"^\s*sta chan?\b[^:]*:\s*(?:\d+:)?\s*(\d+\s*deg|up|down)")
    return Channel(
        values, "COSMOS V2", (step,), (found[3],), label or written or "", location=lines.location()
    )


def _smc(lines: _Lines) -> Channel:
    """Eleven lines of text, 48 integers, 50 reals and the comments; then accelerations in cm/s2."""
    if re.match(r"\s*0", lines.lines[0]):
        problem = "this SMC file is of type 0, unknown, so its values may not be accelerations"
        remedy = "If they are accelerations in cm/s2, change its first line to '2 CORRECTED ACCELEROGRAM'"
        raise InputError(problem, remedy)
    label = lines.stated(r"component\s*=\s*(\w+)") or ""
    lines.at = next((place for place, line in enumerate(lines.lines) if len(numbers_on(line)) == 8), 11)
    integers, reals = lines.block(48, 10), lines.block(50, 15)
    while lines.at < len(lines.lines) and lines.lines[lines.at].lstrip().startswith("|"):
        lines.at += 1
    rate = _positive(reals[1], "sampling rate")
    values = lines.block(integers[16], 10)
    lines.end()
    peaks = [peak for peak in reals[[29, 31]] if abs(peak) < _SMC_NO_REAL]
    check_peak(values, peaks if len(peaks) == 2 else [])
    if integers[12] in (0, 180):
        label = "Up" if integers[12] == 0 else "Down"
    return Channel(values, "USGS SMC", (1 / rate,), ("cm/s2",), f"{label} Deg" if label.isdigit() else label)


def _volume_two(top: list[str]) -> Callable[[_Lines], Channel] | None:
    """A title alone makes no format: a user's own table may begin with these words."""
    text = "\n".join(top)
    if "gns science" in top[0] or "instrument corrected data at" in text:
        return _geonet
    return _cesmd if re.search(r"chan\s*\d+\s*:|points of|peak acceleration\s*=", text) else None


# The line that begins each channel, and what picks the reader from the lines below it.
_READERS: tuple[tuple[str, Callable[[list[str]], Callable[[_Lines], Channel | None] | None]], ...] = (
    (
        r"origin time\s",
        lambda top: _knet if re.search(r"scale factor|sampling freq\(", "".join(top)) else None,
    ),
    (
        r".{0,30}\(format v\d",
        lambda top: _cosmos if re.match(r"corrected|velocity|displacement", top[0]) else None,
    ),
    (r"corrected accelerogram", _volume_two),
    (r"2 corrected accelerogram|0 unknown", lambda top: _smc),
)
