# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl doctor names the faults of a real driver."""

import pytest

from fields import HITAG_S, field
from machine import FRONTENDS, Outcome

guest = pytest.mark.guest
GPIO, SPI, HTRC110 = FRONTENDS

FAULTS = {
    "no-module": ("rmmod lfafe", "module", 4),
    "no-device": ("true", "device", 4),
    "no-rights": ("plug; as_user", "rights", 5),
    "dead-antenna": ("plug dead_antenna=1", "antenna", 1),
    "dead-htrc110-antenna": (f"FRONTEND={HTRC110}; plug dead_antenna=1", "antenna", 1),
    "detuned-carrier": ("plug carrier_hz=117000", "carrier", 1),
    "late-frames": ("plug blocks_per_second=200", "timing", 1),
    "scaled-spi-clock": (f"FRONTEND={SPI}; plug spi_stretch_percent=160", "timing", 1),
}


@pytest.mark.parametrize("prepare,check,code", FAULTS.values(), ids=FAULTS)
@guest("${prepare}; exit_code direct doctor", frontends=[GPIO])
def test_fault_is_named(outcome: Outcome, prepare: str, check: str, code: int) -> None:
    *passed, fault, end = outcome.objects
    assert all(line["status"] != "fault" for line in passed)
    assert (fault["check"], fault["status"], end["exit"]) == (check, "fault", code)
    assert fault["remedy"]


@guest("""
    plug; start_bus
    chgrp hitagd /dev/lfafe0; chmod 660 /dev/lfafe0
    exit_code hitagctl --json doctor""", frontends=[GPIO])
def test_missing_daemon_is_named(outcome: Outcome) -> None:
    *_, fault, end = outcome.objects
    assert (fault["check"], fault["status"], end["exit"]) == ("daemon", "fault", 4)


@guest("plug; start_tags field.json; direct doctor", files=field(HITAG_S))
def test_sound_reader_has_no_fault(outcome: Outcome) -> None:
    assert {line["status"] for line in outcome.objects} <= {"ok", "skipped"}
    assert HITAG_S["id"] in outcome.objects[-1]["detail"]


@guest(r"""
    plug sleeping_pins=1
    search=$(hitagctl --device /dev/lfafe0 doctor | sed -n 's/.*"sudo \(dmesg[^"]*\)".*/\1/p')
    sh -c "$search" """, complaint="error -E|failed with error|left on")
def test_the_remedy_shows_why_the_probe_failed(outcome: Outcome) -> None:
    assert "must not sleep" in outcome.stdout
