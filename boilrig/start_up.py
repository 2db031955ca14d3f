"""Shortening the start of a command that imports many libraries."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

from boilrig.coolprop_process import CoolPropProcess
from boilrig.user_cache import DiskStore
from rig_configs import answers

_OBJECTS_BETWEEN_COLLECTIONS = 20_000


def _release_coolprop() -> None:
    """Let Python free CoolProp's objects at exit. If any remain, CoolProp prints a long list of leaks."""
    if "CoolProp" in sys.modules:
        gc.unfreeze()


@contextmanager
def importing() -> Iterator[None]:
    """Spare the garbage collector the objects of the modules imported here, which last until the end."""
    if not answers.store.only_boilrig_runs:
        yield
        return
    # Idle threads of linear algebra would keep a core busy for a while, at import and after each use.
    os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "8")
    gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
        atexit.register(_release_coolprop)


def ask_coolprop_elsewhere() -> None:
    """Put the command's questions for CoolProp to a second process. If the cache is new, it starts at once."""
    store = answers.store
    if isinstance(store, DiskStore) and store.only_boilrig_runs and "CoolProp" not in sys.modules:
        store.call = process = CoolPropProcess()
        answers.remembered("a fluid has been needed", lambda: bool(process.start()))
