"""The networks' formats, files with several series, and headers against the user's word."""

import struct

import numpy as np
import pytest

import reliability as rel
from reliability.seismic.ground_motions.quality import record_warnings
from tests.mutations import read_damaged
from tests.seismic.ground_motions import specimens as made
from tests.seismic.ground_motions.specimens import CM, EAST, NORTH, PAIRS, SINGLES, TIMES, UP, block, table

ALL = PAIRS | SINGLES
BARE = {"dt": 0.01, "unit": "gal"}


def in_gal(motion):
    return np.array([record.acceleration * CM for record in motion.components])


def expected(name):
    return np.array([NORTH, EAST] if name in PAIRS else [NORTH - NORTH.mean() * name.endswith("knet")])


@pytest.mark.parametrize(
    ("name", "npts", "dt", "peaks"),
    [
        ("AOM0011801241951.EW", 10200, 0.01, [4.078]),
        ("AICH040010061330.EW2", 28600, 0.005, [3.896]),
        ("CE58667.V2", 7500, 0.01, [27.114, 26.411]),
        ("20180212_211557_WPWS_20.V2A", 5800, 0.02, [4.16, 19.4]),
        ("0111a.smc", 6001, 0.005, [104.41]),
        ("2-ECU.dat", 6000, 0.02, [2.931, 2.811]),
    ],
)
def test_real_files_of_the_networks(shared_data, name, npts, dt, peaks):
    (motion,) = rel.read_records(shared_data / "records/networks" / name)
    assert (motion.x.npts, motion.x.dt) == (npts, dt)
    assert [record.pga * CM for record in motion.components] == pytest.approx(peaks, abs=6e-4)


@pytest.mark.parametrize("name", ALL)
def test_each_format_gives_its_horizontal_components(saved, name):
    file = saved(ALL[name])
    suite = rel.read_records([file])
    assert in_gal(suite[0]) == pytest.approx(expected(name), abs=1e-4)
    assert suite[0].x.dt == 0.01 and suite[0].x.source in suite.notes[0]
    assert rel.read_records([file], dt=0.01)[0].fingerprint == suite[0].fingerprint
    for key, wrong in (("dt", 0.02), ("unit", "mm/s2" if name != "geonet" else "gal")):
        with pytest.raises(rel.InputError, match=f"{key}: the file states another"):
            rel.read_records([file], **{key: wrong})


@pytest.mark.parametrize("name", PAIRS)
def test_one_record_of_several_must_be_chosen(saved, name):
    file = saved(PAIRS[name])
    with pytest.raises(rel.InputError, match="3 columns of values") as refusal:
        rel.read_record(file)
    assert '"all"' not in refusal.value.remedy
    with pytest.raises(rel.InputError):
        rel.read_record(file, column="all")
    first = 2 if name in ("cwa", "table") else 1
    records = [rel.read_record(file, column=place) for place in range(first, first + 3)]
    (vertical,) = (record for record in records if record.vertical)
    assert vertical.acceleration * CM == pytest.approx(UP)


def test_the_note_names_the_channels(saved):
    assert rel.read_records([saved(made.cesmd())]).notes == (
        "Read for record: x from CESMD V2, channel 1 '360 Deg', in cm/s2; "
        "y from CESMD V2, channel 3 '90 Deg', in cm/s2.",
    )
    assert "borehole E-W" in rel.read_record(saved(made.knet(direction="2"))).source
    assert rel.read_record(saved(made.AFAD), column="e-w").pga * CM == pytest.approx(made.peak(EAST))


@pytest.mark.parametrize(
    "vertical",
    [
        made.knet(UP, "U-D"),
        made.knet(UP, "6"),
        made.smc(UP, tilt=0),
        made.at2(UP, "UP"),
        made.at2(UP, "DWN (USGS STATION 1)"),
        SINGLES["esm"].replace("HNN", "HNZ"),
        made.cosmos([(401, UP)]),
    ],
    ids=range(7),
)
def test_a_pair_never_holds_the_vertical(saved, vertical):
    with pytest.raises(rel.InputError, match="y.txt: .*vertical"):
        rel.read_records([[saved(made.at2(), "x.txt"), saved(vertical, "y.txt")]])


