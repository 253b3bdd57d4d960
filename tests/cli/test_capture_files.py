# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl decode and plot on each kind of capture file."""

import json

import pytest

import captures

REAL = captures.SHARED / "cases/captures"
needs_shared = pytest.mark.skipif(not REAL.is_dir(), reason="../shared is missing")


def ids(result):
    objects = [json.loads(line) for line in result.stdout.splitlines()]
    assert result.returncode in (0, 3), result.stderr
    return [each["id"] for each in objects if "id" in each]


@needs_shared
@pytest.mark.parametrize("name, expected", [
    ("em4100_010784f221_card.sr", ["010784F221"]), ("em4100_0200f5ed8d.sr", ["0200F5ED8D"]),
    ("Red354.ask.raw", ["56009F4EA2"]), ("Nothing.ask.raw", [])])
def test_real_files(hitagctl, name, expected):
    assert ids(hitagctl("decode", "--json", REAL / name, status=None)) == expected
    assert all(each in hitagctl("plot", REAL / name).stdout for each in expected)
