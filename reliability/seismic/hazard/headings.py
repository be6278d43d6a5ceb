"""What the headings, the titles and the naming columns of a hazard table say."""

from __future__ import annotations

import re
from typing import Any

from reliability.errors import InputError
from reliability.files.numbers import to_number
from reliability.files.tables import DataTable
from reliability.seismic.hazard.entries import Site, statistic_name
from reliability.seismic.intensity_measures import measure_name

LONGITUDE = ("lon", "longitude", "long", "lng", "longitudine")
LATITUDE = ("lat", "latitude", "latitudine")
PERIOD = ("period", "periodo")

_NAME = ("name", "site", "custom_site_id", "site_id", "id", "location")
_STATISTIC = ("statistic", "stat", "quantile", "fractile", "percentile")
_LABELS = (*LONGITUDE, *LATITUDE, *_NAME, *PERIOD, *_STATISTIC, "imt", "vs30", "depth")
_ORDINATE_WORDS = {
    "return_period": r"return|r[ie]torno|retour|^(tr|rp|mrp)\b",
    "probability": r"\ba?poes?\b|prob|\baep\b",
    "rate": r"\brates?\b|freq|\bmafe?\b|\bafo?e\b|lambda|λ",
}
_YEARS = r"(?:y|yrs?|years?|anni|años|ans)\b"
_FRACTILE = re.compile(
    r"(?<![\d.,])(?P<whole>\d{1,2}(?:[.,]\d)?)\s?(?:(?P<sign>%)|th\b|[°º](?! ?[nsew]\b)|mo\b|perc|pctl)"
    r"|\b(?:quantile|fractile|q)[- ]?(?P<part>0[.,]\d+)|\b(?:percentile|p)[- ]?(?P<after>\d\d)\b"
)


def ordinate_in(heading: str) -> tuple[str | None, float | None]:
    """Whether a heading names a rate, a probability or a return period, and a probability's time span."""
    words = re.sub(r"(?<=[a-z]{3})(?=[A-Z][a-z])|(?<=[a-zA-Z])(?=\d)|_", " ", heading).lower()
    found = [name for name, pattern in _ORDINATE_WORDS.items() if re.search(pattern, words)]
    if len(found) != 1:
        return None, None
    span = re.search(rf"(?<![/\d.,])(\d+(?:\.\d+)?)[ -]*{_YEARS}", words)
    years = float(span[1]) if span else 1.0 if re.search(r"annu[ae]|\bapoe|\baep", words) else None
    return found[0], years if found[0] == "probability" else None


def exceedance_in(heading: str) -> tuple[str, float, float | None] | None:
    """The ordinate, value and time span in a heading such as ``475 years`` or ``10% in 50 years``."""
    words = re.sub(
        r"(?<![\d.,])([1-9]\d?)[.,](\d{3})(?![\d.,])(?! ?[%s)])", r"\1\2", heading.lower().replace("_", " ")
    )
    words = re.sub(r"^([1-9]\d?) (\d{3})\b", r"\1\2", words)  # 2,475 and 2 475 years
    if match := re.search(r"(?<![\d.,])(\d+(?:[.,]\d+)?) ?% ?(?:poe? )?(?:in|/) ?(\d+)(?![\d.,])", words):
        return "probability", float(match[1].replace(",", ".")) / 100, float(match[2])
    match = re.search(
        rf"\b(?:tr|rp) ?=? ?(\d+)(?![\d.,])|^(?:sa(?: ?\([\d. s]+\))? |pg[av] )?\(?(\d+)[ -]?{_YEARS}", words
    )
    return match and ("return_period", float(match[1] or match[2]), None)


def statistic_in(heading: str, *, of_intensity: bool = False) -> str | None:
    """The statistic in a heading. Beside a measure, 5 % is its damping and a geometric mean its component."""
    words = re.sub(r"geo\w*[ .-]*mean|median comp|[\d.]{1,4} ?% ?damp", "", heading.lower().replace("_", " "))
    for match in _FRACTILE.finditer(words):
        if not (
            of_intensity and match["sign"] and (to_number(match["whole"]) or 0) <= 10 and "tile" not in words
        ):
            return statistic_name(match["part"] or f"{match['whole'] or match['after']}%")
    return "0.5" if "median" in words else "mean" if re.search(r"mean|\bmedia\b", words) else None