def test_numbers_that_fill_their_fields(saved):
    values = np.resize([1234.56789, 1000.5, -999.25], 100)
    record = rel.read_record(saved(made.cesmd([("90 Deg", values)])))
    assert record.acceleration * CM == pytest.approx(values)


PADDED = table("", [*NORTH, "NaN", "NaN"], [0.01] + [0] * 101, [100] + [0] * 101, separator="\t")
READ = {
    "count and step beside the values": (PADDED, {"unit": "gal"}),
    "count and step on two lines": (table("100\n0.01", NORTH), {"unit": "gal"}),
    "count and step above times": (table("100 0.01", TIMES, NORTH), {"unit": "gal"}),
    "count above rows": ("100\n" + block(NORTH, "8.1f", 7), BARE),
    "a rate": (table("Sampling rate: 100 Hz", NORTH), {"unit": "gal"}),
    "milliseconds": (table("dt = 10 ms", NORTH), {"unit": "gal"}),
    "a fraction": (table("time step 1/100 s", NORTH), {"unit": "gal"}),
    "a step below the values": (table("", NORTH) + "# dt = 0.01", {"unit": "gal"}),
    "a peak with its unit": (table(f"PGA = {made.peak(NORTH)} cm/s2", NORTH), {"dt": 0.01}),
    "a peak in another unit": (table("PGA = 0.15 g", NORTH), BARE),
    "a title of five words": ("Acceleration time series in gal\n" + block(NORTH, "8.1f", 5), {"dt": 0.01}),
    "a title with a bracket": (table("Time step (sec): 0.01", NORTH), {"unit": "gal"}),
    "a title with a direction's word": (table("District 9, set-up", NORTH), BARE),
    "one row": (block(NORTH, "8.1f", 100), BARE),
    "a filter's frequency": (table("Low-pass filter at 25 Hz\nDuration: 1 s", NORTH), BARE),
    "a unit with another spelling": (table("delta: 0.01\nUNIT = gal(cm/s/s)", NORTH), {}),
    "an applied factor": (table("Orig filename = A.AT2, Scale factor = 8", NORTH), BARE),
    "a former step and unit": (
        table("dt = 0.01, resampled from dt = 0.005\noriginal units: g; converted", NORTH),
        {"unit": "gal"},
    ),
    "remarks on other things": (
        table("Richter scale: 6.9\nButterworth 25 Hz\nDuration: 0.4 s (5-95%)\nshear velocity 300", NORTH),
        BARE,
    ),
    "zeros that fill the last line": ("NPTS=100\n" + block(NORTH, "12.4E", 7).rstrip() + "   .0" * 5, BARE),
    "a last zero without exponent": (block(NORTH[:-1], "12.4E", 5).rstrip() + "   .00", BARE),
    "seconds in another language": (table("Tempo (secondi),acc (gal)", TIMES, NORTH, separator=","), {}),
    "symbols of velocity and displacement": (table("t,acc,v,u", TIMES, NORTH, EAST, UP, separator=","), BARE),
    "the symbol of the ground": (table("t,u_g", TIMES, NORTH / CM, separator=","), {}),
    "three a row": (block(NORTH, "8.1f", 3), BARE | {"column": "all"}),
    "a row number": (table("", range(1, 101), TIMES, NORTH), {"unit": "gal"}),
    "a shorter column": (
        table("t,a (gal),b (gal)", [*TIMES, 1], [*NORTH, ""], [*EAST, 0], separator=","),
        {"column": "a"},
    ),
    "three quantities": (
        table("Time(sec) Acceleration(cm/sec2) Velocity(cm/sec) Displacement(cm)", TIMES, NORTH, EAST, UP),
        {},
    ),
}


