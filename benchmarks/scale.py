"""A very long session on the virtual clock: its memory and CPU time, and those of reading it back."""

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
from benchmarks.simulated_runs import SENTENCES
from benchmarks.tables import Table

HOURS = 5
WARM_UP_SHARE = 1 / 8
CHARACTERS_AN_HOUR = 1200  # more than get written, so that the participant never falls idle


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
    cpu_s = peak_mb = 0.0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        cpu_s = sum(process.cpu_times()[:2])
        peak_mb = max(peak_mb, process.memory_info().rss / 1e6)
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"{arguments[0]} failed.")
    return f"{cpu_s:.0f} s, {peak_mb:.0f} MB"


def reading_back(folder: Path) -> list[str]:
    recording, model = folder / "recording-001.xdf", folder / History.of(folder).models[0].file
    return [
        cost("decode", recording, "--model", model),
        cost("replay", recording, "--speed", "100000"),
        cost("report", folder, "--out", folder / "long.html"),
    ]


def long_session() -> list[Table]:
    with tempfile.TemporaryDirectory() as scratch:
        samples = simulated(Path(scratch, "visit"), HOURS)
        read = ["CPU time, peak memory", *reading_back(Path(scratch, "visit"))]
    thirds = np.array_split(samples[round(WARM_UP_SHARE * len(samples)) :], 3)
    rows = [
        [
            "CPU for a second of flashing",
            *(f"{1000 * np.ptp(each[:, 1]) / each[1:, 0].sum():.0f} ms" for each in thirds),
        ],
        ["Memory at its end", *(f"{each[-1, 2]:.0f} MB" for each in thirds)],
    ]
    return [
        Table([f"Simulated, {HOURS} hours", "First third", "Second", "Last"], rows),
        Table(["Its simulated recording", "`decode`", "`replay` at full speed", "`report`"], [read]),
    ]
