"""The series in a table, or in plain numbers below a text header."""

from __future__ import annotations

import dataclasses
import math
import os
import re
from collections.abc import Sequence

import numpy as np

from reliability.arrays import Array
from reliability.errors import InputError
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable, heading_key, table_from
from reliability.seismic.ground_motions.channels import (
    GET_AGAIN,
    USE_ACCELERATION,
    Channel,
    check_count,
    direction_of,
    known_unit,
    not_numbers,
    numbers_on,
)
from reliability.seismic.ground_motions.headers import TIME_UNITS, Header, read_header

LONGEST_STEP = 0.1

_HEADER_LINES = 500
_WIDEST_ROW = 50  # no program wraps a series at more values a line
_TIME = re.compile(r"t|t(s|sec|ms)|time(s|sec|secs|seconds|ms|msec|\w{0,4})|tempo|tiempo|temps|zeit|zaman")
_NOT_ACCELERATION = re.compile(r"veloc|vel.{0,3}$|disp|dis.{0,2}$|despl|spost|arias|husid|psa|psv|fourier")
_OTHER_UNIT = re.compile(
    r"(\w+/)?(counts?|[cm]?m|in|ft|m?v|volts?|k?n|[km]?pa|rad|s|sec)|\S+/s.*|.*[\d µμu-]g"
)
_NEW_SERIES = re.compile(
    r"\b(dt|npts|units?|vel\w*|disp\w*|acc\w*|comp\w*|chan\w*|record|end)\b", re.IGNORECASE
)
_MOTION_WORD = re.compile(r"(?<![a-z])(vel(ocity)?|disp(l|lacement)?)(?![a-z])", re.IGNORECASE)
_PROSE = re.compile(r"[=:]|^(in|of|at|the|for|series|history|data|record|component)$", re.IGNORECASE)
_SCIENTIFIC = re.compile(r"e[-+]\d\d+$|nan$", re.IGNORECASE)
_NEARLY_A_NUMBER = re.compile(r"[^\s#%=:]{0,2}\d*\.(\d{3,}|\d+e[-+]\d+)\S{0,2}", re.IGNORECASE)
_OTHER_TIME_UNIT = re.compile(r"min\w*|h|hrs?|hours?|d|days?|[uµμnc]s(ec)?|(micro|nano|centi|milli)\w*")
_SPLIT = "Save each series in a file of its own, or as a column"


def plain_channels(
    content: bytes, lines: list[str], path: str | os.PathLike[str], along_rows: bool
) -> list[Channel]:
    """Every series that could be an acceleration. A workbook has no ``lines``.

    ``along_rows`` is the user's word that one series runs along the rows.
    """
    start = next((place for place, line in enumerate(lines) if numbers_on(line)), len(lines))
    if 0 < start < len(lines) and _NEARLY_A_NUMBER.fullmatch(lines[start - 1].strip()):
        raise not_numbers(lines[start - 1], start)  # a damaged first value is no title
    above, count, step = lines[: min(start, _HEADER_LINES)], None, None
    if leading := _leading_numbers(lines, start):
        count, step, below = leading
        lines, start = [*lines[:start], *[""] * (below - start), *lines[below:]], below
        content = "\n".join(lines).encode()
    header = read_header([*above, *_remarks_below(lines, start)])
    if _is_plain(lines[start : start + 9], (count or header.count) is not None, along_rows):
        rows, headings = _from_lines(lines, start, header), header.headings
    else:
        table = table_from(content, path)
        header = header if start < len(lines) else read_header(table.preamble[:_HEADER_LINES])
        rows, headings = _from_table(table)
    if count is not None:
        check_count(header.count or count, count)
        header = dataclasses.replace(header, count=count, steps=(*header.steps, *filter(None, [step])))
    if len(headings) == 1 and _is_title(headings[0]):
        unit = None if header.peaks or not headings[0].endswith((")", "]")) else _unit_of(headings[0])
        headings = (f"acceleration ({unit})",) if unit else ()
    if not any(headings):
        headings = header.headings or _headings_in(above, rows.shape[1])
    if headings and len(headings) != rows.shape[1]:
        raise InputError(
            f"the header names {len(headings)} columns, but there are {rows.shape[1]}", GET_AGAIN
        )
    with np.errstate(all="ignore"):
        return _channels(rows, headings or ("",) * rows.shape[1], header, along_rows)


