import numpy as np
import pytest

import reliability as rel
from reliability.expression import Expression
from reliability.problem.margin import Margin
from reliability.problem.parts import known_side

UNIT = rel.normal(mean=0, std=1)
VARIABLES = {
    "a": UNIT,
    "b": UNIT,
    "c": UNIT,
    "R": rel.lognormal(mean=2, std=1),
    "S": rel.lognormal(mean=1, std=1),
}


def cut_sets_of(tree):
    """The least sets of parts that fail the limit state by failing together."""
    if isinstance(tree, int):
        return {frozenset([tree])}
    found, *others = map(cut_sets_of, tree.members)
    for own in others:
        found = found | own if tree.kind == "min" else {a | b for a in found for b in own}
    return {one for one in found if not any(other < one for other in found)}


def margin_of(text):
    return Margin(rel.Problem(VARIABLES, text, constants={"k": -2}), "g")


@pytest.mark.parametrize(
    ("text", "cut_sets"),
    [
        ("min(a, b) - c", [{0}, {1}]),
        ("3 - max(a, b)/R", [{0}, {1}]),
        ("k*min(a, b)", [{0, 1}]),
        ("3 - abs(a)", [{0}, {1}]),
        ("min(max(a, b), 2*c, max(a, b, R))", [{0, 1}, {2}]),
        ("log(2/max(R, S))", [{0}, {1}]),
        ("min(a, b) - max(R, S)", [{0}, {1}, {2}, {3}]),
    ],
)
def test_the_cut_sets_of_an_expression(text, cut_sets):
    assert sorted(cut_sets_of(margin_of(text).parts.tree), key=sorted) == cut_sets


@pytest.mark.parametrize(
    "text", ["a - b", "c*min(a, b)", "sin(max(a, b))", "1/min(a, b)", "abs(R) - 1", "min(a, a)"]
)
def test_no_parts_where_the_order_may_turn(text):
    assert margin_of(text).parts is None


def test_the_parts_of_random_expressions_combine_to_their_value():
    random = np.random.default_rng(1)
    forms = ["min({}, {})", "max({}, {})", "({} + {})", "({} - {})", "({}*{})", "({}/{})", "abs({})", "(-{})"]
    forms += ["sqrt({})", "log({})", "exp({})", "({})**2", "({})**k", "where({} > 0, 1, {})"]

    def written(depth):
        if not depth or random.random() < 0.15:
            return random.choice(["a", "b", "R", "S", "R", "S", "k", "1.5"])
        return random.choice(forms).format(written(depth - 1), written(depth - 1))

    with_parts = 0
    for _ in range(400):
        margin = margin_of(written(3))
        if margin.parts:
            with_parts += 1
            x = margin.vector.to_physical(random.standard_normal((30, 5)))
            columns = margin.parts.evaluate(dict(zip(VARIABLES, x.T, strict=True)) | {"k": -2.0}, 30)
            np.testing.assert_allclose(margin.parts.combine(columns), margin.at_physical(x), rtol=1e-12)
    assert with_parts > 80


def two_drifts(a, b):
    if a > 5:
        raise RuntimeError("no convergence")
    return {"first": a + b, "second": a - b}


def test_one_model_run_gives_all_parts():
    with rel.Problem(VARIABLES, "min(R - max(first, second), 4 - c)", model=two_drifts, workers=1) as problem:
        margin, u = Margin(problem, "g"), np.array([[1.0, 2, 3, 0, 0], [6, 0, 0, 0, 0]])
        margin(u)
        columns, median = margin.part_values(u), VARIABLES["R"].median
        assert columns[0] == pytest.approx([median - 3, median + 1, 1])
        assert np.isnan(columns[1]).all()
        assert margin.calls == 2
        assert [margin.part_columns(part) for part in (0, 2)] == [[0, 1, 3], [2]]


@pytest.mark.parametrize(
    ("text", "side"),
    [
        ("14 - d", 14),
        ("R - a*d - b", 5),
        ("d - (a + b)", -5),
        ("(R - d)/2", 2.5),
        ("-d + R", 5),
        ("d - d*a", None),
        ("a*b", None),
    ],
)
def test_the_side_of_a_margin_that_needs_no_model_run(text, side):
    values = {"R": 5.0, "a": 2.0, "b": 3.0}
    found = known_side(Expression(text).program, values)
    assert (found and found.function(values)) == side
