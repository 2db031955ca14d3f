import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import psutil


def show(what, figure, target=""):
    print(f"  {what:<62}{figure:>24}   {target}", flush=True)


def all_times(*jobs, repeats):
    """The seconds that each job takes, each time. They take turns, so that a busy spell hits all alike."""
    times = [[] for _ in jobs]
    for _ in range(repeats):
        for own, job in zip(times, jobs, strict=True):
            started = time.perf_counter()
            job()
            own.append(time.perf_counter() - started)
    return times


def best_times(*jobs, repeats=3):
    return list(map(min, all_times(*jobs, repeats=repeats)))


def _measured(job, arguments):
    started = time.perf_counter()
    job(*arguments)
    seconds, memory = time.perf_counter() - started, psutil.Process().memory_info()
    if hasattr(memory, "peak_wset"):  # Windows
        return seconds, memory.peak_wset / 1e6
    import resource

    if psutil.LINUX:  # its ru_maxrss starts from the parent's
        with open("/proc/self/status", encoding="ascii") as status:  # noqa: PTH123
            return seconds, next(int(line.split()[1]) for line in status if line.startswith("VmHWM")) / 1e3
    return seconds, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6


def in_fresh_process(job, *arguments):
    """The job's seconds, and the process's peak memory in MB."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(_measured, job, arguments).result()


def python(*words, cache=None):
    """Run Python as a whole command. It may keep its compiled modules, as it does for a user."""
    settings = os.environ | {"PYTHONDONTWRITEBYTECODE": ""} | ({"BOILRIG_CACHE": str(cache)} if cache else {})
    subprocess.run([sys.executable, *map(str, words)], check=True, capture_output=True, env=settings)
