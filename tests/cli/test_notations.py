# SPDX-License-Identifier: LGPL-2.1-or-later
"""IDs as people write them, their rates and extra bits, and the peers' files that hold them."""

import json

import pytest

from samples import only

BLANK = {"type": "hitag-s256", "id": "21A5B473"}
PET = {"type": "fdx-b", "id": "999123456789012"}
CARD = {"type": "em4100", "id": "61008EB2F9"}
NOTED = [
    (PET, {"decimal": "999123456789012", "spaced": "999 123456789012",
           "four-digit": "0999 123456789012", "dot-hex": "3E7.1CBE991A14",
           "hex": "8000F9DCBE991A14", "reverse-hex": "2858997D3B9F0001",
           "allflex": "LA 999 123456789012", "tiris": "LA 00000 0 999 123456789012"}),
    (CARD, {"hex": "61008EB2F9", "printed": "0009351929", "facility": "142,45817",
            "esphome": "9351929", "tasmota": "008EB2F9"})]


def flipper(path, kind, data, rest=""):
    path.write_text(f"Filetype: Flipper RFID key\nVersion: 1\nKey type: {kind}\nData: {data}\n"
                    + rest)
    return path


@pytest.mark.parametrize("tag, notations", NOTED)
def test_what_is_printed_finds_the_tag(on, tag, notations):
    run = on(tag)
    assert only(run("--json", "info"))["notations"] == notations
    for name, text in notations.items():
        listed = run("--json", "list", "--notation", name, "--tag", f"{name}:{text}")
        assert only(listed)["id"] == text
    assert run("monitor", "-c1", "--notation", name, "--tag", f"{name}:{text}",
               "--format", "{id}").stdout == text + "\n"


@pytest.mark.parametrize("text", [*NOTED[0][1].values(), "0999123456789012", "#A;999;123456789012",
                                  "A 3E7 1CBE991A14"])
def test_an_animal_id_needs_no_prefix(on, text):
    run = on(BLANK)
    run("set-id", text)
    assert only(run("--json", "info", "--tag", text))["notations"]["hex"] == "8000F9DCBE991A14"


@pytest.mark.parametrize("text, emitted, word", [
    ("printed:0009351929", "00008EB2F9", "lacks"), ("142,45817", "00008EB2F9", "lacks"),
    ("0009351929", "0009351929", "set-id printed:0009351929")])
def test_a_badge_by_its_print(on, text, emitted, word):
    run = on(BLANK)
    assert word in run("set-id", text).stderr
    assert only(run("--json", "list"))["em4100_id"] == emitted
    assert only(on(CARD)("--json", "info", "--tag", text))["id"] == CARD["id"]
    on(CARD | {"id": "61008EB2F8"})("info", "--tag", text, status=3)


@pytest.mark.parametrize("text, cause", [
    ("8000F9C000000001", "hex: or reverse-hex:"), ("FFFFF9DCBE99FFFF", "reserved bits"),
    ("256,1", "at most 255"), ("printed:4294967296", "at most"), ("400.0000000001", "3FF")])
def test_what_is_unclear_is_refused_by_name(on, text, cause):
    assert cause in on(BLANK)("set-id", text, status=2).stderr


@pytest.mark.parametrize("trailer, celsius", [("00016A", 35.1), ("00006A", None), ("00036A", None)])
def test_maker_and_temperature(on, trailer, celsius):
    run = on({"type": "fdx-b", "id": "985121004515220", "animal_trailer": trailer})
    animal = only(run("--json", "info"))["animal"]
    assert (animal["maker"], animal.get("estimated_celsius")) == ("Destron Fearing", celsius)
    assert only(run("--json", "monitor", "-c1"))["animal_trailer"] == trailer


@pytest.mark.parametrize("chip", [
    BLANK, {"type": "hitag-mu-advanced", "id": "040123456789"},
    {"type": "t5577", "id": "E0150A8212345678"}, {"type": "em4305", "id": "12345678"}],
    ids=lambda chip: chip["type"])
