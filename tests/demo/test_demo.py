# SPDX-License-Identifier: LGPL-2.1-or-later
"""The demo finds, reads and writes, ends by itself, and leaves nothing behind."""

import os
import subprocess


def test_demo(top, build, tmp_path):
    # Reading to the end of the output also waits for any process that the demo left running.
    result = subprocess.run([top / "tests/demo/demo", build], capture_output=True, text=True,
                            env=os.environ | {"TMPDIR": str(tmp_path)}, timeout=300, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "04A1B2C3D4E5" in result.stdout.split("$ hitagctl list")[1]
    assert '"7":"C0FFEE42"' in result.stdout.replace(" ", "")
    assert not list(tmp_path.iterdir())