def _leading_numbers(lines: list[str], start: int) -> tuple[int, float | None, int] | None:
    """A count, and perhaps a step, on lines of their own above the values; and the line below them."""
    filled = [place for place in range(start, min(start + 20, len(lines))) if lines[place].strip()][:4]
    rows = [numbers_on(lines[place]) for place in filled]
    if len(rows) < 4 or not all(rows) or len(rows[0]) > 2:
        return None

    def is_step(value: float) -> bool:
        return 0 < value <= LONGEST_STEP

    taken = 2 if len(rows[0]) == len(rows[1]) == 1 and is_step(min(rows[0] + rows[1])) else 1
    *step, count = sorted(value for row in rows[:taken] for value in row)
    text = " ".join(lines[place] for place in filled[:taken])
    if not (10 <= count < 1e9 and re.search(rf"(?<![\d.]){count:.0f}(\.0*)?(?![\d.eE])", text)):
        return None
    rest = [row for row in map(numbers_on, lines[filled[taken] :]) if row]
    sizes = (len(rest), sum(map(len, rest)))
    # A number that matches no size is a value, unless it stands out as a count of a file that was cut.
    stands_out = count > 5 * max(abs(row[-1]) for row in rest) and count > 2 * abs(rest[0][0])
    if not all(map(is_step, step)) or not (count in sizes or stands_out):
        return None
    if taken == 2 and rows[0][0] == count and count in (sizes[0] + 1, sizes[1] + 1):
        return int(count), None, filled[1]
    return int(count), step[0] if step else None, filled[taken]


def _remarks_below(lines: list[str], start: int) -> list[str]:
    """Comments after the values belong to the header. One between them that begins a series is refused."""
    remarks, pending = [], None
    for number, line in enumerate(lines[start:], start=start + 1):
        if line.lstrip()[:1] in ("#", "%", "*", "/") or line.lstrip()[:3].lower() == "end":
            remarks.append(line)
            pending = pending or (number if _NEW_SERIES.search(line) else None)
        elif pending and numbers_on(line):
            raise InputError("another series seems to begin here", _SPLIT, key=f"line {pending}")
    return remarks[:_HEADER_LINES]


def _is_plain(body: list[str], counted: bool, along_rows: bool) -> bool:
    """Whether the numbers may touch or be wrapped over lines, which a table's never are."""
    if counted:
        return not re.search(r";|\d,\s*[-+]?\d*\.|\t\t|\"", "".join(body)) and bool(body)
    count = len(numbers_on(body[0])) if body and not re.search(r"[,;\t]", body[0].strip()) else 0
    return count > (1 if along_rows else 3) or (count > 0 and count != len(body[0].split()))


def _from_lines(lines: list[str], start: int, header: Header) -> Array:
    """The rows of numbers. NaN fills those that are short."""
    rows, written = [], []
    for number, line in enumerate(lines[start:], start=start + 1):
        row = numbers_on(line)
        if row and not any(map(math.isinf, row)):
            rows.append(row)
            written.append(line)
        elif line.strip() and not re.match(r"\s*(#|\W*end\b)", line, re.IGNORECASE):
            raise not_numbers(line, number)
    words = lines[start - 1].split() if start and header.count is None else []
    if len(words) > 2 and sum(to_number(word) is None for word in words) <= 1 and "#" not in words[0]:
        raise not_numbers(lines[start - 1], start)
    # Older programs write zeros without an exponent, and fill the last line with them.
    if rows[-1][-1] and not _SCIENTIFIC.search(written[-1].strip(", \t\r")):
        before = " ".join([written[0], *written[-20:]]).split()[:-1]
        if before and all(_SCIENTIFIC.search(word) or to_number(word) == 0 for word in before):
            raise InputError("the last number is cut short", "Get the file again")
    spare = sum(map(len, rows)) - (header.count or 0)
    if (
        header.count
        and header.count != len(rows)
        and 0 < spare < len(rows[-1])
        and not any(rows[-1][-spare:])
    ):
        del rows[-1][-spare:]
    if len({len(row) for row in rows[:-1]}) > 1 or len(rows[-1]) > len(rows[0]):
        if header.count is None:
            raise InputError(
                "the rows differ in length", "Check the file for lost values and lines of a header"
            )
        return np.array([value for row in rows for value in row])[:, None]
    rows[-1] += [math.nan] * (len(rows[0]) - len(rows[-1]))
    return np.array(rows)


