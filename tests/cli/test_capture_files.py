# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl decode and plot on each kind of capture file."""

import json
import os
import random
import struct
import zipfile

import pytest

import captures

REAL = captures.SHARED / "cases/captures"
needs_shared = pytest.mark.skipif(not REAL.is_dir(), reason="../shared is missing")


def ids(result):
    objects = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.returncode in (0, 3), result.stderr
    return [each["id"] for each in objects if "id" in each]


@needs_shared
@pytest.mark.parametrize("name, expected", [
    ("em4100_010784f221_card.sr", ["010784F221"]), ("em4100_0200f5ed8d.sr", ["0200F5ED8D"]),
    ("lf_EM4102-1.wav", ["010872E77C"]),
    ("Red354.ask.raw", ["56009F4EA2"]), ("Nothing.ask.raw", [])])
def test_real_files(hitagctl, name, expected):
    assert ids(hitagctl("decode", "--json", REAL / name, status=None)) == expected
    assert all(each in hitagctl("plot", REAL / name).stdout for each in expected)


ID = "0B5C19E275"


def frame(number):
    digits = [int(digit, 16) for digit in number]
    columns = 0
    for digit in digits:
        columns ^= digit
    return "1" * 9 + "".join(f"{n:04b}{n.bit_count() % 2}" for n in digits) + f"{columns:04b}0"


