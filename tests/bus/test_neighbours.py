# SPDX-License-Identifier: LGPL-2.1-or-later
"""Neither clients nor readers harm each other."""

import json
import random
import signal
import subprocess
import time

import dbus
import pytest

from bus_client import (ALL_PAGES, NAME, ON_DEMAND, READER, ROOT, STANDARD, TAG, TAG_PATH, UID,
                        options, run_until, states, values)
from test_examples import running
from test_presence import CARD, CARD_PATH

SPEED = "[simulator]\nspeed = 10\n"
PROGRAMMED = {"type": "hitag-s256", "id": UID, "em4100_id": CARD["id"]}
KEY = 0x123456789ABC
OPEN = """<policy context="default"><allow user="*"/><allow own="*"/>
    <allow send_destination="*"/><allow receive_sender="*"/></policy>"""


def events(client):
    return [(str(each["event"]), str(each["id"]))
            for each in client.call(ROOT, "Events.GetEvents", "", 0)]


@pytest.mark.parametrize("others", [["hitag-s"], ["hitag-s", "em4100"]])
@pytest.mark.parametrize("config", ["[polling]\nfamilies = em4100\n", ON_DEMAND])
def test_a_door_keeps_its_card_while_another_polls_for_hitags(hitagd, field, connect, config,
                                                              others):
    door, other = connect(), connect()
    hitagd(field(PROGRAMMED), config=SPEED + config)
    door.call(READER, "Reader.StartPolling", options(families=["em4100"]))
    run_until(lambda: door.tags() == {CARD_PATH})
    other.call(READER, "Reader.StartPolling", options(families=others))
    run_until(lambda: TAG_PATH in other.tags())
    door.await_polls(10)
    assert CARD_PATH in door.tags()
    other.close()
    run_until(lambda: door.tags() == {CARD_PATH})
    door.await_polls(10)
    assert door.comings_and_goings(CARD_PATH) == ["arrived"]


@pytest.mark.parametrize("chip, uid", [
    ("hitag2", UID), ("hitag-mu-advanced", "040011223344"), ("hitag-s-8268", UID),
    ("t5577", "E0150A1122334455")])
def test_a_door_keeps_any_chip_whatever_others_do(hitagd, field, connect, chip, uid):
    door = connect()
    hitagd(field({**PROGRAMMED, "type": chip, "id": uid}),
           config=f"[simulator]\nspeed = 50\n{ON_DEMAND}")
    door.call(READER, "Reader.StartPolling", options(families=["em4100"]))
    run_until(door.tags)
    for asked in [{}] + [options(families=[each]) for each in ("hitag2", "hitag-mu", "t5577")]:
        other = connect()
        other.call(READER, "Reader.StartPolling", asked)
        other.call(READER, "Reader.Inventory", asked)
        other.call(READER, "Read.Read", 0, 0, {})
        door.await_polls(12)
        other.close()
    door.await_polls(12)
    assert door.comings_and_goings(CARD_PATH) == ["arrived"]


def test_a_logger_sees_no_second_tag_because_of_a_door(hitagd, field, connect):
    door, logger = connect(), connect()
    daemon = hitagd(field(PROGRAMMED), config=SPEED)
    door.call(READER, "Reader.StartPolling", options(families=["em4100"]))
    assert CARD_PATH in door.tags() and door.get("Type", CARD_PATH) == "em4100"
    assert logger.tags() == {TAG_PATH} and events(logger) == [("arrived", UID)]
    assert daemon.stop() == 0
    run_until(lambda: door.comings_and_goings(CARD_PATH) == ["arrived", "left"])
    assert logger.comings_and_goings(CARD_PATH) == []


@pytest.mark.parametrize("config", ["[polling]\nfamilies = hitag2\n", ON_DEMAND])
def test_a_list_is_no_event(hitagd, field, client, config):
    hitagd(field(TAG), config=SPEED + config)
    assert len(client.call(READER, "Reader.Inventory", {})) == 1
    assert events(client) == []
    assert config == ON_DEMAND or client.comings_and_goings(TAG_PATH) == []


def test_calls_are_served_in_the_middle_of_a_poll(hitagd, field, client):
    uids = [f"{each << 8 | 0x73:08X}" for each in random.Random(1).sample(range(1 << 24), 300)]
    hitagd(field(*[{**TAG, "id": each} for each in uids], real_time=True))
    path = run_until(client.tags).pop()
    for _ in range(3):
        assert values(client.call(path, "Read.Read", 4, 4, {})) == {4: 0xDEADBEEF}
    assert client.get("Gauges")["polls"] == 0


