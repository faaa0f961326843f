"""Turns the stamps that amplifiers really give into even sample times, using only the past.

Time is a line through the sample index, refitted after every block of samples and bent so that it never jumps. A stamp
far from the line holds its samples back until it is clear whether they were late, or follow a gap or a clock reset.
Every step depends on sample counts alone, so the chunk size changes nothing.
"""

from collections import deque
from dataclasses import dataclass
from statistics import median_low

import numpy as np
from numpy.typing import NDArray

from bci_online.messages.streams import Chunk
from bci_online.signals import stamp_survey

BLOCK_S = 0.5
DOUBT_S = 0.4
BURSTS_TO_JUDGE = 5  # blocks and doubts are stretched to hold this many
LONGEST_STALL_S = 10.0
FITTED_BLOCKS = 60
SMALLEST_STEP_S = 0.003
RATE_ERROR = 0.005  # how far the first estimate of the rate may be off


@dataclass(frozen=True)
class TimedChunk:
    """Evenly timed samples. `after_break` says that time does not continue from the samples before."""

    samples: Chunk
    after_break: bool = False


class TimeModel:
    """Gives the samples of one stream even times, and marks its gaps."""

    def __init__(self, nominal_rate_hz: float) -> None:
        self.rate_hz = nominal_rate_hz
        self._waiting: Chunk | None = None
        self._started = False
        self._index = 0  # of the first waiting sample
        self._fitted_period_s = self._period_s = 0.0
        self._block_index, self._block_time = 0, 0.0
        self._residuals: list[NDArray[np.float64]] = []
        self._points: deque[tuple[float, float]] = deque(maxlen=FITTED_BLOCKS)
        self._spreads: deque[tuple[float, float]] = deque(maxlen=20)
        self._doubt_s = self._step_s = SMALLEST_STEP_S
        self._trusted = 0  # waiting samples whose lateness is already explained
        self._broken = False
        self._block = self._patience = 0  # in samples

    def feed(self, chunk: Chunk) -> list[TimedChunk]:
        """Take raw samples, and return those whose times are now settled."""
        if not np.isfinite(chunk.stamps).all():
            chunk = chunk[np.isfinite(chunk.stamps)]
        self._waiting = Chunk.joined([self._waiting, chunk]) if self._waiting else chunk
        return self._release(final=False)

    def flush(self) -> list[TimedChunk]:
        """At the end of the data, return the samples that were held back."""
        return self._release(final=True)

    def _release(self, final: bool) -> list[TimedChunk]:
        runs: list[TimedChunk] = []
        while self._waiting and (self._started or self._warm_up(self._waiting.stamps, final)):
            run = self._next_run(self._waiting, final)
            if run is None:
                break
            runs.append(run)
        return runs

    def _next_run(self, waiting: Chunk, final: bool) -> TimedChunk | None:
        if not self._trusted and abs(waiting.stamps[0] - self._times(1)[0]) > self._doubt_s:
            self._judge(waiting.stamps, final)
            if not self._trusted:
                return None
        count = min(len(waiting), self._block_index + self._block - self._index)
        times = self._times(count)
        residuals = waiting.stamps[:count] - times
        doubtful = np.flatnonzero(np.abs(residuals[self._trusted :]) > self._doubt_s)
        count = self._trusted + int(doubtful[0]) if len(doubtful) else count
        run = TimedChunk(Chunk(times[:count], waiting.values[:count]), self._broken)
        self._waiting, self._broken, self._trusted = waiting[count:], False, max(self._trusted - count, 0)
        self._index += count
        self._residuals.append(residuals[:count])
        if self._index == self._block_index + self._block:
            self._refit()
        return run

    def _judge(self, stamps: NDArray[np.float64], final: bool) -> None:
        """Late samples are followed by punctual ones. If none come, time has really jumped."""
        stamps = stamps[: self._samples(LONGEST_STALL_S)]
        residuals = stamps - self._times(len(stamps))
        ends = self._burst_ends(residuals)
        # After a stall the whole backlog shares one stamp, so the wait starts where it ends.
        count = min(int(ends[0]) + self._patience if len(ends) else len(stamps) + 1, self._samples(LONGEST_STALL_S))
        residuals, ends = residuals[:count], ends[ends < count - 1]
        if len(punctual := np.flatnonzero(np.abs(residuals) <= self._step_s)):
            self._trusted = int(punctual[0]) + 1
        elif final or len(residuals) == count:
            levels_s = residuals[ends] if len(ends) else residuals[-1:]
            # The lowest level is this jump's own: a stall or a further gap can only add to it.
            step_s = float(np.median(levels_s[levels_s <= levels_s.min() + 2 * self._step_s]))
            self._trusted = int(np.argmax(np.abs(residuals - step_s) <= self._step_s)) + 1
            if len(residuals) == count or abs(step_s) > 4 * self._step_s:  # the last few samples prove no small jump
                self._jump(step_s)

    def _jump(self, step_s: float) -> None:
        self._begin_block(self._times(1)[0] + step_s, self._fitted_period_s)
        self._points.clear()
        self._broken = True
        if abs(step_s) < 4 * self._step_s:  # small jumps that keep coming are jitter after all
            self._widen(self._doubt_s - self._step_s + abs(step_s), abs(step_s))

    def _refit(self) -> None:
        residuals = np.concatenate(self._residuals)
        ends, now = self._burst_ends(residuals), self._times(1)[0]
        if not len(ends):
            self._begin_block(now, self._fitted_period_s)
            return
        level_s, middle = float(np.median(residuals[ends])), float(np.median(ends))
        if abs(level_s) > 2 * self._step_s and not self._trusted and np.ptp(residuals[ends]) < abs(level_s):
            self._jump(level_s)
            return
        self._note_spread(residuals, ends)
        self._points.append((self._block_index + middle, self._block_time + middle * self._period_s + level_s))
        indices, times = np.array(self._points).T
        x, y = indices - indices.mean(), times - times.mean()
        stiffness = (self._step_s / RATE_ERROR * self.rate_hz) ** 2  # a few jittered points must not tilt the line
        self._fitted_period_s = float((x @ y + stiffness * self._fitted_period_s) / (x @ x + stiffness))
        block = self._block
        goal = times.mean() + (self._index + block - indices.mean()) * self._fitted_period_s
        self._begin_block(now, float(np.clip((goal - now) / block, *np.array([0.9, 1.1]) * self._fitted_period_s)))

    def _warm_up(self, stamps: NDArray[np.float64], final: bool) -> bool:
        count = stamp_survey.samples_needed(stamps, self.rate_hz)
        if len(stamps) < count and not (final and (self.rate_hz or len(stamps) > 1)):
            return False
        stamps = stamps[:count]
        self._period_s = self._fitted_period_s = stamp_survey.first_period_s(stamps, self.rate_hz)
        self.rate_hz = 1 / self._period_s
        bursts_s = BURSTS_TO_JUDGE * stamp_survey.burst_s(stamps, self._period_s)
        self._block, self._patience = self._samples(max(BLOCK_S, bursts_s)), self._samples(max(DOUBT_S, bursts_s))
        residuals = stamps - np.arange(len(stamps)) * self._period_s
        ends = self._burst_ends(residuals) if len(self._burst_ends(residuals)) else np.array([len(stamps) - 1])
        # Each part by itself, so that an early gap is not taken for jitter.
        for part in np.array_split(np.arange(len(stamps)), max(round(len(stamps) / self._patience), 1)):
            if len(own := np.intersect1d(ends, part)):
                self._note_spread(residuals[part] - np.median(residuals[own]), own - part[0])
        self._begin_block(
            float(np.median(residuals[ends[: max(3, int(np.searchsorted(ends, self._patience // 2)))]])), self._period_s
        )
        self._started = True
        return True

    def _note_spread(self, residuals: NDArray[np.float64], ends: NDArray[np.intp]) -> None:
        self._widen(float(np.abs(residuals).max()), float(np.abs(residuals[ends]).max()))

    def _widen(self, all_s: float, ends_s: float) -> None:
        self._spreads.append((all_s, ends_s))
        of_all_s, of_ends_s = (median_low(each) for each in zip(*self._spreads, strict=True))
        self._step_s = max(SMALLEST_STEP_S, 0.75 * self._fitted_period_s, 2 * of_ends_s)
        self._doubt_s = of_all_s + self._step_s

    def _burst_ends(self, residuals: NDArray[np.float64]) -> NDArray[np.intp]:
        """Where samples share the stamp of their arrival, only the last of each burst is stamped on time."""
        return np.flatnonzero(np.diff(residuals) > -self._period_s / 2)

    def _begin_block(self, time: float, period_s: float) -> None:
        self._block_index, self._block_time, self._period_s, self._residuals = self._index, time, period_s, []

    def _times(self, count: int) -> NDArray[np.float64]:
        first = self._index - self._block_index
        return self._block_time + np.arange(first, first + count) * self._period_s

    def _samples(self, duration_s: float) -> int:
        return max(round(duration_s * self.rate_hz), 2)
