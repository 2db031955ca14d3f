"""A cache of each file's result in the results folder, so that only changed files are reduced again."""

import json
import re
import shutil
import zipfile
import zlib
from collections.abc import Collection, Iterable
from contextlib import suppress
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.feather

from boilrig.output.folder.moves import is_taken
from boilrig.output.folder.staging import kept_name
from boilrig.output.provenance import file_hash, footage_hash, text_hash, versions
from boilrig.points.single_run import RunResult
from boilrig.runs.discovery import edits_path, frames_folder
from boilrig.runs.loader import Job
from daq.system import rename_file
from rig_configs.source import Source

# What zipfile, json and Arrow raise. A changed bit can also claim a password, or another compression.
_DAMAGE = (OSError, ValueError, KeyError, TypeError, EOFError, RuntimeError, zipfile.BadZipFile, zlib.error)
_PLAIN_TYPES = {
    np.dtype(float): pa.float64(),
    np.dtype(np.int64): pa.int64(),
    np.dtype(bool): pa.bool_(),
    pd.StringDtype(na_value=np.nan): pa.large_string(),
    **{pd.DatetimeTZDtype(unit, "UTC"): pa.timestamp(unit, "UTC") for unit in ("us", "ns")},
}
_FEW_ROWS = 300


def with_file_hash(job: Job) -> Job:
    """Return the job with its file's hash and stamp, or unchanged if the file cannot be read."""
    try:
        return replace(job, stamp=stamp_of(job), sha256=file_hash(job.path))
    except OSError:
        return job


def stamp_of(job: Job) -> str:
    """Return the sizes and modification times of the file and its edits, as text to compare."""
    files = (job.path, edits_path(job.path))
    return repr([(file.stat().st_size, file.stat().st_mtime_ns) for file in files if file.exists()])


def entry_for(folder: Path, job: Job) -> Path | None:
    """Return the path of the job's cache entry, or None if its file has no hash.

    The name is a hash of everything that the result depends on.
    """
    if not job.sha256:
        return None
    edits = edits_path(job.path)
    frames = [footage_hash(path) for path in job.footage.files or [frames_folder(job.path)] if path.exists()]
    # Where the files lie has no bearing, so that an archive can be moved.
    plain = replace(job, path=Path(job.path.name), stamp="", rig=job.rig and Source("", job.rig.text))
    plain = replace(plain, traced=False)  # so that a batch keeps its results as it grows
    return (
        folder
        / f"{text_hash(json.dumps([repr(plain), edits.is_file() and file_hash(edits), frames, versions()]))[:32]}.zip"
    )


def has(entry: Path) -> bool:
    """Return whether there is a file for this entry. A folder that cannot be read has none."""
    with suppress(OSError):
        return entry.is_file()
    return False


def store(entry: Path, result: RunResult, work: Path) -> None:
    """Write the entry in the folder `work`, and then move it into place. If that fails, nothing is cached."""
    partial = work / entry.name
    try:
        _store(entry, result, partial)
    except OSError:
        with suppress(OSError):
            partial.unlink()


def _as_arrow(table: pd.DataFrame) -> pa.Table:
    """Return the table for Arrow. For a few rows of plain values, pandas's own way takes several times as long."""
    kinds = list(map(_PLAIN_TYPES.get, table.dtypes))
    if (
        len(table) > _FEW_ROWS
        or any(kind is None for kind in kinds)
        or not table.index.equals(pd.RangeIndex(len(table)))
    ):
        return pa.Table.from_pandas(table, nthreads=1)
    columns = zip(table.to_numpy(object).T.tolist(), kinds, strict=True)
    return pa.Table.from_arrays(
        [pa.array(*column, from_pandas=True) for column in columns], list(table.columns)
    )


def _as_feather(table: pd.DataFrame) -> pa.Buffer:
    arrow, sink = _as_arrow(table), pa.BufferOutputStream()
    # For a small table, threads cost more than they save.
    options = pa.ipc.IpcWriteOptions(compression="lz4", use_threads=False)
    with pa.ipc.new_file(sink, arrow.schema, options=options) as writer:
        writer.write_table(arrow)
    return sink.getvalue()


def _label(entry: Path, tables: Iterable[str]) -> bytes:
    """Return the comment of an entry's archive. It shows if a table is lost, or the file is another's."""
    return text_hash(repr([entry.name, *tables])).encode()


def _store(entry: Path, result: RunResult, partial: Path) -> None:
    entry.parent.mkdir(parents=True, exist_ok=True)
    with zipfile.ZipFile(partial, "w") as archive:
        # A series is quick to compute again, and would double the folder's size.
        tables = {name: table for name, table in result.tables.items() if name != "series"}
        archive.comment = _label(entry, tables)
        archive.writestr("about", json.dumps(asdict(replace(result, tables={}))))
        for name, table in tables.items():
            with archive.open(name, "w", force_zip64=True) as member:
                member.write(_as_feather(table))
    if is_taken(entry) and not _is_entry(entry):
        rename_file(entry, entry.with_name(kept_name(entry.parent, entry.name)))
    shutil.move(partial, entry)  # the user may have linked the cache to another disk


def _is_entry(path: Path) -> bool:
    """Return whether boilrig wrote this file. Other programs also use folders called .cache."""
    if re.fullmatch(r"[0-9a-f]{32}\.zip", path.name):
        with (
            suppress(*_DAMAGE),
            zipfile.ZipFile(path) as archive,
        ):
            return "origin" in json.loads(archive.read("about"))
    return False


def load(entry: Path) -> RunResult | None:
    """Return the cached result, or None if the entry is missing or damaged."""
    with (
        suppress(*_DAMAGE),
        zipfile.ZipFile(entry) as archive,
    ):
        names = [name for name in archive.namelist() if name != "about"]
        if archive.comment != _label(entry, names):
            return None
        tables = {
            name: pyarrow.feather.read_feather(pa.BufferReader(archive.read(name)), use_threads=False)
            for name in names
        }
        return RunResult(**json.loads(archive.read("about")) | {"tables": tables})
    return None


def prune(folder: Path, used: Collection[Path | None]) -> None:
    for entry in folder.glob("*.zip"):
        if entry not in used and _is_entry(entry):
            with suppress(OSError):  # a later pass removes it
                entry.unlink()
