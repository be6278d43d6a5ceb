"""HTML from templates that escape every value."""

import functools
from collections.abc import Sequence
from typing import Any

import jinja2

from reliability.report.summary import formatted, grouped, heading, printable, remarks
from reliability.results import Result


@functools.cache
def templates() -> jinja2.Environment:
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("reliability.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters |= {"formatted": formatted, "heading": heading, "printable": printable}
    return environment


def for_notebook(results: Sequence[Result]) -> str:
    """The answers as tables, with every warning below them."""
    parts: Any = templates().get_template("parts.html.j2").module
    return "".join([*(parts.answers(rows) for rows in grouped(results)), parts.remarks(remarks(results))])
