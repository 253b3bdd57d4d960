# SPDX-License-Identifier: LGPL-2.1-or-later
"""A front-end that cannot send says so, reads emitted IDs, and refuses the rest by name."""

import json
from typing import Any

import pytest

EM4100: dict[str, Any] = {"type": "em4100", "id": "010784F221"}
FDX_B = {"type": "fdx-b", "id": "999000000112233"}
HITAG_S = {"type": "hitag-s256", "id": "21A5B473"}


def objects(result):
    return [json.loads(line) for line in result.stdout.splitlines()]


@pytest.mark.parametrize("tag", [EM4100, FDX_B], ids=lambda tag: tag["type"])
@pytest.mark.parametrize("verb", [["list"], ["info"], ["dump"], ["monitor", "--count", "1"]],
                         ids=lambda verb: verb[0])
def test_ids_are_read(on, tag, verb):
    [found] = objects(on(tag, listen_only=True)("--json", *verb))
    assert tag.items() <= found.items()


def test_the_service_polls_what_it_can(field, hitagd, hitagctl, bus):
    hitagd(field({**EM4100, "enter_ms": 100, "leave_ms": 1200, "period_ms": 2400},
                 listen_only=True))
    events = objects(hitagctl("--bus", bus.address, "--json", "monitor", "--count", "2"))
    assert {(event["event"], event["id"]) for event in events} == {
        ("arrived", EM4100["id"]), ("left", EM4100["id"])}

    status = hitagctl("--bus", bus.address, "status").stdout
    assert "listen-only" in status and "Families: fdx-b em4100\n" in status
    assert "Health: ok" in status


@pytest.mark.parametrize("listen_only", [False, True])
def test_status_and_doctor_say_so(on, listen_only):
    run = on(EM4100, listen_only=listen_only)
    assert objects(run("--json", "status"))[0]["listen_only"] is listen_only
    report = run("doctor").stdout
    assert ("listen-only" in report) == listen_only and "No fault found" in report


def test_doctor_asks_for_a_tag_that_it_can_hear(on):
    assert "EM4100 or FDX-B" in on(HITAG_S, listen_only=True)("doctor").stdout


@pytest.mark.parametrize("words,what", [
    ("--family hitag-s list", "find hitag-s tags"), ("--family hitag2 info", "find hitag2 tags"),
    ("--family hitag-mu monitor", "find hitag-mu tags"), ("read 4", "read a tag's pages"),
    ("--family t5577 info", "find t5577 tags"),
    ("write 4 DEADBEEF", "change a tag"), ("set-id 0102030405", "change a tag"),
    ("lock 4 --irreversible", "change a tag"), ("tune", "tune commands")])
@pytest.mark.parametrize("tag", [HITAG_S, EM4100], ids=lambda tag: tag["type"])
def test_the_rest_is_refused_by_name(on, tag, words, what):
    error = on(tag, listen_only=True)(*words.split(), status=1).stderr
    assert "listen-only" in error and what in error
