# SPDX-License-Identifier: LGPL-2.1-or-later
"""decode and plot on commands to the T5577, the EM4x05 and the HITAG clones."""

import pytest

import captures
from samples import objects

FOLDER = captures.SHARED / "cases/captures"
needs_shared = pytest.mark.skipif(not FOLDER.is_dir(), reason="../shared is missing")


def t5577(block, data, password=None, page=0):
    return (f"T5577 WRITE page {page} block {block}: {data}"
            + (f" with password {password}" if password else ""))


def em_login(password):
    return f"EM4x05 LOGIN with password {password}"


def em_write(word, data):
    return f"EM4x05 WRITE word {word}: {data}"


def mu_frames(first, second):
    return ["LOGIN with password 00000000, to 000000000000", f"WRITE SINGLE BLOCK 0: {first}",
            f"WRITE SINGLE BLOCK 1: {second}", "WRITE SINGLE BLOCK 255: 000000A0"]


BLUE = "51243648"
COPIERS = {
    "t5557_write.sr": (1340, [
        t5577(1, "FF80A007", "43523338"), t5577(2, "95DDC77C", "43523338"),
        t5577(0, "00148050", "43523338"), t5577(1, "FF80A007"), t5577(2, "95DDC77C"),
        "T5577 RESET", *mu_frames("E00501FF", "3EE3BBA9"), em_login("00000000"),
        em_write(5, "E00501FF"), em_write(6, "3EE3BBA9"), em_write(4, "0011805F")]),
    "em4305_write.sr": (1842, [
        t5577(7, "A5B4C3D2"), t5577(0, "00148050"), t5577(1, "FF81E002", "A5B4C3D2"),
        t5577(2, "8CA31522", "A5B4C3D2"), em_login("00000000"), em_write(2, "A5B4C3D2"),
        em_write(4, "0015805F"), em_login("A5B4C3D2"), em_write(5, "400781FF"),
        em_write(6, "44A8C531")]),
    "lf_sniff_blue_cloner_em4100.pm3": (8, [
        t5577(3, "00000000", BLUE, 1) + ", leading zero", t5577(7, BLUE, BLUE),
        t5577(7, BLUE, BLUE), t5577(0, "00148050", BLUE), t5577(1, "FF83C033", BLUE),
        t5577(1, "FF83C033", BLUE, 1), t5577(2, "22A646E4", BLUE), t5577(2, "22A646E4", BLUE, 1),
        t5577(3, "60000800", BLUE, 1), "T5577 RESET, leading zero", t5577(0, "00148040"),
        t5577(1, "FF83C033"), t5577(2, "22A646E4"), "T5577 RESET", em_login("00000000"),
        em_write(2, "F9DCEBA0"), em_login("F9DCEBA0"), em_write(4, "0011805F"),
        em_write(5, "CC03C1FF"), em_write(6, "27626544"), *mu_frames("CC03C1FF", "27626544"),
        "UID REQUEST, START_AUTH or SWITCH", "READ PAGE 2"]),
}


def frames_in(hitagctl, path):
    return objects(hitagctl("--json", "decode", path, status=3))


def first_meanings(frames):
    return [frame["meaning"].split(";")[0] for frame in frames]


