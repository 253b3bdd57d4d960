# SPDX-License-Identifier: LGPL-2.1-or-later
"""
100 simulated readers, hitagd, the bridge, mosquitto and a subscriber, all on this machine.
Usage: bench.py BUILD. Exits with 1 if an event is lost or out of order.
"""

import contextlib
import itertools
import json
import random
import re
import signal
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any

from mqtt import (PREFIX, Bridge, Broker, Message, Program, Subscriber, check_accounts, gaps,
                  wait_for)

READERS = 100
EVENTS = 100000
RESTARTS = 20
VISITS = 10
VISIT_PERIOD_MS = 2500


class Site:
    """Everything but the daemon is running."""

    def __init__(self, build: Path, directory: Path, stack: contextlib.ExitStack) -> None:
        self.build, self.directory, self.stack = build, directory, stack
        self.address = f"unix:path={directory}/bus"
        self.run(Program(["dbus-daemon", "--session", "--nofork", "--print-address",
                          f"--address={self.address}"], directory / "bus.log")).await_log("guid")
        self.broker = self.run(Broker(build, directory))
        self.subscriber = self.run(Subscriber(self.broker, f"{PREFIX}/#"))
        self.bridge = self.run(Bridge(build / "hitag-mqtt", self.address, self.broker.port,
                                      directory / "state"))
        self.bridge.await_log("connected to")

    def run(self, program: Any) -> Any:
        self.stack.callback(program.stop)
        program.start()
        return program

    def hitagd(self, fields: list[dict[str, Any]], config: str) -> Program:
        devices = ""
        for number, field in enumerate(fields):
            (self.directory / f"{number}.json").write_text(json.dumps(field))
            devices += f"device = sim:{self.directory}/{number}.json\n"
        path = self.directory / "hitagd.conf"
        path.write_text(f"[daemon]\nlog-level = notice\n{devices}{config}")
        return Program([self.build / "hitagd", "--bus", self.address, "--config", path],
                       self.directory / "hitagd.log")


@contextlib.contextmanager
def new_site(build: Path) -> Iterator[Site]:
    with tempfile.TemporaryDirectory() as directory, contextlib.ExitStack() as stack:
        yield Site(build, Path(directory), stack)


def peak_kb(program: Program) -> int:
    assert program.process
    return int(re.findall(r"VmHWM:\s+(\d+)",
                          Path(f"/proc/{program.process.pid}/status").read_text())[0])


def measure_loss(site: Site) -> None:
    def await_seq(seq: int) -> None:
        def newest() -> int:
            payloads = (each.payload for each in reversed(site.subscriber.messages())
                        if each.topic == f"{PREFIX}/events")
            return int(json.loads(next(payloads, "{}")).get("seq", 0))

        wait_for(lambda: newest() >= seq, f"event {seq}", 300)

    fields = [{"tags": [{"type": "hitag-s256", "id": f"{number:08X}", "enter_ms": 300 + 10 * number,
                         "leave_ms": 700 + 10 * number, "period_ms": 1000}]}
              for number in range(READERS)]
    start = time.monotonic()
    daemon = site.run(site.hitagd(fields, "[polling]\nfamilies = hitag-s\nhold-ms = 100\n"
                                          "interval-ms = 150\n[simulator]\nspeed = 5\n"))
    outages = itertools.cycle([(site.bridge, signal.SIGKILL), (site.broker, signal.SIGTERM),
                               (site.bridge, signal.SIGTERM), (site.broker, signal.SIGTERM)])
    for number, (victim, how) in zip(range(1, RESTARTS + 1), outages):
        await_seq(number * EVENTS // (RESTARTS + 1))
        victim.stop(how)
        time.sleep(1)
        victim.start()
    await_seq(EVENTS)
    seconds = time.monotonic() - start

    events = site.subscriber.events()
    repeats = len(site.subscriber.payloads(f"{PREFIX}/events")) - len(events)
    check_accounts(events)
    assert not gaps(events) and len({each["reader"] for each in events}) == READERS
    print(f"{READERS} readers, {len(events)} events in {seconds:.0f} s, {RESTARTS} restarts: "
          f"none lost or out of order, {repeats} repeats")
    print(f"peak resident: the bridge {peak_kb(site.bridge)} kB, the daemon {peak_kb(daemon)} kB")


def report(what: str, delays: list[float]) -> None:
    median, rare = (1000 * statistics.quantiles(delays, n=100)[at] for at in (49, 98))
    print(f"{what}: median {median:.1f} ms, 99 % within {rare:.1f} ms, "
          f"worst {1000 * max(delays):.1f} ms, of {len(delays)}", flush=True)


def measure_delay(site: Site) -> None:
    """A reader's clock starts a moment after the daemon, so each delay is a little too long."""
    chance = random.Random()
    entries = [{f"{reader:04X}{visit:04X}": VISIT_PERIOD_MS * (visit + 1) + chance.randrange(1000)
                for visit in range(VISITS)} for reader in range(READERS)]
    daemon = site.hitagd([{"real_time": True, "tags": [
        {"type": "hitag-s256", "id": uid, "enter_ms": ms, "leave_ms": ms + 800}
        for uid, ms in each.items()]} for each in entries], "")
    start = time.time()
    site.run(daemon)
    site.bridge.await_log("hitagd is on the bus")
    print(f"the daemon took {1000 * (time.time() - start):.0f} ms to start")
    time.sleep(VISIT_PERIOD_MS * (VISITS + 1) / 1000)
    site.subscriber.await_events(2 * READERS * VISITS)

    entered = {uid: start + ms / 1000 for each in entries for uid, ms in each.items()}
    messages: list[Message] = site.subscriber.messages()
    arrivals = [(each.time, json.loads(each.payload)) for each in messages
                if '"event":"arrived"' in each.payload]
    report("from entering to the subscriber, event",
           [when - entered[event["id"]] for when, event in arrivals])
    report("from entering to the subscriber, scan",
           [each.time - entered[each.payload] for each in messages if each.topic.endswith("/scan")])
    report("from the event's time to the subscriber",
           [when - datetime.fromisoformat(event["time"]).timestamp() for when, event in arrivals])


if __name__ == "__main__":
    for measure in measure_delay, measure_loss:
        with new_site(Path(sys.argv[1]).resolve()) as each_site:
            measure(each_site)
