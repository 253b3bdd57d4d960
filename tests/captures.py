# SPDX-License-Identifier: LGPL-2.1-or-later
"""Reads, spoils and writes captures, for the tests of decode and for its benchmark."""

import random
import statistics
import struct
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import NamedTuple

SHARED = Path(__file__).resolve().parent.parent.parent / "shared"

# A time in microseconds, and the level from then on.
Edge = tuple[int, int]


class Capture(NamedTuple):
    path: Path
    type: str
    id: str


def real_captures() -> list[Capture]:
    """Those with no supported tag have "-" as type and ID."""
    rows = (SHARED / "captures/expected.tsv").read_text().splitlines()
    return [Capture(SHARED / "captures" / name, kind, number)
            for name, kind, number in map(str.split, rows)]


def real_id_captures(suffix: str) -> list[Capture]:
    return [capture for capture in real_captures()
            if capture.path.suffix == suffix and capture.type in ("em4100", "fdx-b")]


def read_edges(path: Path, wire: str = "RFID") -> list[Edge]:
    """One wire of a VCD file that counts microseconds."""
    head, body = path.read_text().split("$enddefinitions $end")
    words = head.split()
    code = words[words.index(wire) - 1]
    time, edges = 0, []
    for word in body.split():
        if word[0] == "#":
            time = int(word[1:])
        elif word[1:] == code:
            edges.append((time, int(word[0])))
    return edges


def write_edges(path: Path, edges: Iterable[Edge]) -> Path:
    with path.open("w") as file:
        file.write("$timescale 1 us $end\n$scope module top $end\n$var wire 1 ! RFID $end\n"
                   "$upscope $end\n$enddefinitions $end\n")
        file.writelines(f"#{time} {level}!\n" for time, level in edges)
    return path


def first_ms(edges: Sequence[Edge], length_ms: int) -> list[Edge]:
    return [edge for edge in edges if edge[0] <= 1000 * length_ms]


def delayed(edges: Sequence[Edge], most_us: float, rng: random.Random) -> list[Edge]:
    result = [edges[0]]
    for time, level in edges[1:]:
        result.append((max(round(time + rng.uniform(0, most_us)), result[-1][0] + 1), level))
    return result


def spiked(edges: Sequence[Edge], share: float, rng: random.Random) -> list[Edge]:
    """With a spike of 10 to 40 µs in this share of the pulses."""
    result = []
    for (time, level), (end, _) in zip(edges, edges[1:]):
        result.append((time, level))
        width = rng.randint(10, 40)
        if rng.random() < share and end - time > width + 2:
            start = rng.randint(time + 1, end - width - 1)
            result += [(start, 1 - level), (start + width, level)]
    return [*result, edges[-1]]


def read_samples(path: Path) -> list[float]:
    return [float(line) for line in path.read_text().split()]


def write_samples(path: Path, samples: Iterable[float]) -> Path:
    path.write_text("".join(f"{round(sample)}\n" for sample in samples))
    return path


def noisy(samples: Sequence[float], strength: float, rng: random.Random) -> list[float]:
    """With white Gaussian noise whose deviation is `strength` times the signal's."""
    mean = statistics.fmean(samples)
    deviation = strength * statistics.fmean((sample - mean) ** 2 for sample in samples) ** 0.5
    return [sample + rng.gauss(0, deviation) for sample in samples]


def resampled(samples: Sequence[float], step: float) -> list[float]:
    places = (index * step for index in range(int((len(samples) - 1) / step)))
    return [samples[int(at)] + (samples[int(at) + 1] - samples[int(at)]) * (at % 1)
            for at in places]


def read_vector(name: str) -> list[tuple[str, str]]:
    """The sender and bits of each frame."""
    rows = (line.split() for line in (SHARED / f"vectors/{name}.txt").read_text().splitlines())
    return [("tag" if row[0] == "T" else "reader", row[2])
            for row in rows if row and row[0] in ("R", "T")]


def write_trace(path: Path, frames: Iterable[tuple[str, str]]) -> Path:
    with path.open("wb") as file:
        for sender, bits in frames:
            size = (len(bits) + 7) // 8
            file.write(struct.pack("<IHH", 0, 0, size | (0x8000 if sender == "tag" else 0)))
            file.write(int(bits.ljust(8 * size, "0"), 2).to_bytes(size, "big"))
            file.write(bytes([len(bits) % 8]).ljust((size + 7) // 8, b"\0"))
    return path


class Sniffer(NamedTuple):
    """A model of a receiver beside another reader's antenna. Times are in carrier periods."""
    gain: float = 200
    load: float = 0.4  # what a tag takes from the field; a sniffer may see it with either sign
    decay: float = 4
    droop: float = 18
    longer_gaps: int = 0

    def sniff(self, recording: Path) -> list[float]:
        field, demod = read_edges(recording, "field")[1:], read_edges(recording, "demod")
        changes = {time // 8 + self.longer_gaps * level: level for time, level in field}
        loads = {time // 8: level for time, level in demod}
        on, loaded, envelope, mean, samples = 1, 0, 1.0, 1.0, []
        for now in range(min(changes), max(*changes, *loads) + 300):
            on, loaded = changes.get(now, on), loads.get(now, loaded)
            envelope += (on * (1 - self.load * loaded) - envelope) / (self.decay if not on else 2)
            mean += (envelope - mean) / self.droop
            samples.append(max(-128, min(127, self.gain * (envelope - mean))))
        return samples
