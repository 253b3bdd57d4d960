# SPDX-License-Identifier: LGPL-2.1-or-later
"""The examples that wait for tags. The manual's other examples run in tests/cli/test_docs.py."""

import contextlib
import json
import os
import re
import signal
import subprocess
import sys

import pytest

from bus_client import ON_DEMAND, ROOT, TAG, UID, options, run_until

VISITS = {"enter_ms": 200, "leave_ms": 1000, "period_ms": 1500}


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


@pytest.fixture
def recipe(top, build, bus, tmp_path):
    """recipe(heading, prologue) runs that script of docs/daemon.md, and traces it into a file."""
    def run(heading, prologue=""):
        page = (top / "docs/daemon.md").read_text()
        script = re.findall(rf"## {heading}\n.*?```sh\n(.*?)```", page, re.DOTALL)[0]
        return running(["bash", "-c", f"exec 2>>trace; {prologue}\nset -x\n{script}"], cwd=tmp_path,
                       env={**os.environ, "DBUS_SYSTEM_BUS_ADDRESS": bus.address,
                            "PATH": f"{build}:{os.environ['PATH']}"})

    (tmp_path / "trace").touch()
    return run


def test_the_door_opens_only_for_an_allowed_tag_that_comes_and_logs_in(hitagd, field, client,
                                                                       recipe, tmp_path):
    protected = dict(TAG, pages={"1": "CA8000AA", "2": "48541234", "3": "56789ABC"})
    copy, stranger = TAG, dict(protected, id="11223344")
    hitagd(*[field({**each, **VISITS}) for each in (protected, copy, stranger)], field(protected),
           config="[polling]\nfamilies = hitag-s\nhold-ms = 100\n")
    client.call(ROOT, "Keys.SetKeys", "hitag-s", options(key=0x123456789ABC))
    (tmp_path / "allowed").write_text(f"{UID}\n")

    def verdicts():
        trace = (tmp_path / "trace").read_text()
        return set(re.findall(r"reader(\d) \S+ Indicate s (accept|refuse)", trace))

    with recipe("A door", "open-the-door() { echo $reader >>opened; }"):
        run_until(lambda: verdicts() >= {("0", "accept"), ("1", "refuse"), ("2", "refuse")})
        run_until(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text())
    assert set((tmp_path / "opened").read_text().split()) == {"reader0"}


def test_the_logger_loses_and_repeats_nothing_over_its_restarts(hitagd, field, recipe, tmp_path):
    hitagd(field({**TAG, **VISITS}), config="[simulator]\nspeed = 20\n[polling]\nhold-ms = 100\n")
    log = tmp_path / "events.jsonl"
    for _ in range(3):
        goal = log.read_text().count("\n") + 5 if log.exists() else 5
        with recipe("A logger"):
            run_until(lambda: log.exists() and log.read_text().count("\n") >= goal)
    numbers = [json.loads(line)["seq"] for line in log.read_text().splitlines()]
    assert numbers == list(range(1, len(numbers) + 1))
