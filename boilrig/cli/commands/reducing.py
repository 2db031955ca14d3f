"""The commands that turn runs into results."""

import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from boilrig.cli.options import Dates, Encoding, HeaderLine, Inputs, OutFolder, Sheet, TimeColumn, Timezone
from rig_configs.errors import BoilrigError

if TYPE_CHECKING:
    from boilrig.points.batch import Reduction

_MOST_ROWS = 40
_NARROW, _WIDE = 120, 160  # columns of the terminal
_DRAWING = "boilrig.points.report.chapters"  # what a second process needs, to draw the figures


def demo(
    out: OutFolder = Path("boilrig-demo"),
    rig: Annotated[
        str, typer.Option("--rig", metavar="RIG", help="A preset or rig file that has instruments.")
    ] = "r134a-single",
) -> None:
    """Try boilrig on a simulated rig: record, reduce and fit.

    Example: boilrig demo --rig fc72-minichannel --out first-look
    """
    from boilrig.cli.terminal import say, showing_progress, warn

    with showing_progress():
        from boilrig.demonstration import run_demo

        report = run_demo(out, rig, warn)
    say(f"Done, on SIMULATED data. Open the report: {report.resolve()}")


def reduce(
    inputs: Inputs,
    out: OutFolder,
    rig: Annotated[
        str | None,
        typer.Option("--rig", metavar="RIG", help="A rig file or preset. Default: each run's own."),
    ] = None,
    ir: Annotated[
        list[Path] | None,
        typer.Option(metavar="FILE...", help="The infrared frames of a foil. Default: the folder RUN.ir."),
    ] = None,
    series: Annotated[
        bool, typer.Option("--series", help="Also reduce every row, to series.parquet.")
    ] = False,
    monte_carlo: Annotated[
        bool, typer.Option("--monte-carlo", help="Find the uncertainties by Monte Carlo sampling.")
    ] = False,
    dates: Dates = None,
    timezone: Timezone = None,
    sheet: Sheet = None,
    encoding: Encoding = None,
    header_line: HeaderLine = None,
    time_column: TimeColumn = None,
    jobs: Annotated[
        int | None,
        typer.Option(
            metavar="N", help="How many files to reduce at once. Default: several in a large batch."
        ),
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler to run on.")
    ] = None,
    figure_columns: Annotated[
        int | None, typer.Option(metavar="1|2", help="Draw every figure 1 or 2 journal columns wide.")
    ] = None,
) -> None:
    """Reduce runs or logs to steady points, and write a report.

    Example: boilrig reduce logs --rig my-rig.toml --out results
    """
    from boilrig.start_up import ask_coolprop_elsewhere, importing

    ask_coolprop_elsewhere()
    from boilrig.cli.terminal import console, say, say_table, showing_progress, warn
    from boilrig.output.figures.second_core import second_core

    options: dict[str, Any] = {
        "dates": dates,
        "timezone": timezone,
        "sheet": sheet,
        "encoding": encoding,
        "header_line": header_line,
        "time_column": time_column,
        "series": series,
        "monte_carlo": monte_carlo,
        "jobs": jobs,
        "scheduler": scheduler,
        "figure_columns": figure_columns,
    }
    width, failures = console().width, tuple[str, ...]()
    with showing_progress():
        with importing():
            from boilrig.cli.unchanged import command_key, recall, remember

        # The input of a series is too large to read once more.
        key, files = (
            ("", 0) if series else command_key(inputs, out, rig, ir or (), options | {"width": width})
        )
        if not (summary := recall(key, out)):
            with second_core(_DRAWING):
                with importing():
                    from boilrig.points import batch

                with warnings.catch_warnings(action="ignore", category=batch.NotReducedWarning):  # see below
                    result = batch.reduce(inputs, rig=rig, out=out, ir=ir or (), **options)
            summary, failures = _summary(result, out, width), result.failures
            if not failures:  # the cause of a failure may pass
                remember(key, out, summary | {"reused": files})
    say_table(summary["headers"], summary["rows"])
    for text in summary["warnings"]:
        warn(text)
    if summary["reused"]:
        say(f"{summary['reused']} file(s) had not changed, so their results were reused.")
    for text in summary["lines"]:
        say(text)
    if failures:
        raise BoilrigError("\n  ".join([f"{len(failures)} file(s) could not be reduced:", *failures]))


def _summary(result: "Reduction", out: Path, width: int) -> dict[str, Any]:
    """Return what `reduce` says on a terminal of this width, in a form that JSON can hold."""
    from boilrig.output.display_units import number
    from boilrig.points.report.chapters import headline

    shown = result.points.head(_MOST_ROWS)
    if width < _WIDE:
        same = [name for name in ("run", "section") if shown[name].nunique() == 1]
        less = ["f", "x_out", "limit_share"]
        if width < _NARROW:
            less += ["T_wall", "Re", "Nu"]
        shown = shown.drop(columns=[*same, *less], errors="ignore")
    table = headline(shown)
    rows = [
        [cell if isinstance(cell, int | float) else number(cell) for cell in row]
        for row in table.itertuples(index=False)
    ]
    said = list(result.warnings[:_MOST_ROWS])
    if len(result.warnings) > _MOST_ROWS:
        said.append(f"the report has {len(result.warnings) - _MOST_ROWS} more warnings.")
    simulated, lines = " SIMULATED" if result.points["simulated"].any() else "", []
    if len(stations := result.stations):
        flagged, file = int((stations["flags"] != "").sum()), out / "stations.csv"
        lines.append(
            f"{len(stations)}{simulated} result(s) at stations are in {file}. {flagged} flagged as doubtful."
        )
    lines.append(
        f"{len(result.points)}{simulated} point(s) are in {out / 'points.csv'}. Open the report: {result.report}"
    )
    return {"headers": list(table), "rows": rows, "warnings": said, "reused": result.reused, "lines": lines}
