# SPDX-License-Identifier: LGPL-2.1-or-later
"""A reader's health with and without polling, and its timings."""

import json

import pytest

from bus_client import ON_DEMAND, READER, ROOT, TAG, UID, options, run_until

POLLING = "[simulator]\nspeed = 5\n"


@pytest.mark.parametrize("config", [None, POLLING, ON_DEMAND], ids=["device", "polls", "dark"])
@pytest.mark.parametrize("channel, health", [
    ({"dead_antenna": True}, "antenna-fault"), ({"late_frame_share": 1}, "mistimed"),
    ({"late_frame_share": 0.1}, "ok")])
def test_status_shows_ill_health_at_once(hitagd, field, bus, hitagctl, config, channel, health):
    path = field(TAG, **channel)
    if config:
        hitagd(path, config=config)
    place = ["--bus", bus.address] if config else ["--device", f"sim:{path}"]
    status = json.loads(hitagctl(*place, "--json", "status", status=None).stdout)
    assert status["health"] == health and bool(status["health_detail"]) == (health != "ok")


@pytest.mark.parametrize("config, fault, method, health", [
    (POLLING, "mistimed", "Inventory", "mistimed"),
    (ON_DEMAND, "mistimed", "Inventory", "mistimed"),
    (ON_DEMAND, "dead-antenna", "Measure", "antenna-fault")])
def test_health_returns_unasked(rig, field, client, config, fault, method, health):
    rig.start(field(TAG), config=config)
    rig.set(fault)
    client.error(READER, f"Reader.{method}", {})
    run_until(lambda: client.get("Health") == health)

    rig.clear(fault)
    run_until(lambda: client.get("Health") == "ok")
    assert [changed["Health"] for _, changed, _ in client.signals("PropertiesChanged")
            if "Health" in changed] == [health, "ok"]


def test_the_nearest_section_sets_a_timing(rig, field, client, tmp_path):
    for name in "lfafe0", "lfafe1":
        rig.set(f"{name}.json", field(TAG).read_text())
    daemon = rig.start(args=["--device", "/dev/lfafe0", "--device", "/dev/lfafe1"], config=(
        "[timing /dev/lfafe1]\ngap-t0 = 10\n[timing reader1]\ngap-t0 = 9\nwait-t0 = 4000\n"
        "[timing]\ngap-t0 = 8\nreset-us = 12000\n"))
    common = {"reset-us": 12000, "settle-us": 0}
    for name in "Timings", "TimingsInUse":
        assert client.get(name) == {**common, "gap-t0": 8, "wait-t0": 0}
        assert client.get(name, f"{ROOT}/reader1") == {**common, "gap-t0": 10, "wait-t0": 4000}
    assert client.call(f"{ROOT}/reader1", "Read.Read", 4, 4, {})["pages"][4]["value"] == 0xDEADBEEF

    (tmp_path / "hitagd.conf").write_text("[timing]\ngap-t0 = 6\n")
    daemon.reload()
    run_until(lambda: client.get("TimingsInUse")["gap-t0"] == 6)
    told = {name for _, changed, _ in client.signals("PropertiesChanged") for name in changed}
    assert {"Timings", "TimingsInUse"} <= told


def test_tune_and_survey(hitagd, field, client):
    hitagd(field(TAG), config=ON_DEMAND + "[timing]\ngap-t0 = 5\n")
    result = client.call(READER, "Reader.Tune", options(id=UID))
    chosen = {each["timing"]: each["value"] for each in result["trials"] if each["chosen"]}
    assert result["tag"]["Id"] == UID and chosen == result["timings"] and chosen["gap-t0"] == 7

    survey = client.call(READER, "Reader.Survey", {})
    assert survey == {"heard": "answer", "figure": pytest.approx(125000, rel=0.003)}
    assert client.get("TimingsInUse") == client.get("Timings")
