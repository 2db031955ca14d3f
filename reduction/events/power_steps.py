"""Each step of the flux: how long the section took to settle, and how its pressure drop oscillated."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from reduction.events.excursions import find_excursions
from reduction.events.oscillation import oscillation
from reduction.signals import forward_fill, median, running_median, running_scatter, without_trend
from reduction.steady_state.history import History
from rig_configs.units import Array

_COLUMNS = {"row": "int64"} | dict.fromkeys(
    ("q_before", "q", "settling_time", "dp_amplitude", "dp_frequency"), "float64"
)
_LEAST_STEP = 0.015  # of the flux
_LEAST_GRADUAL_STEP = 0.05  # of the largest flux: a measured one wanders
_MOST_ROWS = 20_000  # for a spectrum: 200 s at 100 Hz
_BAND = 0.05  # of the change: three time constants of an exponential
_SETTLED_BY = 0.6  # of the step's length. Any later, and the final value has not been seen.


def _starts(q: Array, span: int, upset: NDArray[np.bool_]) -> list[int]:
    """Return the first block of each change of the flux. Gradual changes are ignored where `upset` is true."""
    level = running_median(q, span)
    noise = running_scatter(q, level, 2 * span)
    blocks = np.arange(len(q))
    behind, ahead = np.maximum(blocks - span // 2 - 1, 0), np.minimum(blocks + span // 2, len(q) - 1)
    largest, pace = np.abs(level).max(), np.abs(level[ahead] - level[behind])
    least = np.maximum(_LEAST_STEP * np.abs(level) + 0.002 * largest, 4 * noise)
    moving = np.flatnonzero(pace > np.maximum(least[behind], least[ahead]))
    starts: list[int] = []
    for stretch in np.split(moving, np.flatnonzero(np.diff(moving) > span // 2) + 1) if len(moving) else ():
        first, last = int(behind[stretch[0]]), int(ahead[stretch[-1]])
        change = level[last] - level[first]
        if abs(change) <= least[first] or max(level[first], level[last]) <= 0:
            continue
        sharp = np.abs(np.diff(level[first : last + 1])).max() > max(abs(change) / 2, least[first])
        fresh = pace[first:last].max() > 2 * pace[max(0, first - span)] or first < 2 * span  # not a tail
        if sharp or (abs(change) > _LEAST_GRADUAL_STEP * largest and fresh and not upset[stretch[0]]):
            progress = (q[first : last + 1] - level[first]) / change
            waiting = progress[: np.argmax(progress > 0.5)] <= max(0.02, 3 * noise[first] / abs(change))
            start = first + 1 + int(np.flatnonzero(waiting).max(initial=0))
            if start > max(starts[-1:], default=0):
                starts.append(start)
    return starts


def _final(x: Array) -> float:
    return float(median(x[-max(len(x) // 5, 1) :]))


def settling_time(t: Array, x: Array, before: float) -> float:
    """Return the time until x stays within 5 % of its change from `before`, or within its final ripple."""
    known = np.isfinite(x)
    if known.sum() < 8:
        return np.nan
    t, x = t[known] - t[0], running_median(x[known], 3)
    tail = slice(-max(len(x) // 5, 4), None)
    final, index = median(x[tail]), np.arange(len(x[tail]), dtype=float)
    ripple = np.abs(without_trend(index, x[tail])).max()
    change = max(abs(final - before), abs(final - x[0]))
    if change <= 6 * ripple + 1e-9 * abs(final):  # it swings on, or its change is lost in the noise
        return np.nan
    beyond = np.abs(x - final) - max(_BAND * change, 2 * ripple)
    if not np.any(beyond > 0):
        return 0.0
    last = int(np.flatnonzero(beyond > 0)[-1])
    if last + 1 == len(x):
        return np.nan
    crossing = float(np.interp(0, -beyond[last : last + 2], t[last : last + 2]))
    return crossing if crossing <= _SETTLED_BY * t[-1] else np.nan


def power_steps(history: History, section: str, t: Array, values_dp: Array | None) -> dict[str, NDArray[Any]]:
    """Return columns with one row for each step. `t` and the measured `values_dp` have every row of the run."""
    results, steps = history.results[section], []
    q = results.get("q", np.array([]))
    if np.isfinite(q).sum() >= 10:
        q, span = forward_fill(q), max(history.blocks(history.hold / 2), 5)
        watched = next(results[name] for name in ("T_wall", "T_out", "q") if name in results)
        upset = np.zeros(len(q), bool)
        excursions = find_excursions(history, section)
        for excursion in excursions:
            upset[max(0, excursion.block - span // 2) : excursion.peak + span] = True
        burnouts = [excursion.block for excursion in excursions if not excursion.recovers]
        bounds = [0, *_starts(q, span, upset), len(q)]
        for previous, start, following in zip(bounds, bounds[1:], bounds[2:], strict=False):
            stop = min([following, *(block + 1 for block in burnouts if block > start)])
            q_before, q_after = _final(q[previous:start]), _final(q[start:stop])
            before = float(median(forward_fill(watched[max(0, start - 3) : start])))
            settling = settling_time(history.t[start:stop], watched[start:stop], before)
            # The later half, or more where the transient is over sooner.
            quiet = np.fmin(2 * settling, (history.t[stop - 1] - history.t[start]) / 2)
            rows = slice(int(np.searchsorted(t, history.t[start] + quiet)), int(history.edges[stop - 1]))
            rows = slice(max(rows.start, rows.stop - _MOST_ROWS), rows.stop)
            swing = (np.nan, np.nan) if values_dp is None else oscillation(t[rows], values_dp[rows])
            steps.append((history.edges[start], q_before, q_after, settling, *swing))
    return {
        name: np.array([step[i] for step in steps], kind) for i, (name, kind) in enumerate(_COLUMNS.items())
    }
