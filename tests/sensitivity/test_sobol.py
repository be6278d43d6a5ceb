import itertools
import math

import numpy as np
import pytest

import reliability as rel

ISHIGAMI = "sin(x1) + 7 * sin(x2)**2 + 0.1 * x3**4 * sin(x1)"
V1, V2, V13 = (1 + 0.1 * math.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * math.pi**8 * 8 / 225
V = V1 + V2 + V13
FIRST = {"x1": V1 / V, "x2": V2 / V, "x3": 0}
TOTAL = {"x1": (V1 + V13) / V, "x2": V2 / V, "x3": V13 / V}


def ishigami(function=ISHIGAMI):
    return rel.Problem({name: rel.uniform(lower=-math.pi, upper=math.pi) for name in FIRST}, function)


def normals(names, function, correlation=None):
    return rel.Problem({name: rel.normal(mean=0, std=1) for name in names}, function, correlation=correlation)


def test_ishigami_with_second_order_indices_and_shapley_effects():
    result = rel.sobol(ishigami(), second_order=True, shapley=True, seed=0)
    assert result.first_order == pytest.approx(FIRST, abs=0.02)
    assert result.total == pytest.approx(TOTAL, abs=0.02)
    assert result.second_order == pytest.approx({"x1 x x2": 0, "x1 x x3": V13 / V, "x2 x x3": 0}, abs=0.02)
    assert result.shapley == pytest.approx(
        {name: (FIRST[name] + TOTAL[name]) / 2 for name in FIRST}, abs=0.02
    )
    assert all(low <= TOTAL[name] <= high for name, (low, high) in result.total_interval.items())
    assert (result.estimator, result.status, result.calls) == ("sobol", "ok", 8 * result.samples)


def test_the_default_for_a_costly_function_is_within_four_hundredths():
    result = rel.sobol(
        ishigami(lambda x1, x2, x3: math.sin(x1) * (1 + 0.1 * x3**4) + 7 * math.sin(x2) ** 2), seed=1
    )
    assert result.first_order == pytest.approx(FIRST, abs=0.04)
    assert result.total == pytest.approx(TOTAL, abs=0.04)


def test_sobols_g_function():
    a = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])
    parts = 1 / (3 * (1 + a) ** 2)
    variance = (1 + parts).prod() - 1
    text = " * ".join(f"(abs(4 * x{i} - 2) + {item}) / (1 + {item})" for i, item in enumerate(a))
    result = rel.sobol(rel.Problem({f"x{i}": rel.uniform(lower=0, upper=1) for i in range(8)}, text), seed=1)
    assert list(result.first_order.values()) == pytest.approx(parts / variance, abs=0.02)
    assert list(result.total.values()) == pytest.approx(
        parts / (1 + parts) * (1 + variance) / variance, abs=0.02
    )


@pytest.mark.parametrize("surrogate", ["kriging", "pce"])
def test_a_surrogate_gives_ishigamis_indices_in_few_calls(surrogate):
    if surrogate == "pce":
        pytest.importorskip("chaospy")
    result = rel.sobol(ishigami(), surrogate=surrogate, seed=1)
    assert result.first_order == pytest.approx(FIRST, abs=0.02)
    assert result.total == pytest.approx(TOTAL, abs=0.02)
    assert result.calls <= 300 and result.validation_error < 0.05 and result.status == "ok"


def test_a_surrogate_that_does_not_fit_gives_no_indices():
    result = rel.sobol(normals("xy", "sin(300 * x * y)"), surrogate="kriging", samples=64, seed=1)
    assert result.status == "failed" and "misses" in result.message


def test_groups_in_any_order():
    result = rel.sobol(ishigami(), groups={"pair": ["x3", "x1"]}, samples=4096, seed=1)
    exact = {"pair": 1 - V2 / V, "x2": V2 / V}
    assert result.first_order == pytest.approx(exact, abs=0.02) and result.total == pytest.approx(
        exact, abs=0.02
    )
    alone = rel.sobol(ishigami(), groups={"all": list(FIRST)}, samples=4096, seed=1)
    assert alone.total == pytest.approx({"all": 1}, abs=0.02)


@pytest.mark.parametrize("options", [{}, {"surrogate": "kriging", "samples": 32}])
def test_a_correlated_sum_gets_kucherenkos_indices(options):
    result = rel.sobol(normals("xy", "x + y", [("x", "y", 0.5)]), seed=1, **options)
    assert result.first_order == pytest.approx({"x": 0.75, "y": 0.75}, abs=0.01)
    assert result.total == pytest.approx({"x": 0.25, "y": 0.25}, abs=0.01)
    assert result.shapley == pytest.approx({"x": 0.5, "y": 0.5}, abs=0.01)
    assert result.estimator == "kucherenko" and "Kucherenko" in result.notes[0]


