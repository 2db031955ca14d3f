"""Where a signal is moved to a new level, as opposed to wandering about one."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import maximum_filter1d, minimum_filter1d

from reduction.signals import highest_behind, median, middle_range, range_behind, running_median, scatter
from rig_configs.units import Array

Blocks = NDArray[np.intp]


def _shifted(x: Array, by: int) -> Array:
    return np.asarray(x[np.clip(np.arange(len(x)) + by, 0, len(x) - 1)])


def _run_starts(where: NDArray[np.bool_]) -> Blocks:
    return np.flatnonzero(np.diff(where.astype(int), prepend=0) == 1)


def steps_in(level: Array, band: Array, hold: int) -> Blocks:
    """Return the first block of each new level that is reached at once, and from another that was held."""
    reach = max(2, hold // 3)
    moved = maximum_filter1d(level, reach | 1) - minimum_filter1d(level, reach | 1)
    flanks = np.maximum(_shifted(moved, -reach), _shifted(moved, reach))
    stepping = (moved > band) & (moved > 8 * flanks)
    rates = np.abs(np.diff(level, prepend=level[0]))
    return np.unique([i + np.argmax(rates[i : i + reach]) for i in _run_starts(stepping)]).astype(np.intp)


def sharp_steps(x: Array, least: Array, width: int) -> Blocks:
    """Return the first block after each sudden and lasting change, even where the steps are only seconds long.

    The mean of `width` blocks is compared with the mean of those before. Just before a step, that change is small.
    """
    if len(x) < 6 * width:
        return np.zeros(0, np.intp)
    level = running_median(x, 5 if width > 1 else 3)
    ahead = np.convolve(np.pad(level, (0, width - 1), mode="edge"), np.ones(width) / width, "valid")
    change = np.abs(ahead - _shifted(ahead, -width))
    earlier = _shifted(highest_behind(change, 2 * width - 1), -width - (width > 1))
    sudden = (change > least) & (change > 3 * earlier) & (change == maximum_filter1d(change, 2 * width + 1))
    found = []
    for block in _run_starts(sudden):
        first = max(0, block - width - 1)
        moved = np.abs(level[first : block + width] - level[first]) > change[block] / 4
        found.append(first + int(np.argmax(moved)))
    steps = np.unique([block for block in found if block > 0]).astype(np.intp)
    # A disturbance that comes back within seconds is not a pair of steps.
    back = (np.diff(steps) < 3 * width) & (
        np.abs(level[steps[:-1] - 1] - ahead[steps[1:]]) < least[steps[1:]]
    )
    passing = np.concatenate([steps[:-1][back], steps[1:][back]])
    return persistent_changes(np.setdiff1d(steps, passing), x, least)


def is_mostly_steps(x: Array, steps: Blocks, lagging: bool = False) -> bool:
    """Return whether x is a staircase: on most of its steps it moves less than it jumped to get there.

    A controller's output also jumps now and then, but it does not rest afterwards. A `lagging` signal gets more time.
    """
    if not len(steps):
        return False
    parts = np.split(x, steps)
    jumps = np.abs(_shifted(x, 2)[steps] - _shifted(x, -2)[steps]) * (3 if lagging else 1)
    rests = [part[len(part) // 4 if lagging else min(3, len(part) // 3) :] for part in parts]
    ranges = np.array([middle_range(rest, 0.02) for rest in rests])
    resting = ranges < 0.7 * np.append(jumps[0], jumps)
    return bool(resting.mean() >= 0.75 and resting[np.argmax([len(part) for part in parts])])


def changes_gradually(level: Array, band: Array, hold: int) -> bool:
    """Return whether a signal moves mostly by degrees, as a controller's output or a ramp does, and not in steps."""
    reach, steps = max(2, hold // 3), steps_in(level, band, hold)
    moving = np.abs(np.diff(level[::reach])) > band[::reach][1:]
    if len(moving):
        moving[np.clip(steps[:, None] // reach + np.arange(-1, 2), 0, len(moving) - 1)] = False
    return bool(moving.sum() > max(3, len(steps)))


def _departures(level: Array, least: Array, width: int) -> list[int]:
    """Return where a signal that was quiet for `width` blocks moves away and stays away."""
    quiet = range_behind(level, width - 1)
    away = np.minimum(*(np.abs(_shifted(level, n * width) - level) for n in (1, 2)))
    leaving = away > np.maximum(least, 4 * np.maximum(quiet, np.quantile(quiet[width:], 0.25)))
    leaving[:width] = False
    found = []
    for block in _run_starts(leaving):
        distance = np.abs(level[block : block + width + 1] - level[block])
        gone = int(np.argmax(distance > distance[-1] / 2))
        near = np.flatnonzero(distance[:gone] <= max(quiet[block] / 2, distance[-1] / 100))
        found.append(min(int(block + near[-1] + 1), len(level) - 1))
    return found


def moves_in(x: Array, least: Array, hold: int) -> Blocks:
    """Return where a lagging signal leaves one level for another, at least `least` away, however slow its lag."""
    level = running_median(x, hold)
    found, taken = [], np.zeros(len(x), bool)
    width = max(3, 2 * hold // 3)
    while 3 * width <= len(x):
        for block in _departures(level, least, width):
            if not taken[max(0, block - width) : block + width].any():  # or a finer look has placed it better
                found.append(block)
                taken[block] = True
        width *= 2
    # A lag takes a while to show a move that was made as the log began.
    return persistent_changes(np.array(sorted(b for b in found if b > 1.25 * hold), dtype=np.intp), x, least)


def persistent_changes(moves: Blocks, x: Array, least: Array) -> Blocks:
    """Return the moves that leave x at a new level, without excursions that come back and without noise."""
    endings = [x[(start + 3 * stop) // 4 : stop] for start, stop in pairwise([0, *moves, len(x)])]
    kept = [
        block
        for block, (old, new) in zip(moves, pairwise(endings), strict=True)
        if abs(median(new) - median(old)) > max(least[block], 2 * min(scatter(old), scatter(new)))
    ]
    return np.array(kept, dtype=np.intp)
