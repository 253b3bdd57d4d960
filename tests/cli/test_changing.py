# SPDX-License-Identifier: LGPL-2.1-or-later
"""write, config, set-id and lock; keys, dry runs and consent."""

import pytest

from samples import (GUARDED, H1, H2, KEY, MU, MU_ADVANCED, MU_PLUS, S256, S2048, WRITABLE, by_type,
                     complaint, only, states)

ANIMAL = "999000000112233"


def page(run, number, *options):
    return only(run("--json", "read", number, *options))["pages"][str(number)]


@pytest.mark.parametrize("tag, first", WRITABLE, ids=by_type)
def test_write_is_read_back(on, tag, first):
    run = on({**tag, "pages": {str(first): "11111111"}})
    assert only(run("--json", "write", first, "DEADBEEF", "01020304"))["changes"][str(first)] == {
        "state": "written", "former": "11111111", "value": "DEADBEEF"}
    assert (page(run, first), page(run, first + 1)) == ("DEADBEEF", "01020304")
    assert states(run("--json", "write", first, "DEADBEEF")) == {first: "unchanged"}


@pytest.mark.parametrize("words", [["deadbeef"], ["0xDEADBEEF"], ["de:ad:be:ef"], ["DE AD BE EF"],
                                   ["DE", "AD", "0xBE", "EF"], [" DEAD-BEEF\r"]])
def test_hex_as_people_type_it(on, words):
    assert only(on(S256)("--json", "write", 4, *words))["changes"]["4"]["value"] == "DEADBEEF"


@pytest.mark.parametrize("words", [["DEADBEE"], ["DEAD"], ["1"], ["DEADBEEG"], ["1:2:3:4"], [""],
                                   ["DEADBE", "EF01020304"], ["DEADBEEF01", "020304"]])
def test_doubtful_hex_writes_nothing(on, words):
    run = on(S256)
    before = run.path.read_text()
    complaint(run("write", 4, *words, status=2))
    assert run.path.read_text() == before


def test_a_write_goes_to_one_tag_or_to_none(on):
    run = on(S256, S2048)
    assert "--tag" in complaint(run("write", 4, "DEADBEEF", status=5))
    run("write", 4, "DEADBEEF", "--tag", S2048["id"])
    assert [page(run, 4, "--tag", tag["id"]) for tag in (S256, S2048)] == ["00000000", "DEADBEEF"]


def test_a_refused_write_changes_no_page(on):
    run = on({**S256, "pages": {"1": "C90040AA"}})
    complaint(run("write", 5, "11111111", "22222222", status=5))
    complaint(run("write", 7, "11111111", "22222222", status=2))
    complaint(run("write", 0, "11111111", status=5))
    assert page(run, 5) == "00000000"


@pytest.mark.parametrize("verb", ["write 4 DEADBEEF", "config talk-first=64-bit", "lock 4",
                                  "config key=0123456789AB", f"set-id {ANIMAL}",
                                  "lock 4 --irreversible"])
def test_a_dry_run_only_plans(on, verb):
    run = on(S256)
    before = run.path.read_text()
    assert "planned" in states(run("--json", "--dry-run", *verb.split())).values()
    assert "nothing was written" in run(*verb.split(), "--dry-run").stdout
    assert run.path.read_text() == before


@pytest.mark.parametrize("verb", ["lock 4", "config lock-config=on", "write 1 C90200AA",
                                  "config authentication=on"])
def test_what_cannot_be_undone_needs_consent(on, verb):
    run = on({**S256, "pages": {"3": "0BADF00D"}})
    result = run("--json", *verb.split(), status=5, input="yes\n")
    assert only(result)["hazard"] and "--irreversible" in complaint(result)
    assert page(run, 1) == "C90000AA"
    run("--irreversible", *verb.split())
    assert page(run, 1, "--key", "4F4E0BADF00D") != "C90000AA"


@pytest.mark.parametrize("tag, asked, locked", [(H1, 16, {16, 17, 18, 19}), (H2, 4, {4, 5}),
                                                (S2048, 9, {8, 9, 10, 11}), (MU_ADVANCED, 4, {4}),
                                                (MU_PLUS, 30, set(range(24, 55)))], ids=by_type)
def test_lock_names_the_whole_group_and_locks_it(on, tag, asked, locked):
    run = on(tag)
    planned = set(states(run("--json", "lock", asked, status=5)))
    assert planned - {1, 3} == locked
    done = states(run("--json", "lock", asked, "--irreversible"))
    assert {number for number, state in done.items() if state == "locked"} == planned
    complaint(run("write", max(locked), "DEADBEEF", status=5))
    assert page(run, max(locked)) != "DEADBEEF"


@pytest.mark.parametrize("tag, name, value", [(H1, "access-16-31", "secret"),
                                              (H2, "lock-4-5", "on"), (S256, "rate", "8k"),
                                              (MU_ADVANCED, "coding", "manchester")], ids=by_type)
