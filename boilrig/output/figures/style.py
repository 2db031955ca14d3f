"""One look for every figure: sized for a journal column, and readable without colour."""

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from math import ceil
from typing import Any

import matplotlib as mpl
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import RendererAgg
from matplotlib.figure import Figure

# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
MARKERS = ("o", "s", "^", "D", "v", "P", "X")
GREY = "#66727e"

WIDTHS = {1: 89 / 25.4, 2: 183 / 25.4}  # inches, of one and of two columns of a journal
SMALL = 7  # points: the text of legends, ticks and notes
_TEXT = 8
_NARROWEST_ENTRY = 0.6  # inches, of a legend
LOOK: dict[Any, Any] = {
    "font.size": _TEXT,
    "axes.labelsize": _TEXT,
    "axes.titlesize": _TEXT,
    "axes.linewidth": 0.6,
    "xtick.labelsize": SMALL,
    "ytick.labelsize": SMALL,
    "legend.fontsize": SMALL,
    "legend.title_fontsize": SMALL,
    "legend.columnspacing": 1.2,
    "legend.handletextpad": 0.5,
    "hatch.linewidth": 0.5,
    "lines.linewidth": 1.1,
    "lines.markersize": 4,
    "text.hinting": "none",  # which is for screens, and slow
    "text.usetex": False,  # users' text is not escaped for TeX
}
_asked_columns: ContextVar[int | None] = ContextVar("columns", default=None)


def drawn(draw: Callable[[], Figure], columns: int | None = None, *, simulated: bool = False) -> Figure:
    """Return the figure that `draw` builds, `columns` wide, or else at its own width.

    The user's matplotlib settings are as before when it returns.
    """
    token = _asked_columns.set(columns)
    try:
        with mpl.rc_context(LOOK):
            figure = draw()
    finally:
        _asked_columns.reset(token)
    if simulated:
        figure.suptitle("SIMULATED DATA", x=0.99, ha="right", color=COLOURS[1], size=SMALL)
    return figure


def is_wide(by_default: bool = False) -> bool:
    """Return whether the figure that is being drawn is two columns wide."""
    asked = _asked_columns.get()
    return by_default if asked is None else asked == 2


def new_figure(
    rows: int = 1, columns: int = 1, *, wide: bool = False, sharex: bool = False, height: float | None = None
) -> tuple[Figure, list[Axes]]:
    """Return a figure and its axes, row by row. It is one column of a journal wide, or two if `wide`.

    The width that the user asks for comes first. If it narrows the figure, the axes are stacked.
    `height` is in inches.
    """
    if wide and not is_wide(wide):
        rows, columns = rows * columns, 1
    wide = is_wide(wide)
    alone = 4.2 if wide and columns == 1 else 3.0
    height = height or (alone if rows == 1 else 0.6 + (1.35 if sharex else 2.1) * rows)
    figure = Figure(figsize=(WIDTHS[2 if wide else 1], height), layout="constrained")
    axes = list(figure.subplots(rows, columns, sharex=sharex, squeeze=False).ravel())
    for ax in axes:
        ax.set_prop_cycle(color=COLOURS)
        ax.grid(color="#e3e8ec", linewidth=0.6)
        ax.set_axisbelow(True)
        ax.tick_params(which="both", labelsize=SMALL, width=0.6)  # also for ticks that are made later
        ax.xaxis.label.set_fontsize(_TEXT)
        ax.yaxis.label.set_fontsize(_TEXT)
        ax.spines[:].set_in_layout(False)  # to measure one, matplotlib finds all the ticks again
        ax.spines[["top", "right"]].set_visible(False)
    return figure, axes


def add_legend(figure: Figure, first: Mapping[str, Artist] | None = None) -> float:
    """Put one legend under the axes, in as few rows as fit the figure's width. Return its height in inches.

    It has the entries of `first`, and then each label of the axes once.
    """
    entries = dict(first or {})
    for ax in figure.axes:
        handles, names = ax.get_legend_handles_labels()
        entries |= dict(zip(names, handles, strict=True))
    renderer = RendererAgg(1, 1, figure.dpi)  # type: ignore[no-untyped-call]
    for columns in sorted({ceil(len(entries) / rows) for rows in range(1, len(entries) + 1)}, reverse=True):
        if columns > max(1, figure.get_figwidth() / _NARROWEST_ENTRY):
            continue
        legend = figure.legend(
            entries.values(), entries, loc="outside lower center", ncols=columns, frameon=False
        )
        if columns == 1 or legend.get_window_extent(renderer).width < 0.97 * figure.bbox.width:
            return 0.1 + 0.15 * ceil(len(entries) / columns)
        legend.remove()
    return 0.0


def widen_narrow_x(ax: Axes) -> None:
    """Show at least 10 % on each side of the middle, so that the scatter of one setting does not look like a trend."""
    low, high = ax.get_xlim()
    middle = (low + high) / 2
    ax.set_xlim(min(low, middle - 0.1 * abs(middle)), max(high, middle + 0.1 * abs(middle)))


def literal(text: str) -> str:
    """Return a user's text escaped, so that matplotlib neither reads it as mathematics nor hides it."""
    return (" " if text.startswith("_") else "") + text.replace("$", r"\$")
