"""RotD50, PGV and Arias intensity, and what is said about coarse or drifting records."""

import csv
import json

import numpy as np
import pytest

import reliability as rel
from reliability.cli import main
from reliability.seismic.ground_motions.quality import record_warnings, sampling_notes
from tests.seismic.ground_motions import specimens as made

G = 9.80665
TIME = np.arange(2001) * 0.005
MEASURES = ("PGA", "PGV", "IA", "SA(0.03)", "SA(0.7)", "AvgSA(0.2, 1)")


def pair(x, y):
    return rel.GroundMotion("pair", rel.Record(x, 0.005), rel.Record(y, 0.005))


@pytest.fixture(scope="module")
def noise():
    return np.random.default_rng(1).normal(0, 0.1, (2, 600)) * np.hanning(600)


def test_a_harmonic_motion_has_closed_forms():
    record = rel.Record(0.3 * np.cos(2 * np.pi * TIME), 0.005)
    assert record.pgv == pytest.approx(0.3 * G * 100 / (2 * np.pi), rel=1e-4)
    assert record.arias_intensity == pytest.approx(np.pi / (2 * G) * (0.3 * G) ** 2 * 10 / 2)


@pytest.mark.parametrize("measure", MEASURES)
def test_rotd50_of_a_motion_along_one_line(noise, measure):
    along = rel.Record(noise[0], 0.005).intensity(measure)
    turned = pair(noise[0] * np.cos(np.pi / 6), noise[0] * np.sin(np.pi / 6))
    assert turned.intensity(measure, "RotD50") == pytest.approx(
        along * (0.5 if measure == "IA" else 0.5**0.5)
    )


@pytest.mark.parametrize("measure", MEASURES[:5])
def test_rotd50_is_the_median_of_the_turned_records(noise, measure):
    turned = (np.cos(angle) * noise[0] + np.sin(angle) * noise[1] for angle in np.radians(range(180)))
    values = [rel.Record(values, 0.005).intensity(measure) for values in turned]
    assert pair(*noise).intensity(measure, "rotd50") == pytest.approx(np.median(values))


def test_published_values_of_el_centro(shared_data):
    with open(shared_data / "flatfiles/ngawest2_sample.csv", encoding="latin-1") as stream:
        row = next(row for row in csv.DictReader(stream) if row["Record Sequence Number"] == "6")
    (motion,) = rel.read_records([sorted((shared_data / "records/peer").glob("RSN6_*"))])
    columns = {"PGA": "PGA (g)", "PGV": "PGV (cm/sec)", "SA(0.2)": "T0.200S", "SA(1)": "T1.000S"}
    for measure, column in columns.items():
        assert motion.intensity(measure, "RotD50") == pytest.approx(float(row[column]), rel=0.003)
    assert motion.intensity("IA", "larger") == pytest.approx(1.6, abs=0.05)  # PEER's search results


@pytest.mark.parametrize("measure", ["PGV", "IA", "SA(0.7)"])
def test_scaling_reaches_the_level(noise, measure):
    suite = rel.RecordSuite([pair(*noise)]).scaled_to(3, measure, "RotD50")
    assert suite.intensities(measure, "RotD50") == pytest.approx([3])


def test_rotd50_needs_a_pair(noise):
    with pytest.raises(rel.InputError, match="not a pair"):
        rel.RecordSuite([rel.Record(noise[0], 0.01)]).Sa(1, component="RotD50")


def test_the_note_on_sampling_gives_the_loss():
    fine, coarse = (rel.Record(np.sin(10 * np.pi * np.arange(0, 20, dt)), dt) for dt in (0.002, 0.05))
    loss = 100 - 100 * coarse.Sa(0.2) / fine.Sa(0.2)
    (note,) = sampling_notes(rel.RecordSuite([coarse]), [0, 0.2, 0.5])
    assert f"periods of 0.2 s: with a step of 0.05 s, Sa at 0.2 s may be about {loss:.0f} %" in note
    assert not sampling_notes(rel.RecordSuite([coarse]), [0, 0.5])


def test_warnings_on_a_drifting_or_vertical_record():
    wave = np.cos(2 * np.pi * TIME)
    assert not record_warnings(rel.RecordSuite([rel.Record(wave, 0.005, source="a file")]), velocity=True)
    drifting = rel.RecordSuite([rel.Record(wave + 0.02, 0.005)])
    assert not record_warnings(drifting) and "does not return to rest" in record_warnings(drifting, True)[0]
    vertical, offset = record_warnings(
        rel.RecordSuite([rel.Record(wave + 0.5, 0.005, "a", False, "a file", True)])
    )
    assert "vertical" in vertical and "far from zero" in offset


def test_the_command_takes_a_pair(saved, capsys):
    file = saved(made.cesmd())
    command = ["spectrum", str(file), "--periods", "0.05,1", "--component", "RotD50"]
    assert main([*command, "--json"]) == 0
    answer, (motion,) = json.loads(capsys.readouterr().out), rel.read_records(file)
    assert answer["sa"] == motion.Sa([0.05, 1], component="RotD50").tolist()
    assert answer["components"]["y"]["pga"] == pytest.approx(made.peak(made.EAST) / made.CM)
    assert main(command) == 0
    text = capsys.readouterr().out
    assert (
        "damping, RotD50" in text
        and "channel 3 '90 Deg'" in text
        and "too coarse for periods of 0.05 s" in text
    )
    assert main([*command, "--column", "Up"]) == 2
