# SPDX-License-Identifier: LGPL-2.1-or-later
"""Usage, the ways in which hitagd can be out of reach, recordings, help and completion."""

import os
import re
import shutil
import subprocess

import pytest

from samples import H2, S256, S2048, complaint, objects, only

OPTION = re.compile(r"^.... (--[a-z-]+)", re.M)


@pytest.fixture
def verbs(hitagctl):
    section = hitagctl("--help").stdout.split("Verbs:\n")[1].split("\n\n")[0]
    return [line.split()[0] for line in section.splitlines()]


@pytest.mark.parametrize("words", [
    "frobnicate", "list --frobnicate", "list --irrev", "list extra", "read", "read 4 5", "read 7-4",
    "read four", "read 256", "write 4", "lock", "lock 4-", "list --dry-run", "list --family mifare",
    "list --tag 123", "list --tag", "list --json=no", "list --timeout soon", "monitor --count 0",
    "list --bus a --device b", "list --tag 21A5B473 --tag BC3B8810", "dump --format xml",
    "config rate=2k rate=4k", "config rate=2k key=0123456789AB"])
def test_bad_usage_is_one_line_before_anything_is_tried(hitagctl, words):
    result = hitagctl(*words.split(), status=2)
    assert complaint(result) and result.stdout == ""


def test_options_stand_anywhere(hitagctl, field):
    device = f"sim:{field(S256)}"
    assert only(hitagctl("read", f"--device={device}", 0, "-j"))["pages"] == {"0": S256["id"]}


def test_text_from_outside_is_escaped(hitagctl):
    text = "a\033[2J\nb\u009b"
    for words in [text], ["read", text], ["restore", text], ["--device", f"sim:{text}"]:
        line = complaint(hitagctl(*words, status=2))
        assert "[2J" in line and line.isprintable()


@pytest.mark.parametrize("verb", ["status", "list", "monitor", "read 4"])
def test_what_is_missing_is_named(hitagctl, bus, tmp_path, verb):
    (tmp_path / "broken.json").write_text('{"tags": [')
    for where, status, cause in [([], 4, "system bus"), (["--bus", bus.address], 4, "not running"),
                                 (["--device", "/dev/lfafe99"], 4, "/dev/lfafe99"),
                                 (["--device", "sim:missing.json"], 2, "missing.json"),
                                 (["--device", "sim:broken.json"], 2, "broken.json")]:
        result = hitagctl("--json", *where, *verb.split(), status=status)
        assert cause in complaint(result) and result.stdout == ""


def test_hitagd_is_sought_beside_hitagctl_and_then_on_the_path(build, field, tmp_path):
    command = [shutil.copy(build / "hitagctl", tmp_path), "--device", f"sim:{field(S256)}", "list"]
    alone = subprocess.run(command, env={"PATH": str(tmp_path)}, capture_output=True, text=True)
    assert alone.returncode == 4 and "hitagd" in complaint(alone)
    assert S256["id"] in subprocess.check_output(command, env={"PATH": str(build)}, text=True)


def test_closed_and_full_streams(hitagctl, build, field):
    command = ["--device", f"sim:{field(S256)}", "list"]
    assert S256["id"] in hitagctl(*command, preexec_fn=lambda: os.close(0)).stdout
    with open("/dev/full", "w") as full:
        assert subprocess.run([build / "hitagctl", *command], stdout=full).returncode == 1


class TestRights:
    @pytest.fixture
    def bus(self, start_bus, denied):
        rules = "".join(f'<deny send_interface="{name}"/>' for name in denied)
        return start_bus('<policy context="default"><allow user="*"/><allow own="*"/>'
                         '<allow send_destination="*"/><allow receive_sender="*"/>'
                         f'{rules}</policy>')

    @pytest.fixture
    def run(self, bus, hitagd, hitagctl, field):
        hitagd(field(H2))
        return lambda *args, **how: hitagctl("--bus", bus.address, "--json", *args, **how)

    @pytest.mark.parametrize("denied", [["org.freedesktop.DBus.ObjectManager"]])
    def test_a_stranger(self, run):
        assert "group hitag;" in complaint(run("list", status=5))
        assert only(run("doctor", status=5))["check"] == "rights"

    @pytest.mark.parametrize("denied", [["io.hitagd1.Write", "io.hitagd1.Irreversible"]])
    def test_a_reader(self, run):
        assert only(run("dump"))["unread"]["1"] == "withheld"
        assert only(run("config"))["settings"]["authentication"] == "password"
        assert "hitag-write" in complaint(run("write", 4, "DEADBEEF", status=5))

    @pytest.mark.parametrize("denied", [["io.hitagd1.Irreversible"]])
    def test_a_writer(self, run):
        run("write", 4, "DEADBEEF", "--irreversible")
        assert "root" in complaint(run("lock", 4, "--irreversible", status=5))


