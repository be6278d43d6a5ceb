"""Each kind of variable in each method: the right pf, or a refusal whose remedy is tested here too."""

import functools
import json
import math
import re

import numpy as np
import pytest
from scipy import special, stats

import reliability as rel
from reliability.saved_results import result_from_dict
from tests.probability.kinds import KINDS

pytestmark = pytest.mark.filterwarnings("ignore::reliability.ReliabilityWarning")

STANDARD, BETA = rel.normal(mean=0, std=1), 1.5
GROUPS = {
    "derived": ("triangular", "gev", "truncated", "max_of", "min_of"),
    "known to OpenSees": ("shifted", "fractile", "data"),
    "scipy and predictive": ("histogram", "Normal", "Mixture", "make_distribution", "predictive"),
}
NATIVE = ("opensees_fosm", "opensees_form", "opensees_importance_sampling")
DESIGN_POINT = ("form", "sorm", "importance_sampling", "line_sampling")
OPTIONS = {
    **{name: {} for name in ("fosm", "form", "sorm", "opensees_fosm", "opensees_form")},
    "opensees_importance_sampling": {"samples": 300},
    **{
        name: {"seed": 1, "samples": 2000} for name in ("monte_carlo", "lhs", "subset", "importance_sampling")
    },
    "line_sampling": {"seed": 1, "lines": 20},
    **{name: {"seed": 1} for name in ("response_surface", "pce", "active_learning", "auto")},
}
REFUSED = {
    "derived": NATIVE,
    "known to OpenSees": (),
    "scipy and predictive": (*NATIVE, "fosm"),
    "dependent": NATIVE,
    "discrete": (*NATIVE, *DESIGN_POINT),
    "field": NATIVE,
}


@functools.cache
def case(group):
    """A problem and its true pf."""
    if group == "dependent":
        variables = {"x": rel.lognormal(median="exp(0.3 * a)", log_std=0.4), "a": STANDARD}
        return rel.Problem(variables, f"{0.5 * BETA} - log(x)"), special.ndtr(-BETA)
    if group == "field":
        field = rel.random_field(rel.lognormal(median=1, log_std=0.01), [0, 1, 2], length=1, modes=2)
        std = 0.01 * math.sqrt(3 + 4 / math.e + 2 / math.e**2)
        return rel.Problem({"E": field}, f"{BETA * std} - log(E_1 * E_2 * E_3)"), special.ndtr(-BETA)
    if group == "discrete":
        variables, counts = (
            {"n": KINDS["discrete"][0], "k": KINDS["poisson"][0], "a": STANDARD},
            np.arange(40),
        )
        tails = [stats.poisson.pmf(counts, 3) @ special.ndtr((n + counts) / 2 - 5) for n in (2, 3, 4)]
        return rel.Problem(variables, "5 - (n + k) / 2 - a"), float(np.dot(tails, [0.5, 0.3, 0.2]))

    def margin(**values):
        """A plane in the normal scores that the reference distributions give."""
        scores = [
            special.ndtri(np.clip(KINDS[name][1].cdf(x), 1e-15, 1 - 1e-15)) for name, x in values.items()
        ]
        return BETA - sum(scores) / math.sqrt(len(scores))

    return rel.Problem(
        {name: KINDS[name][0] for name in GROUPS[group]}, rel.vectorized(margin)
    ), special.ndtr(-BETA)


@pytest.mark.parametrize("method", [*OPTIONS, "tornado", "sobol", "morris"])
@pytest.mark.parametrize("group", REFUSED)
def test_a_method_is_right_or_names_one_that_is(group, method):
    if method == "pce":
        pytest.importorskip("chaospy", reason="the extra 'pce' is not installed")
    problem, true = case(group)
    options = {"tornado": {}, "sobol": {"seed": 1, "samples": 256}, "morris": {"seed": 1}} | OPTIONS
    result = getattr(rel, method)(problem, **options[method])
    saved = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert result_from_dict(saved).to_dict() == saved
    if method in REFUSED[group]:
        remedies = set(re.findall(r"\w+", result.message.rpartition(" Use ")[2])) & OPTIONS.keys()
        assert remedies and remedies.isdisjoint(REFUSED[group])
    elif method in OPTIONS:
        rough = "fosm" in method or (group == "discrete" and method in ("response_surface", "pce"))
        assert result.pf == pytest.approx(true, rel=0.5 if rough else 0.2) or (rough and result.warnings)
    else:
        sizes = {"sobol": "total", "morris": "mu_star", "tornado": "swing"}
        found = np.array(list(getattr(result, sizes[method]).values()))
        assert (np.ptp(found, axis=1) if method == "tornado" else found).min() > 0
        if group in GROUPS and method == "sobol":
            assert found == pytest.approx(1 / len(found), abs=0.05)


def test_a_surface_does_not_stand_in_for_a_discrete_variable():
    problem, _ = case("discrete")
    with pytest.raises(rel.InputError, match="is discrete.*Use auto"):
        rel.stand_in(problem, rel.response_surface(problem, seed=1))


@pytest.mark.parametrize("group", ["dependent", "field"])
def test_a_surface_stands_in_for_other_variables(group):
    problem, true = case(group)
    cheap = rel.stand_in(problem, rel.response_surface(problem, seed=1))
    assert rel.monte_carlo(cheap, samples=5000, seed=1).pf == pytest.approx(true, rel=0.15)


def test_a_discrete_variable_that_is_not_used_does_no_harm():
    variables = {"a": STANDARD, "b": STANDARD, "n": rel.discrete(values=[1, 2], weights=[0.1, 0.9])}
    problem = rel.Problem(variables, "3 - a", correlation=[("a", "b", 0.5)])
    assert rel.form(problem, start={"a": 1}).beta == pytest.approx(3)


def test_a_rare_discrete_value_is_found_or_warned_of():
    variables = {"defect": rel.discrete(values=[0, 3], weights=[0.999, 0.001]), "a": STANDARD}
    problem, true = rel.Problem(variables, "4 - defect - a"), stats.norm.sf([4, 1]) @ [0.999, 0.001]
    assert rel.auto(problem, seed=1).pf == pytest.approx(true, rel=0.1)
    for method in (rel.subset, rel.response_surface):
        assert "rare value" in " ".join(method(problem, seed=2).warnings)
