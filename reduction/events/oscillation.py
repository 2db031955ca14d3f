"""The size and main frequency of an oscillation in unevenly spaced readings."""

import numpy as np
from scipy.fft import next_fast_len, rfft

from reduction.signals import median, spikes_in, without_trend
from rig_configs.units import Array

_LEAST_ROWS, _LEAST_CYCLES = 16, 3
_FINER = 4  # lines of the spectrum to each independent one


def _spectrum(slots: Array, x: Array) -> tuple[Array, Array]:
    """Return cycles per slot, and a power whose mean is the variance of white noise. A gap adds nothing to it."""
    gridded = np.bincount(np.round(slots).astype(np.intp), x)
    size = next_fast_len(_FINER * len(gridded), real=True)
    return np.arange(size // 2 + 1) / size, np.abs(rfft(gridded, size)) ** 2 / len(x)


def _sine(slots: Array, x: Array, frequency: float) -> tuple[float, Array]:
    """Return the amplitude of the best sine on a straight line, and what is left."""
    phase = 2 * np.pi * frequency * slots
    basis = np.array([np.sin(phase), np.cos(phase), np.ones_like(x), slots / slots[-1]])
    fitted = np.linalg.lstsq(basis @ basis.T, basis @ x, rcond=1e-3)[0]
    return float(np.hypot(*fitted[:2])), x - fitted @ basis


def _best_frequency(slots: Array, x: Array, near: float, step: float) -> float:
    """Return the frequency of the sine that leaves least, from a parabola through three that are `step` apart."""
    below, at, above = (_sine(slots, x, near + shift * step)[1].var() for shift in (-1, 0, 1))
    curvature = below - 2 * at + above
    shift = (below - above) / (2 * curvature) if curvature > 0 else 0.0
    return float(near + np.clip(shift, -1, 1) * step)


def oscillation(t: Array, x: Array) -> tuple[float, float]:
    """Return amplitude and frequency, or NaN for both where no peak of the spectrum stands out from the noise.

    The amplitude is that of a sine with the same variance, once the trend and white noise are taken out.
    """
    known = np.isfinite(x)
    t, x = t[known], x[known]
    if len(x) < _LEAST_ROWS or np.ptp(x) == 0 or t[-1] <= t[0]:
        return np.nan, np.nan
    if len(np.unique(t)) < len(t) / 1.5:  # a clock coarser than the rows
        ticks, firsts = np.unique(t, return_index=True)
        t = np.interp(np.arange(len(t)), firsts, ticks)
    spacings = np.diff(t)
    spacing = float(median(spacings[spacings > 0]))
    spacing = max(spacing, (t[-1] - t[0]) / (16 * len(t)))  # a long gap must not cost memory
    sound = ~spikes_in(x, 0.0)
    slots, x = (t[sound] - t[0]) / spacing, x[sound]
    rounding = 1e-9 * np.abs(x).max()
    x = without_trend(slots, x)

    frequencies, power = _spectrum(slots, x)
    line = int(np.argmax(power))
    if frequencies[line] * slots[-1] < _LEAST_CYCLES or x.std() < rounding:
        return np.nan, np.nan
    frequency = _best_frequency(slots, x, frequencies[line], frequencies[1])
    amplitude, rest = _sine(slots, x, frequency)

    # Noise is seldom white, so the peak must also stand above its own surroundings, on both sides.
    left = _spectrum(slots, rest)[1]
    white = median(left) / np.log(2)
    sides = left[line // 4 : line], left[line : 2 * line + 8 * _FINER]
    floor = max(white, *(median(side) / np.log(2) for side in sides))
    if power[line] < 1.5 * np.log(1000 * len(x)) * floor:
        return np.nan, np.nan
    return float(np.sqrt(amplitude**2 + 2 * max(rest.var() - white, 0))), frequency / spacing
