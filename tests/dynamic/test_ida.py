import math

import numpy as np
import pytest

import reliability as rel
from reliability.report.plotting import figures_of

FRAME = rel.Oscillator(rel.Backbone([0.03, 0.1, 0.3], [1.5, 1.7, 0.0]))


def test_ida_of_a_function_finds_the_exact_capacities(spectral, records, exact):
    thresholds = {"number": 0.5, "margin": "3 - double"}
    results = rel.ida(spectral(), records, thresholds=thresholds, collapse=True, growth=1.3)
    assert results["number"].capacities == pytest.approx(0.5 * exact)
    assert results["margin"].capacities == pytest.approx(1.5 * exact)
    assert results["collapse"].capacities == pytest.approx(2 * exact, rel=0.025)
    assert results["number"].dispersion == pytest.approx(np.log(exact).std(ddof=1))
    assert (results["number"].imt, set(results["collapse"].endings)) == ("SA(1)", {"instability"})


def test_records_that_fall_short_are_censored_not_dropped(spectral, records, exact):
    highest = float(np.sort(exact)[5:7].mean())
    result = rel.ida(spectral(), records, thresholds={"one": 1.0}, highest=highest)
    assert result.endings.count("censored") == sum(result.censored) == 2
    assert result.median > math.exp(np.log(result.capacities).mean())
    none = rel.ida(spectral(), records, thresholds={"one": 1.0}, highest=0.06)
    assert none.status == "failed" and "8 of 8 records never reach" in none.message


def test_each_record_gets_its_own_sample(spectral, records):
    model = spectral({"factor": rel.lognormal(median=1, log_std=0.3)})
    result = rel.ida(model, records, thresholds={"one": 0.4}, imt="PGA", component="x", fill=0)
    assert (result.median, result.dispersion) == pytest.approx((0.4, 0.3), abs=0.02)


def test_a_solver_failure_is_not_instability(evaluator, records, exact):
    def fragile(ground_motion):
        if ground_motion.x.pga > 1:
            raise RuntimeError("no convergence")
        return {"peak": ground_motion.x.pga}

    result = rel.ida(rel.DynamicModel(fragile, evaluator=evaluator), records, imt="SA(1)")
    assert set(result.endings) == {"solver_failure"} and result.failed_runs >= 3 * len(records)
    assert result.capacities == pytest.approx(exact / 1.025, rel=0.025)
    assert "solver failed" in result.warnings[0] and "no convergence" in " ".join(result.notes)


def test_a_model_that_cannot_run_stops_at_once(evaluator, records):
    with pytest.raises(rel.ModelError, match="ZeroDivisionError"):
        rel.ida(rel.DynamicModel(lambda ground_motion: 1 / 0, evaluator=evaluator), records, imt="PGA")


def test_oscillator_ida_finds_the_first_crossing_of_a_dense_scan(records):
    results = rel.ida(FRAME, records, thresholds={"cap": 0.1}, collapse=True)
    levels = np.geomspace(0.05, 5, 2000)
    for row, motion in enumerate(records):
        peaks = FRAME.respond(motion.x, levels / motion.x.intensity(results["cap"].imt)).peak
        assert results["cap"].capacities[row] == pytest.approx(levels[np.argmax(peaks >= 0.1)], rel=0.01)
        assert results["collapse"].capacities[row] == pytest.approx(
            levels[np.isinf(peaks).argmax()], rel=0.01
        )
    flat = rel.ida(FRAME, records, flattening=0.2)
    assert np.all(np.array(flat.capacities) <= np.array(results["collapse"].capacities) * 1.01)
    assert flat.median < results["collapse"].median


def test_ida_from_a_pushover_curve_is_in_the_curve_s_own_displacements(records):
    curve = 1.25 * np.array([[0, 0.03, 0.1, 0.3], [0, 150, 170, 0]])
    equivalent = rel.oscillator_from_pushover(*curve, mass=100, gamma=1.25)
    assert equivalent.period == pytest.approx(FRAME.period)
    roof = rel.ida(equivalent, records, thresholds={"cap": 0.125})
    assert roof.capacities == pytest.approx(
        rel.ida(FRAME, records, thresholds={"cap": 0.1}).capacities, rel=1e-3
    )


def test_ida_keeps_a_curve_s_warnings_and_where_its_infills_have_failed(records):
    d, f = [0.01, 0.03, 0.05, 0.09, 0.15, 0.2], [1000, 1000, 550, 400, 400, 100]
    curve = rel.PushoverCurve(
        d, f, 100, 1.3, "four_branch", residual_from=0.09, doubts=[(0.1, "Shear fails.")]
    )
    lines = rel.idealise(d, f, "four_branch", residual_from=0.09)
    spring = rel.Spring(rel.Backbone(lines.displacements, lines.forces, 0.2))
    expected = rel.ida(rel.Oscillator(spring, 100, gravity=1.3 * 9.80665), records, thresholds={"a": 0.08})
    with pytest.warns(rel.ReliabilityWarning):
        found = rel.ida(curve, records, thresholds={"a": 0.08})
    assert found.warnings == ("Shear fails.",)
    assert found.capacities == pytest.approx(expected.capacities, rel=1e-6)


def test_every_figure_draws(records):
    from matplotlib.figure import Figure

    options = {"thresholds": {"$cap": 0.1}}
    for result in (
        rel.ida(FRAME, records, **options),
        rel.stripes(FRAME, records, levels=[0.4, 0.6, 1], **options),
    ):
        assert next(iter(figures_of(result))) == result.method
        assert all(result.plot(Figure().subplots(), kind=kind).get_xlabel() for kind in figures_of(result))


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({"demand": "drift"}, "demand"),
        ({"thresholds": {"a": "0.1 - drift"}}, "thresholds.a"),
        ({"thresholds": {"a": "ductility < 4"}}, "thresholds.a"),
        ({"thresholds": {"a": "0.1"}}, "thresholds.a"),
        ({"collapse": False}, "thresholds"),
        ({"imt": "CAV"}, "imt"),
        ({"start": 2, "highest": 1}, "highest"),
        ({"time_step": 0.01}, "time_step"),
    ],
)
def test_bad_options_name_their_key(records, options, key):
    with pytest.raises(rel.InputError) as caught:
        rel.ida(FRAME, records, **options)
    assert caught.value.key == key
