"""FORM, FOSM and importance sampling by OpenSees' own reliability module, as independent checks.

That module can return wrong numbers without an error, so each answer is verified before it is reported.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

import numpy as np
from pydantic import Field, StrictBool

from reliability.arrays import Array
from reliability.constants import MAX_NATIVE_SAMPLES, Z_95
from reliability.errors import AnalysisError
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.approximation.form import DesignPointResult, start_point
from reliability.methods.approximation.fosm import fosm_result
from reliability.methods.approximation.outcome import first_order_warnings, region_warnings
from reliability.methods.base import OneOrSet, ProbabilityResult, beta_of, each_limit_state, pf_of
from reliability.methods.opensees_native.variables import Translation
from reliability.methods.simulation.estimate import unconverged_effect
from reliability.options import Count, LimitStateNames, analysis
from reliability.problem.margin import Margin
from reliability.problem.problem import Problem
from reliability.results import FailedResult

NativeSamples = Annotated[Count, Field(ge=10, le=MAX_NATIVE_SAMPLES)]

_STEP_SIZES = (1.0, 0.5)
_VERIFYING_STEP = 0.01  # given, so that the check does not rest on the solver's own derivatives
_BETA_TOLERANCE = 0.01
_POINT_TOLERANCE = 0.25
_MOMENT_TOLERANCE = 0.02
_LARGEST_COV = 0.3


@dataclass(frozen=True, kw_only=True)
class OpenSeesFosmResult(ProbabilityResult):
    """The result of ``opensees_fosm``.

    Attributes
    ----------
    mean, std : float
        The mean and the standard deviation of the linearised limit state, in its units.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> result = rel.opensees_fosm(problem)
    >>> round(result.mean, 2), round(result.std, 2)
    (3.0, 1.0)
    """

    mean: float
    std: float


@dataclass(frozen=True, kw_only=True)
class OpenSeesSamplingResult(ProbabilityResult):
    """The result of ``opensees_importance_sampling``. It has no seed: OpenSees always draws the same points.

    Attributes
    ----------
    cov : float
        The coefficient of variation of ``pf``.
    pf_interval : tuple of float
        The 95 % confidence interval of ``pf``, by the normal approximation.
    failed_runs : int
        The number of samples that gave the limit state no value. They count as failures.
    pf_bounds : tuple of float
        ``pf`` with the failed runs taken as safe, and as failures.

    Examples
    --------
    >>> import reliability as rel
    >>> problem = rel.Problem({"R": rel.normal(mean=10, std=1)}, "R - 7")
    >>> rel.opensees_importance_sampling(problem, samples=300).cov < 0.2
    True
    """

    cov: float
    pf_interval: tuple[float, float]
    failed_runs: int
    pf_bounds: tuple[float, float]

    def headline(self) -> dict[str, Any]:
        return {**super().headline(), "cov": self.cov, "pf_interval": self.pf_interval}


@analysis
def opensees_form(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    max_iterations: Count = 40,
    checks: StrictBool = True,
) -> OneOrSet[DesignPointResult | FailedResult]:
    """FORM by OpenSees' reliability module, as an independent check of ``form``.

    OpenSees uses its own distributions, Nataf transformation, finite differences and search. The toolkit's
    FORM then starts at that design point, and must agree within 0.01 in beta.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    max_iterations : int, default 40
        The most iterations of OpenSees' search. If it does not converge, it is repeated once with half the
        step size.
    checks : bool, default True
        Let the verifying search test for noise, curvature and other failure regions, as in ``form``.

    Returns
    -------
    DesignPointResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.opensees_form(problem).beta, 2)
    3.0
    """
    solve = partial(_form, max_iterations=max_iterations, checks=checks)
    return each_limit_state("opensees_form", problem, limit_states, solve)


@analysis
def opensees_fosm(
    problem: Problem, *, limit_states: LimitStateNames = None
) -> OneOrSet[OpenSeesFosmResult | FailedResult]:
    """FOSM by OpenSees' reliability module, as an independent check of ``fosm``.

    Its mean and standard deviation must agree with the toolkit's within 2 % of the standard deviation.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.

    Returns
    -------
    OpenSeesFosmResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> round(rel.opensees_fosm(problem).beta, 2)
    3.0
    """
    return each_limit_state("opensees_fosm", problem, limit_states, _fosm)


@analysis
def opensees_importance_sampling(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    samples: NativeSamples = 1000,
    max_iterations: Count = 40,
) -> OneOrSet[OpenSeesSamplingResult | FailedResult]:
    """Importance sampling by OpenSees' reliability module, around the design point of ``opensees_form``.

    The toolkit weights the same samples again, and must agree within 1 %. There is no seed: OpenSees always
    draws the same points.

    Parameters
    ----------
    problem : Problem
        The variables and the limit states.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all.
    samples : int, default 1000
        The number of samples, from 10 to 1,000,000.
    max_iterations : int, default 40
        The most iterations of OpenSees' search. If it does not converge, it is repeated once with half the
        step size.

    Returns
    -------
    OpenSeesSamplingResult, FailedResult or ResultSet
        A FailedResult, with the reason, where there is no answer. Several limit states give a ResultSet.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R - S")
    >>> abs(rel.opensees_importance_sampling(problem, samples=300).beta - 3) < 0.2
    True
    """
    solve = partial(_importance_sampling, samples=samples, max_iterations=max_iterations)
    return each_limit_state("opensees_importance_sampling", problem, limit_states, solve)


def _form(
    margin: Margin, max_iterations: int, checks: bool, warn_of_curvature: bool = True
) -> DesignPointResult:
    translation, vector = Translation(margin), margin.vector
    for size in _STEP_SIZES:
        found = translation.run("form", partial(_finite, margin), step=size, max_iterations=max_iterations)
        if found["iterations"] <= max_iterations:
            break
    else:
        raise AnalysisError(
            f"OpenSees' FORM did not converge in {max_iterations} iterations. Raise max_iterations, or use form."
        )
    x, beta = translation.physical(found["x"])[0], found["beta"]
    with np.errstate(invalid="ignore"):
        u = vector.to_standard(x)
    if not abs(np.linalg.norm(u) - abs(beta)) <= _BETA_TOLERANCE:
        raise AnalysisError(
            "OpenSees' beta is not the distance of its design point, so it has misread a distribution or a "
            "correlation there. Use form."
        )
    step = None if margin.exact else _VERIFYING_STEP
    start = {name: value for name, value in vector.named(x).items() if name in translation.names}
    with _verification(margin) as own:
        search = DesignPointSearch(own, step=step, checks=checks)
        ours = search.run(start_point(vector, start))
        search.warnings += first_order_warnings(search) if warn_of_curvature else region_warnings(search)
    nearest = min(np.linalg.norm(point.on_surface - u) for point in search.points)
    if not (abs(ours.beta - beta) <= _BETA_TOLERANCE and nearest <= _POINT_TOLERANCE):
        raise AnalysisError(
            "OpenSees' FORM ended at a point that is not the design point: a search from there finds another. "
            "Use form."
        )
    zeros = dict.fromkeys(vector.names, 0.0)
    return DesignPointResult(
        method="opensees_form",
        beta=beta,
        pf=pf_of(beta),
        design_point=vector.named(x),
        alpha=zeros | dict(zip(translation.names, found["alpha"], strict=True)),
        gamma=zeros | dict(zip(translation.names, found["gamma"], strict=True)),
        iterations=found["iterations"],
        failed_runs=own.failed_runs,
        **margin.fields(search.warnings, translation.notes),
    )


def _fosm(margin: Margin) -> OpenSeesFosmResult:
    translation = Translation(margin)
    found = translation.run("fosm", partial(_finite, margin))
    step = None if margin.exact else _VERIFYING_STEP
    with _verification(margin) as own:
        ours = fosm_result(own, step)
    if not all(abs(found[key] - getattr(ours, key)) <= _MOMENT_TOLERANCE * ours.std for key in found):
        raise AnalysisError(
            "OpenSees' FOSM disagrees with the toolkit's; its finite difference is too narrow for a noisy or "
            "kinked model. Use fosm."
        )
    beta = found["mean"] / found["std"]
    fields = margin.fields(ours.warnings, translation.notes)
    return OpenSeesFosmResult(method="opensees_fosm", beta=beta, pf=pf_of(beta), **found, **fields)


def _importance_sampling(margin: Margin, samples: int, max_iterations: int) -> OpenSeesSamplingResult:
    translation, vector = Translation(margin), margin.vector
    # Sampling does not assume a flat surface, so curvature does no harm.
    design = _form(margin, max_iterations, checks=True, warn_of_curvature=False)
    if design.beta is None or design.beta < 0:
        raise AnalysisError(
            "The median point fails, so sampling at the design point does not help. Use monte_carlo."
        )
    centre = np.array(list(design.design_point.values()))
    drawn: list[Array] = []

    def signs(x: Array) -> Array:
        drawn[:] = x, margin.at_physical(x, remember=False)
        return np.where(drawn[1] > 0, 1.0, -1.0)

    pf = translation.run("importance_sampling", signs, start=centre, samples=samples)["pf"]
    x, values = drawn
    shift = vector.to_standard(centre)
    with np.errstate(invalid="ignore"):
        weights = np.exp(shift @ shift / 2 - vector.to_standard(x) @ shift)
    terms = np.where(values > 0, 0.0, weights)
    if not 0 < pf < 1 or not math.isclose(pf, terms.mean(), rel_tol=0.01):
        raise AnalysisError(
            "OpenSees' estimate does not follow from its own samples. Use importance_sampling."
        )
    error = float(terms.std(ddof=1)) / math.sqrt(len(terms))
    failed = np.isnan(values)
    warnings = list(design.warnings)
    if failed.any():
        warnings.append(
            f"{failed.sum()} runs failed (the first {margin.first_error}), and count as failures."
        )
    if error > _LARGEST_COV * pf:
        warnings.append(
            f"The estimate has a coefficient of variation of {error / pf:.2f}. Take more samples."
        )
    upper = 1.0 if margin.unconverged.runs else pf
    return OpenSeesSamplingResult(
        method="opensees_importance_sampling",
        beta=beta_of(pf),
        pf=pf,
        cov=error / pf,
        pf_interval=(max(pf - Z_95 * error, 0.0), min(pf + Z_95 * error, 1.0)),
        failed_runs=int(failed.sum()),
        pf_bounds=(pf * float(terms[~failed].sum() / terms.sum()), upper),
        **margin.fields(warnings, translation.notes, unconverged_effect(upper)),
    )


def _finite(margin: Margin, x: Array) -> Array:
    values = margin.at_physical(x)
    if not np.isfinite(values).all():
        cause = margin.first_error or "gave an infinite value"
        raise AnalysisError(
            f"A run {cause}, and OpenSees cannot continue without it. Use the toolkit's own methods."
        )
    return values


@contextmanager
def _verification(margin: Margin) -> Iterator[Margin]:
    """A fresh margin for the toolkit's own method. Its calls are added to those of ``margin``."""
    own = Margin(margin.problem, margin.name)
    try:
        yield own
    except AnalysisError as error:
        raise AnalysisError(f"OpenSees' answer could not be verified. {error}") from None
    finally:
        margin.calls += own.calls
        margin.unconverged.add(own.unconverged.runs, own.unconverged.words)
