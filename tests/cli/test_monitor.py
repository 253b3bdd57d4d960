# SPDX-License-Identifier: LGPL-2.1-or-later
"""monitor."""

import json
import signal
import subprocess

import pytest

from samples import CARD, H1, H2, MU_ADVANCED, PET, S256, S2048, by_type, complaint, objects, only


def next_event(running):
    event = json.loads(running.until("\n"))
    return event["event"], event["id"]


@pytest.mark.parametrize("tag", [H1, H2, S256, MU_ADVANCED, PET, CARD], ids=by_type)
def test_a_presentation_is_one_arrival_and_one_departure(on, tag):
    events = objects(on({**tag, "leave_ms": 600})("--json", "monitor", "--count", 2))
    assert [each["event"] for each in events] == ["arrived", "left"]
    assert all(each.items() >= {**tag, "reader": "reader0"}.items() for each in events)


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_lines_come_at_once_and_a_signal_ends_it(field, start, number):
    running = start("--device", f"sim:{field(S256)}", "--json", "monitor")
    assert next_event(running) == ("arrived", S256["id"])
    running.process.send_signal(number)
    assert len(running.finish().splitlines()) == 1


def test_a_script_can_wait_for_one_tag(on):
    run = on(S256, {**S2048, "leave_ms": 600})
    assert run("monitor", "-c", 1, "--event", "left", "--format", '{"uid": "{id}"}').stdout == (
        '{"uid": "5E6F7073"}\n')
    assert only(run("--json", "monitor", "-c", 1, "--tag", S2048["id"]))["id"] == S2048["id"]
    assert "no tag" in complaint(on()("monitor", "--timeout", 0.2, status=3))
    assert "{uid}" in complaint(run("monitor", "--format", "{uid}", status=2))


def test_it_ends_quietly_when_its_reader_has_had_enough(build, field):
    result = subprocess.run(
        ["bash", "-o", "pipefail", "-c", '"$0" --device "$1" monitor | head -n 1',
         build / "hitagctl", f"sim:{field(S256)}"], capture_output=True, text=True, timeout=60)
    assert (result.returncode, result.stderr) == (0, "") and "arrived" in result.stdout


def test_a_shared_daemon_is_filtered_by_family(bus, hitagd, hitagctl, field):
    hitagd(field(H1), field({**S256, "animal_id": PET["id"]}))
    event = only(hitagctl("--bus", bus.address, "--json", "--family", "fdx-b", "monitor", "-c", 1))
    assert event.items() >= {**PET, "reader": "reader1"}.items()


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGKILL])
def test_it_outlives_the_daemon(bus, hitagd, field, start, wait_until, how):
    daemon = hitagd(field(S256))
    running = start("--bus", bus.address, "--json", "monitor")
    assert next_event(running) == ("arrived", S256["id"])
    daemon.stop(how)
    assert next_event(running) == ("left", S256["id"])
    wait_until(lambda: not bus.has_daemon())
    hitagd(field(S2048))
    assert next_event(running) == ("arrived", S2048["id"])


def test_it_outlives_the_bus(bus, hitagd, field, start):
    hitagd(field(S256))
    running = start("--bus", bus.address, "--json", "monitor")
    assert next_event(running) == ("arrived", S256["id"])
    bus.stop()
    assert next_event(running) == ("left", S256["id"])
    bus.start()
    assert next_event(running) == ("arrived", S256["id"])
