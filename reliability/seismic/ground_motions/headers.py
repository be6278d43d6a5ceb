"""What the text above a record's numbers states: PEER, ESM, ITACA, AFAD, Taiwan's CWA, or free text."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from reliability.errors import InputError
from reliability.files.numbers import to_number
from reliability.seismic.ground_motions.channels import NUMBER, USE_ACCELERATION, known_unit, unit_in_g

TIME_UNITS = dict.fromkeys(("s", "sec", "secs", "second", "seconds", "seg", "sn"), 1.0)
TIME_UNITS |= dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 0.001)

_TIME_UNIT = rf"({'|'.join(sorted(TIME_UNITS, key=len, reverse=True))})\b"
_IS = r"[ \t]*+[=:][ \t;,\"]*+"
# A comma parts the cells of a table, unless it begins a number such as ,01.
_IS_OR_SPACE = r"(?:[ \t=:;\"]|(?<! ),|,(?!\d))++"
_COUNT = re.compile(
    rf"\b(?:npts|ndata|(?:number|no\.?) of (?:data points|data|points|samples|values)){_IS}(\d{{1,12}})\b"
    r"|^[^\w\n]*+npts[ \t;,]++(\d{1,12})\b|(?<![\d.,])(\d{1,12}) (?:points|samples) at\b",
    re.MULTILINE,
)
_STEP = re.compile(
    r"\b(?:dt|delta[ _]?t|(?:time|sampl\w+)[ _]?(?:increment|step|interval|period)|step size|"
    r"(?:delta|step|interval|increment)(?=(?: ?\(s\w*\))?[ \t]*+[=:][ \t]*+0?[.,]0\d)|"
    r"(?:equal spacing|intervals?) of|equally.spaced at)"
    rf"(?:[ _]*+[(\[]?{_TIME_UNIT}[)\]]?)?(?: of| is)?{_IS_OR_SPACE}{NUMBER}(?!\.\d)"
    rf"(?:/([1-9]\d{{0,5}}))?[ \t]*+(?:{_TIME_UNIT})?"
)
_RATE = re.compile(
    rf"\b(?:sampl\w*?[ _]?(?:rate|freq\w*)|fs(?=[ \t]*+[=:][ \t\d.]++hz)|samples per second|sps)"
    rf"(?:[ _]*+[(\[]?(hz|sps|1/s|s|sec)[)\]]?)?{_IS_OR_SPACE}{NUMBER}[ \t]*+(s\b|sec\b)?"
    rf"|(?<![\d.,]){NUMBER}[ \t]*+(?:sps\b|samples(?: per |/)s)"
)
_OLD_PEER = re.compile(rf"^[ \t]*+(\d{{1,12}})[ \t,]++{NUMBER}\s+npts\s*,\s*dt", re.MULTILINE)
_UNIT = re.compile(
    r"(?:(?:\b|(?<=amplitude)|(?<=_))units?[ \t]*+(?:of(?! acc)|are|[=:])|time (?:series|history) in(?! units))"
    r"[ \t;,\"]*+[(\[]?([^\s,;()\]\"]+)"
)
_OTHER_QUANTITY = re.compile(
    r"^[^\w\n]*+data_type\s*:.*?(spectrum|velocity|displacement)|^[^\w\n]*+(velocity|displacement) time",
    re.MULTILINE,
)
_MOTION = re.compile(
    r"(?<!wave )(?<!shear )(?<!high )(?<!peak )(?<!ground )(?<!max )(?<!initial )"
    r"\b(velocity|displacement)\b(?! pulse)"
)
_SCALE = re.compile(
    rf"\b(?:scal(?:e|ing)[ _]?factor|multiplier|multiply by|(?<!magnitude )(?<!richter )(?<!intensity )scale(?={_IS}))"
    rf"{_IS_OR_SPACE}{NUMBER}(\S*)"
)
_APPLIED = re.compile(r"\b(already|applied|included|scaled|orig\w* (\w+ )?(file|record)\w*)\b")
_NOT_APPLIED = re.compile(r"\b(not?|be|unscaled|raw|counts?)\b")
# What a header says of the record from which the file was made.
_CHANGED = re.compile(r"\b(resampled|decimated|interpolated|converted|scaled)\b")
_FORMER = re.compile(
    r"\b(?:original|unscaled|(?:resampled|decimated|interpolated|converted) from) "
    r"(?:dt|time step|sampling rate|units?|pga)\b[^,;\n]*"
)
_PEAK = re.compile(r"(?<![a-z])(?<!time_)(pga|peak|max\w*)(?![a-z])")
_HERTZ = re.compile(r"(?<![\d.,-])(\d{2,4})(?:\.0+)? ?hz")
_NOT_SAMPLING = re.compile(
    r"filter|range|cut|corner|pass|band|pole|natural|instr|sensor|usable|nyquist|butterw|"
    r"f_?max|dominant|\b[hl]p\b|\d ?(-|to) ?\d"
)
_DURATION = re.compile(
    rf"^[^\w\n]*+(?:total duration|duration|record ?length)(?: ?\(s\w*\)|_s)?{_IS}{NUMBER}", re.MULTILINE
)
_COUNT_AND_STEP = re.compile(r"^[ \t]*+(\d{2,9})[ \t,]++(0?\.\d+)", re.MULTILINE)
_FORMATS = (
    (r"strong ground motion records of t", "AFAD, unprocessed"),
    (r"datasequence\s*:", "Taiwan CWA"),
    (r"data_type\s*:\s*unprocessed", "ESM or ITACA, unprocessed"),
    (r"sampling_interval_s\s*:", "ESM or ITACA"),
    (r"(peer|pacific engineering)\b[\s\S]*\bnpts", "PEER AT2"),
    (r"recording station\s*:[\s\S]*frequency range\s*:", "SeismoSignal"),
)
_COMPONENT = re.compile(
    r"^[^\w\n]*+(?:stream|component|orientation|direction)[ \t]*[:=][ \t]*(\S+)", re.I | re.M
)


@dataclass(frozen=True)
class Header:
    """The statements of a header. ``peaks`` are numbers on a line about the peak, each with its unit."""

    format: str = ""
    count: int | None = None
    steps: tuple[float, ...] = ()
    units: tuple[str, ...] = ()
    mentioned: tuple[str, ...] = ()
    peaks: tuple[tuple[float, str], ...] = ()
    label: str = ""
    headings: tuple[str, ...] = ()
    other_motion: str | None = None
    artificial: bool = False
    text: str = ""
    included_factor: float | None = None

    @property
    def peaks_in_g(self) -> tuple[float, ...]:
        return tuple(peak * unit_in_g(unit) for peak, unit in self.peaks)

    def likely_steps(self, count: int) -> tuple[float, ...]:
        """Steps that the text suggests for so many values. They are too unsure to use, but check the user's."""
        lines = [line for line in self.text.split("\n") if not _NOT_SAMPLING.search(line)]
        steps = [1 / int(rate) for line in lines for rate in _HERTZ.findall(line) if int(rate) >= 20]
        steps += [(to_number(length) or 0) / max(count, 1) for length in _DURATION.findall("\n".join(lines))]
        steps += [float(step) for size, step in _COUNT_AND_STEP.findall(self.text) if int(size) == count]
        return tuple(filter(None, steps))


