"""The checked options of ``design``, and the analysis that it repeats."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import Any

from reliability.errors import InputError, located, suggest
from reliability.methods import PROBABILITY_METHODS, probability_method
from reliability.methods.base import pf_of
from reliability.methods.systems.system import plan_from, system
from reliability.options import LimitStateNames, check_options, options_of
from reliability.probability.random_vector import require_variables
from reliability.problem.problem import Problem

_FEWEST_FAILURES, _USUAL_FAILURES = 5, 100
_MOST_UNASKED_VALUES = 2 * 10**7  # samples times variables


class Plan:
    """Bad input is refused here, before any run but the median's.

    ``targets`` has the beta of each limit state, or of the system, and ``members`` the limit states that each
    consists of. ``left_out`` names those that the constant does not reach.
    """

    def __init__(
        self,
        problem: Problem,
        constant: str,
        between: tuple[float, float],
        target_beta: float | dict[str, float],
        using: str,
        options: dict[str, Any] | None,
        characteristic: dict[str, float] | None,
        limit_states: LimitStateNames,
    ) -> None:
        self.problem, self.constant, self.between, self.using = problem, constant, between, using
        self._check_constant()
        self.characteristic = characteristic or {}
        require_variables(problem.vector, self.characteristic, "characteristic")
        if using not in (known := (*PROBABILITY_METHODS, "system")):
            raise InputError(f"'{using}' gives no reliability index", suggest(using, known), key="using")
        self.method: Callable[..., Any] = system if using == "system" else probability_method(using)
        with located("options"):
            for key in {"seed", "limit_states", "characteristic"}.intersection(options or ()):
                raise InputError("this key belongs beside `constant`", "Move it out of options", key=key)
            self.options = check_options(self.method, options or {})
        self.left_out: list[str] = []
        self.members = self._members(limit_states, target_beta)
        self.targets = self._targets(target_beta)

    def is_exact(self, name: str) -> bool:
        """Whether it is plain arithmetic, which is smooth and costs next to nothing."""
        problem = self.problem
        return all(
            problem.limit_states[item].expression and not problem.uses_model(item)
            for item in self.members[name]
        )

    def options_for(self, name: str) -> dict[str, Any]:
        """All that the method is given for one limit state, apart from the seed."""
        options = dict(self.options)
        if self.using != "system" or "cut_sets" not in options:
            options["limit_states"] = self.members[name]
        if self.counts and self.using == "system":
            options["options"] = dict(options.get("options") or {})
            options["options"]["samples"] = self._samples(name, options["using"], options["options"])
        elif self.counts:
            options["samples"] = self._samples(name, self.using, options)
        return options

    @property
    def counts(self) -> bool:
        """Whether the method counts the failures in one sample, whatever the limit state."""
        using = self.options.get("using") if self.using == "system" else self.using
        return using in ("monte_carlo", "lhs")

    @property
    def changes_runs(self) -> bool:
        """Whether the model, if any, gets other inputs as the constant changes."""
        return self.constant in self.problem.check().model_inputs or self._changes_variables

    def _check_constant(self) -> None:
        problem, (lower, upper) = self.problem, self.between
        if self.constant not in problem.constants:
            remedy = (
                suggest(self.constant, problem.constants) if problem.constants else "Add it to the constants"
            )
            raise InputError(f"'{self.constant}' is not a constant", remedy, key="constant")
        if not lower < upper:
            remedy = "Give two different values, the lower one first"
            raise InputError(f"{list(self.between)} is not a range", remedy, key="between")
        problem.check()
        try:
            ends = [problem.with_constants(**{self.constant: value}) for value in self.between]
        except InputError as error:
            raise InputError(
                f"at one end, {error.key}: {error.problem}", "Narrow it", key="between"
            ) from None
        self._changes_variables = any(item.vector is not problem.vector for item in ends)

    def _members(
        self, limit_states: LimitStateNames, target: float | dict[str, float]
    ) -> dict[str, list[str]]:
        if self.using == "system":
            given = {key: item.default for key, item in options_of(system).items()} | self.options
            given["limit_states"] = limit_states
            with located("options"):
                plan = plan_from(self.problem, given)
            members = {plan.name: list(dict.fromkeys(name for names in plan.cut_sets for name in names))}
        else:
            if limit_states is None and isinstance(target, dict):
                limit_states = [name for name in self.problem.limit_states if name in target] or None
            members = {name: [name] for name in self.problem.select(limit_states)}
        self.left_out = [name for name, names in members.items() if not any(map(self._reaches, names))]
        if self.left_out and (limit_states is not None or len(self.left_out) == len(members)):
            problem = f"'{self.left_out[0]}' does not depend on {self.constant}"
            raise InputError(problem, "Use the constant in the limit state or in the model", key="constant")
        return {name: names for name, names in members.items() if name not in self.left_out}

    def _reaches(self, name: str) -> bool:
        direct = self.constant in self.problem.check().limit_state_inputs[name]
        return direct or self._changes_variables or (self.problem.uses_model(name) and self.changes_runs)

    def _targets(self, target: float | dict[str, float]) -> dict[str, float]:
        if not isinstance(target, dict):
            return dict.fromkeys(self.members, target)
        known = [*self.problem.limit_states, *self.members]
        for name in target:
            if name not in known:
                raise InputError(f"'{name}' is not a limit state", suggest(name, known), key="target_beta")
        for name in self.members:
            if name not in target:
                raise InputError(f"'{name}' has no target", "Add it", key="target_beta")
        return {name: target[name] for name in self.members}

    def _samples(self, name: str, using: str, options: dict[str, Any]) -> int:
        """Enough to see the target, and a limit where `target_cov` would run on at the safe end of the range."""
        rarer, cov = pf_of(abs(self.targets[name])), options.get("target_cov")
        needed = math.ceil((2 / cov**2 if cov else _USUAL_FAILURES) / rarer)
        if (samples := options.get("samples")) is None:
            usual = options_of(probability_method(using))["samples"].default or 10_000
            if any(map(self.problem.uses_model, self.members[name])):
                most = 10**6 if cov else usual
            else:
                most = _MOST_UNASKED_VALUES // len(self.problem.vector.names)
            samples = min(max(needed, usual), most)
        if samples * rarer < _FEWEST_FAILURES:
            raise InputError(
                f"{samples:,} samples cannot show a beta of {self.targets[name]:g}",
                f'Give about {needed:.2g}, or set using = "importance_sampling" or "auto"',
                key="options." * (1 + (self.using == "system")) + "samples",
            )
        return int(samples)
