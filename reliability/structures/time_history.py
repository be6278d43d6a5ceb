"""Response of a structure to one or two horizontal components of ground motion."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from reliability.errors import InputError
from reliability.structures.interface import GRAVITY, Array, Layout
from reliability.structures.modal import Modes, modal_analysis
from reliability.structures.response import Recorder, Response
from reliability.structures.solver import FIRST_FREE_TAG, reset_analysis

STEPS_PER_PERIOD = 40
LONGEST_STEP = 0.01
_FALLBACKS = ((("Newton",), 15), (("KrylovNewton",), 40), (("NewtonLineSearch",), 30))


@dataclass(frozen=True, kw_only=True, eq=False, repr=False)
class TimeHistory(Response):
    """A time history. ``status`` is ``completed``, ``unstable`` (a storey's drift ran past the limit:
    collapse) or ``not_converged`` (the solver gave up short of that: the demands are lower bounds).

    ``time`` (s) is by step. Displacements are relative to the ground.
    """

    time: Array


def shake(
    layout: Layout,
    dt: float,
    x: ArrayLike | None = None,
    y: ArrayLike | None = None,
    *,
    step: float | None = None,
    drift_limit: float = 0.10,
    free_vibration: float = 0.0,
) -> TimeHistory:
    """Apply ground accelerations (g, every ``dt`` seconds) along x and y, by Newmark's average acceleration.

    The time ``step`` defaults to the lesser of 0.01 s and 1/40 of the first period. Rayleigh damping, on
    mass and initial stiffness, equals the layout's ratio at the first mode and at the one that brings the
    effective mass to 90 %. ``free_vibration`` adds that many seconds after the motion.
    """
    components = _components(layout, dt, x, y)
    modes = modal_analysis(layout)
    layout.require_unused(use=True)
    if step is None:
        step = min(LONGEST_STEP, float(modes.periods[0]) / STEPS_PER_PERIOD)
    duration = dt * (max(map(len, components.values())) - 1) + free_vibration
    _load(layout, modes, dt, components)
    integrator, recorder = _Integrator(1e-6 * layout.height, step), Recorder(layout)
    heights = np.diff(layout.elevations, prepend=0)
    radii = np.sqrt(layout.masses[:, 2] / layout.masses[:, 0])
    status = "completed"
    for _ in range(math.ceil(duration / step - 1e-9)):
        if not integrator.advance():
            status = "not_converged"
            break
        recorder.record()
        floors = recorder.floors[-1]
        twists = floors[:, 2].copy()
        twists[1:] -= floors[:-1, 2]
        drifts = np.hypot(*layout.drifts(floors).T) + np.abs(twists) * radii / heights
        if drifts.max() >= drift_limit:
            status = "unstable"
            break
    floor_displacements, deformations, shears = recorder.arrays()
    return TimeHistory(
        layout=layout,
        status=status,
        floor_displacements=floor_displacements,
        deformations=deformations,
        shears=shears,
        time=step * np.arange(len(shears), dtype=float),
    )


def _components(layout: Layout, dt: float, x: ArrayLike | None, y: ArrayLike | None) -> dict[int, Array]:
    components = {dof: np.asarray(given, float) for dof, given in ((1, x), (2, y)) if given is not None}
    if not components or not dt > 0:
        raise InputError("there is no ground motion", "Give a positive dt, and accelerations along x or y")
    if layout.plane and y is not None:
        raise InputError("a plane frame has no y direction", "Give the x component only", key="y")
    if not all(item.ndim == 1 and len(item) > 1 and np.isfinite(item).all() for item in components.values()):
        raise InputError("a component is not a series of finite numbers", "Give accelerations in g")
    return components


def _load(layout: Layout, modes: Modes, dt: float, components: dict[int, Array]) -> None:
    import openseespy.opensees as ops

    reset_analysis(layout)
    for dof, accelerations in components.items():
        tag = FIRST_FREE_TAG + dof
        ops.timeSeries("Path", tag, "-dt", float(dt), "-values", *(accelerations * GRAVITY).tolist())
        ops.pattern("UniformExcitation", tag, dof, "-accel", tag)
    moved = np.cumsum(modes.mass_ratios[:, : 1 if layout.plane else 2], axis=0).min(axis=1)
    last = min(max(int(np.argmax(moved >= 0.9)), 1), len(moved) - 1)
    low, high = (2 * math.pi / float(modes.periods[index]) for index in (0, last))
    on_stiffness = 2 * layout.damping / (low + high)
    ops.rayleigh(on_stiffness * low * high, 0.0, on_stiffness, 0.0)


class _Integrator:
    """Iterates on an old factorisation while that converges, since forming one costs several iterations."""

    def __init__(self, tolerance: float, step: float) -> None:
        import openseespy.opensees as ops

        self._ops, self._tolerance, self._step = ops, tolerance, step
        self._refactorise()
        ops.integrator("Newmark", 0.5, 0.25)
        ops.analysis("Transient")

    def advance(self) -> bool:
        if self._ops.analyze(1, self._step) == 0:
            if self._ops.testIter() > 4:
                self._refactorise()
            return True
        converged = self._insist(self._step, depth=3)
        self._refactorise()
        return converged

    def _refactorise(self) -> None:
        self._ops.test("NormDispIncr", self._tolerance, 10)
        self._ops.algorithm("ModifiedNewton", "-factoronce")

    def _insist(self, step: float, depth: int) -> bool:
        for algorithm, iterations in _FALLBACKS:
            self._ops.test("NormDispIncr", self._tolerance, iterations)
            self._ops.algorithm(*algorithm)
            if self._ops.analyze(1, step) == 0:
                return True
        return depth > 0 and all(self._insist(step / 4, depth - 1) for _ in range(4))
