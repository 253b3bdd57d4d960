# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl decode: real captures, spoilt ones, our own recordings, and broken files."""

import json
import random

import pytest

import captures

needs_shared = pytest.mark.skipif(not captures.SHARED.is_dir(), reason="../shared is missing")
SNIFF = captures.SHARED / "captures/analog/lf_sniff_ht2-BC3B8810-rfidler-reader.pm3"
LOGIC = captures.SHARED / "captures/logic/em4100_8400043916_keyfob.vcd"
VCD_HEAD = "$timescale 1 us $end $var wire 1 ! a $end $enddefinitions $end\n"


class Decoded:
    def __init__(self, result):
        objects = [json.loads(line) for line in result.stdout.splitlines()]
        self.objects = [each for each in objects if "id" in each]
        self.tags = [(each["type"], each["id"]) for each in self.objects]
        self.frames = [each for each in objects if "from" in each]
        self.bits = [(each["from"], each["bits"]) for each in self.frames]
        self.meanings = "\n".join(each["meaning"] for each in self.frames)
        assert len(self.tags) + len(self.frames) == len(objects)
        assert result.returncode == (0 if self.tags else 3), result.stderr


@pytest.fixture
def decode(hitagctl):
    return lambda *args, **keys: Decoded(hitagctl("decode", "--json", *args, status=None, **keys))


@pytest.fixture
def record(hitagctl, field, decode, tmp_path):
    def run(tags, *args, key=(), status=0, **keys):
        hitagctl("--device", f"sim:{field(*tags, **keys)}", "--record", "r.vcd", *args,
                 status=status)
        return decode(tmp_path / "r.vcd", *key)

    return run


def expected(capture):
    return [] if capture.id == "-" else [(capture.type, capture.id)]


@needs_shared
def test_every_real_capture_gives_its_id_and_no_other(decode):
    assert len(captures.real_captures()) >= 24
    for capture in captures.real_captures():
        decoded = decode(capture.path)
        assert decoded.tags == expected(capture), capture.path
        if not capture.type.startswith("hitag"):
            assert all(sender == "tag" for sender, _ in decoded.bits), capture.path


@needs_shared
@pytest.mark.parametrize("name, vector", [
    ("frames/lf_HitagS256_dump.trace", "real-hitags-plain-read"),
    ("frames/lf_hitag_crypto_dump.trace", "real-hitag2-crypto-read"),
    ("analog/lf_sniff_ht2-BC3B8810-rfidler-reader.pm3", "real-hitag2-password-login"),
    ("analog/lf_EM4102-1.pm3", "real-em4100"),
    ("analog/lf_EM4x05.pm3", "real-fdxb-eartag"),
    ("analog/lf_FDXB_Bio-Thermo.pm3", "real-fdxb-datablock"),
    ("analog/lf_HomeAgain.pm3", "real-fdxb-pet-implant"),
])
def test_real_frames_bit_for_bit(decode, name, vector):
    assert decode(captures.SHARED / "captures" / name).bits == captures.read_vector(vector)


@needs_shared
@pytest.mark.parametrize("vector, tags, phrases", [
    ("real-hitag2-crypto-read", [("hitag2", "10BDA810")],
     ["the factory key", "READ PAGE 7\npage 7 = 11223344"]),
    ("derived-hitag1-plain", [("hitag1", "2C680DB4")],
     ["WRITE PAGE 32\nACK\ndata for page 32: 11223344\nACK", "HALT\nACK"]),
    ("derived-hitag2-password-write", [("hitag2", "BC3B8810")],
     ["WRITE PAGE 4\necho\ndata for page 4: 11223344", "INVERTED 4\npage 4 = 11223344"]),
    ("derived-hitags-auth-advanced", [("hitag-s256", "21A5B473")], ["CON2 00, password AA4854"]),
    ("derived-hitags-auth-standard", [("hitag-s256", "21A5B473")], ["CON2 00, password AA4854"]),
    ("derived-hitags-write", [("hitag-s256", "21A5B473")], ["page 4 = FF8000D8, CRC right"]),
    ("derived-hitagu-read-login-write", [("hitag-mu-advanced-plus", "040123456789")],
     ["LOGIN with password FFFFFFFF, to 040123456789\ndone", "from block 4: 12345678"]),
    ("partial-hitags-clone-reader-frames", [], ["16 bits of 95D30000", "SELECT 95D32408"]),
    ("partial-hitagu-clone-reader-frames", [],
     ["LOGIN with password 00000000", "BLOCK 255: 000001A0"]),
])
def test_vectors_are_annotated(decode, tmp_path, vector, tags, phrases):
    frames = captures.read_vector(vector)
    decoded = decode(captures.write_trace(tmp_path / "v.trace", frames))
    assert (decoded.bits, decoded.tags) == (frames, tags)
    for phrase in phrases:
        assert phrase in decoded.meanings


