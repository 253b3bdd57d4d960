# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagd.conf and the key file: what is taken, what is refused, and reloading."""

import re
import subprocess

import pytest

from bus_client import ROOT, TAG, TAG_PATH, run_until

KEY = "0123456789AB"


@pytest.fixture
def check(sanitized, tmp_path):
    """Gives the complaint of --check about a configuration and a key file; empty if none."""
    def run(config="", keys=None, mode=0o600):
        (tmp_path / "hitagd.conf").write_text(config)
        if keys is not None:
            (tmp_path / "keys.conf").write_bytes(keys if isinstance(keys, bytes) else keys.encode())
            (tmp_path / "keys.conf").chmod(mode)
        result = subprocess.run([sanitized / "hitagd", "--check", "--config",
                                 tmp_path / "hitagd.conf"], capture_output=True, text=True)
        assert (result.returncode, result.stderr.count("\n")) in ((0, 0), (2, 1)), result.stderr
        return result.stderr.replace(f"hitagd: {tmp_path}/", "")

    return run


@pytest.mark.parametrize("config, complaint", [
    ("[polling]\n\n# why\nhold-ms = soon", ":4: hold-ms takes a whole number"),
    ("[polling]\ninterval-ms = 0", ":2: interval-ms takes a whole number from 1"),
    ("[polling]\nduty-percent = 101", ":2: duty-percent takes a whole number from 1 to 100"),
    ("[polling]\nhold-ms = 1\nhold-ms = 2", ":3: hold-ms is given twice"),
    ("[polling]\nfamilies = hitag-s, hitag3", ':2: families takes .* not "hitag3"'),
    ("[polling]\nfamilies =", ":2: families needs at least one"),
    ("[polling]\nmode = never", ":2: mode takes always or on-demand"),
    ("[polling]\nhold = 1", r':2: \[polling\] has no setting "hold"'),
    ("[poling]\nhold-ms = 1", r":2: there is no section \[poling\]"),
    ("hold-ms = 1", ":1: .* before any"),
    ("[polling]\nhold-ms\n\nmode = never", ':2: expected "name = value"'),
    ("[polling]\nhold-ms", ':2: expected "name = value"'),
    ("[polling\nhold-ms = 1", ":1: a section's line must end"),
    ("[polling] hold-ms = 1", ":1: a section's line must end"),
    ("[led]\nline = 5", r": \[led\] needs both chip and line"),
    ("[timing]\ngap-t0 = 15", ":2: gap-t0 takes a whole number from 4 to 14"),
    ("[timing reader0]\nwait-t0 = 4001", ":2: wait-t0 takes a whole number from 0 to 4000"),
    ("[timing]\ngap-t0 = 8\n[timing]\ngap-t0 = 9", ":4: gap-t0 is given twice"),
    ("[timing]\ngap = 8", r':2: \[timing\] has no setting "gap"'),
    ("[timing door]\ngap-t0 = 8", r":2: \[timing door\] names no reader"),
    (f"[timing /{'x' * 60}]\ngap-t0 = 8", ":2: the device .* limit of 40"),
    ("".join(f"[timing reader{n}]\ngap-t0 = 8\n" for n in range(130)),
     ":260: .* limit of 129"),
    ("[led]\nactive-low = maybe", ":2: active-low takes yes or no"),
    ("[daemon]\ndevice = lfafe0", ":2: device takes /dev/lfafeN"),
    ("[daemon]\n" + "device = /x\n" * 129, ":130: device .* limit of 128"),
    ("[daemon]\ndevice = /" + "x" * 187, ":2: longer than the limit of 196"),
    ("[daemon]\na\x1b[2J = 1", r':2: .*"a\?\[2J"'),
    ("#\n" * 600000, ": .*limit"),
], ids=lambda text: text[:40])
def test_faults_give_file_and_line(check, config, complaint):
    assert re.match("hitagd.conf" + complaint, check(config))


def test_longest_line_is_taken_whole(check):
    name = "k" * (196 - len("key-file = "))
    assert check(f"[daemon]\nkey-file = {name}").startswith(f"{name}: No such file")


