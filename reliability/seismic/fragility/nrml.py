"""Fragilities from OpenQuake's NRML 0.4 and 0.5."""

from __future__ import annotations

import math
import os
from dataclasses import dataclass
from typing import Any, NamedTuple, overload
from xml.etree.ElementTree import Element

import numpy as np

from reliability.arrays import Array, Values, floats
from reliability.errors import InputError, listed, located, suggest
from reliability.files.markup import number_in, numbers_in, parse_xml
from reliability.files.text import read_text
from reliability.options import analysis
from reliability.results import FailedResult, Failure, ResultSet, Table
from reliability.seismic.fragility.curve import FragilityResult, with_crossing_warnings
from reliability.seismic.fragility.stripes import fit_points
from reliability.seismic.hazard.entries import openquake_unit
from reliability.seismic.intensity_measures import base_unit, measure_name, unit_name

METHOD = "read_fragilities"

_MOST_STATES = 100
_MISFIT = 0.05  # in probability


@dataclass(frozen=True, kw_only=True)
class NrmlFragility(FragilityResult):
    """A fragility from an NRML file.

    ``probability`` follows the file, as OpenQuake does. ``median``, ``dispersion`` and ``curve`` are the
    lognormal curve, without the file's limits, which `risk`, `ageing` and `loss` use.

    Attributes
    ----------
    taxonomy : str
        The name of the function in the file.
    no_damage_limit : float
        The intensity below which the probability is 0.
    iml_range : tuple of float or None
        The ``minIML`` and ``maxIML`` of a continuous function. Outside them its probability is constant.
    points : tuple of tuple
        The intensities and probabilities of a discrete function, which are joined by straight lines.

    Examples
    --------
    >>> import reliability as rel
    >>> _ = rel.export_fragilities({"collapse": rel.Fragility(0.5, 0.4, "PGA")}, "house.xml", taxonomy="W1")
    >>> curve = rel.read_fragilities("house.xml")["collapse"]
    >>> curve.taxonomy, round(curve.probability(0.5), 6)
    ('W1', 0.5)
    """

    taxonomy: str
    no_damage_limit: float = 0.0
    iml_range: tuple[float, float] | None = None
    points: tuple[tuple[float, float], ...] = ()

    @overload
    def probability(self, intensity: float) -> float: ...
    @overload
    def probability(self, intensity: Values) -> Array: ...
    def probability(self, intensity: float | Values) -> float | Array:
        """The probability of failure as the file defines it: a float for one intensity, an array for several.

        Parameters
        ----------
        intensity : float or array_like
            One or several intensities, in `unit`.
        """
        s, p = np.asarray(intensity, dtype=float), np.asarray(self.curve.probability(intensity))
        if self.points:
            levels, values = np.array(self.points).T
            if levels[0] > 0 and self.no_damage_limit < levels[0]:
                levels, values = np.append(self.no_damage_limit, levels), np.append(0.0, values)
            p = np.where(np.minimum(s, levels[-1]) < self.no_damage_limit, 0.0, np.interp(s, levels, values))
        elif self.iml_range:
            # OpenQuake clips first, so a noDamageLimit below minIML has no effect.
            s = np.clip(s, *self.iml_range)
            p = np.where(s <= self.no_damage_limit, 0.0, self.curve.probability(np.ravel(s)).reshape(s.shape))
        return p if p.ndim else float(p)

    def tables(self) -> dict[str, Table]:
        if not self.levels:
            return {}
        fitted = floats(self.curve.probability(self.levels))
        return {"points": {"level": self.levels, "probability": self.probabilities, "fitted": fitted}}


class _Function(NamedTuple):
    """A fragility function, in the terms that both versions of NRML share."""

    taxonomy: str
    imt: str
    about: dict[str, str]
    levels: str | None
    states: list[Element]


