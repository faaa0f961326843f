"""A recording as a fake amplifier on LSL, with the live decoder listening if there is a model."""

import secrets
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack, closing
from dataclasses import dataclass
from pathlib import Path

from acquisition.replay import STEP_S, FilePlayback
from bci_online.app.runtime.supervisor import STARTUP_S, Supervisor
from bci_online.errors import EquipmentError
from bci_online.messages.events import DecoderEvent, Evidence, Notice, Score, Selection
from bci_online.messages.streams import Chunk
from bci_online.modeling.decoding import Overrides, adaptation_mode, check_fit
from bci_online.modeling.model import load_model
from bci_online.protocol.rig import Network
from bci_online.recording.recording import Recording
from bci_online.recording.xdf_reader import RecordedStream
from bci_online.signals.input_streams import ROLES, Role
from bci_online.signals.roles import NOTES_TYPE
from bci_online.transport import ipc, lsl

LEAD_S = 1.0  # for inlets to connect before the first sample, and to fetch the last
LONGEST_BACKLOG_S = 30.0
ANSWER_S = 30.0

Emit = Callable[[DecoderEvent], None]


@dataclass(frozen=True)
class Pace:
    """How a replay runs: its speed, where it starts, whether it loops, and whether it waits for an inlet."""

    speed: float = 1.0
    from_s: float = 0.0
    loop: bool = False
    waits_for_inlet: bool = False


def replay(
    recording: Recording,
    pace: Pace,
    emit: Emit,
    model: Path | None = None,
    overrides: Overrides | None = None,
    network: Network | None = None,
    adapt: bool | None = None,
) -> None:
    """Play a recording on LSL until it ends. With a model, `emit` also gets what the live decoder publishes.

    A session's private notes never go onto LSL. New source ids keep inlets from recovering onto the fake.
    """
    streams = recording.file.streams
    if model:
        check_fit(load_model(model), recording)
    FilePlayback(
        recording.file, streams, 0.0, pace.from_s
    )  # refuses an empty file or a late offset before anything starts
    lsl.configure(network or Network())  # never the recorded one: a file must not be able to open the network
    roles = {id(stream): role for role in ROLES for stream in recording.streams(role)} if model else {}
    outlets = _outlets(streams, roles)
    emit(Notice(text=f"Replaying {'; '.join(dict.fromkeys(str(each.info) for each in outlets.values()))}."))
    for warning in recording.notices:
        emit(Notice(text=warning))
    with ExitStack() as stack:
        listener = None
        if model:
            logs = Path(stack.enter_context(tempfile.TemporaryDirectory(ignore_cleanup_errors=True)))
            by_role = {role: outlets[key] for key, role in roles.items() if key in outlets}
            listener = stack.enter_context(closing(_Listener(recording, by_role, logs, emit)))
            listener.start(model, overrides or Overrides(), adapt)
        while pace.waits_for_inlet and not any(outlet.has_consumers for outlet in outlets.values()):
            time.sleep(STEP_S)
        time.sleep(LEAD_S if pace.waits_for_inlet or not listener else 0.0)
        _play(recording, pace, outlets, roles, listener)
        if listener:
            listener.finish()
        time.sleep(LEAD_S if any(outlet.has_consumers for outlet in outlets.values()) else 0.0)


def _outlets(streams: list[RecordedStream], roles: dict[int, Role]) -> dict[int, lsl.Outlet]:
    """Streams that took turns in one role share an outlet."""
    key, made, outlets = secrets.token_hex(6), dict[object, lsl.Outlet](), {}
    for number, stream in enumerate(streams):
        if stream.info.type != NOTES_TYPE:
            slot = roles.get(id(stream), number)
            made[slot] = made.get(slot) or lsl.Outlet(stream.info, f"{lsl.REPLAY_SOURCE}-{key}-{number}")
            outlets[id(stream)] = made[slot]
    return outlets


