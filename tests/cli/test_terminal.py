# SPDX-License-Identifier: LGPL-2.1-or-later
"""What only a person sees: prompts, colour and the progress bar."""

import signal
import termios

import pytest

from samples import GUARDED, KEY, S256, S2048


@pytest.fixture
def sit_at(start):
    def sit(run, *args, **env):
        return start("--device", f"sim:{run.path}", *args, terminal=True, **env)

    return sit


@pytest.mark.parametrize("answer, status", [("yes\n", 0), ("y\n", 5), ("\n", 5), ("\x04", 5)])
def test_lock_shows_its_plan_and_asks(on, sit_at, answer, status):
    run = on(S256)
    running = sit_at(run, "lock", 4)
    assert "pages 1, 4-5" in running.until("go on: ")
    running.type(answer)
    running.finish(status)
    run("write", 5, "DEADBEEF", status=0 if status else 5)


def test_consent_is_for_the_tag_that_was_shown(bus, hitagd, hitagctl, field, start, wait_until):
    first = hitagd(field(S256))
    running = start("--bus", bus.address, "lock", 4, terminal=True)
    running.until("go on: ")
    first.stop()
    wait_until(lambda: not bus.has_daemon())
    hitagd(field(S2048))
    running.type("yes\n")
    running.finish(3)
    hitagctl("--bus", bus.address, "write", 4, "DEADBEEF")


def test_a_safe_change_does_not_ask(on, sit_at):
    assert "written and read back" in sit_at(on(S256), "write", 4, "DEADBEEF").finish()


def test_a_key_is_typed_unseen(on, sit_at):
    running = sit_at(on(GUARDED), "read", 4, "--key", "ask")
    running.until("digits): ")
    running.type(KEY + "\n")
    screen = running.finish()
    assert "DEADBEEF" in screen and KEY not in screen


def test_ctrl_c_at_a_prompt_brings_the_echo_back(on, sit_at):
    running = sit_at(on(S256), "read", 4, "--key", "ask")
    running.until("digits): ")
    running.process.send_signal(signal.SIGINT)
    running.finish(-signal.SIGINT)
    assert termios.tcgetattr(running.fd)[3] & termios.ECHO


@pytest.mark.parametrize("again, status", [(KEY, 0), (KEY[::-1], 2)])
def test_a_new_key_is_typed_twice(on, sit_at, again, status):
    run = on(S256)
    running = sit_at(run, "config", "key=ask")
    for entry in KEY, again:
        running.until("digits): ")
        running.type(entry + "\n")
    running.finish(status)
    assert (KEY[4:] in run("read", 3).stdout) == (status == 0)


def test_colour_is_for_terminals_that_want_it(on, sit_at):
    run = on(S256)
    assert "\033[1m21A5B473\033[0m" in sit_at(run, "list").finish()
    assert "\033" not in sit_at(run, "list", NO_COLOR="1").finish()
    assert "\033" not in sit_at(run, "list", TERM="dumb").finish()
    assert "\033" not in sit_at(run, "list", "--json").finish()
    assert "\033" not in run("list").stdout


def test_long_work_has_a_progress_bar_that_is_taken_away(on, sit_at):
    screen = sit_at(on(S2048), "dump", "d.json", NO_COLOR="1").finish()
    assert "\rReading [" in screen and "\r\033[Khitag-s2048" in screen
    assert on(S2048)("dump", "d.json").stderr == ""


def test_ctrl_c_lets_a_change_finish_and_be_reported(bus, hitagd, field, start):
    hitagd(field(S2048))
    running = start("--bus", bus.address, "write", 4, "DEADBEEF" * 20, terminal=True)
    running.until("Writing [")
    running.process.send_signal(signal.SIGINT)
    assert running.finish().count("written and read back") == 20
