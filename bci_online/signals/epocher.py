"""Meets markers with their EEG, whichever comes first. Training and decoding both cut their epochs here."""

import math
from collections import deque
from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.messages.markers import Cycle, DisplayShift, FrameDrop, GazeCue, Marker, Stimulus, TrialEnd, TrialStart
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.signals import photodiode
from bci_online.signals.eeg_history import RESET_S, SLACK_S, EegHistory, FrontEnd
from bci_online.signals.gaze import EPOCH_WINDOW_S, GazeTrack
from bci_online.signals.trials import Cut, Onset, OpenTrial, Step, TrialClosed

CYCLE_STEP_S = 0.1
CYCLE_LIMITS_S = (0.1, 20.0)
FLIP_SLACK_S = 0.004
MOST_WAITING_MARKERS = 20_000
MOST_EPOCHS = 10_000  # in one trial

Steps = Generator[Step | None, None, None]  # yields None while it waits for data
Light = Literal["channel", "stream", "none"]


@dataclass
class _Waiting:
    time: float
    marker: Marker
    hopeless: bool = False  # its EEG will never come


class Epocher:
    """Cuts the epochs of a stream's markers, strictly in their order. Feed it, then take the `steps()` now possible."""

    def __init__(
        self, info: StreamInfo, rig: Rig, front_end: FrontEnd, gaze: GazeTrack, max_seconds: float | None = None
    ) -> None:
        self.history = EegHistory(info, rig, front_end)
        self.onset_finder = photodiode.OnsetFinder(rig.photodiode.lag_s)
        by_channel = self.history.has_light and (rig.photodiode.other_labels or not rig.photodiode.stream)
        self.light: Light = "channel" if by_channel else "stream" if rig.photodiode.stream else "none"
        self.max_seconds = max_seconds
        self.awaited = math.inf  # no step is possible until the EEG reaches this time
        self._spec, self._gaze = front_end.preprocessing, gaze
        self._waiting: deque[_Waiting] = deque()
        self._newest: _Waiting | None = None
        self._pulses: deque[float] = deque(maxlen=2000)
        self._trial: OpenTrial | None = None
        self._deferred: list[Onset] = []
        self._centring_time: float | None = None
        self._ending = False
        self._work = self._run()

    def feed_eeg(self, chunk: Chunk) -> None:
        """Take raw samples. A clock reset among them voids the open trial."""
        held = (self._trial if self._spec.zero_phase else None, *self._head())
        needed = [each.time for each in held if each is not None]  # a trial without epochs yet is falsy
        self.history.feed(chunk, min(needed, default=math.inf) - 2.0)
        while self.history.resets:
            before, after = self.history.resets.pop(0)
            for waiting in self._waiting:
                waiting.hopeless |= abs(waiting.time - before) < abs(waiting.time - after)
            if self._trial is not None and abs(self._trial.time - before) < abs(self._trial.time - after):
                self._trial.void = "clock_reset"

    def feed_marker(self, time: float, marker: Marker) -> None:
        """Queue a marker until its EEG has come. A repeat of the last one is dropped."""
        last = self._newest
        if not math.isfinite(time) or (last and (last.time, last.marker) == (time, marker)):
            return
        if (last and time < last.time - RESET_S) or len(self._waiting) > MOST_WAITING_MARKERS:
            for waiting in self._waiting:
                waiting.hopeless |= waiting.time > self.history.end + 2 * RESET_S
        self._newest = _Waiting(time, marker)
        self._waiting.append(self._newest)

    def feed_pulses(self, times: Floats) -> None:
        """Take the onsets that a light stream reports."""
        self._pulses.extend(times.tolist())

    def steps(self) -> Iterator[Step]:
        """Every epoch and end of a trial that the data so far allows."""
        while (step := next(self._work)) is not None:
            yield step

    def finish(self) -> Iterator[Step]:
        """Stop waiting: use what has come, and close the open trial."""
        self.history.flush()
        self._ending = True
        yield from self.steps()
        yield from filter(None, self._close(_Waiting(math.inf, TrialEnd(trial=0))))
        self._ending = False

    def _head(self) -> list[_Waiting]:
        return [self._waiting[0]] if self._waiting else []

    def _run(self) -> Steps:
        while True:
            while not self._waiting:
                yield None
            yield from self._handle(self._waiting[0])
            self._waiting.popleft()

    def _handle(self, waiting: _Waiting) -> Steps:
        marker, trial = waiting.marker, self._trial
        own = trial if trial is not None and getattr(marker, "trial", None) == trial.start.trial else None
        match marker:
            case TrialStart() if own is None or own.onsets or self._deferred:
                yield from self._close(waiting)
                self._trial = OpenTrial(marker, waiting.time)
                if marker.kind == "cvep" and not CYCLE_LIMITS_S[0] <= marker.cycle_s <= CYCLE_LIMITS_S[1]:
                    self._trial.void = "aborted"
                if self._centring_time is not None:
                    self.history.notices.append(self._gaze.centre_on(self._centring_time))
                    self._centring_time = None
            case Stimulus() if own is None or own.start.kind != "cvep":
                yield from self._stimulus(waiting, marker, own)
            case Cycle() if own is not None and own.start.kind == "cvep" and not own.void:
                yield from self._cycle(waiting, own)
            case FrameDrop() if own is not None and own.start.kind == "cvep":
                yield from self._cut_short(own, waiting.time)
            case TrialEnd() if own is not None:
                own.void = own.void or ("aborted" if marker.aborted else None)
                if own.start.kind == "cvep":
                    yield from self._cut_short(own, waiting.time)
                yield from self._close(waiting)
            case GazeCue(centring=True):
                self._centring_time = waiting.time
            case DisplayShift():
                self._gaze.shift_deg = marker.position_deg

    def _until(self, time: float, waiting: _Waiting) -> Steps:
        self.awaited = time
        while not (self.history.reaches(time) or waiting.hopeless or self._ending):
            yield None
        self.awaited = math.inf

    def _locate(self, waiting: _Waiting, trial: OpenTrial | None) -> Generator[Step | None, None, Onset]:
        flip, finder = waiting.time, self.onset_finder
        if trial is not None and (earlier := self._deferred or trial.onsets):
            if flip < earlier[-1].time - RESET_S:
                trial.void = "clock_reset"
            if len(earlier) >= MOST_EPOCHS:
                trial.void = "aborted"
                del earlier[1:]
        if self.light == "none":
            return Onset(flip, flip + finder.lag_s, by_light=False)
        yield from self._until(flip + photodiode.LATEST_S, waiting)
        if self.light == "stream":
            return Onset(flip, *finder.from_pulses(flip, self._pulses))
        stretch = self.history.light(flip - photodiode.BEFORE_S, flip + photodiode.LATEST_S)
        return Onset(flip, *finder.from_signal(flip, *stretch))

    def _offsets_s(self, trial: OpenTrial | None) -> Floats:
        stop_s = trial.start.cycle_s if trial is not None and trial.start.kind == "cvep" else self._spec.stop_s
        return (
            self._spec.start_s
            + np.arange(round((stop_s - self._spec.start_s) * self._spec.rate_hz)) / self._spec.rate_hz
        )

    def _stimulus(self, waiting: _Waiting, marker: Stimulus, trial: OpenTrial | None) -> Steps:
        onset = replace((yield from self._locate(waiting, trial)), marker=marker)
        if self._spec.zero_phase and trial is not None:
            self._deferred.append(onset)
            return
        at = onset.onset + self._offsets_s(trial)
        yield from self._until(at[-1], waiting)
        yield self._cut_stimulus(
            trial, onset, self.history.zero_phase(at[0], at[-1]) if self._spec.zero_phase else None
        )

    def _cut_stimulus(self, trial: OpenTrial | None, onset: Onset, filtered: Floats | None) -> Cut:
        at = onset.onset + self._offsets_s(trial)
        epoch = self.history.cut(at, filtered)
        gaze_deg = self._gaze.median(onset.onset, onset.onset + EPOCH_WINDOW_S)
        onset = replace(onset, gaze_deg=gaze_deg, usable=bool(np.isfinite(epoch[0]).all()))
        if trial is None:
            return Cut(None, onset, epoch if onset.usable else None)
        trial.onsets.append(onset)
        if onset.usable and not trial.void:
            trial.add(epoch, onset, at[-1])
        return Cut(trial, onset, epoch if onset.usable else None, at[-1] - trial.onsets[0].onset)

    def _cycle(self, waiting: _Waiting, trial: OpenTrial) -> Steps:
        onset = yield from self._locate(waiting, trial)
        if self._spec.zero_phase:
            self._deferred.append(onset)
            return
        self._forget_stretched_cycle(trial, onset)
        trial.onsets.append(onset)
        offsets_s, cycle_s = self._offsets_s(trial), trial.start.cycle_s
        limit_s = self._limit_s(trial.onsets[0], onset)
        lengths_s = {*np.arange(CYCLE_STEP_S, cycle_s - 0.01, CYCLE_STEP_S).tolist(), cycle_s, limit_s}
        for length_s in sorted(each for each in lengths_s if 0 < each <= cycle_s):
            count = int(np.searchsorted(offsets_s, length_s - SLACK_S))
            yield from self._until(onset.onset + offsets_s[count - 1], waiting)
            in_step_s = self._in_step_until(trial.start.trial) - onset.time
            yield self._cut_cycle(trial, onset, min(length_s, in_step_s), None)
            if in_step_s < length_s:
                return

    def _limit_s(self, first: Onset, onset: Onset) -> float:
        return first.onset + (self.max_seconds or math.inf) - onset.onset

    def _in_step_until(self, number: int) -> float:
        """The time of a dropped frame, or of the trial's end, within the cycle at the head of the queue."""
        following = self._waiting[1] if len(self._waiting) > 1 else None
        cuts_short = (
            following and isinstance(following.marker, FrameDrop | TrialEnd) and following.marker.trial == number
        )
        return following.time + FLIP_SLACK_S if following and cuts_short else math.inf

    def _cut_short(self, trial: OpenTrial, time: float) -> Steps:
        """The last cycle is out of step from this time on. Where the marker came late, too much has been cut."""
        onsets = self._deferred or trial.onsets
        if not onsets or (in_step_s := time + FLIP_SLACK_S - onsets[-1].time) >= onsets[-1].in_step_s:
            return
        onsets[-1] = replace(onsets[-1], in_step_s=in_step_s)
        too_late = self._offsets_s(trial) >= in_step_s - SLACK_S
        if onsets[-1].usable and np.isfinite(trial.epochs().epochs[-1, 0, too_late]).any():
            trial.take_back()
            onsets[-1] = replace(onsets[-1], usable=False)
            yield self._cut_cycle(trial, onsets[-1], in_step_s, None)

    def _forget_stretched_cycle(self, trial: OpenTrial, following: Onset) -> None:
        """A whole cycle that ended a frame late dropped one somewhere, and nobody said where."""
        if trial.onsets and trial.onsets[-1].usable and np.isfinite(trial.epochs().epochs[-1, 0, -1]):
            late_bits = (following.time - trial.onsets[-1].time - trial.start.cycle_s) * (trial.start.bit_rate or 60)
            if 0.75 < late_bits < 10:
                trial.take_back()
                trial.onsets[-1] = replace(trial.onsets[-1], usable=False)

    def _cut_cycle(self, trial: OpenTrial, onset: Onset, length_s: float, filtered: Floats | None) -> Cut:
        offsets_s = self._offsets_s(trial)
        known = self.history.cut(onset.onset + offsets_s[offsets_s < length_s - SLACK_S], filtered)
        count = int(np.isfinite(known[0]).sum())
        reached_s = onset.onset + length_s - trial.onsets[0].onset
        if trial.void or not count or offsets_s[count - 1] <= 0:
            return Cut(trial, onset, None, reached_s)
        epoch = np.full((len(known), len(offsets_s)), np.nan)
        epoch[:, :count] = known[:, :count]
        if trial.onsets[-1].usable:
            trial.take_back()
        onset = trial.onsets[-1] = replace(onset, usable=True)
        trial.add(epoch, onset, onset.onset + offsets_s[count - 1])
        return Cut(trial, onset, epoch, reached_s)

    def _close(self, waiting: _Waiting) -> Steps:
        if (trial := self._trial) is None:
            return
        if self._deferred:
            yield from self._cut_deferred(trial, waiting)
        self._trial, self._deferred = None, []
        yield TrialClosed(trial)

    def _cut_deferred(self, trial: OpenTrial, waiting: _Waiting) -> Steps:
        """A zero-phase filter sees the finished trial, or as much of it as may be used, and no more."""
        first, offsets_s = self._deferred[0], self._offsets_s(trial)
        stop = min(self._deferred[-1].onset + offsets_s[-1], first.onset + (self.max_seconds or math.inf))
        yield from self._until(stop, waiting)
        filtered = self.history.zero_phase(first.onset + offsets_s[0], stop)
        for onset in self._deferred:
            if trial.start.kind != "cvep":
                yield self._cut_stimulus(trial, onset, filtered)
            elif (length_s := min(trial.start.cycle_s, onset.in_step_s, self._limit_s(first, onset))) > 0.01:
                self._forget_stretched_cycle(trial, onset)
                trial.onsets.append(onset)
                yield self._cut_cycle(trial, onset, length_s, filtered)
