"""``[structure]``: a building file, or the user's own OpenSeesPy function."""

from typing import Any

from reliability.errors import InputError, located
from reliability.options import check_options, parse
from reliability.structures.structure import Structure
from reliability.study.context import Study


def read(value: Any, study: Study) -> Structure:
    options = dict(parse(dict[str, Any], value))
    name = options.pop("file", None)
    options = check_options(Structure.__init__, options)
    with located("file"):
        if name is None:
            raise InputError("this key is missing", "Name a building file or a Python file")
        file = study.resolve(parse(str, name))
    variables, correlation = study.optional("variables"), study.optional("correlation")
    structure = Structure(file, variables, correlation, study.constants, study.evaluator, **options)
    structure.summary()
    return structure
