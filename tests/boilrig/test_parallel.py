import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from operator import call

import pytest

from boilrig.parallel import _alongside, in_order


@pytest.mark.parametrize(("workers", "count"), [(1, 2), (1, 3), (3, 4), (1, 200), (3, 200)])
@pytest.mark.parametrize("chore", [None, int])
def test_each_item_is_done_once_and_comes_in_order(workers, count, chore):
    done = []

    def work(item):
        done.append(item)
        return -item

    with ThreadPoolExecutor(workers) as pool:
        assert list(_alongside(pool, workers, work, range(count), chore)) == [-item for item in range(count)]
    assert sorted(done) == list(range(count))


def test_two_jobs_are_this_process_and_one_more():
    here, there = in_order(call, [os.getpid] * 2, 2, None)
    assert here == os.getpid() != there


KILLED = """
import os, sys, time
from operator import call
from boilrig.parallel import in_order
from boilrig.user_cache import use_cache

use_cache(as_command=True)
results = in_order(call, [os.getpid] * 2, 2, None)
print([next(results), next(results)][1], flush=True)
time.sleep(100)
"""


def test_a_worker_ends_when_its_command_is_killed():
    with subprocess.Popen([sys.executable, "-c", KILLED], stdout=subprocess.PIPE) as command:
        worker = int(command.stdout.readline())
        command.kill()
        assert worker != command.pid
        assert command.communicate(timeout=30)[0] == b""  # the pipe closes when the worker has gone too
