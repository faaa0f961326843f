"""One long live run at 16 channels and 2048 Hz: latency and CPU beside peers, memory, and lost samples."""

import argparse
import os
import subprocess
import sys
import tempfile
import threading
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
from benchmarks.live_run import NOISE_PROTOCOL, Event, FakeAmplifier, LiveRun, recorded_indices
from stimulus.virtual_screen import start_xvfb

RATE_HZ = 2048.0
PEER_S = 40.0
PAUSES = 10
WARM_UP_SHARE = 1 / 6
CLOCK_SLACK_S = 2e-4


class Latencies:
    """From the push of the chunk that holds the last needed sample to the message's arrival here."""

    def __init__(self, amplifier: FakeAmplifier) -> None:
        self.selections_s: list[float] = []
        self.echoes_s: list[float] = []
        self._amplifier = amplifier
        self._first_flashes: dict[int, float] = {}

    def note(self, event: Event) -> None:
        if event["event"] == "score":
            self._first_flashes.setdefault(event["trial"], event["time"])
        elif event["event"] == "selection" and event["option"] is not None:
            needed = self._first_flashes.pop(event["trial"]) + event["seconds"]
            self.selections_s.append(self._since_push(needed + CLOCK_SLACK_S, event["arrived"]))

    def follow_echo(self, port: int) -> None:
        socket = open_socket(zmq.SUB)
        socket.subscribe(b"")
        socket.connect(f"tcp://127.0.0.1:{port}")
        while True:
            stamp, arrived = socket.recv_json()["stamp"], lsl.local_clock()
            last_stamp, pushed = self._amplifier.pushes[-1]
            if stamp == last_stamp:
                self.echoes_s.append(arrived - pushed)

    def _since_push(self, needed: float, arrived: float) -> float:
        pushes = [(stamp, pushed) for stamp, pushed in self._amplifier.pushes.copy() if pushed < arrived]
        return arrived - next((pushed for stamp, pushed in pushes if stamp >= needed), pushes[-1][1])


@contextmanager
def peer(name: str, source: str, **variables: str) -> Iterator[subprocess.Popen[bytes]]:
    command = [sys.executable, "-m", live_peers.__name__, name, source]
    with subprocess.Popen(command, stdout=subprocess.PIPE, env=os.environ | variables) as process:
        try:
            yield process
        finally:
            process.kill()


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


def measure(run: LiveRun, amplifier: FakeAmplifier, latencies: Latencies, minutes: float) -> None:
    run.until_status(task="free", timeout_s=120)
    with peer("mne-lsl", amplifier.info.name) as mne_lsl:
        wait_for_line(run, mne_lsl)
        shares = cpu_shares(run, run.processes() | {"mne-lsl with LDA": psutil.Process(mne_lsl.pid)}, PEER_S)
    with console(run) as attached:
        shares |= cpu_shares(run, {"console": attached}, PEER_S)
    print("CPU, as a share of one core:", ", ".join(f"{name} {share:.1%}" for name, share in shares.items()))
    with peer("echo", amplifier.info.name) as echo:
        threading.Thread(target=latencies.follow_echo, args=(int(echo.stdout.readline()),), daemon=True).start()
        latencies.selections_s.clear()
        run.watch(60 * minutes * WARM_UP_SHARE)
        warm_mb = memory_mb(run)
        run.watch(60 * minutes * (1 - WARM_UP_SHARE))
    for name, end_mb in memory_mb(run).items():
        print(f"Memory of the {name}: {warm_mb[name]:.0f} MB after warm-up, then {end_mb / warm_mb[name] - 1:+.1%}")
    for name, times_s in (("Selections", latencies.selections_s), ("Bare echoes", latencies.echoes_s)):
        middle, high = 1000 * np.percentile(times_s, [50, 99])
        thirds = ", ".join(f"{1000 * np.median(third):.2f}" for third in np.array_split(times_s, 3))
        print(f"{name}: {len(times_s)}, median {middle:.2f} ms, 99th percentile {high:.2f} ms; by thirds {thirds} ms")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--minutes", type=float, default=30.0)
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
                measure(run, amplifier, latencies, minutes)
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
