"""Many failure modes and thin regions give the right pf or a warning, also in a black box."""

import functools
import math
import re

import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr, ndtri

import reliability as rel
from reliability.methods.mode_search import ModeSearch
from reliability.methods.standard_space import Space
from reliability.problem.margin import Margin
from tests.methods.problems import STANDARD, catalogue, standard


@functools.cache
def cases():
    return catalogue("engineering") | catalogue("many_modes")


def black_box(dimension, margin):
    """``margin`` takes a row of standard normals for each point."""
    variables = {f"x{k}": STANDARD for k in range(dimension)}
    return rel.Problem(variables, rel.vectorized(lambda **x: margin(np.column_stack(list(x.values())))))


def estimate_in(remarks):
    return float(re.search(r"(?:pf at|adds) about ([\d.e-]*\d)", " ".join(remarks))[1])


def quotes(remarks, pf, factor):
    """Whether the remarks give pf within this factor, or a lower bound that holds and is not far below it."""
    if bound := re.search(r"lower bound: pf is above about ([\d.e-]*\d)", " ".join(remarks)):
        return pf / 15 < float(bound[1]) < 1.1 * pf
    return 1 / factor < estimate_in(remarks) / pf < factor


def covers(result, pf):
    return result.status == "ok" and result.pf_interval[0] <= pf <= result.pf_interval[1]


@pytest.mark.parametrize("method", [rel.form, rel.sorm])
@pytest.mark.parametrize(
    "name", ["members_13", "portal_series", "slab_in_6", "weakest_of_50", "first_passage"]
)
def test_the_warning_gives_pf_or_a_lower_bound(method, name):
    assert quotes(method(cases()[name].problem(black_box=True)).warnings, cases()[name].pf, 1.3)


@pytest.mark.parametrize("method", [rel.form, rel.response_surface])
def test_modes_that_are_parallel_systems_are_seen(method):
    def margin(u):
        return np.minimum(3.3 - u[:, 0], 3 * (2 - np.minimum(u[:, 1::2], u[:, 2::2])).min(axis=1))

    options = {} if method is rel.form else {"seed": 1}
    result, pf = method(black_box(9, margin), **options), ndtr(-3.3) + 4 * ndtr(-2) ** 2
    assert result.status == "warning" or result.pf == pytest.approx(
        pf, rel=0.25
    )  # the first alone has a fifth


def test_a_correction_too_large_to_measure_is_not_quoted():
    case = cases()["damped_15"]
    result = rel.form(case.problem(black_box=True))
    assert result.pf > 2 * case.pf and "lower by a factor of more than 2." in result.warnings[0]


@pytest.mark.parametrize("count", [2, 3])
def test_a_corner_is_measured_by_its_faces(count):
    problem = black_box(6, lambda u: np.minimum(3.3 - u[:, 0], 3 * (1.5 - u[:, 1 : count + 1].min(axis=1))))
    space = Space(Margin(problem, "g"))
    search = ModeSearch(space, lambda u: u[:, 0] > 3.3, ndtr(-3.3), np.random.default_rng(0))
    assert search.follow(np.array([0.5, 2, 3, 4, -1, 1])) == pytest.approx(ndtr(-1.5) ** count, rel=0.2)
    assert search.betas == pytest.approx([1.5 * math.sqrt(count)])


@pytest.mark.parametrize("seed", range(6))
def test_equal_modes_in_any_directions_are_seen(seed):
    random = np.random.default_rng(seed)
    count = int(random.integers(4, 30))
    normals = np.linalg.qr(random.standard_normal((count, count)))[0]
    betas = np.array([3.0, *[-ndtri(ndtr(-3) / count)] * (count - 1)])
    slopes = np.exp(random.uniform(0, 2, count)) * (np.arange(count) > 0) + 1
    result = rel.form(black_box(count, lambda u: (slopes * (betas - u @ normals)).min(axis=1)))
    assert result.beta == pytest.approx(3, abs=1e-3)
    assert quotes(result.warnings, 1 - ndtr(betas).prod(), 1.3)


def test_the_modes_found_stand_for_those_not_found():
    """One round finds at most six of forty."""
    problem, totals = black_box(40, lambda u: 4 - u.max(axis=1)), []
    for seed in range(20):
        space = Space(Margin(problem, "g"))
        search = ModeSearch(space, lambda u: u[:, 0] > 4, ndtr(-4), np.random.default_rng(seed))
        search.explore(40, most_calls=math.inf, negligible=0.01, enough=0.5)
        assert search.found < 6.1 * ndtr(-4)
        totals.append(search.missed)
    assert np.mean(totals) == pytest.approx(39 * ndtr(-4), rel=0.35)


