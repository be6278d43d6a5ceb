"""The text of fragility files for OpenQuake and pelicun, and the names that each of them accepts."""

from __future__ import annotations

import math
import re
import unicodedata
from collections.abc import Iterable, Sequence
from typing import TypedDict
from xml.etree.ElementTree import Element, SubElement, indent, tostring

import numpy as np

from reliability.errors import InputError
from reliability.files.writing import csv_text
from reliability.results import as_columns
from reliability.seismic.fragility.curve import Fragility

# minIML and maxIML lie this many dispersions from the medians, where a probability is within 2e-8 of 0 or 1.
_REACH = 5.5
_OPENQUAKE_UNITS = {
    "PGA": "g", "SA": "g", "AvgSA": "g", "PGV": "cm/s", "PGD": "cm", "IA": "m/s", "MMI": "MMI",
}  # fmt: skip
_PELICUN_DEMANDS = {
    "PGA": ("Peak Ground Acceleration", "g"),
    "SA": ("Spectral Acceleration", "g"),
    "PGV": ("Peak Ground Velocity", "cm/s"),
    "SD": ("Spectral Displacement", "cm"),
}
_PELICUN_UNITS = {"g": "g", "cm/s": "cmps", "cm": "cm"}


class Curve(TypedDict):
    """A fragility in the names and the unit of the file."""

    taxonomy: str
    limit_state: str
    imt: str
    unit: str
    median: float
    dispersion: float


def target_measure(imt: str, pelicun: bool) -> tuple[str, str]:
    """The measure's name in the file, and the unit that the program expects."""
    kind, bracket, _ = imt.partition("(")
    units = {name: unit for name, (_, unit) in _PELICUN_DEMANDS.items()} if pelicun else _OPENQUAKE_UNITS
    spectral = kind in ("SA", "SD")
    if kind not in units or (
        kind != "AvgSA" and not re.fullmatch(r"\w+\([\d.]+\)" if spectral else r"\w+", imt)
    ):
        known = ", ".join(f"{name}(T)" if name in ("SA", "SD") else name for name in units)
        problem = (
            f"{'pelicun' if pelicun else 'OpenQuake'} has no intensity measure '{imt}' that can be written"
        )
        raise InputError(problem, f"The fragility must be for one of {known}, with a period for T", key="imt")
    return kind if bracket and not spectral else imt, units[kind]


def check_taxonomy(name: str, pelicun: bool) -> None:
    """The name must be that of the user's exposure, so it is never changed."""
    if pelicun and (not re.fullmatch(r"[A-Za-z][\w./+:]*", name, re.ASCII) or name.lower() in _NOT_NAMES):
        remedy = "Begin with a letter, and use letters, digits and . _ / + : only. pelicun splits a name at -"
        raise InputError(f"pelicun does not take '{name}' as an ID", remedy, key="taxonomy")
    if not re.fullmatch(r"[!-~]+", name) or set(name) & set("#'\""):
        remedy = "Use ASCII characters, without spaces, quotes and #"
        raise InputError(f"OpenQuake does not take '{name}' as a taxonomy", remedy, key="taxonomy")


_NOT_NAMES = ("na", "n/a", "nan", "null", "none", "true", "false", "inf", "units")


def state_name(name: str) -> str:
    """The nearest name that OpenQuake takes for a limit state."""
    plain = "".join(item for item in unicodedata.normalize("NFKD", name) if not unicodedata.combining(item))
    return re.sub(r"[^A-Za-z0-9_:-]+", "_", plain)[:75]


def by_taxonomy(curves: Iterable[Curve]) -> dict[str, list[Curve]]:
    groups: dict[str, list[Curve]] = {}
    for curve in curves:
        groups.setdefault(curve["taxonomy"], []).append(curve)
    return groups


