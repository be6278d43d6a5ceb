"""A brittle failure overturns a pass, in every method, unless it is set aside."""

import dataclasses

import numpy as np
import pytest
from matplotlib.figure import Figure

import reliability as rel

# The spring's shear reaches 60 kN at this Sa, long before it yields.
AT_SHEAR_FAILURE = 60 / 50 / 9.80665


@pytest.fixture(scope="module")
def weak(structure):
    return structure("spring", shear=60.0)


@pytest.mark.parametrize("method", [rel.cnr_b, rel.cnr_c])
def test_the_brittle_rate_is_the_hazard_at_the_shear_strength(weak, records, hazard, method):
    result = method(weak, records, hazard, building_class="I")["SLC"]
    assert result.annual_rate_brittle == pytest.approx(hazard.rate(AT_SHEAR_FAILURE), rel=0.05)
    assert result.annual_rate < result.tolerated_rate < result.judged_rate
    assert (result.verdict, result.passes, result.governing_brittle) == ("fail", False, {"C": 1.0})
    ax = result.plot(Figure().subplots(), kind="hazard")
    assert [line.get_ydata()[0] for line in ax.lines if "brittle" in line.get_label()] == [result.judged_rate]
    assert sum(text.startswith("Not looked at") for text in result.notes) == 1


def test_a_mode_that_is_set_aside_is_still_reported(weak, records, hazard):
    def assess(*modes):
        return rel.cnr_b(weak, records, hazard, building_class="I", criteria={"set_aside": modes})["SLC"]

    result = assess("shear")
    assert result.passes and result.judged_rate == result.annual_rate
    assert result.annual_rate_brittle == pytest.approx(hazard.rate(AT_SHEAR_FAILURE), rel=0.05)
    assert any("shear strength" in text for text in result.warnings)
    assert result.headline()["judged_rate"] == result.annual_rate
    assert not assess("joints").passes


def test_a_brittle_rate_below_the_hazards_data_is_warned_of(weak, records, hazard):
    levels = np.geomspace(2 * AT_SHEAR_FAILURE, 10, 12)
    table = rel.hazard_from_table(levels, [hazard.rate(level) for level in levels])
    result = rel.cnr_b(weak, records, table, building_class="I")["SLC"]
    assert any(text.startswith("With brittle failures: The hazard data begin") for text in result.warnings)


def test_a_strong_column_leaves_the_rate_as_it_is(structure, records, hazard):
    result = rel.cnr_b(structure("spring"), records, hazard, building_class="I")["SLC"]
    assert result.annual_rate_brittle == result.annual_rate and not result.governing_brittle


def test_a_tree_passes_only_on_its_mean_brittle_rate(structure, records, hazard):
    def solve(shear):
        return rel.cnr_b(structure("spring", shear=shear), records, hazard, building_class="I")["SLC"]

    tree = rel.run_tree(rel.LogicTree({"shear": {"weak": (0.25, 60.0), "strong": (0.75, 1e6)}}), solve)
    expected = 0.25 * hazard.rate(AT_SHEAR_FAILURE) + 0.75 * tree.annual_rate
    assert tree.annual_rate_brittle == pytest.approx(expected, rel=0.05)
    assert tree.annual_rate < tree.tolerated_rate and not tree.passes


def test_a_slight_brittle_rate_keeps_the_doubt_of_a_trees_verdict(structure, records, hazard):
    result = rel.cnr_b(structure("spring"), records, hazard, building_class="I")["SLC"]
    rate = 0.9 * result.tolerated_rate
    rates = {"annual_rate": rate, "annual_rate_brittle": 3 * rate, "judged_rate": 1.01 * rate}
    close = dataclasses.replace(result, **rates, rate_interval=(rate / 2, 2 * rate))
    tree = rel.run_tree(rel.LogicTree({"a": {"one": (0.5, 1.0), "two": (0.5, 2.0)}}), lambda a: close)
    assert tree.verdict == "pass (interval straddles the limit)"
    assert tree.judged_rate == pytest.approx(1.01 * rate)


def test_the_structures_shear_failure_is_a_collapse_in_cnr_and_in_ida(
    small_models, evaluator, records, hazard
):
    model = rel.Structure(
        small_models, None, None, {"shear": 60.0}, evaluator, function="spring", shear_failure=True
    )
    assessed = rel.cnr_b(model, records, hazard, building_class="I")["SLC"]
    assert assessed.median == pytest.approx(AT_SHEAR_FAILURE, rel=0.02)
    found = rel.ida(model, records[:4], imt="PGA", start=0.1, tolerance=0.2, fill=0)
    elastic = AT_SHEAR_FAILURE * records[:4].intensities("PGA", "x") / records[:4].intensities("SA(0.8)", "x")
    assert found.capacities == pytest.approx(elastic, rel=0.12)
    with pytest.raises(rel.InputError, match="set aside"):
        rel.cnr_b(model, records, hazard, building_class="I", criteria={"set_aside": "shear"})


