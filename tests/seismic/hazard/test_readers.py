import json
import math

import numpy as np
import openpyxl
import pytest

import reliability as rel

LEVELS, RATES = [0.1, 0.4, 1.25], [0.02, 0.001, 0.00005]
OPENQUAKE = (
    "#,,,,\"generated_by='OpenQuake engine 3.23.0', kind='mean', investigation_time=50.0, imt='SA(0.5)'\"\n"
    "lon,lat,depth,poe-0.0100000,poe-0.1000000,poe-0.4000000,poe-1.2500000,poe-3.0000000\n"
    "14.5,46.05,0.0,1.0,6.321206E-01,4.877058E-02,2.496878E-03,0.0\n"
)


@pytest.mark.parametrize(
    ("name", "options", "level", "written", "years"),
    [
        ("oq_one_site/hazard_curve-mean-PGA_4.csv", {}, 0.5274374, 3.317198e-2, 50),
        ("oq_multi_site/hazard_curve-mean-PGA_53559.csv", {"site": 1}, 0.0938187, 0.01900307, 1),
        (
            "oq_multi_site/hazard_curve-mean-PGA_53559.csv",
            {"site": [44.214, 39.642]},
            0.0938187,
            0.01900307,
            1,
        ),
        ("oq_quantiles/hazard_curve-mean.csv", {}, 0.1, 1.067446e-2, 1),
        ("oq_quantiles/quantile_curve-0.1.csv", {}, 0.1, 5.527092e-3, 1),
        ("oq_quantiles/quantile_curve-0.9.csv", {}, 0.1, 1.398234e-2, 1),
        ("oq_nrml/hazard_curve-mean.xml", {}, 0.1, 2.961342663e-2, 50),
        ("usgs_hazard_tool_E2014R1.json", {"imt": "pga"}, 0.556, 0.0010336, None),
        ("usgs_hazard_tool_E2014R1.json", {"period": 0.2}, 0.649, 0.0037574, None),
        ("usgs_nshmp_haz_SA1P0_total.csv", {"site": "Los Angeles"}, 0.432, 1.21121937e-3, None),
        ("nz_nshm_wellington.csv", {"imt": "PGA"}, 1.0, 0.001625, 1),
        ("nz_nshm_wellington.csv", {"imt": "PGA", "statistic": 0.05}, 0.1, 0.032156, 1),
        ("two_column_poe_SA1.0.out", {"ordinate": "probability", "years": 50}, 0.4, 0.01875232, 50),
        ("two_column_rate.txt", {"ordinate": "rate"}, 0.374615385, 0.00333191, None),
        ("ntc_spettri2008_excerpt.csv", {"site": 26528, "imt": "PGA"}, 0.26099, 1 / 475, None),
    ],
)
def test_real_files_give_their_check_values(shared_data, name, options, level, written, years):
    rate = rel.read_hazard(shared_data / "hazard" / name, **options).rate(level)
    assert (rate if years is None else -math.expm1(-rate * years)) == pytest.approx(written, rel=1e-6)


@pytest.mark.parametrize("imt", ["PGA", "SA(0.5)", "SA(1.0)"])
def test_the_measure_comes_from_the_file(shared_data, imt):
    assert rel.read_hazard(shared_data / f"hazard/oq_one_site/hazard_curve-mean-{imt}_4.csv").imt == imt


