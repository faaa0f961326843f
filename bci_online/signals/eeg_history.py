"""The recent EEG, timed, in microvolts and filtered, from which epochs are cut."""

from collections import deque
from dataclasses import dataclass, field

import numpy as np
from scipy import signal

from bci_online.decoders.contract import Floats, Preprocessing
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.signals.filters import CausalFilter, Leveller, design
from bci_online.signals.level_watch import REMEMBERED_WINDOWS, LevelWatch, Second, Sizes
from bci_online.signals.montage import Montage
from bci_online.signals.rows import Rows
from bci_online.signals.time_model import TimedChunk, TimeModel
from bci_online.signals.units import UnitWatch, names_counts

KEPT_S = 15.0
LONGEST_KEPT_S = 180.0
RESET_S = 1.0  # a step back by more than this is another clock, not jitter
SLACK_S = 1e-6  # rounding must not decide whether a sample is inside


@dataclass(frozen=True)
class FrontEnd:
    """The channels, reference, filter and epoch that lie between the amplifier and a decoder.

    `fitted_on` lists the cap's EEG channels in order. `sizes_uv` says how large each of `channels` was in calibration;
    without it a changed scale goes unnoticed.
    """

    preprocessing: Preprocessing
    channels: tuple[str, ...]
    reference: tuple[str, ...] = ()
    fitted_on: tuple[str, ...] = ()
    sizes_uv: Sizes = field(default=(), compare=False)  # so that a model trained again keeps the running filters

    def __post_init__(self) -> None:
        """It may come from a damaged model file."""
        spec = self.preprocessing
        band_fits = (
            0 <= (spec.low_hz or 0) < min(spec.high_hz, 25) and 1 <= spec.high_hz <= 1000 and 0 < spec.order < 13
        )
        window_fits = -2 <= spec.start_s <= spec.stop_s - 0.1 <= 10 and 10 <= spec.rate_hz <= 2048
        sizes_fit = len(self.sizes_uv) in (0, len(self.channels)) and np.isfinite(self.sizes_uv).all()
        if not (self.channels and band_fits and window_fits and sizes_fit):
            raise ValueError("its channels, band or epoch make no sense")


