"""The published protocols with virtual participants: against their papers, and against the recommended ones."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from bci_online.analysis.methods.statistics import bits_per_selection
from bci_online.conversation.entries import TrialDone
from bci_online.protocol.loading import load_protocol
from benchmarks.simulated_runs import SENTENCES, SimulatedRun, participant, result_of, summaries, total, trials_of
from benchmarks.tables import Table, share, simulated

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
PARTICIPANTS = ("typical", "weak", "imperfect")
ONLINE_TRIALS = 24
UNAIDED = {"speller": {"prior": False, "completion": False, "sleep_after": 1000}}


def online_run(name: str, kind: str, seed: int) -> SimulatedRun:
    """Copy the start of a sentence, answer known questions, or select cued targets, with no language model."""
    protocol = load_protocol(name)
    phase: dict[str, Any] = {"task": "cued"}
    if protocol.paradigm.spells:
        phase = protocol.phases["copy"].model_dump() | {"text": SENTENCES[seed % len(SENTENCES)]}
    elif protocol.paradigm.kind == "n2pc":
        phase = protocol.phases["questions"].model_dump() | {"conversation": False}
    online = {"online": phase | {"trials": ONLINE_TRIALS, "visit": "any"}}
    same_targets = (
        {"paradigm": {"group": load_protocol(f"published/{name}").paradigm.group}} if name == "cvep-ring" else {}
    )
    return SimulatedRun(name, seed, online, participant(kind), UNAIDED | same_targets)


def papers(seeds: range) -> list[Table]:
    rows = []
    for name, published in PAPERS.items():
        if published:
            runs = summaries(online_run(f"published/{name}", "typical", seed) for seed in seeds)
            rows.append([f"`{name}`", f"{published}%", f"{share(total(runs, 'right'), total(runs, 'scored')):.1%}"])
    return [Table([simulated(seeds), "The paper's people", "Virtual participants"], rows)]


def bits_per_trial(options: int, right: int, wrong: int, abstained: int) -> float:
    """Wolpaw's formula for the selections that were made. An abstention gives no bits, and nor does chance."""
    made = right + wrong
    return bits_per_selection(right / made, options) * made / (made + abstained) if made else 0.0


def against_recommended(seeds: range) -> list[Table]:
    """Both are charged the published protocol's pauses, and credited with its number of options."""
    rows = []
    for name in PAPERS:
        rows.append([f"`{name}`"])
        for kind in PARTICIPANTS:
            ours, theirs = ([online_run(at + name, kind, seed) for seed in seeds] for at in ("", "published/"))
            published = trials_of(theirs)
            pause_s = np.mean([trial.duration_s - trial.selection.seconds for trial in published])
            rows[-1] += [_rate(runs, len(published[0].choices), pause_s) for runs in (ours, theirs)]
    return [
        Table([simulated(seeds), *(each for kind in PARTICIPANTS for each in (kind.capitalize(), "published"))], rows)
    ]


def _rate(runs: Sequence[SimulatedRun], options: int, pause_s: float) -> str:
    """Bits a minute, and the share of wrong selections. Someone whose calibration was refused counts with no bits."""
    trials: list[TrialDone] = trials_of(runs)
    right, made = sum(trial.is_right for trial in trials), sum(bool(trial.choice) for trial in trials)
    if not made:
        return "0"
    calibrated = np.mean([bool(result_of(run).trials) for run in runs])
    trial_s = pause_s + np.mean([trial.selection.seconds for trial in trials])
    bits = calibrated * bits_per_trial(options, right, made - right, len(trials) - made)
    return f"{60 * bits / trial_s:.1f}, {1 - right / made:.0%}"