def _play(
    recording: Recording,
    pace: Pace,
    outlets: dict[int, lsl.Outlet],
    roles: dict[int, Role],
    listener: "_Listener | None",
) -> None:
    streams = sorted(recording.file.streams, key=lambda each: ROLES.index(roles.get(id(each), "eeg")))
    start = lsl.local_clock()
    playback = FilePlayback(recording.file, streams, start, pace.from_s, pace.loop)
    while not playback.is_finished:
        due_s = pace.speed * (lsl.local_clock() - start)
        for stream, chunk in zip(streams, playback.until(due_s), strict=True):
            if chunk and id(stream) in outlets:
                outlets[id(stream)].push(chunk)
            if chunk and listener and id(stream) in roles:
                listener.sent(roles[id(stream)], chunk)
        nap_s = STEP_S if playback.played_s >= due_s - 1e-9 else 0.0
        if listener:
            listener.recorded_time = playback.recorded_time
            listener.keep_up(nap_s)
        else:
            time.sleep(nap_s)


class _Listener:
    """The live decoder's process, as the replay sees it."""

    def __init__(self, recording: Recording, outlets: dict[Role, lsl.Outlet], logs: Path, emit: Emit) -> None:
        self.recorded_time: Callable[[float], float] = float
        self._recording, self._outlets, self._emit = recording, outlets, emit
        self._overrides, self._ticket, self._done = Overrides(), 0, -1
        self._sent: Counter[str] = Counter()
        rig = recording.rig.model_copy(update={"network": Network()})
        setup = {"rig": rig, "source_ids": {role: outlet.info.source_id for role, outlet in outlets.items()}}
        self._supervisor = Supervisor(["decoder"], lambda: setup, logs)

    def close(self) -> None:
        self._supervisor.close()

    def start(self, path: Path, overrides: Overrides, adapt: bool | None) -> None:
        self._overrides, model, recording = overrides, load_model(path), self._recording
        wanted = ipc.Configure(
            model=path.absolute(),
            display=recording.display,
            stopping=overrides.of(model.stopping),
            adaptation=adaptation_mode(model, recording, adapt),
            folder=recording.path.absolute().parent,
        )
        uids = {role: outlet.uid for role, outlet in self._outlets.items()}
        self._until(lambda: self._supervisor.heartbeat("decoder").inlets == uids, STARTUP_S)
        self._supervisor.send("decoder", wanted)
        self._until(lambda: self._supervisor.heartbeat("decoder").configured == wanted)

    def sent(self, role: Role, chunk: Chunk) -> None:
        if role != "notes":
            self._sent[role] += len(chunk)
            return
        for parameters in self._overrides.recorded_parameters(chunk):
            self._ask(ipc.SetParameters(ticket=self._ticket, parameters=parameters))

    def keep_up(self, nap_s: float) -> None:
        """At high speed, wait for the decoder rather than overrun its buffers."""
        deadline = time.monotonic() + nap_s
        self._until(lambda: time.monotonic() >= deadline, step_s=nap_s)
        backlog = LONGEST_BACKLOG_S * (self._outlets["eeg"].info.rate_hz or 100)
        self._until(lambda: self._sent["eeg"] - self._supervisor.heartbeat("decoder").eeg_samples < backlog)

    def finish(self) -> None:
        self._ask(ipc.Flush(ticket=self._ticket, samples=self._sent))

    def _ask(self, order: ipc.Order) -> None:
        self._supervisor.send("decoder", order)
        self._until(lambda: self._done == self._ticket)
        self._ticket += 1

    def _until(self, condition: Callable[[], bool], timeout_s: float = ANSWER_S, step_s: float = STEP_S) -> None:
        deadline = time.monotonic() + timeout_s
        self._supervisor.pump(0.0, self._take)
        while True:
            heartbeat = self._supervisor.heartbeat("decoder")
            if heartbeat.is_fatal or self._supervisor.restarts or time.monotonic() > deadline:
                raise EquipmentError(
                    heartbeat.problem if heartbeat.is_fatal else "The decoder has stopped. Try 'decode' on the file."
                )
            if condition():
                return
            self._supervisor.pump(step_s, self._take)

    def _take(self, _: object, report: ipc.Report) -> None:
        if isinstance(report, ipc.Done):
            self._done = report.ticket
        elif isinstance(report, Score | Evidence | Selection | Notice):
            event = (
                report.model_copy(update={"time": self.recorded_time(report.time)})
                if isinstance(report, Score)
                else report
            )
            self._supervisor.hub.publish(event)
            self._emit(event)
