"""Lapses of attention with virtual participants: false selections, questions in a speller, sleep and waking."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from bci_online.conversation.entries import TrialDone
from bci_online.protocol.loading import load_protocol
from benchmarks.simulated_runs import NEVER_SLEEPS, SENTENCES, STRENGTHS, SimulatedRun, result_of, trials_of
from benchmarks.tables import Table, share, simulated, with_interval

SPELLERS = ("rsvp", "center", "hex-o-spell", "cake", "motion-center", "motion-cake-covert", "motion-cake-overt")
TRIALS, QUESTIONS = 60, 30
TRIALS_IN_TWO_HOURS = 260
DOZING_TRIALS = 5


def lapses(seeds: range) -> list[Table]:
    """Spellers do not sleep here, so that sleep does not help. They take turns, a seed each."""
    rows = []
    for title, names, asks, lapse_shares in (
        ("A letter, group or word in a speller", SPELLERS, False, (0.1, 0.4)),
        ("An answer in a speller", SPELLERS, True, (0.4,)),
        ("An answer in `yes-no`", ["yes-no"], False, (0.4,)),
        ("A word in `cvep-ring`", ["cvep-ring"], False, (0.4,)),
    ):
        done = [
            trials_of(
                _lapsing(names[seed % len(names)], seed, {"strength": strength, "lapse_share": lapse_share}, asks)
                for seed in seeds
                for lapse_share in lapse_shares
            )
            for strength in STRENGTHS
        ]
        false = [bool(trial.choice) for each in done for trial in each if trial.intent.is_lapse]
        rows.append([title, with_interval(sum(false), len(false)), ", ".join(f"{_right(each):.0%}" for each in done)])
    return [Table([simulated(seeds), "Lapses that select it", "Attended trials right, weak to strong"], rows)]


def questions(seeds: range) -> list[Table]:
    """The time runs from the end of the question to the selection."""
    online = {"questions": {"task": "questions", "conversation": True, "trials": 10}}
    paradigm, rows = load_protocol("center").paradigm, []
    for strength in STRENGTHS:
        done = trials_of(SimulatedRun("center", seed, online, {"strength": strength}) for seed in seeds)
        answered = [trial for trial in done if trial.choice]
        median_s = np.median([paradigm.countdown_s + trial.selection.seconds for trial in answered])
        wrong = sum(not trial.is_right for trial in answered)
        rows.append([strength.capitalize(), f"{len(answered)} of {len(done)}", wrong, f"{median_s:.0f} s"])
    return [Table([simulated(seeds), "Answered", "Wrong", "Median time"], rows)]


def sleep(seeds: range) -> list[Table]:
    """Each participant attends nothing for two hours. Others doze off, and then want to write."""
    online = {"free": {"task": "free", "trials": TRIALS_IN_TWO_HOURS}}
    idle = (
        SimulatedRun("center", seed, online, {"strength": STRENGTHS[seed % 3], "attends": "when-cued"})
        for seed in seeds
    )
    asleep = [trial for trial in trials_of(idle) if trial.was_asleep]
    ended = [trial.choice.action for trial in asleep if _ends_sleep(trial)]
    hours = sum(trial.duration_s for trial in asleep) / 3600
    rows = [[f"False wakings and calls in {hours:.0f} hours", f"{ended.count('wake')} and {ended.count('call')}"]]
    for strength in STRENGTHS[:2]:
        person, online = {"strength": strength, "idle_trials": DOZING_TRIALS}, {"free": {"task": "free", "trials": 20}}
        later = [result_of(SimulatedRun("center", seed, online, person)).trials[DOZING_TRIALS:] for seed in seeds]
        times_s = [_waking_s(trials) for trials in later if trials and trials[0].was_asleep]
        in_time = f"{sum(each <= 120 for each in times_s)} of {len(times_s)}, median {np.median(times_s):.0f} s"
        rows.append([f"{strength.capitalize()} participants awake within two minutes", in_time])
    return [Table([simulated(seeds), ""], rows)]


def _lapsing(name: str, seed: int, person: dict[str, Any], asks: bool) -> SimulatedRun:
    paradigm = load_protocol(name).paradigm
    phase: dict[str, Any] = {"task": "cued"}
    if paradigm.spells and not asks:
        phase = {"task": "copy", "text": " ".join(np.roll(SENTENCES, seed)[:4])}
    elif asks or paradigm.kind == "n2pc":
        phase = {"task": "questions", "conversation": True}
    return SimulatedRun(name, seed, {"online": phase | {"trials": QUESTIONS if asks else TRIALS}}, person, NEVER_SLEEPS)


def _right(trials: Sequence[TrialDone]) -> float:
    attended = [trial for trial in trials if trial.intent.option is not None]
    return share(sum(trial.is_right for trial in attended), len(attended))


def _ends_sleep(trial: TrialDone) -> bool:
    return trial.was_asleep and bool(trial.choice) and sum(not each.is_blank for each in trial.choices) == 1


def _waking_s(trials: Sequence[TrialDone]) -> float:
    last = next((at for at, trial in enumerate(trials) if _ends_sleep(trial)), None)
    return math.inf if last is None else sum(trial.duration_s for trial in trials[: last + 1])
