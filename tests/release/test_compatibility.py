# SPDX-License-Identifier: LGPL-2.1-or-later
"""What has been released still holds. Additions pass; a loss or a change fails."""

import json
import re
import shutil
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import pytest

import headers

SAMPLES = Path(__file__).with_name("samples")
TAG = {"type": "hitag-s256", "id": "21A5B473"}
# Asks for the key 0123456789AB.
GUARDED_TAG = TAG | {"pages": {"1": "C98002AA", "2": "48540123", "3": "456789AB"}}
TARGETS = ["x86_64-linux-gnu", "i686-linux-gnu", "aarch64-linux-gnu", "armv7-linux-gnueabihf"]


def lost(name, present, released):
    present = list(present)
    return [line for line in released(name, present) if line not in present]


@pytest.mark.parametrize("target", TARGETS)
def test_kernel_abi(target, released):
    promises = released("kernel-abi", headers.constants(headers.KERNEL))
    assert headers.broken_promises(headers.KERNEL, promises, target) == ""


def test_library_api(released):
    present = headers.constants(headers.LIBRARY) + headers.declarations(headers.LIBRARY)
    promises = released("library-api", present)
    assert headers.broken_promises(headers.LIBRARY, promises, "aarch64-linux-gnu") == ""


@pytest.mark.parametrize("promise", [
    "HOLDS(HITAG_TYPE_HITAG2 == 7);", "HOLDS(HITAG_GONE == 0);", "int hitag_pages_new(void);",
])
def test_a_broken_promise_is_noticed(promise):
    assert "error" in headers.broken_promises(headers.LIBRARY, [promise], TARGETS[0])


def test_exported_symbols(build, released):
    listing = subprocess.check_output(["nm", "-D", "--defined-only", build / "libhitag.so"])
    symbols = [each.replace("@@", "@") for each in re.findall(r" T (\S+)", listing.decode())]
    assert {each.split("@")[0] for each in symbols} == headers.functions(headers.LIBRARY), (
        "lib/libhitag.sym must list the functions of the public headers, and no other")
    assert not lost("symbols", symbols, released)


def bus_members(top):
    """tests/bus holds the XML against the running daemon."""
    for interface in ElementTree.parse(top / "daemon/io.hitagd1.xml").iter("interface"):
        for member in interface:
            words = [arg.get("direction", "") + ":" + arg.attrib["type"]
                     for arg in member.iter("arg")]
            words += [member.get("type", ""), member.get("access", "")]
            name = f"{interface.get('name')}.{member.get('name')}"
            yield " ".join(filter(None, [member.tag, name, *words]))
    for cause in re.findall(r'NAME\("(\w+)"\)', (top / "daemon/errors.c").read_text()):
        yield f"error io.hitagd1.Error.{cause}"


def test_bus_interfaces(top, released):
    assert not lost("dbus", bus_members(top), released)


def shape(path, value):
    """Each key as its path and the type of its value. Page numbers are all N."""
    kinds = {dict: "object", list: "array", str: "string", bool: "boolean", type(None): "null"}
    yield f"{path} {kinds.get(type(value), 'number')}"
    if isinstance(value, dict):
        for key, member in value.items():
            yield from shape(f"{path}.{'N' if key.isdigit() else key}", member)
    elif isinstance(value, list):
        for member in value:
            yield from shape(f"{path}[]", member)


def test_json_keys(hitagctl, field, released):
    plain = SAMPLES / "field.json"
    guarded = field(GUARDED_TAG)
    pet = field(TAG | {"animal_id": "999000000112233"})
    card = field({"type": "em4100", "id": "61008EB2F9"})
    runs = [(plain, each) for each in (
        "status", "list", "monitor --count 1", "info", "read 4", "write 4 01020304", "dump",
        "config", "config rate=8k", "set-id 999000000112233", "lock 4 --dry-run", "doctor",
        f"restore {SAMPLES}/dump.json --no-backup")]
    runs += [(guarded, "read 0-7"), (guarded, "dump"), (card, "info")]
    runs += [(pet, verb) for verb in ("list", "info", "dump", "monitor --count 1")]
    runs += [(SAMPLES / "recording.vcd", "decode")]

    present = set()
    for path, words in runs:
        source = [str(path)] if words == "decode" else ["--device", f"sim:{path}"]
        for line in hitagctl("--json", *words.split(), *source, status=None).stdout.splitlines():
            present.update(shape(words.split()[0], json.loads(line)))
    assert not lost("json-keys", sorted(present), released)


def test_verbs_and_options(hitagctl, build, released):
    def options(program, text):
        names = re.findall(r"^ +(?:-\w,? )?(--[a-z-]+)", text, re.M)
        return [f"{program} {name}" for name in names]

    text = hitagctl("--help").stdout
    present = options("hitagctl", text)
    present += options("hitagd", subprocess.check_output([build / "hitagd", "--help"], text=True))
    for verb in re.findall(r"^  ([a-z-]+) ", text.split("Verbs:")[1].split("Options:")[0], re.M):
        present += [f"hitagctl {verb}"] + options(f"hitagctl {verb}", hitagctl(verb, "-h").stdout)
    assert not lost("options", present, released)


@pytest.fixture
def samples(tmp_path):
    """Files as a release wrote them. They are never edited; a new version gets a new file."""
    shutil.copytree(SAMPLES, tmp_path, dirs_exist_ok=True)
    (tmp_path / "keys.conf").chmod(0o600)
    return tmp_path


@pytest.mark.parametrize("name", ["field.json", "dump.json"])
def test_stored_tags_can_be_simulated(name, samples, hitagctl):
    result = json.loads(hitagctl("--json", "--device", f"sim:{name}", "read", "4").stdout)
    assert result.items() >= (TAG | {"pages": {"4": "DEADBEEF"}}).items()


def test_stored_dump_restores(samples, hitagctl, field):
    device = f"sim:{field(TAG, persist=True)}"
    hitagctl("--device", device, "restore", "dump.json", "--no-backup")
    assert "DEADBEEF" in hitagctl("--device", device, "read", "4").stdout


def test_stored_recording_decodes(samples, hitagctl):
    output = hitagctl("--json", "decode", "recording.vcd").stdout
    lines = [json.loads(line) for line in output.splitlines()]
    assert [line["id"] for line in lines if "id" in line] == [TAG["id"]]
    assert any(line.get("bits", "").startswith(f"{0xDEADBEEF:032b}") for line in lines)


def test_stored_configuration_loads(samples, build):
    subprocess.run([build / "hitagd", "--check", "--config", samples / "hitagd.conf"], check=True)


def test_stored_keys_open_a_tag(samples, hitagctl, field):
    device = f"sim:{field(GUARDED_TAG)}"
    hitagctl("--device", device, "read", "4", status=5)
    hitagctl("--device", device, "--key-file", "keys.conf", "read", "4")
