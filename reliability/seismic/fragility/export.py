"""Fragilities for regional risk and loss studies: OpenQuake's NRML and pelicun's CSV."""

from __future__ import annotations

import dataclasses
import math
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, cast

import numpy as np

from reliability.errors import InputError, listed, located
from reliability.files.writing import write_atomically
from reliability.logic_tree.result import TreeResult
from reliability.options import LimitStateNames, NonNegative, Positive, analysis
from reliability.results import FailedResult, Result, Table, as_columns
from reliability.seismic.fragility.curve import (
    Fragilities,
    Fragility,
    FragilityResult,
    Source,
    by_limit_state,
)
from reliability.seismic.fragility.export_checks import (
    LARGEST_GAP,
    TYPICAL_HAZARD,
    order_warnings,
    shape_warnings,
)
from reliability.seismic.fragility.export_formats import (
    Curve,
    by_taxonomy,
    check_taxonomy,
    nrml_text,
    pelicun_text,
    state_name,
    target_measure,
)
from reliability.seismic.fragility.nrml import NrmlFragility
from reliability.seismic.ground_motions.records import ARTIFICIAL_NOTE
from reliability.seismic.intensity_measures import base_unit, measure_name
from reliability.seismic.risk.convolution import misfit_ratio

METHOD = "export_fragilities"

# A median without a unit is more likely in another one outside these ranges.
_USUAL_MEDIANS = {"g": (0.0, 20.0), "cm/s": (2.0, math.inf), "cm": (0.3, math.inf)}
_LARGEST_DISPERSION = 3.0
_COARSE_NOTE = (
    "minIML and maxIML cover the whole of each curve. Give a classical job of OpenQuake its own "
    "intensity_measure_types_and_levels, or it spreads a few levels evenly over that range."
)


@dataclass(frozen=True, kw_only=True)
class ExportResult(Result):
    """Fragilities as a file for another program.

    Attributes
    ----------
    format : str
        ``"nrml"``, ``"nrml_0.4"`` or ``"pelicun"``.
    curves : tuple of dict
        The ``taxonomy``, ``limit_state``, ``imt``, ``unit``, ``median`` and ``dispersion`` of each curve, in
        the order, the names and the unit of the file.
    levels : tuple of float
        The intensities of discrete functions. Empty for continuous ones.
    loss_category : str
        NRML's ``lossCategory``.

    Examples
    --------
    >>> import reliability as rel
    >>> result = rel.export_fragilities({"collapse": rel.Fragility(0.5, 0.4, "PGA")}, format="pelicun")
    >>> result.text.splitlines()[1]
    'building,0,Peak Ground Acceleration,g,0,1,lognormal,0.5,0.4,'
    """

    format: str
    curves: tuple[Curve, ...]
    levels: tuple[float, ...] = ()
    loss_category: str = "structural"

    @property
    def text(self) -> str:
        """The content of the file. The description of an NRML file repeats the warnings."""
        if self.format == "pelicun":
            return pelicun_text(self.curves)
        description = " Warning: ".join(["Lognormal fragilities from opensees-reliability.", *self.warnings])
        version = "0.4" if self.format == "nrml_0.4" else "0.5"
        return nrml_text(self.curves, self.levels, version, self.loss_category, description)

    def headline(self) -> dict[str, Any]:
        states = dict.fromkeys(curve["limit_state"] for curve in self.curves)
        return {"format": self.format, "taxonomy": listed(by_taxonomy(self.curves)), "states": listed(states)}

    def tables(self) -> dict[str, Table]:
        return {"curves": as_columns(self.curves)}


