"""The check of a FORM or SORM answer: real runs estimate pf again, and a warning says how far the answer is off."""

from __future__ import annotations

import math

import numpy as np
from scipy import special

from reliability.arrays import Array
from reliability.methods.approximation import curvature
from reliability.methods.approximation.curvature import Paraboloid
from reliability.methods.approximation.design_point import DesignPointSearch
from reliability.methods.approximation.sorm_formulas import tvedt
from reliability.methods.base import beta_of, pf_of
from reliability.probability.seeds import generator
from reliability.problem.margin import Margin, OutOfRuns

TOLERATED_FACTOR = 1.25
_TOLERATED_CURVATURE = 1.5  # FORM is known to leave it out
NOTED_FACTOR = 1.1
_UNCHECKED_FACTOR = 1.05  # without checks, a second design point is the only sign of further modes
_QUOTED_FACTOR = 3.2  # a larger correction is often itself off by a factor of 2
_THINNEST = 0.05  # a smaller share of the half-space is too thin to be measured
_LINES, _MOST_LINES = 8, 32
_THIN = "The surface is crossed again just beyond the design point, so the region there is thin"


def first_order_warnings(search: DesignPointSearch) -> list[str]:
    """The warning, if any, that FORM's pf is off."""
    point = search.points[0]
    surface = Paraboloid.along_axes(search.margin, point) if search.checks and point.smooth else None
    shape = "The failure surface is curved", "Use sorm or a sampling method."
    return outcome_warnings(search, point.beta, surface, shape, _TOLERATED_CURVATURE)


def region_warnings(search: DesignPointSearch) -> list[str]:
    """For a method that allows for curvature itself: the warnings of other modes and of a thin region."""
    own = search.modes.pf if search.modes else max(pf_of(abs(search.points[0].beta)), 1e-300)
    (found, unfound), warnings = _left_out(search, None), []
    if beyond_factor(1 + (found + unfound) / own, NOTED_FACTOR):
        effect = _in_words(1 + found / own) + ", or more" * _incomplete(search)
        warnings.append(f"{_other_modes(search)}. That makes its pf {effect}. Use auto or subset.")
    if beyond_factor(search.thick_share, TOLERATED_FACTOR):
        warnings.append(f"{_THIN}. Use auto or subset.")
    return warnings


def outcome_warnings(
    search: DesignPointSearch,
    beta: float,
    surface: Paraboloid | None,
    shape: tuple[str, str],
    tolerated: float = TOLERATED_FACTOR,
) -> list[str]:
    """Compare ``beta`` with an estimate that allows for the true shape, a thin region and other modes.

    ``shape`` is the cause and the remedy to name if the shape is to blame, and it alone may be off by the factor
    ``tolerated``. A smaller difference becomes a note of the search. Where the origin fails, the probabilities
    here are those of the safe side, which is the rare one.
    """
    side = 1.0 if search.points[0].beta >= 0 else -1.0
    stated = max(pf_of(side * beta), 1e-300)
    measured = sampled = stated
    if surface is not None:
        measured = max(pf_of(side * tvedt(surface.point.beta, surface.curvatures)), 1e-300)
        with search.limited():
            sampled = measured * _by_lines(search.margin, surface, side, stated / measured, tolerated)
    found, unfound = _left_out(search, surface)
    others = found + unfound
    # The lines also meet the modes that overlap this one, which must not count twice.
    own = min(sampled, measured) if others >= sampled - measured else sampled - others
    estimate = min(own * search.thick_share + others, 1.0)
    pf = estimate if side > 0 else 1 - estimate
    ratio = pf / max(pf_of(beta), 1e-300)

    causes, remedy = [], "Use a sampling method."
    if others > ((NOTED_FACTOR if search.checks else _UNCHECKED_FACTOR) - 1) * min(stated, own):
        causes.append(_other_modes(search))
    if search.thick_share < 1:
        causes.append(_THIN)
    if not causes:
        causes, remedy = [shape[0]], shape[1]
    else:
        tolerated = TOLERATED_FACTOR if search.checks else _UNCHECKED_FACTOR
        causes += [shape[0]] * beyond_factor(own / stated, TOLERATED_FACTOR)
    text = f"{'. '.join(causes)}."
    # At a kink nothing has measured the design point's own region.
    if 0 < estimate < 1 and search.thick_share > _THINNEST and search.points[0].smooth:
        if others > (NOTED_FACTOR - 1) * own * search.thick_share and _incomplete(search):
            text += (
                " Not every mode was followed, so check runs give only a lower bound: pf is above about "
                f"{estimate - unfound:.2g}."
            )
        elif search.checks and beyond_factor(ratio, _QUOTED_FACTOR):
            text += f" Check runs put pf {'higher' if ratio > 1 else 'lower'} by a factor of more than 2."
        else:
            source = "Check runs put" if search.checks else "That puts"
            text += (
                f" {source} pf at about {pf:.2g} (beta {side * beta_of(estimate):.2f}), {_in_words(ratio)}."
            )
    if beyond_factor(ratio, tolerated):
        return [f"{text} {remedy}"]
    if beyond_factor(ratio, NOTED_FACTOR):
        search.notes.append(text)
    elif search.points[1:]:
        search.notes.append(f"{_other_modes(search)}, which changes pf by little.")
    return []


