# SPDX-License-Identifier: LGPL-2.1-or-later
"""Every event comes at least once and in order, or a gap says that it did not."""

import json
import resource
import signal
import subprocess

import pytest

from mqtt import PREFIX, Subscriber, check_accounts, gaps, wait_for

STOPS = pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL], ids=["term", "kill"])


def check_complete(events):
    check_accounts(events)
    assert not gaps(events)


def test_events_are_monitors_lines_also_from_before_the_start(traffic, subscriber, bridge, bus,
                                                              hitagctl):
    traffic(readers=2)
    hitagctl("--bus", bus.address, "monitor", "--count", 4)
    bridge()
    subscriber.await_events(20)
    lines = hitagctl("--bus", bus.address, "--json", "monitor", "--since", 0, "--count", 20).stdout
    assert subscriber.payloads(f"{PREFIX}/events")[:20] == lines.splitlines()


def test_emitted_ids_are_as_in_monitors_lines(hitagd, field, subscriber, bridge, bus, hitagctl):
    tags = [{"type": "fdx-b", "id": "999000000112233", "animal_trailer": "00016A"},
            {"type": "em4100", "id": "61008EB2F9", "em4100_extra": "7E1EAAAAAAAAAAAA"},
            {"type": "hitag-s256", "id": "21A5B473", "em4100_id": "61008EB2F9"},
            {"type": "t5577", "id": "E0150A1122334455", "animal_id": "999000000112233"}]
    hitagd(*[field(dict(each, leave_ms=1000)) for each in tags], config="[simulator]\nspeed = 5\n")
    bridge()
    subscriber.await_events(8)
    lines = hitagctl("--bus", bus.address, "--json", "monitor", "--since", 0, "--count", 8).stdout
    assert subscriber.payloads(f"{PREFIX}/events") == lines.splitlines()
    assert "00016A" in lines and "7E1EAAAAAAAAAAAA" in lines


def test_it_has_readers_poll(traffic, subscriber, bridge):
    bridge()
    traffic(readers=2, mode="on-demand")
    wait_for(lambda: len({each["reader"] for each in subscriber.events()}) == 2, "both readers")


@STOPS
def test_the_disk_alone_keeps_what_the_broker_missed(traffic, broker, subscriber, bridge, launch,
                                                     how):
    broker.stop()
    running, daemon = bridge(), traffic(speed=500, readers=2)
    running.await_stored(1100)
    running.stop(how)
    daemon.stop()
    count = running.stored() - 1  # the first is only the position
    assert len(running.segments()) > 1

    broker.start()
    running.start()
    check_complete(subscriber.await_events(count))
    wait_for(lambda: len(running.segments()) == 1, "the delivered events to be removed")

    assert running.stop() == 0
    running.start()
    running.await_log("connected to", 2)
    assert running.stop() == 0
    subscriber.catch_up()
    assert len(subscriber.payloads(f"{PREFIX}/events")) == count
    assert not [each for each in launch(Subscriber(broker)).messages() if "events" in each.topic]


def test_kills_and_restarts_in_full_flow(traffic, broker, subscriber, bridge):
    traffic(speed=100, readers=2)
    running = bridge()
    for how in [signal.SIGKILL, signal.SIGTERM] * 3:
        subscriber.await_more(30)
        running.stop(how)
        running.start()
    subscriber.await_more(30)
    payloads = subscriber.payloads(f"{PREFIX}/events")
    assert len(payloads) - len(set(payloads)) <= 3 * 20  # what each kill left unacknowledged

    broker.stop()
    broker.start()
    subscriber.catch_up()
    check_complete(subscriber.await_more(300))


def test_what_a_dying_broker_never_acknowledged_is_sent_again(traffic, broker, subscriber, bridge):
    broker.stop()  # so that the subscriber's session is on its disk
    broker.start()
    running = bridge()
    running.await_log("connected to")
    broker.send(signal.SIGSTOP)
    traffic()
    running.await_stored(40)
    broker.stop(signal.SIGKILL)
    broker.start()
    check_complete(subscriber.await_events(60))


@STOPS
def test_a_restart_of_the_daemon_is_a_gap(traffic, subscriber, bridge, how):
    daemon, running = traffic(), bridge()
    subscriber.await_events(5)
    daemon.stop(how)
    running.await_log("hitagd is not on the bus")
    traffic()
    wait_for(lambda: gaps(subscriber.events()), "the gap")
    events = subscriber.await_more(5)
    check_accounts(events)
    assert gaps(events) == [
        {"event": "gap", "run": events[-1]["run"], "missed": 0, "restarted": True}]