def test_time_histories_name_the_brittle_failure_that_comes_first(weak, records):
    thresholds = {"drift": 0.012, "brittle": "1 - brittle_ratio"}
    results = rel.ida(weak, records[:4], thresholds=thresholds, start=0.1, tolerance=0.2, fill=0)
    assert any("Brittle failure governs" in text and "(C)" in text for text in results["drift"].warnings)
    assert not any("Brittle" in text for text in results["brittle"].warnings)


def test_a_key_without_effect_is_refused_or_warned_of(small_models, evaluator, weak, records, hazard):
    model = rel.Structure(small_models, evaluator=evaluator, function="elastic", shear_failure=True)
    with pytest.raises(rel.InputError, match="no column of this model has a shear strength"):
        rel.ida(model, records)
    criteria = {"collapse": "cut_sets", "residual_slope": 0.1}
    result = rel.cnr_b(weak, records, hazard, building_class="I", criteria=criteria)["SLC"]
    assert any("criteria.residual_slope has no effect" in text for text in result.warnings)


def test_setting_aside_checks_that_the_model_lacks_is_warned_of(structure, records, hazard):
    result = rel.cnr_b(
        structure("elastic"), records[:3], hazard, building_class="I", criteria={"set_aside": "joints"}
    )["SLD"]
    assert any("criteria.set_aside has no effect" in text for text in result.warnings)
    assert result.judged_rate == result.annual_rate_brittle == result.annual_rate


def test_a_model_that_cannot_be_run_is_left_out_of_the_rate_of_failures_under_gravity(
    structure, records, hazard
):
    strength = {"strength": rel.uniform(lower=70, upper=110)}  # one of the eight strata is below 75
    model = structure("brittle_code", strength, shear=60.0, at_rest=70.0)
    result = rel.cnr_b(model, records, hazard, building_class="I", seed=1)["SLC"]
    assert result.failed_runs and result.annual_rate_brittle == 1


def test_the_infilled_frame_no_longer_passes_on_flexure_alone(root, evaluator, records):
    frame = rel.Structure(root / "models" / "infilled_frame.toml", evaluator=evaluator)
    hazard = rel.hazard_from_coefficients(4e-4, 3.0)
    result = rel.cnr_b(frame, records, hazard, building_class="II")["SLC"]
    # The first column fails while the frame is almost elastic, so Sa is close to the base shear over its mass.
    push = rel.push(frame.build(), drift_limit=0.001)
    base_shear = np.interp(
        push.reaches(push.shear_ratios().max(axis=(1, 2))), push.displacement, push.base_shear
    )
    expected = hazard.rate(base_shear / (push.gamma * push.mass * 9.80665))
    assert result.annual_rate_brittle == pytest.approx(expected, rel=0.25)
    assert result.annual_rate < result.tolerated_rate and not result.passes
    assert next(iter(result.governing_brittle)) == "A.1"


def test_a_failure_under_gravity_counts_as_once_a_year(structure, records, hazard):
    result = rel.cnr_b(structure("spring", shear=60.0, at_rest=70.0), records, hazard, building_class="I")[
        "SLC"
    ]
    assert result.annual_rate_brittle == 1 and not result.passes
    assert any("under gravity alone (C)" in text for text in result.warnings)


def test_methods_a_and_b_find_the_same_demands_beside_an_infill(root, evaluator, records):
    from reliability.cnr.method_b import ModalOscillators
    from reliability.cnr.modal_model import ModalRules
    from reliability.cnr.modal_pushovers import PushoverSettings
    from reliability.dynamic.models.structure import StructureModel

    frame = rel.Structure(root / "models" / "infilled_frame.toml", evaluator=evaluator)
    modal = ModalOscillators(frame, records[:1])
    modal.push([{}], ModalRules(), PushoverSettings(0.8, None, 0.2, 0.01))
    (by_b,), (by_a,) = (
        item.run([[0.6]])[0] for item in (modal, StructureModel(frame, records[:1], 0, 0.002, 0.1))
    )
    for name in ("shear_ratio", "joint_ratio", "axial_ratio"):
        assert by_b.responses[name] == pytest.approx(by_a.responses[name], rel=0.2)
    push = rel.push(frame.build(), drift_limit=0.001)
    alone = abs(push.shears[-1, 1, 0]) / push.layout.shear_strengths(push.deformations[-1])[1, 0]
    assert push.shear_ratios()[-1, 1, 0] > 2 * alone
