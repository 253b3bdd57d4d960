# SPDX-License-Identifier: LGPL-2.1-or-later
"""The objects, calls and errors of io.hitagd1.xml."""

import os
import re
import subprocess
from xml.etree import ElementTree

import dbus
import pytest

from bus_client import (ALL_PAGES, API, NAME, ON_DEMAND, READER, ROOT, STANDARD, TAG, TAG_PATH, UID,
                        options, run_until, states, values)

MU = {"type": "hitag-mu-advanced", "id": "04C0FFEE1234"}
PET = {"type": "fdx-b", "id": "999000000112233"}
PET_CODE = 1 << 63 | 999 << 38 | 112233
KEY = 0x0123456789AB


def describe(interface):
    """All that introspection says of an interface, in a form that can be compared."""
    return sorted(
        (member.tag, sorted(member.attrib.items()),
         [sorted(child.attrib.items()) for child in member
          if not child.get("name", "").startswith("org.freedesktop.systemd1.")])
        for member in interface)


def test_xml_is_what_introspection_shows(hitagd, field, client):
    hitagd(field(TAG))
    shipped = {each.get("name"): describe(each) for each in API}
    expected = {ROOT: {"Events", "Keys"},
                READER: {"Reader", "Record", "Read", "Write", "Irreversible"},
                TAG_PATH: {"Tag", "Read", "Write", "Irreversible"}}
    assert {f"{NAME}.{name}" for names in expected.values() for name in names} == set(shipped)

    for path, names in expected.items():
        node = ElementTree.fromstring(client.call(path, f"{STANDARD}.Introspectable.Introspect"))
        live = {each.get("name"): describe(each) for each in node.findall("interface")
                if not each.get("name", "").startswith(STANDARD)}
        assert live == {f"{NAME}.{name}": shipped[f"{NAME}.{name}"] for name in names}


def test_xml_names_every_error_and_option(top):
    text = (top / "daemon/io.hitagd1.xml").read_text()
    errors = re.findall(r'NAME\("(\w+)"\)', (top / "daemon/errors.c").read_text())
    names = re.findall(r'\{ "([a-z-]+)", "(\w+)", take_',
                       (top / "daemon/bus/options.c").read_text())
    assert errors and names
    assert [each for each in errors if not re.search(rf"  {each}  +[A-Z\"]", text)] == []
    assert [each for each in names if not re.search(r"\n +%s +%s  " % each, text)] == []


@pytest.mark.parametrize("tool", ["busctl", "gdbus"])
def test_first_call_of_a_stock_tool_lists_tags(hitagd, field, bus, tool):
    hitagd(field(TAG), field(PET))
    manager = f"{STANDARD}.ObjectManager"
    command = {
        "busctl": [f"--address={bus.address}", "call", NAME, ROOT, manager, "GetManagedObjects"],
        "gdbus": ["call", "--address", bus.address, "--dest", NAME, "--object-path", ROOT,
                  "--method", f"{manager}.GetManagedObjects"],
    }[tool]
    output = subprocess.check_output([tool, *command], text=True)
    assert TAG_PATH in output and "hitag-s2048" in output
    assert f"{ROOT}/reader1/tag_{PET['id']}" in output


def test_properties(hitagd, field, client):
    path = field(TAG)
    hitagd(path, field(PET))
    objects = client.objects()

    reader = objects[READER][f"{NAME}.Reader"]
    assert (reader["Device"], reader["Frontend"]) == (f"sim:{path}", "simulator")
    assert (reader["Health"], reader["Polling"], len(reader["Families"])) == ("ok", True, 8)
    assert reader["Gauges"]["exchanges"] > 0 and reader["Gauges"]["arrivals"] == 1
    assert {"late-frames", "lost-edges", "worst-lateness-ns"} <= set(reader["Gauges"])

    tag = objects[TAG_PATH][f"{NAME}.Tag"]
    assert (tag["Type"], tag["Id"], tag["Family"]) == ("hitag-s2048", UID, "hitag-s")
    assert (tag["PageCount"], tag["Reader"], tag["AnimalId"]) == (64, READER, "")
    assert tag["Quality"] > 80

    pet = objects[f"{ROOT}/reader1/tag_{PET['id']}"][f"{NAME}.Tag"]
    assert pet["AnimalId"] == PET["id"]
    assert (pet["Animal"]["country"], pet["Animal"]["number"]) == (999, 112233)


