"""A usual session beside a very long one, on the virtual clock: memory, time per trial, and reading them back."""

import argparse
import re
import subprocess
import sys
import tempfile
import time
from itertools import product
from pathlib import Path

import numpy as np
import psutil

from bci_online.app.runtime.simulation import run_virtually
from bci_online.messages.events import Message, Selection
from bci_online.messages.operator import Command
from bci_online.messages.streams import Chunk
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.recording.player import Player
from bci_online.recording.xdf_reader import XdfFile
from bci_online.recording.xdf_writer import XdfWriter
from bci_online.session.history import History
from bci_online.session.journal import JOURNAL
from bci_online.session.opening import create_session, opening
from benchmarks.simulated_runs import SENTENCES, print_table

USUAL_HOURS = 0.5
REPORTED_HOURS = 5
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


def repeated(session: Path, folder: Path, times: int) -> None:
    """A session that holds another's EEG and trials several times in a row, which is far quicker than simulating it."""
    history, file = History.of(session), XdfFile(session / "recording-001.xdf")
    chunks = [[chunk for (chunk,) in Player(file, [stream]).rest(0.25) if chunk] for stream in file.streams]
    eeg, rate_hz = next(
        (own, stream.info.rate_hz)
        for own, stream in zip(chunks, file.streams, strict=True)
        if stream.info.type == "EEG"
    )
    duration_s = eeg[-1].stamps[-1] - eeg[0].stamps[0] + 1 / rate_hz

    def renumbered(text: str, turn: int) -> str:
        return re.sub(r'(?<="trial":)\d+', lambda number: str(int(number[0]) + turn * history.next_trial), text)

    folder.mkdir()
    with XdfWriter(folder / "recording-001.xdf") as writer:
        ids = [writer.add_stream(stream.info) for stream in file.streams]
        for turn, (stream_id, own) in product(range(times), zip(ids, chunks, strict=True)):
            for chunk in own:
                values = (
                    np.frompyfunc(renumbered, 2, 1)(chunk.values, turn)
                    if chunk.values.dtype == object
                    else chunk.values
                )
                writer.add_samples(stream_id, Chunk(chunk.stamps + turn * duration_s, values))
                writer.flush()
    lines = (session / JOURNAL).read_text("utf-8").splitlines(keepends=True)
    trials = [at for at, line in enumerate(lines) if '"entry":"trial_' in line]
    more = [renumbered(lines[at], turn) for turn in range(1, times) for at in trials]
    (folder / JOURNAL).write_text("".join([*lines[: trials[-1] + 1], *more, *lines[trials[-1] + 1 :]]), "utf-8")


def cost(*arguments: str | Path) -> str:
    command = [sys.executable, "-m", "bci_online.app.cli", *map(str, arguments)]
    started, peak_mb = time.monotonic(), 0.0
    process = psutil.Popen(command, stdout=subprocess.DEVNULL)
    while process.poll() is None:
        peak_mb = max(peak_mb, process.memory_info().rss / 1e6)
        time.sleep(0.02)
    if process.returncode:
        raise SystemExit(f"{arguments[0]} failed.")
    return f"{time.monotonic() - started:.0f} s, {peak_mb:.0f} MB"


def reading_back(folder: Path) -> list[str]:
    recording, model = folder / "recording-001.xdf", folder / History.of(folder).model.file
    return [cost("decode", recording, "--model", model), cost("replay", recording, "--speed", "100000")]


def long_session(usual: Path, hours: float) -> None:
    long = usual.with_name("long")
    samples = simulated(long, hours)
    warm, rows = samples[round(WARM_UP_SHARE * len(samples)) :], []
    for title, third in zip(("First", "Second", "Last"), np.array_split(warm, 3), strict=True):
        cpu_ms = 1000 * (third[-1, 1] - third[0, 1]) / third[1:, 0].sum()
        rows.append([title, f"{cpu_ms:.1f}", f"{third[-1, 2]:.0f}", f"{third[-1, 2] / warm[0, 2] - 1:+.1%}"])
    header = ["Third after warm-up", "CPU ms per second of flashing", "Memory at its end, MB", "Growth"]
    print_table(f"{hours:g} hours of spelling with {len(samples)} trials", header, rows)
    simulated(usual, USUAL_HOURS)  # only now, or the long session would start with its memory
    rows = [[f"{USUAL_HOURS:g}", *reading_back(usual)], [f"{hours:g}", *reading_back(long)]]
    print_table("Time and peak memory", ["Hours", "`decode`", "`replay` at full speed"], rows)


def reports(usual: Path) -> None:
    folders = {USUAL_HOURS: usual, REPORTED_HOURS: usual.with_name("repeated")}
    repeated(usual, folders[REPORTED_HOURS], round(REPORTED_HOURS / USUAL_HOURS))
    rows = [[f"{hours:g}", cost("report", each, "--out", each / "report.html")] for hours, each in folders.items()]
    print_table("Time and peak memory", ["Hours", "`report`"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--hours", type=float, default=8.0, help="of the long session; 0 measures only the reports")
    hours = parser.parse_args().hours
    with tempfile.TemporaryDirectory() as scratch:
        usual = Path(scratch) / "usual"
        if hours:
            long_session(usual, hours)
        else:
            simulated(usual, USUAL_HOURS)
        reports(usual)


if __name__ == "__main__":
    main()
