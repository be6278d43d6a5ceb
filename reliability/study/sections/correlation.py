"""``[correlation]``: Pearson correlations between pairs of variables."""

from typing import Any

from reliability.options import Schema, parse
from reliability.study.context import Study


class _Correlation(Schema):
    pairs: list[Any] = []


def read(value: Any, study: Study) -> list[Any]:
    return list(parse(_Correlation, value).pairs)
