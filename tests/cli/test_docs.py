# SPDX-License-Identifier: LGPL-2.1-or-later
"""
Runs the examples in the README, in docs/, in hitagctl's manual page and in its help.

In a "console" block a line that begins with "$ " is a command, and the lines below it, if any, are
all that it prints. "..." stands for any text, or on its own for any lines. A command exits with 0
unless it ends in "# exit N". The blocks of one page share a directory, which has the files of
docs/examples, and a system bus of their own with hitagd on one-tag.json. hitagctl may be in another
kind of block only after a line "<!-- not run: REASON -->".
"""

import os
import re
import shutil
import subprocess
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]
PAGES = [path for path in [TOP / "README.md", *sorted(TOP.glob("docs/*.md"))] if path.exists()]
BLOCK = re.compile(r"^(?:(<!-- not run: .+ -->)\n+)?```(\w*)\n(.*?)^```$", re.M | re.S)
STEP = re.compile(r"^\$ ((?:.*\\\n)*.*)\n((?:(?!\$ ).*\n)*)", re.M)


def pattern_of(expected):
    lines = [r"(?:.*\n)*" if line.strip() == "..." else
             ".*".join(map(re.escape, line.rstrip().split("..."))) + r" *\n"
             for line in expected.rstrip("\n").splitlines()]
    return re.compile("".join(lines))


def steps_of(page):
    steps = []
    for excuse, kind, body in BLOCK.findall(page.read_text()):
        if kind == "console" and not excuse:
            steps += STEP.findall(body)
        elif not excuse:
            assert not re.search(r"^(\$ )?(sudo )?(build/)?hitagctl ", body, re.M), body
    return steps


@pytest.fixture
def shell(build, bus, hitagd, tmp_path):
    """shell(command, expected) runs one example."""
    home = tmp_path / "home"
    for place in home, home / "docs/examples", tmp_path / "served":
        shutil.copytree(TOP / "docs/examples", place)
    (home / "build").symlink_to(build)
    hitagd(tmp_path / "served/one-tag.json")
    env = {**os.environ, "PATH": f"{build}:{os.environ['PATH']}",
           "DBUS_SYSTEM_BUS_ADDRESS": bus.address}

    def run(command, expected=""):
        result = subprocess.run(["bash", "-o", "pipefail", "-c", command], cwd=home, env=env,
                                text=True, timeout=60, stdin=subprocess.DEVNULL,
                                stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        told = f"$ {command}\n{result.stdout}"
        status = re.search(r"# exit (\d+)$", command)
        # 141: "| head" has ended a program that had more to say.
        assert result.returncode in ([int(status[1])] if status else [0, 141]), told
        assert not expected.strip() or pattern_of(expected).fullmatch(result.stdout), told

    return run


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page(request, page):
    for command, expected in steps_of(page):
        request.getfixturevalue("shell")(command, expected)


def test_wrong_examples_would_be_noticed(shell):
    assert len(steps_of(TOP / "docs/hitagctl.md")) > 20
    shell("hitagctl read 4", "...\n   4  DEAD...\n")
    for command, expected in [("hitagctl read 5", "...\n   4  DEAD...\n"), ("hitagctl read 99", ""),
                              ("hitagctl read 4", "hitag-s2048...\n"), ("true  # exit 3", "")]:
        with pytest.raises(AssertionError):
            shell(command, expected)


def test_the_help_of_each_verb(shell, hitagctl):
    shell("cp one-tag.json field.json")
    # lock comes last, since nothing can be restored after it.
    for verb in ("help status list monitor info read write dump restore config set-id doctor "
                 "tune protect reset lock").split():
        examples = re.findall(r"^  (hitagctl .*)", hitagctl(verb, "--help").stdout, re.M)
        assert examples
        for command in examples:
            shell(command)


def test_the_manual_page(shell):
    page = (TOP / "docs/man/hitagctl.1.scd").read_text()
    section = page.partition("# EXAMPLES")[2].partition("\n# ")[0]
    examples = re.findall(r"^\t?(hitagctl .*?)(?:\+\+)?$", section, re.M)
    assert len(examples) == section.count("hitagctl ") > 0
    for command in examples:
        shell(command)