def refuse_scaled(heading: str) -> None:
    """Values in thousandths, or rates in 50 years, would be read as unscaled annual values."""
    scaled = re.search(
        r"10\^|\b1e[+-]?\d|[x×*]\s*1[0e]|10[⁻-]|‰|^(ln|log|log10)[ _(]", heading, re.IGNORECASE
    )
    per_span = re.search(r"(\d\d|[2-9])[ _-]*(y|anni)|(?<![\d ])\s*%", heading, re.IGNORECASE)
    other_time = re.search(
        r"centur|decade|millenn|thousand|month|\b(days?|k(a|yr?s?|years?))\b", heading.lower()
    )
    ordinate = ordinate_in(heading)[0]
    if scaled or (per_span and ordinate == "rate") or (other_time and ordinate in ("rate", "return_period")):
        remedy = "Give unscaled values, with rates for one year and return periods in years"
        raise InputError(f"the values under '{heading}' are scaled", remedy)


def stated_in_titles(table: DataTable) -> dict[str, Any]:
    """The ``imt``, ``statistic`` and ``years`` of OpenQuake's comment, or the last two of a plain title."""
    titles = " ".join(table.preamble)
    lower = titles.lower()
    pairs = re.findall(
        r"\b(investigation_time|imt|kind)=['\"]*([\w.()+-]+(?:,\d+\)?)?)", titles, re.IGNORECASE
    )
    stated = {key.lower(): value for key, value in pairs}
    facts: dict[str, Any] = {}
    if "imt" in stated:
        facts["imt"] = measure_name(stated["imt"])
    if "investigation_time" in stated:
        facts["years"] = to_number(stated["investigation_time"])
        if facts["years"] is None:
            raise InputError("investigation_time is not a number", "Correct the comment above the table")
    elif len(spans := set(re.findall(rf"(?:prob|poe)[a-zà ]{{0,40}} in (\d+) ?{_YEARS}", lower))) == 1:
        # With a value, as in "10 % probability in 50 years", the title is about one point of the curve.
        facts |= {} if "%" in lower else {"years": float(spans.pop())}
    # Release 2 of OpenQuake begins its comment with the statistic, or with the path of the branch.
    first = re.match(r"#\W*(mean|quantile-[\d.]+|rlz-\d+)\W+investigation_time", lower)
    if kind := stated.get("kind") or (first and first[1]) or ("_tree_path" in lower and "realization"):
        facts["statistic"] = statistic_name(kind)
    elif len(found := list(_FRACTILE.finditer(lower))) == 1 and re.search("(perc|quan|frac)\\w*tile", lower):
        facts |= {} if found[0]["sign"] or "mean" in lower else {"statistic": statistic_in(lower)}
    return facts


def naming_columns(table: DataTable) -> set[int | None]:
    """The columns that say which curve a row belongs to."""
    return {table.find(name) for name in _LABELS}


def sites_of(table: DataTable) -> list[Site]:
    """The site of each row."""
    name, lon, lat = table.find(*_NAME), table.find(*LONGITUDE), table.find(*LATITUDE)
    return [
        Site(
            None if name is None else str(table.rows[row][name]) or None,
            None if lon is None or lat is None else (table.number(row, lon), table.number(row, lat)),
        )
        for row in range(len(table))
    ]


def row_labels(table: DataTable, measure: int | None = None) -> list[dict[str, Any]]:
    """For each row, what its columns say about the curve that it belongs to."""
    labels: list[dict[str, Any]] = [{"site": site} for site in sites_of(table)]
    imt = table.find("imt", *PERIOD) if measure is None else measure
    vs30, statistic = table.find("vs30"), table.find(*_STATISTIC)
    in_per_cent = statistic is not None and statistic == table.find("percentile")
    for row, (label, cells) in enumerate(zip(labels, table.rows, strict=True)):
        if imt is not None:
            period = to_number(cells[imt])
            label["imt"] = measure_name(cells[imt] if period is None else f"SA({period:.4f})")
        if statistic is not None:
            text = cells[statistic]
            label["statistic"] = statistic_name(
                f"{text}%" if in_per_cent and (to_number(text) or 0) >= 1 else text
            )
        if vs30 is not None:
            label["vs30"] = table.number(row, vs30)
    return labels
