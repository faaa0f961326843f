"""A simulated oddball run, and the forms in which other labs' programs save one."""

from dataclasses import dataclass, replace

import numpy as np
from scipy import signal

from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.protocol.rig import MarkerMap, Rig
from tests.synthetic import clock, write_xdf

CAP = ("Fz", "Cz", "P3", "Pz", "P4", "Oz")
RATE_HZ = 125.0


def background(samples, channels=6, seed=0):
    """(samples, channels) in µV that fall with frequency and spread over the head, as EEG does."""
    sources = signal.lfilter([2.5], [1, -0.9], np.random.default_rng(seed).normal(size=(samples, channels + 1)), axis=0)
    return sources[:, 1:] + sources[:, :1]


def naming(attended="2", ignored="1", **more):
    return Rig(markers=MarkerMap(attended=(attended,), ignored=(ignored,), **more))


@dataclass(frozen=True)
class Oddball:
    """`flashes` are sample numbers."""

    labels: tuple
    values: np.ndarray
    flashes: np.ndarray
    attended: np.ndarray
    unit: str = "uV"

    @classmethod
    def of(cls, count=120, seed=0, response_uv=12.0):
        rng = np.random.default_rng(seed)
        flashes = 750 + np.cumsum(rng.integers(22, 28, count))
        attended = rng.permutation(count) < count // 5
        values = background(flashes[-1] + 250, seed=seed)
        for flash in flashes[attended]:
            values[flash + 25 : flash + 55] += response_uv * np.outer(np.hanning(30), [0.2, 0.6, 0.9, 1, 0.9, 0.3])
        return cls(CAP, values, flashes, attended)

    @property
    def times(self):
        return clock(len(self.values) / RATE_HZ, RATE_HZ)

    @property
    def eeg(self):
        channels = tuple(Channel(label, self.unit) for label in self.labels)
        return StreamInfo("Amplifier", "EEG", channels, RATE_HZ, "double64"), Chunk(self.times, self.values)

    def with_channel(self, label, values, at=None):
        at = len(self.labels) if at is None else at
        labels = (*self.labels[:at], label, *self.labels[at:])
        return replace(self, labels=labels, values=np.insert(self.values, at, values, axis=1))

    def line(self, attended=2, ignored=1, idle=0, held=5, delay=0):
        """A trigger line's value at every sample."""
        codes = np.full(len(self.values), idle, float)
        for flash, is_attended in zip(self.flashes + delay, self.attended, strict=True):
            codes[flash : flash + held] = attended if is_attended else ignored
        return codes

    def texts(self, attended="2", ignored="1", name="Codes"):
        """A marker stream. `{}` in a text stands for the running number."""
        rows = [[(attended if each else ignored).format(at + 1)] for at, each in enumerate(self.attended)]
        return StreamInfo.of_text(name, "Markers"), Chunk(self.times[self.flashes], np.array(rows, dtype=object))

    def write(self, path, *others):
        path.unlink(missing_ok=True)
        return write_xdf(path, [self.eeg, *others])
