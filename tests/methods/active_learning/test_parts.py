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


def test_the_points_of_a_field_are_fitted_exactly():
    field = rel.random_field(
        rel.lognormal(mean=1, cov=0.15), points=range(12), length=12, kernel="gaussian", modes=5
    )
    weakest = f"min({', '.join(f'E_{k}' for k in range(1, 13))})"
    problem = rel.Problem({"E": field, "load": rel.gumbel(mean=0.6, std=0.05)}, f"{weakest} - load")
    result = rel.auto(problem, seed=1)
    assert result.pf == pytest.approx(rel.monte_carlo(problem, samples=200_000, seed=1).pf, rel=0.07)
    assert result.loo_error < 1e-20


def never_yielding(x, y):
    return {"time_to_yield": np.inf, "sway": x + y}


@pytest.mark.filterwarnings("error")
def test_a_part_that_is_always_infinite():
    with standard("min(time_to_yield, 4 - sway)", model=never_yielding, workers=1) as problem:
        assert rel.auto(problem, seed=1).pf == pytest.approx(ndtr(-4 / np.sqrt(2)), rel=0.03)
