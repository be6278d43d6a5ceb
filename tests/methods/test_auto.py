import numpy as np
import pytest
from scipy import stats
from scipy.special import ndtr

import reliability as rel
from reliability.methods.active_learning.validation import Validation
from reliability.methods.simulation.estimate import lognormal_estimate
from tests.methods.problems import catalogue, standard


@pytest.mark.parametrize(
    "name", ["hidden_branch", "masked_in_6", "brittle", "island", "even_odds", "plane_100", "plane_300"]
)
def test_each_kind_of_difficult_limit_state(name):
    case = catalogue("constructed")[name]
    result = rel.auto(case.problem(black_box=True), seed=1)
    assert (result.pf, result.status) == (pytest.approx(case.pf, rel=0.12), "ok")


def test_a_mode_behind_a_jump_is_followed():
    case = catalogue("constructed")["rare_switch"]
    result = rel.auto(case.problem(), max_calls=400, seed=4)
    assert result.status == "warning" or result.pf == pytest.approx(case.pf, rel=0.15)
    assert result.pf_interval[1] > 0.8 * case.pf


@pytest.mark.parametrize("budget", [10, 25, 70])
def test_the_budget_is_kept_and_a_short_one_gives_a_warning(budget):
    result = rel.auto(
        catalogue("constructed")["series_of_4"].problem(black_box=True), max_calls=budget, seed=1
    )
    assert result.calls <= budget
    assert (result.status, result.verified) == ("warning", False)


def test_a_finer_accuracy_gives_a_narrower_interval():
    result = rel.auto(standard("3 - x + 0.3*sin(2*y)"), accuracy=0.03, seed=1)
    assert result.pf_interval[1] / result.pf <= 1.03
    y = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    assert result.pf == pytest.approx(ndtr(-3 - 0.3 * np.sin(2 * y)).mean(), rel=0.03)


@pytest.mark.parametrize("g", ["1 + 0*x + 0*y", "1 + x**2 + y**2"])
def test_without_a_failure_there_is_no_pf(g):
    result = rel.auto(standard(g), max_calls=1500, seed=1)
    assert (result.pf, result.status, result.verified) == (None, "warning", False)
    assert result.calls <= 1500


def test_where_everything_fails():
    result = rel.auto(standard("-1 - x**2 - y**2"), seed=1)
    assert result.pf == pytest.approx(1, abs=0.02)
    assert result.pf_interval[1] == 1


@pytest.mark.parametrize("method", [rel.auto, rel.active_learning, rel.subset])
@pytest.mark.parametrize(
    ("g", "survival"), [("x - 4.5 + 0*y", ndtr(-4.5)), ("min(x - 2, y - 3)", ndtr(-2) * ndtr(-3))]
)
def test_the_negative_beta_where_the_median_fails(method, g, survival):
    result = method(standard(g), seed=1)
    assert result.status == "ok"
    assert result.beta == pytest.approx(stats.norm.ppf(survival), abs=0.12 if method is rel.subset else 0.01)
    assert result.pf_interval[0] < 1 - survival < result.pf_interval[1]


@pytest.mark.parametrize("name", ["steep", "product"])
def test_a_side_that_spans_many_powers_of_ten_is_fitted_in_logarithms(name):
    case = catalogue("constructed")[name]
    result = rel.auto(case.problem(), seed=1)
    assert (result.pf, result.status) == (pytest.approx(case.pf, rel=0.03), "ok")
    assert result.calls < 90


def test_a_small_failure_region_around_the_median_keeps_its_accuracy():
    result = rel.auto(standard("x**2 + y**2 - 0.01"), seed=1)
    assert (result.pf, result.status) == (pytest.approx(-np.expm1(-0.005), rel=0.1), "ok")


def test_a_large_correction_is_not_accepted(monkeypatch):
    monkeypatch.setattr(Validation, "confident_errors", 1)
    monkeypatch.setattr(
        Validation, "corrected", lambda self: lognormal_estimate(1.5 * self.surrogate.pf, 0.01)
    )
    result = rel.auto(standard("6 - w - x - y - z", "wxyz"), max_calls=100, seed=1)
    assert "too far to rely on" in result.steps[-1]
    assert (result.status, result.verified) == ("warning", False)


def test_runs_that_fail_at_scattered_points_are_not_taken_as_safe():
    result = rel.auto(standard("3 - x + 0*sqrt(0.95 - sin(7919*y + 104729*x))"), max_calls=1500, seed=1)
    assert result.status == "warning"
    assert result.pf_interval[0] < 1 - ndtr(3) * (0.5 + np.arcsin(0.95) / np.pi) < result.pf_interval[1]


def test_a_discrete_variable():
    variables = {"n": stats.poisson(3), "x": rel.normal(mean=0, std=1)}
    counts = np.arange(60)
    pf = stats.poisson(3).pmf(counts) @ ndtr(counts - 10)
    assert rel.auto(rel.Problem(variables, "10 - n - x"), seed=1).pf == pytest.approx(pf, rel=0.1)


def test_any_number_of_workers_gives_the_same_numbers():
    answers = []
    for workers in (1, 3):
        with standard("3 - d", model=lambda x, y: {"d": x + 0.1 * y**2}, workers=workers) as modelled:
            answers.append(rel.auto(modelled, seed=7).to_dict())
            assert modelled.evaluator.runs == answers[-1]["calls"] + 1  # the median point runs twice
    assert answers[0] == answers[1]


def test_a_short_correction_claims_no_narrow_interval():
    unit = rel.normal(mean=0, std=1)
    problem = rel.Problem({"x": unit, "y": unit}, rel.vectorized(lambda x, y: 12.5 - abs(x * y)))
    lower, upper = rel.auto(problem, seed=1).pf_interval
    assert lower < 8.03e-7 < upper  # RP111 of the TNO challenge, by integration
    assert upper / lower > 1.06
