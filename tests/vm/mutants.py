# SPDX-License-Identifier: LGPL-2.1-or-later
"""Builds wrong drivers, and fails unless the suite catches each. Arguments choose among them."""

import os
import re
import shutil
import subprocess
import sys
from collections.abc import Sequence
from dataclasses import dataclass

import machine

TREE = machine.KERNEL / "mutant"


@dataclass
class Mutant:
    file: str
    right: str  # a regular expression
    wrong: str
    test: str  # the part of the suite that must catch it, as pytest's -k takes it


MUTANTS = {
    "no-lock": Mutant("timed.c", r"\traw_spin_(un)?lock\(&timed->lock\);\n", "",
                      "timer_and_interrupt_take_turns"),
    "no-port-delay": Mutant("htrc110.c", r"\tudelay\(PORT_PHASE_US\);\n", "", "htrc110_settings"),
    "no-hold-time": Mutant("htrc110.c", r"\t\thtrc110_set_line\(chip->sclk, 0\)",
                           "\t\tgpiod_set_value(chip->sclk, 0)", "htrc110_settings"),
    "oscillator-stopped": Mutant("htrc110.c", r"PAGE1_PD \| ", "PAGE1_PD_MODE | PAGE1_PD | ",
                                 "htrc110_settings"),
    "no-oscillator-wait": Mutant("htrc110.c", r"if \(oscillator_stopped\)",
                                 "if (oscillator_stopped && !found)", "stopped-oscillator"),
    "no-pending-edge-guard": Mutant("timed.c", r"\tkick_all_cpus_sync\(\);\n", "\t;\n",
                                    "other_cpu and em4095-gpio and hidden-answer"),
    "hidden-answer-is-a-glitch": Mutant("timed.c", r"listening_since\) > MAX_HOLD_UP_NS",
                                        "listening_since) > NSEC_PER_SEC",
                                        "only_cpu and hidden-answer"),
    "stale-edge-counts": Mutant("timed.c", r"listening_since\) < PENDING_IRQ_NS",
                                "listening_since) < 0", "em4095-gpio and listening-starts"),
    "late-gaps-are-sent": Mutant("timed.c", r"late_ns > timed->job->request.tolerance_ns",
                                 "late_ns > NSEC_PER_SEC", "em4095-gpio and late-frames-are-cut"),
    "sleeping-gpios": Mutant("timed.c", r"if \(gpiod_cansleep\(gpio\)\)", "if (false)",
                             "probe_refuses and sleeping_pins"),
    "empty-shutdown": Mutant("core.c", r"\tlfafe_detach\(dev_get_drvdata\(dev\)\);\n", "",
                             "em4095-gpio and shutdown-switches"),
    "short-lead": Mutant("em4095-spi.c", r"\(68 \* BITS_PER_BYTE\)", "BITS_PER_BYTE", "dma-stall"),
    "slow-clock-forgiven": Mutant("em4095-spi.c", r"run->overdue = true", "run->overdue = false",
                                  "wrong-bus-clock"),
}


def build(mutant: Mutant) -> None:
    """Only a file that differs is written, so that the others are not compiled again."""
    for source in [machine.TOP / "Kbuild", machine.TOP / "include/uapi/linux/lfafe.h",
                   *machine.TOP.glob("kernel/*")]:
        text = source.read_text()
        if source.name == mutant.file:
            text, count = re.subn(mutant.right, mutant.wrong, text)
            if not count:
                sys.exit(f"{mutant.file} no longer has {mutant.right}")
        copy = TREE / source.relative_to(machine.TOP)
        if not copy.exists() or copy.read_text() != text:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_text(text)

    subprocess.run(["make", "-s", "-C", machine.KERNEL / "kernel/build", f"M={TREE}",
                    "CONFIG_DEBUG_INFO_BTF_MODULES=", "modules"], check=True)


def test(tests: Sequence[str], module: "os.PathLike[str]") -> "subprocess.CompletedProcess[str]":
    return subprocess.run([sys.executable, "-m", "pytest", "-p", "no:cacheprovider", "-q",
                           "--tb=line", "--show-capture=no", machine.HERE,
                           "-k", " or ".join(f"({each})" for each in tests)],
                          env={**os.environ, "VM_MODULE": str(module)}, capture_output=True,
                          text=True, check=False)


def main(names: Sequence[str]) -> int:
    if set(names) - set(MUTANTS):
        sys.exit(f"The mutants are {', '.join(MUTANTS)}")

    control = test([MUTANTS[name].test for name in names], machine.MODULE)
    if control.returncode:
        sys.exit(f"The right driver fails these tests too:\n{control.stdout}")

    survivors = 0
    for name in names:
        build(MUTANTS[name])
        result = test([MUTANTS[name].test], TREE / "lfafe.ko")
        # A guest that never got to the test has caught nothing.
        caught = result.returncode == 1 and "the guest stopped" not in result.stdout
        survivors += not caught
        print(f"{'caught  ' if caught else 'SURVIVED'} {name}", flush=True)

    shutil.rmtree(TREE)
    return 1 if survivors else 0


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:] or list(MUTANTS)))
