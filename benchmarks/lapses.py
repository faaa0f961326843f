"""Lapses of attention with virtual participants: false selections, questions in a speller, sleep and waking."""

import argparse
import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import stats

from bci_online.protocol.loading import load_protocol
from bci_online.selection.consequence import consequence_of
from bci_online.session.entries import TrialDone
from benchmarks.simulated_runs import NO_TRACKER, SENTENCES, SimulatedRun, options, print_table, share, trials_of

STRENGTHS = ("weak", "typical", "strong")
SPELLERS = ("rsvp", "center", "hex-o-spell", "cake", "motion-center", "motion-cake-covert", "motion-cake-overt")
TRIALS_BY_LAPSE_SHARE = {0.1: 60, 0.4: 60}
TRIALS_IN_AN_HOUR = 130
NEVER_SLEEPS = {"speller": {"sleep_after": 1000}}


def lapses(chosen: argparse.Namespace) -> None:
    """Spellers do not sleep here, so that sleep does not help. They take turns, a seed each."""
    rows = []
    for title, names in (("Spellers", SPELLERS), ("`cvep-ring`", ["cvep-ring"]), ("`yes-no`", ["yes-no"])):
        for lapse_share, count in TRIALS_BY_LAPSE_SHARE.items():
            runs = {
                strength: [
                    _lapsing(names[seed % len(names)], seed, count, {"strength": strength, "lapse_share": lapse_share})
                    for seed in chosen.seeds
                ]
                for strength in STRENGTHS
            }
            done = {strength: _flat(trials_of(each, chosen)) for strength, each in runs.items()}
            lapsed = [trial for each in done.values() for trial in each if trial.intent.is_lapse]
            false = [consequence_of(trial.choice) for trial in lapsed if trial.choice]
            rates = [_with_interval(false.count(each), len(lapsed)) for each in ("reversible", "final")]
            rows.append([title, f"{lapse_share}", *rates, " / ".join(f"{_right(each):.0%}" for each in done.values())])
    header = ["", "Lapse share", "A letter or group", "An answer or menu word", "Attended trials right, weak to strong"]
    print_table("Lapses that end in a selection, with 95 % intervals", header, rows)


def questions(chosen: argparse.Namespace) -> None:
    """The time runs from the end of the question to the selection."""
    paradigm, rows = load_protocol("center").paradigm, []
    for strength in STRENGTHS:
        online = {"questions": {"task": "questions", "conversation": True, "trials": 10}}
        runs = [SimulatedRun("center", seed, online, {"strength": strength}, {}, NO_TRACKER) for seed in chosen.seeds]
        done = _flat(trials_of(runs, chosen))
        answered = [trial for trial in done if trial.choice]
        median_s = np.median([paradigm.countdown_s + trial.selection.seconds for trial in answered])
        wrong = sum(not trial.is_right for trial in answered)
        rows.append([strength, _with_interval(len(answered), len(done)), f"{wrong}", f"{median_s:.1f}"])
    print_table("Questions in `center`", ["Participant", "Answered", "Wrong", "Median, s"], rows)


def sleep(chosen: argparse.Namespace) -> None:
    """Each participant attends nothing for an hour."""
    online = {"free": {"task": "free", "trials": TRIALS_IN_AN_HOUR}}
    people = [{"strength": STRENGTHS[seed % 3], "attends": "when-cued"} for seed in chosen.seeds]
    runs = [
        SimulatedRun("center", *each, {}, NO_TRACKER)
        for each in zip(chosen.seeds, [online] * len(people), people, strict=True)
    ]
    asleep = [trial for trial in _flat(trials_of(runs, chosen)) if trial.was_asleep]
    ended = [trial.choice.action for trial in asleep if _ends_sleep(trial)]
    row = [
        f"{sum(trial.duration_s for trial in asleep) / 3600:.1f}",
        f"{ended.count('wake')}",
        f"{ended.count('call')}",
    ]
    print_table("Asleep in `center`", ["Hours", "False wakings", "False calls"], [row])


def waking(chosen: argparse.Namespace) -> None:
    """Each participant dozes off, and then wants to write."""
    rows, online, dozing = [], {"free": {"task": "free", "trials": 20}}, 5
    for strength in STRENGTHS[:2]:
        person = {"strength": strength, "idle_trials": dozing}
        runs = trials_of(
            [SimulatedRun("center", seed, online, person, {}, NO_TRACKER) for seed in chosen.seeds], chosen
        )
        times_s = [_waking_s(trials[dozing:]) for trials in runs if trials and trials[dozing].was_asleep]
        in_time = _with_interval(sum(each <= 120 for each in times_s), len(times_s))
        rows.append([strength, in_time, f"{np.median(times_s):.0f}", f"{max(times_s):.0f}"])
    print_table("Waking in `center`", ["Participant", "Within two minutes", "Median, s", "Longest, s"], rows)


def _lapsing(name: str, seed: int, trials: int, person: dict[str, Any]) -> SimulatedRun:
    paradigm = load_protocol(name).paradigm
    phase: dict[str, Any] = {"task": "cued"}
    if paradigm.spells:
        phase = {"task": "copy", "text": " ".join(np.roll(SENTENCES, seed)[:4])}
    elif paradigm.kind == "n2pc":
        phase = {"task": "questions", "conversation": True}
    return SimulatedRun(name, seed, {"online": phase | {"trials": trials}}, person, NEVER_SLEEPS, NO_TRACKER)


def _flat(runs: Sequence[Sequence[TrialDone]]) -> list[TrialDone]:
    return [trial for trials in runs for trial in trials]


def _right(trials: Sequence[TrialDone]) -> float:
    attended = [trial for trial in trials if trial.intent.option is not None]
    return share(sum(trial.is_right for trial in attended), len(attended))


def _ends_sleep(trial: TrialDone) -> bool:
    return trial.was_asleep and bool(trial.choice) and sum(not each.is_blank for each in trial.choices) == 1


def _waking_s(trials: Sequence[TrialDone]) -> float:
    last = next((at for at, trial in enumerate(trials) if _ends_sleep(trial)), None)
    return math.inf if last is None else sum(trial.duration_s for trial in trials[: last + 1])


def _with_interval(count: int, total: int) -> str:
    interval = stats.binomtest(count, total).proportion_ci(method="wilson")
    return f"{count} of {total}, {count / total:.1%} ({100 * interval.low:.1f}–{100 * interval.high:.1f})"


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (lapses, questions, sleep, waking)}
    CHOSEN = options(__doc__, list(PARTS))
    for part in CHOSEN.parts:
        PARTS[part](CHOSEN)
