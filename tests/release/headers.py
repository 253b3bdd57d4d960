# SPDX-License-Identifier: LGPL-2.1-or-later
"""What a C header promises, as lines of C that compile only for as long as it keeps the promise."""

import re
import subprocess
import sysconfig
import tempfile
from collections.abc import Iterable, Iterator
from pathlib import Path

INCLUDE = Path(__file__).resolve().parents[2] / "include"
KERNEL = [INCLUDE / "uapi/linux/lfafe.h"]
LIBRARY = sorted(INCLUDE.glob("*.h"))
# The kernel's asm/types.h and asm/ioctl.h are the same on x86 and arm, so the host's serve for all.
SEARCH = [f"-I{INCLUDE}", "-idirafter", "/usr/include",
          "-idirafter", f"/usr/include/{sysconfig.get_config_var('MULTIARCH')}"]


def _code(headers: Iterable[Path]) -> str:
    return re.sub(r"/\*.*?\*/", "", "".join(path.read_text() for path in headers), flags=re.DOTALL)


def _prelude(headers: Iterable[Path]) -> str:
    return "#include <stddef.h>\n" + "".join(f'#include "{path}"\n' for path in headers)


def _expressions(code: str) -> Iterator[str]:
    yield from re.findall(r"^#define (\w+)[ \t]+[^\s\"]", code, re.MULTILINE)
    for body in re.findall(r"^enum \w+ {(.*?)}", code, re.MULTILINE | re.DOTALL):
        yield from re.findall(r"^\s*([A-Z]\w+)", body, re.MULTILINE)
    for name, body in re.findall(r"^(struct \w+) {(.*?)^}", code, re.MULTILINE | re.DOTALL):
        yield f"sizeof({name})"
        for pointer, plain in re.findall(r"\(\*(\w+)\)[^;]*;|(\w+)(?:\[[^]]*])?[;,]", body):
            if plain != "reserved":
                yield f"offsetof({name}, {pointer or plain})"
                yield f"sizeof((({name} *)0)->{pointer or plain})"


def _relation(expression: str) -> str:
    """A limit may be relaxed, and a version may grow. All else is fixed."""
    if re.match(r"\w+_MAX_|\w+_VERSION|HITAG_INVENTORY_LIMIT", expression):
        return ">="
    return "<=" if re.match(r"\w+_MIN_", expression) else "=="


def constants(headers: list[Path]) -> list[str]:
    """Macros, enumerators and the layout of structures, as they are on this 64-bit host."""
    expressions = list(_expressions(_code(headers)))
    prints = "".join(f'printf("%lld\\n", (long long)({each}));' for each in expressions)
    with tempfile.TemporaryDirectory() as scratch:
        subprocess.run(["cc", *SEARCH, "-xc", "-", "-o", f"{scratch}/print"], check=True, text=True,
                       input=f"#include <stdio.h>\n{_prelude(headers)}int main(void) {{{prints}}}")
        values = subprocess.check_output(f"{scratch}/print", text=True).split()
    return [f"HOLDS({each} {_relation(each)} {value});" for each, value in zip(expressions, values)]


def declarations(headers: list[Path]) -> list[str]:
    """Functions and callback types. C allows them to be declared again, with the same type only."""
    code = re.sub(r"^#.*|^extern.*|{[^{}]*}|^}", "", _code(headers), flags=re.MULTILINE)
    return [" ".join(each.split()) + ";" for each in code.split(";") if "(" in each]


def functions(headers: list[Path]) -> set[str]:
    lines = [line for line in declarations(headers) if not line.startswith("typedef")]
    return {re.findall(r"(\w+)\(", line)[0] for line in lines}


def broken_promises(headers: list[Path], lines: Iterable[str], target: str) -> str:
    """The compiler's complaints about these lines on another machine; empty if all hold."""
    source = _prelude(headers) + "#define HOLDS(x) _Static_assert(x, #x)\n" + "\n".join(lines)
    return subprocess.run(["/usr/bin/clang", f"--target={target}", "-std=c11", "-ffreestanding",
                           "-fsyntax-only", *SEARCH, "-xc", "-"], input=source, text=True,
                          capture_output=True, check=False).stderr
