"""Finding a model's columns in one table or several, and bringing them to the same units."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from fitting.conditions import numbers, numeric_columns, texts
from reduction.columns import unit_of
from rig_configs.errors import InputError, suggest
from rig_configs.simulated import any_simulated, is_mark_column
from rig_configs.units import Array, convert, parse_unit


@dataclass(frozen=True, eq=False)
class PointTable:
    """Rows to fit. `units` and `names` give, for a header, its unit and its name without the unit."""

    frame: pd.DataFrame
    units: Mapping[str, str] = field(default_factory=dict)
    names: Mapping[str, str] = field(default_factory=dict)
    label: str = "the table"

    def name(self, header: str) -> str:
        return self.names.get(header, header)

    def find(self, word: str) -> str | None:
        """Return the header that `word` stands for, or None."""
        every = self.frame.columns.tolist()
        headers = [word] * every.count(word) or [h for h in every if self.names.get(h) == word]
        if len(headers) > 1:
            found = " and ".join(f"`{header}`" for header in headers)
            raise InputError(
                f"in {self.label}, {word!r} may be {found}. Write one whole header, in backticks."
            )
        return headers[0] if headers else None

    @property
    def stations(self) -> Any:
        """Which rows are stations: they have both a `point` and a `station`."""
        point, station = self.find("point"), self.find("station")
        if point is None or station is None:
            return np.zeros(len(self.frame), dtype=bool)
        return (texts(self.frame[point]) != "") & (texts(self.frame[station]) != "")

    @property
    def simulated(self) -> bool:
        marks = [column for h, column in self.frame.items() if is_mark_column(self.name(h))]
        return any(map(any_simulated, marks))


def split_brackets(header: str) -> tuple[str, str]:
    """Return the name and the unit of a header such as `q [W/m^2]`."""
    match = re.fullmatch(r"(.+?)\s*\[(.*)\]", header)
    return (match[1], match[2]) if match else (header, "")


def from_frame(
    frame: pd.DataFrame, label: str = "the table", split: Callable[[str], tuple[str, str]] = split_brackets
) -> PointTable:
    """Return a DataFrame as a PointTable.

    boilrig's own points are in SI. For any other table, `split` finds the units in the headers.
    """
    frame = frame.rename(columns=str)
    if {"run", "section", "point"} <= set(frame) and (units := si_units(frame)):
        return PointTable(frame, units, label=label)
    parts = {header: split(header) for header in frame}
    return PointTable(
        frame, {h: u for h, (_, u) in parts.items()}, {h: n for h, (n, _) in parts.items()}, label
    )


def si_units(points: pd.DataFrame) -> dict[str, str]:
    return {name: unit for name in points if (unit := unit_of(name))}


def columns_in(table: PointTable, units: Mapping[str, str]) -> dict[str, Array]:
    """Return the named columns in the given units. A column that states no unit is not converted."""
    columns: dict[str, Array] = {}
    for word, target in units.items():
        if (header := table.find(word) or table.find(split_brackets(word)[0])) is None:
            raise no_column(word, table)
        try:
            column = _in_unit(table.frame[header], word, table.units.get(header) or target, target)
        except InputError as error:
            raise InputError(f"column {header!r} cannot be brought to the fit's unit: {error}") from None
        columns |= numeric_columns((word,), pd.DataFrame({word: column}))
    return columns


def column_names(tables: Sequence[PointTable]) -> list[str]:
    return list(dict.fromkeys(table.name(header) for table in tables for header in table.frame))


def no_column(word: str, table: PointTable, more: str = "") -> InputError:
    """Return the error for a missing column, with the most similar names."""
    return InputError(f"{table.label} has no column {word!r}. {suggest(word, column_names([table]))}{more}")


def join(tables: Sequence[PointTable], words: Iterable[str], earlier: Mapping[str, str] = {}) -> PointTable:
    """The rows of all the tables, under those of `words` that are columns.

    They are in the units of an `earlier` fit where it has one for them, and otherwise in the first table's.
    """
    columns, units = {}, {}
    for word in dict.fromkeys(words):
        other = split_brackets(word)[0] if word in earlier else word
        found = [(table, header) for table in tables if (header := table.find(word) or table.find(other))]
        if not found:
            continue
        first, first_header = found[0]
        name, units[word] = first.name(first_header), earlier.get(word, first.units.get(first_header, ""))
        parts = []
        for table in tables:
            header = table.find(word) or table.find(name)
            if header is None:
                raise no_column(word, table, f" It is in {first.label}, and every table needs it.")
            try:
                parts.append(_in_unit(table.frame[header], name, table.units.get(header, ""), units[word]))
            except InputError as error:
                owner = "the previous fit" if word in earlier else first.label
                raise InputError(
                    f"column {name!r} of {table.label} cannot be joined to that of {owner}: {error} "
                    "Give both the same unit, as in the header `q [W/m^2]`."
                ) from None
        columns[word] = pd.concat(parts, ignore_index=True)
    rows = pd.RangeIndex(sum(len(table.frame) for table in tables))
    return PointTable(pd.DataFrame(columns, index=rows), units)


def stack(tables: Sequence[PointTable]) -> PointTable:
    """Return one table with all the rows and columns. Cells are empty where a table lacks a column."""
    if len(tables) == 1:
        return tables[0]
    columns, units = {}, {}
    starts = np.cumsum([0, *(len(table.frame) for table in tables)])
    for name in column_names(tables):
        having = [i for i, table in enumerate(tables) if name in column_names([table])]
        try:
            joined = join([tables[i] for i in having], [name])
        except InputError:
            if unit_of(name):  # one that a correlation may need
                raise
            continue
        rows = np.concatenate([np.arange(starts[i], starts[i + 1]) for i in having])
        columns[name], units[name] = joined.frame[name].set_axis(rows), joined.units[name]
    frame = pd.DataFrame(columns, index=pd.RangeIndex(starts[-1]))
    return PointTable(frame, {name: unit for name, unit in units.items() if unit}, label="the tables")


def _in_unit(column: pd.Series, name: str, unit: str, target: str) -> Any:
    if unit == target or {unit, target} <= {"", "1", "-"}:
        return column
    if not unit or not target:
        raise InputError(f"one is in {unit or target}, and the other states no unit.")
    old, new = parse_unit(unit), parse_unit(target)
    if old.measures(target) and (old.offset or new.offset) and not old.equals(new):
        if name.startswith(("dT", "Δ", "U_")):
            return pd.Series(numbers(column) * old.scale / new.scale)
        if unit_of(name) != "K":
            raise InputError(
                f"one is in {unit}, one in {target}, and it may be a temperature or a difference."
            )
    return pd.Series(convert(numbers(column), unit, target))
