"""The answers are those of the exponentials and sines put in: 5 % is left after τ ln 20."""

import numpy as np
import pandas as pd
import pytest

from reduction.events.power_steps import power_steps
from reduction.sections.surface import Surface
from reduction.steady_state.history import History


def steps_of(t, results, dp=None):
    history = History(
        t,
        np.arange(len(t) + 1),
        float(np.median(np.diff(t))),
        60.0,
        {},
        {"s": results},
        {"s": Surface.model_construct()},
    )
    return pd.DataFrame(power_steps(history, "s", t, dp))


def staircase(t, tau):
    return {
        "q": np.select([t < 300, t < 600], [1e4, 3e4], 2e4),
        "T_wall": 300 + sum(K * -np.expm1(-np.maximum(t - at, 0) / tau) for at, K in ((300, 10), (600, -5))),
    }


def uneven(end, period, seed=0):
    t = np.arange(0, end, period)
    t = t + np.random.default_rng(seed).uniform(-0.4, 0.4, len(t)) * period
    return t[(t < 0.6 * end) | (t > 0.63 * end)]


@pytest.mark.parametrize("tau", [5, 15, 35])
@pytest.mark.parametrize("t", [np.arange(900.0), uneven(900, 0.5)])
def test_each_step_has_its_settling_time_and_oscillation(t, tau):
    dp = 500 + np.random.default_rng(0).normal(0, 2, len(t)) + (t < 600) * 40 * np.sin(2 * np.pi * 0.137 * t)
    steps = steps_of(t, staircase(t, tau), dp)
    assert t[steps.row] == pytest.approx([300, 600], abs=1)
    assert (list(steps.q_before), list(steps.q)) == ([1e4, 3e4], [3e4, 2e4])
    assert list(steps.settling_time) == pytest.approx([tau * np.log(20)] * 2, rel=0.02, abs=0.7)
    assert steps.dp_amplitude[0] == pytest.approx(40, rel=0.02)
    assert steps.dp_frequency[0] == pytest.approx(0.137, rel=0.002)
    assert steps.loc[1, ["dp_amplitude", "dp_frequency"]].isna().all()


def test_a_wall_still_moving_has_no_settling_time():
    t = np.arange(900.0)
    assert list(steps_of(t, staircase(t, 120)).settling_time.isna()) == [True, True]


def test_without_a_wall_the_outlet_settles():
    t = np.arange(900.0)
    results = staircase(t, 10)
    steps = steps_of(t, {"q": results["q"], "T_out": results["T_wall"]})
    assert steps.settling_time[0] == pytest.approx(10 * np.log(20), rel=0.01)


@pytest.mark.parametrize("noise", [0.003, 0.03])
def test_a_noisy_flux_has_no_steps(noise):
    t = np.arange(20000.0)
    steps = steps_of(t, {"q": np.random.default_rng(0).normal(1e4, 1e4 * noise, len(t))})
    assert steps.empty
    assert steps.row.dtype == np.int64
