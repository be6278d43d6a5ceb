"""The Park-Ang damage index (Folic et al. 2023, section 3.2)."""

from __future__ import annotations

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from reliability.errors import InputError
from reliability.options import Positive
from reliability.seismic.checks import checked


def park_ang(
    displacement: ArrayLike,
    energy: ArrayLike | None,
    yield_displacement: float,
    ultimate_displacement: float,
    yield_force: float,
    *,
    modified: bool = False,
    first_yield: ArrayLike | None = None,
    beta: float = 0.15,
) -> Any:
    """The index of peak displacements and hysteretic energies on a bilinear pushover curve (M1, Eq. 1).

    ``modified`` counts the displacement beyond yield only (M2, Eq. 2), from each run's ``first_yield`` if given.
    Without an ``energy``, that of one full loop to the displacement is taken (Eq. 6), as in M3 and M4.
    """
    dy, fy = (
        checked("yield_displacement", Positive, yield_displacement),
        checked("yield_force", Positive, yield_force),
    )
    du = checked("ultimate_displacement", Positive, ultimate_displacement)
    if modified and du <= dy:
        raise InputError("the ultimate displacement is not beyond yield", "Use the unmodified index")
    peak = np.asarray(displacement, float)
    dissipated = 4 * fy * np.maximum(peak - dy, 0) if energy is None else np.asarray(energy, float)
    start = dy if first_yield is None else np.asarray(first_yield, float)
    excursion = np.maximum(peak - start, 0) / (du - dy) if modified else peak / du
    index = excursion + beta * dissipated / (fy * du)
    return index if index.ndim else float(index)
