# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tag objects come and go with their tags; polling follows the settings and the clients."""

import os
import time

import dbus
import pytest

from bus_client import ON_DEMAND, READER, TAG, TAG_PATH, UID, options, run_until

FAST = "[simulator]\nspeed = 20\n[polling]\ninterval-ms = 100\n"
CARD = {"type": "em4100", "id": "61008EB2F9"}
CARD_PATH = f"{READER}/tag_{CARD['id']}"


@pytest.fixture
def play(rig, client):
    """Starts a field only once the daemon is on the bus, so that no event can go unheard."""
    def start(path, config=""):
        rig.start(args=["--device", "/dev/lfafe0"],
                  config=f"[daemon]\nwait-for-devices = yes\n{config}")
        began = time.monotonic()
        rig.set("lfafe0.json", path.read_text())
        return began

    return start


def test_one_arrival_and_departure_for_each_presentation(play, field, client):
    visits = {**TAG, "enter_ms": 1000, "leave_ms": 2000, "period_ms": 3000, "rounds": 5}
    play(field(visits, jitter_us=20, noise_per_sec=50), FAST)
    run_until(lambda: client.get("Gauges")["polls"] > 180)
    assert client.comings_and_goings(TAG_PATH) == ["arrived", "left"] * 5
    assert len(client.signals("InterfacesAdded")) == 1 + 5
    assert client.tags() == set()


def test_simulated_time_never_runs_ahead_of_the_clock(play, field, client):
    start = play(field({**TAG, "enter_ms": 600, "leave_ms": 900}))
    run_until(lambda: client.comings_and_goings(TAG_PATH))
    assert time.monotonic() - start >= 0.6
    run_until(lambda: client.comings_and_goings(TAG_PATH) == ["arrived", "left"])
    assert time.monotonic() - start >= 0.9


def test_hold_time_bridges_a_gap(play, field, client):
    path = field({**TAG, "enter_ms": 0, "leave_ms": 1000, "period_ms": 2500, "rounds": 3})
    play(path, FAST + "hold-ms = 2000")
    run_until(lambda: client.get("Gauges")["polls"] > 100)
    assert client.comings_and_goings(TAG_PATH) == ["arrived", "left"]


def test_namesake_of_another_family_leaves_a_tag_alone(hitagd, field, client):
    namesake = {"type": "hitag2", "id": UID, "enter_ms": 1000, "leave_ms": 2000}
    hitagd(field(TAG, namesake), config=FAST)
    client.await_polls(80)
    assert client.comings_and_goings(TAG_PATH) == ["arrived"]
    assert client.get("Family", TAG_PATH) == "hitag-s"


def test_only_configured_families_are_polled(hitagd, field, client):
    hitagd(field(TAG), config=FAST + "families = hitag1, em4100")
    client.await_polls(3)
    assert client.get("Families") == ["hitag1", "em4100"] and client.tags() == set()

    client.call(READER, "Reader.StartPolling", options(families=["hitag-s"]))
    assert client.get("Families") == ["hitag1", "hitag-s", "em4100"]
    run_until(lambda: client.tags() == {TAG_PATH})
    client.call(READER, "Reader.StopPolling")
    run_until(lambda: client.tags() == set())


def test_polling_on_demand_ends_with_its_last_client(hitagd, field, connect):
    hitagd(field(CARD), config=ON_DEMAND)
    watcher, first, second = connect(), connect(), connect()
    assert not watcher.get("Polling") and watcher.get("Gauges")["exchanges"] == 0

    first.call(READER, "Reader.StartPolling", {})
    second.call(READER, "Reader.StartPolling", {})
    run_until(lambda: watcher.tags() == {CARD_PATH})
    first.call(READER, "Reader.StopPolling")
    watcher.call(READER, "Reader.StopPolling")
    assert watcher.get("Polling")

    second.close()
    run_until(lambda: watcher.comings_and_goings(CARD_PATH) == ["arrived", "left"])
    assert not watcher.get("Polling")


