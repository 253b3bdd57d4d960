# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl on the chips that are compatible with HITAG S and HITAG µ."""

import pytest

from samples import (CARD, H2, MU8265, MU_ADVANCED, S256, S2048, S8211, S8268, by_type, complaint,
                     objects, only, states)

CLONES = [S8211, S8268, MU8265]
each_clone = pytest.mark.parametrize("chip", CLONES, ids=by_type)
NEW_ID = "0200F5ED8D"


def commands(hitagctl, path):
    return [each["meaning"] for each in objects(hitagctl("--json", "decode", path, status=None))
            if each.get("from") == "reader"]


@pytest.mark.parametrize("chip, pages", [
    *((chip, {}) for chip in CLONES),
    (S8211, {"1": "DAA40000"}), (S8211, {"1": "CAA40000"}), (S8268, {"1": "CA0000AA"}),
    (S8268, {"1": "C98000FF"}), (S2048, {"1": "CA240000"}), (S2048, {"1": "CAA40000"}),
], ids=by_type)
def test_info_names_the_chip_whatever_page_1_holds(on, chip, pages):
    assert only(on({**chip, "pages": pages})("--json", "info"))["type"] == chip["type"]


@each_clone
def test_write_dump_and_restore(on, chip):
    run = on(chip)
    run("set-id", NEW_ID)
    assert states(run("--json", "write", 9, "C0FFEE42", "0BADF00D")) == {9: "written",
                                                                         10: "written"}
    dump = only(run("--json", "dump"))
    assert (dump["type"], dump["pages"]["9"]) == (chip["type"], "C0FFEE42")
    assert {page for page, value in dump["pages"].items() if value is None} <= {"254"}

    run("dump", "tag.json")
    run("set-id", "999000000112233")
    run("write", 9, "00000000")
    run("restore", "tag.json")
    assert only(run("--json", "dump")) == dump


@each_clone
def test_a_new_password_is_then_the_only_one(on, hitagctl, chip):
    run = on(chip)
    run("config", "password=11223344")
    if chip is S8211:
        run("config", "authentication=on", "--password", "11223344")

    assert "password" in run("write", 9, "C0FFEE42", status=5).stderr
    run("--record", "r.vcd", "write", 9, "C0FFEE42", "--password", "55667788", status=5)
    tried = {each.split("password ")[1][:8] for each in commands(hitagctl, "r.vcd")
             if "password " in each}
    assert tried == {"55667788"}

    run("set-id", NEW_ID, "--password", "11223344")
    assert NEW_ID in run("list").stdout


@each_clone
def test_an_id_at_another_rate_and_with_extra_bits(on, chip):
    run = on(chip)
    run("set-id", NEW_ID, "--bit-length", 32, "--extra", "7E71AAAAAAAAAAAA")
    heard = only(run("--json", "--family", "em4100", "list"))
    assert (heard["em4100_bit_length"], heard["em4100_extra"]) == (32, "7E71AAAAAAAAAAAA")
    run("set-id", NEW_ID, "--bit-length", 40, status=1)


def test_a_password_tells_which_clone_a_guarded_one_is(on):
    run = on({**S8211, "pages": {"1": "DAA40000", "2": "11223344"}})
    assert only(run("--json", "info", "--password", "11223344"))["type"] == S8211["type"]


def test_authentication_asks_before_it_locks_us_out(on):
    run = on({**S8211, "pages": {"2": "12345678"}})
    assert "password" in run("config", "authentication=on", status=5).stderr
    assert only(run("--json", "read", 1))["pages"] == {"1": "CA240000"}


@pytest.mark.parametrize("chip, page, value", [(S8211, 1, "CA260000"), (MU8265, 255, "000000B0")])
def test_untried_bits_need_consent(on, chip, page, value):
    assert "nobody knows" in on(chip)("write", page, value, status=5).stderr


@each_clone
def test_no_lock_is_pretended(on, chip):
    assert "no known way" in complaint(on(chip)("lock", 4, "--irreversible", status=None))


def test_the_fixed_pages_are_read_only(on):
    assert "read-only" in complaint(on(S8211)("write", 44, "C0FFEE42", status=5))


@pytest.mark.parametrize("source, target", [(MU_ADVANCED, MU8265), (MU8265, MU_ADVANCED),
                                            (S8268, S2048)], ids=by_type)
def test_a_configuration_goes_to_no_chip_that_reads_it_otherwise(on, source, target):
    on(source)("dump", "tag.json")
    assert "does not fit" in complaint(on(target)("restore", "tag.json", status=2))


def test_an_8265_goes_by_the_id_that_it_emits(on):
    run = on(MU8265)
    run("set-id", NEW_ID)
    for family in [], ["--family", "hitag-mu"], ["--family", "em4100"]:
        listed = only(run("--json", *family, "list"))
        assert (listed["type"], listed["id"]) == ("em4100", NEW_ID)
    assert only(run("--json", "monitor", "--count", 1))["id"] == NEW_ID
    assert only(run("--json", "--tag", NEW_ID, "info"))["type"] == MU8265["type"]
    run("--tag", NEW_ID, "set-id", "999000000112233")


@pytest.mark.parametrize("other", [MU_ADVANCED, S256, H2, CARD], ids=by_type)
@pytest.mark.parametrize("coupling", [1, 0.6])
def test_an_8265_is_not_written_beside_another_tag(on, hitagctl, other, coupling):
    run = on(MU8265, {**other, "coupling": coupling})
    result = run("--record", "r.vcd", "--tag", MU8265["id"], "set-id", NEW_ID, status=None)
    assert result.returncode in (3, 5)
    assert not [each for each in commands(hitagctl, "r.vcd") if each.startswith("WRITE")]


@each_clone
def test_listing_sends_no_login_and_no_write(on, hitagctl, chip):
    on(chip)("--record", "r.vcd", "list")
    sent = commands(hitagctl, "r.vcd")
    assert sent and not [each for each in sent if each.startswith(("WRITE", "LOGIN", "unknown"))]


def test_a_hitag_2_can_be_written_beside_a_clone(on):
    assert states(on(H2, S8211)("--json", "--tag", H2["id"], "write", 4, "C0FFEE42")) == {
        4: "written"}
