# SPDX-License-Identifier: LGPL-2.1-or-later
"""TLS, passwords, the will, and brokers that refuse or say nothing."""

import contextlib
import signal
import socket
import subprocess

import pytest

from mqtt import HOST, PATIENCE_S, PREFIX, Subscriber, check_accounts, gaps

STATUS = f"{PREFIX}/status"
PASSWORD = " open #sesame; "


@pytest.fixture(scope="module")
def keys(tmp_path_factory):
    directory = tmp_path_factory.mktemp("keys")

    def make(name, *more):
        subprocess.run(["openssl", "req", "-x509", "-newkey", "ec", "-pkeyopt",
                        "ec_paramgen_curve:P-256", "-nodes", "-subj", f"/CN={name}", "-keyout",
                        f"{name}.key", "-out", f"{name}.crt", *more],
                       cwd=directory, check=True, capture_output=True)

    make("ca")
    make("other-ca")
    for name, address in ("broker", HOST), ("elsewhere", "127.0.0.2"), ("client", HOST):
        make(name, "-CA", "ca.crt", "-CAkey", "ca.key", "-addext", f"subjectAltName=IP:{address}",
             "-addext", "basicConstraints=CA:FALSE")
    return directory


@pytest.fixture
def guard(request, keys, build, tmp_path):
    """By default TLS, and both a certificate and a password."""
    name = getattr(request, "param", "broker")
    subprocess.run([build / "broker/mosquitto_passwd", "-b", "-c", tmp_path / "users", "barn",
                    PASSWORD], check=True, capture_output=True)
    (tmp_path / "rights").write_text("user barn\ntopic readwrite #\n")
    return (f"cafile {keys}/ca.crt\ncertfile {keys}/{name}.crt\nkeyfile {keys}/{name}.key\n"
            f"require_certificate true\npassword_file {tmp_path}/users\nacl_file {tmp_path}/rights")


@pytest.fixture
def secure_bridge(bridge, broker, keys, tmp_path):
    def start(password=PASSWORD, trust=f"ca-file = {keys}/ca.crt"):
        (tmp_path / "password").touch(0o640)
        (tmp_path / "password").write_bytes(f"{password}\r\n".encode())
        (tmp_path / "bridge.conf").write_text(
            f"[broker]\nusername = barn\npassword-file = password\n{trust}\n"
            f"cert-file = {keys}/client.crt\nkey-file = {keys}/client.key\n")
        return bridge("--config", tmp_path / "bridge.conf", port=broker.guarded_port)

    return start


def test_tls_and_password_also_after_an_outage(traffic, broker, subscriber, secure_bridge):
    traffic(speed=100)
    running = secure_bridge()
    subscriber.await_events(50)
    assert running.stop() == 0
    broker.stop()
    running.start()
    running.await_log("Connection refused")
    broker.start()
    running.await_log("connected to", 2)
    subscriber.catch_up()
    subscriber.await_last(STATUS, "online")
    assert "sesame" not in running.log()


@pytest.mark.parametrize("guard, given, cause", [
    ("broker", {"password": PASSWORD.strip()}, "Not authorized"),
    ("broker", {"trust": "ca-file = KEYS/other-ca.crt"}, "certificate verify failed"),
    ("broker", {"trust": "tls = yes"}, "certificate verify failed"),
    ("elsewhere", {}, "host name verification failed"),
], indirect=["guard"], ids=["password", "authority", "system", "name"])
def test_a_failed_check_is_named_and_nothing_is_sent(traffic, subscriber, secure_bridge, keys,
                                                     given, cause):
    traffic()
    running = secure_bridge(**{key: text.replace("KEYS", str(keys)) for key, text in given.items()})
    running.await_log(cause)
    running.await_stored(5)
    subscriber.catch_up()
    assert not [each for each in subscriber.messages() if each.topic.startswith(PREFIX)]
    assert "sesame" not in running.log()


def test_events_that_the_broker_refuses_are_kept(traffic, broker, subscriber, secure_bridge,
                                                 tmp_path):
    def allow(pattern):
        before = broker.log().count("Reloading config")
        (tmp_path / "rights").write_text(f"user barn\ntopic readwrite {pattern}\n")
        broker.send(signal.SIGHUP)
        broker.await_log("Reloading config", before + 1)

    allow(STATUS)
    traffic()
    running = secure_bridge()
    running.await_log(f"cannot publish on {PREFIX}/events, so events are kept: Not authorized")
    allow("#")
    events = subscriber.await_events(30)
    check_accounts(events)
    assert not gaps(events)


@pytest.mark.parametrize("how, status", [(signal.SIGTERM, 0), (signal.SIGKILL, -signal.SIGKILL)],
                         ids=["farewell", "will"])
def test_status_is_retained(broker, subscriber, bridge, launch, how, status):
    running = bridge()
    subscriber.await_last(STATUS, "online")
    assert launch(Subscriber(broker)).payloads(STATUS) == ["online"]
    assert running.stop(how) == status
    subscriber.await_last(STATUS, "offline")
    assert launch(Subscriber(broker)).payloads(STATUS) == ["offline"]
    assert subscriber.payloads(STATUS) == ["online", "offline"]


def test_a_stalled_broker_does_not_hold_up_a_stop(broker, bridge):
    running = bridge()
    running.await_log("connected to")
    broker.send(signal.SIGSTOP)
    assert running.stop() == 0


def test_an_older_broker_is_asked_again_in_its_version(bridge):
    wrong_version, versions = bytes([0x20, 2, 0, 1]), []
    with socket.create_server((HOST, 0)) as server:
        server.settimeout(PATIENCE_S)
        bridge(port=server.getsockname()[1])
        for _ in range(2):
            with server.accept()[0] as connection:
                versions.append(connection.recv(1000).partition(b"MQTT")[2][0])
                connection.sendall(wrong_version)
                with contextlib.suppress(ConnectionResetError):
                    connection.recv(1)
    assert versions == [5, 4]
