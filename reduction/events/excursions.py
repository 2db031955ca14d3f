"""A wall that runs away from its flux: the critical heat flux, or an excursion that recovers."""

from dataclasses import dataclass, replace

import numpy as np

from reduction.results import SectionResults
from reduction.sections.base import Section
from reduction.signals import forward_fill, highest_behind, range_behind, running_median, scatter
from reduction.steady_state.history import History
from rig_configs.units import Array

_LEAST_RISE = 15.0  # K, and at least half the superheat
_FILM_RISE = 50.0  # K: a wall that levels off this much hotter is under a vapour film
_LEAST_SUPERHEAT = 2.0  # K before the rise
_NEAR_SATURATION = 10.0  # K below saturation, from which a wall may still jump to a vapour film
# A saturated flow's dry wall can be cool. There a rise of three times the superheat is enough, from 8 K.
_DRY_OUT_RISE, _LEAST_DRY_OUT_RISE = 3.0, 8.0
_FLUX_HELD = 0.9
_SPANS = tuple(2**n for n in range(1, 13))  # blocks: every time scale is tried, so the logging rate is free


@dataclass(frozen=True)
class Excursion:
    block: int
    """Where the wall leaves its course, or the flux passes its maximum just before."""
    peak: int
    recovers: bool
    wet_again: int
    """The first block at which the wall is back, or the number of blocks if it stays dry."""
    sensor: str = ""
    """The thermocouple that showed it first. It is empty for a section that has only a mean wall."""


def _dry_out_rise(results: SectionResults, superheat: Array) -> Array:
    """Return the rise that shows a dry-out in saturated flow. It is infinite where the flow has no vapour."""
    rise = np.maximum(_DRY_OUT_RISE * superheat, _LEAST_DRY_OUT_RISE - np.minimum(superheat, 0))
    return np.where(results.get("x_out", 0.0) > 0, rise, np.inf)


def _runaways(results: SectionResults, wall: Array, has_flow: bool) -> list[tuple[int, int]]:
    """Return (start, end) of each sudden rise that more heat, less flow or a warmer liquid does not explain."""
    liquid = results.get("T_in", results.get("T_fluid", results["T_sat"]))
    surroundings = running_median(liquid, 3), running_median(results["T_sat"], 3)
    load = running_median(results["q"], 3)
    if has_flow:
        load = load / np.maximum(running_median(np.abs(results["m_dot"]), 3), 1e-12) ** 0.8
    superheat = wall - surroundings[1]
    # A pool with no thermometer may be as cold as the wall has ever been.
    excess = wall - np.minimum(surroundings[0], np.minimum.accumulate(wall))
    excess = np.maximum(excess, _LEAST_SUPERHEAT)
    dry_out = _dry_out_rise(results, superheat)
    enough = np.maximum(np.minimum(_LEAST_RISE, dry_out), superheat / 2)
    found = []
    for span in (span for span in _SPANS if 2 * span < len(wall)):
        now, then = slice(span, -span), slice(2 * span, None)
        rise = wall[then] - wall[now]
        least = enough[now]
        if not (rise >= least).any():
            continue
        load_before = -highest_behind(-load, span)[now]
        more = highest_behind(load, span)[then] / np.where(load_before > 0, load_before, np.nan) - 1
        warmer = np.maximum(np.maximum(*(x[then] - x[now] for x in surroundings)), 0)
        if not (runs := rise - 1.2 * more * excess[now] - warmer >= least).any():
            continue
        runs &= range_behind(wall, 2 * span)[now] < rise / 3  # it was calm before
        # A wall that hardly boils may read below saturation. So does one whose heater is only being turned up.
        jumps = (superheat[now] > -_NEAR_SATURATION) & (more < 0.5)
        jumps &= rise >= np.minimum(_FILM_RISE, dry_out[now])
        runs &= (superheat[now] >= _LEAST_SUPERHEAT) | jumps
        starts = np.flatnonzero(runs & ~np.r_[False, runs[:-1]]) + span
        found += [(start, start + span) for start in starts.tolist()]
    return sorted(found, key=lambda pair: (pair[1], -pair[0]))


def _knee(wall: Array, start: int, end: int) -> int:
    """Return where a rise starts: the block furthest below the chord, or the one before it in a sparse log."""
    chord = np.linspace(wall[start], wall[end], end - start + 1)
    knee = start + int(np.argmax(chord - wall[start : end + 1]))
    return knee - int(wall[knee] - wall[knee - 1] > 0.05 * (wall[end] - wall[start]))