class EegHistory:
    """A buffer of filtered EEG on even sample times. Reference, scale and `polarity` are applied as epochs are cut."""

    def __init__(self, info: StreamInfo, rig: Rig, front_end: FrontEnd) -> None:
        self.notices: list[str] = []
        self.resets: list[tuple[float, float]] = []  # the times just before and after
        self.polarity = 1.0
        self._front_end, self._spec, self._count = front_end, front_end.preprocessing, len(front_end.channels)
        montage = Montage.of(info, rig)
        self._columns = montage.columns([*front_end.channels, *front_end.reference], front_end.fitted_on)
        self._to_microvolts = montage.to_microvolts[self._columns]
        self._light_column = montage.photodiode
        self._time_model = TimeModel(info.rate_hz)
        self._level = Leveller(len(self._columns))
        self._units: UnitWatch | None = None
        self._watch: LevelWatch | None = None
        self._seconds: deque[Second] = deque(maxlen=REMEMBERED_WINDOWS)
        self._factor = 1.0
        self._filter: CausalFilter | None = None
        self._broken = False
        self._times, self._eeg, self._light = Rows(), Rows(len(self._columns)), Rows()
        self._faults = Rows()  # counts the breaks so far: a stretch is whole if the count is the same at both ends
        if not rig.amplifier.unit and names_counts(unit := info.channels[self._columns[0]].unit):
            self.notices.append(
                f"The EEG comes in '{unit}', the converter's raw counts, so its sizes in µV are not true. Set "
                "amplifier.unit in the rig file to the size of one count, such as 0.02235 uV."
            )

    @property
    def has_light(self) -> bool:
        """Whether a channel of the amplifier carries the photodiode."""
        return self._light_column is not None

    @property
    def end(self) -> float:
        """The time of the latest sample."""
        return float(self._times.view[-1]) if len(self._times) else -np.inf

    def typical_sizes(self) -> Sizes:
        """How large each channel has been so far, for a model's `FrontEnd.sizes_uv`."""
        return self._watch.typical_sizes() if self._watch else ()

    def take_seconds(self) -> list[Second]:
        """What was measured of each second since the last call."""
        return [self._seconds.popleft() for _ in range(len(self._seconds))]

    def expect(self, front_end: FrontEnd) -> None:
        """Go on with another model's sizes. All else about its front end must be the same."""
        self._front_end = front_end
        if self._watch:
            self._watch.scale.expect(front_end.sizes_uv)

    def reaches(self, time: float) -> bool:
        """Whether the samples up to this time have come."""
        return self.end >= time - SLACK_S

    def feed(self, chunk: Chunk, needed_from: float = np.inf) -> None:
        """Take raw samples. Old ones are dropped, unless they are later than `needed_from`."""
        self._trim(max(min(needed_from, self.end - KEPT_S), self.end - LONGEST_KEPT_S))
        self._take(self._time_model.feed(chunk))

    def flush(self) -> None:
        """Take the samples that the time model still holds back."""
        self._take(self._time_model.flush())

    def light(self, start: float, stop: float) -> tuple[Floats, Floats]:
        """The photodiode's times and levels in this stretch."""
        first, last = np.searchsorted(self._times.view, [start + SLACK_S, stop - SLACK_S])
        return self._times.view[first:last], self._light.view[first:last]

    def cut(self, at: Floats, zero_phase_over: Floats | None = None) -> Floats:
        """(channels, samples) at these times; NaN from the first one that a gap or the end of the data touches."""
        times, faults = self._times.view, self._faults.view
        result = np.full((self._count, len(at)), np.nan)
        if len(times) < 2 or not len(at) or at[0] < times[0] - SLACK_S:
            return result
        after = np.maximum(np.searchsorted(times, at - SLACK_S), 1)
        after = after[after < len(times)]
        after = after[faults[after] == faults[after[:1] - 1]]
        share = ((at[: len(after)] - times[after - 1]) / (times[after] - times[after - 1]))[:, None]
        eeg = self._eeg.view if zero_phase_over is None else zero_phase_over
        columns = (eeg[after - 1] * (1 - share) + eeg[after] * share).T
        matrix = self._watch.matrix(float(at[0])) if self._watch else None
        result[:, : len(after)] = columns if matrix is None else matrix @ columns
        return result if self.polarity > 0 else -result

    def zero_phase(self, start: float, stop: float) -> Floats:
        """The history with this stretch filtered both ways, to be handed to `cut`; NaN elsewhere."""
        first, last = np.searchsorted(self._times.view, [start - SLACK_S, stop - SLACK_S])
        stretch = slice(max(first - 1, 0), last + 1)
        eeg, result = self._eeg.view[stretch], np.full_like(self._eeg.view, np.nan)
        if len(eeg) > 1:
            rate_hz = self._time_model.rate_hz
            padding = min(len(eeg) - 1, round(2 * rate_hz))
            result[stretch] = signal.sosfiltfilt(design(self._spec, rate_hz), eeg, 0, "even", padding)
        return result

    def _take(self, runs: list[TimedChunk]) -> None:
        for run in runs:
            self._units = self._units or UnitWatch(self._time_model.rate_hz, len(self._columns))
            microvolts = run.samples.values[:, self._columns] * self._to_microvolts
            for part, factor in self._units.factors(microvolts):
                if factor != self._factor:
                    self._rescale(factor)
                self._append(
                    TimedChunk(run.samples[part], run.after_break and not part.start), microvolts[part] * factor
                )

    def _rescale(self, factor: float) -> None:
        self._factor, self._broken = factor, True
        self._level, self._filter, self._watch = Leveller(len(self._columns)), None, None

    def _append(self, run: TimedChunk, microvolts: Floats) -> None:
        times = run.samples.stamps
        self._filter = self._filter or CausalFilter(design(self._spec, self._time_model.rate_hz), len(self._columns))
        watch = self._watch or self._new_watch()
        faulty = np.isfinite(microvolts).sum(axis=1) == 0
        eeg = self._level(microvolts, run.after_break)
        if times[0] < self.end - RESET_S:
            self.resets.append((self.end, float(times[0])))
            self._trim(np.inf)
            watch.forget_times()
        watch.feed(times, eeg, run.after_break)
        self._broken = self._broken or run.after_break
        fresh = slice(int(np.searchsorted(times, self.end, "right")), None)
        eeg = eeg if self._spec.zero_phase else self._filter(eeg)
        if len(faulty := faulty[fresh]):
            faulty[0], self._broken = faulty[0] or self._broken, False
            self._faults.extend(np.cumsum(faulty) + (self._faults.view[-1] if len(self._faults) else 0))
            self._times.extend(times[fresh])
            self._eeg.extend(eeg[fresh])
            self._light.extend(run.samples.values[fresh, self._light_column or 0])

    def _new_watch(self) -> LevelWatch:
        front_end = self._front_end
        self._watch = LevelWatch(
            self._time_model.rate_hz, front_end.channels, front_end.reference, self._seconds, self._factor
        )
        self._watch.scale.expect(front_end.sizes_uv)
        return self._watch

    def _trim(self, before: float) -> None:
        count = int(np.searchsorted(self._times.view, before))
        for rows in (self._times, self._eeg, self._light, self._faults):
            rows.drop_first(count)
