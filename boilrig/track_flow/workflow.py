"""The simulation of the tracks, from a rig to its cases, their results and the report."""

import math
import re
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from boilrig.burnout.wick import wick_of
from boilrig.options import check_out_folder, option_quantity, option_range
from boilrig.output.progress import progress as report_progress
from boilrig.processes import usable_cores
from boilrig.public import Progress, public
from boilrig.rigs.loader import load_rig
from boilrig.track_flow.case import edited_files, stored_cell, write_case, write_end_time
from boilrig.track_flow.openfoam import find_openfoam
from boilrig.track_flow.results import TrackResult, read_case
from boilrig.track_flow.solver import has_snapshots, is_finished, only_runner, reached, solve
from reduction.limits.wick.track_cell import TrackCell, track_cell
from rig_configs.display import Display, Displayed
from rig_configs.errors import InputError, suggest
from rig_configs.schema.wick import VARIABLES
from rig_configs.units import split_quantity

_EXAMPLE = "track_width=2..5 mm"
_SWEPT = {
    "track_width": ("mm", 1e3),
    "velocity": ("m/s", 1.0),
}  # the unit in names, and its number per SI unit
_STEPS = 4
_CELLS_ACROSS_PERFORATION = 3
_FEWEST_CELLS_HIGH, _MOST_CELLS = 4, 50_000_000


@dataclass(frozen=True, repr=False)
class Tracks(Displayed):
    """The cases of one call of `tracks`, and the results of those that have run. All is in SI units."""

    cases: tuple[Path, ...]
    """The folder of each OpenFOAM case."""
    values: Mapping[str, Any]
    """`unbroken`, `track_width`, `track_area`, `L_isolated`, `L_merged` and more. Empty for a sweep."""
    warnings: tuple[str, ...]
    results: tuple[TrackResult, ...] = field(repr=False)
    """The `values`, `balances` and `curves` of each case that has results."""
    sweep: pd.DataFrame | None = field(repr=False)
    """One row of values for each case that has results. `swept` is the value of the swept key."""

    def _display(self) -> Display:
        values = pd.DataFrame(list(self.values.items()), columns=["name", "value"])
        headline = f"{len(self.cases)} case(s), {len(self.results)} with results"
        tables = {"values, in SI": values, "sweep, in SI": self.sweep}
        return Display(headline, tables, self.warnings, bool(self.results), "\n".join(map(str, self.cases)))


@dataclass(frozen=True)
class _Case:
    folder: Path
    label: str  # empty without a sweep
    swept: float | None
    cell: TrackCell
    stored: TrackCell | None


def _swept_values(key: str, text: str) -> list[float]:
    """Return the values of a range, or of a list whose last item has the unit."""
    if key not in _SWEPT:
        raise InputError(f"--sweep names {key!r}, which it cannot vary. {suggest(key, _SWEPT)}")
    option, si = f"--sweep {key}", VARIABLES[key]
    if ".." in str(text):
        low, high = option_range(option, text, si, _EXAMPLE)
        values = np.linspace(low, high, _STEPS).tolist()
    else:
        *first, last = (item.strip() for item in str(text).split(","))
        if re.search(r"\d,\d", str(text)):  # a decimal comma would give two wrong cases
            raise InputError(
                f'{option} is {text}. Put a space after each comma of a list, as in "2, 2.5, 3".'
            )
        values = [option_quantity(option, last, si)]
        unit = split_quantity(last)[1].text
        values += [
            option_quantity(option, f"{item} {unit}" if item[-1:].isdigit() else item, si) for item in first
        ]
    if min(values) <= 0:
        raise InputError(f"{option} is {text}. Keep it above zero.")
    return sorted({float(f"{value:.6g}") for value in values})


def _variants(sweep: Mapping[str, str] | None) -> Iterator[tuple[str, str, dict[str, float]]]:
    """Yield each case's folder name, its label, and the value of [wick] that it changes."""
    if not sweep:
        yield "case", "", {}
        return
    if len(sweep) > 1:
        raise InputError(f"{' and '.join(sweep)} are swept. Sweep one at a time.")
    [(key, text)] = sweep.items()
    for value in _swept_values(key, text):
        unit, per_si = _SWEPT[key]
        number = f"{value * per_si:g}"
        yield f"{key}-{number}{unit.replace('/', '_')}", f"{key} {number} {unit}", {key: value}


def _check_mesh(cell: TrackCell) -> None:
    given = f"--mesh is {cell.mesh * 1e3:.4g} mm"
    if cell.mesh > cell.height / _FEWEST_CELLS_HIGH:
        raise InputError(
            f"{given}, and the channel is only {cell.height * 1e3:.4g} mm high. "
            f"Give a size at which at least {_FEWEST_CELLS_HIGH} cells fill that height."
        )
    if (count := math.prod(cell.shape)) > _MOST_CELLS:
        raise InputError(f"{given}, which makes {count:.2g} cells. Up to {_MOST_CELLS:.0e} are allowed.")


def _check_jobs(jobs: int) -> None:
    if type(jobs) is not int or not 1 <= jobs <= usable_cores():
        raise InputError(
            f"--jobs is {jobs!r}. Give a number from 1 to {usable_cores()}, the cores of this computer. "
            "For a cluster, write the case with --no-run, and start its Allrun there."
        )


