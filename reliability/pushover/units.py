"""The units of a pushover curve, as its file states them."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Mapping

from reliability.constants import GRAVITY
from reliability.errors import InputError, listed
from reliability.files.tables import DataTable, heading_key

LENGTHS = {"m": 1.0, "cm": 0.01, "mm": 0.001, "in": 0.0254, "ft": 0.3048, "drift": 1.0, "%": 0.01}
FORCES = {
    "kN": 1.0, "N": 0.001, "daN": 0.01, "MN": 1000.0, "kip": 4.4482216, "lbf": 0.0044482216, "tf": GRAVITY,
    "kgf": GRAVITY / 1000, "g": GRAVITY,
}  # fmt: skip
_SPELLINGS = {name.casefold(): name for name in (*LENGTHS, *FORCES) if name != "drift"} | {
    "meter": "m", "meters": "m", "metre": "m", "metres": "m", "millimeters": "mm", "millimetres": "mm",
    "inch": "in", "inches": "in", "feet": "ft", "percent": "%", "kips": "kip", "lb": "lbf", "lbs": "lbf",
    "tonf": "tf", "tonnef": "tf", "tonne": "tf", "tonnes": "tf", "kg": "kgf", "newton": "N", "newtons": "N",
    "millimeter": "mm", "millimetre": "mm", "centimeter": "cm", "centimeters": "cm", "centimetre": "cm",
    "centimetres": "cm", "kilonewton": "kN", "kilonewtons": "kN", "klb": "kip", "klbf": "kip", "kipf": "kip",
    "pounds": "lbf", "ton-f": "tf", "tnf": "tf", "kg-f": "kgf", "м": "m", "см": "cm", "мм": "mm", "кн": "kN",
    "тс": "tf", "кгс": "kgf",
}  # fmt: skip
_TONS = ("t", "tn", "ton", "tons")  # metric or short
_MASSES = {"kg", "tonne", "tonnes"}  # in a list such as "kg, m, s"
_OTHER_UNIT = re.compile(
    r"(k|m|da)?n[-.·* ]?[cm]?m|(kips?|lbf?|k|tonf?|tf|kgf)[-.·* ](in|ft|[cm]?m)|s|sec|rad(ians)?|deg(rees)?"
    r"|[kmg]?pa|[cm]?m/s\S*|(k?n|kips?)/\w+|v/w|%? ?w|[dμ]m"
)
_TITLE_WORDS = {"displacement_unit": r"disp|drift", "force_unit": r"shear|force|reaction"}


def without_unit(heading: str) -> str:
    """A heading without a unit at its end, as in ``base_shear_kN``."""
    return _split(heading)[0]


def unit_of(table: DataTable, column: int, given: str | None, units: Mapping[str, float], key: str) -> str:
    """The unit that the file states for a column, or else the given one. The two must agree."""
    table.check_unscaled(column)
    heading = table.header[column] if table.header else ""
    stated, place = _in_heading(table, heading, given, units), "heading"
    if stated is None:
        stated, place = _in_titles(table, given, units, key), "title"
    if given and stated and given != stated:
        problem = f"the file's {place} says {stated}, not {given}"
        raise InputError(problem, "Remove the key", file=table.path, key=key)
    if not (unit := given or stated):
        remedy = f"Give one of: {listed(units)}"
        raise InputError("the file does not state this unit", remedy, file=table.path, key=key)
    return unit


def is_length(table: DataTable, column: int) -> bool:
    """Whether a heading has a unit of length."""
    heading = table.header[column] if table.header else ""
    return _SPELLINGS.get((table.unit(column) or _split(heading)[1]).casefold()) in LENGTHS


def _split(heading: str) -> tuple[str, str]:
    found = re.fullmatch(r"(.*?[^\s_,/])(?: in |[\s_,/]+)([^\s_,/]+)", heading[:200])
    found = found or re.fullmatch(r"(.*[a-z])(MM|Mm|CM|Cm|KN|Kn|Kips?)", heading[:200])
    is_unit = found and found[2].casefold() in (*_SPELLINGS, "ton", "tons")
    return (found[1], found[2]) if found and is_unit else (heading, "")


def _in_heading(table: DataTable, heading: str, given: str | None, units: Mapping[str, float]) -> str | None:
    heading = unicodedata.normalize("NFKC", heading)
    is_drift = units is LENGTHS and "drift" in heading_key(heading)
    for written in (*re.findall(r"[(\[]([^()\[\]]*)[)\]]", heading), _split(heading)[1]):
        word = written.strip(" .").casefold().removeprefix("in ")
        if _SPELLINGS.get(word) in units:
            return _SPELLINGS[word]
        if word == "k" and units is FORCES:
            return "kip"
        if is_drift and re.fullmatch(r"-|rad(ians)?|ratio|(\w+)/\2", word):
            return "drift"
        if word in _TONS and units is FORCES:
            if given == "tf":
                return given
            remedy = 'Set force_unit = "tf" if they are metric tonnes, and otherwise convert the column'
            raise InputError(f"the heading '{heading}' does not say which tons", remedy, file=table.path)
        if word in _SPELLINGS or _OTHER_UNIT.fullmatch(word):
            kind = "displacement" if units is LENGTHS else "force"
            problem = f"the column '{heading}' is in {written}, which is not a unit of {kind} that is read"
            raise InputError(problem, f"Choose a column in one of: {listed(units)}", file=table.path)
    if units is FORCES and given not in (None, "g") and re.search(r"/ ?w\b|coeff", heading.casefold()):
        problem = f"the column '{heading}' is a share of the weight, and not in {given}"
        raise InputError(problem, "Multiply it by the weight, and change its heading", file=table.path)
    if is_drift and "ratio" in heading_key(heading):
        return "%" if given == "%" else "drift" if given else None
    return None


def _in_titles(table: DataTable, given: str | None, units: Mapping[str, float], key: str) -> str | None:
    """The unit in a line such as ``Units: kN, mm``. Other titles can only contradict the given unit."""
    declared, mentioned = set(), set()
    for title in (text[:500].casefold() for text in table.preamble):
        if re.search(r"\bunits?\b|^\W*\w+, ?\w+, ?[cf]\W*$", title):  # or SAP2000's "Kip, in, F"
            # A unit after a number belongs to that number.
            words = re.findall(r"[^\W\d]+", re.sub(r"\d\s*[^\s,;]+|\w+/\w+|\bin (?=\w)", " ", title))
            declared |= {_SPELLINGS[word] for word in set(words) - _MASSES if _SPELLINGS.get(word) in units}
        words = re.findall(rf"(?:{_TITLE_WORDS[key]})\w*\s*(?:in |[(\[])(\w+)\b(?![-/]|\W*\d)", title)
        mentioned |= {_SPELLINGS[word] for word in words if _SPELLINGS.get(word) in units}
    found = (mentioned or declared) - {"g"}
    if given in ("drift", "%", "g") or given in found:
        return None  # a title names the model's units, which a ratio does not have
    if found and given:
        problem = f"the file's title says {listed(sorted(found))}, not {given}"
        remedy = "Correct the key, or write the unit in the column's heading"
        raise InputError(problem, remedy, file=table.path, key=key)
    return found.pop() if len(found) == 1 and found <= declared else None
