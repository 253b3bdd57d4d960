# SPDX-License-Identifier: LGPL-2.1-or-later
"""Waits for a HITAG S and prints its page 4. Needs python3-dbus and python3-gi."""

from typing import Any

import dbus
from dbus.mainloop.glib import DBusGMainLoop
from gi.repository import GLib

NAME = "io.hitagd1"

bus = dbus.SystemBus(mainloop=DBusGMainLoop())
loop = GLib.MainLoop()
found: dict[str, Any] = {}


def on_object(path: str, interfaces: dict[str, Any]) -> None:
    if f"{NAME}.Reader" in interfaces:
        bus.get_object(NAME, path).StartPolling({"families": ["hitag-s"]},
                                                dbus_interface=f"{NAME}.Reader")
    if interfaces.get(f"{NAME}.Tag", {}).get("Family") == "hitag-s":
        found[path] = interfaces[f"{NAME}.Tag"]
        loop.quit()


manager = dbus.Interface(bus.get_object(NAME, "/io/hitagd1"), "org.freedesktop.DBus.ObjectManager")
manager.connect_to_signal("InterfacesAdded", on_object)
for item in manager.GetManagedObjects().items():
    on_object(*item)
if not found:
    loop.run()

tag_path, tag = found.popitem()
page = bus.get_object(NAME, tag_path).Read(4, 4, {}, dbus_interface=f"{NAME}.Read")["pages"][4]
print(tag["Type"], tag["Id"], "page 4:",
      f"{page['value']:08X}" if "value" in page else page["state"])
