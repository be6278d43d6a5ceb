"""Screening by elementary effects (Morris 1991; Campolongo, Cariboni and Saltelli 2007), through SALib."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field

from reliability.arrays import Array
from reliability.errors import AnalysisError, listed
from reliability.methods.base import OneOrSet
from reliability.options import Count, LimitStateNames, Seed, analysis
from reliability.probability.seeds import resolve_seed
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Result, Table
from reliability.sensitivity.factors import Factors, Groups, check_design, with_interval
from reliability.sensitivity.outputs import Names, Outputs
from reliability.sensitivity.sobol_estimators import salib_seed
from reliability.sensitivity.tails import Tails

Trajectories = Annotated[Count, Field(ge=2, le=10_000)]
Levels = Annotated[Count, Field(ge=2, le=1000, multiple_of=2)]

_EFFECT_OVER_STD = (
    1.6  # of a linear output; 1.53 for a normal variable on 8 levels, and 1.73 for a uniform one
)
_REMEDY = "Do not leave it out; use sobol to rank it."


@dataclass(frozen=True, kw_only=True)
class MorrisResult(Result):
    """The result of ``morris`` for one output.

    An elementary effect is the change in the output, in its own unit, when the cumulative probability of one
    variable rises by 0.5.

    Attributes
    ----------
    output : str
        "limit state" or "response". The name of the output is in ``limit_state``.
    mu_star : dict of str to float
        Mean absolute effect of each variable or group, largest first.
    mu_star_interval : dict of str to tuple
        The 95 % bootstrap interval of ``mu_star``.
    mu, sigma : dict of str to float or None
        Mean and standard deviation of the effects. A large ``sigma`` shows nonlinearity or interaction. Both are
        None for a group of several variables, unless these are fully correlated.
    groups : dict of str to list of str
        The variables of each group, including the groups made of correlated variables.
    trajectories : int
        Number of trajectories used, which are those without a failed run.
    failed_runs : int
        Number of runs without a finite output.
    seed : int
        The seed that repeats this result.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.uniform(lower=0, upper=1)
    >>> problem = rel.Problem({"a": unit, "b": unit}, "a - 6 * b")
    >>> round(rel.morris(problem, seed=1).mu["b"], 6)
    -3.0
    """

    output: str
    mu_star: dict[str, float]
    mu_star_interval: dict[str, tuple[float, float]]
    mu: dict[str, float | None]
    sigma: dict[str, float | None]
    groups: dict[str, list[str]]
    trajectories: int
    failed_runs: int
    seed: int

    def headline(self) -> dict[str, Any]:
        name, size = next(iter(self.mu_star.items()))
        return {"largest_effect": name, "its_mu_star": size, "its_sigma": self.sigma[name]}

    def tables(self) -> dict[str, Table]:
        names = list(self.mu_star)
        table: Table = {
            "variable": names,
            **with_interval("mu_star", names, self.mu_star, self.mu_star_interval),
            "mu": [self.mu[name] for name in names],
            "sigma": [self.sigma[name] for name in names],
        }
        return {"effects": table}


@analysis
def morris(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    responses: Names = None,
    trajectories: Trajectories = 20,
    levels: Levels = 8,
    groups: Groups = None,
    checks: bool = True,
    seed: Seed = None,
) -> OneOrSet[MorrisResult | FailedResult]:
    """Morris screening: rank the variables by their elementary effects.

    For k variables or groups the grid takes at most ``trajectories`` * (k + 1) runs. Correlated variables cannot
    change one at a time, so they are screened as one group, with a name such as "fy + Es".

    Parameters
    ----------
    problem : Problem
        The variables, the limit states and the model.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all of them, or none if ``responses`` is given.
    responses : str or list of str, optional
        Responses of the model to analyse, or expressions of responses, variables and constants. None means no
        response, except in a problem without limit states, where it means every response.
    trajectories : int, default 20
        Number of random trajectories through the grid, from 2 to 10 000.
    levels : int, default 8
        Number of equally likely values of each variable: an even number up to 1000.
    groups : dict of str to list of str, optional
        Named groups of variables that get one effect each. None means no groups.
    checks : bool, default True
        The grid leaves out each variable's tails. Try those with about two more runs a variable, and warn if they
        hold much of its effect.
    seed : int, optional
        Seed of the random numbers. None draws a fresh seed, which the result records.

    Returns
    -------
    MorrisResult or ResultSet
        One result for each output, in a ``ResultSet`` if there are several. An output without an answer gets a
        ``FailedResult``.

    References
    ----------
    Morris, M. (1991). Factorial sampling plans for preliminary computational experiments. Technometrics.

    Campolongo, F., Cariboni, J. and Saltelli, A. (2007). An effective screening design for sensitivity analysis of
    large models. Environmental Modelling & Software.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.uniform(lower=0, upper=1)
    >>> problem = rel.Problem({"a": unit, "b": unit}, "a - 6 * b")
    >>> {name: round(size, 6) for name, size in rel.morris(problem, seed=1).mu_star.items()}
    {'b': 3.0, 'a': 0.5}
    """
    from SALib.sample.morris import sample

    outputs, seed = Outputs(problem, limit_states, responses), resolve_seed(seed)
    factors = morris_factors(outputs, groups, trajectories)
    grid, z, values = np.empty(0), np.empty(0), {}
    if factors.active:
        grid = sample(
            factors.salib_problem(), trajectories, num_levels=levels, seed=salib_seed(seed, "morris")
        )
        # The middle of each level's slice of probability, since the ends of the cube may lie at infinity.
        z = factors.normals((np.round(grid * (levels - 1)) + 0.5) / levels)
        values = outputs.at_normal(z, "morris")
    tails = Tails(outputs, z, outputs.vector.normal_correlation, _REMEDY) if checks else None

    def solve(name: str) -> MorrisResult:
        if not factors.active:
            raise AnalysisError("The output depends on no variable.")
        y = values[name].reshape(trajectories, -1)
        return _morris(outputs, factors, name, grid.reshape(*y.shape, -1), y, levels, seed, tails)

    return outputs.each("morris", solve)


def morris_factors(outputs: Outputs, groups: Groups, trajectories: int) -> Factors:
    factors = Factors(outputs.vector, groups, outputs.columns, join_correlated=True)
    check_design(trajectories * (len(factors.active) + 1), len(outputs.vector.names), "trajectories")
    return factors


def _morris(
    outputs: Outputs,
    factors: Factors,
    name: str,
    grid: Array,
    y: Array,
    levels: int,
    seed: int,
    tails: Tails | None,
) -> MorrisResult:
    from SALib.analyze.morris import analyze

    complete, warnings, notes = ~np.isnan(y).any(axis=1), [], []
    if not complete.all():
        text = outputs.failures(name, int((~complete).sum()), len(y), "trajectories")
        if complete.sum() < max(2, len(y) / 2):
            raise AnalysisError(f"{text} Too few are left. Make the model return a value in those runs.")
        warnings.append(f"{text} They are left out, so a variable that makes runs fail may seem unimportant.")
    if not np.ptp(y[complete]):
        warnings.append("No variable changes the output on this grid.")
    found = analyze(
        factors.salib_problem(),
        np.vstack(list(grid[complete])),
        y[complete].ravel(),
        num_levels=levels,
        seed=salib_seed(seed, "bootstrap"),
    )
    jump = levels / (2 * (levels - 1))  # by which SALib divides
    rows = dict.fromkeys(factors.members, (0.0, 0.0, 0.0, 0.0))
    table = jump * np.column_stack(
        [np.asarray(found[key]) for key in ("mu_star", "mu_star_conf", "mu", "sigma")]
    )
    rows.update(zip(factors.active, table.tolist(), strict=True))
    rows = dict(sorted(rows.items(), key=lambda item: -item[1][0]))
    if factors.joined:
        notes.append(f"Correlated variables are screened as one group: {listed(factors.joined)}.")
    if tails:
        sizes = {key: row[0] / _EFFECT_OVER_STD for key, row in rows.items()}
        of_tails = tails.remarks(name, y.ravel(), sizes, factors.groups)
        warnings, notes = warnings + of_tails[0], notes + of_tails[1]
    outputs.examine(name, {key: row[0] for key, row in rows.items()}, factors.groups)
    return MorrisResult(
        method="morris",
        output=outputs.kind(name),
        mu_star={key: row[0] for key, row in rows.items()},
        mu_star_interval={key: (max(row[0] - row[1], 0.0), row[0] + row[1]) for key, row in rows.items()},
        mu={key: None if math.isnan(row[3]) else row[2] for key, row in rows.items()},
        sigma={key: None if math.isnan(row[3]) else row[3] for key, row in rows.items()},
        groups=factors.groups,
        trajectories=int(complete.sum()),
        failed_runs=outputs.failed_runs[name],
        seed=seed,
        **outputs.fields(name, warnings, notes),
    )
