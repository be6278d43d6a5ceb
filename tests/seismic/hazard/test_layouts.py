"""Maps, spectra, the services' responses and tables of fractiles."""

import json
import math

import pytest
from scipy import integrate, stats

import reliability as rel
from tests.mutations import read_damaged

LEVELS, CHANCES = (0.25, 0.48), (0.1, 0.02)
RATES = tuple(-math.log1p(-chance) / 50 for chance in CHANCES)
COMMENT = "#,,,\"generated_by='OpenQuake engine 3.23.0', checksum=1, kind='mean', investigation_time=50.0\"\n"
MAP = "lon,lat,PGA-0.1,PGA-0.02,SA(1.0)-0.1,SA(1.0)-0.02\n15,45,2.500000E-01,4.800000E-01,1.500000E-01,3.200000E-01\n"
UHS = "lon,lat,0.100000~PGA,0.100000~SA(1.0),0.020000~PGA,0.020000~SA(1.0)\n15,45,0.25,0.15,0.48,0.32\n"
EITHER = "lon,lat,PGA-0.02,PGA-0.1\n15,45,0.48,0.25\n"
INGV = (
    "Frequenza annuale di superamento;PGA (g) 16° percentile;PGA (g) 50° percentile;PGA (g) 84° percentile\n"
    "0.0004;0.41;0.45;0.52\n0.0010;0.30;0.33;0.37\n0.0021;0.23;0.26;0.28\n0.0200;0.08;0.10;0.11\n"
)
POINT = "<gml:Point><gml:pos>15 45</gml:pos></gml:Point>"
PGA = {"imt": "PGA"}


def nrml(body, version="0.5"):
    spaces = f'xmlns="http://openquake.org/xmlns/nrml/{version}" xmlns:gml="http://www.opengis.net/gml"'
    return f"<nrml {spaces}>\n{body}\n</nrml>"


def xml_map(level, chance):
    about = f'IMT="PGA" investigationTime="50.0" poE="{chance}" statistics="mean"'
    return f'<hazardMap {about}>\n<node lon="15" lat="45" iml="{level}"/>\n</hazardMap>'


def xml_spectrum(level, chance):
    return nrml(
        f'<uniformHazardSpectra investigationTime="50.0" poE="{chance}" statistics="mean">\n'
        f"<periods>0.0 1.0</periods>\n<uhs>{POINT}\n<IMLs>{level} 0.1</IMLs></uhs>\n</uniformHazardSpectra>"
    )


def efehr(field):
    config = (
        '<config><hazardProcessing saDamping="0.05" saPeriod="0.1" investigationTimeSpan="50.0"/></config>'
    )
    return nrml(f"<hazardResult>\n{config}\n{field}\n</hazardResult>", "0.3")


def efehr_spectrum(level, chance):
    return efehr(
        f'<hazardSpectraField quantileValue="0.5" statistics="mean" PoE="{chance}">'
        f"<spectraPeriodList>0.0 1.0</spectraPeriodList><HSNode><site>{POINT}</site><IML>{level} 0.1</IML>"
        "</HSNode></hazardSpectraField>"
    )


def efehr_json(levels=LEVELS, chances=CHANCES, **about):
    points = [{"iml": level, "poe": chance} for level, chance in zip(levels, chances, strict=True)]
    return {"aggregation_type": "arithmetic", "investigation_time": 50, "points": points, **about}


def static(levels=LEVELS, rates=RATES, site_class="BC"):
    labels = {"xLabel": "Ground Motion (g)", "yLabel": "Annual Frequency of Exceedence"}
    return {
        "metadata": {"imt": {"value": "PGA"}, "siteClass": site_class, **labels},
        "data": {"xs": levels, "ys": rates},
    }


def usgs(response):
    request = {"longitude": -120.0, "latitude": 37.0}
    return json.dumps({"status": "success", "request": request, "response": response}, indent=1)


