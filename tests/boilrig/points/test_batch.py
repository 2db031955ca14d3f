import os
import shutil
import subprocess
import sys

import pandas as pd
import pytest

import boilrig


@pytest.fixture
def sink(cases):
    return cases / "heat-sink"


def test_a_missing_column_is_named(cli, sink, tmp_path):
    pd.read_csv(sink / "points.csv").drop(columns="power").to_csv(tmp_path / "log.csv", index=False)
    outcome = cli("reduce", tmp_path / "log.csv", "--rig", sink / "points.toml", "--out", tmp_path / "out")
    outcome.refused("log.csv", "power")


def test_inputs_that_cannot_be_reduced(cli, sink, tmp_path):
    (tmp_path / "empty.csv").touch()
    rest = ["--rig", sink / "log.toml", "--out", tmp_path / "out"]
    cli("reduce", tmp_path / "empty.csv", *rest).refused("empty.csv", "empty")
    cli("reduce", tmp_path / "absent.csv", *rest).refused("absent.csv")
    cli("reduce", sink / "points.csv", *rest).refused("no time column", '"rows"')
    cli("reduce", sink / "log.csv", "--out", tmp_path / "out").refused("--rig")


def test_equal_stems_get_their_folders(sink, tmp_path):
    for name in ("mon/log.csv", "tue/log.csv", "tue/other.csv"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        shutil.copy(sink / "points.csv", tmp_path / name)
    points = boilrig.reduce(tmp_path, rig=sink / "points.toml").points
    assert list(points["run"].unique()) == ["mon_log", "tue_log", "other"]


def test_a_run_brings_its_rig_and_another_overrides_it(cli, tmp_path):
    run = boilrig.record("r134a-single", tmp_path / "run.parquet", simulate=True, duration="8 min", speed=1e6)
    cli("init", "r134a-single", tmp_path / "rig.toml")
    text = (tmp_path / "rig.toml").read_text(encoding="utf-8")
    (tmp_path / "rig.toml").write_text(text.replace("2025 mm^2", "4050 mm^2"), encoding="utf-8")
    own, other = boilrig.reduce(run).points, boilrig.reduce(run, rig=tmp_path / "rig.toml").points
    assert own["q"].to_numpy() == pytest.approx([1e4, 2e4], rel=1e-3)  # the schedule's first two steps
    assert other["q"].to_numpy() == pytest.approx(own["q"] / 2)


def test_series_has_every_row_of_runs_from_different_rigs(sink, tmp_path):
    pool = 'fluid = "Water"\nsteady.method = "rows"\n'
    pool += 'channels = { T_w1.unit = "degC", power.unit = "W/cm^2", p.constant = "1 atm" }\n'
    pool += 'sections.S = { kind = "surface", T_wall = "T_w1", q = "power", pressure = "p" }'
    (tmp_path / "pool.toml").write_text(pool)
    runs = [
        boilrig.import_logs(sink / log, tmp_path, rig=rig).runs[0]
        for log, rig in [("points.csv", tmp_path / "pool.toml"), ("log.csv", sink / "log.toml")]
    ]
    boilrig.reduce(runs, out=tmp_path / "out", series=True)
    series, log = pd.read_parquet(tmp_path / "out" / "series.parquet"), pd.read_csv(sink / "log.csv")
    assert list(series.columns[:3]) == ["run", "section", "time"] and not series.filter(like="U_").shape[1]
    assert series["run"].value_counts().to_dict() == {"log": 1500, "points": 6}
    assert series["T_sat"][:6].to_numpy() == pytest.approx(373.124, abs=1e-3)  # IAPWS-95 at one atmosphere
    assert series["q"][6:].to_numpy() == pytest.approx(0.97 * log["power"] / 2025e-6)
    assert list(pd.read_csv(tmp_path / "out" / "events.csv").columns[:4]) == [
        "run",
        "section",
        "time",
        "kind",
    ]


def test_a_runs_trip_and_notes_reach_the_results(released, tmp_path):
    result = boilrig.reduce(released / "run.parquet", out=tmp_path)
    assert any("heater was switched off" in text for text in result.warnings)
    assert any("overheating" in text for text in result.warnings)
    assert "première bulle" in result.report.read_text(encoding="utf-8")


def test_channels_with_no_uncertainty_are_named_once(cases, tmp_path):
    text = (cases / "heat-sink" / "log.toml").read_text(encoding="utf-8")
    (tmp_path / "rig.toml").write_text(text.replace(', uncertainty = "0.2 K"', ""), encoding="utf-8")
    for name in ("a.csv", "b.csv"):
        (tmp_path / name).write_bytes((cases / "heat-sink" / "log.csv").read_bytes())
    (said,) = [w for w in boilrig.reduce(tmp_path, rig=tmp_path / "rig.toml").warnings if "too small" in w]
    assert "T_in" in said


def test_only_our_own_stale_tables_are_removed(released, tmp_path):
    pd.DataFrame({"mine": [1.0]}).to_parquet(tmp_path / "profiles.parquet")
    for series in (True, False):
        boilrig.reduce(released / "run.parquet", out=tmp_path, series=series)
        assert (tmp_path / "series.parquet").exists() == series and (tmp_path / "profiles.parquet").exists()


def test_histories_are_drawn_for_few_runs_and_a_growing_batch_keeps_its_results(sink, tmp_path, monkeypatch):
    for module in ("batch", "report.chapters"):
        monkeypatch.setattr(f"boilrig.points.{module}.MOST_HISTORIES", 2)
    logs = [shutil.copy(sink / "log.csv", tmp_path / f"{name}.csv") for name in "abc"]

    def reduced(logs):
        result = boilrig.reduce(logs, rig=sink / "log.toml", out=tmp_path / "out")
        drawn = [name for name in result.figure_names if name.startswith("history")]
        return result.reused, drawn, "histories are not drawn" in result.report.read_text(encoding="utf-8")

    assert reduced(logs[:2]) == (0, ["history-a", "history-b"], False)
    assert reduced(logs) == (2, [], True)
    assert reduced(logs[1:]) == (1, ["history-b", "history-c"], False)


def test_the_command_with_all_its_processes_gives_the_points_of_a_plain_script(sink, tmp_path):
    """With a new cache, the command asks CoolProp elsewhere. It also shares the files and the figures."""
    logs = [shutil.copy(sink / "log.csv", tmp_path / f"{name}.csv") for name in "ab"]
    options = ["--rig", sink / "log.toml", "--out", tmp_path / "out", "--jobs", "2", "--series"]
    settings = os.environ | {"BOILRIG_CACHE": str(tmp_path / "cache")}
    command = [sys.executable, "-m", "boilrig", "reduce", *logs, *options]
    done = subprocess.run(command, capture_output=True, text=True, errors="replace", env=settings, check=True)
    assert "CoolProp" not in done.stdout + done.stderr and "Traceback" not in done.stderr
    plain = boilrig.reduce(logs, rig=sink / "log.toml")
    pd.testing.assert_frame_equal(
        pd.read_parquet(tmp_path / "out/points.parquet"), plain.points, check_exact=True
    )
    assert sorted(path.stem for path in tmp_path.glob("out/figures/*.pdf")) == sorted(plain.figure_names)
    assert len(pd.read_parquet(tmp_path / "out/series.parquet")) == 3000


def test_a_series_is_the_same_when_the_points_come_from_the_cache(sink, tmp_path):
    def reduced():
        result = boilrig.reduce(sink / "log.csv", rig=sink / "log.toml", out=tmp_path, series=True)
        return result.reused, (tmp_path / "series.parquet").read_bytes()

    first, second = reduced(), reduced()
    assert first[0] == 0 and second == (1, first[1])


def test_a_series_that_cannot_be_written_leaves_no_results(sink, tmp_path, monkeypatch):
    def full_disk(*_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("boilrig.output.tables.SeriesWriter.add", full_disk)
    with pytest.raises(OSError, match="No space"):
        boilrig.reduce(sink / "log.csv", rig=sink / "log.toml", out=tmp_path, series=True)
    assert not [path for path in tmp_path.iterdir() if path.name != ".cache"]
