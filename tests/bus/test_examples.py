# SPDX-License-Identifier: LGPL-2.1-or-later
"""The examples that wait for a tag. The manual's other examples run in tests/cli/test_docs.py."""

import contextlib
import json
import os
import re
import shlex
import shutil
import signal
import socket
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


def test_mqtt_unit_publishes_each_event(hitagd, field, bus, top, build, tmp_path, wait_until):
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = str(probe.getsockname()[1])
    (tmp_path / "broker.conf").write_text(
        f"listener {port} 127.0.0.1\nallow_anonymous true\nlog_type all\n")
    log = tmp_path / "broker.log"

    unit = (top / "systemd/hitag-mqtt.service").read_text().replace("%H", "door")
    command = shlex.split(re.findall("(?m)^ExecStart=(.*)", unit)[0].replace("$$", "$"))
    env = {**os.environ, **dict(re.findall(r"(MQTT_\w+)=(\S+)", unit)),
           "MQTT_HOST": "127.0.0.1", "MQTT_PORT": port, "DBUS_SYSTEM_BUS_ADDRESS": bus.address,
           "PATH": f"{build}:{os.environ['PATH']}"}
    broker = shutil.which("mosquitto") or "/usr/sbin/mosquitto"
    hitagd(field({**TAG, "leave_ms": 500, "period_ms": 1500}),
           config=ON_DEMAND + "[simulator]\nspeed = 5")

    with open(log, "w") as file, running([broker, "-c", tmp_path / "broker.conf"], stderr=file):
        wait_until(lambda: " running" in log.read_text(), "the broker")
        with running(["mosquitto_sub", "-h", "127.0.0.1", "-p", port, "-t", "hitag/door", "-C", "4",
                      "-W", "60"], stdout=subprocess.PIPE) as subscriber:
            wait_until(lambda: "SUBACK" in log.read_text(), "the subscriber")
            with running(command, env=env):
                events = [json.loads(line) for line in subscriber.communicate()[0].splitlines()]

    assert [(each["event"], each["id"]) for each in events] == [("arrived", UID), ("left", UID)] * 2
