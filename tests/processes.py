"""Runs the real command, and finds what it leaves behind."""

import json
import os
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import psutil

CHECKOUT = Path(__file__).parent.parent
COMMAND = [sys.executable, "-m", "bci_online.app.cli"]


def bci_online(*arguments, before=(), **options):
    command = [*before, *COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, stdin=subprocess.DEVNULL, timeout=200, **options)


@contextmanager
def started(*arguments, before=(), **options):
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.STDOUT}
    with subprocess.Popen([*before, *COMMAND, *map(str, arguments)], text=True, **pipes, **options) as process:
        try:
            yield process
        finally:
            process.kill()


def read_until(process, words):
    """The lines up to the first with these words."""
    lines = []
    for line in process.stdout:
        lines.append(line)
        if words in line:
            return "".join(lines)
    raise AssertionError(f"{words!r} never came after:\n{''.join(lines)}")


def selections(output):
    return [event for event in map(json.loads, output.splitlines()) if event["event"] == "selection"]


def survivors(home):
    """Every process that inherited this data folder, whoever its parent now is."""
    found = [
        process
        for process in psutil.process_iter(["environ"])
        if (process.info["environ"] or {}).get("BCI_ONLINE_HOME") == str(home) and process.pid != os.getpid()
    ]
    alive = psutil.wait_procs(found, timeout=3)[1]
    return [process.cmdline() for process in alive if process.status() != psutil.STATUS_ZOMBIE]
