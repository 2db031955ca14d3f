"""Reading the data files of other programs, as tables to fit or as logs to reduce."""

from collections.abc import Callable
from pathlib import Path

import pandas as pd

from daq.logs.formats import parquet, tdms, text, xlsx
from daq.logs.table import LogTable
from daq.logs.timing.times import find_times
from daq.storage.run import Run, RunInfo
from rig_configs.errors import InputError
from rig_configs.rig import LogSettings
from rig_configs.simulated import any_simulated, is_mark_column

__all__ = ["LogTable", "Table", "read_log", "read_table"]

Table = LogTable  # its name in release 0.1.0

# A format is known by its first bytes, whatever the file is called. The first that matches reads it.
_FORMATS: dict[bytes, Callable[[Path, LogSettings], LogTable]] = {
    b"PAR1": parquet.read,
    b"TDSm": tdms.read,
    b"TDSh": tdms.refuse_index,
    b"PK\x03\x04": xlsx.read,
    b"\xd0\xcf\x11\xe0": xlsx.refuse_old,
    b"": text.read,
}
_UNSTATED = LogSettings()


def read_table(path: Path, settings: LogSettings = _UNSTATED) -> LogTable:
    """Return the table in a file. A file with no complete row is refused."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file in it.")
    try:
        with path.open("rb") as file:
            start = file.read(64)
        table = next(read for magic, read in _FORMATS.items() if start.startswith(magic))(path, settings)
    except FileNotFoundError:
        raise InputError(f"{path}: there is no such file. Check the path.") from None
    except OSError as error:
        advice = "Check its permissions, and close any program that holds it."
        raise InputError(f"{path} cannot be read ({error.strerror}). {advice}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
    if table.frame.empty:
        raise InputError(f"{path}: there is a header, but no complete row under it. Check the file.")
    return table


def read_log(path: Path, settings: LogSettings = _UNSTATED) -> Run:
    """Return a log as a run. Each numeric column keeps its own header."""
    table = read_table(path, settings)
    try:
        return as_run(path.stem, table, settings)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def as_run(name: str, table: LogTable, settings: LogSettings) -> Run:
    clock = find_times(table, settings)
    kinds = {header: kind for header, kind in table.frame.dtypes.items() if header not in clock.columns}
    marks = [header for header in kinds if is_mark_column(header)]
    simulated = any(any_simulated(table.frame[header].unique()) for header in marks)
    numeric = [header for header, kind in kinds.items() if kind == "float64"]
    if not numeric or table.frame.empty:
        advice = "If it has them, give --header-line, or state separator under [log] in the rig file."
        raise InputError(f"no column of readings was found. {advice}")
    remarks = [*table.remarks, *clock.remarks]
    texts = [header for header, kind in kinds.items() if kind != "float64" and header not in marks]
    if wordy := [repr(header) for header in texts if table.frame[header].ne("").any()]:
        remarks.append(f"Columns without numbers were left out: {', '.join(wordy)}.")
    names = ["time (as logged)" if header == "time" else header for header in numeric]
    run_units = {own: table.units[header] for own, header in zip(names, numeric, strict=True)}
    data = pd.concat([clock.times, table.frame[numeric]], axis="columns").set_axis(
        ["time", *names], axis="columns"
    )
    if clock.times.hasnans:
        data = data.dropna(subset="time")
    if data["time"].iloc[0] > data["time"].iloc[-1] and data["time"].is_monotonic_decreasing:
        data = data[::-1]
    info = RunInfo(time_basis=clock.basis, simulated=simulated, remarks=tuple(remarks))
    return Run(name, data.reset_index(drop=True), run_units, info)