def test_inventory_and_find(hitagd, field, client):
    hitagd(field(TAG, MU), config=ON_DEMAND + "hold-ms = 600000")
    assert client.tags() == set()
    assert [each["Id"] for each in client.call(READER, "Reader.Inventory", {})] == [MU["id"], UID]
    assert client.tags() == {TAG_PATH, f"{READER}/tag_{MU['id']}"}
    assert client.call(READER, "Reader.Inventory", options(families=["hitag1"])) == []

    assert client.error(READER, "Reader.Find", {}) == "SeveralTags"
    assert client.error(READER, "Reader.Find", options(id="00000001")) == "NoTag"
    assert client.call(READER, "Reader.Find", options(id="21:a5:b4:73"))["tag"]["Id"] == UID
    found = client.call(READER, "Reader.Find", options(families=["hitag-mu"]))
    assert found["tag"]["Type"] == MU["type"]


@pytest.mark.parametrize("tag", [
    {"type": "hitag1", "id": "11223344"}, {"type": "hitag2", "id": "49435769"}, TAG, MU,
], ids=lambda tag: tag["type"])
def test_write_then_read(hitagd, field, client, tag):
    hitagd(field(tag))
    page = 40 if tag["type"] == "hitag1" else 5
    for path, value in (READER, 0x01020304), (f"{READER}/tag_{tag['id']}", 0xCAFEF00D):
        before = values(client.call(path, "Read.Read", page, page, {}))[page]
        plan = client.call(path, "Write.Write", {page: value}, options(dry_run=True))
        assert states(plan) == {page: "planned"}

        done = client.call(path, "Write.Write", {page: value}, {})
        assert states(done) == {page: "written"} and done["pages"][page]["former"] == before
        assert values(client.call(path, "Read.Read", page, page, options(mode="standard"))) == {
            page: value}


def test_errors_name_their_cause(hitagd, field, client):
    hitagd(field({"type": "hitag-s256", "id": UID}), field(PET), field())
    assert client.error(TAG_PATH, "Read.Read", 9, 9, {}) == "NoSuchPage"
    assert client.error(TAG_PATH, "Write.Write", {0: 1}, {}) == "Locked"
    assert client.error(f"{ROOT}/reader1", "Write.Write", {4: 1}, {}) == "NotSupported"
    assert client.error(f"{ROOT}/reader2", "Read.Read", 0, 0, {}) == "NoTag"
    assert client.error(f"{READER}/tag_00000000", "Read.Read", 0, 0, {}) == "UnknownObject"

    result = client.call(TAG_PATH, "Write.Write", {0: 1, 4: 1}, options(skip_read_only=True))
    assert states(result) == {0: "read-only", 4: "written"}


def test_lock_needs_consent(hitagd, field, client):
    hitagd(field(TAG))
    plan = client.call(TAG_PATH, "Write.Lock", [4], options(dry_run=True))
    assert plan["hazard"] and states(plan)[5] == "planned"
    assert client.error(TAG_PATH, "Write.Lock", [4], {}) == "NeedsConsent"
    assert client.error(TAG_PATH, "Write.Write", {4: 1}, {}) == ""

    assert states(client.call(TAG_PATH, "Irreversible.Lock", [4], {}))[4] == "locked"
    assert client.error(TAG_PATH, "Irreversible.Write", {4: 2}, {}) == "Locked"


def test_programmed_ids_show_on_the_tag(hitagd, field, client):
    hitagd(field(TAG))
    client.call(TAG_PATH, "Write.SetAnimalId", PET_CODE, 0x123456, {})
    run_until(lambda: client.get("AnimalId", TAG_PATH) == PET["id"])
    animal = client.get("Animal", TAG_PATH)
    assert (animal["code"], animal["trailer"], animal["is-animal"]) == (PET_CODE, 0x123456, True)
    assert any(changed.get("AnimalId") == PET["id"]
               for _, changed, _ in client.signals("PropertiesChanged"))

    heard = client.call(READER, "Reader.Inventory", options(families=["fdx-b"]))
    assert [(each["Type"], each["Id"]) for each in heard] == [("fdx-b", PET["id"])]
    assert client.tags() == {TAG_PATH}

    client.call(READER, "Write.SetEm4100Id", 0x61008EB2F9, {})
    run_until(lambda: client.get("Em4100Id", TAG_PATH) == "61008EB2F9")
    assert client.comings_and_goings(TAG_PATH) == ["arrived"]


