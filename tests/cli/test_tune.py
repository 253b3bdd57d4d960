# SPDX-License-Identifier: LGPL-2.1-or-later
"""The gap and the waits: finding them with tune, setting them, and seeing them in status."""

import pytest

from samples import CARD, GUARDED, H1, H2, MU_ADVANCED, PET, S256, by_type, complaint, objects, only

HITAGS = [H1, H2, S256, MU_ADVANCED]
TALKING = {**S256, "animal_id": "999000000112233"}
GUARDED_H2 = {**H2, "pages": {"1": "11223344"}}
DEFAULTS = {"gap-t0": 7, "reset-us": 10000, "settle-us": 0, "wait-t0": 0}


@pytest.mark.parametrize("tag", HITAGS, ids=by_type)
def test_an_ideal_channel_keeps_the_defaults(on, tag):
    run = on(tag)
    before = run.path.read_bytes()
    found = only(run("--json", "tune"))
    assert (found["id"], found["timings"]) == (tag["id"], DEFAULTS)
    assert found["ranges"]["gap-t0"] == {"least": 4, "most": 10}
    for trial in found["trials"]:
        works = trial["timing"] != "gap-t0" or trial["value"] <= 10
        assert (trial["works"], trial["good"]) == (works, trial["tries"] if works else 0)
        assert trial["margin"] > 90 or not works
    assert run.path.read_bytes() == before


@pytest.mark.parametrize("tag", [*HITAGS, TALKING, GUARDED, GUARDED_H2], ids=by_type)
@pytest.mark.parametrize("channel, least, most, chosen", [
    ({"least_gap": 9}, 9, 10, 10), ({"gap_fill": 6}, 10, 14, 12)])
def test_the_middle_of_the_gaps_that_work_is_chosen(on, tag, channel, least, most, chosen):
    found = only(on(tag, **channel)("--json", "tune"))
    assert (found["type"], found["timings"]) == (tag["type"], {**DEFAULTS, "gap-t0": chosen})
    assert found["ranges"]["gap-t0"] == {"least": least, "most": most}


def test_a_tag_that_needs_a_longer_reset_gets_it_with_a_margin(on):
    found = only(on({**S256, "reset_ms": 14})("--json", "tune"))
    assert found["ranges"]["reset-us"]["least"] == 15000 and found["timings"]["reset-us"] == 20000


def test_the_output_is_a_configuration(field, bus, hitagd, hitagctl, tmp_path, top):
    path = field(S256, gap_fill=5)
    text = hitagctl("--device", f"sim:{path}", "tune").stdout
    found = only(hitagctl("--device", f"sim:{path}", "--json", "tune"))
    assert text.endswith(found["config"]) and found["timings"]["gap-t0"] == 12

    hitagd(path, field(), config=(top / "systemd/hitagd.conf").read_text() + text)
    tuned, other = objects(hitagctl("--bus", bus.address, "--json", "status"))
    assert tuned["timings"] == tuned["timings_in_use"] == found["timings"]
    assert tuned["tags"] == [S256] and other["timings"] == DEFAULTS
    assert "--reader" in complaint(hitagctl("--bus", bus.address, "tune", status=2))

    private = only(hitagctl("--device", f"sim:{path}", "--config", "hitagd.conf", "--json"))
    assert private["timings_in_use"] == found["timings"] and private["tags"] == [S256]


def test_a_bad_configuration_is_named(on, hitagctl, tmp_path):
    (tmp_path / "bad.conf").write_text("[timing]\ngap-t0 = 3\n")
    assert "bad.conf:2: gap-t0" in complaint(on()("--config", "bad.conf", "list", status=2))
    assert "none.conf" in complaint(on()("--config", "none.conf", "list", status=2))
    assert "--device" in complaint(hitagctl("--config", "bad.conf", "list", status=2))


@pytest.mark.parametrize("tag", [CARD, PET], ids=by_type)
def test_no_gap_applies_to_a_tag_that_only_talks(on, tag):
    assert "no gap" in on(tag)("tune").stdout
    found = only(on(tag)("--json", "tune"))
    assert (found["id"], found["timings"], found["config"]) == (tag["id"], {}, "")


def test_it_needs_one_tag_that_stays(on):
    assert "no tag" in complaint(on()("tune", status=3))
    assert "no tag" in complaint(on(scene="noisy")("tune", status=3))
    assert "does not answer" in complaint(on({**S256, "leave_ms": 3000})("tune", status=3))
    assert "--tag" in complaint(on(S256, H1)("tune", status=5))
    assert only(on(S256, H1)("--json", "tune", "--tag", H1["id"]))["id"] == H1["id"]
