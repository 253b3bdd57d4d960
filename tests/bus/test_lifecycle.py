# SPDX-License-Identifier: LGPL-2.1-or-later
"""Start, devices that fail or come and go, the watchdog, shutdown, and the unit."""

import errno
import json
import os
import re
import signal
import socket
import subprocess
import sys

import pytest

from bus_client import READER, ROOT, TAG, TAG_PATH, run_until, states


def notifications(listener):
    found = []
    try:
        while True:
            found.append(listener.recv(4096).decode())
    except BlockingIOError:
        return found


@pytest.fixture
def fails(sanitized, bus):
    """Runs a hitagd that must end at once with @status and one line, and gives that line."""
    def run(status, *args):
        result = subprocess.run([sanitized / "hitagd", "--bus", bus.address, *args],
                                capture_output=True, text=True, timeout=60)
        assert (result.returncode, result.stderr.count("\n")) == (status, 1), result.stderr
        return result.stderr

    return run


def test_bad_start_is_one_line_and_its_exit_code(fails, hitagd, field, tmp_path):
    good, broken = f"sim:{field(TAG)}", tmp_path / "broken.json"
    broken.write_text("{")
    assert "lfafe0" in fails(4, "--device", good, "--device", f"{tmp_path}/lfafe0")
    assert "broken.json" in fails(2, "--device", f"sim:{broken}")
    assert "none.conf" in fails(2, "--device", good, "--config", tmp_path / "none.conf")
    assert "--frobnicate" in fails(2, "--frobnicate")
    assert "--device needs a value" in fails(2, "--device")
    assert "nowhere" in fails(1, "--device", good, "--bus", f"unix:path={tmp_path}/nowhere")
    hitagd(field())
    assert "another hitagd" in fails(1, "--device", f"sim:{field()}")


def test_private_daemon_is_silent_and_ends_with_its_peer(sanitized, field):
    ours, theirs = socket.socketpair()
    with ours, theirs:
        daemon = subprocess.Popen(
            [sanitized / "hitagd", "--peer", str(theirs.fileno()), "--device",
             f"sim:{field(TAG)}"], pass_fds=[theirs.fileno()], stderr=subprocess.PIPE)
        ours.settimeout(60)
        ours.sendall(b"\0AUTH EXTERNAL\r\nDATA\r\nBEGIN\r\n")
        assert ours.recv(1)
    assert daemon.communicate(timeout=60) == (None, b"") and daemon.returncode == 0


def test_device_that_is_waited_for(rig, field, client):
    rig.start(args=["--device", "/dev/lfafe0"], config="[daemon]\nwait-for-devices = yes")
    assert client.get("Health") == "recovering" and "lfafe0" in client.get("HealthDetail")
    assert client.error(READER, "Reader.Inventory", {}) == "NoReader"

    rig.set("lfafe0.json", field(TAG).read_text())
    run_until(lambda: client.tags() == {TAG_PATH} and client.get("Health") == "ok")
    assert client.get("Frontend") == "simulator"


@pytest.mark.parametrize("code, health", [
    (errno.ENODEV, "recovering"), (errno.EIO, "recovering"), (errno.EBUSY, "recovering"),
    (errno.ENOLINK, "antenna-fault")])
def test_recovery_from_a_driver_error(rig, field, client, code, health):
    daemon = rig.start(field(TAG), config="[simulator]\nspeed = 5")
    rig.set("poll-error", str(code))
    run_until(lambda: client.get("Health") == health and not client.tags())
    client.await_polls(4)

    rig.clear("poll-error")
    run_until(lambda: client.get("Health") == "ok" and client.tags())
    assert client.comings_and_goings(TAG_PATH) == ["arrived", "left", "arrived"]
    assert [changed["Health"] for _, changed, _ in client.signals("PropertiesChanged")
            if "Health" in changed] == [health, "ok"]
    assert daemon.log().count("rigged") == 1


def test_trouble_on_the_air_is_no_fault_of_the_reader(rig, field, client):
    rig.start(field(TAG), config="[simulator]\nspeed = 5")
    for code in errno.EBADMSG, errno.ETIME:
        rig.set("poll-error", str(code))
        client.await_polls(5)
    assert client.signals("PropertiesChanged") == [] and client.tags() == {TAG_PATH}


