"""Repeatability: how h differs between runs at one condition, beside its uncertainty."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from boilrig.output.display_units import label, shown, shown_table, with_signs
from boilrig.output.figures.marks import draw_bounds, draw_marks
from boilrig.output.figures.style import COLOURS, MARKERS, literal, new_figure, widen_narrow_x
from boilrig.output.page import Block, Grid, Plot
from reduction.points.flags import doubts
from rig_configs.units import Array

_SAME_FLUX = np.log(1.02)
_NEW_FLUX = np.log(1.05)  # two points that are closer give no slope
_WIDEST_GAP = np.log(1.6)  # between two points of the first run, for h to be interpolated
_MOST_FIGURES = 3
_MOST_NAMED_RUNS = 5
_DIFFERENCE, _BOUND = "difference [%]", "U_h [%]"


def _curve_at(q: Array, known: pd.DataFrame) -> Array:
    """Return h of the `known` points at each q, by a power law through two of them. Far from them it is NaN."""
    x, y = np.log(known[["q", "h"]].to_numpy()).T
    found = np.full(len(q), np.nan)
    for row, wanted in enumerate(np.log(q)):
        away = x - wanted
        near = np.abs(away).argmin()
        apart = np.abs(x - x[near])
        usable = (apart > _NEW_FLUX) & (apart <= _WIDEST_GAP)
        across = usable & (away * away[near] < 0)
        if across.any() or abs(away[near]) <= _SAME_FLUX:
            other = np.where(across if across.any() else usable, apart, np.inf).argmin()
            slope = (y[other] - y[near]) / (x[other] - x[near]) if usable.any() else 0.0
            found[row] = np.exp(y[near] - slope * away[near])
    return found


def differences(points: pd.DataFrame) -> pd.DataFrame:
    """Return one condition's points, with each one's difference in h from the first run that can be compared.

    Points are compared at the same flux, in the same regime and on the same branch.
    """
    falling = (points["branch"] == "falling") & (points["regime"] != "single_phase")
    curves = [points["regime"], falling]
    runs = points.assign(curve=points.groupby(curves, dropna=False).ngroup())
    for first in list(runs["run"].unique())[:-1][:_MOST_NAMED_RUNS]:
        is_first, expected = runs["run"] == first, pd.Series(np.nan, runs.index)
        for curve, known in runs[is_first].groupby("curve"):
            later = ~is_first & (runs["curve"] == curve)
            expected[later] = _curve_at(runs.loc[later, "q"].to_numpy(), known)
        if expected.notna().any():
            found = points.assign(
                **{_DIFFERENCE: 100 * (points["h"] / expected - 1), _BOUND: 100 * points["U_h"] / points["h"]}
            )
            repeats = points["run"].isin(points.loc[expected.notna(), "run"])
            return pd.concat([found[is_first], found[repeats]])
    return points.iloc[:0]


def _scores(compared: pd.DataFrame) -> dict[str, float]:
    pairs = compared.dropna(subset=_DIFFERENCE)
    size = pairs[_DIFFERENCE].abs()
    return {
        "Runs": compared["run"].nunique(),
        "Repeated points": len(pairs),
        "Mean difference [%]": size.mean(),
        "Largest [%]": size.max(),
        "Median U [%]": pairs[_BOUND].median(),
        "Within U": int((size <= pairs[_BOUND]).sum()),
    }


def repeatability_blocks(section: str, points: pd.DataFrame) -> Iterator[Block]:
    """Yield a figure for each of the most repeated curves and, if there are several, a table of all."""
    if "h" not in points or points["run"].nunique() < 2:
        return
    points = points[(points["q"] > 0) & (points["h"] > 0) & ~(points["U_h"] > points["h"])]
    points = points[["run", "point", "condition", "regime", "branch", "q", "h", "U_h"]].assign(
        flagged=[any(doubts(f, ("q", "h")) for f in flags.split("; ") if f) for flags in points["flags"]]
    )
    found = {str(name): differences(part) for name, part in points.groupby("condition", sort=False)}
    scores = {name: _scores(compared) for name, compared in found.items() if len(compared)}
    ranked = sorted(scores, key=lambda name: -scores[name]["Repeated points"])
    # At one flux, a figure shows no more than the table does.
    curves = [name for name in ranked if np.ptp(np.log(found[name]["q"].to_numpy())) > _NEW_FLUX]
    most_repeated = curves[:_MOST_FIGURES] or ranked[:1]
    for number, name in enumerate(most_repeated, 1):
        runs, count, mean, largest, bound, within = scores[name].values()
        caption = (
            f"Repeatability of section {section} ({with_signs(name)}), over {runs} runs. At the same heat flux, h "
            f"differs from the first run's by {mean:.2f} % on average, and by {largest:.2f} % at most. "
            f"The median U of h is {bound:.2f} %. Within U: {within} of {count} repeated points. U "
            "includes errors that all runs share, so good repeats differ by much less than U."
        ) + (" Hollow points are flagged." if found[name]["flagged"].any() else "")
        draw = partial(_draw, found[name])
        yield Plot(f"repeatability-{section}-{number}", draw, caption, shown_table(found[name]))
    if len(scores) > 1:
        table = pd.DataFrame([{"Condition": name, **row} for name, row in scores.items()])
        yield Grid(f"Repeatability of h in section {section}, against each condition's first run", table)


def _short(run: str) -> str:
    return literal(run if len(run) <= 22 else f"…{run[-21:]}")


def _draw(points: pd.DataFrame) -> Figure:
    first, *others = runs = points["run"].unique()
    names = (
        points["run"].map(_short) if len(set(map(_short, runs))) == len(runs) else points["run"].map(literal)
    )
    if len(runs) > _MOST_NAMED_RUNS:
        names = names.where(points["run"] == first, f"{len(others)} other runs")
    figure, (top, bottom) = new_figure(2, sharex=True, height=3.7)
    q = shown("q", points["q"])
    for index, (name, run) in enumerate(points.groupby(names, sort=False)):
        look = (COLOURS[index], MARKERS[index], run["flagged"])
        draw_marks(top, q[run.index], shown("h", run["h"]), str(name), *look)
        draw_marks(bottom, q[run.index], run[_DIFFERENCE], "_", *look)
    for line in top.lines[:1]:  # or the repeats would hide the first run
        line.set_markersize(6)
    repeated = points[_DIFFERENCE].notna()
    draw_bounds(bottom, q[repeated], 0.0, points.loc[repeated, _BOUND], "$±U$ of $h$")
    bottom.lines[-1].set(linewidth=3, color="#c3ccd4", solid_capstyle="butt")
    bottom.axhline(0, color="black", linewidth=0.6, zorder=1.8)
    top.set_ylabel(label("h", text="$h$"))
    bottom.set(xlabel=label("q", text="Heat flux $q$"), ylabel="Difference from\nthe first run [%]")
    widen_narrow_x(bottom)
    figure.align_ylabels()
    handles = [*top.get_legend_handles_labels()[0], bottom.lines[-2]]
    figure.legend(handles=handles, loc="outside lower center", ncols=2, frameon=False)
    return figure
