# SPDX-License-Identifier: LGPL-2.1-or-later
"""Text and raw bytes, taking stock, waiting for a tag, and files that must not be lost."""

import csv
import fcntl
import json
import struct
import subprocess
import termios

import pytest

from samples import GUARDED, H1, H2, MU_ADVANCED, S256, S2048, complaint, only

CARD = {"type": "em4100", "id": "0012345E67"}
PET = {"type": "fdx-b", "id": "040000000112233"}


def test_text_and_files_are_padded_and_come_back_raw(on, tmp_path):
    run = on({**S256, "pages": {"5": "FFFFFFFF", "6": "41414141"}})
    run("write", 4, "--text", "héllo")
    assert run("read", "4-6", "--raw").stdout == "héllo\0\0AAAA"
    (tmp_path / "data").write_bytes(b"\x01\x00" * 8)
    run("write", 4, "--file", "data")
    assert run("read", "4-", "--raw").stdout == "\x01\x00" * 8
    run("write", 7, "--file", "-", input="ab")
    assert run("read", 7, "--raw").stdout == "ab\0\0"

    before = run.path.read_text()
    assert "room for 12" in complaint(run("write", 5, "--file", "data", status=2))
    for words in [], ["--file", "missing"], ["--file", "/dev/null"], ["00000000", "--text", "a"]:
        complaint(run("write", 4, *words, status=2))
    assert "no place for data" in complaint(run("write", 1, "--text", "a", status=2))
    assert run.path.read_text() == before
    assert "too long" in complaint(on(H2)("write", 2, "--text", "hello", status=2))


def test_raw_bytes_have_no_gaps(on):
    assert on(GUARDED)("read", "0-4", "--raw", status=5).stdout == ""
    assert on(H1)("read", "0-4", "--raw", status=5).stdout == ""
    assert on(MU_ADVANCED)("read", "14-", "--raw").stdout == "\0" * 8


@pytest.mark.parametrize("verb", [["list"], ["monitor", "--count", 1]])
@pytest.mark.parametrize("tag, cell", [(PET, "040 000000112233"), (CARD, "00 12 34 5E 67"),
                                       (S256, S256["id"])])
def test_csv_has_no_cell_that_is_taken_for_a_number(on, verb, tag, cell):
    [row] = csv.DictReader(on(tag)(*verb, "--csv").stdout.splitlines())
    assert (row["type"], row["id"]) == (tag["type"], cell)


@pytest.mark.parametrize("tag, notation, cell", [
    ({**PET, "id": "040000000007685"}, "dot-hex", "028. 0000001E05"),
    (CARD, "esphome", "3 05 42 19 27"),
    (CARD, "facility", "052, 24167")])
def test_a_cell_in_any_notation_is_text_and_finds_its_tag(on, tag, notation, cell):
    [row] = csv.DictReader(on(tag)("list", "--csv", "--notation", notation).stdout.splitlines())
    assert row["id"] == cell
    on(tag)("info", "--tag", f"{notation}:{cell}")


def test_stock_is_taken_with_each_tags_key(on, tmp_path):
    run = on(H2, GUARDED, MU_ADVANCED)
    assert {row["complete"] for row in csv.DictReader(run("list", "--csv").stdout.splitlines())
            } == {"true"}
    run("dump", "--all", "stock", status=5)
    assert len(list((tmp_path / "stock").iterdir())) == 3

    keys = tmp_path / "keys"
    keys.write_text(f"[{GUARDED['id']}]\nkey = 0123456789AB\n")
    keys.chmod(0o600)
    run("dump", "--all", "stock", "--key-file", keys)
    saved = json.loads((tmp_path / f"stock/{GUARDED['id']}.json").read_text())
    assert saved["pages"]["4"] == "DEADBEEF"
    on()("dump", "--all", "none", status=3)
    assert not (tmp_path / "none").exists()


def test_a_short_list_is_not_passed_off_as_whole(on):
    run = on(S256, H2, {**H2, "id": "43C477EF"})
    result = run("list", "--csv")
    assert "short" in result.stderr
    [row] = csv.DictReader(result.stdout.splitlines())
    assert row["complete"] == "false" and "HITAG 2" in row["why_short"]
    assert "May be short: several HITAG 2" in run("status").stdout
    assert only(run("--json", "status"))["doubts"] == ["no-anticollision"]
    result = run("--json", "dump", "--all", "stock", status=1)
    assert "short" in result.stderr and only(result)["complete"] is False


@pytest.mark.parametrize("verb", ["list", "info", "read 4", "write 4 DEADBEEF", "dump --all all",
                                  "config", "set-id 010872E77C", "protect 0123456789AB", "reset"])
def test_timeout_waits_for_a_tag(on, verb):
    late = {**S256, "enter_ms": 2000}
    on(late)(*verb.split(), status=3)
    on(late)(*verb.split(), "--timeout", 30)
    on()(*verb.split(), "--timeout", 0.05, status=3)


def test_doctor_waits_for_a_tag_too(on):
    assert "No fault found" in on({**S256, "enter_ms": 9000})("doctor", "--timeout", 30).stdout


