"""Loading a rig, with the checks that `rig_configs` cannot make alone: drivers, models and fluid."""

from pathlib import Path

from boilrig.user_cache import use_cache
from reduction.properties.fluid import Fluid
from reduction.properties.lookup import find_fluid
from reduction.sections import KINDS
from rig_configs.errors import InputError
from rig_configs.expressions import parse_condition, parse_model
from rig_configs.loader import find_rig
from rig_configs.rig import Rig
from rig_configs.source import Source


def parse_rig(source: Source) -> Rig:
    """Return the rig in `source`. Its drivers are not looked up, since a laboratory's own may be absent."""
    use_cache()  # a worker process starts here, not in the command
    return Rig.from_source(source, KINDS)


def load_rig(rig: str | Path | Source) -> Rig:
    """Return a rig file or preset. All is checked except its fluid, which takes seconds to load."""
    loaded = parse_rig(rig if isinstance(rig, Source) else find_rig(rig))
    if loaded.instruments or loaded.trip:
        from daq.drivers import make_drivers

        make_drivers(loaded)
    for index, spec in enumerate(loaded.fits):
        for key, parse, text in (("model", parse_model, spec.model), ("where", parse_condition, spec.where)):
            try:
                if text is not None:
                    parse(text)
            except InputError as error:
                raise loaded.source.error(("fits", index, key), str(error)) from None
    return loaded


def fluid_of(rig: Rig) -> Fluid:
    if rig.fluid is None:
        raise rig.source.error(("fluid",), 'this needs a fluid. Add one at the top, such as fluid = "Water".')
    use_cache()
    try:
        return find_fluid(rig.fluid, rig.properties)
    except InputError as error:
        raise rig.source.error(("fluid",), str(error)) from None
