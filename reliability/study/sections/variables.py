"""``[variables]``: a distribution for each name, and a ``file`` with a table of more."""

import contextlib
from typing import Any

from reliability.errors import InputError, located, suggest
from reliability.files.tables import heading_key
from reliability.files.variable_tables import read_variable_table
from reliability.options import options_of, parse
from reliability.probability.distribution import Distribution
from reliability.probability.distributions import FAMILIES
from reliability.probability.families.family import SHARED_KEYS
from reliability.probability.random_vector import RandomVector, check_variable_count
from reliability.study.study import Study


def read(value: Any, study: Study) -> dict[str, Distribution]:
    tables = parse(dict[str, Any], value)
    source = {key: tables.pop(key) for key in ("file", "sheet") if isinstance(tables.get(key), str)}
    check_variable_count(len(tables))
    with located("file"):
        variables = _from_file(study, list(tables), **source) if source else {}
    for name, table in tables.items():
        with located(name):
            if name in variables:
                raise InputError(f"this variable is in {source['file']} too", "Keep one of the two")
            variables[name] = distribution(table)
    return variables


def _from_file(
    study: Study, inline: list[str], file: str | None = None, sheet: str | None = None
) -> dict[str, Distribution]:
    if file is None:
        raise InputError("`sheet` needs a file", "Add it")
    names = [*inline, *study.constants]
    table, rows = read_variable_table(study.resolve(file), distribution_keys(), sheet, names)
    check_variable_count(len(rows))
    spellings = {heading_key(family): family for family in FAMILIES}
    variables = {}
    for (name, row), line in zip(rows.items(), table.lines, strict=True):
        with located(f"line {line}, {name}", file=table.path):
            spelt = "".join(filter(str.isalnum, row["dist"].lower()))
            variables[name] = distribution({**row, "dist": spellings.get(spelt, row["dist"])})
    return variables


def distribution_keys() -> list[str]:
    own = (key for family in FAMILIES.values() for key in options_of(family))
    return list(dict.fromkeys([*own, *SHARED_KEYS]))


def summary(study: Study) -> dict[str, dict[str, Any]]:
    """Each variable as ``results.json`` and the report show it."""
    variables = study.variables
    if any(item._dependence for item in variables.values()):
        # The branches of a logic tree may add what a variable depends on.
        with contextlib.suppress(InputError):
            variables = RandomVector(variables, study.optional("correlation"), study.constants).variables
    return {
        name: {"dist": item.family, "mean": item.mean, "std": item.std}
        | {key: text for key in ("unit", "description") if (text := getattr(item, key))}
        for name, item in variables.items()
    }


def distribution(table: Any) -> Distribution:
    """The distribution that a table such as ``{ dist = "normal", mean = 1, std = 0.1 }`` describes."""
    if not isinstance(table, dict):
        raise InputError(
            f"{table!r} is not a distribution",
            'Write { dist = "normal", mean = 1, std = 0.1 }, or move a fixed value to [constants]',
        )
    parameters = dict(table)
    family = parameters.pop("dist", None)
    if family is None:
        raise InputError("this key is missing", suggest("", FAMILIES), key="dist")
    if not isinstance(family, str) or family not in FAMILIES:
        raise InputError(f"unknown distribution '{family}'", suggest(family, FAMILIES), key="dist")
    return FAMILIES[family](**parameters)