@pytest.mark.parametrize(
    ("name", "options", "cause"),
    [
        ("oq_multi_site/hazard_curve-mean-PGA_23538_v3.6.csv", {"site": 1}, "zero at every level"),
        ("oq_multi_site/hazard_curve-mean-PGA_53559.csv", {}, "site: the file has 50 sites"),
        ("oq_multi_site/hazard_curve-mean-PGA_53559.csv", {"site": [39.6, 44.2]}, "no site within"),
        ("oq_multi_site/hazard_curve-mean-PGA_53559.csv", {"site": 0}, "from 1 to 50"),
        ("oq_one_site/hazard_curve-mean-PGA_4.csv", {"years": 1}, "years: the file says 50"),
        ("oq_one_site/hazard_curve-mean-PGA_4.csv", {"imt": "SA(1.0)"}, "It has: PGA"),
        ("usgs_hazard_tool_E2014R1.json", {}, "Choose one with `imt`"),
        ("usgs_nshmp_haz_SA1P0_total.csv", {}, "Los Angeles"),
        ("usgs_nshmp_haz_SA1P0_total.csv", {"site": "S"}, "such sites"),
        ("nz_nshm_wellington.csv", {}, "Choose one with `imt`"),
        ("two_column_rate.txt", {}, "Give `ordinate`"),
        ("two_column_poe_SA1.0.out", {"ordinate": "poe"}, "Give `years`"),
        ("ntc_spettri2008_excerpt.csv", {"site": 26528}, "Give `period`"),
        ("ntc_spettri2008_excerpt.csv", {"site": 5, "period": 0}, "no site 5"),
        ("ntc_spettri2008_excerpt.csv", {"site": [12.5, 41.9], "period": 0}, "between four nodes"),
    ],
)
def test_what_a_real_file_leaves_open_is_asked_for(shared_data, name, options, cause):
    with pytest.raises(rel.InputError, match=cause) as error:
        rel.read_hazard(shared_data / "hazard" / name, **options)
    assert name in str(error.value).replace("\\", "/")


def test_a_quantile_file_warns_unless_it_is_named(shared_data):
    file = shared_data / "hazard/oq_quantiles/quantile_curve-0.1.csv"
    assert "0.1 fractile" in rel.read_hazard(file).warnings[0]
    assert not rel.read_hazard(file, statistic=0.1).warnings


def test_italian_grid_between_nodes_and_at_a_period(shared_data):
    file = shared_data / "hazard/ntc_spettri2008_excerpt.csv"
    corners = [rel.read_hazard(file, site=node, period=0).levels[6] for node in (26305, 26306, 26527, 26528)]
    centre = rel.read_hazard(file, site=[13.38866, 42.3599], period=0)
    assert centre.levels[6] == pytest.approx(np.mean(corners), rel=1e-4)
    at_one_second = rel.read_hazard(file, site=26528, period=0).at_period(1.0)
    assert at_one_second.intensity(1 / 475) == pytest.approx(0.26099 * 2.364 * 0.34696)


