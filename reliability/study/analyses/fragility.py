"""Fragility from a sweep of a constant, or fitted to data that a study names with ``file``."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any

from reliability.errors import InputError, located
from reliability.options import options_of, quiet
from reliability.results import as_list
from reliability.seismic.fragility import readers, run_readers
from reliability.seismic.fragility.capacities import fragility_from_capacities
from reliability.seismic.fragility.cloud import fragility_from_cloud, fragility_from_demands, named_thresholds
from reliability.seismic.fragility.columns import Columns
from reliability.seismic.fragility.ida_tables import fragility_from_ida
from reliability.seismic.fragility.stripes import fragility_from_probabilities, fragility_from_stripes
from reliability.seismic.fragility.sweep import checked_sweep, fragility
from reliability.seismic.intensity_measures import measure_name, same_measure, unit_name
from reliability.study.registry import Function, Method, Options, adapts, method_named
from reliability.study.study import Study


def _swept(study: Study, options: Options) -> tuple[Method, Options]:
    """The method that a sweep uses, with all its options."""
    keys = ("intensity", "levels", "using", "options", "samples")
    _, passed = checked_sweep(study.problem, *(options[key] for key in keys))
    method = method_named(options["using"])
    return method, method.defaults | passed | {"limit_states": options["limit_states"]}


def _check_sweep(study: Study, options: Options) -> None:
    method, passed = _swept(study, options)
    with located("options"):
        method.check(study, passed)


def _sweep_cost(study: Study, options: Options) -> float:
    method, passed = _swept(study, options)
    return len(set(options["levels"])) * method.cost(study, passed)


def _from_file(reader: Callable[..., Columns], fit: Function) -> Method:
    """The method that reads a file and fits it. Its check does the same without the bootstrap."""

    @adapts(fit, reader)
    def method(study: Study, *, file: str | list[str], **options: Any) -> Any:
        with located("file"):
            if isinstance(file, list) and reader is not run_readers.read_demands:
                raise InputError("this method reads one file", "Give its name without brackets")
            paths: Path | list[Path] = (
                study.resolve(file) if isinstance(file, str) else list(map(study.resolve, file))
            )
        reading = {key: options.pop(key) for key in options_of(reader)}
        if reading.get("demand_file"):
            with located("demand_file"):
                reading["demand_file"] = study.resolve(reading["demand_file"])
        with quiet():
            data = reader(paths, **reading)
        imt, unit = (
            options["imt"] and measure_name(options["imt"]),
            options["unit"] and unit_name(options["unit"]),
        )
        if not same_measure(imt, data.imt):
            raise InputError(f"the file says {data.imt}, not {imt}", "Remove this key", key="imt")
        if unit and data.unit and unit != data.unit:
            raise InputError(f"the file says {data.unit}, not {unit}", "Remove this key", key="unit")
        if data.title_unit and not unit and not data.unit:
            problem = f"the file's title mentions {data.title_unit}, but the intensity's heading has no unit"
            raise InputError(problem, "Give `unit`", key="unit")
        if "limit_state" in options:
            options["limit_state"] = options["limit_state"] or "collapse"
        return as_list(fit(*data, **options | {"imt": imt or data.imt, "unit": unit or data.unit}))

    def check(study: Study, options: Options) -> None:
        method(study, **options | {"bootstrap": 0})

    return Method(method, ("study",), check, subjects=_fitted_states, gives_fragility=True)


def _fitted_states(study: Study, options: Options) -> list[str]:
    thresholds = options.get("thresholds")
    if thresholds is None:
        return [options.get("limit_state") or "collapse"]
    return list(named_thresholds(thresholds))


METHODS = (
    Method(fragility, check=_check_sweep, cost=_sweep_cost, gives_fragility=True),
    _from_file(readers.read_capacities, fragility_from_capacities),
    _from_file(readers.read_probabilities, fragility_from_probabilities),
    _from_file(readers.read_stripes, fragility_from_stripes),
    _from_file(run_readers.read_demands, fragility_from_demands),
    _from_file(run_readers.read_demands, fragility_from_cloud),
    _from_file(run_readers.read_ida, fragility_from_ida),
)
