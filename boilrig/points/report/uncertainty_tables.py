"""The tables of uncertainties that a paper gives: of the instruments, and of the results."""

import re
from collections import defaultdict
from collections.abc import Iterator

import pandas as pd

from boilrig.output.display_units import display_unit, number, shown
from boilrig.output.latex import latex_table
from boilrig.points.collection import BatchResults
from boilrig.rigs.loader import parse_rig
from reduction.columns import RESULTS
from reduction.points.flags import doubts
from reduction.sections.base import sections_of
from rig_configs.schema.tolerances import value_at
from rig_configs.source import Source

_NOT_DECLARED = "not declared"
_OF_POINTS = "q G p T_in T_wall dT_sat h x_out dp_channel Re Nu f"
_ABSOLUTE = ("T_in", "T_wall", "dT_sat", "x_out", "x")  # a per cent of these means nothing
_LOCAL = {"h": "Local heat transfer coefficient", "x": "Local equilibrium quality"}
INPUTS_CAPTION = "Uncertainties of the instruments and other inputs (95 %), as the rig file declares them."
RESULTS_CAPTION = (
    "Ranges and uncertainties (95 %) of the results. Values that are flagged as doubtful are left out."
)


def undoubted(rows: pd.DataFrame, column: str) -> pd.DataFrame:
    """Return the rows that have a value of `column` which no flag doubts."""
    flags = rows["flags"]
    doubting = [text for text in flags.unique() if any(doubts(f, (column,)) for f in text.split("; ") if f)]
    known = rows[column].notna().to_numpy()
    return rows[known & ~flags.isin(doubting).to_numpy() if doubting else known]


def span(values: pd.Series, digits: int = 3) -> str:
    """Return the range of values as text, or one number if both ends read the same."""
    low, high = (re.sub("^-", "−", number(float(end), digits)) for end in (values.min(), values.max()))
    return low if low == high else f"{low} to {high}"


def _bounds(terms: tuple[object, ...]) -> str:
    return " and ".join(f"±{str(term).lstrip('± ')}" for term in terms) or _NOT_DECLARED


def _declared(text: str) -> Iterator[tuple[str, str, str]]:
    """Yield the name, the range and the uncertainty of each input of a rig file, in the file's own words."""
    file = Source("rig", text)
    rig, written = parse_rig(file), file.parse()
    shared = {name for source in rig.uncertainty.shared.values() for name in source.channels}
    alike = defaultdict(list)
    channels = {name: rig.channels[name] for name in rig.with_inputs(rig.used_channels)}
    for name, channel in channels.items():
        if channel.uncertainty or not (channel.expression or name in shared):
            alike[" to ".join(channel.range or ()), _bounds(channel.uncertainty), channel.unit].append(name)
    for (ends, bounds, _), names in alike.items():
        yield ", ".join(names), ends, bounds
    for name, source in rig.uncertainty.shared.items():
        yield f"{name}, shared by {', '.join(source.channels)}", "", _bounds((source.uncertainty,))
    for name, section in sections_of(rig).items():
        if section.camera:
            yield f"{name}: infrared camera", "", _bounds(section.camera.uncertainty)
    constants = [("constants", name) for name, each in rig.constants.items() if each.bound is not None]
    for path in dict.fromkeys([*rig.tolerances, *constants]):
        keys = path[1:] if path[0] in ("sections", "constants") else path
        name = ".".join(str(key + 1 if isinstance(key, int) else key) for key in keys)
        yield name, "", str(value_at(written, path))
    for name, bound in rig.uncertainty.properties:
        if bound:
            yield f"fluid's {name}", "", f"±{bound:g} K" if name == "T_sat" else f"±{100 * bound:g} %"


def inputs_table(results: BatchResults) -> pd.DataFrame:
    rigs = dict.fromkeys(origin["rig"] for origin in results.origins)
    rows = dict.fromkeys(row for text in rigs for row in _declared(text))
    return pd.DataFrame(list(rows), columns=["Input", "Range", "Uncertainty"])


def _result_row(words: str, column: str, rows: pd.DataFrame) -> tuple[str, ...]:
    if (sound := undoubted(rows, column)).empty:
        sound, words = rows[rows[column].notna()], f"{words} (all flagged)"
    unit, bound = display_unit(f"U_{column}")[0], sound[f"U_{column}"]
    if column not in _ABSOLUTE:
        unit, bound = "%", 100 * bound / sound[column].abs().where(sound[column] != 0)
    bound = bound.dropna()
    sizes = ["–", "–"]
    if (bound > 0).any():
        sizes = [f"±{number(float(size), 2)} {unit}".strip() for size in (bound.median(), bound.max())]
    ends = f"{span(shown(column, sound[column]))} {display_unit(column)[0]}".strip()
    return words, str(len(sound)), ends, *sizes


def results_table(results: BatchResults) -> pd.DataFrame:
    """Return each main result's range and uncertainty. The section is named if there are several."""
    of_points = {name: RESULTS[name].description for name in _OF_POINTS.split()}
    rows = [
        (section, *_result_row(words, column, part[["flags", column, f"U_{column}"]]))
        for table, names in ((results.points, of_points), (results.stations, _LOCAL))
        for section, part in table.groupby("section", sort=False)
        for column, words in names.items()
        if f"U_{column}" in part and part[column].notna().any()
    ]
    table = pd.DataFrame(rows, columns=["Section", "Result", "Values", "Range", "Median U", "Largest U"])
    return table if table["Section"].nunique() > 1 else table.drop(columns="Section")


def uncertainty_latex(results: BatchResults) -> str:
    """Return uncertainty.tex. A section's results have their own table, so that each fits on a page."""
    mark = "SIMULATED DATA. " if results.points["simulated"].any() else ""
    inputs, found = inputs_table(results), results_table(results)
    notes = " ".join(results.facts["uncertainty"])
    layout = r"p{0.4\textwidth}lp{0.28\textwidth}"
    tables = [
        latex_table(f"{mark}{INPUTS_CAPTION} {notes}", layout, list(inputs), inputs.to_numpy().tolist())
    ]
    for section, part in found.groupby("Section", sort=False) if "Section" in found else [("", found)]:
        caption = f"{mark}{f'Section {section}. ' if section else ''}{RESULTS_CAPTION}"
        rows = part.drop(columns="Section", errors="ignore")
        tables.append(latex_table(caption, "lrlrr", list(rows), rows.to_numpy().tolist()))
    return "\n".join(["% Written by boilrig reduce.\n", *tables])