@analysis
def export_fragilities(
    fragilities: Fragilities | Mapping[str, Fragilities],
    file: str | os.PathLike[str] | None = None,
    *,
    format: Literal["nrml", "nrml_0.4", "pelicun"] | None = None,
    taxonomy: str | None = None,
    limit_states: LimitStateNames = None,
    imt: str | None = None,
    unit: str | None = None,
    extra_dispersion: NonNegative = 0.0,
    levels: list[Positive] | None = None,
    loss_category: Literal["structural", "nonstructural", "contents", "business_interruption"] | None = None,
) -> ExportResult | FailedResult:
    """Write fragilities as OpenQuake's NRML or as pelicun's CSV.

    Both programs take the limit states as successive stages of damage, so they are written by rising median.
    Intensities are converted to the unit that the program expects.

    Parameters
    ----------
    fragilities : Fragility, FragilityResult, dict or list
        The fragilities of one building by limit state, or a dict of such sets by taxonomy. The result of a
        logic tree stands for the lognormal curve of its mean.
    file : str or path, optional
        The file to write. With None the content is only in the result's ``text``.
    format : {"nrml", "nrml_0.4", "pelicun"}, optional
        None means pelicun for a file that ends in .csv, and otherwise NRML 0.5.
    taxonomy : str, optional
        The name of the building class, which is pelicun's ID. None means ``"building"``.
    limit_states : str or list of str, optional
        The fragilities to write, from the least to the most severe. None means all.
    imt : str, optional
        The intensity measure of fragilities that name none.
    unit : str, optional
        The unit of fragilities that name none. None means g, cm/s or cm.
    extra_dispersion : float, default 0.0
        A log standard deviation that is combined with each fragility's, as in `risk`.
    levels : list of float, optional
        Write discrete functions at these intensities, in the file's unit, for NRML 0.5. None writes
        continuous ones.
    loss_category : {"structural", "nonstructural", "contents", "business_interruption"}, optional
        The ``lossCategory`` of NRML 0.5. None means structural.

    Returns
    -------
    ExportResult or FailedResult
        The curves as written, with the warnings of the fragilities. If one of them failed, so does this, and
        no file is written.

    References
    ----------
    GEM Foundation. The OpenQuake Engine User Guide, Fragility Models.

    Zsarnóczay, A. and others. pelicun, NHERI SimCenter. The damage model's parameters.

    Examples
    --------
    >>> import reliability as rel
    >>> curves = {"collapse": rel.Fragility(0.9, 0.4), "slight": rel.Fragility(0.2, 0.4)}
    >>> result = rel.export_fragilities(curves, "school.xml", taxonomy="CR/LFINF/H:3", imt="PGA")
    >>> [curve["limit_state"] for curve in result.curves]
    ['slight', 'collapse']
    """
    chosen = _format(format, file, levels, loss_category)
    pelicun, curves = chosen == "pelicun", list[Curve]()
    warnings: list[str] = []
    notes = [] if levels or pelicun else [_COARSE_NOTE]
    sets = _sets(fragilities, taxonomy)
    for name, given in sets.items():
        check_taxonomy(name, pelicun)
        with located(name if len(sets) > 1 else None):
            sources = {
                state or "collapse": item for state, item in by_limit_state(_pooled(given), limit_states)
            }
            group = []
            for state, source in sources.items():
                title = f"'{state}'" + (f" of '{name}'" if len(sets) > 1 else "")
                if isinstance(source, FailedResult):
                    remedy = "Leave it out with `limit_states`, or mend it."
                    message = f"There is no fragility for {title}. {remedy} {source.message}"
                    return FailedResult(method=METHOD, message=message)
                with located(state):
                    found = _converted(source, imt, unit, extra_dispersion, pelicun, warnings, notes)
                warnings += [f"Fragility {title}: {text}" for text in _own_warnings(source)]
                notes += _own_notes(source)
                group.append(cast(Curve, {"taxonomy": name, "limit_state": state, **found}))
            components = list(dict.fromkeys(filter(None, (item.component for item in sources.values()))))
            if components:
                usual = components in (["geomean"], ["RotD50"])
                (notes if usual else warnings).append(
                    f"The intensity is that of the component {listed(components)}, which the file cannot state. "
                    "Give the other program a hazard of the same component."
                )
            group = _in_order(group, limit_states is not None, notes)
            warnings += order_warnings(group) + shape_warnings(group, sorted(set(levels or ())), pelicun)
            curves += group if pelicun else _renamed(group, notes)
    orders = {tuple(curve["limit_state"] for curve in group) for group in by_taxonomy(curves).values()}
    if len(orders) > 1 and not pelicun:
        problem = "the taxonomies differ in their limit states or in the order of their medians"
        raise InputError(problem, "NRML has one list of limit states: give each the same", key="fragilities")
    result = ExportResult(
        method=METHOD,
        format=chosen,
        curves=tuple(curves),
        levels=tuple(sorted(set(levels or ()))),
        loss_category=loss_category or "structural",
        warnings=tuple(dict.fromkeys(warnings)),
        notes=tuple(dict.fromkeys(notes)),
    )
    if file is not None:
        try:
            write_atomically(Path(file), result.text)
        except (OSError, ValueError) as error:
            problem = f"the file cannot be written ({getattr(error, 'strerror', None) or error})"
            raise InputError(
                problem, "Check its folder, and close any program that has it open", file=file
            ) from None
    return result