def _write(case: _Case, name: str) -> None:
    if case.stored is None:
        write_case(case.folder, name, case.cell)
    elif case.stored != case.cell:
        with only_runner(case.folder):
            write_end_time(case.folder, name, case.cell)


def _read(case: _Case) -> TrackResult:
    report_progress(f"Reading {case.folder}")
    result = read_case(case.folder)
    if edited := edited_files(case.folder):
        doubt = (
            f"The case was changed after boilrig wrote it, in {', '.join(edited)}. "
            "The report still gives the rig's inputs."
        )
        return replace(result, warnings=(*result.warnings, doubt))
    return result


def _gathered(cases: list[_Case]) -> Tracks:
    read = [(case, _read(case)) for case in cases if has_snapshots(case.folder)]
    folders, results = tuple(case.folder for case in cases), tuple(result for _, result in read)
    if cases[0].swept is None:
        values, warnings = (results[0].values, results[0].warnings) if results else ({}, ())
        return Tracks(folders, values, warnings, results, None)
    doubts = [f"With {case.label}: {warning}" for case, result in read for warning in result.warnings]
    if read and (waiting := [case.label for case in cases if not has_snapshots(case.folder)]):
        doubts.append(f"The sweep has no results yet for {', '.join(waiting)}.")
    rows = pd.DataFrame([{"swept": case.swept, **result.values} for case, result in read])
    return Tracks(folders, {}, tuple(doubts), results, rows)


@public
def tracks(
    rig: str | Path,
    *,
    flux: str,
    out: str | Path,
    mesh: str | None = None,
    time: str | None = None,
    sweep: Mapping[str, str] | None = None,
    full_cell: bool = False,
    jobs: int = 1,
    run: bool = True,
    progress: Progress = False,
) -> Tracks:
    """Simulate the vapour and liquid tracks over a canopy wick with OpenFOAM, and return their measures.

    The same call continues a case that was stopped, and only reads one that has finished.

    Parameters
    ----------
    rig : str or Path
        A rig file or preset that has a `[wick]` table.
    flux : str
        The heat flux with its unit, such as "20 MW/m^2".
    out : str or Path
        The folder for the OpenFOAM cases and the report.
    mesh : str, optional
        The size of a mesh cell, such as "0.5 mm". The default is a third of the perforations' width.
    time : str, optional
        The time to simulate, such as "15 ms". The default is two passages of the liquid through the cell, or
        the time that an existing case already has.
    sweep : mapping, optional
        `track_width` or `velocity`, with a range for four cases or with a list: {"track_width": "2..5 mm"}
        or {"velocity": "1, 1.5, 2 m/s"}.
    full_cell : bool
        Simulate the whole width of the cell with periodic sides, and not one half between two mirrors.
    jobs : int
        The number of cores that the solver uses.
    run : bool
        If False, the cases are written and any results in them are read. OpenFOAM is then not needed.
    progress : bool or function
        True shows the progress. A function is called with each step's name and the fraction done, or None.

    Returns
    -------
    Tracks
        The cases' folders, the measures in SI units, and the warnings.

    References
    ----------
    Kim and Kaviany (2018), doi 10.1016/j.ijheatmasstransfer.2017.10.079.
    The manual: docs/tracks.md.

    Examples
    --------
    >>> import boilrig
    >>> written = boilrig.tracks("canopy-wick", flux="20 MW/m^2", out="tracks", run=False)
    >>> (written.cases[0] / "system" / "controlDict").is_file()
    True
    """
    q = option_quantity("--flux", flux, "W/m^2", positive=True)
    size = None if mesh is None else option_quantity("--mesh", mesh, "m", positive=True)
    end = None if time is None else option_quantity("--time", time, "s", positive=True)
    variants = list(_variants(sweep))
    _check_jobs(jobs)
    check_out_folder(out)
    loaded = load_rig(rig)
    w, s = wick_of(loaded)
    size = size or w.perforation_width / _CELLS_ACROSS_PERFORATION
    cases = []
    for folder, label, change in variants:
        cell = track_cell(w.varied(**change), s, q, mesh=size, time=end, half=not full_cell)
        _check_mesh(cell)
        if stored := stored_cell(Path(out, folder), cell):
            cell = stored if end is None else stored.until(max(end, reached(Path(out, folder))))
        cases.append(_Case(Path(out, folder), label, next(iter(change.values()), None), cell, stored))
    to_run = [case for case in cases if run and not is_finished(case.folder, case.cell.end_time)]
    foam = find_openfoam() if to_run else None
    for case in cases:
        _write(case, loaded.name or "Canopy wick")
    if foam:
        for number, case in enumerate(to_run, 1):
            label = f"{case.label} ({number} of {len(to_run)})" if case.label else "the tracks"
            with only_runner(case.folder):
                solve(foam, case.folder, case.cell.end_time, jobs, label)
    found = _gathered(cases)
    if found.results:
        from boilrig.track_flow.report import write_tracks_report

        write_tracks_report(Path(out), list(found.results))
    return found
