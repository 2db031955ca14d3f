"""Starting the other processes that share a command's work."""

import multiprocessing
import os
import signal
import sys
from collections.abc import Callable
from contextlib import suppress
from contextvars import Context
from threading import Thread
from typing import Any

from rig_configs import answers


def usable_cores() -> int:
    """Return the number of cores that this process may use. On a cluster, that is its job's share."""
    affinity = getattr(os, "sched_getaffinity", None)
    return len(affinity(0)) if affinity else os.cpu_count() or 1


def can_fork() -> bool:
    """Return whether a new process may be a copy of this one, which needs no time for its imports.

    Only Linux makes copies safely. A user's script may have threads or open devices that must not be copied.
    """
    return sys.platform == "linux" and answers.store.only_boilrig_runs


def become_worker() -> None:
    """Make this new process leave Ctrl-C to its parent, and end when its parent ends."""

    def end_with(parent: Any) -> None:
        parent.join()
        os._exit(1)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    if can_fork():  # the thread that draws the parent's progress bar may have left its streams locked
        sys.stdout = sys.stderr = os.fdopen(2, "w", 1, "utf-8", closefd=False)
    Thread(target=end_with, args=[multiprocessing.parent_process()], daemon=True).start()


def _serve(connection: Any, prepare: Callable[[], object]) -> None:
    become_worker()
    with suppress(Exception):  # the parent then makes the call itself, and reports what is wrong
        prepare()
        while True:
            connection.send(connection.recv()())


class Helper:
    """Another process that first calls `prepare`, and then does one task at a time for this one.

    If it cannot start, or if a task fails, `do` raises OSError or EOFError from then on.
    """

    def __init__(self, prepare: Callable[[], object], *, fork: bool = False) -> None:
        context: Any = multiprocessing.get_context("fork" if fork else "spawn")
        self.connection, theirs = context.Pipe()
        self._process = context.Process(target=_serve, args=(theirs, prepare), daemon=True)
        with theirs, suppress(OSError, AssertionError):  # the second is raised within another helper
            Context().run(self._process.start)  # so that a copy has no listener for its progress

    def do(self, task: Callable[[], Any]) -> Any:
        self.connection.send(task)
        return self.connection.recv()

    def stop(self) -> None:
        if self._process.pid:
            self._process.kill()
