# SPDX-License-Identifier: LGPL-2.1-or-later
"""lfafe.ko against the board, without the library. Most checks are in guest/abi-*.c."""

import pytest

from machine import EDGE_ERROR_NS, FRONTENDS, IS_DEBUG, Boot, Outcome

guest = pytest.mark.guest
GPIO, SPI, HTRC110 = FRONTENDS
ABI = "plug; abi ${check}"

# The longest call of the driver's timer, and what the kernel's own timers may add.
TIMER_CALL_NS = 112_000
TICK_NS = 60_000

# Allocations of the module that are alive, by the stacks that slub_debug and vmalloc keep.
COUNT_ALLOCATIONS = r"""
allocations() {
    # Cached paths keep their sysfs nodes alive, and go one level at a time.
    for level in 1 2 3 4 5; do echo 2 >/proc/sys/vm/drop_caches; sleep 0.1; done
    { cat /sys/kernel/debug/slab/kmalloc-*/alloc_traces; sed 's/.*/1 &\n/' /proc/vmallocinfo; } |
        awk -v RS= '/\[lfafe\]/ { print $1, $2 >"/dev/stderr"; n += $1 }
                    END { print "{\"allocations\": " n + 0 "}" }'
}
"""


def checks(*names: str) -> pytest.MarkDecorator:
    return pytest.mark.parametrize("check", names)


@checks("reset-and-command-are-one-exchange", "tags-are-reset-after-field-off",
        "chip-sleeps-when-idle", "queued-exchanges-keep-their-waits",
        "answer-is-heard-and-recovery-is-not", "listening-starts-after-blanking",
        "long-answer-is-heard-whole", "late-frames-are-cut-short", "edge-storm-is-cut-off",
        "arguments-at-their-limits-work", "cancelling-at-any-time-does-no-harm",
        "dead-antenna-is-reported-until-mended", "system-sleep-switches-the-field-off",
        "shutdown-switches-the-field-off")
@guest(ABI)
def test_every_frontend(outcome: Outcome, check: str) -> None:
    assert "field=0" in outcome.board


@checks("listening-ends-in-silence", "interrupt-is-on-only-while-listening",
        "missed-edges-show-as-repeated-levels")
@guest(ABI, frontends=[GPIO, HTRC110])
def test_receive_interrupt(outcome: Outcome, check: str) -> None:
    assert "irq_on=0" in outcome.board


@checks("only-one-may-open", "nonblocking-use-and-cancelling", "signals-end-waiting",
        "cpu-latency-is-limited-while-open", "unbinding-wakes-a-reader")
@guest(ABI, frontends=[GPIO], boot=Boot(slub_debug=True))
def test_file(outcome: Outcome, check: str) -> None:
    assert "field=0" in outcome.board


@guest("plug; abi field-edges-are-on-time")
def test_field_edges_are_on_time(outcome: Outcome) -> None:
    assert outcome.objects[0]["worst_error_ns"] <= EDGE_ERROR_NS


