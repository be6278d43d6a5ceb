"""Variance-based sensitivity: Sobol's indices, or Kucherenko's and Shapley effects where inputs are correlated."""

from __future__ import annotations

import dataclasses
import functools
import itertools
from dataclasses import dataclass
from typing import Annotated, Any

import numpy as np
from pydantic import Field, StrictBool

from reliability.arrays import Array
from reliability.errors import AnalysisError, InputError, located
from reliability.methods.base import OneOrSet
from reliability.options import Count, LimitStateNames, Seed, analysis
from reliability.probability.seeds import resolve_seed
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Result, Table
from reliability.sensitivity.factors import Factors, Groups, check_design, with_interval
from reliability.sensitivity.outputs import Names, Outputs
from reliability.sensitivity.sobol_estimators import Estimate, Kucherenko, Saltelli, Shapley, quasi_random
from reliability.sensitivity.sobol_surrogate import MAX_RUNS, Surrogate, SurrogateKind
from reliability.sensitivity.tails import Tails

Pair = tuple[float, float]
Samples = Annotated[Count, Field(ge=16, le=2**20)]

_MODEL_SAMPLES, _FREE_SAMPLES = 2048, 16_384
_FREE_VALUES = 4 * 10**6
_TOLERATED_ERROR = 0.1  # half an interval
_TOLERATED_LOSS = 0.25  # of the samples, to failed runs
_SMALL_EFFECT = 0.2  # of the largest, as standard deviations
_POOR_FIT, _USELESS_FIT = 0.05, 0.5
_CORRELATED = (
    "The inputs are correlated, so these are Kucherenko's indices. A first-order index includes the effect of a "
    "variable through its correlations. A total index excludes that effect, so it may be the smaller one."
)


@dataclass(frozen=True, kw_only=True)
class SobolResult(Result):
    """The result of ``sobol`` for one output: shares of its variance, by variable or group.

    Attributes
    ----------
    output : str
        "limit state" or "response". The name of the output is in ``limit_state``.
    estimator : str
        "sobol" if the variables or groups are independent, otherwise "kucherenko".
    first_order : dict of str to float
        The expected share of the variance that is removed by fixing this variable.
    total : dict of str to float
        The expected share of the variance that remains after fixing all other variables.
    shapley : dict of str to float
        Shapley effects, which sum to 1. Empty unless computed.
    second_order : dict of str to float
        The share of each pair's interaction, by keys such as "fy x depth". Empty unless computed.
    first_order_interval, total_interval, shapley_interval, second_order_interval : dict of str to tuple
        The 95 % intervals, including the error of a surrogate.
    groups : dict of str to list of str
        The variables of each group.
    output_mean, output_std : float
        Mean and standard deviation of the output, or of the surrogate if there is one.
    samples : int
        Number of samples drawn, including any with a failed run.
    failed_runs : int
        Number of runs without a finite output.
    surrogate : str or None
        "kriging" or "pce", if one was used.
    validation_error : float or None
        The surrogate's mean squared leave-one-out error, divided by the variance of the output.
    validation : dict of str to list of float
        The output of each run ("observed") and its leave-one-out prediction ("predicted"). Empty without a
        surrogate.
    seed : int
        The seed that repeats this result.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.uniform(lower=0, upper=1)
    >>> problem = rel.Problem({"a": unit, "b": unit}, "a + 2 * b")
    >>> rel.sobol(problem, samples=1024, seed=1).ranking
    ['b', 'a']
    """

    output: str
    estimator: str
    first_order: dict[str, float]
    total: dict[str, float]
    shapley: dict[str, float]
    second_order: dict[str, float]
    first_order_interval: dict[str, Pair]
    total_interval: dict[str, Pair]
    shapley_interval: dict[str, Pair]
    second_order_interval: dict[str, Pair]
    groups: dict[str, list[str]]
    output_mean: float
    output_std: float
    samples: int
    failed_runs: int
    surrogate: str | None
    validation_error: float | None
    validation: dict[str, list[float]]
    seed: int

    @property
    def ranking(self) -> list[str]:
        """The names, most important first: by Shapley effect if computed, else by the larger of the two indices."""
        sizes = self.shapley or {name: max(self.first_order[name], self.total[name]) for name in self.total}
        return sorted(sizes, key=lambda name: -sizes[name])

    def headline(self) -> dict[str, Any]:
        name = self.ranking[0]
        values = {
            "leading": name,
            "its_first_order": self.first_order[name],
            "its_total": self.total[name],
            "its_shapley": self.shapley.get(name),
            "estimator": self.estimator,
            "validation_error": self.validation_error,
        }
        return {key: value for key, value in values.items() if value is not None}

    def tables(self) -> dict[str, Table]:
        names = self.ranking
        indices: dict[str, Any] = {"variable": names, "estimator": [self.estimator] * len(names)}
        indices |= with_interval("first_order", names, self.first_order, self.first_order_interval)
        indices |= with_interval("total", names, self.total, self.total_interval)
        if self.shapley:
            indices |= with_interval("shapley", names, self.shapley, self.shapley_interval)
        tables: dict[str, Table] = {"indices": indices}
        if self.second_order:
            pairs = sorted(self.second_order, key=lambda pair: -self.second_order[pair])
            columns = with_interval("second_order", pairs, self.second_order, self.second_order_interval)
            tables["second_order"] = {"pair": pairs, **columns}
        return tables


