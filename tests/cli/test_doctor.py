# SPDX-License-Identifier: LGPL-2.1-or-later
"""doctor, as far as the simulator can go. The faults of the machine are brought about in a VM."""

import pytest

from samples import S256, complaint, objects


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


def test_no_daemon(bus, hitagctl):
    assert fault(hitagctl("--bus", bus.address, "--json", "doctor", status=4)) == "daemon"


def test_the_live_view_follows_the_signal(on):
    def sample(*tags, **channel):
        first, _ = objects(on(*tags, **channel)("--json", "doctor", "--live", "--count", 2))
        return first

    assert sample() == {"quality": 0}
    assert sample(S256) == {**S256, "quality": 100}
    assert 0 < sample(S256, jitter_us=60)["quality"] < 100
