"""Spelling with virtual participants: what each aid adds, random strings, screening, and the prior's cost."""

import argparse
import math
import string
from typing import Any

import numpy as np

from bci_online.protocol.loading import load_protocol
from bci_online.session.summary import Summary
from benchmarks.simulated_runs import (
    NO_TRACKER,
    SENTENCES,
    SimulatedRun,
    options,
    print_table,
    share,
    summaries,
    total,
)

PAPERS_PAUSES = {"paradigm": {"countdown_s": 5, "feedback_s": 1}}
PLAIN = {"speller": {"prior": False, "completion": False}}
STEPS = (
    ("`published/center`", "published/center", {}),
    ("Our decoder, with stopping", "center", PAPERS_PAUSES | PLAIN),
    ("and the prior", "center", PAPERS_PAUSES | {"speller": {"completion": False}}),
    ("and completion", "center", PAPERS_PAUSES),
    ("and shorter pauses: `center`", "center", {}),
)
LOSSES = ((), ("p300",), ("n200",), ("p300", "n200"), ("p300", "motion"), ("n2pc",), ("motion", "cvep"))
EVERY_RESPONSE = ("p300", "n200", "motion", "n2pc", "cvep")


def copying(name: str, text: str, seed: int, changes: dict[str, Any], strength: str = "typical") -> SimulatedRun:
    return SimulatedRun(
        name, seed, {"copy": {"task": "copy", "text": text}}, {"strength": strength}, changes, NO_TRACKER
    )


def aids(chosen: argparse.Namespace) -> None:
    rows = [[title] for title, _, _ in STEPS]
    for strength in ("typical", "weak"):
        speeds = []
        for row, (_, name, changes) in zip(rows, STEPS, strict=True):
            runs = [copying(name, SENTENCES[seed % len(SENTENCES)], seed, changes, strength) for seed in chosen.seeds]
            done = summaries(runs, chosen)
            speeds.append(_speed(done))
            right = 1 - share(total(done, "wrong_selections"), total(done, "selections"))
            row.append(f"{speeds[-1]:.1f} ({speeds[-1] / speeds[0]:.1f}×), {right:.1%}")
    print_table("Correct characters a minute, and the share of right selections", ["", "Typical", "Weak"], rows)


def strings(chosen: argparse.Namespace) -> None:
    texts = {
        seed: "".join(np.random.default_rng(seed).choice(list(string.ascii_uppercase), 12)) for seed in chosen.seeds
    }
    plain, aided = (
        _speed(summaries([copying("center", text, seed, changes) for seed, text in texts.items()], chosen))
        for changes in (PLAIN, {})
    )
    header = ["Without prior and completion", "With both", "Ratio"]
    print_table("Random letters a minute", header, [[f"{plain:.1f}", f"{aided:.1f}", f"{aided / plain:.0%}"]])


def screening(chosen: argparse.Namespace) -> None:
    """The truth is each candidate's rate in 40 cued selections after its own full calibration."""
    rows, near_best = [], 0
    for seed in chosen.seeds:
        person = {"lacks": LOSSES[seed % len(LOSSES)], "moves_eyes": seed % 2 == 1}
        allows_ring = seed % 4 == 1
        names = load_protocol("screening").phases["screening"].candidates
        names = [name for name in names if allows_ring or "ring" not in name]
        true = {name: _bits_per_minute(name, person, seed, chosen) for name in names}
        picked, best = _recommended(person, allows_ring, seed, chosen), max(true, key=true.__getitem__)
        ratio = share(true.get(picked or "", 0.0), true[best])
        near_best += ratio >= 0.8
        eyes = "moves" if person["moves_eyes"] else "fixed"
        rows.append([", ".join(person["lacks"]) or "–", eyes, picked or "none", best, f"{ratio:.0%}"])
    title = f"Screening came within 20 % of the best for {near_best} of {len(rows)}"
    print_table(title, ["Lacks", "Eyes", "Recommended", "Best", "Share of the best rate"], rows)


def nobody(chosen: argparse.Namespace) -> None:
    """The eyes are fixed too, since a stimulus that is looked at evokes a response of its own."""
    picked = [_recommended({"lacks": EVERY_RESPONSE, "moves_eyes": False}, True, seed, chosen) for seed in chosen.seeds]
    row = [f"{len(picked)}", f"{picked.count(None)}"]
    print_table("Screening without any response", ["Participants", "None recommended"], [row])


def _speed(done: list[Summary]) -> float:
    return total(done, "correct_per_minute") / len(done)


def _recommended(person: dict[str, Any], allows_ring: bool, seed: int, chosen: argparse.Namespace) -> str | None:
    changes = {"phases": {"screening": {"allow_ring": allows_ring}}}
    (summary,) = summaries([SimulatedRun("screening", seed, None, person, changes, NO_TRACKER)], chosen)
    return summary.screening.recommended


def _bits_per_minute(name: str, person: dict[str, Any], seed: int, chosen: argparse.Namespace) -> float:
    (summary,) = summaries(
        [SimulatedRun(name, seed, {"cued": {"task": "cued", "trials": 40}}, person, {}, NO_TRACKER)], chosen
    )
    bits = math.log2(len(load_protocol(name).paradigm.option_labels()))
    return bits * max(summary.right - summary.wrong_selections, 0) / summary.minutes if summary.minutes else 0.0


if __name__ == "__main__":
    PARTS = {part.__name__: part for part in (aids, strings, screening, nobody)}
    CHOSEN = options(__doc__, list(PARTS))
    for part in CHOSEN.parts:
        PARTS[part](CHOSEN)
