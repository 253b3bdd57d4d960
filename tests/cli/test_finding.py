# SPDX-License-Identifier: LGPL-2.1-or-later
"""status, list, info and read."""

import pytest

from samples import (CARD, GUARDED, H1, H2, KEY, MU, MU_ADVANCED, MU_ISO, MU_PLUS, PET, S32, S256,
                     S2048, WRITABLE, by_type, complaint, objects, only)

EVERY_TYPE = [H1, H2, S32, S256, S2048, MU, MU_ADVANCED, MU_PLUS, MU_ISO, PET, CARD]


@pytest.mark.parametrize("tag", EVERY_TYPE, ids=by_type)
def test_every_type_is_identified_unasked(on, tag):
    run = on(tag)
    listed = only(run("--json", "list"))
    if tag in (PET, CARD):
        assert (listed.pop("complete"), listed.pop("doubts")) == (False, ["talker"])
    assert listed == ({**tag, "animal_id": tag["id"]} if tag is PET else tag)
    assert only(run("info", "--json")).items() >= listed.items()
    assert only(run("status", "--json"))["tags"] == [listed]
    assert tag["id"] in run("info").stdout


def test_list_shows_a_mixed_field_and_filters_it(on):
    run = on(H1, S256, S2048, MU_ADVANCED)
    assert objects(run("--json", "list")) == [MU_ADVANCED, H1, S256, S2048]
    assert objects(run("--json", "--family", "hitag-s", "list")) == [S256, S2048]
    assert objects(run("--json", "list", "--tag", "21:a5:b4:73")) == [S256]
    assert "12345678" in complaint(run("list", "--tag", "12345678", status=3))


@pytest.mark.parametrize("verb", ["list", "info", "read 4", "write 4 00000000", "dump", "config",
                                  "set-id 010872E77C", "lock 4"])
def test_an_empty_field_is_no_tag(on, verb):
    result = on()("--json", *verb.split(), status=3)
    assert result.stdout == "" and "no tag" in complaint(result)


def test_a_list_that_may_be_short_says_so_and_why(on):
    result = on(CARD)("list")
    assert "may be short" in result.stderr and "may hide others" in result.stderr
    assert on(CARD)("list", "--tag", CARD["id"]).stderr == ""
    assert on(S256, H2)("list").stderr == ""

    twins = [H2, {**H2, "id": "1A2B3C4D"}]
    doubts = {"complete": False, "doubts": ["no-anticollision"]}
    assert objects(on(S256, *twins)("--json", "list")) == [{**S256, **doubts}]
    result = on(*twins)("--json", "list", status=3)
    assert objects(result) == [doubts] and "several HITAG 2" in complaint(result)


@pytest.mark.parametrize("scene", ["quiet", "noisy", "weak", "plain", "narrow", "blind"])
def test_a_mixed_field_is_listed_whole_behind_each_receiver(on, scene):
    run = on(H1, S256, S2048, MU_ADVANCED, scene=scene, amplitude_spread=3)
    assert objects(run("--json", "list")) == [MU_ADVANCED, H1, S256, S2048]


def test_noise_is_no_tag(on):
    assert on(noise_per_sec=3000)("--json", "list", status=3).stdout == ""


def test_status_is_the_default_and_takes_an_empty_field(on):
    assert "Tags: none" in on()().stdout
    reader = only(on()("--json"))
    assert (reader["frontend"], reader["health"], reader["tags"]) == ("simulator", "ok", [])


def test_a_hitag_that_talks_first_is_one_tag_unless_we_only_listen(on):
    run = on({**S256, "animal_id": PET["id"]})
    assert only(run("--json", "list")) == {**S256, "animal_id": PET["id"]}
    assert only(run("--json", "--family", "fdx-b", "list")) == {
        **PET, "animal_id": PET["id"], "complete": False, "doubts": ["talker"]}
    assert only(run("--json", "--tag", "124.000270601654", "read", 0))["id"] == S256["id"]


def test_info_explains_an_animal_id(on):
    run = on({**PET, "animal_code": "80011F0010210DB6", "animal_trailer": "FFFFFF"})
    assert only(run("--json", "info"))["animal"] == {
        "country": 124, "country_name": "Canada", "number": 270601654, "is_animal": True,
        "retag_count": 0, "user_info": 0, "reserved": 0, "rudi": False, "data_block": True,
        "trailer": "FFFFFF"}
    assert "124 (Canada)" in run("info").stdout
    assert "Canada" in run("list").stdout


def test_an_em4100_keeps_its_zeros_and_shows_its_printed_number(on):
    assert only(on(CARD)("--json", "info"))["printed_number"] == "0009351929"
    assert on({**CARD, "id": "000000A001"})("list").stdout.split() == [
        "em4100", "000000A001", "(printed", "0000040961)"]


