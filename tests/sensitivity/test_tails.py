import pytest
from scipy import interpolate, stats

import reliability as rel

UNIT = rel.normal(mean=0, std=1)
RARE_DEFECT = {"c": stats.bernoulli(0.05), "x": UNIT}, "30 * c + x"
THRESHOLD = {"c": rel.gumbel(mean=100, cov=0.3), "x": UNIT}, "5 * max(c - 160, 0) + x"


def warned_of_c(result):
    return any("tail of c," in text for text in result.warnings)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    "case",
    [
        RARE_DEFECT,
        THRESHOLD,
        ({"c": UNIT, "x": UNIT}, "x + 0.3 * c + 40 * min(c + 2.2, 0)"),
        ({"c": stats.bernoulli(0.9995), "x": UNIT}, "x + 100 * c"),
        ({"c": rel.uniform(lower=0, upper=1), "x": UNIT}, lambda c, x: x * (1 + 20 * (c > 0.97))),
    ],
)
def test_morris_warns_of_an_effect_beyond_its_grid(case, seed):
    assert warned_of_c(rel.morris(rel.Problem(*case), seed=seed))


@pytest.mark.parametrize("case", [RARE_DEFECT, THRESHOLD])
def test_tornado_warns_and_sobol_sees_the_tail(case):
    assert warned_of_c(rel.tornado(rel.Problem(*case)))
    result = rel.sobol(rel.Problem(*case), samples=2048, seed=1)
    assert result.ranking[0] == "c" and not warned_of_c(result)


def test_sobol_warns_of_a_value_too_rare_for_its_samples():
    problem = rel.Problem({"c": stats.bernoulli(2e-5), "x": UNIT}, "1000 * c + x")  # 95 % of the variance
    result = rel.sobol(problem, samples=512, seed=1)
    assert result.total["c"] == 0 and warned_of_c(result)


def test_a_tail_inside_a_group_is_found_and_the_check_can_be_left_out():
    problem = rel.Problem(RARE_DEFECT[0] | {"y": UNIT}, "30 * c + x + 0.1 * y")
    assert warned_of_c(rel.morris(problem, groups={"g": ["y", "c"]}, seed=1))
    assert rel.tornado(problem, checks=False).calls == 5 < rel.tornado(problem).calls
    assert rel.morris(problem, checks=False, seed=1).status == "ok"


@pytest.mark.parametrize(
    "text",
    ["R - S - W", "R / (S + W)", "R - S**2 / 100 - W", "log(R) - log(S) + W / 99", "R - max(S, W)"],
)
def test_skewed_variables_in_ordinary_formulas_raise_no_alarm(text):
    variables = {
        "R": rel.lognormal(mean=300, cov=0.15),
        "S": rel.gumbel(mean=100, cov=0.3),
        "W": rel.lognormal(mean=20, cov=0.6),
    }
    problem = rel.Problem(variables, text)
    assert rel.morris(problem, seed=1).status == rel.sobol(problem, samples=2048, seed=1).status == "ok"


def test_runs_that_fail_in_a_tail_are_reported_by_how_likely_they_are():
    def remarks(edge):
        result = rel.morris(rel.Problem({"c": UNIT, "x": UNIT}, f"x + 0.1 * sqrt({edge} - c)"), seed=1)
        return [
            any("Runs fail in a tail of c" in text for text in texts)
            for texts in (result.warnings, result.notes)
        ]

    assert (remarks(1.7), remarks(3)) == ([True, False], [False, True])


def weak_and_short(c, x):
    if c > 3.05:
        raise ValueError("outside the table")
    return {"y": x + 1e-3 * c}


@pytest.mark.parametrize("kind", ["stop", "vectorized"])
def test_a_model_that_cannot_run_in_a_tail_keeps_its_answer(kind):
    variables = {"c": UNIT, "x": UNIT}
    if kind == "stop":
        problem = rel.Problem(variables, "y", model=rel.Model(weak_and_short, on_failure="stop"), workers=1)
    else:
        table = interpolate.interp1d([-9, 3.05], [-9e-3, 3.05e-3])
        problem = rel.Problem(variables, rel.vectorized(lambda c, x: x + table(c)))
    with problem:
        results = rel.morris(problem, trajectories=4, seed=1), rel.tornado(problem)
    assert results[0].mu_star["c"] / results[0].mu_star["x"] == pytest.approx(1e-3, rel=0.3)
    for result in results:
        assert (result.status, result.failed_runs) == ("ok", 0)
        assert any("Runs fail in a tail of c" in text for text in result.notes)
