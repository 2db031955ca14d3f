"""The chapters of a reduction's report."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import pandas as pd

from boilrig.output.display_units import shown_table
from boilrig.output.folder.staging import Staging
from boilrig.output.page import Block, Chapter, Grid, Text, write_report
from boilrig.output.provenance import versions
from boilrig.points.collection import MOST_HISTORIES, BatchResults
from boilrig.points.report.curves import limit_texts, point_plots
from boilrig.points.report.foil import foil_chapters
from boilrig.points.report.history import history_plot
from boilrig.points.report.stations import station_blocks
from boilrig.points.report.summary import summary_chapters
from boilrig.points.report.uncertainty import uncertainty_blocks
from boilrig.points.report.uncertainty_tables import uncertainty_latex
from boilrig.points.report.validation import validation_chapters
from reduction.points.time_tables import CHF_STATE

HEADLINE = (
    "run",
    "section",
    "point",
    "regime",
    "q",
    "T_wall",
    "dT_sat",
    "h",
    "U_h",
    "Re",
    "Nu",
    "f",
    "x_out",
    "limit_share",
    "flags",
)


def headline(points: pd.DataFrame) -> pd.DataFrame:
    return shown_table(points[[name for name in HEADLINE if name in points and points[name].notna().any()]])


def _histories(results: BatchResults) -> Iterator[Block]:
    if len(results.origins) + len(results.failures) > MOST_HISTORIES:
        if any("events" in run.tables for run in results.drawn):
            yield Text(
                f"There are more than {MOST_HISTORIES} runs, so their histories are not drawn. To see one, "
                "reduce that run alone into another folder, or open it with `boilrig review`."
            )
        return
    for run in (run for run in results.drawn if "trace" in run.tables):
        yield history_plot(run.name, run.tables["trace"], run.tables["windows"], run.tables["events"])


def _events(events: pd.DataFrame, steps: pd.DataFrame) -> Iterator[Block]:
    for caption, table in (
        ("Boiling events, as in events.csv", events.drop(columns=list(CHF_STATE), errors="ignore")),
        ("Power steps, as in steps.csv", steps),
    ):
        if len(table):
            yield Grid(caption, shown_table(table.drop(columns="simulated")), folded=table is steps)


def _provenance(results: BatchResults) -> Iterator[Block]:
    yield from map(Text, results.facts["properties"])
    yield Text(
        "provenance.json has all this in full. Made with "
        + ", ".join(f"{n} {v}" for n, v in versions().items())
        + "."
    )
    rows = [(o["run"], o["file"], o["sha256"][:16], o["edits"] or "") for o in results.origins]
    yield Grid("Inputs", pd.DataFrame(rows, columns=["run", "file", "SHA-256 begins", "edits"]), folded=True)
    for text in list(dict.fromkeys(origin["rig"] for origin in results.origins))[:MOST_HISTORIES]:
        yield Grid("Rig file", pd.DataFrame({"text": [text]}), folded=True)


def reduction_chapters(results: BatchResults, fits: Sequence[Chapter] = ()) -> list[Chapter]:
    points, events, notes = results.points, results.table("events"), results.table("notes")
    curves: list[Block] = []
    for name, part in points.groupby("section", sort=False):
        has_stations = name in set(results.stations["section"])
        curves += point_plots(name, part, events[events["section"] == name], has_stations=has_stations)
        curves += limit_texts(name, part)
    tables = [
        Grid("The main results", headline(points)),
        Grid("Every column. points.csv has them in SI.", shown_table(points), folded=True),
    ]
    main = [
        *summary_chapters(results),
        Chapter("Boiling curves", curves),
        Chapter("Stations", list(station_blocks(results.stations))),
        *foil_chapters(results),
        *validation_chapters(points),
        *fits[:1],
    ]
    details = [
        Chapter("Time history", list(_histories(results))),
        Chapter("Events", list(_events(events, results.table("steps")))),
        Chapter("Notes", [Grid("Operator's notes and alarms", notes)] if len(notes) else []),
        Chapter("Uncertainty", list(uncertainty_blocks(results))),
        *fits[1:],
        Chapter("Points", tables),
        Chapter("Provenance", list(_provenance(results))),
    ]
    return [*main, *(replace(chapter, folded=True) for chapter in details)]


def write_reduction_report(
    out: Staging, results: BatchResults, fits: Sequence[Chapter] = (), columns: int | None = None
) -> Path:
    """Write the tables, the report, its figures and uncertainty.tex, and return the report's path."""

    def write_tables() -> None:
        results.write(out)
        out.path("uncertainty.tex").write_text(uncertainty_latex(results), encoding="utf-8")

    title, chapters = results.title or "Reduction", reduction_chapters(results, fits)
    simulated = results.points["simulated"].any()
    return write_report(
        out, "reduction", title, chapters, simulated=simulated, columns=columns, chores=[write_tables]
    )
