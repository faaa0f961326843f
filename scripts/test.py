#!/usr/bin/env python3
"""Installs what the tests need, then runs them all, or pytest with the given arguments, from the checkout's root."""

import os
import subprocess
import sys
from typing import List

from installer.environment import CHECKOUT, PYTHON, activated_variables, ensure_installed
from installer.system_packages import install_for_tests
from installer.terminal import exit_status_of, hand_over

_PYTEST = [PYTHON, "-m", "pytest"]
# Live tests keep real time, so they get the machine to themselves.
_PARTS = (["-m", "not live", "-n", "2"], ["-m", "live"])
_NO_TESTS = 5


def main(arguments: List[str]) -> int:
    install_for_tests()
    ensure_installed("test")
    os.chdir(str(CHECKOUT))
    if arguments:
        return hand_over([*_PYTEST, *arguments], activated_variables())
    statuses = [status for status in map(_run_part, _PARTS) if status != _NO_TESTS]
    return max(map(abs, statuses), default=_NO_TESTS)


def _run_part(options: List[str]) -> int:
    process = subprocess.Popen([*_PYTEST, *options], env=activated_variables())
    try:
        return process.wait()
    except KeyboardInterrupt:
        process.wait()  # pytest got the same Ctrl-C, and is stopping what the tests started
        raise


if __name__ == "__main__":
    sys.exit(exit_status_of(main))
