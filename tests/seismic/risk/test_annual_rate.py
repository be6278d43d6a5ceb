import math

import numpy as np
import pytest
from scipy import integrate, stats

import reliability as rel
from reliability.seismic.ground_motions.records import ARTIFICIAL_NOTE

SECOND_ORDER = rel.hazard_from_coefficients(8.134e-5, 3.254, 0.303)
FIRST_ORDER = rel.hazard_from_coefficients(1e-4, 2.5, imt="PGA")


def quadrature(k0, k1, k2, probability):
    """The probability of failure times the hazard's slope, which is not the form that the toolkit sums."""

    def integrand(x):
        return probability(x) * (k1 + 2 * k2 * x) * k0 * math.exp(-k1 * x - k2 * x * x)

    return integrate.quad(integrand, -14, 25, points=[-4, -2, -1, 0, 1, 3], epsabs=0, limit=200)[0]


@pytest.mark.parametrize("seed", range(25))
def test_closed_forms_against_quadrature(seed):
    rng = np.random.default_rng(seed)
    k0, k1, k2, median, dispersion = rng.uniform([1e-5, 2, 0, 0.2, 0.1], [1e-3, 4, 0.15, 3, 0.8])
    for curvature, form in ((0, "first_order_rate"), (k2, "second_order_rate")):
        result = rel.risk(rel.hazard_from_coefficients(k0, k1, curvature), rel.Fragility(median, dispersion))
        exact = quadrature(k0, k1, curvature, lambda x: stats.norm.cdf(x, math.log(median), dispersion))
        assert (result.annual_rate, getattr(result, form)) == pytest.approx((exact, exact), rel=1e-5)


@pytest.mark.parametrize("seed", range(10))
def test_displacement_format_against_quadrature_and_celarec_3_17(seed):
    rng = np.random.default_rng(seed)
    k1, a, b, capacity, demand, own = rng.uniform(
        [1.5, 0.02, 0.7, 0.01, 0.2, 0.1], [3.5, 0.05, 1.4, 0.05, 0.5, 0.3]
    )
    result = rel.risk(
        rel.hazard_from_coefficients(1e-4, k1), rel.fragility_from_demand_model(a, b, capacity, demand, own)
    )
    total = math.hypot(demand, own)
    exact = quadrature(1e-4, k1, 0, lambda x: stats.norm.cdf((math.log(a / capacity) + b * x) / total))
    published = 1e-4 * (capacity / a) ** (-k1 / b) * math.exp((k1 * total / b) ** 2 / 2)
    assert (result.first_order_rate, published) == pytest.approx((exact, exact), rel=1e-6)


def test_a_step_fragility_reads_the_hazard_and_its_contributions_follow_it():
    result = rel.risk(FIRST_ORDER, rel.Fragility(0.5, 0))
    assert result.annual_rate == pytest.approx(1e-4 * 0.5**-2.5)
    assert result.contributing == pytest.approx([0.5 * (1 - q) ** -0.4 for q in (0.05, 0.5, 0.95)], rel=2e-3)


@pytest.mark.parametrize(
    ("low", "high", "text"), [(0.01, 0.4, "end at 0.4"), (0.3, 9, "begin at 0.3"), (0.01, 9, None)]
)
def test_a_table_that_does_not_cover_the_fragility_warns(low, high, text):
    levels = np.geomspace(low, high, 12)
    result = rel.risk(rel.hazard_from_table(levels, FIRST_ORDER.rate(levels)), rel.Fragility(0.5, 0.4))
    assert result.annual_rate == pytest.approx(1e-4 * 0.5**-2.5 * math.exp(0.5))
    assert [text in warning for warning in result.warnings] == [True] * bool(text)


def test_a_fragility_beyond_the_zeros_of_a_table_warns():
    hazard = rel.hazard_from_table([0.1, 0.2, 0.4], [1e-2, 1e-3, 0])
    for curve in (rel.Fragility(5, 0.05), rel.Fragility(0.19, 0.3)):
        text = rel.risk(hazard, curve).warnings[0]
        assert "zero between 0.2 and 0.4" in text and "Extend" not in text
    assert "zero from 0.4 on" in rel.risk(hazard.fit(1), rel.Fragility(0.19, 0.3)).warnings[0]


def test_extreme_inputs_overflow_nothing():
    steep = rel.hazard_from_table([0.1, 0.2], [1e-2, 1e-9])
    with np.errstate(over="raise"):
        assert rel.risk(steep, rel.Fragility(1e6, 0.3)).status == "warning"
        with pytest.raises(rel.InputError, match="no usable rate"):
            rel.risk(FIRST_ORDER, rel.Fragility(0.5, 40))


def test_measures_and_units_must_agree():
    with pytest.raises(rel.InputError, match=r"for SA\(1.0\) and the hazard for PGA"):
        rel.risk(FIRST_ORDER, rel.Fragility(0.5, 0.4, "Sa(T=1.0 s)"))
    with pytest.raises(rel.InputError, match="in kN"):
        rel.risk(FIRST_ORDER, rel.Fragility(0.5, 0.4, unit="kN"))
    assert (
        "measures differ" in rel.risk(FIRST_ORDER, rel.Fragility(0.5, 0.4, "SA1P0"), any_imt=True).warnings[0]
    )
    expected = rel.risk(SECOND_ORDER, rel.Fragility(0.5, 0.4)).annual_rate
    assert rel.risk(SECOND_ORDER, rel.Fragility(4.903325, 0.4, unit="m/s²")).annual_rate == pytest.approx(
        expected
    )
    metric = rel.hazard_from_coefficients(0.02, 1.9, 0.3, unit="m/s2")
    assert metric.rate(0.5) == pytest.approx(rel.hazard_from_coefficients(0.02, 1.9, 0.3).rate(4.903325))


