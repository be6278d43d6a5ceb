"""Latin hypercube designs."""

from __future__ import annotations

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.constants import MAX_DESIGN_VALUES
from reliability.errors import InputError
from reliability.options import Count, Seed, analysis
from reliability.probability.factorisation import blocks, is_valid
from reliability.probability.random_vector import RandomVector, with_all_modes
from reliability.probability.seeds import generator, resolve_seed

LARGEST_ANNEALED = 500
_NEARLY_SINGULAR = 0.019  # the smallest eigenvalue; two variables have it at a correlation above 0.98


@analysis
def latin_hypercube(
    vector: RandomVector,
    *,
    samples: Count,
    seed: Seed = None,
    anneal: bool | None = None,
    centred: bool = False,
) -> Array:
    """Draw a Latin hypercube sample of a random vector.

    Parameters
    ----------
    vector : RandomVector
        The variables and their correlations.
    samples : int
        Number of points, and of equally likely strata of each variable.
    seed : int, optional
        Seed of the random numbers. None draws a fresh seed, which is not recorded, so each call gives other points.
    anneal : bool, optional
        If True, each variable has one value in each stratum, and simulated annealing pairs the values to match the
        Pearson correlations. If False, the independent standard normals are stratified and then transformed by
        the Nataf model, so that each point follows the joint distribution. None means True up to 500 samples.
        Variables with a nearly singular correlation matrix always go through their independent normals.
    centred : bool, default False
        Take the middle of each stratum (Celarec 2012, Eq. 3.81) instead of a random point in it.

    Returns
    -------
    numpy.ndarray
        Physical values, with one row for each point and one column for each variable.

    References
    ----------
    Celarec, D. (2012). Seismic risk assessment of the selected structural systems with consideration of
    uncertainties. Doctoral thesis, University of Ljubljana. Section 3.2.2.

    Vořechovský, M. and Novák, D. (2009). Correlation control in small-sample Monte Carlo type simulations I: A
    simulated annealing approach. Probabilistic Engineering Mechanics.

    Examples
    --------
    >>> import reliability as rel
    >>> vector = rel.RandomVector({"cover": rel.uniform(lower=10, upper=20)})
    >>> x = rel.latin_hypercube(vector, samples=5, centred=True, seed=1)
    >>> sorted(x[:, 0].round(6).tolist())
    [11.0, 13.0, 15.0, 17.0, 19.0]
    """
    seed, vector = resolve_seed(seed), with_all_modes(vector)
    if not is_annealed(samples, anneal):
        return vector.to_physical(stratified_normals(vector, samples, seed, centred))
    check_design_size(vector, samples)
    z, indirect = np.zeros((samples, len(vector.names))), _indirect(vector)
    # A variable that is fully correlated with an earlier one takes that one's z, and is left out of the annealing.
    leader_of = _leaders(vector.normal_correlation)
    axes = np.flatnonzero(indirect[vector.free])
    columns = np.union1d(leader_of[~indirect], np.array(vector.free)[axes])
    for column in columns:
        z[:, column] = _stratified_column(generator(seed, "lhs", vector.names[column]), samples, 1, centred)
    if len(columns) > 1 and samples > 2:
        from reliability.probability.annealing import nataf_order

        block, apart = np.ix_(columns, columns), (indirect[:, None] | indirect)
        order = nataf_order(
            z[:, columns],
            np.where(indirect, z, vector.from_normal(z))[:, columns],
            np.where(apart, np.eye(len(apart)), vector.normal_correlation)[block],
            np.where(apart, np.eye(len(apart)), vector.correlation)[block],
            generator(seed, "annealing"),
        )
        z[:, columns] = np.take_along_axis(z[:, columns], order, axis=0)
    signs = np.sign(vector.normal_correlation[np.arange(len(leader_of)), leader_of])
    through_factor = z[:, vector.free][:, axes] @ vector.factor[:, axes].T
    return vector.from_normal(np.where(indirect, through_factor, z[:, leader_of] * signs))


def _leaders(correlation: Array) -> np.ndarray:
    return np.argmax(np.abs(correlation) > 1 - 1e-12, axis=1)


def _indirect(vector: RandomVector) -> np.ndarray:
    """The variables whose independent normals are stratified and annealed in their place.

    Annealing matches correlations to about 0.01. With a nearly singular matrix that would multiply the variance
    of the differences between variables. Fields, and variables that depend on others, have no pairs to match.
    """
    indirect = np.array([bool(item._field or item._dependence) for item in vector.variables.values()])
    for block in (block for block in blocks(vector.normal_correlation) if not indirect[block[0]]):
        leaders = block[np.unique(_leaders(vector.normal_correlation[np.ix_(block, block)]))]
        indirect[block] = not is_valid(vector.normal_correlation[np.ix_(leaders, leaders)], -_NEARLY_SINGULAR)
    return indirect


def is_annealed(samples: int, anneal: bool | None) -> bool:
    return samples <= LARGEST_ANNEALED if anneal is None else anneal


def stratified_normals(
    vector: RandomVector, samples: int, seed: int, centred: bool, slices: int = 1
) -> Array:
    """A Latin hypercube in u whose ``slices`` equal runs of rows are Latin hypercubes too (Qian 2012)."""
    check_design_size(vector, samples)
    u = np.empty((samples, vector.dimension), order="F")
    for column, name in enumerate(vector.free_names):
        u[:, column] = _stratified_column(generator(seed, "lhs", name), samples, slices, centred)
    return u


def correlation_error(vector: RandomVector, x: Array) -> float:
    """The largest difference between a sample's Pearson correlations and those asked for."""
    direct = np.flatnonzero(~_indirect(vector))
    if len(x) < 2 or len(direct) < 2:
        return 0.0
    with np.errstate(all="ignore"):
        gaps = np.corrcoef(x[:, direct], rowvar=False) - vector.correlation[np.ix_(direct, direct)]
    return float(np.abs(np.nan_to_num(gaps)).max())


def check_design_size(vector: RandomVector, samples: int) -> None:
    if samples * len(vector.names) > MAX_DESIGN_VALUES:
        raise InputError(
            f"a design of {samples} samples of {len(vector.names)} variables is past the limit of "
            f"{MAX_DESIGN_VALUES:.0e} values held in memory",
            "Ask for fewer, or use monte_carlo",
            key="samples",
        )


def _stratified_column(random: np.random.Generator, samples: int, slices: int, centred: bool) -> Array:
    # Row k holds the strata that make up a slice's k-th stratum; each slice gets one of them.
    strata = random.permuted(np.arange(samples).reshape(-1, slices), axis=1)
    strata = random.permuted(strata.T, axis=1).ravel()
    within = 0.5 if centred else random.uniform(1e-12, 1 - 1e-12, samples)
    below, above = (strata + within) / samples, (samples - strata - within) / samples
    return np.copysign(special.ndtri(np.minimum(below, above)), below - above)
