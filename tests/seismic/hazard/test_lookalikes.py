"""Tables that look like another layout, and maps of one probability."""

import math

import pytest

import reliability as rel

OLD = "# mean, investigation_time=50.0\nlon,lat,PGA-0.1,PGA-0.4,PGA-0.6\n0,0,"
MAP = "# kind='mean', investigation_time=50.0\nlon,lat,PGA-0.1\n15,45,4.333487E-01\n"
CURVE = "0.1,0.02\n0.4,0.001\n"
IN_50 = -math.log1p(-0.02) / 50
READ = [
    # Early OpenQuake writes the same comment and headings over curves and maps.
    (OLD + "0.02,0.005,0.001", {"name": "hazard_curve-mean_3.csv"}, 0.1, IN_50),
    (OLD + "0.5,0.02,0.01", {"name": "hazard_map-mean_3.csv"}, 0.5, -math.log1p(-0.1) / 50),
    (OLD + "0.5,0.02,0.001", {}, 0.4, IN_50),
    ("name,lon,lat,0.1,0.2\nA,1,2,0.02,0.005", {"ordinate": "rate"}, 0.1, 0.02),
    ("site,PGA,50-year PoE\nA,0.1,0.63\nA,0.2,0.02", {}, 0.2, IN_50),
    ("PGA,SA(1.0),rate a,rate b\n0.1,0.05,0.03,0.02\n0.2,0.1,0.004,0.005",
     {"imt": "PGA", "column": "rate b"}, 0.1, 0.02),
    ("a (g),rate\n1,0.001\n2,0.0001\n3,0.00001", {}, 2, 1e-4),
    ("rate,PGA\n2.000000E-02,0.1\n1.000000E-03,1.2", {}, 1.2, 0.001),
    ("PGA,rate,mag,dist\n0.1,0.02,5,20\n0.2,0.005,6,10", {}, 0.1, 0.02),
    ("PGA,P50\n" + CURVE, {"ordinate": "probability", "years": 50}, 0.1, IN_50),
    ("TR,P16,P50,P84\n50,0.08,0.1,0.12\n475,0.2,0.25,0.3", {"statistic": 0.5}, 0.25, 1 / 475),
    ("Sa 2% (g),rate at 42°N\n" + CURVE, {"period": 1}, 0.1, 0.02),
    ("TR,16%,50%,84%\n50,0.08,0.1,0.12\n475,0.2,0.25,0.3", {"statistic": 0.84}, 0.3, 1 / 475),
    ("TR,ag,PGA 84%\n50,0.1,0.12\n475,0.25,0.3", {"imt": "PGA", "statistic": 0.84}, 0.3, 1 / 475),
    ("Frequenza annuale\ta(g)\n\t16° percentile\t50° percentile\n0.0004\t0.41\t0.45\n0.02\t0.08\t0.1",
     {"statistic": 0.5}, 0.45, 4e-4),
    ('T,475 years,975 years,"2,475 years"\n1,0.1,0.15,0.18', {}, 0.18, 1 / 2475),
    ("T,475 years,975 years,2% in 50 years\n1,0.1,0.15,0.18", {}, 0.18, IN_50),
]  # fmt: skip


@pytest.mark.parametrize(("text", "options", "level", "rate"), READ)
def test_a_table_is_read_as_what_it_is(read, text, options, level, rate):
    hazard = read(text, **options)
    assert level in hazard.levels and hazard.rate(level) == pytest.approx(rate) and not hazard.warnings


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (OLD + "0.5,0.02,0.01", {}, "levels of a curve or the probabilities of a map"),
        (
            "TR,ag,16%,84%\n50,0.1,0.08,0.12\n475,0.25,0.2,0.3",
            {"statistic": 0.84},
            "'84%' holds intensities or",
        ),
        ("0.0004 0.45\n0.0021 0.26\n0.02 0.1", {"ordinate": "rate"}, "which column is the intensity"),
        (
            "lon,lat,475,2475\n15,45,250,480",
            {"ordinate": "return_period", "unit": "gal"},
            "seem to be return",
        ),
        ("T,Sd TR=475,Sd TR=2475\n1,0.03,0.06", {}, "another measure"),
        ("T,TR=475 x1000,TR=2475 x1000\n1,1,2", {}, "are scaled"),
        ("T,475 years,975 years,about 2500 years\n1,0.1,0.15,0.18", {}, "not understood"),
        ('{"response": [[{}]]}', {}, "one site class"),
        (MAP, {}, "0.4333487 g at 10 % in 50 years"),
        (MAP.replace("4.333487E-01", "0"), {"slope": 3}, "none of the map's"),
        ("PGA,rate\n" + CURVE, {"slope": 3}, "no meaning"),
        ("TR,ag,F0,Tc*\n50,0.1,1e308,0.3\n475,0.26,2.4,0.3", {"period": 1}, "F0 of 1e.308 is too large"),
    ],
)
def test_two_readings_are_refused(read, text, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        read(text, **options)


def test_a_map_of_one_probability_with_a_slope(read, tmp_path):
    hazard = read("id lon lat PGA_TR475\n1 13.4 42.3 26", slope=2, unit="%g")
    assert hazard.rate([0.026, 2.6]) == pytest.approx([100 / 475, 0.01 / 475])
    assert "cuts a map off" in read(MAP.replace("4.333487", "8.000000"), slope=2).warnings[0]
    (tmp_path / "map.csv").write_text(MAP)
    (tmp_path / "study.toml").write_text(
        'hazard = { file = "map.csv", slope = 2.5 }\nanalysis = [{ method = "risk" }]\n'
        "fragilities.a = { median = 0.9, dispersion = 0.4 }"
    )
    result = rel.run_study(tmp_path / "study.toml")[0]
    exact = -math.log(0.9) / 50 * (0.9 / 0.4333487) ** -2.5 * math.exp(0.5)
    assert result.annual_rate == pytest.approx(exact)
    assert len(result.warnings) == 1 and "assumed slope of 2.5" in result.warnings[0]
