"""One live session that learns, and the faults that can be done to its real processes. Needs Linux."""

import os
import random
import time
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from itertools import product
from pathlib import Path

import psutil
import zmq

from bci_online.files import drafts_in
from bci_online.messages.streams import StreamInfo
from bci_online.transport import lsl
from bci_online.transport.sockets import open_socket
from benchmarks.fault_audit import InjectedFault, Observed, model_digest
from benchmarks.live_run import Event, FakeAmplifier, LiveRun

WORKERS = ("presenter", "bridge", "decoder")
BLOWS = {"kill": psutil.Process.kill, "freeze": psutil.Process.suspend}
OF_WORKERS = tuple(f"{how} {worker}" for how, worker in product(BLOWS, WORKERS))
LASTING = ("restart amplifier", "full disk", "locked files")
FAULTS = (*OF_WORKERS, "kill launcher", *LASTING, "garbage messages", "garbage markers")
MOMENTS = ("free", "copy", "calibration", "training", "update")  # a phase, or while the learned model is being saved
OUTAGE_S = 2.0
MOST_LOCKED_TRIALS = 5
SHORT_PAUSES = {"center": "{countdown_s: 0.3, level_pause_s: 0.3, feedback_s: 0.1}", "rsvp": "{countdown_s: 1}"}
PROTOCOL = """
extends: {speller}
presentation: {{guided: no}}
paradigm: {pauses}
speller: {{menu: no, speech: no}}
safety: {{rest_s: 1}}
phases:
  practice:
  check:
  calibration: {{trials: 4, check_from: null, paradigm: {{repetitions: 2, countdown_s: 1}}}}
  training: {{must_beat_chance: no}}
  copy: {{text: I THINK THAT IT IS TIME TO GO TO THE STATION}}
"""


