"""A usual session beside a very long one, on the virtual clock: memory, time per trial, and reading them back."""

import argparse
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from bci_online.app.runtime.simulation import run_virtually
from bci_online.messages.events import Message, Selection
from bci_online.messages.operator import Command
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from benchmarks.simulated_runs import SENTENCES, print_table

USUAL_HOURS = 0.5
WARM_UP_SHARE = 1 / 8
CHARACTERS_AN_HOUR = 700  # more than get written, so that the participant never falls idle


def simulated(folder: Path, hours: float) -> np.ndarray:
    """(selections, 3): each one's seconds of EEG, the CPU seconds so far, and the memory in MB."""
    process, samples = psutil.Process(), []

    def sample(event: Message) -> None:
        if isinstance(event, Selection):
            samples.append((event.seconds, time.process_time(), process.memory_info().rss / 1e6))

    words = np.random.default_rng(0).choice(" ".join(SENTENCES).split(), round(hours * CHARACTERS_AN_HOUR / 4))
    create_session(folder, opening(load_protocol("center"), Rig().with_source("virtual"), seed=0, text=" ".join(words)))
    starts = [(60.0 * minute, Command(name="start")) for minute in range(20)]
    run_virtually(folder, sample, script=[*starts, (3600 * hours, Command(name="stop"))])
    return np.array(samples)


def cost(*arguments: str | Path) -> str:
    command = [sys.executable, "-m", "bci_online.app.cli", *map(str, arguments)]
    started, peak_mb = time.monotonic(), 0.0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak_mb = max(peak_mb, process.memory_info().rss / 1e6)
        time.sleep(0.1)
    if process.returncode:
        raise SystemExit(f"{arguments[0]} failed.")
    return f"{time.monotonic() - started:.0f} s, {peak_mb:.0f} MB"


def reading_back(folder: Path) -> list[str]:
    recording, model = folder / "recording-001.xdf", folder / History.of(folder).model.file
    return [cost("decode", recording, "--model", model), cost("replay", recording, "--speed", "100000")]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8.0)
    hours = parser.parse_args().hours
    with tempfile.TemporaryDirectory() as scratch:
        long, usual = Path(scratch) / "long", Path(scratch) / "usual"
        samples = simulated(long, hours)
        warm, rows = samples[round(WARM_UP_SHARE * len(samples)) :], []
        for title, third in zip(("First", "Second", "Last"), np.array_split(warm, 3), strict=True):
            cpu_ms = 1000 * (third[-1, 1] - third[0, 1]) / third[1:, 0].sum()
            rows.append([title, f"{cpu_ms:.1f}", f"{third[-1, 2]:.0f}", f"{third[-1, 2] / warm[0, 2] - 1:+.1%}"])
        header = ["Third after warm-up", "CPU ms per second of flashing", "Memory at its end, MB", "Growth"]
        print_table(f"{hours:g} hours of spelling with {len(samples)} trials", header, rows)
        simulated(usual, USUAL_HOURS)
        rows = [[f"{USUAL_HOURS:g}", *reading_back(usual)], [f"{hours:g}", *reading_back(long)]]
        print_table("Time and peak memory", ["Hours", "`decode`", "`replay` at full speed"], rows)
        print(f"\nThe usual session's report: {cost('report', usual, '--out', usual / 'report.html')}.")


if __name__ == "__main__":
    main()
