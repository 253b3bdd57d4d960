# SPDX-License-Identifier: LGPL-2.1-or-later
"""The driver's package, with several flavours of kernel as on Raspberry Pi OS."""

import subprocess

RUNNING, BROKEN, NEXT = "6.12.25+rpt-rpi-v8", "5.15.84-v8+", "6.12.34+rpt-rpi-2712"
DKMS = f"""#!/bin/sh
case "$1 $4" in
"status {RUNNING}") echo "$2, $4, aarch64: installed" ;;
"install {BROKEN}") exit 10 ;;
install*) echo "$2 for $4" ;;
esac
"""


def test_every_kernel_with_headers_gets_the_module(top, tmp_path):
    for folder in [f"lib/modules/{kernel}/build" for kernel in (RUNNING, BROKEN, NEXT)] + [
            "lib/modules/6.6.0-without-headers", "usr/src/lfafe-1.2"]:
        (tmp_path / folder).mkdir(parents=True)
    (tmp_path / "usr/src/lfafe-1.2/dkms.conf").write_text(
        (top / "debian/dkms.conf.in").read_text().replace("@VERSION@", "1.2"))
    (tmp_path / "dkms").write_text(DKMS)
    (tmp_path / "dkms").chmod(0o755)

    result = subprocess.run(["sh", top / "debian/lfafe-dkms.postinst", "configure"], check=True,
                            env={"PATH": f"{tmp_path}:/usr/bin:/bin", "DPKG_ROOT": tmp_path},
                            capture_output=True, text=True)
    assert result.stdout == f"lfafe/1.2 for {NEXT}\n"
    assert BROKEN in result.stderr
