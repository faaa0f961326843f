"""One live run at 16 channels and 2048 Hz: latency and CPU beside peers, memory, and lost samples."""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
from collections import defaultdict
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import psutil
import zmq

from bci_online.messages.markers import TrialEnd
from bci_online.protocol.rig import Network
from bci_online.recording.recording import Recording
from bci_online.transport import lsl
from bci_online.transport.sockets import open_socket
from benchmarks import live_peers
from benchmarks.live_run import CHUNK_S, NOISE_PROTOCOL, Event, FakeAmplifier, LiveRun, recorded_indices
from benchmarks.simulated_runs import print_table
from stimulus.virtual_screen import start_xvfb

RATE_HZ = 2048.0
PEER_S = 40.0
PAUSES = 10
WARM_UP_SHARE = 1 / 6
CLOCK_SLACK_S = 2e-4
TITLES = {
    "echo": "A bare LSL-to-ZeroMQ echo",
    "relayed": "A bare chain of three processes",
    "journaled": "The same, with a line put on the disk",
    "score": "Our last score of a trial",
    "selection": "Our selection, journaled first",
}


class Latencies:
    """From the push of the chunk that holds the last needed sample to a message's arrival here, by kind of message."""

    def __init__(self, amplifier: FakeAmplifier) -> None:
        self.times_s: dict[str, list[float]] = defaultdict(list)
        self._amplifier = amplifier
        self._first_flashes: dict[int, float] = {}
        self._last_score = 0.0

    def note(self, event: Event) -> None:
        if event["event"] == "score":
            self._first_flashes.setdefault(event["trial"], event["time"])
            self._last_score = event["arrived"]
        elif event["event"] == "selection" and event["option"] is not None:
            needed = self._first_flashes.pop(event["trial"]) + event["seconds"] + CLOCK_SLACK_S
            pushed = _pushed(self._amplifier, needed, event["arrived"])
            self.times_s["score"].append(self._last_score - pushed)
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

    def print(self) -> None:
        echo_s, rows = np.median(self.times_s["echo"]), []
        for kind, title in TITLES.items():
            times_s = np.array(self.times_s[kind])
            middle, high = 1000 * np.percentile(times_s, [50, 99])
            thirds = ", ".join(f"{1000 * np.median(third):.2f}" for third in np.array_split(times_s, 3))
            rows.append(
                [title, str(len(times_s)), f"{middle:.2f}", f"{np.median(times_s) / echo_s:.1f}", f"{high:.1f}", thirds]
            )
        header = ["Until", "Count", "Median, ms", "In echoes", "99th percentile, ms", "Median by thirds, ms"]
        print_table("From the push of the last needed sample", header, rows)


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
    """The echo, and a chain of three processes like ours that computes nothing.

    The chain has an amplifier of its own, half a chunk out of step, so that it does not take our turn on the cores.
    """
    other = FakeAmplifier(RATE_HZ, name="Second stand-in", stream_type="Noise")
    other.start += (amplifier.start + CHUNK_S / 2 - other.start) % CHUNK_S
    with (
        other,
        peer("echo", amplifier.info.name) as echo,
        peer("relay", other.info.name),
        peer("echo", f"{other.info.name} relayed") as second,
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


@contextmanager
def console(run: LiveRun) -> Iterator[psutil.Process]:
    server, display = start_xvfb(1366, 768)
    with server, peer("console", str(run.folder), DISPLAY=display) as process:
        try:
            wait_for_line(run, process)
            yield psutil.Process(process.pid)
        finally:
            server.terminate()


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


def measure_cpu(run: LiveRun, amplifier: FakeAmplifier, duration_s: float) -> None:
    with peer("mne-lsl", amplifier.info.name) as mne_lsl:
        wait_for_line(run, mne_lsl)
        shares = cpu_shares(run, run.processes() | {"mne-lsl with LDA": psutil.Process(mne_lsl.pid)}, duration_s)
    with console(run) as attached:
        shares |= cpu_shares(run, {"console": attached}, duration_s / 4)
    shares["bridge and decoder"] = shares["bridge"] + shares["decoder"]
    print("CPU, as a share of one core:", ", ".join(f"{name} {share:.1%}" for name, share in shares.items()))


def measure_latency_and_memory(run: LiveRun, amplifier: FakeAmplifier, latencies: Latencies, minutes: float) -> None:
    with bare_peers(amplifier, latencies):
        latencies.times_s.clear()
        psutil.cpu_percent()
        run.watch(60 * minutes * WARM_UP_SHARE)
        warm_mb = memory_mb(run)
        run.watch(60 * minutes * (1 - WARM_UP_SHARE))
        print(f"The computer's {psutil.cpu_count()} cores were {psutil.cpu_percent():.0f} % busy.")
    for name, end_mb in memory_mb(run).items():
        print(f"Memory of the {name}: {warm_mb[name]:.0f} MB after warm-up, then {end_mb / warm_mb[name] - 1:+.1%}")
    latencies.print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30.0, help="of latency and memory; 2 is enough for latency")
    minutes = parser.parse_args().minutes
    with tempfile.TemporaryDirectory() as home:
        protocol, configuration = Path(home) / "noise.yaml", Path(home) / "lsl_api.cfg"
        protocol.write_text(NOISE_PROTOCOL)
        configuration.write_text(lsl.configuration(Network()))
        os.environ |= {"BCI_ONLINE_HOME": home, "LSLAPICFG": str(configuration), "OPENBLAS_NUM_THREADS": "1"}
        lsl.configure(Network())
        with FakeAmplifier(RATE_HZ) as amplifier:
            latencies = Latencies(amplifier)
            arguments = "run", protocol, "--participant", "soak", "--rehearsal", "--unattended"
            with LiveRun(*arguments, on_event=latencies.note) as run:
                run.until_status(task="free", timeout_s=120)
                measure_cpu(run, amplifier, PEER_S)
                measure_latency_and_memory(run, amplifier, latencies, minutes)
                paused = [pause_amid_flashes(run) for _ in range(PAUSES)]
                run.finish()
        blank_ms = 1000 * np.array(blanking_s(run.folder, paused))
        print(
            f"From a pause to the blank screen: median {np.median(blank_ms):.0f} ms, at most {blank_ms.max():.0f} ms."
        )
        indices = recorded_indices(run.folder)
        faults = np.count_nonzero(np.diff(indices) != 1)
        print(f"Recorded {len(indices) / RATE_HZ / 60:.1f} minutes, with {faults} lost, repeated or reordered runs.")


if __name__ == "__main__":
    main()
