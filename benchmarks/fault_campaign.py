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
from itertools import islice, product
from pathlib import Path
from statistics import median

import psutil
import zmq

from bci_online.messages.streams import StreamInfo
from bci_online.protocol.rig import Network
from bci_online.transport import lsl
from bci_online.transport.sockets import open_socket
from benchmarks.fault_audit import InjectedFault, Observed, Written, audit, audit_samples, model_digest, score_errors
from benchmarks.live_run import NOISE_PROTOCOL, Event, FakeAmplifier, LiveRun, recorded_indices

WORKERS = ("presenter", "bridge", "decoder")
PHASES = ("free", "copy", "calibration", "training")
OTHER_FAULTS = ("kill launcher", "restart amplifier", "full disk", "garbage messages", "garbage markers")
FAULTS = (*(f"{how} {worker}" for how, worker in product(("kill", "freeze"), WORKERS)), *OTHER_FAULTS)
OUTAGE_S = 2.0


class Campaign:
    """One live session on noise, and the faults that can be done to it."""

    def __init__(self, home: Path, amplifier: FakeAmplifier, rng: random.Random) -> None:
        self.observed = Observed()
        self._amplifier, self._rng, self._trial = amplifier, rng, -1
        (home / "noise.yaml").write_text(NOISE_PROTOCOL + "  later: {task: copy, text: THE QUICK BROWN FOX}\n")
        self.run = self._launch(home / "noise.yaml")
        self.run.until_status(task="training", state="waiting")

    def close(self) -> None:
        self.run.__exit__()

    def inject(self, fault: str, phase: str) -> InjectedFault:
        """Go to the phase, cause the fault, and wait until a whole trial has run again."""
        self._enter(phase)
        model = model_digest(self.run.folder)
        self.run.watch(self._rng.uniform(0, 0.5 if phase == "training" else 4.0))
        at, before = lsl.local_clock(), self._trial
        how, _, what = fault.partition(" ")
        if what in WORKERS:
            self.run.processes()[what].send_signal(signal.SIGKILL if how == "kill" else signal.SIGSTOP)
        else:
            getattr(self, f"_{how}_{what}")()
        over = at if what in (*WORKERS, "launcher") else lsl.local_clock()
        trial, resumed = self._next_whole_trial(before, over)
        injected = InjectedFault(fault, phase, at, over, resumed, trial, model, model_digest(self.run.folder))
        self.observed.faults.append(injected)
        if phase == "free":
            self.run.until(lambda event: event["event"] == "text", timeout_s=180)
        return injected

    def _launch(self, *arguments: str | Path) -> LiveRun:
        run = LiveRun("run", *arguments, "--participant", "faults", "--rehearsal", on_event=self._note)
        run.until_status(state="waiting")
        run.send("start")
        return run

    def _note(self, event: Event) -> None:
        self.observed.hear(event)
        if event["event"] == "status":
            self._trial = max(self._trial, event["trial"] or -1)

    def _enter(self, phase: str) -> None:
        self.run.send("switch", "calibration" if phase == "training" else phase)
        if phase == "training":
            self.run.send("skip")
        self.run.until_status(task=phase, state="running")

    def _next_whole_trial(self, before: int, over: float) -> tuple[int, float]:
        """The first trial that ran to its selection, and when it began. Goes on wherever an operator would."""
        began: dict[int, float] = {}

        def is_over(event: Event) -> bool:
            if event["event"] == "status" and event["state"] == "waiting":
                self.run.send("start")
            elif event["event"] == "status" and (event["trial"] or -1) > before and event["arrived"] > over:
                began.setdefault(event["trial"], event["arrived"])
            return event["event"] == "selection" and event["trial"] in began and event["option"] is not None

        trial = self.run.until(is_over)["trial"]
        return trial, began[trial]

    def _kill_launcher(self) -> None:
        family = psutil.Process(self.run.process.pid).children(recursive=True)
        self.run.process.kill()
        self.run.watch(0.1)
        self.close()
        self.run = self._launch("--resume")
        alive = [each for each in family if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]
        self.observed.orphan_pids += [each.pid for each in alive]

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
                last = campaign.inject(fault, phase)
                print(f"{fault} in {phase}: resumed after {last.resumed - last.over:.1f} s", file=sys.stderr)
            campaign.run.finish()
        observed, written = campaign.observed, Written.read(campaign.run.folder)
        indices = recorded_indices(campaign.run.folder)
    broken = [
        *audit(observed, written),
        *audit_samples(indices, amplifier.start, amplifier.info.rate_hz, observed.faults),
    ]
    resumed_s = defaultdict(list)
    for each in observed.faults:
        resumed_s[each.fault].append(each.resumed - each.over)
    print("| Fault | Times | Median to resume, s | Longest, s |\n|---|---|---|---|")
    for fault, times_s in sorted(resumed_s.items()):
        print(f"| {fault} | {len(times_s)} | {median(times_s):.1f} | {max(times_s):.1f} |")
    print(f"\n{len(observed.selections)} selections and {len(observed.texts)} changes of the free text.")
    errors = score_errors(observed, written).values()
    print(f"{len(errors)} trials decoded again; their scores are off by at most {max(errors, default=0):.3f} SD.")
    print(*broken or ["Every promise held."], sep="\n")
    return bool(broken)


if __name__ == "__main__":
    sys.exit(main())
