"""The result of ``design``."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from reliability.results import Result, Table


@dataclass(frozen=True, kw_only=True)
class DesignResult(Result):
    """The result of ``design`` for one limit state.

    Attributes
    ----------
    constant : str
        The name of the constant.
    value : float
        Its value at which the limit state reaches the target.
    value_interval : tuple of float or None
        The 95 % interval of ``value``. None where the method gives beta no interval.
    safe_side : str
        "above" if greater values are safer than ``value``, and "below" if smaller ones are.
    beta : float
        The reliability index at ``value``.
    target_beta : float
        The one that was asked for.
    using : str
        The method that gave each beta.
    curve : dict of str to list
        Every analysis, by rising ``value``: its ``beta``, the ends ``beta_lower`` and ``beta_upper`` of its
        interval, and its ``status``. None stands for what the analysis does not give.
    design_point : dict of str to float
        The variables' design values, by FORM at ``value``. This and the next four are empty where FORM does not
        describe the failure.
    characteristic_values : dict of str to float
        The values that the partial factors refer to.
    characteristic : dict of str to float or None
        The fractile of each of those. None stands for the mean.
    roles : dict of str to str
        "load" for a variable whose growth in size leads towards failure, "resistance" for one whose growth leads
        away from it, and "none" for one without an effect.
    partial_factors : dict of str to float or None
        As in ``form``: the design value over the characteristic value for a load, and the inverse for a
        resistance. None where the two differ in sign or one is zero.
    failed_runs : int
        The runs that gave the limit state no value, in all the analyses.
    seed : int or None
        The seed that was given or drawn. None where the method draws no random numbers.

    Examples
    --------
    >>> import reliability as rel
    >>> variables = {"R": rel.normal(mean=10, std=0.8), "S": rel.normal(mean=7, std=0.6)}
    >>> problem = rel.Problem(variables, "R + extra - S", constants={"extra": 0})
    >>> result = rel.design(problem, constant="extra", between=[0, 2], target_beta=4)
    >>> round(result.value, 3), result.safe_side, round(result.partial_factors["S"], 3)
    (1.0, 'above', 1.206)
    """

    constant: str
    value: float
    value_interval: tuple[float, float] | None
    safe_side: str
    beta: float
    target_beta: float
    using: str
    curve: dict[str, list[Any]]
    design_point: dict[str, float] = field(default_factory=dict)
    characteristic_values: dict[str, float] = field(default_factory=dict)
    characteristic: dict[str, float | None] = field(default_factory=dict)
    roles: dict[str, str] = field(default_factory=dict)
    partial_factors: dict[str, float | None] = field(default_factory=dict)
    failed_runs: int = 0
    seed: int | None = None

    def headline(self) -> dict[str, Any]:
        interval = {"value_interval": self.value_interval} if self.value_interval else {}
        return {
            "constant": self.constant,
            "value": self.value,
            **interval,
            "safe_side": self.safe_side,
            "beta": self.beta,
            "target_beta": self.target_beta,
        }

    def tables(self) -> dict[str, Table]:
        curve = {
            key: column for key, column in self.curve.items() if any(item is not None for item in column)
        }
        if not (names := list(self.design_point)):
            return {"curve": curve}
        pairs = [(self.design_point[name], self.characteristic_values[name]) for name in names]
        factors: Table = {
            "variable": names,
            "role": [self.roles[name] for name in names],
            "fractile": [self.characteristic[name] or "mean" for name in names],
            "characteristic_value": [characteristic for _, characteristic in pairs],
            "design_value": [value for value, _ in pairs],
            "design_over_characteristic": [value / other if other else None for value, other in pairs],
            "partial_factor": [self.partial_factors[name] for name in names],
        }
        return {"curve": curve, "partial_factors": factors}
