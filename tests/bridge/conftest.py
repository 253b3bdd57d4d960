# SPDX-License-Identifier: LGPL-2.1-or-later
"""Here the bridge runs under the sanitizers, and must stop cleanly after each test."""

import contextlib
import itertools
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any, Optional

import pytest

from mqtt import Bridge, Broker, Program, Subscriber


@pytest.fixture
def launch() -> Iterator[Callable[[Any], Any]]:
    """launch(program) starts it, and stops it after the test."""
    def stop(program: Program) -> None:
        assert program.stop() == 0 or not isinstance(program, Bridge), program.log()

    def start(program: Program) -> Program:
        stack.callback(stop, program)
        program.start()
        return program

    with contextlib.ExitStack() as stack:
        yield start


@pytest.fixture
def guard() -> str:
    """The lines of the broker's second listener."""
    return ""


@pytest.fixture
def broker(launch: Callable[[Any], Any], build: Path, tmp_path: Path, guard: str) -> Any:
    return launch(Broker(build, tmp_path, guard))


@pytest.fixture
def subscriber(launch: Callable[[Any], Any], broker: Broker) -> Any:
    return launch(Subscriber(broker))


@pytest.fixture
def bridge(launch: Callable[[Any], Any], sanitized: Path, bus: Any, broker: Broker,
           tmp_path: Path) -> Callable[..., Any]:
    """bridge(option, ...) starts one with a state directory of its own."""
    numbers = itertools.count()

    def start(*options: object, port: Optional[int] = None) -> Any:
        return launch(Bridge(sanitized / "hitag-mqtt", bus.address, port or broker.port,
                             tmp_path / f"state{next(numbers)}", *options))

    return start


@pytest.fixture
def traffic(hitagd: Callable[..., Any], field: Callable[..., Path]) -> Callable[..., Any]:
    """traffic(speed, readers) starts a daemon with `speed` visits a second to each reader."""

    def start(speed: int = 30, readers: int = 1, mode: str = "always", **keys: int) -> Any:
        tag = {"type": "hitag-s256", "id": "21A5B473", "enter_ms": 300, "leave_ms": 700,
               "period_ms": 1000, **keys}
        return hitagd(*[field(tag)] * readers, config=(
            f"[daemon]\nlog-level = notice\n[simulator]\nspeed = {speed}\n"
            f"[polling]\nmode = {mode}\nfamilies = hitag-s\nhold-ms = 100\ninterval-ms = 150\n"))

    return start
