"""One live run at 16 channels and 2048 Hz: latency and CPU beside peers, memory, and lost samples."""

import os
import subprocess
import sys
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import zmq

from bci_online.messages.markers import TrialEnd
from bci_online.recording.recording import Recording
from bci_online.transport import lsl
from bci_online.transport.sockets import open_socket
from benchmarks import live_peers
from benchmarks.live_run import CHUNK_S, NOISE_PROTOCOL, Event, FakeAmplifier, LiveRun, own_home, recorded_indices
from benchmarks.tables import Table

RATE_HZ = 2048.0
PEER_S, LATENCY_S = 40.0, 150.0
PAUSES = 5
CLOCK_SLACK_S = 2e-4
TITLES = {
    "echo": "One process that only forwards from LSL to ZeroMQ",
    "relayed": "Three processes like ours that only forward",
    "journaled": "and put a line on the disk first",
    "decided": "and first filter, cut an epoch and apply an LDA",
    "selection": "Our selection",
}
# Long trials flash as steadily as the peer does, and short ones give many selections to time.
PROTOCOL = NOISE_PROTOCOL.replace("  copy:\n", "  copy: {text: A LONG TEXT, paradigm: {repetitions: 20}}\n")


class Latencies:
    """From the push of the chunk that holds the last needed sample to a message's arrival here, by kind of message."""

    def __init__(self, amplifier: FakeAmplifier) -> None:
        self.times_s: dict[str, list[float]] = defaultdict(list)
        self._amplifier = amplifier
        self.scores = 0
        self._first_flashes: dict[int, float] = {}

    def note(self, event: Event) -> None:
        if event["event"] == "score":
            self.scores += 1
            self._first_flashes.setdefault(event["trial"], event["time"])
        elif event["event"] == "selection" and event["option"] is not None:
            needed = self._first_flashes.pop(event["trial"]) + event["seconds"] + CLOCK_SLACK_S
            pushed = _pushed(self._amplifier, needed, event["arrived"])
            self.times_s["selection"].append(event["arrived"] - pushed)

    def follow(self, publisher: subprocess.Popen[bytes], amplifier: FakeAmplifier) -> None:
        """Times a peer's messages about this amplifier's chunks, in a thread."""
        socket = open_socket(zmq.SUB)
        socket.subscribe(b"")
        socket.connect(f"tcp://127.0.0.1:{int(publisher.stdout.readline())}")

        def listen() -> None:
            while True:
                message, arrived = socket.recv_json(), lsl.local_clock()
                pushes = (amplifier.pushes[-back] for back in range(1, min(len(amplifier.pushes), 64)))
                if pushed := next((pushed for stamp, pushed in pushes if stamp == message["stamp"]), None):
                    self.times_s[message["event"]].append(arrived - pushed)

        threading.Thread(target=listen, daemon=True).start()

    def table(self) -> Table:
        echo_s, rows = np.median(self.times_s["echo"]), []
        for kind, title in TITLES.items():
            middle, high = np.percentile(self.times_s[kind], [50, 99])
            rows.append([title, f"{1000 * middle:.1f} ms", f"{middle / echo_s:.1f}", f"{1000 * high:.0f} ms"])
        return Table(["Simulated EEG", "Median", "Ratio", "99th percentile"], rows)


def _pushed(amplifier: FakeAmplifier, needed: float, arrived: float) -> float:
    pushes = [(stamp, pushed) for stamp, pushed in amplifier.pushes.copy() if pushed < arrived]
    return next((pushed for stamp, pushed in pushes if stamp >= needed), pushes[-1][1])


@contextmanager
def peer(name: str, source: str, **variables: str) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-m", live_peers.__name__, name, source]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | variables) as process:
        try:
            yield process
        finally:
            process.kill()


@contextmanager
def bare_peers(amplifier: FakeAmplifier, latencies: Latencies) -> Iterator[None]:
    """The echo, and a chain of three processes like ours that does the least possible.

    The chain has an amplifier of its own, half a chunk out of step, so that it does not take our turn on the cores.
    """
    other = FakeAmplifier(RATE_HZ, name="Second stand-in", stream_type="Noise")
    other.start += (amplifier.start + CHUNK_S / 2 - other.start) % CHUNK_S
    with (
        other,
        peer("echo", amplifier.info.name) as echo,
        peer("relay", other.info.name),
        peer("decide", f"{other.info.name} relayed") as second,
        peer("journal", second.stdout.readline().decode().strip()) as last,
    ):
        latencies.follow(echo, amplifier)
        latencies.follow(last, other)
        yield


