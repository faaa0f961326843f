"""Traces and electrode quality for the operator's eyes. Nothing that decides depends on this."""

import numpy as np

from bci_online.decoders.contract import Preprocessing
from bci_online.health.electrodes import judge_channels
from bci_online.messages.operator import Monitor
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.signals.filters import CausalFilter, Leveller, design
from bci_online.signals.montage import Montage
from bci_online.signals.rows import Rows
from bci_online.signals.units import unit_correction

BAND = Preprocessing(low_hz=1.0, high_hz=30.0, rate_hz=80.0, order=2)
EVERY_S = 0.2
JUDGED_S = 2.0
JUDGE_EVERY = 5
ENOUGH_HZ = 500  # for the traces and the hum


class SignalMonitor:
    """Turns raw EEG into thinned traces and a verdict on each electrode."""

    def __init__(self, info: StreamInfo, rig: Rig) -> None:
        montage = Montage.of(info, rig)
        self._names, self._columns = tuple(montage.eeg), list(montage.eeg.values())
        self._to_microvolts, self._mains_hz = montage.to_microvolts[self._columns], rig.amplifier.mains_hz
        self._merged = max(int(info.rate_hz // ENOUGH_HZ), 1)
        self._rate_hz, self._factor = info.rate_hz / self._merged, 0.0
        self._level, self._recent = Leveller(len(self._columns)), Rows(len(self._columns))
        self._filter: CausalFilter | None = None
        self._waiting: list[Chunk] = []
        self._quality: tuple[str, ...] = ()
        self._samples = self._reports = 0

    def feed(self, chunk: Chunk) -> Monitor | None:
        """A report, about five times a second."""
        self._waiting.append(chunk)
        if abs(span_s := chunk.stamps[-1] - self._waiting[0].stamps[0]) < (EVERY_S if self._filter else JUDGED_S / 2):
            return None
        if not len(microvolts := self._take_waiting()):
            return None
        if self._filter is None:
            self._rate_hz = max(self._rate_hz or len(microvolts) / abs(span_s), BAND.rate_hz)
            self._factor = unit_correction(microvolts, self._rate_hz)
            self._filter = CausalFilter(design(BAND, self._rate_hz), len(self._columns))
        microvolts = microvolts * self._factor
        self._judge(microvolts)
        thinning = int(self._rate_hz // BAND.rate_hz)
        traces = self._filter(self._level(microvolts))[-self._samples % thinning :: thinning]
        self._samples += len(microvolts)
        shown = tuple(map(tuple, np.nan_to_num(traces[-1000:]).T.round(1).tolist()))
        return Monitor(channels=self._names, quality=self._quality, rate_hz=self._rate_hz / thinning, traces_uv=shown)

    def _take_waiting(self) -> np.ndarray:
        """In µV, as the means of so many samples that a fast amplifier costs little more than a slow one."""
        joined = Chunk.joined(self._waiting)
        count = len(joined) - len(joined) % self._merged
        self._waiting = [joined[count:]] if count < len(joined) else []
        means = joined.values[:count].reshape(-1, self._merged, joined.values.shape[1]).mean(axis=1, dtype=float)
        return means[:, self._columns] * self._to_microvolts

    def _judge(self, microvolts: np.ndarray) -> None:
        self._recent.extend(microvolts)
        self._recent.drop_first(max(len(self._recent) - round(JUDGED_S * self._rate_hz), 0))
        if self._reports % JUDGE_EVERY == 0 and len(self._recent) >= self._rate_hz / 2:
            self._quality = tuple(judge_channels(self._recent.view, self._rate_hz, self._mains_hz))
        self._reports += 1