def test_the_fragilitys_interval_and_warnings_carry_through():
    fitted = rel.fragility_from_capacities([0.4, 0.5, 0.55, 0.7, 0.9])
    result = rel.risk(FIRST_ORDER, fitted)
    rates = [1e-4 * m**-2.5 * math.exp(3.125 * d * d) for m, d in fitted.resamples]
    assert result.rate_interval == pytest.approx(np.quantile(rates, [0.025, 0.975]))
    assert "Fragility: The fit rests on 5 capacities only." in result.warnings


def test_several_limit_states_crossing_and_failed():
    curves = {
        "a": rel.Fragility(0.4, 0.2),
        "b": rel.Fragility(0.5, 0.6),
        "c": rel.fragility_from_capacities([1]),
    }
    results = rel.risk(FIRST_ORDER, curves)
    assert "cross at 0.358" in results["a"].warnings[0]
    assert results["c"].status == "failed"
    assert rel.risk(FIRST_ORDER, curves, limit_states="a").status == "ok"


TABLE = rel.hazard_from_table([1e-3, 0.01, 0.1, 1, 10], [0.1, 0.1, 0.01, 1e-4, 1e-8])
IN_SI = rel.hazard_from_coefficients(1e-4 * 9.80665**2.5, 2.5, unit="m/s2")


@pytest.mark.parametrize(
    ("hazard", "curve", "words"),
    [
        (IN_SI, rel.Fragility(4.9, 0.4), "given in m/s2"),
        (IN_SI.fit(1, (0.1, 10)).mean(0.3), rel.Fragility(2, 0.1), "given in m/s2"),
        (FIRST_ORDER, rel.Fragility(490, 0.4), "taken to be in g"),
        (
            rel.hazard_from_coefficients(1e-4, 2.5, unit="m/ss"),
            rel.Fragility(0.5, 0.4),
            "cannot be converted",
        ),
        (TABLE, rel.Fragility(0.5, 4), "very large"),
        (FIRST_ORDER, rel.Fragility(0.005, 0.4), "more than once a year"),
        (
            FIRST_ORDER,
            rel.fragility_from_probabilities([0.4, 0.8], [0.25, 0.7]),
            "below the fragility's lowest",
        ),
    ],
)
def test_risk_ageing_and_loss_share_their_warnings(hazard, curve, words):
    results = (
        rel.risk(hazard, curve),
        rel.ageing(hazard, curve, decay=1e-6),
        rel.loss(hazard, curve, loss_ratios=[1]),
    )
    assert all(words in " ".join(result.warnings) for result in results)


def test_a_fragility_with_its_unit_meets_a_hazard_in_any():
    result = rel.risk(IN_SI, rel.Fragility(0.5 * 9.80665, 0.4, unit="m/s2"))
    assert (result.annual_rate, result.status) == (pytest.approx(1e-4 * 0.5**-2.5 * math.exp(0.5)), "ok")


def test_ageing_warns_of_its_worst_age_and_may_only_widen_the_curve():
    curve = rel.Fragility(0.5, 0.4)
    assert "age of 50" in rel.ageing(FIRST_ORDER, curve, decay=0.00999).warnings[0]
    growth = 3.125 * 0.001 * 50
    widened = rel.ageing(FIRST_ORDER, curve, variance_growth=0.001)
    assert widened.increase == pytest.approx(math.expm1(growth) / growth - 1)


def test_a_closed_form_that_is_far_off_says_so():
    result = rel.risk(rel.hazard_from_coefficients(1e-4, 2, 1), rel.Fragility(0.2, 0.6))
    assert result.second_order_rate < 0.75 * result.annual_rate
    assert "second-order closed form is more than 25 % off" in result.notes[-1]


def test_of_the_fragilitys_notes_only_that_on_artificial_motions_carries_over():
    notes = ("Scaled up to 3 times.", ARTIFICIAL_NOTE)
    fitted = rel.FragilityResult(method="ida", median=0.5, dispersion=0.4, notes=notes, artificial=True)
    assert rel.risk(SECOND_ORDER, fitted).notes == (ARTIFICIAL_NOTE,)


@pytest.mark.parametrize("dispersion", [40, 400])
def test_a_dispersion_in_per_cent_is_refused(dispersion):
    with pytest.raises(rel.InputError, match="standard deviation of logarithms"):
        rel.risk(TABLE, rel.Fragility(0.5, dispersion))


def test_a_fit_too_flat_for_a_rate_spares_the_other_limit_states():
    curves = {
        "flat": rel.fragility_from_probabilities([0.2, 0.8], [0.45, 0.55]),
        "a": rel.Fragility(0.5, 0.4),
    }
    for results in (rel.risk(FIRST_ORDER, curves), rel.ageing(FIRST_ORDER, curves, decay=1e-4)):
        assert "no usable rate" in results["flat"].message
        assert results["a"].status != "failed"


def test_the_note_on_artificial_motions_reaches_the_rate_from_a_dynamic_analysis():
    records = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=8, duration=2, dt=0.02)
    oscillator = rel.Oscillator(rel.Backbone([0.03, 0.1, 0.3], [150, 170, 0]), mass=100)
    fits = (
        rel.ida(oscillator, records),
        rel.stripes(oscillator, records, levels=[0.2, 0.4, 0.6, 1.0], thresholds={"cap": 0.1}),
        rel.cloud(oscillator, records, thresholds={"cap": 0.1}, scales=[0.25, 0.5, 1]),
    )
    assert [rel.risk(SECOND_ORDER, fit).notes.count(ARTIFICIAL_NOTE) for fit in fits] == [1, 1, 1]
