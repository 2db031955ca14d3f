"""What the figures of curves share: panels, a marker and a colour for each curve, marks, bars and legends."""

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import LogLocator, NullFormatter

from boilrig.output.display_units import label, shown, with_signs
from boilrig.output.figures.marks import MOST_VECTORS
from boilrig.output.figures.style import (
    COLOURS,
    GREY,
    MARKERS,
    SMALL,
    add_legend,
    is_wide,
    literal,
    new_figure,
)
from boilrig.points.report.layout import MOST_CURVES, OTHERS, by_value
from reduction.points.flags import doubts

Look = dict[str, Any]
Looks = Mapping[str, Look]

_WORDS = {
    "q": "Heat flux $q$",
    "h": "Heat transfer coefficient $h$",
    "dT_sat": r"Wall superheat $\Delta T_\mathrm{sat}$",
    "m_dot": r"Flow $\dot m$",
    "dp_channel": r"Channel $\Delta p$",
    "T_wall": "Temperature",
    "x": "Equilibrium quality $x$",
    "x_out": r"Outlet quality $x_\mathrm{out}$",
    "z": "Heated distance $z$",
}
_EVENTS = {
    "onset": ("*", 9.0, "onset"),
    "boiling_ends": ("d", 4.5, "boiling ends"),
    "excursion": ("p", 6.0, "excursion"),
    "chf": ("X", 7.5, "CHF"),
}
_MOST_BARS = 60  # in one panel
_SHORTEST_BAR = 0.012  # of the axis. A shorter one hides behind its marker.
_BAR_ROOM = 0.35  # of the range of the points. One uncertain point must not flatten the rest.
_CROWD = 150  # points in one panel, above which the markers are small and pale
_LETTER_WIDTH = 0.056  # inches, in a legend


def axis_label(column: str) -> str:
    return label(column, text=_WORDS.get(column))


def typeset(condition: str) -> str:
    """Return a condition's label as a figure shows it."""
    return with_signs(literal(condition))


def is_flagged(table: pd.DataFrame, columns: tuple[str, ...]) -> pd.Series:
    """Return True for each row with a flag that bears on these columns."""
    texts = table["flags"].unique()
    return table["flags"].isin([t for t in texts if any(doubts(f, columns) for f in t.split("; ") if f)])


def key(ax: Axes, words: str, **style: Any) -> None:
    """Add an entry to the legend below the figure."""
    plain: Look = {"color": "black", "linewidth": 0.9, "markeredgewidth": 0.7}
    ax.plot([], [], label=words, **plain | style)


def is_crowd(table: pd.DataFrame) -> bool:
    """Return whether a panel has so many points that their markers would hide the curves."""
    return "station" not in table and len(table) > _CROWD and bool((table["curve"] != OTHERS).any())


def draw_markers(ax: Axes, table: pd.DataFrame, x: str, y: str, looks: Looks) -> None:
    """Draw each row's marker. It is hollow on a falling branch, ringed if flagged, and crossed after CHF."""
    size = 2.2 if len(table) > _CROWD else 3.2 if len(ax.figure.axes) > 2 else 4.0
    common: Look = {
        "linestyle": "none",
        "rasterized": len(table) > MOST_VECTORS,
        "markeredgewidth": size / 6,
    }
    common["alpha"] = 0.25 if is_crowd(table) else 1.0
    across, up = shown(x, table[x].to_numpy()), shown(y, table[y].to_numpy())
    falling = (table["branch"] == "falling").to_numpy() if "branch" in table else np.zeros(len(table), bool)
    for (curve, hollow), rows in table.groupby(["curve", falling]).indices.items():
        face = "white" if hollow else looks[curve]["color"]
        ax.plot(across[rows], up[rows], ms=size, mfc=face, zorder=3 - 0.1 * hollow, **looks[curve], **common)
    ring: Look = {"marker": "o", "markerfacecolor": "none", "color": "#444444", "markeredgewidth": 0.4}
    for rows, words, style, scale in (
        (is_flagged(table, (x, y)), "flagged", ring, 2.0),
        (table["regime"] == "post_chf", "after CHF", {"marker": "x", "color": "black"}, 1.5),
    ):
        if rows.any():
            ax.plot(across[rows], up[rows], ms=scale * size, zorder=3.5, **common | style)
            key(ax, words, ms=scale * 3.5, linestyle="none", **style)