def pooled_export(results: Sequence[ExportResult], weights: Sequence[float]) -> ExportResult | None:
    """The curves with the log moments of a logic tree's weighted branches, if all have the same states."""
    keys = ("taxonomy", "limit_state", "imt")
    if len({tuple(tuple(dict(curve)[key] for key in keys) for curve in item.curves) for item in results}) > 1:
        return None
    curves = []
    for branches in zip(*(item.curves for item in results), strict=True):
        logs, dispersions = np.array([(math.log(item["median"]), item["dispersion"]) for item in branches]).T
        centre = float(np.average(logs, weights=weights))
        spread = math.sqrt(np.average(dispersions**2 + (logs - centre) ** 2, weights=weights))
        curves.append(branches[0].copy())
        curves[-1].update({"median": math.exp(centre), "dispersion": spread})
    crossings = shape_warnings(curves, results[0].levels, results[0].format == "pelicun")
    warnings = dict.fromkeys([*(text for item in results for text in item.warnings), *crossings])
    return dataclasses.replace(results[0], curves=tuple(curves), warnings=tuple(warnings))


def _format(given: str | None, file: Any, levels: list[float] | None, loss_category: str | None) -> str:
    suffix = "" if file is None else Path(file).suffix.lower()
    chosen = given or ("pelicun" if suffix == ".csv" else "nrml")
    if suffix == (".xml" if chosen == "pelicun" else ".csv"):
        raise InputError(
            f"a {suffix} file cannot hold the format '{chosen}'", "Change one of them", key="format"
        )
    if levels is not None and chosen == "pelicun":
        raise InputError("pelicun's curves are continuous", "Remove this key", key="levels")
    if levels is not None and chosen == "nrml_0.4":
        problem = "OpenQuake no longer reads discrete functions in NRML 0.4"
        raise InputError(problem, 'Use format = "nrml"', key="levels")
    if levels is not None and len(set(levels)) < 2:
        raise InputError("a discrete function needs two or more levels", "Add levels", key="levels")
    if loss_category is not None and chosen != "nrml":
        raise InputError("only NRML 0.5 has a loss category", "Remove this key", key="loss_category")
    return chosen


def _sets(fragilities: Any, taxonomy: str | None) -> dict[str, Any]:
    """The fragilities by taxonomy."""
    if isinstance(fragilities, Mapping) and any(
        isinstance(x, Mapping | list | tuple) for x in fragilities.values()
    ):
        if taxonomy is not None:
            raise InputError(
                "the fragilities are given by taxonomy already", "Remove this key", key="taxonomy"
            )
        return {str(name): item for name, item in fragilities.items()}
    return {"building" if taxonomy is None else taxonomy: fragilities}


def _pooled(given: Any) -> Any:
    """The fragilities, with that of a logic tree as the lognormal curve of its mean."""
    if isinstance(given, Mapping):
        return {name: _pooled(item) for name, item in given.items()}
    if isinstance(given, list | tuple):
        return list(map(_pooled, given))
    if not isinstance(given, TreeResult) or "dispersion" not in given.mean:
        return given
    first, mean = given.results[0], given.mean
    about: dict[str, Any] = {key: getattr(first, key, None) for key in ("imt", "unit", "scope", "component")}
    return FragilityResult(
        method=given.method,
        limit_state=given.limit_state,
        warnings=given.warnings,
        median=mean["median"],
        dispersion=mean["dispersion"],
        **about,
    )


