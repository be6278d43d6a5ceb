"""An importance density that is built from runs of the limit state: planes of its modes, and fitted normals."""

import contextlib

import numpy as np

from reliability.arrays import Array
from reliability.methods.mode_search import ModeSearch, exploratory_runs
from reliability.methods.simulation.gaussian_mixture import Mixture, beyond, fit_mixture, wide
from reliability.methods.simulation.subset import SubsetLevels, markov_chains
from reliability.methods.standard_space import Space, fails

_NEGLIGIBLE = 0.01  # of pf
_MOST_FRUITLESS = 4
_CHAIN_STEPS, _MOST_WANDERING = 10, 300
_SHARE_BEFORE_EXPLORING = 0.6
_LEAST_SHARES = np.array([0.1, 0.1, 0.05, 0.1])  # planes, fitted normals, known regions, wide normals


class _Spent(Exception):
    pass


class _Allowance(Space):
    """The same limit state, for a search that must end after ``left`` more calls."""

    def __init__(self, space: Space, left: float) -> None:
        super().__init__(space.margin)
        self._space, self.left = space, left

    def __call__(self, u: Array, remember: bool = False) -> Array:
        if len(u) > self.left:
            raise _Spent
        before, values = self.calls, self._space(u, remember)
        self.left -= self.calls - before
        return values


class AdaptiveDensity:
    """Following failure modes takes at most ``calls``. ``searched`` is false if they were too few to find all."""

    def __init__(
        self,
        space: Space,
        random: np.random.Generator,
        levels: SubsetLevels,
        known: Mixture | None,
        planes: tuple[Array, Array] | None,
        calls: float,
    ) -> None:
        self.space, self.random, self._known = space, random, known
        self._allowance = _Allowance(space, _SHARE_BEFORE_EXPLORING * calls)
        self._modes = ModeSearch(self._allowance, lambda u: np.zeros(len(u), dtype=bool), 0.0, random)
        self._pf = levels.estimate.pf
        self._failures, self._weights = levels.failures[:0], np.empty(0)
        self._found = self._fitted = fit_mixture(
            levels.failures, np.ones(len(levels.failures)), random, repeats=4
        )
        with contextlib.suppress(_Spent):
            for normal, beta in zip(*(planes or ((), ())), strict=True):
                self._modes.add(normal, beta)
        self._follow(random.permutation(levels.failures))
        self._allowance.left += (1 - _SHARE_BEFORE_EXPLORING) * calls
        self.searched = self._explore()
        self._shares = np.array([0.5, 0.25, 0.1, 0.15])

    @property
    def planes(self) -> int:
        return int(np.count_nonzero(self._modes.masses))

    @property
    def density(self) -> Mixture:
        return Mixture.blend(*zip(self._shares, self._kinds(), strict=True))

    def adapt(self, size: int) -> None:
        """New runs show which kind of density serves best, and which failures it still leaves out."""
        u, ratios = self.density.draw(size, self.random)
        failing = fails(self.space(u))
        if not failing.any():
            return
        u, ratios = u[failing], ratios[failing]
        self._pf = max(self._pf, float(ratios.sum()) / size)
        # The shares that would give these failures the least variance, by a fixed-point iteration.
        kinds = np.array([1 / kind.weights(u) if kind else 0 * ratios for kind in self._kinds()])
        for _ in range(20):
            gains = self._shares * np.sqrt(kinds @ (ratios / (self._shares @ kinds) ** 2))
            self._shares = np.maximum(gains / gains.sum(), _LEAST_SHARES)
        self._failures, self._weights = np.vstack([self._failures, u]), np.append(self._weights, ratios)
        fitted = fit_mixture(self._failures, self._weights, self.random)
        self._fitted = Mixture.blend((0.8, fitted), (0.2, self._found))
        self._follow(u[np.argsort(-ratios)][: 1 + len(u) // 10])
        self._follow(self.random.permutation(self.wander(size)))

    def wander(self, runs: int) -> Array:
        """Failures from Markov chains, which reach neighbouring modes whatever the density is."""
        if runs < 5 * _CHAIN_STEPS or not len(self._weights):
            return self._failures[:0]
        runs = min(runs, _MOST_WANDERING)
        chains = runs // _CHAIN_STEPS
        seeds = self._failures[
            self.random.choice(len(self._weights), chains, p=self._weights / self._weights.sum())
        ]
        u, *_ = markov_chains(
            lambda points: 1.0 - fails(self.space(points)),
            seeds,
            np.zeros(chains),
            0.0,
            runs + chains,
            0.4,
            self.random,
        )
        return u[chains:]

    def _kinds(self) -> list[Mixture | None]:
        modes = self._modes
        planes = beyond(modes.normals, modes.betas, modes.masses)
        return [planes, self._fitted, self._known, wide(self.space.dimension)]

    def _follow(self, failures: Array) -> None:
        """Add the planes of failures that lie beyond none yet, for as long as that adds probability."""
        fruitless = 0
        with contextlib.suppress(_Spent):
            for point in failures:
                if fruitless < _MOST_FRUITLESS and not self._modes.covered(point[None])[0]:
                    small = self._modes.follow(point) <= _NEGLIGIBLE / 4 * max(self._pf, self._modes.found)
                    fruitless = fruitless + 1 if small else 0

    def _explore(self) -> bool:
        """Search far out for modes that the levels missed. True if the last rounds added little."""
        modes, added = self._modes, 1.0
        modes.pf = 0.0 if modes.found else self._pf
        with contextlib.suppress(_Spent):
            while added > _NEGLIGIBLE and modes.pf + modes.found:
                before = modes.found
                modes.explore(
                    exploratory_runs(self.space.dimension), self._allowance.left, _NEGLIGIBLE, enough=0.0
                )
                added = (modes.missed - before) / (modes.pf + modes.found)
        return added < 5 * _NEGLIGIBLE
