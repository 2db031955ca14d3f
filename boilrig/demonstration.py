"""The demo: recording from a simulated rig, then reducing, fitting and writing a report."""

import math
from collections.abc import Callable
from itertools import count
from pathlib import Path

from boilrig.acquisition.workflow import record_rig
from boilrig.fits.json_file import write_fits
from boilrig.fits.report import fit_chapters
from boilrig.fits.workflow import fit_points
from boilrig.output.folder.staging import staged
from boilrig.output.progress import progress
from boilrig.points.collection import BatchResults
from boilrig.points.report.chapters import write_reduction_report
from boilrig.points.single_run import reduce_file
from boilrig.public import Progress, public, warn_caller
from boilrig.rigs.loader import load_rig
from boilrig.runs.discovery import find_inputs
from boilrig.runs.loader import Job
from boilrig.simulation.campaign import PlannedRun, planned_runs
from daq.recording.recorder import Sweep
from daq.storage.recovery import beside
from fitting.regression.fit import TooFewPoints
from rig_configs.errors import BoilrigError
from rig_configs.rig import Rig


def _taken(run: Path) -> bool:
    return any(path.exists() for path in (run, beside(run, "journal"), run.with_suffix(".ir")))


def _record(rig: Rig, plan: list[PlannedRun], folder: Path, warn: Callable[[str], None]) -> list[Path]:
    """Record the planned runs and return their paths. An earlier demo's runs are kept; these get new names."""
    endings = (f"-{number}" if number > 1 else "" for number in count(1))
    choices = ([folder / f"{run.name}{ending}.parquet" for run in plan] for ending in endings)
    paths = next(paths for paths in choices if not any(map(_taken, paths)))
    finished, recorded, total = 0.0, 0.0, sum(run.duration for run in plan)

    def follow(sweep: Sweep) -> None:
        nonlocal recorded
        recorded = finished + sweep.elapsed + rig.acquisition.period
        progress("Recording a simulated campaign over SCPI and Modbus", recorded / total)

    progress("Starting the simulated instruments")
    for run, path in zip(plan, paths, strict=True):
        record_rig(
            rig,
            path,
            simulate=True,
            duration=run.duration,
            speed=math.inf,
            warn=warn,
            listeners=[follow],
            schedule=run.schedule,
        )
        finished += run.duration
        if recorded < finished:
            raise BoilrigError(f"The demo was stopped. What it had recorded is in {folder}.")
    return paths


def run_demo(out: Path, preset: str | Path, warn: Callable[[str], None]) -> Path:
    """Run the demo and return the report's path."""
    rig = load_rig(preset)
    if not (rig.instruments and rig.sections):
        raise rig.source.error((), "a demo needs instruments and a section. Add them, or leave out --rig.")
    runs = _record(rig, planned_runs(rig), out / "runs", warn)
    progress("Reducing")
    with staged(out, "reduction") as staging:
        results = BatchResults(staging, find_inputs(runs))
        for run in runs:
            results.add(reduce_file(Job(run.stem, run)))
        progress("Fitting")
        fits = []
        for spec in rig.fits:
            try:
                fits += fit_points(results.points, [spec])
            except TooFewPoints as error:
                warn(f"a fit is skipped. {error}")
        write_fits(fits, staging.path("fit.json", kind="fit"), results.origins)
        progress("Writing the report")
        return write_reduction_report(staging, results, fit_chapters(fits))


@public
def demo(
    out: str | Path = "boilrig-demo", *, rig: str | Path = "r134a-single", progress: Progress = False
) -> Path:
    """Record simulated runs, reduce them, fit them, and write a report.

    Parameters
    ----------
    out : str or Path
        The folder for the runs and the results.
    rig : str or Path
        A preset or a rig file that has instruments and a section.
    progress : bool or function
        True shows the progress. A function is called with each step's name and the fraction done, or None.

    Returns
    -------
    Path
        The report. All its data is simulated.

    References
    ----------
    The manual: docs/simulation.md.

    Examples
    --------
    >>> import boilrig
    >>> report = boilrig.demo("first-look")  # doctest: +SKIP
    """
    return run_demo(Path(out), rig, warn_caller)
