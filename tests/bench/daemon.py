# SPDX-License-Identifier: LGPL-2.1-or-later
"""
What hitagd costs while it runs unattended, on a private bus and a simulated field. The processor
time includes the simulator's. Exits with 1 if a figure misses its goal.
"""

import contextlib
import json
import random
import re
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dbus

IDLE_SECONDS = 20
PRESENTATIONS = 100000
TAGS = 4
RESIDENT_GOAL_KB = 6000
CROWD = 500
READ_GOAL_S = 0.3
CORE_GOAL_PERCENT = 1
# Under a byte for each presentation. Buffers that reach a new high add a few pages.
GROWTH_GOAL_KB = 96


class Daemon:
    def __init__(self, address: str, pid: int) -> None:
        self.address = address
        self.proc = Path(f"/proc/{pid}")

    def gauges(self) -> dict[str, int]:
        """Empty until the daemon is on the bus."""
        reply = subprocess.run(
            ["busctl", f"--address={self.address}", "--json=short", "--auto-start=no",
             "get-property", "io.hitagd1", "/io/hitagd1/reader0", "io.hitagd1.Reader", "Gauges"],
            capture_output=True, check=False)
        assert (self.proc / "fd/0").exists(), "hitagd has ended"
        return json.loads(reply.stdout)["data"] if reply.returncode == 0 else {}

    def await_gauge(self, name: str, count: int) -> None:
        while self.gauges().get(name, 0) < count:
            time.sleep(0.2)

    def memory_kb(self, kind: str) -> int:
        return int(re.findall(rf"{kind}:\s+(\d+)", (self.proc / "status").read_text())[0])

    def processor_ns(self) -> int:
        return sum(int(path.read_text().split()[0]) for path in self.proc.glob("task/*/schedstat"))


@contextlib.contextmanager
def running(*command: str, **how: Any) -> Iterator["subprocess.Popen[bytes]"]:
    with subprocess.Popen(command, stdin=subprocess.DEVNULL, **how) as process:
        try:
            yield process
        finally:
            process.terminate()


@contextlib.contextmanager
def hitagd(program: str, tags: list[dict[str, Any]], config: str,
           **keys: Any) -> Iterator[Daemon]:
    with tempfile.TemporaryDirectory() as directory:
        address = f"unix:path={directory}/bus"
        Path(directory, "field.json").write_text(json.dumps({"tags": tags, **keys}))
        Path(directory, "hitagd.conf").write_text(config)
        with running("dbus-daemon", "--session", "--nofork", "--print-address",
                     f"--address={address}", stdout=subprocess.PIPE,
                     stderr=subprocess.DEVNULL) as bus:
            assert bus.stdout and bus.stdout.readline()
            with running(program, "--bus", address, "--device", f"sim:{directory}/field.json",
                         "--config", f"{directory}/hitagd.conf",
                         stderr=subprocess.DEVNULL) as process:
                yield Daemon(address, process.pid)


def report(what: str, figure: float, goal: float, unit: str) -> bool:
    print(f"{what}: {figure:g} {unit} (goal {goal:g}){'' if figure <= goal else ': MISSED'}",
          flush=True)
    return figure <= goal


def measure_idle(program: str) -> list[bool]:
    with hitagd(program, [], "") as daemon:
        daemon.await_gauge("polls", 3)
        polls = daemon.gauges()["polls"]
        start_ns, used_ns = time.monotonic_ns(), daemon.processor_ns()
        time.sleep(IDLE_SECONDS)
        share = (daemon.processor_ns() - used_ns) / (time.monotonic_ns() - start_ns)
        rate = (daemon.gauges()["polls"] - polls) / IDLE_SECONDS
        what = f"empty field, every family, {rate:.0f} polls a second"
        return [report(f"{what}, processor", round(100 * share, 2), CORE_GOAL_PERCENT,
                       "% of a core"),
                report(f"{what}, peak resident", daemon.memory_kb("VmHWM"), RESIDENT_GOAL_KB, "kB")]


def measure_growth(program: str) -> list[bool]:
    tags = [{"type": "hitag-s2048", "id": f"21A5B4{index:02X}", "enter_ms": 1000 * index,
             "leave_ms": 1000 * index + 400, "period_ms": 1000 * TAGS} for index in range(TAGS)]
    config = "[polling]\nfamilies = hitag-s\nhold-ms = 200\n[simulator]\nspeed = 1000\n"
    warm_up = PRESENTATIONS // 16  # fills the history of events
    with hitagd(program, tags, config) as daemon:
        daemon.await_gauge("arrivals", warm_up)
        before = daemon.memory_kb("RssAnon")
        daemon.await_gauge("arrivals", warm_up + PRESENTATIONS)
        what = f"{PRESENTATIONS} presentations"
        growth = daemon.memory_kb("RssAnon") - before
        return [report(f"{what}, growth", growth, GROWTH_GOAL_KB, "kB"),
                report(f"{what}, peak resident", daemon.memory_kb("VmHWM"), RESIDENT_GOAL_KB, "kB")]


def measure_crowd(program: str) -> list[bool]:
    chance = random.Random()
    uids = [f"{each << 8 | 0x73:08X}" for each in chance.sample(range(1 << 24), CROWD)]
    with hitagd(program, [{"type": "hitag-s256", "id": each} for each in uids], "",
                real_time=True) as daemon:
        daemon.await_gauge("arrivals", CROWD)
        bus = dbus.bus.BusConnection(daemon.address)
        delays = []
        for uid in uids[:60]:
            time.sleep(chance.uniform(0, 0.5))
            began = time.monotonic()
            result = bus.call_blocking("io.hitagd1", f"/io/hitagd1/reader0/tag_{uid}",
                                       "io.hitagd1.Read", "Read", "uua{sv}", (4, 4, {}))
            delays.append(round(time.monotonic() - began, 3))
            assert result["pages"][4]["state"] == "known"
        position = bus.call_blocking("io.hitagd1", "/io/hitagd1", "io.hitagd1.Events",
                                     "GetPresent", "", ())[1]
        print(f"{CROWD} tags, peak resident: {daemon.memory_kb('VmHWM')} kB")
        what = f"reading a page among {CROWD} tags in real time"
        return [report(f"{what}, median", sorted(delays)[len(delays) // 2], READ_GOAL_S, "s"),
                report(f"{what}, longest", max(delays), READ_GOAL_S, "s"),
                report(f"{what}, false events", position["seq"] - CROWD, 0, "")]


if __name__ == "__main__":
    sys.exit(not all([met for measure in (measure_idle, measure_growth, measure_crowd)
                      for met in measure(sys.argv[1])]))
