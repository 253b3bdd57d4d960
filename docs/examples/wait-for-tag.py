# SPDX-License-Identifier: LGPL-2.1-or-later
"""Waits for a HITAG S and prints its page 4. Needs python3-dbus and python3-gi."""

from typing import Any

import dbus
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

NAME = "io.hitagd1"
MANAGER = "org.freedesktop.DBus.ObjectManager"

bus = dbus.SystemBus(mainloop=DBusGMainLoop())
loop = GLib.MainLoop()


def call(path: str, interface: str, method: str, signature: str, *args: Any) -> Any:
    """None if the tag or the daemon has gone meanwhile. Either is announced when it is back."""
    try:
        return bus.call_blocking(bus.get_name_owner(NAME), path, interface, method, signature, args)
    except dbus.DBusException:
        return None


def on_object(path: str, interfaces: dict[str, Any]) -> None:
    tag = interfaces.get(f"{NAME}.Tag", {})
    if f"{NAME}.Reader" in interfaces:
        call(path, f"{NAME}.Reader", "StartPolling", "a{sv}", {"families": ["hitag-s"]})
    elif tag.get("Family") == "hitag-s" and loop.is_running():
        if result := call(path, f"{NAME}.Read", "Read", "uua{sv}", 4, 4, {}):
            page = result["pages"][4]
            print(tag["Type"], tag["Id"], "page 4:",
                  f"{page['value']:08X}" if "value" in page else page["state"])
            loop.quit()


def on_owner(_owner: str) -> None:
    """Called now, and whenever the daemon stops or starts."""
    for item in (call("/io/hitagd1", MANAGER, "GetManagedObjects", "") or {}).items():
        on_object(*item)


bus.add_signal_receiver(on_object, "InterfacesAdded", MANAGER, NAME)
bus.watch_name_owner(NAME, on_owner)
loop.run()