@pytest.mark.skipif(IS_DEBUG, reason="the probe's timer would leave this kernel no time to run")
@guest("plug; abi interrupts-are-off-briefly")
def test_interrupts_are_off_for_three_gaps_at_most(outcome: Outcome, frontend: str) -> None:
    waits = sorted(line["longest_wait_ns"] for line in outcome.objects)
    print(f"median {waits[len(waits) // 2]}, worst {waits[-1]}, over 150 µs",
          sum(wait > 150_000 for wait in waits), "late", sum(o["late"] for o in outcome.objects))
    assert waits[len(waits) // 2] <= (TICK_NS if frontend == SPI else TIMER_CALL_NS + TICK_NS)
    assert waits[-1] <= (TICK_NS if frontend == SPI else 3 * TIMER_CALL_NS + TICK_NS)
    # The probe must see at least the gap that is held.
    assert waits[-1] > (0 if frontend == SPI else 72_000)


@guest(COUNT_ALLOCATIONS + """
    allocations
    plug
    allocations
    abi bad-arguments-move-no-pin
    abi full-buffer-shows-its-loss
    abi field-goes-off-when-the-user-dies
    abi unbinding-during-an-exchange
    rmmod lfboard
    allocations
    rmmod lfafe""", boot=Boot(slub_debug=True))
def test_abuse_leaves_no_leak(outcome: Outcome) -> None:
    before, bound, after = (line["allocations"] for line in outcome.objects)
    assert before == after < bound


@guest("""
    plug
    cd /sys/class/lfafe/lfafe0
    abi edge-storm-is-cut-off
    grep -r . frontend carrier_hz listen_only statistics""")
def test_sysfs(outcome: Outcome, frontend: str) -> None:
    values = dict(line.split(":") for line in outcome.stdout.splitlines())
    assert values.pop("frontend") == frontend
    assert values.pop("carrier_hz") == "125000"
    assert values.pop("listen_only") == "0"
    # A storm may also lose an edge or two.
    assert int(values.pop("statistics/lost_edges")) < 10
    assert {name.removeprefix("statistics/"): int(value) for name, value in values.items()} == {
        "exchanges": 3, "edge_storms": 1, "late_frames": 0,
        "worst_lateness_ns": 0, "mistimed_transfers": 0, "antenna_faults": 0}


@guest("plug; abi carrier-is-measured-and-followed", frontends=[GPIO, SPI])
def test_em4095_carrier(outcome: Outcome) -> None:
    assert "shd=1" in outcome.board


@pytest.mark.parametrize("wiring", ["rdy=0", "inverted_mod=1",
                                    "delay_ns=120000 properties=receive-delay-ns=120000"])
@guest("plug ${wiring}; abi answer-is-heard-and-recovery-is-not", frontends=[GPIO])
def test_em4095_wirings(outcome: Outcome, wiring: str) -> None:
    assert "shd=1" in outcome.board


@checks("tags-are-reset-after-field-off", "answer-is-heard-and-recovery-is-not",
        "system-sleep-switches-the-field-off")
@guest("plug shd_tied_low=1; board_state; abi ${check}", frontends=[GPIO])
def test_mod_alone_switches_the_field(outcome: Outcome, check: str) -> None:
    assert outcome.objects[0]["field"] == 0
    assert "field=0" in outcome.board


@pytest.mark.parametrize("bus", ["spi_source_hz=1600000", "spi_hz=10000000", "spi_hz=125000",
                                 "spi_hz=125000 spi_source_hz=499999999"])
@guest("plug ${bus}; abi answer-is-heard-and-recovery-is-not; abi field-edges-are-on-time",
       frontends=[SPI])
def test_spi_uses_the_speed_it_got(outcome: Outcome, bus: str) -> None:
    assert outcome.objects[0]["worst_error_ns"] <= 2500


@checks("wrong-bus-clock-is-noticed", "failed-transfer-is-reported", "listening-spans-transfers")
@guest("plug spi_max_bytes=4096; abi ${check}", frontends=[SPI], complaint="transfer|-5")
def test_spi_limits(outcome: Outcome, check: str) -> None:
    assert "shd=1" in outcome.board


@checks("frame-survives-mosi-idling-high", "frame-survives-a-dma-stall",
        "late-wake-up-is-no-wrong-clock")
@guest(ABI, frontends=[SPI])
def test_spi_of_a_raspberry_pi(outcome: Outcome, check: str) -> None:
    assert "shd=1" in outcome.board


@checks("lost-chip-is-reported", "sampling-time-follows-the-antenna",
        "stopped-oscillator-is-awaited")
@guest(ABI, frontends=[HTRC110])
def test_htrc110_faults(outcome: Outcome, check: str) -> None:
    assert "field=0" in outcome.board


@guest("""
    plug clock_mhz=12 sampling_offset=2 phase=10 properties=clock-frequency=12883200,\\
nxp.gain=1000,nxp.highpass-hz=40,nxp.lowpass-hz=3000,nxp.sampling-offset=2
    abi answer-is-heard-and-recovery-is-not
    board_state
    cat /sys/class/lfafe/lfafe0/carrier_hz""", frontends=[HTRC110])
def test_htrc110_settings(outcome: Outcome) -> None:
    chip = outcome.objects[0]
    assert (chip["page0"], chip["page3"], chip["sampling_time"]) == (0b1100, 0b10, 22)
    assert outcome.stdout.split()[-1] == "134200"


@pytest.mark.parametrize("board,reason", [
    ("frontends=htrc110 absent=1", "no chip answers"),
    ("frontends=em4095-gpio sleeping_pins=1", "mod-gpios must not sleep"),
    ("frontends=em4095-spi sleeping_pins=1", "rdy-gpios must not sleep"),
    ("frontends=htrc110 sleeping_pins=1", "sclk-gpios must not sleep"),
    ("frontends=em4095-spi shd_tied_low=1", "needs shutdown-gpios"),
    ("frontends=em4095-gpio properties=carrier-frequency-hz=13560000", "carrier-frequency-hz must"),
    ("frontends=em4095-spi spi_hz=50000", "the bus runs at 50000 Hz"),
    ("frontends=em4095-spi spi_max_bytes=64", "too short"),
    ("frontends=em4095-spi spi_max_bytes=256", "too short"),
    ("frontends=htrc110 properties=nxp.gain=300", "nxp,gain cannot be 300"),
    ("frontends=htrc110 properties=clock-frequency=6000000", "clock-frequency must"),
])
@guest("insmod /lfboard.ko ${board}; ls /sys/class/lfafe", frontends=["any"],
       complaint="error -[E0-9]|failed with error|left on")
def test_probe_refuses(outcome: Outcome, board: str, reason: str) -> None:
    assert outcome.stdout == ""
    assert reason in outcome.log
