"""What every driver promises, on each of its links. Each expected value is the one given to the simulator.

Each test runs on the instruments of every_link.toml whose simulator declares the capability that it needs.
"""

import math
import os
import re
import time
import tomllib
from contextlib import closing, suppress
from pathlib import Path
from threading import Event

import pytest

from daq.drivers import DRIVERS, make_drivers
from daq.drivers.base import InstrumentError
from daq.readings import Reason
from daq.recording.clock import SimulatedClock
from daq.recording.polling import Poller
from daq.recording.recorder import devices_of
from daq.simulators import SIMULATORS, serve
from daq.simulators.capabilities import capabilities_of
from daq.simulators.faults import Fault
from rig_configs.rig import Rig
from rig_configs.source import Source

TEXT = (Path(__file__).parents[1] / "every_link.toml").read_text(encoding="utf-8")
INSTRUMENTS = tomllib.loads(TEXT)["instruments"]
CAN = {name: capabilities_of(SIMULATORS.get(keys["driver"])) for name, keys in INSTRUMENTS.items()}
LINKED = [name for name in CAN if CAN[name].links]
ANSWERING = [name for name in LINKED if CAN[name].send_interval is None]
STREAMING = [name for name in LINKED if name not in ANSWERING]
MODBUS = [name for name in CAN if CAN[name].modbus]
SERIAL = [name for name in CAN if name.endswith("serial")]
SERIAL_SCPI = [name for name in SERIAL if CAN[name].scpi]
DAMAGE = [Fault.LOST_BYTE, Fault.EXTRA_BYTE, Fault.WRONG_BYTE]


# Only the tests that wait for a time-out get a short one, so a busy machine cannot fail the others.
hasty = pytest.mark.parametrize("timeout", ["0.15 s"], ids=["hasty"])


def on(names):
    """Run a test on these instruments. With none, it is not collected, so it is not reported as skipped."""
    names = list(names)
    return pytest.mark.parametrize("name", names) if names else lambda test: None


def rig_of(name, timeout, neighbour):
    """That instrument alone, or with a second device on its bus."""
    lines = []
    for line in TEXT.replace("0.15 s", timeout).splitlines():
        if line.startswith(("[", name)):
            lines.append(line)
        if neighbour and line.startswith(name):
            lines.append(line.replace(name, "other").replace("driver =", "device_id = 2, driver ="))
    return Rig.from_source(Source("rig.toml", "\n".join(lines)))


class Bench:
    """A driver and its simulator, whose values are new for each reading, so that an old one shows."""

    def __init__(self, name, stack, folder, timeout, neighbour=False):
        if name in SERIAL and not hasattr(os, "openpty"):
            pytest.skip("needs a pseudo-terminal")
        self.rig = rig_of(name, timeout, neighbour)
        self.values = {channel: 12.25 + 7 * i for i, channel in enumerate(self.rig.channels)}
        self.simulation = stack.enter_context(serve(self.rig, self.values.__getitem__, ports=folder))
        self.device, self.faults = self.simulation.devices[name], self.simulation.faults.get(name)
        self.drivers = make_drivers(self.rig, self.simulation.resources)
        self.driver = self.drivers[name]
        for driver in self.drivers.values():
            stack.callback(driver.close)

    def read(self):
        self.values.update({channel: value + 0.125 for channel, value in self.values.items()})
        if self.faults is None:
            return self.driver.read()
        if CAN[self.driver.name].send_interval:
            time.sleep(0.03)  # a message with the earlier values may still be on its way
        before = self.faults.replies
        readings = self.driver.read()
        self.replies_a_sweep = self.faults.replies - before
        return readings

    def spoil(self, fault, at=None):
        """The next sweep's last reply, which has readings in it."""
        self.faults.inject(fault, at, skip=self.replies_a_sweep - 1)

    def outcome(self):
        """The reason of a failed reading, or None for one that is right."""
        try:
            readings = self.read()
        except InstrumentError as error:
            assert self.driver.name in str(error)
            return error.reason
        assert readings == pytest.approx({name: self.values[name] for name in self.driver.inputs}, abs=1e-4)
        return None

    def reconnect(self):
        """As the recorder does. A busy machine may cost an attempt, but never a wrong number."""
        for _ in range(5):
            self.driver.close()
            with suppress(InstrumentError):
                self.driver.open()
                if not (self.outcome() or self.outcome()):
                    return
        pytest.fail("the driver never recovered")


@pytest.fixture
def timeout():
    return "5 s"


@pytest.fixture
def bench(name, timeout, stack, tmp_path):
    bench = Bench(name, stack, tmp_path, timeout)
    bench.reconnect()
    return bench


