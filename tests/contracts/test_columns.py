"""The names that users' scripts depend on, as the files have them. Add to them freely; change none."""

import re
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.parquet as pq
import pytest

import boilrig
from reduction.limits.heat_flux import TITLES
from reduction.points.flags import EXPLANATIONS

NUMBERS = """q [W/m^2], T_ir [K], T_wall [K], T_fluid [K], T_sat [K], dT_sat [K], h [W/m^2/K], h_sat [W/m^2/K],
    T_in [K], T_out [K],
    p [Pa], D [m], L [m], aspect_ratio [1], area_ratio [1], m_dot [kg/s], G [kg/m^2/s], Re [1], Pr [1], Nu [1],
    dp_pipe [Pa], dp_channel [Pa], f [1], Qr [1], Qr_latent [1], x_in [1], x_out [1], energy_balance [1],
    dp_friction [Pa], dp_acceleration [Pa], dp_gravity [Pa],
    Bo [1], We [1], N_conf [1], Fr [1], Ja [1], X_tt [1], p_reduced [1], rho_ratio [1]"""
BOUNDS = re.sub(r"(\w+) \[", r"U_\1 [", NUMBERS)
POINTS = f"""run, section, point, start, end, time_basis, simulated, fluid, regime, regime_basis, branch, flow_basis,
    dp_basis, h_basis, condition, flags, {NUMBERS}, z_dryout [m], x_dryout [1],
    limit, q_limit [W/m^2], limit_share [1], limit_outside, {BOUNDS}, U_z_dryout [m], U_x_dryout [1]"""
LOCAL = """z [m], p [Pa], x [1], q [W/m^2], T_wall [K], T_fluid [K], T_sat [K], dT_sat [K], h [W/m^2/K],
    h_sat [W/m^2/K], D [m], L [m], m_dot [kg/s], G [kg/m^2/s], Re [1], Pr [1], Nu [1], Bo [1], We [1], N_conf [1],
    Fr [1], Ja [1], X_tt [1], p_reduced [1], rho_ratio [1], area_ratio [1]"""
STATIONS = (
    f"run, section, point, station, simulated, fluid, condition, regime, regime_basis, flags, {LOCAL}, "
    + re.sub(r"(\w+) \[", r"U_\1 [", LOCAL)
)
TABLES = {
    "stations.csv": STATIONS,
    "stations.parquet": STATIONS,
    "points.csv": POINTS,
    "points.parquet": POINTS,
    "series.parquet": f"run, section, time, {NUMBERS.replace('T_ir [K],', '')}",
    "profiles.parquet": """run, section, point, method, y [m], T_ir [K], T_wall [K], T_fluid [K], q [W/m^2],
        h [W/m^2/K], U_T_wall [K], U_T_fluid [K], U_q [W/m^2], U_h [W/m^2/K]""",
    "budget.csv": "run, section, point, result, source, U, unit, share",
    "events.csv": """run, section, time, kind, q [W/m^2], dT_sat [K], dT_drop [K], sensor, elapsed [s], time_basis,
        simulated, fluid, p [Pa], T_fluid [K], D [m], G [kg/m^2/s], x_in [1], D_heated [m], L [m], area_ratio [1]""",
    "steps.csv": """run, section, time, q_before [W/m^2], q [W/m^2], settling_time [s], dp_amplitude [Pa],
        dp_frequency [Hz], elapsed [s], time_basis, simulated""",
}
FLAGS = """conductivity_uncertain, curved_profile, off_the_line,
    drifting, sensor_missing, out_of_range, sensor_disagrees, no_properties, flow_unknown, nonlinear,
    quality_unknown,
    regime_uncertain, no_frame, no_power, energy_balance, negative_flux, negative_superheat,
    negative_pressure_drop, pipes_dominate, vapour_in_sense_lines, liquid_above_saturation"""
LIMITS = """kinetic, zuber, modulated, hall_mudawar, katto_ohno, wojtan, choking, capillary_viscous, wick_superheat,
    perforation"""
WORDS = {
    "kind": "onset, boiling_ends, excursion, chf",
    "regime": "single_phase, subcooled, saturated, post_chf",
    "regime_basis": "saturation, mark, history, onset_superheat, criterion, convection, superheat",
    "branch": "rising, falling",
    "flow_basis": "meter, remainder, energy_balance",
    "dp_basis": "measured, shared_out",
    "h_basis": "wetted_area",
}
POOL = """
fluid = "Water"
channels = { T = { unit = "degC" }, q = { unit = "W/m^2" }, p = { unit = "Pa" } }
sections.s = { kind = "surface", T_wall = "T", q = "q", pressure = "p" }
"""
LOOP = """
fluid = "R134a"
network = {{ sections = ["A", "B", "C"], {network} }}
[channels]
{channels}
"""
SINK = """
[sections.{name}]
kind = "heat_sink"
channel_count = 21
channel_width = "1.5 mm"
channel_depth = "1.5 mm"
channel_length = "36 mm"
heated_area = "2025 mm^2"
fin_thickness = "0.5 mm"
conductivity = "copper"
T_in = "T_in"
T_out = "T_{name}"
T_wall = "T_wall"
pressure = "p"
pressure_drop = "{dp}"
flow = "{flow}"
power = "power"
{more}
"""


def names(text):
    return {name.strip() for name in text.split(",")}


