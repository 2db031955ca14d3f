"""Statistics of noisy time series, robust to spikes, gaps and oscillation."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, median_filter
from scipy.special import stdtrit

from rig_configs.units import Array

MAD_TO_SIGMA = 1.4826  # the standard deviation of normal noise over its median absolute deviation
_SHORT = 2000  # values in all the windows of a running median


def student_t95(freedom: float | Array) -> Array:
    """Return the half-width of a 95 % interval in standard errors, for these degrees of freedom."""
    return np.asarray(stdtrit(freedom, 0.975))


def median(x: Array) -> float:
    """Return what `np.median` does for a row of numbers, several times as fast."""
    if not len(x):
        return np.median(x)
    half = len(x) // 2
    parted = np.partition(x, half)  # NaN goes to the upper half
    if np.isnan(parted[half + parted[half:].argmax()]):
        return np.float64(np.nan)
    middle: float = parted[half] if len(x) % 2 else (parted[parted[:half].argmax()] + parted[half]) / 2
    return middle


def quantiles(x: Array, *shares: float) -> list[float]:
    """Return what `np.quantile` does for a row of numbers, to within rounding. It is faster."""
    ordered = np.sort(x)
    if ordered[-1] != ordered[-1]:
        return [np.nan] * len(shares)
    found = []
    for share in shares:
        below, weight = divmod(share * (len(x) - 1), 1)
        low, high = ordered[int(below)], ordered[min(int(below) + 1, len(x) - 1)]
        found.append(float(low + weight * (high - low)))
    return found


def middle_range(x: Array, share: float) -> float:
    """Return the range of x without this share of its values at each end."""
    low, high = quantiles(x, share, 1 - share)
    return high - low


def forward_fill(x: Array) -> Array:
    """Return x with each gap filled by the reading before it. This is for detection only, never for results."""
    finite = np.isfinite(x)
    if np.count_nonzero(finite) in (0, len(x)):
        return x
    known = np.flatnonzero(finite)
    return np.asarray(x[known[np.maximum(np.searchsorted(known, np.arange(len(x)), side="right") - 1, 0)]])


@lru_cache(256)
def _windows(length: int, size: int) -> NDArray[np.intp]:
    """Return the indices of the window around each element, mirrored at the ends."""
    mirrored = np.pad(np.arange(length), size // 2, mode="reflect")
    return np.asarray(mirrored[np.arange(length)[:, None] + np.arange(size)])


def running_median(x: Array, width: int) -> Array:
    """Return x without spikes and ripple. A step stays where it is."""
    size = min(width, max(len(x) - 1, 1)) | 1
    if size == 3 and not np.isnan(x).any():  # the commonest case, and several times as fast this way
        low, high = np.minimum(x[:-2], x[2:]), np.maximum(x[:-2], x[2:])
        return np.concatenate([x[1:2], np.maximum(low, np.minimum(high, x[1:-1])), x[-2:-1]])
    # For a short row, SciPy takes longer to get started than this takes.
    if size * len(x) < _SHORT and size < len(x) and not np.isnan(x).any():
        return np.sort(x[_windows(len(x), size)])[:, size // 2].copy()
    return np.asarray(median_filter(x, size=size, mode="mirror"))


def highest_behind(x: Array, blocks: int) -> Array:
    """Return the maximum of each element and so many before it."""
    return np.asarray(maximum_filter1d(x, blocks + 1, origin=blocks // 2, mode="nearest"))


def range_behind(x: Array, blocks: int) -> Array:
    """Return the range of each element together with so many before it."""
    return highest_behind(x, blocks) + highest_behind(-x, blocks)


def running_scatter(x: Array, level: Array, width: int) -> Array:
    return MAD_TO_SIGMA * running_median(np.abs(x - level), width)


def scatter(x: Array) -> float:
    """Return a standard deviation that outliers do not move."""
    return float(MAD_TO_SIGMA * median(np.abs(x - median(x))))


def white_noise(x: Array) -> float:
    """Return the standard deviation of the noise from one reading to the next, whatever the signal's course."""
    slopes = x[1:] - x[:-1]
    return float(MAD_TO_SIGMA * median(np.abs(slopes[1:] - slopes[:-1])) / math.sqrt(6))


@lru_cache(256)
def _batches(length: int, count: int) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """Return the start and the size of each part."""
    starts = np.arange(count) * length // count
    return starts, np.diff(starts, append=length)


def batch_means(x: Array, count: int) -> Array:
    """Return the means of `count` consecutive parts of x, of nearly equal length."""
    starts, sizes = _batches(len(x), count)
    return np.asarray(np.add.reduceat(x, starts) / sizes)


def without_trend(t: Array, x: Array) -> Array:
    """Return x less its least-squares straight line against t."""
    t, x = t - t.sum() / len(t), x - x.sum() / len(x)
    return np.asarray(x - (t @ x / (t @ t)) * t)


def drift(t: Array, x: Array) -> tuple[float, float]:
    """Return the trend's change from end to end, and the largest that noise alone would explain.

    Means of eight batches are nearly independent where single readings are not. Their scatter is taken
    about a parabola, so that the bend of a transient does not pass for noise.
    """
    known = np.isfinite(x)
    t, x = t[known], x[known]
    if len(x) < 5 or t[-1] <= t[0]:
        return 0.0, 0.0
    count = min(8, len(x))
    u = batch_means((t - t[0]) / (t[-1] - t[0]), count)
    u, means = u - u.sum() / count, batch_means(x - x[0], count)
    spread, slope = u @ u, u @ means / (u @ u)
    # The parabola's own part is what is left of u² when a straight line is taken out.
    bend, residuals = without_trend(u, u * u), without_trend(u, means)
    if (size := bend @ bend) > 1e-24:
        residuals -= (bend @ residuals / size) * bend
    standard_error = math.sqrt(residuals @ residuals / (count - 3) / spread)
    return float(slope), 4 * standard_error  # Student's t at 99 %, for 5 degrees


def fit_line(x: Array, T: Array, weights: Array) -> tuple[Array, Array]:
    """Return the intercept and slope of each column of T against x."""
    total = weights.sum(axis=0)
    x_mean, T_mean = (weights * x).sum(axis=0) / total, (weights * T).sum(axis=0) / total
    spread = (weights * (x - x_mean) ** 2).sum(axis=0) / total
    slope = (
        (weights * (x - x_mean) * (T - T_mean)).sum(axis=0) / total / np.where(spread > 1e-14, spread, np.nan)
    )
    return T_mean - slope * x_mean, slope


def spikes_in(x: Array, least: float) -> NDArray[np.bool_]:
    """Return which finite readings are lone ones, far outside the scatter and further than `least`."""
    if len(x) < 10 or np.ptp(x) <= least:
        return np.zeros(len(x), bool)
    spikes = np.abs(x - running_median(x, 7)) > max(8 * scatter(x), least)
    return spikes & bool(spikes.sum() <= max(1, 0.05 * len(x)))  # more are the signal itself


def thinned(t: Array, x: Array, bins: int) -> tuple[Array, Array]:
    """Return the lowest and the highest point of each bin, for drawing. Spikes stay visible."""
    if len(x) <= 2 * bins:
        return t, x
    size = -(-len(x) // bins)
    rows = np.pad(x, (0, -len(x) % size), mode="edge").reshape(-1, size)
    missing = np.isnan(rows)
    ends = np.where(missing, np.inf, rows).argmin(axis=1), np.where(missing, -np.inf, rows).argmax(axis=1)
    kept = np.unique(np.minimum(np.array(ends) + size * np.arange(len(rows)), len(x) - 1))
    return t[kept], x[kept]
