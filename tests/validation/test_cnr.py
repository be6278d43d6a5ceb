"""CNR-DT 212 against Pinto and Franchin (2014), and the CQC rule against its check value."""

import numpy as np
import pytest

import reliability as rel
from reliability.cnr.modal_model import cqc_correlation
from reliability.cnr.verdict import MeanHazard


def test_the_hazard_of_pinto_and_franchin_with_a_given_beta_h():
    median = rel.hazard_from_coefficients(8.134e-5, 3.254, 0.303)
    mean, _ = MeanHazard(median, "SA(1)", 0.3, None).for_fragility(0.5, 0.4)
    assert rel.risk(mean, rel.Fragility(0.5, 0.4)).annual_rate == pytest.approx(1.20352e-3, rel=1e-4)


def test_the_infilled_frame_fails_at_l_aquila_by_the_shear_of_its_columns(root, shared_data):
    hazard = rel.ntc_hazard(
        ag=[0.0789, 0.1041, 0.1226, 0.1424, 0.1640, 0.1908, 0.2610, 0.3343, 0.4526],
        F0=[2.400, 2.332, 2.318, 2.304, 2.302, 2.315, 2.364, 2.400, 2.458],
        Tc_star=[0.272, 0.281, 0.289, 0.297, 0.309, 0.318, 0.347, 0.364, 0.385],
        soil="B",
        period=1.0,
    )
    records = rel.read_records(shared_data / "records" / "peer" / "index.csv")[:30]
    with rel.Evaluator(1) as evaluator:
        frame = rel.Structure(root / "models" / "infilled_frame.toml", evaluator=evaluator)
        result = rel.cnr_b(frame, records, hazard, building_class="II")["SLC"]
    assert result.annual_rate < result.tolerated_rate == 0.0023 and not result.passes
    assert next(iter(result.governing_brittle)) == "A.1"
    # The frame is still elastic when overturning unloads A.1 and it fails, at 448 kN for a modal weight of 1247 kN.
    at_failure = hazard.at_period(result.periods[0]).rate(448 / 1247)
    assert result.annual_rate_brittle == pytest.approx(at_failure, rel=0.25)


def test_cqc_check_value():
    assert cqc_correlation(np.array([1.0, 0.9]), 0.05)[0] == pytest.approx([1, 0.473028])


def test_tolerated_rates_of_table_3_1():
    assert [rel.tolerated_rate(name, "III") for name in ("SLD", "SLS", "SLC")] == [0.030, 0.0032, 0.0015]
