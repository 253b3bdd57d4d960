# SPDX-License-Identifier: LGPL-2.1-or-later
"""Runs the unit tests and the pytest suites side by side, and adds up their results."""

import argparse
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

TOP = Path(__file__).resolve().parent.parent
# Only there to end a hang.
TIMEOUT_SECONDS = 1800


@dataclass
class Result:
    passed: int = 0
    failed: int = 0
    skips: list[str] = field(default_factory=list)
    output: str = ""
    seconds: float = 0


@dataclass
class Job:
    name: str
    command: list[str]
    count: Callable[[str, Path], Result]


def count_check(output: str, _scratch: Path) -> Result:
    totals = re.search(r"Checks: (\d+), Failures: (\d+), Errors: (\d+)", output)
    if not totals:
        return Result()
    checks, failures, errors = map(int, totals.groups())
    skips = re.findall(r"^SKIP (.*)", output, re.MULTILINE)
    return Result(checks - failures - errors - len(skips), failures + errors, skips)


def count_pytest(_output: str, scratch: Path) -> Result:
    result = Result()
    report = scratch / "junit.xml"
    for case in ElementTree.parse(report).iter("testcase") if report.exists() else ():
        skip = case.find("skipped")
        if case.find("failure") is not None or case.find("error") is not None:
            result.failed += 1
        elif skip is not None:
            result.skips.append(f"{case.get('name')}: {skip.get('message')}")
        else:
            result.passed += 1
    return result


def pytest_jobs() -> Iterator[Job]:
    """The VM's tests share their boots, so they are one job: the longest, which starts first."""
    files = sorted(Path("tests").glob("*/test_*.py"))
    vm = Path("tests/vm")
    for path in [vm] + [file for file in files if file.parent != vm]:
        yield Job(str(path), [sys.executable, "-m", "pytest", "-q", str(path)], count_pytest)


def unit_jobs(build: Path, emulator: list[str]) -> Iterator[Job]:
    for folder in [build] if emulator else [build / "sanitize", build]:
        for source in sorted(Path("tests/unit").glob("test-*.c")):
            program = str(folder / "tests" / source.stem)
            yield Job(program, emulator + [program], count_check)


def execute(command: list[str], environment: dict[str, str]) -> tuple[int, str]:
    """Output goes to a file: a pipe would stay open for as long as any stray child lives."""
    with tempfile.TemporaryFile("w+", errors="replace") as log:
        with subprocess.Popen(command, env=environment, stdin=subprocess.DEVNULL, stdout=log,
                              stderr=log) as process:
            try:
                process.wait(TIMEOUT_SECONDS)
            except subprocess.TimeoutExpired:
                process.kill()
        log.seek(0)
        return process.returncode, log.read()


def run(job: Job, build: Path) -> Result:
    start = time.monotonic()
    with tempfile.TemporaryDirectory(prefix="hitag-report-") as scratch:
        status, output = execute(job.command, os.environ | {
            "CK_VERBOSITY": "normal",
            "BUILD": str(build.resolve()),
            "PYTEST_ADDOPTS": f"--junitxml={scratch}/junit.xml -p no:cacheprovider",
            "UBSAN_OPTIONS": "print_stacktrace=1",
        })
        result = job.count(output, Path(scratch))
    if not result.failed and (status != 0 or not (result.passed or result.skips)):
        result.failed = 1
        output += f"\nended with status {status} after {result.passed} tests\n"
    if os.environ.get("CI") and result.skips:
        result.failed += len(result.skips)
        output += "".join(f"\nno test may be skipped in CI: {skip}" for skip in result.skips)
        result.skips = []
    result.output = output
    result.seconds = time.monotonic() - start
    return result


def report(job: Job, result: Result) -> None:
    verdict = "FAIL" if result.failed else "ok"
    print(f"{verdict:4} {job.name:52} {result.passed:4} ok {result.seconds:6.1f} s")
    for skip in result.skips:
        print(f"     skipped {skip}")
    if result.failed:
        print(result.output)
    sys.stdout.flush()


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--build", type=Path, default=Path("build"))
    parser.add_argument("--jobs", type=int, default=os.cpu_count())
    parser.add_argument("--emulator", default="", help="run only the unit tests, through this")
    parser.add_argument("words", nargs="*", help="run only the jobs with one of these in the name")
    return parser.parse_args()


def main() -> int:
    arguments = parse_arguments()
    os.chdir(TOP)
    jobs = [] if arguments.emulator else list(pytest_jobs())
    jobs += unit_jobs(arguments.build, arguments.emulator.split())
    jobs = [job for job in jobs if any(word in job.name for word in arguments.words or [""])]

    # Ctrl-C reaches the children too; do not go on to start the jobs that are waiting.
    signal.signal(signal.SIGINT, signal.SIG_DFL)
    with ThreadPoolExecutor(arguments.jobs) as pool:
        running = {pool.submit(run, job, arguments.build): job for job in jobs}
        for future in as_completed(running):
            report(running[future], future.result())

    results = [future.result() for future in running]
    passed = sum(result.passed for result in results)
    failed = sum(result.failed for result in results)
    skipped = sum(len(result.skips) for result in results)
    print(f"{passed} passed, {failed} failed" + (f", {skipped} skipped" if skipped else ""))
    return 1 if failed or not passed else 0


if __name__ == "__main__":
    sys.exit(main())
