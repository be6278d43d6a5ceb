import json

import pytest
from matplotlib.figure import Figure

import reliability as rel
from reliability.cli import main
from reliability.report.plotting import figures_of

HEAD = """
[variables]
x = { dist = "normal", mean = 0, std = 1 }
y = { dist = "normal", mean = 0, std = 1 }
[limit_states]
bowl = "3 - x + 0.1*y**2"
"""
METHODS = ("importance_sampling", "line_sampling", "subset", "response_surface", "active_learning", "auto")


def study(tmp_path, *analyses, head=HEAD):
    path = tmp_path / "study.toml"
    path.write_text(head + "".join(f"[[analysis]]\n{text}\n" for text in analyses))
    return path


def test_every_method_runs_from_a_file_and_draws(tmp_path):
    path = study(
        tmp_path,
        *(f'method = "{name}"' for name in METHODS),
        'method = "stand_in"\nusing = "monte_carlo"\noptions = { samples = 300_000 }',
        'method = "system"\nkind = "series"\nname = "whole"',
    )
    assert main(["check", str(path)]) == 0
    *results, whole = rel.run_study(path).results
    assert results[-1].label == "monte_carlo on response_surface"
    assert (whole.limit_state, whole.beta) == ("whole", pytest.approx(3, abs=1e-3))
    for result in results:
        entry = json.loads(json.dumps(result.to_dict(), allow_nan=False))
        assert entry["pf"] == pytest.approx(1.044e-3, rel=max(3 * entry["cov"], 0.02))
        assert (entry["failed_runs"], len(entry["pf_interval"]), len(entry["pf_bounds"])) == (0, 2, 2)
    for result in [*results[:-1], whole]:
        assert all(len(result.to_frame(table)) for table in result.tables())
        (kind,) = figures_of(result)
        ax = result.plot(Figure().subplots(), kind=kind)
        assert ax.get_xlabel() and ax.get_ylabel()


@pytest.mark.parametrize(
    ("analyses", "message"),
    [
        (['method = "stand_in"\nusing = "form"'], "no analysis fits a surface"),
        (['method = "stand_in"\nusing = "form"', 'method = "response_surface"'], "comes later"),
        (['method = "response_surface"', 'method = "stand_in"\nusing = "from"'], "Did you mean 'form'"),
        (['method = "response_surface"\ndesign = "lhs"\nsamples = 3'], "Take at least 7"),
        (['method = "system"\ncut_sets = [["bowls"]]'], "Did you mean 'bowl'"),
        (['method = "auto"\nmax_calls = 3'], "max_calls"),
    ],
)
def test_bad_analyses_are_refused_before_any_runs(tmp_path, capsys, analyses, message):
    assert main(["check", str(study(tmp_path, *analyses))]) == 2
    assert message in " ".join(capsys.readouterr().err.split())


def test_auto_on_the_frame_matches_long_sampling_in_few_runs(root):
    overrides = {"analysis": [{"method": "auto"}]}
    (result,) = rel.run_study(
        root / "cases" / "method_comparison.toml", overrides=overrides, workers=1
    ).results
    # By importance sampling with 6,000 runs, at a coefficient of variation of 2.7 %.
    assert result.pf == pytest.approx(6.94e-3, rel=0.1)
    assert result.calls <= 400  # over ten seeds the median is 257, and the range 247 to 342
