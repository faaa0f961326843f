"""A stand-in amplifier whose EEG responds to one option of each trial, so that a live session selects and learns."""

import random
from collections import deque

import numpy as np
import pylsl

from bci_online.messages.markers import Stimulus, TrialStart, parse_marker
from bci_online.protocol.schema import DEFAULT_CAP
from bci_online.transport.lsl import SESSION_SOURCE, Inlet
from benchmarks.live_run import FakeAmplifier

PATTERN_UV = np.linspace(0, 12, len(DEFAULT_CAP))
PEAK_S, WIDTH_S = 0.35, 0.06


def _session_markers() -> pylsl.StreamInfo | None:
    query = f"type='Markers' and starts-with(source_id, '{SESSION_SOURCE}')"
    return next(iter(pylsl.resolve_bypred(query, 1, 0.5)), None)


class AttentiveAmplifier(FakeAmplifier):
    """Attends a trial's cue, or else one of the first three options that flash."""

    def __init__(self, seed: int) -> None:
        super().__init__()
        self._markers, self._rng = Inlet(_session_markers), random.Random(seed)
        self._trial: int | None = None
        self._attended: int | None = None
        self._to_pass = 0
        self._onsets: deque[float] = deque(maxlen=8)

    def __exit__(self, *_: object) -> None:
        super().__exit__()
        self._markers.close()

    def responses_uv(self, stamps: np.ndarray) -> np.ndarray:
        if chunk := self._markers.pull():
            for stamp, (text,) in zip(chunk.stamps, chunk.values, strict=True):
                if isinstance(marker := parse_marker(text), TrialStart | Stimulus):
                    self._see(stamp, marker)
        waves = np.exp(-0.5 * ((stamps[:, None] - np.array(self._onsets) - PEAK_S) / WIDTH_S) ** 2)
        return np.outer(waves.sum(axis=1), PATTERN_UV)

    def _see(self, stamp: float, marker: TrialStart | Stimulus) -> None:
        if marker.trial != self._trial:
            self._trial, self._attended = marker.trial, getattr(marker, "target", None)
            self._to_pass = self._rng.randrange(3)
        if isinstance(marker, Stimulus) and marker.options:
            if self._attended is None and not self._to_pass:
                self._attended = marker.options[0]
            self._to_pass -= 1
            if self._attended in marker.options:
                self._onsets.append(stamp)