def draw_events(ax: Axes, x: Any, y: Any, kinds: pd.Series, colour: str = "white") -> None:
    for kind, (marker, size, words) in _EVENTS.items():
        if (chosen := (kinds == kind).to_numpy()).any():
            size *= 0.8 if len(ax.figure.axes) > 4 else 1
            style: Look = {"marker": marker, "ms": size, "linestyle": "none", "markeredgewidth": 0.6}
            ax.plot(np.asarray(x)[chosen], np.asarray(y)[chosen], mfc=colour, mec="black", zorder=4, **style)
            key(ax, words, mfc="white", **style)


def _draw_bars(ax: Axes, table: pd.DataFrame, x: str, y: str, looks: Looks) -> None:
    """Draw the error bars that are longer than a marker. They widen the axes only a little."""
    table = table.iloc[:: len(table) // _MOST_BARS + 1]
    centres = np.column_stack([shown(name, table[name]) for name in (x, y)])
    colours = np.array([looks[curve]["color"] for curve in table["curve"]])
    on_axes = (ax.transScale + ax.transLimits).transform
    ax.axis()  # settles the limits
    room = _BAR_ROOM * np.ptp(centres, axis=0) * [ax.get_xscale() == "linear", ax.get_yscale() == "linear"]
    most = centres.min(axis=0) - room, centres.max(axis=0) + room
    for name, direction in ((x, [1, 0]), (y, [0, 1])):
        if (bound := f"U_{name}") in table:
            half = np.where(direction, shown(bound, table[[bound]].to_numpy(float)), 0)
            seen = np.asarray(np.isfinite(half).all(axis=1))
            seen[seen] = (on_axes(centres[seen] + half[seen]) - on_axes(centres[seen])).max(
                axis=1
            ) > _SHORTEST_BAR
            if seen.any():
                ends = np.stack([centres[seen] - half[seen], centres[seen] + half[seen]], axis=1)
                bars = LineCollection(list(ends), colors=colours[seen], linewidths=0.5, alpha=0.7, zorder=1.5)
                ax.add_collection(bars, autolim=False)
                ax.update_datalim(np.clip(ends.reshape(-1, 2), *most))


def _looks(curves: pd.Series) -> dict[str, Look]:
    names = sorted(set(curves) - {OTHERS}, key=by_value)
    looks = {name: {"color": COLOURS[i], "marker": MARKERS[i]} for i, name in enumerate(names)}
    return looks | ({OTHERS: {"color": GREY, "marker": "."}} if (curves == OTHERS).any() else {})


def _named(looks: Looks) -> dict[str, Any]:
    return {
        typeset(name): Line2D([], [], linestyle="none", markersize=4, **look) for name, look in looks.items()
    }


def _columns(entries: Mapping[str, Any], inches: float) -> int:
    """Return how many columns of a legend fit in a width."""
    most = max(1, int(inches / (0.42 + _LETTER_WIDTH * max(map(len, entries)))))
    return -(-len(entries) // -(-len(entries) // most))


def _log_scale(ax: Axes, axis: str, values: pd.Series) -> None:
    """Make an axis logarithmic, with plain numbers. If it has values near or below zero, it is linear below 10."""
    set_scale, ticks = (ax.set_xscale, ax.xaxis) if axis == "x" else (ax.set_yscale, ax.yaxis)
    if values.min() > min(0.1, 1e-3 * values.max()):
        set_scale("log")
        ticks.set_major_locator(LogLocator(subs=(1, 2, 5) if values.max() < 200 * values.min() else (1,)))
    else:
        set_scale("symlog", linthresh=10)
    ticks.set_major_formatter("{x:g}")
    ticks.set_minor_formatter(NullFormatter())


def _fit_axes(ax: Axes, table: pd.DataFrame, x: str, y: str) -> None:
    """Fit the axes to all that is drawn. A flux or an h that hardly varies is shown from zero, and so looks flat."""
    ax.margins(0.06)
    for name, scale, set_limits in ((x, ax.get_xscale(), ax.set_xlim), (y, ax.get_yscale(), ax.set_ylim)):
        if name in ("q", "h") and scale == "linear" and table[name].min() > 0.85 * table[name].max():
            low, high = ax.get_xlim() if name == x else ax.get_ylim()
            set_limits(min(0, low), 1.25 * high)


def panel_figure(
    table: pd.DataFrame, x: str, y: str, draw: Callable[[Axes, pd.DataFrame, Looks], None], log: str = ""
) -> Figure:
    """Return a figure of y against x, with one panel for each value of the column `panel`.

    `draw` adds the lines of one panel. `log` is "x" or "y" for a logarithmic axis. All panels have the same axes.
    """
    panels = [rows for _, rows in table.groupby("panel")]
    count, many = len(panels), len(panels) > 1
    columns = 1 if not is_wide(many) else min(count, 2 if count == 4 else 3)
    rows = -(-count // columns)
    figure, axes = new_figure(rows, columns, wide=is_wide(many))
    for spare in axes[count:]:
        spare.remove()
    axes = axes[:count]
    shared = len(set(table["curve"]) - {OTHERS}) <= MOST_CURVES
    looks = [_looks((table if shared else panel)["curve"]) for panel in panels]
    if log:
        _log_scale(axes[0], log, shown(name := x if log == "x" else y, table[name]))
    for ax in axes[1:]:
        ax.sharex(axes[0])
        ax.sharey(axes[0])
    legend_rows = 0
    for index, (ax, panel, own) in enumerate(zip(axes, panels, looks, strict=True)):
        draw(ax, panel, own)
        draw_markers(ax, panel, x, y, own)
        ax.tick_params(labelleft=index % columns == 0, labelbottom=index >= count - columns)
        title = f"({chr(ord('a') + index)}) {typeset(panel['title'].iloc[0])}" if many else ""
        if not shared:  # above the panel, where it hides no point
            entries = _named(own)
            across = _columns(entries, figure.get_figwidth() / columns)
            legend_rows = max(legend_rows, 1 - -len(entries) // across)
            tight: Look = {"borderpad": 0, "labelspacing": 0.15, "handlelength": 1, "borderaxespad": 0.2}
            place: Look = {
                "loc": "lower left",
                "bbox_to_anchor": (0, 1),
                "alignment": "left",
                "ncols": across,
            }
            ax.legend(entries.values(), entries, title=title, frameon=False, **place, **tight)
        elif many:
            ax.set_title(title, loc="left", y=1, pad=3, fontsize=SMALL)
    for ax, panel, own in zip(axes, panels, looks, strict=True):
        _draw_bars(ax, panel, x, y, own)
    _fit_axes(axes[0], table, x, y)
    named = _named(looks[0]) if shared else {}
    if not many:
        title = typeset(table["title"].iloc[0]) or (named.popitem()[0] if len(named) == 1 else "")
        axes[0].set_title(title, loc="left", y=1, fontsize=SMALL)
    for ax in axes[(rows - 1) * columns :]:
        ax.set_xlabel(axis_label(x))
    if rows > 1:
        figure.supylabel(axis_label(y), fontsize=axes[0].yaxis.label.get_fontsize())
    else:
        axes[0].set_ylabel(axis_label(y))
    each = (1.6 if rows > 2 else 2.2) if many else 3.6 if is_wide() else 2.4
    figure.set_figheight(0.45 + rows * (each + 0.11 * legend_rows) + add_legend(figure, named))
    return figure
