"""The further families and the keys of all families, against scipy, closed forms and EN 1990."""

import math

import numpy as np
import pytest
from scipy import special, stats

import reliability as rel
from tests.probability.kinds import DATA, KINDS


def variable(given):
    return rel.RandomVector({"x": given}).variables["x"]


@pytest.mark.parametrize("kind", KINDS)
def test_both_tails_are_exact_out_to_beta_8(kind):
    ours, reference = variable(KINDS[kind][0]), KINDS[kind][1]
    z, rounding = np.array([0.3, 2, 5, 8]), 1e-16 * (kind == "triangular")  # scipy takes that sf as 1 - cdf
    for side, tail in ((-1, reference.cdf), (1, reference.sf)):
        x = ours.from_normal(side * z)
        step = np.where(x == 0, 1e-12, 1e-9 * np.abs(x))
        # The true tail passes Phi(-z) at x. That holds at a bound and at a discrete value too.
        assert (tail(x + side * step) <= special.ndtr(-z) * (1 + 1e-6) + rounding).all()
        assert (tail(x - side * step) >= special.ndtr(-z) * (1 - 1e-6)).all()


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [
        (KINDS["triangular"][0], KINDS["triangular"][1]),
        (rel.triangular(lower=0, mode=0, upper=2), stats.triang(0, 0, 2)),
        *(
            (rel.gev(location=1, scale=2, shape=xi), stats.genextreme(-xi, 1, 2))
            for xi in (-0.4, 0, 0.01, 0.3)
        ),
        (rel.gev(mean=3, std=2, shape=0), rel.gumbel(mean=3, std=2)),
        (
            rel.lognormal(mean=5, cov=0.2, lower=2),
            stats.lognorm(math.log1p(1 / 9) ** 0.5, 2, 3 / (10 / 9) ** 0.5),
        ),
        (rel.normal(mean=200, std=30, truncate=[150, 260]), stats.truncnorm(-5 / 3, 2, 200, 30)),
        (rel.normal(mean=0, std=1, truncate=[9, math.inf]), stats.truncnorm(9, np.inf)),
        (rel.exponential(mean=2, truncate=[60, None]), stats.expon(60, 2)),
        (rel.exponential(mean=2, min_of=4), stats.expon(0, 0.5)),
        (rel.uniform(lower=0, upper=1, max_of=7), stats.beta(7, 1)),
        (rel.uniform(lower=-1, upper=1, truncate=[0, 1], max_of=7), stats.beta(7, 1)),
        (rel.discrete(values=range(1, 7), truncate=[2, 5]), stats.randint(2, 6)),
        (rel.discrete(values=[0, 1], weights=[0.9, 0.1], max_of=3), stats.bernoulli(1 - 0.9**3)),
        (
            rel.normal(data=DATA, predictive=True),
            stats.t(7, np.mean(DATA), np.std(DATA, ddof=1) * (9 / 8) ** 0.5),
        ),
        (rel.gamma(data=np.array([1, 2, 6])), stats.gamma(9 / 7, 0, 7 / 3)),
        (
            variable(stats.rv_discrete(values=([1.5, 7], [0.2, 0.8]))(loc=1)),
            rel.discrete(values=[2.5, 8], weights=[0.2, 0.8]),
        ),
        (variable(stats.truncate(stats.Normal(), lb=0)), stats.halfnorm()),
    ],
)
def test_moments_and_fractiles_are_those_of_the_reference(ours, theirs):
    theirs = variable(theirs)
    assert (ours.mean, ours.std) == pytest.approx((theirs.mean, theirs.std), rel=1e-6)
    assert ours.ppf([0.01, 0.3, 0.9]) == pytest.approx(theirs.ppf([0.01, 0.3, 0.9]), rel=1e-7)
    assert (ours.lower, ours.upper) == pytest.approx((theirs.lower, theirs.upper))


@pytest.mark.parametrize("shape", [1e-12, 0.99e-4, 1.01e-4])
def test_a_gev_near_gumbel_has_its_moments(shape):
    nodes, weights = np.polynomial.hermite_e.hermegauss(80)
    x = rel.gev(mean=3, std=2, shape=shape).from_normal(nodes)
    assert np.average([x, (x - 3) ** 2], weights=weights, axis=1) == pytest.approx([3, 4], rel=1e-6)


def test_a_histogram_may_have_empty_bins_at_its_ends():
    histogram = variable(stats.rv_histogram(([0, 1, 3, 0], np.arange(5.0))))
    assert histogram.from_normal([-8, 8]) == pytest.approx([1, 3])


def test_a_discrete_scipy_variable_has_its_far_tail():
    assert variable(stats.geom(0.5)).from_normal(10) == math.ceil(-special.log_ndtr(-10) / math.log(2))


@pytest.mark.parametrize("probability", [0.05, 0.98])
@pytest.mark.parametrize(
    ("family", "keys"),
    [
        *(
            (name, {"cov": 0.3})
            for name in ("normal", "lognormal", "uniform", "gumbel", "gumbel_min", "frechet")
        ),
        *((name, {"std": 20, "lower": 50}) for name in ("weibull", "gamma", "lognormal")),
        ("lognormal", {"log_std": 0.5}),
        ("gev", {"cov": 0.2, "shape": -0.1}),
        ("beta", {"std": 10, "upper": 400}),
        ("exponential", {}),
    ],
)
def test_a_fractile_takes_the_place_of_the_mean(family, keys, probability):
    found = getattr(rel, family)(fractile=(probability, 355), **keys)
    assert getattr(rel, family)(mean=found.mean, **keys).ppf(probability) == pytest.approx(355, rel=1e-9)


