"""N2 takes the weakest push, corrects for torsion, and says what governs and what it has left out."""

import itertools

import numpy as np
import pytest

import reliability as rel
from reliability.pushover.limit_states import pushover_curves
from reliability.pushover.symmetry import equal_directions
from reliability.pushover.torsion import Torsion
from tests.pushover.helpers import only_push

SPECTRUM = rel.eurocode_spectrum(0.25, "C")
SQUARE = {"x = [0, 8]": "x = [0, 8]\ny = [0, 8]", "beam_load = 40": "beam_load = 15"}
OBLONG = SQUARE | {"width = 300\ndepth = 300": "width = 250\ndepth = 500"}
WEAK_JOINTS = {"depth = 3000": "depth = 400", "[6, 25]": "[4, 20]", "[4, 16]": "[8, 20]", "= 40\n": "= 10\n"}
FC = {"fc": rel.lognormal(median=25, log_std=0.2)}
RANDOM = {"concrete_strength = 25": 'concrete_strength = "fc"'}


def scope(result):
    (note,) = (text for text in result.notes if text.startswith("Not looked at"))
    return note


def test_the_weak_axis_governs_and_equal_pushes_are_made_once(portal, evaluator):
    structure = rel.Structure(portal(OBLONG), evaluator=evaluator)
    result = rel.n2(structure, SPECTRUM, limit_states="NC")
    each = {name: rel.n2(structure, SPECTRUM, limit_states="NC", direction=name) for name in ("+x", "-y")}
    assert result.capacity_pga == pytest.approx(each["-y"].capacity_pga, rel=1e-3)
    assert result.capacity_pga < 0.8 * each["+x"].capacity_pga
    assert any(text.count(" g") == 2 for text in result.notes if text.startswith("The weakest of"))
    assert "pushes along -x, +y, -y" in scope(each["+x"]) and "pushes" not in scope(result)


@pytest.mark.parametrize(
    ("changes", "more", "equal"),
    [
        (SQUARE, "", {"+x", "-x", "+y", "-y"}),
        (OBLONG, "", {"+x", "-x"}),
        (SQUARE, '[[columns]]\nname = "A1"\nload = 50\n', {"+x", "+y"}),
        (OBLONG, '[[columns]]\nname = ["A1", "A2"]\ndepth_along = "y"\n', {"+x"}),
        (SQUARE, '[[columns]]\nname = "A1"\nconfined_joint = true\n', {"+x", "+y"}),
        (SQUARE, '[[columns]]\nname = ["A1", "B1"]\nfoot = 0.5\n', {"+x", "-x"}),
        (SQUARE, '[[columns]]\nname = ["A1", "A2"]\nfree_height = 1.5\n', {"+x"}),
        ({}, "", {"+x", "-x"}),
        ({"[0, 8]": "[0, 8, 12]"}, "", {"+x"}),
    ],
)
def test_only_a_true_symmetry_makes_directions_equal(portal, changes, more, equal):
    pairs = equal_directions(rel.Structure(portal(changes, more)).design())
    assert {other for one, other in pairs if one == "+x"} == equal


def test_skipping_equal_pushes_changes_no_capacity(portal, evaluator):
    structure = rel.Structure(
        portal(SQUARE | {"[3.0]": "[3.0, 3.0]"}, '[[columns]]\nname = "A1"\nload = 200\n'),
        evaluator=evaluator,
    )
    pairs = {pair for pair in equal_directions(structure.design()) if pair[0] < pair[1]}
    assert pairs == {("+x", "+y"), ("-x", "-y")}
    for pair in pairs:
        one, other = (
            rel.n2(structure, SPECTRUM, limit_states="NC", direction=name, pattern="uniform") for name in pair
        )
        assert (one.capacity_pga, one.capacity_pga_brittle) == pytest.approx(
            (other.capacity_pga, other.capacity_pga_brittle), rel=0.01
        )


def test_torsion_is_that_of_a_spectrum_analysis_by_hand(portal):
    layout = rel.Structure(portal(SQUARE, '[[columns]]\nname = ["B1", "B2"]\nload = 150\n')).build()
    modes = rel.modal_analysis(layout)
    result = rel.push(layout, "+y", drift_limit=0.001)
    # One storey with its mass off centre along x: y and twist couple, in two modes far enough apart for SRSS.
    arm = 8 - layout.centres[0, 0]
    peaks = modes.participation[:, 1] * modes.periods * np.minimum(modes.periods, 0.5)
    centre, edge = (
        np.linalg.norm(peaks * (modes.shapes[:, 0, 1] + at * modes.shapes[:, 0, 2])) for at in (0, arm)
    )
    _, sway, twist = result.floor_displacements[-1, 0]
    factors = Torsion(result, modes).factors[-1]
    assert factors[layout.names.index("B1.1")] == pytest.approx(
        edge / centre / (1 + arm * twist / sway), rel=0.01
    )
    assert factors[layout.names.index("B1.1")] > 1.02 and factors.min() == 1


def test_a_push_that_stops_short_is_made_again_with_finer_steps(portal, monkeypatch):
    from reliability.structures.analysis.pushover_step import PushoverStepper

    expected, advance, calls = only_push(portal())[0].limits["NC"], PushoverStepper.advance, itertools.count()
    monkeypatch.setattr(
        PushoverStepper, "advance", lambda self, step: next(calls) != 5 and advance(self, step)
    )
    assert only_push(portal())[0].limits["NC"] == pytest.approx(expected, rel=0.01)


