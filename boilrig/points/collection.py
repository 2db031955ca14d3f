"""The results of many files, gathered, and the files that they are written to."""

import json
from collections import defaultdict
from dataclasses import replace
from functools import cached_property, partial
from typing import Any

import pandas as pd

from boilrig.output.folder.staging import Staging
from boilrig.output.provenance import provenance
from boilrig.output.tables import SeriesWriter, write_csv, write_parquet
from boilrig.points.single_run import RunResult
from boilrig.runs.discovery import Inputs
from daq.storage.run import is_run
from reduction.columns import in_order
from reduction.points.conditions import condition_labels, with_conditions_of
from rig_configs.errors import InputError

MOST_HISTORIES = 12
_AS_CSV = ("points", "budget", "events", "steps")
_GATHERED = (*_AS_CSV, "stations", "profiles", "checks", "meshes", "notes")
_WRITTEN = (
    *(f"{name}.parquet" for name in ("points", "stations", "series", "profiles")),
    *(f"{name}.csv" for name in (*_AS_CSV, "stations")),
)
_EVENT_COLUMNS = ["run", "section", "time", "kind", "q", "dT_sat"]


def _finish(series: SeriesWriter, origin: str, staging: Staging) -> None:
    series.finish(origin)
    staging.seal("series.parquet")


class BatchResults:
    """Keeps each file's small tables, and the histories of the first few only, so that memory stays flat."""

    def __init__(self, staging: Staging | None, inputs: Inputs) -> None:
        out = staging.out if staging else None
        written = {(out / name).resolve() for name in _WRITTEN} if out else set()
        for path in inputs.files.values():
            if path.name in _WRITTEN and path.resolve() in written:
                raise InputError(
                    f"{path} is an input, and the results would replace it. Choose another --out."
                )
        for path in written:
            if path.suffix == ".parquet" and is_run(path):
                raise InputError(f"{path} is a run, and a run is never overwritten. Choose another --out.")
        self.title = ""
        self.warnings = dict.fromkeys(inputs.remarks)  # what a rig's runs all say stands once
        self.failures: list[str] = []
        self.origins: list[dict[str, Any]] = []
        self.drawn: list[RunResult] = []
        self._parts: dict[str, list[pd.DataFrame]] = defaultdict(list)
        self.facts: dict[str, dict[str, None]] = defaultdict(dict)
        self._staging = staging
        self._series: SeriesWriter | None = None
        self._rigs: dict[str, str] = {}

    def add(self, outcome: RunResult | str) -> None:
        if isinstance(outcome, str):
            self.failures.append(outcome)
            return
        self.title = self.title or outcome.title
        self.warnings |= dict.fromkeys(outcome.warnings)
        rig = outcome.origin["rig"]
        self.origins.append(outcome.origin | {"rig": self._rigs.setdefault(rig, rig)})
        if len(self.drawn) < MOST_HISTORIES:
            self.drawn.append(
                replace(outcome, tables={k: t for k, t in outcome.tables.items() if k != "series"})
            )
        for chapter, facts in outcome.facts.items():
            self.facts[chapter] |= dict.fromkeys(facts)
        if self._staging and "series" in outcome.tables:
            self._series = self._series or SeriesWriter(self._staging.path("series.parquet"))
            self._staging.background.submit(partial(self._series.add, outcome.name, outcome.tables["series"]))
        for name in outcome.tables.keys() & _GATHERED:
            (parts := self._parts[name]).append(outcome.tables[name])
            if len(parts) > 50:  # a small DataFrame is mostly overhead
                parts[:] = [pd.concat(parts, ignore_index=True)]

    def table(self, name: str) -> pd.DataFrame:
        """Return one table of all runs. If no run has it, it has only its first headers."""
        if not self._parts[name]:
            return pd.DataFrame(columns=_EVENT_COLUMNS[: None if name == "events" else 2])
        return pd.concat(self._parts[name], ignore_index=True)

    @cached_property
    def points(self) -> pd.DataFrame:
        points = self.table("points")
        points = points.assign(condition=condition_labels(points))
        return points[in_order(points.columns)]

    @cached_property
    def stations(self) -> pd.DataFrame:
        stations = with_conditions_of(self.points, self.table("stations"))
        return stations[in_order(stations.columns)]

    def write(self, staging: Staging) -> None:
        origin = json.dumps(provenance(self.origins) | {"failures": self.failures}, indent=2)
        write_parquet(self.points, staging.path("points.parquet"), origin)
        for name in _AS_CSV:
            write_csv(self.points if name == "points" else self.table(name), staging.path(f"{name}.csv"))
        if len(self.stations):
            write_parquet(self.stations, staging.path("stations.parquet"), origin)
            write_csv(self.stations, staging.path("stations.csv"))
        if self._parts["profiles"]:
            write_parquet(self.table("profiles"), staging.path("profiles.parquet"), origin)
        if self._series:
            staging.background.submit(partial(_finish, self._series, origin, staging))
        self._series = self._staging = None  # they cannot be pickled
        staging.path("provenance.json").write_text(origin + "\n", encoding="utf-8")
