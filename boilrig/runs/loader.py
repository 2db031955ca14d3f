"""Loading a run or a log for reduction: SI values, with the run's edits applied."""

from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

import pandas as pd

from boilrig.output.provenance import file_hash
from boilrig.rigs.loader import parse_rig
from boilrig.runs.calibration import channel_values
from boilrig.runs.discovery import log_settings
from boilrig.runs.edits import apply_edits, read_edits
from boilrig.runs.ir_frames import Footage
from boilrig.runs.summary import stored_rig
from daq.logs import read_log, read_table
from daq.logs.channel_matching import bind
from daq.storage.recovery import beside, open_run
from daq.storage.run import Run, RunInfo, is_run
from reduction.marks import Decisions
from rig_configs.edits import Edits, overridden
from rig_configs.errors import InputError
from rig_configs.rig import LogSettings, Rig
from rig_configs.source import Source
from rig_configs.units import Array


@dataclass(frozen=True)
class Job:
    """What a worker process needs to reduce one file. If `rig` is None, the run's stored rig is used."""

    name: str
    path: Path
    rig: Source | None = None
    log: LogSettings = LogSettings()  # noqa: RUF009
    """The flags that say how to read a log. They win over the rig's [log]."""
    series: bool = False
    monte_carlo: bool = False
    footage: Footage = Footage()  # noqa: RUF009
    traced: bool = True
    """Whether the result holds the lines from which the run's history is drawn."""
    sha256: str = ""
    stamp: str = ""
    """These two are the cache's, where there is one."""


@dataclass(frozen=True)
class Loaded:
    """Every row of a file, in SI. Of the edits, it depends only on `rig` and `absent_channels`."""

    run: Run
    rig: Rig
    values: dict[str, Array]
    remarks: list[str]
    sha256: str


@dataclass(frozen=True)
class Prepared:
    rig: Rig
    info: RunInfo
    time: pd.Series
    values: dict[str, Array]
    decisions: Decisions
    remarks: list[str]
    origin: dict[str, Any]


# Its drivers are not looked up: a lab's own may not be on this PC.
_parsed = lru_cache(8)(parse_rig)


def _content_hash(path: Path) -> str:
    return file_hash(path if path.exists() else beside(path, "journal"))


def _read(job: Job, edits: Edits, source: Source) -> tuple[Run, Rig]:
    """Return the run or log, with its columns renamed to the rig's channels, and the rig."""
    path = job.path
    run = open_run(path) if not path.exists() or is_run(path) else None
    if job.rig:
        rig = _parsed(job.rig)
    elif run and run.info.rig:
        rig = stored_rig(run.info, path)
    else:
        if run is None and path.suffix.lower() == ".parquet":
            read_table(path)  # a run that is cut short has lost its rig too, and this says why
        raise InputError(f"{path} does not say what rig it comes from. Name the rig file with --rig.")
    rig = overridden(rig, edits, source)
    if not rig.sections:
        raise rig.source.error(
            (),
            "there is no section to reduce. Add a [sections.NAME], or give --rig. "
            "In a drafted rig file, remove the # from the lines of one section, and fill in each ?.",
        )
    own = {key: getattr(rig.log, key) for key in edits.rig.get("log", ())}  # this file's, above the batch's
    run = run or read_log(path, log_settings(rig, job.log).model_copy(update=own))
    if run.data.empty:
        raise InputError(f"{path}: the run has no rows. Record a longer one.")
    absent = edits.absent_channels
    needed = set(rig.logged_inputs(set(rig.used_channels) - absent)) - absent
    return bind(run, rig, str(path), needed), rig


def load(job: Job, edits: Edits, source: Source) -> Loaded:
    digest = job.sha256 or _content_hash(job.path)
    run, rig = _read(job, edits, source)
    if job.monte_carlo:
        rig = rig.model_copy(
            update={"uncertainty": rig.uncertainty.model_copy(update={"method": "monte_carlo"})}
        )
    return Loaded(run, rig, *channel_values(run, rig), digest)


def with_edits(job: Job, loaded: Loaded, edits: Edits, source: Source) -> Prepared:
    run, rig, path = loaded.run, loaded.rig, job.path
    if run.info.time_basis == "row" and rig.steady.method == "auto" and not edits.windows:
        raise InputError(
            f"{path} has no time column, so plateaus cannot be found in it. Name one with --time-column, or "
            f'under [log] time_column in {rig.source.name}. Or set [steady] method = "rows" '
            '(each row is a point) or "last".'
        )
    state = [] if run.info.status == "complete" else [f"its status is {run.info.status!r}."]
    origin = {
        "run": job.name,
        "file": job.path.name,
        "sha256": loaded.sha256,
        "rig": rig.source.text,
        "edits": source.text or None,
    }
    return Prepared(
        rig,
        run.info,
        *apply_edits(run, rig, loaded.values, edits, source),
        [*state, *run.info.remarks, *loaded.remarks],
        origin,
    )


def prepare(job: Job) -> Prepared:
    edits, source = read_edits(job.path)
    return with_edits(job, load(job, edits, source), edits, source)
