"""``[fragilities]``: given curves by limit state, in terms of intensity or of displacement."""

from typing import Any

from reliability.errors import located
from reliability.options import NonNegative, Positive, Schema, parse
from reliability.seismic.fragility.curve import Fragility, fragility_from_demand_model
from reliability.study.study import Study


class _Measure(Schema):
    imt: str | None = None
    unit: str | None = None


class _ByIntensity(_Measure):
    component: str | None = None
    median: Positive
    dispersion: NonNegative


class _ByDisplacement(_Measure):
    a: Positive
    b: Positive
    capacity: Positive
    demand_dispersion: NonNegative
    capacity_dispersion: NonNegative = 0.0


def read(value: Any, study: Study) -> dict[str, Fragility]:
    curves: dict[str, Fragility] = {}
    for name, table in parse(dict[str, dict[str, Any]], value).items():
        with located(name):
            if "median" not in table and table.keys() & {"a", "b", "capacity"}:
                curves[name] = fragility_from_demand_model(**dict(parse(_ByDisplacement, table)))
            else:
                curves[name] = Fragility(**dict(parse(_ByIntensity, table)))
    return curves