@pytest.mark.parametrize("collapse", [-50.0, -math.inf])
def test_a_mode_without_a_gradient_is_seen(collapse):
    normal = np.array([0, 1, -1, 1, -1, 1, -1, 1]) / math.sqrt(7)
    problem = black_box(8, lambda u: np.where(u @ normal > 3.25, collapse, 3.2 - u[:, 0]))
    assert estimate_in(rel.form(problem).warnings) == pytest.approx(ndtr(-3.2) + ndtr(-3.25), rel=0.3)


def test_a_nearer_mode_that_the_check_finds_becomes_the_answer():
    g = "min(4 - (a + b + c + d)/2, 6*(3.7 - (a - b + c - d)/2))"
    assert rel.form(standard(g, "abcd")).beta == pytest.approx(3.7, abs=1e-3)


def test_a_surface_that_is_flat_only_at_the_design_point():
    pf = integrate.quad(lambda y: stats.norm.pdf(y) * ndtr(-2.8 - 2 * y**4), -3, 3)[0]
    for method in (rel.form, rel.sorm):
        result = method(standard("2.8 - x + 2*y**4"))
        assert estimate_in(result.warnings) == pytest.approx(pf, rel=0.25)


@pytest.mark.parametrize("name", ["far_modes_8", "weak_storey", "truss23", "damped_15", "resonance"])
def test_no_warning_on_an_answer_within_a_tenth(name):
    result = rel.sorm(cases()[name].problem())
    assert (result.pf, result.status) == (pytest.approx(cases()[name].pf, rel=0.1), "ok")


def test_a_small_second_mode_is_a_note():
    result = rel.sorm(standard("min(3 - x, 3.7 - y)"), starts=3)  # adds 8 %
    assert result.status == "ok" and "second design point, at beta 3.7" in result.notes[0]


@pytest.mark.parametrize(("second", "status"), [(3.7, "warning"), (4.0, "ok")])  # they add 8 % and 2 %
def test_without_checks_a_small_second_design_point_warns(second, status):
    assert rel.form(standard(f"min(3 - x, {second} - y)"), starts=3, checks=False).status == status


@pytest.mark.parametrize("count", [2, 10, 40])
def test_the_check_costs_what_the_manual_says(count):
    problem = black_box(count, lambda u: 3 - u.sum(axis=1) / math.sqrt(count))
    assert rel.form(problem).calls - rel.form(problem, checks=False).calls <= 4 * count + 50


@pytest.mark.parametrize(
    ("method", "name"),
    [
        (rel.importance_sampling, "members_13"),
        (rel.line_sampling, "members_13"),
        (rel.line_sampling, "hat"),
        (rel.line_sampling, "resonance"),
    ],
)
def test_the_samplers_are_right_without_a_warning(method, name):
    case = cases()[name]
    results = [method(case.problem(black_box=True), seed=seed) for seed in range(5)]
    assert sum(covers(result, case.pf) for result in results) >= 4
    assert np.mean([result.pf for result in results]) == pytest.approx(case.pf, rel=0.05)


def test_importance_sampling_of_fifty_correlated_modes():
    case = cases()["weakest_of_50"]
    assert rel.importance_sampling(case.problem(black_box=True), seed=1).pf == pytest.approx(case.pf, rel=0.2)


def test_a_sampler_warns_of_the_modes_that_it_had_no_runs_for():
    result = rel.importance_sampling(black_box(60, lambda u: 4.5 - u.max(axis=1)), starts=1, seed=1)
    assert "more failure modes" in result.warnings[0]


def test_line_sampling_finds_a_band_between_its_nodes():
    result = rel.line_sampling(standard("min(abs(x - 3) - 0.05, 4.5 - x, abs(x - 3.5) - 0.2) + 0*y"), seed=1)
    assert covers(result, ndtr(-2.95) - ndtr(-3.05) + ndtr(-3.3) - ndtr(-3.7) + ndtr(-4.5))


@pytest.mark.parametrize("seed", range(4))
def test_a_response_surface_warns_of_small_modes(seed):
    case = cases()["members_13"]
    result = rel.response_surface(case.problem(black_box=True), seed=seed)
    assert 0.2 < estimate_in(result.warnings) / (case.pf - ndtr(-3.3)) < 1.1


def test_methods_that_allow_for_curvature_still_warn_of_a_second_mode():
    problem = standard(None, limit_states={"a": "2.5 - abs(x + 0.01)", "b": "1 - y"})
    assert "second design point" in " ".join(rel.system(problem, kind="parallel").warnings)
    sampled = rel.opensees_importance_sampling(problem, limit_states="a", samples=300)
    assert "second design point" in " ".join(sampled.warnings)
