# SPDX-License-Identifier: LGPL-2.1-or-later
"""A client of hitagd that shares no code with it, and that keeps every message it gets."""

import time
from collections.abc import Callable
from pathlib import Path
from typing import Any, Optional
from xml.etree import ElementTree

import dbus
import dbus.lowlevel
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

NAME = "io.hitagd1"
ROOT = "/io/hitagd1"
READER = f"{ROOT}/reader0"
STANDARD = "org.freedesktop.DBus"
PATIENCE_S = 20

UID = "21A5B473"
TAG_PATH = f"{READER}/tag_{UID}"
TAG: dict[str, Any] = {"type": "hitag-s2048", "id": UID, "pages": {"4": "DEADBEEF"}}
ALL_PAGES = (0, 0xFFFF)
ON_DEMAND = "[polling]\nmode = on-demand\n"

API = ElementTree.parse(Path(__file__).resolve().parents[2] / "daemon/io.hitagd1.xml").getroot()
SIGNATURES = {
    f"{interface.get('name')}.{method.get('name')}":
        "".join(arg.get("type", "") for arg in method.findall("arg[@direction='in']"))
    for interface in API for method in interface.findall("method")
}
OPTION_TYPES = {"timeout-ms": dbus.UInt32, "key": dbus.UInt64, "password": dbus.UInt32,
                "tag-password": dbus.UInt32}


def options(**given: Any) -> Any:
    """An a{sv} with the types that the API asks for; "_" in a name stands for "-"."""
    named = {name.replace("_", "-"): value for name, value in given.items()}
    return dbus.Dictionary({name: OPTION_TYPES.get(name, lambda same: same)(value)
                            for name, value in named.items()}, signature="sv")


def states(result: Any) -> dict[int, str]:
    return {int(page): str(entry["state"]) for page, entry in result["pages"].items()}


def values(result: Any) -> dict[int, int]:
    return {int(page): int(entry["value"]) for page, entry in result["pages"].items()
            if "value" in entry}


def run_until(condition: Callable[[], Any], what: str = "a condition") -> Any:
    """Takes in messages for all clients, until condition() gives a true value."""
    deadline = time.monotonic() + PATIENCE_S
    context = GLib.MainContext.default()
    while True:
        while context.iteration(False):
            pass
        if value := condition():
            return value
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.002)


class Client:
    def __init__(self, address: str) -> None:
        self.connection = dbus.bus.BusConnection(address, mainloop=DBusGMainLoop())
        self.connection.set_exit_on_disconnect(False)
        self.replies: dict[int, list[Any]] = {}
        self.messages: list[Any] = []
        self.connection.add_message_filter(self._keep)
        self.connection.add_match_string("type='signal'")

    def _keep(self, _connection: Any, message: Any) -> int:
        self.messages.append(message)
        if message.get_reply_serial():
            self.replies.setdefault(message.get_reply_serial(), []).append(message)
        return dbus.lowlevel.HANDLER_RESULT_NOT_YET_HANDLED

    def close(self) -> None:
        self.connection.close()

    def send(self, path: str, method: str, *args: Any, signature: Optional[str] = None,
             destination: str = NAME, no_reply: bool = False) -> int:
        """Sends a call such as "Read.Read" without waiting, and gives its serial."""
        if "." in method and not method.startswith(STANDARD):
            method = f"{NAME}.{method}"
        interface, _, member = method.rpartition(".")
        message = dbus.lowlevel.MethodCallMessage(destination, path, interface or None, member)
        message.append(*args, signature=signature or SIGNATURES.get(method))
        message.set_no_reply(no_reply)
        serial = self.connection.send_message(message)
        self.connection.flush()
        return serial

    def reply(self, serial: int) -> Any:
        return run_until(lambda: self.replies.get(serial), "a reply")[0]

    def result(self, serial: int) -> Any:
        reply = self.reply(serial)
        assert not reply.get_error_name(), (reply.get_error_name(), reply.get_args_list())
        return (reply.get_args_list() or [None])[0]

    def cause(self, serial: int) -> str:
        """The last word of the error's name; empty for a success."""
        return (self.reply(serial).get_error_name() or "").rpartition(".")[2]

    def call(self, path: str, method: str, *args: Any, **how: Any) -> Any:
        return self.result(self.send(path, method, *args, **how))

    def error(self, path: str, method: str, *args: Any, **how: Any) -> str:
        return self.cause(self.send(path, method, *args, **how))

    def objects(self) -> Any:
        return self.call(ROOT, f"{STANDARD}.ObjectManager.GetManagedObjects")

    def tags(self) -> set[str]:
        return {str(path) for path, faces in self.objects().items() if f"{NAME}.Tag" in faces}

    def get(self, name: str, path: str = READER) -> Any:
        interface = f"{NAME}.Tag" if "/tag_" in path else f"{NAME}.Reader"
        return self.call(path, f"{STANDARD}.Properties.Get", interface, name)

    def signals(self, member: str) -> list[Any]:
        return [each.get_args_list() for each in self.messages
                if isinstance(each, dbus.lowlevel.SignalMessage) and each.get_member() == member]

    def comings_and_goings(self, path: str) -> list[str]:
        words = {"InterfacesAdded": "arrived", "InterfacesRemoved": "left"}
        return [words[each.get_member()] for each in self.messages
                if each.get_member() in words and each.get_args_list()[0] == path]

    def await_polls(self, count: int) -> None:
        goal = self.get("Gauges")["polls"] + count
        run_until(lambda: self.get("Gauges")["polls"] >= goal, "polls")