def test_only_the_bus_can_say_that_a_client_left(hitagd, field, connect):
    hitagd(field(), config=ON_DEMAND)
    poller, other = connect(), connect()
    poller.call(READER, "Reader.StartPolling", {})
    name = poller.connection.get_unique_name()
    signal = dbus.lowlevel.SignalMessage(dbus.BUS_DAEMON_PATH, dbus.BUS_DAEMON_IFACE,
                                         "NameOwnerChanged")
    signal.set_destination("io.hitagd1")
    signal.append(name, name, "")
    other.connection.send_message(signal)
    assert other.get("Polling")


def test_tag_found_by_a_call_does_not_outstay_the_hold_time(hitagd, field, client):
    hitagd(field(TAG), config=ON_DEMAND + "hold-ms = 50")
    client.call(READER, "Reader.Find", {})
    run_until(lambda: client.comings_and_goings(TAG_PATH) == ["arrived", "left"])


def field_on_share(vcd):
    """The share of a recording during which the carrier is on."""
    words = vcd.split()
    wire = words[words.index("field") - 1]
    now, since, on_time, changes = 0, -1, 0, []
    for word in words[words.index("$enddefinitions"):]:
        if word[0] == "#":
            now = int(word[1:])
        elif word[1:] == wire:
            on_time += now - since if since >= 0 else 0
            since = now if word[0] == "1" else -1
            changes.append(now)
    return on_time / (changes[-1] - changes[0])


def test_duty_limits_the_time_that_the_field_is_on(hitagd, field, client, tmp_path):
    shares = {}
    for duty in 100, 10:
        daemon = hitagd(field(), config=FAST.replace("100", "200") + f"duty-percent = {duty}")
        with open(tmp_path / "air.vcd", "w") as file:
            client.call(READER, "Record.StartRecording", dbus.types.UnixFd(file), {})
        client.await_polls(12)
        client.call(READER, "Record.StopRecording")
        shares[duty] = field_on_share((tmp_path / "air.vcd").read_text())
        assert daemon.stop() == 0
    assert shares[100] > 0.75 and 0.04 < shares[10] <= 0.11


def test_led_and_beeper(rig, field):
    rig.start(field({**TAG, "enter_ms": 500, "leave_ms": 1500}), config=FAST + """
        [led]
        chip = hat
        line = 5
        [beeper]
        chip = hat
        line = 6
        active-low = yes
        duration-ms = 1
        """)

    def levels(line):
        return [each[-1] for each in rig.lines("gpio") if each.startswith(f"hat {line} ")]

    run_until(lambda: len(rig.lines("gpio")) == 6)
    assert levels(5) == ["0", "1", "0"] and levels(6) == ["1", "0", "1"]


def test_missing_led_is_one_warning(hitagd, field, client, tmp_path):
    daemon = hitagd(field(TAG), config=f"[led]\nchip = {tmp_path}/gpiochip\nline = 5")
    assert client.tags() == {TAG_PATH}
    assert daemon.stop() == 0 and daemon.log().count("cannot drive line 5") == 1


def test_journal_entries_have_fields(rig, field, client, tmp_path):
    log = tmp_path / "hitagd0.log"
    log.touch()
    status = os.stat(log)
    daemon = rig.start(field(TAG), env={"JOURNAL_STREAM": f"{status.st_dev}:{status.st_ino}"})
    client.call(TAG_PATH, "Write.Write", {5: 1}, {})

    arrival, change = (dict(part.split("=", 1) for part in line.split("\t"))
                       for line in rig.lines("journal"))
    assert arrival.items() >= {"HITAG_EVENT": "arrived", "HITAG_READER": "reader0", "PRIORITY": "6",
                               "HITAG_TAG_ID": UID, "HITAG_TAG_TYPE": "hitag-s2048"}.items()
    assert change["HITAG_EVENT"] == "changed"
    assert change["HITAG_CLIENT"] == client.connection.get_unique_name()
    assert daemon.log() == ""


@pytest.mark.parametrize("verdict, beeps", [("accept", 1), ("refuse", 3)])
def test_a_client_shows_its_verdict(rig, field, client, verdict, beeps):
    rig.start(field(), config="[beeper]\nchip = hat\nline = 6\n")
    assert client.error(READER, "Reader.Indicate", "maybe") == "InvalidArgs"
    client.call(READER, "Reader.Indicate", verdict)
    run_until(lambda: len(rig.lines("gpio")) == 9)
    assert "".join(each[-1] for each in rig.lines("gpio")).count("10") == beeps
