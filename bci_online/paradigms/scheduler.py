"""Chooses each next flash of a stream from the posterior so far."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np

from bci_online.messages.display import Extension, Plan, Stream
from bci_online.messages.events import DecisionParameters, DecoderEvent, Evidence, Score
from bci_online.paradigms.timeline import Timeline

RESERVE = 16  # flashes sent ahead, to be played if the next extensions are late
AWAITED_FACTOR = 0.4  # a flash whose score is still to come has already asked much of what another would
TIE_BREAK = 0.05
LEAST_WORTH = 1e-9
HOPELESS_RATIO = 0.05  # of the likelihoods that something and that nothing is attended


class FlashScheduler:
    """Flashes the likeliest option that has rested long enough, in one trial.

    Tell it what was shown and what the decoder made of it, and ask it for the flashes to come. It has no clock:
    time is counted in the frames of the flashes. It ends the trial early once every option has been tried and the
    evidence says that none is attended: a fresh trial shows the text again, and forgets the flashes that were missed.

    prior, idle_priors: (options,). Without the first all are equally likely; without the second it never ends early.
    """

    def __init__(
        self, stream: Stream, trial: int, prior: Sequence[float] | None = None, idle_priors: Sequence[float] = ()
    ) -> None:
        self._stream, self._trial, self._idle_priors = stream, trial, idle_priors
        self._frames = [sum(span.frames for span in flash) for flash in stream.flashes]
        self._posterior = np.ones(len(self._frames)) if prior is None else np.array(prior)
        self._rng = np.random.default_rng([stream.seed, trial])
        self._shown: tuple[int, ...] = ()
        self._scored = 0
        self._has_news = self._is_hopeless = False

    @classmethod
    def of(cls, plan: Plan, parameters: DecisionParameters) -> Self | None:
        """The scheduler of a trial; None if the order of its flashes is fixed."""
        idle_priors = [each.idle_prior for each in parameters.thresholds or ()]
        return cls(plan.stream, parameters.trial, parameters.prior, idle_priors) if plan.stream else None

    def take_shown(self, options: Sequence[int]) -> None:
        """Note all the flashes that have begun."""
        self._has_news |= len(options) != len(self._shown)
        self._shown = tuple(options)

    def take(self, event: DecoderEvent) -> None:
        """Note what the decoder published. Events of other trials are ignored."""
        if isinstance(event, Score) and event.trial == self._trial:
            self._scored, self._has_news = self._scored + 1, True
        elif isinstance(event, Evidence) and event.trial == self._trial:
            self._posterior, self._has_news = np.array(event.posterior), True
            self._is_hopeless = self._is_idle(event.idle) and len({*self._shown[: self._scored]}) == len(self._frames)

    def extension(self) -> Extension | None:
        """The flashes to follow those shown, or None if nothing has happened since the last were chosen."""
        if not self._has_news:
            return None
        self._has_news = False
        options = () if self._is_hopeless else self.next_flashes(RESERVE)
        return Extension(trial=self._trial, after=len(self._shown), options=options)

    def steer(self, timeline: Timeline) -> None:
        """Extend a plan that plays in this process."""
        self.take_shown(timeline.flashed)
        if extension := self.extension():
            timeline.extend(extension)

    def next_flashes(self, count: float = math.inf) -> tuple[int, ...]:
        """The options to flash next; fewer than `count` where the trial reaches its longest."""
        worth = (self._posterior + LEAST_WORTH) * self._rng.uniform(1, 1 + TIE_BREAK, len(self._frames))
        awaited = np.array(self._shown[self._scored :], dtype=int)
        np.multiply.at(worth, awaited, AWAITED_FACTOR)
        rested_at, frame = np.zeros(len(worth)), 0
        for option in self._shown:
            rested_at[option], frame = frame + self._stream.repeat_frames, frame + self._frames[option]
        chosen: list[int] = []
        while len(chosen) < count:
            option = int(np.where(rested_at <= frame, worth, -1).argmax())
            if rested_at[option] > frame or frame + self._frames[option] > self._stream.longest_frames:
                break
            chosen.append(option)
            worth[option] *= AWAITED_FACTOR
            rested_at[option], frame = frame + self._stream.repeat_frames, frame + self._frames[option]
        return tuple(chosen)

    def _is_idle(self, idle: float) -> bool:
        """By the EEG alone. The prior of idleness must not count, or a rare letter could not follow an idle trial."""
        if not (self._idle_priors and self._stream.ends_when_idle):
            return False
        before = self._idle_priors[int(self._posterior.argmax())]
        return (1 - idle) * before < HOPELESS_RATIO * idle * (1 - before)
