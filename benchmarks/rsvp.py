"""The adaptive stream against `center`: simulated, forecast from real EEG, and the cost of its choices.

The texts are the even lines of the everyday sentences in BCI_ONLINE_TEST_DATA. Settings were chosen on the odd ones.
"""

import argparse
import os
import re
import string
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from scipy import stats

from bci_online import load_protocol, load_rig, simulate
from bci_online.decoders.catalogue import build_decoder
from bci_online.decoders.contract import Example
from bci_online.messages.display import Plan, View
from bci_online.messages.events import DecisionParameters, Evidence, Selection
from bci_online.messages.forecast import Forecast
from bci_online.messages.markers import Stimulus
from bci_online.modeling.forecast import Forecaster
from bci_online.modeling.scored_trial import ScoredTrial
from bci_online.modeling.training import fit_recordings
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.selection.consequence import consequence_of, idle_prior_after, thresholds
from bci_online.session.context import language_of
from bci_online.session.forecasting import Fit, forecast_recording, people_of
from bci_online.session.summary import Summary
from bci_online.spelling.alphabet import SYMBOLS
from bci_online.spelling.intent import is_written, right_options
from bci_online.spelling.prediction import Predictor
from bci_online.spelling.speller import Speller
from benchmarks.simulated_runs import NO_TRACKER, options, print_table, share, total

SPELLERS = ("rsvp", "center")
PEOPLE = ("matrix-bci2000", "matrix-guger7", "matrix-guger8", "matrix-guger10", "oddball-gtec1", "oddball-gtec3")
SENTENCES_IN_A_VISIT, SENTENCES_IN_A_FORECAST = 3, 24
FORECAST_VISITS = 3
LAPSES_OF_A_PERSON = 84
# Written for this benchmark.
FOREIGN = {
    "de": "MIR IST KALT. BITTE MACH DAS FENSTER ZU. WANN KOMMT MEINE TOCHTER. DAS WAR SCHÖN.",
    "fr": "IL FAIT FROID ICI. FERME LA FENÊTRE. QUAND VIENT MA FILLE. JE SUIS FATIGUÉ.",
    "nl": "IK HEB HET KOUD. DOE HET RAAM DICHT. WANNEER KOMT MIJN DOCHTER. DAT WAS LEUK.",
}


class FixedInquiries(Forecaster):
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


def shared() -> Path:
    return Path(os.environ["BCI_ONLINE_TEST_DATA"])


def sentences() -> list[str]:
    """In capitals, without apostrophes, and with a full stop for ? and !. Those with other signs are left out."""
    lines = (shared() / "sentences" / "everyday-en.txt").read_text("utf-8").upper().replace("'", "").splitlines()[1::2]
    plain = (re.sub(r" *([.,])[., ]*", r"\1 ", re.sub("[?!]", ".", " ".join(line.split()))).strip() for line in lines)
    return [each for each in plain if re.fullmatch("[A-Z][A-Z ,.]*", each)]


def visit_text(seed: int) -> str:
    every = sentences()
    own = [every[(SENTENCES_IN_A_VISIT * seed + at) % len(every)] for at in range(SENTENCES_IN_A_VISIT)]
    return " ".join(f"{each.rstrip('.,')}." for each in own)


def random_letters(seed: int) -> str:
    return "".join(np.random.default_rng(seed).choice(list(string.ascii_uppercase), 15))


def rig_of(person: str) -> Rig:
    settings = load_rig(person).model_dump() if person == "imperfect" else {"virtual": {"strength": person}}
    return Rig.model_validate(settings | NO_TRACKER)


def visits(protocol: Protocol, person: str, texts: dict[int, str]) -> Iterator[tuple[Path, Summary]]:
    """A first visit with free spelling for each seed. Its folder lasts until the next is asked for."""
    for seed, text in texts.items():
        with tempfile.TemporaryDirectory() as folder:
            yield Path(folder), simulate(protocol, folder, seed=seed, text=text, rig=rig_of(person))


def in_words(done: Sequence[Summary]) -> str:
    speed = share(total(done, "correct"), total(done, "minutes"))
    return f"{speed:.1f}, {share(total(done, 'right'), total(done, 'scored')):.1%}"


def speed(chosen: argparse.Namespace, person: str) -> None:
    """The first few visits are also forecast from their recordings."""
    texts, rows = {seed: visit_text(seed) for seed in chosen.seeds}, []
    for name in SPELLERS:
        protocol, done, forecasts = load_protocol(name), [], []
        for folder, summary in visits(protocol, person, texts):
            done.append(summary)
            if len(done) <= FORECAST_VISITS and person != "imperfect":
                (found,) = forecast_recording(folder / "recording-001.xdf", [protocol], texts[summary.seed])
                forecasts.append(found.correct_per_minute)
        rows.append([person, name, in_words(done), *_against(forecasts, done[:FORECAST_VISITS])])
    header = ["Participant", "Speller", "Achieved", "Mean forecast, mean achieved", "Within 20 %"]
    print_table("Correct characters a minute, and right symbols", header, rows)


def _against(forecasts: Sequence[float], done: Sequence[Summary]) -> list[str]:
    if not forecasts:
        return ["", ""]
    achieved = np.array([each.correct_per_minute for each in done])
    near = (abs(np.array(forecasts) - achieved) <= 0.2 * achieved).sum()
    return [f"{np.mean(forecasts):.1f}, {achieved.mean():.1f}", f"{near} of {len(done)}"]


