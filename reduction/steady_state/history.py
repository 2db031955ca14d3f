"""A run thinned to about one row a second, in which steady states and events are sought."""

import math
from collections.abc import Callable, Hashable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reduction.heater_power import without_switching
from reduction.properties.fluid import Fluid
from reduction.readings import Readings
from reduction.results import SectionResults
from reduction.sections.base import Section, sections_of
from reduction.sections.evaluation import evaluate_rows
from reduction.signals import forward_fill
from rig_configs.rig import Rig
from rig_configs.units import Array

Finding = TypeVar("Finding")


@dataclass(frozen=True)
class History:
    t: Array
    """Seconds from the start of the run to each block."""
    edges: NDArray[np.intp]
    """Block i is the run's rows from edges[i] up to edges[i + 1]."""
    step: float
    hold: float
    """The shortest time for which a state must be held to count as a plateau."""
    values: Mapping[str, Array]
    results: Mapping[str, SectionResults]
    sections: Mapping[str, Section]
    walls: Mapping[str, Mapping[str, Array]] = field(default_factory=dict)
    """By section and thermocouple, the wetted wall's temperature. A section with only a mean wall has none."""
    _findings: dict[Hashable, Any] = field(default_factory=dict, init=False, repr=False, compare=False)

    def once(self, key: Hashable, find: Callable[[], Finding]) -> Finding:
        """Return what `find` returns. It is called only the first time for each key."""
        if key not in self._findings:
            self._findings[key] = find()
        finding: Finding = self._findings[key]
        return finding

    def forget(self) -> None:
        """Drop what `once` has kept. Call this after changing the results in place."""
        self._findings.clear()

    def blocks(self, seconds: float) -> int:
        return max(1, round(seconds / self.step))

    def covering(self, rows: slice) -> slice:
        first, last = np.searchsorted(self.edges, [rows.start, rows.stop - 1], side="right") - 1
        return slice(int(first), int(last) + 1)


def elapsed_seconds(time: pd.Series) -> Array:
    """Return the seconds since the first row. They keep rising where a logger's clock was set back."""
    steps = np.diff(time.to_numpy(dtype="datetime64[ns]")).astype(float) / 1e9
    if np.any(steps < 0):
        steps = np.where(steps < 0, np.median(np.abs(steps)), steps)
    return np.concatenate([[0.0], np.cumsum(steps)])


def longest_hold(rig: Rig, spacing: float, lasts: float = math.inf) -> float:
    """Return the time for which a state must be held. It is shorter in a run of under ten minutes."""
    return rig.steady.min_duration or max(min(60.0, lasts / 10), 10 * spacing)


def _block_medians(values: Mapping[str, Array], edges: NDArray[np.intp]) -> dict[str, Array]:
    """Return each block's median reading. Of a fast log, up to fifteen rows spread over the block are enough."""
    sizes = np.diff(edges)[:, None]
    taken = np.minimum(sizes, 15)
    place = np.arange(taken.max())
    rows = edges[:-1, None] + (2 * np.minimum(place, taken - 1) + 1) * sizes // (2 * taken)
    spare, firsts = np.flatnonzero(place >= taken), np.arange(len(rows)) * len(place)

    def medians(x: Array) -> Array:
        blocks = x[rows].astype(float, copy=False)
        has_gaps = np.isnan(blocks).any()
        blocks.put(spare, np.nan)
        blocks.sort()  # NaN comes last
        known = np.maximum((~np.isnan(blocks)).sum(axis=1), 1) if has_gaps else taken[:, 0]
        return np.asarray((blocks.take(firsts + (known - 1) // 2) + blocks.take(firsts + known // 2)) / 2)

    return {name: medians(x) for name, x in values.items()}


def _block_power(x: Array, edges: NDArray[np.intp], is_factor: bool) -> Array:
    """Return each block's mean power, or its r.m.s. voltage or current. A median misses a heater that is switched."""
    known = np.isfinite(x)
    x, counts = np.where(known, x, 0.0), np.add.reduceat(known.astype(float), edges[:-1])
    counts[counts == 0] = np.nan
    mean = np.add.reduceat(x, edges[:-1]) / counts
    return np.asarray(
        np.copysign(np.sqrt(np.add.reduceat(x**2, edges[:-1]) / counts), mean) if is_factor else mean
    )


def build_history(rig: Rig, fluid: Fluid, t: Array, values: Mapping[str, Array]) -> History:
    values = without_switching(rig, t, values)
    spacings = np.diff(t)
    spacing = float(np.quantile(spacings[spacings > 0], 0.9)) if t[-1] > 0 else 1.0
    hold = longest_hold(rig, spacing, t[-1])
    step = max(spacing, min(hold / 60, 1.0))
    block = np.round(t / step)
    edges = np.concatenate([[0], np.flatnonzero(np.diff(block)) + 1, [len(t)]])
    if len(edges) > len(t) / 1.5:  # hardly any block has two rows
        edges, medians = np.arange(len(t) + 1), dict(values)
    else:
        medians = _block_medians(values, edges)
        for section in sections_of(rig).values():
            names = section.channels_for("power")
            medians |= {name: _block_power(values[name], edges, len(names) > 1) for name in names}
    bridged = {name: forward_fill(column) for name, column in medians.items()}
    results = evaluate_rows(rig, fluid, bridged, groups=False)
    readings, sections = Readings(bridged, rig.channels), sections_of(rig)
    walls = {name: each.wall_by_sensor(readings, results[name]["q"]) for name, each in sections.items()}
    return History(t[edges[:-1]], edges, step, hold, medians, results, sections, walls)
