"""Checking the plain data of a fitted surface, which may come from a file."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Annotated, Any

from pydantic import ConfigDict, Field

from reliability.errors import InputError, located
from reliability.methods.surrogates.chaos import MAX_DEGREE, Germ
from reliability.options import Integer, Number, Schema, parse

SURFACE_FORMAT = 1
_REMEDY = "Fit the surface again"


class _Saved(Schema):
    model_config = ConfigDict(extra="ignore")  # a later release may add keys

    variables: Annotated[list[str], Field(min_length=1)]
    terms: Annotated[list[dict[str, Annotated[Integer, Field(ge=1, le=MAX_DEGREE)]]], Field(min_length=1)]
    coefficients: list[Number]
    failed_runs: list[list[Number]]
    other_runs: list[list[Number]]
    centre: list[Number] | None = None
    reach: Number | None = None
    germs: list[Germ] | None = None


def checked_surface(data: Any) -> dict[str, Any]:
    """The data with numbers of the right types. Parts that do not fit together are refused."""
    with located("surface"):
        if not isinstance(data, Mapping) or data.get("format") != SURFACE_FORMAT:
            raise InputError(f"this release reads surface format {SURFACE_FORMAT}", _REMEDY)
        saved = parse(_Saved, dict(data))
        names, is_quadratic = set(saved.variables), "centre" in data
        vectors = [
            (saved.centre if is_quadratic else saved.germs) or [],
            *saved.failed_runs,
            *saved.other_runs,
        ]
        if (
            any(len(vector) != len(names) for vector in (*vectors, saved.variables))
            or any(not names.issuperset(term) for term in saved.terms)
            or len({frozenset(term.items()) for term in saved.terms}) != len(saved.terms)
            or len(saved.terms) != len(saved.coefficients)
            or bool(saved.failed_runs) != bool(saved.other_runs)
            or is_quadratic != ("reach" in data)
        ):
            raise InputError("its variables, terms and coefficients do not fit together", _REMEDY)
    return {**data, **saved.model_dump(exclude_unset=True)}
