"""``[variables]``: a distribution for each name."""

from typing import Any

from reliability.errors import InputError, located, suggest
from reliability.options import parse
from reliability.probability.distribution import Distribution
from reliability.probability.families import FAMILIES
from reliability.probability.vector import check_variable_count
from reliability.study.context import Study


def read(value: Any, study: Study) -> dict[str, Distribution]:
    tables = parse(dict[str, Any], value)
    check_variable_count(len(tables))
    variables = {}
    for name, table in tables.items():
        with located(name):
            variables[name] = distribution(table)
    return variables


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
