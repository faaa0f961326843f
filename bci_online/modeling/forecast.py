"""Forecasts a person's spelling speed from their held-out scores, with the product's own speller and decision rule."""

from collections.abc import Sequence
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import Any, Self

import numpy as np

from bci_online.conversation.alphabet import one_level_symbols
from bci_online.conversation.intent import is_written, right_options
from bci_online.conversation.prediction import Predictor
from bci_online.conversation.speller import LEADS_ON, Speller
from bci_online.decoders.classifier import EpochClassifier
from bci_online.decoders.contract import CrossValidation, Example, Floats, TrainedDecoder, TrialEpochs
from bci_online.decoders.flash_decoder import FlashDecoder
from bci_online.errors import ModelError, SettingsError
from bci_online.language import LanguageModel
from bci_online.messages.display import Choice, Plan, View
from bci_online.messages.events import DecisionParameters, Selection
from bci_online.messages.forecast import Forecast
from bci_online.modeling.score_source import ScoredRun, ScoreSource
from bci_online.modeling.score_tracking import TrackedDecoder
from bci_online.modeling.scored_trial import ScoredTrial
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.order import flash_order
from bci_online.protocol.schema import Protocol
from bci_online.selection.consequence import consequence_of, idle_prior_after, thresholds

LEAST_CHARACTERS = 200  # a shorter text is spelled several times, or luck would decide
AMPLE_S = 1800.0  # of spelling, after which it is not repeated any more
LEAST_ATTENDED = 10  # flashes in each half of the recording
TRIALS_PER_CHARACTER = 12
MOST_FRUITLESS_TRIALS = 8  # in a row; then the person is taken to give up
CALIBRATION_TRIALS, CALIBRATION_FLASHES = 30, [10] * 6
DELIVERY_S = 0.05  # from an epoch's last sample to its score


@dataclass
class ScoredPerson:
    """A stand-in for a person: their scores, and a decoder that was calibrated on other flashes of theirs.

    lag_s: from a flash to its score.
    """

    source: ScoreSource
    decoder: TrainedDecoder
    lag_s: float

    def follow(self, trial: TrialEpochs, prior: Sequence[float] | None) -> None:
        """Track the scores of a finished trial, if the decoder is one that does."""
        if isinstance(self.decoder, TrackedDecoder):
            shares = np.array(prior or np.ones(trial.design.shape[1]))
            self.decoder = self.decoder.after(trial, self.decoder.score(trial), shares / shares.sum())


@dataclass
class Tally:
    """What has been spelled so far. `symbols` counts whole symbols, words and corrections."""

    seconds: float = 0.0
    correct_characters: int = 0
    symbols: int = 0
    right_symbols: int = 0


def require_forecastable(protocol: Protocol) -> None:
    """Raise SettingsError unless the protocol spells with flashes."""
    if not (protocol.paradigm.spells and protocol.paradigm.kind == "erp"):
        raise SettingsError(f"{protocol.name} does not spell with flashes, so it has no forecast. Try center or rsvp.")


def scored_people(
    examples: Sequence[Example],
    validation: CrossValidation,
    epoch_end_s: float,
    soa_s: float,
    seed: int = 0,
    tracks: bool = False,
) -> list[ScoredPerson]:
    """Two stand-ins. Each draws from every second trial, and is calibrated on the others at the pace of `soa_s`.

    With `tracks`, their decoders follow the scores' size in use. What learning would add to the filter is left out.
    """
    runs = [
        ScoredRun(example.trial.end_s, scores, example.trial.design[:, example.target] > 0)
        for example, scores in zip(examples, validation.scores, strict=False)
        if len(scores) > 1
    ]
    halves, rng = (runs[0::2], runs[1::2]), np.random.default_rng([seed, 20])
    if min(sum(np.isfinite(run.scores[run.attended]).sum() for run in half) for half in halves) < LEAST_ATTENDED:
        raise ModelError(
            f"A forecast needs the scores of at least {2 * LEAST_ATTENDED} attended flashes, from several trials. "
            "Use a longer calibration."
        )
    sources = [ScoreSource(half, rng) for half in halves]
    return [
        ScoredPerson(drawn, _calibrated(other, soa_s, tracks, rng), epoch_end_s + DELIVERY_S)
        for drawn, other in (sources, sources[::-1])
    ]


