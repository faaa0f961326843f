"""The streaming decoder. Live runs, replay, offline decoding and simulation all drive this one object."""

import math
from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np

from bci_online.decoders.contract import Decoder, Preprocessing, TrialEpochs
from bci_online.errors import ModelError
from bci_online.messages.events import Briefing, DecoderEvent, Notice, Score, Stopping
from bci_online.messages.markers import Kind, Stimulus, TrialStart
from bci_online.messages.streams import Chunk
from bci_online.selection.consequence import idle_prior_after, thresholds
from bci_online.selection.deliberation import Deliberation
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.intake import Intake, Role
from bci_online.signals.montage import Montage
from bci_online.signals.trials import Closed, Cut, OpenTrial, Step

MOST_BRIEFINGS = 100
PLAIN = Preprocessing(low_hz=None, high_hz=10.0, rate_hz=40.0, stop_s=1.0, order=2)  # as long as any decoder's epoch


@dataclass(frozen=True)
class Fitted:
    """The part of a model that decoding needs."""

    kind: Kind
    front_end: FrontEnd
    decoder: Decoder


class Engine:
    def __init__(self, intake: Intake, stopping: Stopping | None = None) -> None:
        self.intake = intake
        self._stopping = stopping or Stopping()
        self._fitted: Fitted | None = None
        self._briefings: dict[int, Briefing] = {}
        self._deliberation: Deliberation | None = None
        self._last_idle: float | None = None
        self._last_decided = -math.inf
        self._last_stimulus = -math.inf
        self.use(None)

    def use(self, fitted: Fitted | None) -> None:
        """Between trials only. Without a model, trials are still watched for lost data and a straying gaze."""
        self.intake.cut_for(fitted.front_end if fitted else self._plain_front_end())
        self._fitted = fitted

    def brief(self, briefing: Briefing) -> None:
        self._briefings[briefing.trial] = briefing
        self.intake.take_key(briefing)
        while len(self._briefings) > MOST_BRIEFINGS:
            del self._briefings[next(iter(self._briefings))]

    def feed(self, role: Role, chunk: Chunk) -> list[DecoderEvent]:
        for time, marker in self.intake.markers(chunk) if role == "markers" else ():
            if isinstance(marker, Stimulus):
                self._last_stimulus = time
            elif isinstance(marker, TrialStart) and self.intake.epocher:
                briefing = self._briefings.get(marker.trial)
                self.intake.epocher.max_seconds = (briefing.stopping if briefing else self._stopping).max_seconds
        return self._decide(self.intake.feed(role, chunk))

    def finish(self) -> list[DecoderEvent]:
        """At the end of the data: every open trial gets its selection."""
        return self._decide(self.intake.epocher.finish()) if self.intake.epocher else []

    def _plain_front_end(self) -> FrontEnd:
        channels = tuple(Montage.of(self.intake.streams["eeg"], self.intake.rig).eeg)
        return FrontEnd(PLAIN, channels, fitted_on=channels)

    def _briefing(self, trial: OpenTrial) -> Briefing:
        """Another program's trials come without one, and get the rule for letters."""
        if briefing := self._briefings.get(trial.start.trial):
            return briefing
        idle_prior = idle_prior_after(self._last_idle, trial.time - self._last_decided)
        letters = thresholds(["reversible"] * len(trial.start.options), idle_prior)
        return Briefing(trial=trial.start.trial, stopping=self._stopping, thresholds=letters)

    def _decide(self, steps: Iterable[Step]) -> list[DecoderEvent]:
        fitted = self._fitted
        events = [event for step in steps for event in self._step(step, fitted)]
        return [*(Notice(text=text) for text in self.intake.take_notices()), *events]

    def _step(self, step: Step, fitted: Fitted | None) -> list[DecoderEvent]:
        events: list[DecoderEvent] = []
        score = math.nan
        if isinstance(step, Cut) and fitted:
            score = self._score(step, fitted)
            if step.onset.marker is not None:
                number, known = step.onset.marker.trial, score if math.isfinite(score) else None
                events.append(Score(time=step.onset.time, score=known, trial=number, gaze_deg=step.onset.gaze_deg))
        if step.trial is None:
            return events
        deliberation = self._deliberation_on(step.trial, fitted)
        if deliberation.selection is None:
            events += self._deliberate(deliberation, step, score, fitted)
        return events

    def _deliberate(
        self, deliberation: Deliberation, step: Step, score: float, fitted: Fitted | None
    ) -> list[DecoderEvent]:
        events: list[DecoderEvent | None] = []
        try:
            if fitted and (kind := deliberation.trial.start.kind) != fitted.kind:
                raise ModelError(f"The model is for {fitted.kind} trials, and this one is {kind}. Train one for it.")
            if isinstance(step, Closed):
                deliberation.conclude()
            else:
                deliberation.watch_gaze(step, self.intake.gaze, self._last_stimulus)
                events.append(deliberation.take(step, score))
        except ModelError as error:
            events.append(Notice(text=str(error)))
            deliberation.abstain("wrong_model")
        if (selection := deliberation.selection) and selection.idle is not None:
            self._last_idle, self._last_decided = selection.idle, deliberation.trial.time + selection.seconds
        return [event for event in (*events, deliberation.selection) if event is not None]

    def _deliberation_on(self, trial: OpenTrial, fitted: Fitted | None) -> Deliberation:
        if self._deliberation is None or self._deliberation.trial is not trial:
            self._deliberation = Deliberation(trial, self._briefing(trial), fitted.decoder if fitted else None)
        return self._deliberation

    def _score(self, cut: Cut, fitted: Fitted) -> float:
        trial = cut.trial
        if cut.epoch is None or (trial.start.kind if trial is not None else "erp") != fitted.kind:
            return math.nan
        if fitted.kind == "cvep":
            return 0.0
        if trial is not None and not trial.void:
            return float(fitted.decoder.score(trial.epochs(slice(-1, None)))[0])
        design = np.zeros((1, 1)) if fitted.kind == "erp" else np.array([[1.0, -1.0]])
        alone = TrialEpochs(fitted.kind, cut.epoch[None], design, np.full(1, np.nan), np.zeros(1))
        return float(fitted.decoder.score(alone)[0])
