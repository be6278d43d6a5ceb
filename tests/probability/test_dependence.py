"""Variables whose parameters depend on other variables and on constants."""

import math

import numpy as np
import pytest
from scipy import stats

import reliability as rel

STANDARD = rel.normal(mean=0, std=1)
CHAIN = {"c": rel.normal(mean="2 * b", std=2), "b": rel.normal(mean="a", std=1), "a": STANDARD}  # var(c) = 12


@pytest.mark.parametrize(
    ("family", "keys"),
    [
        *(
            (name, {"mean": "p", "cov": 0.3})
            for name in ("normal", "lognormal", "uniform", "gumbel", "gumbel_min")
        ),
        *(
            (name, {"mean": 9, "std": "p", "lower": 1})
            for name in ("lognormal", "frechet", "weibull", "gamma")
        ),
        ("lognormal", {"median": "p", "std": 1}),
        ("lognormal", {"median": 2, "cov": "p / 10"}),
        ("uniform", {"lower": 0, "upper": "p"}),
        ("triangular", {"lower": 0, "mode": "p", "upper": 5}),
        ("gev", {"mean": 3, "std": 1, "shape": "(p - 3) / 10"}),
        ("exponential", {"mean": "p", "min_of": "p"}),
        ("beta", {"mean": "p", "std": 0.5, "upper": 6}),
        ("discrete", {"values": [3.5, "p"], "weights": ["p / 10", "1 - p / 10"]}),
        ("gumbel", {"mean": 3, "std": 1, "truncate": ["p", None], "max_of": 5}),
        ("normal", {"mean": "p", "std": 1, "truncate": [1, 4]}),
        ("lognormal", {"mean": "p", "std": 1, "truncate": [0, 4]}),
        ("discrete", {"values": [1, "p", 5], "truncate": [1, 4.5]}),
    ],
)
def test_given_its_parent_a_variable_is_the_plain_one(family, keys):
    def number(item, p):
        return [number(part, p) for part in item] if isinstance(item, list) else eval(str(item), {"p": p})

    make = getattr(rel, family)
    vector = rel.RandomVector({"x": make(**keys), "p": rel.uniform(lower=2, upper=4)})
    u = np.array([[-8, -1], [-1, 2], [0.3, 0], [2, -2], [8, 1]])
    for (x, p), z in zip(vector.to_physical(u).tolist(), u[:, 0], strict=True):
        plain = make(**{key: number(item, p) for key, item in keys.items()})
        assert x == pytest.approx(plain.from_normal(z), rel=1e-8)
    x = vector.to_physical(u[1:4])
    assert vector.to_physical(vector.to_standard(x)) == pytest.approx(x)


def test_a_chain_has_its_closed_form_in_form_fosm_and_sensitivity():
    problem = rel.Problem(CHAIN, f"{8 * math.sqrt(12)} - c")
    form, fosm = rel.form(problem), rel.fosm(problem)
    assert (form.beta, fosm.beta) == pytest.approx((8, 8), rel=1e-3)
    assert (form.status, fosm.status) == ("ok", "ok")
    assert [value**2 for value in form.gamma.values()] == pytest.approx([1 / 3] * 3, abs=1e-4)
    assert form.dbeta_dmean == {"c": None, "b": None, "a": pytest.approx(-2 / math.sqrt(12), rel=1e-3)}
    assert problem.vector.correlation[0, 2] == pytest.approx(2 / math.sqrt(12), abs=1e-3)
    tornado = rel.tornado(problem, fractiles=tuple(stats.norm.cdf([-1, 1])))
    assert tornado.inputs["c"] == pytest.approx((-2, 2))
    assert list(rel.sobol(problem, seed=1).first_order.values()) == pytest.approx([1 / 3] * 3, abs=0.02)


def test_an_annealed_sample_keeps_the_dependence():
    x = rel.latin_hypercube(rel.RandomVector(CHAIN), samples=60, seed=1)
    assert np.var(x[:, 0] - 2 * x[:, 1]) == pytest.approx(4, rel=0.1)
    assert np.var(x[:, 0]) == pytest.approx(12, rel=0.1)