@analysis
def read_fragilities(
    file: str | os.PathLike[str], *, taxonomy: str | None = None, imt: str | None = None
) -> ResultSet[NrmlFragility | FailedResult]:
    """Read the fragilities of one building class from OpenQuake's NRML 0.4 or 0.5.

    The ``mean`` and ``stddev`` of a continuous function are the arithmetic moments of a lognormal capacity,
    and become a median and a dispersion. A discrete function gets a lognormal fit.

    Parameters
    ----------
    file : str or path
        The XML file.
    taxonomy : str, optional
        The name of the building class. None takes the only one.
    imt : str, optional
        The intensity measure, where the class has functions for several. None takes the only one.

    Returns
    -------
    ResultSet
        An `NrmlFragility` for each limit state, in the file's order, or a FailedResult where no lognormal
        curve can be fitted.

    References
    ----------
    GEM Foundation. The OpenQuake Engine User Guide, Fragility Models.

    Examples
    --------
    >>> import reliability as rel
    >>> _ = rel.export_fragilities({"collapse": rel.Fragility(0.5, 0.4, "PGA")}, "house.xml")
    >>> curve = rel.read_fragilities("house.xml")["collapse"]
    >>> round(curve.median, 6), round(curve.dispersion, 6), curve.imt
    (0.5, 0.4, 'PGA')
    """
    text = read_text(file).lstrip()
    with located(file=file):
        model = _model(text)
        names = (model.findtext("limitStates") or "").replace(",", " ").split()
        if not 0 < len(set(names)) == len(names) <= _MOST_STATES:
            problem = f"limitStates is missing, repeats a name, or has more than {_MOST_STATES}"
            raise InputError(problem, "List each limit state once")
        function = _chosen(_functions(model), taxonomy and taxonomy.strip(), imt and measure_name(imt))
        with located(function.taxonomy):
            if (found := [state.get("ls") for state in function.states]) != names:
                problem = f"the function has the limit states {listed(found) or 'none'}"
                raise InputError(problem, f"Give it those of limitStates, in their order: {listed(names)}")
            results = [
                _state(function, name, state) for name, state in zip(names, function.states, strict=True)
            ]
    return ResultSet(with_crossing_warnings(results))


def _model(text: str) -> Element:
    if not text.startswith("<"):
        kind = "pelicun's CSV, which is written but not read" if "LS1-Theta_0" in text[:2000] else "not XML"
        raise InputError(f"this is {kind}", "Give an NRML file of OpenQuake")
    root = parse_xml(text)
    models = root.findall("fragilityModel")
    if len(models) != 1:
        found = listed((f"<{element.tag[:40]}>" for element in list(root) or [root]), 3)
        raise InputError(f"the XML holds {found}, not one fragilityModel", "Give a file of fragilities")
    return models[0]


def _functions(model: Element) -> list[_Function]:
    functions: list[_Function] = []
    for item in model:
        if item.tag not in ("fragilityFunction", "ffs"):
            continue
        old = item.tag == "ffs"
        name = ((item.findtext("taxonomy") if old else item.get("id")) or "").strip()
        scales = item.findall("IML" if old else "imls")
        imt = scales[0].get("IMT" if old else "imt", "").strip() if len(scales) == 1 else ""
        if not name or not imt:
            problem = f"function {len(functions) + 1} does not state one taxonomy and one intensity measure"
            raise InputError(problem, "Correct the file")
        about = {**model.attrib, **item.attrib, **scales[0].attrib}
        states = [state for state in item if state.tag in ("params", "poes", "ffc", "ffd")]
        functions.append(_Function(name, measure_name(imt), about, scales[0].text, states))
    if not functions:
        raise InputError("the model holds no fragility function", "Correct the file")
    return functions


def _chosen(functions: list[_Function], taxonomy: str | None, imt: str | None) -> _Function:
    for key, wanted in (("taxonomy", taxonomy), ("imt", imt)):
        known = list(dict.fromkeys(getattr(function, key) for function in functions))
        if wanted is None and len(known) > 1:
            problem = f"the file has functions for {listed(known, 20)}"
            raise InputError(problem, f"Choose one with `{key}`", key=key)
        if wanted is not None and wanted not in known:
            raise InputError(f"the file has no function for '{wanted}'", suggest(wanted, known), key=key)
        functions = [function for function in functions if wanted in (None, getattr(function, key))]
    if len(functions) > 1:
        problem = f"the file has {len(functions)} functions for '{functions[0].taxonomy}'"
        raise InputError(problem, "Keep one of them")
    return functions[0]


