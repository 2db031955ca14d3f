"""Real answers are from the README of the real data. Made-up logs have the events that were put into them."""

import numpy as np
import pandas as pd
import pytest

from boilrig.rigs.loader import fluid_of, parse_rig
from reduction.events.detection import branches, find_events
from reduction.marks import Decisions, RowMark
from reduction.points.pipeline import reduce_run
from rig_configs.source import Source

POOL = """
name = "pool"
fluid = "Water"
steady = { method = "last", rows = 5 }
channels = { T = { unit = "K" }, q = { unit = "W/m^2" }, p = { unit = "Pa" } }
sections.s = { kind = "surface", T_wall = ["T"], q = "q", pressure = "p" }
"""
T_SAT = 371.99  # water at 97.3 kPa


def reduced(t, wall, q, decisions=Decisions()):  # noqa: B008
    rig = parse_rig(Source("pool", POOL))
    time = pd.Series(pd.to_datetime(t, unit="s", utc=True))
    values = {"T": wall, "q": q, "p": np.full(len(t), 97.3e3)}
    return reduce_run(rig, fluid_of(rig), time, values, decisions)


def events_of(t, wall, q, decisions=Decisions()):  # noqa: B008
    run = reduced(t, wall, q, decisions)
    events = pd.DataFrame(find_events(run.history, "s", run.onsets["s"], decisions))
    return events.assign(t=t[events.row])


def lagged(t, target, tau):
    wall = pd.Series(target).ewm(alpha=1 - np.exp(-(t[1] - t[0]) / tau), adjust=False).mean().to_numpy()
    return wall + np.random.default_rng(1).normal(0, 0.05, len(t))


def transient(real_data, test):
    log = pd.read_csv(real_data / "pool-chf" / "curves.csv").query(f"test_id == 'Boiling-{test}'")
    return (
        log.time_s.to_numpy(),
        log.surface_temperature_C.to_numpy() + 273.15,
        log.iloc[:, -1].to_numpy() * 1e4,
    )


@pytest.mark.parametrize(
    ("test", "onset", "later"),
    [(412, 45.7, []), (413, 41.0, []), (416, 35.9, ["excursion"]), (417, 29.3, ["excursion"])],
)
def test_real_transients(real_data, test, onset, later):
    events = events_of(*transient(real_data, test))
    assert list(events.kind) == ["onset", *later]
    assert events.t[0] == pytest.approx(onset, abs=1.05)
    assert 7 < events.dT_sat[0] < 8.4
    assert 1 < events.dT_drop[0] < 1.9


@pytest.mark.parametrize("test", [413, 416, 417])
def test_real_transients_are_no_burnout_however_logged_and_wherever_they_end(real_data, test):
    log = transient(real_data, test)
    for every in (1, 4, 10):
        for stop in range(500, len(log[0]), 268):
            assert "chf" not in set(events_of(*(x[:stop:every] for x in log)).kind), (every, stop)


@pytest.mark.parametrize(("every", "period"), [(1, 1.0), (1, 0.1), (1, 0.01), (10, 1.0), (50, 5.0)])
def test_real_chf_at_any_rate(real_data, every, period):
    wall, q = np.loadtxt(real_data / "pool-chf" / "boiling-32_temp_heat_flux.txt", skiprows=1)[::every].T
    events = events_of(np.arange(len(q)) * period, wall + 273.15, q * 1e4)
    assert list(events.kind) == ["chf"]
    assert events.q[0] == pytest.approx(185.07e4, rel=0.005)


@pytest.mark.parametrize("period", [0.05, 1.0, 4.0])
@pytest.mark.parametrize("ending", ["cut", "log ends", "film"])
@pytest.mark.parametrize("delay", [5, 150])
def test_chf_of_a_heater_at_set_power(period, ending, delay):
    start = 600 + delay
    t = np.arange(0, start + (20 if ending == "log ends" else 300), period)
    q = np.select([t < 300, t < 600], [8e5, 9e5], 1e6)
    wall = lagged(t, T_SAT + 20 * (q / 1e6) ** (1 / 3), 5) + 200 * (
        1 - np.exp(-np.maximum(t - start, 0) / 90)
    )
    if ending == "cut":
        off = t > start + 20
        q, wall = np.where(off, 0, q), np.where(off, T_SAT + 60 * np.exp((start + 20 - t) / 30), wall)
    events = events_of(t, wall, q)
    assert list(events.kind) == ["chf"]
    assert events.t[0] == pytest.approx(start, abs=5)
    assert events.q[0] == pytest.approx(1e6)
    assert events.dT_sat[0] == pytest.approx(20, abs=1)


@pytest.mark.parametrize("period", [0.2, 5.0])
@pytest.mark.parametrize("tau", [2, 60])
@pytest.mark.parametrize(("low", "high"), [(0, 4e5), (1e5, 4e5), (3e5, 4.5e5)])
@pytest.mark.parametrize("end", [630, 1200])
def test_a_power_step_is_no_event(period, tau, low, high, end):
    t = np.arange(0, end, period)
    q = np.select([t < 600, t < 900], [low, high], 0.0)
    assert events_of(t, lagged(t, T_SAT - 5 + q / 8000, tau), q).empty


def test_no_events_keep_their_columns_and_a_glitch_is_none():
    t = np.arange(300.0)
    run = reduced(t, T_SAT + 10 + 500.0 * (t == 100), np.full(300, 1e5))
    events = pd.DataFrame(find_events(run.history, "s", run.onsets["s"], Decisions()))
    assert events.empty
    assert list(events) == ["row", "kind", "q", "dT_sat", "dT_drop", "sensor"]
    assert (events.row.dtype, events.q.dtype) == (np.int64, np.float64)


def hysteresis():
    """Boiling doubles h from 700 s to 1500 s."""
    t = np.arange(0, 1800, 0.5)
    q = np.array([2e4, 4e4, 6e4, 8e4, 4e4, 2e4])[(t // 300).astype(int)]
    return t, lagged(t, T_SAT + q / np.where((t > 700) & (t < 1500), 8000, 4000), 6), q


def test_onset_and_end():
    events = events_of(*hysteresis())
    assert list(events.kind) == ["onset", "boiling_ends"]
    assert events.t[0] == pytest.approx(700, abs=2)
    assert events.dT_drop[0] == pytest.approx(7.5, abs=0.3)
    assert list(events.q) == [6e4, 2e4]


def test_marks_replace_what_is_found():
    events = events_of(*hysteresis(), Decisions(marks=[RowMark(801, "onset"), RowMark(2601, "boiling_ends")]))
    assert list(zip(events.row, events.kind, strict=True)) == [(801, "onset"), (2601, "boiling_ends")]
    assert events.dT_drop.isna().all()


def test_branches():
    t = np.arange(700.0)
    q = np.repeat([2e4, 4e4, 4e4, 9e4, 6e4, 6e4, 6.2e4], 100) + np.random.default_rng(2).normal(0, 100, 700)
    windows = [slice(start + 50, start + 100) for start in (0, 100, 200, 400, 500, 600)]  # none at the summit
    found = branches(reduced(t, T_SAT + q / 4000, q).history, "s", windows)
    assert found == ["", "rising", "rising", "falling", "falling", "rising"]
