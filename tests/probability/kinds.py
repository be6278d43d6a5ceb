"""One variable of each kind, with its distribution function from scipy or from a closed form."""

import math

import numpy as np
from scipy import special, stats

import reliability as rel

DATA = [16.7, 15.4, 17.8, 11.9, 11.6, 14.2, 15.1, 13.3]
_WIDER = math.sqrt(1 + 1 / len(DATA))
_LOGS = np.log(DATA)
_GUMBEL = stats.gumbel_r(0.6 - np.euler_gamma * 0.24 * 6**0.5 / math.pi, 0.24 * 6**0.5 / math.pi)
_SIGMA = math.sqrt(math.log1p(0.07**2))


class Tails:
    """A distribution by its two tail probabilities."""

    def __init__(self, cdf, sf):
        self.cdf, self.sf = cdf, sf


def of_logarithm(inner):
    return Tails(lambda x: inner.cdf(np.log(x)), lambda x: inner.sf(np.log(x)))


def cut(parent, lower):
    return Tails(
        lambda x: np.maximum(1 - parent.sf(x) / parent.sf(lower), 0),
        lambda x: np.minimum(parent.sf(x) / parent.sf(lower), 1),
    )


def largest(parent, count):
    return Tails(lambda x: parent.cdf(x) ** count, lambda x: -np.expm1(count * parent.logcdf(x)))


def smallest(parent, count):
    return Tails(lambda x: -np.expm1(count * parent.logsf(x)), lambda x: parent.sf(x) ** count)


def modern(distribution):
    return distribution, Tails(distribution.cdf, distribution.ccdf)


_HISTOGRAM = stats.rv_histogram(([1, 4, 6, 3, 1], np.arange(6.0)), density=False)
_LISTED = stats.rv_discrete(values=([2, 3, 4], [0.5, 0.3, 0.2]))
KINDS = {
    "triangular": (rel.triangular(lower=10, mode=20, upper=40), stats.triang(1 / 3, 10, 30)),
    "gev": (rel.gev(location=25, scale=3, shape=0.1), stats.genextreme(-0.1, 25, 3)),
    "shifted": (rel.lognormal(median=5, log_std=0.3, lower=2), stats.lognorm(0.3, 2, 3)),
    "truncated": (rel.gumbel(mean=0.6, cov=0.4, truncate=[0.5, None]), cut(_GUMBEL, 0.5)),
    "max_of": (rel.gumbel(mean=0.6, cov=0.4, max_of=50), largest(_GUMBEL, 50)),
    "min_of": (rel.normal(mean=5, std=2, min_of=1000), smallest(stats.norm(5, 2), 1000)),
    "fractile": (
        rel.lognormal(fractile=[0.05, 355], cov=0.07),
        stats.lognorm(_SIGMA, 0, 355 * math.exp(-special.ndtri(0.05) * _SIGMA)),
    ),
    "data": (rel.normal(data=DATA), stats.norm(np.mean(DATA), np.std(DATA, ddof=1))),
    "predictive": (
        rel.lognormal(data=DATA, predictive=True),
        of_logarithm(stats.t(len(DATA) - 1, _LOGS.mean(), _LOGS.std(ddof=1) * _WIDER)),
    ),
    "histogram": (_HISTOGRAM, _HISTOGRAM),
    "Normal": modern(stats.Normal(mu=3, sigma=2)),
    "Mixture": modern(stats.Mixture([stats.Normal(), stats.Normal(mu=1.5, sigma=1.5)], weights=[0.7, 0.3])),
    "make_distribution": (2 * stats.make_distribution(stats.gamma)(a=3) + 1, stats.gamma(3, 1, 2)),
    "discrete": (rel.discrete(values=[4, 2, 3], weights=[0.2, 0.5, 0.3]), _LISTED),
    "poisson": (stats.poisson(3), stats.poisson(3)),
}
