import pytest

import reliability as rel
from reliability.seismic.intensity_measures import (
    ACCELERATION_UNITS,
    measure_in_heading,
    measure_name,
    record_measure,
)


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("sa_0.5", "SA(0.5)"),
        ("SA(1)", "SA(1.0)"),
        ("Sa(T1)", "SA"),
        ("SA0P2", "SA(0.2)"),
        ("Sa(0)", "PGA"),
        ("CAV", "CAV"),
        ("Sa(T1.5)", "SA(1.5)"),
        ("Sa(T1=0.5 s)", "SA(0.5)"),
        ("SA05", "SA(0.5)"),
        ("SA_0_5", "SA(0.5)"),
        ("AvgSA(1, 2)", "AvgSA(1, 2)"),
        ("avgsa(0.2,1.5)", "AvgSA(0.2, 1.5)"),
        ("Arias intensity", "IA"),
        *((unclear, unclear) for unclear in ("SA10", "SA005", "SA(1, 2)", "Sa_T1_5")),
    ],
)
def test_spellings_of_measures(text, name):
    assert measure_name(text) == name


@pytest.mark.parametrize(
    ("text", "name", "ends"),
    [
        (" pga", "PGA", (0, 0)),
        ("SA(0)", "PGA", (0, 0)),
        ("Sa(1. s)", "SA(1)", (1, 1)),
        ("SA(.123456)", "SA(0.123456)", (0.123456, 0.123456)),
        ("avgsa(1,2)", "AvgSA(1, 2)", (1, 2)),
    ],
)
def test_a_measure_of_records_keeps_its_exact_periods(text, name, ends):
    measure = record_measure(text)
    assert (measure.name, (measure.periods[0], measure.periods[-1])) == (name, ends)


@pytest.mark.parametrize("text", ["SA", "SA05", "SA(1, 2)", "SD(1)", "PGA(1)", "AvgSA(1)", "AvgSA(2, 1)"])
def test_records_are_not_scaled_at_a_guessed_period(text):
    with pytest.raises(rel.InputError, match="not an intensity measure"):
        record_measure(text)


@pytest.mark.parametrize(
    ("heading", "name"),
    [
        ("SA_0_5_g", "SA(0.5)"),
        ("Sa(T1.5, 5%)", "SA(1.5)"),
        ("Sa_avg (g)", "AvgSA"),
        ("sa10", "SA10"),
        ("Ia", "IA"),
    ],
)
def test_measures_in_headings(heading, name):
    assert measure_in_heading(heading) == name


@pytest.mark.parametrize("unit", ACCELERATION_UNITS)
def test_records_and_hazards_convert_units_alike(tmp_path, unit):
    (tmp_path / "record.txt").write_text("0\n1\n0\n")
    hazard = rel.hazard_from_table([1, 2], [0.1, 0.01], unit=unit)
    assert rel.read_record(tmp_path / "record.txt", 0.01, unit).pga == hazard.levels[0]