@pytest.mark.parametrize("kind, data, keys", [
    ("EM4100/32", "2C 04 71 9E 35", {"em4100_bit_length": 32}),
    ("EM4100/16", "2C 04 71 9E 35", {"em4100_bit_length": 16}),
    ("Electra", "2C 04 71 9E 35 7E 71 AA", {"em4100_extra": "7E71AAAAAAAAAAAA"})])
def test_rate_and_extra_bits_are_programmed_and_kept(on, tmp_path, chip, kind, data, keys):
    run, path = on(chip), flipper(tmp_path / "in.rfid", kind, data)
    run("set-id", path)
    heard = {"type": "em4100", "id": "2C04719E35"} | keys
    assert heard.items() <= only(run("--json", "--family", "em4100", "list")).items()
    run("dump", "out.rfid")
    assert (tmp_path / "out.rfid").read_text() == path.read_text()
    assert keys.items() <= only(on(heard)("--json", "dump", "out.json")).items()


def test_a_chip_without_room_is_left_alone(on):
    run = on({"type": "hitag2", "id": "BC3B8810"})
    assert "cannot send" in run("set-id", "--extra", "7E71" + "0" * 12, CARD["id"],
                                status=None).stderr
    assert "em4100_id" not in only(run("--json", "list"))


@pytest.mark.parametrize("flags, trailer", [("00 01", "000000"), ("80 01", "080000")])
def test_the_false_trailer_of_older_flippers(on, tmp_path, flags, trailer):
    run = on(BLANK)
    run("set-id", flipper(tmp_path / "a.rfid", "FDX-B", f"96 6D 80 00 03 9F {flags} 00 00 10"))
    assert only(run("--json", "info"))["animal"]["trailer"] == trailer


def test_a_flipper_hitag1(on, tmp_path):
    run = on({"type": "hitag1", "id": "1A2B3C4D", "pages": {"33": "11111111"}})
    run("restore", flipper(tmp_path / "a.rfid", "Hitag1", "0A 0B 0C 0D",
                           "# Hitag1 specific data\nPage  2: ?? ?? ?? ??\n"
                           "Page 32: DE AD BE EF\nPage 33: 01 ?? 03 04\n"))
    assert only(run("--json", "read", "32-33"))["pages"] == {"32": "DEADBEEF", "33": "11111111"}


def test_an_old_hitag2_dump_of_48_bytes(on, tmp_path):
    run = on({"type": "hitag2", "id": "BC3B8810"})
    (tmp_path / "a.bin").write_bytes(bytes.fromhex("01020304 4D494B52 00004F4E 06AA4854")
                                     + bytes(range(32)))
    run("restore", "a.bin")
    assert only(run("--json", "read", "7"))["pages"] == {"7": "0C0D0E0F"}


def test_proxmark_json_has_every_block_and_restores_no_filler(on, tmp_path):
    run = on({"type": "hitag1", "id": "1A2B3C4D", "pages": {"32": "11111111"}})
    run("dump", "--format", "proxmark", "a.json")
    dump = json.loads((tmp_path / "a.json").read_text())
    assert list(dump["blocks"]) == [str(n) for n in range(64)] and 2 in dump["Unread"]
    dump["blocks"]["32"] = "00000000"
    (tmp_path / "a.json").write_text(json.dumps(dump | {"Unread": dump["Unread"] + [32]}))
    run("restore", "a.json")
    assert only(run("--json", "read", "32"))["pages"] == {"32": "11111111"}


@pytest.mark.parametrize("number", ["0B5C19E275", "2C04719E35"])
def test_a_chip_with_two_ids_is_found_by_either(on, number):
    run = on({"type": "t5577", "id": "E0150A8212345678", "pages": {
        "0": "00148080", "1": "FF82EAC0", "2": "E5D2BD48", "3": "FF97004B", "4": "C72E995A"}})
    found = only(run("--json", "info", "--tag", number))
    assert (found["type"], found["em4100_id"]) == ("t5577", number)
    assert only(run("--json", "read", 3, "--tag", number))["pages"] == {"3": "FF97004B"}
