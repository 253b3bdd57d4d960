# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl on the T5577 and the EM4x05, and what they share with the HITAG clones."""

import csv
import functools
import json

import pytest

import captures
from samples import EM4205, EM4305, MU8265, S8211, S8268, T5577, by_type, objects, only

FOLDER = captures.SHARED / "cases/captures"
needs_shared = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared is missing")

chips = pytest.mark.parametrize("chip", [T5577, EM4305], ids=["t5577", "em4305"])


def holding(chip, **pages):
    """p4=... is page 4. Copiers write to a T5577's page 1, which only compatible chips allow."""
    quirks = {"open_traceability": True} if chip is T5577 else {}
    return {**chip, **quirks, "pages": {key[1:]: value for key, value in pages.items()}}


def protected(password, **pages):
    return holding(T5577, p0="00148050", p1="FF800000", p7=password, **pages)


def bits_in(hitagctl, path):
    """Those of the frames that write or log in."""
    frames = objects(hitagctl("--json", "decode", path, status=None))
    return {frame["bits"] for frame in frames
            if frame.get("meaning", "").startswith(("T5577 WRITE", "EM4x05 WRITE", "EM4x05 LOGIN"))}


BLUE = "51243648"
# What makes us send each of a copier's frames to these chips.
SAME_JOBS = {
    "t5557_write.sr": [
        (protected("43523338"), "set-id 0200F5ED8D --password 43523338"),
        (T5577, "set-id 0200F5ED8D"),
        (holding(EM4305, p4="0012008F"), "set-id 0200F5ED8D")],
    "em4305_write.sr": [
        (holding(T5577, p0="00148040", p1="FF800000"), "write 7 A5B4C3D2"),
        (holding(T5577, p7="A5B4C3D2"), "write 0 00148050 --password A5B4C3D2"),
        (protected("A5B4C3D2"), "set-id 0700535324 --password A5B4C3D2"),
        (holding(EM4305, p4="0016008F"), "config password=A5B4C3D2"),
        (holding(EM4305, p4="0016008F"), "set-id 0700535324")],
    "lf_sniff_blue_cloner_em4100.pm3": [
        (protected(BLUE, p11="60000800"), f"write 11 00000000 --password {BLUE}"),
        (protected(BLUE), f"set-id 0F0368568B --password {BLUE}"),
        (protected(BLUE), f"write 7 {BLUE} --password {BLUE}"),
        (protected(BLUE), f"write 9 FF83C033 22A646E4 60000800 --password {BLUE}"),
        (T5577, "set-id 0F0368568B"),
        (holding(EM4305, p4="0012008F"), "config password=F9DCEBA0"),
        (holding(EM4305, p4="0012008F"), "set-id 0F0368568B")],
}


@needs_shared
@pytest.mark.parametrize("name", SAME_JOBS)
def test_our_frames_equal_the_copiers(on, hitagctl, name):
    ours = set()
    for number, (chip, command) in enumerate(SAME_JOBS[name]):
        on(chip)("--record", f"{number}.vcd", *command.split())
        ours |= bits_in(hitagctl, f"{number}.vcd")

    theirs = bits_in(hitagctl, FOLDER / name)
    assert len(theirs) >= 9
    assert theirs <= ours


@chips
def test_info_names_the_chip_and_list_shows_its_id(on, chip):
    run = on(chip)
    [blank] = objects(run("--json", "info"))
    assert (blank["type"], blank["id"], blank["chip"]) == (chip["type"], chip["id"], chip["type"])

    run("set-id", "0F0368568B")
    family = "t5577" if chip is T5577 else "em4x05"
    for options in [], ["--family", family]:
        [listed] = objects(run("--json", *options, "list"))
        assert (listed["type"], listed["id"]) == ("em4100", "0F0368568B")
    for options in ["--tag", "0F0368568B"], ["--tag", chip["id"]], ["--family", family]:
        [found] = objects(run("--json", *options, "info"))
        assert (found["id"], found["em4100_id"]) == (chip["id"], "0F0368568B")

    run("--family", "em4x05" if chip is T5577 else "t5577", "info", status=3)
    run("--family", "em4100", "set-id", "0102030405", status=1)


def test_a_read_only_tag_is_called_that(on):
    run = on({"type": "em4100", "id": "0F0368568B"})
    assert objects(run("--json", "info"))[0]["chip"] == "read-only"
    assert "read-only" in run("set-id", "0102030405", status=1).stderr


@chips
@pytest.mark.parametrize("name", ["a.json", "a.bin", "a.eml", "--format proxmark a.json"])
def test_a_dump_goes_onto_another_chip(on, chip, name):
    source = on({**chip, "animal_id": "999000000112233"})
    source("dump", *name.split())
    target = on({**chip, "id": chip["id"][:-1] + "0"})
    target("restore", name.split()[-1])
    [found] = objects(target("--json", "info"))
    assert (found["id"], found["animal_id"]) == (chip["id"][:-1] + "0", "999000000112233")


