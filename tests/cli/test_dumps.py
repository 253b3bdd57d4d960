# SPDX-License-Identifier: LGPL-2.1-or-later
"""dump and restore."""

import json
import random

import pytest

from samples import (CARD, GUARDED, H1, H2, KEY, MU, MU_ADVANCED, MU_ISO, MU_PLUS, PET, S32, S256,
                     S2048, WRITABLE, by_type, complaint, only, states)

DATA_PAGES = [(H1, range(16, 64)), (H2, range(4, 8)), (S32, []), (S256, range(2, 8)),
              (S2048, range(2, 64)), (MU, range(4)), (MU_ADVANCED, range(16)),
              (MU_PLUS, range(55)), (MU_ISO, range(55))]
FILES = {"json": "d.json", "proxmark": "d.json", "bin": "d.bin", "eml": "d.eml"}


def filled(tag, numbers):
    generator = random.Random(1)
    return {**tag, "pages": {str(n): f"{generator.getrandbits(32):08X}" for n in numbers}}


def blank(tag):
    return {"type": tag["type"], "id": tag["id"][:2] + "FF" + tag["id"][4:]}


def contents(run, *options):
    """All but the UID."""
    dump = only(run("--json", "dump", *options))
    return {n: value for n, value in dump["pages"].items() if (n, value) != ("0", dump["id"])}


@pytest.mark.parametrize("name", FILES)
@pytest.mark.parametrize("tag, numbers", DATA_PAGES, ids=by_type)
def test_a_restored_tag_dumps_the_same(on, tag, numbers, name):
    original, copy = on(filled(tag, numbers)), on(blank(tag))
    original("dump", FILES[name], "--format", name)
    copy("restore", FILES[name])
    assert contents(copy) == contents(original)
    assert contents(copy).items() >= filled(tag, numbers)["pages"].items()


@pytest.mark.parametrize("tag", [S256, H2, MU_ADVANCED], ids=by_type)
def test_a_restored_tag_emits_the_same(on, tag):
    on({**tag, "em4100_id": CARD["id"]})("dump", "d.json")
    copy = on(blank(tag))
    copy("restore", "d.json")
    assert only(copy("--json", "--family", "em4100", "list")).items() >= CARD.items()


def test_a_restored_tag_asks_for_the_same_key(on):
    on(GUARDED)("dump", "d.json", "--key", KEY)
    copy = on(blank(S256))
    copy("restore", "d.json")
    copy("read", 4, status=5)
    assert contents(copy, "--key", KEY) == contents(on(GUARDED), "--key", KEY)


@pytest.mark.parametrize("tag, family", [
    (filled(H1, [16, 17, 40]), "hitag1"), ({**H2, "em4100_id": CARD["id"]}, "hitag2"),
    (GUARDED, "hitag-s"), ({**MU, "em4100_id": CARD["id"]}, "hitag-mu")], ids=by_type)
def test_a_restore_that_is_broken_off_can_be_finished(on, tag, family):
    """A step is shorter than the writing of one page. test-restore.c tries every exchange."""
    options = ["--family", family]
    keys = ["--key", KEY] if tag is GUARDED else []
    on(tag)("dump", "d.json", *keys)
    wanted = contents(on(tag), *keys)

    def pull(leave_ms):
        run = on({**blank(tag), "leave_ms": leave_ms})
        return run, run("--json", "restore", "d.json", "--no-backup", *options, status=None)

    too_soon, late_enough = 0, 8192
    while late_enough - too_soon > 16:
        middle = (too_soon + late_enough) // 2
        if pull(middle)[1].returncode:
            too_soon = middle
        else:
            late_enough = middle

    seen = set()
    # A login takes a little more or less time by its nonce, so keep clear of the boundary.
    for leave_ms in range(too_soon - 10, 0, -20):
        run, result = pull(leave_ms)
        assert result.returncode in (1, 3), complaint(result)
        outcome = set(states(result).values()) if result.stdout else set()
        seen |= outcome
        field = json.loads(run.path.read_text())
        del field["tags"][0]["leave_ms"]
        run.path.write_text(json.dumps(field))
        run("restore", "d.json", "--no-backup", *options)
        assert contents(run, *options, *keys) == wanted
        if not outcome & {"written", "unknown"}:
            break
    assert seen >= {"written", "not-written", "unknown"}


@pytest.mark.parametrize("tag", [filled(H1, [20]), filled(MU, [1]), PET, CARD], ids=by_type)
def test_a_dump_is_a_tag_of_a_field(on, tmp_path, tag):
    printed = only(on(tag)("--json", "dump", "d.json"))
    saved = json.loads((tmp_path / "d.json").read_text())
    assert saved == printed and saved["version"] == 1
    assert only(on(saved)("--json", "dump")) == saved


def test_a_noisy_channel_gives_the_same_dump(on):
    tag = filled(S256, range(4, 8))
    for seed in range(5):
        assert contents(on(tag, seed=seed, jitter_us=40, spike_share=0.05)) == contents(on(tag))


def test_a_dump_with_keys_is_private(on, tmp_path):
    path = tmp_path / "d.json"
    for tag, mode in (H1, 0o644), (H2, 0o600), (S256, 0o600):
        path.write_text("")
        path.chmod(0o644)
        on(tag)("dump", path)
        assert path.stat().st_mode & 0o777 == mode


def test_a_partial_dump_is_kept_but_replaces_nothing(on, tmp_path):
    complaint(on(GUARDED)("dump", "d.json", status=5))
    assert json.loads((tmp_path / "d.json").read_text())["unread"]["4"] == "needs-key"

    on(S2048)("dump", "d.json")
    whole = (tmp_path / "d.json").read_text()
    result = on({**S2048, "leave_ms": 250})("dump", "d.json", "--family", "hitag-s", status=1)
    assert "d-partial.json" in complaint(result) and (tmp_path / "d.json").read_text() == whole
    pages = json.loads((tmp_path / "d-partial.json").read_text())["pages"]
    assert (pages["4"], pages["63"]) == ("00000000", None)

    on()("dump", "d.json", status=3)
    assert (tmp_path / "d.json").read_text() == whole and not list(tmp_path.glob(".*"))