EFEHR = efehr(
    '<hazardCurveField quantileValue="0.5" statistics="mean">\n<IML IMT="PGA">0.25 0.48</IML>\n'
    f"<HCNode><site>{POINT}</site>\n<hazardCurve><poE>0.1 0.02</poE></hazardCurve></HCNode>\n</hazardCurveField>"
)
GEOJSON = {
    "oqtype": "HazardCurve",
    "oqmetadata": {"IMLs": LEVELS, "IMT": "PGA", "investigationTime": "50.0", "statistics": "mean"},
    "features": [{"geometry": {"coordinates": [15, 45]}, "properties": {"poEs": CHANCES}}],
}
FORMS = {
    "map": (COMMENT + MAP, PGA),
    "map in capitals": ((COMMENT + MAP).upper(), PGA),
    "map of release 2": ("# mean, investigation_time=50.0, checksum=8\n" + EITHER, {}),
    "map without comment": (MAP, {**PGA, "years": 50}),
    "map by its name": (EITHER, {"years": 50, "name": "hazard_map-mean_4.csv"}),
    "curve by its name": ("lon,lat,PGA-0.25,PGA-0.48\n15,45,0.1,0.02", {"years": 50, "name": "hazard_curve-1.csv"}),
    "old curve": ("lon,lat,PGA-0.25,PGA-0.48,PGA-2.0\n15,45,0.1,0.02,0", {"years": 50}),
    "map with a zero": (COMMENT + "lon,lat,PGA-0.9,PGA-0.5,PGA-0.1,PGA-0.02\n15,45,0,0,0.25,0.48", {}),
    "map cut off": (COMMENT + "lon,lat,PGA-0.1,PGA-0.02,PGA-0.01,PGA-1e-05\n15,45,0.25,0.48,0.5,0.5", {}),
    "spectra": (COMMENT + UHS, PGA),
    "spectra by period": ("period,poe-0.02,poe-0.1\n0,0.48,0.25\n0.2,1.2,0.6", {**PGA, "years": 50}),
    "spectra by words": ("T (s),10% in 50 years (g),2% in 50 years (g)\n0,0.25,0.48\n1,0.1,0.2", PGA),
    "map by words": ("lon,lat,PGA 10% in 50 yr,PGA 2% in 50 yr,SA(1.0) 2% in 50 yr\n15,45,0.25,0.48,0.3", PGA),
    "xml maps": (nrml(xml_map(0.25, 0.1) + xml_map(0.48, 0.02)), {}),
    "efehr xml": (EFEHR, {}),
    "efehr json": (
        json.dumps(
            {"curves": [efehr_json((1, 2), aggregation_type="ordinal", aggregation_level=0.5), efehr_json()]},
            indent=1,
        ),
        {},
    ),
    "geojson": (json.dumps(GEOJSON, indent=1), {}),
    "usgs static": (usgs(static()), {}),
    "usgs site classes": (usgs([static((1, 2), site_class="D"), static()]), {"vs30": 760}),
    "italian": ("Probabilità di eccedenza in 50 anni;16mo;50mo\n0,1;0,2;0,25\n0,02;0,4;0,48", {"statistic": 0.5}),
    "span in a title": ("Probability of exceedance in 50 years\nPGA,poe\n0.25,0.1\n0.48,0.02", {}),
    "side by side": ("PGA,poe50 a,SA(1.0),poe50 b\n0.25,0.1,0.1,0.3\n0.48,0.02,0.2,0.2", {**PGA, "years": 50}),
    "damping": ('"Sa(1.0, 5%) geometric mean (g)",PoE in 50 years\n0.25,0.1\n0.48,0.02', {}),
}  # fmt: skip


@pytest.mark.parametrize("form", FORMS)
def test_forms_of_one_curve(read, form):
    hazard = read(FORMS[form][0], **FORMS[form][1])
    assert hazard.levels == LEVELS and hazard.rates == pytest.approx(RATES)
    assert not hazard.warnings
    assert any("levels" in note for note in hazard.notes)