def test_config_changes_one_setting(on, tag, name, value):
    run = on(tag)
    before = only(run("--json", "config"))["settings"]
    assert before[name] != value and value in run("config", name).stdout.split()
    run("config", f"{name}={value}")
    assert only(run("--json", "config"))["settings"] == {**before, name: value}
    for bad in f"{name}=purple", "colour=on", "colour":
        complaint(run("config", bad, status=2))


@pytest.mark.parametrize("tag, kind, new, setting", [
    (S256, "key", KEY, "authentication=on"), (H2, "key", KEY, "authentication=crypto"),
    (H2, "password", "0BADF00D", "authentication=password"),
    (MU_PLUS, "password", "0BADF00D", "password-16-54=read-write")], ids=by_type)
def test_a_new_secret_opens_the_tag_and_is_never_printed(on, tag, kind, new, setting):
    run = on(tag)
    number = 20 if tag is MU_PLUS else 4
    run("config", setting)
    for style in ["--dry-run"], ["--json"]:
        result = run("config", f"{kind}={new}", *style)
        assert new[-8:] not in result.stdout + result.stderr
    run("read", number, status=5)
    run("read", number, f"--{kind}", new[::-1], status=5)
    assert page(run, number, f"--{kind}", new)


def test_keys_come_from_a_file_a_pipe_or_a_table(on, tmp_path):
    run = on(GUARDED)
    (tmp_path / "key").write_text("# mine\r\n01 23 45 67 89 ab \r\n", encoding="utf-16")
    assert page(run, 4, "--key", "@key") == "DEADBEEF"
    assert "DEADBEEF" in run("read", 4, "--key", "ask", input=KEY + "\n").stdout
    complaint(run("read", 4, "--key", "ask", status=2))

    table = tmp_path / "keys"
    table.write_text(f"[hitag-s]\nkey = 000000000000\n[{S256['id']}]\nkey = {KEY}\n")
    table.chmod(0o600)
    assert page(run, 4, "--key-file", table) == "DEADBEEF"
    table.chmod(0o644)
    assert str(table) in complaint(run("read", 4, "--key-file", table, status=2))


def test_a_mistyped_key_is_not_echoed(on):
    for words in ["--key", KEY[:-1]], [f"--kye={KEY}"], ["--key", KEY + "Z"]:
        assert KEY[:8] not in complaint(on(S256)("read", 4, *words, status=2))


@pytest.mark.parametrize("tag", [S256, H2, MU, MU_ADVANCED], ids=by_type)
def test_set_id_again_and_again(on, tag):
    run = on(tag)
    for family, key, number in [("fdx-b", "animal_id", ANIMAL),
                                ("em4100", "em4100_id", "010872E77C"),
                                ("fdx-b", "animal_id", "040000000000001")]:
        done = only(run("--json", "set-id", number))
        del done["changes"]
        done.pop("changed_settings", None)
        assert done == {**tag, key: number, "proof": "listening"}
        assert only(run("--json", "--family", family, "list"))["id"] == number


@pytest.mark.parametrize("words", [["999 000000112233"], ["999", "000000112233"],
                                   ["999.000000112233"], ["999-000-000-112-233"]])
def test_animal_ids_as_people_type_them(on, words):
    assert only(on(S256)("--json", "set-id", *words))["animal_id"] == ANIMAL


@pytest.mark.parametrize("words", [["99900000011223"], ["999999999999999"], ["999-112233"],
                                   ["010872E77C", "--rudi"], [ANIMAL, "--retag-count", "8"],
                                   ["missing.rfid"]])
def test_a_doubtful_id_is_refused(on, words):
    complaint(on(S256)("set-id", *words, status=2))


def test_set_id_takes_flags_and_flipper_files(on, tmp_path):
    run = on(S256)
    run("set-id", ANIMAL, "--trailer", "80016A", "--retag-count", 5, "--user-info", 17, "--rudi",
        "--not-animal")
    animal = only(run("--json", "info", "--family", "fdx-b"))["animal"]
    assert animal.items() >= {"trailer": "80016A", "retag_count": 5, "user_info": 17, "rudi": True,
                              "is_animal": False, "data_block": True}.items()
    run("dump", "pet.rfid")
    other = on(H2)
    other("set-id", "pet.rfid")
    assert only(other("--json", "info"))["animal"] == animal

    (tmp_path / "card.RFID").write_text("Filetype: Flipper RFID key\r\nVersion: 1\r\n"
                                        "Key type: EM4100\r\nData: 01 08 72 E7 7C\r\n")
    assert only(other("--json", "set-id", "card.RFID"))["em4100_id"] == "010872E77C"


def test_a_hitag1_cannot_talk_first(on):
    complaint(on(H1)("set-id", ANIMAL, status=1))
