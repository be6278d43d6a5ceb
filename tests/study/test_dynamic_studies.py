import json

import numpy as np
import pytest

import reliability as rel
from reliability.cli import main

RECORDS = """
[records.artificial]
count = 8
duration = 3
dt = 0.02
spectrum = { code = "eurocode", ag = 0.25, soil = "B" }
"""
OSCILLATOR = """
[oscillator]
mass = 100
springs = [{ displacements = [0.03, 0.1, 0.3], forces = [150, 170, 0] }]
"""
HAZARD = '[hazard]\nk0 = 1e-4\nk1 = 2.5\nimt = "SA(0.8)"\n'
IDA = '[[analysis]]\nmethod = "ida"\n'


@pytest.fixture
def run(tmp_path):
    def run(text, **overrides):
        (tmp_path / "study.toml").write_text(text)
        return rel.run_study(tmp_path / "study.toml", workers=1, overrides=overrides).results

    return run


@pytest.fixture
def record_file(tmp_path):
    time = np.arange(1000) * 0.01
    np.savetxt(tmp_path / "sine.txt", 10 * np.sin(2 * np.pi * time))
    return tmp_path / "sine.txt"


def test_an_ida_is_in_the_hazard_s_measure_and_feeds_a_risk_analysis(run):
    ida, risk = run(RECORDS + OSCILLATOR + HAZARD + IDA + '[[analysis]]\nmethod = "risk"')
    suite = rel.artificial_records(rel.eurocode_spectrum(0.25, "B"), count=8, duration=3, dt=0.02)
    oscillator = rel.Oscillator(rel.Backbone([0.03, 0.1, 0.3], [150, 170, 0]), mass=100)
    assert ida.capacities == rel.ida(oscillator, suite, imt="SA(0.8)").capacities
    assert risk.annual_rate == pytest.approx(
        1e-4 * ida.median**-2.5 * np.exp((2.5 * ida.dispersion) ** 2 / 2)
    )
    assert any("artificial" in note for note in risk.notes)


def test_an_index_replaces_the_artificial_motions(run, tmp_path, record_file):
    rows = "".join(f"r{n},sine.txt,{0.01 + n / 2000},cm/s2\n" for n in range(8))
    (tmp_path / "index.csv").write_text("name,file_x,dt,unit\n" + rows)
    (result,) = run(RECORDS + OSCILLATOR + IDA, **{"records.index": "index.csv", "records.first": 5})
    assert (result.records, result.artificial) == (("r0", "r1", "r2", "r3", "r4"), False)


def test_ida_straight_from_a_pushover_file(run, tmp_path):
    (tmp_path / "curve.csv").write_text("displacement (m),base shear (kN)\n0,0\n0.03,150\n0.1,170\n0.3,0\n")
    pushover = '[pushover]\nfile = "curve.csv"\nmass = 100\ngamma = 1\n'
    analyses = "".join(f'{IDA}model = "{name}"\n' for name in ("pushover", "oscillator"))
    from_file, given = run(RECORDS + OSCILLATOR + pushover + analyses)
    assert from_file.capacities == pytest.approx(given.capacities, rel=0.011)
    (tmp_path / "curve.csv").write_text("displacement (m),base shear (kN)\n0,0\n0.03,150\n0.1,170\n")
    assert "lower bound" in run(RECORDS + pushover + IDA)[0].warnings[0]


def test_a_function_in_a_file_with_variables(run, root):
    model = f"[dynamic_model]\nfile = '{root}/tests/cnr/small_models.py'\nfunction = 'spectral'\n"
    variables = '[variables]\nfactor = { dist = "lognormal", median = 1, log_std = 0.3 }\n'
    analysis = IDA + 'thresholds = { one = 0.4 }\nimt = "PGA"\ncomponent = "x"'
    (result,) = run(RECORDS + model + variables + analysis)
    assert (result.median, result.dispersion) == pytest.approx((0.4, 0.3), abs=0.02)


def test_hazard_fractiles_are_changes_to_the_hazard_table(run, root):
    structure = f"[structure]\nfile = '{root}/tests/cnr/small_models.py'\nfunction = 'spring'\n"
    analysis = '[[analysis]]\nmethod = "cnr_b"\nbuilding_class = "III"\n'
    results = run(
        RECORDS + HAZARD + structure + analysis + "hazard_fractiles = [{ k0 = 5e-5 }, { k0 = 2e-4 }]"
    )
    assert [result.limit_state for result in results] == ["SLD", "SLS", "SLC"]
    assert results[2].beta_H == pytest.approx(np.log(4) / 2.5 / 2, abs=1e-4)


