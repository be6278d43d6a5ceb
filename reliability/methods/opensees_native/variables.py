"""A limit state's variables in the terms of OpenSees' reliability module, and running that module on it."""

from collections.abc import Callable
from typing import Any

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.errors import AnalysisError, listed
from reliability.execution.callback import run_with_callback
from reliability.execution.task import Task
from reliability.opensees import reliability_module
from reliability.probability.distribution import Distribution
from reliability.probability.random_vector import field_modes
from reliability.problem.margin import Margin

_FAMILIES = {
    "normal": "normal",
    "lognormal": "lognormal",
    "uniform": "uniform",
    "gumbel": "type1LargestValue",
    "gumbel_min": "type1SmallestValue",
    "frechet": "type2LargestValue",
    "weibull": "weibull",
    "gamma": "gamma",
    "exponential": "exponential",
    "beta": "beta",
}
_FROM_ZERO = ("lognormal", "frechet", "weibull", "gamma", "exponential")
_OWN_METHODS = "the toolkit's own methods, such as auto"
_FRACTILE_TOLERANCE = 1e-3  # in standard deviations
_SILENCE_SECONDS = 300.0


class Translation:
    """The module gets the variables that matter and that no other fixes, each shifted to start at zero if it must."""

    def __init__(self, margin: Margin) -> None:
        self.margin, self.vector = margin, margin.vector
        if not margin.columns:
            raise AnalysisError("The limit state depends on no variable.")
        if fields := [item.name for item in field_modes(self.vector) if {*item.rows} & {*margin.columns}]:
            raise AnalysisError(f"OpenSees has no random field for {listed(fields)}. Use {_OWN_METHODS}.")
        linked = self.vector.normal_correlation != 0
        reached = linked[margin.columns].any(axis=0)
        while not np.array_equal(reached, wider := linked[reached].any(axis=0)):
            reached = wider
        self.columns = [column for column in self.vector.free if reached[column]]
        self.names = [self.vector.names[column] for column in self.columns]
        self._fixed = [column for column in margin.columns if column not in self.columns]
        self._variables = [self.vector.variables[name] for name in self.names]
        self._shifts = np.array(
            [item.lower if item.family in _FROM_ZERO else 0.0 for item in self._variables]
        )
        if foreign := [
            f"{name} ({item.family})"
            for name, item in zip(self.names, self._variables, strict=True)
            if item.family not in _FAMILIES or not np.isfinite(item.mean + item.std)
        ]:
            raise AnalysisError(
                f"OpenSees has no distribution for {listed(foreign)}. Use one of {listed(_FAMILIES)}, "
                f"or {_OWN_METHODS}."
            )

    @property
    def notes(self) -> list[str]:
        fixed = [self.vector.names[column] for column in self._fixed]
        return [f"OpenSees was not given {listed(fixed)}, which other variables fix."] if fixed else []

    def physical(self, values: Any) -> Array:
        """The module's points as ours, with the variables that it lacks filled in."""
        given = np.atleast_2d(np.asarray(values, dtype=float)) + self._shifts
        x = np.tile(self.vector.medians, (len(given), 1))
        x[:, self.columns] = given
        if self._fixed:
            x[:, self._fixed] = self.vector.to_physical(self.vector.to_standard(x))[:, self._fixed]
        return x

    def run(
        self, analysis: str, margins: Callable[[Array], Array], start: Array | None = None, **options: Any
    ) -> dict[str, Any]:
        """What the module reports. ``margins`` gives it the limit state at physical points."""

        def answer(question: tuple[str, Any]) -> Any:
            kind, content = question
            if kind == "fractiles":
                return self._check_fractiles(np.array(content))
            with np.errstate(invalid="ignore"):
                x = self.physical(content)
            if not np.isfinite(x).all():
                raise AnalysisError("OpenSees' reliability module went to a point that is not finite.")
            return margins(x).tolist()

        variables = [_arguments(*item) for item in zip(self._variables, self._shifts.tolist(), strict=True)]
        if start is not None:
            shifted = (start[self.columns] - self._shifts).tolist()
            for arguments, value in zip(variables, shifted, strict=True):
                arguments[1:1] = "-startPoint", value
        pearson = self.vector.correlation[np.ix_(self.columns, self.columns)]
        pairs = [[i + 1, j + 1, float(pearson[i, j])] for i, j in np.argwhere(np.triu(pearson, 1)).tolist()]
        inputs = {"analysis": analysis, "variables": variables, "pairs": pairs, **options}
        run = run_with_callback(Task(reliability_module.run, timeout=_SILENCE_SECONDS), inputs, answer)
        if run.failed:
            raise AnalysisError(f"OpenSees' reliability module {run.error}.\n{run.details}".strip())
        return dict(run.value)

    def _check_fractiles(self, theirs: Array) -> None:
        z = special.ndtri(reliability_module.PROBABILITIES)
        shifted = theirs + self._shifts[:, None]
        for name, item, values in zip(self.names, self._variables, shifted, strict=True):
            if not (np.abs(values - item.from_normal(z)) <= _FRACTILE_TOLERANCE * item.std).all():
                raise AnalysisError(
                    f"OpenSees gives wrong fractiles for {name}, {item!r}. Use the toolkit's own methods."
                )


def _arguments(variable: Distribution, shift: float) -> list[Any]:
    mean, std = float(variable.mean), float(variable.std)
    if variable.family != "beta":
        return [_FAMILIES[variable.family], "-mean", mean - shift, "-stdv", std]
    lower, upper = float(variable.lower), float(variable.upper)
    share = (mean - lower) / (upper - lower)
    total = (mean - lower) * (upper - mean) / std**2 - 1
    return ["beta", "-parameters", lower, upper, share * total, (1 - share) * total]
