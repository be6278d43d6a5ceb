import numpy as np
import pytest
from scipy import special

import reliability as rel

XY = dict.fromkeys("xy", rel.normal(mean=0, std=1))


def test_expressions_and_callables_agree():
    states = {
        "text": "limit - x - y",
        "scalar": lambda x, y, limit: limit - x - y,
        "arrays": rel.vectorized(lambda **values: values["limit"] - values["x"] - values["y"]),
    }
    results = rel.monte_carlo(rel.Problem(XY, limit_states=states, constants={"limit": 2}), seed=1)
    assert results["text"].failures == results["scalar"].failures == results["arrays"].failures > 0
    assert list(results.to_frame()["limit_state"]) == list(states)


def test_one_model_run_serves_every_limit_state():
    states = {"low": "1 - total", "high": lambda total: 2 - total}
    with rel.Problem(XY, limit_states=states, model=lambda x, y: {"total": x + y}, workers=1) as problem:
        problem.check()
        before = problem.evaluator.runs
        results = rel.monte_carlo(problem, samples=500, seed=1)
        assert problem.evaluator.runs - before == 500
    assert results["low"].failures > results["high"].failures > 0


def test_the_seed_gives_the_same_numbers_for_any_number_of_workers():
    answers = []
    for workers in (1, 3):
        with rel.Problem(XY, "2 - r", model=lambda x, y: {"r": x + y * y}, workers=workers) as problem:
            results = rel.monte_carlo(problem, target_cov=0.1, seed=4), rel.sorm(problem)
            answers.append([result.to_dict() for result in results])
    assert answers[0] == answers[1]


@pytest.fixture
def fragile():
    def model(x, y):
        if x > 1.5:
            raise RuntimeError("no convergence")
        return {"r": y, "other": float("nan") if x < -1.5 else 0.0}

    return model


def test_failed_runs_count_as_failures_and_bound_pf(fragile):
    with rel.Problem(XY, limit_states={"model": "1 - r", "own": "1 - y"}, model=fragile) as problem:
        results = rel.monte_carlo(problem, samples=1000, seed=2)
        x, y = problem.vector.sample(1000, seed=2).T
    failed, result = np.abs(x) > 1.5, results["model"]
    assert result.failed_runs == failed.sum()
    assert result.pf_bounds == (np.mean((y >= 1) & ~failed), np.mean((y >= 1) | failed))
    assert result.pf == result.pf_bounds[1]
    assert result.status == "warning"
    assert result.responses["r"]["mean"] == pytest.approx(y[~failed].mean())
    assert (results["own"].failed_runs, results["own"].pf) == (0, np.mean(y >= 1))


def test_on_failure_stop(fragile):
    problem = rel.Problem(XY, "1 - r", model=rel.Model(fragile, on_failure="stop"))
    with problem, pytest.raises(rel.FailedRunError, match="the run at x = "):
        rel.monte_carlo(problem, samples=1000, seed=2)


def test_a_margin_without_a_value_is_never_safe():
    result = rel.monte_carlo(rel.Problem(XY, "1 + sqrt(1 - x)"), samples=20_000, seed=1)
    assert result.failed_runs == result.failures
    assert result.pf_interval[0] < special.ndtr(-1) < result.pf_interval[1]


def test_warnings_reach_a_script_that_prints_only_the_number():
    with pytest.warns(rel.ReliabilityWarning, match="comparison"):
        rel.monte_carlo(rel.Problem(XY, "x > 1"), seed=1)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        ({"limit_state": "x - yy"}, "Did you mean 'y'"),
        ({"limit_state": lambda x, load: x}, "'load' is not a variable"),
        ({"limit_state": lambda x: x > 1}, "not a margin"),
        ({"limit_state": lambda x: 1 / x}, "ZeroDivisionError"),
        ({"limit_state": rel.vectorized(lambda x, y: np.max([x, y]))}, "one number for each point"),
        ({"limit_state": "x", "constants": {"x": 1}}, "variable too"),
        ({"limit_state": "x", "constants": {"pi": 3}}, "cannot be a name"),
        ({"limit_state": "x", "model": lambda x: {"x": 2 * x}}, "Rename the response"),
    ],
)
def test_bad_problems_are_refused(arguments, words):
    with pytest.raises(rel.InputError, match=words):
        rel.Problem(XY, **arguments).check()
