"""Follows the engine's results, so that no run of failures and no swapped polarity passes in silence."""

import math
from collections.abc import Iterator

from bci_online.decoders.contract import Decoder
from bci_online.messages.events import DecoderEvent, Notice, Score, Selection
from bci_online.selection.diagnosis import Diagnosis
from bci_online.selection.polarity import PolarityWatch
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.input_streams import InputStreams
from bci_online.signals.trials import Cut, Step


class FaultMonitor:
    """Adds notices to the events of each step, and turns the EEG over where its polarity is proved to be swapped."""

    def __init__(self, inputs: InputStreams) -> None:
        self._inputs = inputs
        self._model: tuple[FrontEnd, Decoder] | None = None
        self._diagnosis, self._polarity = Diagnosis(), PolarityWatch()

    def use(self, front_end: FrontEnd | None, decoder: Decoder | None) -> None:
        """A new model may have been trained on today's polarity, so that is judged afresh."""
        self._model = (front_end, decoder) if front_end and decoder else None
        self._polarity = PolarityWatch()
        self._set_polarity()

    def with_reasons(self, step: Step, events: list[DecoderEvent]) -> Iterator[list[DecoderEvent]]:
        """The step's events, after the notices that explain them.

        A trial's polarity is judged last: that scores it twice more, and its selection need not wait.
        """
        if self._model is None:
            yield events
            return
        front_end, decoder = self._model
        texts: list[str] = []
        selection = None
        for event in events:
            if isinstance(event, Score) and isinstance(step, Cut):
                texts += self._diagnosis.of_epoch(step, event.score is not None, front_end)
                if step.trial is None and step.onset.marker:
                    score = math.nan if event.score is None else event.score
                    texts += self._polarity.judge_flash(score, step.onset.marker.attended)
            elif isinstance(event, Selection) and step.trial is not None:
                texts += self._diagnosis.of_selection(event)
                selection = event
        yield [*(Notice(text=text) for text in texts), *events]
        if selection and step.trial is not None and selection.reason in (None, "idle", "unsure"):
            texts = self._polarity.judge_trial(step.trial.epochs(), decoder, selection.option is not None)
            self._set_polarity()
            yield [Notice(text=text) for text in texts]

    def _set_polarity(self) -> None:
        if self._inputs.epocher:
            self._inputs.epocher.history.polarity = self._polarity.sign
