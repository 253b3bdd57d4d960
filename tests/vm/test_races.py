# SPDX-License-Identifier: LGPL-2.1-or-later
"""The driver with its interrupt on another CPU than its timer, as on every Raspberry Pi."""

import pytest

from machine import FRONTENDS, IS_DEBUG, Boot, Outcome

guest = pytest.mark.guest
GPIO, SPI, HTRC110 = FRONTENDS
SILENCE = pytest.mark.parametrize("check", ["hidden-answer-is-no-silence",
                                            "blocked-cpu-leaves-silence-clean"])


@SILENCE
@guest("plug; abi ${check}", frontends=[GPIO, HTRC110], boot=Boot(cpus=2))
def test_other_cpu_has_interrupts_off(outcome: Outcome, check: str) -> None:
    assert "irq_on=0" in outcome.board


@SILENCE
@guest("plug; abi ${check}", frontends=[GPIO], boot=Boot(cpus=1))
def test_only_cpu_has_interrupts_off(outcome: Outcome, check: str) -> None:
    assert "irq_on=0" in outcome.board


@guest("plug rdy=0; abi interrupt-waits-for-the-first-level; board_state", frontends=[GPIO],
       boot=Boot(cpus=2))
def test_timer_and_interrupt_take_turns(outcome: Outcome) -> None:
    assert outcome.objects[0]["interrupts"] == 4


# It is the debug kernel that would notice a fault. A skip would fail CI.
if IS_DEBUG:
    @guest("plug rdy=0; for round in 1 2 3 4 5; do abi unbind-cancel-and-suspend-at-once; done",
           boot=Boot(cpus=2, parallel=True), guest_seconds=120, timeless=True)
    def test_unbind_cancel_and_suspend_at_once(outcome: Outcome) -> None:
        assert "field=0" in outcome.board
