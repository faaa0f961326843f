"""Whether the screening recommends a good paradigm to virtual participants who lack some responses, or all."""

import math
from typing import Any

from bci_online.protocol.loading import load_protocol
from benchmarks.simulated_runs import SimulatedRun, result_of
from benchmarks.tables import Table, share, simulated

LOSSES = ((), ("p300",), ("n200",), ("p300", "n200"), ("p300", "motion"), ("n2pc",), ("motion", "cvep"))
# The eyes are fixed too, since a stimulus that is looked at evokes a response of its own.
NO_RESPONSE = {"lacks": ("p300", "n200", "motion", "n2pc", "cvep"), "moves_eyes": False}
TRIALS = 40


def screening(seeds: range) -> list[Table]:
    ratios = [_share_of_best(seed) for seed in seeds]
    refused = sum(_recommended(NO_RESPONSE, True, seed) is None for seed in seeds)
    rows = [
        ["Got a paradigm within 20% of their best", f"{sum(each >= 0.8 for each in ratios)} of {len(seeds)}"],
        ["The worst advice, as a share of their best", f"{min(ratios):.0%}"],
        ["Had no response, and got no paradigm", f"{refused} of {len(seeds)}"],
    ]
    return [Table([simulated(seeds), ""], rows)]


def _share_of_best(seed: int) -> float:
    """The truth is each candidate's rate in cued selections after its own calibration."""
    person, allows_ring = {"lacks": LOSSES[seed % len(LOSSES)], "moves_eyes": seed % 2 == 1}, seed % 4 == 1
    names = load_protocol("screening").phases["screening"].candidates
    true = {name: _bits_per_minute(name, person, seed) for name in names if allows_ring or "ring" not in name}
    return share(true.get(_recommended(person, allows_ring, seed) or "", 0.0), max(true.values()))


def _recommended(person: dict[str, Any], allows_ring: bool, seed: int) -> str | None:
    changes = {"phases": {"screening": {"allow_ring": allows_ring}}}
    return result_of(SimulatedRun("screening", seed, None, person, changes)).summary.screening.recommended


def _bits_per_minute(name: str, person: dict[str, Any], seed: int) -> float:
    result = result_of(SimulatedRun(name, seed, {"cued": {"task": "cued", "trials": TRIALS}}, person))
    if not result.trials:
        return 0.0
    summary, bits = result.summary, math.log2(len(result.trials[0].choices))
    return bits * max(summary.right - summary.wrong_selections, 0) / summary.minutes
