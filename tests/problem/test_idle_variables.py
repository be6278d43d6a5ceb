"""Variables that change no response."""

import math

import numpy as np
import pytest

import reliability as rel
from reliability.cli import main
from reliability.problem import idle_variables

VARIABLES = {
    "load": rel.lognormal(median=10, log_std=0.15),
    "span": rel.normal(mean=2, std=0.1),
    "modulus": rel.lognormal(median=100, log_std=0.1),
}
METHODS = {
    "fosm": {}, "form": {}, "sorm": {}, "tornado": {},
    "morris": {"trajectories": 4, "seed": 1},
    "sobol": {"samples": 32, "seed": 1},
    "importance_sampling": {"samples": 100, "seed": 1},
    "line_sampling": {"lines": 10, "seed": 1},
    "response_surface": {"seed": 1},
    "active_learning": {"seed": 1},
    "auto": {"seed": 1},
    "system": {"kind": "series", "name": "all"},
}  # fmt: skip


@pytest.fixture(scope="module")
def evaluator():
    with rel.Evaluator(1) as shared:
        yield shared


def hard_coded():
    def beam(load, span, modulus):
        modulus = 100.0
        return {"sag": load * span**3 / modulus}

    return beam


def yielding():
    def beam(load, span, modulus, strength, hardening, level=1.0):
        force = level * load * span**3
        return {"sag": (force + max(force - strength, 0) / hardening) / modulus}

    return beam


STEEL = VARIABLES | {
    "strength": rel.lognormal(median=260, log_std=0.08),
    "hardening": rel.uniform(lower=0.01, upper=0.03),
}


def idle(result):
    return [text for text in result.warnings if " no response of " in text]


@pytest.mark.parametrize("method", METHODS)
def test_each_method_sees_a_hard_coded_line(evaluator, method):
    problem = rel.Problem(VARIABLES, "1.4 - sag", model=hard_coded(), evaluator=evaluator)
    (warning,) = idle(getattr(rel, method)(problem, **METHODS[method]))
    assert warning.startswith("The variable modulus changes") and "hard-coded" in warning
    assert idle(rel.monte_carlo(problem, samples=10, seed=1)) == [warning]


@pytest.mark.parametrize("method", METHODS)
def test_what_matters_only_beyond_the_design_point_is_no_alarm(evaluator, method):
    problem = rel.Problem(STEEL, "1.3 - sag", model=yielding(), evaluator=evaluator)
    assert not idle(getattr(rel, method)(problem, **METHODS[method]))


def test_runs_are_spent_only_on_suspects(evaluator):
    def extra(model, checks=True):
        problem = rel.Problem(VARIABLES, "1.4 - sag", model=model, evaluator=evaluator)
        problem.check()
        before = evaluator.runs
        return [(rel.tornado(problem, checks=checks), evaluator.runs - before - 6)[1] for _ in range(2)]

    assert extra(lambda load, span, modulus: {"sag": load * span**3 / modulus}) == [0, 0]
    first, second = extra(hard_coded())
    assert first == second <= 12
    first, second = extra(hard_coded(), checks=False)  # without the runs in the tails
    assert first == second <= 10


@pytest.mark.parametrize("seed", range(5))
def test_exactly_the_idle_ones_are_named(evaluator, seed):
    random = np.random.default_rng(seed)
    kinds = ["linear", *random.choice(["linear", "idle", "far"], 7)]
    weights = random.uniform(0.3, 1, 8).tolist()

    def model(**x):
        terms = [
            weight * {"linear": x[f"x{k}"], "idle": 0, "far": max(abs(x[f"x{k}"]) - 3.5, 0)}[kind]
            for k, (kind, weight) in enumerate(zip(kinds, weights, strict=True))
        ]
        return {"sum": sum(terms)}

    kinds = list(map(str, kinds))
    variables = {f"x{k}": rel.normal(mean=0, std=1) for k in range(8)}
    said = " ".join(idle(rel.form(rel.Problem(variables, "2 - sum", model=model, evaluator=evaluator))))
    assert [name in said for name in variables] == [kind == "idle" for kind in kinds]


def test_a_search_without_an_answer_names_the_cause(evaluator):
    problem = rel.Problem(
        {"modulus": VARIABLES["modulus"]},
        "1.4 - sag",
        constants={"load": 10, "span": 2},
        model=hard_coded(),
        evaluator=evaluator,
    )
    for method in (rel.fosm, rel.form):
        assert method(problem).status == "failed" and idle(method(problem))