@analysis
def sobol(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    responses: Names = None,
    samples: Samples | None = None,
    groups: Groups = None,
    second_order: StrictBool = False,
    shapley: StrictBool | None = None,
    surrogate: SurrogateKind | None = None,
    seed: Seed = None,
) -> OneOrSet[SobolResult | FailedResult]:
    """Variance-based global sensitivity analysis: first-order and total Sobol indices.

    For k independent variables or groups each sample takes k + 2 runs. Correlated ones get Kucherenko's indices,
    at up to 2 k + 2 runs a sample, and Shapley effects.

    Parameters
    ----------
    problem : Problem
        The variables, the limit states and the model.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all of them, or none if ``responses`` is given.
    responses : str or list of str, optional
        Responses of the model to analyse, or expressions of responses, variables and constants. None means no
        response, except in a problem without limit states, where it means every response.
    samples : int, optional
        Number of quasi-random samples, from 16 to 2**20; a power of 2 is best. None means 2048, or 1024 to 16 384
        (fewer for many variables) if all outputs are expressions that need no model. With a surrogate each sample
        is one run, and None means 16 for each variable, but at least 256 and at most 2000.
    groups : dict of str to list of str, optional
        Named groups of variables that get one index each. None means no groups.
    second_order : bool, default False
        Also compute the index of each pair, for k more runs a sample. Refused if the variables or groups are
        correlated with each other.
    shapley : bool, optional
        Also compute Shapley effects, for k - 1 more runs a sample (up to 6 more if k is 2 or 3). None means only
        if the variables or groups are correlated.
    surrogate : {"kriging", "pce"}, optional
        Fit this surrogate to ``samples`` runs, and compute the indices on it. Kriging takes up to 2000 runs.
        Polynomial chaos takes up to 20 000 and needs the extra ``pce``. None means no surrogate.
    seed : int, optional
        Seed of the random numbers. None draws a fresh seed, which the result records.

    Returns
    -------
    SobolResult or ResultSet
        One result for each output, in a ``ResultSet`` if there are several. An output without an answer gets a
        ``FailedResult``.

    References
    ----------
    Saltelli, A. et al. (2010). Variance based sensitivity analysis of model output. Design and estimator for the
    total sensitivity index. Computer Physics Communications.

    Kucherenko, S., Tarantola, S. and Annoni, P. (2012). Estimation of global sensitivity indices for models with
    dependent variables. Computer Physics Communications.

    Goda, T. (2021). A simple algorithm for global sensitivity analysis with Shapley effects. Reliability
    Engineering & System Safety.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.uniform(lower=0, upper=1)
    >>> problem = rel.Problem({"a": unit, "b": unit}, "a + 2 * b")
    >>> {name: round(share, 2) for name, share in rel.sobol(problem, samples=2048, seed=1).total.items()}
    {'a': 0.2, 'b': 0.8}
    """
    outputs = Outputs(problem, limit_states, responses)
    return SobolPlan(outputs, samples, groups, second_order, shapley, surrogate, resolve_seed(seed)).run()


