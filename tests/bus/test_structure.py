# SPDX-License-Identifier: LGPL-2.1-or-later
"""How the daemon and the bridge are put together."""

import graphlib
import subprocess

import pytest


def symbols(objects, which):
    """Each object with each of its symbols."""
    output = subprocess.check_output(
        ["nm", "--extern-only", "--portability", "--print-file-name", which, *objects], text=True)
    return [line.split()[:2] for line in output.splitlines()]


@pytest.mark.parametrize("folder", ["daemon", "bridge"])
def test_no_files_call_each_other_in_a_circle(top, build, folder):
    objects = [build / "obj" / source.relative_to(top).with_suffix(".o")
               for source in (top / folder).rglob("*.c")]
    homes = {symbol: path for path, symbol in symbols(objects, "--defined-only")}
    calls: graphlib.TopologicalSorter[str] = graphlib.TopologicalSorter()
    for path, symbol in symbols(objects, "--undefined-only"):
        if symbol in homes:
            calls.add(path, homes[symbol])
    assert len(list(calls.static_order())) == len(objects)  # CycleError names the files


@pytest.mark.parametrize("program", ["hitagd", "hitag-mqtt"])
def test_a_service_loads_no_library_for_captures(build, program):
    loaded = subprocess.check_output(["ldd", build / program], text=True)
    assert "libsystemd" in loaded and "libzip" not in loaded and "libsndfile" not in loaded
