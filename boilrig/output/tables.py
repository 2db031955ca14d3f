"""Writing tables of results: Parquet with units in its fields, and CSV with units in its headers."""

from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from reduction.columns import unit_of


def _with_units(schema: pa.Schema) -> pa.Schema:
    return pa.schema(
        [f.with_metadata({"unit": u}) if (u := unit_of(f.name)) else f for f in schema], schema.metadata
    )


def write_parquet(frame: pd.DataFrame, path: Path, provenance: str) -> None:
    table = pa.Table.from_pandas(frame, preserve_index=False)
    pq.write_table(
        table.cast(
            _with_units(table.schema).with_metadata(table.schema.metadata | {b"provenance": provenance})
        ),
        path,
    )


def series_as_arrow(frame: pd.DataFrame) -> pa.Table:
    """Return a series as an Arrow table, with null for NaN. Its floats are not copied."""

    def converted(column: pd.Series) -> pa.Array:
        if column.dtype != np.float64:
            return pa.array(column)
        # Arrow's own search for NaN takes ten times as long.
        values = np.ascontiguousarray(column)
        missing = np.isnan(values)
        known = pa.py_buffer(np.packbits(~missing, bitorder="little")) if missing.any() else None
        return pa.Array.from_buffers(pa.float64(), len(values), [known, pa.py_buffer(values)])

    return pa.table({name: converted(column) for name, column in frame.items()})


class SeriesWriter:
    """Writes series.parquet one run at a time, so that the rows of a batch need not fit in memory."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._writer: Any = None

    def add(self, run: str, frame: pd.DataFrame) -> None:
        table = series_as_arrow(frame)
        table = table.set_column(0, "section", table["section"].cast(pa.string()))
        self._write(table.add_column(0, "run", pa.repeat(run, len(table))))

    def _write(self, table: pa.Table) -> None:
        if self._writer is None:
            self._open(table.schema)
        elif not set(table.column_names) <= set(self._writer.schema.names):  # a run from another kind of rig
            self._writer.close()
            narrow = self._path.replace(self._path.with_suffix(".narrow"))
            self._open(pa.unify_schemas([self._writer.schema, table.schema]))
            with pq.ParquetFile(narrow) as earlier:
                for group in range(earlier.num_row_groups):
                    self._write(earlier.read_row_group(group))
            narrow.unlink()
        schema = self._writer.schema
        columns = [
            table[f.name] if f.name in table.column_names else pa.nulls(len(table), f.type) for f in schema
        ]
        self._writer.write_table(pa.table(columns, schema=schema))

    def _open(self, schema: pa.Schema) -> None:
        # Noisy floats neither repeat nor compress.
        options = {
            "use_dictionary": ["run", "section"],
            "write_statistics": ["run", "section", "time"],
            "compression": "none",
            "write_batch_size": 65536,
            "data_page_size": 2**18,  # a page stays in the processor's cache
        }
        self._writer = pq.ParquetWriter(self._path, _with_units(schema), **options)

    def finish(self, provenance: str) -> None:
        if self._writer is not None:
            self._writer.add_key_value_metadata({"provenance": provenance})
            self._writer.close()


def _inert(text: object) -> object:
    """Return the cell with a leading apostrophe if a spreadsheet would run it as a formula."""
    return f"'{text}" if isinstance(text, str) and text.lstrip().startswith(("=", "+", "-", "@")) else text


def _inert_cells(column: pd.Series) -> pd.Series:
    is_inert = column.dtype == "str" and all(_inert(text) is text for text in column.unique().tolist())
    return column if is_inert else column.map(_inert)


def csv_text(frame: pd.DataFrame) -> str:
    if "time_basis" in frame:  # only a time that is known to be UTC says so
        zone = np.where(frame["time_basis"] == "utc", "+00:00", "")
        times = frame.select_dtypes("datetimetz").items()
        frame = frame.assign(
            **{name: t.dt.strftime("%Y-%m-%d %H:%M:%S.%f") + zone for name, t in times if len(t)}
        )
    table = pd.DataFrame(
        {
            _inert(f"{name} [{unit}]" if (unit := unit_of(name)) else name): (
                _inert_cells(column) if column.dtype.kind == "O" else column
            )
            for name, column in frame.items()
        }
    )
    return str(table.to_csv(index=False, lineterminator="\n"))


def write_csv(frame: pd.DataFrame, path: Path) -> None:
    text = csv_text(frame)
    # Excel takes UTF-8 for a Windows code page unless it is marked.
    path.write_text(text, encoding="utf-8" if text.isascii() else "utf-8-sig")