def test_the_school_case_runs(root):
    overrides = {"records.first": 2, "analysis[1].modes": 2, "analysis[1].strength_loss": 0.3}
    damage, severe, collapse = rel.run_study(
        root / "cases/cnr_school.toml", workers=1, overrides=overrides
    ).results
    assert damage.median < severe.median <= collapse.median
    assert (collapse.calls, collapse.tolerated_rate, collapse.artificial) == (8, 1.5e-3, True)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (RECORDS + IDA, "no model to analyse"),
        (OSCILLATOR + IDA, "records: this table is missing"),
        ("[records]\ndt = 0.01\n" + OSCILLATOR + IDA, "there are no records"),
        (RECORDS.replace("count", "cuont") + OSCILLATOR + IDA, "records.artificial.cuont.*'count'"),
        (RECORDS.replace('"B"', '"Z"') + OSCILLATOR + IDA, "records.artificial.spectrum.soil"),
        ('[records]\nfiles = ["sine.txt"]\n' + OSCILLATOR + IDA, "records.files.*sine.txt.*time step"),
        (RECORDS + OSCILLATOR.replace("0.3]", "0.05]") + IDA, r"oscillator.springs\[1\].displacements"),
        (RECORDS + OSCILLATOR + IDA + 'demand = "ductilty"', r"analysis\[1\].demand.*'ductility'"),
    ],
)
def test_bad_input_names_its_key(run, record_file, text, message):
    with pytest.raises(rel.InputError, match=message):
        run(text)


@pytest.mark.parametrize(("highest", "ending"), [("", "instability"), ("highest = 10\n", "censored")])
def test_a_given_highest_intensity_is_in_the_measure_s_unit(run, highest, ending):
    (ida,) = run(RECORDS + OSCILLATOR + IDA + 'imt = "PGV"\n' + highest)
    assert (ida.status == "failed") == (ending == "censored")
    assert ida.status == "failed" or (set(ida.endings) == {ending} and min(ida.capacities) > 10)
    assert "PGV in cm/s" in " ".join(ida.notes)


def test_the_spectrum_command(record_file, capsys):
    command = ["spectrum", str(record_file), "--periods", "0,1", "--dt", "0.01"]
    assert main([*command, "--unit", "cm/s2", "--json"]) == 0
    answer, pga = json.loads(capsys.readouterr().out), 10 / 980.665
    assert (answer["npts"], answer["dt"], answer["pga"]) == (1000, 0.01, pytest.approx(pga))
    # Ten cycles at resonance.
    assert answer["sa"] == pytest.approx([pga, pga * 10 * (1 - np.exp(-np.pi))], rel=0.01)
    assert main(command) == 2
    assert "Give --unit" in capsys.readouterr().err


@pytest.mark.parametrize("later", ["risk", "ageing"])
def test_limit_states_that_stripes_lost_have_a_failed_row_beside_a_given_fragility(run, later):
    given = '[fragilities]\nsliding = { median = 0.5, dispersion = 0.4, imt = "SA(0.8)" }\n'
    stripes = '[[analysis]]\nmethod = "stripes"\nlevels = [0.001, 0.002]\nthresholds = { a = 0.1, b = 0.2 }\n'
    last = f'[[analysis]]\nmethod = "{later}"\n' + "decay = 0.001" * (later == "ageing")
    results = run(RECORDS + OSCILLATOR + HAZARD + given + stripes + last)
    failed = {item.limit_state: item.status == "failed" for item in results if item.method == later}
    assert failed == {"sliding": False, "a": True, "b": True}


@pytest.mark.parametrize(("asked", "used"), [("", "RotD50"), ('component = "larger"\n', "larger")])
def test_an_ida_takes_the_hazard_s_component_and_another_is_noticed(run, asked, used):
    hazard = HAZARD + 'component = "rotd50"\nfit = 2\nfit_range = [0.1, 1]\ndispersion = 0.2\n'
    ida, risk = run(RECORDS + OSCILLATOR + hazard + IDA + asked + '[[analysis]]\nmethod = "risk"')
    assert ida.component == used
    assert ("component larger and the hazard for RotD50" in " ".join(risk.warnings)) == bool(asked)
