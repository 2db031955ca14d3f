"""The cache must never change a result. The reference is always the same call with no cache."""

import json
import math
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from boilrig import user_cache
from boilrig.coolprop_process import CoolPropProcess
from boilrig.user_cache import DiskStore, cache_folder
from reduction.properties import coolprop, hydrofluoroethers
from rig_configs import answers

NUMBERS = [0.1 + 0.2, 5e-324, math.inf, None, "°C"]


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.setenv("BOILRIG_CACHE", str(tmp_path / "cache"))
    return tmp_path / "cache" / "answers"


def values(name, store, monkeypatch):
    """Return some properties as a new command finds them. For R134a, the last state is past the last tile."""
    with monkeypatch.context() as patch:
        patch.setattr(answers, "store", store)
        patch.setattr(coolprop, "_fast", coolprop._fast.__wrapped__)
        if name == "HFE-7100":
            fluid = hydrofluoroethers.hydrofluoroether.__wrapped__(name)
        else:
            fluid = coolprop.coolprop_fluid(name)
        p = np.array([1.5e5, 0.9999 * fluid.p_critical])
        found = [fluid.latent_heat(p), fluid.saturated_liquid("mu", p), fluid("sigma", p)]
        return json.dumps([np.array(found).tolist(), fluid.sources, fluid.molar_mass])


@pytest.mark.parametrize(
    "damage", [lambda text: b"", lambda text: text[:-3], lambda text: text[:-9] + b"7" + text[-8:]]
)
def test_a_damaged_cache_changes_nothing_and_is_mended(folder, monkeypatch, damage):
    plain = values("R134a", answers.NoStore(), monkeypatch)
    assert values("R134a", DiskStore(only_boilrig_runs=True), monkeypatch) == plain
    sound = {path: path.read_bytes() for path in folder.iterdir()}
    for path, content in sound.items():
        path.write_bytes(damage(content))
    assert values("R134a", DiskStore(only_boilrig_runs=True), monkeypatch) == plain
    assert sound and {path: path.read_bytes() for path in folder.iterdir()} == sound


WARM = """
import json, sys
import numpy as np
from boilrig.user_cache import use_cache
from reduction.properties.lookup import find_fluid

use_cache()
for name in sys.argv[1:]:
    fluid = find_fluid(name)
    p = np.array([1.5e5, 0.9999 * fluid.p_critical])
    found = [fluid.latent_heat(p), fluid.saturated_liquid("mu", p), fluid("sigma", p)]
    print(json.dumps([np.array(found).tolist(), fluid.sources, fluid.molar_mass]))
assert not {"CoolProp", "thermo"} & set(sys.modules)

# A script that now moves the zero of enthalpy must not get old tiles mixed with new ones.
from CoolProp.CoolProp import PropsSI, set_reference_state

set_reference_state("R134a", "ASHRAE")
for key, quality in (("i_l", 0), ("i_v", 1)):
    for p in (1.5e5, 1.5e6):
        assert abs(find_fluid("R134a")(key, p) - PropsSI("H", "P", p, "Q", quality, "R134a")) < 0.1
"""


def test_a_warm_cache_needs_neither_coolprop_nor_thermo(folder, monkeypatch):
    names = ["R134a", "FC-72", "R454B", "HFE-7100"]
    plain = [values(name, answers.NoStore(), monkeypatch) for name in names]
    assert [values(name, DiskStore(only_boilrig_runs=True), monkeypatch) for name in names] == plain
    done = subprocess.run([sys.executable, "-c", WARM, *names], capture_output=True, encoding="utf-8")
    assert (done.stderr, done.stdout.splitlines()) == ("", plain)


def test_a_fluid_is_not_kept_if_a_script_may_have_changed_coolprop(folder, monkeypatch):
    values("R134a", answers.NoStore(), monkeypatch)
    values("R134a", store := DiskStore(), monkeypatch)
    with pytest.raises(KeyError):
        store.get(["fluid", "R134a"])


def test_an_answer_under_another_name_or_version_is_not_used(folder, monkeypatch):
    DiskStore().put("a", NUMBERS)
    assert DiskStore().get("a") == NUMBERS
    DiskStore()._path("b").write_bytes(DiskStore()._path("a").read_bytes())
    with pytest.raises(KeyError):
        DiskStore().get("b")
    monkeypatch.setattr("importlib.metadata.version", lambda library: "99")
    with pytest.raises(KeyError):
        DiskStore().get("a")


def test_a_folder_that_cannot_be_written(folder, monkeypatch):
    folder.parent.write_text("the user's own file", encoding="utf-8")
    monkeypatch.setattr(answers, "store", DiskStore())
    assert answers.remembered("a", lambda: NUMBERS) == NUMBERS
    assert folder.parent.read_text(encoding="utf-8") == "the user's own file"


def test_switched_off(monkeypatch):
    monkeypatch.setenv("BOILRIG_CACHE", "Off")
    (store := DiskStore()).put("a", 1)
    assert cache_folder() is None
    with pytest.raises(KeyError):
        store.get("a")


def test_writers_at_the_same_time(folder):
    def write_and_read(store):
        for _ in range(30):
            store.put("a", NUMBERS * 500)
        return store.get("a")

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(write_and_read, [DiskStore() for _ in range(4)])) == [NUMBERS * 500] * 4
    assert len(list(folder.iterdir())) == 1


def test_the_oldest_answers_go_and_other_files_stay(folder, monkeypatch):
    store = DiskStore()
    for number in range(10):
        store.put(number, number)
        os.utime(store._path(number), (number, number))
    (folder / "notes.txt").touch()
    os.utime(folder / "notes.txt", (0, 0))
    monkeypatch.setattr(user_cache, "MOST_FILES", 2)
    DiskStore().put(10, 10)
    assert set(folder.iterdir()) == {folder / "notes.txt", *map(store._path, (8, 9, 10))}


def test_the_second_process_answers_until_it_fails():
    call = CoolPropProcess()
    assert call(os.getpid) != os.getpid()
    with pytest.raises(ValueError, match="math domain"):
        call(math.sqrt, -1)
    assert call(os.getpid) == os.getpid()


def test_the_quick_import_of_coolprop_changes_no_digit(capfd):
    """R32 and R125 take their transport properties from other fluids. R410A and R454B are blends."""
    call, p = CoolPropProcess(), np.linspace(2e5, 3e6, 9)
    for name in ("R32", "R125", "R134a", "Water", "R410A", "R454B"):
        assert json.dumps(call(coolprop._describe, name)) == json.dumps(coolprop._describe(name))
        for key in ("rho_v", "mu_v"):
            assert np.array_equal(call(coolprop._ask, name, key, p), coolprop._ask(name, key, p))
    assert call(os.getpid) != os.getpid() and capfd.readouterr() == ("", "")
    # A fluid that was not completed does differ, so the comparison can fail.
    question = "__import__('CoolProp').CoolProp.PropsSI('Tcrit', 'Ammonia')"
    assert call(eval, question) != eval(question)  # noqa: S307
