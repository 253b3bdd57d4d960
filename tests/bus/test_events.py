# SPDX-License-Identifier: LGPL-2.1-or-later
"""Events are numbered, kept, and can be had again."""

import json
import time
from typing import Any

from bus_client import ROOT, TAG, UID, run_until

FAST = "[simulator]\nspeed = 20\n[polling]\ninterval-ms = 100\n"
VISITOR = {"type": "hitag-s256", "id": "0A0B0C0D", "enter_ms": 1000, "leave_ms": 2000,
           "period_ms": 3000, "rounds": 2}


def ask(client, method, *args):
    return client.reply(client.send(ROOT, f"Events.{method}", *args)).get_args_list()


def await_event(client, seq):
    run_until(lambda: ask(client, "GetPresent")[1]["seq"] >= seq, f"event {seq}")


def test_events_are_numbered_and_can_be_had_again(hitagd, field, client):
    began = time.time()
    hitagd(field(TAG, VISITOR), config=FAST)
    await_event(client, 5)
    events, position = ask(client, "GetEvents", "", 0)
    assert [(each["seq"], each["event"], each["id"], each["already-present"])
            for each in events] == [
        (1, "arrived", UID, True), (2, "arrived", VISITOR["id"], False),
        (3, "left", VISITOR["id"], False), (4, "arrived", VISITOR["id"], False),
        (5, "left", VISITOR["id"], False)]
    assert all(began < each["time"] / 1e6 < time.time() for each in events)
    assert position == {"run": events[0]["run"], "seq": 5, "more": False, "missed": 0,
                        "restarted": False}
    assert client.signals("Event")[-1] == [events[-1]]
    assert ask(client, "GetEvents", position["run"], 3)[0] == events[3:]
    assert ask(client, "GetPresent") == [events[:1], position]
    for run, seq in ("0" * 32, 3), ("", 6), ("", 2**64 - 1):
        assert ask(client, "GetEvents", run, seq) == [events, {**position, "restarted": True}]


def test_a_kept_event_is_its_signal(hitagd, field, client):
    tags: list[dict[str, Any]] = [
        {"type": "fdx-b", "id": "040000000000001", "animal_trailer": "00016A"},
        {"type": "fdx-b", "id": "1022000000084146"},
        {"type": "em4100", "id": "0000000000", "em4100_extra": "7E1EAAAAAAAAAAAA"},
        {"type": "hitag-s256", "id": "00000073", "em4100_id": "01008EB2F9"},
        {"type": "hitag-mu-advanced", "id": "040011223344", "animal_id": "999000000112233"}]
    hitagd(*[field(dict(each, leave_ms=1000, period_ms=2000)) for each in tags], config=FAST)

    def heard():
        return [each for each, in client.signals("Event")]

    run_until(lambda: len({(each["id"], each["event"]) for each in heard()}) == 2 * len(tags))
    signals = heard()[:250]
    assert ask(client, "GetEvents", "", signals[0]["seq"] - 1)[0][:len(signals)] == signals


def test_monitor_resumes_or_tells_of_the_gap(hitagd, field, client, hitagctl, bus):
    def monitor(*args):
        return [json.loads(line) for line in
                hitagctl("--bus", bus.address, "--json", "monitor", *args).stdout.splitlines()]

    hitagd(field(TAG, VISITOR, {**TAG, "id": "11223344", "enter_ms": 7000}), config=FAST)
    await_event(client, 6)
    events = monitor("--since", 0, "--count", 6)
    assert [each["seq"] for each in events] == [1, 2, 3, 4, 5, 6]
    assert monitor("--since", f"{events[0]['run']}:2", "--count", 4) == events[2:]
    assert not events[5]["already_present"]
    assert monitor("--count", 2) == [events[0], {**events[5], "already_present": True}]
    assert monitor("--since", "0" * 32 + ":2", "--count", 6) == [
        {"event": "gap", "run": events[0]["run"], "missed": 0, "restarted": True}, *events]
    assert "--since" in hitagctl("monitor", "--since", "x:1", status=2).stderr


def test_only_the_last_10000_are_kept(hitagd, field, client, build):
    client.connection.remove_match_string("type='signal'")
    card = {"type": "hitag-s256", "id": UID, "leave_ms": 150, "period_ms": 300}
    hitagd(field(card), program=build / "hitagd",
           config="[daemon]\nlog-level = notice\n[simulator]\nspeed = 1000\n"
                  "[polling]\nfamilies = hitag-s\nhold-ms = 0\ninterval-ms = 150\n")
    for seq in range(1010, 10011, 1000):
        await_event(client, seq)
    before = ask(client, "GetPresent")[1]["seq"]
    events, position = ask(client, "GetEvents", "", 3)
    first = events[0]["seq"]
    assert before <= first + 9999 <= ask(client, "GetPresent")[1]["seq"]
    assert [each["seq"] for each in events] == list(range(first, first + 250))
    assert (position["missed"], position["more"]) == (first - 4, True)
