# SPDX-License-Identifier: LGPL-2.1-or-later
"""set-id --count: one ID for each tag, and never one twice."""

import csv
import json
import signal

import pytest

from samples import H1, H2, MU_ADVANCED, S256, complaint, only

FIRST = 999000000000001


def blanks(count, **keys):
    return [{"type": "hitag-s256", "id": f"5E6F70{number:02X}", **keys} for number in range(count)]


def logged(tmp_path):
    with (tmp_path / "log.csv").open() as log:
        return list(csv.DictReader(log))


def emitted(on, run):
    """What each tag of a field emits when it is alone, by its UID."""
    tags = [{key: tag[key] for key in ("type", "id", "pages") if key in tag}
            for tag in json.loads(run.path.read_text())["tags"]]
    return {tag["id"]: only(on(tag)("--json", "list")).get("animal_id") for tag in tags}


def batch(count):
    return "set-id", FIRST, "--count", count, "--log", "log.csv"


def test_tags_that_overlap_each_get_one_id(on, tmp_path):
    tags = [{**tag, "enter_ms": 4000 * i, "leave_ms": 4000 * i + 7000}
            for i, tag in enumerate([*blanks(3), MU_ADVANCED])]
    run = on(*tags)
    lines = [json.loads(line) for line in run("--json", *batch(4)).stdout.splitlines()]
    assert [line["done"] for line in lines] == [1, 2, 3, 4]
    assert lines[0]["proof"] == "listening"
    assert [(row["chip"], row["uid"], row["id"]) for row in logged(tmp_path)] == [
        (tag["type"], tag["id"], str(FIRST + i)) for i, tag in enumerate(tags)]
    assert emitted(on, run) == {row["uid"]: row["id"] for row in logged(tmp_path)}


def test_beside_another_talker_the_proof_is_the_read_back(on):
    run = on({**S256, "coupling": 0.5}, {**blanks(1)[0], "animal_id": str(FIRST + 7)})
    assert "read-back" in run("set-id", FIRST, "--tag", S256["id"]).stdout
    assert emitted(on, run)[S256["id"]] == str(FIRST)


def test_a_stopped_batch_resumes(on, start, tmp_path):
    first, *rest = blanks(3)
    run = on(first)
    running = start("--device", f"sim:{run.path}", *batch(3))
    running.until("1/3")
    assert "another batch" in complaint(on(*rest)(*batch(3), status=5))
    running.process.send_signal(signal.SIGINT)
    running.finish(-signal.SIGINT)

    assert "1 of 3" in complaint(run(*batch(3), "--timeout", 0.1, status=3))
    assert "3/3" in on(*rest)(*batch(3)).stdout
    assert "0 to go" in on(H2)(*batch(3)).stdout
    assert [row["id"] for row in logged(tmp_path)] == [str(FIRST + i) for i in range(3)]
    assert not (tmp_path / "log.csv.pending").exists()


@pytest.mark.parametrize("mark", ",;\t")
def test_a_log_that_a_spreadsheet_has_saved_goes_on(on, tmp_path, mark):
    text = (f'"Chip","UID","ID","Time","Animal"\r\n"hitag2", BC3B8810 ,"{FIRST}",today,Bella\r\n'
            ",,,,").replace(",", mark)
    (tmp_path / "log.csv").write_text(text, encoding="utf-16")
    assert "UTF-8" in complaint(on(S256)(*batch(2), status=2))

    (tmp_path / "log.csv").write_text(text, encoding="utf-8-sig")
    on(H2, S256)(*batch(2))
    assert (tmp_path / "log.csv").read_text().splitlines()[-1].split(mark)[:3] == [
        S256["type"], S256["id"], str(FIRST + 1)]
    assert "0 to go" in on()(*batch(2)).stdout


def test_a_tag_pulled_at_any_time_never_shares_its_id(on, tmp_path):
    pulled, other = blanks(2)
    kept = 0
    for leave_ms in range(200, 2000, 90):
        for stale in tmp_path.glob("log.csv*"):
            stale.unlink()
        run = on({**pulled, "leave_ms": leave_ms})
        run(*batch(2), "--timeout", 0.001, status=3)
        kept += (tmp_path / "log.csv.pending").exists()
        [left] = json.loads(run.path.read_text())["tags"]
        second = on(other)
        second(*batch(2), "--timeout", 0.001, status=None)
        assert emitted(on, second)[other["id"]] not in (None, emitted(on, run)[pulled["id"]])

        again = on({**left, "leave_ms": 10**7})
        again(*batch(2))
        assert {row["uid"]: row["id"] for row in logged(tmp_path)} == {
            **emitted(on, second), **emitted(on, again)}
        if kept == 2:
            break
    assert kept


def test_a_tag_that_cannot_take_an_id_uses_none(on, tmp_path):
    result = on(H1, {**S256, "pages": {"1": "C90280AA"}}, *blanks(1))(*batch(1))
    assert result.stderr.count("got no ID") == 2
    assert [row["id"] for row in logged(tmp_path)] == [str(FIRST)]


def test_a_doubtful_batch_does_not_start(on, tmp_path):
    run = on(S256)
    before = run.path.read_text()
    for words in (["FFFFFFFFFF", "--count", 2], ["999274877906943", "--count", 2],
                  [FIRST, "--count", 0], [FIRST, "--log", "log.csv"],
                  [FIRST, "--count", 1, "--log", "/dev/null"]):
        complaint(run("set-id", *words, status=2))
    run(*batch(1), "--dry-run")
    assert not (tmp_path / "log.csv").exists()

    (tmp_path / "log.csv").write_text("hitag-s256,5E6F7000,9.99E+14,2026-01-01T00:00:00Z\n")
    assert "log.csv:1: the id is not whole" in complaint(run(*batch(1), status=2))
    assert run.path.read_text() == before