def _state(function: _Function, name: str, state: Element) -> NrmlFragility | FailedResult:
    about, kind = function.about, "continuous" if state.tag in ("params", "ffc") else "discrete"
    if about.get("format", "").lower() != kind:
        problem = f"the format is '{about.get('format', '')}', but '{name}' is given as {kind}"
        raise InputError(problem, "Correct the file")
    limit = number_in(about.get("noDamageLimit") or "0", "noDamageLimit")
    if limit < 0:
        raise InputError("noDamageLimit is negative", "Correct it")
    fields: dict[str, Any] = {
        "method": METHOD,
        "limit_state": name,
        "taxonomy": function.taxonomy,
        "imt": function.imt,
        "unit": _unit(function),
        "no_damage_limit": limit,
    }
    if kind == "continuous":
        return _continuous(function, state, fields)
    values = numbers_in(state.text if state.tag == "poes" else state.findtext("poEs"), f"poes of '{name}'")
    return _discrete(np.array(numbers_in(function.levels, "imls")), np.array(values), fields)


def _unit(function: _Function) -> str | None:
    """Only NRML 0.4 states a unit, and many of its files say g for every measure."""
    usual = "m/s" if function.imt == "IA" else openquake_unit(function.imt)
    stated = unit_name(function.about.get("imlUnit", ""))
    return stated if usual and base_unit(stated)[0] == base_unit(usual)[0] else usual


def _continuous(function: _Function, state: Element, fields: dict[str, Any]) -> NrmlFragility:
    about = function.about
    if (shape := about.get("shape", about.get("type", "logncdf"))).lower() not in ("logncdf", "lognormal"):
        raise InputError(f"the shape '{shape[:40]}' is not lognormal", "Give the function as a discrete one")
    given = state.attrib if (inner := state.find("params")) is None else inner.attrib
    mean, stddev = (number_in(given.get(key), key) for key in ("mean", "stddev"))
    if not (1e-100 < mean < 1e100 and 0 <= stddev < 1e6 * mean):
        problem = f"'{fields['limit_state']}' has a mean of {mean:g} and a stddev of {stddev:g}"
        raise InputError(problem, "Give the moments of the capacity itself, not those of its logarithm")
    low, high = (number_in(about.get(key), key) for key in ("minIML", "maxIML"))
    if not 0 <= low < high:
        raise InputError(f"minIML is {low:g} and maxIML is {high:g}", "Give a rising range from 0 or more")
    variance = math.log1p((stddev / mean) ** 2)
    note = (
        f"The fragility is that of '{function.taxonomy}', from the arithmetic mean {mean:.4g} and standard "
        f"deviation {stddev:.4g} in its file."
    )
    return NrmlFragility(
        median=mean * math.exp(-variance / 2),
        dispersion=math.sqrt(variance),
        iml_range=(low, high),
        notes=(note,),
        **fields,
    )


def _discrete(s: Array, p: Array, fields: dict[str, Any]) -> NrmlFragility | FailedResult:
    name = fields["limit_state"]
    if len(s) != len(p):
        raise InputError(f"'{name}' has {len(p)} poes for {len(s)} imls", "Give one for each level")
    if len(s) < 2 or s[0] < 0 or s[-1] > 1e100 or np.any(np.diff(s) <= 0):
        raise InputError("the imls are not two or more rising levels", "Correct them")
    if p.min() < 0 or p.max() > 1:
        raise InputError(f"the poes of '{name}' are not between 0 and 1", "Give fractions, not per cent")
    used = (s > 1e-100) & (s >= fields["no_damage_limit"])
    fitted: FragilityResult | Failure | None = None
    if used.sum() > 1:
        fitted = fit_points(s[used], p[used], np.ones(used.sum()), np.c_[p, p][used], "likelihood")
    if not isinstance(fitted, FragilityResult):
        message = (
            f"No lognormal curve fits the file's probabilities, {listed(f'{value:g}' for value in p)}. It needs "
            "two rising ones between 0 and 1, at levels above noDamageLimit."
        )
        return FailedResult(method=METHOD, limit_state=name, message=message)
    gap = float(np.abs(fitted.probability(s[used]) - p[used]).max())
    # What the lognormal does to a rate is for `risk` to say, which has the hazard.
    warnings = [f"The lognormal curve misses the file's points by up to {gap:.2f}."] if gap > _MISFIT else []
    if np.any(np.diff(p) < -0.01):
        warnings.append("The file's probability of failure falls as the level rises.")
    note = (
        f"The fragility is a lognormal fit to the {used.sum()} points of '{fields['taxonomy']}' in its file."
    )
    return NrmlFragility(
        median=fitted.median,
        dispersion=fitted.dispersion,
        estimator=fitted.estimator,
        levels=fitted.levels,
        probabilities=fitted.probabilities,
        points=tuple(zip(floats(s), floats(p), strict=True)),
        warnings=tuple(warnings),
        notes=(note,),
        **fields,
    )
