"""Starting and ending processes in the same way on every system."""

import os
import signal
import subprocess
import sys
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, NoReturn

import psutil

_BACKGROUND_NICENESS = 10
_SET_PARENT_DEATH_SIGNAL = 1


def start_process(command: Sequence[str], *, detached: bool = False, **options: Any) -> subprocess.Popen[bytes]:
    """Starts a process that the terminal's Ctrl-C does not reach. `options` go to `subprocess.Popen`.

    A detached process also survives the closing of the terminal.
    """
    if sys.platform == "win32":
        flags = subprocess.CREATE_NEW_PROCESS_GROUP | (subprocess.CREATE_NO_WINDOW if detached else 0)
        return subprocess.Popen(command, creationflags=flags, **options)
    if detached:
        return subprocess.Popen(command, start_new_session=True, **options)
    return subprocess.Popen(command, process_group=0, **options)


def kill_process(process: subprocess.Popen[bytes]) -> None:
    """Kills a process from `start_process` and all that it started, and waits until it is gone.

    On Windows, the Python of a virtual environment is itself a child of the process that was started.
    """
    if process.poll() is None:
        with suppress(psutil.Error):
            for descendant in psutil.Process(process.pid).children(recursive=True):
                with suppress(psutil.Error):
                    descendant.kill()
        process.kill()
    if sys.platform != "win32":
        with suppress(OSError):  # a crash leaves orphans, which only their process group still names
            os.killpg(process.pid, signal.SIGKILL)
    process.wait()


def exit_with_children() -> NoReturn:
    """Ends this process and its children at once, from any thread."""
    for child in psutil.Process().children(recursive=True):
        with suppress(psutil.Error):
            child.kill()
    os._exit(0)


def lower_priority() -> None:
    """Makes this process give way to those that keep time."""
    if sys.platform == "win32":
        psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
    else:
        os.nice(_BACKGROUND_NICENESS)


def end_with_parent() -> Callable[[], object] | None:
    """A `preexec_fn` that has Linux end a foreign program when its parent ends. None on other systems."""
    if sys.platform != "linux":
        return None
    import ctypes

    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGTERM)


def ending_signals() -> list[signal.Signals]:
    """The signals, other than Ctrl-C, with which this system asks a process to end."""
    if sys.platform == "win32":
        return [signal.SIGTERM, signal.SIGBREAK]
    return [signal.SIGTERM, signal.SIGHUP]
