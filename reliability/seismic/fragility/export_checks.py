"""Where another program will make something else of exported fragilities than is meant."""

from __future__ import annotations

import itertools
from collections.abc import Sequence

import numpy as np

from reliability.arrays import Array
from reliability.seismic.fragility.curve import Fragility, crossing
from reliability.seismic.fragility.export_formats import Curve
from reliability.seismic.hazard.curve import AnalyticHazard
from reliability.seismic.risk.convolution import rate_by_intensity

LARGEST_GAP = 0.02  # in probability
TYPICAL_HAZARD = AnalyticHazard(k0=1e-4, k1=2.5)

_LARGEST_RATIO = 1.25
# The usual names of limit states, from the least to the most severe.
_SCALES = (
    ("slight", "light", "moderate", "extensive", "severe", "heavy", "complete", "collapse"),
    ("slo", "sld", "sls", "slv", "slc"),
    ("dl", "sd", "nc"),
    ("io", "ls", "cp"),
    *(tuple(f"{stem}{number}" for number in range(1, 10)) for stem in ("ds", "ls", "dg")),
)


def order_warnings(rising: list[Curve]) -> list[str]:
    """Where the order of the medians contradicts the names. pelicun's file does not even keep them."""
    return [
        f"'{first}' has a lower median than '{second}', so it is written as the lesser stage of damage. Check the "
        "fragilities, or leave one out with `limit_states`."
        for first, second in itertools.combinations((curve["limit_state"] for curve in rising), 2)
        for scale in _SCALES
        if second.lower() in scale and first.lower() in scale[scale.index(second.lower()) + 1 :]
    ]


def shape_warnings(group: list[Curve], levels: Sequence[float], pelicun: bool) -> list[str]:
    """Where the other program will not work with these curves as they are."""
    named = [(curve["limit_state"], Fragility(curve["median"], curve["dispersion"])) for curve in group]
    effect = (
        "Where the worse state is the more likely, the lesser one is taken to be as likely."
        if levels or pelicun
        else "OpenQuake then gives a damage state a negative probability. Give `levels` to avoid that."
    )
    found = [
        f"The curves of '{name}' and '{other}' cross at {level:.3g} {group[0]['unit']}. {effect}"
        for (name, first), (other, second) in itertools.combinations(named, 2)
        if (level := crossing(first, second)) is not None
    ]
    for name, curve in named if levels else ():
        s = curve.median * np.exp(curve.dispersion * np.linspace(-4, 4, 161))
        lines = np.interp(s, [0, *levels], [0, *curve.probability(levels)])
        gaps = np.abs(lines - curve.probability(s))
        if gaps.max() > LARGEST_GAP:
            found.append(
                f"OpenQuake joins the levels by straight lines, which miss the curve of '{name}' by "
                f"{gaps.max():.2f}. Add levels near {s[np.argmax(gaps >= 0.9 * gaps.max())]:.2g} {group[0]['unit']}."
            )
        elif (ratio := _rate_ratio(curve, levels)) > _LARGEST_RATIO:
            found.append(
                f"OpenQuake joins the levels by straight lines, which lie above the lower tail of '{name}'. Under a "
                f"hazard of slope {TYPICAL_HAZARD.k1:g} they give {ratio:.2g} times its annual rate. Add levels "
                f"from {s[0]:.2g} to {s[50]:.2g} {group[0]['unit']}."
            )
    return found


def _rate_ratio(curve: Fragility, levels: Sequence[float]) -> float:
    """The annual rate of straight lines between the levels over the curve's own."""

    def lines(s: Array) -> Array:
        return np.interp(s, [0, *levels], [0, *curve.probability(levels)])

    # A real hazard flattens at weak motions, so those far below the median are left out.
    grid = curve.median * np.geomspace(0.05, 100, 2001)
    own, joined = (rate_by_intensity(TYPICAL_HAZARD, p, grid).sum() for p in (curve.probability, lines))
    return float(joined / own)
