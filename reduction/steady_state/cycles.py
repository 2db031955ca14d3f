"""Settings that cycle, such as a chiller, an oscillating flow or a switched heater."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy.fft import next_fast_len

from reduction.signals import white_noise
from rig_configs.units import Array


@dataclass(frozen=True)
class Cycle:
    span: slice
    period: float
    """In blocks of the history."""
    swing: float
    """From trough to crest."""


def _mismatch(x: Array) -> Array:
    """Return the mean square difference between x and itself at each lag, up to 0.6 of its length. x has mean zero."""
    length, lags = len(x), int(0.6 * len(x))
    size = next_fast_len(length + lags, real=True)
    spectrum = np.fft.rfft(x, size)
    products = np.fft.irfft(spectrum.real**2 + spectrum.imag**2, size)[:lags]
    squares = np.concatenate([[0], (x * x).cumsum()])
    total = squares[length : length - lags : -1] + squares[-1] - squares[:lags] - 2 * products
    return np.asarray(total / np.arange(length, length - lags, -1))


def _period(x: Array, noise: float, variance: float) -> float | None:
    """Return the shortest lag at which x repeats itself, or None if it does not. x has mean zero."""
    mismatch = _mismatch(x)
    floor = min(2 * noise**2, mismatch[1:].min())
    highest = np.maximum.accumulate(mismatch)
    repeats = (mismatch - floor < 0.2 * (highest - floor)) & (highest > max(2.5 * floor, variance))
    if not repeats.any():
        return None
    period, count = float(np.argmax(repeats)), 1
    low, high = int(period), int(1.4 * period) + 1
    while low < len(mismatch) - 1:  # a lag of many periods gives the period more exactly
        best = low + int(np.argmin(mismatch[low : high + 1]))
        if best == len(mismatch) - 1 or not repeats[best]:
            return period if count > 1 else None
        period, count = best / count, 2 * count
        low, high = int((count - 0.3) * period), int((count + 0.3) * period) + 1
    return period if count > 1 else None


def _is_staircase(x: Array, period: float) -> bool:
    """Return whether a repeating signal rests most of the time, as when an operator repeats a series of steps."""
    size = max(1, int(period / 60))
    means = x[: len(x) // size * size].reshape(-1, size).mean(axis=1)
    moves = np.sort(np.abs(means[2:] - means[:-2]))
    return bool(moves[: len(moves) // 2].sum() < 0.08 * moves.sum())


def find_cycles(x: Array, least: Array, longest: float, longest_switched: float) -> list[Cycle]:
    """Return the stretches in which x repeats itself with a swing above `least`.

    Periods are at most `longest` blocks, or `longest_switched` for a signal that jumps between levels.
    A stretch that does not repeat is divided where its mean changes most, and each part is tried again.
    """
    cycles, spans = [], [slice(0, len(x))]
    while spans:
        span = spans.pop()
        part = x[span]
        if len(part) < 12:
            continue
        centred = part - part.sum() / len(part)
        variance = np.square(centred).sum() / len(part)
        if 3.5 * np.sqrt(variance) <= least[span].sum() / len(part):
            continue
        noise = white_noise(part)
        period = _period(centred, noise, variance)
        if period and period <= longest and (period <= longest_switched or not _is_staircase(part, period)):
            swing = np.sqrt(8) * (part - _cycle_mean(part, period)).std()  # as for a sine
            cycles.append(Cycle(span, period, float(swing)))
            continue
        before = np.arange(1, len(part))
        explained = centred[:-1].cumsum() ** 2 / (before * before[::-1]) / variance
        if explained.max() > 0.1 and np.sqrt(variance) > 1.3 * noise:
            cut = span.start + 1 + int(np.argmax(explained))
            spans += [slice(span.start, cut), slice(cut, span.stop)]
    return cycles


def _cycle_mean(x: Array, period: float) -> Array:
    """Return the mean over one period around each block. Near an end it is that of the first or last period."""
    edges, total = np.arange(len(x) + 1), np.concatenate([[0], np.cumsum(x)])
    starts = np.clip(edges[:-1] + 0.5 - period / 2, 0, len(x) - period)
    return np.asarray((np.interp(starts + period, edges, total) - np.interp(starts, edges, total)) / period)


def averaged_over(cycles: Sequence[Cycle], x: Array) -> Array:
    """Return a setting in which each cycle is replaced by its running mean."""
    x = x.copy()
    for cycle in cycles:
        x[cycle.span] = _cycle_mean(x[cycle.span], cycle.period)
    return x


def periods_in(cycles: Sequence[Cycle], step: slice) -> list[float]:
    """Return the periods of the cycles that run late in a step and fit into it about twice or more."""
    late = (step.start + 3 * step.stop) // 4
    fitting = (
        c for c in cycles if c.span.start <= late < c.span.stop and 1.6 * c.period <= step.stop - step.start
    )
    return sorted({cycle.period for cycle in fitting})


def without_cycles(signals: Array, periods: Sequence[float]) -> Array:
    """Return the columns of `signals` less their harmonics of these periods.

    The harmonics are fitted together with decaying terms, so that the approach to a steady state is kept.
    """
    i = np.arange(len(signals))
    phases = np.column_stack(
        [
            2 * np.pi * n * i / period
            for period in periods
            for n in range(1, max(1, min(6, int(period / 3))) + 1)
        ]
    )
    waves = np.hstack([np.sin(phases), np.cos(phases)])
    decays = np.exp(-np.outer(i / len(i), [0, 1, 4, 12, 36]))
    fitted = slice(len(i) // 20, None, 1 + int(min(len(i) / 500, min(periods) / 30)))
    weights = np.linalg.lstsq(np.hstack([waves, decays])[fitted], signals[fitted], rcond=1e-6)[0]
    return np.asarray(signals - waves @ weights[: waves.shape[1]])
