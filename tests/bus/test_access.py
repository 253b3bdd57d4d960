# SPDX-License-Identifier: LGPL-2.1-or-later
"""The shipped bus policy, with real user and group IDs, and the daemon as its own user."""

import os
import shutil
from typing import Any

import dbus
import pytest

from bus_client import (ALL_PAGES, NAME, READER, ROOT, SIGNATURES, STANDARD, TAG, TAG_PATH, options,
                        run_until, states, values)

pytestmark = pytest.mark.skipif(os.geteuid() != 0, reason="only root can act as other users")

GROUPS = {"root": 0, "users": 60100, "hitagd": 60101, "hitag": 60102, "hitag-write": 60103}
# Each user's ID, and its group besides "users".
USERS = {"root": (0, "root"), "hitagd": (60001, "hitagd"), "viewer": (60002, "hitag"),
         "writer": (60003, "hitag-write"), "stranger": (60004, "users")}

# The rules with which a system bus starts out.
SYSTEM_POLICY = """<policy context="default">
  <allow user="*"/><deny own="*"/><deny send_type="method_call"/><allow send_type="signal"/>
  <allow send_requested_reply="true" send_type="method_return"/>
  <allow send_requested_reply="true" send_type="error"/>
  <allow receive_type="method_call"/><allow receive_type="method_return"/>
  <allow receive_type="error"/><allow receive_type="signal"/>
  <allow send_destination="org.freedesktop.DBus" send_interface="org.freedesktop.DBus"/>
</policy>"""

ALLOWED: dict[str, set[str]] = {
    "stranger": set(),
    "viewer": {"Events", "Reader", "Read"},
    "writer": {"Events", "Reader", "Read", "Write", "Record", "Keys"},
    "root": {"Events", "Reader", "Read", "Write", "Record", "Keys", "Irreversible"},
}


@pytest.fixture
def policy(top):
    return f"{SYSTEM_POLICY}<include>{top}/systemd/io.hitagd1.conf</include>"


@pytest.fixture
def bus(start_bus, policy, tmp_path):
    """The accounts exist for this bus alone; the IDs that the kernel tells it are real."""
    (tmp_path / "passwd").write_text("".join(
        f"{name}:x:{uid}:{GROUPS['users']}::/:/bin/false\n" for name, (uid, _) in USERS.items()))
    (tmp_path / "group").write_text("".join(
        f"{name}:x:{gid}:{','.join(user for user in USERS if USERS[user][1] == name)}\n"
        for name, gid in GROUPS.items()))
    return start_bus(policy, {"LD_PRELOAD": "libnss_wrapper.so",
                              "NSS_WRAPPER_PASSWD": str(tmp_path / "passwd"),
                              "NSS_WRAPPER_GROUP": str(tmp_path / "group")})


@pytest.fixture
def login(connect):
    def as_user(name):
        uid, group = USERS[name]
        before = os.getegid(), os.getgroups()
        os.setgroups([GROUPS[group]])
        os.setegid(GROUPS["users"])
        os.seteuid(uid)
        try:
            return connect()
        finally:
            os.seteuid(0)
            os.setegid(before[0])
            os.setgroups(before[1])

    return as_user


@pytest.fixture
def service(hitagd, field, bus, sanitized):
    """Starts hitagd as the unit does: as its own user, with files that it cannot write."""
    def start(*tags, keys=""):
        home, uid = bus.directory, USERS["hitagd"][0]
        for source in sanitized / "hitagd", field(*tags):
            os.chmod(shutil.copy(source, home), 0o755)
        (home / "hitagd.conf").write_text("[simulator]\nspeed = 5\n")
        (home / "hitagd.conf").chmod(0o644)
        (home / "keys.conf").touch(0o600)
        (home / "keys.conf").write_text(keys)
        os.chown(home / "keys.conf", uid, GROUPS["hitagd"])
        return hitagd(home / "field0.json", program=home / "hitagd", cwd=home,
                      args=["--config", str(home / "hitagd.conf")],
                      user=uid, group=GROUPS["hitagd"], extra_groups=[])

    return start


def test_each_user_reaches_exactly_its_interfaces(service, login, tmp_path):
    service(TAG)
    with open(tmp_path / "air.vcd", "w") as file:
        recording = dbus.types.UnixFd(file)
    samples: dict[str, list[Any]] = {
        "": [], "a{sv}": [{}], "uua{sv}": [4, 4, {}], "a{uu}a{sv}": [{5: 1}, {}],
        "a{ss}a{sv}": [{"no": "such"}, {}], "sta{sv}": ["none", 0, {}],
        "tua{sv}": [0, 1 << 30, {}], "ta{sv}": [1 << 50, {}], "aua{sv}": [[], {}],
        "ha{sv}": [recording, {}], "sa{sv}": ["hitag2", {}], "a(uu)a{sv}": [[(5, 1)], {}],
        "st": ["", 0], "s": ["accept"]}

    for user, allowed in ALLOWED.items():
        client = login(user)
        for name, signature in SIGNATURES.items():
            method = name.removeprefix(f"{NAME}.")
            interface = method.split(".")[0]
            paths = {"Events": [ROOT], "Keys": [ROOT], "Reader": [READER], "Record": [READER]}
            for path in paths.get(interface, [READER, TAG_PATH]):
                cause = client.error(path, method, *samples[signature])
                expected = ({"", "InvalidArgs", "NotSupported"} if interface in allowed
                            else {"AccessDenied"})
                assert cause in expected, (user, path, method)