def headers(path):
    if path.suffix == ".csv":
        return set(pd.read_csv(path, nrows=0))
    units = {field.name: (field.metadata or {}).get(b"unit") for field in pq.read_schema(path)}
    return {f"{name} [{unit.decode()}]" if unit else name for name, unit in units.items()}


def pool_log():
    """Boiling starts at 700 s and ends at 1500 s. It starts again, and the wall runs away twice, once for good."""
    t = np.arange(3300.0)
    q = np.array([2e4, 4e4, 6e4, 8e4, 4e4, 2e4, *[8e4] * 5])[(t // 300).astype(int)]
    wall = pd.Series(100 + q / np.where((t > 700) & (t < 1500) | (t > 2000), 8000, 4000)).ewm(span=12).mean()
    wall += np.interp(t, [2400, 2420, 2440, 3200, 3300], [0, 25, 0, 0, 200])
    return {"T": wall + np.random.default_rng(0).normal(0, 0.05, len(t)), "q": q, "p": 101325.0}


def cold_pool_curve():
    """A rig of a subcooled pool, and three points: too cold for bubbles, boiling, and under a vapour film."""
    rig = POOL.replace("channels = { ", 'steady.method = "rows"\nchannels = { T_b = { unit = "degC" }, ')
    points = {"T": [100.5, 115.0, 400.0], "T_b": 90.0, "q": [1e4, 5e5, 6e4], "p": 101325.0}
    return rig.replace('T_wall = "T"', 'T_wall = "T", T_bulk = "T_b"'), points


def loop(network, flows, drops=("dp",) * 3):
    """A rig of three sinks, and its log. Their walls are 10 K above saturation, which is too little for A."""
    readings = {"T_in": "10 degC", "T_wall": "30 degC", "p": "572 kPa", "power": "30 W", "total": "24 g/s"}
    readings |= {f"T_{name}": "13 degC" for name in "ABC"}
    readings |= dict.fromkeys(("m_A", "m_B"), "8 g/s") | dict.fromkeys(("dp", "dp_A"), "900 Pa")
    channels = "\n".join(f'{name} = {{ unit = "{text.split()[1]}" }}' for name, text in readings.items())
    sinks = [
        SINK.format(name=name, flow=flow, dp=dp, more='onset_superheat = "15 K"' * (name == "A"))
        for name, flow, dp in zip("ABC", flows, drops, strict=True)
    ]
    log = {name: np.full(20, float(text.split()[0])) for name, text in readings.items()}
    return LOOP.format(network=network, channels=channels) + "".join(sinks), log


@pytest.fixture(scope="module")
def outs(cases, tmp_path_factory):
    """Folders of results that, between them, have every column and word."""
    parallel = 'arrangement = "parallel", total_flow = "total"'
    made_up = {
        "pool": (POOL, pool_log()),
        "marked": (POOL, pool_log()),
        "curve": cold_pool_curve(),
        "balance": loop(parallel, ("m_A", "total", "total")),
        "remainder": loop(parallel, ("m_A", "m_B", "total")),
        "series": loop('arrangement = "series"', ("total",) * 3, ("dp_A", "dp", "dp")),
    }
    folder = tmp_path_factory.mktemp("columns")
    (folder / "marked.edits.toml").write_text('marks = [{ time = "700 s", kind = "onset" }]')
    jobs = {
        "foil": {
            "inputs": cases / "foil/point.csv",
            "rig": cases / "foil/rig.toml",
            "ir": cases / "foil/frame.csv",
        },
        "tube": {"inputs": cases / "tube/points.csv", "rig": cases / "tube/rig.toml"},
        "sink": {"inputs": cases / "heat-sink/log.csv", "rig": cases / "heat-sink/log.toml", "series": True},
    }
    for name, (rig, columns) in made_up.items():
        jobs[name] = {"inputs": folder / f"{name}.parquet", "rig": folder / f"{name}.toml"}
        log = pd.DataFrame(columns)
        log.assign(time=pd.to_datetime(log.index + 10**9, unit="s", utc=True)).to_parquet(
            jobs[name]["inputs"]
        )
        jobs[name]["rig"].write_text(rig)
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(
            "boilrig.points.report.chapters.write_reduction_report",
            lambda out, results, **_: results.write(out),
        )  # slow, and no table
        for name, job in jobs.items():
            assert not boilrig.reduce(**job, out=folder / name).failures
    return [folder / name for name in jobs]


@pytest.mark.parametrize("file", TABLES)
def test_each_table_has_these_columns_and_units(outs, file):
    found = set().union(*(headers(out / file) for out in outs if (out / file).exists()))
    assert found == names(TABLES[file])


@pytest.mark.parametrize("column", WORDS)
def test_each_column_of_words_has_these(outs, column):
    table = pd.concat(pd.read_csv(out / ("events.csv" if column == "kind" else "points.csv")) for out in outs)
    assert set(table[column].dropna()) == names(WORDS[column])


def test_the_flags_and_limits():
    assert set(EXPLANATIONS) == names(FLAGS)
    assert set(TITLES) == names(LIMITS)


def test_the_manual_has_every_name():
    manual = "\n".join(
        page.read_text(encoding="utf-8") for page in (Path(__file__).parents[2] / "docs").glob("*.md")
    )
    quoted = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", manual))))
    promised = {
        name.split()[0] for text in (*TABLES.values(), *WORDS.values(), FLAGS, LIMITS) for name in names(text)
    }
    assert {name.removeprefix("U_") for name in promised} - quoted == set()
