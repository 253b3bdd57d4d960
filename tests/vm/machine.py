# SPDX-License-Identifier: LGPL-2.1-or-later
"""Boots a Debian kernel in QEMU, runs shell scripts in it, and gives back what each one did."""

import json
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

HERE = Path(__file__).resolve().parent
TOP = HERE.parent.parent
BUILD = TOP / os.environ.get("BUILD", "build")
KERNEL = BUILD / "vm" / os.environ.get("VM_KERNEL", "amd64")
MODULE = Path(os.environ.get("VM_MODULE", KERNEL / "module/lfafe.ko"))
CPUS = int(os.environ.get("VM_CPUS", "1"))
IS_DEBUG = KERNEL.name == "debug"
# Of a field edge. While one of two CPUs has its tick, QEMU holds the other up.
EDGE_ERROR_NS = 2000 if CPUS == 1 else 25_000
FRONTENDS = ("em4095-gpio", "em4095-spi", "htrc110")

QEMU = ["qemu-system-x86_64", "-m", "512", "-nodefaults", "-display", "none", "-no-reboot"]
BOOT_OPTIONS = "console=ttyS0 loglevel=4 panic=-1 oops=panic mitigations=off nokaslr tsc=reliable"
# Only there to end a hang.
HOST_SECONDS = 1500

BUS_CONFIG = """<busconfig><type>system</type><auth>EXTERNAL</auth>
<listen>unix:path=/run/dbus/system_bus_socket</listen>
<policy context="default">
  <allow user="*"/><allow receive_sender="*"/><allow send_destination="org.freedesktop.DBus"/>
  <allow send_type="signal"/><allow send_type="method_return"/><allow send_type="error"/>
</policy>
<include>/io.hitagd1.conf</include></busconfig>"""


@dataclass(frozen=True)
class Boot:
    """A kind of machine."""
    cpus: int = CPUS
    # Poisons and tracks every allocation, which costs too much time for a check of timing.
    slub_debug: bool = False
    # The CPUs run at the same time and on the host's clock, so that races are real.
    parallel: bool = False

    @property
    def counted_time(self) -> list[str]:
        """An instruction takes 4 ns, and idle time none, whatever else the host is doing.

        Two CPUs take turns on one count, so they get 2 ns. The debug kernel needs many more
        instructions, and gets 1 ns.
        """
        shift = 0 if IS_DEBUG else 1 if self.cpus > 1 else 2
        return ["-icount", f"shift={shift},sleep=off"]

    @property
    def arguments(self) -> list[str]:
        options = [BOOT_OPTIONS]
        if self.slub_debug:
            options.append("slub_debug=FZPU")
        if self.parallel:
            # Calibration fails on a busy host, and the true rate does not matter here.
            options.append("tsc_early_khz=2500000")
        elif self.cpus > 1:
            options.append("maxcpus=1 isolcpus=1")
        return ["-smp", f"{self.cpus},sockets={self.cpus}", "-append", " ".join(options),
                *([] if self.parallel else self.counted_time)]


@dataclass
class Script:
    """Runs under `sh -e` with guest/functions.sh, in a directory that holds its files."""
    text: str
    frontend: str = FRONTENDS[0]
    files: Mapping[str, Any] = field(default_factory=dict)
    guest_seconds: int = 60


@dataclass
class Outcome:
    status: int
    stdout: str
    stderr: str
    board: str
    log: str

    @property
    def objects(self) -> list[Any]:
        """The lines of the output that are JSON."""
        return [json.loads(line) for line in self.stdout.splitlines() if line.startswith("{")]

    @property
    def complaints(self) -> list[str]:
        """The kernel's warnings and worse, but for those that any outside module draws."""
        return [line for line in self.log.splitlines()
                if re.match("<[0-4]>", line) and not re.search("taint|hrtimer: interrupt", line)]

    def __str__(self) -> str:
        return "\n".join(f"--- {name}\n{text}" for name, text in vars(self).items() if text)


