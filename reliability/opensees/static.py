"""A static analysis that tries smaller steps and other algorithms before it gives up.

Models import this in every worker, so it uses no numerical library.
"""

from collections.abc import Callable
from dataclasses import dataclass, field

from reliability.errors import AnalysisError, InputError

_ALGORITHMS = (("Newton",), ("KrylovNewton",), ("NewtonLineSearch", 0.8), ("ModifiedNewton", "-initial"))
_SLOW_ALGORITHM_ITERATIONS = 10  # times the usual number, for the one that keeps the initial stiffness


@dataclass
class StaticPath:
    """The load factor, and any controlled displacement, after each full step; and the retries it took."""

    load_factors: list[float] = field(default_factory=list)
    displacements: list[float] = field(default_factory=list)
    retries: int = 0


class ConvergenceError(AnalysisError):
    """No step size or algorithm found equilibrium. The model stays at its last converged state."""

    def __init__(self, message: str, path: StaticPath | None = None) -> None:
        super().__init__(message)
        self.path = path or StaticPath()


def static_analysis(
    steps: int = 10,
    *,
    load_factor: float = 1.0,
    control: tuple[int, int] | None = None,
    displacement: float | None = None,
    tolerance: float = 1e-8,
    max_iterations: int = 25,
    halvings: int = 6,
    system: str = "BandGeneral",
    constraints: str = "Transformation",
    until: Callable[[], bool] | None = None,
) -> StaticPath:
    """Load the current OpenSees model in ``steps`` equal steps, replacing any analysis it has.

    The load factor grows by ``load_factor``; or, with ``control=(node, dof)``, that displacement grows by
    ``displacement``. A step that fails is tried with other algorithms, then in halves, ``halvings`` times
    over. ``tolerance``, on the norm of the displacement increment, is never loosened. ``until`` is called
    after each step, and ends the analysis by returning True.
    """
    import openseespy.opensees as ops

    if (control is None) != (displacement is None):
        raise InputError("control and displacement go together", "Give both, or neither")
    if steps < 1:
        raise InputError(f"{steps} is not allowed", "It should be at least 1", key="steps")
    path = StaticPath()
    current: list[object] = [None, None]

    def configure(algorithm: tuple[object, ...], increment: float) -> None:
        if algorithm != current[0]:
            patience = _SLOW_ALGORITHM_ITERATIONS if algorithm == _ALGORITHMS[-1] else 1
            ops.test("NormDispIncr", tolerance, patience * max_iterations)
            ops.algorithm(*algorithm)
        if increment != current[1]:
            if control is None:
                ops.integrator("LoadControl", increment)
            else:
                ops.integrator("DisplacementControl", *control, increment)
        current[:] = algorithm, increment

    def advance(increment: float, halvings_left: int) -> bool:
        # The slow algorithm is kept for the smallest step, since halving is the cheaper cure.
        for algorithm in _ALGORITHMS if halvings_left == 0 else _ALGORITHMS[:-1]:
            configure(algorithm, increment)
            if ops.analyze(1) == 0:
                return True
            path.retries += 1
        return halvings_left > 0 and all(advance(increment / 2, halvings_left - 1) for _ in range(2))

    increment = (load_factor if displacement is None else displacement) / steps
    ops.wipeAnalysis()
    ops.constraints(constraints)
    ops.numberer("RCM")
    ops.system(system)
    configure(_ALGORITHMS[0], increment)
    ops.analysis("Static")
    for step in range(1, steps + 1):
        if not advance(increment, halvings):
            raise ConvergenceError(
                f"no equilibrium in step {step} of {steps}, past load factor {ops.getTime():.6g}", path
            )
        path.load_factors.append(ops.getTime())
        if control is not None:
            path.displacements.append(ops.nodeDisp(*control))
        if until is not None and until():
            break
    return path