def test_keys_by_call_by_uid_and_by_family(hitagd, field, client, tmp_path):
    keys = tmp_path / "keys.conf"
    keys.touch(0o600)
    keys.write_text("[hitag-s]\nkey = FFFFFFFFFFFF\n")
    daemon = hitagd(field(TAG))
    client.call(TAG_PATH, "Write.SetSecret", "key", KEY, {})
    client.call(TAG_PATH, "Write.Configure", {"authentication": "on"}, options(key=KEY))

    def readable(**given):
        serial = client.send(READER, "Read.Read", 4, 4, options(**given))
        return not client.cause(serial) and values(client.result(serial)) == {4: 0xDEADBEEF}

    assert not readable()
    assert client.error(TAG_PATH, "Write.Write", {5: 1}, {}) == "WrongKey"
    assert readable(key=KEY)
    client.call(ROOT, "Keys.SetKeys", UID.lower(), options(key=KEY))
    assert readable() and not readable(key=1)
    client.call(ROOT, "Keys.SetKeys", UID, {})
    assert not readable()

    keys.write_text(f"[hitag-s]\nkey = FFFFFFFFFFFF\n[{UID}]\nkey = {KEY:012X}\n")
    daemon.reload()
    assert readable()
    assert not re.search("456789|" + str(KEY), daemon.log(), re.IGNORECASE)


def test_progress_goes_only_to_the_caller_who_asked(hitagd, field, connect):
    hitagd(field(TAG))
    caller, other = connect(), connect()
    other.call(TAG_PATH, "Read.Read", *ALL_PAGES, {})
    serial = caller.send(TAG_PATH, "Read.Read", *ALL_PAGES, options(progress=True))
    caller.result(serial)
    other.objects()

    steps = caller.signals("Progress")
    assert steps == sorted(steps) and steps[-1][0] == serial and steps[-1][1] == steps[-1][2] > 0
    assert other.signals("Progress") == []


def test_tag_that_leaves_half_way(hitagd, field, connect):
    """Simulated time counts from the start, so the tag keeps coming back until it is caught."""
    path = field({**TAG, "enter_ms": 0, "leave_ms": 1800, "period_ms": 60000})
    hitagd(path, config=ON_DEMAND + "[simulator]\nspeed = 1000")
    caller, other = connect(), connect()
    serial = 0
    pages = {page: 0xA5000000 + page for page in range(4, 64)}

    def interrupted():
        nonlocal serial, pages
        pages = {page: value + 256 for page, value in pages.items()}
        serial = caller.send(READER, "Write.Write", pages, options(families=["hitag-s"]))
        return caller.cause(serial) and [states(result) for of, result in caller.signals("Outcome")
                                         if of == serial and "written" in states(result).values()]

    outcome = run_until(interrupted)[0]
    assert caller.cause(serial) == "NoTag" and set(outcome) == set(pages)
    assert {"written", "not-written"} <= set(outcome.values()) <= {
        "written", "not-written", "unknown"}
    last = max(page for page, state in outcome.items() if state == "written")
    assert f"pages written: 4{f'-{last}' * (last > 4)};" in caller.reply(serial).get_args_list()[0]
    assert caller.messages[-2].get_member() == "Outcome"
    other.objects()
    assert other.signals("Outcome") == []


def test_inventory_says_when_it_could_not_read_all(hitagd, field, client):
    hitagd(field(TAG), field(*({"type": "hitag2", "id": uid} for uid in ("49435769", "4943A896"))),
           config=ON_DEMAND)
    short = {"complete": False, "doubts": ["no-anticollision"]}
    for path, details in (READER, {"complete": True}), (f"{ROOT}/reader1", short):
        reply = client.reply(client.send(path, "Reader.Inventory", {}))
        assert reply.get_args_list()[1] == details