def _converted(
    source: Fragility | FragilityResult,
    imt: str | None,
    unit: str | None,
    extra_dispersion: float,
    pelicun: bool,
    warnings: list[str],
    notes: list[str],
) -> dict[str, Any]:
    """The measure, unit, median and dispersion that the file gets."""
    given = Fragility(source.median, source.dispersion, imt, unit)
    own = source.imt and measure_name(source.imt)
    for key, stated, wanted in (("imt", own, given.imt), ("unit", source.unit, given.unit)):
        completes = key == "imt" and stated and wanted and wanted.startswith(f"{stated}(")
        if stated and wanted and stated != wanted and not completes:
            raise InputError(f"the fragility says {stated}, not {wanted}", "Remove this key", key=key)
    if not (measure := given.imt or own):
        raise InputError("the fragility names no intensity measure", 'Give `imt`, such as "PGA"', key="imt")
    name, target = target_measure(measure, pelicun)
    stated = source.unit or given.unit
    (base, factor), (target_base, target_factor) = base_unit(stated or target), base_unit(target)
    if base != target_base:
        raise InputError(f"{stated} is not a unit of {name}", f"Give the fragility in {target}", key="unit")
    median, dispersion = (
        source.median * factor / target_factor,
        math.hypot(source.dispersion, extra_dispersion),
    )
    if not 1e-6 < dispersion <= _LARGEST_DISPERSION or not 1e-12 < median < 1e12:
        problem = f"a median of {median:g} with a dispersion of {dispersion:g} cannot be written"
        raise InputError(problem, "Give a dispersion above 0, such as 0.4, or add `extra_dispersion`")
    if stated != target:
        notes.append(
            f"Intensities in {stated} are converted to {target}."
            if stated
            else f"{name} is taken to be in {target}."
        )
    least, most = _USUAL_MEDIANS.get(target, (0.0, math.inf))
    if not stated and not least <= median <= most:
        warnings.append(f"A median of {median:.3g} is taken to be in {target}. Check that, and give `unit`.")
    if name == "AvgSA":
        warnings.append("NRML does not hold the periods of AvgSA. Give OpenQuake those of the fragility.")
    return {"imt": name, "unit": target, "median": median, "dispersion": dispersion}


def _own_warnings(source: Source) -> list[str]:
    """Crossing is judged again, among the curves that are written, and so is misfit."""
    if not isinstance(source, FragilityResult):
        return []
    found = [text for text in source.warnings if text not in source.rechecked_warnings]
    if (ratio := misfit_ratio(TYPICAL_HAZARD, source)) is not None:
        found.append(
            f"A lognormal curve misfits its points: under a hazard of slope {TYPICAL_HAZARD.k1:g}, a curve "
            f"through them gives {ratio:.3g} times its annual rate."
        )
    if isinstance(source, NrmlFragility):
        s = source.median * np.exp(source.dispersion * np.linspace(-4, 4, 161))
        if (gap := np.abs(source.probability(s) - source.curve.probability(s)).max()) > LARGEST_GAP:
            found.append(
                f"Its lognormal curve is written, which is up to {gap:.2f} off the file that it came from."
            )
    return found


def _own_notes(source: Source) -> list[str]:
    if not isinstance(source, FragilityResult):
        return []
    soil = (
        f"The intensity is that at the surface of soil {source.soil}, so the hazard must include that soil."
    )
    notes = (source.scope, source.artificial and ARTIFICIAL_NOTE, source.soil not in (None, "A") and soil)
    return [note for note in notes if note]


def _in_order(group: list[Curve], chosen: bool, notes: list[str]) -> list[Curve]:
    if len(measures := dict.fromkeys(curve["imt"] for curve in group)) > 1:
        problem = f"the limit states are for different intensity measures: {listed(measures)}"
        raise InputError(problem, "Choose those of one measure", key="limit_states")
    rising = sorted(group, key=lambda curve: curve["median"])
    names = listed((curve["limit_state"] for curve in rising), 30)
    if rising != group and chosen:
        problem = f"the medians rise in another order: {names}"
        raise InputError(problem, "Check the fragilities, or list them in that order", key="limit_states")
    if len(group) > 1:
        notes.append(
            f"The limit states are written as successive stages of damage, by rising median: {names}."
        )
    return rising


def _renamed(group: list[Curve], notes: list[str]) -> list[Curve]:
    names = [state_name(curve["limit_state"]) for curve in group]
    for curve, name in zip(group, names, strict=True):
        if names.count(name) > 1 or name == "no_damage" or not name.strip("_"):
            problem = f"OpenQuake does not take '{curve['limit_state']}' as the name of a limit state here"
            remedy = "Give each its own name of Latin letters and digits, other than no_damage"
            raise InputError(problem, remedy, key="limit_states")
        if name != curve["limit_state"]:
            notes.append(f"'{curve['limit_state']}' is written as '{name}', which OpenQuake accepts.")
            curve["limit_state"] = name
    return group
