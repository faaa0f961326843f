"""One trial of a forecast: real plans and the real decision, with drawn scores in the place of EEG."""

import math

import numpy as np

from bci_online.decoders.contract import TrainedDecoder, TrialEpochs
from bci_online.messages.display import Plan
from bci_online.messages.events import DecisionParameters, Score, Selection
from bci_online.messages.markers import Stimulus, TrialStart
from bci_online.modeling.score_source import ScoreSource
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.paradigms.timeline import Timeline
from bci_online.selection.accumulator import EvidenceAccumulator
from bci_online.signals.trials import Cut, Onset, OpenTrial


class ScoredTrial:
    """A trial in which the option `attended` is attended, and each score comes `lag_s` after its flash.

    now_s: the time since its pause began; at the end, that of the selection. posterior: (options,), the latest.
    """

    def __init__(
        self,
        source: ScoreSource,
        decoder: TrainedDecoder,
        lag_s: float,
        parameters: DecisionParameters,
        attended: int | None,
    ) -> None:
        self.now_s, self.posterior = 0.0, parameters.prior
        self._source, self._decoder, self._lag_s = source, decoder, lag_s
        self._parameters, self._attended = parameters, attended
        options = tuple(map(str, range(len(parameters.thresholds or ()))))
        self._trial = OpenTrial(TrialStart(trial=parameters.trial, options=options), 0.0)
        self._accumulator = EvidenceAccumulator(self._trial, parameters, decoder)
        self._scheduler: FlashScheduler | None = None
        self._flashes: list[Onset] = []

    @property
    def selection(self) -> Selection | None:
        """The decision, once there is one."""
        return self._accumulator.selection

    @property
    def epochs(self) -> TrialEpochs:
        """The flashes that have been weighed, each with its drawn score as its only sample."""
        return self._trial.epochs()

    def play(self, plan: Plan, refresh_hz: float) -> Selection:
        """Show the plan until the trial is decided."""
        timeline = Timeline(plan)
        self._scheduler = FlashScheduler.of(plan, self._parameters)
        for span in timeline:
            for marker in span.markers:
                if isinstance(marker, Stimulus):
                    self.flash(marker)
            self.wait(span.frames / refresh_hz)
            if self.selection:
                break
            if self._scheduler and timeline.is_in_gap:
                self._scheduler.steer(timeline)
        return self.finish()

    def flash(self, marker: Stimulus) -> None:
        """A flash begins now."""
        self._flashes.append(Onset(self.now_s, self.now_s, by_light=False, marker=marker, usable=True))

    def wait(self, duration_s: float) -> None:
        """Let time pass and weigh the scores that fall due, until the trial is decided."""
        until_s = self.now_s + duration_s
        for flash in range(len(self._trial.onsets), len(self._flashes)):
            if self.selection or (due_s := self._flashes[flash].onset + self._lag_s) > until_s + 1e-9:
                break
            self.now_s = due_s
            self._weigh(flash)
        self.now_s = self.now_s if self.selection else until_s

    def wait_for_scores(self) -> None:
        """Let time pass until the last flash has its score."""
        self.wait(max(self._flashes[-1].onset + self._lag_s - self.now_s, 0.0))

    def finish(self) -> Selection:
        """Wait for the last scores, and decide."""
        self.wait_for_scores()
        self._accumulator.conclude()
        assert self.selection
        return self.selection

    def _weigh(self, flash: int) -> None:
        onsets_s = np.array([each.onset for each in self._flashes])
        attended = np.array([bool(each.marker and self._attended in each.marker.options) for each in self._flashes])
        epoch, onset = np.full((1, 1), self._source.score(onsets_s, attended, flash)), self._flashes[flash]
        self._trial.onsets.append(onset)
        self._trial.add(epoch, onset, self.now_s)
        score = float(self._decoder.score(self._trial.epochs(slice(-1, None)))[0])
        evidence = self._accumulator.take(Cut(self._trial, onset, epoch, self.now_s - onsets_s[0]), score)
        self.posterior = evidence.posterior if evidence else self.posterior
        if self._scheduler:
            known = score if math.isfinite(score) else None
            self._scheduler.take(Score(time=onset.time, score=known, trial=self._parameters.trial))
            if evidence:
                self._scheduler.take(evidence)
