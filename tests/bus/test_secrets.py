# SPDX-License-Identifier: LGPL-2.1-or-later
"""No chip's secret reaches a viewer, a signal, the log or another client's recording."""

import json

import dbus
import pytest

from bus_client import ALL_PAGES, READER, ROOT, UID, options, states, values

KEY, PASSWORD = 0x7C915EC12E75, 0x5EC12E75
CARD_ID = "61008EB2F9"
# Each tag, its family, and the secret that protects it.
CHIPS = {
    "hitag-s256": (UID, "hitag-s", "key"),
    "hitag2": (UID, "hitag2", "password"),
    "hitag-mu-advanced": ("040011223344", "hitag-mu", "password"),
    "t5577": ("E0150A1122334455", "t5577", "password"),
    "em4305": (UID, "em4x05", "password"),
    "hitag-s-8211": (UID, "hitag-s", "password"),
    "hitag-s-8268": (UID, "hitag-s", "password"),
    "hitag-mu-8265": ("040011223344", "hitag-mu", "password"),
}
SECRETS = {"key": KEY, "password": PASSWORD}
REFUSALS = {"NeedsKey", "WrongKey", "NeedsConsent"}
EACH_CHIP = pytest.mark.parametrize("chip", CHIPS)


@pytest.fixture
def daemon(hitagd, field, chip):
    return hitagd(field({"type": chip, "id": CHIPS[chip][0], "em4100_id": CARD_ID}),
                  config="[polling]\ninterval-ms = 500\n")


def check_kept(*texts):
    """The key ends in the password, and that half has a page of its own."""
    for text in map(str, texts):
        assert str(PASSWORD) not in text and f"{PASSWORD:08X}" not in text.upper()


def data_page(chip):
    return 3 if "mu" in chip else 6


def heard(client):
    return [each.get_args_list() for each in client.messages]


def record(client, path):
    with open(path, "w") as file:
        client.call(READER, "Record.StartRecording", dbus.types.UnixFd(file), {})


def is_on_air(hitagctl, path):
    lines = hitagctl("--json", "decode", path, status=None).stdout.splitlines()
    frames = " ".join(json.loads(line).get("bits", "") for line in lines)
    bits = f"{PASSWORD:032b}"
    return any(each in frames for each in (bits, bits[::-1])) or f"{PASSWORD:08X}" in str(lines)


@EACH_CHIP
def test_a_secret_is_withheld_before_and_after_it_is_asked_for(daemon, connect, chip):
    _, family, kind = CHIPS[chip]
    writer, viewer = connect(), connect()
    known = options(**{kind: SECRETS[kind]})
    writer.call(READER, "Write.SetSecret", kind, SECRETS[kind], {})
    writer.call(ROOT, "Keys.SetKeys", family, known)
    assert values(viewer.call(READER, "Read.Read", *ALL_PAGES, {}))
    writer.call(READER, "Write.Protect", kind, SECRETS[kind], {})
    viewer.call(READER, "Read.Read", *ALL_PAGES, {})
    viewer.objects()
    viewer.call(ROOT, "Events.GetEvents", "", 0)
    assert "changed for client" in daemon.log()
    check_kept(heard(viewer), daemon.log())


@pytest.mark.parametrize("chip", [each for each in CHIPS if CHIPS[each][2] == "password"])
def test_a_recording_holds_a_password_only_if_its_maker_gave_it(daemon, connect, hitagctl, chip,
                                                                tmp_path):
    recorder, other = connect(), connect()
    known = options(password=PASSWORD)
    other.call(READER, "Write.Protect", "password", PASSWORD, {})
    other.call(ROOT, "Keys.SetKeys", CHIPS[chip][1], known)
    record(recorder, tmp_path / "others.vcd")
    for number, each in enumerate([recorder, other]):
        assert states(each.call(READER, "Write.Write", {data_page(chip): number + 1}, {}))
        each.call(READER, "Read.Read", *ALL_PAGES, {})
    assert other.error(READER, "Read.Read", *ALL_PAGES, known) == "Busy"
    recorder.call(READER, "Record.StopRecording")
    assert not is_on_air(hitagctl, tmp_path / "others.vcd")

    record(recorder, tmp_path / "own.vcd")
    recorder.call(READER, "Write.Write", {data_page(chip): 3}, known)
    recorder.call(READER, "Record.StopRecording")
    assert is_on_air(hitagctl, tmp_path / "own.vcd")


@EACH_CHIP
def test_a_copy_without_the_secret_fails_a_required_login(daemon, client, chip):
    _, family, kind = CHIPS[chip]
    before = values(client.call(READER, "Write.ReadWithSecrets", *ALL_PAGES, {}))
    required = options(require_login=True, **{kind: SECRETS[kind]})
    for page in 0, 3:
        assert client.error(READER, "Read.Read", page, page, required) in REFUSALS
    assert values(client.call(READER, "Write.ReadWithSecrets", *ALL_PAGES, {})) == before

    client.call(READER, "Write.Protect", kind, SECRETS[kind], {})
    # A T5577's read with a password needs consent.
    read = "Irreversible.ReadWithSecrets" if chip == "t5577" else "Read.Read"
    assert client.call(READER, read, 3, 3, required)["logged-in"]
    wrong = {kind: SECRETS[kind] + 1}
    for method in {"Read.Read", read}:
        assert client.error(READER, method, 3, 3, options(require_login=True, **wrong)) in REFUSALS
        reply = client.reply(client.send(READER, method, 3, 3, options(**wrong)))
        assert reply.get_error_name() or not reply.get_args_list()[0]["logged-in"]
    assert client.call(READER, "Write.Write", {data_page(chip): 1},
                       options(**{kind: SECRETS[kind]}))["logged-in"]


@pytest.mark.parametrize("chip", ["hitag-s256", "t5577", "hitag-s-8211"])
def test_a_secret_that_the_tag_does_not_ask_for_is_no_login(daemon, client, chip):
    kind = CHIPS[chip][2]
    client.call(READER, "Write.SetSecret", kind, SECRETS[kind], {})
    required = options(require_login=True, **{kind: SECRETS[kind]})
    assert client.error(READER, "Read.Read", 3, 3, required) == "WrongKey"
    assert client.error(READER, "Write.Write", {data_page(chip): 1}, required) == "WrongKey"


@pytest.mark.parametrize("chip", ["hitag-s256"])
def test_a_tag_password_is_withheld_from_the_configuration(daemon, client):
    assert states(client.call(READER, "Read.Read", 1, 1, {})) == {1: "known"}
    client.call(READER, "Write.SetSecret", "tag-password", 0x5EC12E, {})
    result = client.call(READER, "Read.Read", 1, 2, {})
    assert states(result) == {1: "withheld", 2: "withheld"} and result["config"] & 0xFF == 0


def test_a_refusal_does_not_log_how_a_locked_secret_differs(hitagd, field, client):
    pages = {"1": "C981005E", "2": "C12E7C91", "3": f"{PASSWORD:08X}"}
    daemon = hitagd(field({"type": "hitag-s256", "id": UID, "pages": pages}))
    assert client.error(READER, "Write.Write", {1: 0xC9810000}, options(key=KEY)) == "Locked"
    assert "bits 000000FF of page 1" in daemon.log()
