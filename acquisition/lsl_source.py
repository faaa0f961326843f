"""Amplifiers, eye trackers and light sensors that come through their own LSL apps."""

import time
from collections.abc import Sequence

from acquisition.clocks import ClockOffset
from acquisition.sources import Batch, Source
from bci_online.errors import EquipmentError
from bci_online.messages.streams import StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.signals.input_streams import Role
from bci_online.signals.roles import find_stream, wanted_name
from bci_online.transport.ipc import Setup
from bci_online.transport.lsl import Inlet, by_choice, local_clock

SILENCE_RECONNECTS_S = 3.0  # an app on another computer can vanish without closing its connection
OFFSET_EVERY_S = 1.0


class FollowedStream:
    """The LSL stream that has one role, found again whenever it is lost."""

    def __init__(self, role: Role, rig: Rig) -> None:
        self.role, self._rig = role, rig
        self.unsuited: Sequence[StreamInfo] | None = None
        self._clock, self._clock_problem = ClockOffset(may_use_arrival=role == "gaze"), ""
        self._lsl_offset_s, self._measured, self._heard, self._uid = 0.0, 0.0, 0.0, ""
        self.inlet = Inlet(by_choice(self._choose), measures_offset=True, is_optional=role == "gaze")

    @property
    def problem(self) -> str | None:
        """Why its samples cannot be used, if that is known."""
        return self.inlet.problem or self._clock_problem or None

    def poll(self, timeout_s: float) -> list[Batch]:
        """What has arrived, with its clock offset."""
        chunk, now, info = self.inlet.pull(timeout_s), local_clock(), self.inlet.info
        if self.inlet.uid != self._uid:
            self._uid, self._heard, self._measured = self.inlet.uid, now, 0.0
        if chunk is None or info is None:
            if self._uid and self.role != "light" and now - self._heard > SILENCE_RECONNECTS_S:
                self.inlet.reconnect()
            return []
        self._heard = now
        if now - self._measured > OFFSET_EVERY_S and (offset_s := self.inlet.clock_offset_s()) is not None:
            self._lsl_offset_s, self._measured = offset_s, now
        try:
            offset_s = self._clock.of(float(chunk.stamps[-1]), self._lsl_offset_s, now, time.time())
        except EquipmentError as error:
            self._clock_problem = f"{info}: {error}"
            return []
        self._clock_problem = ""
        return [Batch(self.role, info, chunk, offset_s)]

    def _choose(self, streams: Sequence[StreamInfo]) -> int | None:
        chosen = find_stream(self.role, streams, self._rig)
        self.unsuited = streams if chosen is None else None  # connecting takes a while, and is no problem
        return chosen


class LslSource(Source):
    """An amplifier, an eye tracker and a light sensor on LSL.

    With `amplifier` given, only the tracker and the light sensor come from LSL.
    """

    def __init__(self, rig: Rig, amplifier: Source | None = None) -> None:
        wanted: dict[Role, object] = {"gaze": rig.tracker.use, "light": rig.photodiode.stream}
        self._extras = [FollowedStream(role, rig) for role, is_wanted in wanted.items() if is_wanted]
        self._amplifier = amplifier or FollowedStream("eeg", rig)
        self._rig = rig

    @classmethod
    def for_session(cls, setup: Setup) -> Source:
        return cls(setup.rig)

    def poll(self, timeout_s: float) -> list[Batch]:
        eeg = self._amplifier.poll(timeout_s)
        return [*(batch for stream in self._extras for batch in stream.poll(0.0)), *eeg]

    def problem(self) -> str | None:
        amplifier = self._amplifier
        if isinstance(amplifier, Source):
            return amplifier.problem()
        if amplifier.problem or amplifier.inlet.uid or amplifier.unsuited is None:
            return amplifier.problem
        name, setting = wanted_name("eeg", self._rig)
        elsewhere = "check the firewall and network.peers" if self._rig.network.lab else "set network.lab in the rig"
        return (
            f"No EEG stream{f' called {name!r}' if name else ''} is found. Visible: "
            f"{'; '.join(map(str, amplifier.unsuited)) or 'none'}. Start the amplifier's LSL app and link it. "
            f"If its stream has another name or type, set {setting}. If it runs on another computer, {elsewhere}."
        )

    def notices(self) -> list[str]:
        return [f"Not used: {stream.problem}" for stream in self._extras if stream.problem]

    def close(self) -> None:
        for stream in self._extras:
            stream.inlet.close()
        (self._amplifier if isinstance(self._amplifier, Source) else self._amplifier.inlet).close()
