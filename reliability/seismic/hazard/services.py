"""Hazard curves in JSON: the responses of the USGS's and EFEHR's services, and OpenQuake's GeoJSON."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from typing import Any

from reliability.errors import InputError, listed
from reliability.seismic.hazard.entries import HazardTable, Site, statistic_name
from reliability.seismic.hazard.nrml import stated_facts, stated_measure
from reliability.seismic.intensity_measures import measure_name, unit_in_heading

# The Vs30 (m/s) at which the USGS computes each NEHRP site class since 2018 (nshmp-haz, NehrpSiteClass).
_SITE_CLASSES = {
    "A": 2000.0, "AB": 1500.0, "B": 1080.0, "BC": 760.0, "C": 530.0, "CD": 365.0, "D": 260.0, "DE": 185.0,
    "E": 150.0,
}  # fmt: skip


def json_curves(text: str) -> list[HazardTable]:
    """Every curve in the JSON; of the USGS's, the totals."""
    try:
        document = json.loads(text, object_pairs_hook=_each_key_once)
    except (ValueError, RecursionError) as error:
        raise InputError(f"the JSON is damaged ({str(error).rstrip('.')})", "Download it again") from None
    keys = list(document) if isinstance(document, dict) else []
    if "oqmetadata" in keys:
        kind, read = "OpenQuake's GeoJSON of hazard curves", _openquake
    elif "curves" in keys:
        kind, read = "an EFEHR hazard response", _efehr
    elif "response" in keys or "status" in keys:
        kind, read = "a USGS hazard response", _usgs
    else:
        found = f"Its keys are: {listed(keys, 6)}. " if keys else ""
        remedy = f"{found}Give the service's own response, or a table"
        raise InputError("this is not a USGS or EFEHR hazard response", remedy)
    try:
        curves = list(read(document))
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, OverflowError) as error:
        remedy = "Give the service's own response, or a table"
        raise InputError(f"this is not {kind} (no usable {str(error)[:80]})", remedy) from None
    if not curves:
        raise InputError(f"this is {kind} without a total hazard curve", "Download it again")
    return curves


def _each_key_once(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(table := dict(pairs)) < len(pairs):
        raise ValueError("a key is given twice in one object")
    return table


def _number(value: Any) -> float:
    if isinstance(value, bool):
        raise ValueError(f"number in {value}")
    return float(value)


def _numbers(values: Any) -> list[float]:
    if not isinstance(values, list):
        raise ValueError("list of numbers")
    return list(map(_number, values))


def _value(item: Any) -> Any:
    """The USGS writes a parameter either plainly or as an object with its value and its title."""
    return item.get("value") if isinstance(item, dict) else item


def _site(about: dict[str, Any], lon: str, lat: str) -> Site:
    return Site(position=(_number(about[lon]), _number(about[lat]))) if lon in about else Site()


def _openquake(document: dict[str, Any]) -> Iterator[HazardTable]:
    about = document["oqmetadata"]
    if document["oqtype"] != "HazardCurve":
        problem = f"this is OpenQuake's GeoJSON of a {str(document['oqtype'])[:40]}, which is not read"
        raise InputError(problem, "Export the hazard as CSV")
    levels, facts = _numbers(about["IMLs"]), stated_facts(about) | stated_measure(about)
    origin = "The hazard's levels are the GeoJSON's IMLs, and its probabilities are poEs."
    for item in document["features"]:
        lon, lat = _numbers(item["geometry"]["coordinates"])
        values = _numbers(item["properties"]["poEs"])
        yield HazardTable(levels, values, Site(position=(lon, lat)), origin=origin, **facts)


def _efehr(document: dict[str, Any]) -> Iterator[HazardTable]:
    for item in document["curves"]:
        about = {**document, **item}
        kind = (about.get("aggregation_type") or "").strip().lower()
        if kind not in ("", "arithmetic", "mean", "ordinal", "quantile"):
            raise ValueError(f"aggregation_type '{kind}'")
        if kind in ("ordinal", "quantile"):
            kind = _number(about["aggregation_level"])
        years = about.get("investigation_time")
        yield HazardTable(
            [_number(point["iml"]) for point in item["points"]],
            [_number(point["poe"]) for point in item["points"]],
            _site(about, "lon", "lat"),
            statistic=None if kind == "" else statistic_name("mean" if kind == "arithmetic" else kind),
            column=str(about["model_id"]) if "model_id" in about else None,
            ordinate="probability",
            years=None if years is None else _number(years),
            origin="The hazard's levels are EFEHR's iml, and its probabilities are poe.",
            **stated_measure({"IMT": about.get("imt") or ""}),
        )


def _usgs(document: dict[str, Any]) -> Iterator[HazardTable]:
    if (status := str(document.get("status", "success")).strip()).lower() != "success":
        said = str(document.get("message") or document.get("response") or "")[:200]
        problem = f"the USGS service answered '{status[:40]}' and sent no curve" + (said and f": {said}")
        raise InputError(problem, "Correct the request, and download it again")
    request, response = document.get("request"), document["response"]
    request = request if isinstance(request, dict) else {}
    if "referenceDocument" in request:
        problem = "these are the USGS's design values, not a hazard curve"
        raise InputError(problem, "Download the curve from its hazard tool")
    if isinstance(response, dict) and "hazardCurves" in response:
        about = response["metadata"]
        response = [{**item, "metadata": {**about, "imt": item["imt"]}} for item in response["hazardCurves"]]
    for item in response if isinstance(response, list) else [response]:
        if isinstance(item, list):
            problem = "this response of the USGS has lists within lists, which are not read"
            raise InputError(problem, "Request one site class and one measure")
        about = {key.lower(): value for key, value in (request | item["metadata"]).items()}
        yield from _usgs_totals(about, item["data"])


def _usgs_totals(about: dict[str, Any], data: Any) -> Iterator[HazardTable]:
    imt = measure_name(_value(about["imt"]))
    if not re.search("annual.{0,40}(frequency|rate)", about["ylabel"], re.IGNORECASE):
        raise ValueError(f"ylabel '{about['ylabel']}'")
    site_class, vs30 = _value(about.get("siteclass")), _value(about.get("vs30"))
    origin = "The hazard's levels and annual rates are those of the USGS's total curve"
    origin += (
        f" for site class {site_class}." if site_class else f" for a Vs30 of {vs30} m/s." if vs30 else "."
    )
    for item in data if isinstance(data, list) else [{"values": data}]:
        if str(item.get("component", "total")).lower() == "total":
            points = item.get("values", {})
            yield HazardTable(
                _numbers(points.get("xs") or about.get("xvals") or about["xvalues"]),
                _numbers(points.get("ys") or item.get("yvals") or item["yvalues"]),
                _site({**about, **item}, "longitude", "latitude"),
                imt,
                statistic="mean",
                vs30=_SITE_CLASSES.get(site_class) or (_number(vs30) if vs30 else None),
                ordinate="rate",
                unit="cm/s" if imt == "PGV" else unit_in_heading(about.get("xlabel", "")),
                origin=origin,
            )