@needs_shared
@pytest.mark.parametrize("name", COPIERS)
def test_a_copier_gives_its_frames_and_no_others(hitagctl, name):
    frames = frames_in(hitagctl, FOLDER / name)
    assert (frames[0]["start_us"] // 1000, first_meanings(frames)) == COPIERS[name]


@needs_shared
def test_an_inverted_envelope(hitagctl, tmp_path):
    name = "lf_sniff_blue_cloner_em4100.pm3"
    path = captures.write_samples(tmp_path / name,
                                  (-value for value in captures.read_samples(FOLDER / name)))
    assert first_meanings(frames_in(hitagctl, path)) == COPIERS[name][1]


@needs_shared
def test_a_plot_shows_the_whole_of_a_raw_carrier(hitagctl):
    result = hitagctl("plot", FOLDER / "t5557_write.sr")
    assert all(meaning in result.stdout for meaning in COPIERS["t5557_write.sr"][1])
    assert not result.stderr


@needs_shared
def test_our_frames_to_an_8265_are_the_copiers(hitagctl, on):
    # It starts with another configuration, so that this is written too.
    on({"type": "hitag-mu-8265", "id": "000000000000", "pages": {"255": "00000089"}})(
        "--record", "ours.vcd", "set-id", "0200F5ED8D")

    def changes(frames):
        return list(dict.fromkeys(each["bits"] for each in frames
                                  if each.get("meaning", "").startswith(("LOGIN", "WRITE SINGLE"))))

    theirs = changes(frames_in(hitagctl, FOLDER / "t5557_write.sr"))
    assert len(theirs) == 4
    assert changes(objects(hitagctl("--json", "decode", "ours.vcd"))) == theirs


def on_times(bits, start=15, gap=10, zero=24, one=56):
    """Carrier periods without and with field, in turn."""
    return [start] + [time for bit in bits.replace(" ", "")
                      for time in (one if bit == "1" else zero, gap)]


def counted(bits):
    return [55] + [time for ones in bits.replace(" ", "").split("0")[:-1]
                   for time in (18 + 32 * len(ones), 23)]


WORD = "11111111 0 " * 4 + "00000000 0"
LONGEST_RUN = "01111111 1 11111111 0 00000000 0 00000000 0 10000000 0"


@pytest.mark.parametrize("t0_us", [8, 7.45])
@pytest.mark.parametrize("times, bits, meaning", [
    (on_times, "11 0 010", "T5577 READ page 1 block 2"),
    (on_times, "11", "T5577 SEND page 1"),
    (on_times, f"10 {0xCAFE0001:032b}", "T5577 WAKE with password CAFE0001"),
    (on_times, f"10 1 {1:032b} 011", "T5577 WRITE page 0 block 3: 00000001 and LOCK it"),
    (on_times, f"10 {0x51243648:032b} 0 000", "T5577 WRITE page 0 block 0: A2486C90; or, to a "
     "chip with a password, READ page 0 block 0 with password 51243648"),
    (on_times, f"01 0 {1:032b} 000", "T5577 TEST MODE block 0: 00000001"),
    (lambda bits: on_times(bits, 31, 20, 18, 34), f"0 10 00 {7:032b} 0 001",
     "T5577 READ page 0 block 1 with password 00000007, leading zero"),
    (on_times, "10 0 1101", "unknown, or cut short"),
    (counted, "0 1001 0000000", "EM4x05 READ word 0"),
    (counted, "0 1001 0010001", "EM4x05 READ word 4"),
    (counted, "0 1001 0010000", "EM4x05 READ word 4, parity WRONG"),
    (counted, f"0 1010 {WORD}", "EM4x05 DISABLE: FFFFFFFF"),
    (counted, f"0 1100 {LONGEST_RUN}", "EM4x05 PROTECT: 0000FFFE"),
    (counted, f"0 0011 0{WORD[1:]}", "EM4x05 LOGIN with password FFFFFFFE, parity WRONG"),
])
def test_commands_that_no_copier_sends(hitagctl, tmp_path, t0_us, times, bits, meaning):
    """Each twice, with hardly a pause."""
    lines, now = ["$timescale 1 us $end $var wire 1 ! field $end $var wire 1 % demod $end",
                  "$enddefinitions $end #0 1! 0%"], 0
    for index, time in enumerate([1000, *times(bits), 300, *times(bits), 1000]):
        now += time
        lines.append(f"#{round(now * t0_us)} {index % 2}!")
    (tmp_path / "made.vcd").write_text("\n".join(lines) + "\n")

    found = [(each["bits"], each["meaning"]) for each in frames_in(hitagctl, "made.vcd")]
    assert found == [(bits.replace(" ", ""), meaning)] * 2
