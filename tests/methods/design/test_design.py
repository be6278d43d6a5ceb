"""``design`` against closed forms."""

import math

import pytest
from scipy import stats

import reliability as rel
from reliability.cli import main
from reliability.methods import PROBABILITY_METHODS

UNIT = rel.normal(mean=0, std=1)
TIE = {"fy": rel.lognormal(median=400, log_std=0.06), "N": rel.lognormal(median=2e5, log_std=0.08)}


def area_for(beta):
    return 500 * math.exp(0.1 * beta)


def tie(limit_state="area * fy - N", **options):
    problem = rel.Problem(TIE, limit_state, constants={"area": 1000})
    return rel.design(problem, **{"constant": "area", "between": [450, 900], "target_beta": 3.8} | options)


def along(beta, between=(0, 4), target=3, **options):
    """A problem whose beta is the given expression of c."""
    problem = rel.Problem({"x": UNIT}, f"{beta} - x", constants={"c": 1})
    return rel.design(problem, constant="c", between=between, target_beta=target, **options)


def test_the_value_the_curve_and_the_partial_factors_of_a_tie():
    result = tie(between=[500, 3000], characteristic={"fy": 0.05, "N": 0.98})
    assert (result.status, result.safe_side, result.value_interval) == ("ok", "above", None)
    assert (result.value, result.beta) == pytest.approx((area_for(3.8), 3.8), rel=1e-4)
    assert list(map(area_for, result.curve["beta"])) == pytest.approx(result.curve["value"], rel=1e-4)
    assert len(result.curve["value"]) <= 7
    factors = {
        "fy": math.exp(0.06 * (0.6 * 3.8 - stats.norm.ppf(0.95))),
        "N": math.exp(0.08 * (0.8 * 3.8 - stats.norm.ppf(0.98))),
    }
    assert result.partial_factors == pytest.approx(factors, rel=1e-4)
    table = result.to_frame("partial_factors")
    assert table["role"].tolist() == ["resistance", "load"]
    assert table["design_over_characteristic"].tolist() == pytest.approx(
        [1 / factors["fy"], factors["N"]], 1e-4
    )
    assert "the 5 % fractile of fy" in result.notes[0]


def test_a_variable_s_own_characteristic_value_may_be_what_is_designed():
    variables = {
        "R": rel.lognormal(fractile=(0.05, "nominal"), log_std=0.1),
        "snow": rel.gumbel(fractile=(0.98, 1.2), cov=0.5, max_of=50),
    }
    problem = rel.Problem(variables, "R - snow", constants={"nominal": 2})
    result = rel.design(problem, constant="nominal", between=[1, 5], target_beta=3.8)
    assert result.characteristic_values == pytest.approx({"R": result.value, "snow": 1.2})
    assert result.characteristic == pytest.approx({"R": 0.05, "snow": 0.98**50})
    assert math.prod(result.partial_factors.values()) * 1.2 == pytest.approx(result.value, rel=1e-4)


@pytest.mark.parametrize("using", PROBABILITY_METHODS)
def test_every_method_finds_the_value(using):
    if using == "pce":
        pytest.importorskip("chaospy")
    result = along("c", between=[1.5, 3], target=2.5, using=using, points=2, seed=1)
    lower, upper = result.value_interval or (result.value, result.value)
    assert result.status == "ok" and result.design_point["x"] == pytest.approx(result.value, abs=1e-4)
    assert abs(result.value - 2.5) <= upper - lower + 1e-4 < 0.25


@pytest.mark.parametrize("using", ["monte_carlo", "lhs"])
def test_the_interval_of_the_value_covers_and_the_seed_repeats(using):
    results = [tie(target_beta=2, using=using, options={"samples": 1500}, seed=seed) for seed in range(20)]
    assert sum(item.value_interval[0] < area_for(2) < item.value_interval[1] for item in results) >= 17
    assert results[3] == tie(target_beta=2, using=using, options={"samples": 1500}, seed=3)


def test_counting_takes_enough_samples_and_uses_its_bounds():
    result = tie(between=[100, 5000], target_beta=3, using="monte_carlo", options={"target_cov": 0.2}, seed=1)
    assert result.status == "ok" and result.value == pytest.approx(area_for(3), rel=0.02)
    assert result.curve["beta"][0] is None is result.curve["beta"][-1] and result.calls < 300_000