@pytest.mark.parametrize("case", READ)
def test_plain_layouts(saved, case):
    content, options = READ[case]
    record = rel.read_record(saved(content), **options)
    assert record.dt == 0.01 and record.acceleration * CM == pytest.approx(NORTH) and not record.vertical


@pytest.mark.parametrize("values", [np.sin(np.pi * (TIMES + 0.005)), np.ones(100), np.exp(-TIMES)])
def test_a_pulse_or_step_need_not_change_sign(saved, values):
    assert rel.read_record(saved(table("", TIMES, values)), unit="g").acceleration == pytest.approx(values)


def test_a_wave_whose_period_fills_a_row(saved):
    values = np.round(100 * np.cos(np.arange(400) * np.pi / 4), 1)
    file = saved(block(values, "8.1f", 8))
    with pytest.raises(rel.InputError, match='or "all"'):
        rel.read_record(file, **BARE)
    assert rel.read_record(file, column="all", **BARE).acceleration * CM == pytest.approx(values)


def test_a_coarse_record_runs_along_its_rows(saved):
    values = np.convolve(np.random.default_rng(1).normal(size=1000), [20, 10], "same").round(1)
    assert rel.read_record(saved(block(values, "8.1f", 5)), **BARE).acceleration * CM == pytest.approx(values)


@pytest.mark.parametrize(
    ("place", "high"), [("Roof: Center", True), ("12th Floor", True), ("1st Floor", False)]
)
def test_a_sensor_up_in_a_building_is_noticed(saved, place, high):
    text = made.cesmd().replace(
        "Accelerogram Data\n", f"Accelerogram Data\nChan  1:    Location: {place}  \n"
    )
    with pytest.raises(rel.InputError, match=f"1 .360 Deg, {place}"):
        rel.read_record(saved(text))
    suite = rel.read_records([saved(text)])
    assert f"'360 Deg' at '{place}'" in suite.notes[0]
    assert any("up in a structure" in warning for warning in record_warnings(suite)) == high


