#!/usr/bin/env python3
"""Installs what is missing, then runs `bci-online` with the same arguments: python3 scripts/launch.py demo"""

import sys
from typing import List

from installer.environment import PYTHON, activated_variables, ensure_installed
from installer.system_packages import advise_on_opengl
from installer.terminal import exit_status_of, hand_over

# What the installed command does, without its absolute paths, which break when the folder is moved.
_BCI_ONLINE = "import sys; from bci_online.app.cli import main; sys.argv[0] = 'bci-online'; sys.exit(main())"


def main(arguments: List[str]) -> int:
    ensure_installed()
    advise_on_opengl()
    # -P keeps files in the caller's working directory from shadowing packages.
    return hand_over([PYTHON, "-P", "-c", _BCI_ONLINE, *arguments], activated_variables())


if __name__ == "__main__":
    sys.exit(exit_status_of(main))
