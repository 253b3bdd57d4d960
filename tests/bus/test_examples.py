# SPDX-License-Identifier: LGPL-2.1-or-later
"""The examples that wait for a tag. The manual's other examples run in tests/cli/test_docs.py."""

import contextlib
import os
import signal
import subprocess
import sys

from bus_client import ON_DEMAND, TAG, UID, run_until


@contextlib.contextmanager
def running(command, **how):
    """Ends the command and all its children afterwards."""
    with subprocess.Popen(command, start_new_session=True, **how) as process:
        try:
            yield process
        finally:
            with contextlib.suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def test_python_example_starts_polling_and_waits(hitagd, field, bus, top):
    hitagd(field({**TAG, "enter_ms": 300}), config=ON_DEMAND)
    output = subprocess.check_output([sys.executable, top / "docs/examples/wait-for-tag.py"],
                                     env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus.address},
                                     text=True, timeout=60)
    assert output == f"hitag-s2048 {UID} page 4: DEADBEEF\n"


def test_python_example_outlives_the_daemon(hitagd, field, bus, top, client):
    daemon = hitagd(field(), config=ON_DEMAND)
    with running([sys.executable, top / "docs/examples/wait-for-tag.py"], stdout=subprocess.PIPE,
                 env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus.address}) as example:
        run_until(lambda: client.get("Polling"))
        assert daemon.stop() == 0
        hitagd(field(TAG), config=ON_DEMAND)
        assert b"DEADBEEF" in example.communicate(timeout=60)[0]


def test_node_example_writes_a_page(hitagd, field, bus, top, build):
    hitagd(field(TAG))
    output = subprocess.check_output(["node", top / "docs/examples/write-page.js"], text=True,
                                     env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus.address,
                                          "NODE_PATH": str(build / "node/node_modules")},
                                     timeout=60)
    assert output == f"{UID} cafef00d\n"