def _left_out(search: DesignPointSearch, surface: Paraboloid | None) -> tuple[float, float]:
    """The probability of the other modes, found and not found, without what the surface holds."""
    if not (modes := search.modes):
        return sum(pf_of(abs(point.beta)) for point in search.points[1:]), 0.0
    if surface is None:
        return modes.found, modes.unfound
    return modes.outside(lambda u: surface.holds(modes.space.embed(u)))


def _incomplete(search: DesignPointSearch) -> bool:
    """Exploratory runs also pass over modes that are as thin as the first."""
    return search.modes is not None and (not search.modes.complete or search.thick_share < 1)


def beyond_factor(ratio: float, factor: float) -> bool:
    return not 1 / factor < ratio < factor


def _in_words(ratio: float) -> str:
    word, factor = ("higher", ratio) if ratio > 1 else ("lower", 1 / max(ratio, 1e-300))
    if factor < 1.5:
        return f"{5 * round(20 * abs(ratio - 1))} % {word}"
    return f"{word} by a factor of {f'{factor:.2g}' if factor < 99 else 'over 100'}"


def _other_modes(search: DesignPointSearch) -> str:
    if others := search.points[1:]:
        more = f" (and {len(others) - 1} more)" if others[1:] else ""
        return f"There is a second design point, at beta {others[0].beta:.4g}{more}"
    return "The limit state also fails away from the design point, as with further failure modes"


def _by_lines(margin: Margin, surface: Paraboloid, side: float, stated: float, tolerated: float) -> float:
    """The true probability near the design point over the paraboloid's, from lines parallel to its axis.

    Both are taken on the same lines, so a few suffice where they agree. More are added until it is clear whether
    the ratio is within the factor ``tolerated`` of ``stated``.
    """
    point, count = surface.point, len(surface.curvatures)
    if not count:
        return 1.0
    random, (true, fitted) = generator(0, "check lines"), np.empty((2, 0))
    # The lines lie where the paraboloid's probability does, and a little farther out.
    spreads = np.sqrt((1 + 2 / count) / np.clip(1 + point.beta * surface.curvatures, 0.25, 3))
    typical = surface.curvatures @ (1 / np.maximum(1 + point.beta * surface.curvatures, 0.25)) / 2
    ratio = 1.0
    try:
        for z in _nested_hypercubes(count, random):
            offsets = spreads * z
            log_weights = (z**2 - offsets**2).sum(axis=1) / 2 + np.log(spreads).sum()
            expected = offsets**2 @ surface.curvatures / 2
            bases = point.on_surface + offsets @ surface.directions
            # A sharp curvature seldom goes on, and would lead far from the surface.
            heights = curvature.heights(margin, point, bases, np.clip(expected, typical - 3, typical + 3))
            true, fitted = (
                np.append(terms, log_weights + special.log_ndtr(-side * (point.beta + height)))
                for terms, height in ((true, heights), (fitted, expected))
            )
            ours, theirs = np.exp([true, fitted] - special.logsumexp(fitted))
            ratio = float(ours.sum())
            error = math.sqrt(np.sum((ours - ratio * theirs) ** 2)) + 0.5 * abs(ratio - 1) / math.sqrt(
                len(ours)
            )
            if all(abs(ratio - stated * factor) > 2 * error for factor in (tolerated, 1 / tolerated)):
                break
    except OutOfRuns:
        if not len(true):
            raise
    return ratio


def _nested_hypercubes(dimension: int, random: np.random.Generator) -> Array:
    """Batches of standard normals. Each is a Latin hypercube, and so are all together."""
    batches = _MOST_LINES // _LINES
    strata = random.permuted(
        np.arange(_MOST_LINES).reshape(_LINES, batches).T[..., None].repeat(dimension, 2), axis=0
    )
    return np.asarray(special.ndtri((random.permuted(strata, axis=1) + 0.5) / _MOST_LINES))
