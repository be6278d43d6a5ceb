import subprocess
import sys

import pytest

import reliability as rel


@pytest.fixture
def ops():
    import openseespy.opensees as solver

    yield solver
    solver.wipe()


def spring(ops, load, *material):
    ops.wipe()
    ops.model("basic", "-ndm", 1, "-ndf", 1)
    ops.node(1, 0.0)
    ops.node(2, 0.0)
    ops.fix(1, 1)
    ops.uniaxialMaterial(material[0], 1, *material[1:])
    ops.element("zeroLength", 1, 1, 2, "-mat", 1, "-dir", 1)
    ops.timeSeries("Linear", 1)
    ops.pattern("Plain", 1, 1)
    ops.load(2, load)


def test_the_solver_imports_in_a_fresh_process(root):
    program = "import reliability, openseespy.opensees as ops; print(ops.version())"
    finished = subprocess.run([sys.executable, "-c", program], cwd=root, capture_output=True, text=True)
    assert finished.stdout.startswith("3."), finished.stderr


def test_load_control_reaches_the_closed_form_past_yield(ops):
    spring(ops, 15.0, "Steel01", 10.0, 100.0, 0.01)
    path = rel.static_analysis(5)
    assert path.load_factors == pytest.approx([0.2, 0.4, 0.6, 0.8, 1.0])
    assert ops.nodeDisp(2, 1) == pytest.approx(0.1 + 5 / 1.0)


def test_retries_cure_what_plain_newton_cannot_solve(ops):
    # Soft, stiff, then soft again: Newton jumps between the two soft branches for ever.
    law = "ElasticMultiLinear", 0.0, "-strain", -50.0, 1.0, 1.1, 50.0, "-stress", -50.0, 1.0, 11.0, 59.9
    spring(ops, 6.0, *law)
    with pytest.raises(rel.ConvergenceError):
        rel.static_analysis(1, algorithms=[("Newton",)], halvings=0)
    spring(ops, 6.0, *law)
    assert rel.static_analysis(1).retries > 0
    assert ops.nodeDisp(2, 1) == pytest.approx(1.05)


def test_a_load_past_the_strength_raises_at_the_strength(ops):
    spring(ops, 16.0, "ElasticPP", 100.0, 0.1)
    with pytest.raises(rel.ConvergenceError, match="step 7 of 10") as raised:
        rel.static_analysis(10)
    assert len(raised.value.path.load_factors) == 6
    assert ops.getTime() == pytest.approx(10 / 16, abs=0.002)


def test_no_distant_equilibrium_against_the_load_passes_for_an_answer(ops):
    # As with P-delta, the force falls through zero on both sides, and so equals the load again at -111.
    law = "ElasticMultiLinear", 0.0, "-strain", -201.0, -1.0, 1.0, 201.0, "-stress", 30.0, -10.0, 10.0, -30.0
    spring(ops, 12.0, *law)
    with pytest.raises(rel.ConvergenceError):
        rel.static_analysis(4)
    assert 0.9 < ops.nodeDisp(2, 1) <= 1


def test_displacement_control_follows_softening_until_told_to_stop(ops):
    spring(ops, 1.0, "ElasticMultiLinear", 0.0, "-strain", -1.0, 1.0, 6.0, "-stress", -10.0, 10.0, 0.0)
    path = rel.static_analysis(10, control=(2, 1), displacement=5.0, until=lambda: ops.nodeDisp(2, 1) > 1.9)
    assert path.displacements == pytest.approx([0.5, 1, 1.5, 2])
    assert path.load_factors == pytest.approx([5, 10, 9, 8])