def test_reading_with_a_password_needs_consent(on):
    run = on(protected(BLUE))
    assert "--password" in run("read", "1", status=5).stderr
    assert "--irreversible" in run("read", "1", "--password", BLUE, status=5).stderr
    [read] = objects(run("--json", "read", "0-1", "--password", BLUE, "--irreversible"))
    assert read["pages"] == {"0": "00148050", "1": "FF800000"}

    run("config", "authentication=off", "--password", BLUE)
    assert objects(run("--json", "read", "0"))[0]["pages"] == {"0": "00148040"}


@chips
def test_a_locked_page_is_refused(on, chip):
    run = on(chip)
    run("lock", "6", status=5)
    run("lock", "6", "--irreversible")
    run("write", "6", "12345678", status=5)


def test_a_hitag_beside_the_chip_stops_a_change(on):
    run = on({**T5577, "em4100_id": "0F0368568B", "coupling": 0.4},
             {"type": "hitag-s256", "id": "21A5B473"})
    run("--family", "t5577", "set-id", "0102030405", status=5)
    assert "pages" not in json.loads(run.path.read_text())["tags"][0]


@pytest.mark.parametrize("chip", [T5577, EM4205, EM4305, S8211, S8268, MU8265], ids=by_type)
@pytest.mark.parametrize("way", ["direct", "daemon"])
def test_every_verb(on, hitagctl, request, chip, way):
    run = on(chip)
    if way == "daemon":
        request.getfixturevalue("hitagd")(run.path, config="[simulator]\nspeed = 100\n")
        run = functools.partial(hitagctl, "--bus", request.getfixturevalue("bus").address)

    page = 6 if chip is T5577 else 9

    def held():
        return only(run("--json", "read", page))["pages"][str(page)]

    assert only(run("--json", "info"))["type"] == chip["type"]
    run("set-id", "0F0368568B")
    run("write", page, "C0FFEE42")
    run("dump", "tag.json")
    run("config", "rate=4k")
    assert only(run("--json", "info"))["em4100_bit_length"] == 32

    run("protect", "11223344")
    run("set-id", "999000000112233", status=5)
    run("set-id", "999000000112233", "--password", "11223344")
    assert only(run("--json", "list"))["animal_id"] == "999000000112233"
    run("reset", "--password", "11223344")
    assert held() == "00000000"

    run("restore", "tag.json")
    assert (held(), only(run("--json", "info"))["em4100_id"]) == ("C0FFEE42", "0F0368568B")

    can_lock = chip in (T5577, EM4205, EM4305)
    run("lock", page, "--irreversible", status=0 if can_lock else 1)
    run("write", page, "0BADF00D", status=5 if can_lock else 0)


@pytest.mark.parametrize("chip", [T5577, EM4305, {**MU8265, "pages": {"255": "00000000"}}],
                         ids=by_type)
def test_a_batch_of_blanks_that_emit_no_id(on, tmp_path, chip):
    """Only an EM4305 has an ID of its own."""
    second = {**chip, "id": EM4205["id"]} if chip is EM4305 else chip
    run = on({**chip, "leave_ms": 20000}, {**second, "enter_ms": 21000})
    run("set-id", "0F03685600", "--count", 2, "--log", "log.csv")
    with (tmp_path / "log.csv").open() as log:
        assert [row["id"] for row in csv.DictReader(log)] == ["0F03685600", "0F03685601"]
    assert [only(on({key: tag[key] for key in ("type", "id", "pages")})("--json", "list"))["id"]
            for tag in json.loads(run.path.read_text())["tags"]] == ["0F03685600", "0F03685601"]


@pytest.mark.parametrize("chip, family", [(holding(T5577, p0="00107060"), "t5577"),
                                          (holding(EM4305, p4="00000000"), "em4x05")], ids=by_type)
def test_reset_brings_back_a_chip_that_cannot_be_read(on, chip, family):
    run = on(chip)
    for words in [], ["--irreversible", "--dry-run"], ["--irreversible", "--tag", chip["id"]]:
        run("--family", family, "reset", *words, status=3)
    run("reset", "--irreversible", status=3)
    assert json.loads(run.path.read_text())["tags"] == [chip]

    run("--family", family, "reset", "--irreversible")
    assert only(run("--json", "info"))["id"] == chip["id"]


def test_a_chip_that_starts_late_is_found(on):
    assert only(on(holding(T5577, p0="600880E9"))("--json", "info"))["id"] == T5577["id"]


def test_a_password_wakes_a_chip_that_answers_on_request(on):
    run = on(holding(T5577, p0="00148250", p1="FF83C033", p2="22A646E4", p7=BLUE))
    run("info", status=3)
    assert only(run("--json", "--family", "t5577", "info", "--password", BLUE))["type"] == "t5577"
