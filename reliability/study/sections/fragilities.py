"""``[fragilities]``: given curves by limit state, in terms of intensity or of displacement, or from a file."""

from typing import Any

from reliability.errors import InputError, located
from reliability.options import NonNegative, Positive, Schema, parse
from reliability.seismic.fragility.curve import Fragility, Source, fragility_from_demand_model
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


class _FromFile(Schema):
    file: str
    taxonomy: str | None = None
    imt: str | None = None


def read(value: Any, study: Study) -> dict[str, Source]:
    given = parse(dict[str, Any], value)
    # A limit state is a table, so it may have the name of one of these keys.
    keys = {
        key: item
        for key, item in given.items()
        if key in _FromFile.model_fields and not isinstance(item, dict)
    }
    curves = _from_file(parse(_FromFile, keys), study) if keys else {}
    tables = {name: item for name, item in given.items() if name not in keys}
    for name, table in parse(dict[str, dict[str, Any]], tables).items():
        with located(name):
            if name in curves:
                raise InputError("the file has this limit state too", "Give it another name")
            if "median" not in table and table.keys() & {"a", "b", "capacity"}:
                curves[name] = fragility_from_demand_model(**dict(parse(_ByDisplacement, table)))
            else:
                curves[name] = Fragility(**dict(parse(_ByIntensity, table)))
    return curves


def _from_file(table: _FromFile, study: Study) -> dict[str, Source]:
    from reliability.seismic.fragility.nrml import read_fragilities

    with located("file"):
        file = study.resolve(table.file)
    return dict(read_fragilities(file, taxonomy=table.taxonomy, imt=table.imt))