def other_texts(chosen: argparse.Namespace) -> None:
    kinds = {"random letters": ("en", {seed: random_letters(seed) for seed in chosen.seeds})}
    kinds |= {language: (language, dict.fromkeys(chosen.seeds, text)) for language, text in FOREIGN.items()}
    rows = []
    for title, (language, texts) in kinds.items():
        protocol = load_protocol("rsvp").changed({"speller": {"language": language}})
        rows.append([title, in_words([each for _, each in visits(protocol, "typical", texts)])])
    print_table("Correct characters a minute, and right symbols", ["Text", "rsvp"], rows)


def forecast_of(fit: Fit, protocol: Protocol, texts: Sequence[str], kind: type[Forecaster] = Forecaster) -> Forecast:
    return kind(protocol, language_of(protocol)).forecast(people_of(fit, protocol), texts, 0)


def with_shuffled_labels(fit: Fit) -> Fit:
    model, _, examples = fit
    rng = np.random.default_rng(0)
    shuffled = [
        Example(replace(each.trial, design=rng.permutation(each.trial.design)), each.target) for each in examples
    ]
    return model, build_decoder(model.decoder_name).fit(shuffled), shuffled


def real_eeg(_: argparse.Namespace) -> None:
    rsvp, center = map(load_protocol, SPELLERS)
    letters, texts = rsvp.changed({"speller": {"completion": False}}), sentences()[:SENTENCES_IN_A_FORECAST]
    print("\nForecast from real EEG: correct characters a minute, and right symbols\n")
    print("| Person | rsvp | center | Fixed inquiries | rsvp, labels shuffled |\n|---|---|---|---|---|")
    speeds = []
    for person in PEOPLE:
        fit = fit_recordings([shared() / "recordings" / f"{person}-train.xdf"])
        found = [forecast_of(fit, rsvp, texts), forecast_of(fit, center, texts)]
        found += [
            forecast_of(fit, letters, texts, FixedInquiries),
            forecast_of(with_shuffled_labels(fit), rsvp, [" ".join(texts[:9])]),
        ]
        speeds.append([each.correct_per_minute for each in found])
        print(f"| {person} | {' | '.join(f'{each.correct_per_minute:.1f}, {each.accuracy:.1%}' for each in found)} |")
    print(f"| Mean | {' | '.join(f'{each:.1f}' for each in np.mean(speeds, axis=0))} |")


def lapses(_: argparse.Namespace) -> None:
    """Trials in which nothing is attended, each just after a selection, when the rule is least on its guard."""
    protocol, false, seconds = load_protocol("rsvp"), [], []
    language, texts = language_of(protocol), sentences()
    for at, person in enumerate(PEOPLE):
        stand_ins = people_of(fit_recordings([shared() / "recordings" / f"{person}-train.xdf"]), protocol)
        for number in range(at * LAPSES_OF_A_PERSON, (at + 1) * LAPSES_OF_A_PERSON):
            speller, stand_in = Speller(protocol.speller, SYMBOLS), stand_ins[number % 2]
            speller.text = texts[number % len(texts)][: number % 12]
            choices, prior = Predictor(speller, language).offer()
            plan = protocol.paradigm.plan(Trial(number, View(choices=choices), prior=prior), Display())
            rule = thresholds(map(consequence_of, choices), idle_prior_after(0.0, 0.0))
            parameters = DecisionParameters(
                trial=number, stopping=protocol.decision.stopping(), prior=prior, thresholds=rule
            )
            trial = ScoredTrial(stand_in.source, stand_in.decoder, stand_in.lag_s, parameters, attended=None)
            option = trial.play(plan, Display().refresh_hz).option
            false += [] if option is None else [consequence_of(choices[option])]
            seconds.append(trial.now_s)
    for kind in ("reversible", "final"):
        low, high = stats.binomtest(false.count(kind), len(seconds)).proportion_ci()
        print(f"{false.count(kind)} of {len(seconds)} lapses select something {kind} ({low:.1%} to {high:.1%}).")
    print(f"A lapse lasts {np.median(seconds):.0f} s in the median. The scores are drawn from real EEG.")


def costs(_: argparse.Namespace) -> None:
    protocol, rng, priors_s, flashes_s = load_protocol("rsvp"), np.random.default_rng(0), [], []
    language = language_of(protocol)
    for text in sentences()[:SENTENCES_IN_A_FORECAST]:
        speller = Speller(protocol.speller, SYMBOLS)
        while not is_written(speller.text, text):
            began = time.process_time()
            choices, prior = Predictor(speller, language).offer()
            priors_s.append(time.process_time() - began)
            view = View(choices=choices, text=speller.text)
            stream = protocol.paradigm.plan(Trial(0, view, prior=prior), Display()).stream
            assert stream
            scheduler = FlashScheduler(stream, 0, prior)
            evidence = Evidence(trial=0, posterior=tuple(rng.dirichlet(np.ones(len(choices)))), idle=0, seconds=0)
            shown = scheduler.next_flashes(rng.integers(1, 150))
            began = time.process_time()
            scheduler.take_shown(shown)
            scheduler.take(evidence)
            scheduler.extension()
            flashes_s.append(time.process_time() - began)
            speller.select(choices[right_options(view, text)[0]], among=choices)
    for title, times_s in (("A new prior", priors_s), ("The next flashes", flashes_s)):
        print(f"{title}: {1e3 * np.percentile(times_s, 99):.2f} ms of CPU at the 99th percentile of {len(times_s)}")


PARTS = {person: partial(speed, person=person) for person in ("typical", "weak", "strong", "imperfect")} | {
    each.__name__: each for each in (other_texts, real_eeg, lapses, costs)
}

if __name__ == "__main__":
    arguments = options(__doc__, list(PARTS))
    for part in arguments.parts:
        PARTS[part](arguments)