def read_header(lines: Sequence[str]) -> Header:
    """Everything that the lines state. One that makes the file something else than a record is refused."""
    written = unicodedata.normalize("NFKC", "\n".join(line[:400] for line in lines if line.strip()))
    text = written.lower()
    text = _FORMER.sub("", text) if _CHANGED.search(text) else text
    if other := _OTHER_QUANTITY.search(text):
        kind = "a spectrum" if "spectr" in other[0] else other[other.lastindex or 0]
        raise InputError(f"the file holds {kind}, not an accelerogram", USE_ACCELERATION)
    factors = [factor for line in text.split("\n") for factor in _included_factors(line)]
    old = _OLD_PEER.search(text)
    counts = {int(old[1])} if old else {int("".join(groups)) for groups in _COUNT.findall(text)}
    if len(counts) > 1:
        raise InputError(
            "the header gives several numbers of values", "Save each record in a file of its own"
        )
    units = _UNIT.findall(text)
    known = list(filter(None, map(known_unit, units)))
    name = next((name for pattern, name in _FORMATS if re.search(pattern, text[:8000])), "")
    sequence = re.search(r"datasequence\s*:(.*)", written, re.IGNORECASE)
    motion = None if "acc" in text or known else _MOTION.search(text)
    return Header(
        format=name,
        count=counts.pop() if counts else None,
        steps=(to_number(old[2]) or 0.0,) if old else tuple(_steps(text)),
        units=tuple(known or units[:1]),
        mentioned=tuple(
            unit for line in text.split("\n") if not _PEAK.search(line) for unit in _units_on(line)
        ),
        peaks=tuple(_peaks(text)),
        label=_label(written, name),
        headings=tuple(re.findall(r"[A-Za-z]+", sequence[1])) if sequence else (),
        other_motion=motion and motion[1],
        text=text,
        included_factor=factors[0] if factors else None,
        artificial=bool(re.search(r"\b(artificial|synthetic)\b", text)),
    )