@pytest.mark.parametrize(
    ("beta", "between", "value", "side"),
    [
        ("5 - c", (-4, 4), 2, "below"),
        ("c", (3, 4), 3, "above"),
        ("c", (1, 3), 3, "above"),
        ("c**8", (0, 1.3), 3 ** (1 / 8), "above"),
        ("20 * log(c)", (0.5, 1e6), math.exp(0.15), "above"),  # FORM has no answer at most of the points
    ],
)
def test_shapes_of_the_curve(beta, between, value, side):
    result = along(beta, between)
    assert (result.status, result.safe_side) == ("ok", side)
    assert result.value == pytest.approx(value, abs=1e-4)


@pytest.mark.parametrize(
    ("beta", "value", "words"),
    [
        ("4 - (c - 2)**2", 1, "again between 3 and 4"),
        ("3.1 - 4 * (c - 2.4)**2", 2.4 - 0.025**0.5, "again"),  # no first point is above the target
        ("(c - 1)**2", 1 + 3**0.5, "not monotonic"),
        ("2 + 2 * (c > 1.7)", 1.7, "jumps"),
        ("c + 0.5 + 0 * sqrt(abs(c - 1) - 0.1)", 2.5, "unknown at 1"),
    ],
)
def test_a_doubtful_curve_warns(beta, value, words):
    result = rel.design(
        rel.Problem({"x": UNIT}, f"{beta} - x", constants={"c": 0}),
        constant="c",
        between=[0, 4],
        target_beta=3,
    )
    assert result.value == pytest.approx(value, abs=1e-3) and words in result.warnings[0]
    assert result.beta > 2.999


@pytest.mark.parametrize(
    ("beta", "words"),
    [
        ("c / 2", "Raise the upper end"),
        ("2 + 0 * c", "does not change it"),
        ("4 + c", "Lower the lower end"),
        ("2 - (c - 2)**2", "below the target"),
        ("c + 0.5 + 0 * sqrt(abs(c - 2.5) - 0.3)", "between them have no answer"),
    ],
)
def test_no_number_where_the_target_is_not_found(beta, words):
    assert words in along(beta).message


def test_the_warning_of_the_method_at_the_value_is_kept():
    problem = rel.Problem({"x": UNIT, "y": UNIT}, "c - x + 0.5 * y**2", constants={"c": 1})
    result = rel.design(problem, constant="c", between=[1, 5], target_beta=3.5)
    assert result.warnings[0].startswith("form: The failure surface is curved")
    assert "is curved" in rel.design(problem, constant="c", between=[4, 5], target_beta=3.5).message


def test_a_mode_that_only_the_checks_find_moves_the_value():
    problem = rel.Problem(
        {"x": UNIT, "y": UNIT}, lambda c, x, y: min(c - x, 5 * (c - 0.4 - y)), constants={"c": 1}
    )
    assert rel.design(problem, constant="c", between=[1, 5], target_beta=3).value == pytest.approx(
        3.4, abs=0.01
    )


def test_no_partial_factors_without_a_design_point():
    problem = rel.Problem({"n": stats.bernoulli(0.5), "x": UNIT}, "c + n - x", constants={"c": 1})
    result = rel.design(problem, constant="c", between=[0, 3], target_beta=2, using="monte_carlo", seed=1)
    assert result.status == "ok" and not result.partial_factors and "FORM has no answer" in result.notes[0]


