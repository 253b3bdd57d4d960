# SPDX-License-Identifier: LGPL-2.1-or-later
"""hitagctl plot, and recordings in other programs."""

import os
import subprocess
from xml.etree import ElementTree

import pytest

import captures

SVG = "{http://www.w3.org/2000/svg}"


def texts(svg, element="text"):
    return [each.text for each in ElementTree.fromstring(svg).iter(SVG + element)]


def waves(svg):
    return [each.get("d") for each in ElementTree.fromstring(svg).iter(SVG + "path")
            if each.get("class") == "wave"]


@pytest.fixture
def recording(hitagctl, field, tmp_path):
    path = field({"type": "hitag-s256", "id": "21A5B473", "pages": {"4": "DEADBEEF"}})
    hitagctl("--device", f"sim:{path}", "--family", "hitag-s", "--record", "r.vcd", "read", "4")
    return tmp_path / "r.vcd"


def test_every_frame_and_edge_is_drawn(hitagctl, recording):
    svg = hitagctl("plot", recording).stdout
    meanings = [line.split(None, 3)[3] for line in hitagctl("decode", recording).stdout.splitlines()
                if " ms  " in line]
    assert set(texts(svg, "title")) == set(meanings)
    assert {"r.vcd", "hitag-s256 21A5B473", "field", "demod", "SELECT 21A5B473"} <= set(texts(svg))
    edges = captures.read_edges(recording, "field") + captures.read_edges(recording, "demod")
    assert sum(wave.count("V") for wave in waves(svg)) == len(edges) - 2


def test_a_part_into_a_file(hitagctl, recording, tmp_path):
    start_ms = captures.read_edges(recording, "field")[2][0] / 1000
    result = hitagctl("plot", recording, "--from", start_ms - 0.5, "--to", start_ms + 1.5,
                      "-o", "p.svg")
    assert result.stdout == result.stderr == ""
    (meaning,) = texts((tmp_path / "p.svg").read_text(), "title")
    assert "UID REQUEST" in meaning


@pytest.mark.parametrize("options", [
    ["--from", "soon"], ["--to", "nan"], ["--from", "5", "--to", "4"], ["--from", "1e6"],
    ["-o", "r.vcd"], ["-o", "no/such/folder.svg"]])
def test_bad_options_lose_nothing(hitagctl, recording, options):
    before = recording.read_bytes()
    result = hitagctl("plot", recording, *options, status=2)
    assert result.stdout == "" and len(result.stderr.splitlines()) == 1
    assert recording.read_bytes() == before


def test_a_broken_capture_leaves_the_former_plot(hitagctl, tmp_path):
    (tmp_path / "b.vcd").write_text("nonsense")
    (tmp_path / "p.svg").write_text("former")
    hitagctl("plot", "b.vcd", "-o", "p.svg", status=2)
    assert (tmp_path / "p.svg").read_text() == "former"


def test_names_stay_text(hitagctl, tmp_path):
    name = os.fsdecode(b"<a>&\x01\xff\xc2\xb5.vcd")
    (tmp_path / name).write_text("$timescale 1 us $end $var wire 1 ! <b>& $end\n"
                                 "$enddefinitions $end #0 0! #100 1! #200 0!\n")
    assert {"<a>&??µ.vcd", "<b>&", "No supported tag"} <= set(texts(hitagctl("plot", name).stdout))


def test_a_long_capture_is_cut_with_a_word(hitagctl, tmp_path):
    path = captures.write_edges(tmp_path / "e.vcd", [(n * 1000, n % 2) for n in range(5000)])
    assert "--from" in hitagctl("plot", path).stderr
    result = hitagctl("plot", path, "--to", "5000")
    assert result.stderr == "" and sum(wave.count("V") for wave in waves(result.stdout)) == 4999


@pytest.mark.skipif(not captures.SHARED.is_dir(), reason="../shared is missing")
def test_every_real_capture_is_drawn(hitagctl):
    for capture in captures.real_captures():
        svg = hitagctl("plot", capture.path).stdout
        assert bool(waves(svg)) == (capture.path.suffix != ".trace")
        assert capture.id == "-" or any(capture.id in title for title in texts(svg, "title"))


def test_sigrok_reads_a_recording_and_we_read_its_copy(hitagctl, recording, tmp_path):
    subprocess.run(["sigrok-cli", "-I", "vcd", "-i", recording, "-O", "vcd", "-o", "copy.vcd"],
                   cwd=tmp_path, check=True)
    assert hitagctl("decode", "copy.vcd").stdout == hitagctl("decode", recording).stdout
