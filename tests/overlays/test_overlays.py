# SPDX-License-Identifier: LGPL-2.1-or-later
"""The overlays and their parameters, against the bindings, the driver and the manual."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

FOLDER = Path(__file__).resolve().parents[2] / "dts-overlays"
BINDINGS = FOLDER / "bindings"
NODES = {"em4095": "/rfid-em4095", "em4095-spi": "/spi/rfid@0", "htrc110": "/rfid-htrc110",
         "em4095-listen": "/rfid-em4095-listen"}

DOWN, UP = 1, 2

# Parameter: a value, the property that it must reach, and how that must end.
EM4095_COMMON = {
    "shd_pin": (6, "shutdown-gpios", "6 1"),
    "shd_active_low": (1, "shutdown-gpios", "6 1"),
    "rdy_pin": (26, "rdy-gpios", "26 0"),
    "carrier_hz": (134200, "carrier-frequency-hz", "134200"),
    "startup_us": (50000, "startup-delay-us", "50000"),
    "receive_delay_ns": (60000, "receive-delay-ns", "60000"),
}
PARAMETERS = {
    "em4095": EM4095_COMMON | {
        "mod_pin": (12, "mod-gpios", "12 1"),
        "mod_active_low": (1, "mod-gpios", "12 1"),
        "demod_pin": (13, "demod-gpios", "13 1"),
        "demod_active_low": (1, "demod-gpios", "13 1"),
    },
    "em4095-spi": EM4095_COMMON | {
        "speed": (500000, "spi-max-frequency", "500000"),
        "listen_only": (1, "emmicro,listen-only", ""),
    },
    "em4095-listen": {
        "shd_pin": (26, "shutdown-gpios", "26 0"),
        "demod_pin": (13, "demod-gpios", "13 0"),
        "carrier_hz": EM4095_COMMON["carrier_hz"],
    },
    "htrc110": {
        "sclk_pin": (6, "sclk-gpios", "6 0"),
        "din_pin": (12, "din-gpios", "12 0"),
        "dout_pin": (13, "dout-gpios", "13 0"),
        "clock_hz": (4294400, "clock-frequency", "4294400"),
        "gain": (200, "nxp,gain", "200"),
        "highpass_hz": (40, "nxp,highpass-hz", "40"),
        "lowpass_hz": (3000, "nxp,lowpass-hz", "3000"),
        "hysteresis": (1, "nxp,hysteresis", ""),
        "sampling_offset": (2, "nxp,sampling-offset", "2"),
        "receive_delay_ns": (310000, "receive-delay-ns", "310000"),
    },
}


def run(*command):
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stdout + result.stderr
    return (result.stdout + result.stderr).strip()


def get(tree, node, name):
    return run("fdtget", "-d", "", "-t", "u", tree, node, name).split()


def set_parameter(overlay, name, value):
    """Does what the Raspberry Pi's firmware does with an entry of __overrides__.

    Returns whether that wakes the dormant fragment."""
    labels = run("fdtget", "-p", overlay, "/__symbols__").split()
    paths = [run("fdtget", overlay, "/__symbols__", label) for label in labels]
    by_handle = {int(get(overlay, path, "phandle")[0]): path for path in paths}
    entry = bytes(map(int, run("fdtget", "-t", "bu", overlay, "/__overrides__", name).split()))
    wakes = False
    for handle, text in re.findall(rb"(....)([^\0]+)\0", entry, re.DOTALL):
        node, target = by_handle.get(int.from_bytes(handle, "big")), text.decode()
        if not node:
            assert f"/fragment@{target.removeprefix('+')}/__dormant__" in "".join(paths)
            wakes = True
        elif target.endswith("?"):
            run("fdtput", overlay, node, target[:-1])
        else:
            prop, offset, table = re.findall(r"(.+):(\d+)(?:{(.+)})?$", target)[0]
            lookup = dict(pair.split("=") for pair in table.split(",") if pair)
            cells = get(overlay, node, prop) or ["0"]
            cells[int(offset) // 4] = lookup.get(str(value), lookup.get("", value))
            run("fdtput", "-t", "u", overlay, node, prop, *cells)
    return wakes


def wake(overlay):
    """The firmware leaves a target its own phandle, which fdtoverlay would overwrite."""
    for fragment in run("fdtget", "-l", overlay, "/").split():
        if "__dormant__" in run("fdtget", "-l", overlay, f"/{fragment}") and "@" in fragment:
            run("fdtput", "-d", overlay, f"/{fragment}/__dormant__", "phandle")
    overlay.write_bytes(overlay.read_bytes().replace(b"__dormant__", b"__overlay__"))


@pytest.fixture
def apply(build, tmp_path):
    def applied(name, **parameters):
        overlay = Path(shutil.copy(build / "overlays" / f"{name}.dtbo", tmp_path))
        if any([set_parameter(overlay, *parameter) for parameter in parameters.items()]):
            wake(overlay)
        base, tree = tmp_path / "base.dtb", tmp_path / "tree.dtb"
        run("dtc", "-@", "-o", base, Path(__file__).with_name("base.dts"))
        run("fdtoverlay", "-i", base, "-o", tree, overlay)
        return tree

    return applied


@pytest.fixture(scope="module")
def dt_schema():
    if not Path("/usr/bin/dt-validate").exists():
        pytest.skip("dt-schema is not installed")


@pytest.fixture(scope="module")
def complaints(dt_schema, tmp_path_factory):
    """complaints(tree) is what dt-validate holds against the nodes of our bindings."""
    schema = tmp_path_factory.mktemp("schema") / "schema.json"
    run("/usr/bin/dt-mk-schema", "-j", "-o", schema, BINDINGS)
    return lambda tree: re.findall(r".*: rfid.*", run("/usr/bin/dt-validate", "-s", schema, tree))


def test_every_overlay_is_tested():
    assert {path.name for path in FOLDER.glob("*.dts")} == {f"{n}-overlay.dts" for n in NODES}


def test_dt_schema_accepts_the_bindings(dt_schema):
    assert run("/usr/bin/dt-doc-validate", "-u", BINDINGS, BINDINGS) == ""


@pytest.mark.parametrize("name", NODES)
def test_defaults_meet_the_binding(name, apply, complaints):
    tree = apply(name)
    assert not get(tree, NODES[name], "rdy-gpios")
    assert not complaints(tree)


@pytest.mark.parametrize("name", NODES)
def test_each_parameter_reaches_its_property(name, apply, complaints, build, top):
    parameters = PARAMETERS[name]
    declared = run("fdtget", "-p", build / "overlays" / f"{name}.dtbo", "/__overrides__").split()
    assert set(declared) == set(parameters)

    tree = apply(name, **{parameter: row[0] for parameter, row in parameters.items()})
    for parameter, (_, prop, ending) in parameters.items():
        assert run("fdtget", "-t", "u", tree, NODES[name], prop).endswith(ending), parameter
        assert f"`{parameter}`" in (top / "docs/hardware.md").read_text()
    pins = [str(row[0]) for key, row in parameters.items() if key.endswith("_pin")]
    assert get(tree, f"/gpio/{name}-pins", "brcm,pins") == [pin for pin in pins if pin != "26"]
    assert not complaints(tree)


@pytest.mark.parametrize("name,pulls", [("em4095", {"shd": UP, "mod": DOWN, "demod": DOWN}),
                                        ("em4095-spi", {"shd": UP})])
@pytest.mark.parametrize("value", [0, 1])
def test_an_inverted_line_is_pulled_the_other_way(name, pulls, value, apply):
    for inverted in pulls:
        tree = apply(name, **{f"{inverted}_active_low": value})
        assert get(tree, f"/gpio/{name}-pins", "brcm,pull") == [
            str(UP + DOWN - pull if value and line == inverted else pull)
            for line, pull in pulls.items()]


@pytest.mark.parametrize("name", NODES)
def test_no_node_is_added_twice(name, build):
    """The kernel refuses that in an overlay that is applied at run time."""
    overlay = build / "overlays" / f"{name}.dtbo"
    nodes = [node for fragment in run("fdtget", "-l", overlay, "/").split()
             if fragment.startswith("fragment")
             for body in run("fdtget", "-l", overlay, f"/{fragment}").split()
             for node in run("fdtget", "-l", overlay, f"/{fragment}/{body}").split()]
    assert len(nodes) == len(set(nodes)) > 0


def test_the_binding_refuses_a_gain_that_the_chip_lacks(apply, complaints):
    assert "nxp,gain" in "".join(complaints(apply("htrc110", gain=300)))


def test_the_spi_front_end_has_the_bus_to_itself(apply):
    tree = apply("em4095-spi")
    nodes = "/spi", "/spi/spidev@0", "/spi/spidev@1"
    states = [run("fdtget", tree, node, "status") for node in nodes]
    assert states == ["okay", "disabled", "disabled"]


def test_the_driver_knows_every_name_in_the_bindings(top):
    driver = "".join(path.read_text() for path in (top / "kernel").glob("*.[ch]"))
    for binding in BINDINGS.glob("*.yaml"):
        names = re.findall(r"^  ([a-z][a-z,-]+):$", binding.read_text(), re.MULTILINE)
        read_by_the_core = {"compatible", "reg", "spi-max-frequency", "properties", "required"}
        for name in set(names) - read_by_the_core:
            assert f'"{name.removesuffix("-gpios")}"' in driver, name
