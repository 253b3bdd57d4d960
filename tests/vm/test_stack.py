# SPDX-License-Identifier: LGPL-2.1-or-later
"""From the board's pins through lfafe.ko, hitagd and D-Bus to hitagctl."""

import os
from typing import Any

import pytest

from fields import CAPTURES, HITAG_S, capture, crowd, field
from machine import CPUS, EDGE_ERROR_NS, FRONTENDS, Boot, Outcome

guest = pytest.mark.guest
GPIO, SPI, HTRC110 = FRONTENDS

OPERATIONS = int(os.environ.get("VM_OPERATIONS", "30"))

# A tag of each family, and a page that anyone may write.
FAMILIES: dict[str, dict[str, Any]] = {
    "hitag1": {"type": "hitag1", "id": "1A2B3C4D", "page": 40},
    "hitag2": {"type": "hitag2", "id": "BC3B8810", "page": 5},
    "hitag-s": {"type": "hitag-s2048", "id": "21A5B473", "page": 9},
    "hitag-mu": {"type": "hitag-mu-advanced", "id": "04A1B2C3D4E5", "page": 6},
}
TEN_TAGS = crowd(6, 1) + crowd(3, 2, "hitag-mu-advanced", 12) + crowd(1, 3, "hitag1")


def identity(tag: dict[str, Any]) -> dict[str, Any]:
    return {"type": tag["type"], "id": tag["id"]}


def tag_of(parameters: dict[str, Any]) -> dict[str, Any]:
    return field(identity(FAMILIES[parameters["family"]]))


@pytest.mark.skipif(not CAPTURES.is_dir(), reason=f"{CAPTURES} is missing")
@pytest.mark.parametrize("name,kind,number", [
    ("logic/em4100_010784f221_card.vcd", "em4100", "010784F221"),
    ("analog/lf_EM4x05.pm3", "fdx-b", "124000270601654")])
@guest("plug; start_tags --capture edges; start_bus; start_daemon; hitagctl --json list",
       files=lambda parameters: capture(parameters["name"]))
def test_real_capture(outcome: Outcome, name: str, kind: str, number: str) -> None:
    assert [identity(tag) for tag in outcome.objects] == [{"type": kind, "id": number}]


@pytest.mark.parametrize("family,page", [(name, tag["page"]) for name, tag in FAMILIES.items()])
@guest("""
    plug; start_tags field.json
    direct write ${page} C0FFEE42
    direct --family ${family} read ${page}
    stop_tags""", files=tag_of)
def test_tag_is_found_written_and_read(outcome: Outcome, family: str, page: int) -> None:
    written, read, tags = outcome.objects
    assert identity(written) == identity(read) == identity(FAMILIES[family])
    assert written["changes"][str(page)]["state"] == "written"
    assert read["pages"] == {str(page): "C0FFEE42"}
    assert tags["memory"][0][page] == "C0FFEE42"


@guest("plug; start_tags field.json; direct list", files=field(*TEN_TAGS))
def test_ten_tags_are_inventoried(outcome: Outcome) -> None:
    assert [identity(tag) for tag in outcome.objects] == sorted(TEN_TAGS, key=lambda t: t["id"])


@guest("plug; start_tags field.json; operate hitag-s 2; stop_tags",
       files=field(identity(HITAG_S)))
def test_readers_frames_are_on_time(outcome: Outcome, frontend: str) -> None:
    reader, tags = outcome.objects
    assert (reader["succeeded"], reader["wrong"]) == (2, 0)
    assert reader["cut_short"] <= CPUS - 1
    # On SPI, the first edge and any other are each rounded to a sample.
    assert reader["worst_error_ns"] <= (4000 if frontend == SPI else EDGE_ERROR_NS)
    assert (tags["malformed"], tags["early"]) == (0, 0)


@pytest.mark.parametrize("family", ["hitag-s", "hitag2"])
@guest(f"""
    plug blocks_per_second=10; start_tags field.json
    operate ${{family}} {OPERATIONS}
    stop_tags
    echo "{{\\"blocks\\": $(cat /sys/module/lfboard/parameters/blocks)}}" """,
       files=lambda parameters: field({**identity(FAMILIES[parameters["family"]]),
                                       "pages": {page: "00000000" for page in "4567"}}),
       guest_seconds=60 + OPERATIONS)
def test_blocked_interrupts(outcome: Outcome, frontend: str, family: str) -> None:
    reader, tags, board = outcome.objects
    assert board["blocks"] >= OPERATIONS // 4
    assert (reader["wrong"], reader["outside_limits"], tags["malformed"]) == (0, 0, 0)
    assert reader["succeeded"] >= 0.99 * OPERATIONS
    assert frontend != SPI or reader["cut_short"] == 0

    memory = tags["memory"][0]
    assert all(memory[int(page)] in values for page, values in reader["model"].items())
    assert set(memory[8:]) <= {"00000000"}


@pytest.mark.parametrize("hz", [118750, 131250])
@guest("plug rdy=0 carrier_hz=${hz}; start_tags field.json; direct read 4", frontends=[GPIO, SPI],
       files=lambda parameters: field(HITAG_S, carrier_hz=parameters["hz"]))
def test_carrier_5_percent_off_without_rdy(outcome: Outcome, hz: int) -> None:
    assert outcome.objects[0]["pages"] == {"4": "DEADBEEF"}