def test_a_restart_that_the_bridge_slept_through_is_a_gap(hitagd, field, traffic, subscriber,
                                                          bridge):
    daemon, running = hitagd(field()), bridge()
    running.await_stored(1)
    running.stop(signal.SIGKILL)
    daemon.stop()
    traffic()
    running.start()
    events = subscriber.await_events(5)
    check_accounts(events)
    assert gaps(events) == events[:1] and events[0]["restarted"]


def test_a_restart_of_the_bus_loses_nothing(traffic, bus, subscriber, bridge):
    traffic()
    running = bridge()
    subscriber.await_events(5)
    bus.stop()
    running.await_log("no connection to unix:")
    bus.start()
    running.await_log("hitagd is on the bus")
    check_complete(subscriber.await_more(40))


class TestSmallQuota:
    @pytest.fixture
    def bus(self, start_bus):
        return start_bus("""<limit name="max_outgoing_bytes">20000</limit><policy context="default">
            <allow user="*"/><allow own="*"/><allow send_destination="*"/>
            <allow receive_sender="*"/></policy>""")

    def test_a_restart_that_the_bus_had_no_room_to_tell_of(self, traffic, subscriber, bridge, bus,
                                                           hitagctl):
        daemon, running = traffic(speed=200), bridge()
        subscriber.await_events(5)
        running.send(signal.SIGSTOP)
        hitagctl("--bus", bus.address, "monitor", "--count", 500)
        daemon.stop()
        traffic()
        running.send(signal.SIGCONT)
        wait_for(lambda: gaps(subscriber.events()), "the gap")
        check_accounts(subscriber.await_more(5))


def test_past_the_limit_the_daemon_holds_on_and_then_a_gap_counts_the_rest(
        traffic, broker, subscriber, bridge, bus, tmp_path):
    def newest_seq():
        reply = subprocess.check_output(
            ["busctl", f"--address={bus.address}", "--json=short", "call", "io.hitagd1",
             "/io/hitagd1", "io.hitagd1.Events", "GetPresent"])
        return json.loads(reply)["data"][1]["seq"]["data"]

    broker.stop()
    running, daemon = bridge("--max-events", 100), traffic(speed=50, readers=2, rounds=2600)
    running.await_log("the limit of 100 waiting events is reached")
    config = tmp_path / "hitagd.conf"
    config.write_text(config.read_text().replace("speed = 50", "speed = 1000"))
    daemon.reload()
    wait_for(lambda: newest_seq() == 10400, "the last event")
    assert running.stored() == 100

    broker.start()
    events = subscriber.await_events(99 + 1 + 10000)
    check_accounts(events)
    assert gaps(events) == [events[99]] == [
        {"event": "gap", "run": events[0]["run"], "missed": 301, "restarted": False,
         "cause": "overflow"}]
    assert "gap: 301 events are lost" in running.log()


def test_a_full_disk_only_delays_events(traffic, subscriber, bridge):
    running = bridge()
    resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (4000, resource.RLIM_INFINITY))
    traffic()
    running.await_log("cannot store events")
    resource.prlimit(running.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    check_complete(subscriber.await_events(60))


def cut_short(lines):
    return b"".join(lines)[:-30]


def zeroed(lines):
    return b"".join([*lines[:5], bytes(40) + lines[5][40:], *lines[6:]])


def run_together(lines):
    return b"".join([*lines[:5], lines[5][:-1], *lines[6:]])


@pytest.mark.parametrize("spoil, lost", [(cut_short, []), (zeroed, [5]), (run_together, [5, 6])])
def test_a_spoilt_file_is_mended_or_told(traffic, broker, subscriber, bridge, spoil, lost):
    broker.stop()
    running = bridge()
    traffic()
    running.await_stored(12)
    running.stop(signal.SIGKILL)
    segment, = running.segments()
    segment.write_bytes(spoil(segment.read_bytes().splitlines(keepends=True)))
    (running.state / "delivered").write_bytes(bytes(17))

    broker.start()
    running.start()
    events = subscriber.await_events(40)[:40]
    numbers = [each["seq"] for each in events if "seq" in each]
    assert numbers == [seq for seq in range(1, numbers[-1] + 1) if seq not in lost]
    assert [(events.index(each), each["cause"]) for each in gaps(events)] == [
        (4, "damaged")] * bool(lost)


def test_a_missing_file_is_a_gap(traffic, broker, subscriber, bridge):
    broker.stop()
    running, daemon = bridge(), traffic(speed=500, readers=2)
    running.await_stored(1100)
    running.stop()
    daemon.stop()
    running.segments()[0].unlink()
    broker.start()
    running.start()
    gap, event = subscriber.await_events(2)[:2]
    assert (gap["missed"], gap["cause"], event["seq"]) == (1024, "damaged", 1024)
