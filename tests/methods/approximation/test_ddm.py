import math

import pytest

import reliability as rel
from reliability.opensees.dual_numbers import Dual
from reliability.problem.model_function import GRADIENT
from reliability.study.runner import open_study

VARIABLES = {
    "E": rel.lognormal(mean=200, cov=0.1),
    "A": rel.lognormal(mean=2, cov=0.05),
    "P": rel.lognormal(mean=10, cov=0.2),
    "L": rel.lognormal(mean=40, cov=0.03),
}
LOG_STD = math.hypot(*(variable.log_std for variable in VARIABLES.values()))
MEDIANS = {name: variable.median for name, variable in VARIABLES.items()}
EXACT = math.log(2 * MEDIANS["E"] * MEDIANS["A"] / (MEDIANS["P"] * MEDIANS["L"])) / LOG_STD
BAR = """
import math, os
import openseespy.opensees as ops
from openseespy.opensees import nodeDisp
from reliability import bind, static_analysis

def f(E, A, P, L):
    ops.model("basic", "-ndm", 2, "-ndf", 2)
    ops.node(1, 0.0, 0.0); ops.node(2, L, 0.0); ops.fix(1, 1, 1); ops.fix(2, 0, 1)
    ops.uniaxialMaterial("Elastic", 1, E)
    ops.element("Truss", 1, 1, 2, A, 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1); ops.load(2, P / 2, 0.0)
    bind(E, "element", 1, "E")
    bind(A, "element", 1, "A")
    bind(P / 2, "loadPattern", 1, "loadAtNode", 2, 1)
    static_analysis(2)
    ops.loadConst("-time", 0.0)
    ops.pattern("Plain", 2, 1); ops.load(2, P / 2, 0.0)
    bind(P / 2, "loadPattern", 2, "loadAtNode", 2, 1)
    static_analysis(2)
    return {"u": nodeDisp(2, 1)}
"""


@pytest.fixture(scope="module")
def evaluator():
    with rel.Evaluator(1) as shared:
        yield shared


@pytest.fixture
def bar(tmp_path, evaluator):
    """The bar above, with some of its text replaced."""

    def make(*replacements, limit_state="2 - u", variables=VARIABLES, **options):
        text = BAR
        for old, new in replacements:
            assert old in text
            text = text.replace(old, new)
        (tmp_path / "bar.py").write_text(text)
        model = rel.Model(tmp_path / "bar.py", "f", **options)
        return rel.Problem(variables, limit_state, model=model, evaluator=evaluator)

    return make


def test_duals_follow_the_rules_of_calculus():
    def formula(x, y):
        return (2 - x) * y / (1 + x**2) - abs(-y) ** x + 3 / y + 2**x - (+x - 1) / 4 + sum([x, y])

    value = formula(Dual(0.7, {"x": 1.0}), Dual(1.9, {"y": 1.0}))
    assert value == formula(0.7, 1.9)
    assert value.slopes["x"] == pytest.approx((formula(0.7 + 1e-6, 1.9) - formula(0.7 - 1e-6, 1.9)) / 2e-6)
    assert value.slopes["y"] == pytest.approx((formula(0.7, 1.9 + 1e-6) - formula(0.7, 1.9 - 1e-6)) / 2e-6)


def test_the_concrete_frame_needs_under_half_the_runs(root):
    answers, runs = [], []
    for gradients in ("finite_difference", "auto"):
        overrides = {
            "model.gradients": gradients,
            "constants": {"sa": 0.2, "weight": 750e3, "ddm": 1},
        }
        with rel.Evaluator(1) as evaluator:
            problem = open_study(root / "cases" / "portal_frame.toml", overrides, evaluator).problem
            answers.append(list(rel.form(problem, checks=False).values()))
        runs.append(evaluator.runs)
    assert [result.beta for result in answers[1]] == pytest.approx(
        [item.beta for item in answers[0]], abs=1e-3
    )
    assert not any(result.warnings for result in answers[1])
    assert runs[1] < runs[0] / 2


def test_bound_and_unbound_variables_together_give_the_closed_form(bar):
    problem = bar()
    for method in (rel.form, rel.sorm):
        result = method(problem)
        assert result.beta == pytest.approx(EXACT, abs=2e-3)
        assert (result.warnings, result.notes) == ((), ("Gradients by direct differentiation for E, A, P.",))
    gradient = rel.fosm(problem).gradient
    assert [gradient[name] for name in "EAP"] == pytest.approx([1 / 200, 1 / 2, -1 / 10], rel=1e-7)
    assert rel.sorm(problem, curvatures="first_principal").beta == pytest.approx(EXACT, abs=2e-3)
    assert not rel.form(bar(gradients="finite_difference")).notes


def test_the_chain_rule_passes_through_the_response_and_the_limit_state(bar):
    problem = bar(("nodeDisp(2, 1)", "ops.nodeDisp(2)[0] / P"), limit_state="log(2 / P) - log(u)")
    result = rel.form(problem)
    assert (result.beta, result.warnings) == (pytest.approx(EXACT, abs=1e-3), ())
    assert "for E, A, P." in result.notes[0]


