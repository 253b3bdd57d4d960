# SPDX-License-Identifier: LGPL-2.1-or-later
"""Compares the air time of two jobs through the driver with the simulator's, by recordings."""

import json
import subprocess
import sys
import tempfile
from pathlib import Path

import machine
from fields import HITAG_S, Tag, crowd, field, wire

TARGET = 1.15
RUNS = 3
# No gap of a command is this long, in microseconds.
RESET_US = 1000

# What hitagctl is asked, and the fields to take the mean over.
JOBS: dict[str, tuple[str, list[list[Tag]]]] = {
    "dump a HITAG S2048": ("dump", [[HITAG_S]] * RUNS),
    "inventory 20 HITAG S": ("list", [crowd(20, seed) for seed in range(RUNS)]),
}


def air_time_ms(vcd: str) -> tuple[float, float]:
    """First edge to last; and how much of that went by before the first reset was over."""
    carrier, demod = wire(vcd, "field")[1:], wire(vcd, "demod")[1:]
    first, last = carrier[0][0], max(carrier[-1][0], demod[-1][0])
    first_gap = next(index for index, (time, level) in enumerate(carrier)
                     if not level and carrier[index + 1][0] - time < RESET_US)
    return (last - first) / 1000, (carrier[first_gap - 1][0] - first) / 1000


def arguments(verb: str) -> str:
    return f"--family hitag-s --record air.vcd {verb}"


def simulate(verb: str, tags: list[Tag]) -> tuple[str, float]:
    """What hitagctl prints, and the air time."""
    with tempfile.TemporaryDirectory() as scratch:
        Path(scratch, "field.json").write_text(json.dumps({"tags": tags}))
        output = subprocess.run([str(machine.BUILD / "hitagctl"), "--device", "sim:field.json",
                                 "--json", *arguments(verb).split()],
                                cwd=scratch, capture_output=True, text=True, check=True).stdout
        return output, air_time_ms(Path(scratch, "air.vcd").read_text())[0]


def main() -> int:
    outcomes = iter(machine.run([
        machine.Script(f"plug; start_tags field.json; direct {arguments(verb)}; cat air.vcd >&2",
                       frontend, field(*tags))
        for verb, fields in JOBS.values() for frontend in machine.FRONTENDS for tags in fields]))

    print(f"Air time in the VM, in ms (simulated). Target: {TARGET} x, with the start-up.")
    print(f"{'job':22}{'front-end':13}{'simulator':>10}{'driver':>9}{'ratio':>7}"
          f"{'start-up':>10}{'with it':>9}")
    for job, (verb, fields) in JOBS.items():
        expected = [simulate(verb, tags) for tags in fields]
        ideal = sum(time for _, time in expected) / len(fields)
        for frontend in machine.FRONTENDS:
            whole = start = 0.0
            for (output, _), outcome in zip(expected, outcomes):
                if outcome.status or outcome.stdout != output:
                    sys.exit(f"{job} on {frontend} went wrong:\n{outcome.stdout}{outcome.log}")
                times = air_time_ms(outcome.stderr[outcome.stderr.index("$version"):])
                whole += times[0] / len(fields)
                start += times[1] / len(fields)
            ratio = (whole - start) / ideal
            print(f"{job:22}{frontend:13}{ideal:10.1f}{whole - start:9.1f}{ratio:7.3f}"
                  f"{start:10.1f}{whole / ideal:9.3f}"
                  f"{'  MISSED' if whole / ideal > TARGET else ''}")
    return 0


if __name__ == "__main__":
    sys.exit(main())
