"""The design points and other failure modes that importance sampling and line sampling start from."""

from dataclasses import dataclass

import numpy as np

from reliability.arrays import Array
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.base import pf_of
from reliability.methods.simulation.estimate import Estimate
from reliability.methods.standard_space import Space

_SMALLEST_SHARE = 1e-3  # of pf, for a mode to be sampled
_SAME_DIRECTION = 0.97
_TOLERATED_SHARE = 0.25  # of pf, for the modes that were not found


@dataclass(frozen=True)
class DesignPoints:
    """The planes of the design points, nearest first, and then of the other modes, in the directions of a ``Space``.

    ``alphas`` point towards failure, and ``masses`` are rough probabilities.
    """

    alphas: Array
    betas: Array
    masses: Array
    search: DesignPointSearch

    @property
    def origin_fails(self) -> bool:
        return bool(self.betas[0] < 0)

    @property
    def unfound(self) -> float:
        return self.search.modes.unfound if self.search.modes else 0.0

    def with_unfound(self, estimate: Estimate) -> Estimate:
        """The samples seldom reach a mode that was not found, so the interval must allow for it."""
        return estimate.widened(0.0, self.unfound) if self.unfound and estimate.pf else estimate

    def warnings(self, pf: float) -> list[str]:
        if self.search.unexplained or self.search.cut_short:
            text = "There is a failed run or a failure region without a design point, so pf may be too low."
        elif pf and self.unfound > _TOLERATED_SHARE * pf:
            text = (
                f"There are more failure modes than the {len(self.betas)} that were found and sampled, so pf "
                "is only a lower bound."
            )
        else:
            return []
        return [f"{text} Raise starts, or use auto or subset."]


def design_points(space: Space, starts: int, start: Array | None, max_iterations: int) -> DesignPoints:
    """Raises AnalysisError where FORM does not converge, so that no number rests on such a point."""
    search = DesignPointSearch(space.margin, max_iterations=max_iterations, starts=starts, every_mode=True)
    search.run(start)
    planes = [(point.alpha[space.axes], point.beta, pf_of(abs(point.beta))) for point in search.points]
    if modes := search.modes:
        for plane in zip(modes.normals, modes.betas.tolist(), modes.masses.tolist(), strict=True):
            new = all(plane[0] @ other[0] < _SAME_DIRECTION for other in planes)
            if new and plane[2] > _SMALLEST_SHARE * (modes.pf + modes.found):
                planes.append(plane)
    alphas, betas, masses = map(np.array, zip(*planes, strict=True))
    return DesignPoints(alphas, betas, np.maximum(masses, 1e-300), search)