@pytest.mark.parametrize("driver", DRIVERS)
def test_every_driver_has_a_simulator_and_a_case_on_each_of_its_links(driver):
    assert driver in SIMULATORS
    names = [name for name, keys in INSTRUMENTS.items() if keys["driver"] == driver]
    assert names, f"add {driver} to every_link.toml"
    if links := capabilities_of(SIMULATORS[driver]).links:
        assert {"serial" if name in SERIAL else "socket" for name in names} == set(links)


@on(INSTRUMENTS)
def test_a_closed_driver_gives_no_value_and_closes_twice(bench):
    bench.driver.close()
    bench.driver.close()
    assert bench.outcome() is Reason.DISCONNECTED


@on(INSTRUMENTS)
def test_no_hardware_is_an_error_and_never_a_dummy_value(name, bench, stack):
    stack.close()
    with pytest.raises(InstrumentError, match=f"{name}.*Check") as failure:
        bench.driver.open()
    assert failure.value.reason is Reason.DISCONNECTED


@on(INSTRUMENTS)
def test_a_broken_sensor_is_null_for_that_channel_alone(name, bench):
    bench.values[f"{name}_a"] = math.nan
    reason = CAN[name].broken_sensor
    assert bench.read() == {f"{name}_a": reason, f"{name}_b": bench.values[f"{name}_b"]}


@on(INSTRUMENTS)
@pytest.mark.parametrize("value", [9.9e37, -9.9e37, math.inf])
def test_an_overflow_is_never_a_number(name, value, bench):
    bench.values[f"{name}_b"] = value
    readings = bench.read()
    assert readings[f"{name}_b"] in (Reason.OVERFLOW, Reason.IMPLAUSIBLE)
    assert readings[f"{name}_a"] == pytest.approx(bench.values[f"{name}_a"])


@on(ANSWERING)
def test_a_reply_in_pieces_is_read_whole(bench):
    for at in (1, 2, 5, 8, 14, -2, -1):  # 14 is inside a scanner's exponent
        bench.spoil(Fault.SPLIT, at)
        assert bench.outcome() is None
    assert bench.faults.dealt == [Fault.SPLIT] * 7


@on(ANSWERING)
@pytest.mark.parametrize("fault", [Fault.SILENCE, Fault.LATE, Fault.STALE, Fault.CUT], ids=lambda f: f.name)
@hasty
def test_after_a_timeout_no_query_gets_an_earlier_answer(name, fault, bench):
    bench.faults.delay = 0.25 if name in MODBUS else 0.75
    bench.spoil(fault, at=14)
    expected = {Fault.CUT: [Reason.GARBLED], Fault.LATE: [None]}  # a stalled machine may find it in time
    assert bench.outcome() in (Reason.TIMEOUT, *expected.get(fault, []))
    bench.reconnect()


@on(ANSWERING)
@pytest.mark.parametrize("fault", [Fault.TRICKLE, Fault.STREAM, Fault.FLOOD], ids=lambda f: f.name)
@hasty
def test_endless_bytes_end_in_an_error_and_never_hold_up_a_read(fault, bench):
    bench.faults.delay, bench.faults.rates = 5.0, {fault: 1.0}
    started = time.monotonic()
    assert bench.outcome() in (Reason.TIMEOUT, Reason.GARBLED)
    assert time.monotonic() - started < 4  # the bytes are still coming


@on(ANSWERING)
def test_a_slow_reply_or_a_closed_connection_loses_no_sweep(name, bench):
    bench.faults.spread = bench.faults.idle = 0.01
    for fault in (Fault.SLOW, Fault.HANG_UP, Fault.IDLE_CLOSE):
        bench.faults.rates = {fault: 1.0}
        outcomes = {bench.outcome(), bench.outcome()}
        time.sleep(0.03)
        outcomes.add(bench.outcome())
        # Connecting again unasked could hide a restart, so a driver that cannot notice one may report the loss.
        must_reconnect = fault is Fault.SLOW or CAN[name].power_cycle or name in MODBUS
        assert outcomes <= ({None} if must_reconnect else {None, Reason.DISCONNECTED})
    bench.faults.rates = {}
    bench.reconnect()


@on(ANSWERING)
@hasty
def test_a_dropped_link_is_reopened(bench):
    bench.faults.rates = {Fault.DROP: 1.0}  # a driver may get over a single one within the sweep
    assert bench.outcome() in (Reason.DISCONNECTED, Reason.TIMEOUT)
    bench.faults.rates = {}
    bench.reconnect()