def test_strangers_see_nothing(service, login):
    service(TAG)
    stranger, viewer = login("stranger"), login("viewer")
    owner = stranger.connection.get_name_owner(NAME)
    for path, method, *args in [
            [ROOT, "ObjectManager.GetManagedObjects"],
            [READER, "Introspectable.Introspect"],
            [TAG_PATH, "Properties.GetAll", f"{NAME}.Tag"],
            [TAG_PATH, "Properties.Get", f"{NAME}.Tag", "Id"]]:
        for destination in NAME, owner:
            call = path, f"{STANDARD}.{method}", *args
            assert stranger.error(*call, destination=destination) == "AccessDenied"
            assert viewer.error(*call, destination=destination) == ""


def test_strangers_overhear_nothing_from_start_to_stop(service, login):
    clients = {user: login(user) for user in ALLOWED}
    clients["stranger"].connection.add_match_string_non_blocking("eavesdrop='true'")
    daemon = service(TAG)
    clients["root"].call(TAG_PATH, "Write.ReadWithSecrets", *ALL_PAGES, options(progress=True))
    owner = clients["root"].connection.get_name_owner(NAME)
    assert daemon.stop() == 0

    for user, client in clients.items():
        run_until(lambda: [owner, owner, ""] in client.signals("NameOwnerChanged"))
        if user == "stranger":
            assert [each for each in client.messages if each.get_sender() == owner] == []
        else:
            assert client.comings_and_goings(TAG_PATH) == ["arrived", "left"]


def test_only_the_service_and_root_may_take_the_name(login):
    for user in USERS:
        client = login(user)
        cause = client.error(dbus.BUS_DAEMON_PATH, f"{STANDARD}.RequestName", NAME, 0,
                             signature="su", destination=STANDARD)
        assert cause == ("" if user in ("root", "hitagd") else "AccessDenied")
        client.close()


def test_no_option_or_omission_widens_a_right(service, login):
    service(TAG)
    viewer, writer = login("viewer"), login("writer")
    for client in viewer, writer:
        assert client.error(TAG_PATH, "Lock", [4], {}, signature="aua{sv}") == "AccessDenied"
    assert viewer.error(TAG_PATH, "Read.Write", {4: 1}, {},
                        signature="a{uu}a{sv}") == "UnknownMethod"
    for name in "irreversible", "secrets", "dry-run":
        assert viewer.error(TAG_PATH, "Read.Read", 4, 4, {name: True}) == "InvalidArgs"
    assert writer.error(TAG_PATH, "Write.Lock", [4], {"irreversible": True}) == "InvalidArgs"


def test_write_interface_reaches_nothing_irreversible(service, login):
    service(TAG)
    writer, root = login("writer"), login("root")
    before = values(writer.call(TAG_PATH, "Write.ReadWithSecrets", *ALL_PAGES, {}))
    freeze = before[1] | 0x00020080  # CON1's LCON and CON2's LCK7

    for path in READER, TAG_PATH:
        for how in {}, options(skip_read_only=True):
            assert writer.error(path, "Write.Write", {1: freeze, 4: 0}, how) == "NeedsConsent"
            assert writer.error(path, "Write.Lock", [4], how) == "NeedsConsent"
    assert values(writer.call(TAG_PATH, "Write.ReadWithSecrets", *ALL_PAGES, {})) == before
    assert states(root.call(TAG_PATH, "Irreversible.Write", {1: freeze}, {})) == {1: "written"}


@pytest.mark.parametrize("policy", ["""<policy context="default">
  <allow user="*"/><allow own="*"/><allow send_destination="*"/><allow receive_sender="*"/>
</policy>"""], ids=["open"])
def test_irreversible_is_for_root_even_without_the_policy(service, login):
    service(TAG)
    stranger = login("stranger")
    assert stranger.error(TAG_PATH, "Write.Write", {5: 1}, {}) == ""
    assert stranger.error(TAG_PATH, "Irreversible.Lock", [4], {}) == "AccessDenied"


def test_secret_pages_are_kept_from_viewers(service, login):
    password = 0x5EC12E75
    service({"type": "hitag2", "id": "49435769", "pages": {"1": f"{password:08X}"}},
            keys=f"[hitag2]\npassword = {password:08X}\n")
    viewer, writer = login("viewer"), login("writer")
    assert values(writer.call(READER, "Write.ReadWithSecrets", *ALL_PAGES, {}))[1] == password

    for path in READER, f"{READER}/tag_49435769":
        result = viewer.call(path, "Read.Read", *ALL_PAGES, {})
        assert states(result)[1] == "withheld" and states(result)[4] == "known"
        assert not any(page["secret"] and "value" in page for page in result["pages"].values())
    assert not any(str(password) in str(each.get_args_list()) for each in viewer.messages)


def test_the_log_names_the_user_behind_each_change(service, login):
    daemon, writer = service(TAG), login("writer")
    writer.call(TAG_PATH, "Write.Write", {5: 1}, {})
    writer.call(ROOT, "Keys.SetKeys", "hitag-s", options(key=0x123456789ABC))
    who = f"for client {writer.connection.get_unique_name()} of user {USERS['writer'][0]}\n"
    assert f"changed {who}" in daemon.log() and f"keys for hitag-s set {who}" in daemon.log()
    assert "123456789ABC" not in daemon.log().upper()
