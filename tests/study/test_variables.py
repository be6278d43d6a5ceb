"""The kinds of variables, and fields, in study files, tables, logic trees and the report."""

import math

import pytest
from scipy import stats

import reliability as rel

VARIABLES = """
[constants]
k = 2
[variables]
snow = { dist = "gumbel", mean = 0.6, cov = 0.4, max_of = 50, unit = "kN/m2", description = "snow <b>load" }
fy = { dist = "lognormal", fractile = [0.05, 355], cov = 0.07 }
cover = { dist = "triangular", lower = 10, mode = 20, upper = 40 }
bars = { dist = "discrete", values = [2, 3, 4], weights = [0.5, 0.3, 0.2] }
depth = { dist = "normal", mean = 200, std = 30, truncate = [150, inf] }
fc = { dist = "lognormal", data = [16.7, 15.4, 17.8, 11.9, 11.6], predictive = true }
period = { dist = "lognormal", median = "k + 0.5 * depth / 100", log_std = 0.1 }
wind = { dist = "gev", location = 25, scale = 3, shape = -0.1 }
"""
TABLE = """name,dist,mean,std,cov (%),median,log_std,lower,mode,upper,location,scale,shape,max_of,fractile,values,weights,truncate,data,predictive,unit,description
snow,Gumbel,0.6,,40,,,,,,,,,50,,,,,,,kN/m2,snow <b>load
fy,lognormal,,,7,,,,,,,,,,5%; 355,,,,,,,
cover,triangular,,,,,,10,20,40,,,,,,,,,,,,
bars,discrete,,,,,,,,,,,,,,2 3 4,"[0.5, 0.3, 0.2]",,,no,,
depth,normal,200,30,,,,,,,,,,,,,,150; inf,,,,
fc,lognormal,,,,,,,,,,,,,,,,,"16,7; 15,4; 17,8; 11,9; 11,6",TRUE,,
period,lognormal,,,,k + 0.5 * depth / 100,0.1,,,,,,,,,,,,,,,
wind,GEV,,,,,,,,,25,3,-0.1,,,,,,,,,
"""  # noqa: E501
REST = '[limit_states]\ng = "fy - 355"\n[[analysis]]\nmethod = "form"\n'
FIELD = """
[fields.E]
dist = "normal"
mean = 0
std = 1
points = [[0, 0], [3, 4]]
length = 5
[limit_states]
g = "4 - E_1 - E_2"
[[analysis]]
method = "form"
"""


def run(folder, text, **options):
    (folder / "study.toml").write_text(text)
    return rel.run_study(folder / "study.toml", workers=1, **options)


def test_a_study_file_and_a_table_give_the_same_variables_and_the_report_shows_them(tmp_path):
    outcome = run(tmp_path, VARIABLES + REST, out=tmp_path / "out")
    assert outcome[0].pf == pytest.approx(0.05, rel=1e-4)
    depth = stats.truncnorm(-5 / 3, math.inf, 200, 30).mean()
    assert outcome.variables["period"]["mean"] == pytest.approx((2 + depth / 200) * math.exp(0.005), rel=1e-4)
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert all(
        text in page for text in ("kN/m2", "snow &lt;b&gt;load", "largest of 50 gumbel", "k + 0.5 * depth")
    )
    assert rel.load_results(tmp_path / "out").variables["snow"]["unit"] == "kN/m2"
    (tmp_path / "variables.csv").write_text(TABLE)
    from_table = run(tmp_path, '[constants]\nk = 2\n[variables]\nfile = "variables.csv"\n' + REST)
    assert from_table.variables == outcome.variables


def test_columns_of_text_under_everyday_headings_are_still_ignored(tmp_path):
    rows = "name,dist,mean,std,location,data,mode\nfy,normal,400,20,2 floors up,21.12.2020,fy in bending\n"
    (tmp_path / "variables.csv").write_text(rows)
    assert run(tmp_path, '[variables]\nfile = "variables.csv"\n' + REST)[0].beta == pytest.approx(2.25)


@pytest.mark.parametrize(
    ("cells", "words"),
    [
        ("400 MPa;20;", "not a number"),
        ("400;20;1,250 2,500", "thousands"),
        ("400;20;300 to 500", "'to' is not"),
    ],
)
def test_unclear_cells_are_refused(tmp_path, cells, words):
    (tmp_path / "variables.csv").write_text(f"name;dist;mean;std;truncate\nfy;normal;{cells}\n")
    with pytest.raises(rel.InputError, match=words):
        run(tmp_path, '[variables]\nfile = "variables.csv"\n' + REST)


def test_a_study_may_have_a_field_alone(tmp_path):
    assert run(tmp_path, FIELD)[0].beta == pytest.approx(4 / math.sqrt(2 + 2 / math.e))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("length = 5", "", r"fields\.E\.length: this key is missing"),
        ("length = 5", "length = 5\nkernal = 1", r"fields\.E\.kernal: unknown key. Did you mean 'kernel'"),
        ("[3, 4]", '[3, "4"]', r"fields\.E\.points"),
        (
            "[limit_states]",
            '[variables]\nE_2 = { dist = "exponential", mean = 1 }\n[limit_states]',
            "E_2 is a",
        ),
    ],
)
def test_a_bad_field_names_its_key(tmp_path, old, new, words):
    with pytest.raises(rel.InputError, match=words):
        run(tmp_path, FIELD.replace(old, new))


def test_a_logic_tree_changes_fields_and_the_constants_of_parameters(tmp_path):
    tree = """
[constants]
m = 0
[logic_tree.factors.length]
short = { weight = 0.5, set = { "fields.E.length" = 0.001 } }
long = { weight = 0.5, set = { "constants.m" = 0.5 } }
"""
    results = run(tmp_path, FIELD.replace("mean = 0", 'mean = "m"') + tree)
    expected = (stats.norm.sf(4 / math.sqrt(2)) + stats.norm.sf(3 / math.sqrt(2 + 2 / math.e))) / 2
    assert results[0].mean["pf"] == pytest.approx(expected, rel=1e-4)


def test_a_branch_may_add_a_variable_that_only_a_parameter_uses(tmp_path):
    tree = """
[logic_tree.factors.mean]
known = { weight = 0.5 }
unknown = { weight = 0.5, set = { "fields.E.mean" = "m", "variables.m" = { dist = "normal", mean = 0, std = 1 } } }
"""
    results = run(tmp_path, FIELD + tree)
    expected = (
        stats.norm.sf(4 / math.sqrt(2 + 2 / math.e)) + stats.norm.sf(4 / math.sqrt(6 + 2 / math.e))
    ) / 2
    assert results[0].mean["pf"] == pytest.approx(expected, rel=1e-4)


def test_the_report_has_one_row_for_a_field_and_shows_a_shift(tmp_path):
    shifted = '[variables]\nfy = { dist = "lognormal", mean = 400, std = 20, lower = 300 }\n'
    run(tmp_path, shifted + FIELD, out=tmp_path / "out")
    page = (tmp_path / "out" / "report.html").read_text("utf-8")
    assert "E_1 to E_2" in page
    assert "lower = 300" in page
