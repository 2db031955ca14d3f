"""Splitting lines of text into rows of cells."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from daq.logs.table import MAX_LINE_BYTES

# Or a long cell would rule out its separator.
csv.field_size_limit(max(csv.field_size_limit(), MAX_LINE_BYTES))

BUT_IN_STAMPS = "blanks, but for that between a date and its time"
BLANKS = {
    " ": r'"[^"]*"|\S+',
    "  ": r'"[^"]*"|\S+(?: \S+)*',
    BUT_IN_STAMPS: r'"[^"]*"|(?:\d{1,4}[-/.]\w{1,3}[-/.]\d{1,4} +)?\d+:\S+(?: [AaPp][Mm]\b)?|\S+',
}
"""Columns set apart by any blanks, by two and more, or as the last says, and the pattern of a cell in each."""


class Row(NamedTuple):
    line: int
    last_line: int
    cells: list[str]
    """Stripped, and without the empty ones at the end."""


def _trimmed(record: list[str]) -> list[str]:
    cells = [cell.strip() for cell in record]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def split_rows(lines: Iterable[str], separator: str, first_line: int = 1) -> Iterator[Row]:
    """Yield the rows that are not blank, split into cells."""
    if separator in BLANKS:
        for number, line in enumerate(lines, first_line):
            if cells := [cell.strip('"') for cell in re.findall(BLANKS[separator], line)]:
                yield Row(number, number, cells)
        return
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True)
    number = first_line
    for record in reader:
        if cells := _trimmed(record):
            yield Row(number, first_line + reader.line_num - 1, cells)
        number = first_line + reader.line_num


class _RowsOnDemand(Sequence[Row]):
    """The rows of lines that are one row each. A line is split when its row is first asked for."""

    def __init__(self, lines: list[tuple[int, str]], separator: str) -> None:
        self._lines, self._separator = lines, separator
        self._rows: list[Row | None] = [None] * len(lines)

    def __len__(self) -> int:
        return len(self._lines)

    def __getitem__(self, index: int | slice) -> Any:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        if self._rows[index] is None:
            number, line = self._lines[index]
            if self._separator in BLANKS:
                (self._rows[index],) = split_rows([line], self._separator, number)
            else:  # there are no quotes, so the csv module is not needed
                self._rows[index] = Row(number, number, _trimmed(line.split(self._separator)))
        return self._rows[index]


def rows_of(lines: list[str], separator: str, first_line: int) -> Sequence[Row]:
    """Return the rows of `split_rows`. This is faster where only a few of them are looked at."""
    if separator in BLANKS:
        filled = [pair for pair in enumerate(lines, first_line) if pair[1].strip()]
    elif _has_one_row_to_a_line(lines):
        filled = [pair for pair in enumerate(lines, first_line) if pair[1].replace(separator, "").strip()]
    else:
        return list(split_rows(lines, separator, first_line))
    return _RowsOnDemand(filled, separator)


def _has_one_row_to_a_line(lines: list[str]) -> bool:
    """Return whether no cell can span lines, and the csv module can refuse none."""
    text = "".join(lines)
    return '"' not in text and text.count("\r") == text.count("\r\n") and len(text) < MAX_LINE_BYTES
