"""Stations from the command to their files."""

import shutil

import pandas as pd
import pytest

import boilrig


@pytest.mark.parametrize("case", ["tube", "annulus"])
def test_the_reference_cases(cli, cases, tmp_path, case):
    outcome = cli(
        "reduce", cases / case / "points.csv", "--rig", cases / case / "rig.toml", "--out", tmp_path
    )
    assert outcome.status == 0 and "at stations" in outcome.out
    found, expected = (
        pd.read_parquet(tmp_path / "stations.parquet"),
        pd.read_csv(cases / case / "expected-stations.csv"),
    )
    for name, values in expected.items():
        tolerance = {"abs": 1e-5} if name == "x" else {"rel": 0.02 if name.startswith("U_") else 1e-4}
        assert found[name].tolist() == pytest.approx(values.tolist(), **tolerance), name
    assert set(found["flags"]) == {""}
    assert pd.read_csv(tmp_path / "stations.csv")["h [W/m^2/K]"].tolist() == pytest.approx(
        found["h"].tolist()
    )
    assert {"temperatures-along-a", "h-against-quality-a"} <= {
        path.stem for path in tmp_path.glob("figures/*")
    }


def test_a_batch_keeps_its_stations_in_the_cache_and_a_pool_leaves_none(cases, tmp_path, no_report):
    logs = [shutil.copy(cases / "tube/points.csv", tmp_path / name) for name in ("a.csv", "b.csv")]
    first, second = (boilrig.reduce(logs, rig=cases / "tube/rig.toml", out=tmp_path / "out") for _ in "12")
    assert second.reused == 2 and second.stations["run"].tolist() == ["a"] * 20 + ["b"] * 20
    pd.testing.assert_frame_equal(first.stations, second.stations)

    other = boilrig.reduce(
        cases / "heat-sink/log.csv", rig=cases / "heat-sink/log.toml", out=tmp_path / "out"
    )
    assert other.stations.empty and not list(tmp_path.glob("out/stations.*"))


def test_the_dry_stations_of_bennett_and_others(real_data):
    result = boilrig.reduce(real_data / "dry-out/points.csv", rig=real_data / "dry-out/rig.toml")
    dry = result.stations.query("regime == 'post_chf'")
    # Its authors found the first test wet throughout, and the last two stations of the second dry.
    assert dry[["point", "station"]].to_numpy().tolist() == [[2, 26], [2, 27]]
    assert result.points["regime"].tolist() == ["saturated", "post_chf"]
    assert result.points["z_dryout"].tolist() == pytest.approx([float("nan"), 5.4229], nan_ok=True)
    assert set(result.points["flags"]) == {""}
