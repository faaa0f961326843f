"""The forecast of spelling speed: from real EEG, and against what virtual participants then achieve."""

import random
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from bci_online import load_protocol
from bci_online.conversation.intent import wish_of
from bci_online.decoders.catalogue import build_decoder
from bci_online.decoders.contract import Example
from bci_online.messages.display import Intent, Plan, View
from bci_online.messages.events import DecisionParameters, Selection
from bci_online.messages.forecast import Forecast
from bci_online.messages.markers import Stimulus
from bci_online.modeling.stand_in import ScoredPerson, ScoredTrial
from bci_online.modeling.training import fit_recordings
from bci_online.protocol.schema import Protocol
from bci_online.session.forecast import Fit, ScoredStage, forecast, forecast_recording, people_of, spell
from bci_online.session.words import language_of
from benchmarks.simulated_runs import STRENGTHS, SimulatedRun, simulate_into
from benchmarks.tables import Table, simulated, with_interval
from benchmarks.texts import sentences, shared, visit_text

PEOPLE = ("matrix-bci2000", "matrix-guger7", "matrix-guger8", "matrix-guger10", "oddball-gtec1", "oddball-gtec3")
LAPSES_OF_A_STAND_IN = 42


class FixedInquiries(ScoredStage):
    """The ten likeliest symbols in a random order, then a wait for their scores, as in the RSVP Keyboard.

    It is given no pause between inquiries beyond that wait, and may stop within one.
    """

    def play(self, trial: ScoredTrial, plan: Plan) -> Selection:
        rng = np.random.default_rng(plan.trial)
        trial.wait(1.0)
        while trial.selection is None and trial.now_s < 41:
            for option in rng.permutation(np.argsort(trial.posterior or ())[-10:]):
                trial.flash(Stimulus(options=(option,)))
                trial.wait(0.2)
            trial.wait_for_scores()
        return trial.finish()


class Lapsing(ScoredStage):
    """The stand-in attends nothing after every few selections in a row. `lapses` says of each whether it selected."""

    def __init__(self, person: ScoredPerson, wish: str, selections_between: int, tracks: bool) -> None:
        super().__init__(person, wish)
        self.lapses: list[bool] = []
        self._between, self._tracks, self._in_a_row = selections_between, tracks, 0

    def attend(self, view: View) -> Intent:
        return Intent(option=None, is_lapse=True) if self._in_a_row == self._between else super().attend(view)

    def run_trial(self, plan: Plan, view: View, parameters: DecisionParameters) -> Selection:
        decoder, selection = self.person.decoder, super().run_trial(plan, view, parameters)
        self.person.decoder = self.person.decoder if self._tracks else decoder
        has_selected, is_lapse = selection.option is not None, self.intent().is_lapse
        self.lapses += [has_selected] * is_lapse
        self._in_a_row = self._in_a_row + 1 if has_selected and not is_lapse else 0
        return selection


def forecast_of(fit: Fit, protocol: Protocol, texts: Sequence[str], kind: type[ScoredStage] = ScoredStage) -> Forecast:
    return forecast(protocol, language_of(protocol), people_of(fit, protocol), texts, stage=kind)


def with_shuffled_labels(fit: Fit) -> Fit:
    model, _, examples = fit
    rng = np.random.default_rng(0)
    shuffled = [
        Example(replace(each.trial, design=rng.permutation(each.trial.design)), each.target) for each in examples
    ]
    return model, build_decoder(model.decoder_name).fit(shuffled), shuffled


def from_real_eeg() -> list[Table]:
    """The held-out sentences are dealt out among the people."""
    rsvp, center = map(load_protocol, ("rsvp", "center"))
    letters = rsvp.changed({"speller": {"completion": False}})
    fits = [fit_recordings([shared() / "recordings" / f"{person}-train.xdf"]) for person in PEOPLE]
    tasks = [(fit, sentences()[at :: len(fits)]) for at, fit in enumerate(fits)]
    found = {
        "`rsvp`": [forecast_of(fit, rsvp, texts) for fit, texts in tasks],
        "`center`": [forecast_of(fit, center, texts) for fit, texts in tasks],
        "Fixed inquiries of the ten likeliest letters": [
            forecast_of(fit, letters, texts, FixedInquiries) for fit, texts in tasks
        ],
        "`rsvp` with shuffled labels": [
            forecast_of(with_shuffled_labels(fit), rsvp, [" ".join(texts[:9])]) for fit, texts in tasks
        ],
    }
    rows = []
    for title, forecasts in found.items():
        speeds = [each.correct_per_minute for each in forecasts]
        rows.append([title, f"{np.mean(speeds):.1f}", f"{min(speeds):.1f}–{max(speeds):.1f}"])
    return [Table([f"Forecast from real EEG, {len(PEOPLE)} people", "Mean", "Range"], rows)]


def against_simulation(seeds: range) -> list[Table]:
    """The forecast of `rsvp` as a share of the speed achieved. The console's rests on the short calibration alone."""
    protocol, rows = load_protocol("rsvp"), []
    for strength in STRENGTHS:
        ratios = []
        for seed in seeds:
            run = SimulatedRun("rsvp", seed, None, {"strength": strength}, text=visit_text(seed))
            with tempfile.TemporaryDirectory() as folder:
                achieved, path = simulate_into(Path(folder), run).correct_per_minute, Path(folder, "recording-001.xdf")
                (whole,) = forecast_recording(path, [protocol], run.text)
                early = forecast_of(fit_recordings([path]), protocol, [run.text])
            ratios.append([each.correct_per_minute / achieved for each in (whole, early)])
        rows.append(
            [strength.capitalize(), *(", ".join(f"{each:.0%}" for each in own) for own in np.transpose(ratios))]
        )
    return [Table([simulated(seeds), "From the whole visit", "From its calibration"], rows)]


def lapses() -> list[Table]:
    """Lapses in `rsvp`. Each follows a selection, when the rule is least on its guard."""
    protocol, rows = load_protocol("rsvp"), []
    fits = [fit_recordings([shared() / "recordings" / f"{person}-train.xdf"]) for person in PEOPLE]
    for title, tracks in (("Straight after calibration", False), ("Every third trial of a visit", True)):
        stand_ins = [stand_in for fit in fits for stand_in in people_of(fit, protocol)]
        ends = [end for each in enumerate(stand_ins) for end in _lapses_of(*each, protocol, tracks)]
        rows.append([title, with_interval(sum(ends), len(ends))])
    return [Table(["Scores drawn from real EEG", "Lapses that select"], rows)]


def _lapses_of(seed: int, person: ScoredPerson, protocol: Protocol, tracks: bool) -> list[bool]:
    """Whether each lapse selects. Without `tracks`, the decoder stays as it was calibrated."""
    language, rng, lapses = language_of(protocol), random.Random(seed), list[bool]()
    for turn, text in enumerate(rng.sample(sentences(), LAPSES_OF_A_STAND_IN)):
        spell(protocol, language, stage := Lapsing(person, wish_of(protocol, text), 1 + tracks, tracks), turn)
        if len(lapses := lapses + stage.lapses) >= LAPSES_OF_A_STAND_IN:
            break
    return lapses[:LAPSES_OF_A_STAND_IN]
