import pytest
from matplotlib.figure import Figure

import reliability as rel
from reliability.report.plotting import figures_of


def drawn(results):
    """The names of the figures, each of which must draw and label its axes."""
    names = set()
    for result in results:
        for name in figures_of(result):
            ax = result.plot(Figure().subplots(), kind=name)
            assert ax.has_data() and ax.get_xlabel() and ax.get_ylabel()
            names.add(name)
    return names


def test_the_methods_agree_on_what_governs_the_frame(root):
    results = rel.run_study(root / "cases" / "frame_sensitivity.toml", workers=1)
    tornado, morris, variables, groups = results
    assert [result.status for result in results] == ["ok"] * 4
    assert next(iter(tornado.swing)) == next(iter(morris.mu_star)) == variables.ranking[0]
    assert (variables.estimator, groups.estimator) == ("kucherenko", "sobol")
    for group, members in groups.groups.items():
        share = groups.first_order[group]
        assert sum(tornado.dispersion_share[name] for name in members) == pytest.approx(share, abs=0.05)
        assert sum(variables.shapley[name] for name in members) == pytest.approx(share, abs=0.04)
    assert drawn(results) == {"tornado", "effects", "screening", "indices", "validation"}


def test_the_frames_tree_shares_its_runs_between_hazards(root):
    results = rel.run_study(root / "cases" / "frame_logic_tree.toml", workers=1)
    form, fragility, risk = results
    assert [result.status for result in results] == ["ok"] * 3
    assert form.shares["hazard"] == 0 < risk.shares["hazard"]
    assert 2 * fragility.calls == sum(result.calls for result in fragility.results)
    assert risk.by_alternative["detailing"]["lighter"] > risk.annual_rate
    assert drawn(results) == {"branches", "distribution", "factors", "fragilities"}


def test_figures_of_results_with_gaps():
    problem = rel.Problem({"x": rel.normal(mean=0, std=1)}, "sqrt(r + 2 * x) - 0.1", constants={"r": 1})
    tree = rel.LogicTree({"r": {"$low": (0.5, 1), "_high": (0.5, 99)}})

    def failing(r):
        return rel.FailedResult(method="form", message="No.") if r == 1 else rel.tornado(problem)

    sampled = rel.run_tree(tree, lambda r: rel.monte_carlo(problem.with_constants(r=r), samples=100, seed=1))
    results = [rel.tornado(problem), sampled, rel.run_tree(tree, failing)]
    assert drawn(results) == {"tornado", "branches", "distribution", "factors"}
