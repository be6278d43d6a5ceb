"""An analysis that fails as a whole leaves a failed row for each limit state, also in those that it feeds."""

import pytest

import reliability as rel
from reliability.study.analysis import Analysis

STUDY = """
hazard = { k0 = 1e-4, k1 = 2.5, imt = "PGA" }
fragilities.given = { median = 0.5, dispersion = 0.4 }
spectrum = { code = "eurocode", ag = 0.25, soil = "A" }
records.artificial = { count = 4, duration = 2, dt = 0.02, spectrum = { code = "eurocode", ag = 0.25, soil = "B" } }
constants.pga = 0.3
variables.R = { dist = "lognormal", median = 0.5, log_std = 0.4 }
limit_states = { a = "R - pga", b = "2 * R - pga" }
"""
OSCILLATOR = (
    "oscillator = { mass = 100, springs = [{ displacements = [0.03, 0.1, 0.3], forces = [150, 170, 0] }] }\n"
)
PUSHOVER = 'pushover = { file = "curve.csv", masses = [100], mode_shape = [1] }\n'
STRIPES = 'method = "stripes", levels = [0.001, 0.002], thresholds = { a = 0.1, b = 0.2 }'


@pytest.fixture
def run(tmp_path):
    (tmp_path / "runs.csv").write_text(
        "PGA (g),drift\n" + "".join(f"{k},{k + k % 3}\n" for k in range(1, 13))
    )
    (tmp_path / "curve.csv").write_text("displacement (m),force (kN)\n0,0\n0.03,150\n0.1,170\n0.3,100\n")

    def run(model, *analyses):
        tables = ", ".join(f"{{ {text} }}" for text in analyses)
        (tmp_path / "study.toml").write_text(f"{STUDY}{model}analysis = [{tables}]")
        return [
            (item.method, item.limit_state, item.status) for item in rel.run_study(tmp_path / "study.toml")
        ]

    return run


@pytest.fixture
def break_analysis(monkeypatch):
    def break_analysis(number):
        def run(self, study, working=Analysis.run):
            if self.key == study.analyses[number].key:
                raise rel.AnalysisError("It broke down.")
            return working(self, study)

        monkeypatch.setattr(Analysis, "run", run)

    return break_analysis


def test_stripes_without_any_curve_give_failed_rates_beside_a_given_fragility(run):
    rows = run(OSCILLATOR, STRIPES, 'method = "risk"')
    assert rows[2:] == [("risk", "given", "ok"), ("risk", "a", "failed"), ("risk", "b", "failed")]


@pytest.mark.parametrize(
    ("model", "analysis", "lost"),
    [
        (OSCILLATOR, STRIPES, ["a", "b"]),
        (OSCILLATOR, 'method = "ida"', ["collapse"]),
        (PUSHOVER, 'method = "in2", record_dispersion = 0.4', ["DL", "SD", "NC"]),
        (
            PUSHOVER,
            'method = "damage_index", levels = [0.1, 0.3], variants = ["M3", "M4"], states = { a = 0.1 }',
            ["M3_a", "M4_a"],
        ),
        ("", 'method = "fragility", intensity = "pga", levels = [0.2, 0.5]', ["a", "b"]),
        ("", 'method = "fragility_from_cloud", file = "runs.csv", thresholds = { a = 4, b = 8 }', ["a", "b"]),
    ],
)
def test_each_lost_limit_state_has_its_rows(run, break_analysis, model, analysis, lost):
    break_analysis(0)
    named = f'method = "ageing", decay = 0.001, limit_states = ["given", "{lost[0]}"]'
    rows = run(model, analysis, 'method = "risk"', named)
    assert [name for _, name, status in rows if status == "failed"] == [*lost, *lost, lost[0]]
    assert [name for _, name, status in rows if status != "failed"] == ["given", "given"]


def test_a_risk_analysis_that_breaks_down_names_its_limit_states(run, break_analysis):
    break_analysis(1)
    rows = run("", 'method = "fragility", intensity = "pga", levels = [0.2, 0.5, 1]', 'method = "risk"')
    assert rows[2:] == [("risk", name, "failed") for name in ("given", "a", "b")]


def test_a_lost_surface_gives_failed_rows_on_it(run, break_analysis):
    break_analysis(0)
    rows = run("", 'method = "response_surface"', 'method = "stand_in", using = "form"')
    assert rows[2:] == [("stand_in", "a", "failed"), ("stand_in", "b", "failed")]
