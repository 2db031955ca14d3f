"""The operating conditions of a batch: which points lie on one curve, and a short label for each curve.

A condition is a fluid, a mass flux, an inlet state and a pressure. For a pool, the subcooling is the inlet state.
"""

from collections import Counter
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from rig_configs.units import Array

Rows = NDArray[np.intp]

# Two states within these steps are one condition. The steps of G and p are relative.
_STEPS = {"G": 0.06, "T_in": 2.0, "x_in": 0.03, "subcooling": 2.0, "p": 0.04}
_RELATIVE = ("G", "p")
_CREEP = 4.0  # steps by which the state may move as the flux goes on to a new value
_NEW_FLUX = 0.03  # a flux is new if it lies this share beyond the earlier ones
_REMEMBERED = 200  # points of a sweep with which the next one is compared


def _states(points: pd.DataFrame) -> pd.DataFrame:
    """Return each point's state in SI units. What does not apply to a point is NaN."""
    known = points.reindex(columns=["G", "T_in", "x_in", "p", "T_sat", "T_fluid"]).astype(float)
    is_pool = known["G"].isna() & known["T_in"].isna()
    # A two-phase inlet is at saturation, so its temperature says nothing that the pressure does not.
    wet = known["x_in"] > _STEPS["x_in"] / 2
    return pd.DataFrame(
        {
            "G": known["G"].clip(lower=0.1),
            "T_in": known["T_in"].mask(wet),
            "x_in": known["x_in"].where(wet),
            "subcooling": (known["T_sat"] - known["T_fluid"]).clip(lower=0).where(is_pool),
            "p": known["p"].clip(lower=1.0),
        }
    )


def _in_steps(states: pd.DataFrame) -> Array:
    """Return the states on a scale on which a difference of 1 parts two conditions."""
    scaled = states.assign(
        x_in=states["x_in"].fillna(0), **{name: np.log(states[name]) for name in _RELATIVE}
    )
    return np.asarray(scaled / pd.Series(_STEPS), dtype=float)


def _largest(differences: Array) -> float:
    return float(np.abs(differences).max())


