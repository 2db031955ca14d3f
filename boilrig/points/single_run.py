"""The reduction of one file. A batch is this, many times over."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from boilrig.output.provenance import footage_hash
from boilrig.rigs.loader import fluid_of
from boilrig.runs.discovery import frames_folder
from boilrig.runs.ir_frames import Footage, FrameMatcher
from boilrig.runs.loader import Job, Prepared, prepare
from reduction.points.pipeline import Reduced, reduce_run
from reduction.points.time_tables import event_columns, series_table
from reduction.points.undeclared import undeclared
from reduction.properties.fluid import WORDS, Fluid
from reduction.sections.base import sections_of
from reduction.signals import thinned
from rig_configs.errors import BoilrigError
from rig_configs.rig import Rig

_TRACED = ("T_wall", "T_sat", "T_fluid", "T_out", "T_in", "q", "m_dot", "dp_channel")
_MOST_NAMED = 6  # channels in one sentence


@dataclass(frozen=True)
class RunResult:
    """Plain tables and plain values, so that it can be sent between processes and kept on disk."""

    name: str
    title: str
    tables: dict[str, pd.DataFrame] = field(repr=False)
    """`points`, `budget`, and perhaps `stations`, `series` and `notes`.

    With a history: `events` and `steps`. If the job is `traced`, also `trace` and `windows` to draw.
    """
    facts: dict[str, list[str]]
    """Sentences for the report, by chapter, that runs on one rig have in common."""
    warnings: list[str]
    origin: dict[str, Any]


def _history_tables(reduced: Reduced) -> dict[str, pd.DataFrame]:
    if (history := reduced.history) is None:
        return {}
    lines = {
        (section, column): thinned(history.t, results[column], 1000)
        for section, results in history.results.items()
        for column in _TRACED
        if column in results
    }
    t, values = map(np.concatenate, zip(*lines.values(), strict=True))
    line_of_row = np.repeat(np.arange(len(lines)), [len(line[0]) for line in lines.values()])
    section, column = (pd.Series(names).array.take(line_of_row) for names in zip(*lines, strict=True))
    spans = [(history.t[b.start], history.t[b.stop - 1]) for b in map(history.covering, reduced.windows)]
    return {
        "trace": pd.DataFrame({"section": section, "column": column, "t": t, "value": values}),
        "windows": pd.DataFrame(spans, columns=["start", "end"], dtype=float),
    }


def _undeclared_warning(channels: list[str]) -> str:
    named = ", ".join(channels)
    if len(channels) > _MOST_NAMED:
        named = f"{len(channels)} channels, such as {', '.join(channels[:3])}. The report lists them all"
    return (
        f"The U_ columns are too small: the rig declares no uncertainty for {named}. "
        'Give each channel its 95 % bound, such as uncertainty = "0.2 K".'
    )


def _facts(rig: Rig, fluid: Fluid, exact: list[str]) -> dict[str, list[str]]:
    by_source: dict[str, list[str]] = {}
    for name, source in fluid.sources.items():
        by_source.setdefault(source, []).append(WORDS[name])
    properties = [f"{fluid.name}, from {source}: {', '.join(names)}." for source, names in by_source.items()]
    notes = []
    if exact:
        others = [name for name in exact if name not in rig.channels]
        channels = [name for name in exact if name in rig.channels]
        if len(channels) > _MOST_NAMED:
            channels = [f"{len(channels)} channels (listed in the chapter Uncertainty)"]
        named = ", ".join([*channels, *others])
        notes.append(f"The rig declares no uncertainty for these, so they count as exact: {named}.")
    if rig.uncertainty.method == "monte_carlo":
        notes.append(
            "The uncertainties come from a Monte Carlo simulation. The budget of their sources is a "
            "first-order estimate."
        )
    return {"properties": properties, "uncertainty": notes}


def _cameras(job: Job, run: Prepared) -> dict[str, FrameMatcher]:
    foils = {name: each.camera for name, each in sections_of(run.rig).items() if each.camera}
    folder = frames_folder(job.path)
    if job.footage.files and not foils:
        raise run.rig.source.error((), "--ir is given, but no section is a foil. Add one, or leave it out.")
    footage = Footage((folder,), (folder,)) if folder.is_dir() and not job.footage.files else job.footage
    return {name: FrameMatcher(footage, ir, run.time, run.info.time_basis) for name, ir in foils.items()}


def reduce_prepared(job: Job, run: Prepared) -> tuple[RunResult, Reduced]:
    """Return a run's result, and the reduction that its tables come from."""
    rig, fluid, cameras = run.rig, fluid_of(run.rig), _cameras(job, run)
    scans = {name: camera.scans for name, camera in cameras.items()}
    with ThreadPoolExecutor(1) as beside:  # the rows and the points do not depend on each other
        series = beside.submit(series_table, rig, fluid, run.time, run.values) if job.series else None
        reduced = reduce_run(rig, fluid, run.time, run.values, run.decisions, scans)
        events = event_columns(rig, reduced, run.time, run.values, run.decisions)
    tables = {"points": reduced.points, "budget": reduced.budget, **reduced.foils}
    tables["points"]["time_basis"], tables["points"]["simulated"] = run.info.time_basis, run.info.simulated
    if len(reduced.stations):
        tables["stations"] = reduced.stations.assign(simulated=run.info.simulated)
    for table in tables.values():
        table.insert(0, "run", job.name)
    for name, columns in events.items():
        count, labels = (
            len(columns["time"]),
            {"time_basis": run.info.time_basis, "simulated": run.info.simulated},
        )
        labelled = (
            {"run": np.full(count, job.name)}
            | columns
            | {key: np.full(count, x) for key, x in labels.items()}
        )
        tables[name] = pd.DataFrame(labelled, copy=False)
    if series:
        tables["series"] = series.result()
    exact = undeclared(rig)
    facts, origin, remarks = _facts(rig, fluid, exact), dict(run.origin), [*run.remarks, *reduced.warnings]
    for name, camera in cameras.items():
        remarks += camera.remarks
        origin["ir"] = [{"file": path.name, "sha256": footage_hash(path)} for path in camera.footage.files]
        facts["camera"] = list(camera.facts)
        facts[f"foil {name}"] = [rig.sections[name].model_dump_json(include={"curves_at", "ir"})]
        if camera.image is not None:
            tables[f"image {name}"] = pd.DataFrame(camera.image, dtype="float32").rename(columns=str)
    if notes := run.info.notes:
        tables["notes"] = pd.DataFrame(
            [(job.name, f"{note.time[:19]}Z", note.kind, note.text) for note in notes],
            columns=["run", "time", "kind", "text"],
        )
        remarks += [f"at {n.time[:19]}Z: {n.text}" for n in notes if n.kind in ("trip", "trip_failed")][:1]
        if alarms := dict.fromkeys(n.name or "" for n in notes if n.kind == "alarm"):
            remarks.append(f"the alarm(s) {', '.join(alarms)} were raised. The report lists the run's notes.")
    warnings = [f"{job.name}: {text}" for text in remarks]
    if channels := [name for name in exact if name in rig.channels]:
        warnings.append(_undeclared_warning(channels))
    tables |= _history_tables(reduced) if job.traced else {}
    return RunResult(job.name, rig.name, tables, facts, warnings, origin), reduced


def reduce_file(job: Job) -> RunResult:
    return reduce_prepared(job, prepare(job))[0]


def completed(job: Job, kept: RunResult) -> RunResult | None:
    """Return a cached result with the job's series. Return None if the file must be reduced again."""
    if job.traced and "events" in kept.tables and "trace" not in kept.tables:
        return None
    if not job.series:
        return kept
    with suppress(BoilrigError, OSError):
        run = prepare(job)
        series = series_table(run.rig, fluid_of(run.rig), run.time, run.values)
        return replace(kept, tables=kept.tables | {"series": series})
    return None


def try_file(job: Job) -> RunResult | str:
    """Return the result, or why there is none: one file must not stop a batch."""
    try:
        return reduce_file(job)
    except BoilrigError as error:
        return str(error) if job.path.stem in str(error) else f"{job.path}: {error}"
    except OSError as error:
        return f"{job.path} cannot be read ({error.strerror or error}). Check the path and its permissions."
    except Exception as error:
        return f"{job.path}: boilrig itself failed on this file ({error!r}). Please report it."
