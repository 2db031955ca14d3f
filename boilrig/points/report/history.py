"""The figure of a run's history, with its windows and events."""

from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from boilrig.output.display_units import shown, shown_table
from boilrig.output.figures.style import COLOURS, GREY, add_legend, literal, new_figure
from boilrig.output.page import Plot
from boilrig.points.report.panels import axis_label, draw_events

_TEMPERATURES = {
    "T_wall": ("wall", COLOURS[1], "-"),
    "T_sat": ("saturation", GREY, ":"),
    "T_out": ("outlet", COLOURS[2], "-."),
    "T_in": ("inlet", COLOURS[0], "--"),
    "T_fluid": ("liquid", COLOURS[0], "--"),
}
_SHORT = 180  # s. A shorter run is drawn in seconds.
_LONG = 6 * 3600  # s. A longer run is drawn in hours.


def history_plot(run: str, trace: pd.DataFrame, windows: pd.DataFrame, events: pd.DataFrame) -> Plot:
    lines = trace.pivot_table("value", ["section", "t"], "column", sort=False).reset_index()
    data = shown_table(lines.drop(columns="t"))
    data.insert(1, "time [min]", lines["t"] / 60)
    t, (starts, ends) = lines[["t"]].to_numpy(), windows.to_numpy().T
    data["in a window"] = ((starts <= t) & (t <= ends)).any(axis=1)
    marks = pd.DataFrame(
        {"section": events["section"], "time [min]": events["elapsed"] / 60, "event": events["kind"]}
    )
    data = pd.concat([data, marks]) if len(marks) else data
    caption = f"Time history of {run}. Each shaded window is averaged into one point."
    return Plot(f"history-{run}", partial(_history, trace, windows, events), caption, data)


def _history(trace: pd.DataFrame, windows: pd.DataFrame, events: pd.DataFrame) -> Figure:
    trace = trace[trace["column"].isin(trace["column"][trace["value"].notna()].unique())]
    columns, sections = set(trace["column"]), list(trace["section"].unique())
    panels = [name for name in ("T_wall", "q", "m_dot", "dp_channel") if name in {*columns, "T_wall"}]
    length = trace["t"].max()
    unit, seconds = ("s", 1) if length < _SHORT else ("h", 3600) if length > _LONG else ("min", 60)
    figure, axes = new_figure(len(panels), wide=True, sharex=True)
    for (section, column), line in trace.groupby(["section", "column"], sort=False):
        if column == "T_fluid" and "T_in" in columns:
            continue
        words, colour, style = _TEMPERATURES.get(column, ("", "black", "-"))
        ax = axes[panels.index("T_wall" if words else column)]
        if len(sections) > 1:  # the line's style tells the quantity, and its colour the section
            colour = COLOURS[sections.index(section) % len(COLOURS)]
            words = words and literal(f"{section} {words}")
        ax.plot(
            line["t"] / seconds, shown(column, line["value"]), color=colour, ls=style, lw=0.8, label=words
        )
    for section, wall in trace[trace["column"] == "T_wall"].groupby("section"):
        if len(own := events[events["section"] == section]):
            heights = shown("T_wall", np.interp(own["elapsed"], wall["t"], wall["value"]))
            draw_events(axes[0], own["elapsed"] / seconds, heights, own["kind"])
    spans = [(start / seconds, (end - start) / seconds) for start, end in windows.to_numpy()]
    for ax, panel in zip(axes, panels, strict=True):
        if spans:
            whole_height = ax.get_xaxis_transform()
            ax.broken_barh(
                spans, (0, 1), transform=whole_height, color="#dde3e8", lw=0, label="window", zorder=0
            )
        ax.set_ylabel(axis_label(panel))
        ax.margins(x=0, y=0.08)
        ax.grid(visible=False, axis="x")
        ax.ticklabel_format(axis="y", useOffset=False)
    axes[-1].set_xlabel(f"Time [{unit}]")
    figure.align_ylabels()
    figure.set_figheight(0.9 + 1.15 * len(panels) + add_legend(figure))
    return figure