def _put(root: Path, name: str, content: Any) -> None:
    path = root / name.lstrip("/")
    path.parent.mkdir(parents=True, exist_ok=True)
    if isinstance(content, Path):
        shutil.copy(content, path)
    else:
        path.write_text(content if isinstance(content, str) else json.dumps(content))


def _put_program(root: Path, program: Path) -> None:
    _put(root, f"usr/bin/{program.name}", program)
    libraries = subprocess.run(["ldd", program], capture_output=True, text=True, check=False)
    for library in re.findall(r"(/\S+) \(0x", libraries.stdout):
        _put(root, library, Path(library))


def _host_program(name: str) -> Path:
    path = shutil.which(name)
    assert path, f"{name} is not installed"
    return Path(path)


def _fill_root(root: Path) -> None:
    for directory in "dev", "proc", "sys", "tmp", "run/dbus", "var":
        (root / directory).mkdir(parents=True)
    (root / "var/run").symlink_to("/run")
    (root / "tmp").chmod(0o1777)

    for name, content in {
        "bin/busybox": _host_program("busybox"),
        "init": HERE / "guest/init",
        "functions": HERE / "guest/functions.sh",
        "lfafe.ko": MODULE,
        "lfboard.ko": KERNEL / "board/lfboard.ko",
        "bus.conf": BUS_CONFIG,
        "io.hitagd1.conf": TOP / "systemd/io.hitagd1.conf",
        "etc/passwd": "root:x:0:0::/:/bin/sh\nhitagd:x:900:900::/:/bin/sh\n"
                      "user:x:1000:1000::/:/bin/sh\n",
        "etc/group": "root:x:0:\nhitagd:x:900:\nhitag:x:901:\nhitag-write:x:902:\nuser:x:1000:\n",
        "etc/machine-id": "0123456789abcdef0123456789abcdef\n",
    }.items():
        _put(root, name, content)
    (root / "bin/sh").symlink_to("busybox")

    programs = [BUILD / name for name in
                ("hitagd", "hitagctl", "vm/abi", "vm/ask-uid", "vm/operate", "vm/play-tags")]
    for program in programs + [_host_program("dbus-daemon")]:
        _put_program(root, program)


def _pack(scripts: Sequence[Script], root: Path, archive: Path) -> None:
    _fill_root(root)
    for number, script in enumerate(scripts):
        files = {**script.files, "script": f"FRONTEND={script.frontend}\n{script.text}\n",
                 "seconds": script.guest_seconds}
        for name, content in files.items():
            _put(root, f"checks/{number:03}/{name}", content)

    with open(archive, "wb") as output:
        subprocess.run("chmod -R a+rX . && find . | cpio --quiet -o -H newc -R 0:0", shell=True,
                       cwd=root, stdout=output, check=True)


def _parse(report: str, console: str, count: int) -> list[Outcome]:
    pieces = re.split(r"\n@@ (\d+) (\w+)\n", report)[1:]
    parts: list[dict[str, Any]] = [{} for _ in range(count)]
    for number, name, text in zip(pieces[::3], pieces[1::3], pieces[2::3]):
        parts[int(number)][name] = text

    lost = Outcome(-1, "", "the guest stopped before this ended", "", console[-6000:])
    return [Outcome(int(part.pop("status")), **part) if part.get("status") else lost
            for part in parts]


def run(scripts: Sequence[Script], boot: Boot = Boot()) -> list[Outcome]:
    """Runs all the scripts in one boot."""
    with tempfile.TemporaryDirectory(prefix="hitag-vm-") as name:
        scratch = Path(name)
        _pack(scripts, scratch / "root", scratch / "initrd")
        subprocess.run(["timeout", "--foreground", str(HOST_SECONDS), *QEMU,
                        "-kernel", KERNEL / "kernel/vmlinuz", "-initrd", scratch / "initrd",
                        *boot.arguments,
                        "-serial", f"file:{scratch}/console", "-serial", f"file:{scratch}/report"],
                       stdin=subprocess.DEVNULL, check=False)
        return _parse((scratch / "report").read_text(errors="replace"),
                      (scratch / "console").read_text(errors="replace"), len(scripts))
