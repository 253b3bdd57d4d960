# SPDX-License-Identifier: LGPL-2.1-or-later
"""Collects the scripts of all the selected tests, and runs them in as few boots as can be.

A test carries `@pytest.mark.guest(SCRIPT, files=..., ...)`, and takes the fixture `outcome`. It is
run for each of `frontends`, by default all. `${name}` in a script is the test's parameter.
"""

import platform
import re
from string import Template
from typing import Any

import pytest

import machine


def pytest_configure(config: pytest.Config) -> None:
    config.addinivalue_line("markers", "guest(script, ...): what a test runs in the VM")


def pytest_generate_tests(metafunc: pytest.Metafunc) -> None:
    mark = metafunc.definition.get_closest_marker("guest")
    if mark:
        metafunc.parametrize("frontend", mark.kwargs.get("frontends", machine.FRONTENDS))


def _settings(item: pytest.Item) -> dict[str, Any]:
    mark = item.get_closest_marker("guest")
    return {"text": mark.args[0], **mark.kwargs} if mark else {}


def _script(item: Any) -> machine.Script:
    settings, parameters = _settings(item), item.callspec.params
    files = settings.get("files", {})
    return machine.Script(Template(settings["text"]).safe_substitute(parameters),
                          parameters["frontend"], files(parameters) if callable(files) else files,
                          settings.get("guest_seconds", machine.Script.guest_seconds))


def _skipped(item: pytest.Item) -> bool:
    return any(mark.args[0] for mark in item.iter_markers("skipif"))


@pytest.fixture(scope="session")
def outcomes(request: pytest.FixtureRequest) -> dict[str, machine.Outcome]:
    if platform.machine() != "x86_64":
        pytest.skip("the VM runs the host's programs on an x86-64 kernel")

    boots: dict[machine.Boot, list[pytest.Item]] = {}
    for item in request.session.items:
        if _settings(item) and not _skipped(item):
            boots.setdefault(_settings(item).get("boot", machine.Boot()), []).append(item)

    results: dict[str, machine.Outcome] = {}
    for boot, items in boots.items():
        results.update(zip((item.nodeid for item in items),
                           machine.run([_script(item) for item in items], boot)))
    return results


@pytest.fixture
def frontend() -> None:
    """Stands in for the parameter, so that a test need not name it."""


@pytest.fixture
def outcome(request: pytest.FixtureRequest, frontend: str,
            outcomes: dict[str, machine.Outcome]) -> machine.Outcome:
    return outcomes[request.node.nodeid]


@pytest.hookimpl(tryfirst=True)
def pytest_pyfunc_call(pyfuncitem: pytest.Function) -> bool | None:
    """Every script must succeed, with a content chip and no complaint but the one it expects.

    The debug kernel is too slow to keep microseconds. There a script must only come to an end
    without a complaint, unless it is marked `timeless`.
    """
    result = pyfuncitem.funcargs.get("outcome")
    if not isinstance(result, machine.Outcome):
        return None

    print(result)
    settings = _settings(pyfuncitem)
    expected = settings.get("complaint", "^$")
    assert [line for line in result.complaints if not re.search(expected, line)] == []
    if machine.IS_DEBUG and not settings.get("timeless"):
        assert result.status in (0, 1), result.stderr
        return True

    assert result.status == 0, result.stderr
    assert not re.search("violations=[1-9]", result.board)
    # A tag player that falls behind loses signal. That fakes silence, but never a right result.
    assert settings.get("needs_only_success") or not re.search("underruns=[1-9]", result.board)
    return None
