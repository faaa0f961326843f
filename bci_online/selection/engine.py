"""The streaming decoder. Live runs, replay, offline decoding and simulation all drive this one object."""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import Protocol

import numpy as np

from bci_online.decoders.contract import Decoder, Preprocessing, TrainedDecoder, TrialEpochs
from bci_online.errors import ModelError
from bci_online.health.equipment import judge_tracker
from bci_online.health.model import judge_polarity
from bci_online.health.monitor import HealthMonitor
from bci_online.messages.events import DecisionParameters, DecoderEvent, ModelFit, Notice, Score, Selection, Stopping
from bci_online.messages.markers import Kind, Stimulus, TrialStart
from bci_online.messages.streams import Chunk
from bci_online.selection.accumulator import SLACK_S, EvidenceAccumulator
from bci_online.selection.consequence import idle_prior_after, thresholds
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.input_streams import InputStreams, Role
from bci_online.signals.montage import Montage
from bci_online.signals.polarity import PolarityWatch
from bci_online.signals.trials import Cut, OpenTrial, Step, TrialClosed

MOST_WAITING_TRIALS = 100
PLAIN = Preprocessing(low_hz=None, high_hz=10.0, rate_hz=40.0, stop_s=1.0, order=2)  # as long as any decoder's epoch


@dataclass(frozen=True)
class FittedDecoder:
    """The part of a model that decoding needs."""

    kind: Kind
    front_end: FrontEnd
    decoder: Decoder


class Adapter(Protocol):
    """Changes the engine's decoder between trials."""

    @property
    def fit(self) -> ModelFit | None:
        """The state of the decoder that was last handed out."""

    def decoder_for(self, parameters: DecisionParameters) -> TrainedDecoder:
        """The decoder for the whole of the trial that begins now."""

    def take(self, parameters: DecisionParameters, trial: TrialEpochs) -> None:
        """A trial has ended, and was not void. Its cue is not among what is passed."""

    def take_notices(self) -> list[str]:
        """The news since the last call."""


