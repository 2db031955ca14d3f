"""Numbers as people read them: °C, kPa and kW/m², where the files have SI."""

import math
from typing import Any

import pandas as pd

from reduction.columns import is_difference, unit_of

_SHOWN = {
    "Pa": ("kPa", 1e-3),
    "W/m^2": ("kW/m²", 1e-3),
    "W/m^2/K": ("kW/m²K", 1e-3),
    "m": ("mm", 1e3),
    "kg/s": ("g/s", 1e3),
    "kg/m^2/s": ("kg/m²s", 1.0),
    "m^3/s": ("L/min", 6e4),
    "1": ("", 1.0),
}


def display_unit(column: str, si: str | None = None) -> tuple[str, float, float]:
    """Return the unit in which a column is shown, and its scale and offset from SI."""
    si = si or unit_of(column) or "1"
    if si == "K" and not is_difference(column):
        return "°C", 1.0, -273.15
    return *_SHOWN.get(si, (si, 1.0)), 0.0


def shown(column: str, values: Any, si: str | None = None) -> Any:
    """Return SI values in the display unit. Give their unit as `si` if `column` is not a result column."""
    _, scale, offset = display_unit(column, si)
    return values * scale + offset


def label(column: str, si: str | None = None, text: str | None = None) -> str:
    """Return a header or an axis label, with the display unit."""
    unit = display_unit(column, si)[0]
    return f"{text or column} [{unit}]" if unit else text or column


def _times(times: pd.Series, basis: pd.Series) -> pd.Series:
    """Return times as text. A run with no clock shows seconds or row numbers, not dates."""
    seconds = (times - pd.Timestamp(0, tz="UTC")).dt.total_seconds()
    text = times.dt.strftime("%Y-%m-%d %H:%M:%S") + (basis == "utc").map({True: " UTC", False: ""})
    text = text.mask(basis == "elapsed", seconds.map("{:.1f} s".format))
    return text.mask(basis == "row", (seconds + 1).map("row {:.0f}".format))


def shown_table(frame: pd.DataFrame) -> pd.DataFrame:
    """Return a table of results in the display units."""
    if "time_basis" in frame:
        times = {
            name: _times(frame[name], frame["time_basis"])
            for name in ("start", "end", "time")
            if name in frame
        }
        frame = frame.assign(**times).drop(columns="time_basis")
    columns = {label(name): shown(name, c.values) if unit_of(name) else c.array for name, c in frame.items()}
    return pd.DataFrame(columns, frame.index)


def plotted(frame: pd.DataFrame, columns: str) -> pd.DataFrame:
    """Return a figure's data in the display units: those of the space-separated `columns` that `frame` has."""
    return shown_table(frame[[name for name in dict.fromkeys(columns.split()) if name in frame]])


def with_signs(condition: str) -> str:
    """Return the label of an operating condition with the signs that its plain ASCII leaves out."""
    parts = [part.replace("kg/m2s", "kg/m²s") for part in condition.split(", ")]
    return ", ".join(p.replace(" C", " °C").replace("-", "−") if p.startswith("inlet") else p for p in parts)


def cell_text(value: object, header: object) -> str:
    """Return the text of a table's cell. A percentage has at most three decimals, and a condition has its signs."""
    if header == "condition" and isinstance(value, str):
        return with_signs(value)
    if str(header).endswith("[%]") and isinstance(value, float) and abs(value) < 1:
        return f"{value:z.3f}"
    return number(value)


def number(value: object, digits: int = 4) -> str:
    """Return a value as text for a table. Everyday sizes have no exponent, and a missing value is a dash."""
    if not isinstance(value, float):
        return "–" if pd.isna(value) else str(value)
    if math.isnan(value):
        return "–"
    if not 1e-4 <= abs(value) < 1e7:
        return f"{value:.{digits}g}"
    return f"{value:.{max(0, digits - 1 - math.floor(math.log10(abs(value))))}f}"