def cpu_shares(run: LiveRun, processes: dict[str, psutil.Process], duration_s: float) -> dict[str, float]:
    before = {name: sum(process.cpu_times()[:2]) for name, process in processes.items()}
    run.watch(duration_s)
    return {name: (sum(process.cpu_times()[:2]) - before[name]) / duration_s for name, process in processes.items()}


def memory_mb(run: LiveRun) -> dict[str, float]:
    return {name: process.memory_info().rss / 1e6 for name, process in run.processes().items()}


def wait_for_line(run: LiveRun, process: subprocess.Popen[bytes]) -> None:
    reader = threading.Thread(target=process.stdout.readline)
    reader.start()
    run.until(lambda _: not reader.is_alive())


def pause_amid_flashes(run: LiveRun) -> float:
    """When the command was sent."""
    run.until(lambda event: event["event"] == "selection")
    run.until(lambda event: event["event"] == "score")
    sent = lsl.local_clock()
    run.send("pause")
    run.until_status(state="paused")
    run.send("resume")
    return sent


def blanking_s(folder: Path, paused: list[float]) -> list[float]:
    """The presenter stamps an aborted trial's end at the flip that blanks the screen."""
    markers = Recording(folder / "recording-001.xdf").markers()
    ends = [stamp for stamp, marker in markers if isinstance(marker, TrialEnd) and marker.aborted]
    return [min(end for end in ends if end > sent) - sent for sent in paused]


def cpu_table(run: LiveRun, amplifier: FakeAmplifier, latencies: Latencies) -> Table:
    with peer("mne-lsl", amplifier.info.name) as mne_lsl:
        wait_for_line(run, mne_lsl)
        scores = latencies.scores
        shares = cpu_shares(run, run.processes() | {"peer": psutil.Process(mne_lsl.pid)}, PEER_S)
    rates_hz = (latencies.scores - scores) / PEER_S, 1 / live_peers.FLASH_EVERY_S
    rows = [
        ["Bridge and decoder", f"{rates_hz[0]:.1f}", f"{shares['bridge'] + shares['decoder']:.1%}"],
        ["mne-lsl's epochs with an LDA", f"{rates_hz[1]:.1f}", f"{shares['peer']:.1%}"],
    ]
    return Table(["Simulated EEG", "Flashes a second", "Share of a core"], rows)


def live() -> list[Table]:
    with own_home(PROTOCOL) as protocol:
        with FakeAmplifier(RATE_HZ) as amplifier:
            latencies = Latencies(amplifier)
            arguments = "run", protocol, "--participant", "soak", "--rehearsal", "--unattended"
            with LiveRun(*arguments, on_event=latencies.note) as run:
                run.until_status(task="copy", timeout_s=120)
                cpu = cpu_table(run, amplifier, latencies)
                run.send("switch", "free")
                with bare_peers(amplifier, latencies):
                    run.watch(5)
                    latencies.times_s.clear()
                    warm_mb = memory_mb(run)
                    run.watch(LATENCY_S)
                    latency = latencies.table()
                    growth = max(mb / warm_mb[name] - 1 for name, mb in memory_mb(run).items())
                paused = [pause_amid_flashes(run) for _ in range(PAUSES)]
                run.finish()
        blank_ms, steps = 1000 * max(blanking_s(run.folder, paused)), np.diff(recorded_indices(run.folder))
    rest = [
        ["Samples lost, repeated or reordered", np.count_nonzero(steps != 1)],
        [f"From a pause to the blank screen, longest of {PAUSES}", f"{blank_ms:.0f} ms"],
        [f"Largest growth of a process's memory in {LATENCY_S:.0f} s", f"{growth:.1%}"],
    ]
    return [latency, cpu, Table(["Simulated EEG", ""], rest, has_failed=bool((steps != 1).any()))]
