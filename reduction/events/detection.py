"""What happened in a run: boiling's start and end, excursions of the wall, and which way the flux came."""

from collections.abc import Sequence
from operator import itemgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray

from reduction.events.evidence import SAME_AS_LIQUID
from reduction.events.excursions import find_excursions
from reduction.events.onset import Onset
from reduction.events.regime import cooling_of
from reduction.marks import Decisions
from reduction.results import SectionResults
from reduction.signals import forward_fill, highest_behind, median, middle_range, range_behind, running_median
from reduction.steady_state.history import History

_COLUMNS = {
    "row": "int64",
    "kind": "str",
    "q": "float64",
    "dT_sat": "float64",
    "dT_drop": "float64",
    "sensor": "str",
}


def _end_of_boiling(
    results: SectionResults, onset: int, stop: int, dry: int, calm: int, has_flow: bool
) -> int | None:
    """Return the first block before `stop` that cannot boil, or whose h is back at its value before the onset.

    From block `dry` on, a low h means a vapour film and not a quiet liquid.
    """
    since = {name: forward_fill(values[onset:stop]) for name, values in results.items()}
    if stop - onset < 3 or "q" not in since or "dT_sat" not in since:
        return None
    q, superheat = running_median(since["q"], 5), running_median(since["dT_sat"], 5)
    wet = np.arange(onset, stop) < dry
    ended = (superheat <= 0) | (wet & (q < 0.05 * since["q"][0]))
    if "h" in since:
        cooling = running_median(cooling_of(since, has_flow), 5)
        before = np.median(
            cooling_of({n: x[max(0, onset - 2) : onset + 1] for n, x in results.items()}, has_flow)
        )
        highest = highest_behind(cooling, calm)
        # After a step down the wall lags, and h dips for a while whether it boils or not.
        settled = range_behind(cooling, calm) < 0.05 * cooling
        has_boiled = np.maximum.accumulate(cooling) > SAME_AS_LIQUID * before
        eased = q < 0.95 * np.maximum.accumulate(q)
        if has_flow:
            flow = running_median(np.abs(since["m_dot"]), 5)
            eased |= flow > 1.05 * np.minimum.accumulate(flow)
        ended |= wet & settled & has_boiled & eased & (highest < SAME_AS_LIQUID * before)
    ended[0] = False
    return onset + int(np.argmax(ended)) if ended.any() else None


def find_events(
    history: History, section: str, onsets: Sequence[Onset], decisions: Decisions
) -> dict[str, NDArray[Any]]:
    """Return columns with one row for each event, in order of time.

    Marks of a kind replace what would be found of that kind.
    """
    results, count = history.results[section], len(history.t)
    q, superheat = (results.get(name, np.full(count, np.nan)) for name in ("q", "dT_sat"))

    def event(kind: str, block: int, **known: float | str) -> dict[str, object]:
        found = {"row": history.edges[block], "q": q[block], "dT_sat": superheat[block], "dT_drop": np.nan}
        return {"kind": kind, "sensor": "", **found, **known}

    def marked(kind: str) -> list[dict[str, object]]:
        rows = decisions.rows(kind, section)
        return [event(kind, history.covering(slice(row, row + 1)).start, row=row) for row in rows]

    excursions = find_excursions(history, section)
    ends = []
    for onset, stop in zip(onsets, [*(later.block for later in onsets[1:]), count], strict=False):
        dry = min((e.block for e in excursions if not e.recovers and e.block > onset.block), default=count)
        calm = max(history.blocks(history.hold / 2), 3)
        end = _end_of_boiling(results, onset.block, stop, dry, calm, history.sections[section].has_flow)
        if end is not None:
            ends.append(event("boiling_ends", end))
    events = [
        *(marked("onset") or [event("onset", onset.block, dT_drop=onset.drop) for onset in onsets]),
        *(marked("boiling_ends") or ends),
        *(event("excursion" if e.recovers else "chf", e.block, sensor=e.sensor) for e in excursions),
    ]
    events.sort(key=itemgetter("row"))
    return {name: np.array([each[name] for each in events], kind) for name, kind in _COLUMNS.items()}


def branches(history: History, section: str, windows: Sequence[slice]) -> list[str]:
    """Return `rising` or `falling` for each window of rows, by how its flux was reached; empty where unknown."""
    q = history.results[section].get("q")
    if q is None or not np.isfinite(q).any():
        return [""] * len(windows)
    q = running_median(forward_fill(q), 5)
    floor = 0.002 * np.abs(q).max()
    found, direction, since, previous = [], "", 0, float(q[0])
    for blocks in map(history.covering, windows):
        level = float(median(q[blocks]))
        ripple = middle_range(q[blocks], 0.05)
        # The way there may have led over a summit that was never held. A small overshoot does not count.
        way = q[since : blocks.start] - level
        far = way[np.abs(way) > max(0.1 * abs(level), 2 * ripple, floor)]
        if len(far):
            direction = "rising" if far[-1] < 0 else "falling"
        elif abs(level - previous) > max(0.01 * abs(level), ripple, floor):
            direction = "rising" if level > previous else "falling"
        found.append(direction)
        since, previous = blocks.stop, level
    return found