@pytest.mark.parametrize("write", [xml_spectrum, efehr_spectrum, lambda *point: nrml(xml_map(*point))])
def test_files_of_one_probability_are_joined(tmp_path, write):
    for level, chance in zip(LEVELS, CHANCES, strict=True):
        (tmp_path / f"{chance}.xml").write_text(write(level, chance))
    with pytest.raises(rel.InputError, match="one probability.*list of files"):
        rel.read_hazard(tmp_path / "0.1.xml", imt="PGA")
    hazard = rel.read_hazard([tmp_path / "0.1.xml", tmp_path / "0.02.xml"], imt="PGA")
    assert hazard.levels == LEVELS and hazard.rates == pytest.approx(RATES) and hazard.is_mean
    (tmp_path / "study.toml").write_text(
        'hazard = { file = ["0.1.xml", "0.02.xml"], imt = "PGA" }\nanalysis = [{ method = "risk" }]\n'
        "fragilities.a = { median = 0.25, dispersion = 0 }"
    )
    assert rel.run_study(tmp_path / "study.toml")[0].annual_rate == pytest.approx(RATES[0])


def test_the_usgs_static_service_and_efehr(read):
    levels, rates, chances = (0.01, 0.1, 0.3, 1), (0.05, 0.008, 0.0012, 5e-5), (0.9, 0.33, 0.058, 0.0025)
    hazard = read(usgs(static(levels, rates)))
    assert (hazard.imt, hazard.levels, hazard.rates) == ("PGA", levels, rates)
    assert "site class BC" in " ".join(hazard.notes)
    hazard = read(json.dumps({"curves": [efehr_json(levels, chances)]}))
    assert [-math.expm1(-50 * rate) for rate in hazard.rate(levels)] == pytest.approx(chances)


def test_a_table_of_fractiles(read, tmp_path):
    median = read(INGV, statistic="median")
    assert median.rate(0.26) == pytest.approx(0.0021) and median.is_median
    assert "column 'PGA (g) 50° percentile'" in median.notes[0]
    assert read(INGV, statistic=0.84).rate(0.28) == pytest.approx(0.0021)
    (tmp_path / "study.toml").write_text(
        'hazard = { file = "hazard.csv", fractiles = [0.16, 0.84] }\nanalysis = [{ method = "risk" }]\n'
        "fragilities.a = { median = 0.26, dispersion = 0 }"
    )
    mean = 0.0021 * math.exp((math.log(0.28 / 0.23) / 2) ** 2 / 2)
    assert rel.run_study(tmp_path / "study.toml")[0].annual_rate == pytest.approx(mean)


def test_spectra_by_return_period(read):
    hazard = read("period,TR=475,2475 years\n0,0.25,0.48\n1,0.1,0.2", period=1)
    assert (hazard.levels, hazard.rates) == ((0.1, 0.2), (1 / 475, 1 / 2475))


def test_real_maps_and_spectra(shared_data):
    hazard = rel.read_hazard(shared_data / "hazard/oq_maps/oq320_hazard_uhs-mean.csv", site=1)
    assert hazard.intensity(RATES[0]) == pytest.approx(0.4333487)
    assert "0.8, seems to be the last level" in hazard.warnings[0]
    file = shared_data / "hazard/oq_maps/oq320_hazard_map-mean.csv"
    with pytest.raises(rel.InputError, match="0.003023842 g at 0.2105 % in 1 year,.*`slope`"):
        rel.read_hazard(file, site=1, imt="PGA")
    hazard = rel.read_hazard(file, site=1, imt="PGA", slope=3)
    assert hazard.rate(0.003023842) == pytest.approx(-math.log1p(-0.002105)) and len(hazard.warnings) == 1


def test_a_curve_of_two_points_shows_what_its_extrapolation_does(read):
    with pytest.warns(rel.ReliabilityWarning):
        result = rel.risk(read(COMMENT + MAP, **PGA), rel.Fragility(0.4, 0.5))
    slope, capacity = math.log(RATES[0] / RATES[1]) / math.log(0.48 / 0.25), stats.lognorm(0.5, scale=0.4)
    between = integrate.quad(lambda s: RATES[0] * (s / 0.25) ** -slope * capacity.pdf(s), *LEVELS)[0]
    least, whole = RATES[0] * capacity.cdf(0.25) + between, RATES[0] * 1.6**-slope * math.exp(slope**2 / 8)
    assert f"would be {least:.3g} instead of {whole:.3g}" in result.warnings[-1]


