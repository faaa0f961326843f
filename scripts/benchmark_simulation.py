#!/usr/bin/env python3
"""The protocols with virtual participants: against the papers, against their published twins, idle, and with gaze."""

import argparse
from typing import Any

from benchmarks.simulated_runs import SENTENCES, Run, options, outcomes, print_table, share, total

from bci_online.protocol.loading import load_protocol
from bci_online.session.summary import Summary

PAPERS = {
    "hex-o-spell": 91.3,
    "cake": 88.2,
    "center": 97.1,
    "motion-cake-overt": 97.4,
    "motion-cake-covert": 76.7,
    "motion-center": 96.2,
    "yes-no": 88.5,
    "cvep-ring": 95.6,
    "patient-hex": None,
}
STRENGTHS = ("weak", "typical", "strong")
ONLINE_TRIALS = 24


def online_run(name: str, strength: str, seed: int) -> Run:
    """The same task for both twins: copy the start of a sentence, answer known questions, or select cued targets."""
    protocol = load_protocol(name)
    phase: dict[str, Any] = {"task": "cued"}
    if protocol.paradigm.spells:
        phase = protocol.phases["copy"].model_dump() | {"text": SENTENCES[seed % len(SENTENCES)]}
    elif protocol.paradigm.kind == "n2pc":
        phase = protocol.phases["questions"].model_dump() | {"conversation": False}
    online = {"online": phase | {"trials": ONLINE_TRIALS, "visit": "any"}}
    return Run(name, seed, online, {"strength": strength}, tracker=False)


def group(name: str, strength: str, chosen: argparse.Namespace) -> list[Summary]:
    runs = [online_run(name, strength, seed) for seed in chosen.seeds]
    known = outcomes(runs, chosen)
    return [known[run.key] for run in runs]


def papers(chosen: argparse.Namespace) -> None:
    rows = []
    for name, published in PAPERS.items():
        runs = group(f"published/{name}", "typical", chosen)
        accuracy = 100 * share(total(runs, "right"), total(runs, "scored"))
        rows.append([f"`published/{name}`", f"{published or '–'}", f"{accuracy:.1f}", f"{total(runs, 'scored'):.0f}"])
    print_table("The typical participant and the papers", ["Protocol", "Paper, %", "Simulated, %", "Scored"], rows)


def twins(chosen: argparse.Namespace) -> None:
    outcomes(
        [
            online_run(at + name, each, seed)
            for at in ("published/", "")
            for name in PAPERS
            for each in STRENGTHS
            for seed in chosen.seeds
        ],
        chosen,
    )
    rows = []
    for name in PAPERS:
        cells = []
        for strength in STRENGTHS:
            published, own = group(f"published/{name}", strength, chosen), group(name, strength, chosen)
            wrong = share(total(own, "wrong_selections"), total(own, "selections"))
            cells.append(f"{_rate(own):.1f} ({_rate(own) / _rate(published):.2f}×), {wrong:.1%}")
        rows.append([f"`{name}`", *cells])
    title = "Correct selections a minute (times the published twin's), and the share of wrong selections"
    print_table(title, ["Protocol", *(each.capitalize() for each in STRENGTHS)], rows)


def idle(chosen: argparse.Namespace) -> None:
    """Without the menu, so that sleep does not help."""
    rows = []
    for name, trials in (("center", 8), ("yes-no", 8), ("cvep-ring", 18)):
        online, changes = {"free": {"task": "free", "trials": trials}}, {"speller": {"menu": False}}
        virtual = [{"strength": strength, "attends": "when-cued"} for strength in STRENGTHS]
        runs = [Run(name, seed, online, each, changes) for each in virtual for seed in chosen.seeds]
        known = outcomes(runs, chosen)
        false, minutes = (total([known[run.key] for run in runs], each) for each in ("selections", "minutes"))
        rows.append([f"`{name}`", f"{minutes:.0f}", f"{false:.0f}", f"{10 * false / minutes:.2f}"])
    print_table("Nothing attended", ["Protocol", "Minutes", "False selections", "In ten minutes"], rows)


def gaze(chosen: argparse.Namespace) -> None:
    """Calibrated with free gaze, then three flashes of each disc, so that accuracy is not at its ceiling."""
    rows = []
    for attention in ("split", "overt"):
        online = {"online": {"task": "cued", "trials": 30, "paradigm": {"repetitions": 3}}}
        changes = {"decision": {"stop": "fixed"}, "phases": {"calibration": {"trials": 24, "check_from": None}}}
        cells = []
        for tracker in (False, True):
            virtual = [{"strength": strength, "attention": attention} for strength in STRENGTHS]
            runs = [
                Run("patient-hex", seed, online, each, changes, tracker) for each in virtual for seed in chosen.seeds
            ]
            known = outcomes(runs, chosen)
            summaries = [known[run.key] for run in runs]
            cells.append(f"{share(total(summaries, 'right'), total(summaries, 'scored')):.1%}")
        rows.append([attention, *cells])
    print_table("Accuracy of `patient-hex` after three flashes", ["Attention", "Without gaze", "With gaze"], rows)


def _rate(runs: list[Summary]) -> float:
    """A participant whose model was refused makes no selections, and counts with a rate of 0."""
    rates = [(each.selections - each.wrong_selections) / each.minutes if each.minutes else 0.0 for each in runs]
    return sum(rates) / len(rates)


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (papers, twins, idle, gaze)}
    CHOSEN = options(__doc__, list(PARTS))
    for part in CHOSEN.parts:
        PARTS[part](CHOSEN)