class TestSmallQuota:
    @pytest.fixture
    def bus(self, start_bus):
        return start_bus(f'<limit name="max_incoming_bytes">200000</limit>{OPEN}')

    @pytest.fixture
    def stop_reading(self, bus):
        """A connection without a main loop asks for much, and takes nothing."""
        deaf = dbus.bus.BusConnection(bus.address, mainloop=dbus.mainloop.NULL_MAIN_LOOP)

        def ask():
            for _ in range(120):
                deaf.send_message(dbus.lowlevel.MethodCallMessage(
                    NAME, READER, f"{STANDARD}.Introspectable", "Introspect"))
            deaf.flush()

        yield ask
        deaf.close()

    def test_others_are_served_again(self, hitagd, field, client, stop_reading):
        daemon = hitagd(field(TAG), config=ON_DEMAND)
        client.call(READER, "Reader.StartPolling", {})
        run_until(client.tags)
        stop_reading()
        run_until(lambda: "new connection" in daemon.log())
        assert client.tags() == {TAG_PATH} and client.get("Polling")
        assert client.comings_and_goings(TAG_PATH) == ["arrived"]

    def test_a_slow_bus_costs_no_reply(self, hitagd, field, bus, client):
        daemon = hitagd(field(TAG, real_time=True), config=ON_DEMAND)
        owner = client.connection.get_name_owner(NAME)
        calls = [client.send(READER, "Read.Read", *ALL_PAGES, {}) for _ in range(4)]
        client.objects()
        bus.process.send_signal(signal.SIGSTOP)
        time.sleep(3.5)  # longer than the daemon bears with a bus that does not read
        bus.process.send_signal(signal.SIGCONT)
        assert [client.cause(each) for each in calls] == [""] * 4
        client.objects()
        assert client.connection.get_name_owner(NAME) == owner, daemon.log()

    def test_the_last_flush_ends(self, hitagd, field, bus, client):
        daemon = hitagd(field(TAG))
        daemon.process.send_signal(signal.SIGSTOP)
        for _ in range(200):
            client.send(READER, f"{STANDARD}.Introspectable.Introspect")
        bus.process.send_signal(signal.SIGSTOP)
        daemon.process.send_signal(signal.SIGCONT)
        try:
            assert daemon.stop() == 0
        finally:
            bus.process.send_signal(signal.SIGCONT)


class TestSuspendedMonitor:
    @pytest.fixture
    def bus(self, start_bus, limit):
        return start_bus(f'<limit name="{limit}">50000</limit>{OPEN}')

    @pytest.fixture
    def start(self, hitagd, field):
        return lambda: hitagd(field(dict(TAG, leave_ms=150, period_ms=300)), config=(
            "[simulator]\nspeed = 30\n[polling]\nfamilies = hitag-s\nhold-ms = 0\n"))

    @pytest.fixture
    def suspended(self, start, bus, build, tmp_path):
        """The daemon, and a function that wakes the monitor and gives all of its whole lines."""
        def wake():
            monitor.send_signal(signal.SIGCONT)
            return [json.loads(each) for each in output.read_text().split("\n")[:-1]]

        daemon, output = start(), tmp_path / "events"
        with open(output, "w") as file, running(
                [build / "hitagctl", "--bus", bus.address, "--json", "monitor", "--since", "0"],
                stdout=file) as monitor:
            run_until(wake)
            monitor.send_signal(signal.SIGSTOP)
            yield daemon, wake

    @pytest.mark.parametrize("limit", ["max_incoming_bytes"])
    def test_it_fills_the_daemons_quota_and_loses_nothing(self, suspended):
        daemon, wake = suspended
        run_until(lambda: "new connection" in daemon.log())
        goal = 2 * daemon.log().count(" arrived") + 20
        run_until(lambda: len(wake()) >= goal)
        assert [each["seq"] for each in wake()[:goal]] == list(range(1, goal + 1))

    @pytest.mark.parametrize("limit", ["max_outgoing_bytes"])
    def test_it_finds_a_daemon_that_the_bus_had_no_room_to_tell_of(self, suspended, start):
        daemon, wake = suspended
        goal = daemon.log().count(" arrived") + 200
        run_until(lambda: daemon.log().count(" arrived") >= goal)
        assert daemon.stop() == 0
        start()
        run_until(lambda: any(each.get("restarted") for each in wake()))


