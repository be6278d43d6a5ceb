"""``[fields.NAME]``: random fields, each of which gives a variable at each of its points."""

from typing import Any

from reliability.errors import InputError, located, suggest
from reliability.options import check_options, options_of, parse
from reliability.probability.distribution import Distribution
from reliability.probability.random_field import expanded, random_field
from reliability.probability.random_vector import check_variable_count
from reliability.study.sections.variables import distribution, distribution_keys
from reliability.study.study import Study


def read(value: Any, study: Study) -> dict[str, Distribution]:
    points: dict[str, Distribution] = {}
    variables = study.optional("variables", {})
    for name, table in parse(dict[str, dict[str, Any]], value).items():
        with located(name):
            keys = dict(table)
            known = [*options_of(random_field), "points"]
            for key in keys.keys() - {"dist", *known, *distribution_keys()}:
                raise InputError("unknown key", suggest(key, [*known, *distribution_keys()]), key=key)
            own = check_options(
                random_field, {key: keys.pop(key) for key in options_of(random_field) if key in keys}
            )
            if (coordinates := keys.pop("points", None)) is None:
                raise InputError("this key is missing", "List the positions of the points", key="points")
            added = expanded({name: random_field(distribution(keys), coordinates, **own)})
            for taken in (item for item in (name, *added) if item in variables or item in points):
                raise InputError(f"{taken} is a variable too", "Rename one of them")
            points |= added
            check_variable_count(len(points))
    return points
