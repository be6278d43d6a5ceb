"""The mean-value first-order second-moment method (Cornell 1969)."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from reliability.arrays import Array
from reliability.errors import AnalysisError, listed
from reliability.methods.approximation.gradient import FLAT, Scheme, arithmetic_step, gradient_at
from reliability.methods.base import OneOrSet, ProbabilityResult, each_limit_state, pf_of
from reliability.options import LimitStateNames, Positive, analysis
from reliability.probability.random_vector import RandomVector, by_scores, with_all_modes
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Table

_TOLERATED_SHIFT = 0.2  # in beta


@dataclass(frozen=True, kw_only=True)
class FosmResult(ProbabilityResult):
    """The result of ``fosm``.

    Attributes
    ----------
    mean, std : float
        The mean and the standard deviation of the linearised limit state, in its units.
    gradient : dict of str to float
        The derivative of the limit state by each variable, at the means.
    variance_share : dict of str to float
        Each variable's share of the variance. They sum to 1; with correlations a share can be negative.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.fosm(problem).variance_share["R"], 2)
    0.64
    """

    mean: float
    std: float
    gradient: dict[str, float]
    variance_share: dict[str, float]

    def tables(self) -> dict[str, Table]:
        columns = {"gradient": self.gradient.values(), "variance_share": self.variance_share.values()}
        return {"variables": {"variable": list(self.gradient), **{k: list(v) for k, v in columns.items()}}}


@analysis
def fosm(
    problem: Problem, *, limit_states: LimitStateNames = None, step: Positive | None = None
) -> OneOrSet[FosmResult | FailedResult]:
    """Mean-value first-order second-moment method: linearise the limit state at the means.

    beta is the mean of the linearised limit state over its standard deviation. One more call, at the failure
    point that this implies, tests the linearisation. The result warns if that, or the shape of the
    distributions, would move beta by over 0.2. For n variables the method takes 2n + 2 calls.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    step : float, optional
        The step of the central differences, in standard deviations. None means 1e-4 for an expression of the
        variables, and 0.05 with a model or a function. Giving it turns direct differentiation off.

    Returns
    -------
    FosmResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    References
    ----------
    Cornell (1969). A probability-based structural code. Journal of the American Concrete Institute 66(12).

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.fosm(problem).beta, 3)
    3.0
    """
    return each_limit_state("fosm", problem, limit_states, lambda margin: fosm_result(margin, step))


def fosm_result(margin: Margin, step: float | None) -> FosmResult:
    vector, used = margin.vector, margin.columns
    means, stds = vector.medians, np.zeros(len(vector.names))
    means[used], stds[used] = vector.means[used], vector.stds[used]
    if without := [vector.names[i] for i in used if not math.isfinite(means[i] + stds[i])]:
        raise AnalysisError(
            f"FOSM needs a finite mean and standard deviation, which {listed(without)} lacks. Use form or auto."
        )
    lower, upper = np.array([(item.lower, item.upper) for item in vector.variables.values()]).T
    room = np.minimum(means - lower, upper - means) / 2
    default_step = max(1e-4, arithmetic_step(margin)) if margin.exact else 0.05
    scheme = Scheme(step or default_step, central=True, direct=step is None)
    units = np.minimum(stds, room / scheme.step)
    mean = float(margin.at_physical(means)[0])
    gradient = gradient_at(margin, means, mean, lambda offsets: means + offsets * units, scheme)
    gradient[used] /= units[used]
    if not math.isfinite(mean) or np.isnan(gradient).any():
        cause = margin.first_error or "gave an infinite value"
        raise AnalysisError(f"A run at or next to the means {cause}, so there is no gradient.")

    scale = float(np.abs(gradient * stds).max()) or 1.0  # squares of g itself may overflow
    weights = gradient * stds / scale
    margin.log.examine(vector.names[column] for column in used if abs(weights[column]) < FLAT)
    covariances = vector.correlation @ weights
    spread = math.sqrt(max(float(weights @ covariances), 0.0))
    if (std := spread * scale) <= max(1e-6 * abs(mean), 1e-7 * scale):
        raise AnalysisError("The limit state has no gradient at the means. Use form or a sampling method.")
    beta = mean / std
    warnings = _warnings(margin, beta, std, gradient, means - beta * stds * covariances / spread)
    return FosmResult(
        method="fosm",
        beta=beta,
        pf=pf_of(beta),
        mean=mean,
        std=std,
        gradient=vector.named(gradient),
        variance_share=vector.named(weights * covariances / spread**2 + 0.0),
        **margin.fields(warnings),
    )


def _warnings(margin: Margin, beta: float, std: float, gradient: Array, failure_point: Array) -> list[str]:
    """FOSM takes g as linear and the variables as normal; test both where it puts the failure."""
    advice = "Prefer form or a sampling method."
    used = margin.problem.variables_of(margin.name)
    if discrete := [name for name in used if not margin.vector.variables[name].continuous]:
        return [f"FOSM takes the discrete {listed(discrete)} as normal. Use auto, monte_carlo or lhs."]
    form_beta = _index_of_plane(with_all_modes(margin.vector), gradient / std, failure_point)
    if not math.isfinite(form_beta):
        return [f"FOSM puts the failure outside the range of the variables. {advice}"]
    findings = []
    if abs(form_beta - beta) > _TOLERATED_SHIFT:
        findings.append(
            f"FOSM ignores the shape of the distributions, which would move beta to {form_beta:.2f}."
        )
    residual = float(margin.at_physical(failure_point)[0]) / std
    if math.isnan(residual):
        findings.append(f"The run at FOSM's failure point {margin.first_error}.")
    elif abs(residual) > _TOLERATED_SHIFT * min(1.0, abs(1 - residual / beta) if beta else 1.0):
        # By the smaller of the slope at the means and that from there to the failure point.
        findings.append(
            f"The limit state is not linear: at FOSM's failure point it is {residual * std:.4g}, not 0."
        )
    return [" ".join([*findings, advice])] if findings else []


def _index_of_plane(vector: RandomVector, gradient: Array, through: Array) -> float:
    """FORM's index of the linearised limit state, by HL-RF steps that cost no call."""
    with np.errstate(all="ignore"):
        u = vector.to_standard(through)
        for _ in range(10):
            z = vector.correlated(u)
            normal = -vector.factor.T @ by_scores(vector, z, gradient)
            size = np.linalg.norm(normal)
            beta = (normal @ u + gradient @ (vector.from_normal(z) - through)) / size
            u = (u + beta * normal / size) / 2
    return float(beta)
