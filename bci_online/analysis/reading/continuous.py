"""A whole recording in memory: its samples in a row, and where any time falls among them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np

from bci_online.analysis.reading.epoching import RecordingEpocher, collect_epochs
from bci_online.analysis.reading.stored_epochs import EpochFile
from bci_online.decoders.contract import Floats, Preprocessing
from bci_online.errors import EquipmentError, RecordingError
from bci_online.messages.streams import Chunk
from bci_online.recording.recording import Recording
from bci_online.signals.eeg_history import RESET_S, FrontEnd
from bci_online.signals.gaze_reader import GazeReader
from bci_online.signals.input_streams import Role
from bci_online.signals.montage import Montage
from bci_online.signals.time_model import TimedChunk, TimeModel
from bci_online.signals.units import unit_correction

# Only the onsets are wanted from the epocher, so its epochs are the cheapest there are.
_ONSETS_ONLY = Preprocessing(low_hz=None, high_hz=20.0, rate_hz=20.0, stop_s=0.1, zero_phase=True)
UNIT_WINDOWS = 9


@dataclass(frozen=True)
class ContinuousEeg:
    """A recording's unfiltered EEG as one array, with its gaze and its stimulus onsets.

    `values` is (samples, channels): EEG and EOG in µV, the photodiode as it came. Gaps are closed up.

    `breaks` are the samples that follow a gap. `gaze` is in degrees, on the clock of `times`.
    """

    times: Floats
    values: np.ndarray
    channel_types: dict[str, str]
    rate_hz: float
    breaks: list[int]
    gaze: Chunk | None
    epocher: RecordingEpocher

    @classmethod
    def of(cls, recording: Recording) -> Self:
        """Reads a whole recording into memory."""
        info = recording.inputs().streams["eeg"]
        montage, model = Montage.of(info, recording.rig), TimeModel(info.rate_hz)
        epocher = RecordingEpocher(
            recording, FrontEnd(_ONSETS_ONLY, tuple(montage.eeg)[:1], (), tuple(montage.eeg)), None, EpochFile()
        )
        runs, gazes = list[TimedChunk](), list[Chunk]()

        def keep(role: Role, chunk: Chunk) -> None:
            if role == "eeg":
                runs.extend(model.feed(chunk))
            elif role == "gaze":
                gazes.append(chunk)

        collect_epochs(recording, [epocher], keep)
        runs.extend(model.flush())
        if sum(len(run.samples) for run in runs) < 2:
            raise RecordingError(f"{recording.path} holds no EEG samples. The amplifier sent nothing in that run.")
        whole, firsts = Chunk.joined([run.samples for run in runs]), np.cumsum([0, *(len(run.samples) for run in runs)])
        breaks = [int(first) for first, run in zip(firsts, runs, strict=False) if run.after_break and first]
        values, types = _channels(whole.values, montage, model.rate_hz)
        return cls(whole.stamps, values, types, model.rate_hz, breaks, _in_degrees(gazes, recording), epocher)

    def positions(self, times: Floats) -> Floats:
        """The fractional sample index of each time in seconds; NaN within a gap or outside the EEG.

        Give the times in the order in which they came. After a clock's reset the same time occurs twice, so each
        stretch goes to the next era that it overlaps.
        """
        found, eras = np.full(len(times), np.nan), _eras(self.times)
        for stretch in _eras(times):
            for at, era in enumerate(eras):
                own = np.maximum.accumulate(self.times[era])
                found[stretch] = np.interp(times[stretch], own, np.arange(era.start, era.stop), np.nan, np.nan)
                if np.isfinite(found[stretch]).any():
                    eras = eras[at + 1 :] or eras[at:]
                    break
        return np.where(np.isin(np.ceil(found), self.breaks) & (found % 1 > 0), np.nan, found)


def _eras(times: Floats) -> list[slice]:
    edges = [0, *(np.flatnonzero(np.diff(times) < -RESET_S) + 1).tolist(), len(times)]
    return [slice(start, stop) for start, stop in pairwise(edges)]


def _channels(values: np.ndarray, montage: Montage, rate_hz: float) -> tuple[np.ndarray, dict[str, str]]:
    columns = montage.eeg | montage.eog
    types = {name: "eeg" if name in montage.eeg else "eog" for name in columns}
    microvolts = values[:, list(columns.values())] * montage.to_microvolts[list(columns.values())]
    windows = [part[: round(rate_hz), : len(montage.eeg)] for part in np.array_split(microvolts, UNIT_WINDOWS)]
    microvolts *= np.median([unit_correction(window, rate_hz) for window in windows])
    if montage.photodiode is None:
        return microvolts, types
    return np.column_stack([microvolts, values[:, montage.photodiode]]), types | {"Photodiode": "misc"}


def _in_degrees(chunks: list[Chunk], recording: Recording) -> Chunk | None:
    if not chunks:
        return None
    try:
        reader = GazeReader(recording.streams("gaze")[0].info, recording.rig.tracker, recording.display)
    except EquipmentError:
        return None  # the input streams have a notice of it
    whole = Chunk.joined(chunks)
    return Chunk(whole.stamps, reader.degrees(whole.values))
