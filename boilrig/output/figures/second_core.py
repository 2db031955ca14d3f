"""Other processes that draw some of a report's figures. If they are late or fail, this process draws them."""

import gc
import importlib
import warnings
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from threading import Thread
from typing import TypeVar

from boilrig.processes import Helper, can_fork, usable_cores
from boilrig.user_cache import use_cache
from rig_configs import answers

Result = TypeVar("Result")
_MOST_COPIES = 3
_early: ContextVar[Helper | None] = ContextVar("helper", default=None)


def _prepare(*modules: str) -> None:
    use_cache()
    gc.disable()  # imports make many objects and little garbage
    for module in modules:
        importlib.import_module(module)
    gc.freeze()
    gc.enable()
    warnings.simplefilter("error", UserWarning)  # such as of a missing glyph: the main process must give it


@contextmanager
def second_core(module: str) -> Iterator[None]:
    """Start a process that imports `module` while this one goes on, and then helps in `shared`.

    None is started on one core, or for a user's script, which may have changed matplotlib's settings.
    Nor is one started where `shared` can copy this process.
    """
    pays = usable_cores() > 1 and answers.store.only_boilrig_runs and not can_fork()
    helper = Helper(partial(_prepare, module)) if pays else None
    token = _early.set(helper)
    try:
        yield
    finally:
        _early.reset(token)
        if helper:
            helper.stop()


def _helpers(tasks: int) -> list[Helper]:
    if can_fork():
        return [Helper(_prepare, fork=True) for _ in range(min(usable_cores() - 1, tasks - 1, _MOST_COPIES))]
    return [helper] if (helper := _early.get()) else []


def shared(
    tasks: Sequence[Callable[[], Result]], chores: Iterable[Callable[[], object]] = ()
) -> list[Result]:
    """Return each task's result. Any helpers take tasks from the end, and are then stopped.

    This process does the `chores` first, while the helpers begin.
    """
    waiting, results, ready = deque(enumerate(tasks)), dict[int, Result](), set[Helper]()

    def assist(helper: Helper) -> None:
        with suppress(Exception):  # no task is left, or this one is done again below, where its error shows
            helper.do(int)  # returns when the imports are done
            ready.add(helper)
            while True:
                index, task = waiting.pop()
                results[index] = helper.do(task)

    threads = {helper: Thread(target=assist, args=[helper], daemon=True) for helper in _helpers(len(tasks))}
    for thread in threads.values():
        thread.start()
    try:
        for chore in chores:
            chore()
        while True:
            try:
                index, task = waiting.popleft()
            except IndexError:
                break
            results[index] = task()
        for helper in ready.copy():
            threads[helper].join()
    finally:
        for helper in threads:
            helper.stop()
    return [results[index] if index in results else task() for index, task in enumerate(tasks)]
