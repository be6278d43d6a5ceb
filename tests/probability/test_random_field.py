"""Random fields, their modes, and what results say of the lost variance."""

import math

import numpy as np
import pytest
from scipy import stats

import reliability as rel

pytestmark = pytest.mark.filterwarnings("ignore::reliability.ReliabilityWarning")

STANDARD = rel.normal(mean=0, std=1)


def bar(count, limit_state, modes=None, **more):
    field = rel.random_field(STANDARD, (np.arange(count) + 0.5) / count, length=0.5, modes=modes)
    return rel.Problem({"E": field, "P": STANDARD}, limit_state, **more)


def average(count):
    return f"({' + '.join(f'E_{k + 1}' for k in range(count))}) / {count}"


@pytest.mark.parametrize("kernel", ["exponential", "gaussian"])
@pytest.mark.parametrize("variable", [rel.lognormal(mean=1, cov=0.3), rel.gumbel(mean=1, std=0.3)])
def test_samples_have_the_distribution_and_the_kernel(variable, kernel):
    points = np.random.default_rng(1).random((25, 2))
    vector = rel.RandomVector({"E": rel.random_field(variable, points, length=0.6, kernel=kernel, modes=2)})
    x, distances = vector.sample(40_000, seed=1), np.linalg.norm(points[:, None] - points, axis=2) / 0.6
    assert x.std(axis=0) == pytest.approx(0.3, rel=0.03)
    assert np.corrcoef(x.T) == pytest.approx(np.exp(-(distances ** (1 + (kernel == "gaussian")))), abs=0.02)
    assert vector.to_standard(vector.to_physical([1.0, -2.0])) == pytest.approx([1, -2])


@pytest.mark.parametrize("count", [30, 120])
def test_form_is_cheap_and_right_on_an_average_whatever_the_mesh(count):
    problem = bar(count, f"4 - P - {average(count)}")
    variance = problem.vector.correlation[:count, :count].mean()
    result = rel.form(problem)
    assert (result.beta, result.status) == (pytest.approx(4 / math.sqrt(1 + variance), abs=1e-3), "ok")
    small = rel.form(bar(12, f"4 - P - {average(12)}", modes=10))
    assert result.calls < 1.3 * small.calls
    assert 1 - result.gamma["P"] ** 2 == pytest.approx(variance / (1 + variance), abs=1e-3)
    assert result.alpha == pytest.approx(result.gamma)
    assert result.gamma["E_1"] == pytest.approx(result.gamma[f"E_{count}"], rel=1e-3)
    lost = 100 * np.linalg.eigvalsh(problem.vector.correlation[:count, :count])[:-10].sum() / count
    assert f"The lost variance is {lost:.2g} %" in result.notes[0]


@pytest.mark.parametrize("method", ["form", "sorm", "importance_sampling", "line_sampling", "auto", "system"])
def test_a_limit_state_at_one_point_warns_of_the_lost_variance(method):
    options = {"kind": "series"} if method == "system" else {} if "orm" in method else {"seed": 1}
    result = getattr(rel, method)(bar(40, "3 - E_20", modes=4), **options)
    assert result.pf < 0.7 * stats.norm.sf(3)
    assert "would change pf" in " ".join(result.warnings)
    assert not getattr(result, "verified", False)


def test_the_remedies_of_that_warning_work():
    result = rel.form(bar(40, "3 - E_20", modes=40))
    assert (result.beta, result.status) == (pytest.approx(3, abs=1e-5), "ok")
    for method in (rel.monte_carlo, rel.lhs):
        lower, upper = method(bar(40, "2 - E_20", modes=1), samples=20_000, seed=2).pf_interval
        assert lower < stats.norm.sf(2) < upper


def test_a_small_latin_hypercube_has_the_whole_field():
    x = rel.latin_hypercube(bar(8, "P", modes=1).vector, samples=50, seed=1)
    assert np.var(np.diff(x[:, :8]), axis=0) == pytest.approx(2 - 2 * math.exp(-0.25), rel=0.15)


def test_a_failure_mode_of_the_lost_modes_alone_warns():
    result = rel.form(bar(60, "min(3.5 - P, 0.7 - E_30 + E_31)"))  # the second has beta 2.7
    assert "by itself" in " ".join(result.warnings)


@pytest.mark.parametrize(("first", "second"), [(30, 31), (10, 14), (3, 5), (41, 47)])
def test_a_separate_mode_between_near_points_warns(first, second):
    limit = 2.7 * math.sqrt(2 - 2 * math.exp((first - second) / 25))  # beta 2.7, beside P's 3
    result = rel.form(bar(50, f"min(3 - P, 10 * ({limit} - E_{first} + E_{second}))"), checks=False)
    assert result.pf < 0.5 * stats.norm.sf(2.7)
    assert "by itself" in " ".join(result.warnings)


def test_the_test_of_the_lost_modes_keeps_within_max_calls():
    result = rel.active_learning(bar(20, f"4 - P - {average(20)}", modes=2), max_calls=30, seed=1)
    assert result.calls <= 30
    assert "was not tested" in " ".join(result.warnings)


def test_screening_gives_a_field_its_rank_as_a_whole():
    problem = bar(30, f"4 - 0.2 * P - {average(30)}")
    width = 2 * stats.norm.ppf(0.84) * math.sqrt(problem.vector.correlation[:30, :30].mean())
    assert f"about {width:.3g} wide, which ranks it above P" in rel.tornado(problem).warnings[0]
    assert rel.tornado(bar(30, f"9 - 2 * P - {average(30)}")).status == "ok"
    assert list(rel.morris(problem, seed=1).mu_star) == ["E", "P"]


def test_a_point_apart_from_the_others_keeps_its_scatter():
    def problem(**modes):
        field = rel.random_field(STANDARD, [*range(100), 1e6], length=15, **modes)
        return rel.Problem({"E": field}, "3 - E_101")

    assert rel.form(problem()).beta == pytest.approx(3)
    for result in (
        rel.form(problem(modes=2)),
        rel.auto(problem(modes=2)),
        rel.system(problem(modes=2), kind="series"),
    ):
        assert "Raise the field's modes" in result.message


def test_a_field_may_have_an_uncertain_mean():
    field = rel.random_field(rel.normal(mean="m", std=1), [0, 1], length=1)
    result = rel.form(rel.Problem({"E": field, "m": STANDARD}, "6 - E_1 - E_2"))
    assert result.beta == pytest.approx(6 / math.sqrt(6 + 2 / math.e), abs=1e-4)


def test_bad_fields_are_refused():
    field = rel.random_field(STANDARD, [0, 1], length=1)
    for words, make in {
        "E_2, which is a variable too": lambda: rel.RandomVector({"E": field, "E_2": STANDARD}),
        "point of a field": lambda: rel.RandomVector({"E": field, "P": STANDARD}, [("P", "E_1", 0.5)]),
        "discrete": lambda: rel.RandomVector({"E": rel.random_field(stats.poisson(2), [0, 1], length=1)}),
        "same one, two or three": lambda: rel.random_field(STANDARD, [[0, 1], [2]], length=1),
        "0 points": lambda: rel.random_field(STANDARD, [], length=1),
        "length: 0": lambda: rel.random_field(STANDARD, [0], length=0),
        "kernel": lambda: rel.random_field(STANDARD, [0], length=1, kernel="linear"),
    }.items():
        with pytest.raises(rel.InputError, match=words):
            make()
