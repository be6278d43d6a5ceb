import numpy as np
import pytest
from scipy import special

import reliability as rel
from reliability.probability.latin_hypercube import stratified_normals

VARIABLES = {
    "a": rel.normal(mean=0, std=1), "b": rel.lognormal(mean=1, cov=0.2), "c": rel.lognormal(mean=1, cov=0.4),
    "d": rel.uniform(lower=0, upper=1), "e": rel.gumbel(mean=1, cov=0.3), "f": rel.weibull(mean=1, cov=0.3),
    "g": rel.normal(mean=-5, cov=0.1), "h": rel.gamma(mean=1, cov=0.5),
}  # fmt: skip


def strata(probabilities):
    return sorted(np.floor(probabilities * len(probabilities)).astype(int))


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("centred", [False, True])
def test_eight_variables_in_twenty_samples_get_their_correlations(seed, centred):
    vector = rel.RandomVector(VARIABLES, [("a", "b", 0.6), ("c", "d", -0.5), ("e", "f", 0.8)])
    x = rel.latin_hypercube(vector, samples=20, seed=seed, centred=centred)
    assert np.abs(np.corrcoef(x.T) - vector.correlation).max() < 0.02
    for column, variable in zip(x.T, VARIABLES.values(), strict=True):
        assert strata(variable.cdf(column)) == list(range(20))


def test_annealing_keeps_full_correlation():
    vector = rel.RandomVector(VARIABLES, [("a", "g", -1)])
    x = rel.latin_hypercube(vector, samples=30, seed=1)
    assert (x[:, 6] + 5) / 0.5 == pytest.approx(-x[:, 0])


def test_a_sliced_design_is_latin_as_a_whole_and_in_each_slice():
    p = special.ndtr(stratified_normals(rel.RandomVector(VARIABLES), 600, 1, False, slices=20))
    for column in p.T:
        assert strata(column) == list(range(600))
        assert all(strata(part) == list(range(30)) for part in column.reshape(20, 30))


def test_a_design_too_large_for_memory_is_refused():
    with pytest.raises(rel.InputError, match="samples: .*limit"):
        rel.latin_hypercube(rel.RandomVector(VARIABLES), samples=10**9)
