"""Applying one function to many files: in this process, in worker processes, or on a Dask cluster."""

import multiprocessing
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager
from contextvars import Context
from typing import TypeVar

from boilrig.processes import become_worker, can_fork
from rig_configs.errors import BoilrigError, InputError

Job = TypeVar("Job")
Result = TypeVar("Result")
Chore = Callable[[], object] | None


def refuse_if_all_failed(failures: Sequence[str], total: int) -> None:
    """Raise InputError if every file failed. It gives the first failure, as the cause is probably shared."""
    if len(failures) == total:
        others = f" (The other {total - 1} file(s) failed too.)" if total > 1 else ""
        raise InputError(failures[0] + others)


@contextmanager
def _executor(jobs: int, scheduler: str | None) -> Iterator[Executor]:
    if scheduler is None:
        context = multiprocessing.get_context("fork" if can_fork() else "spawn")
        pool = ProcessPoolExecutor(jobs, context, become_worker)
        try:
            if can_fork():  # the first task makes all the copies, which must have no listener for progress
                Context().run(pool.submit, int)
            yield pool
        finally:
            pool.shutdown(cancel_futures=True)
        return
    try:
        from distributed import Client
    except ImportError:
        raise InputError("--scheduler needs Dask. Install it with: pip install distributed") from None
    try:
        client = Client(scheduler, timeout=10, set_as_default=False)
    except (OSError, ValueError) as error:
        raise BoilrigError(f"--scheduler: cannot reach {scheduler} ({error}). Check its address.") from None
    with client:
        yield client.get_executor(pure=False)


def in_order(
    work: Callable[[Job], Result], todo: Sequence[Job], jobs: int, scheduler: str | None, chore: Chore = None
) -> Iterator[Result]:
    """Yield the result of `work` for each item, in the order of `todo`.

    This process is one of the `jobs`. Only a few items are submitted at a time, so memory use does not grow
    with their number. If the workers are copies, this process does the `chore` while they begin.
    """
    if not todo or (scheduler is None and min(jobs, len(todo)) == 1):
        yield from map(work, todo)
        return
    workers = min(jobs, len(todo)) - 1
    with _executor(workers, scheduler) as executor:
        try:
            if scheduler:
                yield from _ahead((executor.submit(work, job) for job in todo), 64)
            else:
                yield from _alongside(executor, workers, work, todo, chore if can_fork() else None)
        except BrokenExecutor:
            raise BoilrigError(
                "A worker process died. Try fewer --jobs, as memory may have run out. In a Python script, put "
                'the call under `if __name__ == "__main__":`.'
            ) from None


def _alongside(
    pool: Executor, workers: int, work: Callable[[Job], Result], todo: Sequence[Job], chore: Chore = None
) -> Iterator[Result]:
    """Yield the results in order, and work here whenever the next one is not ready."""
    # A worker may take seconds to start. So it begins with one of the last items, for which nothing waits yet.
    last = [pool.submit(work, job) for job in todo[-workers:]]
    left = deque(todo[:-workers])
    waiting: deque[Future[Result]] = deque()
    most = 4 * (workers + 1)
    if chore:
        waiting += [pool.submit(work, left.popleft()) for _ in range(min(most - 1, len(left) // 8))]
        chore()
    while left or waiting:
        started = sum(future.done() for future in last)
        room = most - len(waiting)
        if len(left) > 1 and room and sum(not future.done() for future in waiting) < 3 * started:
            waiting.append(pool.submit(work, left.popleft()))
        elif waiting and (waiting[0].done() or not left or not room):
            yield waiting.popleft().result()
        else:
            waiting.append(Future())
            waiting[-1].set_result(work(left.popleft()))
    for future in last:
        yield future.result()


def _ahead(futures: Iterable[Future[Result]], count: int) -> Iterator[Result]:
    waiting: deque[Future[Result]] = deque()
    for future in futures:
        waiting.append(future)
        if len(waiting) >= count:
            yield waiting.popleft().result()
    while waiting:
        yield waiting.popleft().result()
