# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl setup, on the files of a Raspberry Pi in a folder."""

import functools
import json
import shutil
import subprocess
from typing import Any

import pytest

STOCK = ("# For more options see the manual\ndtparam=audio=on\n\n"
         "[cm4]\notg_mode=1\n\n[all]\n")
PI3, PI4, PI5 = "3 Model B Plus Rev 1.3", "4 Model B Rev 1.4", "5 Model B Rev 1.0"
CLOCK_250, CLOCK_500 = ["core_freq=250"], ["core_freq=500", "core_freq_min=500"]
SPI = "dtoverlay=em4095-spi"


@pytest.fixture
def pi(tmp_path, build, hitagctl):
    """pi(model, text) is `hitagctl setup` on such a Pi; .config is its config.txt."""

    def make(model: str, text: str = STOCK, folder: str = "boot/firmware") -> Any:
        tree = tmp_path / "sys/firmware/devicetree/base"
        tree.mkdir(parents=True)
        (tree / "model").write_text(f"Raspberry Pi {model}\0")
        shutil.copytree(build / "overlays", tmp_path / folder / "overlays")

        run: Any = functools.partial(hitagctl, "setup", "--root", tmp_path)
        run.config = tmp_path / folder / "config.txt"
        run.config.write_bytes(text.encode())
        run.files = lambda: {path.name: path.read_bytes().decode()
                             for path in run.config.parent.glob("config*")}
        run.added = lambda: [line for line in run.config.read_text()[len(text):].splitlines()
                             if line and line[0] != "#"]
        return run

    return make


@pytest.mark.parametrize("model,section,clock", [
    (PI3, "[pi3]", CLOCK_250), ("Zero 2 W Rev 1.0", "[pi02]", CLOCK_250),
    (PI4, "[pi4]", CLOCK_500), ("400 Rev 1.0", "[pi4]", CLOCK_500),
    ("Compute Module 4 Rev 1.0", "[pi4]", CLOCK_500), (PI5, None, [])])
def test_each_model_gets_its_lines_once(pi, model, section, clock):
    setup = pi(model)
    shown = setup().stdout
    assert all(words in shown for words in [model, SPI, *clock, "Reboot"])
    assert setup.added() == [SPI] + ([section, *clock, "[all]"] if clock else [])

    files = setup.files()
    assert files["config.txt.hitag-1"] == STOCK and files["config.txt"].startswith(STOCK)
    assert "already" in setup().stdout and "already" in setup("em4095-spi").stdout
    assert setup.files() == files


@pytest.mark.parametrize("overlay", ["em4095,rdy_pin=22,mod_active_low", "em4095-listen",
                                     "htrc110,gain=200"])
def test_only_spi_needs_the_clock(pi, overlay):
    setup = pi(PI4, folder="boot")
    setup(overlay)
    assert setup.added() == [f"dtoverlay={overlay}"]


@pytest.mark.parametrize("text,added", [
    (f"{SPI},rdy_pin=22\n", ["[pi4]", *CLOCK_500, "[all]"]),
    (f"[pi4]\n  {SPI}\ncore_freq=500\n[all]\ncore_freq_min=500\n", []),
    (f"{SPI}\ncore_freq=500\ncore_freq_min=500\ncore_freq=400\n",
     ["[pi4]", "core_freq=500", "[all]"]),
    (f"#{SPI}\ncore_freq=500\ncore_freq_min=500", [SPI]),
    (f"core_freq=500\ncore_freq_min=500\n[pi5]\n{SPI}\n", ["[all]", SPI]),
    (f"core_freq=500\ncore_freq_min=500\n[gpio4=1]\n[pi4]\n{SPI}\n", ["[all]", SPI]),
    ("", [SPI, "[pi4]", *CLOCK_500, "[all]"])])
def test_only_what_this_pi_reads_counts(pi, text, added):
    setup = pi(PI4, text)
    setup()
    assert setup.added() == added
    assert not json.loads(setup("--json").stdout)["changes"]


def test_another_front_end_takes_the_place_of_the_first(pi):
    text = f"{SPI}\r\ndtoverlay=vc4-kms-v3d\r\n"
    setup = pi(PI5, text)
    assert SPI in setup("htrc110").stdout
    second = f"#{SPI}\r\ndtoverlay=htrc110\r\ndtoverlay=vc4-kms-v3d\r\n"
    assert setup.files()["config.txt"] == second

    assert json.loads(setup("htrc110,gain=100", "--json").stdout) == {
        "model": f"Raspberry Pi {PI5}", "file": str(setup.config), "changes": True,
        "lines": ["dtoverlay=htrc110,gain=100"], "backup": f"{setup.config}.hitag-2"}
    assert [setup.files()[f"config.txt.hitag-{n}"] for n in (1, 2)] == [text, second]


def test_every_overlay_and_parameter_is_taken(pi, build):
    setup = pi(PI5)
    for path in (build / "overlays").glob("*.dtbo"):
        for name in subprocess.check_output(["fdtget", "-p", path, "/__overrides__"]).split():
            overlay = f"{path.stem},{name.decode()}=1"
            assert overlay in setup(overlay, "--dry-run").stdout


def test_a_dry_run_shows_the_lines(pi):
    setup = pi(PI3)
    assert "core_freq=250" in setup("--dry-run").stdout
    assert setup.files() == {"config.txt": STOCK}


@pytest.mark.parametrize("model,argument,code,words", [
    ("2 Model B Rev 1.1", "em4095", 1, "Raspberry Pi 2 Model B"),
    (PI4, "rc522", 2, "the overlays are"),
    (PI4, "em4095,speed=250000", 2, 'no parameter "speed"'),
    (PI4, "em4095,pin=4", 2, 'no parameter "pin"'),
    (PI4, "em4095,", 2, "no parameter"),
    (PI4, "em4095,rdy_pin=1\nkernel=x", 2, "write parameters as"),
    (PI4, "em4095" + ",rdy_pin=22" * 8, 2, "98 characters")])
def test_what_would_not_work_is_refused(pi, model, argument, code, words):
    setup = pi(model)
    assert words in setup(argument, status=code).stderr
    assert setup.files() == {"config.txt": STOCK}


@pytest.mark.parametrize("path,words", [
    ("sys/firmware/devicetree/base/model", "no Raspberry Pi"),
    ("boot/firmware/config.txt", "mounted"),
    ("boot/firmware/overlays/em4095-spi.dtbo", "lfafe-dkms")])
def test_what_is_missing_is_named(pi, tmp_path, path, words):
    setup = pi(PI4)
    (tmp_path / "boot/config.txt").write_text("The file has moved to /boot/firmware\n")
    (tmp_path / path).unlink()
    assert words in setup(status=1).stderr
