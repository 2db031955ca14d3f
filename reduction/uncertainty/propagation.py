"""Uncertainty by the GUM. It differentiates the reduction itself, so there is no second set of formulas."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtri

from reduction.properties.fluid import Fluid
from reduction.results import SectionResults
from reduction.uncertainty.averaging import Averages, bound_of_mean
from reduction.uncertainty.formulas import with_curvature
from reduction.uncertainty.sources import ErrorSource, with_errors
from rig_configs.rig import Rig
from rig_configs.units import Array

Model = Callable[[Rig, Fluid, Mapping[str, Array]], dict[str, SectionResults]]
"""From channel values to each section's results. It is given the points several times over, end to end.

The points are on the last axis of a result. A result of stations has one axis more.
"""

SCATTER = "scatter in the window"
_STEP = 0.05  # of a bound, to either side
_GROUPS, _DRAWS = 256, 64  # Monte Carlo: sets of geometry and properties, and sets of readings for each


@dataclass(frozen=True)
class Spread:
    """Of one result, at each point. All are 95 % bounds."""

    total: Array
    parts: Mapping[str, Array]
    """By source, to first order."""
    nonlinear: NDArray[np.bool_]
    """Where first order is not to be trusted."""


def _copies(
    model: Model, rig: Rig, fluid: Fluid, means: Mapping[str, Array], shifts: Mapping[str, Array], count: int
) -> dict[tuple[str, str], Array]:
    """Return the results for `count` copies of the points. `shifts` and the results have one row for each copy."""
    shifts = with_curvature(rig, means, shifts)
    values = {name: (x + shifts.get(name, np.zeros((count, 1)))).ravel() for name, x in means.items()}
    return {
        (section, column): x.reshape(*x.shape[:-1], count, -1).swapaxes(-2, 0)
        for section, results in model(rig, fluid, values).items()
        for column, x in results.items()
    }


def _channel_shifts(sources: Sequence[ErrorSource], shares: Array) -> dict[str, Array]:
    """Return how far each channel is moved. `shares` has a row for each copy and a column for each source."""
    shifts: dict[str, Array] = {}
    for source, share in zip(sources, shares.T, strict=True):
        for name, bound in source.channels.items():
            shifts[name] = shifts.get(name, 0.0) + np.outer(share, bound)
    return shifts


def _side_by_side(results: Mapping[tuple[str, str], Array]) -> Array:
    """Return the results as one array, by copy, result and point. Each station counts as a result."""
    return np.concatenate([x[:, None] if x.ndim == 2 else x for x in results.values()], axis=1)


def _scatter_bounds(slopes: Array, averages: Averages, widths: Array) -> Array:
    """Return each result's bound from scatter. The slopes have a row for each channel, moved by its width."""
    bounds = np.zeros(slopes.shape[1:])
    for point, deviations in enumerate(averages.scatter):
        by_width = np.ascontiguousarray(slopes[..., point]).T
        bounds[:, point] = bound_of_mean(by_width @ (deviations / np.maximum(widths[:, point, None], 1e-300)))
    return bounds


def first_order(
    model: Model, rig: Rig, fluid: Fluid, averages: Averages, sources: Sequence[ErrorSource]
) -> dict[tuple[str, str], Spread]:
    """Return each result's uncertainty to first order, by (section, column)."""
    means = averages.means
    # Each channel is also moved alone, by its own scatter, to carry that scatter through to the results.
    widths = np.array([rows.std(axis=1) for rows in averages.scatter]).T
    probes = (
        [ErrorSource(n, {n: w}) for n, w in zip(means, widths, strict=True)] if len(averages.scatter) else []
    )
    together, apart = [s for s in sources if s.channels], [s for s in sources if not s.channels]
    steps = _STEP * np.eye(len(together) + len(probes))
    shares = np.vstack([np.zeros((1, len(steps))), steps, -steps])
    batch = _copies(model, rig, fluid, means, _channel_shifts([*together, *probes], shares), len(shares))
    singly = [
        [_copies(model, *with_errors(rig, fluid, [source], [step]), means, {}, 1) for source in apart]
        for step in (_STEP, -_STEP)
    ]
    # All the results side by side, with one row for each copy: a loop over them would take longer than the sums.
    rows = _side_by_side(batch)
    up, down = (
        np.concatenate([*(_side_by_side({key: results[key] for key in batch}) for results in alone), half])
        for alone, half in zip(singly, (rows[1 : len(steps) + 1], rows[len(steps) + 1 :]), strict=True)
    )
    # At the edge of what can be computed, one side has to do.
    up, down = (
        np.where(np.isnan(up), 2 * rows[0] - down, up),
        np.where(np.isnan(down), 2 * rows[0] - up, down),
    )
    slopes = (up - down) / (2 * _STEP)
    bends = np.abs(up + down - 2 * rows[0])[len(apart) : len(sources)].sum(axis=0) / (2 * _STEP**2)
    scatter = _scatter_bounds(slopes[len(sources) :], averages, widths)
    names = [source.name for source in (*apart, *together)]
    total = np.sqrt(np.square([*slopes[: len(names)], scatter]).sum(axis=0)) + 0 * rows[0]
    nonlinear = bends > np.maximum(0.25 * total, 0.01 * np.abs(rows[0]))

    spreads, start = {}, 0
    for key, copies in batch.items():
        own = start if copies.ndim == 2 else slice(start, start + copies.shape[1])
        parts: dict[str, Array] = {}
        for name, part in zip(
            [*names, SCATTER], [*np.abs(slopes[: len(names), own]), scatter[own]], strict=True
        ):
            # A shared error may have the name of a channel.
            parts[name] = np.hypot(parts[name], part) if name in parts else part
        spreads[key] = Spread(total[own], parts, nonlinear[own])
        start += 1 if copies.ndim == 2 else copies.shape[1]
    return spreads


def monte_carlo(
    model: Model, rig: Rig, fluid: Fluid, means: Mapping[str, Array], sources: Sequence[ErrorSource]
) -> dict[tuple[str, str], Array]:
    """Return half the width of the central 95 % of each result, from the systematic sources alone."""
    from scipy.stats.qmc import Sobol

    def shares(count: int, of: Sequence[ErrorSource]) -> Array:
        """Return normal draws, with a bound at two standard deviations. Sobol points need fewer draws."""
        return np.asarray(ndtri(Sobol(len(of), seed=0).random(count)) / 2)

    together, apart = [s for s in sources if s.channels], [s for s in sources if not s.channels]
    groups = [
        _copies(model, *with_errors(rig, fluid, apart, fixed), means, _channel_shifts(together, each), _DRAWS)
        for fixed, each in zip(
            shares(_GROUPS, apart), np.split(shares(_GROUPS * _DRAWS, together), _GROUPS), strict=True
        )
    ]
    widths = {}
    for key in groups[0]:
        ordered = np.sort(np.vstack([group[key] for group in groups]), axis=0)  # NaN goes last
        known = np.isfinite(ordered).sum(axis=0, keepdims=True)
        low, high = (
            np.take_along_axis(ordered, (share * known).astype(int), 0)[0] for share in (0.025, 0.975)
        )
        widths[key] = (high - low) / 2
    return widths
