# SPDX-License-Identifier: LGPL-2.1-or-later
"""Ways to run hitagctl: on a simulated field, in the background, and on a terminal."""

import functools
import os
import pty
import select
import subprocess
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import pytest

PATIENCE_S = 60


@pytest.fixture
def on(field: Callable[..., Path], hitagctl: Callable[..., Any]) -> Callable[..., Any]:
    """on(tag, ...) is hitagctl on a field that keeps what is written to it; that is its .path."""

    def bind(*tags: dict[str, Any], **keys: Any) -> Any:
        path = field(*tags, persist=True, **keys)
        run: Any = functools.partial(hitagctl, "--device", f"sim:{path}")
        run.path = path
        return run

    return bind


class Running:
    """A hitagctl whose stdin, stdout and stderr are a terminal, or whose stdout is a pipe."""

    def __init__(self, command: list[str], terminal: bool, **popen: Any) -> None:
        self.fd, theirs = pty.openpty() if terminal else os.pipe()
        self.process = subprocess.Popen(command, stdin=theirs if terminal else subprocess.DEVNULL,
                                        stdout=theirs, stderr=theirs if terminal else None, **popen)
        os.close(theirs)
        self.received = b""
        self.position = 0

    def _receive(self) -> bool:
        assert select.select([self.fd], [], [], PATIENCE_S)[0], self.received
        try:
            data = os.read(self.fd, 65536)
        except OSError:  # How a terminal says that its program has ended.
            data = b""
        self.received += data
        return bool(data)

    def until(self, text: str) -> str:
        """What comes next, up to and including the text."""
        while (found := self.received.find(text.encode(), self.position)) < 0:
            assert self._receive(), self.received
        start, self.position = self.position, found + len(text.encode())
        return self.received[start:self.position].decode()

    def type(self, text: str) -> None:
        os.write(self.fd, text.encode())

    def finish(self, status: int = 0) -> str:
        """All that it has printed."""
        while self._receive():
            pass
        assert self.process.wait(PATIENCE_S) == status, self.received
        return self.received.decode()


@pytest.fixture
def start(build: Path, tmp_path: Path) -> Iterator[Callable[..., Running]]:
    """start(arg, ..., terminal=False, NAME=value) leaves hitagctl running."""
    started: list[Running] = []

    def run(*args: object, terminal: bool = False, **env: str) -> Running:
        started.append(Running([str(build / "hitagctl"), *map(str, args)], terminal, cwd=tmp_path,
                               env={**os.environ, "TERM": "xterm", "NO_COLOR": "", **env}))
        return started[-1]

    yield run
    for each in started:
        each.process.kill()
        each.process.wait()
        os.close(each.fd)