def test_devices_come_and_go(rig, field, client, top):
    with subprocess.Popen(["umockdev-wrapper", sys.executable, top / "tests/bus/fake_udev.py"],
                          stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as udev:
        def plug(action, name):
            assert udev.stdout
            print(action, name, file=udev.stdin, flush=True)
            assert udev.stdout.readline() == "done\n"

        assert udev.stdout
        root = udev.stdout.readline().strip()
        for name in "lfafe0", "lfafe3":
            rig.set(f"{name}.json", field(TAG).read_text())
        plug("add", "lfafe0")
        daemon = rig.start(env={"UMOCKDEV_DIR": root, "LD_PRELOAD": "libumockdev-preload.so.0",
                                "ASAN_OPTIONS": "verify_asan_link_order=0"})
        assert client.tags() == {TAG_PATH}

        later = TAG_PATH.replace("reader0", "reader3")
        for _ in range(2):
            plug("add", "lfafe3")
            run_until(lambda: client.tags() == {TAG_PATH, later})
            assert client.get("Device", f"{ROOT}/reader3") == "/dev/lfafe3"
            plug("remove", "lfafe3")
            run_until(lambda: set(client.objects()) == {READER, TAG_PATH})
        assert client.comings_and_goings(later) == ["arrived", "left"] * 2

        rig.set("busy")
        rig.await_held()
        waiting = client.send(READER, "Reader.Inventory", {})
        client.objects()
        plug("remove", "lfafe0")
        assert client.cause(waiting) == "NoReader"
        assert daemon.stop() == 0, daemon.log()


def test_watchdog_notices_a_stuck_radio(rig, field, client, notify_socket):
    daemon = rig.start(field(TAG), env={"NOTIFY_SOCKET": notify_socket.getsockname(),
                                        "WATCHDOG_USEC": "1000000"})
    run_until(lambda: "READY=1" in notifications(notify_socket))
    run_until(lambda: "WATCHDOG=1" in notifications(notify_socket))

    rig.set("busy-writing")
    write = client.send(TAG_PATH, "Write.Write", {4: 1}, {})
    rig.await_held()
    rig.set("hang")
    assert client.cause(write) == "Timeout"
    assert "unknown what was written" in client.reply(write).get_args_list()[0]
    assert client.get("Health") == "stuck"
    assert client.error(READER, "Reader.Inventory", {}) == "NoReader"
    notifications(notify_socket)
    notify_socket.settimeout(0.75)  # three rounds of the watchdog
    with pytest.raises(socket.timeout):
        notify_socket.recv(4096)

    notify_socket.setblocking(False)
    rig.clear("busy-writing")
    rig.clear("hang")
    run_until(lambda: "WATCHDOG=1" in notifications(notify_socket))
    run_until(lambda: client.get("Health") == "ok")
    assert len(client.replies[write]) == 1

    rig.clear("held")
    rig.set("hang")
    rig.await_held()
    assert daemon.stop() == 1 and "stuck reader" in daemon.log()


@pytest.mark.parametrize("how", [signal.SIGTERM, signal.SIGINT])
def test_shutdown_lets_a_write_finish(rig, field, client, notify_socket, how):
    path = field(TAG, persist=True)
    daemon = rig.start(path, env={"NOTIFY_SOCKET": notify_socket.getsockname()})
    rig.set("busy-writing")
    running = client.send(TAG_PATH, "Write.Write", {4: 1, 5: 2}, {})
    waiting = client.send(TAG_PATH, "Write.Write", {4: 3}, {})
    client.objects()
    rig.await_held()

    daemon.process.send_signal(how)
    assert client.cause(waiting) == "ShuttingDown"
    assert "STOPPING=1" in notifications(notify_socket) and daemon.process.poll() is None
    rig.clear("busy-writing")
    assert states(client.result(running)) == {4: "written", 5: "written"}
    assert daemon.process.wait(60) == 0
    assert json.loads(path.read_text())["tags"][0]["pages"]["4"] == "00000001"


def test_unit_is_hardened(top):
    report = subprocess.check_output(
        ["systemd-analyze", "security", "--offline=true", top / "systemd/hitagd.service"],
        text=True)
    assert float(re.findall(r"Overall exposure level.*: ([\d.]+)", report)[0]) <= 1.5


def test_sysusers_makes_every_account_that_is_named(top, tmp_path):
    (tmp_path / "etc").mkdir()
    accounts = b"".join(path.read_bytes() for path in (top / "systemd").glob("*.sysusers"))
    subprocess.run(["systemd-sysusers", f"--root={tmp_path}", "-"], check=True, input=accounts,
                   capture_output=True)
    text = "".join(path.read_text() for path in (top / "systemd").iterdir())
    for kind, database in ("user", "passwd"), ("groups?", "group"):
        named = set(re.findall(rf'{kind}="?([\w-]+)', text, re.IGNORECASE)) - {"root", "yes"}
        made = set(re.findall(r"^[\w-]+", (tmp_path / "etc" / database).read_text(), re.MULTILINE))
        assert named and named <= made


def test_bus_starts_the_service(start_bus, top, build, field, tmp_path, wait_until):
    bus = start_bus()
    text = (top / "systemd/io.hitagd1.service").read_text()
    pid_file = tmp_path / "pid"
    command = (f"echo $$ > {pid_file}; "
               f"exec {build}/hitagd --bus {bus.address} --device sim:{field(TAG)}")
    (tmp_path / "io.hitagd1.service").write_text(
        re.sub("Exec=.*", f"Exec=/bin/sh -c '{command}'", text))
    bus.stop()
    bus.config.write_text(bus.config.read_text().replace(
        "</listen>", f"</listen><servicedir>{tmp_path}</servicedir>"))
    bus.start()
    try:
        assert TAG_PATH in subprocess.check_output(
            ["busctl", f"--address={bus.address}", "call", "io.hitagd1", ROOT,
             "org.freedesktop.DBus.ObjectManager", "GetManagedObjects"], text=True, timeout=60)
    finally:
        os.kill(int(pid_file.read_text()), signal.SIGTERM)
    wait_until(lambda: not bus.has_daemon())
