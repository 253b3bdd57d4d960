# SPDX-License-Identifier: LGPL-2.1-or-later
"""protect and reset, and what hitagctl says of secrets."""

import json

import pytest

from samples import GUARDED, H1, H2, KEY, MU, MU_ADVANCED, MU_PLUS, S256, by_type, complaint, only

PASSWORD = "0BADF00D"


def pages(run, *options):
    return only(run("--json", "dump", *options))["pages"]


@pytest.mark.parametrize("tag, option, secret", [
    (S256, "--key", KEY), (H2, "--key", KEY), (H2, "--password", PASSWORD),
    (MU, "--password", PASSWORD), (MU_PLUS, "--password", PASSWORD),
    ({**MU_ADVANCED, "silent_on_error": True}, "--password", PASSWORD)], ids=by_type)
def test_protect_then_reset(on, tmp_path, tag, option, secret):
    run = on(tag)
    factory = pages(run)
    last = max(number for number in map(int, factory) if number < 254)
    said = run("protect", secret)
    assert "a login has proved it" in said.stdout and secret[-8:] not in said.stdout + said.stderr
    assert "none was given" in complaint(run("write", last, "DEADBEEF", status=5))
    assert "does not accept" in complaint(run("write", last, "DEADBEEF", option, secret[::-1],
                                              status=5))
    run("write", last, "DEADBEEF", option, secret)

    run("reset", status=5)
    assert not run("reset", option, secret).stderr
    assert pages(run) == factory
    saved = json.loads((tmp_path / f"{tag['id']}-before-reset.json").read_text())
    assert saved["pages"][str(last)] == "DEADBEEF"


def test_protect_names_the_kind_that_a_tag_takes(on):
    assert "key of 12" in complaint(on(S256)("protect", PASSWORD, status=1))
    assert "password of 8" in complaint(on(MU)("protect", KEY, status=1))
    complaint(on(H1)("protect", KEY, status=1))
    assert KEY[:8] not in complaint(on(S256)("protect", KEY[:10], status=2))


def test_reset_owns_up_to_what_it_cannot_reach(on):
    frozen = on({**S256, "pages": {"1": "C90280AA", "4": "DEADBEEF", "6": "DEADBEEF"}})
    assert "still differ" in complaint(frozen("reset", status=5))
    assert (pages(frozen)["4"], pages(frozen)["6"]) == ("DEADBEEF", "00000000")
    assert "cipher: pages 2-15" in on({**H1, "pages": {"40": "DEADBEEF"}})("reset").stdout


def test_a_missing_secret_is_told_from_one_of_the_wrong_kind(on):
    run = on(GUARDED)
    assert "none was given" in complaint(run("read", 4, status=5))
    assert "and a password was given" in complaint(run("read", 4, "--password", PASSWORD, status=5))
    assert "it is wrong" in complaint(run("read", 4, "--key", KEY[::-1], status=5))
    assert "tag-password" in complaint(run("read", 4, "--key", KEY, "--tag-password", "123456",
                                           status=5))


def test_the_key_of_a_hitag2_is_its_password_too(on):
    run = on(H2)
    assert "password: the last 8 digits of the new key" in run("config", f"key={KEY}").stdout
    assert "password instead" in complaint(run("read", 4, "--key", KEY, status=5))
    plan = run("config", "authentication=crypto", "--key", KEY, "--password", KEY[-8:]).stdout
    assert "authentication: password -> crypto" in plan and "*" not in plan
    for words in ["config", f"password={PASSWORD}"], ["write", 1, PASSWORD]:
        assert "first 4 digits of the former key" in run(*words, "--key", KEY, status=5).stdout
    run("read", 4, "--key", KEY)


def test_protection_never_rests_on_the_factory_key_unsaid(on):
    run = on(S256)
    assert "asks for no key" in run("config", "authentication").stdout
    assert "not the one" in complaint(run("config", "authentication=on", "--key", KEY, status=5))
    result = run("--json", "config", "authentication=on")
    assert "warning" in result.stderr and only(result)["secrets"] == {
        "key": {"asked": True, "new": False, "factory": True, "proved": True}}
    assert only(result)["changed_settings"] == {"authentication": {"former": "off", "value": "on"}}


def test_a_torn_key_change_says_how_to_finish(on):
    words = ["--family", "hitag-s", "config", "key=AAAABBBBCCCC", "--key", KEY]
    for leave_ms in range(100, 1000, 20):
        run = on({**GUARDED, "leave_ms": leave_ms})
        result = run(*words, status=None)
        assert result.returncode and "finish" in complaint(result)
        field = json.loads(run.path.read_text())
        if field["tags"][0]["pages"]["2"].endswith("AAAA"):
            break
    assert result.returncode and "same change again" in complaint(result)

    del field["tags"][0]["leave_ms"]
    run.path.write_text(json.dumps(field))
    run(*words)
    run("read", 4, "--key", "AAAABBBBCCCC")
