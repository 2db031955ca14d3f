"""The means of steady windows, and how far scatter leaves them uncertain."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from reduction.heater_power import heaters_of
from reduction.signals import median, spikes_in, student_t95
from rig_configs.rig import Rig
from rig_configs.units import Array

_MOST_BLOCKS = 512
_MOST_ROWS = 20_000


@dataclass(frozen=True)
class Averages:
    means: Mapping[str, Array]
    """Each channel's mean in each window."""
    scatter: Sequence[Array]
    """For each window, one row for each channel: its deviations from that mean, in time order."""
    warnings: Sequence[str] = ()
    rows: Sequence[Mapping[str, Array]] = ()
    """For each window, the rows of the formula channels and their inputs. A formula's spikes are NaN."""


def _spikes(rig: Rig, name: str, x: Array) -> NDArray[np.bool_]:
    """Return which of a channel's finite readings are lone spikes."""
    least = 1.0 if rig.channels[name].value_unit.measures("K") else 0.05 * abs(float(median(x)))
    return spikes_in(x, least)


def _with_true_power(rig: Rig, window: Mapping[str, Array]) -> dict[str, Array]:
    """Return a window's readings such that the mean voltage times the mean current is the mean of V·I.

    One of the two is held at its root mean square, and the other carries the power of each row.
    """
    result = dict(window)
    for held, carrier in (names for names in heaters_of(rig) if len(names) == 2):
        if len(x := window[held][np.isfinite(window[held])]):
            x = x[~_spikes(rig, held, x)]
            if rms := np.copysign(np.sqrt(np.mean(x**2)), x.mean()):
                result[held] = np.full_like(window[held], rms)
                result[carrier] = window[held] * window[carrier] / rms
    return result


def _formula_rows(rig: Rig, values: Mapping[str, Array], rows: slice) -> dict[str, Array]:
    """Return a window's rows of the formula channels and their inputs. Of a long window, return a sample."""
    formulas = [name for name in values if rig.channels[name].expression]
    window = {name: values[name][rows].copy() for name in rig.with_inputs(formulas)}
    for name in formulas:
        if len(kept := np.flatnonzero(np.isfinite(window[name]))):
            window[name][kept[_spikes(rig, name, window[name][kept])]] = np.nan
    if formulas and (count := rows.stop - rows.start) > _MOST_ROWS:
        # At random, since a regular stride could keep step with a switched heater.
        sample = np.random.default_rng(0).choice(count, _MOST_ROWS, replace=False)
        return {name: x[sample] for name, x in window.items()}
    return window


def average(rig: Rig, values: Mapping[str, Array], windows: Sequence[slice]) -> Averages:
    means = {name: np.full(len(windows), np.nan) for name in values}
    scatter, spikes = [], dict.fromkeys(values, 0)
    for point, rows in enumerate(windows):
        count = rows.stop - rows.start
        deviations = np.zeros((len(values), count))
        window = _with_true_power(rig, {name: column[rows] for name, column in values.items()})
        for index, (name, x) in enumerate(window.items()):
            if (known := np.isfinite(x)).any():
                lone = _spikes(rig, name, x if known.all() else x[known])
                spikes[name] += int(np.count_nonzero(lone))
                kept = np.flatnonzero(known)[~lone] if lone.any() or not known.all() else slice(None)
                means[name][point] = (used := x[kept]).mean()
                # Scaled so that their mean over all the rows has the error of the mean over those kept.
                deviations[index, kept] = (used - means[name][point]) * (count / len(used))
        starts = np.unique(np.linspace(0, count, _MOST_BLOCKS, endpoint=False).astype(int))
        scatter.append(np.add.reduceat(deviations, starts, axis=1) * (len(starts) / count))
    warnings = [
        f"{name}: {n} lone spike(s) in the steady windows are left out of the means."
        for name, n in spikes.items()
        if n and name in rig.used_channels  # a formula's spikes are judged on its own value
    ]
    return Averages(means, scatter, warnings, [_formula_rows(rig, values, rows) for rows in windows])


def bound_of_mean(deviations: Array) -> Array:
    """Return the 95 % bound on the mean of each row, where neighbouring readings need not be independent.

    The effective number of readings comes from the autocorrelation, summed until it first turns negative.
    """
    count = deviations.shape[1]
    if count < 2:
        return np.zeros(len(deviations))
    covariance = np.fft.irfft(np.abs(np.fft.rfft(deviations, 2 * count)) ** 2)[:, :count]
    variance = np.maximum(covariance[:, 0], 1e-300)
    before_zero = np.cumprod(covariance[:, 1:] > 0, axis=1)
    effective = count / (1 + 2 * (covariance[:, 1:] * before_zero).sum(axis=1) / variance)
    effective = np.maximum(effective, 2)
    # That sum is itself uncertain, the more so the more lags it took.
    freedom = np.minimum(effective - 1, np.maximum(count / (2 * before_zero.sum(axis=1) + 1), 4))
    return np.asarray(student_t95(freedom) * np.sqrt(covariance[:, 0] / count / (effective - 1)))
