# SPDX-License-Identifier: LGPL-2.1-or-later
"""Each limit on a file in docs/limits.md, under a cap on memory and on processor time."""

import json
import re
import resource
import struct
import subprocess
import zipfile
from typing import Any

import pytest

KIB, MIB, GIB = 1 << 10, 1 << 20, 1 << 30
MEMORY_CAP = 256 * MIB
SECONDS_CAP = 20
TAG = {"type": "hitag-s256", "id": "21A5B473"}
VCD_HEAD = "$timescale 1 s $end\n$var wire 1 ! demod $end\n$enddefinitions $end\n"

FIELD = "hitagctl --device sim:FILE --family em4100 list"
DUMP = "hitagctl --device sim:tag.json restore FILE --dry-run"
DECODE = "hitagctl decode FILE"
CONFIG = "hitagd --check --config FILE"
KEYS = "hitagd --check --config keys-of.conf"


def padded(text, size):
    return text + ((" " * 1023 + "\n") * (size // KIB + 1))[:size - len(text)]


def field_with(**keys):
    return json.dumps(TAG | keys)


def tags(count):
    away = {"type": "hitag-s32", "enter_ms": 1e9}
    return json.dumps({"tags": [away | {"id": f"{n:08X}"} for n in range(count)]})


def visits(count):
    return field_with(presentations=[{"enter_ms": 2 * n, "leave_ms": 2 * n + 1}
                                     for n in range(count)])


def nested(depth):
    return field_with()[:-1] + ', "note": ' + "[" * (depth - 1) + "]" * (depth - 1) + "}"


def wires(count):
    return "".join(f"$var wire 1 w{n} w{n} $end\n" for n in range(count - 1)) + VCD_HEAD + "#0 0!\n"


def trace_record(size):
    return bytes(6) + size.to_bytes(2, "little") + bytes(size + (size + 7) // 8)


def wav(seconds, channels=1):
    size = 100 * seconds * channels
    return b"RIFF" + struct.pack("<I8sIHHIIHH4sI", 36 + size, b"WAVEfmt ", 16, 1, channels, 100,
                                 100 * channels, channels, 8, b"data", size) + bytes(size)


# The limit as the manual and the message give it, as a number, and the file that reaches a number.
COUNTED: dict[str, tuple[Any, ...]] = {
    "field-size": ("16 MiB", 16 * MIB, "json", FIELD, lambda n: padded(field_with(), n)),
    "field-tags": ("10000", 10000, "json", FIELD, tags),
    "presentations": ("10000", 10000, "json", FIELD, visits),
    "nesting": ("16", 16, "json", FIELD, nested),
    "containers": ("50000", 50000, "json", FIELD, lambda n: field_with(note=[{}] * (n - 2))),
    "values": ("500000", 500000, "json", FIELD, lambda n: field_with(note=[0] * (n - 2))),
    "dump-size": ("1 MiB", MIB, "json", DUMP,
                  lambda n: padded(field_with(pages={"4": "0" * 8}), n)),
    "line": ("1 MiB", MIB, "conf", KEYS, lambda n: "#" * n),
    "wires": ("256", 256, "vcd", DECODE, wires),
    "years": ("100 years", 100, "vcd", DECODE, lambda n: f"{VCD_HEAD}#0 0!\n#{n * 31536000} 1!\n"),
    "csv-wires": ("256", 256, "csv", DECODE, lambda n: "0.5" + ",0" * n),
    "csv-header": ("100", 100, "csv", DECODE, lambda n: "title\n" * n + "0.5,1"),
    "wav-length": ("120", 120, "wav", DECODE, wav),
    "wav-channels": ("64", 64, "wav", DECODE, lambda n: wav(1, n)),
    "trace-frame": ("232", 232, "trace", DECODE, trace_record),
    "config-size": ("1 MiB", MIB, "conf", CONFIG, lambda n: padded("", n)),
    "config-line": ("196", 196, "conf", CONFIG,
                    lambda n: "[daemon]\n" + "device = sim:".ljust(n, "x") + "\n"),
    "readers": ("128", 128, "conf", CONFIG,
                lambda n: "[daemon]\n" + "".join(f"device = /dev/lfafe{i}\n" for i in range(n))),
    "key-file-size": ("16 MiB", 16 * MIB, "conf", KEYS, lambda n: padded("", n)),
    "keys": ("50000", 50000, "conf", KEYS,
             lambda n: "".join(f"[{i:08X}]\nkey = 0123456789AB\n" for i in range(n))),
    "secret-size": ("64 KiB", 64 * KIB, "txt", "hitagctl --device sim:tag.json --key @FILE read 4",
                    lambda n: padded("0123456789AB", n)),
}
# Too large to write out, so only the refusal is tried, on a file with a hole.
SIZES = {"vcd": ("16 GiB", 16 * GIB), "pm3": ("512 MiB", 512 * MIB), "trace": ("16 MiB", 16 * MIB),
         "csv": ("16 GiB", 16 * GIB), "sr": ("1 GiB", GIB), "wav": ("1 GiB", GIB),
         "ask.raw": ("256 MiB", 256 * MIB)}


def cap():
    resource.setrlimit(resource.RLIMIT_DATA, (MEMORY_CAP, MEMORY_CAP))
    resource.setrlimit(resource.RLIMIT_CPU, (SECONDS_CAP, SECONDS_CAP))


@pytest.fixture
def run(build, tmp_path):
    def capped(command, path):
        (tmp_path / "tag.json").write_text(field_with())
        (tmp_path / "keys-of.conf").write_text(f"[daemon]\nkey-file = {path}\n")
        program, *words = command.replace("FILE", str(path)).split()
        return subprocess.run([build / program, *words], cwd=tmp_path, preexec_fn=cap, text=True,
                              stdin=subprocess.DEVNULL, capture_output=True, timeout=300,
                              check=False)

    return capped


def write(path, content):
    path.touch(0o600)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


def assert_refused(result, path, stated, top):
    assert result.returncode == 2, result.stderr
    assert result.stderr.count("\n") == 1 and str(path) in result.stderr
    assert re.search(rf"\b{stated}\b", result.stderr.replace(str(path), "")), result.stderr
    assert f"| {stated}" in (top / "docs/limits.md").read_text().replace(",", "")


@pytest.mark.parametrize("name", COUNTED)
def test_the_limit_is_taken_and_one_more_is_refused(name, run, tmp_path, top):
    stated, limit, suffix, command, content = COUNTED[name]
    path = tmp_path / f"input.{suffix}"
    taken = run(command, write(path, content(limit)))
    assert taken.returncode in (0, 3), taken.stderr
    assert_refused(run(command, write(path, content(limit + 1))), path, stated, top)
    path.unlink()


def test_too_many_samples_are_refused(run, tmp_path, top):
    path = write(tmp_path / "input.pm3", "0\n" * 15000001)
    assert_refused(run(DECODE, path), path, "15000000", top)
    path.unlink()


@pytest.mark.parametrize("stated", ["4 GiB", "8 MiB", "64 KiB"])
def test_a_zip_that_would_take_too_much_is_refused(stated, run, tmp_path, top):
    path = tmp_path / "input.sr"
    with zipfile.ZipFile(path, "w") as file:
        file.writestr("metadata", padded("[device 1]\ncapturefile=a\nsamplerate=1 MHz\nprobe1=a\n"
                                         "unitsize=1\n", 64 * KIB + (stated == "64 KiB")))
        for number in range(1, 300 if stated == "8 MiB" else 4):
            file.writestr(f"a-{number}", b"0")
            file.filelist[-1].comment = b"x" * 32000
            file.filelist[-1].file_size = GIB * 3 // 2
    assert_refused(run(DECODE, path), path, stated, top)


@pytest.mark.parametrize("suffix", SIZES)
def test_a_huge_capture_is_refused_unread(suffix, run, tmp_path, top):
    stated, limit = SIZES[suffix]
    path = tmp_path / f"input.{suffix}"
    with open(path, "wb") as file:
        file.truncate(limit + 1)
    assert_refused(run(DECODE, path), path, stated, top)
    path.unlink()


@pytest.mark.parametrize("command", [FIELD, DUMP, DECODE, CONFIG])
def test_an_endless_file_is_refused(command, run, tmp_path):
    path = tmp_path / "endless"
    path.symlink_to("/dev/zero")
    result = run(command, path)
    assert result.returncode == 2 and str(path) in result.stderr, result.stderr
