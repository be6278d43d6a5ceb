"""A surrogate for each part of a min or a max, and for each component of a system."""

import numpy as np
import pytest
from scipy.special import ndtr

import reliability as rel
from tests.methods.problems import catalogue, standard


@pytest.mark.parametrize("method", [rel.auto, rel.active_learning])
@pytest.mark.parametrize("name", ["members_13", "daniels_4"])
def test_many_modes_cost_no_more_than_one(method, name):
    case = catalogue("engineering")[name]
    result = method(case.problem(), seed=2)
    assert (result.pf, result.status) == (pytest.approx(case.pf, rel=0.03), "ok")
    assert result.calls < 100


def test_a_system_runs_each_of_its_functions_once_a_call():
    seen = []

    def second(y, z):
        seen.append(y)
        return 2 - (y + z) / np.sqrt(2)

    limit_states = {"a": "exp(2) - exp(x)", "b": second, "c": "3.5 - abs(w)"}
    problem = standard(None, "wxyz", limit_states=limit_states)
    result = rel.system(problem, cut_sets=[["a", "b"], ["c"]], using="auto", seed=1)
    pf = 1 - (1 - ndtr(-2) ** 2) * (1 - 2 * ndtr(-3.5))
    assert (result.pf, result.status) == (pytest.approx(pf, rel=0.04), "ok")
    assert len(seen) <= result.calls + 2 < 150  # the problem and the system each try the median


def swaying(x, y):
    return {"first": 500.0 if x > 3 else x, "second": y}


def test_a_collapse_in_one_response_of_a_model():
    with standard("3.2 - max(abs(first), second)", model=swaying, workers=1) as problem:
        result = rel.auto(problem, seed=1)
    pf = 1 - (1 - ndtr(-3) - ndtr(-3.2)) * ndtr(3.2)
    assert (result.pf, result.status) == (pytest.approx(pf, rel=0.07), "ok")
    assert result.calls < 200


def test_a_margin_that_stops_at_zero():
    result = rel.auto(standard("max(3 - x, 0) + 0*y"), seed=1)
    assert (result.pf, result.status) == (pytest.approx(ndtr(-3), rel=0.04), "ok")
    assert rel.auto(standard("max(3 - x, 0)"), seed=1).calls < 60


def test_first_passage_through_either_barrier_at_any_of_sixty_steps():
    case = catalogue("many_modes")["first_passage"]
    result = rel.auto(case.problem(), seed=1)
    assert (result.pf, result.status) == (pytest.approx(4.39e-4, rel=0.03), "ok")
    assert result.calls < 200
