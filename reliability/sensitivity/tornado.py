"""One variable at a time: the tornado diagram, and the log-space FOSM dispersion from the same runs."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import AnalysisError, InputError, listed
from reliability.methods.base import OneOrSet
from reliability.options import Fraction, LimitStateNames, analysis
from reliability.probability.random_vector import RandomVector, each_alone, field_modes
from reliability.problem.problem import Problem
from reliability.results import FailedResult, Result, Table
from reliability.sensitivity.outputs import Names, Outputs
from reliability.sensitivity.tails import Tails

Ends = tuple[float | None, float | None]

_TOLERATED_CURVATURE = 0.3  # of the dispersion
_NO_SWING = 0.01  # of the widest


@dataclass(frozen=True, kw_only=True)
class TornadoResult(Result):
    """The result of ``tornado`` for one output.

    Attributes
    ----------
    output : str
        "limit state" or "response". The name of the output is in ``limit_state``.
    base : float
        The output with all variables at their medians.
    fractiles : tuple of float
        The probabilities of the lower and the upper fractile.
    swing : dict of str to tuple
        The output at each variable's lower and upper fractile, widest swing first. None where the run failed.
    swing_percent : dict of str to tuple
        The changes from ``base``, in per cent of its absolute value. None where it is 0 or the run failed.
    inputs : dict of str to tuple
        Each variable's own value at the two fractiles.
    dispersion : float or None
        First-order estimate of the standard deviation of the output's natural logarithm. None if a run failed,
        or if the output reaches or crosses zero.
    dispersion_share : dict of str to float
        Each variable's share of the squared dispersion. With correlations a share may be negative.
    failed_runs : int
        Number of runs without a finite output.

    Examples
    --------
    >>> import reliability as rel
    >>> unit = rel.uniform(lower=0, upper=1)
    >>> problem = rel.Problem({"a": unit, "b": unit}, "10 - a - 2 * b")
    >>> [round(value, 2) for value in rel.tornado(problem).swing["b"]]
    [9.18, 7.82]
    """

    output: str
    base: float
    fractiles: tuple[float, float]
    swing: dict[str, Ends]
    swing_percent: dict[str, Ends]
    inputs: dict[str, Ends]
    dispersion: float | None
    dispersion_share: dict[str, float]
    failed_runs: int

    def headline(self) -> dict[str, Any]:
        name, ends = next(iter(self.swing.items()))
        return {"base": self.base, "dispersion": self.dispersion, "widest": name, "widest_swing": ends}

    def tables(self) -> dict[str, Table]:
        table: dict[str, list[Any]] = {"variable": list(self.swing)}
        for heading, values in (
            ("input", self.inputs),
            ("output", self.swing),
            ("percent", self.swing_percent),
        ):
            for side, end in enumerate(("lower", "upper")):
                table[f"{heading}_at_{end}"] = [values[name][side] for name in self.swing]
        table["dispersion_share"] = [self.dispersion_share.get(name) for name in self.swing]
        return {"swings": table}


@analysis
def tornado(
    problem: Problem,
    *,
    limit_states: LimitStateNames = None,
    responses: Names = None,
    fractiles: tuple[Fraction, Fraction] = (0.16, 0.84),
    checks: bool = True,
) -> OneOrSet[TornadoResult | FailedResult]:
    """One-at-a-time sensitivity analysis for a tornado diagram, with the first-order (FOSM) dispersion.

    Each of the k variables is set in turn to two fractiles, with the others at their medians: 2 k + 1 runs, and no
    random numbers. The swings ignore correlations; the dispersion includes them. It follows Celarec (2012),
    Eqs. 4.2 and 4.4, with the slopes taken along each variable's standard normal. That is the same for lognormal
    variables, and also works for variables that can be negative.

    Parameters
    ----------
    problem : Problem
        The variables, the limit states and the model.
    limit_states : str or list of str, optional
        The limit states to analyse. None means all of them, or none if ``responses`` is given.
    responses : str or list of str, optional
        Responses of the model to analyse, or expressions of responses, variables and constants. None means no
        response, except in a problem without limit states, where it means every response.
    fractiles : tuple of float, default (0.16, 0.84)
        Probabilities of non-exceedance: the first below 0.5 and the second above.
    checks : bool, default True
        Try the tails of each variable that has next to no swing, with about two more runs, and warn if it acts
        there.

    Returns
    -------
    TornadoResult or ResultSet
        One result for each output, in a ``ResultSet`` if there are several. An output without an answer gets a
        ``FailedResult``.

    References
    ----------
    Celarec, D. (2012). Seismic risk assessment of the selected structural systems with consideration of
    uncertainties. Doctoral thesis, University of Ljubljana.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"fy": rel.lognormal(median=500, log_std=0.08), "area": rel.lognormal(median=2, log_std=0.06)}
    >>> result = rel.tornado(rel.Problem(variables), responses="fy * area")
    >>> list(result.swing), round(result.base), round(result.dispersion, 3)
    (['fy', 'area'], 1000, 0.1)
    """
    check_fractiles(fractiles)
    outputs = Outputs(problem, limit_states, responses)
    ends, count = special.ndtri(fractiles), len(outputs.columns)
    z = np.zeros((2 * count + 1, len(problem.vector.names)))
    for side, end in enumerate(ends):
        z[1 + side + 2 * np.arange(count), outputs.columns] = end
    values = outputs.at_normal(z, "tornado")
    tails = Tails(outputs, z, np.eye(z.shape[1]), "Give wider fractiles, or use sobol.") if checks else None
    return outputs.each("tornado", lambda name: _tornado(outputs, name, values[name], fractiles, tails))


def check_fractiles(fractiles: tuple[float, float]) -> None:
    if not fractiles[0] < 0.5 < fractiles[1]:
        problem = f"{list(fractiles)} do not lie on the two sides of the median"
        raise InputError(problem, "Give the lower one first, as in [0.16, 0.84]", key="fractiles")


def _tornado(
    outputs: Outputs, name: str, values: Array, fractiles: tuple[float, float], tails: Tails | None
) -> TornadoResult:
    vector, base, z = outputs.vector, float(values[0]), special.ndtri(fractiles)
    if math.isnan(base):
        raise AnalysisError(f"The run at the medians {outputs.cause(name)}.")
    swings = np.full((len(vector.names), 2), base)
    swings[outputs.columns] = values[1:].reshape(-1, 2)
    unused = np.isin(vector.names, outputs.problem.variables_of(name), invert=True)
    swings[unused] = base
    # With the base in it, so that an output that falls on both sides is not ranked as unmoved.
    widths = np.ptp(np.column_stack([swings, np.full(len(swings), base)]), axis=1)
    order = np.argsort(-np.nan_to_num(widths, nan=np.inf), kind="stable")

    def by_name(table: Array) -> dict[str, Ends]:
        return {vector.names[i]: (_number(table[i, 0]), _number(table[i, 1])) for i in order}

    warnings, notes = [], []
    dispersion = None
    shares: dict[str, float] = {}
    if failed := [vector.names[i] for i in np.flatnonzero(np.isnan(widths))]:
        warnings.append(
            f"A run failed at a fractile of {listed(failed)} (the first {outputs.cause(name)}). That swing is "
            "unknown and may be the widest, so it is listed first; there is no dispersion."
        )
    elif not (np.sign(swings) * np.sign(base) > 0).all():
        notes.append("The output reaches or crosses zero, so it has no logarithm and no dispersion.")
    else:
        dispersion, shares, cautions = _log_fosm(outputs, np.log(swings / base), z)
        # A margin is not expected to be lognormal, and its dispersion is not used further.
        (warnings if name in outputs.responses else notes).extend(cautions)
    if not widths.any():
        warnings.append("No variable changes the output at these fractiles.")
    if not vector.independent:
        notes.append("The swings ignore the correlations; the dispersion includes them.")
    warnings += _field_warnings(outputs.problem.vector, swings[:, 1] - swings[:, 0], widths)
    if tails:
        sizes = {
            key: width / (z[1] - z[0]) for key, width in vector.named(widths).items() if key not in failed
        }
        of_tails = tails.remarks(name, values, sizes, {}, _NO_SWING)
        warnings, notes = warnings + of_tails[0], notes + of_tails[1]
    outputs.examine(name, vector.named(np.nan_to_num(widths, nan=abs(base) or 1.0)), {})
    return TornadoResult(
        method="tornado",
        output=outputs.kind(name),
        base=base,
        fractiles=fractiles,
        swing=by_name(swings),
        swing_percent=by_name(100 * (swings - base) / (abs(base) or math.nan)),
        inputs=by_name(each_alone(vector, z).T),
        dispersion=dispersion,
        dispersion_share=shares,
        failed_runs=int(np.isnan(swings).sum()),
        **outputs.fields(name, warnings, notes),
    )


def _field_warnings(vector: RandomVector, changes: Array, widths: Array) -> list[str]:
    """The points of a field swing one by one, so a fine mesh makes the field look unimportant."""
    warnings = []
    for field in field_modes(vector):
        own = changes[field.rows]
        whole = math.sqrt(abs(own @ vector.normal_correlation[np.ix_(field.rows, field.rows)] @ own))
        passed = (widths > widths[field.rows].max()) & (widths < whole)
        if passed.any():
            warnings.append(
                f"The points of the field {field.name} swing one by one. As a whole its swing is about "
                f"{whole:.3g} wide, which ranks it above {listed(np.array(vector.names)[passed], 4)}."
            )
    return warnings


def _log_fosm(outputs: Outputs, logs: Array, z: Array) -> tuple[float, dict[str, float], list[str]]:
    """From ``logs``, the logarithms of the swings over the base: the dispersion, its shares and any warning."""
    vector = outputs.vector
    slopes = (logs[:, 1] - logs[:, 0]) / (z[1] - z[0])
    parts = slopes * (vector.normal_correlation @ slopes)
    variance = max(float(parts.sum()), 0.0)
    # The part of a parabola through the three points that a straight line misses, as a standard deviation.
    curvatures = math.sqrt(2) * (logs[:, 1] / z[1] - logs[:, 0] / z[0]) / (z[1] - z[0])
    warnings = []
    if np.linalg.norm(curvatures) > _TOLERATED_CURVATURE * math.sqrt(variance) + 1e-9:
        warnings.append(
            f"The output's logarithm is far from linear in {vector.names[int(np.abs(curvatures).argmax())]}, so "
            "the dispersion is only approximate. Check it by sampling."
        )
    return math.sqrt(variance), vector.named(parts / variance + 0.0) if variance else {}, warnings


def _number(value: float) -> float | None:
    return None if math.isnan(value) else float(value)
