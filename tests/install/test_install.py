# SPDX-License-Identifier: LGPL-2.1-or-later
"""`make install` and `make uninstall`, and what a plain `make` says when it cannot build."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

TAG = {"type": "hitag-s256", "id": "21A5B473", "pages": {"4": "DEADBEEF"}}


def run(*command, check=True, **variables):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("MAKE", "BUILD"))}
    result = subprocess.run(list(map(str, command)), env=environment | variables, text=True,
                            capture_output=True, check=False)
    assert (result.returncode == 0) == check, result.stdout + result.stderr
    return result.stdout + result.stderr


def files(folder):
    return {str(path.relative_to(folder)) for path in folder.rglob("*")
            if path.is_file() or path.is_symlink()}


@pytest.fixture
def make(top, build):
    return lambda *words: run("make", "-C", top, f"BUILD={os.path.relpath(build, top)}", *words)


def test_a_clone_installed_elsewhere_reads_a_tag(top, tmp_path, field):
    if not (top / ".git").exists():
        pytest.skip("this is no git checkout")
    clone, prefix, spec = tmp_path / "clone", tmp_path / "prefix", f"sim:{field(TAG)}"
    run("git", "clone", "-q", top.as_uri(), clone)
    run("make", "-C", clone, "install", f"PREFIX={prefix}", "CFLAGS=-O0")
    shutil.rmtree(clone)

    assert "DEADBEEF" in run(prefix / "bin/hitagctl", "--device", spec, "--json", "read", "4")
    flags = run("pkg-config", "--cflags", "--libs", "libhitag",
                PKG_CONFIG_PATH=f"{prefix}/lib/pkgconfig").split()
    program = tmp_path / "read-tag"
    run("cc", "-std=c99", "-pedantic", "-Werror", Path(__file__).with_name("read-tag.c"), *flags,
        "-o", program)
    assert "[libhitag.so.1]" in run("readelf", "-d", program)
    assert run(program, spec, LD_LIBRARY_PATH=f"{prefix}/lib") == "21A5B473 DEADBEEF\n"


@pytest.mark.parametrize("prefix, etc, policy", [
    ("usr", "etc", "usr/share"),
    ("usr/local", "etc", "etc"),
    ("opt/hitag", "opt/hitag/etc", "opt/hitag/share"),
])
def test_uninstall_takes_back_what_install_put(prefix, etc, policy, make, tmp_path):
    stage = tmp_path / "a stage"
    make("install", f"DESTDIR={stage}", f"PREFIX=/{prefix}")
    assert files(stage) >= {f"{prefix}/bin/hitagctl", f"{prefix}/share/man/man1/hitagctl.1",
                            f"{etc}/hitagd/hitagd.conf", f"{etc}/hitag-mqtt/hitag-mqtt.conf",
                            f"{prefix}/share/man/man8/hitag-mqtt.8",
                            f"{prefix}/lib/sysusers.d/hitag-mqtt.conf",
                            f"{policy}/dbus-1/system.d/io.hitagd1.conf"}
    assert all(name.startswith((prefix, etc)) for name in files(stage))
    for name in "hitagd", "hitag-mqtt":
        unit = (stage / prefix / f"lib/systemd/system/{name}.service").read_text()
        assert f"ExecStart=/{prefix}/bin/{name}\n" in unit
    assert f"libdir=/{prefix}/lib\n" in (stage / prefix / "lib/pkgconfig/libhitag.pc").read_text()

    make("uninstall", f"DESTDIR={stage}", f"PREFIX=/{prefix}")
    assert not files(stage)


def test_what_the_user_made_stays_and_the_released_example_goes(make, tmp_path):
    mine = {"etc/hitagd/hitagd.conf", "etc/hitag-mqtt/hitag-mqtt.conf",
            "etc/systemd/system/hitag-mqtt.service"}
    make("install", f"DESTDIR={tmp_path}")
    for name in *mine, "usr/local/share/doc/hitagd/examples/hitag-mqtt.service":
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text("# mine\n")
    make("install", f"DESTDIR={tmp_path}")
    make("uninstall", f"DESTDIR={tmp_path}")
    assert files(tmp_path) == mine
    assert {(tmp_path / name).read_text() for name in mine} == {"# mine\n"}


def test_make_names_what_is_missing(top, tmp_path):
    output = run("make", "-C", top, f"BUILD={tmp_path}", "CC=no-such-cc", check=False,
                 PKG_CONFIG_LIBDIR=str(tmp_path), PKG_CONFIG_PATH="")
    assert "Missing: no-such-cc inih json-c libgpiod libmosquitto libsystemd libzip sndfile." \
        in output


@pytest.mark.parametrize("user, switch, calls", [
    (0, "0", ["apt-get", "apt-get"]), (1000, "0", ["sudo", "sudo"]), (0, "1", []),
])
def test_missing_packages_are_announced(user, switch, calls, top, tmp_path):
    """Stand-ins for the system's tools, on which no package is installed."""
    log = tmp_path / "log"
    log.touch()
    scripts = {"dpkg-query": "exit 1", "id": f"echo {user}",
               "apt-get": f'echo apt-get "$@" >>{log}', "sudo": f'echo sudo "$@" >>{log}'}
    for name, script in scripts.items():
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    output = run(top / ".ci/install-packages", "demo", PATH=f"{tmp_path}:/usr/bin:/bin",
                 NO_INSTALL=switch)
    assert "dbus-daemon" in output and "NO_INSTALL" in output
    assert [line.split()[0] for line in log.read_text().splitlines()] == calls
    assert ("dbus-daemon" in log.read_text()) == bool(calls)
