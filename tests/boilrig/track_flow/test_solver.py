"""Cases that OpenFOAM really runs."""

import json
import subprocess
from dataclasses import replace

import numpy as np
import psutil
import pytest

import boilrig
from boilrig.output.progress import listener
from boilrig.processes import usable_cores
from boilrig.track_flow.case import read_cell, write_case
from boilrig.track_flow.openfoam import find_openfoam
from boilrig.track_flow.solver import only_runner, reached, solve
from boilrig.track_flow.solver_output import Snapshots

SHORT = {"flux": "5 MW/m^2", "mesh": "1.5 mm", "time": "1 ms"}


@pytest.fixture(autouse=True)
def foam(unavailable, monkeypatch):
    monkeypatch.delenv("WM_PROJECT_DIR", raising=False)
    try:
        return find_openfoam()
    except boilrig.BoilrigError:
        unavailable("no OpenFOAM: docs/tracks.md says how to install it")


@pytest.fixture
def no_report(monkeypatch):
    monkeypatch.setattr("boilrig.track_flow.report.write_tracks_report", lambda *_: None)


def short(out, **options):
    return boilrig.tracks("canopy-wick", out=out, **SHORT | options)


def assert_balanced(balances):
    assert abs(balances["vapour_inflow"]) < 1e-6 and abs(balances["liquid_budget"]) < 1e-6
    assert abs(balances["volume_balance"]) < 1e-4


def test_the_track_is_unbroken_when_wide_and_broken_when_narrow(tmp_path, cli):
    """Kim and Kaviany (2018) find a stable track at 5.5 mm, and none below 2.5 mm."""
    options = ("--mesh", "0.75 mm", "--time", "10 ms", "--sweep", "track_width=2, 5.5 mm", "--out", tmp_path)
    done = cli("tracks", "canopy-wick", "--flux", "20 MW/m^2", *options, "--json")
    narrow, wide = json.loads(done.out)["sweep"]
    assert (narrow["swept"], narrow["unbroken"], wide["swept"], wide["unbroken"]) == (
        2e-3,
        False,
        5.5e-3,
        True,
    )
    assert narrow["track_width"] < wide["track_width"] and narrow["track_area"] < wide["track_area"]
    for case in (narrow, wide):
        assert_balanced(case["balances"])
    assert (tmp_path / "report.html").is_file()


def test_a_bubble_at_rest_has_laplaces_pressure(tmp_path, foam):
    """The exact answer is 2 σ / R. The case has the product's mesh, schemes and properties, with no inflow."""
    [case] = short(tmp_path, mesh="0.5 mm", run=False).cases
    still = {"velocity": 0.0, "v_vapour": 0.0, "v_screen": 0.0, "height": 8e-3}
    cell, radius = replace(read_cell(case)[1], **still), 2e-3
    write_case(case := tmp_path / "bubble", "A bubble", cell)
    x, y, z = np.meshgrid(
        *((edges[1:] + edges[:-1]) / 2 for edges in (cell.x, cell.y, cell.z)), indexing="ij"
    )
    distance = np.sqrt((x - 7.5e-3) ** 2 + y**2 + (z - 4e-3) ** 2)
    liquid = np.empty(distance.size)
    liquid[cell.on_grid(np.arange(distance.size))] = np.clip(0.5 + (distance - radius) / cell.mesh, 0, 1)
    start = case / "0" / "alpha.liquid"
    values = f"nonuniform List<scalar> {liquid.size} ({' '.join(map(str, liquid))})"
    start.write_text(start.read_text().replace("uniform 1", values, 1))
    solve(foam, case, cell.end_time, 1, "a bubble")
    p = Snapshots(case, cell).field(cell.end_time, "p")[..., 0]
    level = np.abs(z - 4e-3) < cell.mesh  # the same depth, so that the liquid's weight drops out
    jump = p[level & (distance < radius / 2)].mean() - p[level & (distance > 1.5 * radius)].mean()
    assert jump == pytest.approx(2 * cell.sigma / radius, rel=0.25)


def interrupt_at(share):
    def press_ctrl_c(step, done):
        if done and done > share:
            press_ctrl_c.solvers = psutil.Process().children(recursive=True)
            raise KeyboardInterrupt

    return press_ctrl_c


@pytest.mark.parametrize(("first", "then"), [(1, 2), (2, 1)])
def test_a_stopped_case_goes_on_with_other_cores(first, then, tmp_path, no_report):
    if usable_cores() < 2:
        pytest.skip("this computer has one core")
    out = tmp_path / "Zoë's run 1"  # OpenFOAM itself refuses such a path
    token = listener.set(stop := interrupt_at(0.006))
    try:
        with pytest.raises(KeyboardInterrupt):
            short(out, jobs=first, time="100 ms")
    finally:
        listener.reset(token)
    _, alive = psutil.wait_procs(
        [p for p in stop.solvers if p.is_running() and "Foam" in p.name()], timeout=5
    )
    assert stop.solvers and all(process.status() == psutil.STATUS_ZOMBIE for process in alive)
    stopped = reached(out / "case")
    assert 0.5e-3 <= stopped < 0.1
    last = max(out.glob(f"case/**/{stopped:g}/phi"))
    last.write_bytes(last.read_bytes()[:500])  # as if the stop had come while it was written
    end = f"{stopped + 0.5e-3} s"
    [continued], [whole] = (
        short(out, jobs=then, time=end).results,
        short(tmp_path / "whole", time=end).results,
    )
    assert continued.history.times == pytest.approx(whole.history.times)
    assert np.abs(continued.history.last - whole.history.last).mean() < 0.01
    assert_balanced(continued.balances)


def test_a_full_cell_that_was_run_by_hand_is_read_without_openfoam(tmp_path, foam, no_report, monkeypatch):
    [case] = short(tmp_path / "full", full_cell=True, run=False).cases
    subprocess.run([case / "Allrun", str(min(2, usable_cores()))], env=foam.environment, check=True)
    [half] = short(tmp_path / "half").results
    monkeypatch.setattr("boilrig.track_flow.workflow.find_openfoam", None)
    [full] = short(tmp_path / "full", full_cell=True).results
    assert_balanced(full.balances)
    # So early, the flow is still symmetric.
    assert np.abs(full.history.last - half.history.last).mean() < 0.01 < 1 - half.history.last.mean()
    assert not any("was changed" in warning for warning in full.warnings)


def test_a_failure_gives_openfoams_words_and_its_log(tmp_path):
    [case] = short(tmp_path, run=False).cases
    schemes = case / "system" / "fvSchemes"
    schemes.write_text(schemes.read_text().replace("Euler", "Oiler"))
    with pytest.raises(boilrig.BoilrigError, match=r"(?s)log\.interFoam.*Oiler"):
        short(tmp_path)


def test_a_case_is_not_run_twice_at_once(tmp_path):
    [case] = short(tmp_path, run=False).cases
    with only_runner(case), pytest.raises(boilrig.BoilrigError, match="Another program is running"):
        short(tmp_path)


def test_snapshots_that_the_user_thinned_out_are_not_deleted(tmp_path, no_report):
    [case] = short(tmp_path).cases
    for flux in case.glob("0.*/phi"):
        flux.unlink()
    with pytest.raises(boilrig.BoilrigError, match="cannot continue"):
        short(tmp_path, time="2 ms")
    assert len(short(tmp_path, run=False).results[0].history.times) == 4
