"""Measured points and logarithmic scales, drawn alike in the figures that compare them with something."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter, NullLocator
from numpy.typing import ArrayLike

from boilrig.output.figures.style import GREY

MANY = 300  # points: more are drawn small
MOST_VECTORS = 2000  # points: more are drawn as an image inside the PDF


def draw_marks(
    ax: Axes,
    x: ArrayLike,
    y: ArrayLike,
    text: str,
    colour: str,
    marker: str = "o",
    hollow: ArrayLike = False,
) -> None:
    """Draw points with one entry in the legend. Those that are `hollow` have the entry "Flagged"."""
    x, y, hollow = np.broadcast_arrays(x, y, hollow)
    size, many = 1.8 if len(x) > MANY else 4, len(x) > MOST_VECTORS
    flagged = "_" if "Flagged" in ax.get_legend_handles_labels()[1] else "Flagged"
    for rows, face, words in ((~hollow, colour, text), (hollow, "white", text if hollow.all() else flagged)):
        if rows.any():
            ax.plot(
                x[rows], y[rows], marker, c=colour, mfc=face, ms=size, mew=0.7, rasterized=many, label=words
            )


def draw_bounds(ax: Axes, x: ArrayLike, y: ArrayLike, bound: ArrayLike, text: str = "_") -> None:
    """Draw a bar from y − bound to y + bound at each x, as one line, which is quick."""
    x, y, bound = np.broadcast_arrays(x, y, bound)
    ends = np.column_stack([y - bound, y + bound, np.full(len(x), np.nan)]).ravel()
    ax.plot(
        np.repeat(x, 3), ends, color=GREY, lw=0.6, zorder=1.5, rasterized=len(x) > MOST_VECTORS, label=text
    )


def number_log_axis(axis: Axis) -> None:
    """Give a logarithmic axis a few ticks in plain numbers. Set its limits first."""
    low, high = axis.get_view_interval()
    if high < 5 * low:
        axis.set_major_locator(MaxNLocator(7 if high < 1e3 else 6, steps=[1, 2, 5, 10]))
        axis.set_minor_locator(NullLocator())
    elif high < 300 * low:
        axis.set_major_locator(
            LogLocator(subs=(1, 2, 3, 5) if high < 15 * low else (1, 2, 5) if high < 60 * low else (1, 3))
        )
    else:
        return
    axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:.10g}"))
    axis.set_minor_formatter(NullFormatter())