@pytest.mark.parametrize("seed", range(3))
def test_linear_functions_of_correlated_normals_match_their_closed_forms(seed):
    random, names = np.random.default_rng(seed), "abcde"
    matrix = np.eye(5)
    matrix[:4, :4] = np.corrcoef(random.normal(size=(4, 7)))
    slopes = random.normal(size=5) * [1, 1, 1, 0, 1]  # d matters only through its correlations

    def explained(given):
        given = list(given)
        cross = matrix[given] @ slopes
        return cross @ np.linalg.solve(matrix[np.ix_(given, given)], cross) / (slopes @ matrix @ slopes)

    shapley = np.zeros(5)
    for order in itertools.permutations(range(5)):
        shapley[list(order)] += np.diff([explained(order[:count]) for count in range(6)]) / 120
    text = " + ".join(f"({slope}) * {name}" for slope, name in zip(slopes, names, strict=True) if slope)
    result = rel.sobol(normals(names, text, matrix), seed=seed)
    assert list(result.first_order.values()) == pytest.approx([explained([i]) for i in range(5)], abs=0.01)
    totals = [1 - explained(set(range(5)) - {i}) for i in range(5)]
    assert list(result.total.values()) == pytest.approx(totals, abs=0.01)
    assert list(result.shapley.values()) == pytest.approx(shapley, abs=0.025)
    assert sum(result.shapley.values()) == pytest.approx(1)


def test_variables_that_fix_each_other():
    problem = normals("xyz", "x + y + 2 * z", [("x", "y", 1)])
    result = rel.sobol(problem, samples=2048, seed=1)
    assert result.first_order == pytest.approx({"x": 0.5, "y": 0.5, "z": 0.5}, abs=0.02)
    assert result.total == pytest.approx({"x": 0, "y": 0, "z": 0.5}, abs=0.02)
    assert result.shapley == pytest.approx({"x": 0.25, "y": 0.25, "z": 0.5}, abs=0.02)
    assert result.calls == 4 * 2048


def test_correlation_inside_a_group_leaves_the_groups_independent():
    result = rel.sobol(
        normals("xzy", "x + y + z", [("x", "y", 0.5)]), groups={"xy": ["x", "y"]}, samples=2048, seed=1
    )
    assert result.estimator == "sobol"
    assert result.total == pytest.approx({"xy": 0.75, "z": 0.25}, abs=0.01)


@pytest.mark.parametrize("correlation", [None, [("x", "w", 0.3)]])
def test_one_run_without_a_value_is_reported_and_spoils_nothing(correlation):
    calls = itertools.count()
    problem = normals(
        "xyvw", lambda x, y, v: math.nan if next(calls) == 50 else x + 2 * y + 0 * v, correlation
    )
    result = rel.sobol(problem, samples=2048, seed=1)
    assert result.failed_runs == 1 and result.warnings[0].startswith("1 of")
    assert (result.first_order["x"], result.first_order["y"]) == pytest.approx((0.2, 0.8), abs=0.02)


@pytest.mark.parametrize(
    ("text", "message"), [("sqrt(x) + y", "too many"), ("1 + 0 * x", "no variance"), ("1", "no variance")]
)
def test_no_indices_without_values_or_variance(text, message):
    assert message in rel.sobol(normals("xy", text), samples=64, seed=1).message


def test_ignored_variables_cost_nothing_and_seed_zero_repeats():
    first, again = (rel.sobol(normals("axby", "1e-20 * x * y"), samples=100, seed=0) for _ in range(2))
    assert first == again
    assert first.calls == 400 and first.total["a"] == 0 and first.total["x"] > 0.5
    assert "known only within" in first.warnings[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"second_order": True}, "second_order: correlated"),
        ({"groups": {"g": ["x", "q"]}}, "'q' is not a variable"),
        ({"groups": {"g": ["x"], "h": ["x"]}}, "in the group g too"),
        ({"groups": {"x": ["y"]}}, "Rename the group"),
        ({"surrogate": "kriging", "samples": 5000}, "samples: kriging takes"),
    ],
)
def test_bad_options_are_refused(options, message):
    with pytest.raises(rel.InputError, match=message):
        rel.sobol(normals("xy", "x + y", [("x", "y", 0.5)]), **options)


def test_a_rare_jump_is_named_as_what_the_surrogate_misses():
    result = rel.sobol(normals("xyz", "where(x + y + z > 4.3, 100, x)"), surrogate="kriging", seed=1)
    assert "outlying runs" in (result.message if result.status == "failed" else result.warnings[0])
