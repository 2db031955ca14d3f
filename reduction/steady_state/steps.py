"""The steps of a run: one window for each, whether it had settled, and which steps gave no point."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from itertools import pairwise

import numpy as np

from reduction.signals import forward_fill, median, running_median
from reduction.steady_state.approach import still_to_come
from reduction.steady_state.cycles import periods_in, without_cycles
from reduction.steady_state.history import History
from reduction.steady_state.plateaus import find_plateaus, stretches_without_plateau
from reduction.steady_state.setpoints import find_settings
from reduction.steady_state.windows import best_late_window, drift_ratio, drifting_channel, least_settled
from rig_configs.rig import Rig
from rig_configs.units import Array

_JUDGED = ("q", "m_dot", "dp_channel", "T_wall", "T_fluid", "T_out", "T_in", "T_sat")
_LONG_STEP = 300.0  # s: in a longer step, even a slow block shows that it is moving
# d ln(wall excess) / d ln(q) is about 0.3 in nucleate boiling, and 1 without boiling.
_LEAST_RESPONSE = 0.18
_OTHER_FLOW, _OTHER_QUALITY = 0.05, 0.02  # a share of the flow, and a change of x_in, that alter h


@dataclass(frozen=True)
class Steps:
    windows: Sequence[slice] = ()
    """The run's rows behind each point."""
    drifting: Mapping[tuple[str, int, int], str] = field(default_factory=dict)
    """For a section and a window's start and stop: the channel that had not settled, or "" if all had."""
    warnings: Sequence[str] = ()

    def drifting_channel(self, rig: Rig, history: History, section: str, rows: slice) -> str:
        """Return the channel that had not settled in these rows, or "". A window set by hand is judged alone."""
        judged = self.drifting.get((section, rows.start, rows.stop))
        return drifting_channel(rig, history, section, history.covering(rows)) if judged is None else judged


def _remove_cycles(results: Mapping[str, Array], step: slice, periods: Sequence[float]) -> None:
    if names := [name for name in _JUDGED if name in results and np.isfinite(results[name][step]).all()]:
        cleaned = without_cycles(np.column_stack([results[name][step] for name in names]), periods)
        for name, column in zip(names, cleaned.T, strict=True):
            results[name][step] = column


def _flow_offsets_the_flux(results: Mapping[str, Array], before: slice, window: slice) -> bool:
    """Return whether the flow or the inlet's vapour changed with the flux, so that the wall need not have moved."""
    if "m_dot" not in results:
        return False
    then, now = ({k: median(results[k][part]) for k in ("q", "m_dot", "x_in")} for part in (before, window))
    more_flow = (now["m_dot"] - then["m_dot"]) * np.sign(now["q"] - then["q"])
    other_quality = abs(max(now["x_in"], 0) - max(then["x_in"], 0))
    return bool(more_flow > _OTHER_FLOW * abs(then["m_dot"]) or other_quality > _OTHER_QUALITY)


