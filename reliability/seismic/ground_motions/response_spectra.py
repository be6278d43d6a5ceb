"""Response spectra, exact for a record that is linear between its samples (Nigam and Jennings 1969)."""

from __future__ import annotations

import numpy as np
from numba import njit
from numpy.typing import ArrayLike

from reliability.arrays import Array
from reliability.errors import InputError

# A peak can fall between samples, so the step is divided until a period holds this many.
_SAMPLES_PER_PERIOD = 10
# Below a tenth of the time step an oscillator follows the ground.
_MOST_DIVISIONS = 100
_LONGEST_PERIOD = 100.0
_DIRECTIONS = np.column_stack([np.cos(np.radians(np.arange(180))), np.sin(np.radians(np.arange(180)))])
_BLOCK = 4096


def pseudo_acceleration(acceleration: Array, dt: float, periods: ArrayLike, damping: float) -> Array:
    """omega^2 times the peak displacement at each period, in the unit of the record."""
    t, divisions = _divisions(dt, periods, damping)
    sa = np.full(t.size, np.abs(acceleration).max())
    for count in np.unique(divisions[divisions <= _MOST_DIVISIONS]):
        group = divisions == count
        sa[group] = _peaks(acceleration, int(count), 2 * np.pi / t[group] * dt / count, float(damping))
    return sa


def rotd50_spectrum(rows: Array, dt: float, periods: ArrayLike, damping: float) -> Array:
    """The median over all horizontal directions of the pseudo-acceleration under rows x and y (Boore 2010)."""

    def response(period: float, count: float) -> Array:
        if count > _MOST_DIVISIONS:
            return rows
        angle = 2 * np.pi / period * dt / count
        return np.array([_history(row, int(count), angle, float(damping)) for row in rows])

    return np.array(
        [median_peak(response(*pair)) for pair in zip(*_divisions(dt, periods, damping), strict=True)]
    )


def median_peak(rows: Array) -> float:
    """The median, over directions one degree apart, of the peak of a motion with rows x and y."""
    # The peaks at a few points bound all from below, and no point inside that circle can raise one.
    outermost = rows[:, np.abs(_DIRECTIONS[::30] @ rows).argmax(axis=1)]
    peaks = np.abs(_DIRECTIONS @ outermost).max(axis=1)
    outside = rows[:, np.hypot(*rows) > peaks.min()]
    for start in range(0, outside.shape[1], _BLOCK):
        peaks = np.maximum(peaks, np.abs(_DIRECTIONS @ outside[:, start : start + _BLOCK]).max(axis=1))
    return float(np.median(peaks))


def _divisions(dt: float, periods: ArrayLike, damping: float) -> tuple[Array, Array]:
    """The checked periods, and the parts into which each needs the step divided."""
    t = np.asarray(periods, dtype=float).ravel()
    if not np.all((t >= 0) & (t <= _LONGEST_PERIOD)):
        raise InputError("a period is out of range", "Give periods from 0 to 100 seconds", key="periods")
    if not 0 <= damping < 1:
        raise InputError(f"{damping} is not a damping ratio", "Write 0.05 for 5 %", key="damping")
    return t, np.ceil(_SAMPLES_PER_PERIOD * dt / np.maximum(t, 1e-12) - 1e-9).clip(1)


@njit(cache=True, nogil=True, fastmath=True)
def _peaks(ground: Array, divisions: int, angles: Array, damping: float) -> Array:
    """Peak of x'' + 2 damping x' + x = ground, where a step lasts ``angles``; all oscillators together.

    The state is the free vibration about the steady response to the current ramp of the ground. A step
    rotates and damps it, and each change of the ramp's slope adds an impulse.
    """
    root = np.sqrt(1 - damping**2)
    # A multiple of 8 fills the vector registers, so the compiled loop has no slow remainder.
    count = -(-angles.size // 8) * 8
    h = np.ones(count)
    h[: angles.size] = angles
    cosine, sine = np.exp(-damping * h) * np.cos(root * h), np.exp(-damping * h) * np.sin(root * h)
    lag, impulse = 2 * damping / h, (2 * damping**2 - 1) / (root * h)
    real, imaginary = np.full(count, -ground[0]), np.full(count, -ground[0] * damping / root)
    peak = np.zeros(count)
    previous = 0.0
    for i in range(ground.size - 1):
        slope = (ground[i + 1] - ground[i]) / divisions
        for part in range(1, divisions + 1):
            bend, now = slope - previous, ground[i] + part * slope
            previous = slope
            for j in range(count):
                a, b = real[j] + lag[j] * bend, imaginary[j] + impulse[j] * bend
                rotated = a * cosine[j] + b * sine[j]
                real[j], imaginary[j] = rotated, b * cosine[j] - a * sine[j]
                peak[j] = max(peak[j], abs(rotated + now - lag[j] * slope))
    return peak[: angles.size]


@njit(cache=True, nogil=True)
def _history(ground: Array, divisions: int, angle: float, damping: float) -> Array:
    """As ``_peaks``, but the whole response of one oscillator, with the state as a complex number."""
    root = np.sqrt(1 - damping**2)
    turn = np.exp(-complex(damping, root) * angle)
    kick = complex(2 * damping, (2 * damping**2 - 1) / root) / angle
    state, previous = -ground[0] * complex(1, damping / root), 0.0
    response = np.empty((ground.size - 1) * divisions)
    for i in range(ground.size - 1):
        slope = (ground[i + 1] - ground[i]) / divisions
        state += kick * (slope - previous)
        previous = slope
        for part in range(1, divisions + 1):
            state *= turn
            response[i * divisions + part - 1] = state.real + ground[i] + (part - kick.real) * slope
    return response
