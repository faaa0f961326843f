"""How long `bci-online demo` takes: its trials on the virtual clock for several seeds, and with --live a whole run."""

import argparse
import subprocess
import sys
import tempfile
import time
from contextlib import closing
from pathlib import Path

from bci_online.app.runtime.demo import open_brief_demo
from bci_online.app.runtime.virtual_stage import VirtualStage
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.runner import SessionRunner


def on_the_virtual_clock(folder: Path, seed: int) -> str:
    """How long all trials took, and what they wrote. Starting, training and reporting take no time."""
    open_brief_demo(folder, seed)
    with VirtualStage(folder, History.of(folder).opened) as stage, closing(Session(folder, stage, False)) as session:
        runner, began = SessionRunner(session), stage.now()
        runner.begin()
        runner.run()
        seconds, cued = stage.now() - began, len(session.history.trials("calibration"))
        return f"Seed {seed}: {seconds:.0f} s with {cued} calibration trials, {runner.close().text}"


def live(folder: Path, seed: int) -> None:
    """Run the command, and print each of its lines with the seconds since its start."""
    command = [sys.executable, "-m", "bci_online.app.cli", "demo", "--seed", str(seed), "--out", str(folder)]
    began = time.monotonic()
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8") as process:
        for line in process.stdout:
            print(f"{time.monotonic() - began:5.1f} s  {line}", end="", flush=True)
    print(f"{time.monotonic() - began:5.1f} s  ended with status {process.returncode}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seeds", type=int, default=10)
    parser.add_argument("--live", action="store_true", help="Run the command itself for each seed.")
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        for seed in range(arguments.seeds):
            if arguments.live:
                live(Path(scratch, str(seed)), seed)
            else:
                print(on_the_virtual_clock(Path(scratch, str(seed)), seed), flush=True)


if __name__ == "__main__":
    main()
