import os
import sys
import time
from functools import partial

import pytest

from boilrig.output.figures.second_core import second_core, shared
from boilrig.user_cache import DiskStore

pytestmark = pytest.mark.filterwarnings("ignore:.*multi-threaded:DeprecationWarning")


@pytest.fixture(autouse=True, params=["spawn", "fork"] if sys.platform == "linux" else ["spawn"])
def command_on_two_cores(request, monkeypatch):
    monkeypatch.setattr("rig_configs.answers.store", DiskStore(only_boilrig_runs=True))
    monkeypatch.setattr("boilrig.output.figures.second_core.can_fork", lambda: request.param == "fork")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: {0, 1}, raising=False)


def until_there_is(path):
    deadline = time.monotonic() + 30
    while not path.exists() and time.monotonic() < deadline:
        time.sleep(0.01)
    return os.getpid()


def test_the_worker_takes_tasks_and_the_order_is_kept(tmp_path):
    sign = tmp_path / "sign"
    with second_core("json"):
        here, _, there = shared([partial(until_there_is, sign), sign.touch, os.getpid])
        assert here == os.getpid() != there
        assert shared([os.getpid]) == [here]


def test_a_task_that_kills_the_worker_is_done_here(tmp_path):
    sign = tmp_path / "sign"
    fatal = f"import os; open({str(sign)!r}, 'w').close(); os.getpid() == {os.getpid()} or os._exit(1)"
    with second_core("json"):
        assert shared([partial(until_there_is, sign), partial(exec, fatal, {})]) == [os.getpid(), None]


def test_a_worker_that_cannot_start_is_not_missed():
    with second_core("no_such_module"):
        assert shared([partial(abs, -1), partial(abs, -2)]) == [1, 2]
