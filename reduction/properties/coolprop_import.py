"""Importing CoolProp in a sixth of the usual time, in a process where no user's script runs.

CoolProp spends most of its import on the superancillaries of all its fluids, which are very exact fits of their
saturation curves. Here it starts without them, and a fluid is loaded again, whole, before it is used.
"""

import json
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.metadata import version

_WITHOUT = "COOLPROP_DISABLE_SUPERANCILLARIES_ENTIRELY"
_incomplete: set[str] = set()


@contextmanager
def _silenced() -> Iterator[None]:
    """Drop what a compiled library prints."""
    kept, nowhere = os.dup(1), os.open(os.devnull, os.O_WRONLY)
    os.dup2(nowhere, 1)
    try:
        yield
    finally:
        os.dup2(kept, 1)
        os.close(kept)
        os.close(nowhere)


def import_quickly() -> None:
    """Import CoolProp. From then on, call `complete` with each fluid's name before using the fluid."""
    if _WITHOUT in os.environ or not version("CoolProp").startswith("8."):  # the version that the tests check
        import CoolProp

        return
    os.environ[_WITHOUT] = "1"
    try:
        with _silenced():
            import CoolProp
    finally:
        del os.environ[_WITHOUT]
    _incomplete.update(CoolProp.CoolProp.get_global_param_string("FluidsList").split(","))


def complete(name: str) -> None:
    """Make a fluid or a blend as it is after the usual import of CoolProp. After that import, do nothing."""
    if not _incomplete:
        return
    import CoolProp
    from CoolProp import CoolProp as library

    is_listed = name in library.get_global_param_string("FluidsList").split(",")
    for own in [name] if is_listed else CoolProp.AbstractState("HEOS", f"{name}.mix").fluid_names():
        if own not in _incomplete:
            continue
        _incomplete.remove(own)
        text = library.get_fluid_param_string(own, "JSON")
        overwrites = library.get_config_bool(library.OVERWRITE_FLUIDS)
        library.set_config_bool(library.OVERWRITE_FLUIDS, True)
        library.add_fluids_as_JSON("HEOS", text)
        library.set_config_bool(library.OVERWRITE_FLUIDS, overwrites)
        if "SUPERANCILLARY" in json.loads(text)[0]["EOS"][0]:
            state = CoolProp.AbstractState("HEOS", own)
            state.update_QT_pure_superanc(0, 0.9 * state.T_critical())  # an error, if it is still missing
        # Some viscosities and conductivities are scaled from those of another fluid.
        for reference in re.findall(r'"reference_fluid":\s*"([^"]+)"', text):
            complete(library.get_fluid_param_string(reference, "name"))