SAC = bytes(304) + struct.pack("<i", 6) + bytes(400)
PAIRS_IN_ROWS = block(np.column_stack([TIMES, NORTH]).ravel(), "9.2f", 4)
REFUSED = [
    ("uncorrected GeoNet", made.geonet().replace("Corrected", "Uncorrected"), BARE),
    ("volume 1", "Uncorrected Accelerogram Data\n" + block(NORTH, "8.1f", 8), BARE),
    ("volume 1", made.smc(title="1 UNCORRECTED ACCELEROGRAM"), BARE),
    ("volume 0", made.cosmos(title="Raw acceleration counts"), BARE),
    ("volume 3", "Response and Fourier amplitude spectra for\n" + made.cesmd(), BARE),
    ("velocity", made.cosmos(title="Velocity data"), BARE),
    ("displacement", made.smc(title="4 DISPLACEMENT"), BARE),
    ("type 0", made.smc(title="0 UNKNOWN"), BARE),
    ("miniSEED", b"000001D STA  " + bytes(500), BARE),
    ("SAC", SAC, BARE),
    ("search results", made.search_results(), BARE),
    ("a peak of", made.knet().replace("2000(gal)", "20000(gal)"), {}),
    ("velocities is missing", made.cesmd().partition("  100 points of veloc")[0], {}),
    ("cut short", made.knet().rstrip()[:-1], {}),
    ("2 columns of values", made.cesmd([("90 Deg", NORTH), ("270 Deg", EAST)]), {}),
    ("2 columns of values", made.cesmd([("90 Deg", NORTH), ("Other", EAST)]), {}),
    ("3 columns of values", made.cesmd([("H1", NORTH), ("H2", EAST), ("H1", UP)]), {}),
    ("E-W holds no acceleration", made.knet(), {"column": "E-W"}),
    ("column 1 is a clock", table("", TIMES, UP, NORTH, EAST), BARE | {"column": "all"}),
    ("3 columns of values", table("", TIMES, UP, NORTH, EAST).rpartition(" ")[0], BARE),
    ("down the columns", table("", NORTH, EAST, -NORTH, -EAST), BARE | {"column": "all"}),
    ("4 columns of values", table("", NORTH, NORTH, NORTH, NORTH), BARE),
    ("only a part", block(NORTH, "8.1f", 5), BARE | {"column": 2}),
    ("several pairs", PAIRS_IN_ROWS, {"unit": "gal", "column": 2}),
    ("announces 2000", table("2000 0.01", NORTH), BARE),
    ("another series", table("# acc", NORTH) + table("# velocity", EAST), BARE),
    ("not an acceleration", table("time,ground (cm/s)", TIMES, NORTH, separator=","), BARE),
    ("not an acceleration", table("Time[s] Velocity[cm/sec]", TIMES, NORTH, separator="\t"), BARE),
    ("speaks of velocity", table("Station A, velocity", NORTH), BARE),
    ("speaks of mm/s2", table("Acceleration (mm/s2)\nStation A", NORTH), BARE),
    ("header gives 0.0015 g", table("PGA 0.0015 g", NORTH), BARE),
    ("'counts'", table("units: counts", NORTH), BARE),
    ("include that factor", table("Scale factor: 2.5", NORTH), BARE),
    ("time step differ", table("dt = 0.02\ntime acc", TIMES, NORTH), {"unit": "gal"}),
    ("suggests a step of 0.005", table("# sampled at 200 Hz", NORTH), BARE),
    ("suggests a step of 0.02", table("Duration: 2 s", NORTH), BARE),
    ("series of its own", block([*NORTH, *EAST], "8.1f", 100), BARE | {"column": "all"}),
    ("known unit", table("time,acc (milli-g)", TIMES, NORTH, separator=","), BARE),
    ("are counts", made.knet().partition("\n")[2], BARE),
    ("never change sign", table("", TIMES, 200 + NORTH), BARE),
    ("never change sign", table("", TIMES, np.interp(TIMES, [0, 0.1, 0.4, 1], [80, 200, 200, 50])), BARE),
    ("include that factor", table("Scale factor: 2.5, not applied", NORTH), BARE),
    ("cut short", block(NORTH[:-5], "12.4E", 5).rstrip()[:-4], BARE),
    ("announces 100", "NPTS=100\n" + block([*NORTH, 3], "12.4E", 7), BARE),
    ("not a row of numbers", table("l.5e-3", NORTH), BARE),
    ("not a time in s", table("time (min),acc", TIMES, NORTH, separator=","), {"unit": "gal"}),
]


@pytest.mark.parametrize(("cause", "content", "options"), REFUSED, ids=[case[0] for case in REFUSED])
def test_refusals(saved, cause, content, options):
    with pytest.raises(rel.InputError, match=f"record.txt.*{cause}"):
        rel.read_records([saved(content)], **options)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ALL)
def test_a_damaged_file_is_read_as_it_says_or_refused(tmp_path, name):
    truth = np.array([NORTH, EAST])
    for change, (motion,) in read_damaged(
        tmp_path / "a.txt", ALL[name], lambda path: rel.read_records([path]), count=140
    ):
        assert motion.x.dt == 0.01 or change.kind in ("cell", "byte"), change
        for record in motion.components:
            found = record.acceleration * CM
            if name in ("table", "cwa", "seismosignal") and found.size < 100:  # these state no count
                assert change.kind not in ("shuffle", "repeat line"), change
                continue
            assert found.size == 100 or change.kind == "drop line" and name == "count and step", change
            # One value changes at most, or one line, or the order; never a whole series.
            gaps = [*(found - truth), *(np.sort(found) - np.sort(truth))]
            differing = min(np.count_nonzero(np.abs(gap - np.median(gap)) > 0.2) for gap in gaps)
            assert differing <= (10 if change.kind == "shuffle" else 1) or record.vertical, change
        assert motion.y is None or not (motion.x.vertical or motion.y.vertical), change
