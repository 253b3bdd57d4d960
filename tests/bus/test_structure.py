# SPDX-License-Identifier: LGPL-2.1-or-later
"""No files of the daemon call each other in a circle."""

import graphlib
import subprocess


def symbols(path, which):
    return subprocess.run(["nm", "--extern-only", "--format=just-symbols", which, path],
                          capture_output=True, text=True, check=True).stdout.split()


def test_calls_point_one_way(top, build):
    objects = {source.name: build / "obj" / source.relative_to(top).with_suffix(".o")
               for source in (top / "daemon").rglob("*.c")}
    homes = {symbol: name for name, path in objects.items()
             for symbol in symbols(path, "--defined-only")}
    calls = {name: {homes[each] for each in symbols(path, "--undefined-only") if each in homes}
             for name, path in objects.items()}
    assert "manager.c" in calls["main.c"]
    graphlib.TopologicalSorter(calls).prepare()  # CycleError names the files
