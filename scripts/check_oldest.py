#!/usr/bin/env python3
"""Runs the demo on the oldest releases that pyproject.toml allows.

--install only fetches them, and --run takes those that were fetched before.
"""

import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import List

from installer.environment import CHECKOUT, PYTHON, RUNTIME_EXTRA, VENV, ensure_installed, uv_source
from installer.terminal import SetupError, exit_status_of, run_step
from installer.wheels import UV_WHEELS

OLDEST = VENV / "oldest"
OLDEST_PYTHON = str(OLDEST / Path(PYTHON).relative_to(VENV))
WORD = "I"
# What the demo does not touch: the console's libraries, the voice's, and a board's.
OTHER_EDGES = """
import pyttsx3
from PyQt6.QtWidgets import QApplication
from acquisition.brainflow_source import Amplifier, BrainFlowSource
from bci_online.app.console.window import Console
application = QApplication(["check", "-platform", "offscreen"])
Console().close()
BrainFlowSource(Amplifier(board="synthetic")).close()
"""


def install() -> None:
    ensure_installed()
    uv, oldest = [PYTHON, "-m", "uv", "--quiet"], ["--python", OLDEST_PYTHON, "--resolution", "lowest-direct"]
    steps = (
        [*uv, "venv", "--allow-existing", "--python", PYTHON, str(OLDEST)],
        [*uv, "pip", "install", *oldest, *UV_WHEELS, "--upgrade", "--editable", f".[{RUNTIME_EXTRA}]"],
    )
    if not all(run_step(step, CHECKOUT, uv_source()) for step in steps):
        raise SetupError("The oldest releases could not be installed; the reason is above.")


def main(arguments: List[str]) -> int:
    if arguments != ["--run"]:
        install()
    if arguments == ["--install"]:
        return 0
    with tempfile.TemporaryDirectory() as home:
        variables = dict(os.environ, BCI_ONLINE_HOME=home)
        for command in (
            ["-c", OTHER_EDGES],
            ["-m", "bci_online.app.cli", "demo", "center", "--text", WORD, "--out", "out"],
        ):
            if subprocess.call([OLDEST_PYTHON, *command], cwd=home, env=variables, stdin=subprocess.DEVNULL):
                raise SetupError("That failed on the oldest releases. Raise the library's bound in pyproject.toml.")
        written = json.loads(Path(home, "out", "summary.json").read_text(encoding="utf-8"))["text"]
    if written.strip() != WORD:
        raise SetupError(f"On the oldest releases the demo wrote '{written}' in place of '{WORD}'.")
    return 0


if __name__ == "__main__":
    sys.exit(exit_status_of(main))