class FaultySession:
    """A live session in the data folder `home`, and all that a subscriber has heard of it."""

    def __init__(self, speller: str, home: Path, amplifier: FakeAmplifier, rng: random.Random) -> None:
        self.observed = Observed()
        self._home, self._amplifier, self._rng, self._trial = home, amplifier, rng, -1
        self._locked = home / ".locked.txt"
        self._locked.touch()
        paths = filter(None, [str(Path(__file__).with_name("locks")), os.environ.get("PYTHONPATH")])
        self._variables = {"BCI_ONLINE_LOCKED": str(self._locked), "PYTHONPATH": os.pathsep.join(paths)}
        (home / "brief.yaml").write_text(PROTOCOL.format(speller=speller, pauses=SHORT_PAUSES[speller]))
        self.run = self._launch(home / "brief.yaml")

    @property
    def has_met_a_lock(self) -> bool:
        return self._locked.with_suffix(".refused").exists()

    def close(self) -> None:
        self.run.__exit__()

    def inject(self, faults: Sequence[str], moment: str) -> InjectedFault:
        """Wait for the moment, cause the faults together, and wait until a whole trial has run again."""
        if not self.observed.faults:
            self.run.until_status(task="training", state="waiting")
        self._enter("copy" if moment == "update" else moment)
        model, processes = model_digest(self.run.folder), self.run.processes()
        if moment == "update":
            self._halt_amid_update(processes["decoder"])
        else:
            self.run.watch(self._rng.uniform(0, 0.5 if moment == "training" else 3.0))
        at = lsl.local_clock()
        with ExitStack() as causes:
            for fault in faults:
                self._cause(fault, processes, causes)
            if "freeze decoder" not in faults:
                with suppress(psutil.NoSuchProcess):
                    processes["decoder"].resume()
            self._endure(faults)
        over = lsl.local_clock() if set(faults) & set(LASTING) else at
        trial, resumed = self._next_whole_trial(over)
        model_after = model_digest(self.run.folder)
        injected = InjectedFault(" and ".join(faults), moment, at, over, resumed, trial, model, model_after)
        self.observed.faults.append(injected)
        return injected

    def _launch(self, *arguments: str | Path) -> LiveRun:
        command = "run", *arguments, "--participant", "faults", "--rehearsal"
        run = LiveRun(*command, on_event=self._note, variables=self._variables)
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

    def _halt_amid_update(self, decoder: psutil.Process) -> None:
        """Leaves the decoder halted while the draft of its next checkpoint is on the disk, and not yet in place."""

        def drafts() -> set[Path]:
            return set(drafts_in(self.run.folder, "*.checkpoint"))

        stale, deadline = drafts(), time.monotonic() + 90
        while time.monotonic() < deadline:
            if drafts() - stale:
                decoder.suspend()
                while decoder.status() != psutil.STATUS_STOPPED:
                    time.sleep(0.001)
                if drafts() - stale:
                    return
                decoder.resume()
            self.run.watch(0.001)
        raise TimeoutError("The decoder was never caught while it saved what it had learned.")

    def _cause(self, fault: str, processes: dict[str, psutil.Process], causes: ExitStack) -> None:
        how, _, what = fault.partition(" ")
        if what in WORKERS:
            BLOWS[how](processes[what])
        elif lasting := getattr(self, f"_{how}_{what}")():
            causes.enter_context(lasting)

    def _endure(self, faults: Sequence[str]) -> None:
        """A full disk must be named, and locked files must not stop the trials."""
        if list(faults) == ["full disk"]:
            self.run.until(lambda event: event["event"] == "status" and "disk is full" in event["prompt"])
        if set(faults) & {"restart amplifier", "full disk"}:
            self.run.watch(OUTAGE_S)
        elif "locked files" in faults:
            for _ in range(MOST_LOCKED_TRIALS):
                self._next_whole_trial(lsl.local_clock())
                if self.has_met_a_lock:
                    break
                self._lock_all()  # just after a restart, what gets written is new

    def _next_whole_trial(self, since: float) -> tuple[int, float]:
        """The first new trial that ran to its selection, and when it began. Goes on wherever an operator would."""
        began, before = dict[int, float](), self._trial

        def is_over(event: Event) -> bool:
            if event["event"] == "status" and event["state"] == "waiting":
                self.run.send("start")
            elif event["event"] == "status" and (event["trial"] or -1) > before and event["arrived"] > since:
                began.setdefault(event["trial"], event["arrived"])
            return event["event"] == "selection" and event["trial"] in began and event["option"] is not None

        trial = self.run.until(is_over)["trial"]
        return trial, began[trial]

    @contextmanager
    def _kill_launcher(self) -> Iterator[None]:
        family = psutil.Process(self.run.process.pid).children(recursive=True)
        self.run.process.kill()
        yield
        self.run.watch(0.1)
        self.close()
        self.run = self._launch("--resume")
        alive = [each for each in family if each.is_running() and each.status() != psutil.STATUS_ZOMBIE]
        self.observed.orphan_pids += [each.pid for each in alive]

    @contextmanager
    def _restart_amplifier(self) -> Iterator[None]:
        self._amplifier.switch_off()
        yield
        self._amplifier.switch_on()

    @contextmanager
    def _full_disk(self) -> Iterator[None]:
        """A limit on file size fails every write as a full disk does, and needs no privileges."""
        self._limit_file_size(0)
        yield
        self._limit_file_size(psutil.RLIM_INFINITY)

    def _limit_file_size(self, size: int) -> None:
        """The launcher first, since a process that it starts meanwhile inherits its limit."""
        launcher = psutil.Process(self.run.process.pid)
        launcher.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))
        for child in launcher.children():
            with suppress(psutil.NoSuchProcess):
                child.rlimit(psutil.RLIMIT_FSIZE, (size, psutil.RLIM_INFINITY))

    @contextmanager
    def _locked_files(self) -> Iterator[None]:
        self._lock_all()
        yield
        self._locked.write_text("", "utf-8")

    def _lock_all(self) -> None:
        held = (path for path in self._home.rglob("*") if path.is_file() and not path.name.startswith("."))
        self._locked.write_text("\n".join(map(str, held)), "utf-8")

    def _garbage_messages(self) -> None:
        connection = self.run.remote.connection
        forged = f'{{"event":"selection","trial":{self._trial},"option":0}}'.encode()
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
            self.run.watch(0.02)