def test_proxmark_files_have_its_layout(on, tmp_path):
    on(S256)("dump", "s.bin")
    assert (tmp_path / "s.bin").read_bytes() == bytes.fromhex(
        "21A5B473 C90000AA 48544F4E 4D494B52") + bytes(16)
    theirs = json.loads(on(H2)("dump", "--format", "proxmark").stdout)
    assert theirs["FileType"] == "hitag"
    assert theirs["Card"]["UID"] == theirs["blocks"]["0"] == H2["id"]
    result = on({**MU, "pages": {"0": "000001A0"}})("dump", "--format", "eml")
    assert result.stdout.split() == ["05800000"] + ["00000000"] * 5
    assert "configuration" in complaint(result)


@pytest.mark.parametrize("name", ["proxmark", "bin", "eml"])
def test_a_format_that_cannot_mark_a_page_says_so(on, name):
    assert "cannot mark" in complaint(on(H1)("dump", FILES[name], "--format", name))


@pytest.mark.parametrize("source, name, target", [
    (S2048, "d.json", S256), (H2, "d.json", S256), (H1, "d.json", S2048), (S256, "d.bin", S2048),
    (MU_PLUS, "d.eml", MU), (H2, "lf-hitag-BC3B8810-dump.bin", S256), (PET, "d.json", S256)],
    ids=by_type)
def test_a_dump_that_does_not_fit_is_refused(on, source, name, target):
    on(source)("dump", name)
    run = on(target)
    before = run.path.read_text()
    assert name in complaint(run("restore", name, status=2))
    assert run.path.read_text() == before


@pytest.mark.parametrize("tag, first", WRITABLE, ids=by_type)
def test_restore_saves_the_former_contents_once(on, tmp_path, tag, first):
    on(tag)("dump", "d.json")
    run = on(filled(tag, [first]))
    before = contents(run)
    assert states(run("--json", "restore", "--dry-run", "d.json"))[first] == "planned"
    assert not list(tmp_path.glob("*before*"))

    run("restore", "d.json")
    run("restore", "d.json")
    [backup] = tmp_path.glob("*before*")
    run("restore", backup)
    assert contents(run) == before and len(list(tmp_path.glob("*before*"))) == 2


def test_a_named_backup_is_not_overwritten(on, tmp_path):
    run = on(S256)
    for value in "11111111", "22222222":
        on({**S256, "pages": {"4": value}})("dump", "d.json")
        run("restore", "d.json", "--backup", "old.json")
    assert json.loads((tmp_path / "old.json").read_text())["pages"]["4"] == "00000000"


def test_restore_writes_nothing_if_it_cannot_save(on):
    on(filled(S256, [4]))("dump", "d.json")
    run = on(S256)
    assert "no/such" in complaint(run("restore", "d.json", "--backup", "no/such", status=2))
    assert contents(run)["4"] == "00000000"


def test_restore_skips_what_is_locked_and_asks_before_it_locks(on):
    on(filled(S256, [4, 6]))("dump", "d.json")
    locked = on({**blank(S256), "pages": {"1": "C90280AA"}})
    done = states(locked("--json", "restore", "d.json", status=5))
    assert (done[0], done[4], done[6]) == ("read-only", "read-only", "written")

    on({**S256, "pages": {"1": "C90280AA", "4": "DEADBEEF"}})("dump", "locked.json")
    run = on(blank(S256))
    assert "--irreversible" in complaint(run("restore", "locked.json", status=5))
    assert contents(run)["4"] == "00000000"
    run("restore", "locked.json", "--irreversible")
    assert (contents(run)["1"], contents(run)["4"]) == ("C90280AA", "DEADBEEF")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be"])
@pytest.mark.parametrize("name", ["d.json", "d.eml"])
def test_files_as_windows_saves_them(on, tmp_path, name, encoding):
    on({**S256, "pages": {"4": "DEADBEEF"}})("dump", name)
    run = on(blank(S256))
    for path in tmp_path / name, run.path:
        text = path.read_text().replace("DEADBEEF", "0xdeadbeef").replace("\n", " \r\n\r\n")
        path.write_bytes(text.encode(encoding))
    run("restore", name)
    assert contents(run)["4"] == "DEADBEEF"


@pytest.mark.parametrize("name, data, cause", [
    ("d.json", b"", "empty"), ("d.json", b'{"type":\n}', "d.json:2"),
    ("d.bin", b"12345", "5 bytes"),
    ("d.json", b'{"version": 2, "type": "hitag2", "id": "BC3B8810"}', "version"),
    ("d.eml", b"21A5B473\nC900\n", "d.eml:2"), ("d.json", b" " * (2 << 20), "limit"),
    ("d.json", b'{"FileType": "mfcard", "blocks": {}}', "mfcard")], ids=range(7))
def test_a_bad_dump_is_named_before_any_tag_is_sought(on, tmp_path, name, data, cause):
    (tmp_path / name).write_bytes(data)
    line = complaint(on()("restore", name, status=2))
    assert name in line and cause in line


def test_the_backup_of_a_piped_dump_goes_to_the_present_directory(on, tmp_path):
    dump = json.dumps({**S256, "pages": {"4": "DEADBEEF"}})
    on(S256)("restore", "/proc/self/fd/0", input=dump)
    assert (tmp_path / f"{S256['id']}-before-restore.json").exists()