def _from_table(table: DataTable) -> tuple[Array, tuple[str, ...]]:
    """The numbers and their headings. NaN stands for the empty cells that end a column."""
    is_text = [all(to_number(text) is None for text in table.texts(place)) for place in range(table.width)]
    # Remarks to the right of the numbers do no harm.
    width = table.width
    while width > 2 and is_text[width - 1]:
        width -= 1
    values = np.full((len(table), width), math.nan)
    for place in range(width):
        end = len(table)
        while end and (table.is_blank(end - 1, place) or table.rows[end - 1][place].lower() == "nan"):
            end -= 1
        values[:end, place] = [table.number(row, place) for row in range(end)]
    return values, tuple(heading[:200] for heading in table.header[:width])


def _is_title(text: str) -> bool:
    """Whether the line above a single column is a sentence or a statement, and not the column's name."""
    words = re.findall(r"[^\s_-]+", re.sub(r"[(\[][^()\[\]]*[)\]]", "", text.lower()))
    named = bool(words) and bool(re.match(r"acc|vel|disp|period|time$", words[0]))
    stating = bool(re.search(r"[=:]", text)) or any(to_number(word) is not None for word in words)
    return stating or (not named and sum(len(word) > 1 for word in words) > 1 and not _unit_of(text))


def _headings_in(above: Sequence[str], width: int) -> tuple[str, ...]:
    """The last line of text, where it has a word for each column, perhaps with a unit in brackets."""
    lines = [line[:2000] for line in above if re.search(r"[^\W_]", line)]
    words = re.findall(r"[^\s,;#%\"(\[]+(?:\s*[(\[][^()\[\]]*[)\]])?", lines[-1]) if lines else []
    telling = any(
        _TIME.fullmatch(heading_key(word)) or direction_of(word) or _unit_of(word) for word in words
    )
    plain = not any(_PROSE.search(word) or to_number(word) is not None for word in words)
    return tuple(words) if len(words) == width > 1 and telling and plain else ()