def chips(bits, count=640, first=21):
    return [int(bits[(first + n // 2) % len(bits)]) ^ n % 2 for n in range(count)]


def changes(levels):
    """Times in µs, with the level from then on."""
    return [(256 * n, level) for n, level in enumerate(levels) if n == 0 or levels[n - 1] != level]


LEVELS = chips(frame(ID))


def session(path, members=None, rate="250 kHz"):
    samples = b"".join(struct.pack("<H", level << 9) * 64 for level in LEVELS)
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        file.writestr("metadata", f"[device 1]\ncapturefile = logic-1\nsamplerate = {rate}\n"
                                  "probe1 = idle\nprobe10 = tag\nunitsize = 2\n")
        for name, part in (members or {"logic-1": slice(None)}).items():
            file.writestr(name, samples[part])


def chunked_session(path):
    session(path, {f"logic-1-{n + 1}": slice(7001 * n, 7001 * (n + 1)) for n in range(12)})


def flipper_raw(path):
    rises = changes(LEVELS)[1 - LEVELS[0]:]
    data = b"".join(bytes([length & 127 | 128, length >> 7])
                    for (a, _), (b, _), (c, _) in zip(rises[::2], rises[1::2], rises[2::2])
                    for length in (b - a, c - a))
    blocks = [data[n:n + 200] for n in range(0, len(data), 200)]
    path.write_bytes(b"RIFL" + struct.pack("<IffI", 1, 125000, 0.5, 2048)
                     + b"".join(struct.pack("<I", len(block)) + block for block in blocks))


def cut_flipper_raw(path):
    flipper_raw(path)
    os.truncate(path, 30)


def wav(rate, code, scale, channels=1):
    def write(path):
        data, mean = b"", 0.0
        for n in range(len(LEVELS) * 256 * rate // 10**6):
            level = LEVELS[n * 10**6 // (256 * rate)]
            mean += (level - mean) * 1500 / rate
            value = scale * (level - mean)
            data += struct.pack(f"<{channels}{code}", *[0] * (channels - 1),
                                value if code == "f" else int(value))
        size = struct.calcsize(code)
        path.write_bytes(b"RIFF" + struct.pack(
            "<I8sIHHIIHH4sI", 36 + len(data), b"WAVEfmt ", 16, 3 if code == "f" else 1, channels,
            rate, rate * size * channels, size * channels, 8 * size, b"data", len(data)) + data)

    return write


def table(head, row, encoding="utf-8"):
    return lambda path: path.write_text(
        head + "".join(row(*change) + "\r\n" for change in changes(LEVELS)), encoding=encoding)


KINDS = {
    "old.sr": session, "chunks.sr": chunked_session, "a.ask.raw": flipper_raw,
    "card.wav": wav(44100, "h", 300), "stereo.wav": wav(192000, "i", 1e9, 2),
    "float.wav": wav(96000, "f", 0.5),
    "trigger.csv": table("Time [s],A,B\n", lambda us, level: f"{us / 1e6 - 0.05:.9f},0,{level}"),
    "sheet.csv": table("My fob\nZeit [ms];A\n", lambda us, level:
                       f"{us / 1e3};{level};".replace(".", ","), "utf-16"),
    "moved.csv": table("A,Time [us],Note\n", lambda us, level: f"{level},{us},{'x' * (us % 3)}"),
    "mixed.csv": table(",Time [s],Volts,A\n", lambda us, level:
                       f"{us // 256},{us / 1e6},{0.1 + 3 * level},{level}"),
    "bare.csv": table("", lambda us, level: f"{us / 1e6:e}\t{level}"),
    "samples.csv": lambda path: path.write_text("; Samplerate: 31.25 kHz\nlogic\n" + "".join(
        f"{level}\n" * 8 for level in LEVELS)),
}


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_by_name_and_through_a_pipe(hitagctl, tmp_path, name):
    KINDS[name](tmp_path / name)
    assert ids(hitagctl("decode", "--json", name)) == [ID]
    assert ID in hitagctl("plot", name).stdout
    content = (tmp_path / name).read_bytes().decode("latin-1")
    assert ids(hitagctl("decode", "--json", "-", input=content, encoding="latin-1")) == [ID]


@pytest.mark.parametrize("name, write, cause", [
    ("a", lambda path: path.write_bytes(random.Random(1).randbytes(5000)), "no known kind"),
    ("a.sr", lambda path: path.write_text("hello"), "no zip"),
    ("a.sr", lambda path: session(path, rate="fast"), "no samplerate"),
    ("a.sr", lambda path: session(path, {"logic-1-1": slice(2), "logic-1-3": slice(2)}), "chunk 2"),
    ("a.ask.raw", cut_flipper_raw, "cut short"),
    ("a.wav", lambda path: path.write_text("RIFF"), "no WAV"),
    ("a.csv", table("", lambda us, level: f"{us},{level}"), "no unit"),
    ("a.csv", table("", lambda us, level: f"{us}.5,{3.3 * level}"), "no level"),
], ids=lambda value: value if isinstance(value, str) else "")
def test_a_broken_file_gets_its_cause(hitagctl, tmp_path, name, write, cause):
    write(tmp_path / name)
    (line,) = hitagctl("decode", name, status=2).stderr.splitlines()
    assert f"{name}:" in line and cause in line


@pytest.mark.parametrize("bits, expected", [
    (frame(ID) + frame("3A6D19E276"), [ID, "3A6D19E276"]),
    (frame(ID) + frame("0B5C19E27A")[:-2] + "11", [ID]),
    (frame(ID) + f"{0x7E71 << 48:064b}", [ID])])
@pytest.mark.parametrize("wander_us", [0, 17])
def test_a_long_card_gives_its_ids_and_no_other(hitagctl, tmp_path, bits, expected, wander_us):
    rng, late, edges = random.Random(1), 0.0, []
    for time, level in changes(chips(bits, 1500)):
        edges.append((round(1000 + time + (late := late + rng.gauss(0, wander_us))), level))
    path = captures.write_edges(tmp_path / "card.vcd", edges)
    assert sorted(ids(hitagctl("decode", "--json", path))) == expected


def test_tags_that_follow_each_other_within_a_window(hitagctl, tmp_path):
    numbers, edges = [ID, "3A6D19E276", "61008EB2F9"], [(0, 0)]
    for number, count in zip(numbers, [300, 460, 280]):
        start = edges[-1][0] + 3000
        edges += [(start + time, level) for time, level in changes(chips(frame(number), count))]
    path = captures.write_edges(tmp_path / "tags.vcd", edges)
    assert ids(hitagctl("decode", "--json", path)) == numbers
