"""The search for design points, and the checks on what it finds."""

import contextlib
import math
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from reliability.arrays import Array
from reliability.errors import AnalysisError
from reliability.methods.approximation import curvature
from reliability.methods.approximation.derivative_free import RADII, DirectSearch
from reliability.methods.approximation.gradient import FLAT, schemes_for
from reliability.methods.approximation.hlrf import Iteration, Linearisation, linearise
from reliability.methods.approximation.sorm_formulas import tvedt
from reliability.methods.base import beta_of, pf_of, require_continuous
from reliability.methods.mode_search import RUNS_PER_MODE, ModeSearch, Region, exploratory_runs
from reliability.methods.standard_space import Space, far_points, spread_out
from reliability.probability.seeds import generator
from reliability.problem.margin import Margin, OutOfRuns

_LARGEST_TILT = 0.06  # moves beta by 0.2 %
_PROBE_BEYOND = 0.5
_FAR_POINTS_PER_START = 6
_RESTARTS = 3
_GRADIENTS_AT_COLLAPSE = 20  # what one attempt of HL-RF may cost once a run has collapsed
_FEWEST_GRADIENTS = 100
_SAME_POINT = 0.5
_MOST_STEPS = 25
_NEARER = 0.02
_THIN_SHARE = 0.17  # of a half-space's probability; what lies half a standard deviation behind beta = 3
_MODES_PER_START = 10
_NEGLIGIBLE, _ENOUGH = 0.03, 0.5  # shares of pf at which the search for other modes ends


