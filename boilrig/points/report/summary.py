"""The top of a reduction's report: the results, and what needs a look."""

from collections import Counter
from collections.abc import Iterator

import pandas as pd

from boilrig.output.display_units import display_unit, number, shown, with_signs
from boilrig.output.page import Block, Chapter, Grid, Text
from boilrig.points.collection import BatchResults
from boilrig.points.report.uncertainty_tables import RESULTS_CAPTION, results_table, span, undoubted
from reduction.points.flags import EXPLANATIONS, parts_of

_MOST_WARNINGS = 5
_REGIMES = {
    "single_phase": "single-phase",
    "subcooled": "in subcooled boiling",
    "saturated": "in saturated boiling",
    "post_chf": "after CHF",
    "vapour": "in vapour",
}


def _count(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def _measured(results: BatchResults) -> str:
    points = results.points
    regimes = Counter(_REGIMES.get(regime, "of unknown regime") for regime in points["regime"])
    text = f"{_count(len(points), 'steady point')} from {_count(len(results.origins), 'run')}"
    text += f", with {', '.join(points['fluid'].unique())}"
    if (conditions := points.loc[points["condition"] != "", "condition"].nunique()) > 1:
        text += f", at {conditions} operating conditions"
    return f"{text}: {', '.join(f'{count} {words}' for words, count in regimes.most_common())}."


def _amount(column: str, row: pd.Series) -> str:
    """Return a value with its uncertainty. The uncertainty has two digits, and the value as many decimals."""
    value, bound = (float(shown(name, row[name])) for name in (column, f"U_{column}"))
    unit = display_unit(column)[0]
    if not 1e-4 <= bound < 1e7:
        return f"{number(value)} {unit}"
    size = number(bound, 2)
    return f"{value:.{len(size.partition('.')[2])}f} ± {size} {unit}"


def _highest(words: str, column: str, rows: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """Yield the highest value that no flag doubts, if the rows have any value."""
    if column not in rows or rows[column].isna().all():
        return
    sound = undoubted(rows, column)
    candidates = sound if len(sound) else rows
    top = candidates.loc[candidates[column].idxmax()]
    place = f"{top['run']}, point {top['point']}" + (
        f", station {top['station']}" if "station" in top else ""
    )
    if column != "q":
        place += f", at {number(float(shown('q', top['q'])), 3)} kW/m²"
    if top["condition"]:
        place += f" ({with_signs(top['condition'])})"
    if sound.empty:
        place += f". All values are flagged. This one has: {top['flags']}"
    elif (most := rows[column].max()) > top[column]:
        place += (
            f". Flagged values go up to {number(float(shown(column, most)), 3)} {display_unit(column)[0]}"
        )
    yield words, _amount(column, top), place


def _event(words: str, events: pd.DataFrame, searched: bool) -> tuple[str, str, str]:
    if events.empty:
        if searched:
            return words, "none found", ""
        return words, "not known", "Finding it needs a time history, and the inputs have none"
    value = f"{span(shown('q', events['q']))} kW/m²"
    if events["dT_sat"].notna().any():
        value += f", at a superheat of {span(events['dT_sat'])} K"
    runs = events["run"].unique()
    where = ", ".join(runs) if len(runs) <= 3 else _count(len(runs), "run")
    return words, value, f"{_count(len(events), 'event')} in {where}"


def _past_chf(points: pd.DataFrame) -> Iterator[tuple[str, str, str]]:
    """Yield the fluxes of the steady points with a dry wall, which need no time history."""
    if len(dry := points[points["regime"] == "post_chf"]):
        where = _count(len(dry), "point")
        if "x_dryout" in dry and dry["x_dryout"].notna().any():
            where += f". The wall dries out at z = {span(shown('z', dry['z_dryout']))} mm"
            where += f", where x = {span(dry['x_dryout'])}"
        yield "Heat flux after CHF", f"{span(shown('q', dry['q']))} kW/m²", where


def _key_results(results: BatchResults, section: str) -> pd.DataFrame:
    points, stations, events = (
        table[table["section"] == section]
        for table in (results.points, results.stations, results.table("events"))
    )
    searched = any("events" in run.tables for run in results.drawn)
    rows = [
        *_highest("Highest heat flux", "q", points),
        *_highest("Highest h", "h", points),
        *_highest("Highest local h", "h", stations),
        _event("Onset of boiling", events[events["kind"] == "onset"], searched),
        _event("Critical heat flux", events[events["kind"] == "chf"], searched),
        *_past_chf(points),
    ]
    return pd.DataFrame(rows, columns=["Result", "Value", "Where"])


def _results(results: BatchResults) -> Iterator[Block]:
    yield Text(_measured(results))
    for section in results.points["section"].unique():
        yield Grid(f"Section {section}. Each ± is a 95 % uncertainty.", _key_results(results, section))
    yield Grid(RESULTS_CAPTION, results_table(results))


def _flags(table: pd.DataFrame, rows_are: str) -> Iterator[Block]:
    counts = Counter(flag for flags in table.get("flags", ()) for flag in flags.split("; ") if flag)
    rows = [(flag, count, EXPLANATIONS.get(parts_of(flag)[0], "")) for flag, count in counts.most_common()]
    if rows:
        flagged = int((table["flags"] != "").sum())
        yield Grid(
            f"{flagged} of {len(table)} {rows_are} are flagged as doubtful. They are kept.",
            pd.DataFrame(rows, columns=["flag", rows_are, "meaning"]),
        )


def _doubts(results: BatchResults) -> Iterator[Block]:
    warnings = [*(f"Not reduced: {text}" for text in results.failures), *results.warnings]
    if excursions := int((results.table("events")["kind"] == "excursion").sum()):
        warnings.append(
            f"The wall temperature had {_count(excursions, 'excursion')}. See the chapter Events."
        )
    yield from (Text(text, warning=True) for text in warnings[:_MOST_WARNINGS])
    if others := warnings[_MOST_WARNINGS:]:
        yield Grid(_count(len(others), "more warning"), pd.DataFrame({"warning": others}), folded=True)
    yield from _flags(results.points, "points")
    yield from _flags(results.stations, "stations")


def summary_chapters(results: BatchResults) -> list[Chapter]:
    doubts = list(_doubts(results)) or [Text("No point is flagged, and there is no warning.")]
    return [
        Chapter("Results", list(_results(results))),
        Chapter("What needs a look", [*doubts, *map(Text, results.facts["uncertainty"])]),
    ]