@pytest.mark.parametrize("verb", ["status", "list", "info", "read 4", "write 4 DEADBEEF", "dump",
                                  "config", "set-id 010872E77C", "lock 4 --irreversible", "doctor",
                                  "monitor --count 1"])
def test_any_verb_can_be_recorded(on, hitagctl, tmp_path, verb):
    assert "keys" in complaint(on(S256)("--record", "x.vcd", *verb.split()))
    assert (tmp_path / "x.vcd").stat().st_mode & 0o777 == 0o600
    assert S256["id"] in [line.get("id") for line in objects(hitagctl("--json", "decode", "x.vcd"))]


def test_a_recorded_dump_has_nothing_else_on_the_air(on, hitagctl):
    on(S2048)("--record", "x.vcd", "--family", "hitag-s", "dump")
    sent = [line["bits"] for line in objects(hitagctl("--json", "decode", "x.vcd"))
            if line.get("from") == "reader"]
    assert len(sent) == len(set(sent)) <= 2 + 16 + 2


def test_a_failure_is_recorded_too_but_a_bad_start_keeps_the_old_file(on, hitagctl, tmp_path):
    on()("--record", "x.vcd", "list", status=3)
    recording = (tmp_path / "x.vcd").read_text()
    assert "field" in recording
    hitagctl("--device", "sim:missing.json", "--record", "x.vcd", "list", status=2)
    assert (tmp_path / "x.vcd").read_text() == recording
    assert "no/x.vcd" in complaint(on(S256)("--record", "no/x.vcd", "list", status=2))


def test_help_and_the_manual_have_every_verb_and_option(hitagctl, verbs, top):
    assert verbs == ("status list monitor info read write dump restore config protect reset set-id "
                     "lock decode plot doctor tune setup").split()
    manual = (top / "docs/man/hitagctl.1.scd").read_text()
    for verb in verbs:
        text = hitagctl(verb, "--help").stdout
        assert max(map(len, text.splitlines())) <= 80
        assert "Examples:\n  hitagctl " in text and f"\n*{verb}*" in manual
        assert [option for option in OPTION.findall(text) if f"*{option}*" not in manual] == []


def test_bash_completion(build, top, verbs, tmp_path):
    def complete(line):
        words = line.split(" ")
        script = ('. "$1"; COMP_LINE=$2 COMP_POINT=${#2}; shift 2; COMP_WORDS=("$@"); '
                  'COMP_CWORD=$(($# - 1)); _hitagctl "$1" "${@: -1}" "${@: -2:1}"; '
                  'echo "${COMPREPLY[@]}"')
        return subprocess.check_output(
            ["bash", "-c", script, "bash", top / "cli/completion/hitagctl.bash", line,
             build / "hitagctl", *words], cwd=tmp_path, text=True).split()

    (tmp_path / "tag.json").touch()
    assert complete("") == complete("--family hitag1 ") == verbs
    assert complete("--json res") == ["restore", "reset"]
    assert complete("set-id --log ta") == complete("write 4 --file ta") == ["tag.json"]
    assert complete("restore --no") == ["--no-backup"] and complete("list --no-") == []
    assert complete("list --family hitag-") == ["hitag-s", "hitag-mu"]
    assert complete("restore ta") == ["tag.json"]


@pytest.mark.parametrize("shell", ["bash", "zsh"])
@pytest.mark.parametrize("option, before", [("--notation", "none of"), ("--family", "are")])
def test_completion_knows_every_value(hitagctl, top, shell, option, before):
    said = complaint(hitagctl("list", option, "?", status=2))
    names = set(re.findall(r"[\w-]+", said.rpartition(f" {before} ")[2])) - {"and"}
    script = (top / f"cli/completion/hitagctl.{shell}").read_text()
    offered = re.search(option + r"""\)?\s+(?:_hitagctl_offer "|'\()([^")]*)""", script)
    assert offered and set(offered[1].split()) - {"\\"} == names


def test_zsh_completion(build, top, verbs):
    """With _arguments replaced by a function that prints what it is offered."""
    def offered(*words):
        script = ('_arguments() { print -l -- "$@" $verbs }; file=$1; shift; words=("$@"); '
                  'CURRENT=$#; () { . $file }')
        return subprocess.check_output(
            ["zsh", "-fc", script, "zsh", top / "cli/completion/hitagctl.zsh", build / "hitagctl",
             *words], text=True).splitlines()

    assert [line.split(":")[0] for line in offered("")][-len(verbs):] == verbs
    assert "--backup=[Save the former contents here]:file:_files" in offered("restore", "-")
    assert not any(line.startswith("--backup") for line in offered("list", "-"))
