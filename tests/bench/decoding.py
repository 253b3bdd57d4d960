# SPDX-License-Identifier: LGPL-2.1-or-later
"""
How poor a signal `hitagctl decode` reads, and how fast, with sigrok-cli beside it.

Usage: decoding.py HITAGCTL CHART.svg. Fails if a target is missed or an ID is wrong.
"""

import json
import os
import random
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple

import captures
from chart import Curve, Panel, write_chart

SEEDS = 10
PEER_SEEDS = 2
POLARITIES = "active-high", "active-low"

Spoil = Callable[[captures.Capture, float, random.Random], Path]
Reader = Callable[[Path], set[str]]


class Cost(NamedTuple):
    seconds: float
    megabytes: float
    output: str


def sigrok_command(path: Path, polarity: str) -> list[str]:
    return ["sigrok-cli", "-I", "vcd", "-i", str(path), "-A", "em4100=tag",
            "-P", f"em4100:data=RFID:polarity={polarity}"]


def read_with_sigrok(path: Path) -> set[str]:
    """It cannot find the polarity, so it gets both."""
    return {line.split()[-1] for polarity in POLARITIES for line in subprocess.run(
        sigrok_command(path, polarity), capture_output=True, text=True, check=True
    ).stdout.splitlines()}


def peak_megabytes(pid: int) -> float:
    """Not from wait4(), whose figure includes what the process shared with us before exec."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next((int(line.split()[1]) / 1000 for line in lines if line.startswith("VmHWM")), 0)


def measure(command: Sequence[str]) -> Cost:
    """Processor time, so that other work on the machine does not count."""
    with tempfile.TemporaryFile("w+") as output:
        before, megabytes = os.times(), 0.0
        with subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL) as process:
            while process.poll() is None:
                megabytes = max(megabytes, peak_megabytes(process.pid))
                time.sleep(0.005)
        after = os.times()
        output.seek(0)
        return Cost(after.children_user + after.children_system - before.children_user
                    - before.children_system, megabytes, output.read())


def looped(edges: Sequence[captures.Edge], minutes: int) -> Iterator[captures.Edge]:
    edges = edges[1:len(edges) - (len(edges) - 1) % 2]
    length = edges[-1][0] - edges[0][0] + 256
    for start in range(0, minutes * 60_000_000, length):
        yield from ((start + at, level) for at, level in edges)


class Bench:
    def __init__(self, hitagctl: str, folder: Path) -> None:
        self.hitagctl = hitagctl
        self.folder = folder
        self.misses: list[str] = []

    def expect(self, reached: bool, what: str) -> None:
        if not reached:
            self.misses.append(what)

    def read(self, path: Path) -> set[str]:
        result = subprocess.run([self.hitagctl, "decode", "--json", str(path)],
                                capture_output=True, text=True, check=False)
        self.expect(result.returncode in (0, 3), result.stderr)
        return {each["id"] for each in map(json.loads, result.stdout.splitlines()) if "id" in each}

    def late(self, capture: captures.Capture, most_us: float, rng: random.Random) -> Path:
        edges = captures.first_ms(captures.read_edges(capture.path), 100)
        return captures.write_edges(self.folder / "e.vcd", captures.delayed(edges, most_us, rng))

    def spikes(self, capture: captures.Capture, percent: float, rng: random.Random) -> Path:
        edges = captures.first_ms(captures.read_edges(capture.path), 100)
        return captures.write_edges(self.folder / "e.vcd",
                                    captures.spiked(edges, percent / 100, rng))

    def noise(self, capture: captures.Capture, strength: float, rng: random.Random) -> Path:
        samples = captures.noisy(captures.read_samples(capture.path), strength, rng)
        return captures.write_samples(self.folder / "s.pm3", samples)

    def curve(self, name: str, suffix: str, spoil: Spoil, amounts: Sequence[float]) -> Curve:
        ours = name == "hitagctl"
        read: Reader = self.read if ours else read_with_sigrok
        cases = [(capture, seed) for capture in captures.real_id_captures(suffix)
                 for seed in range(SEEDS if ours else PEER_SEEDS)]
        shares, cells = {}, []
        for amount in amounts:
            found = [(capture.id, read(spoil(capture, amount, random.Random(seed))))
                     for capture, seed in cases]
            right = sum(number in numbers for number, numbers in found)
            wrong = sum(bool(numbers - {number}) for number, numbers in found)
            self.expect(not (ours and wrong), f"a wrong ID at {amount:g}")
            shares[amount] = right / len(cases)
            cells.append(f"{right}/{len(cases)}" + (f" {wrong}!" if wrong else ""))
        print(f"  {name:<11}" + "".join(f"{cell:>10}" for cell in cells), flush=True)
        return Curve(name, shares)

    def panel(self, title: str, axis: str, suffix: str, spoil: Spoil, amounts: Sequence[float],
              target: tuple[float, float]) -> Panel:
        print(f"\n{title}: {axis}\n{'':13}" + "".join(f"{amount:>10g}" for amount in amounts))
        names = ["hitagctl", "sigrok-cli"] if suffix == ".vcd" else ["hitagctl"]
        curves = [self.curve(name, suffix, spoil, amounts) for name in names]
        self.expect(curves[0].shares[target[0]] >= target[1], f"{axis}: {target[0]:g}")
        return Panel(title, axis, curves)

    def robustness(self) -> list[Panel]:
        logic = "Real logic captures, first 100 ms"
        return [
            self.panel("Real .pm3 captures", "white noise, times the signal (RMS)", ".pm3",
                       self.noise, [0, 0.5, 1, 1.5, 2, 3, 4, 6], (1, 7 / 8)),
            self.panel(logic, "each edge up to this late, in µs", ".vcd",
                       self.late, [0, 60, 120, 180, 210, 240, 300], (180, 0.9)),
            self.panel(logic, "pulses with a spike of 10 to 40 µs, in %", ".vcd",
                       self.spikes, [0, 10, 30, 60, 100], (30, 0.9)),
        ]

    def speed(self) -> None:
        capture = captures.real_id_captures(".vcd")[0]
        edges, path = captures.read_edges(capture.path), self.folder / "long.vcd"
        print(f"\n{capture.path.name}, repeated")
        costs = {}
        for minutes in 100, 10:
            captures.write_edges(path, looped(edges, minutes))
            cost = costs[minutes] = measure([self.hitagctl, "decode", str(path)])
            print(f"  hitagctl    {minutes:3} minutes, {path.stat().st_size / 1e6:3.0f} MB: "
                  f"{cost.seconds:6.2f} s, {cost.megabytes:5.1f} MB", flush=True)
            self.expect(capture.id in cost.output and cost.megabytes <= 64, "a long recording")

        polarity = next(each for each in POLARITIES
                        if capture.id in measure(sigrok_command(capture.path, each)).output)
        peer = measure(sigrok_command(path, polarity))
        ratio = peer.seconds / costs[10].seconds
        print(f"  sigrok-cli   10 minutes:         {peer.seconds:6.2f} s, {peer.megabytes:5.1f} MB,"
              f" {ratio:.0f} times as long")
        self.expect(capture.id in peer.output and ratio >= 10, "10 times as fast as sigrok-cli")
        self.expect(costs[100].seconds <= 15 * costs[10].seconds, "time in step with the length")


def main(hitagctl: str, chart: str) -> int:
    if not captures.SHARED.is_dir():
        print(f"skipped: the real captures in {captures.SHARED} are missing")
        return 0

    print("\nIDs read; a number with ! counts the tries that gave a wrong one")
    with tempfile.TemporaryDirectory() as folder:
        bench = Bench(hitagctl, Path(folder))
        write_chart(Path(chart), bench.robustness())
        bench.speed()
    for miss in bench.misses:
        print(f"MISSED: {miss}")
    return bool(bench.misses)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
