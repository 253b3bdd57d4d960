# SPDX-License-Identifier: LGPL-2.1-or-later
"""Tags for the tests' fields, and ways to judge what hitagctl printed."""

import json
import subprocess
from typing import Any

Tag = dict[str, Any]

H1: Tag = {"type": "hitag1", "id": "1A2B3C4D"}
H2: Tag = {"type": "hitag2", "id": "BC3B8810"}
S32: Tag = {"type": "hitag-s32", "id": "00A5B473"}
S256: Tag = {"type": "hitag-s256", "id": "21A5B473"}
S2048: Tag = {"type": "hitag-s2048", "id": "5E6F7073"}
MU: Tag = {"type": "hitag-mu", "id": "040000000001"}
MU_ADVANCED: Tag = {"type": "hitag-mu-advanced", "id": "04A1B2C3D4E5"}
MU_PLUS: Tag = {"type": "hitag-mu-advanced-plus", "id": "04A1B2C3D4E6"}
MU_ISO: Tag = {"type": "hitag-mu-iso18000", "id": "04A1B2C3D4E7"}
T5577: Tag = {"type": "t5577", "id": "E0150A482D782308"}
EM4205: Tag = {"type": "em4205", "id": "1234ABCE"}
EM4305: Tag = {"type": "em4305", "id": "1234ABCD"}
S8211: Tag = {"type": "hitag-s-8211", "id": "21A5B473"}
S8268: Tag = {"type": "hitag-s-8268", "id": "A5020462"}
MU8265: Tag = {"type": "hitag-mu-8265", "id": "000000000000"}
PET: Tag = {"type": "fdx-b", "id": "124000270601654"}
CARD: Tag = {"type": "em4100", "id": "61008EB2F9"}

# One of each family that can be written, with the first of two pages that are free for data.
WRITABLE = [(H1, 16), (H2, 4), (S256, 4), (MU_ADVANCED, 4)]
# An S256 that asks for the key 0123456789AB.
GUARDED: Tag = {**S256,
                "pages": {"1": "C98000AA", "2": "48540123", "3": "456789AB", "4": "DEADBEEF"}}
KEY = "0123456789AB"


def by_type(value: Any) -> Any:
    """Names a test after its tag."""
    return value["type"] if isinstance(value, dict) and "type" in value else None


def objects(result: "subprocess.CompletedProcess[str]") -> list[Any]:
    return [json.loads(line) for line in result.stdout.splitlines()]


def only(result: "subprocess.CompletedProcess[str]") -> Any:
    [single] = objects(result)
    return single


def complaint(result: "subprocess.CompletedProcess[str]") -> str:
    """The one line that a failure may print."""
    [line] = result.stderr.splitlines()
    assert line.startswith("hitagctl: ")
    return line


def states(result: "subprocess.CompletedProcess[str]") -> dict[int, str]:
    return {int(page): change["state"] for page, change in only(result)["changes"].items()}
