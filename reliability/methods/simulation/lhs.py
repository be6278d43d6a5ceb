"""Latin hypercube sampling."""

from __future__ import annotations

import numpy as np

from reliability.methods.simulation.estimate import from_slices
from reliability.methods.simulation.failure_counts import FailureCounter, SimulationResult
from reliability.methods.simulation.monte_carlo import Samples
from reliability.options import LimitStateNames, Seed, analysis
from reliability.probability.latin_hypercube import (
    correlation_error,
    is_annealed,
    latin_hypercube,
    stratified_normals,
)
from reliability.probability.random_vector import with_all_modes
from reliability.probability.seeds import resolve_seed
from reliability.problem.problem import Problem
from reliability.results import ResultSet, one_or_set

_TOLERATED_CORRELATION_ERROR = 0.05


@analysis
def lhs(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    samples: Samples = 1000,
    anneal: bool | None = None,
    centred: bool = False,
    seed: Seed = None,
) -> SimulationResult | ResultSet[SimulationResult]:
    """Latin hypercube sampling: count the failures in a stratified sample.

    One model run per sample serves all limit states. A design that is not annealed is cut, if ``samples``
    allows, into about twenty slices, whose scatter gives the interval. Otherwise the interval is about that
    of Monte Carlo.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    samples : int, default 1000
        The number of samples.
    anneal : bool, optional
        Pair the values by simulated annealing, to match the Pearson correlations. None means True up to 500
        samples.
    centred : bool, default False
        Take the middle of each stratum, not a random point in it.
    seed : int, optional
        The same seed gives the same numbers. None draws a new seed, which the result's ``seed`` records.

    Returns
    -------
    SimulationResult or ResultSet
        Several limit states give a ResultSet. Where no sample fails, ``pf`` is None and ``pf_interval`` gives
        the upper bound.

    References
    ----------
    McKay, Conover and Beckman (1979). A comparison of three methods for selecting values of input variables
    in the analysis of output from a computer code. Technometrics 21(2).

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 9")
    >>> round(rel.lhs(problem, samples=1000, seed=1).pf, 2)  # Phi(-1) = 0.159
    0.16
    """
    names, seed, vector = problem.select(limit_states), resolve_seed(seed), with_all_modes(problem.vector)
    slices, error, warnings = 1, None, []
    if is_annealed(samples, anneal):
        x = latin_hypercube(vector, samples=samples, seed=seed, anneal=True, centred=centred)
        error = correlation_error(vector, x)
        if error > _TOLERATED_CORRELATION_ERROR:
            warnings.append(f"The sample's correlations are wrong by up to {error:.2f}. Take more samples.")
    else:
        divisors = [count for count in range(10, 51) if samples % count == 0 and samples >= 20 * count]
        slices = min(divisors, key=lambda count: abs(count - 20), default=1)
        x = vector.to_physical(stratified_normals(vector, samples, seed, centred, slices))

    counter = FailureCounter(problem, names)
    with problem.evaluator.progress.stage("lhs", samples):
        size = counter.batch_size
        batches = [counter.add(x[start : start + size]) for start in range(0, samples, size)]
    results = []
    for name in names:
        counts = np.concatenate([batch[name] for batch in batches]).reshape(slices, -1).sum(axis=1)
        # Stratum centres round pf to whole strata in every slice alike, which no scatter shows.
        cov, interval = from_slices(counts.sum(keepdims=True) if centred else counts, samples)
        results.append(counter.result("lhs", name, cov, interval, seed, warnings, error))
    return one_or_set(results)
