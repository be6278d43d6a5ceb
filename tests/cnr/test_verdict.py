import math

import pytest

import reliability as rel
from reliability.cnr.verdict import MeanHazard, verdict_on


def test_a_verdict_says_when_the_interval_straddles_the_limit():
    assert verdict_on(1.19e-3, (1e-3, 1.4e-3), 1.5e-3) == {"verdict": "pass", "passes": True}
    assert verdict_on(1.6e-3, (1e-3, 2e-3), 1.5e-3)["verdict"] == "fail (interval straddles the limit)"


def test_beta_h_is_read_at_the_limit_state_s_own_rate():
    median, lower, upper = (
        rel.hazard_from_coefficients(k0, k1) for k0, k1 in ((1e-4, 3), (2e-5, 3.4), (4e-4, 2.7))
    )
    mean, beta = MeanHazard(median, "SA(1)", None, (lower, upper)).for_fragility(0.5, 0.4)
    rate = rel.risk(mean, rel.Fragility(0.5, 0.4)).annual_rate
    assert beta == pytest.approx((math.log(4e-4 / rate) / 2.7 - math.log(2e-5 / rate) / 3.4) / 2, abs=1e-4)


def test_a_median_code_hazard_is_warned_of():
    code = rel.ntc_hazard([0.1, 0.2], [2.4, 2.4], [0.3, 0.3], 1.0, return_periods=[50, 475])
    curve, _ = MeanHazard(code, "SA(0.5)", None, None).for_fragility(0.3, 0.3)
    assert curve.imt == "SA(0.5)" and "mean hazard" in curve.warnings[0]


def test_the_mean_curve_of_a_file_warns_if_it_is_made_a_mean_again(tmp_path):
    (tmp_path / "h.csv").write_text(
        "# kind='mean', investigation_time=50, imt='SA(0.8)'\nlon,lat,poe-0.1,poe-0.5,poe-2\n15,45,0.6,0.02,0.001"
    )
    hazard = rel.read_hazard(tmp_path / "h.csv").fit(1)
    fractiles = tuple(rel.hazard_from_coefficients(1e-4 * math.exp(k), 2.5) for k in (-0.75, 0.75))
    for options in ((0.3, None), (None, fractiles)):
        curve, _ = MeanHazard(hazard, "SA(0.8)", *options).for_fragility(0.5, 0.4)
        assert curve.rate(0.5) == pytest.approx(hazard.rate(0.5) * math.exp(0.3**2 / 2))
        assert "counted twice" in curve.warnings[0] and "1.05 times" in curve.warnings[0]
