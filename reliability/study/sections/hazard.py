"""``[hazard]``: the site's curve, from a file, coefficients, points or the Italian code's parameters."""

from typing import Any, Literal

from reliability.errors import InputError, located
from reliability.options import Fraction, Integer, NonNegative, Number, Positive, Schema, listed_value, parse
from reliability.seismic.hazard.choices import SiteChoice
from reliability.seismic.hazard.curve import Hazard
from reliability.seismic.hazard.given import hazard_from_coefficients, hazard_from_table
from reliability.seismic.hazard.mean import mean_hazard
from reliability.seismic.hazard.ntc import ntc_hazard
from reliability.seismic.hazard.ntc_tables import code_period
from reliability.seismic.hazard.readers import Slope, chosen_measure, read_hazard
from reliability.study.study import Study

_MEAN = ("fractiles", "fractile_files", "spread")
# The keys that each way of giving the curve needs, and those that it may have.
_FORMS = (
    (
        ("file",),
        (
            "site",
            "ordinate",
            "years",
            "unit",
            "statistic",
            "column",
            "vs30",
            "sheet",
            "soil",
            "topography",
            "slope",
            *_MEAN,
        ),
    ),
    (("k0", "k1"), ("k2", "unit")),
    (("levels", "values"), ("ordinate", "years", "unit")),
    (("ag", "F0", "Tc_star"), ("soil", "topography", "return_periods")),
)
WAYS = tuple((*needed, *optional) for needed, optional in _FORMS)
_ANY_FORM = ("imt", "component", "period", "fit", "fit_range", "dispersion")


class _Hazard(Schema):
    file: str | list[str] | None = None
    site: SiteChoice = None
    imt: str | None = None
    component: str | None = None
    period: NonNegative | None = None
    ordinate: str | None = None
    years: Positive | None = None
    unit: str | None = None
    statistic: str | Number | None = None
    column: str | Integer | None = None
    vs30: Positive | None = None
    sheet: str | None = None
    slope: Slope = None
    k0: Positive | None = None
    k1: Number | None = None
    k2: Number | None = None
    levels: list[Number] | None = None
    values: list[Number] | None = None
    ag: list[Positive] | None = None
    F0: list[Positive] | None = None
    Tc_star: list[Positive] | None = None
    return_periods: list[Positive] | None = None
    soil: str | None = None
    topography: str | None = None
    fit: Literal[1, 2] | None = None
    fit_range: tuple[Positive, Positive] | None = None
    dispersion: NonNegative | None = None
    fractiles: tuple[Fraction, Fraction] | None = None
    fractile_files: tuple[str, str] | None = None
    spread: Literal["intensity", "rate"] | None = None


def read(value: Any, study: Study) -> Hazard:
    table = parse(_Hazard, value)
    given = _keys_of_one_form(table)
    imt = chosen_measure(table.imt, table.period)
    hazard: Hazard
    if "file" in given:
        hazard = _from_file(study, table, given | {"imt": imt})
    elif "k0" in given:
        hazard = hazard_from_coefficients(**given, imt=imt)
    elif "levels" in given:
        if table.ordinate is None:
            raise InputError(
                "this key is missing", 'Give "rate", "probability" or "return_period"', key="ordinate"
            )
        hazard = hazard_from_table(**given, imt=imt)
    else:
        hazard = ntc_hazard(**given, period=code_period(imt))
    if table.component is not None:
        hazard = hazard.for_component(table.component)
    if table.fit is not None:
        try:
            hazard = hazard.fit(table.fit, table.fit_range)
        except InputError as error:
            raise InputError(error.problem, error.remedy, key="fit_range") from None
    elif table.fit_range is not None:
        raise InputError("`fit_range` needs the order of the fit", "Give fit = 1 or fit = 2", key="fit")
    return hazard if table.dispersion is None else hazard.mean(table.dispersion)


def _keys_of_one_form(table: _Hazard) -> dict[str, Any]:
    given = {key: item for key, item in table if item is not None and key not in _ANY_FORM}
    forms = [form for form in _FORMS if given.keys() & set(form[0])]
    if len(forms) != 1:
        problem = "the curve is given in more than one way" if forms else "the curve is not given"
        raise InputError(problem, "Give `file`; or k0 and k1; or levels and values; or ag, F0 and Tc_star")
    needed, optional = forms[0]
    for key in needed:
        if key not in given:
            raise InputError("this key is missing", "Add it", key=key)
    for key in given:
        if key not in (*needed, *optional):
            raise InputError(f"this key has no meaning beside `{needed[0]}`", "Remove it", key=key)
    return given


def _from_file(study: Study, table: _Hazard, given: dict[str, Any]) -> Hazard:
    options: dict[str, Any] = {key: item for key, item in given.items() if key not in ("file", *_MEAN)}
    with located("file"):
        file = [study.resolve(name) for name in listed_value(given["file"])]
    if table.fractiles is None:
        if table.fractile_files or table.spread:
            raise InputError("this key is missing", "Give it, such as [0.16, 0.84]", key="fractiles")
        return read_hazard(file, **options)
    if table.dispersion is not None:
        raise InputError("`fractiles` give the dispersion", "Keep one of the two", key="dispersion")
    if table.statistic not in (None, 0.5, "median"):
        raise InputError("`fractiles` go with the median curve", "Remove this key", key="statistic")
    with located("fractile_files"):
        files = [file, *([[study.resolve(name)] for name in table.fractile_files or ()] or (file, file))]
    curves = [
        read_hazard(item, **{**options, "statistic": fractile})
        for item, fractile in zip(files, (0.5, *table.fractiles), strict=True)
    ]
    if (curves[1].levels, curves[1].rates) == (curves[2].levels, curves[2].rates):
        raise InputError("the two fractile curves are the same", "Name their files", key="fractile_files")
    return mean_hazard(*curves, fractiles=table.fractiles, spread=table.spread or "intensity")