def test_several_limit_states_and_their_system():
    states = {"a": "c - x", "b": "c + 1 - y", "top": "8 - c - x", "other": "5 - y"}
    problem = rel.Problem({"x": UNIT, "y": UNIT}, limit_states=states, constants={"c": 1})
    given = {"constant": "c", "between": [0, 7]}
    results = rel.design(problem, **given, target_beta=3)
    assert {name: item.value for name, item in results.items()} == pytest.approx(
        {"a": 3, "b": 2, "top": 5}, 1e-4
    )
    assert (
        "at least 3 for a and at most 5 for top" in results["b"].notes[0] and "other" in results["b"].notes[1]
    )
    assert "No value" in rel.design(problem, **given, target_beta={"a": 4, "top": 5})["a"].warnings[0]
    both = rel.design(problem, **given, target_beta=3, using="system", options={"cut_sets": [["a"], ["b"]]})
    assert stats.norm.cdf(both.value) * stats.norm.cdf(both.value + 1) == pytest.approx(
        stats.norm.cdf(3), abs=2e-5
    )


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"constant": "fy"}, "constant"),
        ({"limit_state": "fy - 300"}, "constant"),
        ({"between": [900, 450]}, "between"),
        ({"target_beta": {"h": 3}}, "target_beta"),
        ({"using": "morris"}, "using"),
        ({"options": {"samples": 10}}, "options.samples"),
        ({"using": "subset", "options": {"seed": 1}}, "options.seed"),
        ({"using": "lhs", "options": {"samples": 1000}}, "options.samples"),
        ({"characteristic": {"area": 0.05}}, "characteristic"),
    ],
)
def test_bad_input_names_its_key(options, key):
    with pytest.raises(rel.InputError) as caught:
        tie(**options)
    assert caught.value.key == key


def test_a_study_with_a_model_is_costed_reported_and_stored(tmp_path, capfd):
    (tmp_path / "tie.py").write_text("def run(area, N):\n    return {'stress': N / area}\n")
    (study := tmp_path / "tie.toml").write_text("""
        constants.area = 1000
        variables.fy = { dist = "lognormal", median = 400, log_std = 0.06 }
        variables.N = { dist = "lognormal", median = 2e5, log_std = 0.08 }
        model = { file = "tie.py", function = "run" }
        limit_states.yielding = "fy - stress"
        analysis = [{ method = "design", constant = "area", between = [500, 1000], target_beta = 3.8 }]
    """)
    assert main(["check", str(study), "--workers", "1"]) == 0
    estimate = int(capfd.readouterr().out.split("design: ")[1].split()[0])
    first = rel.run_study(study, out=tmp_path / "out", workers=1)
    assert first[0].value == pytest.approx(area_for(3.8), rel=3e-4) and first[0].status == "ok"
    assert estimate / 3 < first.runs["made"] < estimate
    assert rel.load_results(tmp_path / "out")[0] == first[0]
    assert "design over characteristic" in (tmp_path / "out/report.html").read_text()
    assert list((tmp_path / "out").rglob("*design*curve.svg"))
    second = rel.run_study(study, out=tmp_path / "out", workers=1, overrides={"analysis.1.target_beta": 3})
    assert second.runs["made"] < first.runs["made"] / 2


def test_the_shipped_case(root):
    bending, deflection, sampled = rel.run_study(root / "cases/beam_design.toml")
    assert deflection.value < bending.value == pytest.approx(sampled.value, rel=0.015)
    assert {bending.status, deflection.status, sampled.status} == {"ok"}


@pytest.mark.parametrize("between", [(2029, 2031), (0, 3000)])
def test_a_steep_curve_far_from_zero_is_no_jump(between):
    crest = rel.Problem({"x": UNIT}, lambda c, x: c - 2030 - 0.1 * math.sinh(x / 2), constants={"c": 2030})
    result = rel.design(crest, constant="c", between=between, target_beta=3.8)
    assert (result.status, result.value) == ("ok", pytest.approx(2030 + 0.1 * math.sinh(1.9), abs=1e-3))


def test_the_target_is_found_next_to_values_at_which_nothing_can_fail():
    problem = rel.Problem({"x": rel.uniform(lower=0, upper=1)}, "c - x", constants={"c": 1})
    for between in ([0.5, 2], [-1, 9]):  # in the second, FORM has no answer at any of the first points
        result = rel.design(problem, constant="c", between=between, target_beta=3.8)
        assert 1 - result.value == pytest.approx(stats.norm.sf(3.8), rel=1e-2)


def test_a_system_by_monte_carlo_gets_enough_samples_for_the_target():
    problem = rel.Problem(
        {"x": UNIT, "y": UNIT}, limit_states={"a": "c - x", "b": "c - y"}, constants={"c": 1}
    )
    options = {"kind": "series", "using": "monte_carlo"}
    result = rel.design(
        problem, constant="c", between=[2, 5], target_beta=3.5, using="system", options=options, seed=1
    )
    assert result.status == "ok"
    assert result.value_interval[0] < stats.norm.ppf(stats.norm.cdf(3.5) ** 0.5) < result.value_interval[1]