def test_measure(hitagd, field, client):
    hitagd(field(), field(dead_antenna=True))
    assert "carrier-hz" in client.call(READER, "Reader.Measure", {})
    assert client.error(f"{ROOT}/reader1", "Reader.Measure", {}) == "Antenna"
    run_until(lambda: client.get("Health", f"{ROOT}/reader1") == "antenna-fault")
    assert client.get("Health") == "ok"


def test_recording(hitagd, field, connect, tmp_path):
    hitagd(field(TAG), config=ON_DEMAND)
    owner, other = connect(), connect()
    path = tmp_path / "air.vcd"
    with open(path, "w") as file, open(tmp_path / "second.vcd", "w") as second:
        owner.call(READER, "Record.StartRecording", dbus.types.UnixFd(file), {})
        assert other.error(READER, "Record.StartRecording", dbus.types.UnixFd(second), {}) == "Busy"
        assert other.error(READER, "Record.StopRecording") == "Failed"
        assert other.error(READER, "Read.Read", 4, 4, options(key=KEY)) == "Busy"
        assert other.error(READER, "Read.Read", 4, 4, {}) == ""
        owner.call(READER, "Record.StopRecording")
        text = path.read_text()
        assert " field " in text and " demod " in text and text.count("\n#") > 100
        assert owner.error(READER, "Record.StopRecording") == "InvalidArgs"

        owner.call(READER, "Record.StartRecording", dbus.types.UnixFd(second), {})
        owner.close()
        run_until(lambda: not other.error(READER, "Read.Read", 4, 4, options(key=KEY)))
    assert path.read_text() == text


def test_recording_refuses_what_could_block(hitagd, field, client):
    path = field(TAG)
    hitagd(path)
    for fd in *os.pipe(), os.open(path, os.O_RDONLY):
        assert client.error(READER, "Record.StartRecording", dbus.types.UnixFd(fd),
                            {}) == "InvalidArgs"
        os.close(fd)


def test_an_id_is_set_as_text_and_shown_in_the_reply(hitagd, field, client):
    hitagd(field(TAG), config=ON_DEMAND)
    tag = client.call(READER, "Write.SetId", "999000000112233", {})["tag"]
    assert (tag["AnimalId"], tag["Animal"]["code"]) == ("999000000112233", 0x8000F9C00001B669)
    tag = client.call(READER, "Write.SetId", "61008EB2F9", {})["tag"]
    assert (tag["Id"], tag["AnimalId"], tag["Em4100Id"]) == (UID, "", "61008EB2F9")
    for text in "3E7.1CBE991A14", "2858997D3B9F0001", "LA 999 123456789012":
        tag = client.call(READER, "Write.SetId", text, {})["tag"]
        assert tag["Animal"]["code"] == 0x8000F9DCBE991A14
    assert client.call(READER, "Write.SetId", "142,45817", {})["tag"]["Em4100Id"] == "00008EB2F9"
    for text in "12345", "8000F9C000000001":
        assert client.error(READER, "Write.SetId", text, {}) == "InvalidArgs"


def test_options_take_any_integer_type(hitagd, field, client):
    hitagd(field(TAG), config=ON_DEMAND)
    for kind in (dbus.Byte, dbus.Int16, dbus.UInt16, dbus.Int32, dbus.UInt32, dbus.Int64,
                 dbus.UInt64):
        assert client.error(READER, "Read.Read", 4, 4, {"key": kind(7)}) == ""
        shape = {"bit-length": kind(32), "extra": kind(7)}
        assert client.call(READER, "Write.SetEm4100Id", 1, shape)["tag"]["Em4100"] == shape
    for bad in {"bit-length": dbus.UInt64(2**32 + 64)}, {"extra": dbus.Int32(-1)}:
        assert client.error(READER, "Write.SetEm4100Id", 1, bad) == "InvalidArgs"
    for bad in {"key": dbus.Int16(-1)}, {"timeout-ms": dbus.UInt64(2**32 + 1000)}, {"key": "7"}:
        assert client.error(READER, "Read.Read", 4, 4, bad) == "InvalidArgs"