@guest("plug delay_ns=120000 properties=nxp.lowpass-hz=3000; start_tags field.json; direct read 4",
       files=field(HITAG_S))
def test_longest_receive_delay(outcome: Outcome) -> None:
    assert outcome.objects[0]["pages"] == {"4": "DEADBEEF"}


@guest("plug; start_tags field.json; direct read 4", frontends=[HTRC110],
       files=field(HITAG_S, noise_per_sec=1500, inverted=True))
def test_noise_between_inverted_answers(outcome: Outcome) -> None:
    assert outcome.objects[0]["pages"] == {"4": "DEADBEEF"}


@guest("""
    plug carrier_hz=134200 properties=carrier-frequency-hz=134200,clock-frequency=4294400
    start_tags field.json
    direct --family hitag-mu read 0-54""",
       files=field({"type": "hitag-mu-advanced-plus", "id": "04A1B2C3D4E5",
                    "pages": {str(page): f"{page * 0x01020305:08X}" for page in range(4, 55)}},
                   carrier_hz=134200))
def test_whole_hitag_mu_at_134_khz(outcome: Outcome) -> None:
    pages = outcome.objects[0]["pages"]
    assert all(pages[str(page)] == f"{page * 0x01020305:08X}" for page in range(4, 55))


@guest("""
    insmod /lfboard.ko frontends=em4095-gpio,em4095-spi,htrc110
    for n in 0 1 2; do play-tags /dev/lfboard$n $n.json & done
    start_bus; start_daemon --config hitagd.conf
    for n in 0 1 2; do hitagctl --json --family hitag-s --reader /dev/lfafe$n list; done""",
       frontends=["all"],
       files={"hitagd.conf": "[polling]\nmode = on-demand\n", "0.json": {"tags": crowd(1, 0)},
              "1.json": {"tags": crowd(1, 1)}, "2.json": {"tags": crowd(1, 2)}})
def test_three_readers(outcome: Outcome) -> None:
    assert [identity(tag) for tag in outcome.objects] == [crowd(1, n)[0] for n in range(3)]


@guest("""
    plug; start_tags field.json; start_bus; start_daemon
    board_state
    kill -KILL $daemon; wait $daemon || true
    board_state
    start_daemon
    hitagctl --json --family hitag-s list""", files=field(HITAG_S), boot=Boot(slub_debug=True),
       needs_only_success=True)
def test_killed_daemon_leaves_the_field_off(outcome: Outcome) -> None:
    alive, dead, tag = outcome.objects
    assert alive["field_edges"] > 2
    assert (dead["field"], dead["irq_on"]) == (0, 0)
    assert tag["id"] == HITAG_S["id"]


@guest("""
    plug; start_tags field.json; start_bus; start_daemon --device /dev/lfafe0
    driver=/sys/bus/platform/drivers/em4095-gpio
    echo em4095-gpio.0 >$driver/unbind
    sleep 0.3
    exit_code hitagctl list
    echo em4095-gpio.0 >$driver/bind
    sleep 1
    hitagctl --json --family hitag-s list""", frontends=[GPIO], files=field(HITAG_S))
def test_daemon_outlives_unbinding(outcome: Outcome) -> None:
    unbound, tag = outcome.objects
    assert (unbound["exit"], tag["id"]) == (4, HITAG_S["id"])


@guest("""
    plug blocks_per_second=200; start_bus; start_daemon
    sleep 0.5
    set_board blocks_per_second 0
    sleep 0.5
    hitagctl --json status
    cd /sys/class/lfafe/lfafe0/statistics
    cat late_frames worst_lateness_ns""", frontends=[GPIO])
def test_counters_reach_the_bus(outcome: Outcome) -> None:
    gauges = outcome.objects[0]["gauges"]
    late_frames, worst_lateness = map(int, outcome.stdout.splitlines()[-2:])
    assert gauges["late-frames"] == late_frames > 0
    assert gauges["worst-lateness-ns"] == worst_lateness > 12_000


@guest("""
    plug; start_bus; start_daemon --config hitagd.conf
    board_state
    start_tags field.json
    hitagctl --json monitor --count 1 --event arrived
    board_state
    hitagctl --json monitor --count 1 --event left
    board_state""", frontends=[GPIO],
       files={**field({**HITAG_S, "leave_ms": 1000}),
              "hitagd.conf": "[led]\nchip = lfboard0-pins\nline = 6\n"
                             "[beeper]\nchip = lfboard0-pins\nline = 7\n"})
def test_led_and_beeper(outcome: Outcome) -> None:
    before, _, during, _, after = outcome.objects
    assert [state["led"] for state in (before, during, after)] == [0, 1, 0]
    assert (after["led_changes"], after["beeper_changes"]) == (2, 2)


@pytest.mark.parametrize("prepare,code,words", [
    ("true", 4, "no such device"),
    ("ln -s zero /dev/lfafe0; trap \"rm /dev/lfafe0\" EXIT", 4, "not an lfafe device"),
    ("plug; exec 3</dev/lfafe0", 4, "in use"),
    ("plug; as_user", 5, "no permission")], ids=["missing", "other", "busy", "forbidden"])
@guest("${prepare}; exit_code direct list", frontends=[GPIO])
def test_device_cannot_be_opened(outcome: Outcome, prepare: str, code: int, words: str) -> None:
    assert outcome.objects == [{"exit": code}]
    [line] = outcome.stderr.splitlines()
    assert "/dev/lfafe0" in line and words in line
