"""How far a result still is from its steady value, judged from its course over a whole step."""

import numpy as np

from reduction.signals import batch_means, white_noise
from rig_configs.units import Array

_SLOWEST = 900.0  # s: the time constant that is assumed for a course that does not bend at all
_SPACING = np.linspace(0, 1, 32)  # of the time constants that are tried, on a logarithmic scale


def still_to_come(t: Array, x: Array, window: int, clear: float) -> float | None:
    """Return how far the mean of the last `window` values is from the value that x approaches.

    An exponential approach is fitted to the course. The result is None if the fitted change is under `clear`
    standard errors. Of the time constants that fit about equally well, the longest is taken.
    """
    if len(x) < 5 or t[-1] <= t[0] or not np.isfinite(x).all():
        return None
    t, count = t - t[0], min(len(x), 24)
    taus = t[-1] / 60 * (60 * max(_SLOWEST / t[-1], 1)) ** _SPACING
    shapes = np.exp(-batch_means(t, count) / taus[:, None])
    centred, means = shapes - shapes.mean(axis=1, keepdims=True), batch_means(x - x.mean(), count)
    norms = (centred**2).sum(axis=1)
    sizes = centred @ means / norms
    misfits = ((means - means.mean() - sizes[:, None] * centred) ** 2).sum(axis=1)
    best, noise = int(np.argmin(misfits)), white_noise(x)
    variance = max(misfits[best] / (count - 3), 0.7 * noise**2 * count / len(x), 1e-24)
    if sizes[best] ** 2 * norms[best] < clear**2 * variance:
        return None
    slowest = np.flatnonzero(misfits <= misfits[best] + 2 * variance)[-1]
    left = sizes[slowest] * np.exp(-t[-window:] / taus[slowest])
    # A wall that dropped once and then held still is not approaching anything: the window must show the trend too.
    trend = left - left.mean()
    if trend @ x[-window:] < trend @ trend / 2 - 2.5 * noise * np.sqrt(trend @ trend):
        return 0.0
    return abs(float(left.mean()))
