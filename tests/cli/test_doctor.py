# SPDX-License-Identifier: LGPL-2.1-or-later
"""doctor, as far as the simulator can go. The faults of the machine are brought about in a VM."""

import re

import pytest

from samples import CARD, H1, H2, MU_ADVANCED, S256, by_type, complaint, objects

HITAGS = [H1, H2, S256, MU_ADVANCED]


def fault(result):
    *before, last = objects(result)
    assert last["status"] == "fault" and last["remedy"] and last["detail"] in complaint(result)
    assert all(check["status"] != "fault" for check in before)
    return last["check"]


@pytest.mark.parametrize("channel", [{}, {"carrier_hz": 134200}, {"carrier_offset_percent": 1}])
def test_a_sound_reader_has_no_fault(on, channel):
    checks = objects(on(S256, **channel)("--json", "doctor"))
    names = "daemon", "reader", "antenna", "carrier", "timing", "noise", "signal"
    assert [(each["check"], each["status"]) for each in checks] == [(name, "ok") for name in names]


def test_what_it_cannot_know_is_not_called_ok(on):
    checks = {check["check"]: check["status"] for check in objects(on()("--json", "doctor"))}
    assert checks["carrier"] == checks["signal"] == "skipped"


@pytest.mark.parametrize("channel, check", [
    ({"dead_antenna": True}, "antenna"), ({"carrier_offset_percent": 5}, "carrier"),
    ({"carrier_offset_percent": -12, "measures_carrier": True}, "carrier"),
    ({"carrier_hz": 118000}, "carrier"), ({"late_frame_share": 0.2}, "timing"),
    ({"late_frame_share": 1}, "timing"), ({"noise_per_sec": 40000}, "noise"),
    ({"carrier_offset_percent": 5, "late_frame_share": 0.2}, "carrier")])
def test_the_first_fault_is_named(on, channel, check):
    assert fault(on(S256, **channel)("--json", "doctor", status=1)) == check


def finding(run, status=0):
    """The last check. The text for people must not end in an all-clear either."""
    assert "No fault found" not in run("doctor", status=status).stdout
    last = objects(run("--json", "doctor", status=status))[-1]
    assert last["remedy"]
    return last


def figure(check, unit):
    return float(re.findall(rf"([-+]?[\d.]+) {unit}", check["detail"])[0])


@pytest.mark.parametrize("tag", [*HITAGS, CARD], ids=by_type)
@pytest.mark.parametrize("percent", [-12, 12])
def test_a_carrier_too_far_off_to_read_is_told_by_the_tags_clock(on, tag, percent):
    check = finding(on(tag, carrier_offset_percent=percent), 1)
    assert check["check"] == "carrier" and figure(check, "%") == pytest.approx(percent, abs=0.5)


@pytest.mark.parametrize("tag", HITAGS, ids=by_type)
@pytest.mark.parametrize("channel, error_us", [({}, 30), ({"scene": "quiet"}, 60)])
def test_a_late_answer_is_measured(on, tag, channel, error_us):
    check = finding(on(tag, delay_us=400, **channel), 1)
    assert "too late" in check["detail"]
    assert figure(check, "µs") == pytest.approx(400, abs=error_us)


@pytest.mark.parametrize("scene", ["noisy", "plain"])
def test_a_late_answer_is_measured_through_chatter(on, scene):
    check = finding(on(H1, delay_us=800, scene=scene), 1)
    assert figure(check, "µs") == pytest.approx(800, abs=256)


@pytest.mark.parametrize("tag", [*HITAGS, CARD], ids=by_type)
@pytest.mark.parametrize("hidden", [False, True])
def test_lost_edges_are_counted(on, tag, hidden):
    check = finding(on(tag, lost_edge_share=0.1, hides_lost_edges=hidden), 1)
    assert "edges are lost" in check["detail"] and figure(check, "%") == pytest.approx(10, abs=5)


@pytest.mark.parametrize("tags, channel, words", [
    ([], {}, "nothing is heard"), ([], {"inverted": True}, "stuck high"),
    ([], {"scene": "noisy"}, "only noise"), ([], {"scene": "narrow"}, "only noise"),
    ([{**CARD, "bit_length": 128}], {}, "no known ID"),
    ([H2, {**H2, "id": "4943A896"}], {}, "cannot be read")])
def test_with_no_tag_read_it_names_what_it_heard(on, tags, channel, words):
    assert words in finding(on(*tags, **channel))["detail"]


@pytest.mark.parametrize("scene", ["quiet", "noisy", "weak", "plain", "narrow"])
def test_a_real_receiver_is_no_fault(on, scene):
    text = on(S256, scene=scene)("doctor").stdout
    assert text.endswith("No fault found.\n") and "warning" not in text


def test_no_daemon(bus, hitagctl):
    assert fault(hitagctl("--bus", bus.address, "--json", "doctor", status=4)) == "daemon"


def test_the_live_view_follows_the_signal(on):
    def sample(*tags, **channel):
        first, _ = objects(on(*tags, **channel)("--json", "doctor", "--live", "--count", 2))
        return first

    assert sample() == {"quality": 0}
    assert sample(S256) == {**S256, "quality": 100}
    assert 0 < sample(S256, jitter_us=60)["quality"] < 100