def nrml_text(
    curves: Sequence[Curve], levels: Sequence[float], version: str, loss_category: str, description: str
) -> str:
    """Continuous functions, or in version 0.5 discrete ones at ``levels``."""
    old, kind, groups = version == "0.4", "discrete" if levels else "continuous", by_taxonomy(curves)
    root = Element("nrml", xmlns=f"http://openquake.org/xmlns/nrml/{version}")
    about = {"id": "fragilities", "assetCategory": "buildings", "lossCategory": loss_category}
    model = SubElement(root, "fragilityModel", {"format": kind} if old else about)
    SubElement(model, "description").text = "".join(filter(str.isprintable, description))
    SubElement(model, "limitStates").text = " ".join(
        item["limit_state"] for item in groups[curves[0]["taxonomy"]]
    )
    for taxonomy, group in groups.items():
        ends = {} if levels else _range(group)
        # Below minIML OpenQuake keeps the probability there, unless noDamageLimit reaches it.
        limit = {"noDamageLimit": ends["minIML"]} if ends else {}
        if old:
            function = SubElement(model, "ffs", {"type": "lognormal", **limit})
            SubElement(function, "taxonomy").text = taxonomy
            scale = SubElement(function, "IML", {"IMT": group[0]["imt"], "imlUnit": group[0]["unit"], **ends})
        else:
            shape = {} if levels else {"shape": "logncdf"}
            function = SubElement(model, "fragilityFunction", {"id": taxonomy, "format": kind, **shape})
            scale = SubElement(function, "imls", {"imt": group[0]["imt"], **limit, **ends})
        if levels:
            scale.text = _written(levels)
            _add_points(function, group, levels)
        else:
            _add_moments(function, group, old)
    indent(root)
    return f'<?xml version="1.0" encoding="utf-8"?>\n{tostring(root, encoding="unicode")}\n'


def pelicun_text(curves: Sequence[Curve]) -> str:
    """A row for each taxonomy. The demand is directional, or pelicun would multiply it by 1.2."""
    rows = []
    for taxonomy, group in by_taxonomy(curves).items():
        kind, _, period = group[0]["imt"].rstrip(")").partition("(")
        row: dict[str, object] = {
            "ID": taxonomy,
            "Incomplete": 0,
            "Demand-Type": _PELICUN_DEMANDS[kind][0] + (period and f"|{period}"),
            "Demand-Unit": _PELICUN_UNITS[group[0]["unit"]],
            "Demand-Offset": 0,
            "Demand-Directional": 1,
        }
        for number, curve in enumerate(group, start=1):
            values = ("lognormal", _written([curve["median"]]), _written([curve["dispersion"]]), None)
            names = (f"LS{number}-{name}" for name in ("Family", "Theta_0", "Theta_1", "DamageStateWeights"))
            row |= dict(zip(names, values, strict=True))
        rows.append(row)
    return csv_text(as_columns(rows))


def _written(values: Iterable[float]) -> str:
    return " ".join(f"{value:.12g}" for value in values)


def _range(group: list[Curve]) -> dict[str, str]:
    low = min(curve["median"] * math.exp(-_REACH * curve["dispersion"]) for curve in group)
    high = max(curve["median"] * math.exp(_REACH * curve["dispersion"]) for curve in group)
    return {"minIML": f"{low:.6g}", "maxIML": f"{high:.6g}"}


def _add_moments(function: Element, group: list[Curve], old: bool) -> None:
    for curve in group:
        mean = curve["median"] * math.exp(curve["dispersion"] ** 2 / 2)
        stddev = mean * math.sqrt(math.expm1(curve["dispersion"] ** 2))
        state, moments = (
            {"ls": curve["limit_state"]},
            {"mean": _written([mean]), "stddev": _written([stddev])},
        )
        if old:
            SubElement(SubElement(function, "ffc", state), "params", moments)
        else:
            SubElement(function, "params", state | moments)


def _add_points(function: Element, group: list[Curve], levels: Sequence[float]) -> None:
    rows = np.array([Fragility(item["median"], item["dispersion"]).probability(levels) for item in group])
    # A state is reached wherever a worse one is. Otherwise a damage state gets a negative probability.
    for curve, row in zip(group, np.maximum.accumulate(rows[::-1])[::-1], strict=True):
        SubElement(function, "poes", ls=curve["limit_state"]).text = _written(row)
