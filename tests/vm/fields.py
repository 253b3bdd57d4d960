# SPDX-License-Identifier: LGPL-2.1-or-later
"""What the tests put in front of the antenna."""

import random
import re
from pathlib import Path
from typing import Any

from machine import TOP

CAPTURES = TOP.parent / "shared" / "captures"
REAL_EDGES = TOP.parent / "shared" / "cases" / "real-edges"

Tag = dict[str, Any]

HITAG_S: Tag = {"type": "hitag-s2048", "id": "21A5B473", "pages": {"4": "DEADBEEF"}}


def field(*tags: Tag, **keys: Any) -> dict[str, Any]:
    """The files of a script that has `start_tags field.json`."""
    return {"field.json": {**keys, "tags": tags}}


def crowd(count: int, seed: int, kind: str = "hitag-s256", digits: int = 8) -> list[Tag]:
    dice = random.Random(seed)
    return [{"type": kind, "id": f"{dice.getrandbits(4 * digits):0{digits}X}"}
            for _ in range(count)]


def wire(vcd: str, name: str) -> list[tuple[int, int]]:
    """The microseconds and levels of one wire, in a VCD file that counts microseconds."""
    assert re.search(r"\$timescale 1 ?us", vcd)
    code = re.findall(rf"\$var wire 1 (\S+) {name} ", vcd)[0]
    changes, time = [], 0
    for word in vcd.split("$enddefinitions")[1].split():
        if word[0] == "#":
            time = int(word[1:])
        elif word[1:] == code:
            changes.append((time, int(word[0])))
    return changes


def _slice(envelope: str) -> list[tuple[int, int]]:
    """What a comparator with some hysteresis makes of one sample per carrier period."""
    samples = [int(line) for line in envelope.split()]
    middle = sum(samples) / len(samples)
    hysteresis = (max(samples) - min(samples)) / 20
    changes, level = [], 0
    for index, sample in enumerate(samples):
        if (middle - sample if level else sample - middle) > hysteresis:
            level ^= 1
            changes.append((8 * index, level))
    return changes


def _edges_file(changes: list[tuple[int, int]]) -> str:
    return "".join(f"{1000 * time} {level}\n" for time, level in changes)


def capture(name: str) -> dict[str, str]:
    """The files of a script that has `start_tags --capture edges`."""
    path = Path(CAPTURES, name)
    text = path.read_text()
    return {"edges": _edges_file(wire(text, "RFID") if path.suffix == ".vcd" else _slice(text))}


def real_answer(name: str) -> list[tuple[int, int]]:
    """The level as the request's last gap starts, then the edges, in microseconds from there."""
    text = Path(REAL_EDGES, name).read_text()
    last_gap = max(time for time, level in wire(text, "field") if not level)
    changes = [(time - last_gap, level) for time, level in wire(text, "demod")]
    before = [level for time, level in changes if time <= 0]
    return [(0, before[-1]), *changes[len(before):]]


def uid_answers(standard: str, advanced: str) -> dict[str, str]:
    """The files for `start_tags field.json --uid-answers standard advanced`."""
    return {"standard": _edges_file(real_answer(standard)),
            "advanced": _edges_file(real_answer(advanced))}
