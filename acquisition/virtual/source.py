"""The virtual participant in real time."""

import time

from acquisition.sources import Batch, Source
from acquisition.virtual.participant import VirtualParticipant
from bci_online.messages.display import Intent
from bci_online.messages.markers import Marker
from bci_online.transport.ipc import See, Setup
from bci_online.transport.lsl import local_clock

AMPLIFIER_DELAY_S = 0.05  # gives each marker time to arrive before the samples that it changes are made
CHUNK_S = 0.02


class VirtualSource(Source):
    """The virtual participant as an amplifier and eye tracker."""

    def __init__(self, setup: Setup) -> None:
        start = local_clock()
        self._participant = VirtualParticipant(setup.rig, setup.wish, setup.seed, start, visit=round(1000 * start))
        self._streams = {
            role: info for role, info in self._participant.streams.items() if role == "eeg" or setup.rig.tracker.use
        }
        self._until = start

    @classmethod
    def for_session(cls, setup: Setup) -> Source:
        return cls(setup)

    def poll(self, timeout_s: float) -> list[Batch]:
        """Renders only as far as it could before it slept, so that markers which came meanwhile are in time."""
        chunks = self._participant.render(self._until)
        time.sleep(min(timeout_s, CHUNK_S))
        self._until = local_clock() - AMPLIFIER_DELAY_S + CHUNK_S
        return [Batch(role, self._streams[role], chunk) for role, chunk in chunks if role in self._streams]

    def see(self, sight: See) -> Intent:
        return self._participant.see(local_clock(), sight.view, sight.stimulation)

    def notice(self, time: float, marker: Marker) -> None:
        self._participant.notice(time, marker)
