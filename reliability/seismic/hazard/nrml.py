"""Hazard curves, maps and uniform hazard spectra in NRML: OpenQuake's 0.4 and 0.5, and the 0.3 of EFEHR."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from typing import Any
from xml.etree.ElementTree import Element

from reliability.errors import InputError, listed
from reliability.files.markup import number_in, numbers_in, parse_xml
from reliability.seismic.hazard.entries import HazardTable, Site, openquake_unit, statistic_name
from reliability.seismic.intensity_measures import measure_name

_OTHER_CONTENTS = {
    "fragilityModel": "fragilities, which read_fragilities and [fragilities] read",
    "vulnerabilityModel": "vulnerability functions",
    "disaggMatrices": "a disaggregation",
    "sourceModel": "a model of seismic sources",
    "gmfCollection": "ground-motion fields",
    "lossCurves": "loss curves",
}


def nrml_curves(text: str) -> list[HazardTable]:
    """Every curve in the XML. A map or a spectrum gives curves of one point."""
    root, curves = parse_xml(text), list[HazardTable]()
    # Only the places that the schema has are searched, so that no element is visited twice.
    for parent in (root, *root.findall("hazardResult")):
        processing = parent.find("config/hazardProcessing")
        shared = {} if processing is None else processing.attrib
        for group in parent:
            if group.tag in _READERS:
                curves += _READERS[group.tag](group, {**shared, **group.attrib})
    if not curves:
        tags = dict.fromkeys(element.tag for element in root) or [root.tag]
        found = listed((_OTHER_CONTENTS.get(tag, f"<{tag[:40]}>") for tag in tags), 3)
        problem = f"the XML holds no hazardCurve, and no point of a hazard map or spectrum. It has {found}"
        raise InputError(problem, "Export the hazard curves")
    return curves


def stated_facts(about: Mapping[str, Any]) -> dict[str, Any]:
    """The fields of a curve that NRML's attributes state, apart from the measure."""
    # EFEHR writes quantileValue="0.5" beside statistics="mean".
    kind = "mean" if about.get("statistics") == "mean" else about.get("quantileValue")
    kind = kind or about.get("statistics") or about.get("gsimTreePath") or about.get("endBranchLabel")
    span = about.get("investigationTime", about.get("investigationTimeSpan"))
    return {
        "statistic": statistic_name(kind) if kind else None,
        "ordinate": "probability",
        "years": None if span is None else number_in(str(span), "investigationTime"),
    }


def stated_measure(about: Mapping[str, Any]) -> dict[str, Any]:
    """The measure and its unit. EFEHR gives a period and a damping for every measure, PGA included."""
    imt, warnings = measure_name(about.get("IMT", "")) or None, []
    if imt == "SA" and about.get("saPeriod"):
        imt = _at_period(number_in(str(about["saPeriod"]), "saPeriod"))
    damping = about.get("saDamping")
    if (imt or "").startswith("SA") and damping and number_in(str(damping), "saDamping") not in (5, 0.05):
        warnings.append(f"The hazard's spectral accelerations are for a damping of {damping}, not 5 %.")
    return {"imt": imt, "unit": openquake_unit(imt), "warnings": tuple(warnings)}


def _at_period(period: float) -> str:
    return measure_name(f"SA({period:.4f})")


def _site(node: Element) -> Site:
    position = numbers_in(node.findtext(".//pos"), "gml:pos")
    if len(position) not in (2, 3):
        raise InputError("gml:pos is not a longitude and a latitude", "Export the hazard again")
    return Site(position=(position[0], position[1]))


def _equally_long(values: list[float], name: str, others: list[float], other_name: str) -> list[float]:
    if len(values) != len(others):
        problem = f"there are {len(values)} {name} for {len(others)} {other_name}"
        raise InputError(problem, "Export the hazard again")
    return values


def _curves(group: Element, about: dict[str, str]) -> Iterator[HazardTable]:
    old = group.tag == "hazardCurveField"
    across, node, down = ("IML", "HCNode", "poE") if old else ("IMLs", "hazardCurve", "poEs")
    element = group.find(across)
    levels = numbers_in(None if element is None else element.text, across)
    facts = stated_facts(about) | stated_measure(about | ({} if element is None else element.attrib))
    origin = f"The hazard's levels are NRML's {across}, and its probabilities are {down}."
    for item in group.findall(node):
        values = _equally_long(numbers_in(item.findtext(f".//{down}"), down), down, levels, "levels")
        yield HazardTable(levels, values, _site(item), origin=origin, **facts)


def _map(group: Element, about: dict[str, str]) -> Iterator[HazardTable]:
    facts = stated_facts(about) | stated_measure(about)
    origin = "The hazard's levels are the iml of NRML's hazard maps, and its probabilities are their poE."
    for node in group.findall("node"):
        lon, lat, level = (number_in(node.get(name), name) for name in ("lon", "lat", "iml"))
        chance = number_in(about.get("poE"), "poE")
        yield HazardTable([level], [chance], Site(position=(lon, lat)), origin=origin, from_map=True, **facts)


def _spectra(group: Element, about: dict[str, str]) -> Iterator[HazardTable]:
    old = group.tag == "hazardSpectraField"
    across, node, down = ("spectraPeriodList", "HSNode", "IML") if old else ("periods", "uhs", "IMLs")
    periods = numbers_in(group.findtext(across), across)
    chance, facts = number_in(about.get("poE", about.get("PoE")), "poE"), stated_facts(about)
    measures = [stated_measure(about | {"IMT": _at_period(period)}) for period in periods]
    origin = f"The hazard's levels are the {down} of NRML's spectra, and its probabilities are their poE."
    for item in group.findall(node):
        levels = _equally_long(numbers_in(item.findtext(f".//{down}"), down), down, periods, "periods")
        site = _site(item)
        for level, measure in zip(levels, measures, strict=True):
            yield HazardTable([level], [chance], site, origin=origin, from_map=True, **facts, **measure)


_READERS = {
    "hazardCurves": _curves,
    "hazardCurveField": _curves,
    "hazardMap": _map,
    "uniformHazardSpectra": _spectra,
    "hazardSpectraField": _spectra,
}