class TestActivation:
    @pytest.fixture
    def bus(self, start_bus, tmp_path):
        (tmp_path / f"{NAME}.service").write_text(
            f"[D-BUS Service]\nName={NAME}\nExec=/bin/sh -c 'touch {tmp_path}/started; exit 1'\n")
        return start_bus(f"<servicedir>{tmp_path}</servicedir>{OPEN}")

    def test_monitor_never_starts_a_stopped_daemon(self, hitagd, field, bus, build, tmp_path):
        daemon = hitagd(field(TAG))
        with subprocess.Popen([build / "hitagctl", "--bus", bus.address, "monitor"],
                              stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as monitor:
            try:
                for _ in range(4):
                    assert monitor.stdout and b"arrived" in monitor.stdout.readline()
                    assert daemon.stop() == 0 and b"left" in monitor.stdout.readline()
                    daemon = hitagd(field(TAG))
            finally:
                monitor.terminate()
        assert not (tmp_path / "started").exists()


@pytest.mark.parametrize("turns", ["", "reader0, reader1", "all"])
def test_readers_side_by_side_work_only_in_turns(hitagd, field, client, turns):
    hitagd(*[field(dict(each, enter_ms=1000), real_time=True, site=1) for each in (TAG, CARD)],
           config=f"[polling]\ntake-turns = {turns}\n" if turns else "")
    if not turns:
        # At 20 ms each these take seconds, and a tag that can be heard needs only a few.
        run_until(lambda: client.get("Gauges")["exchanges"] > 200)
        assert events(client) == []
        return
    run_until(lambda: len(client.tags()) == 2)
    client.await_polls(4)
    assert values(client.call(TAG_PATH, "Read.Read", 4, 4, {})) == {4: 0xDEADBEEF}
    assert sorted(events(client)) == [("arrived", UID), ("arrived", CARD["id"])]


def test_a_key_is_withheld_and_a_login_can_be_required(hitagd, field, client):
    hitagd(field(TAG), config=ON_DEMAND)
    client.call(READER, "Write.SetSecret", "key", KEY, {})
    result = client.call(READER, "Read.Read", 2, 4, options(key=KEY))
    assert states(result) == {2: "withheld", 3: "withheld", 4: "known"} and not result["logged-in"]
    required = options(key=KEY, require_login=True)
    assert client.error(READER, "Read.Read", 4, 4, required) == "WrongKey"
    assert client.error(READER, "Read.Read", 0, 0, required) == "WrongKey"
    assert client.error(READER, "Write.Write", {5: 1}, required) == "WrongKey"

    client.call(READER, "Write.Protect", "key", KEY, {})
    assert client.call(READER, "Read.Read", 4, 4, required)["logged-in"]
    assert client.call(READER, "Write.Write", {5: 1}, required)["logged-in"]


def test_the_factory_password_is_no_required_login(hitagd, field, client):
    hitagd(field({"type": "hitag2", "id": UID}), config=ON_DEMAND)
    assert client.call(READER, "Read.Read", 4, 4, {})["logged-in"]
    assert client.error(READER, "Read.Read", 4, 4, options(require_login=True)) == "NeedsKey"


def test_a_recording_holds_no_secret_of_others(hitagd, field, connect, hitagctl, tmp_path):
    held, written, own = 0x1A2B3C4D, 0x5E6F7081, 0x92A3B4C5
    hitagd(field({"type": "hitag2", "id": UID, "pages": {"1": f"{held:08X}"}}), config=ON_DEMAND)
    recorder, other = connect(), connect()
    other.call(ROOT, "Keys.SetKeys", UID, options(password=held))
    with open(tmp_path / "air.vcd", "w") as file:
        recorder.call(READER, "Record.StartRecording", dbus.types.UnixFd(file), {})
    for each in recorder, other:
        assert states(each.call(READER, "Read.Read", 4, 4, {})) == {4: "known"}
    other.call(READER, "Write.Write", {1: written}, {})
    recorder.call(READER, "Read.Read", 4, 4, options(password=own))
    recorder.call(READER, "Record.StopRecording")
    sent = {json.loads(line).get("bits")
            for line in hitagctl("--json", "decode", "air.vcd").stdout.splitlines()}
    assert [f"{each:032b}" in sent for each in (held, written, own)] == [False, False, True]


def test_threads_share_nothing_unlocked(hitagd, field, client, build):
    visitor = dict(PROGRAMMED, leave_ms=300, period_ms=600)
    daemon = hitagd(field(TAG, real_time=True, site=1), field(CARD, real_time=True, site=1),
                    field(visitor), program=build / "tsan/hitagd",
                    config="[polling]\ntake-turns = reader0 reader1\nhold-ms = 0\n")
    for _ in range(3):
        client.call(ROOT, "Keys.SetKeys", "hitag2", options(key=KEY))
        client.call(READER, "Write.Write", {5: 1}, options(progress=True))
        client.call(f"{ROOT}/reader2", "Reader.StartPolling", options(families=["em4100"]))
        daemon.reload()
    client.send(READER, "Reader.Inventory", {})
    assert daemon.stop() == 0 and "ThreadSanitizer" not in daemon.log(), daemon.log()
