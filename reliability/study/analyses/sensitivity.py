"""Tornado, Morris and Sobol analysis. Working out a design checks its options and gives its cost."""

from reliability.sensitivity.morris import morris, morris_factors
from reliability.sensitivity.outputs import Outputs
from reliability.sensitivity.sobol import SobolPlan, sobol
from reliability.sensitivity.tails import MOST_IN_A_GROUP
from reliability.sensitivity.tornado import check_fractiles, tornado
from reliability.study.registry import Method, Options
from reliability.study.study import Study


def _outputs(study: Study, options: Options) -> Outputs:
    return Outputs(study.problem, options["limit_states"], options["responses"])


def _tornado_cost(study: Study, options: Options) -> float:
    check_fractiles(options["fractiles"])
    outputs = _outputs(study, options)
    return outputs.uses_model * (2 * len(outputs.columns) + 1)


def _morris_cost(study: Study, options: Options) -> float:
    outputs, trajectories = _outputs(study, options), options["trajectories"]
    factors = morris_factors(outputs, options["groups"], trajectories)
    sizes = [min(len(factors.members[name]), MOST_IN_A_GROUP) for name in factors.active]
    return outputs.uses_model * (trajectories * (len(sizes) + 1) + 2 * options["checks"] * sum(sizes))


def _sobol_cost(study: Study, options: Options) -> float:
    own = {key: item for key, item in options.items() if key not in ("limit_states", "responses")}
    plan = SobolPlan(_outputs(study, options), **own)
    return plan.outputs.uses_model * plan.runs


METHODS = tuple(
    Method(function, check=cost, cost=cost, subjects=lambda study, options: _outputs(study, options).names)
    for function, cost in ((tornado, _tornado_cost), (morris, _morris_cost), (sobol, _sobol_cost))
)
