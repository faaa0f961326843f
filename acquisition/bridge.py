"""The acquisition bridge: takes one source, publishes it on LSL with this computer's clock, and records everything."""

import time
from dataclasses import replace
from pathlib import Path

from acquisition.catalogue import SOURCES
from acquisition.monitor import SignalMonitor
from acquisition.recorder import Recorder
from acquisition.replay import FileSource
from acquisition.sources import Batch, Source
from bci_online.errors import EquipmentError
from bci_online.messages.events import Notice
from bci_online.messages.markers import parse_marker
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.recording.notes import NOTES_STREAM
from bci_online.signals.input_streams import Role
from bci_online.transport import ipc
from bci_online.transport.child import Child
from bci_online.transport.lsl import Inlet, Outlet, by_source_id, local_clock

POLL_S = 0.02
SILENCE_S = 0.7
MAX_EEG_CHANNELS = 160  # 64 electrodes are supported; amplifiers add their sockets for other sensors
MAX_EEG_RATE_HZ = 20_000


def open_source(setup: ipc.Setup) -> Source:
    """The source that the rig names, or else the recording at that path."""
    name = setup.rig.amplifier.source
    if SOURCES.is_registered(name.lower()):
        return SOURCES[name.lower()].for_session(setup)
    return FileSource(Path(name), setup.rig)


class Bridge:
    """The bridge's loop: polls the source, and relays and records what it gives."""

    def __init__(self, child: Child) -> None:
        self._child, self._setup = child, child.setup
        self._source = open_source(child.setup)
        self._markers = Inlet(by_source_id(child.setup.source_ids["markers"]))
        self._outlets: dict[Role, Outlet] = {}
        self._expected: dict[Role, StreamInfo] = {}
        self._changed: dict[Role, str] = {}
        self._recorder: Recorder | None = None
        self._monitor: SignalMonitor | None = None
        self._heard = -SILENCE_S
        self._told: set[str] = set()

    def run(self) -> None:
        try:
            while not self._child.is_dismissed:
                self._turn()
        finally:
            if self._recorder:
                self._recorder.close()
            self._source.close()

    def _turn(self) -> None:
        self._child.heartbeat(self._heartbeat)
        for order in self._child.orders():
            self._obey(order)
        self._take_markers()
        for batch in self._source.poll(POLL_S):
            if self._is_unchanged(batch):
                self._relay(batch)
        if self._recorder:
            self._recorder.flush_if_due()

    def _obey(self, order: ipc.Order) -> None:
        match order:
            case ipc.Begin() if self._recorder is None:
                self._recorder = Recorder(order.path)
                self._note(order.provenance)
            case ipc.Record():
                self._note(order.note)
            case ipc.See():
                if intent := self._source.see(order):
                    self._child.send(ipc.Meant(intent=intent))
            case ipc.Flush():
                if self._recorder:
                    self._recorder.flush()
                self._child.send(ipc.Done(ticket=order.ticket))

    def _note(self, text: str) -> None:
        self._record(Batch("notes", NOTES_STREAM, Chunk.of_text(local_clock(), text)))

    def _take_markers(self) -> None:
        if (chunk := self._markers.pull()) is None or self._markers.info is None:
            return
        self._record(Batch("markers", self._markers.info, chunk))
        for stamp, row in zip(chunk.stamps.tolist(), chunk.values, strict=True):
            if marker := parse_marker(str(row[0])):
                self._source.notice(stamp, marker)

    def _is_unchanged(self, batch: Batch) -> bool:
        if batch.role == "eeg" and "eeg" not in self._expected and self._setup.eeg_xml:
            self._expected["eeg"] = StreamInfo.from_xml(self._setup.eeg_xml)
        expected = self._expected.setdefault(batch.role, batch.info)
        if batch.info is expected or replace(batch.info, source_id=expected.source_id) == expected:
            self._expected[batch.role] = batch.info
            self._changed.pop(batch.role, None)
            return True
        self._changed[batch.role] = (
            f"The stream {expected} came back as {batch.info}, with other channels or another rate, and is refused. "
            "Restart its app with the settings that it had, or begin a new session."
        )
        return False

    def _relay(self, batch: Batch) -> None:
        role = batch.role
        if role not in self._outlets:
            self._open_outlet(role, batch.info)
        on_local_clock = batch.chunk.shifted(batch.offset_s)
        self._outlets[role].push(on_local_clock)
        self._record(batch)
        if role == "eeg" and self._monitor:
            self._heard = time.monotonic()
            if monitor := self._monitor.feed(on_local_clock):
                self._child.send(monitor)

    def _open_outlet(self, role: Role, info: StreamInfo) -> None:
        if role == "eeg":
            if len(info.channels) > MAX_EEG_CHANNELS or info.rate_hz > MAX_EEG_RATE_HZ:
                raise EquipmentError(
                    f"{info} is past the limit of {MAX_EEG_CHANNELS} channels at {MAX_EEG_RATE_HZ} Hz. "
                    "Choose fewer channels or a lower rate in the amplifier's app."
                )
            self._monitor = SignalMonitor(info, self._setup.rig)
            self._child.send(ipc.EegHeader(eeg_xml=info.to_xml()))
        self._outlets[role] = Outlet(info, self._setup.source_ids[role], f"bci-online {role}")

    def _record(self, batch: Batch) -> None:
        if self._recorder:
            self._recorder.add(batch)

    def _heartbeat(self) -> ipc.Heartbeat:
        for text in {
            *self._source.notices(),
            *(text for role, text in self._changed.items() if role != "eeg"),
        } - self._told:
            self._child.send(Notice(text=text))
            self._told.add(text)
        problem = self._recorder.problem if self._recorder else None
        if time.monotonic() - self._heard > SILENCE_S:
            silent = "The amplifier sends no samples. Check its app, cable and battery." if self._monitor else ""
            problem = self._changed.get("eeg") or self._source.problem() or silent or "Waiting for the amplifier."
        outlets = {role: outlet.uid for role, outlet in self._outlets.items()}
        return ipc.Heartbeat(problem=problem, inlets={"markers": self._markers.uid}, outlets=outlets)


if __name__ == "__main__":
    Child("bridge").run(lambda child: Bridge(child).run())
