import pytest
from scipy.special import ndtr

import reliability as rel


def problem(names="xyz", **limit_states):
    return rel.Problem({name: rel.normal(mean=0, std=1) for name in names}, limit_states=limit_states)


THREE = {"a": "2 - x", "b": "1000*(1.5 - y)", "c": "0.01*(3 - z)"}


@pytest.mark.parametrize("using", ["form", "subset", "importance_sampling", "auto"])
@pytest.mark.parametrize(
    ("system", "pf"),
    [
        ({"kind": "series"}, 1 - ndtr(2) * ndtr(1.5) * ndtr(3)),
        ({"kind": "parallel", "limit_states": ["a", "b"]}, ndtr(-2) * ndtr(-1.5)),
        ({"cut_sets": [["a", "b"], ["c"], ["c", "a"]]}, 1 - (1 - ndtr(-2) * ndtr(-1.5)) * ndtr(3)),
    ],
)
def test_each_kind_of_system_by_each_kind_of_method(system, pf, using):
    result = rel.system(problem(**THREE), using=using, seed=1, **system)
    assert result.method == "system"
    assert result.pf == pytest.approx(pf, rel=1e-3 if using == "form" else 3 * result.cov)


def test_identical_and_opposite_components():
    twins = problem(a="3 - x", b="6 - 2*x", c="3 + x")
    assert rel.system(twins, kind="series").pf == pytest.approx(2 * ndtr(-3), rel=1e-4)
    assert rel.system(twins, cut_sets=[["a", "b"]]).pf == pytest.approx(ndtr(-3), rel=1e-4)
    assert rel.system(twins, cut_sets=[["a", "c"]]).status == "failed"


def test_one_model_run_serves_all_components():
    variables = {"x": rel.normal(mean=0, std=1)}
    with rel.Problem(
        variables, limit_states={"up": "1 - d", "down": "1 + d"}, model=lambda x: {"d": x}, workers=1
    ) as both:
        result = rel.system(both, kind="series", using="lhs", options={"samples": 200}, seed=1)
        assert both.evaluator.runs == 202
    assert result.pf == pytest.approx(2 * ndtr(-1), abs=0.011)


@pytest.mark.parametrize(
    ("options", "key"),
    [
        ({}, "kind"),
        ({"kind": "series", "cut_sets": [["a"]]}, "kind"),
        ({"cut_sets": [["a", "d"]]}, "cut_sets"),
        ({"cut_sets": [[]]}, "cut_sets[1]"),
        ({"kind": "series", "name": "a"}, "name"),
        ({"kind": "series", "options": {"samples": 5}}, "options.samples"),
    ],
)
def test_a_bad_system_names_its_key(options, key):
    with pytest.raises(rel.InputError) as caught:
        rel.system(problem(**THREE), **options)
    assert caught.value.key == key
