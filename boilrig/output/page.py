"""A report is chapters of paragraphs, tables and figures, written as one file that needs no network."""

import base64
import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import NamedTuple

import jinja2
import pandas as pd
from markupsafe import escape
from matplotlib.figure import Figure

from boilrig.output.display_units import cell_text
from boilrig.output.figures.fingerprint import fingerprint
from boilrig.output.figures.saving import PNG_DPI, files_of
from boilrig.output.figures.second_core import shared
from boilrig.output.figures.style import WIDTHS
from boilrig.output.folder.staging import REPORT, Staging, staged
from boilrig.output.tables import write_csv

MOST_ROWS = 300
Chore = Callable[[], object]


@dataclass(frozen=True)
class Text:
    text: str
    warning: bool = False


@dataclass(frozen=True)
class Grid:
    """A table. A `folded` one opens on a click."""

    caption: str
    frame: pd.DataFrame
    folded: bool = False


@dataclass(frozen=True)
class Plot:
    """A figure, saved as `figures/<name>.png` and `.pdf`, with its data as `.csv`."""

    name: str
    draw: Callable[[], Figure]
    """A `functools.partial` of a module-level function of plain data, so that it can be pickled."""
    caption: str
    data: pd.DataFrame
    """All that is plotted, with `name [unit]` headers."""


Block = Text | Grid | Plot


@dataclass(frozen=True)
class Chapter:
    """A part of a report. A `folded` one opens on a click."""

    title: str
    blocks: Sequence[Block]
    folded: bool = False


def named_plots(chapters: Sequence[Chapter]) -> dict[str, Plot]:
    """Return the chapters' figures in order, each under the name of its files."""
    named: dict[str, Plot] = {}
    for plot in (block for chapter in chapters for block in chapter.blocks if isinstance(block, Plot)):
        stem = re.sub(r"[^\w-]+", "-", plot.name.lower()).strip("-")[:80] or "figure"
        while stem in named:
            stem += "_"
        named[stem] = plot
    return named


def write_report(
    out: Path | Staging,
    kind: str,
    title: str,
    chapters: Sequence[Chapter],
    *,
    simulated: bool,
    columns: int | None = None,
    chores: Sequence[Chore] = (),
) -> Path:
    """Write `out/report.html` and `out/figures`, and return the page's path. All text is escaped.

    It replaces an earlier report of its `kind`, and keeps one of another as `<kind>.html`.
    With `columns`, every figure is that many columns of a journal wide. `chores` are done while other cores draw.
    """
    with staged(out, kind) as staging:
        plots = named_plots(chapters)
        pngs = _save(plots, staging, columns, simulated, list(chores))
        images = {id(plot): _embedded(stem, pngs[stem]) for stem, plot in plots.items()}
        staging.path(REPORT).write_text(_render(kind, title, chapters, images, simulated), encoding="utf-8")
    return staging.out / REPORT


class _Image(NamedTuple):
    stem: str
    png: str
    """In base 64."""
    wide: bool


def _embedded(stem: str, png: bytes) -> _Image:
    inches = int.from_bytes(png[16:20]) / PNG_DPI  # the width stands here in every PNG file
    return _Image(stem, base64.b64encode(png).decode(), inches > 1.5 * WIDTHS[1])


def _save(
    plots: dict[str, Plot], staging: Staging, columns: int | None, simulated: bool, chores: list[Chore]
) -> dict[str, bytes]:
    """Write each figure's files, and return its PNG. A figure that is in the folder already is not drawn."""
    pngs, missing = {}, {}
    for stem, plot in plots.items():
        data = plot.data.assign(simulated=True) if simulated else plot.data
        chores.append(partial(write_csv, data, staging.path(f"figures/{stem}.csv")))
        made_from = fingerprint(plot.draw, columns, bool(simulated), staging.kind)
        if all(staging.reuse(f"figures/{stem}.{suffix}", made_from) for suffix in ("png", "pdf")):
            pngs[stem] = (staging.out / f"figures/{stem}.png").read_bytes()
        else:
            missing[stem] = made_from
    drawings = shared([partial(files_of, plots[stem].draw, columns, simulated) for stem in missing], chores)
    for (stem, made_from), (png, pdf) in zip(missing.items(), drawings, strict=True):
        staging.path(f"figures/{stem}.png", made_from=made_from).write_bytes(png)
        staging.path(f"figures/{stem}.pdf", made_from=made_from).write_bytes(pdf)
        pngs[stem] = png
    return pngs


def _cells(frame: pd.DataFrame) -> Iterator[str]:
    """Yield the HTML of each row that the page shows. The template's own loop would take three times as long."""

    def cell(value: object, header: object) -> str:
        kind = ("short" if len(value) < 30 else "long") if isinstance(value, str) else "number"
        return f'<td class="{kind}">{escape(cell_text(value, header))}</td>'

    headers = list(frame)
    for row in frame.head(MOST_ROWS).to_numpy(object).tolist():
        yield "".join(map(cell, row, headers))


def _render(
    kind: str, title: str, chapters: Sequence[Chapter], images: dict[int, _Image], simulated: bool
) -> str:
    environment = jinja2.Environment(loader=jinja2.PackageLoader("boilrig.output", "."), autoescape=True)
    return environment.get_template("report.html").render(
        kind=kind,
        title=title,
        chapters=[chapter for chapter in chapters if chapter.blocks],
        simulated=simulated,
        version=version("boilrig"),
        embed=lambda plot: images[id(plot)],
        cells=_cells,
        most_rows=MOST_ROWS,
    )