@needs_shared
def test_an_answer_with_a_wrong_crc_is_said_to_be_wrong(decode, tmp_path):
    frames = captures.read_vector("real-hitags-plain-read")[2:4]
    frames[1] = ("tag", "0" + frames[1][1][1:])
    decoded = decode(captures.write_trace(tmp_path / "v.trace", frames))
    assert "CRC WRONG" in decoded.meanings and decoded.tags == []


@needs_shared
@pytest.mark.parametrize("spoil", [
    lambda samples: [-sample for sample in samples],
    lambda samples: [sample / 8 + 50 for sample in samples],
    lambda samples: captures.resampled(samples, 134.2 / 125),
    lambda samples: captures.resampled(samples, 125 / 134.2),
    lambda samples: samples[:4400],
], ids=["inverted", "weak", "fast", "slow", "short"])
def test_envelopes_of_other_receivers(decode, tmp_path, spoil):
    for capture in captures.real_captures():
        if capture.path.suffix == ".pm3":
            samples = spoil(captures.read_samples(capture.path)[:12000])
            path = captures.write_samples(tmp_path / "s.pm3", samples)
            assert decode(path).tags == expected(capture), capture.path


@needs_shared
def test_noise_as_strong_as_the_signal_is_read_and_more_gives_no_wrong_id(decode, tmp_path):
    rng = random.Random(1)
    for capture in captures.real_id_captures(".pm3"):
        samples = captures.read_samples(capture.path)[:16000]
        for strength in 1, 2.5, 4:
            path = tmp_path / "s.pm3"
            tags = decode(captures.write_samples(path, captures.noisy(samples, strength, rng))).tags
            assert tags == expected(capture) or (strength > 1 and tags == []), capture.path


@needs_shared
def test_a_noisy_sniff(decode, tmp_path):
    samples = captures.noisy(captures.read_samples(SNIFF), 0.15, random.Random(1))
    decoded = decode(captures.write_samples(tmp_path / "s.pm3", samples))
    assert decoded.bits == captures.read_vector("real-hitag2-password-login")


@needs_shared
def test_late_edges_and_spikes(decode, tmp_path):
    rng = random.Random(1)
    for capture in captures.real_id_captures(".vcd"):
        edges = captures.first_ms(captures.read_edges(capture.path), 100)
        for spoilt in captures.delayed(edges, 180, rng), captures.spiked(edges, 0.3, rng):
            path = captures.write_edges(tmp_path / "e.vcd", spoilt)
            assert decode(path).tags == expected(capture), capture.path


@needs_shared
def test_tags_one_after_another_with_years_between(decode, tmp_path):
    edges, start = [], 0
    for pause_us, capture in zip([0, 0, 10**6, 10**14, 300], captures.real_id_captures(".vcd")):
        start += pause_us
        edges += [(start + time, level) for time, level in captures.read_edges(capture.path)]
        start = edges[-1][0] + 1
    assert decode(captures.write_edges(tmp_path / "e.vcd", edges)).tags == [
        tag for capture in captures.real_id_captures(".vcd") for tag in expected(capture)]


@needs_shared
@pytest.mark.parametrize("scale, factor, value", [
    ("1ns", 1000, "{}!"), ("\n 10\n ps\n", 100000, "b{} !"), ("4 us", 0.25, "x! {}! r1.5 %")])
def test_other_ways_to_write_vcd(decode, tmp_path, scale, factor, value):
    body = "".join(f"#{round(time * factor)}\n{value.format(level)}\n"
                   for time, level in captures.read_edges(LOGIC))
    (tmp_path / "e.vcd").write_text(
        f"META samplerate: 1\n$timescale {scale} $end $var reg 8 % bus [7:0] $end\n"
        f"$var wire 1 ! D0 $end $enddefinitions $end $dumpvars b0 % $end $comment #9 $end\n{body}")
    assert decode("e.vcd").tags == [("em4100", "8400043916")]


@needs_shared
@pytest.mark.parametrize("path", [SNIFF, LOGIC], ids=["pm3", "vcd"])
@pytest.mark.parametrize("encoding, end", [("utf-8-sig", "\r\n"), ("utf-16", " \r\n\r\n")])
def test_files_as_editors_save_them_and_without_a_suffix(decode, tmp_path, path, encoding, end):
    (tmp_path / "saved").write_bytes(path.read_text().replace("\n", end).encode(encoding))
    assert decode("saved").frames == decode(path).frames != []


@needs_shared
def test_a_pipe_and_a_trace_without_a_suffix(decode, tmp_path):
    assert decode("/dev/stdin", input=LOGIC.read_text()).tags == [("em4100", "8400043916")]
    captures.write_trace(tmp_path / "t", captures.read_vector("real-hitags-plain-read"))
    assert decode("t").tags == [("hitag-s256", "21A5B473")]