class Forecaster:
    """Spells texts in one protocol for someone who always attends, and corrects every mistake."""

    def __init__(self, protocol: Protocol, language: LanguageModel, seed: int = 0) -> None:
        require_forecastable(protocol)
        self._protocol, self._language, self._seed = protocol, language, seed
        free = next((phase for phase in protocol.phases.values() if phase.task == "free"), None)
        self._paradigm, self._display = protocol.paradigm_in(free) if free else protocol.paradigm, Display()
        self._trials = 0

    def forecast(
        self, people: Sequence[ScoredPerson], texts: Sequence[str], least_characters: int = LEAST_CHARACTERS
    ) -> Forecast:
        """The speed and accuracy over these texts, which the people take in turns. Pauses and corrections count."""
        tally, characters, turn = Tally(), 0, 0
        while turn < max(len(texts), len(people)) or (characters < least_characters and tally.seconds < AMPLE_S):
            repeat, at = divmod(turn, len(texts))
            self._spell(people[(repeat + at) % len(people)], texts[at], tally)
            characters, turn = characters + len(texts[at]), turn + 1
        return Forecast(
            protocol=self._protocol.name,
            correct_per_minute=round(60 * tally.correct_characters / tally.seconds, 2),
            accuracy=round(tally.right_symbols / max(tally.symbols, 1), 3),
        )

    def play(self, trial: ScoredTrial, plan: Plan) -> Selection:
        """Show one trial until it is decided."""
        return trial.play(plan, self._display.refresh_hz)

    def _spell(self, person: ScoredPerson, text: str, tally: Tally) -> None:
        speller = Speller(self._protocol.speller, one_level_symbols(self._paradigm))
        last: tuple[Choice | None, float | None] = None, None
        is_right, fruitless = True, 0
        for _ in range(TRIALS_PER_CHARACTER * (len(text) + 1)):
            if is_written(speller.text, text) or fruitless == MOST_FRUITLESS_TRIALS:
                break
            view, plan, parameters = self._next_trial(speller, *last)
            right = right_options(view, text)
            trial = ScoredTrial(person.source, person.decoder, person.lag_s, parameters, right[0] if right else None)
            selection = self.play(trial, plan)
            person.follow(trial.epochs, parameters.prior)
            tally.seconds += trial.now_s + self._paradigm.feedback_s
            choice = None if selection.option is None else view.choices[selection.option]
            last, fruitless = (choice, selection.idle), 0 if choice else fruitless + 1
            if choice is None:
                speller.miss(view.choices, selection.wanted)
                continue
            speller.select(choice, selection.confidence, view.choices)
            is_right &= selection.option in right
            if choice.action not in LEADS_ON:
                tally.symbols, tally.right_symbols, is_right = tally.symbols + 1, tally.right_symbols + is_right, True
        blocks = SequenceMatcher(None, speller.text.rstrip(), text, autojunk=False).get_matching_blocks()
        tally.correct_characters += sum(block.size for block in blocks)

    def _next_trial(
        self, speller: Speller, last: Choice | None, idle: float | None
    ) -> tuple[View, Plan, DecisionParameters]:
        self._trials += 1
        choices, prior = Predictor(speller, self._language).offer()
        view = View(
            choices=choices,
            text=speller.text,
            continues=last is not None and last.action in LEADS_ON,
            follows_word=last is not None and last.is_word,
        )
        plan = self._paradigm.plan(Trial(self._trials, view, self._seed, prior=prior), self._display)
        consequences = [consequence_of(each, is_spoken=bool(speller.speech(each))) for each in choices]
        parameters = DecisionParameters(
            trial=self._trials,
            stopping=self._protocol.decision.stopping(),
            prior=prior,
            thresholds=thresholds(consequences, idle_prior_after(idle, self._paradigm.feedback_s), bool(plan.stream)),
        )
        return view, plan, parameters


class _KnownScores(EpochClassifier):
    """Takes epochs of one sample that are scores already, so that a decoder only calibrates them."""

    def fit(self, X: Any, y: Any) -> Self:
        return self

    def score_epochs(self, X: Any) -> Floats:
        return np.asarray(X)[:, 0, 0]


def _calibrated(source: ScoreSource, soa_s: float, tracks: bool, rng: np.random.Generator) -> TrainedDecoder:
    examples = []
    for _ in range(CALIBRATION_TRIALS):
        design = np.eye(len(CALIBRATION_FLASHES))[flash_order(CALIBRATION_FLASHES, rng)]
        onsets_s: Floats = soa_s * np.arange(len(design), dtype=np.float64)
        scores = np.array([source.score(onsets_s, design[:, 0] > 0, flash) for flash in range(len(design))])
        examples.append(Example(TrialEpochs("erp", scores[:, None, None], design, onsets_s * np.nan, onsets_s), 0))
    decoder = FlashDecoder([("known scores", _KnownScores())], clip=True, measure_overlap=True)
    decoder.fit(examples)
    return TrackedDecoder.of(decoder) if tracks else decoder