def test_info_names_locked_and_protected_pages(on):
    run = on({**S256, "pages": {"1": "C90080AA"}})
    info = only(run("--json", "info"))
    assert info["access"]["locked"] == [0, 4, 5] and info["settings"]["lock-4-5"] == "on"
    assert "Locked: pages 0, 4-5" in run("info").stdout
    assert 4 in only(on(GUARDED)("--json", "info"))["access"]["read_needs_key"]


@pytest.mark.parametrize("tag, page", WRITABLE, ids=by_type)
def test_read_gives_hex_and_text(on, tag, page):
    pages = {str(page): "4D6F6F21", str(page + 1): "001B5B41"}
    run = on({**tag, "pages": pages})
    assert only(run("--json", "read", f"{page}-{page + 1}"))["pages"] == pages
    assert run("read", f"{page}-{hex(page + 1)}").stdout.splitlines()[1:] == [
        f"{page:4}  4D6F6F21  Moo!", f"{page + 1:4}  001B5B41  ..[A"]


def test_read_to_the_end_and_past_it(on):
    run = on(S256)
    assert list(only(run("--json", "read", "6-"))["pages"]) == ["6", "7"]
    for pages in "8", "4-8":
        result = run("--json", "read", pages, status=2)
        assert result.stdout == "" and "no page 8" in complaint(result)


def test_a_tag_that_only_talks_has_no_pages(on):
    assert "no pages" in complaint(on(CARD)("read", 0, status=1))
    assert "no pages" in complaint(on(PET)("write", 4, "00000000", status=1))
    assert "no configuration" in complaint(on(PET)("config", status=1))
    assert only(on(CARD)("--json", "dump"))["pages"] == {}


def test_unread_pages_are_null_with_a_reason(on):
    result = on(H1)("--json", "read", "15-16")
    assert only(result)["pages"] == {"15": None, "16": "00000000"}
    assert only(result)["unread"] == {"15": "needs-cipher"} and "cipher" in complaint(result)
    assert only(on(H1)("--json", "read", 8, status=5))["pages"] == {"8": None}

    result = on(GUARDED)("--json", "read", 4, status=5)
    assert only(result)["pages"] == {"4": None} and "--key" in complaint(result)
    assert only(on(GUARDED)("--json", "read", 4, "--key", KEY))["pages"] == {"4": "DEADBEEF"}


def test_a_tag_that_answers_only_slowly_is_still_read(on):
    run = on({**S256, "standard_mode_only": True, "pages": {"4": "DEADBEEF"}})
    assert only(run("--json", "read", 4))["pages"] == {"4": "DEADBEEF"}
    assert only(run("--json", "read", 4, "--mode", "standard"))["pages"] == {"4": "DEADBEEF"}
    assert "mode" in complaint(run("read", 4, "--mode", "warp", status=2))


def test_tag_is_advised_only_where_it_can_help(on):
    assert "--tag" in complaint(on(S256, S2048)("read", 4, status=5))
    drowned = complaint(on(H2, {**H2, "id": "43C47710"})("read", 4, status=5))
    assert "take all but one away" in drowned and "--tag" not in drowned


def test_a_family_in_capitals_and_values_joined_to_their_letters(on):
    run = on(S256, S2048)
    assert only(run("read", 0, "-j", "-fHITAG-S", f"-t{S256['id']}"))["id"] == S256["id"]
    assert "no value" in complaint(run("read", 0, "-jx", status=2))


def test_a_mistyped_key_is_not_repeated(on):
    for slip in ["-K0123456789AB", "read", 4], ["config", "kéy=0123456789AB"]:
        assert "0123456789AB" not in complaint(on(S256)(*slip, status=2))


def test_a_field_file_without_its_prefix(hitagctl):
    assert "sim:" in complaint(hitagctl("--device", "field.json", "list", status=2))
    assert "field file" in complaint(hitagctl("--device", "sim:", "list", status=2))


def test_several_readers(bus, hitagd, hitagctl, field):
    hitagd(field(S256), field(), field(S2048))
    at = "--bus", bus.address, "--json"
    assert objects(hitagctl(*at, "list")) == [{**S256, "reader": "reader0"},
                                              {**S2048, "reader": "reader2"}]
    assert len(objects(hitagctl(*at, "status"))) == 3
    assert "--reader" in complaint(hitagctl(*at, "write", 4, "00000001", status=5))
    assert only(hitagctl(*at, "read", 0, "--tag", S2048["id"]))["id"] == S2048["id"]
    assert only(hitagctl(*at, "read", 0, "--reader", "reader0"))["id"] == S256["id"]
    hitagctl(*at, "read", 0, "--reader", "reader1", status=3)
    hitagctl(*at, "read", 0, "--reader", "reader3", status=4)