class Engine:
    """Takes chunks of streams, and returns the scores, evidence and selections that they make possible."""

    def __init__(self, inputs: InputStreams, stopping: Stopping | None = None) -> None:
        self.inputs = inputs
        self.on_trial_closed: Callable[[OpenTrial, str], None] = lambda *_: None  # with its phase
        self._stopping = stopping or Stopping()
        self._fitted: FittedDecoder | None = None
        self._adapter: Adapter | None = None
        self._fit: ModelFit | None = None
        self._parameters_by_trial: dict[int, DecisionParameters] = {}
        self._accumulator: EvidenceAccumulator | None = None
        self._last_idle: float | None = None
        self._last_decided = -math.inf
        self._last_stimulus = -math.inf
        self.health = HealthMonitor()
        self._gaze_seen: float | None = None
        self.use(None)

    def use(self, fitted: FittedDecoder | None, adapter: Adapter | None = None) -> None:
        """Decode the next trial with this model. Without one, trials are still watched for lost data and gaze."""
        self.inputs.cut_for(fitted.front_end if fitted else self._plain_front_end())
        self._fitted, self._adapter = fitted, adapter
        self._polarity = PolarityWatch()  # a new model may have been trained on today's polarity
        self.health.begin_model()
        self._follow_polarity()

    def set_parameters(self, parameters: DecisionParameters) -> None:
        self._parameters_by_trial[parameters.trial] = parameters
        self.inputs.take_key(parameters)
        while len(self._parameters_by_trial) > MOST_WAITING_TRIALS:
            del self._parameters_by_trial[next(iter(self._parameters_by_trial))]

    def feed(self, role: Role, chunk: Chunk) -> list[DecoderEvent]:
        return list(chain.from_iterable(self.feed_stepwise(role, chunk)))

    def feed_stepwise(self, role: Role, chunk: Chunk) -> Iterator[list[DecoderEvent]]:
        """The events of `feed` in groups, each as soon as it is known. Take them all before the next call."""
        for time, marker in self.inputs.markers(chunk) if role == "markers" else ():
            if isinstance(marker, Stimulus):
                self._last_stimulus = time
            elif isinstance(marker, TrialStart) and self.inputs.epocher:
                parameters = self._parameters_by_trial.get(marker.trial)
                self.inputs.epocher.max_seconds = (parameters.stopping if parameters else self._stopping).max_seconds
        return self._decide(self.inputs.feed(role, chunk))

    def finish(self) -> list[DecoderEvent]:
        """At the end of the data: every open trial gets its selection."""
        return list(chain.from_iterable(self._decide(self.inputs.epocher.finish()))) if self.inputs.epocher else []

    def _plain_front_end(self) -> FrontEnd:
        channels = tuple(Montage.of(self.inputs.streams["eeg"], self.inputs.rig).eeg)
        return FrontEnd(PLAIN, channels, fitted_on=channels)

    def _parameters(self, trial: OpenTrial) -> DecisionParameters:
        """Another program's trials come without one, and get the rule for letters."""
        if parameters := self._parameters_by_trial.get(trial.start.trial):
            return parameters
        idle_prior = idle_prior_after(self._last_idle, trial.time - self._last_decided)
        letters = thresholds(["reversible"] * len(trial.start.options), idle_prior)
        return DecisionParameters(trial=trial.start.trial, stopping=self._stopping, thresholds=letters)

    def _decide(self, steps: Iterable[Step]) -> Iterator[list[DecoderEvent]]:
        self._judge_signal()
        for step in steps:
            events, fitted = self._step(step, self._fitted), self._fitted
            selection = self._judge_step(step, events) if fitted else None
            yield [*self._notices(), *events]
            # That scores the trial twice more, so its selection does not wait for it.
            if fitted and selection and step.trial is not None and selection.reason in (None, "idle", "unsure"):
                self._polarity.judge_trial(step.trial.epochs(), fitted.decoder, selection.option is not None)
                self._follow_polarity()
        yield self._notices()

    def _notices(self) -> list[DecoderEvent]:
        return [Notice(text=text) for text in (*self.inputs.take_notices(), *self.health.take_news())]

    def _judge_signal(self) -> None:
        inputs = self.inputs
        if inputs.epocher and (seconds := inputs.epocher.history.take_seconds()):
            self.health.take_seconds(seconds)
            now = seconds[-1].time
            if self._gaze_seen is None or self._gaze_seen > now or inputs.gaze.median(now - 1.5, now - 0.5):
                self._gaze_seen = now
            self.health.set("tracker", judge_tracker(inputs.rig, "gaze" in inputs.streams, now - self._gaze_seen))

    def _judge_step(self, step: Step, events: list[DecoderEvent]) -> Selection | None:
        for event in events:
            if isinstance(event, Score) and isinstance(step, Cut):
                self.health.take_epoch(event.score is not None, is_missing=step.epoch is None)
                if step.trial is None and step.onset.marker and event.score is not None:
                    self._polarity.judge_flash(event.score, step.onset.marker.attended)
                    self._follow_polarity()
            elif isinstance(event, Selection):
                self.health.take_selection(event)
                return event
        return None

    def _follow_polarity(self) -> None:
        self.health.set("polarity", judge_polarity(self._polarity.sign < 0, self._polarity.is_suspected))
        if self.inputs.epocher:
            self.inputs.epocher.history.polarity = self._polarity.sign

    def _step(self, step: Step, fitted: FittedDecoder | None) -> list[DecoderEvent]:
        accumulator = None if step.trial is None else self._accumulator_of(step.trial, fitted)
        decoder = accumulator.decoder if accumulator else fitted.decoder if fitted else None
        events: list[DecoderEvent] = (
            [Notice(text=text) for text in self._adapter.take_notices()] if self._adapter else []
        )
        score = math.nan
        if isinstance(step, Cut) and fitted and decoder:
            score = self._score(step, fitted.kind, decoder)
            if step.onset.marker is not None:
                number, known = step.onset.marker.trial, score if math.isfinite(score) else None
                events.append(Score(time=step.onset.time, score=known, trial=number, gaze_deg=step.onset.gaze_deg))
        if accumulator and accumulator.selection is None:
            events += self._accumulate(accumulator, step, score, fitted)
        if accumulator and fitted and isinstance(step, TrialClosed) and (epochs := _sound_epochs(accumulator)):
            cut = fitted.front_end.preprocessing
            self.health.take_trial(accumulator.parameters, epochs, cut.start_s, cut.rate_hz)
            if self._adapter:
                self._adapter.take(accumulator.parameters, epochs)
        if accumulator and isinstance(step, TrialClosed):
            self.on_trial_closed(step.trial, accumulator.parameters.phase)
        return events

    def _accumulate(
        self, accumulator: EvidenceAccumulator, step: Step, score: float, fitted: FittedDecoder | None
    ) -> list[DecoderEvent]:
        events: list[DecoderEvent | None] = []
        try:
            if fitted and (kind := accumulator.trial.start.kind) != fitted.kind:
                raise ModelError(f"The model is for {fitted.kind} trials, and this one is {kind}. Train one for it.")
            if isinstance(step, TrialClosed):
                accumulator.conclude()
            else:
                accumulator.watch_gaze(step, self.inputs.gaze, self._last_stimulus)
                events.append(accumulator.take(step, score))
        except ModelError as error:
            events.append(Notice(text=str(error)))
            accumulator.abstain("wrong_model")
        self._doubt_signal(accumulator)
        if (selection := accumulator.selection) and selection.idle is not None:
            self._last_idle, self._last_decided = selection.idle, accumulator.trial.time + selection.seconds
        events.append(selection.model_copy(update={"fit": self._fit}) if selection else None)
        return [event for event in events if event is not None]

    def _doubt_signal(self, accumulator: EvidenceAccumulator) -> None:
        """Noise must pass neither for a person who attends nothing, nor for a response."""
        if (selection := accumulator.selection) is None:
            return
        has_selected = selection.option is not None and accumulator.parameters.stopping.stop == "dynamic"
        is_doubted = has_selected or selection.reason in ("idle", "unsure")
        if is_doubted and self.health.is_useless(accumulator.trial.time, selection.seconds, only_swamped=has_selected):
            accumulator.selection = Selection(
                trial=selection.trial, option=None, reason="no_data", seconds=selection.seconds
            )

    def _accumulator_of(self, trial: OpenTrial, fitted: FittedDecoder | None) -> EvidenceAccumulator:
        if self._accumulator is None or self._accumulator.trial is not trial:
            parameters, adapter = self._parameters(trial), self._adapter
            decoder = adapter.decoder_for(parameters) if adapter else fitted.decoder if fitted else None
            self._accumulator = EvidenceAccumulator(trial, parameters, decoder)
            fit = adapter.fit if adapter else None
            self._fit = fit and fit.model_copy(update={"state": self.health.fit_state(fit.state)})
        return self._accumulator

    def _score(self, cut: Cut, kind: Kind, decoder: TrainedDecoder) -> float:
        trial = cut.trial
        if cut.epoch is None or (trial.start.kind if trial is not None else "erp") != kind:
            return math.nan
        if kind == "cvep":
            return 0.0
        if trial is not None and not trial.void:
            return float(decoder.score(trial.epochs(slice(-1, None)))[0])
        design = np.zeros((1, 1)) if kind == "erp" else np.array([[1.0, -1.0]])
        alone = TrialEpochs(kind, cut.epoch[None], design, np.full(1, np.nan), np.zeros(1))
        return float(decoder.score(alone)[0])


def _sound_epochs(accumulator: EvidenceAccumulator) -> TrialEpochs | None:
    """What could be used of a closed trial, including the epochs after its selection; None if it was void."""
    trial, selection = accumulator.trial, accumulator.selection
    if trial.void or selection is None or selection.reason not in (None, "idle", "unsure"):
        return None
    limit_s = accumulator.parameters.stopping.max_seconds or math.inf
    return trial.epochs(slice(np.searchsorted(trial.epochs().end_s, limit_s + SLACK_S)))