@pytest.mark.parametrize(
    ("text", "options"),
    [
        (OPENQUAKE, {}),
        (OPENQUAKE.upper(), {}),
        ("PGA （m s-2）,rate (1/yr)\n0.980665,0.02\n3.92266,0.001\n12.2583125,5e-5", {}),
        (OPENQUAKE.split("\n", 1)[1], {"years": 50}),
        (OPENQUAKE.replace('"', "").replace(",", ";").replace("14.5", "14,5").replace("6.32", "6,32"), {}),
        ("PGA (g),annual rate\n0.1,0.02\n0.4,0.001\n1.25,0.00005", {}),
        ("Site A\n\nMAFE;Sa(1,0 s) [g]\n0,00005;1,25\n0,001;0,4\n0,02;0,1", {}),
        ("TR (years)\tag (m/s²)\n50\t0.980665\n1000\t3.92266\n20000\t12.2583125", {}),
        ("im,return_period_yr\n0.1,50\n0.4,1000\n1.25,20000", {}),
        ("iml,PoE in 50 years (%)\n0.1,63.21206\n0.4,4.877058\n1.25,0.2496878", {}),
        ("iml,poe50 [%]\n0.1,63.21206%\n0.4,4.877058%\n1.25,0.2496878%", {"years": 50}),
        ("0.1 2.0D-02\n0.4 1.0D-03\n1.25 5.0D-05", {"ordinate": "rate"}),
        ("10 50\n40 1000\n125 20000", {"ordinate": "return period", "unit": "%g"}),
        ("TR,PGA,SA(0.5)\n50,0.05,0.1\n1000,0.2,0.4\n20000,0.7,1.25", {"period": 0.5}),
        ("im,rate 16%,mean rate\n0.1,0.01,0.02\n0.4,0.0005,0.001\n1.25,1e-5,5e-5", {}),
        ("im,A,B\n0.1,0.01,0.02\n0.4,0.0005,0.001\n1.25,1e-5,5e-5", {"column": "B", "ordinate": "rate"}),
        (
            "imt,iml,rate\nPGA,0.1,0.02\nPGA,0.4,0.001\nPGA,1.25,5e-5\nSA(1),0.1,0.01\nSA(1),1,1e-5",
            {"imt": "PGA"},
        ),
        ("TR,ag,F0,Tc*\n50,0.1,2.4,0.3\n1000,0.4,2.4,0.3\n20000,0.8,2.4,0.3", None),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_forms_of_one_curve(read, text, options, encoding):
    if options is None:
        assert read(text, encoding, period=0).rate(LEVELS[:2]) == pytest.approx(RATES[:2])
    else:
        assert read(text, encoding, **options).rate(LEVELS) == pytest.approx(RATES, rel=1e-6)


def test_openquake_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    comment, header, values = OPENQUAKE.splitlines()
    for row in (["#", None, comment.split('"')[1]], header.split(","), list(map(float, values.split(",")))):
        book.active.append(row)
    book.save(tmp_path / "h.xlsx")
    hazard = rel.read_hazard(tmp_path / "h.xlsx")
    assert hazard.rate([*LEVELS, 3.0]) == pytest.approx([*RATES, 0], rel=1e-6)
    assert hazard.imt == "SA(0.5)"


def test_usgs_service_response_gives_the_total(read):
    data = [
        {"component": name, "values": {"xs": LEVELS, "ys": [rate * share for rate in RATES]}}
        for name, share in (("Grid", 0.3), ("Total", 1))
    ]
    about = {"xlabel": "Ground Motion (g)", "ylabel": "Annual Frequency of Exceedence"}
    response = {"metadata": about, "hazardCurves": [{"imt": {"value": "SA1P0"}, "data": data}]}
    hazard = read(json.dumps({"request": {"longitude": -118, "latitude": 34}, "response": response}))
    assert (hazard.imt, hazard.rates) == ("SA(1.0)", tuple(RATES))


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        ("0.02 0.1\n0.001 0.4\n0.00005 1.25", {"ordinate": "rate"}, "which column"),
        ("50 0.1\n1000 0.4", {"ordinate": "return_period"}, "which column"),
        ("im,rate\n0.1,0.02\n0.4,0.03\n1,0.001", {}, "rises"),
        ("im,rate\n0.1,0.02\n0.1,0.01\n1,0.001", {}, "two different values"),
        ("im,rate\n0.98,0.02\n3.9,0.001\n12.3,0.00005", {}, "Give `unit`"),
        ("im,rate\n0.1,0.02\n0.4,0.001", {"ordinate": "probability"}, "the file says rate"),
        ("im,poe\n0.1,63\n0.4,4.8", {"years": 50}, "a probability is 63"),
        ("im,A,B\n0.1,0.01,0.02\n0.4,0.0005,0.001", {"ordinate": "rate"}, "Choose one with `column`"),
        (OPENQUAKE.replace("poe-0.4000000", "poe-0.4x0"), {}, "among the levels"),
        (OPENQUAKE[:-18], {}, "cell is empty"),
        ("im,rate (x10^-3)\n0.1,20\n0.4,1", {}, "are scaled"),
        ("im,rate in 50 years\n0.1,1\n0.4,0.05", {}, "are scaled"),
        ("<nrml><hazardMap/></nrml>", {}, "no hazardCurve"),
        ("<nrml><hazardCurves>", {}, "XML is damaged"),
        ('{"response": [{}]}', {}, "not a USGS"),
    ],
)
def test_refusals_name_the_cause(read, text, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        read(text, **options)
