# SPDX-License-Identifier: LGPL-2.1-or-later
"""The driver and the stack behind a receiver: the simulator's scenes, and a real one's edges."""

from typing import Any

import pytest

from fields import HITAG_S, REAL_EDGES, field, real_answer, uid_answers
from machine import FRONTENDS, Outcome

guest = pytest.mark.guest
needs_real_edges = pytest.mark.skipif(not REAL_EDGES.is_dir(), reason=f"{REAL_EDGES} is missing")
GPIO, SPI, HTRC110 = FRONTENDS

# Stands behind the real edges to answer a SELECT, of which there is no recording.
REAL_TAG = {"type": "hitag-s256", "id": "A5020462", "no_fast_mode": True}
PLAY_REAL_EDGES = "plug; start_tags field.json --uid-answers standard advanced\n"
PAGES = {str(page): f"{page * 0x01020305:08X}" for page in range(4, 64)}

FIND_DUMP_WRITE = """
    plug; start_tags field.json; start_bus; start_daemon --config hitagd.conf
    hitagctl --json list
    hitagctl --json --family hitag-s dump
    hitagctl --json --family hitag-s write 9 C0FFEE42
    stop_tags"""


def scene_files(parameters: dict[str, Any]) -> dict[str, Any]:
    return {**field({**HITAG_S, "pages": PAGES}, scene=parameters["scene"]),
            "hitagd.conf": "[polling]\nmode = on-demand\n"}


def real_files(_: dict[str, Any]) -> dict[str, Any]:
    return {**field(REAL_TAG), **uid_answers("std-a.vcd", "adv-a.vcd")}


def check_found_dumped_and_written(outcome: Outcome) -> None:
    found, dump, written, tags = outcome.objects
    assert (found["type"], found["id"]) == (HITAG_S["type"], HITAG_S["id"])
    assert {page: dump["pages"][page] for page in PAGES} == PAGES
    assert written["changes"]["9"]["state"] == "written"
    assert tags["memory"][0][4:] == list({**PAGES, "9": "C0FFEE42"}.values())
    assert tags["malformed"] == 0


@pytest.mark.parametrize("scene", ["quiet", "noisy", "plain"])
@guest(FIND_DUMP_WRITE, files=scene_files, frontends=[GPIO, SPI], needs_only_success=True)
def test_scene_on_an_em4095(outcome: Outcome, scene: str) -> None:
    check_found_dumped_and_written(outcome)


@pytest.mark.parametrize("scene", ["weak", "blind"])
@guest(FIND_DUMP_WRITE, files=scene_files, frontends=[GPIO], needs_only_success=True)
def test_hard_scene_on_an_em4095(outcome: Outcome, scene: str) -> None:
    check_found_dumped_and_written(outcome)


@pytest.mark.parametrize("scene", ["narrow"])
@guest(FIND_DUMP_WRITE, files=scene_files, frontends=[HTRC110], needs_only_success=True)
def test_scene_on_an_htrc110(outcome: Outcome, scene: str) -> None:
    check_found_dumped_and_written(outcome)


@needs_real_edges
@guest(PLAY_REAL_EDGES + "ask-uid answer.vcd", files=real_files)
def test_real_edges_come_through_the_driver(outcome: Outcome) -> None:
    [heard] = outcome.objects
    real = real_answer("adv-a.vcd")
    assert heard["faults"] == 0
    assert [level for _, level in heard["edges"]] == [level for _, level in real]

    # The first of each is the level before the answer. The SPI front-end samples every 4 µs.
    errors = [ns - 1000 * us for (ns, _), (us, _) in zip(heard["edges"][1:], real[1:])]
    *usual, _, _, _, _, worst = sorted(errors)
    assert -10_000 <= usual[0] and usual[-1] <= min(usual[0] + 5000, 10_000), errors
    # The kernel's tick comes five times in the answer, and may hold up an edge.
    assert worst <= 25_000, errors


@needs_real_edges
@guest(PLAY_REAL_EDGES + """
    ask-uid answer.vcd >/dev/null
    hitagctl --json decode answer.vcd""", files=real_files)
def test_real_edges_from_the_driver_are_decoded(outcome: Outcome) -> None:
    assert [tag["id"] for tag in outcome.objects if "id" in tag] == [REAL_TAG["id"]]


@needs_real_edges
@guest(PLAY_REAL_EDGES + "direct --family hitag-s list", files=real_files)
def test_reader_finds_the_uid_in_real_edges(outcome: Outcome) -> None:
    assert [tag["id"] for tag in outcome.objects] == [REAL_TAG["id"]]


# Each chip's ID, and the pages in which it then holds the EM4100 ID.
BLANKS = {"t5577": ("E0150A482D782308", 1, ["FF83C033", "22A646E4"]),
          "em4305": ("1234ABCD", 5, ["CC03C1FF", "27626544"]),
          "hitag-s-8211": ("21A5B473", 4, ["FF83C033", "22A646E4"]),
          "hitag-s-8268": ("A5020462", 4, ["FF83C033", "22A646E4"]),
          "hitag-mu-8265": ("000000000000", 0, ["CC03C1FF", "27626544"])}


def blank_files(parameters: dict[str, Any]) -> dict[str, Any]:
    chip = parameters["chip"]
    # The player of the tags cannot model a receiver in time for all of a clone's answers.
    scene = {} if chip.startswith("hitag") else {"scene": "quiet"}
    return field({"type": chip, "id": BLANKS[chip][0]}, **scene)


def check_programmed(outcome: Outcome, chip: str) -> None:
    written, listed, tags = outcome.objects
    uid, first, pages = BLANKS[chip]
    assert (written["type"], written["id"]) == (chip, uid)
    assert (listed["type"], listed["id"]) == ("em4100", "0F0368568B")
    assert tags["memory"][0][first:first + 2] == pages
    assert tags["test_modes"] == 0


SET_ID = """
    plug; start_tags field.json
    direct set-id 0F0368568B --no-backup
    direct --family em4100 list
    stop_tags"""


@pytest.mark.parametrize("chip", [chip for chip in BLANKS if chip != "em4305"])
@guest(SET_ID, files=blank_files, frontends=[GPIO])
def test_a_blank_is_programmed(outcome: Outcome, chip: str) -> None:
    check_programmed(outcome, chip)


# On GPIO, the player of the tags is now and then late for an answer that comes this soon.
@pytest.mark.parametrize("chip", ["em4305"])
@guest(SET_ID, files=blank_files, frontends=[SPI])
def test_an_em4305_is_programmed(outcome: Outcome, chip: str) -> None:
    check_programmed(outcome, chip)
