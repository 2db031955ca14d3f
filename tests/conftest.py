import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from io import BytesIO
from pathlib import Path

import pytest
from hypothesis import settings

from boilrig.processes import usable_cores

# The tests run on every core already. More threads for linear algebra would only wait for each other.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

settings.register_profile("quick", max_examples=40, deadline=None, derandomize=True, database=None)
settings.load_profile("quick")

ROOT = Path(__file__).parent.parent
# These tests mostly wait for sockets and time-outs, and must get a core at once when their wait ends.
WAITING = (
    "tests/daq/drivers",
    "tests/daq/recording",
    "tests/daq/simulators",
    "tests/daq/test_soak",
    "tests/boilrig/acquisition",
    "tests/boilrig/live/test_page",
    "tests/boilrig/simulation/test_upsets",
)
FEW_CORES = usable_cores() < 4


def pytest_configure(config):
    """Gives the test run a cache folder of its own, which its workers and subprocesses inherit."""
    if not hasattr(config, "workerinput"):
        folder = tempfile.TemporaryDirectory(prefix="boilrig-cache-", ignore_cleanup_errors=True)
        config.add_cleanup(folder.cleanup)
        os.environ["BOILRIG_CACHE"] = folder.name


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_auto_num_workers():
    """Few cores get one more worker, since some tests mostly wait."""
    return usable_cores() + FEW_CORES


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Keeps a file's tests on one worker, so that its fixtures are made once. The largest groups start first."""
    for item in items:
        file = item.nodeid.partition("::")[0]
        group = Path(file).stem
        if FEW_CORES and file.startswith(WAITING):
            group = "drivers" if file.startswith("tests/daq/drivers") else "recording"
        item.add_marker(pytest.mark.xdist_group(group))


def pytest_runtest_setup(item):
    """Makes the other workers give way to the tests that wait."""
    shares_cores = FEW_CORES and hasattr(item.config, "workerinput") and hasattr(os, "nice")
    if shares_cores and not item.nodeid.startswith(WAITING):
        os.nice(max(0, 10 - os.nice(0)))


@pytest.fixture(autouse=True)
def quick_figures(request, monkeypatch):
    """Draws each figure once, small, and makes no real PDF, unless the test has the mark `real_figures`."""

    def sketch(figure):
        figure.set_layout_engine(None)
        figure.savefig(png := BytesIO(), format="png", dpi=30)
        return png.getvalue(), b"not a PDF"

    if not request.node.get_closest_marker("real_figures"):
        monkeypatch.setattr("boilrig.output.figures.saving.png_and_pdf", sketch)


@pytest.fixture(scope="session")
def unavailable():
    """Skips the test with a message. CI must have everything, so there it fails."""
    return pytest.fail if os.environ.get("CI") else pytest.skip


@pytest.fixture(scope="session")
def cases():
    """The reference cases, whose answers were computed outside this project."""
    return ROOT / "tests" / "cases"


@pytest.fixture(scope="session")
def faults():
    """Small invented inputs that once gave wrong results."""
    return ROOT / "tests" / "faults"


@pytest.fixture(scope="session")
def fault_logs(faults, tmp_path_factory):
    """The folder of time logs that `faults/physics/make_logs.py` writes, with their known truth."""
    folder = tmp_path_factory.mktemp("fault-logs")
    subprocess.run([sys.executable, faults / "physics" / "make_logs.py", folder], check=True)
    return folder


@pytest.fixture(scope="session")
def released():
    """Files as format version 1 stores them."""
    return ROOT / "tests" / "fixtures" / "format-1"


@pytest.fixture(scope="session")
def real_data(unavailable):
    """Other people's measurements, which are never copied into the project."""
    folder = Path(os.environ.get("BOILRIG_DATA", ROOT.parent / "shared" / "data"))
    if not folder.is_dir():
        unavailable(f"no real data in {folder}: set BOILRIG_DATA (see docs/validation.md)")
    return folder


@dataclass(frozen=True)
class Outcome:
    status: int
    out: str
    err: str

    def refused(self, *words, status=2):
        """Asserts one plain message that has all these words."""
        assert self.status == status, self
        assert self.err.count("Error:") == 1, self.err
        for word in words:
            assert word in self.err, self.err


@pytest.fixture
def cli(capsys):
    """Runs the command in this process."""
    from boilrig.cli import main

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
