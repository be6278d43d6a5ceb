"""The methods that say which inputs matter."""

from __future__ import annotations

from typing import TYPE_CHECKING

from reliability.study.context import Study
from reliability.study.registry import Method, Options

if TYPE_CHECKING:
    from reliability.sensitivity.outputs import Outputs


def _outputs(study: Study, options: Options) -> Outputs:
    from reliability.sensitivity.outputs import Outputs

    return Outputs(study.problem, options["limit_states"], options["responses"])


def _subjects(study: Study, options: Options) -> list[str]:
    return _outputs(study, options).names


def _check_tornado(study: Study, options: Options) -> None:
    from reliability.sensitivity.tornado import check_fractiles

    check_fractiles(options["fractiles"])


def _tornado_cost(study: Study, options: Options) -> float:
    outputs = _outputs(study, options)
    return outputs.uses_model * (2 * len(outputs.columns) + 1)


METHODS = (
    Method(
        "tornado",
        "reliability.sensitivity.tornado:tornado",
        check=_check_tornado,
        cost=_tornado_cost,
        subjects=_subjects,
    ),
)
