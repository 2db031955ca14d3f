"""A slow law, answered from polynomials on fixed tiles that are built when they are first needed.

The tiles do not depend on the data. So a state has one answer whatever else is asked or was asked before,
and a glitch costs a tile of its own and spoils no other row.
"""

import hashlib
import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from reduction.properties.fluid import Law
from rig_configs.units import Array

_TOLERANCES = (2e-8, 2e-8, 1e-7, 1e-6)
"""Of a tile's largest value, by how often it has been halved. After the last, the law itself answers."""
_CHUNK = 32768  # rows that stay in the processor's cache
_MOST_ROWS_KEPT = 4000  # in one row-by-row answer
_MOST_ANSWERS_KEPT = 200  # by one law in one process: a solver's or a live run's states never come again
_EDGE = 1e-6  # of a tile: rounding cannot move a state that is outside an axis this far into it

_Ends = tuple[float, float]
Recall = Callable[[Any, Callable[[], Array | None]], Array | None]
"""Gives the kept answer to a question, or else the result of the function."""


def row_by_row(look_up: Callable[..., float], lock: threading.Lock) -> Law:
    """Return a law that asks a function of scalars for each row. A look-up that fails gives NaN."""

    def one(*state: float) -> float:
        try:
            return look_up(*state) if math.isfinite(sum(state)) else math.nan
        except (ValueError, RuntimeError, ArithmeticError):
            return math.nan

    def law(*states: Array) -> Array:
        with lock:  # the look-ups share CoolProp's state objects
            return np.array([one(*state) for state in zip(*(s.tolist() for s in states), strict=True)])

    return law


@dataclass(frozen=True)
class Axis:
    """One argument of a law, which has no value outside `low` to `high`."""

    low: float
    high: float
    tiles: int
    degree: int
    logarithmic: bool = False

    def position(self, x: Array) -> Array:
        """Return the distance of `x` from `low`, measured in tiles."""
        if self.logarithmic:
            return np.asarray(np.log(x / self.low) * (self.tiles / np.log(self.high / self.low)))
        return (x - self.low) * (self.tiles / (self.high - self.low))

    def value(self, position: Array) -> Array:
        share = np.clip(position / self.tiles, 1e-13, 1 - 1e-13)  # the ends themselves may not exist
        if self.logarithmic:
            return np.asarray(self.low * (self.high / self.low) ** share)
        return np.asarray(self.low + (self.high - self.low) * share)


def _horner(coefficients: Array, offsets: Sequence[Array]) -> Array:
    """Evaluate the polynomials by Horner's rule.

    A matrix product is avoided, because its last bit would depend on the number of rows.
    """
    terms: Any = coefficients[..., None] if coefficients.ndim > 1 else coefficients.tolist()
    for x in offsets:
        first, *middle, last = terms
        total = first * x
        for term in middle:
            total += term
            total *= x
        total += last
        terms = total
    return np.asarray(terms)


def _ends(x: Array) -> _Ends:
    """Return the least and the greatest value, or NaN for both. For a few values, `min` and `max` take longer."""
    return float(x[x.argmin()]), float(x[x.argmax()])


def _grid(lines: Sequence[Array]) -> list[Array]:
    return [x.ravel() for x in np.meshgrid(*lines, indexing="ij")]


class Tiled:
    """A fast copy of the function `exact`, made of polynomials on tiles that are built when first needed.

    Threads may share it if they may share `exact`: two threads that build one tile get the same result.
    """

    def __init__(self, exact: Law, *axes: Axis, recall: Recall = lambda question, work: work()) -> None:
        self.exact, self._axes, self._recall, self._new_answers = exact, axes, recall, 0
        self._tiles: dict[tuple[int, ...], Array | None] = {}

    def __call__(self, *state: Array) -> Array:
        if 0 < len(state[0]) <= _CHUNK:  # the usual case needs no masks and no copy
            with np.errstate(all="ignore"):
                at = [axis.position(x) for axis, x in zip(self._axes, state, strict=True)]
            ends = list(map(_ends, at))
            if all(
                low > _EDGE and high < a.tiles - _EDGE
                for a, (low, high) in zip(self._axes, ends, strict=True)
            ):
                return self._answer(0, at, [*state], ends)
        result = np.full(len(state[0]), np.nan)
        for start in range(0, len(result), _CHUNK):
            rows = [x[start : start + _CHUNK] for x in state]
            inside = np.ones(len(rows[0]), dtype=bool)
            for axis, x in zip(self._axes, rows, strict=True):
                inside &= (x > axis.low) & (x < axis.high)
            if (count := np.count_nonzero(inside)) > 0:
                chosen = slice(None) if count == len(rows[0]) else inside
                rows = [x[chosen] for x in rows]
                at = [axis.position(x) for axis, x in zip(self._axes, rows, strict=True)]
                result[start : start + _CHUNK][chosen] = self._answer(0, at, rows)
        return result

    def _answer(self, level: int, at: list[Array], state: list[Array], ends: Sequence[_Ends] = ()) -> Array:
        """Return the function's values. `at` is `state`, measured in tiles of this level, and `ends` is its range."""
        corner = []
        for position, (first, last) in zip(at, ends or map(_ends, at), strict=True):
            if (low := int(first)) != (high := int(last)):
                result, below = np.empty(len(position)), position < (low + high + 1) // 2
                for (part,) in (below.nonzero(), (~below).nonzero()):
                    result[part] = self._answer(level, [x[part] for x in at], [x[part] for x in state])
                return result
            corner.append(low)
        if (key := (level, *corner)) not in self._tiles:
            self._tiles[key] = self._recall(key, lambda: self._build(level, corner))
        if (tile := self._tiles[key]) is not None:
            return _horner(tile, [x - (low + 0.5) for x, low in zip(at, corner, strict=True)])
        if level + 1 < len(_TOLERANCES):
            return self._answer(level + 1, [2 * x for x in at], state)
        return self._row_by_row(state)

    def _row_by_row(self, state: list[Array]) -> Array:
        """Return the function's own values, for states that no tile matches."""

        def work() -> Array:
            self._new_answers += 1
            return self.exact(*state)

        if len(state[0]) > _MOST_ROWS_KEPT or self._new_answers >= _MOST_ANSWERS_KEPT:
            return self.exact(*state)
        return np.array(self._recall(hashlib.sha256(np.array(state).tobytes()).hexdigest(), work))

    def _build(self, level: int, corner: list[int]) -> Array | None:
        """Return a tile's coefficients, or None if the function has a gap there or is matched too poorly."""

        def exact(offsets: Sequence[Array]) -> Array:
            places = zip(self._axes, corner, offsets, strict=True)
            return self.exact(*(axis.value((low + 0.5 + x) / 2**level) for axis, low, x in places))

        # Chebyshev's points with both ends, so that neighbours meet. Every other one is kept for the check.
        points = [np.cos(np.linspace(0, np.pi, 2 * axis.degree + 1)) / 2 for axis in self._axes]
        nodes, between = [x[::2] for x in points], _grid([x[1::2] for x in points])
        values = exact(_grid(nodes))
        if not np.isfinite(values).all():
            return None
        tile = values.reshape([len(x) for x in nodes])
        for x in nodes:
            tile = np.asarray(np.linalg.solve(np.vander(x), tile).T, dtype=float)
        error = np.abs(_horner(tile, between) - exact(between)).max()
        return tile if error <= _TOLERANCES[level] * np.abs(values).max() else None