@needs_shared
def test_for_people_and_filtered(hitagctl):
    text = hitagctl("decode", SNIFF).stdout
    assert "reader  password 4D494B52" in text and text.endswith("\nhitag2 BC3B8810\n")
    hitagctl("decode", SNIFF, "--family", "hitag2", "--tag", "bc3b8810")
    hitagctl("decode", SNIFF, "--family", "em4100", status=3)
    hitagctl("decode", SNIFF, "--tag", "BC3B8811", status=3)


@pytest.mark.parametrize("kind, uid, page", [
    ("hitag1", "2C680DB4", 32), ("hitag2", "BC3B8810", 4), ("hitag-s256", "21A5B473", 4),
    ("hitag-s2048", "00000000", 63), ("hitag-mu-advanced-plus", "040123456789", 4)])
@pytest.mark.parametrize("channel", [
    {}, {"carrier_hz": 134200, "inverted": True, "jitter_us": 15, "delay_us": 60}],
    ids=["ideal", "real"])
def test_a_recorded_write(record, kind, uid, page, channel):
    decoded = record([{"type": kind, "id": uid}], "write", page, "CAFEF00D", **channel)
    assert decoded.tags == [(kind, uid)]
    assert "unknown" not in decoded.meanings and "WRONG" not in decoded.meanings
    assert {frame["from"] for frame in decoded.frames if "CAFEF00D" in frame["meaning"]} == {
        "reader", "tag"}
    times = [frame["start_us"] for frame in decoded.frames]
    assert times == sorted(times)


def test_hitag2_is_deciphered_only_with_the_right_key(record, decode):
    tag = {"type": "hitag2", "id": "10BDA810",
           "pages": {"1": "33445566", "2": "00001122", "3": "0EAA4854", "5": "0BADCAFE"}}
    right = record([tag], "read", "5", "--key", "112233445566", key=("--key", "112233445566"))
    assert "the given key" in right.meanings and "page 5 = 0BADCAFE" in right.meanings
    assert any(frame.get("plain") == f"{0x0BADCAFE:032b}" for frame in right.frames)
    for decoded in decode("r.vcd"), decode("r.vcd", "--key", "112233445567"):
        assert decoded.tags == [("hitag2", "10BDA810")] and decoded.bits == right.bits
        assert "enciphered page" in decoded.meanings and "0BADCAFE" not in decoded.meanings


@pytest.mark.parametrize("kind, digits", [
    ("hitag-s256", 8), ("hitag1", 8), ("hitag-mu-advanced", 12)])
@pytest.mark.parametrize("channel", [{}, {"jitter_us": 15, "noise_per_sec": 300}],
                         ids=["ideal", "noisy"])
def test_an_inventory_shows_every_tag_and_no_phantom(record, kind, digits, channel):
    rng = random.Random(2)
    numbers = [rng.getrandbits(4 * digits) for _ in range(30)] + [0x1000, 0x1001, 0x1002]
    tags = [{"type": kind, "id": f"{number:0{digits}X}", "coupling": rng.uniform(0.3, 1)}
            for number in numbers]
    decoded = record(tags, "list", **channel)
    assert sorted(number for _, number in decoded.tags) == sorted(tag["id"] for tag in tags)
    assert all(kind.startswith(found) for found, _ in decoded.tags)
    assert any("collided" in frame for frame in decoded.frames)


@pytest.mark.parametrize("tag", [
    {"type": "em4100", "id": "0000000001"}, {"type": "fdx-b", "id": "999000000112233"}])
def test_a_tag_that_only_talks_is_no_hitag(record, tag):
    assert record([tag], "list").tags == [(tag["type"], tag["id"])]


def test_an_id_in_memory_is_not_an_id_on_the_air(record):
    pages = dict(zip("4567", ["FF8000D8", "0031DD80"] * 2))
    decoded = record([{"type": "hitag-s256", "id": "21A5B473", "pages": pages}], "dump")
    assert decoded.objects == [{"type": "hitag-s256", "id": "21A5B473"}]


def test_a_hitag_that_emits_an_animal_id_is_one_tag(record):
    decoded = record([{"type": "hitag-s256", "id": "21A5B473"}], "set-id", "999000000112233")
    assert decoded.objects == [
        {"type": "hitag-s256", "id": "21A5B473", "animal_id": "999000000112233"}]


def test_noise_holds_no_tag(record):
    for seed in range(5):
        assert record([], "list", status=3, noise_per_sec=4000, seed=seed).tags == []


