import json

import numpy as np
import pandas as pd
import pytest

import boilrig

TUBE = """
fluid = "R134a"
[channels]
T_in = { constant = "290 K" }
p = { constant = "700 kPa" }
flow = { unit = "g/s" }
power = { unit = "W" }
T_w = { unit = "K" }
[sections.S]
kind = "tube"
diameter = "1 mm"
heated_length = "100 mm"
T_in = "T_in"
pressure = "p"
flow = "flow"
power = "power"
stations = [{ z = "95 mm", T_wall = "T_w" }]
"""
KATTO_OHNO = 203.3e3  # of that tube at 500 kg/m²s, computed separately
ZUBER = 1.108e6  # water at 1 atm, from Kim and Kaviany (2018)


def ranked(tables, **options):
    return boilrig.fit(tables, literature=True, **options).literature.set_index("Correlation")


def test_katto_ohno_on_the_nrc_tubes(cli, real_data, tmp_path):
    """Computed separately: an MAE of 11.98 % and a bias of 8.7 %."""
    text = cli("fit", real_data / "tube-chf/points.csv", "--literature", "--out", tmp_path).out
    scores = json.loads((tmp_path / "fit.json").read_text(encoding="utf-8"))["literature"]
    (found,) = [score for score in scores if "Katto" in score["name"]]
    assert (found["n"], round(found["mae_percent"], 2), round(found["bias_percent"], 1)) == (2257, 11.98, 8.7)
    assert {score["quantity"] for score in scores if score["n"] + score["n_outside"]} == {"CHF"}
    assert "pairs" not in found and "Katto" in text
    assert list(tmp_path.glob("figures/chf-katto*.png"))


def test_pools_and_flows_are_ranked_apart_and_stay_out_of_h():
    flow = {"fluid": "R134a", "p": 7e5, "G": 500, "D": 1e-3, "L": 0.1, "T_in": 290, "q": KATTO_OHNO / 1.1}
    pool = {"fluid": "water", "p": 101325, "q": ZUBER / 1.25}
    found = ranked(pd.DataFrame([flow, pool]).assign(regime="chf", dT_sat=20.0))
    assert set(found["Quantity"]) == {"CHF"}
    assert found.loc["Katto-Ohno 1984", ["Points", "Bias [%]"]].tolist() == pytest.approx([1, 10], abs=0.05)
    assert found.loc["Zuber 1959", ["Points", "Bias [%]"]].tolist() == pytest.approx([1, 25], abs=0.1)


def test_lienhard_and_dhir_agree_with_ht():
    from CoolProp.CoolProp import PropsSI
    from ht import Zuber

    def water(name, x):
        return PropsSI(name, "P", 5e5, "Q", x, "Water")

    q = Zuber(water("I", 0), water("H", 1) - water("H", 0), water("D", 0), water("D", 1), K=0.149)
    found = ranked(pd.DataFrame([{"fluid": "water", "p": 5e5, "q": q, "regime": "chf"}]))
    assert found.loc["Lienhard-Dhir 1973", "MAE [%]"] < 0.01


@pytest.mark.usefixtures("no_report")
def test_a_reductions_own_chf_is_ranked_with_the_flow_before_it(tmp_path):
    t = np.arange(640.0)
    q = np.where(t < 300, 0.5, 0.8) * KATTO_OHNO
    wall = (
        300 + q / 2e4 + np.interp(t, [600, 620], [0, 120]) + np.random.default_rng(0).normal(0, 0.03, len(t))
    )
    flow = np.where(t < 625, 500, 700) * np.pi / 4 * 1e-3
    log = pd.DataFrame({"flow": flow, "power": q * np.pi * 1e-4, "T_w": wall})
    log.assign(time=pd.to_datetime(t + 10**9, unit="s", utc=True)).to_parquet(tmp_path / "log.parquet")
    (tmp_path / "rig.toml").write_text(TUBE)
    out = tmp_path / "out"
    reduced = boilrig.reduce(tmp_path / "log.parquet", rig=tmp_path / "rig.toml", out=out)
    assert reduced.points.loc[0, ["limit", "limit_share"]].tolist() == [
        "katto_ohno",
        pytest.approx(0.5, 1e-3),
    ]
    for source in (out, out / "events.csv", reduced.events, [out, out / "events.csv"]):
        found = ranked(source).loc["Katto-Ohno 1984"]
        assert found[["Points", "Bias [%]"]].tolist() == pytest.approx([1, 25], abs=0.1)
    with pytest.warns(UserWarning, match="no Re for the condition"):
        assert "Katto-Ohno 1984" not in ranked(out, where="Re > 0").index