def test_weak_joints_govern_and_a_model_warns_of_them(portal, evaluator):
    path = portal(WEAK_JOINTS)
    structure = rel.Structure(path, evaluator=evaluator, accept_warnings=["shear", "bearing", "beams"])
    result = rel.n2(structure, SPECTRUM, limit_states="NC")
    push = rel.push(structure.build())
    cracks = push.reaches(push.joint_ratios()["joint B.1"])
    assert result.governs == "failure of joint B.1" == result.headline()["governs"]
    expected = np.interp(cracks, result.in2["displacement"], result.in2["pga"])
    assert result.capacity_pga_brittle == pytest.approx(expected, rel=1e-3)
    assert sum("joints without hoops" in text for text in result.warnings) == 1

    def warnings(margin):
        model = rel.n2_model(structure, SPECTRUM)
        problem = rel.Problem({"a": rel.normal(mean=0.1, std=0.1)}, margin, model=model, evaluator=evaluator)
        return " ".join(rel.fosm(problem).warnings)

    sampled = rel.in2(structure, SPECTRUM, record_dispersion=0.4, limit_states="NC")
    assert sampled.headline()["median_brittle"] == result.capacity_pga_brittle
    assert "joints without hoops" in warnings("capacity_pga - a")
    assert "joints" not in warnings("capacity_pga_brittle - a")


def test_joints_that_fail_only_away_from_the_median_are_warned_of(portal, evaluator):
    options = {"evaluator": evaluator, "direction": "+x", "accept_warnings": ["shear", "bearing", "beams"]}

    def problem(limit, margin):
        path = portal(WEAK_JOINTS | RANDOM, f"[joints]\ntension_limit = {limit}\n")
        model = rel.n2_model(rel.Structure(path, FC, **options), SPECTRUM)
        return rel.Problem(FC, margin, model=model, evaluator=evaluator)

    median = problem(0.3, "capacity_pga").check().median_responses
    close = problem(0.3 * median["joint_ratio"] / 0.98, f"capacity_pga - {0.97 * median['capacity_pga']}")
    assert close.check().median_responses["joint_ratio"] == pytest.approx(0.98)
    for result in (rel.form(close), rel.lhs(close, samples=4, seed=1), rel.tornado(close)):
        assert sum("joints without hoops" in text for text in result.warnings) == 1
    assert not any("joints" in text for text in rel.tornado(problem(0.3, "period")).warnings)


def test_the_joint_ratio_has_the_correction_for_torsion(portal):
    def push(limit):
        more = f'[[columns]]\nname = ["B1", "B2"]\nload = 150\n[joints]\ntension_limit = {limit}\n'
        structure = rel.Structure(portal(SQUARE, more), direction="+y", near_collapse="column")
        return pushover_curves(structure, structure.pushing, {})[0]

    limit = 0.3 * push(0.3).joint_ratio
    for factor in (0.995, 1.005):
        assert (("joints", "joint") in push(factor * limit).causes) == (factor < 1)


def test_a_failure_under_gravity_is_called_so(portal, evaluator):
    structure = rel.Structure(portal(WEAK_JOINTS, "[joints]\ntension_limit = 0.02\n"), evaluator=evaluator)
    result = rel.n2(structure, SPECTRUM, limit_states="DL")
    assert result.capacity_pga_brittle == 0
    assert any(text.startswith("Under gravity alone, joints") for text in result.warnings)


def test_a_sound_frame_is_governed_by_deformation(portal, evaluator):
    result = rel.n2(rel.Structure(portal(), evaluator=evaluator), SPECTRUM, limit_states="SD")
    assert (result.governs, result.capacity_pga_brittle) == ("deformation", result.capacity_pga)
    assert "foundations" in scope(result) and "joints" not in scope(result)


@pytest.mark.parametrize("model_errors", [False, True])
def test_variables_without_model_errors_are_warned_of(portal, evaluator, model_errors):
    structure = rel.Structure(
        portal(RANDOM), FC, evaluator=evaluator, model_errors=model_errors, direction="+x"
    )
    result = rel.in2(structure, SPECTRUM, samples=4, record_dispersion=0.4, limit_states="NC", seed=1)
    assert any("model_errors = true" in text for text in result.warnings) != model_errors
    assert scope(rel.risk(rel.hazard_from_coefficients(1e-4, 2.5), result)) == scope(result)


def test_in2_records_the_seed_that_it_draws(portal, evaluator):
    structure = rel.Structure(portal(RANDOM), FC, evaluator=evaluator, model_errors=True, direction="+x")
    options = {"samples": 4, "record_dispersion": 0.4, "limit_states": "NC"}
    first = rel.in2(structure, SPECTRUM, **options)
    assert rel.in2(structure, SPECTRUM, **options, seed=first.seed).to_dict() == first.to_dict()


def test_a_fragility_and_a_hazard_on_different_soils_are_refused():
    curve = rel.PushoverCurve([0.031, 0.13], [263, 263], mass=136, gamma=1.25, limits={"NC": 0.13})
    fragility = rel.in2(curve, rel.eurocode_spectrum(0.25, "D"), record_dispersion=0.4, limit_states="NC")
    site = [0.1, 0.26, 0.45], [2.3, 2.4, 2.45], [0.28, 0.35, 0.38], 0
    rock, soft = (rel.ntc_hazard(*site, soil=soil, return_periods=[50, 475, 2475]) for soil in "Ad")
    for hazard in (rock, rock.fit(2).mean(0.3)):
        with pytest.raises(rel.InputError, match="soil D, and the hazard for soil A"):
            rel.risk(hazard, fragility)
    assert rel.risk(soft, fragility).annual_rate == rel.risk(soft, fragility.curve).annual_rate
    unknown = rel.risk(rel.hazard_from_coefficients(1e-4, 2.5), fragility)
    assert any("soil D" in text for text in unknown.notes)