@pytest.mark.parametrize(
    ("old", "new", "warning"),
    [
        ('1, "E")', '1, "Young")', "binding of E has no effect"),
        ('bind(A, "element", 1', 'bind(A, "element", 7', "binding of A has no effect"),
        ('bind(P / 2, "loadPattern", 2, "loadAtNode", 2, 1)', "", "one standard deviation of P"),
        ("bind(E,", "bind(1.09 * E,", "one standard deviation of E"),
        ("nodeDisp(2, 1)", "math.fabs(nodeDisp(2, 1))", "no derivative of u"),
        ("    return", "    if type(E) is not float: os._exit(9)\n    return", "A gradient run ended"),
        ("nodeDisp(2, 1)", "nodeDisp(2, 1) + 0.01 * (type(E) is not float)", "and without it"),
        # Right at the median, and wrong where the search ends.
        ("bind(E,", "bind(E * (1 if P < 12 else 2),", "one standard deviation of E"),
    ],
)
def test_a_wrong_derivative_is_named_and_replaced(bar, old, new, warning):
    result = rel.form(bar((old, new)))
    assert result.beta == pytest.approx(EXACT, abs=1e-3)
    assert result.alpha["E"] == pytest.approx(-VARIABLES["E"].log_std / LOG_STD, abs=5e-3)
    assert len(result.warnings) == 1
    assert warning in result.warnings[0]


def test_a_binding_to_nothing_is_named_even_where_its_variable_has_no_effect(bar):
    problem = bar(
        ("P, L)", "P, L, fy)"),
        (
            "    static_analysis(2)\n    ops.load",
            '    bind(fy, "element", 1, "fy")\n    static_analysis(2)\n    ops.load',
        ),
        variables={**VARIABLES, "fy": rel.normal(mean=5, std=0.1)},
    )
    assert any("binding of fy has no effect" in text for text in rel.form(problem).warnings)


def test_a_missing_derivative_is_named_however_small_its_effect(bar):
    problem = bar(
        ("P, L)", "P, L, tilt)"),
        ("nodeDisp(2, 1)", "nodeDisp(2, 1) * math.exp(1e-4 * tilt)"),
        ("    bind(A,", '    bind(tilt, "node", 1, "mass", 1)\n    bind(A,'),
        variables={**VARIABLES, "tilt": rel.normal(mean=0, std=1)},
    )
    result = rel.form(problem)
    assert "binding of tilt has no effect" in result.warnings[0]
    assert result.alpha["tilt"] == pytest.approx(1e-4 / LOG_STD, rel=0.01)


def test_time_histories_have_derivatives(evaluator):
    def cantilever(inertia, load, mass):
        import openseespy.opensees as ops

        ops.model("basic", "-ndm", 2, "-ndf", 3)
        ops.node(1, 0.0, 0.0)
        ops.node(2, 0.0, 3.0, "-mass", mass, 0.0, 0.0)
        ops.fix(1, 1, 1, 1)
        ops.geomTransf("Linear", 1)
        ops.section("Elastic", 1, 1000.0, 1.0, inertia)
        ops.beamIntegration("Lobatto", 1, 1, 3)
        ops.element("forceBeamColumn", 1, 1, 2, 1, 1)
        ops.timeSeries("Linear", 1)
        ops.pattern("Plain", 1, 1)
        ops.load(2, load, 0.0, 0.0)
        rel.bind(inertia, "element", 1, "I")
        rel.bind(load, "loadPattern", 1, "loadAtNode", 2, 1)
        rel.bind(mass, "node", 2, "mass", 1)
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")
        ops.analyze(20, 0.01)
        readers = {"u": ops.nodeDisp, "v": ops.nodeVel, "a": ops.nodeAccel}
        return {name: read(2, 1) for name, read in readers.items()}

    task, point = rel.Model(cantilever).task, {"inertia": 2.0, "load": 5.0, "mass": 1.5}
    (run,) = evaluator.run(task, [{**point, GRADIENT: {"variables": list(point), "bindings": 3}}])
    assert not run.failed, run.details
    for name, value in point.items():
        ahead, behind = evaluator.run(task, [{**point, name: value + step} for step in (1e-5, -1e-5)])
        for response, slopes in run.value[GRADIENT]["slopes"].items():
            expected = (ahead.value[response] - behind.value[response]) / 2e-5
            assert slopes[name] == pytest.approx(expected, rel=1e-4), (response, name)
    assert len(run.value[GRADIENT]["slopes"]) == 3


def test_a_bound_variable_may_have_others_depend_on_it(bar):
    length = rel.lognormal(median=f"{MEDIANS['L']} * P / {MEDIANS['P']}", log_std=VARIABLES["L"].log_std)
    result = rel.form(bar(variables={**VARIABLES, "L": length}))
    beta = EXACT * LOG_STD / math.sqrt(LOG_STD**2 + 3 * VARIABLES["P"].log_std ** 2)
    assert (result.beta, result.warnings) == (pytest.approx(beta, abs=2e-3), ())