def _channels(rows: Array, headings: Sequence[str], header: Header, along_rows: bool) -> list[Channel]:
    if heading_key(headings[0]).startswith(("period", "freq")):
        raise InputError("the file holds a spectrum, not an accelerogram", USE_ACCELERATION)
    if rows.shape[1] > _WIDEST_ROW and not any(headings) and (len(rows) == 1 or rows.size == header.count):
        rows, headings = rows.reshape(-1, 1), ("",)
    columns = [_without_padding(column) for column in rows.T]
    if len(columns) > 1 and (noted := _noted_beside(columns)):
        header = dataclasses.replace(header, count=noted[0], steps=(*header.steps, noted[1]))
        columns, rows = columns[:1], rows[:, :1]
    named = [place for place, text in enumerate(headings) if _TIME.fullmatch(heading_key(text))]
    rising = [place for place, column in enumerate(columns) if len(columns) > 1 and _is_clock(column, place)]
    counters = [place for place in rising if place not in named and np.all(np.diff(columns[place]) == 1)]
    clocks = sorted({*named, *(place for place in rising if not (named and headings[place]))} - {*counters})
    wrapped = len(columns) > 1 and _is_wrapped(rows, headings, header, [*clocks, *counters], along_rows)
    if wrapped:
        channel = _channel(_without_padding(rows.ravel()), "", header, "plain numbers along the rows")
        return [dataclasses.replace(channel, wrapped=True)]
    if len(clocks) > 1 and columns[clocks[0]][0] < columns[clocks[1]][0] < columns[clocks[0]][:2].max():
        raise InputError("each row holds several pairs of time and value", "Save them one pair a row")
    channels = []
    for place, column in enumerate(columns):
        if place in clocks or place in counters or _is_other_quantity(headings[place]) or not column.size:
            continue
        origin = "a table" if len(columns) > 1 else "one column of numbers"
        channel = _channel(column, headings[place], header, origin, alone=len(columns) - len(clocks) == 1)
        if len(columns) > 1:
            channel = dataclasses.replace(channel, part="column", counted=False, may_wrap=wrapped is None)
        if clocks:
            clock = max((other for other in clocks if other < place), default=clocks[0])
            if columns[clock].size < column.size:
                raise InputError(f"column {place + 1} has values without a time", GET_AGAIN)
            step = _time_step(columns[clock], headings[clock])
            steps = channel.steps if _fits(columns[clock], step, channel.steps) else (*channel.steps, step)
            channel = dataclasses.replace(channel, steps=steps)
        channels.append(dataclasses.replace(channel, place=place + 1))
    if not channels:
        others = [
            text for place, text in enumerate(headings) if place not in clocks and _is_other_quantity(text)
        ]
        problem = (
            f"the column '{others[0]}' is not an acceleration in a known unit"
            if others
            else "the values only rise or are missing"
        )
        raise InputError(problem, USE_ACCELERATION)
    return channels


def _channel(values: Array, heading: str, header: Header, origin: str, alone: bool = True) -> Channel:
    if header.count is not None:
        check_count(header.count, values.size)
    if not np.isfinite(values).all():
        raise InputError(f"value {np.isfinite(values).argmin() + 1} is not a number", "Correct it")
    units = (*header.units, *filter(None, [_unit_of(heading)]))
    if header.other_motion and not units and "acc" not in heading.lower():
        raise InputError(f"the header speaks of {header.other_motion}, not of acceleration", USE_ACCELERATION)
    # A stated peak that the values reach shows their unit.
    peak = np.abs(values).max(initial=0)
    units = units or tuple(unit for stated, unit in header.peaks if abs(peak / stated - 1) < 0.02)[:1]
    label = heading if not alone or (direction_of(heading) and not header.label) else header.label or heading
    # A lone u is the usual symbol of the ground's motion, as in u_g.
    direction = (
        None if alone and not header.label and heading_key(label) in ("u", "ug") else direction_of(label)
    )
    origin = header.format or origin
    if header.included_factor:
        origin += f" that is taken to include its header's factor of {header.included_factor:g}"
    return Channel(
        values,
        origin,
        header.steps,
        units,
        label,
        direction=direction,
        artificial=header.artificial,
        mentioned=header.mentioned,
        peaks=header.peaks_in_g,
        likely_steps=header.likely_steps(values.size),
        counted=header.count is not None,
    )


def _without_padding(values: Array) -> Array:
    filled = np.flatnonzero(~np.isnan(values))
    return values[: filled[-1] + 1 if filled.size else 0]


def _noted_beside(columns: list[Array]) -> tuple[int, float] | None:
    """The count and the step, where they stand in the first row of two columns that hold nothing else."""
    if len(columns) != 3 or any(not column.size or column[1:].any() for column in columns[1:]):
        return None
    step, count = sorted(float(column[0]) for column in columns[1:])
    return (int(count), step) if 0 < step <= LONGEST_STEP and count > 1 and count.is_integer() else None


def _is_clock(column: Array, place: int) -> bool:
    """Whether a column rises nearly throughout. A few rows can do so by chance."""
    return column.size > (1 if place == 0 else 9) and bool(np.mean(np.diff(column) > 0) > 0.9)


