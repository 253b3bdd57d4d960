# SPDX-License-Identifier: LGPL-2.1-or-later
"""Replays each fuzz target's samples, and every input that once broke it, under the sanitizers."""

import subprocess
from pathlib import Path

import pytest

HERE = Path(__file__).parent


@pytest.mark.parametrize("target", sorted(path.stem for path in HERE.glob("fuzz-*.c")))
def test_stored_cases(target, build):
    cases = sorted((HERE / "corpus" / target.removeprefix("fuzz-")).iterdir())
    result = subprocess.run([build / "sanitize/tests" / target, *cases], capture_output=True,
                            text=True, errors="replace", timeout=300, check=False)
    assert result.returncode == 0, result.stderr[-4000:]
    assert result.stderr.count("replaying") == len(cases) > 0