@on(ANSWERING)
@pytest.mark.parametrize("fault", DAMAGE, ids=lambda f: f.name)
@hasty
def test_a_damaged_reply_is_never_a_wrong_number(name, fault, bench):
    outcomes = set()
    for at in (2, 5) if name in MODBUS else range(19):  # every byte of a scanner's first reading and tag
        bench.spoil(fault, at)
        if reason := bench.outcome():
            outcomes.add(reason)
            bench.reconnect()
    assert outcomes and outcomes <= {Reason.GARBLED, Reason.TIMEOUT}


@on(STREAMING)
@pytest.mark.parametrize("fault", [Fault.SILENCE, Fault.DROP, Fault.WRONG_BYTE], ids=lambda f: f.name)
@hasty
def test_a_failed_stream_is_never_an_old_or_wrong_number(fault, bench):
    bench.faults.rates = {fault: 1.0}  # every message, since no request tells which one the driver will take
    assert any(bench.outcome() for _ in range(3))
    bench.faults.rates = {}
    bench.reconnect()


@on(name for name in CAN if CAN[name].power_cycle)
def test_a_power_cycle_is_noticed_and_the_scan_set_up_again(bench):
    bench.device.power_cycle()
    assert bench.outcome() is Reason.RESET
    bench.reconnect()


@on(SERIAL)
def test_an_adapter_that_is_plugged_in_again(name, bench):
    port = bench.simulation.ports[name]
    port.unplug()
    assert bench.outcome() is Reason.DISCONNECTED
    with pytest.raises(InstrumentError) as failure:
        bench.driver.open()
    assert failure.value.reason is Reason.DISCONNECTED
    port.plug_in()
    bench.reconnect()


@on(SERIAL_SCPI)
@hasty
def test_a_late_identity_is_not_taken_for_the_next_answer(bench):
    bench.driver.close()
    bench.faults.inject(Fault.STALE)
    with pytest.raises(InstrumentError, match="does not answer"):
        bench.driver.open()
    bench.driver.open()
    assert bench.outcome() is None


@on(SERIAL_SCPI)
@pytest.mark.parametrize("end", [b"\r", b"\r\n", b"\n\r", b"\x13\x11\n"])
def test_flow_control_bytes_and_any_terminator(end, bench):
    bench.driver.close()  # or its farewell would wait out a time-out for the old terminator
    bench.faults.terminator = end
    bench.reconnect()
    assert bench.outcome() is None


@on(name for name in CAN if CAN[name].cards)
@pytest.mark.parametrize("card", ["absent", "9999"])
def test_an_absent_or_unknown_card_is_named(card, bench):
    bench.device.cards[0] = bench.device.cards[-1] if card == "absent" else card
    with pytest.raises(InstrumentError) as failure:
        bench.driver.open()
    assert failure.value.reason is Reason.REFUSED
    assert re.search("slot 1.*" + ("no (card|module)" if card == "absent" else card), str(failure.value))


@on(name for name in MODBUS if "device" not in INSTRUMENTS[name])  # a map knows the order
def test_a_wrong_word_order_is_flagged(name, bench):
    text = bench.rig.source.text.replace('order = "CDAB", ', "")
    bench.driver.close()
    bench.values[f"{name}_b"] = 25.0  # which then reads 2.4e-41
    rig = Rig.from_source(Source("rig.toml", text))
    with closing(make_drivers(rig, bench.simulation.resources)[name]) as driver:
        driver.open()
        assert driver.read()[f"{name}_b"] is Reason.IMPLAUSIBLE


@on(MODBUS)
@pytest.mark.parametrize("code", [1, 2, 3, 4, 6])
def test_a_modbus_exception_is_no_number(code, bench):
    bench.device.exception = code
    assert set(bench.read().values()) == {Reason.REFUSED}
    bench.device.exception = None
    assert bench.outcome() is None


@on(MODBUS)
def test_devices_on_one_bus_get_their_own_replies_and_a_dead_one_is_backed_off(name, stack, tmp_path):
    bench, clock = Bench(name, stack, tmp_path, "0.4 s", neighbour=True), SimulatedClock()
    poller = stack.enter_context(closing(Poller(devices_of(bench.rig, bench.drivers), clock, 1.0)))
    assert poller.sweep() == bench.values
    bus, asked = bench.simulation.links[name].devices, set()
    unplugged = bus.pop(1)
    bench.driver.trace = lambda sent, data: asked.add(clock.now())
    for second in range(1, 7):
        clock.wait_until(second, Event())
        assert poller.sweep() == bench.values | {f"{name}_a": Reason.TIMEOUT, f"{name}_b": Reason.TIMEOUT}
    assert len(asked) <= 4
    bus[1] = unplugged
    for second in (100, 200):
        clock.wait_until(second, Event())
        readings = poller.sweep()
    assert readings == bench.values
