"""Seeded faults against the real processes of one session, then an audit of all that it wrote. Needs Linux."""

import argparse
import os
import random
import signal
import sys
import tempfile
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing
from dataclasses import dataclass
from itertools import islice, product
from pathlib import Path
from statistics import median

import numpy as np
import psutil
import zmq

from bci_online.messages.streams import StreamInfo
from bci_online.protocol.rig import Network
from bci_online.session.history import History
from bci_online.session.writing import Writing
from bci_online.transport import lsl
from bci_online.transport.sockets import open_socket
from benchmarks.live_run import NOISE_PROTOCOL, Event, FakeAmplifier, LiveRun, recorded_indices

WORKERS = ("presenter", "bridge", "decoder")
PHASES = ("free", "copy", "calibration", "training")
OTHER_FAULTS = ("kill launcher", "restart amplifier", "full disk", "garbage messages", "garbage markers")
FAULTS = (*(f"{how} {worker}" for how, worker in product(("kill", "freeze"), WORKERS)), *OTHER_FAULTS)
MAY_LOSE_SAMPLES = ("kill bridge", "freeze bridge", "kill launcher", "restart amplifier")
LOST_BEFORE_A_FAULT_S = 1.0
OUTAGE_S = 2.0


@dataclass(frozen=True)
class Injected:
    fault: str
    at: float
    over: float  # when the cause was removed, for a fault that only a person can mend
    resumed: float


class Campaign:
    def __init__(self, home: Path, amplifier: FakeAmplifier, rng: random.Random) -> None:
        self.injected: list[Injected] = []
        self.texts: list[str] = []
        self.published: list[Event] = []
        self.orphans: list[psutil.Process] = []
        self._amplifier, self._rng, self._trial, self._task = amplifier, rng, -1, ""
        (home / "noise.yaml").write_text(NOISE_PROTOCOL + "  later: {task: copy, text: THE QUICK BROWN FOX}\n")
        self.run = self._launch(home / "noise.yaml")
        self.run.until_status(task="training", state="waiting")

    def close(self) -> None:
        self.run.__exit__()

    def inject(self, fault: str, phase: str) -> None:
        self._enter(phase)
        self.run.watch(self._rng.uniform(0, 0.5 if phase == "training" else 4.0))
        at, before = lsl.local_clock(), self._trial
        how, _, what = fault.partition(" ")
        if what in WORKERS:
            self.run.processes()[what].send_signal(signal.SIGKILL if how == "kill" else signal.SIGSTOP)
        else:
            getattr(self, f"_{how}_{what}")()
        over = at if what in (*WORKERS, "launcher") else lsl.local_clock()
        self.injected.append(Injected(fault, at, over, self._next_whole_trial(before, over)))
        if phase == "free":
            self.run.until(lambda event: event["event"] == "text", timeout_s=180)

    def _launch(self, *arguments: str | Path) -> LiveRun:
        run = LiveRun("run", *arguments, "--participant", "faults", "--rehearsal", on_event=self._note)
        run.until_status(state="waiting")
        run.send("start")
        return run

    def _note(self, event: Event) -> None:
        if event["event"] == "status":
            self._trial, self._task = max(self._trial, event["trial"] or -1), event["task"]
        elif event["event"] == "text" and self._task == "free":
            self.texts.append(event["text"])
        elif event["event"] == "selection" and event["option"] is not None:
            self.published.append(event)

    def _enter(self, phase: str) -> None:
        self.run.send("switch", "calibration" if phase == "training" else phase)
        if phase == "training":
            self.run.send("skip")
        self.run.until_status(task=phase, state="running")

    def _next_whole_trial(self, before: int, over: float) -> float:
        """When the first trial began that then ran to its selection. Goes on wherever an operator would."""
        began: dict[int, float] = {}

        def is_over(event: Event) -> bool:
            if event["event"] == "status" and event["state"] == "waiting":
                self.run.send("start")
            elif event["event"] == "status" and (event["trial"] or -1) > before and event["arrived"] > over:
                began.setdefault(event["trial"], event["arrived"])
            return event["event"] == "selection" and event["trial"] in began and event["option"] is not None

        return began[self.run.until(is_over)["trial"]]

    def _kill_launcher(self) -> None:
        family = psutil.Process(self.run.process.pid).children(recursive=True)
        self.run.process.kill()
        self.run.watch(0.1)
        self.close()
        self.run = self._launch("--resume")
        self.orphans += [each for each in family if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]

    def _restart_amplifier(self) -> None:
        self._amplifier.switch_off()
        self.run.watch(OUTAGE_S)
        self._amplifier.switch_on()

    def _full_disk(self) -> None:
        """A limit on file size fails every write as a full disk does, and needs no privileges."""
        writers = [self.run.processes()[name] for name in ("launcher", "bridge")]
        for writer in writers:
            writer.rlimit(psutil.RLIMIT_FSIZE, (0, psutil.RLIM_INFINITY))
        self.run.until(
            lambda event: (
                event["event"] == "status" and event["state"] == "trouble" and "disk is full" in event["prompt"]
            )
        )
        self.run.watch(OUTAGE_S)
        for writer in writers:
            writer.rlimit(psutil.RLIMIT_FSIZE, (psutil.RLIM_INFINITY, psutil.RLIM_INFINITY))

    def _garbage_messages(self) -> None:
        connection, forged = (
            self.run.remote.connection,
            f'{{"event":"selection","trial":{self._trial},"option":0}}'.encode(),
        )
        with open_socket(zmq.DEALER) as socket:
            socket.connect(connection.commands)
            socket.send_multipart([b"wrong secret", b"operator", b'{"event":"command","name":"stop"}'])
            socket.send_multipart([b"", b"decoder 0", forged])
            socket.send_multipart([connection.secret.encode(), b"operator", forged])
            for _ in range(300):
                socket.send_multipart([self._rng.randbytes(50) for _ in range(self._rng.randint(1, 5))])
                socket.send_multipart([connection.secret.encode(), b"operator", self._rng.randbytes(50)])

    def _garbage_markers(self) -> None:
        outlet = lsl.Outlet(StreamInfo.of_text("bci-online markers", "Markers"), "another-program")
        for _ in range(20):
            for text in ("{", "[" * 5000, f'{{"event":"trial_end","trial":{self._trial}}}'):
                outlet.push_text(text, lsl.local_clock())
            self.run.watch(0.05)


