# SPDX-License-Identifier: LGPL-2.1-or-later
"""Health, discovery and scans, as Home Assistant's documents describe its side."""

import json
import re
import signal
import time
from datetime import datetime

import pytest

from mqtt import PREFIX, Subscriber, wait_for

SCAN = f"{PREFIX}/reader0/scan"
SCANNER = "homeassistant/tag/barn_north/reader0/config"
SENSOR = "homeassistant/binary_sensor/barn_north/reader0/config"
RESTING = {"type": "hitag-s256", "id": "AAAAAAAA"}
FRESH_S = 2


def health(number):
    return f"{PREFIX}/reader{number}/health"


@pytest.fixture
def parade(hitagd, field):
    """Starts a daemon with a tag on its reader, and then four new ones a second."""
    tags = [{"type": "hitag-s256", "id": f"{n:08X}", "enter_ms": 1000 * n,
             "leave_ms": 1000 * n + 600} for n in range(1, 400)]
    return lambda: hitagd(field(RESTING, *tags), config=(
        "[polling]\nfamilies = hitag-s\nhold-ms = 100\n[simulator]\nspeed = 4\n"))


def await_scan(subscriber):
    before = len(subscriber.payloads(SCAN))
    wait_for(lambda: len(subscriber.payloads(SCAN)) > before, "a scan")


def arrivals_between(subscriber, start, end):
    return {each["id"] for each in subscriber.events() if each["event"] == "arrived" and
            start < datetime.fromisoformat(each["time"]).timestamp() < end}


def test_health_follows_readers_and_daemon(hitagd, field, broker, subscriber, bridge, launch):
    daemon, running = hitagd(field(), field(dead_antenna=True)), bridge()
    subscriber.await_last(health(0), '{"health":"ok","detail":""}')
    subscriber.await_last(health(1), "antenna-fault")
    late = launch(Subscriber(broker))
    assert json.loads(late.payloads(health(1))[0])["detail"]

    daemon.stop(signal.SIGKILL)
    subscriber.await_last(health(0), "no-daemon")
    hitagd(field())
    subscriber.await_last(health(0), '"ok"')
    subscriber.await_last(health(1), "removed")
    assert "cannot" not in running.log()


def test_a_change_of_health_is_published(hitagd, field, subscriber, bridge):
    """A dark reader finds its fault only once the bridge has it poll."""
    hitagd(field(RESTING, late_frame_share=1), config="[polling]\nmode = on-demand\n")
    bridge()
    subscriber.await_last(health(0), "mistimed")


def test_no_reader_stays_well_for_want_of_a_witness(hitagd, field, subscriber, bridge):
    daemon, running = hitagd(field()), bridge()
    subscriber.await_last(health(0), '"ok"')
    running.stop(signal.SIGKILL)
    daemon.stop()
    running.start()
    subscriber.await_last(health(0), "no-daemon")


def test_discovery_is_sent_at_the_start_and_after_each_birth(hitagd, field, broker, subscriber,
                                                             bridge, launch):
    hitagd(field())
    bridge()
    subscriber.await_last(SENSOR, "simulator")
    scanner, sensor = (json.loads(subscriber.payloads(each)[-1]) for each in (SCANNER, SENSOR))
    assert scanner["topic"] == SCAN and "value_template" not in scanner
    assert scanner["device"] == sensor["device"] and scanner["device"]["identifiers"]
    assert re.fullmatch(r"[\w-]+", sensor["unique_id"])
    assert (sensor["state_topic"], sensor["availability_topic"]) == (health(0), f"{PREFIX}/status")

    for _ in range(2):
        restarted = launch(Subscriber(broker))
        assert not restarted.payloads(SCANNER)
        broker.publish("homeassistant/status", "online")
        restarted.await_last(SENSOR, "simulator")
        assert restarted.payloads(SCANNER) == subscriber.payloads(SCANNER)[-1:]


def test_without_discovery_there_are_no_scans(parade, subscriber, bridge):
    bridge("--discovery", "no")
    parade()
    subscriber.await_events(6)
    subscriber.catch_up()
    assert {each.topic for each in subscriber.messages()} == {
        subscriber.name, f"{PREFIX}/status", f"{PREFIX}/events", health(0)}


def test_only_new_arrivals_are_scans_and_each_once(parade, broker, subscriber, bridge, launch):
    bridge().await_log("connected to")
    parade()
    for _ in range(3):
        await_scan(subscriber)
    scans = subscriber.payloads(SCAN)
    events = subscriber.await_more(2)
    assert (events[0]["id"], events[0]["already_present"]) == (RESTING["id"], True)
    assert scans == sorted(set(scans)) and set(scans) <= {each["id"] for each in events[1:]}
    assert not [each for each in launch(Subscriber(broker)).messages()
                if each.topic == SCAN and each.is_retained]


@pytest.mark.parametrize("who, how", [
    ("broker", signal.SIGTERM), ("bridge", signal.SIGKILL),
    ("broker", signal.SIGSTOP), ("bridge", signal.SIGSTOP),
], ids=["broker-down", "bridge-killed", "broker-stalled", "bridge-stalled"])
def test_arrivals_during_an_outage_are_events_but_never_scans(parade, broker, subscriber, bridge,
                                                              who, how):
    parade()
    victim = {"broker": broker, "bridge": bridge()}[who]
    await_scan(subscriber)

    stalls = how == signal.SIGSTOP
    (victim.send if stalls else victim.stop)(how)
    start = time.time()
    time.sleep(1)
    end = time.time()
    if stalls:
        time.sleep(FRESH_S)
        victim.send(signal.SIGCONT)
    else:
        victim.start()

    wait_for(lambda: arrivals_between(subscriber, end + FRESH_S * stalls, float("inf")), "events")
    await_scan(subscriber)
    scans = subscriber.payloads(SCAN)
    assert not arrivals_between(subscriber, start, end) & set(scans)
    assert len(scans) == len(set(scans))
