# SPDX-License-Identifier: LGPL-2.1-or-later
"""Crowds, rude clients, a busy radio and a bus that restarts: no crash, lost reply or leak."""

import os
import random

import dbus
import pytest

from bus_client import (ALL_PAGES, NAME, ON_DEMAND, READER, ROOT, SIGNATURES, TAG, TAG_PATH,
                        options, run_until, values)

QUEUE_LIMIT = 256
QUEUE_LIMIT_PER_CLIENT = 32


def open_files(daemon):
    return len(os.listdir(f"/proc/{daemon.process.pid}/fd"))


@pytest.fixture
def busy(rig, field, client):
    """A daemon whose radio is taken up by a first call, until the test clears "busy"."""
    daemon = rig.start(field(TAG), config=ON_DEMAND)
    rig.set("busy")
    daemon.first_call = client.send(READER, "Reader.Find", options(timeout_ms=600000))
    rig.await_held()
    return daemon


def test_fifty_clients_get_exactly_their_own_replies(hitagd, field, connect):
    hitagd(field(TAG))
    calls = {}
    for page, client in enumerate([connect() for _ in range(50)], 8):
        calls[page] = client, [client.send(TAG_PATH, "Write.Write", {page: page * 3}, {}),
                               client.send(TAG_PATH, "Read.Read", page, page, {})]

    for page, (client, serials) in calls.items():
        assert [values(client.result(each)) for each in serials] == [{page: page * 3}] * 2
    for client, serials in calls.values():
        assert client.tags() == {TAG_PATH}
        assert [len(client.replies[each]) for each in serials] == [1, 1]
    assert client.get("Gauges")["arrivals"] == 1


def test_polls_go_on_between_calls(hitagd, field, client):
    hitagd(field(TAG))
    before = client.get("Gauges")["polls"]
    for serial in [client.send(TAG_PATH, "Read.Read", *ALL_PAGES, {}) for _ in range(12)]:
        client.result(serial)
    assert client.get("Gauges")["polls"] - before >= 6


def test_bus_answers_while_the_radio_is_busy(busy, rig, client):
    assert client.get("Health") == "ok" and READER in client.objects()
    assert busy.first_call not in client.replies
    rig.clear("busy")
    assert client.result(busy.first_call)["tag"]["Id"] == TAG["id"]


def test_clients_take_turns(busy, rig, connect):
    greedy, modest = connect(), connect()
    serials = [greedy.send(READER, "Write.Write", {5: value}, {}) for value in range(1, 11)]
    greedy.objects()
    late = modest.send(READER, "Read.Read", 5, 5, {})
    modest.objects()

    rig.clear("busy")
    assert values(modest.result(late)) == {5: 1}
    assert [greedy.result(each)["pages"][5]["former"] for each in serials[1:]] == [*range(1, 10)]


