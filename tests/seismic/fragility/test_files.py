"""Fragilities in and out as NRML, and out as pelicun's CSV. scripts/check_fragility_peers.py asks the programs."""

import csv
import dataclasses
import math
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy import integrate, stats

import reliability as rel
from tests.mutations import read_damaged

pytestmark = pytest.mark.filterwarnings("ignore::reliability.ReliabilityWarning")

CURVES = {"collapse": rel.Fragility(0.9, 0.45, "PGA"), "slight": rel.Fragility(0.2, 0.4, "PGA")}
DISCRETE = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<fragilityModel id="m" assetCategory="building" lossCategory="structural">
<limitStates>slight collapse</limitStates>
<fragilityFunction id="A" format="discrete">
<imls imt="PGA" noDamageLimit="0.05">0.1 0.2 0.4 0.8</imls>
<poes ls="slight">0.08 0.50 0.92 1.00</poes>
<poes ls="collapse">0.00 0.01 0.21 0.72</poes>
</fragilityFunction>
</fragilityModel>
</nrml>"""
OLD_DISCRETE = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.4">
<fragilityModel format="discrete">
<limitStates>slight, collapse</limitStates>
<ffs noDamageLimit="0.05"><taxonomy>A</taxonomy>
<IML IMT="PGA" imlUnit="g">0.1 0.2 0.4 0.8</IML>
<ffd ls="slight"><poEs>0.08 0.50 0.92 1.00</poEs></ffd>
<ffd ls="collapse"><poEs>0.00 0.01 0.21 0.72</poEs></ffd>
</ffs>
</fragilityModel>
</nrml>"""
CONTINUOUS = """<nrml xmlns="http://openquake.org/xmlns/nrml/0.5">
<fragilityModel id="m" assetCategory="building" lossCategory="structural">
<limitStates>slight collapse</limitStates>
<fragilityFunction id="A" format="continuous" shape="logncdf">
<imls imt="SA(0.3)" noDamageLimit="0.15" minIML="0.1" maxIML="1.5"/>
<params ls="slight" mean="0.3" stddev="0.2"/>
<params ls="collapse" mean="1.2" stddev="0.8"/>
</fragilityFunction>
</fragilityModel>
</nrml>"""


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        (tmp_path / "model.xml").write_text(text, encoding="utf-8")
        return rel.read_fragilities(tmp_path / "model.xml", **options)

    return read


def elements(text, tag):
    return ElementTree.fromstring(text.encode()).findall(f".//{{*}}{tag}")


@pytest.mark.parametrize("text", [DISCRETE, OLD_DISCRETE])
def test_a_discrete_function_gives_its_points_and_a_lognormal_fit(read, text):
    slight, collapse = read(text).values()
    assert (slight.probability(0.2), collapse.probability(0.8)) == (0.5, 0.72)
    assert slight.probability([0.04, 0.075, 0.15, 5]) == pytest.approx([0, 0.04, 0.29, 1])
    assert (slight.median, slight.dispersion) == pytest.approx((0.2, 0.49), rel=0.02)
    assert (slight.imt, slight.unit, slight.status) == ("PGA", "g", "ok")


def test_the_moments_are_arithmetic_and_the_limits_hold(read):
    curve = read(CONTINUOUS)["slight"]
    capacity = stats.lognorm(curve.dispersion, scale=curve.median)
    assert (capacity.mean(), capacity.std()) == pytest.approx((0.3, 0.2))
    assert curve.probability([0.01, 0.15, 0.4, 9]) == pytest.approx([0, 0, *capacity.cdf([0.4, 1.5])])
    open_below = read(CONTINUOUS.replace('"0.15"', '"0.05"'))["slight"]
    assert open_below.probability(0.01) == pytest.approx(capacity.cdf(0.1))


def test_risk_says_what_the_limits_of_the_file_do_to_the_rate(read):
    curves, hazard = read(CONTINUOUS), rel.hazard_from_coefficients(1e-4, 2.5)
    slight = curves["slight"]
    own = sum(
        integrate.quad(lambda s: slight.probability(s) * 2.5e-4 * s**-3.5, *ends)[0]
        for ends in ((0.15, 1.5), (1.5, math.inf))
    )
    results = rel.risk(hazard, curves)
    ratio = float(results["slight"].warnings[0].split("the rate is ")[1].split()[0])
    assert ratio == pytest.approx(own / results["slight"].annual_rate, rel=0.02)
    assert results["collapse"].status == "ok"