class SobolPlan:
    """The checked options and the size of the design, which has ``rows`` rows of ``width`` points.

    No model runs before ``run``.
    """

    def __init__(
        self,
        outputs: Outputs,
        samples: int | None,
        groups: Groups,
        second_order: bool,
        shapley: bool | None,
        surrogate: SurrogateKind | None,
        seed: int,
    ) -> None:
        self.outputs, self.surrogate, self.seed = outputs, surrogate, seed
        self.factors = factors = Factors(outputs.vector, groups, outputs.columns)
        self.independent = factors.independent
        if second_order and not self.independent:
            raise InputError(
                "correlated variables have no second-order indices",
                "Put those that are correlated in one group, or remove this key",
                key="second_order",
            )
        count, variables = len(factors.active), len(outputs.vector.names)
        # SALib takes a single group for no groups.
        by_salib = self.independent and count > 1
        self.estimator = Saltelli(factors, second_order) if by_salib else Kucherenko(factors)
        self.with_shapley = bool(count) and (not self.independent if shapley is None else shapley)
        self.width = self.estimator.width + (Shapley.width(count) if self.with_shapley else 0)
        free = _FREE_SAMPLES
        while free > _MODEL_SAMPLES // 2 and free * self.width * variables > _FREE_VALUES:
            free //= 2
        if surrogate:
            self.samples = samples or min(max(256, 16 * len(factors.columns)), MAX_RUNS["kriging"])
            self._check_surrogate(surrogate)
        else:
            self.samples = samples or (free if outputs.is_arithmetic else _MODEL_SAMPLES)
        self.rows = free if surrogate else self.samples
        check_design(self.rows * self.width, variables, "groups" if surrogate else "samples")

    @property
    def runs(self) -> int:
        """At most, apart from the few that check the tails: points that repeat are run once."""
        return self.samples * (1 if self.surrogate else self.width)

    def run(self) -> OneOrSet[SobolResult | FailedResult]:
        factors, outputs = self.factors, self.outputs
        if not factors.active:
            return outputs.each("sobol", _no_variance)
        if self.surrogate:
            z = factors.normals(quasi_random(self.samples, len(factors.columns), self.seed + 1))
        else:
            z = self._design
        values = outputs.at_normal(z, "sobol")
        tails = Tails(outputs, z, outputs.vector.normal_correlation, "Take many more samples.")

        def solve(name: str) -> SobolResult:
            y = values[name]
            result = self._by_surrogate(name, z, y) if self.surrogate else self._by_sampling(name, y)
            shares = {key: max(share, result.first_order[key], 0.0) for key, share in result.total.items()}
            sizes = {key: result.output_std * share**0.5 for key, share in shares.items()}
            warnings, notes = tails.remarks(name, y, sizes, factors.groups, _SMALL_EFFECT)
            return dataclasses.replace(
                result,
                warnings=(*result.warnings, *warnings),
                notes=(*result.notes, *notes),
                calls=outputs.calls,
            )

        return outputs.each("sobol", solve)

    def _check_surrogate(self, kind: SurrogateKind) -> None:
        fewest = 2 * len(self.factors.columns) + 2
        if not fewest <= self.samples <= MAX_RUNS[kind]:
            problem = f"{kind} takes from {fewest} to {MAX_RUNS[kind]} runs here, not {self.samples}"
            raise InputError(problem, "Change the number, or use no surrogate", key="samples")
        if kind == "pce":
            from reliability.methods.surrogates.chaos import import_chaospy

            with located("surrogate"):
                import_chaospy()

    @functools.cached_property
    def _shapley(self) -> Shapley:
        return Shapley(self.factors, self.rows, self.seed)

    @functools.cached_property
    def _design(self) -> Array:
        points = self.estimator.design(self.rows, self.seed)
        if self.with_shapley:
            points = np.hstack([points, self._shapley.design(points[:, 0], points[:, -1])])
        return points.reshape(self.rows * self.width, -1)

    def _by_sampling(self, name: str, values: Array) -> SobolResult:
        y = values.reshape(self.rows, self.width)
        warnings = self._failure_warnings(name, int(np.isnan(y).any(axis=1).sum()))
        return self._result(name, y, None, warnings)

    def _by_surrogate(self, name: str, z: Array, values: Array) -> SobolResult:
        assert self.surrogate
        known = ~np.isnan(values)
        warnings = self._failure_warnings(name, int((~known).sum()))
        if not np.ptp(values[known]):
            _no_variance(name)
        fit = Surrogate(
            self.surrogate, self.outputs.vector, self.outputs.columns_of(name), z[known], values[known]
        )
        text = f"The leave-one-out error of the {self.surrogate} surrogate is {fit.error:.0%} of the variance"
        remedy = "Take more samples, or use no surrogate."
        squares = np.sort((fit.observed - fit.predicted) ** 2)
        if squares[-1 - len(squares) // 100 :].sum() > squares.sum() / 2:
            remedy = "Most of that is in a few outlying runs, such as collapses: bound the output with min()."
        if not fit.error <= _USELESS_FIT:
            raise AnalysisError(f"{text}, so it gives no indices. {remedy}")
        if fit.error > _POOR_FIT:
            warnings.append(f"{text}, so the indices are only approximate. {remedy}")
        return self._result(name, fit(self._design).reshape(self.rows, self.width), fit, warnings)

    def _failure_warnings(self, name: str, samples: int) -> list[str]:
        if not samples:
            return []
        text = self.outputs.failures(name, samples, self.samples, "samples")
        if samples > _TOLERATED_LOSS * self.samples:
            raise AnalysisError(f"{text} That is too many. Make the model return a value in those runs.")
        return [f"{text} They are left out, so the indices do not show what makes the runs fail."]

    def _estimates(self, y: Array, complete: np.ndarray) -> dict[str, Estimate]:
        main, between = np.hsplit(y, [self.estimator.width])
        estimates = self.estimator.estimate(main, self.seed)
        if self.with_shapley:
            estimates["shapley"] = self._shapley.estimate(main[:, 0], main[:, -1], between, complete)
        return estimates

    def _result(self, name: str, y: Array, fit: Surrogate | None, warnings: list[str]) -> SobolResult:
        complete = np.asarray(~np.isnan(y).any(axis=1))
        ends = y[complete][:, [0, self.estimator.width - 1]]
        if np.ptp(ends) <= 1e-13 * np.abs(ends).max():
            _no_variance(name)
        estimates = self._estimates((y[complete] - ends.mean()) / np.ptp(ends), complete)
        if fit:
            estimates = {
                kind: Estimate(values, errors + fit.index_errors(values))
                for kind, (values, errors) in estimates.items()
            }
        error = max(
            float(estimate.errors.max()) for kind, estimate in estimates.items() if kind != "second_order"
        )
        if error > _TOLERATED_ERROR and not (fit and fit.error > _POOR_FIT):
            warnings.append(f"The widest 95 % interval of an index is +/-{error:.2f}. Take more samples.")
        first_order, first_order_interval = self._by_name(name, estimates["first_order"])
        total, total_interval = self._by_name(name, estimates["total"])
        shapley, shapley_interval = self._by_name(name, estimates.get("shapley"))
        second_order, second_order_interval = self._by_name(name, estimates.get("second_order"), size=2)
        validation = {"observed": fit.observed.tolist(), "predicted": fit.predicted.tolist()} if fit else {}
        self.outputs.examine(name, total, self.factors.groups, fitted=fit is not None)
        return SobolResult(
            method="sobol",
            output=self.outputs.kind(name),
            estimator="sobol" if self.independent else "kucherenko",
            first_order=first_order,
            total=total,
            shapley=shapley,
            second_order=second_order,
            first_order_interval=first_order_interval,
            total_interval=total_interval,
            shapley_interval=shapley_interval,
            second_order_interval=second_order_interval,
            groups=self.factors.groups,
            output_mean=float(ends.mean()),
            output_std=float(ends.std(ddof=1)),
            samples=self.samples,
            failed_runs=self.outputs.failed_runs[name],
            surrogate=self.surrogate,
            validation_error=fit.error if fit else None,
            validation=validation,
            seed=self.seed,
            **self.outputs.fields(name, warnings, [] if self.independent else [_CORRELATED]),
        )

    def _by_name(
        self, output: str, estimate: Estimate | None, size: int = 1
    ) -> tuple[dict[str, float], dict[str, Pair]]:
        """The indices of factors, or of pairs, and their intervals. A factor that the output ignores has 0."""
        if estimate is None:
            return {}, {}
        reaching = set(self.factors.reaching(self.outputs.columns_of(output)))
        found = dict.fromkeys(self.factors.members if size == 1 else (), (0.0, 0.0))
        subsets = itertools.combinations(self.factors.active, size)
        for names, value, error in zip(subsets, *estimate, strict=True):
            if reaching.issuperset(names):
                found[" x ".join(names)] = (float(value) + 0.0, float(error))
        values = {name: value for name, (value, _) in found.items()}
        return values, {name: (value - error, value + error) for name, (value, error) in found.items()}


def _no_variance(name: str) -> SobolResult:
    raise AnalysisError(
        f"The output {name} is the same in every sample, so there is no variance to decompose."
    )
