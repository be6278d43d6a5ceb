"""Intensity measures by name."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from reliability.errors import InputError

_NUMBER = r"(\d+\.?\d*|\.\d+)s?"
_AVERAGED_PERIODS = 10


@dataclass(frozen=True)
class IntensityMeasure:
    """The geometric mean of the 5 % damped spectrum over ``periods``; period 0 is the ground itself."""

    name: str
    periods: tuple[float, ...]

    @classmethod
    def parse(cls, text: str) -> IntensityMeasure:
        """Read "PGA", "SA(0.5)" or "AvgSA(0.2, 1.5)", the last over ten equally spaced periods."""
        compact = "".join(str(text).split()).lower()
        if compact == "pga":
            return cls.at(0.0)
        if match := re.fullmatch(rf"sa\({_NUMBER}\)", compact):
            return cls.at(float(match[1]))
        if match := re.fullmatch(rf"avgsa\({_NUMBER},{_NUMBER}\)", compact):
            first, last = float(match[1]), float(match[2])
            if first < last:
                periods = np.linspace(first, last, _AVERAGED_PERIODS)
                return cls(f"AvgSA({first:g}, {last:g})", tuple(periods.tolist()))
        remedy = 'Write "PGA", "SA(0.5)" or "AvgSA(0.2, 1.5)", with periods in seconds'
        raise InputError(f"{text!r} is not an intensity measure", remedy, key="imt")

    @classmethod
    def at(cls, period: float) -> IntensityMeasure:
        return cls(f"SA({period:g})" if period else "PGA", (period,))
