"""FOSM, FORM, SORM, the sampling methods and systems, also by OpenSees' own reliability module."""

from reliability.errors import located
from reliability.methods.approximation.form import form, start_point
from reliability.methods.approximation.fosm import fosm
from reliability.methods.approximation.sorm import sorm
from reliability.methods.opensees_native.methods import (
    opensees_form,
    opensees_fosm,
    opensees_importance_sampling,
)
from reliability.methods.simulation.importance_sampling import DEFAULT_SAMPLES, importance_sampling
from reliability.methods.simulation.lhs import lhs
from reliability.methods.simulation.line_sampling import DEFAULT_LINES, line_sampling
from reliability.methods.simulation.monte_carlo import default_samples, monte_carlo
from reliability.methods.simulation.subset import subset
from reliability.methods.systems.system import plan_from, system
from reliability.probability.latin_hypercube import check_design_size
from reliability.probability.random_vector import require_variables
from reliability.study.registry import Method, Options, method_named
from reliability.study.study import Study

_TYPICAL_ITERATIONS = 6
_GRADIENTS_OF_CHECKS, _RUNS_OF_CHECKS = 6, 50
_GRADIENTS_A_START = 8  # with the search for other modes; measured for 3 to 20 variables
_TYPICAL_LEVELS = 4
_RUNS_A_LINE = 7
_RUNS_A_SURFACE = 30


def model_sizes(study: Study, options: Options) -> dict[str, int]:
    """The number of variables of each limit state that needs the model."""
    problem = study.problem
    names = problem.select(options["limit_states"])
    return {name: len(problem.variables_of(name)) for name in names if problem.uses_model(name)}


def _gradient_runs(study: Study, options: Options) -> int:
    """The runs of one value and one gradient of each limit state."""
    return sum(size + 1 for size in model_sizes(study, options).values())


def _form_cost(study: Study, options: Options) -> float:
    gradients = _gradient_runs(study, options)
    checks = _GRADIENTS_OF_CHECKS * gradients + _RUNS_OF_CHECKS * len(model_sizes(study, options))
    return _TYPICAL_ITERATIONS * gradients + options["checks"] * checks


def _sorm_cost(study: Study, options: Options) -> float:
    fitting = options["curvatures"] == "fitting"
    extra = sum(size * (size if fitting else min(size, 8)) for size in model_sizes(study, options).values())
    return _form_cost(study, options) + extra


def _sampling_cost(study: Study, options: Options) -> float:
    names = study.problem.select(options["limit_states"])
    samples = options["samples"] or default_samples(study.problem, names, options["target_cov"])
    return samples if model_sizes(study, options) else 0


def _search_and_sampling_cost(study: Study, options: Options, samples: float) -> float:
    searches = (2 + _GRADIENTS_A_START * options["starts"]) * _gradient_runs(study, options)
    return searches + samples * len(model_sizes(study, options))


def _importance_cost(study: Study, options: Options) -> float:
    needed = 5 / options["target_cov"] ** 2 if options["target_cov"] else DEFAULT_SAMPLES
    return _search_and_sampling_cost(study, options, options["samples"] or needed)


def _line_cost(study: Study, options: Options) -> float:
    return _search_and_sampling_cost(study, options, _RUNS_A_LINE * (options["lines"] or DEFAULT_LINES))


def _subset_cost(study: Study, options: Options) -> float:
    return len(model_sizes(study, options)) * options["samples"] * min(_TYPICAL_LEVELS, options["max_levels"])


def _native_search_cost(study: Study, options: Options) -> float:
    return 11 * _gradient_runs(study, options) + options.get("samples", 0) * len(model_sizes(study, options))


def _check_search(study: Study, options: Options) -> None:
    start_point(study.problem.vector, options["start"])
    require_variables(study.problem.vector, options.get("characteristic") or {}, "characteristic")


def _check_design(study: Study, options: Options) -> None:
    check_design_size(study.problem.vector, options["samples"])


def _system(study: Study, options: Options) -> tuple[str, Method, Options]:
    """Its name, and the method that it uses with all of that one's options."""
    plan = plan_from(study.problem, options)
    method, members = method_named(options["using"]), [member for names in plan.cut_sets for member in names]
    return plan.name, method, method.defaults | plan.options | {"limit_states": members}


def _check_system(study: Study, options: Options) -> None:
    _, method, passed = _system(study, options)
    with located("options"):
        method.check(study, passed)


def _system_cost(study: Study, options: Options) -> float:
    _, method, passed = _system(study, options)
    if options["using"] != "form":
        passed["limit_states"] = list(model_sizes(study, passed) or passed["limit_states"])[:1]
        return method.cost(study, passed)
    sets = plan_from(study.problem, options).cut_sets
    joint = [model_sizes(study, {"limit_states": names}).values() for names in sets if names[1:]]
    # The limit states of a cut set share the runs of its search, but each surface is checked on its own.
    checks = passed["checks"] * _RUNS_A_SURFACE
    searches = sum(_TYPICAL_ITERATIONS * (max(sizes) + 1) + checks * len(sizes) for sizes in joint if sizes)
    return method.cost(study, passed) + searches


METHODS = (
    Method(fosm, cost=lambda study, options: 2 * _gradient_runs(study, options)),
    Method(form, check=_check_search, cost=_form_cost),
    Method(sorm, check=_check_search, cost=_sorm_cost),
    Method(monte_carlo, cost=_sampling_cost),
    Method(lhs, check=_check_design, cost=_sampling_cost),
    Method(importance_sampling, check=_check_search, cost=_importance_cost),
    Method(line_sampling, check=_check_search, cost=_line_cost),
    Method(subset, check=_check_design, cost=_subset_cost),
    Method(system, check=_check_system, cost=_system_cost, subjects=lambda *given: [_system(*given)[0]]),
    Method(opensees_form, cost=_native_search_cost),
    Method(opensees_fosm, cost=lambda study, options: 3 * _gradient_runs(study, options)),
    Method(opensees_importance_sampling, cost=_native_search_cost),
)
