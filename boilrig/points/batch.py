"""Runs and logs to points, files and a report."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from boilrig.options import check_out_folder, log_flags
from boilrig.output.folder.staging import Staging, staged
from boilrig.output.gallery import Gallery, check_columns
from boilrig.output.progress import progress as report_progress
from boilrig.parallel import in_order, refuse_if_all_failed
from boilrig.points import cache
from boilrig.points.collection import MOST_HISTORIES, BatchResults
from boilrig.points.single_run import RunResult, completed, try_file
from boilrig.processes import usable_cores
from boilrig.public import Progress, public, warn_caller
from boilrig.rigs.loader import load_rig
from boilrig.runs.discovery import Paths, as_paths, find_inputs, frames_folder
from boilrig.runs.ir_frames import Footage
from boilrig.runs.loader import Job
from boilrig.start_up import importing
from daq.paths import matching_paths, natural_order
from rig_configs.display import Display, Displayed
from rig_configs.errors import InputError

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from boilrig.output.page import Chapter

_FILES_TO_A_JOB = 20  # a worker takes as long to start as it takes to reduce about so many short logs
_MOST_JOBS = 8
_BYTES_AT_ONCE = 200e6  # of files. To reduce one takes several times its size in memory.


class NotReducedWarning(UserWarning):
    """One file of a batch could not be reduced. The other files were."""


@dataclass(frozen=True, repr=False)
class Reduction(Displayed):
    """What `reduce` returns. The tables are in SI units. `report` is None if no folder was given."""

    points: pd.DataFrame
    events: pd.DataFrame
    budget: pd.DataFrame
    profiles: pd.DataFrame
    warnings: tuple[str, ...]
    failures: tuple[str, ...]
    """One message for each file that could not be reduced."""
    reused: int
    """How many files had not changed since the last pass into the same folder."""
    report: Path | None
    stations: pd.DataFrame = field(default_factory=pd.DataFrame)
    """One row for each point and station. It is empty if no section has stations."""
    _gallery: Gallery = field(default_factory=Gallery, repr=False, compare=False)

    @property
    def figure_names(self) -> list[str]:
        """The names of the report's figures, which are those of their files in `figures/`."""
        return list(self._gallery.plots)

    def figure(self, name: str, columns: int | None = None) -> "Figure":
        """Return one of `figure_names` as a new matplotlib figure, 1 or 2 `columns` of a journal wide.

        Without `columns`, a figure has its usual width.
        """
        return self._gallery.figure(name, columns)

    def _display(self) -> Display:
        points, main = self.points, "run section point regime q T_wall dT_sat h U_h Re Nu flags"
        flagged = int(points["flags"].astype(bool).sum()) if "flags" in points else 0
        counts = f"{len(points)} point(s), {flagged} flagged"
        for name, count in (("event(s)", len(self.events)), ("failed file(s)", len(self.failures))):
            counts += f", {count} {name}" if count else ""
        tables = {"points, in SI (the main columns)": points.filter(main.split()).dropna(axis=1, how="all")}
        simulated = "simulated" in points and bool(points["simulated"].any())
        return Display(counts, tables, self.warnings, simulated, "\n".join(self.failures))


def _chapters(results: BatchResults) -> list["Chapter"]:
    from boilrig.points.report.chapters import reduction_chapters

    return reduction_chapters(results)


def _report_writer() -> Callable[..., Path]:
    with importing():
        from boilrig.points.report.chapters import write_reduction_report

    return write_reduction_report


