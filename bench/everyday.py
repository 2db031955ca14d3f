"""Whole commands on one log and on a folder of logs, beside the plain script that they replace."""

from itertools import count
from pathlib import Path

import numpy as np
import pandas as pd

from bench._tools import all_times, python, show

CASE = Path(__file__).parent.parent / "tests" / "cases" / "heat-sink"
PEER = Path(__file__).with_name("_by_hand.py")


def noisy_logs(folder, number):
    """Write copies of the case's log, each with its own noise, so that no result can serve twice."""
    folder.mkdir()
    log = pd.read_csv(CASE / "log.csv", index_col="time")
    noise = 0.3 * log.diff().abs().median().to_numpy()
    paths = [folder / f"{index}.csv" for index in range(number)]
    for index, path in enumerate(paths):
        (log + noise * np.random.default_rng(index).normal(size=log.shape)).round(4).to_csv(path)
    return paths


def compare(folder, what, inputs, logs, targets, repeats):
    """Cold is with an empty user cache, as after installing. Only "again" finds earlier results."""
    rounds, now = count(), {}

    def script():
        now["folder"] = folder / str(next(rounds))
        python(PEER, now["folder"] / "peer", *logs)

    def ours(out):
        command = ("-m", "boilrig", "reduce", inputs, "--rig", CASE / "log.toml", "--out")
        return lambda: python(*command, now["folder"] / out, cache=now["folder"] / "cache")

    peer, *times = np.array(all_times(script, ours("cold"), ours("warm"), ours("warm"), repeats=repeats))
    show(f"the script, {what}, median of {repeats}", f"{np.median(peer):.1f} s")
    for how, own in zip(("cold", "warm", "again, nothing changed"), times, strict=True):
        ratio, each = np.median(own) / np.median(peer), own / peer
        most = f", at most {targets[how]}" if how in targets else ""
        spread = f"{each.min():.2f} to {each.max():.2f}"
        show(
            f"  boilrig with its report, {how}",
            f"{np.median(own):.1f} s",
            f"ratio {ratio:.2f} ({spread}){most}",
        )
    cold, warm = (pd.read_parquet(now["folder"] / out / "points.parquet") for out in ("cold", "warm"))
    pd.testing.assert_frame_equal(cold, warm, check_exact=True)
    show("  points with cold and with warm caches", "identical")


def main(folder):
    log, targets = CASE / "log.csv", {"cold": 1.5, "warm": 1.0, "again, nothing changed": 0.4}
    python("-m", "boilrig", "reduce", log, "--rig", CASE / "log.toml", "--out", folder / "first")  # compiles
    compare(folder / "one", "one log", log, [log], targets, 7)
    compare(folder / "many", "100 logs", folder / "logs", noisy_logs(folder / "logs", 100), {"warm": 2.0}, 5)
