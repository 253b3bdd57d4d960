# SPDX-License-Identifier: LGPL-2.1-or-later
"""Here every daemon runs under the sanitizers, so that each test also looks for leaks."""

import functools
import os
import socket
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Optional

import pytest

from bus_client import Client, run_until


class Rig:
    """Steers hitagd-rigged; see rig.c."""

    def __init__(self, directory: Path, start: Callable[..., Any]) -> None:
        directory.mkdir()
        self.directory = directory
        self._start = start

    def start(self, *fields: Path, env: Optional[dict[str, str]] = None, **how: Any) -> Any:
        return self._start(*fields, env={**os.environ, "RIG": str(self.directory), **(env or {})},
                           **how)

    def set(self, name: str, text: str = "") -> None:
        (self.directory / "new").write_text(text)
        (self.directory / "new").rename(self.directory / name)

    def clear(self, name: str) -> None:
        (self.directory / name).unlink()

    def await_held(self) -> None:
        run_until((self.directory / "held").exists, "the radio to be held")

    def lines(self, name: str) -> list[str]:
        path = self.directory / name
        return path.read_text().split("\n")[:-1] if path.exists() else []


@pytest.fixture
def hitagd(hitagd: Callable[..., Any], sanitized: Path) -> Callable[..., Any]:
    return functools.partial(hitagd, program=sanitized / "hitagd")


@pytest.fixture
def rig(hitagd: Callable[..., Any], sanitized: Path, tmp_path: Path) -> Rig:
    return Rig(tmp_path / "rig",
               functools.partial(hitagd, program=sanitized / "tests/hitagd-rigged"))


@pytest.fixture
def connect(bus: Any) -> Iterator[Callable[[], Client]]:
    clients: list[Client] = []

    def new() -> Client:
        clients.append(Client(bus.address))
        return clients[-1]

    yield new
    for each in clients:
        each.close()


@pytest.fixture
def client(connect: Callable[[], Client]) -> Client:
    return connect()


@pytest.fixture
def notify_socket(bus: Any) -> Iterator[socket.socket]:
    """Plays the service manager's end of sd_notify()."""
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as listener:
        listener.bind(str(bus.directory / "notify"))
        listener.setblocking(False)
        yield listener
