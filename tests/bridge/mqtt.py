# SPDX-License-Identifier: LGPL-2.1-or-later
"""A real mosquitto on loopback, its own client as the subscriber, and the bridge between."""

import getpass
import itertools
import json
import signal
import socket
import subprocess
import time
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any, NamedTuple, Optional

HOST = "127.0.0.1"
PREFIX = "barn/north"
PATIENCE_S = 60
Event = dict[str, Any]


def wait_for(condition: Callable[[], Any], what: str, patience_s: float = PATIENCE_S) -> Any:
    deadline = time.monotonic() + patience_s
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return value


def free_port() -> int:
    with socket.create_server((HOST, 0)) as probe:
        return int(probe.getsockname()[1])


class Program:
    """Can be stopped and started again. All that it prints goes to one file."""

    def __init__(self, command: Sequence[object], log: Path) -> None:
        self.command = [str(word) for word in command]
        self.log_path = log
        self.process: Optional["subprocess.Popen[bytes]"] = None
        log.touch()

    def start(self) -> None:
        with open(self.log_path, "ab") as log:
            self.process = subprocess.Popen(self.command, stdin=subprocess.DEVNULL, stdout=log,
                                            stderr=log)

    def send(self, number: int) -> None:
        assert self.process
        self.process.send_signal(number)

    def stop(self, how: int = signal.SIGTERM) -> int:
        process, self.process = self.process, None
        if not process:
            return 0
        # Not afterwards: LeakSanitizer stops a program that exits, and would wait for ever.
        if how != signal.SIGKILL:
            process.send_signal(signal.SIGCONT)
        process.send_signal(how)
        try:
            return process.wait(PATIENCE_S)
        finally:
            process.kill()

    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def await_log(self, text: str, count: int = 1) -> None:
        def is_there() -> bool:
            assert self.process and self.process.poll() is None, self.log()
            return self.log().count(text) >= count

        wait_for(is_there, f'"{text}" in {self.log_path}')


class Broker(Program):
    """
    Keeps its sessions and queues over a restart. Anyone may use `port`; with `guarded`, the lines
    of a second listener, there is also `guarded_port`.
    """

    def __init__(self, build: Path, directory: Path, guarded: str = "") -> None:
        self.directory = directory
        self.port = free_port()
        self.guarded_port = wait_for(lambda: {free_port()} - {self.port}, "a port").pop()
        config = directory / "mosquitto.conf"
        config.write_text(
            f"user {getpass.getuser()}\nmax_queued_messages 1000000\nset_tcp_nodelay true\n"
            f"per_listener_settings {'true' if guarded else 'false'}\n"
            f"persistence true\npersistence_location {directory}/\n"
            f"listener {self.port} {HOST}\nallow_anonymous true\n"
            + (f"listener {self.guarded_port} {HOST}\n{guarded}\n" if guarded else ""))
        super().__init__([build / "broker/mosquitto", "-c", config], directory / "mosquitto.log")

    def start(self) -> None:
        before = self.log().count(" running")
        super().start()
        self.await_log(" running", before + 1)

    def publish(self, topic: str, payload: str) -> None:
        subprocess.run(["mosquitto_pub", "-h", HOST, "-p", str(self.port), "-q", "1", "-t", topic,
                        "-m", payload], check=True, timeout=PATIENCE_S)


class Message(NamedTuple):
    time: float
    topic: str
    is_retained: bool
    payload: str


class Subscriber(Program):
    """Its session lasts, so the broker keeps for it what it misses."""

    numbers = itertools.count()

    def __init__(self, broker: Broker, pattern: str = "#") -> None:
        self.broker = broker
        self.name = f"subscriber{next(self.numbers)}"
        super().__init__(["mosquitto_sub", "-h", HOST, "-p", broker.port, "-q", 1, "-c", "-i",
                          self.name, "-t", pattern, "-t", self.name, "-F", "> %U %t %r %p"],
                         broker.directory / f"{self.name}.log")
        self._messages: list[Message] = []
        self._offset = 0

    def start(self) -> None:
        super().start()
        self.catch_up()

    def catch_up(self) -> None:
        """Returns once it has all that the broker had for it."""
        mark = str(time.monotonic_ns())

        def has_mark() -> bool:
            self.broker.publish(self.name, mark)
            return mark in self.payloads(self.name)

        wait_for(has_mark, "the subscriber")

    def messages(self) -> list[Message]:
        with open(self.log_path, "rb") as file:
            file.seek(self._offset)
            lines = file.read().split(b"\n")[:-1]
        self._offset += sum(map(len, lines)) + len(lines)
        for line in lines:
            if line.startswith(b"> "):
                _, when, topic, retained, payload = line.decode().split(" ", 4)
                self._messages.append(Message(float(when), topic, retained == "1", payload))
        return self._messages

    def payloads(self, topic: str) -> list[str]:
        return [each.payload for each in self.messages() if each.topic == topic]

    def await_last(self, topic: str, text: str) -> None:
        wait_for(lambda: text in "".join(self.payloads(topic)[-1:]), f"{text} on {topic}")

    def events(self) -> list[Event]:
        """Without those that came before."""
        return [json.loads(each) for each in dict.fromkeys(self.payloads(f"{PREFIX}/events"))]

    def await_events(self, count: int) -> list[Event]:
        wait_for(lambda: len(set(self.payloads(f"{PREFIX}/events"))) >= count, f"{count} events")
        return self.events()

    def await_more(self, count: int) -> list[Event]:
        return self.await_events(len(self.events()) + count)


class Bridge(Program):
    def __init__(self, program: Path, bus: str, port: int, state: Path, *options: object) -> None:
        self.state = state
        super().__init__([program, "--bus", bus, "--host", HOST, "--port", port, "--topic", PREFIX,
                          "--state", state, *options], state.with_suffix(".log"))

    def segments(self) -> list[Path]:
        return sorted(self.state.glob("*.jsonl"))

    def stored(self) -> int:
        """Only while it sends nothing, or segments go as they are counted."""
        return sum(path.read_bytes().count(b"\n") for path in self.segments())

    def await_stored(self, count: int) -> None:
        wait_for(lambda: self.stored() >= count, f"{count} stored events")


def check_accounts(events: list[Event]) -> None:
    """In each run, each number from 1 on comes in its turn or is inside a gap that says so."""
    run, seq = events[0]["run"], 0
    for event in events:
        if event["event"] == "gap":
            if event["restarted"]:
                run, seq = event["run"], 0
            seq += event["missed"]
        else:
            seq += 1
            assert (event["run"], event["seq"]) == (run, seq), event


def gaps(events: list[Event]) -> list[Event]:
    return [each for each in events if each["event"] == "gap"]