def _of_one_wall(section: Section, results: SectionResults, wall: Array) -> list[Excursion]:
    wall, q = running_median(forward_fill(wall), 3), running_median(results["q"], 3)
    superheat = wall - results["T_sat"]
    dry_out = _dry_out_rise(results, superheat)
    found: list[Excursion] = []
    seen, wet, last = -1, 0, len(wall) - 1
    for start, end in _runaways(results, wall, section.has_flow):
        if end <= seen or start < (found[-1].peak if found else 0):
            continue
        knee = _knee(wall, start, end)
        stride, top = max(end - knee, 2), end
        while top < last and wall[min(top + stride, last)] - wall[top] > 0.05 * (wall[top] - wall[knee]):
            top = min(top + stride, last)
        seen = min(top + stride, last)
        peak = knee + int(np.argmax(wall[knee : seen + 1]))
        rise, length = wall[peak] - wall[knee], peak - knee + 2

        # Through a block, the flux passes its maximum just before the wall takes off.
        # A flux from the heater's power has no such maximum, only noise and earlier steps.
        approach = q[max(0, knee - length) : knee + 1]
        passed = approach.max() - q[knee] > 4 * scatter(np.diff(approach))
        block = knee - int(np.argmax(approach[::-1])) if passed and not section.flux_is_from_power else knee
        flux = q[block]

        fallen = np.flatnonzero(wall[peak : peak + 4 * length] < wall[peak] - rise / 4)
        back = peak + int(fallen[0]) if len(fallen) else None
        if back is not None and q[back : back + length // 4 + 2].max() >= _FLUX_HELD * flux:
            found.append(Excursion(block, peak, recovers=True, wet_again=back))
            continue
        # The last upswing of an oscillation is no burnout, though the log ends before it turns.
        lately = slice(max(wet, knee - 20 * length), knee)
        survived = wall[lately][q[lately] > 0.7 * flux].max(initial=-np.inf)
        left = q[peak : seen + 3].min()
        is_dry = rise >= min(_FILM_RISE, dry_out[knee])
        if section.dryout_superheat is not None:
            is_dry = superheat[peak] >= section.dryout_superheat
        unchecked = is_dry or left < _FLUX_HELD * flux or top + stride > last
        if left < flux / 2 or (unchecked and wall[peak] > survived + rise / 4):
            # A film lasts down to a low flux, so the wall must come near its superheat before the CHF.
            margin = min(rise / 4, max(superheat[knee] / 2, 5.0))
            rewetted = np.flatnonzero(superheat[peak:] < superheat[knee] + margin)
            seen = wet = peak + int(rewetted[0]) if len(rewetted) else len(wall)
            found.append(Excursion(block, peak, recovers=False, wet_again=wet))
    return found


def excursions_by_sensor(history: History, section: str) -> dict[str, list[Excursion]]:
    """Return, by wall thermocouple, each time that it ran away. A mean wall has the name ""."""
    return history.once(("excursions", section), lambda: _by_sensor(history, section))


def _by_sensor(history: History, section: str) -> dict[str, list[Excursion]]:
    results = history.results[section]
    if not all(np.isfinite(results.get(name, np.nan)).any() for name in ("T_wall", "T_sat", "q")):
        return {}
    walls = history.walls.get(section) or {"": results["T_wall"]}
    used = ("q", "T_sat", "T_in", "T_fluid", "m_dot", "x_out")
    results = {name: forward_fill(results[name]) for name in used if name in results}
    return {
        sensor: [
            replace(each, sensor=sensor) for each in _of_one_wall(history.sections[section], results, wall)
        ]
        for sensor, wall in walls.items()
        if np.isfinite(wall).any()
    }


def find_excursions(history: History, section: str) -> list[Excursion]:
    """Return each time that a section's wall ran away, in order. Thermocouples that run away together count once."""
    every = [each for own in excursions_by_sensor(history, section).values() for each in own]
    found: list[Excursion] = []
    for each in sorted(every, key=lambda each: each.block):
        last = found[-1] if found else None
        if (
            last is None
            or each.block >= last.wet_again
            or (last.recovers and (not each.recovers or each.sensor == last.sensor))
        ):
            found.append(each)
        elif last.recovers == each.recovers:
            found[-1] = replace(last, wet_again=max(last.wet_again, each.wet_again))
    return found