def test_a_changed_constant_reaches_the_variable():
    problem = rel.Problem(
        {"R": rel.lognormal(fractile=[0.05, "fk"], log_std=0.1)}, "R - 1", constants={"fk": 1}
    )
    assert rel.form(problem).pf == pytest.approx(0.05, rel=1e-4)
    assert rel.form(problem.with_constants(fk=math.exp(0.1))).beta == pytest.approx(2.64485, abs=1e-4)


def test_a_parent_that_the_model_does_not_take_is_not_idle():
    with rel.Problem(CHAIN, "9 - y", model=lambda c: {"y": c}, workers=1) as problem:
        result = rel.form(problem)
    assert (result.beta, result.status) == (pytest.approx(9 / math.sqrt(12), abs=1e-3), "ok")


def test_a_rare_invalid_point_is_a_failed_run():
    problem = rel.Problem({"a": STANDARD, "x": rel.normal(mean=0, std="6 + a")}, lambda x: 1.0)
    evaluation = problem.evaluate(problem.vector.to_physical([[-7, 0], [0, 0]]))
    assert np.isnan(evaluation.margins["g"]).tolist() == [True, False]
    assert "parameters of x" in evaluation.first_error


@pytest.mark.parametrize(
    ("variables", "pairs", "words"),
    [
        ({"x": rel.normal(mean="aa", std=1)}, [], "variables.x.mean: 'aa' is not.*Did you mean 'a'"),
        ({"x": rel.normal(mean="y", std=1), "y": rel.normal(mean="x", std=1)}, [], "depends on itself"),
        ({"x": rel.normal(mean=0, std="2 + a")}, [], r"not valid for 2\.3 % of the values of a"),
        ({"x": rel.normal(mean=0, std="a")}, [], "at the median of a"),
        ({"x": rel.normal(fractile=[0.05, "a"], std=1)}, [], "Give the mean"),
        ({"x": rel.truncated_normal(parent_mean="a", parent_std=1, lower=0)}, [], "Use normal with truncate"),
        ({"x": rel.normal(mean="a", std=1)}, [("a", "x", 0.5)], "cannot be correlated"),
    ],
)
def test_bad_dependence_is_refused(variables, pairs, words):
    with pytest.raises(rel.InputError, match=words):
        rel.RandomVector({"a": STANDARD, **variables}, pairs)


def test_a_dependent_variable_has_no_values_alone():
    with pytest.raises(rel.InputError, match="no values without b"):
        CHAIN["c"].ppf(0.5)


def test_a_vector_and_its_problem_cannot_differ_in_a_constant():
    vector = rel.RandomVector({"x": rel.normal(mean="k", std=1)}, constants={"k": 1})
    with pytest.raises(rel.InputError, match="has 1 for it"):
        rel.Problem(vector, "x", constants={"k": 2})


def test_a_script_need_not_assign_what_only_parameters_use(tmp_path):
    (tmp_path / "script.py").write_text("x = 1.0\ny = 2 * x\n")
    variables = {"a": STANDARD, "x": rel.normal(mean="k + 0.06 * a", std=0.08)}
    model = rel.Model(script=tmp_path / "script.py", responses={"y": "y"})
    with rel.Problem(variables, "2.6 - y", constants={"k": 1}, model=model, workers=1) as problem:
        result = rel.form(problem)
    assert (result.beta, result.warnings) == (pytest.approx(3, abs=1e-3), ())


def test_form_may_start_far_out_in_a_dependent_variable():
    variables = {"a": rel.normal(mean=0, std=1), "b": rel.normal(mean="a", std=1)}
    result = rel.form(rel.Problem(variables, "7 - b"), start={"b": 7})
    assert result.beta == pytest.approx(7 / 2**0.5, abs=1e-4)
    variables["b"] = rel.uniform(lower="a", upper="a + 1")
    with pytest.raises(rel.InputError, match=r"start\.b: 2 is outside"):
        rel.form(rel.Problem(variables, "3 - b"), start={"b": 2})
