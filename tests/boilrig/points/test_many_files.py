import hashlib
import json
import shutil

import pandas as pd
import pytest

import boilrig
from boilrig.runs.discovery import find_inputs


@pytest.fixture
def archive(cases, tmp_path):
    (tmp_path / "logs").mkdir()
    for name in ("run1", "run2", "run10"):
        shutil.copy(cases / "heat-sink" / "points.csv", tmp_path / "logs" / f"{name}.csv")
    shutil.copy(cases / "heat-sink" / "points.toml", tmp_path / "rig.toml")
    return tmp_path


def test_folders_patterns_and_names(tmp_path):
    names = ["a/run10.csv", "a/run2.csv", "a/run2.xlsx", "a/~$run2.xlsx", "a/run2.edits.toml", "a/x.bin"]
    for name in [*names, "b [old]/RUN10.txt", "a/out/points.csv", "a/out/provenance.json"]:
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / name).touch()
    found = find_inputs([tmp_path, tmp_path / "a" / "run10.csv"])
    assert list(found.files) == ["run2.csv", "run2.xlsx", "a_run10", "b [old]_RUN10"]
    assert "x.bin" in found.remarks[0]
    assert list(find_inputs(tmp_path / "*" / "run?.csv").files) == ["run2"]
    assert list(find_inputs(tmp_path / "b [old]" / "*").files) == ["RUN10"]


def test_a_bad_file_is_named_and_the_rest_go_on(cli, archive):
    (archive / "logs" / "run2.csv").write_text("")
    cli("reduce", archive / "logs", "--rig", archive / "rig.toml", "--out", archive / "out").refused(
        "run2.csv", status=1
    )
    assert list(pd.read_csv(archive / "out" / "points.csv")["run"].unique()) == ["run1", "run10"]
    assert "run2.csv" in (archive / "out" / "report.html").read_text(encoding="utf-8")


def test_results_never_replace_an_input(cli, archive):
    log = shutil.copy(archive / "logs" / "run1.csv", archive / "points.csv")
    cli("reduce", log, "--rig", archive / "rig.toml", "--out", archive).refused("is an input")


def test_results_are_the_same_in_other_processes_and_on_dask(archive):
    from distributed import LocalCluster

    def points(**how):
        return boilrig.reduce(archive / "logs", rig=archive / "rig.toml", **how).points

    alone = points()
    pd.testing.assert_frame_equal(points(jobs=2), alone, check_exact=True)
    options = {"host": "127.0.0.1", "protocol": "tcp", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=1, threads_per_worker=2, processes=False, **options) as cluster:
        pd.testing.assert_frame_equal(points(scheduler=cluster.scheduler_address), alone, check_exact=True)


@pytest.mark.usefixtures("no_report")
def test_a_second_pass_redoes_only_what_changed(archive, monkeypatch):
    logs, rig = archive / "logs", archive / "rig.toml"

    def again():
        return boilrig.reduce(logs, rig=rig, out=logs / "results")

    first, second = again(), again()
    assert (first.reused, second.reused) == (0, 3)
    pd.testing.assert_frame_equal(first.points, second.points, check_exact=True)
    (logs / "run1.csv").write_text((logs / "run1.csv").read_text().replace("23.746", "23.747"))
    assert again().reused == 2
    (logs / "run2.edits.toml").write_text('rig.ambient_pressure = "98 kPa"')
    assert again().reused == 2
    next((logs / "results" / ".cache").iterdir()).write_bytes(b"damaged")
    assert again().reused == 2
    rig.write_text(rig.read_text().replace("3 %", "4 %"))
    assert again().reused == 0
    monkeypatch.setattr("boilrig.points.cache.versions", lambda: {"boilrig": "next"})
    assert (
        again().reused == 0 and len(list((logs / "results" / ".cache").iterdir())) == 3 + 1
    )  # the damaged file may be the user's, so it is kept

    origin = json.loads((logs / "results" / "provenance.json").read_text())
    one, two, _ = origin["inputs"]
    assert one["sha256"] == hashlib.sha256((logs / "run1.csv").read_bytes()).hexdigest()
    assert origin["rigs"][one["rig"]] == rig.read_text() and "98 kPa" in two["edits"]
    assert "CoolProp" in origin["versions"]


def test_users_text_stays_text(cli, archive):
    rig = (archive / "rig.toml").read_text().replace("sections.A", 'sections."=1+1 $x^$"')
    (archive / "rig.toml").write_text(rig.replace("Heat sink", "<script>alert(1)</script>"))
    log = archive / "@SUM(1).csv"
    pd.read_csv(archive / "logs" / "run1.csv").assign(**{"<script>": "note"}).to_csv(log, index=False)
    assert cli("reduce", log, "--rig", archive / "rig.toml", "--out", archive / "out").status == 0
    html = (archive / "out" / "report.html").read_text(encoding="utf-8")
    assert "<script" not in html and "&lt;script&gt;" in html
    assert (archive / "out" / "points.csv").read_text().splitlines()[1].startswith("'@SUM(1),'=1+1")