def _jobs_that_pay(todo: Sequence[Job]) -> int:
    """Return how many files to reduce at once, where the user has not said."""
    largest = 1
    for job in todo:
        if job.series or job.footage.files or frames_folder(job.path).is_dir():
            return 1  # their need of memory does not follow from the file's size
        with suppress(OSError):
            largest = max(largest, job.path.stat().st_size)
    fitting = int(_BYTES_AT_ONCE / largest)
    return max(1, min(usable_cores(), _MOST_JOBS, len(todo) // _FILES_TO_A_JOB, fitting))


def _outcomes(
    todo: Sequence[Job], staging: Staging | None, jobs: int | None, scheduler: str | None
) -> Iterator[tuple[RunResult | str, bool]]:
    """Yield each job's result or failure message, in order, and whether it came from the cache."""
    folder = staging.out / ".cache" if staging else None
    if folder and folder.is_file():  # the user's own file: work without a cache
        folder = None
    todo = [cache.with_file_hash(job) if folder else job for job in todo]
    entries = [folder and cache.entry_for(folder, job) for job in todo]
    known = [bool(entry and cache.has(entry)) for entry in entries]
    fresh = [job for job, have in zip(todo, known, strict=True) if not have]
    if scheduler:  # its workers have their own working folder
        fresh = [replace(job, path=job.path.absolute()) for job in fresh]
    computed = in_order(
        try_file, fresh, jobs or _jobs_that_pay(fresh), scheduler, _report_writer if staging else None
    )
    for job, entry, have in zip(todo, entries, known, strict=True):
        kept = cache.load(entry) if entry and have else None
        if kept and (kept := completed(job, kept)) and job.stamp == cache.stamp_of(job):
            yield kept, True
            continue
        outcome = try_file(job) if have else next(computed)
        # Only if the file did not change meanwhile, as a log that is still being written does.
        if staging and entry and isinstance(outcome, RunResult) and job.stamp == cache.stamp_of(job):
            cache.store(entry, outcome, staging.work)
        yield outcome, False
    if folder:
        cache.prune(folder, set(entries))


@public
def reduce(
    inputs: Paths,
    *,
    rig: str | Path | None = None,
    out: str | Path | None = None,
    ir: Paths = (),
    dates: str | None = None,
    timezone: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    header_line: int | None = None,
    time_column: str | None = None,
    series: bool = False,
    monte_carlo: bool = False,
    jobs: int | None = 1,
    scheduler: str | None = None,
    figure_columns: int | None = None,
    progress: Progress = False,
) -> Reduction:
    """Reduce runs or logs to steady points, with their uncertainties and flags.

    A file that cannot be reduced gives a warning and is listed in `failures`. If no file can be reduced, an
    InputError is raised.

    Parameters
    ----------
    inputs : str or Path, or a sequence of them
        Runs, logs, or folders of them.
    rig : str or Path, optional
        A rig file, or the name of a preset. By default, each run uses the rig stored in it.
    out : str or Path, optional
        A folder for the tables and the report. Without it, nothing is written.
    ir : str or Path, or a sequence of them
        The infrared frames of a foil. By default, they are read from the folder RUN.ir.
    dates : {"dmy", "mdy"}, optional
        Whether the dates of a log have the day or the month first.
    timezone : str, optional
        The time zone of a log's clock, such as "Europe/Warsaw".
    sheet : str, optional
        The sheet of a workbook, or the group of a TDMS file.
    encoding : str, optional
        The encoding of a text file, such as "shift_jis".
    header_line : int, optional
        The line with the columns' names. The first line is 1.
    time_column : str, optional
        The header of the column with a log's times.
    series : bool
        Also reduce every row, to series.parquet. This needs `out`.
    monte_carlo : bool
        Find the uncertainties by sampling, in place of linear propagation.
    jobs : int or None
        How many files to reduce at once. With None, a large batch uses several cores, as the command does.
    scheduler : str, optional
        The address of a Dask scheduler to run on.
    figure_columns : {1, 2}, optional
        The width of every saved figure, in columns of a journal. By default, most figures have one column.
    progress : bool or function
        True shows the progress. A function is called with each step's name and the fraction done, or None.

    Returns
    -------
    Reduction
        The tables `points`, `stations`, `events`, `budget` and `profiles` in SI units, the warnings and
        failures, and the path of the report. Its method `figure` returns any figure of the report.

    References
    ----------
    The manual: docs/reducing.md and docs/methods.md.

    Examples
    --------
    >>> import boilrig
    >>> points = boilrig.reduce("logs", rig="my-rig.toml", out="results").points  # doctest: +SKIP
    """
    if jobs is not None and jobs < 1:
        raise InputError(f"--jobs: found {jobs}. Give 1 or more.")
    check_columns(figure_columns, "--figure-columns")
    check_out_folder(out)
    out = None if out is None else Path(out)
    if series and out is None:
        raise InputError("series are written to a file. Give a folder as `out`.")
    loaded = None if rig is None else load_rig(rig)
    flags = log_flags(
        dates=dates,
        timezone=timezone,
        sheet=sheet,
        encoding=encoding,
        header_line=header_line,
        time_column=time_column,
    )
    found = find_inputs(inputs, skip=out)
    traced = len(found.files) <= MOST_HISTORIES
    todo = [
        Job(name, path, loaded.source if loaded else None, flags, series, monte_carlo, traced=traced)
        for name, path in found.files.items()
    ]
    if frames := tuple(path.absolute() for item in as_paths(ir) for path in matching_paths(item)):
        # A shell sorts frame_10 before frame_2.
        frames = tuple(sorted(frames, key=natural_order)) if list(frames) == sorted(frames) else frames
        todo = [
            job for job in todo if not {job.path.absolute(), *job.path.absolute().parents} & set(frames)
        ] or todo
        shares = (
            [frames]
            if len(todo) == 1
            else [(path,) for path in frames]
            if len(frames) == len(todo)
            else [None] * len(todo)
        )
        todo = [replace(job, footage=Footage(frames, own)) for job, own in zip(todo, shares, strict=True)]
    with staged(out, "reduction") if out else nullcontext() as staging:
        results, reused = BatchResults(staging, found), 0
        report_progress("Reducing", 0.0)
        for done, (outcome, was_reused) in enumerate(_outcomes(todo, staging, jobs, scheduler), 1):
            results.add(outcome)
            reused += was_reused
            report_progress("Reducing", done / len(todo))
        refuse_if_all_failed(results.failures, len(todo))
        report = None
        if staging is not None:
            report_progress("Writing the report")
            report = _report_writer()(staging, results, columns=figure_columns)
    for failure in results.failures:
        warn_caller(f"Not reduced: {failure}", NotReducedWarning)
    return Reduction(
        results.points.copy(),  # the user's changes to a table must not reach the figures
        results.table("events"),
        results.table("budget"),
        results.table("profiles"),
        tuple(results.warnings),
        tuple(results.failures),
        reused,
        report,
        results.stations.copy(),
        Gallery(partial(_chapters, results), bool(results.points["simulated"].any())),
    )
