"""From the few points of hazard maps or uniform hazard spectra to a curve."""

from __future__ import annotations

import dataclasses
import math

from reliability.errors import InputError
from reliability.seismic.hazard.entries import HazardTable


def map_points(curve: HazardTable, slope: float | None, notes: list[str]) -> HazardTable:
    """The points of a map that lie on the hazard curve: two or more, or one if the slope is given.

    OpenQuake writes 0 where a probability lies above its curve, and its highest level where one lies below.
    """
    points = {point for point in zip(curve.levels, curve.values, strict=True) if point[0] != 0}
    if len({value for _, value in points}) < len(points):
        problem = "the maps have two different intensities for one probability"
        raise InputError(problem, "Keep one map for each probability")
    top = max((level for level, _ in points), default=0.0)
    if sum(level == top for level, _ in points) > 1:
        points = {point for point in points if point[0] != top}
    if not points:
        problem = "none of the map's intensities lies between 0 and the calculation's highest level"
        raise InputError(problem, "Export the hazard curves, or compute them over a wider range of levels")
    left_out = len(points) < len(set(curve.values))
    if left_out:
        notes.append("Intensities of the map that are 0, or stuck at the highest level, are left out.")
    levels, values = zip(*sorted(points), strict=True)
    curve = dataclasses.replace(curve, levels=levels, values=values)
    if len(points) == 1 and slope is None:
        raise InputError(
            f"this hazard map or spectrum has a {'usable ' * left_out}value for one probability only, "
            f"{described_point(curve)}, and a curve needs two or more",
            "Export the hazard curves, or give the maps of several probabilities as a list of files. For a rough "
            "estimate, give the hazard's `slope` in logarithms, which is about 3 at many sites",
        )
    # A computed level has all its digits. A round one among them is a level that the analyst gave.
    computed = all(float(f"{level:.5g}") != level for level in levels[:-1])
    by_program = len(levels) > 1 or (curve.statistic and curve.ordinate == "probability")
    if levels[-1] == top and computed and by_program and math.isclose(float(f"{top:.3g}"), top, rel_tol=1e-7):
        warning = (
            f"The map's highest intensity, {top:g}, seems to be the last level of the hazard calculation, "
            "at which OpenQuake cuts a map off. The true hazard is then higher. Compute it to higher levels."
        )
        return dataclasses.replace(curve, warnings=(*curve.warnings, warning))
    return curve


def described_point(curve: HazardTable) -> str:
    """The first point in the file's own terms, such as ``0.25 g at 10 % in 50 years``."""
    level, value = " ".join(filter(None, (f"{curve.levels[0]:.7g}", curve.unit))), curve.values[0]
    if curve.ordinate == "return_period":
        return f"{level} at {value:g} years"
    span = f" in {curve.years:g} year{'s' * (curve.years != 1)}" if curve.years else ""
    return f"{level} at {100 * value:g} %{span}"
