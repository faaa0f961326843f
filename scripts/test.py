#!/usr/bin/env python3
"""Installs what the tests need, then runs them all, or pytest with the given arguments, from the checkout's root."""

import os
import subprocess
import sys
import tempfile
from typing import IO, List

from installer.environment import CHECKOUT, PYTHON, activated_variables, ensure_installed
from installer.system_packages import install_for_tests
from installer.terminal import exit_status_of, hand_over, tell

_PYTEST = [PYTHON, "-m", "pytest"]
# Live tests keep real time, so they run one at a time and mostly wait. Tests that only compute take what is left over.
_BACKGROUND = ["-m", "background", "-n", "2"]
_PARTS = (["-m", "not live and not background", "-n", "2"], ["-m", "live"])
_NO_TESTS = 5
_IDLE_PRIORITY_CLASS = 0x40


def main(arguments: List[str]) -> int:
    install_for_tests()
    ensure_installed("test")
    os.chdir(str(CHECKOUT))
    if arguments:
        return hand_over([*_PYTEST, *arguments], activated_variables())
    statuses = [status for status in _run_all_parts() if status != _NO_TESTS]
    return max(map(abs, statuses), default=_NO_TESTS)


def _run_all_parts() -> List[int]:
    with tempfile.TemporaryFile() as output:
        background = _start_at_lowest_priority(_BACKGROUND, output)
        try:
            statuses = [_wait(subprocess.Popen([*_PYTEST, *part], env=activated_variables())) for part in _PARTS]
        finally:
            tell("Waiting for the tests that run in the background ...")
            status = _wait(background)
            output.seek(0)
            sys.stdout.buffer.write(output.read())
    return [*statuses, status]


def _start_at_lowest_priority(options: List[str], output: IO[bytes]) -> subprocess.Popen:
    lowly = {"creationflags": _IDLE_PRIORITY_CLASS} if sys.platform == "win32" else {"preexec_fn": lambda: os.nice(19)}
    return subprocess.Popen([*_PYTEST, *options], env=activated_variables(), stdout=output, **lowly)


def _wait(process: subprocess.Popen) -> int:
    try:
        return process.wait()
    except KeyboardInterrupt:
        process.wait()  # pytest got the same Ctrl-C, and is stopping what the tests started
        raise


if __name__ == "__main__":
    sys.exit(exit_status_of(main))
