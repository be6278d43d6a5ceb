import numpy as np
import pytest

from reliability.errors import InputError
from reliability.seismic.design_spectra import eurocode_spectrum
from reliability.seismic.ground_motions.artificial import artificial_records
from reliability.seismic.ground_motions.records import GroundMotion, Record, RecordSuite

TARGET = eurocode_spectrum(0.25, "B")


@pytest.fixture(scope="module")
def suite():
    return artificial_records(TARGET, count=30, seed=4)


def test_intensities_and_scaling(suite):
    motion = suite[0]
    assert motion.intensity("sa(0.5 s)") == pytest.approx(np.sqrt(motion.x.Sa(0.5) * motion.y.Sa(0.5)))
    assert motion.intensity("PGA", "larger") == max(motion.x.pga, motion.y.pga)
    average = np.exp(np.log(motion.x.Sa(np.linspace(0.2, 2, 10))).mean())
    assert motion.intensity("AvgSA(0.2, 2)", "x") == pytest.approx(average)
    low, median, high = suite.scaled_to(0.4, "SA(1.0)").fractile_spectra([0.3, 1.0])
    assert [low[1], median[1], high[1]] == pytest.approx([0.4] * 3)
    assert low[0] < median[0] < high[0]


def test_trimming_drops_quiet_ends_and_keeps_the_spectrum(suite):
    padded = GroundMotion(
        "long", *(Record(np.pad(item.acceleration, 900), 0.01) for item in suite[0].components)
    )
    trimmed = padded.trimmed(0.001)
    assert trimmed.x.npts == trimmed.y.npts < padded.x.npts - 1600
    assert trimmed.Sa([0.2, 0.5, 1]) == pytest.approx(padded.Sa([0.2, 0.5, 1]), rel=0.01)


def test_components_of_unequal_step_are_aligned():
    dt, rows = GroundMotion("pair", Record([0, 1, 0], 0.02), Record([0, 1, 2, 3, 4, 5], 0.01)).aligned
    assert dt == 0.01
    assert rows == pytest.approx(np.array([[0, 0.5, 1, 0.5, 0, 0], [0, 1, 2, 3, 4, 5]]))


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda record: record.Sa(-1), "out of range"),
        (lambda record: record.Sa(1, damping=5), "0.05 for 5 %"),
        (lambda record: record.intensity("CAV"), "not an intensity measure"),
        (lambda record: RecordSuite([record.scaled(0)]).scaled_to(1, "PGA"), "cannot be scaled"),
        (lambda record: RecordSuite([record]).Sa(1, component="y"), "no component 'y'"),
        (lambda record: Record([0, np.nan], 0.01), "finite"),
        (lambda record: artificial_records(([1, 0.5], [1, 1])), "not a spectrum"),
    ],
)
def test_bad_input(call, cause):
    with pytest.raises(InputError, match=cause):
        call(Record([0, 0.1, 0], 0.01))
