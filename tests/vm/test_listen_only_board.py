# SPDX-License-Identifier: LGPL-2.1-or-later
"""Boards with MOD tied low, such as the RDM6300 on which the real logic captures were taken."""

import pytest

from fields import CAPTURES, capture, field
from machine import FRONTENDS, Outcome

guest = pytest.mark.guest
GPIO, SPI, HTRC110 = FRONTENDS

PLUG = "plug rdy=0 mod_tied_low=1 properties=emmicro.listen-only=1"
FDX_B = {"type": "fdx-b", "id": "999000000112233"}


@pytest.mark.parametrize("shd_tied_low", [0, 1])
@guest(PLUG + """ shd_tied_low=${shd_tied_low}
    abi listens-and-refuses-pulses
    cat /sys/class/lfafe/lfafe0/listen_only""", frontends=[GPIO, SPI])
def test_driver_says_so(outcome: Outcome, shd_tied_low: int) -> None:
    assert outcome.stdout == "1\n"
    assert f"field={shd_tied_low}" in outcome.board


@pytest.mark.skipif(not CAPTURES.is_dir(), reason=f"{CAPTURES} is missing")
@pytest.mark.parametrize("name", [path.name for path in sorted(CAPTURES.glob("logic/*.vcd"))])
@guest(PLUG + " shd_tied_low=1; start_tags --capture edges; direct list", frontends=[GPIO],
       files=lambda parameters: capture(f"logic/{parameters['name']}"))
def test_real_capture(outcome: Outcome, name: str) -> None:
    assert [(tag["type"], tag["id"]) for tag in outcome.objects] == [
        ("em4100", name.split("_")[1].upper())]


@guest(PLUG + """ shd_tied_low=1
    start_tags field.json; start_bus; start_daemon
    hitagctl --json monitor --count 1
    hitagctl --json status
    exit_code hitagctl write 4 DEADBEEF""", frontends=[GPIO, SPI], files=field(FDX_B))
def test_service_polls_and_refuses_to_write(outcome: Outcome) -> None:
    event, status, written = outcome.objects
    assert (event["event"], event["id"]) == ("arrived", FDX_B["id"])
    assert (status["listen_only"], status["health"]) == (True, "ok")
    assert written == {"exit": 1} and "listen-only" in outcome.stderr