def test_a_collapse_does_not_make_a_variable_look_idle(evaluator):
    def model(load, span, modulus):
        return {"sag": math.inf if load > 19 else load * span + max(load - 16, 0) / modulus}

    assert not idle(rel.form(rel.Problem(VARIABLES, "27 - sag", model=model, evaluator=evaluator)))


def test_far_runs_that_fail_stop_nothing():
    def beam(load, span, modulus):
        return {"sag": load * span + 0 * math.sqrt(17 - load)}

    with rel.Problem(VARIABLES, "25 - sag", model=rel.Model(beam, on_failure="stop"), workers=1) as problem:
        assert idle(rel.fosm(problem)) and not problem.evaluator.failures


def test_a_name_that_nothing_takes_warns_without_a_run(evaluator):
    def beam(load, span, E=100.0):
        return {"sag": load * span**3 / E}

    problem = rel.Problem(
        VARIABLES, limit_states={"a": "1 - sag", "b": "11 - load"}, model=beam, evaluator=evaluator
    )
    for result in rel.monte_carlo(problem, samples=200, seed=1).values():
        (warning,) = result.warnings
        assert "modulus has no effect" in warning and "parameter E" in warning


def test_a_variable_of_another_limit_state_is_no_alarm(evaluator):
    for model in (lambda load, span: {"sag": load * span}, lambda **x: {"sag": x["load"] * x["span"]}):
        limit_states = {"a": "30 - sag", "b": "modulus - 3 * sag"}
        problem = rel.Problem(VARIABLES, limit_states=limit_states, model=model, evaluator=evaluator)
        assert rel.tornado(problem, responses="sag").status == "ok"
        assert rel.form(problem, limit_states="a").status == "ok"


def test_a_sweep_judges_by_all_its_levels(evaluator):
    variables = STEEL | {"spare": rel.normal(mean=1, std=0.1)}
    beam = yielding()
    options = {"constants": {"level": 0.01}, "evaluator": evaluator}
    sweep = {"intensity": "level", "levels": [0.01, 1.0, 1.5], "using": "form"}
    assert not idle(
        rel.fragility(rel.Problem(STEEL, "1.3 * level**0.95 - sag", model=beam, **options), **sweep)
    )
    problem = rel.Problem(variables, "1.3 * level**0.95 - sag", model=lambda spare, **x: beam(**x), **options)
    (warning,) = idle(rel.fragility(problem, **sweep))
    assert "The variable spare changes" in warning


def checked(folder, capsys):
    (folder / "beam.py").write_text(
        "load = 10.0\nmodulus = 100.0\nstrength = 15.0\n"
        "def sag_of(force):\n    modulus = 100.0\n    span = 2.0\n"
        "    return (force + max(force - strength, 0)) * span / modulus\n"
        "sag = sag_of(load)\n"
    )
    (folder / "study.toml").write_text(
        """
        limit_states.g = "0.3 - sag"
        model = { script = "beam.py", responses = { sag = "sag" } }
        analysis = [{ method = "form" }]
        [variables]
        load = { dist = "normal", mean = 10, std = 1 }
        modulus = { dist = "normal", mean = 100, std = 10 }
        strength = { dist = "normal", mean = 15, std = 1 }
        span = { dist = "normal", mean = 2, std = 0.1 }
        """
    )
    assert main(["check", str(folder / "study.toml"), "--workers", "1"]) == 0
    return capsys.readouterr().out


def test_check_tries_each_variable(tmp_path, capsys):
    said = checked(tmp_path, capsys)
    assert said.count("The variable modulus changes no response") == 1
    assert (
        said.count("The variable span has no effect") == 1 and 'assignments = { span = "beam.py:6" }' in said
    )
    assert "no time" not in said


def test_check_says_what_it_had_no_time_for(tmp_path, capsys, monkeypatch):
    monkeypatch.setattr(idle_variables, "_SCREENING_SECONDS", 0.0)
    assert "no time to test whether these change a response: load, modulus, strength" in checked(
        tmp_path, capsys
    )


def test_check_tells_of_a_model_that_runs_only_at_the_median(tmp_path, capsys):
    (tmp_path / "beam.py").write_text("bays = 3\nsag = len(range(bays))")
    (tmp_path / "study.toml").write_text(
        """
        limit_states.g = "5 - sag"
        model = { script = "beam.py", responses = { sag = "sag" } }
        analysis = [{ method = "form" }]
        variables.bays = { dist = "normal", mean = 3, std = 0.1 }
        """
    )
    assert main(["check", str(tmp_path / "study.toml"), "--workers", "1"]) == 0
    said = capsys.readouterr().out
    assert "Moving bays up by two standard deviations made the run fail" in said and "TypeError" in said
