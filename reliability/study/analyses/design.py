"""The value of a constant that reaches a target reliability index."""

from reliability.errors import located
from reliability.methods.design.method import design
from reliability.methods.design.plan import Plan
from reliability.study.registry import Method, Options, method_named
from reliability.study.study import Study

_TYPICAL_STEPS = 2


def _plan(study: Study, options: Options) -> Plan:
    keys = ("constant", "between", "target_beta", "using", "options", "characteristic", "limit_states")
    return Plan(study.problem, *(options[key] for key in keys))


def _check(study: Study, options: Options) -> None:
    plan, method = _plan(study, options), method_named(options["using"])
    for name in plan.targets:
        passed = method.defaults | plan.options_for(name)
        with located("options"):
            method.check(study, passed)


def _cost(study: Study, options: Options) -> float:
    plan, method, form = _plan(study, options), method_named(options["using"]), method_named("form")
    searches, factors = [], 0.0
    for name in plan.targets:
        passed = method.defaults | plan.options_for(name)
        once, count = method.cost(study, passed), options["points"] + _TYPICAL_STEPS
        if plan.using in ("form", "sorm"):
            searches.append(once + (count - 1) * method.cost(study, passed | {"checks": False}))
            continue
        searches.append(once * count)
        if plan.using != "system":
            factors += form.cost(study, form.defaults | {"limit_states": name})
    if plan.counts and not plan.changes_runs:  # one sample serves every value and limit state
        return max(searches) / count + factors
    return sum(searches) + factors


METHODS = (Method(design, check=_check, cost=_cost, subjects=lambda *given: list(_plan(*given).targets)),)
