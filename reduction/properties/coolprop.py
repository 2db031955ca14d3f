"""Fluids from CoolProp, with `thermo` for what it lacks."""

import math
import re
import sys
import threading
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any

import numpy as np

from reduction.properties.coolprop_import import complete
from reduction.properties.fluid import Fluid, Law
from reduction.properties.interpolation import Axis, row_by_row
from reduction.properties.mixtures import blend_fluid, blend_names, has_constants
from reduction.properties.names import spelling_advice
from reduction.properties.recipe import Recipe, fast_fluid, recipe_for
from reduction.properties.thermo import WRONG_IN_COOLPROP, thermo_look_ups
from rig_configs import answers
from rig_configs.errors import InputError
from rig_configs.units import Array

LookUp = Callable[..., float]

_TRADE_NAMES = {
    **dict.fromkeys(["FC-72", "PF-5060", "Perfluorohexane", "C6F14"], "n-Perfluorohexane"),
    **dict.fromkeys(["FC-87", "PF-5050", "Perfluoropentane"], "n-Perfluoropentane"),
    **dict.fromkeys(["Novec 649", "Novec 1230", "FK-649", "FK-5-1-12"], "Novec649"),
    **dict.fromkeys(["DI water", "Deionized water", "Deionised water", "Distilled water"], "Water"),
    **{"R1233zd": "R1233zd(E)", "R1234ze": "R1234ze(E)", "R507": "R507A", "LN2": "Nitrogen"},
}
_SQUEEZED = 1e9  # Pa, beyond any equation of state's range
_SUPERHEAT = Axis(-0.01, 1000, 25, 7)  # K above the dew point
# The properties that CoolProp may lack, each with the density that has a value wherever its state exists.
_NEEDS = {"mu": "rho", "k": "rho", "mu_v": "rho_v", "sigma": "rho_v", "mu_gas": "rho_gas", "k_gas": "rho_gas"}


class UnknownFluid(InputError):
    """CoolProp has no single fluid of this name."""


def _plain(name: str) -> str:
    plain = re.sub(r"[\s_()\u2010-\u2015™®-]", "", name).casefold()
    plain = re.sub(r"^(heos::|(3m)?fluorinert)", "", plain)
    return re.sub(r"^(hfc|hfo|hcfc|hcfo|cfc|freon)r?(?=\d)", "r", plain)


@cache
def coolprop_name(name: str) -> str:
    """Return CoolProp's name for a fluid. Case, blanks and hyphens make no difference."""
    from CoolProp import CoolProp

    names = CoolProp.get_global_param_string("FluidsList").split(",")
    known = {own: own for own in names} | {trade: own for trade, own in _TRADE_NAMES.items() if own in names}
    plain = _plain(name)
    if found := next((own for spelling, own in known.items() if _plain(spelling) == plain), None):
        return found
    for own in blend_names():
        if plain.removesuffix(".mix") == _plain(own) and has_constants(own):
            return own
    for own in names:  # slower, so second
        spellings = [*CoolProp.get_aliases(own), CoolProp.get_fluid_param_string(own, "CAS")]
        if plain and plain in map(_plain, spellings):
            return str(own)
    advice = "give its p_sat and other properties under [properties] (see docs/fluids.md)."
    mixtures = map(_plain, CoolProp.get_global_param_string("predefined_mixtures").split(","))
    if "&" in name or {plain, f"{plain}.mix"} & set(mixtures):
        raise UnknownFluid(
            f"{name!r} is a mixture for which boilrig has no properties. To reduce it as one fluid "
            f"at its bubble point, {advice}"
        )
    spelling = spelling_advice(name, sorted([*known, *blend_names()]))
    raise UnknownFluid(f"unknown fluid {name!r}. {spelling} For a fluid of your own, {advice}")


def _missed_states(laws: dict[str, Law], coldest: float, hottest: float) -> dict[str, bool]:
    """Return the properties that fail somewhere near saturation, and whether each fails everywhere."""
    T = np.linspace(max(coldest + 2, 0.5 * hottest), 0.95 * hottest, 40)
    p = laws["p_sat"](T)
    states = {"rho": (T, p), "rho_v": (p,), "rho_gas": (np.resize([1.0, 20.0, 60.0], len(p)), p)}
    exists = {key: np.isfinite(laws[key](*state)) for key, state in states.items()}
    failed = {key: np.isnan(laws[key](*states[needs]))[exists[needs]] for key, needs in _NEEDS.items()}
    return {key: bool(where.all()) for key, where in failed.items() if where.any()}


