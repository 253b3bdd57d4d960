# SPDX-License-Identifier: LGPL-2.1-or-later
"""Includes point one way, and the simulator shares no protocol code with the reader."""

import re
from pathlib import Path

import pytest

TOP = Path(__file__).resolve().parents[2]

# What each part may include besides itself and include/: folders, or single headers.
ALLOWED: dict[str, list[str]] = {
    "lib/base": [],
    "lib/coding": ["lib/base"],
    "lib/radio": ["lib/base"],
    "lib/format": ["lib/base", "lib/coding/bits.h"],
    "lib/link": ["lib/base", "lib/coding", "lib/radio"],
    "lib/protocol": ["lib/base", "lib/coding", "lib/link"],
    "lib/discovery": ["lib/base", "lib/coding", "lib/link", "lib/protocol"],
    "lib/decode": ["lib/base", "lib/coding", "lib/format", "lib/protocol"],
    "lib/sim": ["lib/base", "lib/format", "lib/radio/radio.h", "lib/coding/crc.h",
                "lib/coding/cipher.h"],
    "lib/reader": ["lib/base", "lib/coding", "lib/format", "lib/radio", "lib/link",
                   "lib/protocol", "lib/discovery", "lib/sim/sim.h"],
    "daemon": ["lib/base", "lib/format"],
    "cli": ["lib/base", "lib/coding", "lib/format", "lib/protocol", "lib/decode"],
    "bridge": ["lib/base", "lib/format", "cli/bus/event.h", "cli/bus/message.h"],
    "kernel": [],
}


def included_files(source):
    for name in re.findall(r'^#\s*include\s*["<](.*)[">]', source.read_text(), re.MULTILINE):
        for folder in source.parent, TOP / "lib":
            if (folder / name).exists():
                yield (folder / name).resolve()
                break


def test_every_part_has_a_rule():
    assert {f"lib/{path.name}" for path in TOP.glob("lib/*") if path.is_dir()} <= set(ALLOWED)


@pytest.mark.parametrize("part", ALLOWED)
def test_includes_point_one_way(part):
    sources = list((TOP / part).rglob("*.[ch]"))
    allowed = [TOP / each for each in [part, "include", *ALLOWED[part]]]
    assert sources
    assert not [f"{source.relative_to(TOP)} includes {header.relative_to(TOP)}"
                for source in sources for header in included_files(source)
                if not any(header.is_relative_to(each) for each in allowed)]
