"""Cut sets by FORM, against closed forms and quadrature."""

import itertools
import math
import re

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

import reliability as rel

UNIT = rel.normal(mean=0, std=1)


def parallel(**limit_states):
    return rel.system(rel.Problem(dict.fromkeys("xy", UNIT), limit_states=limit_states), kind="parallel")


def over_y(least_x, lower=-9, upper=9):
    """The probability that x is above a function of y."""
    return integrate.quad(lambda y: stats.norm.pdf(y) * ndtr(-least_x(y)), lower, upper, epsabs=0)[0]


@pytest.mark.parametrize(
    "limit_states",
    [
        {"a": "0.25 - 0.3*x - y", "b": "0.25 - 0.3*x + y"},
        {"a": lambda x, y: 0.25 - 0.3 * x - y, "b": lambda x, y: 0.25 - 0.3 * x + y},
    ],
)
def test_a_wedge_of_uniform_variables_is_linearised_at_its_tip_and_warns(limit_states):
    variables = dict.fromkeys("xy", rel.uniform(lower=-1, upper=1))
    result = rel.system(rel.Problem(variables, limit_states=limit_states), kind="parallel")
    assert result.design_points[0] == pytest.approx({"x": 0.25 / 0.3, "y": 0}, abs=2e-3)
    assert 1 < result.pf / 2.083e-3 < 1.75 and "curved" in result.warnings[0]
    assert float(re.search(r"about (\S+)\.", result.warnings[0])[1]) == pytest.approx(2.083e-3, rel=0.25)


def test_a_mild_curvature_is_noted_with_a_better_pf():
    result = parallel(a="2 - x + 0.08*y**2", b="-y")
    true = over_y(lambda y: 2 + 0.08 * y**2, 0)
    assert result.status == "ok" and result.pf > 1.12 * true
    assert float(re.search(r"about (\S+)\.", result.notes[-1])[1]) == pytest.approx(true, rel=0.04)


def test_curved_components_meet_away_from_their_own_design_points():
    result = parallel(a="2 - x + 0.1*y**2", b="3 - y")
    assert result.design_points[0] == pytest.approx({"x": 2.9, "y": 3}, abs=1e-3)
    assert result.pf == pytest.approx(over_y(lambda y: 2 + 0.1 * y**2, 3), rel=0.05)
    assert (result.status, result.active) == ("ok", [["a", "b"]])
    assert result.to_frame("design_points")["at a and b"].round(2).tolist() == [2.9, 3]


@pytest.mark.parametrize(
    ("a", "b", "pf", "active"),
    [
        ("3 - x + 0.02*y", "3 - x - 0.02*y", over_y(lambda y: 3 + 0.02 * abs(y)), ["a", "b"]),
        ("3 - x", "-1 - x + 0.2*y**2", ndtr(-3), ["a"]),
        ("3 - x", "2.7 - x + y + 0.02*x**2", 8.62e-4, ["a"]),  # inactive, yet it takes a third away
        ("3 - x", "max(2 - x - y, -0.1)", over_y(lambda y: max(3, 2 - y)), ["a"]),
        ("2 - x", "x - 2.3", ndtr(-2) - ndtr(-2.3), ["a"]),
        ("-1 - x + 0.02*y**2", "-0.5 - y", over_y(lambda y: 0.02 * y**2 - 1, -0.5), []),
    ],
    ids=["nearly parallel", "inactive", "inactive and cutting", "inactive and flat", "band", "origin inside"],
)
def test_the_active_components_are_found(a, b, pf, active):
    result = parallel(a=a, b=b)
    assert (result.status, result.active) == ("ok", [active])
    assert result.pf == pytest.approx(pf, rel=0.02)


@pytest.mark.parametrize(
    ("a", "b", "words"),
    [
        ("3 - x", "y**4 - 1", "curved"),
        ("1 - x - 0.15*y**2", "1 + x - 0.15*y**2", "another region"),
        ("2.5 - x", "min(1 - y, 4 + y - x)", "another region"),
        ("(x - 3) * (x - 3.2)", "1 - y", "thin"),
        ("2 - abs(x - 0.05)", "1 - y", "second design point"),
    ],
)
def test_what_the_planes_miss_brings_a_warning(a, b, words):
    assert any(words in text for text in parallel(a=a, b=b).warnings)


def test_disjoint_components_give_no_number():
    assert "no point where" in parallel(a="2 - x + 0.1*y**2", b="x - 1").message


def test_two_out_of_four_members_with_other_planes_in_each_cut_set():
    members = {f"R{k}": rel.lognormal(median=10, log_std=0.15) for k in range(4)}
    load = rel.gumbel(mean=5, cov=0.25)
    problem = rel.Problem(members | {"S": load}, limit_states={f"m{name}": f"{name} - S" for name in members})
    result = rel.system(problem, cut_sets=list(map(list, itertools.combinations(problem.limit_states, 2))))

    def given(z):
        return stats.norm.pdf(z) * stats.binom.sf(1, 4, ndtr(math.log(load.from_normal(z) / 10) / 0.15))

    assert result.status == "ok"
    assert result.pf == pytest.approx(integrate.quad(given, -4, 8)[0], rel=0.05)


@pytest.mark.parametrize("component", ["3 - x + 0.5*y**2", "3 - abs(x - 0.05)", "(x - 3) * (x - 3.2)"])
def test_a_series_system_inherits_the_warnings_of_its_components(component):
    problem = rel.Problem(dict.fromkeys("xy", UNIT), limit_states={"a": component, "b": "4 - y"})
    own = rel.form(problem, limit_states="a").warnings
    assert own and rel.system(problem, kind="series").warnings == tuple(f"a: {text}" for text in own)


@pytest.mark.parametrize("seed", range(6))
def test_random_curved_pairs_are_right_or_warn(seed):
    b, c, d = np.random.default_rng(seed).uniform(-1, 1, (3, 2)) * [[1], [1.5], [0.15]]
    result = parallel(**{f"g{k}": f"{2 + b[k]} + ({c[k]})*y + ({d[k]})*y**2 - x" for k in range(2)})
    ratio = result.pf / over_y(lambda y: max(2 + b + c * y + d * y**2))
    assert result.warnings or 1 / 1.4 < ratio < 1.4
    assert not (result.warnings and abs(ratio - 1) < 0.05)