def test_a_real_model(shared_data):
    file = shared_data / "fragility/structural_fragility_model.xml"
    with pytest.raises(rel.InputError, match="Wood.*Choose one with `taxonomy`"):
        rel.read_fragilities(file)
    curves = rel.read_fragilities(file, taxonomy="Wood")
    assert list(curves) == ["slight", "moderate", "extreme", "complete"]
    assert curves["complete"].probability(1.0) == 0.532
    assert curves["complete"].curve.probability([0.4, 1.0]) == pytest.approx([0.088, 0.532], abs=0.002)


def test_a_step_has_no_lognormal_fit_and_is_not_written(read, tmp_path):
    curves = read(DISCRETE.replace("0.00 0.01 0.21 0.72", "0 0 1 1"))
    assert [curve.status for curve in curves.values()] == ["ok", "failed"]
    assert rel.export_fragilities(curves, tmp_path / "a.xml").status == "failed"
    assert not (tmp_path / "a.xml").exists()


@pytest.mark.parametrize(
    ("text", "options", "cause"),
    [
        (DISCRETE, {"taxonomy": "B"}, "no function for 'B'"),
        (DISCRETE, {"imt": "SA(1)"}, "no function for 'SA"),
        (DISCRETE.replace("slight collapse", "collapse slight"), {}, "in their order"),
        (DISCRETE.replace("0.21 0.72", "21 72"), {}, "not per cent"),
        (DISCRETE.replace("0.21 0.72", "0.21"), {}, "3 poes for 4 imls"),
        (DISCRETE.replace("0.1 0.2", "0.2 0.1"), {}, "rising levels"),
        (DISCRETE.replace("0.1 0.2", "0,1 0,2"), {}, "decimal points"),
        (DISCRETE.replace('"discrete"', '"continuous"'), {}, "given as discrete"),
        (CONTINUOUS.replace('"0.3"', '"-1.2"'), {}, "not those of its logarithm"),
        (CONTINUOUS.replace("logncdf", "normal"), {}, "not lognormal"),
        ("<nrml><vulnerabilityModel/></nrml>", {}, "vulnerabilityModel"),
        ("ID,LS1-Theta_0\nA,0.3", {}, "pelicun"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><nrml>&b;</nrml>', {}, "document type"),
    ],
)
def test_refusals_on_reading_name_the_cause(read, text, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        read(text, **options)


@pytest.mark.parametrize("text", [DISCRETE, OLD_DISCRETE, CONTINUOUS], ids=["0.5", "0.4", "continuous"])
def test_a_damaged_file_is_read_as_it_stands_or_refused(read, tmp_path, text):
    def outline(curves):
        return {
            name: (getattr(item, "median", None), getattr(item, "unit", None))
            for name, item in curves.items()
        }

    whole = outline(read(text))
    for change, curves in read_damaged(tmp_path / "a.xml", text, rel.read_fragilities, count=140):
        if change.kind not in ("cell", "drop cell", "byte"):
            assert outline(curves) == whole, change
        for curve in curves.values():
            assert curve.status == "failed" or 0 <= curve.probability(0.3) <= 1, change


@pytest.mark.parametrize("version", ["nrml", "nrml_0.4"])
def test_written_curves_have_their_moments_and_come_back(read, version):
    rng, s = np.random.default_rng(0), np.geomspace(1e-4, 1e3, 50)
    for _ in range(10):
        curves = {name: rel.Fragility(*rng.uniform(0.1, 1.2, 2), "SA(0.75)", "m/s2") for name in "abc"}
        text = rel.export_fragilities(curves, format=version, taxonomy="A<&>").text
        back = read(text)
        assert list(back) == sorted(curves, key=lambda name: curves[name].median)
        for (name, curve), params in zip(back.items(), elements(text, "params"), strict=True):
            capacity = stats.lognorm(curves[name].dispersion, scale=curves[name].median / 9.80665)
            assert float(params.get("mean")) == pytest.approx(capacity.mean())
            assert float(params.get("stddev")) == pytest.approx(capacity.std())
            assert curve.probability(s) == pytest.approx(capacity.cdf(s), abs=2e-8)
            assert (curve.taxonomy, curve.imt, curve.unit) == ("A<&>", "SA(0.75)", "g")


def test_crossing_curves_warn_and_discrete_ones_stay_in_order():
    curves = {"a": rel.Fragility(0.5, 0.2, "PGA"), "b": rel.Fragility(0.6, 0.7, "PGA")}
    result = rel.export_fragilities(curves)
    assert "negative probability" in result.warnings[0] in elements(result.text, "description")[0].text
    result = rel.export_fragilities(curves, levels=[1.0, 0.2])
    a, b = (list(map(float, item.text.split())) for item in elements(result.text, "poes"))
    assert a == pytest.approx([b[0], curves["a"].probability(1.0)])
    assert b == pytest.approx(curves["b"].probability([0.2, 1.0]))
    assert "Add levels near" in result.warnings[-1]
    assert rel.export_fragilities(CURVES, levels=list(np.geomspace(0.02, 5, 40))).status == "ok"


def test_the_table_for_pelicun(tmp_path):
    speed = {"a": rel.Fragility(0.4, 0.3, "PGV", "m/s")}
    sets = {"frame": CURVES, "pipe": speed, "tower": [rel.Fragility(0.5, 0.3, "sa(1)")]}
    rel.export_fragilities(sets, tmp_path / "a.csv", extra_dispersion=0.4)
    frame, pipe, tower = csv.DictReader((tmp_path / "a.csv").read_text().splitlines())
    assert (frame["LS1-Theta_0"], frame["LS2-Theta_0"], frame["Demand-Directional"]) == ("0.2", "0.9", "1")
    assert [pipe[key] for key in ("Demand-Unit", "LS1-Theta_0", "LS1-Theta_1", "LS2-Family")] == [
        "cmps",
        "40",
        "0.5",
        "",
    ]
    assert tower["Demand-Type"] == "Spectral Acceleration|1.0"


def test_names_are_made_fit_and_warnings_go_along():
    fitted = rel.fragility_from_probabilities([0.1, 0.2, 0.3], [0.001, 0.03, 0.1], imt="PGA")
    result = rel.export_fragilities({"dégât <grave>": fitted})
    assert elements(result.text, "limitStates")[0].text == "degat_grave_"
    assert "median is extrapolated" in result.warnings[0]
    assert "soil C" in " ".join(rel.export_fragilities(dataclasses.replace(fitted, soil="C")).notes)
    assert "larger" in rel.export_fragilities(rel.Fragility(0.5, 0.4, "PGA", component="larger")).warnings[0]


@pytest.mark.parametrize(
    ("curves", "options", "cause"),
    [
        (rel.Fragility(0.5, 0.4), {}, "Give `imt`"),
        (rel.Fragility(0.5, 0.4, "SA"), {}, "with a period"),
        (rel.Fragility(0.5, 0.4, "wind"), {}, "no intensity measure 'wind'"),
        (rel.Fragility(0.5, 0.4, "PGD"), {"format": "pelicun"}, "pelicun has no"),
        (rel.Fragility(0.5, 0.4, "PGA", "cm/s"), {}, "not a unit of PGA"),
        (rel.Fragility(0.5, 0.4, "PGA", "g"), {"unit": "m/s2"}, "says g"),
        (rel.Fragility(0.5, 0, "PGA"), {}, "extra_dispersion"),
        (CURVES, {"imt": "SA(1)"}, "says PGA"),
        (CURVES, {"limit_states": ["collapse", "slight"]}, "another order: slight, collapse"),
        (CURVES, {"taxonomy": "a b"}, "without spaces"),
        (CURVES, {"taxonomy": "a-b", "format": "pelicun"}, "splits"),
        (CURVES, {"taxonomy": "=1+1", "format": "pelicun"}, "Begin with a letter"),
        (CURVES, {"levels": [0.1, 1], "format": "nrml_0.4"}, "no longer reads"),
        (CURVES, {"file": "a.xml", "format": "pelicun"}, "cannot hold"),
        (CURVES, {"file": "no/such/folder/a.xml"}, "cannot be written"),
        ({**CURVES, "b": rel.Fragility(0.5, 0.4, "PGV")}, {}, "different intensity measures"),
        ({"a b": CURVES["slight"], "a_b": CURVES["collapse"]}, {}, "its own name"),
        ({"A": CURVES, "B": {"slight": CURVES["slight"]}}, {}, "one list of limit states"),
    ],
)
def test_refusals_on_writing_name_the_cause(curves, options, cause):
    with pytest.raises(rel.InputError, match=cause):
        rel.export_fragilities(curves, **options)


def test_a_study_reads_a_file_and_writes_its_own_fragilities(tmp_path):
    (tmp_path / "model.xml").write_text(CONTINUOUS)
    (tmp_path / "stripes.csv").write_text("Sa(0.3) (g),failures,records\n1,2,54\n1.5,25,54\n2,43,54")
    (tmp_path / "study.toml").write_text("""
        hazard = { k0 = 1e-4, k1 = 2.5 }
        fragilities = { file = "model.xml", taxonomy = "A" }
        analysis = [
            { method = "export_fragilities", format = "pelicun" },
            { method = "fragility_from_stripes", file = "stripes.csv", limit_state = "ruin", bootstrap = 0 },
            { method = "export_fragilities", taxonomy = "B" },
            { method = "risk", limit_states = "collapse" },
        ]
    """)
    out = tmp_path / "out"
    _, fitted, export, risk = rel.run_study(tmp_path / "study.toml", out=out)
    back = rel.read_fragilities(out / "03-export_fragilities-nrml.xml", taxonomy="B")
    assert list(back) == ["slight", "collapse", "ruin"] and back["ruin"].median == pytest.approx(
        fitted.median
    )
    assert risk.fragility["median"] == pytest.approx(1.2 / math.hypot(1, 0.8 / 1.2))
    assert "Spectral Acceleration|0.3" in (out / "01-export_fragilities-pelicun.csv").read_text()
    assert rel.load_results(out)[2].text == export.text
    rel.run_study(tmp_path / "study.toml", out=out, overrides={"analysis.3.format": "pelicun"})
    assert not list(out.glob("*.xml"))


def test_a_sweep_without_a_measure_is_refused_before_it_runs(tmp_path):
    (tmp_path / "study.toml").write_text("""
        variables.R = { dist = "lognormal", median = 0.5, log_std = 0.3 }
        constants.s = 0.3
        limit_states.g = "R - s"
        analysis = [{ method = "fragility", intensity = "s", levels = [0.3, 0.6] }, { method = "export_fragilities" }]
    """)
    with pytest.raises(rel.InputError, match="Give `imt`"):
        rel.run_study(tmp_path / "study.toml", out=tmp_path / "out")
    assert not (tmp_path / "out" / "summary.csv").exists()
    export = rel.run_study(tmp_path / "study.toml", overrides={"analysis.2.imt": "PGA"})[1]
    assert export.curves[0]["median"] == pytest.approx(0.5, rel=1e-3)


def test_a_logic_tree_gives_each_branch_and_the_mean(tmp_path):
    (tmp_path / "study.toml").write_text("""
        fragilities.a = { median = 0.25, dispersion = 0.4, imt = "PGA" }
        analysis = [{ method = "export_fragilities" }]
        [logic_tree.factors.strength]
        weak = { weight = 0.5 }
        strong = { weight = 0.5, set = { "fragilities.a.median" = 1.0 } }
    """)
    rel.run_study(tmp_path / "study.toml", out=tmp_path / "out")
    weak, strong, mean = (rel.read_fragilities(file)["a"] for file in sorted(tmp_path.glob("out/*.xml")))
    assert [weak.median, strong.median, mean.median] == pytest.approx([0.25, 1, 0.5])
    assert mean.dispersion == pytest.approx(math.hypot(0.4, math.log(2)))
    tree = rel.LogicTree({"median": {"weak": (0.5, 0.25), "strong": (0.5, 1.0)}})
    s = np.geomspace(0.1, 2, 9)
    pooled = rel.run_tree(
        tree,
        lambda median: rel.fragility_from_probabilities(
            s, rel.Fragility(median, 0.4).probability(s), imt="PGA"
        ),
    )
    assert rel.export_fragilities(pooled).curves[0]["dispersion"] == pytest.approx(mean.dispersion, rel=1e-3)


def test_an_export_warns_of_names_out_of_order_and_of_a_median_in_another_unit():
    curves = {"SLS": rel.Fragility(0.42, 0.4, "PGA"), "SLC": rel.Fragility(0.4, 0.4, "PGA")}
    with pytest.warns(rel.ReliabilityWarning, match="'SLC' has a lower median than 'SLS'"):
        rel.export_fragilities(curves, format="pelicun")
    with pytest.warns(rel.ReliabilityWarning, match="0.3 is taken to be in cm/s"):
        rel.export_fragilities(rel.Fragility(0.3, 0.4, "PGV"))
    assert not rel.export_fragilities(rel.Fragility(0.3, 0.4, "PGV", "m/s")).warnings


def test_discrete_levels_that_miss_the_lower_tail_warn_of_the_rate():
    from scipy import integrate, stats

    curve, levels = rel.Fragility(0.6, 0.6, "PGA"), [0.2 * number for number in range(1, 20)]
    s, cdf = np.geomspace(0.03, 60, 5000), stats.lognorm(0.6, scale=0.6).cdf
    lines, own = (
        integrate.trapezoid(p * s**-3.5, s) for p in (np.interp(s, [0, *levels], cdf([0, *levels])), cdf(s))
    )
    with pytest.warns(
        rel.ReliabilityWarning, match=f"{lines / own:.2g} times its annual rate.*0.054 to 0.24 g"
    ):
        rel.export_fragilities(curve, levels=levels)
    assert not rel.export_fragilities(curve, levels=[0.054, 0.08, 0.12, 0.16, 0.24, *levels]).warnings
