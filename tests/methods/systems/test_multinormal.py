import numpy as np
import pytest
from scipy import integrate, stats
from scipy.special import ndtr

from reliability.methods.systems.multinormal import LinearisedSystem


def equicorrelated(function, count, beta, rho):
    def given(z):
        return stats.norm.pdf(z) * function(ndtr((np.sqrt(rho) * z - beta) / np.sqrt(1 - rho)), count)

    return integrate.quad(given, -10, 12, epsabs=0, points=[0, beta])[0]


@pytest.mark.parametrize("beta", [1.0, 3.0, 5.0])
def test_the_multinormal_integral_against_one_dimensional_quadrature(beta):
    alphas = np.hstack([np.full((6, 1), np.sqrt(0.5)), np.sqrt(0.5) * np.eye(6)])
    flat, singles = LinearisedSystem(alphas, np.full(6, beta)), [frozenset([k]) for k in range(6)]
    series = equicorrelated(lambda p, n: stats.binom.sf(0, n, p), 6, beta, 0.5)
    assert flat.union(singles)[0] == pytest.approx(series, rel=2e-3)
    assert flat.all_fail(frozenset(range(6))) == pytest.approx(
        equicorrelated(np.power, 6, beta, 0.5), rel=0.03
    )
    lower, upper = flat.ditlevsen_bounds(singles)
    assert lower <= series <= upper <= 6 * ndtr(-beta)


@pytest.mark.parametrize("seed", range(5))
def test_random_cut_sets_with_more_components_than_variables(seed):
    random = np.random.default_rng(seed)
    alphas = random.standard_normal((6, 3))
    alphas /= np.linalg.norm(alphas, axis=1, keepdims=True)
    betas, sets = (
        random.uniform(-0.3, 1.2, 6),
        [frozenset(random.choice(6, 2, replace=False).tolist()) for _ in range(4)],
    )
    fails = random.standard_normal((200_000, 3)) @ alphas.T > betas
    sampled = np.any([fails[:, list(members)].all(axis=1) for members in sets], axis=0).mean()
    assert LinearisedSystem(alphas, betas).union(sets)[0] == pytest.approx(sampled, abs=0.004)


def test_a_union_of_too_many_disjoint_events_is_still_integrated():
    pairs = [frozenset([2 * k, 2 * k + 1]) for k in range(10)]
    pf, error = LinearisedSystem(np.eye(20), np.full(20, 1.0)).union(pairs)
    assert pf == pytest.approx(1 - (1 - ndtr(-1) ** 2) ** 10, abs=4 * error) and error < 0.005 * pf
