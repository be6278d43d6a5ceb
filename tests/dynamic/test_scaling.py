"""Every measure and component in the analyses that scale records."""

import pytest

import reliability as rel

LINEAR = rel.Oscillator(rel.Backbone([1.0, 2.0], [40.0, 41.0]))
LIMIT = {"a": 0.05}


@pytest.mark.parametrize(("imt", "unit"), [("PGV", "cm/s"), ("IA", "m/s"), ("SA(0.5)", "g")])
def test_the_capacity_is_the_intensity_of_the_record_that_just_fails(records, imt, unit):
    factors = 0.05 / LINEAR.respond([motion.x for motion in records], [0.01]).peak.ravel() * 0.01
    exact = [
        motion.scaled(factor).intensity(imt, "RotD50")
        for motion, factor in zip(records, factors, strict=True)
    ]
    options = {"thresholds": LIMIT, "imt": imt, "component": "RotD50"}
    result = rel.ida(LINEAR, records, **options)
    assert result.capacities == pytest.approx(exact, rel=0.002)
    assert (result.imt, result.unit) == (imt, unit)
    assert f"scaled by {factors.min():.2g} to" in " ".join(result.notes)
    levels = [0.8 * result.median, 1.2 * result.median]
    stripes = rel.stripes(LINEAR, records, levels=levels, **options)
    assert list(stripes.probabilities) == [
        sum(value <= level for value in exact) / len(exact) for level in levels
    ]
    cloud = rel.cloud(LINEAR, records, scales=[0.1, 0.5, 2], **options)
    assert (cloud.median, cloud.unit) == (pytest.approx(result.median, rel=0.1), unit)


def test_a_level_in_another_unit_is_refused(records):
    with pytest.raises(rel.InputError, match="levels: 300 g is beyond any earthquake"):
        rel.stripes(LINEAR, records, levels=[50, 300], thresholds=LIMIT)


def test_a_result_repeats_the_source_and_the_coarse_sampling(records):
    coarse = [
        rel.Record(m.x.acceleration[::5], 0.05, m.name, source="a table", vertical=True) for m in records
    ]
    result = rel.ida(LINEAR, coarse, thresholds=LIMIT, imt="SA(0.2)")
    notes = " ".join(result.notes)
    assert "5 more: a table" in notes and "19 % too low" in notes
    assert "vertical component" in " ".join(result.warnings)


def test_a_given_fragility_on_another_component_is_noticed():
    hazard, curve = rel.hazard_from_coefficients(1e-4, 2.5), rel.Fragility(0.5, 0.4, component="RotD50")
    assert "taken to be for the fragility's component" in " ".join(rel.risk(hazard, curve).notes)
    assert not rel.risk(hazard.for_component("RotD50"), curve).warnings
    assert "hazard for geomean" in rel.risk(hazard.for_component("geomean"), curve).warnings[0]


def test_the_code_s_methods_take_the_hazard_s_component(structure, records, hazard):
    result = rel.cnr_b(structure("spring"), records, hazard.for_component("RotD50"), building_class="II")[
        "SLC"
    ]
    assert result.component == "RotD50" and "(RotD50)" in " ".join(result.notes)
    with pytest.raises(rel.InputError, match="not to PGV"):
        rel.cnr_b(structure("spring"), records, hazard, building_class="II", imt="PGV")


def test_an_index_s_factor_acts_once(records, tmp_path):
    for motion in records:
        (tmp_path / motion.name).write_text("\n".join(map(str, motion.x.acceleration)))
    (tmp_path / "index.csv").write_text("file_x,scale\n" + "".join(f"{name},2\n" for name in records.names))
    scaled = rel.read_records(tmp_path / "index.csv", dt=records[0].x.dt, unit="g")
    cloud = rel.cloud(LINEAR, scaled, thresholds=LIMIT, imt="IA", scales=[0.25, 0.5])
    plain = rel.cloud(LINEAR, records, thresholds=LIMIT, imt="IA", scales=[0.5, 1], component="x")
    assert cloud.median == pytest.approx(plain.median)
    assert "on top of the factors of their index" in " ".join(rel.ida(LINEAR, scaled, thresholds=LIMIT).notes)


def test_a_risk_says_in_which_unit_its_arias_intensities_are():
    hazard = rel.hazard_from_coefficients(1e-4, 2, imt="IA", unit="m/s")
    result = rel.risk(hazard, rel.Fragility(2, 0, "IA", "m/s"))
    assert result.annual_rate == pytest.approx(1e-4 / 4)
    assert result.unit == "cm/s" and "Arias intensities are in cm/s" in " ".join(result.notes)