def _typical(rows: Array) -> Array:
    """Return the median of each column, none of which has a gap. For a few rows, `np.median` is slow."""
    ordered = np.sort(rows, axis=0)
    return np.asarray((ordered[(len(rows) - 1) // 2] + ordered[len(rows) // 2]) / 2)


def _sweeps(q: Array, state: Array) -> list[Rows]:
    """Split points, in the order of measurement, wherever the state differs from that at the nearest flux."""
    starts = [0]
    for row in range(1, len(q)):
        first = max(starts[-1], row - _REMEMBERED)
        away = np.abs(q[first:row] - q[row])
        nearest = first + int(np.argmax(away <= away.min() + _NEW_FLUX * abs(q[row])))
        if _largest(state[row] - state[[nearest, row - 1]]) > 1:
            starts.append(row)
    return [np.arange(start, stop) for start, stop in pairwise([*starts, len(q)])]


def _distance(q: Array, state: Array, known: Rows, sweep: Rows) -> float:
    """Return how many steps a sweep is from a condition, at the same flux or on the whole."""
    ordered = known[np.argsort(q[known])]
    expected = np.column_stack([np.interp(q[sweep], q[ordered], column) for column in state[ordered].T])
    on_the_whole = _typical(state[sweep]) - _typical(state[known])
    at_same_flux = _largest(_typical(state[sweep] - expected))
    # Scatter makes single points unlike their neighbours. A longer sweep is compared flux by flux.
    return min(at_same_flux, max(_largest(on_the_whole), 0.5)) if len(sweep) < 3 else at_same_flux


def _creeps(q: Array, state: Array, known: Rows, sweep: Rows) -> bool:
    """Return whether a sweep carries the one before it on to new fluxes, with a state that has crept."""
    low, high, first = q[known].min(), q[known].max(), sweep[0]
    above = q[first] > high + _NEW_FLUX * abs(high) and q[first - 1] > high - _NEW_FLUX * abs(high)
    below = q[first] < low - _NEW_FLUX * abs(low) and q[first - 1] < low + _NEW_FLUX * abs(low)
    beyond = (above and np.median(q[sweep]) > high) or (below and np.median(q[sweep]) < low)
    # Two neighbours may be near by chance, in a table in random order. Creep shows in three points in a row.
    return bool(beyond) and any(
        _largest(np.diff(state[start : start + 3], axis=0)) <= _CREEP
        and (np.diff(q[start : start + 3]) * (1 if above else -1) > -_NEW_FLUX * abs(q[first])).all()
        for start in (first - 2, first - 1)
        if 0 <= start <= len(q) - 3
    )


def _conditions(q: Array, state: Array) -> list[Rows]:
    """Return the rows of each condition, for one section and one fluid."""
    sweeps = _sweeps(q, state)
    found: list[Rows] = []
    lows, highs = np.empty((2, len(sweeps), state.shape[1]))
    last = 0
    for sweep, following in zip(sweeps, [*sweeps[1:], None], strict=True):
        middle, count = _typical(state[sweep]), len(found)
        near = np.flatnonzero(((lows[:count] - 1 <= middle) & (middle <= highs[:count] + 1)).all(axis=1))
        distance, best = min(((_distance(q, state, found[i], sweep), int(i)) for i in near), default=(2, 0))
        is_stray = (
            count > 0
            and len(sweep) == 1
            and following is not None
            and _distance(q, state, found[last], sweep) <= 2
            and _distance(q, state, found[last], following) <= 1
        )
        if distance <= 1:
            last = best
        elif not (is_stray or (count and _creeps(q, state, found[last], sweep))):
            last = count
            found.append(sweep[:0])
        found[last] = np.concatenate([found[last], sweep])
        lows[last], highs[last] = state[found[last]].min(axis=0), state[found[last]].max(axis=0)
    return found


def _levels(values: pd.Series) -> pd.Series:
    """Return the values with near ones made equal, so that 298 and 301 get the same words."""
    name, ordered = str(values.name), values.dropna().sort_values()
    steps = (np.log(ordered) if name in _RELATIVE else ordered) / _STEPS[name]
    firsts: list[float] = []
    for step in steps:
        firsts.append(firsts[-1] if firsts and step - firsts[-1] < 0.7 else step)
    return ordered.groupby(np.array(firsts)).transform("median").reindex(values.index)


def _rounded(value: float, within: float) -> str:
    short = float(f"{value:.2g}")
    return f"{short if abs(short - value) <= within * value else float(f'{value:.3g}'):g}"


def _words(name: str, value: float) -> str:
    """Return one part of a label. It is plain ASCII, so that it can be typed in any terminal."""
    if np.isnan(value):
        return ""
    if name == "G":
        return f"{_rounded(value, 0.015)} kg/m2s" if value > 0.1 else "no flow"
    if name == "p":
        return f"{_rounded(value / 1e3, 0.005)} kPa"
    if name == "subcooling":
        return f"subcooled {value:.0f} K" if value >= _STEPS[name] / 2 else "saturated"
    return f"inlet x {value:.2f}" if name == "x_in" else f"inlet {round(value - 273.15)} C"


def _labels(typical: pd.DataFrame) -> list[str]:
    """Return a label for each condition. It names what differs, or the whole state if nothing does."""
    parts = pd.DataFrame({name: [_words(name, value) for value in _levels(typical[name])] for name in _STEPS})
    parts.insert(0, "fluid", typical["fluid"].to_numpy())
    differing = parts.loc[:, parts.nunique() > 1]
    labels, seen = [], Counter[tuple[str, str]]()
    for section, short, whole in zip(typical["section"], differing.to_numpy(), parts.to_numpy(), strict=True):
        text = ", ".join(filter(None, short if any(short) else whole))
        seen[section, text] += 1
        labels.append(text if seen[section, text] == 1 else f"{text} ({seen[section, text]})")
    return labels


def condition_labels(points: pd.DataFrame) -> pd.Series:
    """Return the label of each point's operating condition. The points must be in the order of measurement."""
    if points.empty:
        return pd.Series(index=points.index, dtype=str)
    states = _states(points)
    scaled, q = _in_steps(states), np.nan_to_num(points["q"].to_numpy(dtype=float))
    numbers, count = np.zeros(len(points), int), 0
    for rows in points.groupby(["section", "fluid"], sort=False, dropna=False).indices.values():
        # A point with a failed sensor keeps the state of the point before it.
        state = pd.DataFrame(scaled[rows]).ffill().bfill().fillna(0).to_numpy()
        for members in _conditions(q[rows], state):
            numbers[rows[members]] = count
            count += 1
    # A state is named as it was set: at the lowest fluxes, before it crept.
    rank = pd.Series(q).groupby(numbers).rank(method="first")
    early = (rank <= np.maximum(3, np.bincount(numbers)[numbers] / 4)).to_numpy()
    typical = states[early].groupby(numbers[early]).median().fillna(states.groupby(numbers).median())
    typical = typical.join(points[["section", "fluid"]].groupby(numbers).first())
    return pd.Series(np.array(_labels(typical))[numbers], index=points.index, dtype=str)


def with_conditions_of(points: pd.DataFrame, stations: pd.DataFrame) -> pd.DataFrame:
    """Return the stations, each with the `condition` of its point."""
    keys = ["run", "section", "point"]
    return stations.merge(points[[*keys, "condition"]], on=keys, how="left") if len(stations) else stations
