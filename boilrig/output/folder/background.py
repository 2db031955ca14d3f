"""Writing large files in a second thread, while the command goes on."""

import os
from collections import deque
from collections.abc import Callable
from concurrent.futures import Future, ThreadPoolExecutor, wait
from weakref import WeakSet

_MOST_WAITING = 2  # each job may hold a large table in memory


class Background:
    """Does jobs one after another. A job's error is raised by a later `submit`, or by `finish`."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1)
        self.waiting: deque[Future[object]] = deque()
        _all.add(self)

    def submit(self, job: Callable[[], object]) -> None:
        while len(self.waiting) >= _MOST_WAITING:
            self.waiting.popleft().result()
        self.waiting.append(self._thread.submit(job))

    def finish(self) -> None:
        """Return when every job is done."""
        while self.waiting:
            self.waiting.popleft().result()

    def close(self) -> None:
        """Drop the jobs that have not begun, and wait for the one that has."""
        self._thread.shutdown(cancel_futures=True)
        self.waiting.clear()


_all: WeakSet[Background] = WeakSet()
if hasattr(os, "register_at_fork"):  # a copy of the process would keep any lock that a job holds
    os.register_at_fork(before=lambda: wait([job for each in _all for job in each.waiting]))
