# SPDX-License-Identifier: LGPL-2.1-or-later
"""Settings, the state directory, and the files that make the bridge a service."""

import os
import re
import subprocess

import pytest


@pytest.fixture
def run(sanitized, tmp_path):
    def run(*words, status=2):
        result = subprocess.run([sanitized / "hitag-mqtt", *map(str, words)], cwd=tmp_path,
                                capture_output=True, text=True, timeout=60, check=False)
        assert result.returncode == status, result.stderr
        return result.stdout + result.stderr

    return run


@pytest.mark.parametrize("text, cause", [
    ("[broker]\nport = 0", ":2: port takes a whole number from 1 to 65535"),
    ("[broker]\nhost = a\nhost = b", ":3: host is given twice"),
    ("[broker]\nhost =", "host needs a value"),
    ("[broker]\ntls = maybe", "tls takes yes or no"),
    ("[broker]\ncolour = red", 'there is no setting "colour"'),
    ("[broker]\ntopic = a", r"topic belongs in \[bridge\]"),
    ("[broker]\npassword = sesame", "put the password in a file"),
    ("[broker]\npassword-file = secret", "needs a username"),
    ("[broker]\nusername = a\npassword-file = missing", "missing: No such file"),
    ("[broker]\nusername = a\npassword-file = public", "public: .* open to all"),
    ("[broker]\nusername = a\npassword-file = secret", "secret: must hold one line"),
    ("[broker]\nca-file = missing", "missing: No such file"),
    ("[broker]\nca-file = public\ntls = no", "public is given, but tls is off"),
    ("[broker]\ncert-file = public", "cert-file and key-file need each other"),
    ("[bridge]\ntopic = a/#", r"topic must not hold \+ or #"),
    ("[bridge]\ntopic = homeassistant", "topic and discovery-prefix must differ"),
    ("[bridge]\nmax-events = 10000001", "from 10 to 10000000"),
])
def test_bad_settings_are_named(run, tmp_path, text, cause):
    for name, mode in ("public", 0o644), ("secret", 0o600):
        (tmp_path / name).write_text("sesame\nsesame\n")
        (tmp_path / name).chmod(mode)
    (tmp_path / "my.conf").write_text(text)
    output = run("--check", "--config", tmp_path / "my.conf")
    assert re.search(cause, output) and output.count("\n") == 1 and "sesame" not in output


@pytest.mark.parametrize("words, cause", [
    (["--password=sesame"], "use --password-file"), (["--port"], "--port needs a value"),
    (["--colour=sesame"], "unknown option --colour"), (["start"], "unexpected argument start"),
    (["--config", "missing"], "missing: No such file"), (["--topic", "a" * 256], "limit of 255"),
    (["--topic", "a\x1b"], "no control character"),
])
def test_bad_options_are_named(run, words, cause):
    output = run("--check", "--bus", "unix:path=none", *words)
    assert cause in output and "sesame" not in output


def test_every_setting_is_documented_and_the_examples_are_good(run, top, tmp_path):
    options = set(re.findall(r"^  --([a-z-]+) ", run("--help", status=0), re.M))
    settings = set(re.findall(r'{ "[a-z-]+", "([a-z-]+)", KIND',
                              (top / "bridge/settings.c").read_text()))
    assert options == settings | {"config", "check", "version"}
    manual = (top / "docs/man/hitag-mqtt.8.scd").read_text()
    assert not [name for name in settings if f"\n*{name}* = " not in manual]

    text = re.sub(r"(?m)^#(?=\w)(?!tls)", "", (top / "systemd/hitag-mqtt.conf").read_text())
    (tmp_path / "my.conf").write_text(text)
    for name in re.findall(r"-file = (.*)", text):
        (tmp_path / name).touch(0o600)
        (tmp_path / name).write_text("sesame")
    assert run("--check", "--config", "my.conf", status=0) == ""


def test_the_state_directory_is_private_and_for_one_bridge(run, bridge, broker, bus, tmp_path):
    running = bridge()
    running.await_log("connected to")
    assert not [path for path in [running.state, *running.state.iterdir()]
                if path.stat().st_mode & 0o077]

    place = "--bus", bus.address, "--host", "127.0.0.1", "--port", broker.port, "--state"
    assert "another hitag-mqtt is using it" in run(*place, running.state, status=1)
    assert "cannot keep events there" in run(*place, tmp_path / "no/such")


def test_unit_is_hardened_and_its_user_may_hear_the_daemon(top, tmp_path):
    unit = top / "systemd/hitag-mqtt.service"
    report = subprocess.check_output(["systemd-analyze", "security", "--offline=true", unit],
                                     text=True)
    assert float(re.findall(r"Overall exposure level.*: ([\d.]+)", report)[0]) <= 1.5

    (tmp_path / "etc").mkdir()
    subprocess.run(["systemd-sysusers", f"--root={tmp_path}", "-"], check=True, capture_output=True,
                   input=(top / "systemd/hitag-mqtt.sysusers").read_bytes())
    user = re.findall(r"(?m)^User=(.*)", unit.read_text())[0]
    assert re.search(rf"(?m)^hitag:x:\d+:{user}$", (tmp_path / "etc/group").read_text())


def test_the_package_points_out_a_copy_of_the_released_example(top, tmp_path):
    def configure():
        return subprocess.check_output([top / "debian/hitag-mqtt.postinst", "configure"], text=True,
                                       env={**os.environ, "DPKG_ROOT": str(tmp_path)})

    assert configure() == ""
    copy = tmp_path / "etc/systemd/system/hitag-mqtt.service"
    copy.parent.mkdir(parents=True)
    copy.write_text("ExecStart=/bin/sh -c 'hitagctl monitor --json | mosquitto_pub -l'\n")
    assert "hides this package's service" in configure() and copy.exists()
