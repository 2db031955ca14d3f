"""Recognising the numbers that instruments write in place of a reading."""

import numpy as np

from daq.logs.table import Lines, count_remark
from rig_configs.units import Array

# SCPI instruments send 9.9e37 for an open input. As a float32, it is a little less.
_OVERLOAD = 9.9e37 * 0.999
_NINES = [round(10**digits - last, 2) for digits in range(3, 13) for last in (1, 0.1, 0.01)]
_CODES = np.array(
    [
        *(code for code in _NINES if code != 999),  # 999 ends a count of milliseconds
        *(-code for code in _NINES),
        *(32767, -32767, -32768, 3276.7, -3276.7, -3276.8),  # the ends of a 16-bit number
    ]
)
_APART = 3  # a code is this many times further from zero than any reading on its side of zero
_PLAUSIBLE = (0, 9999)  # a column with only such a value may be true, as 999.9 kg/m3 is of water


def without_overloads(numbers: Array, header: str, lines: Lines) -> tuple[Array, list[str]]:
    """Return the numbers with NaN for each overload and over-range code, and remarks that count them."""
    remarks = []
    ends = _ends(numbers)
    if np.abs(ends).max() >= _OVERLOAD:
        overloaded = np.abs(numbers) >= _OVERLOAD
        remarks += count_remark(lines[overloaded], "cell", f"of {header!r} read as missing for an overload")
        numbers = np.where(overloaded, np.nan, numbers)
        ends = _ends(numbers)
    if not (ends.round(2)[:, None] == _CODES).any():
        return numbers, remarks
    coded = np.isin(numbers.round(2), _CODES)
    others = numbers[~coded & ~np.isnan(numbers)]
    low, high = _APART * _ends(others) if len(others) else _PLAUSIBLE
    coded &= (numbers <= low) | (numbers >= high)
    codes = " or ".join(f"{code:.15g}" for code in np.unique(numbers[coded].round(2)))
    remarks += count_remark(
        lines[coded], "cell", f"of {header!r} read as missing for the over-range code {codes}"
    )
    return np.where(coded, np.nan, numbers), remarks


def _ends(numbers: Array) -> Array:
    """Return the least and the greatest of the numbers and zero."""
    return np.array([np.fmin.reduce(numbers, initial=0), np.fmax.reduce(numbers, initial=0)])
