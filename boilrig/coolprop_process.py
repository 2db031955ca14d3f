"""Asking CoolProp in a second process. That process runs only boilrig's code, so it may import CoolProp quickly."""

import os
import threading
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from importlib import import_module
from typing import Any

from boilrig.processes import Helper


def _prepare() -> None:
    from reduction.properties.coolprop_import import import_quickly

    import_quickly()
    import_module("reduction.properties.coolprop")


class CoolPropProcess:
    """Calls functions in a process that has imported CoolProp. It ends when this process ends."""

    def __init__(self) -> None:
        self._helpers: dict[int, Helper] = {}  # by process, so that a copy of this one starts its own
        self._lock = threading.Lock()

    def start(self) -> Helper:
        """Return the process, which is started if it is not running yet."""
        if os.getpid() not in self._helpers:
            self._helpers[os.getpid()] = Helper(_prepare)
        return self._helpers[os.getpid()]

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        """Return the function's result. If the other process has ended, the function runs here."""
        with self._lock, suppress(OSError, EOFError):
            helper = self.start()
            try:
                return helper.do(partial(function, *arguments))
            except BaseException:
                helper.connection.close()  # or a late answer would be taken for that of the next call
                raise
        return function(*arguments)