def test_shipped_file_and_manual_have_every_setting(check, top):
    shipped = (top / "systemd/hitagd.conf").read_text()
    assert check(shipped) == check(re.sub(r"(?m)^#(?=\w)", "", shipped), keys="") == ""

    names = re.findall(r'\{ "\w+", "([\w-]+)", parse_', (top / "daemon/config.c").read_text())
    manual = (top / "docs/man/hitagd.conf.5.scd").read_text()
    assert len(names) > 10 and [name for name in names if f"*{name}* =" not in manual] == []


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be"])
def test_text_as_people_save_it(hitagd, field, client, tmp_path, encoding):
    config = "\r\n [Polling]  ; why\r\n\r\n  Hold-ms=0x4D2 \t\r\n\tinterval-ms = 77 # µ\r\n"
    (tmp_path / "other.conf").write_bytes((config + "#" * 500).encode(encoding))
    (tmp_path / "keys.conf").touch(0o600)
    (tmp_path / "keys.conf").write_bytes(
        "version = 1\r\n[49:43:57:69]\r\n  password = 0x5e c1 2e 75 \r\n".encode(encoding))
    hitagd(field({"type": "hitag2", "id": "49435769", "pages": {"1": "5EC12E75"}}),
           args=["--config", str(tmp_path / "other.conf")])

    assert (client.get("HoldMs"), client.get("PollIntervalMs")) == (1234, 77)
    assert client.error(f"{ROOT}/reader0", "Write.Write", {4: 1}, {}) == ""


@pytest.mark.parametrize("keys, complaint", [
    (f"[hitag-s]\nkey = {KEY}0", ":2: key: needs 12 hex digits"),
    (f"[hitag-s]\npassword = {KEY}", ":2: password: needs 8 hex digits"),
    (f"[hitag-s]\n{KEY} = key", ":2: expected key, password or tag-password"),
    (f"[hitag-s]\n{KEY}", ':2: expected "name = value"'),
    (f"[{KEY}00]\nkey = {KEY}", ":2: keys belong to a HITAG family"),
    (f"key = {KEY}", ":1: keys belong to a HITAG family"),
    (f"[21a5b473]\nkey = {KEY}\n[21A5B473]\nkey = {KEY}", ":4: a second key for 21A5B473"),
    ("version = 2", ":1: this release reads only version 1"),
])
def test_key_file_faults_never_show_a_key(check, keys, complaint):
    message = check(keys=keys)
    assert message.startswith("keys.conf" + complaint) and KEY not in message


@pytest.mark.parametrize("mode", [0o644, 0o640, 0o602, 0o620], ids=oct)
def test_key_file_open_to_others_is_refused(check, mode):
    assert "open to others" in check(keys=f"[hitag-s]\nkey = {KEY}", mode=mode)


def test_key_file_limit(check):
    def keys(count):
        return "".join(f"[{uid:08X}]\nkey = {KEY}\n" for uid in range(count))

    assert check(keys=keys(50000)) == ""
    assert "limit of 50000" in check(keys=keys(50001))


def test_reload_takes_good_settings_and_keeps_the_old_for_bad(hitagd, field, client, tmp_path):
    config = tmp_path / "hitagd.conf"
    daemon = hitagd(field(TAG), config="[polling]\ninterval-ms = 3600000")
    config.write_text("[polling]\nhold-ms = 700")
    daemon.reload()
    assert client.get("HoldMs") == 700
    client.await_polls(2)

    config.write_text("[polling]\nhold-ms = 900\nmode = never")
    daemon.reload()
    assert f"{config}:3: mode takes" in daemon.log() and client.get("HoldMs") == 700

    config.write_text("[polling]\nhold-ms = 900")
    (tmp_path / "keys.conf").touch()
    (tmp_path / "keys.conf").chmod(0o644)
    daemon.reload()
    assert "open to others" in daemon.log() and client.get("HoldMs") == 700
    assert client.comings_and_goings(TAG_PATH) == ["arrived"]

    (tmp_path / "keys.conf").unlink()
    config.write_text("[polling]\nmode = on-demand")
    daemon.reload()
    run_until(lambda: not client.get("Polling") and not client.tags())