def test_queue_is_bounded(busy, rig, connect):
    def fill(client):
        serials = [client.send(READER, "Reader.Measure", {})
                   for _ in range(QUEUE_LIMIT_PER_CLIENT)]
        assert client.error(READER, "Reader.Measure", {}) == "Busy"
        assert not set(serials) & set(client.replies)
        return client, serials

    waiting = [fill(connect()) for _ in range(QUEUE_LIMIT // QUEUE_LIMIT_PER_CLIENT)]
    assert connect().error(READER, "Reader.Measure", {}) == "Busy"
    rig.clear("busy")
    assert {client.cause(each) for client, serials in waiting for each in serials} == {""}


def test_time_limit_ends_a_waiting_call(busy, rig, client):
    assert client.error(READER, "Write.Write", {4: 1}, options(timeout_ms=20)) == "Timeout"
    rig.clear("busy")
    assert values(client.call(READER, "Read.Read", 4, 4, {})) == {4: 0xDEADBEEF}


def test_time_limit_ends_a_running_read_but_not_a_write(rig, field, client):
    rig.start(field(TAG), config=ON_DEMAND)
    rig.set("busy")
    assert client.error(READER, "Read.Read", 4, 4, options(timeout_ms=50)) == "Timeout"
    rig.clear("busy")
    client.call(READER, "Reader.Find", {})
    (rig.directory / "held").unlink(missing_ok=True)

    rig.set("busy-writing")
    write = client.send(READER, "Write.Write", {4: 1}, options(timeout_ms=2000))
    rig.await_held()
    assert client.error(READER, "Reader.Find", options(timeout_ms=2000)) == "Timeout"
    rig.clear("busy-writing")
    assert values(client.result(write)) == {4: 1}


def test_calls_of_clients_that_die_are_dropped(busy, rig, client, connect, tmp_path):
    files = open_files(busy)
    for _ in range(20):
        doomed = connect()
        with open(tmp_path / "air.vcd", "w") as file:
            doomed.send(READER, "Record.StartRecording", dbus.types.UnixFd(file), {})
        doomed.send(READER, "Write.Write", {4: 1}, options(progress=True))
        doomed.call(READER, "Reader.StartPolling", {})
        doomed.close()
    carefree = connect()
    carefree.send(READER, "Write.Write", {5: 7}, {}, no_reply=True)
    carefree.call(READER, "Reader.StartPolling", {})
    carefree.close()

    watcher = connect()
    run_until(lambda: not watcher.get("Polling"))
    client.close()  # frees the radio, since the first call was its own
    rig.clear("busy")
    assert values(watcher.call(READER, "Read.Read", 4, 5, {})) == {4: 0xDEADBEEF, 5: 7}
    assert open_files(busy) == files


def test_write_outlives_its_client(rig, field, connect):
    rig.start(field(TAG), config=ON_DEMAND)
    doomed, watcher = connect(), connect()
    doomed.call(READER, "Reader.StartPolling", {})
    rig.set("busy-writing")
    doomed.send(READER, "Write.Write", {4: 1, 5: 2}, {})
    rig.await_held()
    doomed.close()
    run_until(lambda: not watcher.get("Polling"))
    rig.clear("busy-writing")
    assert values(watcher.call(READER, "Read.Read", 4, 5, {})) == {4: 1, 5: 2}


def test_malformed_arguments_are_refused_before_the_air(hitagd, field, client):
    hitagd(field(TAG), config=ON_DEMAND)
    long = "x" + "µ" * 50000
    for method, args in [
            ("Read.Read", (5, 4, {})), ("Read.Read", (256, 0xFFFF, {})),
            ("Read.Read", (0, 0xFFFFFFFF, {})), ("Read.Read", (0, 0, {long: 1})),
            ("Read.Read", (0, 0, {"key": "4F4E4D494B52"})),
            ("Read.Read", (0, 0, options(key=1 << 48))),
            ("Read.Read", (0, 0, options(tag_password=1 << 24))),
            ("Read.Read", (0, 0, options(mode=long))), ("Read.Read", (0, 0, options(id=long))),
            ("Read.Read", (0, 0, options(id=""))), ("Read.Read", (0, 0, options(timeout_ms=0))),
            ("Read.Read", (0, 0, options(timeout_ms=600001))),
            ("Reader.Inventory", (options(families=[long]),)),
            ("Reader.Inventory", (options(families=[1]),)),
            ("Reader.StartPolling", (options(families=["hitag3"]),)),
            ("Write.Write", ({}, {})), ("Write.Write", ({4: 0, 256: 0}, {})),
            ("Write.Configure", ({}, {})), ("Write.Configure", ({long: "on"}, {})),
            ("Write.Configure", ({str(n): "on" for n in range(65)}, {})),
            ("Write.SetSecret", ("pin", 0, {})), ("Write.SetSecret", ("password", 1 << 32, {})),
            ("Write.SetAnimalId", (0, 1 << 24, {})), ("Write.SetEm4100Id", (1 << 40, {})),
            ("Irreversible.Lock", ([], {})), ("Irreversible.Lock", ([4] * 257, {})),
            ("Irreversible.Lock", ([4, 1 << 31], {}))]:
        assert client.error(READER, method, *args) in ("InvalidArgs", "NoSuchPage", "Limit"), args

    for scope in "", "fdx-b", "123", long:
        assert client.error(ROOT, "Keys.SetKeys", scope, options(key=1)) == "InvalidArgs"
    for name in SIGNATURES:
        method = name.removeprefix(f"{NAME}.")
        path = ROOT if method.startswith(("Events", "Keys")) else READER
        assert client.error(path, method, [[1]], signature="aai") == "InvalidArgs"
    assert client.get("Gauges")["exchanges"] == 0


def test_random_calls_each_get_one_reply(hitagd, field, client):
    hitagd(field(TAG))
    chance = random.Random(1)

    def number():
        return chance.choice([0, 1, 4, 63, 64, 254, 255, 0xFFFF, chance.getrandbits(32)])

    def word():
        return chance.choice(["", "key", "on", "authentication", "hitag-s", "\x1b[2J", "µ" * 30])

    def some_options():
        choices = options(dry_run=True, progress=True, key=number(), password=number(), id=word(),
                          mode="advanced", families=[word()], skip_read_only=True)
        return dict(chance.sample(sorted(choices.items()), chance.randrange(3)))

    makers = {"Read.Read": lambda: (number(), number()),
              "Write.Write": lambda: ({number(): number()},),
              "Write.Configure": lambda: ({word(): word()},),
              "Write.SetSecret": lambda: (word(), number()), "Write.Lock": lambda: ([number()],)}
    serials = []
    for method in chance.choices(sorted(makers), k=200):
        serials.append(client.send(chance.choice([READER, TAG_PATH]), method, *makers[method](),
                                   some_options()))
        assert client.cause(serials[-1]) not in ("NoReply", "Failed", "ServiceUnknown")
    assert client.get("Health") == "ok"
    assert {len(client.replies[each]) for each in serials} == {1}


def test_bus_restarts(rig, field, bus, connect, wait_until):
    daemon = rig.start(field(TAG), config="[polling]\nfamilies = hitag-s")
    files = open_files(daemon)
    for value in 1, 2, 3:
        client = connect()
        client.call(READER, "Reader.StartPolling", options(families=["hitag1"]))
        rig.set("busy-writing")
        client.send(TAG_PATH, "Write.Write", {4: value}, {})
        client.send(TAG_PATH, "Write.Write", {4: 99}, {})
        client.objects()
        rig.await_held()

        bus.stop()
        bus.start()
        wait_until(bus.has_daemon)
        rig.clear("busy-writing")
        client = connect()
        assert values(client.call(TAG_PATH, "Read.Read", 4, 4, {})) == {4: value}
        assert client.get("Families") == ["hitag-s"]
        rig.clear("held")
    assert open_files(daemon) == files


def test_stops_cleanly_while_the_bus_is_away(hitagd, field, bus, wait_until):
    daemon = hitagd(field(TAG))
    bus.stop()
    wait_until(lambda: "the bus has gone" in daemon.log())
    assert daemon.stop() == 0


def test_path_that_is_not_utf8(hitagd, field, client, tmp_path):
    hitagd(field(TAG).rename(tmp_path / os.fsdecode(b"caf\xe9\x1b \xc2\xb5.json")))
    assert client.get("Device").endswith("caf?? µ.json")