def _either(first: LookUp, second: LookUp, *, exists: LookUp) -> LookUp:
    """Return a look-up that asks `second` where `first` fails at a state that exists."""

    def look_up(*state: float) -> float:
        with suppress(ValueError, RuntimeError):
            if math.isfinite(value := first(*state)):
                return value
        return second(*state) if math.isfinite(exists(*state)) else math.nan

    return look_up


def coolprop_fluid(name: str, *, exact: bool = False) -> Fluid:
    """Return a fluid with CoolProp's properties. Threads may share it.

    With `exact`, nothing is interpolated, which is some hundred times slower.
    """
    if exact:
        return replace(_exact(coolprop_name(name))[0], name=name)
    if "CoolProp" not in sys.modules or answers.store.only_boilrig_runs:  # so no script has changed CoolProp
        found = answers.remembered(["fluid", name], partial(answers.store.call, _describe, name))
        if "unknown" in found:
            raise UnknownFluid(found["unknown"])
        return replace(_from_kept(found["recipe"], found["settings"]), name=name)
    return replace(_fast(coolprop_name(name)), name=name)


def _settings() -> str:
    from CoolProp import CoolProp

    return str(CoolProp.get_config_as_json_string())


def _describe(name: str) -> dict[str, Any]:
    """Return what a later process needs to make this fluid, or to refuse its name, without CoolProp."""
    try:
        return {"recipe": _exact(coolprop_name(name))[1], "settings": _settings()}
    except UnknownFluid as error:
        return {"unknown": str(error)}


def _ask(own_name: str, key: str, *state: Array) -> Array:
    return _exact(own_name)[0].laws[key](*state)


def _from_kept(recipe: Recipe, settings: str) -> Fluid:
    """Return a fluid that does not import CoolProp while the kept answers are enough."""
    own_name = recipe["name"]
    kept = fast_fluid(recipe, partial(answers.store.call, _ask, own_name), lambda: settings)

    def law(key: str, *state: Array) -> Array:
        # A script that imports CoolProp may change it. Tiles from before and after must never be mixed.
        return (_fast(own_name) if "CoolProp" in sys.modules else kept).laws[key](*state)

    return replace(kept, laws={key: partial(law, key) for key in kept.laws})


@cache
def _fast(own_name: str) -> Fluid:
    """Return the fluid with interpolated look-ups, as this process's CoolProp has it."""
    return fast_fluid(_exact(own_name)[1], partial(_ask, own_name), _settings)


