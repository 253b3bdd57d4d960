# SPDX-License-Identifier: LGPL-2.1-or-later
"""decode on the envelopes of other readers' exchanges."""

import pytest

import captures
from samples import H2, objects

FROSCH = captures.SHARED / "cases/captures/lf_sniff_ht2-BC3B8810-frosch-reader.pm3"


@pytest.mark.skipif(not FROSCH.exists(), reason="../shared is missing")
@pytest.mark.parametrize("sign, delay", [(1, 0), (1, 8), (1, 16), (1, 24), (-1, 0), (-1, 13)])
def test_answers_that_end_in_an_outsize_step(hitagctl, tmp_path, sign, delay):
    path = FROSCH
    if (sign, delay) != (1, 0):
        samples = [max(-127, sign * value) for value in captures.read_samples(FROSCH)]
        path = captures.write_samples(tmp_path / "moved.pm3", samples[:1] * delay + samples)

    found = objects(hitagctl("--json", "decode", path))
    assert [(each["from"], each["bits"]) for each in found if "bits" in each] == [
        ("reader", "11000"), ("tag", f"{0xBC3B8810:032b}"),
        ("reader", f"{0x4D494B52:032b}"), ("tag", f"{0x06AA4854:032b}")]
    assert [(each["type"], each["id"]) for each in found if "id" in each] == [tuple(H2.values())]
