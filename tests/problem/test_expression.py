import math

import numpy as np
import pytest
from hypothesis import given, settings, strategies as st

from reliability import InputError
from reliability.expression import Expression

TERMS = st.recursive(
    st.sampled_from(["x", "y", "2", "0.5", "1e-1", "3.", "pi"]),
    lambda inner: st.one_of(
        st.tuples(inner, st.sampled_from("+-*"), inner).map(" ".join),
        inner.map("-({})".format),
        inner.map("({})**2".format),
        inner.map("sin({}) / 3".format),
        st.tuples(inner, inner, inner).map(lambda terms: "max({}, {}, {})".format(*terms)),
    ),
    max_leaves=10,
)


@settings(max_examples=150, derandomize=True, deadline=None)
@given(TERMS)
def test_arithmetic_agrees_with_python(text):
    values = {"x": 1.3, "y": -0.7}
    assert Expression(text)(values) == pytest.approx(eval(text, {"sin": math.sin, "pi": math.pi}, values))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("where(x > 1, 10, -x)", [1, 0, 10]),
        ("(-1 < x <= 0) + (x == 2)", [0, 1, 1]),
        ("min(x, 1,\n  0.5) + abs(x)", [0, 0, 2.5]),
        ("-x**2 + 2**-1", [-0.5, 0.5, -3.5]),
        ("log10(100) + log(exp(x)) + sqrt(4) * cos(0) + tan(0)", [3, 4, 6]),
        ("where(sqrt(x) > 1, 1, 2)", [math.nan, 2, 1]),
        ("max(sqrt(x), 5)", [math.nan, 5, 5]),
    ],
)
def test_arrays(text, expected):
    assert Expression(text)({"x": np.array([-1.0, 0, 2])}) == pytest.approx(expected, nan_ok=True)


def test_any_name_will_do():
    assert Expression("lambda * yield - µ + e1 + 1e1")({"lambda": 2, "yield": 3, "µ": 1, "e1": 100}) == 115


def test_a_long_sum_and_a_huge_power_cost_nothing():
    assert Expression(" + ".join(["x"] * 1500))({"x": 1.0}) == 1500
    assert Expression("9**9**9**9")({}) == math.inf


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("x ^ 2", r"\*\*"),
        ("2 x", "syntax"),
        ("(x", "syntax"),
        ("", "syntax"),
        ("1,5 - x", "decimals"),
        ("sqr(x)", "Did you mean 'sqrt'"),
        ("where(x, 1)", "Give it 3"),
        ("x.real", "not plain arithmetic"),
        ("x[0]", "not allowed"),
        ("open('f')", "not allowed"),
        ("max(*x)", "not plain arithmetic"),
        ("x # - y", "not allowed"),
        ("x if y else 1", "syntax"),
        pytest.param("(" * 300 + "x" + ")" * 300, "limit", id="nested"),
        pytest.param("-" * 20_000 + "x", "limit", id="signs"),
        pytest.param("+".join(["x"] * 20_000), "limit", id="long"),
    ],
)
def test_anything_else_is_refused(text, words):
    with pytest.raises(InputError, match=words):
        Expression(text)


def test_typeset_signs_are_read():
    assert Expression("7 \u2212 2\u00d7x")({"x": 3}) == 1


@pytest.mark.parametrize(
    ("text", "remedy"),
    [
        ("ln(x)", "Write log"),
        ("atan(x)", "model function"),
        ("x - 1 or x - 2", "Write min"),
        ("x if x > 0 else 1", "Write where"),
        ("min(1,000 - x, 5)", "without a comma"),
    ],
)
def test_habits_from_elsewhere_get_their_own_remedy(text, remedy):
    with pytest.raises(InputError, match=remedy):
        Expression(text)