@pytest.mark.parametrize(
    ("count", "known", "unknown"),
    [(1, 2.31, None), (2, 2.01, None), (3, 1.89, 3.37), (4, 1.83, 2.63), (5, 1.80, 2.33), (6, 1.77, 2.18),
     (8, 1.74, 2.00), (10, 1.72, 1.92), (20, 1.68, 1.76), (30, 1.67, 1.73)],
)  # fmt: skip
def test_predictive_fractiles_give_the_factors_of_en_1990_table_d1(count, known, unknown):
    values = 20 + np.random.default_rng(count).standard_normal(count)
    logs = np.log(values)
    fractile = rel.normal(data=values, cov=0.1, predictive=True).ppf(0.05)
    assert (1 - fractile / values.mean()) / 0.1 == pytest.approx(known, abs=0.02)
    fractile = rel.lognormal(data=values, log_std=0.1, predictive=True).ppf(0.05)
    assert (logs.mean() - np.log(fractile)) / 0.1 == pytest.approx(known, abs=0.02)
    if unknown:
        fractile = rel.normal(data=values, predictive=True).ppf(0.05)
        assert (values.mean() - fractile) / values.std(ddof=1) == pytest.approx(unknown, abs=0.015)
        fractile = rel.lognormal(data=values, predictive=True).ppf(0.05)
        assert (logs.mean() - np.log(fractile)) / logs.std(ddof=1) == pytest.approx(unknown, abs=0.015)


def test_moments_that_do_not_exist_are_infinite_until_the_tail_is_cut():
    assert math.isinf(rel.lognormal(data=DATA, predictive=True, max_of=2).mean)
    assert math.isinf(rel.gev(location=0, scale=1, shape=0.6, truncate=[0, None]).std)
    assert 10 < rel.lognormal(data=DATA, predictive=True, truncate=[0, 50]).mean < 20


def test_a_fit_without_its_uncertainty_is_noted():
    assert "predictive = true" in rel.form(rel.Problem({"fc": rel.normal(data=DATA)}, "fc - 9")).notes[0]


@pytest.mark.parametrize(
    ("family", "keys", "words"),
    [
        ("triangular", {"lower": 0, "mode": 3, "upper": 2}, "mode: 3 is outside"),
        ("triangular", {"lower": 0, "mode": 1, "upper": 2, "data": DATA}, "data: a triangular cannot"),
        ("gev", {"mean": 1, "std": 1, "shape": 0.5}, "no standard deviation"),
        ("gev", {"mean": 1, "scale": 1, "shape": 0.1}, "do not define"),
        ("discrete", {"values": [1, 2], "weights": [5, 3]}, "add up to 8"),
        ("discrete", {"values": [1, 2], "weights": [1]}, "1 weights for 2"),
        ("discrete", {"values": [1, 1]}, "twice"),
        ("discrete", {"values": []}, "fewer than two"),
        ("discrete", {"values": [1, 2, 3], "truncate": [1.5, 2.5]}, "no scatter left"),
        ("lognormal", {"median": 5, "cov": 0.1, "lower": 2}, "unclear"),
        ("lognormal", {"data": [1, 0, 2]}, "not above"),
        ("lognormal", {"mean": 1, "cov": 0.1, "truncate": [-2, -1]}, "no scatter left"),
        ("normal", {"mean": 1, "std": 1, "truncate": [2, 1]}, "lower bound first"),
        ("normal", {"mean": 1, "std": 1, "lower": 0}, "Write truncate"),
        ("normal", {"mean": 1, "std": 1, "max_of": 2, "min_of": 2}, "together"),
        ("normal", {"mean": 1, "std": 1, "max_of": 0}, "max_of: 0 is not allowed"),
        ("normal", {"mean": 1, "std": 1, "fractile": [0.05, 1]}, "together"),
        ("normal", {"std": 1, "fractile": [5, 355]}, r"fractile\[1\]"),
        ("normal", {"cov": 0.7, "fractile": [0.05, 355]}, "no distribution"),
        ("normal", {"fractile": [0.05, 355]}, "std or cov is missing"),
        ("normal", {"mean": 1, "std": 1, "predictive": True}, "needs data"),
        ("normal", {"data": [1, 2], "predictive": True}, "at least 3"),
        ("normal", {"data": DATA, "predictive": "yes"}, "valid boolean"),
        ("normal", {"data": [2, 2]}, "all values are equal"),
        ("normal", {"mean": "1.5", "std": 1}, "without quotes"),
        ("gumbel", {"data": DATA, "predictive": True}, "normal and lognormal data only"),
        ("uniform", {"data": [0] * 9 + [1]}, "outside the range"),
    ],
)
def test_bad_keys_are_refused(family, keys, words):
    with pytest.raises(rel.InputError, match=words):
        getattr(rel, family)(**keys)


@pytest.mark.parametrize(
    ("given", "words"),
    [
        (stats.gamma, "Call it with its parameters"),
        (stats.norm([1, 2]), "arrays as parameters"),
        (stats.Normal(mu=0, sigma=-1), "not valid"),
        (stats.Normal, "not a distribution"),
        (stats.multivariate_normal([0, 0]), "not a distribution of one variable"),
    ],
)
def test_other_scipy_objects_are_refused(given, words):
    with pytest.raises(rel.InputError, match=words):
        variable(given)


def test_bounds_in_another_unit_warn():
    def warnings(*bounds):
        return rel.RandomVector({"depth": rel.normal(mean=200, std=30, truncate=bounds)}).warnings

    share = stats.norm.cdf(3, 200, 30) - stats.norm.cdf(-3, 200, 30)
    assert f"holds only {share:.1g} of its probability" in warnings(-3, 3)[0]
    assert "own unit" in warnings(500, 600)[0]
    assert warnings(290, None) == ()