def test_a_misspelt_key_of_a_field_is_named(on, bus, hitagd, hitagctl):
    run = on({**S256, "couplng": 1, "presentations": [{"enter": 5}], "_note": "mine"},
             {**H2, "couplng": None}, persits=True, comment="two tags")
    said = complaint(run("list"))
    assert "warning" in said and said.endswith('"persits", "couplng", "enter"')
    assert '"persits"' in hitagd(run.path).log()
    assert complaint(on(S256, **{f"key{n}": n for n in range(99)})("list")).endswith("and more")


@pytest.mark.parametrize("tag", [H1, PET, {**CARD, "em4100_extra": "7E71" + "0" * 12},
                                 {**S256, "animal_id": PET["id"], "animal_trailer": "00016A"}])
def test_no_key_of_a_dump_is_taken_for_misspelt(on, hitagctl, tag):
    on(tag)("dump", "tag.json")
    assert not hitagctl("--device", "sim:tag.json", "status").stderr


def test_restore_lifts_a_lock_first(on):
    on({**S256, "pages": {"4": "DEADBEEF"}})("dump", "tag.json")
    run = on({**S2048, "pages": {"1": "CA0080AA"}})
    run("restore", "tag.json")
    assert only(run("--json", "read", 4))["pages"]["4"] == "DEADBEEF"
    frozen = on({**S256, "pages": {"1": "C90280AA"}})
    assert "still differ" in complaint(frozen("restore", "tag.json", status=5))


def test_an_output_is_never_an_input(on, tmp_path):
    run = on(S256)
    run("dump", "t.json")
    (tmp_path / "link").symlink_to("t.json")
    (tmp_path / "t.json~").write_text((tmp_path / "t.json").read_text())
    before = {path: path.read_text() for path in tmp_path.iterdir()}
    for words in (["--record", "t.json", "restore", "t.json"], ["dump", run.path],
                  ["--record", "link", "restore", "./t.json"], ["--record", "x", "dump", "./x"],
                  ["--record", "t.json", "restore", "t.json~"], ["plot", "t.json", "-o", "link"],
                  ["dump", "t.json", "--key", "@link"],
                  ["--record", "link", "write", 4, "--file", "t.json"]):
        said = complaint(run(*words, status=2))
        assert "destroy" in said or "same file" in said
    assert {path: path.read_text() for path in tmp_path.iterdir()} == before


def test_a_replaced_file_is_kept(on, tmp_path):
    for name, words in ("notes", ["dump", "notes"]), ("air", ["list", "--record", "air"]):
        (tmp_path / name).write_text("mine")
        on(S256)(*words)
        assert (tmp_path / f"{name}~").read_text() == "mine" != (tmp_path / name).read_text()


def test_a_stream_is_written_as_one(on, build, tmp_path):
    log = tmp_path / "log"
    log.write_text("earlier\n")
    with log.open("a") as stream:
        subprocess.run([build / "hitagctl", "--device", f"sim:{on(S256).path}", "dump",
                        "/dev/stdout"], stdout=stream, check=True)
    first, _, rest = log.read_text().partition("\n")
    assert first == "earlier" and json.loads(rest)["id"] == S256["id"]


def test_set_id_saves_the_data_that_it_overwrites(on, tmp_path):
    backup = tmp_path / f"{S256['id']}-before-set-id.json"
    on(S256)("set-id", "010872E77C")
    run = on({**S256, "pages": {"5": "DEADBEEF"}})
    run("set-id", "010872E77C", "--dry-run")
    assert not backup.exists()
    run("set-id", "010872E77C")
    run("restore", backup)
    assert only(run("--json", "read", 5))["pages"]["5"] == "DEADBEEF"


def test_columns_line_up(on):
    tags = [H1, H2, S256, MU_ADVANCED]
    for verb in ["list"], ["monitor", "--count", len(tags)]:
        lines = on(*tags)(*verb).stdout.splitlines()
        assert len({line.index(tag["id"]) for line in lines for tag in tags
                    if tag["id"] in line}) == 1


@pytest.mark.parametrize("tag", [PET, CARD, S256])
def test_the_labels_of_info_line_up(on, tag):
    lines = on(tag)("info").stdout.partition("\n\n")[0].splitlines()
    assert len({line.index(":") for line in lines}) == 1


def test_text_wraps_at_words_on_a_terminal(on, start):
    run = on(S256)
    whole = run("protect", "ask", "--dry-run", input="0123456789AB\n").stdout
    running = start("--device", f"sim:{run.path}", "protect", "ask", "--dry-run", terminal=True,
                    NO_COLOR="1")
    fcntl.ioctl(running.fd, termios.TIOCSWINSZ, struct.pack("4H", 24, 46, 0, 0))
    for question in "New secret", "Repeat":
        running.until(question)
        running.type("0123456789AB\n")
    shown = running.finish()
    shown = shown[shown.index("hitag-s256"):]
    assert shown.split() == whole.split() and max(map(len, shown.splitlines())) <= 46
    assert max(map(len, whole.splitlines())) > 46