@pytest.mark.parametrize("name, content, cause", [
    ("a.vcd", b"", "empty"),
    ("a.pm3", b"\n", "empty"),
    ("a.trace", b"", "empty"),
    ("a.txt", b"hello\n", "no known kind"),
    ("a.vcd", b"hello\n", "a.vcd:1: not a VCD"),
    ("a.vcd", b"$timescale 1 us", "$end is missing"),
    ("a.vcd", b"$timescale 1 day $end", "no timescale"),
    ("a.vcd", b"$var wire 1 ! a $end $enddefinitions $end", "no $timescale"),
    ("a.vcd", b"$timescale 1 us $end $enddefinitions $end", "no wire"),
    ("a.vcd", f"{VCD_HEAD}#5 1!\n#4 0!\n".encode(), "a.vcd:3: time goes backwards"),
    ("a.vcd", f"{VCD_HEAD}#{10**30}\n".encode(), "100 years"),
    ("a.vcd", f"{VCD_HEAD}#1.5\n".encode(), "whole number"),
    ("a.vcd", "".join(f"$var wire 1 w{n} a $end\n" for n in range(257)).encode(), "limit of 256"),
    ("a.pm3", b"1\n2\nthree\n", "a.pm3:3: a sample"),
    ("a.pm3", b"99999\n", "a sample"),
    ("a.trace", bytes(6) + b"\4\0\1", "cut short"),
    ("a.trace", bytes(6) + b"\xff\x7f" + bytes(40000), "longer than any"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_broken_file_gets_one_line(hitagctl, tmp_path, name, content, cause):
    (tmp_path / name).write_bytes(content)
    (line,) = hitagctl("decode", name, status=2).stderr.splitlines()
    assert name in line and cause in line


def test_a_missing_file_and_a_folder(hitagctl, tmp_path):
    assert "gone.vcd" in hitagctl("decode", "gone.vcd", status=2).stderr
    assert str(tmp_path) in hitagctl("decode", tmp_path, status=2).stderr


@pytest.mark.parametrize("family, tag", [
    ("hitag2", {"type": "hitag2", "id": "BC3B8810"}),
    ("hitag1", {"type": "hitag1", "id": "2C680DB4"}),
    ("hitag-s", {"type": "hitag-s256", "id": "21A5B473"}),
    ("hitag-mu", {"type": "hitag-mu-advanced", "id": "040123456789"})])
def test_sniffs_of_every_family_by_modelled_receivers(record, decode, tmp_path, family, tag):
    recorded = record([tag], "--family", family, "read", "0")
    for sniffer in (captures.Sniffer(), captures.Sniffer(load=-0.1, droop=60),
                    captures.Sniffer(gain=700, load=0.15, decay=2),
                    captures.Sniffer(droop=8, decay=2, longer_gaps=5)):
        path = captures.write_samples(tmp_path / "s.pm3", sniffer.sniff(tmp_path / "r.vcd"))
        assert decode(path, "--family", family).tags == recorded.tags != [], sniffer


REAL_EDGES = captures.SHARED / "cases/real-edges"
REAL_UID = "A5020462"


@needs_shared
@pytest.mark.parametrize("name", ["adv-whole", "std-whole", "adv-a", "adv-b"])
def test_real_edges_give_the_uid_without_the_first_start_bits(decode, name):
    assert [number for _, number in decode(REAL_EDGES / f"{name}.vcd").tags] == [REAL_UID]


@needs_shared
def test_a_family_that_cannot_be_told_is_called_a_guess(hitagctl):
    assert "is a guess" in hitagctl("decode", REAL_EDGES / "std-whole.vcd").stdout
    assert '"type_is_guess":true' in hitagctl("decode", "-j", REAL_EDGES / "std-whole.vcd").stdout
    assert "guess" not in hitagctl("decode", "-j", REAL_EDGES / "adv-whole.vcd").stdout


@needs_shared
@pytest.mark.parametrize("name, most_lost", [
    ("std-a", 1), ("std-b", 1), ("adv1-released", 2), ("std-released", 4), ("std-merged", 10),
    ("std-first", 20)])
def test_real_edges_that_lose_the_first_bits_give_the_rest_and_no_id(decode, name, most_lost):
    decoded = decode(REAL_EDGES / f"{name}.vcd")
    (bits,) = [bits for sender, bits in decoded.bits if sender == "tag"]
    lost = bits.count("?")
    assert 0 < lost <= most_lost and decoded.tags == []
    assert bits == "?" * lost + f"{int(REAL_UID, 16):032b}"[lost:]


@needs_shared
@pytest.mark.parametrize("name, tags", [
    ("ttf-reset", [("em4100", "000000204C")]), ("none-blip", []), ("none-chatter", [])])
def test_real_edges_without_an_answer(decode, name, tags):
    decoded = decode(REAL_EDGES / f"{name}.vcd")
    assert decoded.tags == tags and decoded.frames[0]["meaning"].endswith("no answer")
