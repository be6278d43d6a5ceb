import math

import pytest

import reliability as rel


def uniforms(names, function, correlation=None):
    return rel.Problem(
        {name: rel.uniform(lower=0, upper=1) for name in names}, function, correlation=correlation
    )


@pytest.mark.parametrize("levels", [2, 4, 8])
def test_effects_of_a_linear_function_are_half_its_slopes(levels):
    result = rel.morris(uniforms("abcd", "a - 6 * b + 4 * d"), levels=levels, seed=0)
    assert list(result.mu_star) == ["b", "d", "a", "c"]
    assert result.mu == pytest.approx({"a": 0.5, "b": -3, "c": 0, "d": 2})
    assert result.sigma == pytest.approx(dict.fromkeys("abcd", 0), abs=1e-12)
    assert result.calls <= 20 * 4 + 2 * 6  # and the tails of a and d


def test_an_interaction_shows_in_sigma_and_unbounded_variables_stay_finite():
    problem = rel.Problem({name: rel.normal(mean=0, std=1) for name in "abc"}, "a * b + c")
    result = rel.morris(problem, trajectories=100, seed=0)
    assert result.sigma["a"] > 4 * result.sigma["c"] and abs(result.mu["a"]) < result.mu_star["a"] / 3
    assert result == rel.morris(problem, trajectories=100, seed=0)


def test_correlated_variables_move_together():
    result = rel.morris(uniforms("acb", "a - b + c", [("a", "b", 1)]), seed=1)
    assert result.mu_star == pytest.approx({"c": 0.5, "a + b": 0}, abs=1e-12)
    assert result.groups == {"a + b": ["a", "b"]}
    assert result.notes == ("Correlated variables are screened as one group: a + b.",)


def test_the_name_of_a_group_does_not_make_it_correlated():
    assert rel.morris(uniforms("abc", "a + b + c"), groups={"a + b": ["a", "b"]}, seed=1).notes == ()


def test_a_group_has_a_size_and_no_sign():
    result = rel.morris(uniforms("abc", "2 * a + b + 0 * c"), groups={"g": ["c", "a"]}, seed=1)
    assert result.mu_star == pytest.approx({"g": 1, "b": 0.5})
    assert result.mu["g"] is None and result.sigma["g"] is None
    assert rel.morris(uniforms("ab", "2 * a + 0 * b"), groups={"g": ["a", "b"]}).mu_star == pytest.approx(
        {"g": 1}
    )


def test_failed_runs_are_reported():
    result = rel.morris(uniforms("ab", lambda a, b: math.nan if a > 0.9 else a + b), trajectories=40, seed=1)
    assert result.failed_runs and result.trajectories < 40 and "runs failed" in result.warnings[0]
    assert result.mu_star == pytest.approx({"a": 0.5, "b": 0.5})
    assert rel.morris(uniforms("ab", "sqrt(a - 0.5) + b"), seed=1).status == "failed"