@cache
def _exact(own_name: str) -> tuple[Fluid, Recipe]:
    """Return the fluid with exact look-ups, and the recipe of the fast one."""
    import CoolProp

    complete(own_name)
    if own_name not in CoolProp.CoolProp.get_global_param_string("FluidsList").split(","):
        return blend_fluid(own_name, lambda component: coolprop_fluid(component, exact=True))
    liquid, boiling, gas = (CoolProp.AbstractState("HEOS", own_name) for _ in range(3))
    # Left to itself, a look-up near saturation fails or gives the vapour.
    liquid.specify_phase(CoolProp.iphase_liquid)
    gas.specify_phase(CoolProp.iphase_gas)
    coldest, hottest, densest = boiling.Tmin() - 1, boiling.T_critical(), boiling.rhomass_critical()
    lowest, highest = boiling.keyed_output(CoolProp.iP_min), boiling.p_critical()

    def of_liquid(key: int) -> LookUp:
        def look_up(T: float, p: float) -> float:
            if not (coldest < T < hottest and 0 < p < _SQUEEZED):
                return math.nan
            liquid.update(CoolProp.PT_INPUTS, p, T)
            return float(liquid.keyed_output(key)) if liquid.rhomass() > densest else math.nan

        return look_up

    def at_saturation(quality: int, key: int, over: int | None = None) -> LookUp:
        def look_up(p: float) -> float:
            if not lowest <= p < highest:
                return math.nan
            boiling.update(CoolProp.PQ_INPUTS, p, quality)
            return float(boiling.keyed_output(key) / (1 if over is None else boiling.keyed_output(over)))

        return look_up

    def of_gas(key: int, *, above_saturation: bool = False) -> LookUp:
        def look_up(superheat: float, p: float) -> float:
            if not (lowest <= p < highest and _SUPERHEAT.low < superheat < _SUPERHEAT.high):
                return math.nan
            boiling.update(CoolProp.PQ_INPUTS, p, 1)
            gas.update(CoolProp.PT_INPUTS, p, boiling.T() + superheat)
            return float(gas.keyed_output(key) - (boiling.keyed_output(key) if above_saturation else 0.0))

        return look_up

    def p_sat(T: float) -> float:
        boiling.update(CoolProp.QT_INPUTS, 0, T)
        return float(boiling.p()) if coldest < T else math.nan

    look_ups: dict[str, LookUp] = {
        "rho": of_liquid(CoolProp.iDmass),
        "cp": of_liquid(CoolProp.iCpmass),
        "mu": of_liquid(CoolProp.iviscosity),
        "k": of_liquid(CoolProp.iconductivity),
        "i": of_liquid(CoolProp.iHmass),
        "T_sat": at_saturation(0, CoolProp.iT),
        "p_sat": p_sat,
        "i_l": at_saturation(0, CoolProp.iHmass),
        "i_v": at_saturation(1, CoolProp.iHmass),
        "rho_v": at_saturation(1, CoolProp.iDmass),
        "mu_v": at_saturation(1, CoolProp.iviscosity),
        "gamma_v": at_saturation(1, CoolProp.iCpmass, CoolProp.iCvmass),
        "sound_v": at_saturation(1, CoolProp.ispeed_sound),
        "sigma": at_saturation(0, CoolProp.isurface_tension),
    }
    in_gas = {
        "rho_gas": of_gas(CoolProp.iDmass),
        "cp_gas": of_gas(CoolProp.iCpmass),
        "mu_gas": of_gas(CoolProp.iviscosity),
        "k_gas": of_gas(CoolProp.iconductivity),
        "di_gas": of_gas(CoolProp.iHmass, above_saturation=True),
    }
    is_blend = boiling.fluid_param_string("pure") != "true"
    look_ups |= in_gas | ({"T_dew": at_saturation(1, CoolProp.iT)} if is_blend else {})
    lock = threading.Lock()
    laws = {key: row_by_row(look_up, lock) for key, look_up in look_ups.items()}
    reach = f"saturation from {boiling.Tmin():.0f} to {hottest:.0f} K"
    sources = dict.fromkeys(laws, f"CoolProp {CoolProp.__version__}, {own_name}, {reach}")

    T = np.array([(coldest + hottest) / 2, (coldest + 3 * hottest) / 4])
    p = laws["p_sat"](T)
    if is_blend:
        glide = look_ups["T_dew"](p[1]) - T[1]
        note = f": the bubble point of a blend, whose glide is {abs(glide):.1f} K at {p[1] / 1e3:.0f} kPa"
        sources |= {key: sources[key] + note for key in ("T_sat", "p_sat")}
    # Many of its fluids have no viscosity, conductivity or surface tension, and for some the solver fails.
    missed = _missed_states(laws, coldest, hottest)
    missed |= dict.fromkeys(WRONG_IN_COOLPROP.get(own_name, ()), True)
    cas = boiling.fluid_param_string("CAS")
    has_cas = re.fullmatch(r"\d+-\d+-\d", cas)  # a blend has a file's name here
    found = thermo_look_ups(missed, cas, boiling, p_sat, look_ups["T_sat"]) if missed and has_cas else {}
    for key, everywhere in missed.items():
        if key in found and everywhere:
            laws[key], sources[key] = row_by_row(found[key][0], lock), found[key][1]
        elif key in found:
            filled = _either(look_ups[key], found[key][0], exists=look_ups[_NEEDS[key]])
            laws[key] = row_by_row(filled, lock)
            sources[key] += f"; where that fails, {found[key][1]}"
        elif everywhere:
            del laws[key], sources[key]

    temperature = Axis(coldest, hottest, 16, 7)
    in_liquid = (temperature, Axis(0, _SQUEEZED, math.ceil(4 * _SQUEEZED / highest), 3))
    saturated = Axis(lowest, highest, math.ceil(1.5 * math.log(highest / lowest)), 7, logarithmic=True)
    axes = dict.fromkeys(("rho", "cp", "mu", "k", "i"), in_liquid) | {"p_sat": (temperature,)}
    axes |= dict.fromkeys(in_gas, (_SUPERHEAT, saturated))
    fluid = Fluid(own_name, boiling.molar_mass(), highest, laws, sources, own_name)
    return fluid, recipe_for(fluid, {key: axes.get(key, (saturated,)) for key in laws})
