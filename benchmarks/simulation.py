"""The protocols with virtual participants: against the papers and their twins, idle, with gaze and light."""

import argparse
from typing import Any

from bci_online.protocol.loading import load_protocol
from bci_online.session.summary import Summary
from benchmarks.simulated_runs import (
    NO_TRACKER,
    SENTENCES,
    SimulatedRun,
    options,
    outcomes,
    print_table,
    share,
    summaries,
    total,
)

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


def online_run(name: str, strength: str, seed: int) -> SimulatedRun:
    """The same task for both twins: copy the start of a sentence, answer known questions, or select cued targets."""
    protocol = load_protocol(name)
    phase: dict[str, Any] = {"task": "cued"}
    if protocol.paradigm.spells:
        phase = protocol.phases["copy"].model_dump() | {"text": SENTENCES[seed % len(SENTENCES)]}
    elif protocol.paradigm.kind == "n2pc":
        phase = protocol.phases["questions"].model_dump() | {"conversation": False}
    online = {"online": phase | {"trials": ONLINE_TRIALS, "visit": "any"}}
    return SimulatedRun(name, seed, online, {"strength": strength}, rig=NO_TRACKER)


def group(name: str, strength: str, chosen: argparse.Namespace) -> list[Summary]:
    return summaries([online_run(name, strength, seed) for seed in chosen.seeds], chosen)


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
        runs = summaries(
            [SimulatedRun(name, seed, online, each, changes) for each in virtual for seed in chosen.seeds], chosen
        )
        false, minutes = total(runs, "selections"), total(runs, "minutes")
        rows.append([f"`{name}`", f"{minutes:.0f}", f"{false:.0f}", f"{10 * false / minutes:.2f}"])
    print_table("Nothing attended", ["Protocol", "Minutes", "False selections", "In ten minutes"], rows)


def gaze(chosen: argparse.Namespace) -> None:
    """Three flashes of each disc, so that accuracy is not at its ceiling. The eyes behave alike in calibration."""
    rows = []
    for attention in ("split", "overt"):
        online = {"online": {"task": "cued", "trials": 30, "paradigm": {"repetitions": 3}}}
        changes = {"decision": {"stop": "fixed"}, "phases": {"calibration": {"trials": 24, "check_from": None}}}
        cells = []
        for rig in (NO_TRACKER, {}):
            virtual = [{"strength": strength, "attention": attention} for strength in STRENGTHS]
            runs = [
                SimulatedRun("patient-hex", seed, online, each, changes, rig)
                for each in virtual
                for seed in chosen.seeds
            ]
            done = summaries(runs, chosen)
            cells.append(f"{share(total(done, 'right'), total(done, 'scored')):.1%}")
        rows.append([attention, *cells])
    print_table("Accuracy of `patient-hex` after three flashes", ["Attention", "Without gaze", "With gaze"], rows)


def photodiode(chosen: argparse.Namespace) -> None:
    lag_s, rows = (0.02, 0.05), []
    online = {"online": {"task": "cued", "trials": 30, "paradigm": {"cycles": 2}}}
    changes = {"decision": {"stop": "fixed"}, "phases": {"calibration": {"trials": 24, "check_from": None}}}
    for title, light in (
        ("Each corrected by the photodiode", {}),
        ("The flip plus the mean lag", {"size_px": 0, "lag_s": sum(lag_s) / 2}),
        ("The flip", {"size_px": 0}),
    ):
        rig = NO_TRACKER | {"photodiode": light}
        runs = [SimulatedRun("cvep-ring", seed, online, {"lag_s": lag_s}, changes, rig) for seed in chosen.seeds]
        done = summaries(runs, chosen)
        rows.append([title, f"{share(total(done, 'right'), 30 * len(done)):.1%}"])
    print_table("Accuracy of `cvep-ring` after two cycles, with a lag of 20 to 50 ms", ["Onsets", "Accuracy"], rows)


def _rate(runs: list[Summary]) -> float:
    """A participant whose model was refused makes no selections, and counts with a rate of 0."""
    rates = [(each.selections - each.wrong_selections) / each.minutes if each.minutes else 0.0 for each in runs]
    return sum(rates) / len(rates)


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (papers, twins, idle, gaze, photodiode)}
    CHOSEN = options(__doc__, list(PARTS))
    for part in CHOSEN.parts:
        PARTS[part](CHOSEN)
