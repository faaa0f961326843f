"""Messages, child processes and exit statuses of the set-up scripts. Runs on Python 3.6 and later."""

import os
import signal
import subprocess
import sys
from pathlib import Path
from typing import Callable, Dict, List, Optional

INTERRUPTED = 128 + signal.SIGINT


class SetupError(Exception):
    """A failure of the set-up. Its message names the cause and the remedy, and is printed without a traceback."""


def tell(message: str) -> None:
    """Prints to standard error. Standard output belongs to the program, which may print JSON there."""
    print(message, file=sys.stderr, flush=True)


def run_step(command: List[str], cwd: Optional[Path] = None, variables: Optional[Dict[str, str]] = None) -> bool:
    """Runs a step of the set-up, away from the program's input and output, and tells whether it worked."""
    environment = dict(os.environ, **(variables or {}))
    status = subprocess.call(
        command, cwd=cwd and str(cwd), env=environment, stdin=subprocess.DEVNULL, stdout=sys.stderr
    )
    if status < 0:
        raise SetupError(f"A step of the set-up was killed by signal {-status}. Start again to resume.")
    return status == 0


def hand_over(command: List[str], variables: Dict[str, str]) -> int:
    """Lets the command take this process's place: its signals, and its exit status."""
    if sys.platform != "win32":
        os.execve(command[0], command, variables)
    # Windows cannot replace a process. Its console sends Ctrl-C to both, and the command decides what that means.
    signal.signal(signal.SIGINT, lambda *_: None)
    return subprocess.call(command, env=variables)


def exit_status_of(main: Callable[[List[str]], int]) -> int:
    """Runs a script's `main`, and turns its failures into a message and an exit status."""
    try:
        return main(sys.argv[1:])
    except SetupError as error:
        tell(str(error))
    except OSError as error:
        tell(f"The set-up failed: {error}\nKeep the program in a folder that you may write to, with 3 GB free.")
    except KeyboardInterrupt:
        tell("Interrupted.")
        return INTERRUPTED
    return 1