def _included_factors(line: str) -> Iterator[float]:
    """The scale factors that a line says the values include. Any other is refused."""
    for scale in _SCALE.finditer(line):
        if "/" in scale[2]:
            problem = f"the header says '{scale[0]}', so the values are counts in a layout that is not known"
            raise InputError(problem, "Use the file as it was downloaded, or convert it to accelerations")
        if (factor := to_number(scale[1]) or 0.0) == 1:
            continue
        if not _APPLIED.search(line) or _NOT_APPLIED.search(line):
            raise InputError(
                f"the header says '{scale[0]}', but not whether the values include that factor",
                "If they do, add 'applied' to that line. If not, remove it, and give it as `scale` in an index",
            )
        yield factor


def _steps(text: str) -> Iterator[float]:
    for before, number, divisor, after in _STEP.findall(text):
        yield (to_number(number) or 0.0) / int(divisor or 1) * TIME_UNITS[before or after or "s"]
    for before, number, after, alone in _RATE.findall(text):
        value = to_number(number or alone) or 0.0
        # Many headers call the step a rate. No record has less than one sample a second.
        yield value if after or before in ("s", "sec") or value < 1 else 1 / value


def _units_on(line: str) -> list[str]:
    """The units of acceleration on a line, but not those of quantities such as 9.81 m/s2."""
    words = re.findall(r"(?:(?<![\d\s])\s++|^\s*+|(?<=[(\[=:_,;]))([^\s,;:=()\[\]_\"]++)", line)
    in_g = re.search(r"[(\[]\s*g\s*[)\]]|\bin g\b|\bunits?\W+g\b", line)
    return [unit for unit in map(known_unit, words) if unit and (unit != "g" or in_g)]


def _peaks(text: str) -> Iterator[tuple[float, str]]:
    for line in text.split("\n"):
        if found := _PEAK.search(line):
            rest = line[found.end() :]
            words = re.findall(r"[a-z%][^\s,;:=()\[\]_\"]*", rest)
            if unit := next(filter(None, map(known_unit, words)), None):
                numbers = map(to_number, re.findall(rf"(?<![a-z^\d.*]){NUMBER}", rest))
                yield from ((abs(number), unit) for number in numbers if number)


def _label(written: str, name: str) -> str:
    """The component's name. PEER ends its second line with it."""
    if found := _COMPONENT.search(written):
        return found[1]
    found = re.search(r",\s*([\w-]+)\s*(\([^()]*\))?\s*\n\s*acceleration time", written, re.IGNORECASE)
    return found[1] if found and name == "PEER AT2" else ""
