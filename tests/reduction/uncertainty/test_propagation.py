import numpy as np
import pandas as pd
import pytest
from GTC import ureal
from scipy.signal import lfilter

import boilrig
from boilrig.rigs.loader import fluid_of, parse_rig
from reduction.marks import Decisions
from reduction.points.pipeline import reduce_run
from reduction.points.undeclared import undeclared
from rig_configs.errors import InputError
from rig_configs.source import Source

RIG = """
fluid = "Water"
steady.method = "rows"
[channels]
T_in = { unit = "K", uncertainty = "0.1 K" }
T_out = { unit = "K", uncertainty = "0.1 K" }
T_w = { unit = "K", uncertainty = "0.3 K" }
p = { unit = "Pa" }
m = { unit = "kg/s", uncertainty = "1 %" }
P = { unit = "W", range = ["0 W", "500 W"], uncertainty = ["0.5 %", "0.2 % FS"] }
[uncertainty]
properties = { k = "3 %" }
shared.junction = { channels = ["T_in", "T_out", "T_w"], uncertainty = "1 K" }
[sections.A]
kind = "heat_sink"
channel_count = 10
channel_width = "1 ± 0.02 mm"
channel_depth = "2 mm +/- 50 um"
channel_length = "40 mm"
heated_area = "10 cm^2 ± 1 %"
heat_loss = "4 ± 1 %"
T_in = "T_in"
T_out = "T_out"
T_wall = "T_w"
pressure = "p"
flow = "m"
power = "P"
"""
TRUE = {"T_in": 300.0, "T_out": 309.2, "T_w": 320.0, "p": 2e5, "m": 0.005, "P": 200.0}


def reduced(values, text=RIG, windows=()):
    rig = parse_rig(Source("rig", text))
    values = {name: np.atleast_1d(np.asarray(x, dtype=float)) for name, x in values.items()}
    time = pd.Series(pd.to_datetime(np.arange(len(values["p"])), unit="s", utc=True))
    return reduce_run(rig, fluid_of(rig), time, values, Decisions(windows))


def test_the_reference_case(cases):
    """expected.csv was computed outside this project."""
    folder = cases / "heat-sink"
    points = boilrig.reduce(folder / "points.csv", rig=folder / "points.toml").points
    for name, expected in pd.read_csv(folder / "expected.csv").filter(like="U_").items():
        assert points[name].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-3), name


def test_a_shared_error_with_a_channels_name_adds_to_that_channels_own():
    result = reduced(TRUE, RIG.replace("shared.junction", "shared.T_w"))
    assert result.points["U_T_wall"][0] == pytest.approx((0.3**2 + 1**2) ** 0.5)  # by hand, as in the GUM
    assert result.budget.query("result == 'dT_sat'")["share"].sum() == pytest.approx(1)


def test_a_correlated_case_agrees_with_the_gtc_package():
    def given(value, bound):
        return ureal(value, bound / 2)

    junction = given(0, 1)
    T_in, T_out, T_w = (
        given(TRUE[n], bound) + junction for n, bound in [("T_in", 0.1), ("T_out", 0.1), ("T_w", 0.3)]
    )
    q = (given(200, 1) + given(0, 1)) * (1 - given(0.04, 0.01)) / given(1e-3, 1e-5)
    width, depth = given(1e-3, 2e-5), given(2e-3, 5e-5)
    h = q / (T_w - (T_in + T_out) / 2)
    expected = {"q": q, "T_wall": T_w, "T_fluid": (T_in + T_out) / 2, "h": h}
    expected |= {"D": 2 * width * depth / (width + depth), "G": given(0.005, 5e-5) / (10 * width * depth)}
    result = reduced(TRUE)
    for name, number in expected.items():
        assert result.points[f"U_{name}"][0] == pytest.approx(2 * number.u, rel=1e-4), name
    budget = result.budget.set_index(["result", "source"])["U"]
    assert ("h", "junction") not in budget and budget["dT_sat", "junction"] == pytest.approx(1)
    assert budget["Nu", "fluid's k"] == pytest.approx(0.03 * result.points["Nu"][0], rel=1e-4)


def correlated_noise(draw, shape, memory):
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], draw.normal(size=(shape[0], shape[1] + 100)))[
        :, 100:
    ]


def test_over_many_rigs_the_intervals_hold_the_truth():
    """Each window is another rig: its sensors have their own seeded errors, and its true geometry differs."""
    draw, count, rows = np.random.default_rng(0), 1500, 120

    def error(bound):
        return draw.normal(0, bound / 2, (count, 1))

    junction = error(1)
    values = {
        n: TRUE[n] + junction + error(bound) for n, bound in [("T_in", 0.1), ("T_out", 0.1), ("T_w", 0.3)]
    }
    values |= {"p": 2e5 + error(0), "m": 0.005 + error(5e-5), "P": 200 + error(1) + error(1)}
    noise = {"T_in": 0.1, "T_out": 0.2, "T_w": 0.7, "p": 50, "m": 5e-5, "P": 2}
    logged = {
        n: (x + noise[n] * correlated_noise(draw, (count, rows), 0.5)).ravel() for n, x in values.items()
    }
    q = 200 * (0.96 + error(0.01)) / (1e-3 + error(1e-5))
    truth = {
        "q": q,
        "T_wall": 320,
        "h": q / 15.4,
        "G": 0.005 / (10 * (1e-3 + error(2e-5)) * (2e-3 + error(5e-5))),
    }
    points = reduced(logged, windows=[slice(n * rows, (n + 1) * rows) for n in range(count)]).points
    for name, true in truth.items():
        assert 0.93 <= np.mean(np.abs(points[name] - np.ravel(true)) <= points[f"U_{name}"]) <= 0.97, name


def test_monte_carlo_agrees_where_first_order_holds_and_a_flag_says_where_not():
    values = {name: [x, x] for name, x in TRUE.items()} | {"T_w": [320, 305.1]}
    linear = reduced(values).points
    sampled = reduced(values, RIG.replace("[uncertainty]", '[uncertainty]\nmethod = "monte_carlo"')).points
    for name in ("U_q", "U_h", "U_Nu", "U_Re", "U_dT_sat"):
        assert sampled[name][0] == pytest.approx(linear[name][0], rel=0.06), name
    assert ["nonlinear" in flags for flags in linear["flags"]] == [False, True]
    # h goes as 1 / (0.5 K ± 0.308 K), whose central 95 % is known exactly.
    spread = 0.98 * np.sqrt(0.3**2 + 0.1**2 / 2)
    assert sampled["U_h"][1] == pytest.approx(192e3 / 2 * (1 / (0.5 - spread) - 1 / (0.5 + spread)), rel=0.08)


def test_what_is_not_declared_is_listed():
    listed = undeclared(parse_rig(Source("rig", RIG)))
    assert {"p", "A.channel_length", "fluid's mu"} <= set(listed)
    assert not {"T_w", "A.channel_width", "fluid's k"} & set(listed)


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("1 ± 0.02 mm", "1 mm ± 2 K", "line 17.*channel_width.*temperature"),
        ('"T_out", "T_w"]', '"T_out", "P"]', "junction.*'P'"),
        ('"T_out", "T_w"]', '"T_out", "Tw"]', "no channel 'Tw'"),
    ],
)
def test_a_wrong_tolerance_is_refused(old, new, words):
    with pytest.raises(InputError, match=words):
        parse_rig(Source("rig", RIG.replace(old, new)))