@dataclass
class DesignPointSearch:
    """Call ``run``; then ``points`` holds the distinct design points, the nearest first.

    With ``checks``, ``modes`` holds the other failure modes. ``every_mode`` asks for all that matter, and not
    only for enough to judge pf. ``depth`` is finite where the failure region behind the first point is thin.
    ``unexplained`` says that another region has no design point, and ``cut_short`` that the runs ran out before
    the checks were done.
    """

    margin: Margin
    tolerance: float | None = None
    max_iterations: int = 100
    step: float | None = None
    checks: bool = True
    starts: int = 1
    every_mode: bool = False
    modes: ModeSearch | None = None
    depth: float = math.inf
    other_calls: int = 0  # made after the search, and not counted towards its limit
    unexplained: bool = False
    cut_short: bool = False
    points: list[Linearisation] = field(default_factory=list)
    history: list[float] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def __post_init__(self) -> None:
        require_continuous(self.margin)
        if not self.margin.columns:
            raise AnalysisError("The limit state depends on no variable, so it has no design point.")
        self._origin = np.zeros(self.margin.vector.dimension)
        self._at_origin = float(self.margin(self._origin)[0])
        if math.isnan(self._at_origin):
            raise AnalysisError(f"The run at the median point {self.margin.first_error}.")
        self._direct = DirectSearch(self.margin, origin_fails=self._at_origin <= 0)
        self._schemes = schemes_for(self.margin, self.step)
        self._tolerance = self.tolerance or (1e-5 if self.margin.exact else 1e-3)

    def run(self, start: Array | None = None) -> Linearisation:
        """The nearest design point found. Raises AnalysisError if there is none.

        Once a run has failed or given an infinite value, n variables get ``max_iterations`` (n + 1) calls a start.
        """
        with self.limited():
            self._search_and_check(self._origin if start is None else start)
        self._report()
        self._examine_flat_variables()
        return self.points[0]

    @contextlib.contextmanager
    def limited(self) -> Iterator[None]:
        """Keep to the limit of runs after a collapse, and report where it ends the work."""
        margin, gradients = self.margin, max(self.max_iterations, _FEWEST_GRADIENTS) * self.starts
        margin.limit = limit = gradients * (len(margin.columns) + 1) + self.other_calls
        try:
            yield
        except OutOfRuns:
            self._stop_at(limit)
        finally:
            margin.limit = math.inf

    @property
    def thick_share(self) -> float:
        """The share of the probability behind the first point that lies within ``depth``."""
        beta = abs(self.points[0].beta)
        return 1 - pf_of(beta + self.depth) / max(pf_of(beta), 1e-300)

    def _stop_at(self, limit: int) -> None:
        text = f"The search met a collapse (an infinite value or a failed run), and reached its limit of {limit} runs"
        remedy = "Use subset or auto, or raise max_iterations."
        if not self.points:
            nearest = self._direct.nearest
            known = (
                f" The surface comes at least as near as {nearest:.3g} standard deviations."
                * math.isfinite(nearest)
            )
            raise AnalysisError(f"{text} without a design point.{known} {remedy}") from None
        self.checks, self.cut_short = False, True
        self.warnings.append(f"{text} before it had looked for other failure regions. {remedy}")

    def _search_and_check(self, start: Array) -> None:
        self.search_from(start)
        if self.checks:
            self._restart_beside_saddle()
        left_over = self._search_elsewhere()
        if self.checks:
            self._measure_depth()
            left_over = np.vstack([left_over, self._probe_axes()])
            if not self._direct.origin_fails:
                self._search_modes(left_over)
                left_over = left_over[:0]
            self._measure_depth()
        self.unexplained |= not self._explained(left_over).all()

    def _search_modes(self, failing: Array) -> None:
        """Look for other modes, first at these points. Start again if one is nearer than the design point."""
        space, random = Space(self.margin), generator(0, "modes")
        most_calls = _MODES_PER_START * self.starts * (space.dimension + RUNS_PER_MODE)
        limit = space.calls + most_calls
        planes: list[tuple[Array, float]] = []
        enough, negligible = (math.inf, _NEGLIGIBLE / 3) if self.every_mode else (_ENOUGH, _NEGLIGIBLE)
        for restarts_left in range(_RESTARTS, -1, -1):
            first = self.points[0]
            self.modes = modes = ModeSearch(space, *self._counted(space), random)
            for normal, beta in [
                *((point.alpha[space.axes], point.beta) for point in self.points[1:]),
                *planes,
            ]:
                modes.add(normal, beta)
            for u in failing[:, space.axes]:
                if space.calls < limit and not modes.covered(u[None])[0]:
                    modes.follow(u)
            modes.explore(exploratory_runs(space.dimension), limit - space.calls, negligible, enough)
            nearer = (modes.betas < first.beta - _NEARER) & (modes.masses > 0.3 * modes.pf)
            if not (nearer.any() and restarts_left):
                break
            row = int(np.argmin(np.where(nearer, modes.betas, np.inf)))
            # If this search fails, the mode still counts in the check.
            with contextlib.suppress(AnalysisError):
                self.search_from(space.embed(modes.normals[[row]] * (modes.betas[row] + 0.1))[0])
            if self.points[0] is first:
                break
            planes = list(zip(modes.normals, modes.betas.tolist(), strict=True))

    def _counted(self, space: Space) -> tuple[Region, float]:
        """The region of the first design point, with the curvatures that widen it, and its probability."""
        point = self.points[0]
        surface = curvature.Paraboloid(point, np.empty(0), np.empty((0, len(point.u))))
        if point.smooth and not self.every_mode:
            surface = curvature.Paraboloid.along_axes(self.margin, point)
        pf = max(pf_of(tvedt(point.beta, surface.curvatures)), 1e-300)
        return lambda u: surface.holds(space.embed(u)), pf

    def _measure_depth(self) -> None:
        first = self.points[0]
        beta, outward = abs(first.beta), self._outward(first)
        near, far = 0.0, max(_PROBE_BEYOND, beta_of(_THIN_SHARE * pf_of(beta)) - beta)
        if self._direct.across((beta + far) * outward)[0]:
            self.depth = math.inf
            return
        for _ in range(6):
            middle = (near + far) / 2
            near, far = (middle, far) if self._direct.across((beta + middle) * outward)[0] else (near, middle)
        self.depth = (near + far) / 2

    def search_from(self, start: Array) -> Linearisation:
        """Search from one start, and add the point to ``points`` if it is new."""
        iteration = Iteration(self.margin, self._tolerance, self.max_iterations)
        point, ended = self._iterate(iteration, start)
        return self._keep(point or self._fall_back(iteration, ended), iteration)

    def _search_elsewhere(self) -> Array:
        """Start again from far points that no design point explains, those across the surface first.

        Returns those across that are left, if the starts ran out while still finding design points.
        """
        if self.starts == 1:
            return self._direct.axes[:0]
        axes, beta = self._direct.axes, abs(self.points[0].beta) + _PROBE_BEYOND
        pool = far_points(beta, len(axes), generator(0, "starts")) @ axes
        count = _FAR_POINTS_PER_START * self.starts
        far = spread_out(pool[~self._explained(pool)], self.points[0].u[None], count)
        across, found_new = self._direct.across(far), False
        untried = np.ones(len(far), dtype=bool)
        for _ in range(self.starts - 1):
            if not (untried := untried & ~self._explained(far)).any():
                break
            row = int(np.argmax(untried * (1 + across)))
            untried[row], known = False, len(self.points)
            # If this search fails, the points already found still hold.
            with contextlib.suppress(AnalysisError):
                point = self._search_far(far[row], bool(across[row]), beta)
                found_new = point is not None and len(self.points) > known and abs(point.beta) < beta
        return far[untried & across & found_new]

    def _search_far(self, start: Array, across: bool, beta: float) -> Linearisation | None:
        iteration = Iteration(self.margin, self._tolerance, self.max_iterations)
        if (point := self._iterate(iteration, start)[0]) is not None:
            return self._keep(point, iteration)
        if not across:
            return None
        crossing = self._direct.crossing(start, 0.05)
        if np.linalg.norm(crossing) > 1.5 * beta + 1:
            return None
        try:
            return self.search_from(crossing)
        except AnalysisError:
            self.unexplained = True
            return None

    def _explained(self, points: Array) -> np.ndarray:
        return np.any([points @ self._outward(point) > abs(point.beta) for point in self.points], axis=0)

    def _keep(self, point: Linearisation, iteration: Iteration) -> Linearisation:
        if all(np.linalg.norm(point.u - known.u) > _SAME_POINT for known in self.points):
            self.points = sorted([*self.points, point], key=lambda item: round(abs(item.beta), 4))
            if self.points[0] is point:
                self.history = iteration.history
        return point

    def _iterate(self, iteration: Iteration, u: Array) -> tuple[Linearisation | None, Array]:
        """HL-RF, with a wider finite difference each time that noise stalls or misleads it."""
        most_calls = self.margin.calls + _GRADIENTS_AT_COLLAPSE * (len(self.margin.columns) + 1)
        for scheme in self._schemes:
            point, u = iteration.run(u, scheme, most_calls)
            # A point whose gradient faces the wrong way is on the far side of a band of failure.
            if point is not None and point.beta * self._at_origin >= 0 and self._confirmed(point):
                return point, u
        return None, u

    def _confirmed(self, point: Linearisation) -> bool:
        """Noise can tilt a narrow difference without stalling the search; a wide one shows it."""
        if self.margin.exact or not self.checks:
            return True
        basis = curvature.tangent_basis(point.alpha)
        tilts, _ = curvature.along(self.margin, point, basis, curvature.wide_step(point))
        tilt = float(np.linalg.norm(tilts[np.isfinite(tilts)]))
        return tilt <= _LARGEST_TILT * math.sqrt(point.scheme.slack)

    def _fall_back(self, iteration: Iteration, ended: Array) -> Linearisation:
        outside = 1.1 * ended
        if not self._direct.across(outside)[0]:
            outside, found = self._direct.scan()
            if not found:
                point, ended = self._iterate(iteration, outside)
                if point is not None:
                    return point
                if not self._direct.across(outside := 1.1 * ended)[0]:
                    side = "fails" if self._direct.origin_fails else "is safe"
                    raise AnalysisError(
                        f"FORM found no design point: the limit state {side} at every point tried, out to "
                        f"{RADII[-1]:g} standard deviations. Check its sign and units, or use a sampling method."
                    )
        precision = max(self._tolerance, 1e-4)
        on_surface = self._direct.crossing(outside, precision)
        point, _ = self._iterate(iteration, on_surface)
        if point is not None and abs(point.beta) <= np.linalg.norm(on_surface) + 0.05:
            return point
        nearest = self._direct.descend(on_surface, precision)
        if nearest is None:
            raise AnalysisError("FORM did not converge, with gradients or without. Use a sampling method.")
        return self._linearise_at(nearest)

    def _linearise_at(self, u: Array) -> Linearisation:
        """The linearisation at a point found without gradients; its own direction serves at a kink."""
        point = None if self.margin.met_collapse else linearise(self.margin, u, self._schemes[0])
        radius = float(np.linalg.norm(u))
        if (
            point is not None
            and point.misalignment < 0.01 * radius
            and abs(point.value) < 0.01 * point.slope
            and point.beta * self._at_origin >= 0
            and self.margin.exact
        ):
            return point
        gradient = u / radius * (1 if self._direct.origin_fails else -1)
        by_variable = np.zeros(len(self.margin.vector.names))
        rows = self.margin.vector.factor[self.margin.columns]
        by_variable[self.margin.columns] = np.linalg.lstsq(rows.T, gradient)[0]
        return Linearisation(u, 0.0, by_variable, gradient, self._schemes[-1], smooth=False)

    def _restart_beside_saddle(self) -> None:
        """If the search ends at a saddle point, as it can on an axis of symmetry, restart on both sides."""
        point = self.points[0]
        basis = curvature.tangent_basis(point.alpha)
        if not point.smooth or not len(basis):
            return
        _, curvatures = curvature.along(self.margin, point, basis, curvature.wide_step(point))
        convexity = np.nan_to_num(1 + point.beta * curvatures, nan=1.0)
        if convexity.min() < -0.01:
            # If these fail, the warning about curvature still stands.
            with contextlib.suppress(AnalysisError):
                found = [self.search_from(point.u + side * basis[np.argmin(convexity)]) for side in (1, -1)]
                if all(abs(other.beta) < abs(point.beta) for other in found) and self.points[0] is not point:
                    self.points = [other for other in self.points if other is not point]

    def _probe_axes(self) -> Array:
        """Search for other regions just beyond beta: opposite the design point, on the axes and the diagonal.

        Returns the probes across the surface that no search was left for.
        """
        first = self.points[0]
        radius = abs(first.beta) + _PROBE_BEYOND
        outward = self._outward(first)
        axes = self._direct.axes
        directions = np.vstack([axes, axes.sum(axis=0) / math.sqrt(len(axes))])
        probes = radius * np.vstack([-outward, directions, -directions])
        probes = probes[probes @ outward < 0.8 * abs(first.beta)]
        if math.isfinite(self.depth):  # distant runs pass over such bands, and so may the search have done
            steps = np.arange(-radius, abs(first.beta) - _PROBE_BEYOND, max(self.depth, radius / _MOST_STEPS))
            probes = np.vstack([np.outer(sorted(steps, key=abs), outward), probes])
        restarts, left_over = 0, probes[:0]
        for probe in probes[self._direct.across(probes)]:
            if self._explained(probe):
                continue
            if math.isnan(self.margin(probe)[0]):
                self.unexplained = True
            elif restarts < max(_RESTARTS, 2 * self.starts):
                restarts += 1
                with contextlib.suppress(AnalysisError):
                    self.search_from(self._direct.crossing(probe, 0.05))
                    continue
            left_over = np.vstack([left_over, probe])
        return left_over

    def _examine_flat_variables(self) -> None:
        point, vector = self.points[0], self.margin.vector
        sizes = np.abs(point.normal_gradient)
        flat = (vector.names[column] for column in self.margin.columns if sizes[column] <= FLAT * sizes.max())
        self.margin.log.examine(flat, vector.correlated(point.u), by_fit=not point.smooth)

    def _outward(self, point: Linearisation) -> Array:
        return -point.alpha if self._direct.origin_fails else point.alpha

    def _report(self) -> None:
        nearest = self.points[0]
        if self.unexplained:
            self.warnings.append(
                "There is a failed run, or another crossing of the limit-state surface, not much farther from the "
                "origin than the design point. pf leaves it out. Use a sampling method."
            )
        if not nearest.smooth:
            self.warnings.append(
                "The limit state has a kink, a jump or strong noise at the design point, which was found "
                "without gradients. pf may be far off; use a sampling method."
            )
        elif nearest.scheme != self._schemes[0]:
            remarks = self.warnings if nearest.scheme == self._schemes[-1] else self.notes
            remarks.append(
                f"The limit state has noise or a kink, so its gradient took steps of {nearest.scheme.step:g} "
                "standard deviations."
            )
        if self.margin.failed_runs:
            distances = np.linalg.norm(self.margin.vector.to_standard(self.margin.failed_points), axis=1)
            text = f"{self.margin.failed_runs} runs failed during the search (the first {self.margin.first_error})"
            if (distances < abs(nearest.beta) + 0.1).any():
                self.warnings.append(f"{text}. They count as failures, which pf may leave out.")
            else:
                self.notes.append(f"{text}, all farther out than the design point.")