def schedule(rng: random.Random) -> Iterator[tuple[str, str]]:
    """Every fault once before any comes again, and after four such rounds each has met every phase."""
    while True:
        for turn in range(len(PHASES)):
            for at in rng.sample(range(len(FAULTS)), len(FAULTS)):
                yield FAULTS[at], PHASES[(at + turn) % len(PHASES)]


def audit(campaign: Campaign, amplifier: FakeAmplifier) -> Iterator[str]:
    """Yields each promise that was broken."""
    folder = campaign.run.folder
    history = History.of(folder)
    done = [trial for run in history.runs for trial in run.trials]
    options = {trial.trial: trial.selection.option for trial in done}
    if len(options) < len(done):
        yield "A trial was applied twice."
    if options.keys() & {each.trial for each in history.voided}:
        yield "A selection came from a voided trial."
    if any(options.get(each["trial"], each["option"]) != each["option"] for each in campaign.published):
        yield "A published selection differs from the journal's."
    writing = Writing(history.protocol.speller)
    states = [writing.after([trial]).speller.text for trial in history.trials("free")]
    remaining = iter(states)
    if not all(text in remaining for text in campaign.texts):
        yield "A text that had been announced is not in the journal."
    if writing.speller.text and (folder / "text.txt").read_text(encoding="utf-8") != writing.speller.text:
        yield "text.txt differs from the journal."
    yield from (f"Process {each.pid} outlived its launcher." for each in campaign.orphans)
    indices = recorded_indices(folder)
    for gap in np.flatnonzero(np.diff(indices) != 1):
        began, excuses = amplifier.start + indices[gap] / amplifier.info.rate_hz, campaign.injected
        if indices[gap + 1] <= indices[gap]:
            yield f"Samples repeat after index {indices[gap]}."
        elif not any(
            each.fault in MAY_LOSE_SAMPLES and each.at - LOST_BEFORE_A_FAULT_S <= began <= each.resumed
            for each in excuses
        ):
            yield f"Samples are lost without cause after index {indices[gap]}."


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--faults", type=int, default=10 * len(FAULTS))
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="+", choices=FAULTS, default=FAULTS)
    chosen = parser.parse_args()
    rng = random.Random(chosen.seed)
    lsl.configure(Network())
    with tempfile.TemporaryDirectory() as home, FakeAmplifier() as amplifier:
        os.environ["BCI_ONLINE_HOME"] = home
        with closing(Campaign(Path(home), amplifier, rng)) as campaign:
            for fault, phase in islice((each for each in schedule(rng) if each[0] in chosen.only), chosen.faults):
                campaign.inject(fault, phase)
                last = campaign.injected[-1]
                print(f"{fault} in {phase}: resumed after {last.resumed - last.over:.1f} s", file=sys.stderr)
            campaign.run.finish()
        broken = list(audit(campaign, amplifier))
    resumed_s = defaultdict(list)
    for each in campaign.injected:
        resumed_s[each.fault].append(each.resumed - each.over)
    print("| Fault | Times | Median to resume, s | Longest, s |\n|---|---|---|---|")
    for fault, times_s in sorted(resumed_s.items()):
        print(f"| {fault} | {len(times_s)} | {median(times_s):.1f} | {max(times_s):.1f} |")
    print(f"\n{len(campaign.published)} selections and {len(campaign.texts)} changes of the free text.")
    print(*broken or ["Every promise held."], sep="\n")
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main())