@pytest.mark.parametrize("stuck", [[0.9999999] * 3, [1, 0.9999998, 0.9999999], [1, 0.9999, 0.9999]])
def test_probabilities_that_stick_near_one_are_not_data(stuck):
    hazard = rel.hazard_from_table(
        [0.001, 0.002, 0.005, *LEVELS], [*stuck, *CHANCES], ordinate="poe", years=50
    )
    assert hazard.levels == LEVELS and "left out" in hazard.notes[0]


def test_only_a_stated_mean_is_marked_and_warns_if_it_is_made_a_mean_again(read):
    assert "counted twice" in read(COMMENT + MAP, **PGA).fit(1).mean(0.3).warnings[0]
    table = "PGA,mean annual frequency\n0.25,0.002\n0.48,0.0004"
    assert not read(table).mean(0.3).warnings and read(table, statistic="mean").is_mean


@pytest.mark.parametrize(
    ("text", "options", "warning"),
    [
        ("Levels in cm/s2\nim,rate\n0.25,0.002\n0.48,0.0004", {"unit": "g"}, "mentions cm/s2"),
        ("Curve for SA(1.0)\nim,rate\n0.25,0.002\n0.48,0.0004", PGA, "mentions SA(1.0)"),
        ("The 84th percentile\nim,rate\n0.25,0.002\n0.48,0.0004", {}, "0.84 fractile"),
        ("TR,PGA 84%\n475,0.25\n2475,0.48", {}, "0.84 fractile"),
        (EFEHR.replace('"mean"', '"quantile"'), {}, "0.5 fractile"),
        (EFEHR.replace('"PGA"', '"SA"').replace('"0.05"', '"0.1"'), {}, "damping of 0.1"),
    ],
)
def test_what_the_file_says_is_not_passed_over(read, text, options, warning):
    assert warning in read(text, **options).warnings[0]


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (EITHER, {"years": 50}, "levels of a curve or the probabilities of a map"),
        ("lon,lat,0.1,0.02\n15,45,0.25,0.48", {}, "levels of a curve or the probabilities of a map"),
        ("period,poe-0.02,poe-0.1\n0,0.48,0.25", {"years": 50}, "curves or uniform hazard spectra"),
        (COMMENT + MAP, {**PGA, "years": 1}, "the file says 50"),
        (COMMENT + MAP, {**PGA, "unit": "m/s2"}, "the file says g"),
        (COMMENT + MAP[:-6], {"period": 1}, "middle of a number"),
        (COMMENT + UHS.replace("0.020000~PGA", "0.0x~PGA"), PGA, "is not a level"),
        (COMMENT.replace("mean", "std") + MAP, PGA, "standard deviations"),
        (COMMENT + "lon,lat,PGA-0.1,PGA-0.02\n15,45,0.2,0.2", {}, "highest level"),
        (FORMS["span in a title"][0], {"years": 1}, "the file says 50"),
        ("PoE in 50 years\n0.25 0.1\n0.48 0.02", {"ordinate": "rate"}, "the file says probability"),
        (INGV, {}, "0.16, 0.5, 0.84. Choose one with `statistic`"),
        (usgs(static()), {"vs30": 360}, "It has: 760"),
        (usgs(static()), {"statistic": 0.84}, "It has: mean"),
        ('{"status": "error", "response": "Longitude out of range"}', {}, "out of range"),
        ('{"request": {"referenceDocument": "ASCE7-16"}, "response": {}}', {}, "design values"),
        ("# longitude; latitude; PGA\n23.1; 44.1; 0.15\n23.2; 44.1; 0.16", {}, "map of one probability"),
        ("id lon lat ag 16perc 84perc\n1 13.4 42.3 0.26 0.23 0.28", {}, "map of one probability"),
        ("Frequency (Hz),Sa (g)\n1,0.4\n2,0.2", {}, "a spectrum"),
        ("lon lat,PGA\n0.0 0.0,0.1 0.02", {}, "OpenQuake 1"),
        ("imt,iml,poe,mag,dist,mean\nPGA,0.2,0.1,5,10,0.01", {}, "disaggregation"),
        ("0.1 0.2 0.4 0.8\n0.5 0.1 0.01 0.001", {"column": 2, "ordinate": "rate"}, "along the rows"),
        ("1 0.1 0.02\n2 0.2 0.01\n3 0.4 0.001", {"column": 3, "ordinate": "rate"}, "counts the rows"),
        (
            "name,lon,lat,475,2475\nA,15,45,0.25,0.48",
            {"ordinate": "return_period"},
            "seem to be return periods",
        ),
        ("period,475,2475\n0,0.25,0.48", {}, "If they are return periods"),
        ("ln PGA,rate\n0.1,0.02\n0.4,0.001", {}, "are scaled"),
        (nrml("<fragilityModel/>"), {}, "read_fragilities"),
        (EFEHR.replace("0.1 0.02", "0.1"), {}, "1 poE for 2 levels"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><nrml>&b;</nrml>', {}, "document type"),
    ],
)
def test_refusals_name_the_cause(read, text, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        read(text, **options)


def test_the_remedies_for_two_readings_lead_to_each_of_them(read):
    assert read(EITHER.replace("PGA-0.02,PGA-0.1", "0.02~PGA,0.1~PGA"), years=50).levels == LEVELS
    assert read(EITHER.replace("PGA-", "poe-"), years=50).levels == (0.02, 0.1)
    assert read("name,lon,lat,PGA 475 years,PGA 2475 years\nA,15,45,0.25,0.48", **PGA).rates[0] == 1 / 475
    assert read("lon,lat,SA(1.0) 475 years,SA(1.0) 2475 years\n15,45,0.25,0.48").imt == "SA(1.0)"
    assert read("period,SA-0.02,SA-0.1\n1,0.48,0.25", years=50).levels == LEVELS
    assert read("imt,poe-0.02,poe-0.1\n1,0.48,0.25", years=50).levels == (0.02, 0.1)


DAMAGED = {
    **{name: FORMS[name] for name in ("map", "spectra", "spectra by words", "xml maps", "efehr xml")},
    **{name: FORMS[name] for name in ("efehr json", "geojson", "usgs static", "italian", "old curve")},
    "plain": ("PGA (g),PoE in 50 years\n0.25,0.1\n0.48,0.02\n", {}),
}


@pytest.mark.parametrize("form", DAMAGED)
def test_a_damaged_file_is_read_as_it_stands_or_refused(tmp_path, form):
    text, options = DAMAGED[form]
    for change, hazard in read_damaged(tmp_path / "a", text, lambda path: rel.read_hazard(path, **options)):
        assert all(0 < rate < math.inf for rate in hazard.rates), change
        if change.kind in ("drop line", "repeat line") and form != "efehr json":
            assert hazard.levels == LEVELS and hazard.rates == pytest.approx(RATES), change
        elif change.kind == "cell" and hazard.levels != LEVELS and not hazard.warnings:
            kept = set(hazard.levels) - set(LEVELS)
            assert {f"{level:g}" for level in kept} <= {
                change.new.replace(",", "."),
                "1e+20",
                "1e+308",
                "2",
            }, change


def test_damaged_parameters_of_the_italian_code_are_read_or_refused(tmp_path):
    text = "TR,ag,F0,Tc*\n50,0.1,2.4,0.3\n475,0.26,2.4,0.3\n2475,0.45,2.4,0.3\n"
    for change, hazard in read_damaged(tmp_path / "a", text, lambda path: rel.read_hazard(path, period=0)):
        assert change.kind in ("cell", "byte") or set(hazard.levels) <= {0.1, 0.26, 0.45}, change


def test_openquakes_arias_intensity_keeps_its_levels_in_metres_a_second(read):
    hazard = read(COMMENT + EITHER.replace("PGA", "IA"))
    assert hazard.levels == LEVELS
    for curve in (rel.Fragility(0.3, 0, "IA", "m/s"), rel.Fragility(30, 0, "IA", "cm/s")):
        assert rel.risk(hazard, curve).annual_rate == pytest.approx(hazard.rate(0.3))
