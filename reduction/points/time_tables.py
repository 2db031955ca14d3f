"""The tables of a run that go by time, and not by point: its events, its power steps, and every row."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from reduction.events.detection import find_events
from reduction.events.power_steps import power_steps
from reduction.marks import Decisions
from reduction.points.pipeline import Reduced
from reduction.properties.fluid import Fluid
from reduction.sections.evaluation import evaluate_rows
from reduction.steady_state.history import History, elapsed_seconds
from rig_configs.rig import Rig
from rig_configs.units import Array

CHF_STATE = ("fluid", "p", "T_fluid", "D", "G", "x_in", "D_heated", "L", "area_ratio")
_BLOCKS_BEFORE = 3
Columns = dict[str, NDArray[Any]]


def _with_chf_state(events: Columns, history: History, section: str, fluid: str) -> Columns:
    """Return the events, and at each CHF the state that correlations need: its median just before the wall rose."""
    is_chf = events["kind"] == "chf"
    values = np.full((len(is_chf), len(CHF_STATE) - 1), np.nan)
    if is_chf.any():
        state = history.sections[section].chf_state(history.results[section])
        blocks = pd.DataFrame(state, index=range(len(history.t)), columns=CHF_STATE[1:], dtype=float)
        for index, row in zip(np.flatnonzero(is_chf), events["row"][is_chf], strict=True):
            stop = history.covering(slice(row, row + 1)).stop
            values[index] = blocks.iloc[max(0, stop - _BLOCKS_BEFORE) : stop].median()
    return events | {"fluid": np.where(is_chf, fluid, "")} | dict(zip(CHF_STATE[1:], values.T, strict=True))


def event_columns(
    rig: Rig, reduced: Reduced, time: pd.Series, values: Mapping[str, Array], decisions: Decisions
) -> dict[str, Columns]:
    """Return the columns of the tables `events` and `steps`, if the run has a history."""
    if (history := reduced.history) is None:
        return {}
    t = elapsed_seconds(time)

    def timed(by_section: list[Columns]) -> Columns:
        joined = {name: np.concatenate([own[name] for own in by_section]) for name in by_section[0]}
        sections = np.repeat(list(rig.sections), [len(own["row"]) for own in by_section])
        order = np.argsort(rows := joined.pop("row"), kind="stable")
        ordered = {name: column[order] for name, column in joined.items()}
        return {
            "section": sections[order],
            "time": time.array[rows[order]],
            **ordered,
            "elapsed": t[rows[order]],
        }

    events, steps = [], []
    for name, section in rig.sections.items():
        found = find_events(history, name, reduced.onsets[name], decisions)
        events.append(_with_chf_state(found, history, name, rig.fluid or ""))
        drops = section.channels_for("pressure_drop")
        steps.append(power_steps(history, name, t, values[drops[0]] if drops else None))
    return {"events": timed(events), "steps": timed(steps)}


def series_table(rig: Rig, fluid: Fluid, time: pd.Series, values: Mapping[str, Array]) -> pd.DataFrame:
    """Return the results of every row, section by section."""
    results = evaluate_rows(rig, fluid, values)
    parts = []
    for code, name in enumerate(rig.sections):
        labels = {
            "section": pd.Categorical.from_codes(np.full(len(time), code), list(rig.sections)),
            "time": time,
        }
        parts.append(pd.DataFrame(labels | results[name], copy=False))
    return parts[0] if len(parts) == 1 else pd.concat(parts, ignore_index=True)
