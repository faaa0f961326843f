"""Rewrites a clean recording as a real lab might have made it."""

from dataclasses import dataclass, field, replace

import numpy as np

from bci_online.messages.markers import Cycle, Stimulus
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.recording.player import whole_stream
from bci_online.recording.recording import Recording
from bci_online.signals.montage import Montage
from tests.synthetic import START, in_bursts, write_xdf


@dataclass(frozen=True)
class Session:
    """The EEG is in microvolts."""

    info: StreamInfo
    eeg: Chunk
    marker_info: StreamInfo
    markers: Chunk
    flips: np.ndarray
    offsets: dict = field(default_factory=dict)
    others: tuple = ()

    @classmethod
    def read(cls, path, trials=None):
        recording = Recording(path)
        (eeg_stream,), (marker_stream,) = recording.streams("eeg"), recording.streams("markers")
        eeg, markers = (whole_stream(recording.file, stream) for stream in (eeg_stream, marker_stream))
        timed = recording.markers()
        if trials:
            end = [time for time, marker in timed if marker.event == "trial_end"][trials - 1]
            eeg, markers = eeg[eeg.stamps < end + 1.2], markers[markers.stamps <= end]
        flips = [time for time, marker in timed[: len(markers)] if isinstance(marker, Stimulus | Cycle)]
        microvolts = eeg.values * Montage.of(eeg_stream.info, recording.rig).to_microvolts
        info = replace(
            eeg_stream.info, header="", channels=tuple(Channel(each, "uV") for each in eeg_stream.info.labels)
        )
        return cls(
            info, Chunk(eeg.stamps, microvolts), replace(marker_stream.info, header=""), markers, np.array(flips)
        )

    def write(self, path):
        return write_xdf(path, [(self.info, self.eeg), (self.marker_info, self.markers), *self.others], self.offsets)

    @property
    def middle(self):
        return self.flips[len(self.flips) * 5 // 8] + 0.03

    def valued(self, values, **info):
        return replace(self, eeg=Chunk(self.eeg.stamps, values), info=replace(self.info, **info))

    def labelled(self, labels, values=None, unit="uV", **info):
        channels = tuple(Channel(label, unit, "EEG") for label in labels)
        return self.valued(self.eeg.values if values is None else values, channels=channels, **info)

    def stamped(self, of_eeg, of_markers=None):
        marker_stamps = of_markers(self.markers.stamps) if of_markers else self.markers.stamps
        eeg, markers = Chunk(of_eeg(self.eeg.stamps), self.eeg.values), Chunk(marker_stamps, self.markers.values)
        return replace(self, eeg=eeg, markers=markers)


def _in_unit(unit, factor):
    return lambda s: s.labelled(s.info.labels, s.eeg.values * factor, unit)


def _on_both_clocks(change):
    return lambda s: s.stamped(change, change)


def _old_style(s):
    old = {"T7": "T3", "T8": "T4"}
    return s.labelled([old.get(label, label).lower() for label in s.info.labels[::-1]], s.eeg.values[:, ::-1])


def _with_counter(s):
    extra = np.column_stack([np.full(len(s.eeg), 1_900_799), np.arange(len(s.eeg))])
    return s.labelled(["Trig1", "sampleNumber", *s.info.labels], np.column_stack([extra, s.eeg.values]))


def _with_nan(s, columns):
    values = s.eeg.values.copy()
    values[abs(s.eeg.stamps - s.middle) < 0.1, columns] = np.nan
    return s.valued(values)


def _two_channel_markers(s):
    info = replace(s.marker_info, type="LSL_Marker_Strings", channels=(Channel(), Channel()), rate_hz=1000)
    values = np.column_stack([np.full(len(s.markers), "note", dtype=object), s.markers.values])
    return replace(s, marker_info=info, markers=Chunk(s.markers.stamps, values))


def _among_other_streams(s):
    chatter = Chunk(s.flips, np.full((len(s.flips), 1), "ping", dtype=object))
    return replace(s, others=((s.marker_info, chatter), (s.info, s.eeg[:0])))


def _another_computer(s):
    times = np.arange(START - 1, s.eeg.stamps[-1], 5)
    theirs = s.stamped(lambda stamps: stamps * 1.00002 + 5e4)
    return replace(theirs, offsets={0: [(time * 1.00002 + 5e4, -5e4 - time * 0.00002) for time in times]})


def _reset(s):
    def reset(stamps):
        return stamps - 900 * (stamps > s.middle)

    return s.stamped(reset, reset)


def _amplifiers_reset(s):
    times = np.arange(START - 1, s.eeg.stamps[-1] + 5, 5)
    offsets = {0: [(time - 900, 900.0) if time > s.middle else (time, 0.0) for time in times]}
    return replace(s.stamped(lambda stamps: stamps - 900 * (stamps > s.middle)), offsets=offsets)


def _wild_stamp(value):
    return lambda s: s.stamped(lambda stamps: np.where(np.arange(len(stamps)) == len(stamps) // 2, value, stamps))


FAULTS = {
    "no labels": lambda s: s.labelled([""] * len(s.info.labels)),
    "old labels in another case and order": _old_style,
    "a counter and a trigger typed EEG": _with_counter,
    "typed Data": lambda s: s.valued(s.eeg.values, type="Data"),
    "millivolts": _in_unit("mV", 1e-3),
    "volts without a unit": _in_unit("", 1e-6),
    "microvolts called volts": _in_unit("V", 1),
    "integers": lambda s: s.labelled(s.info.labels, (s.eeg.values * 1000).round(), "nV", format="int32"),
    "offsets": lambda s: s.valued(s.eeg.values + np.linspace(-2e5, 2e5, len(s.info.labels))),
    "NaN in one channel": lambda s: _with_nan(s, 2),
    "NaN in all channels": lambda s: _with_nan(s, slice(None)),
    "two-channel markers with a rate": _two_channel_markers,
    "other streams of the same names": _among_other_streams,
    "bursts": lambda s: s.stamped(lambda stamps: in_bursts(stamps, 16, 0.0005)),
    "stamps that step back": lambda s: s.stamped(lambda t: t + np.random.default_rng(0).normal(0, 0.003, len(t))),
    "drift": lambda s: s.valued(s.eeg.values, rate_hz=s.info.rate_hz / 1.0012),
    "nominal rate 0": lambda s: s.valued(s.eeg.values, rate_hz=0),
    "a gap": lambda s: replace(s, eeg=s.eeg[abs(s.eeg.stamps - s.middle) > 0.1]),
    "Unix time": _on_both_clocks(lambda stamps: stamps + 1.7e9),
    "another computer's clock": _another_computer,
    "a clock reset": _reset,
    "a reset of the amplifier's clock alone": _amplifiers_reset,
    "a stamp of zero": _wild_stamp(0.0),
    "a stamp in the future": _wild_stamp(1e9),
}

REFUSED = {
    "EEG in Unix time": lambda s: s.stamped(lambda stamps: stamps + 1.7e9),
    "EEG in milliseconds": lambda s: s.stamped(lambda stamps: stamps * 1000),
    "everything in milliseconds": _on_both_clocks(lambda stamps: stamps * 1000),
    "another computer's clock without offsets": lambda s: s.stamped(lambda stamps: stamps + 3600),
}
