# SPDX-License-Identifier: LGPL-2.1-or-later
"""Fixtures that the black-box tests share. BUILD names the directory of the programs under test."""

import itertools
import json
import os
import shutil
import signal
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, Optional, TypeVar

import pytest

TOP = Path(__file__).resolve().parent.parent
BUILD = TOP / os.environ.get("BUILD", "build")
# Only a hang takes this long, even on a loaded machine under the sanitizers.
PATIENCE_S = 60

OPEN_POLICY = """<policy context="default">
  <allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy>"""

T = TypeVar("T")


def _wait_until(condition: Callable[[], T], what: str = "a condition") -> T:
    deadline = time.monotonic() + PATIENCE_S
    while not (value := condition()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.01)
    return value


class Bus:
    """A private dbus-daemon. It keeps its address when it is stopped and started."""

    def __init__(self, policy: str, env: Optional[dict[str, str]]) -> None:
        # Not under tmp_path, which other users cannot enter and which can be too long for a socket.
        self.directory = Path(tempfile.mkdtemp(prefix="hitag-bus-"))
        self.directory.chmod(0o755)
        self.address = f"unix:path={self.directory}/socket"
        self.env = {**os.environ, **(env or {})}
        self.config = self.directory / "bus.conf"
        self.config.write_text(f"<busconfig><listen>{self.address}</listen>{policy}</busconfig>")
        self.start()

    def start(self) -> None:
        with open(self.directory / "log", "ab") as log:
            self.process = subprocess.Popen(
                ["dbus-daemon", "--nofork", "--nosyslog", "--print-address",
                 f"--config-file={self.config}"], stdout=subprocess.PIPE, stderr=log, env=self.env)
        assert self.process.stdout
        with self.process.stdout:
            assert self.process.stdout.readline(), (self.directory / "log").read_text()

    def stop(self) -> None:
        self.process.terminate()
        self.process.wait(PATIENCE_S)

    def has_daemon(self) -> bool:
        return "true" in subprocess.run(
            ["busctl", f"--address={self.address}", "call", "org.freedesktop.DBus", "/",
             "org.freedesktop.DBus", "NameHasOwner", "s", "io.hitagd1"],
            capture_output=True, text=True, timeout=PATIENCE_S, check=True).stdout


class Daemon:
    """A running hitagd."""

    def __init__(self, command: list[str], log: Path, **popen: Any) -> None:
        self.log_path = log
        self.stopped = False
        with open(log, "wb") as file:
            self.process = subprocess.Popen(command, stderr=file, **popen)

    def log(self) -> str:
        return self.log_path.read_text(errors="replace")

    def reload(self) -> None:
        """Returns once the daemon has said whether it took the new settings."""
        before = self.log().count(" settings\n")
        self.process.send_signal(signal.SIGHUP)
        _wait_until(lambda: self.log().count(" settings\n") > before, "the reload")

    def stop(self, how: int = signal.SIGTERM) -> int:
        self.stopped = True
        self.process.send_signal(how)
        try:
            return self.process.wait(PATIENCE_S)
        finally:
            self.process.kill()


@pytest.fixture(autouse=True)
def no_system_bus(monkeypatch: pytest.MonkeyPatch, tmp_path: Path) -> None:
    """Keeps every program that a test starts away from the machine's bus and service manager."""
    monkeypatch.setenv("DBUS_SYSTEM_BUS_ADDRESS", f"unix:path={tmp_path}/no-bus")
    for name in "NOTIFY_SOCKET", "JOURNAL_STREAM", "WATCHDOG_USEC", "CONFIGURATION_DIRECTORY":
        monkeypatch.delenv(name, raising=False)


@pytest.fixture(scope="session")
def top() -> Path:
    return TOP


@pytest.fixture(scope="session")
def build() -> Path:
    return BUILD


@pytest.fixture(scope="session")
def sanitized() -> Path:
    """The programs under ASan and UBSan, or for `make test-tsan` under ThreadSanitizer."""
    return BUILD / os.environ.get("SANITIZED_FOLDER", "sanitize")


@pytest.fixture(scope="session")
def wait_until() -> Callable[..., Any]:
    """wait_until(condition, what) gives the first true value of condition()."""
    return _wait_until


@pytest.fixture
def field(tmp_path: Path) -> Callable[..., Path]:
    """field(tag, ..., persist=True) writes a field file, and gives its path."""
    numbers = itertools.count()

    def write(*tags: dict[str, Any], **keys: Any) -> Path:
        path = tmp_path / f"field{next(numbers)}.json"
        path.write_text(json.dumps({**keys, "tags": tags}))
        return path

    return write


@pytest.fixture
def start_bus() -> Iterator[Callable[..., Bus]]:
    """start_bus(policy, env) starts a bus; without a policy, all may do everything."""
    buses: list[Bus] = []

    def start(policy: str = OPEN_POLICY, env: Optional[dict[str, str]] = None) -> Bus:
        buses.append(Bus(policy, env))
        return buses[-1]

    yield start
    for each in buses:
        each.stop()
        shutil.rmtree(each.directory)


@pytest.fixture
def bus(start_bus: Callable[..., Bus]) -> Bus:
    return start_bus()


@pytest.fixture
def hitagd(bus: Bus, tmp_path: Path) -> Iterator[Callable[..., Daemon]]:
    """
    hitagd(field, ..., config=TEXT) starts a daemon on `bus`, with one reader for each field file,
    and waits for its name. Unless the test stops it, it must stop cleanly afterwards.
    """
    daemons: list[Daemon] = []

    def start(*fields: Path, config: str = "", args: Sequence[str] = (),
              program: Path = BUILD / "hitagd", **popen: Any) -> Daemon:
        config_path = tmp_path / "hitagd.conf"
        config_path.write_text(config)
        command = [str(program), "--bus", bus.address, "--config", str(config_path), *args]
        for path in fields:
            command += ["--device", f"sim:{path}"]
        daemon = Daemon(command, tmp_path / f"hitagd{len(daemons)}.log", **popen)
        daemons.append(daemon)
        _wait_until(lambda: daemon.process.poll() is not None or bus.has_daemon(), "hitagd")
        assert daemon.process.poll() is None, daemon.log()
        return daemon

    yield start
    for daemon, status in [(each, each.stop()) for each in daemons if not each.stopped]:
        assert status == 0, daemon.log()


@pytest.fixture
def hitagctl(tmp_path: Path) -> Callable[..., "subprocess.CompletedProcess[str]"]:
    """hitagctl(arg, ..., status=0) runs it in tmp_path, and checks its exit code unless None."""

    def run(*args: object, status: Optional[int] = 0,
            **options: Any) -> "subprocess.CompletedProcess[str]":
        if "input" not in options:
            options.setdefault("stdin", subprocess.DEVNULL)
        options.setdefault("cwd", tmp_path)
        result = subprocess.run([str(BUILD / "hitagctl"), *map(str, args)], capture_output=True,
                                text=True, timeout=PATIENCE_S, check=False, **options)
        assert status in (None, result.returncode), (
            f"exit {result.returncode}, not {status}:\n{result.stdout}{result.stderr}")
        return result

    return run
