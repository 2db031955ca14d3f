import shutil
from dataclasses import replace
from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

import boilrig
from bench._tools import all_times, best_times, python, show
from boilrig.rigs.loader import fluid_of, load_rig
from daq.storage.run import read_run, write_run
from reduction.properties.coolprop import coolprop_fluid
from reduction.properties.fluid import Fluid
from reduction.readings import Readings
from reduction.sections.evaluation import evaluate, evaluate_rows

CASE = Path(__file__).parent.parent / "tests" / "cases" / "heat-sink"
TUBE, STATIONS = CASE.with_name("tube"), 30
SHORT, LONG, SAMPLE = 60_000, 660_000, 5000
OF_LIQUID = {"rho": "D", "cp": "C", "mu": "V", "k": "L", "i": "H"}
SATURATED = {
    "T_sat": ("T", 0),
    "i_l": ("H", 0),
    "i_v": ("H", 1),
    "rho_v": ("D", 1),
    "mu_v": ("V", 1),
    "sigma": ("I", 0),
}


def stretched(run, rows, hertz=10):
    """The same six plateaus, each held for longer. A little noise makes every row different."""
    data = run.data.iloc[np.arange(rows) * len(run.data) // rows].reset_index(drop=True)
    for name in data.columns.drop("time"):
        data[name] *= np.random.default_rng(list(name.encode())).normal(1, 1e-4, rows)
    data["time"] = pd.date_range(run.data["time"].iloc[0], periods=rows, freq=pd.Timedelta(seconds=1 / hertz))
    return data


def look_ups(rig, data):
    """What the reduction asks of its fluid for these rows. A repeat of a property and state counts once."""
    fluid, asked = fluid_of(rig), {}

    def noting(name):
        def law(*state):
            asked[name, *(x.tobytes() for x in state)] = name, state
            return fluid(name, *state)

        return law

    noted = Fluid(fluid.name, fluid.molar_mass, fluid.p_critical, {n: noting(n) for n in fluid.laws}, {})
    evaluate(rig, noted, Readings(in_SI(rig, data), rig.channels))
    return [(name, state) for name, state in asked.values() if len(state[0])]


def array_calls(fluid, asked):
    """One call for each state, with all the properties wanted there: CoolProp at its quickest."""
    from CoolProp.CoolProp import PropsSI

    calls = {}
    for name, state in asked:
        if name in OF_LIQUID:
            output, quality, inputs = OF_LIQUID[name], None, ("T|liquid", state[0], "P", state[1])
        else:
            output, quality = SATURATED[name]
            inputs = ("P", state[0], "Q", np.full_like(state[0], quality))
        key = quality, *(x.tobytes() for x in state)
        calls.setdefault(key, (inputs, {}))[1][output] = name, state
    return [
        (*look_up, values)
        for inputs, wanted in calls.values()
        for look_up, values in zip(
            wanted.values(), PropsSI(list(wanted), *inputs, fluid).reshape(-1, len(wanted)).T, strict=True
        )
    ]


def tube_of_many_stations(folder):
    """The tube case with more stations and no preheating, so that some stations are liquid and others boil."""
    walls = [f"T{number}" for number in range(STATIONS)]
    channels = "".join(f'{name} = {{ unit = "degC" }}\n' for name in walls)
    stations = ", ".join(f'{{ z = "{(n + 0.5) / STATIONS} m", T_wall = "{T}" }}' for n, T in enumerate(walls))
    text = (TUBE / "rig.toml").read_text(encoding="utf-8").partition("stations =")[0]
    text = text.replace("[channels]\n", f"[channels]\n{channels}") + f"stations = [{stations}]"
    (folder / "tube.toml").write_text(text, encoding="utf-8")
    point = dict(pd.read_csv(TUBE / "points.csv").iloc[-1]) | {"P_pre": 0.0} | dict.fromkeys(walls, 30.0)
    noise = np.random.default_rng(0)
    return load_rig(folder / "tube.toml"), {
        name: x * noise.normal(1, 1e-4, SHORT) for name, x in point.items()
    }


def in_SI(rig, data):
    return {
        name: c.value(data[name], rig.ambient_pressure) for name, c in rig.channels.items() if name in data
    }


def compare_stations(folder, sink, sink_data):
    tube, tube_data = tube_of_many_stations(folder)
    of_tube, of_sink = in_SI(tube, tube_data), in_SI(sink, sink_data)

    def with_local_results():
        fluid, readings = fluid_of(tube), Readings(of_tube, tube.channels)
        tube.sections["A"].at_stations(fluid, readings, evaluate_rows(tube, fluid, of_tube)["A"])

    series, local, peer = best_times(
        lambda: evaluate_rows(tube, fluid_of(tube), of_tube),
        with_local_results,
        lambda: evaluate_rows(sink, fluid_of(sink), of_sink),
    )
    show("the physics of one row of a heat sink", f"{1e6 * peer / SHORT:.2f} us")
    for what, taken in (
        (f"of one row and station of a tube of {STATIONS}", series),
        ("with all local results", local),
    ):
        show(f"  {what}", f"{1e6 * taken / SHORT / STATIONS:.2f} us")
        show("    ratio", f"{taken / STATIONS / peer:.2f}", "<= 1")


def reducing(folder, run, rows, hertz):
    """A job that runs the whole command, with its report."""
    path = folder / f"{rows}-{hertz}.parquet"
    write_run(replace(run, data=stretched(run, rows, hertz)), path)
    passes = count()

    def job():  # into a new folder each time, or the result would come from the cache
        out = folder / "results" / f"{path.stem}-{next(passes)}"
        python("-m", "boilrig", "reduce", path, "--series", "--out", out)

    return job


def compare_rows(folder, run, hertz, peer_job, repeats, target=""):
    jobs = [reducing(folder, run, rows, hertz) for rows in (SHORT, LONG)]
    short, long, peer = np.median(all_times(*jobs, peer_job, repeats=repeats), axis=1)
    ours, peer = (long - short) / (LONG - SHORT), peer / SAMPLE
    show(f"at {hertz} Hz, the command for {SHORT:,} and {LONG:,} rows", f"{short:.2f} and {long:.2f} s")
    show("  one more row, from run file to series.parquet", f"{1e6 * ours:.2f} us")
    show("  CoolProp's array calls for its look-ups", f"{1e6 * peer:.0f} us")
    show("  ratio", f"1/{peer / ours:.0f}", target)
    reports = (folder / "results" / f"{rows}-{hertz}-0" / "report.html" for rows in (SHORT, LONG))
    sizes = (report.stat().st_size / 1e3 for report in reports)
    show("  their reports", "{:.0f} and {:.0f} kB".format(*sizes), "about the same")
    shutil.rmtree(folder / "results")


def main(folder):
    boilrig.import_logs(CASE / "log.csv", folder, rig=CASE / "log.toml")
    run, rig = read_run(folder / "log.parquet"), load_rig(CASE / "log.toml")
    asked = look_ups(rig, stretched(run, SAMPLE))
    show("look-ups for each row", len(asked))
    compare_rows(folder, run, 10, lambda: array_calls(rig.fluid, asked), 9, "<= 1/25")
    compare_rows(folder, run, 1, lambda: array_calls(rig.fluid, asked), 3)

    fluid = coolprop_fluid(rig.fluid)
    pairs = [(name, fluid(name, *state), values) for name, state, values in array_calls(rig.fluid, asked)]
    relative = max(np.abs(fast / exact - 1).max() for _, fast, exact in pairs)
    kelvin = max(np.abs(fast - exact).max() for name, fast, exact in pairs if name == "T_sat")
    show("largest difference in a property", f"{relative:.0e}", "<= 1e-4")
    show("  in T_sat", f"{1e3 * kelvin:.0e} mK", "<= 1 mK")
    compare_stations(folder, rig, stretched(run, SHORT))
