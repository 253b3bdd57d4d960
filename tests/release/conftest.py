# SPDX-License-Identifier: LGPL-2.1-or-later
"""The stored lists of all that has been released. `make baselines` adds to them, and only adds."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

import pytest


@pytest.fixture
def released() -> Callable[[str, Iterable[str]], list[str]]:
    """released(name, present) gives the lines of a baseline."""

    def read(name: str, present: Iterable[str]) -> list[str]:
        path = Path(__file__).parent / "baseline" / f"{name}.txt"
        if os.environ.get("EXTEND_BASELINES"):
            stored = path.read_text().splitlines() if path.exists() else []
            path.write_text("".join(f"{line}\n" for line in dict.fromkeys([*stored, *present])))
        lines = path.read_text().splitlines()
        assert lines
        return lines

    return read