def _is_far_from_steady(rig: Rig, history: History, section: str, step: slice, window: slice) -> bool:
    """Return whether the wall has still to move by an amount that matters, however little it drifts in the window."""
    results = history.results[section]
    if not {"T_wall", "T_fluid", "q"} <= results.keys():
        return False
    # A rod measures the flux that reaches the wall at each moment.
    if history.sections[section].heater_sensor:
        return False
    size, length = window.stop - window.start, step.stop - step.start
    wall, fluid, t = results["T_wall"][step], results["T_fluid"][step], history.t[step]
    excess = forward_fill(wall - fluid)
    smooth = running_median(excess, 3)
    excess = np.where(np.abs(excess - smooth) > 8 * median(np.abs(np.diff(excess))), smooth, excess)
    level = float(excess[-size:].mean())
    allowed = max(rig.steady.drift * abs(level), rig.steady.temperature_drift)
    whole = still_to_come(t, excess, size, clear=3.3)
    # A quick first response can hide a slow second one from a fit of the whole step.
    tail = max(size, 2 * length // 3)
    late = still_to_come(t[-tail:], excess[-tail:], size, clear=5)
    if max(whole or 0, late or 0) > 1.5 * allowed:
        return True
    if step.start < 3 or t[-1] - t[0] > _LONG_STEP:
        return False
    # A very slow block hardly moves in a short step. What shows is that the wall has not followed the flux.
    before = slice(max(0, step.start - size), step.start)
    q_before, q = median(results["q"][before]), median(results["q"][window])
    if not min(q, q_before) > 0 or _flow_offsets_the_flux(results, before, window):
        return False
    # A boiling wall follows the flux with its superheat, whatever the liquid's subcooling.
    cold = "T_sat" if median(results["dT_sat"][window]) > 0 else "T_fluid"
    now, then = (median(results["T_wall"][part] - results[cold][part]) for part in (window, before))
    full, moved = now * np.log(q / q_before), now - then
    return bool(abs(full) > 3 * allowed and abs(moved / full) < _LEAST_RESPONSE)


def _listed(history: History, spans: Sequence[slice]) -> str:
    times = [f"{history.t[span.start]:.0f} to {history.t[span.stop - 1]:.0f} s" for span in spans]
    return ", ".join(times[:4]) + (", ..." if len(times) > 4 else "")


def _warnings(
    history: History, short: Sequence[slice], moving: Sequence[slice], cut: Sequence[slice]
) -> list[str]:
    by_hand = "list `windows` in the run's edits file"
    reasons = (
        (short, "the settings were held too briefly", "set a shorter `min_duration` under [steady]"),
        (
            moving,
            "a setting kept moving, as on a ramp",
            f"set a shorter `min_duration` under [steady], or {by_hand}",
        ),
        (
            cut,
            "the boiling changed before the wall had settled",
            f"raise `drift` under [steady], or {by_hand}",
        ),
    )
    return [
        f"{len(spans)} {'step' if len(spans) == 1 else 'steps'} gave no point, because {reason}"
        f" ({_listed(history, spans)}). To get a point there, {remedy}."
        for spans, reason, remedy in reasons
        if spans
    ]


def auto_windows(rig: Rig, history: History, breaks: Sequence[int]) -> Steps:
    """Return one window for each step. `breaks` are blocks at which boiling changed, and no window spans one."""
    settings = find_settings(rig, history)
    plateaus = find_plateaus(rig, history, settings)
    copies = {
        name: {k: x.copy() if k in _JUDGED else x for k, x in r.items()}
        for name, r in history.results.items()
    }
    calm = replace(history, results=copies)  # the results less their cycles

    def window_of(step: slice) -> slice:
        periods = periods_in(settings.cycles, step)
        if periods:
            for results in copies.values():
                _remove_cycles(results, step, periods)
            calm.forget()
        return best_late_window(rig, calm, step, max(periods, default=1.0))

    # A run with no plateau is not to be lost: its last step gives a point.
    plateaus = plateaus or [
        slice(int(max(settings.steps[settings.steps < len(history.t) - 2], default=0)), len(history.t))
    ]
    found: list[tuple[slice, slice]] = []
    cut = []
    for plateau in plateaus:
        cuts = [plateau.start, *sorted({b for b in breaks if plateau.start < b < plateau.stop}), plateau.stop]
        count, shortest = len(found), min(history.blocks(history.hold), max(5, (cuts[-1] - cuts[0]) // 2))
        for start, stop in pairwise(cuts):
            if len(cuts) > 2 and stop - start < (
                history.blocks(history.hold) if rig.steady.min_duration else shortest
            ):
                continue
            cut_short = stop < plateau.stop
            step = slice(start, stop - 2 * cut_short)
            window = window_of(step)
            if not cut_short or all(drift_ratio(rig, calm, name, window) <= 1 for name in rig.sections):
                found.append((step, window))
        if len(found) == count:
            cut.append(plateau)
    if not found:  # breaks have cut every plateau too short, and the run is not to be lost
        found.append((slice(*cuts[-2:]), window_of(slice(*cuts[-2:]))))
        cut.pop()

    windows, drifting = [], {}
    for step, window in found:
        rows = slice(int(history.edges[window.start]), int(history.edges[window.stop]))
        windows.append(rows)
        for name in rig.sections:
            channel = drifting_channel(rig, calm, name, window)
            if (
                not channel
                and step.stop - step.start > 2
                and _is_far_from_steady(rig, calm, name, step, window)
            ):
                channel = least_settled(rig, calm, name, step, ("wall",))
            drifting[name, rows.start, rows.stop] = channel
    short, moving = stretches_without_plateau(history, settings, plateaus)
    return Steps(windows, drifting, _warnings(history, short, moving, cut))