def _is_wrapped(
    rows: Array, headings: Sequence[str], header: Header, clocks: list[int], told: bool
) -> bool | None:
    """Whether one series runs along the rows, or None where that is open.

    Without a header to say, the values show it: neighbours in time are more alike than others.
    """
    total = _without_padding(rows.ravel()).size
    if header.count == total and not (clocks and len(rows) > 9):
        return True
    if clocks or header.count == len(rows) or any(map(direction_of, headings)) or len(set(headings)) > 1:
        if told:
            cause = (
                f"column {clocks[0] + 1} is a clock" if clocks else "the header makes each column a series"
            )
            raise InputError(
                f"{cause}, so the values do not run along the rows", "Name one column", key="column"
            )
        return False
    if header.count is not None:
        return True  # and its count will be refused
    if rows.shape[1] > _WIDEST_ROW:
        if len(rows) < rows.shape[1] or told:
            raise InputError("each row seems to be a series of its own", _SPLIT)
        return False
    full = rows[~np.isnan(rows).any(axis=1)]
    if len(full) < 2 or (len(full) < 8 and rows.shape[1] < 4):
        return told or rows.shape[1] > 3 or None
    down, along = (np.square(np.diff(full, axis=axis)).mean() for axis in (0, 1))
    wrap = np.square(full[1:, 0] - full[:-1, -1]).mean()
    if down < along / 2 or wrap > 10 * along:
        if rows.shape[1] > 4 and along < full.var() and wrap < 3 * along:
            return told or None  # smooth both ways, as a wave is whose period fills a row
        if not told:
            return False
        problem = "the values follow one another down the columns, not along the rows"
        raise InputError(problem, "Name one column", key="column")
    # Between columns, the step from a row's end to the next row's start is no smaller than one down a column.
    clear = (along < down / 2 and wrap < 3 * along) or (len(full) >= 50 and max(along, wrap) < 0.8 * down)
    short_end = rows.shape[1] > 4 and total < rows.size and len(full) == len(rows) - 1
    return told or bool(clear or short_end) or None


def _is_other_quantity(heading: str) -> bool:
    bracketed = re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading.lower())
    other_unit = any(_OTHER_UNIT.fullmatch(text.strip()) for text in bracketed) and not _unit_of(heading)
    return other_unit or bool(_NOT_ACCELERATION.match(heading_key(heading)) or _MOTION_WORD.search(heading))


def _unit_of(heading: str) -> str | None:
    if bracketed := re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading):
        return next(filter(None, map(known_unit, bracketed)), None)
    end = re.search(r"(?:^|[\s_,])([cm]?m)_?s_?2$", heading.lower())
    return f"{end[1]}/s2" if end else known_unit(re.split(r"[\s_,]+", heading)[-1])


def _time_step(times: Array, heading: str) -> float:
    step = (times[-1] - times[0]) / max(times.size - 1, 1)
    # Times are often rounded when written, so they are compared with the line through both ends.
    offsets = times - np.linspace(times[0], times[-1], times.size)
    if not (step > 0 and np.ptp(offsets) <= 0.45 * step):
        at = times[np.abs(np.diff(offsets, append=offsets[-1])).argmax()]
        raise InputError(f"the times are not evenly spaced after {at:g}", "Resample at one time step")
    unit = re.split(r"[\s_(\[]+", heading.lower().rstrip(")] "))[-1]
    if unit not in TIME_UNITS and _OTHER_TIME_UNIT.fullmatch(unit) and unit != heading.lower():
        raise InputError(f"'{heading}' is not a time in s or ms", "Convert the times to seconds")
    return float(f"{step * TIME_UNITS.get(unit, 1.0):.10g}")


def _fits(times: Array, step: float, stated: Sequence[float]) -> bool:
    """Whether the times are the stated step's, but for their rounding."""
    return bool(stated) and abs(stated[0] - step) * (times.size - 1) < 0.45 * step
