# SPDX-License-Identifier: LGPL-2.1-or-later
"""Run under umockdev-wrapper: prints its mock's root, then obeys lines such as "add lfafe1"."""

import sys

import gi

gi.require_version("UMockdev", "1.0")


def main() -> None:
    from gi.repository import UMockdev

    testbed = UMockdev.Testbed.new()
    print(testbed.get_root_dir(), flush=True)
    for line in sys.stdin:
        action, name = line.split()
        if action == "add":
            testbed.add_device("lfafe", name, None, [], ["DEVNAME", f"/dev/{name}"])
        else:
            testbed.uevent(f"/sys/devices/{name}", "remove")
            testbed.remove_device(f"/sys/devices/{name}")
        print("done", flush=True)


if __name__ == "__main__":
    main()
