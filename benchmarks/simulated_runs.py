"""Runs many simulated sessions for the benchmarks, and keeps each outcome so that a long run can be continued."""

import argparse
import json
import tempfile
from collections.abc import Iterable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from joblib import Parallel, delayed
from pydantic import TypeAdapter

from bci_online.app.runtime.simulation import simulate
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.session.entries import TrialDone
from bci_online.session.history import ONLINE_TASKS, History
from bci_online.session.summary import Summary
from bci_online.settings import merged

# Written for this benchmark. The language model comes from word frequencies and has seen none of them.
SENTENCES = (
    "PLEASE OPEN THE WINDOW",
    "I SLEPT BADLY LAST NIGHT",
    "WHEN IS MY SON COMING",
    "THE PILLOW IS TOO HIGH",
    "READ ME THE NEWSPAPER",
    "MY LEFT ARM FEELS COLD",
    "CAN WE GO OUTSIDE TODAY",
    "TELL HER THAT I MISS HER",
    "THE LIGHT HURTS MY EYES",
    "I WOULD LIKE SOME MUSIC",
    "WHO WON THE MATCH",
    "CALL THE DOCTOR TOMORROW",
    "THAT WAS A GOOD JOKE",
    "MOVE THE SCREEN CLOSER",
    "I AM TIRED BUT HAPPY",
    "DO NOT FORGET THE CAT",
    "HOW WAS YOUR HOLIDAY",
    "MY MOUTH IS VERY DRY",
    "LET ME REST FOR AN HOUR",
    "BRING THE OLD PHOTOS",
)
NO_TRACKER = {"tracker": {"use": False}}


@dataclass(frozen=True)
class SimulatedRun:
    """`online` replaces the protocol's online phases, unless it is None. `changes` are merged into the protocol."""

    protocol: str
    seed: int
    online: dict[str, Any] | None
    virtual: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)
    rig: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        return json.dumps(asdict(self), sort_keys=True)


def options(description: str, parts: Sequence[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("parts", nargs="*", default=list(parts), help=f"any of: {', '.join(parts)}")
    parser.add_argument("--seeds", type=int, default=20)
    parser.add_argument("--first-seed", type=int, default=0)
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--keep", type=Path, help="a file of outcomes, to which new ones are added")
    chosen = parser.parse_args()
    chosen.seeds = range(chosen.first_seed, chosen.first_seed + chosen.seeds)
    return chosen


@dataclass(frozen=True)
class RunResult:
    """A simulated session's summary and its online trials."""

    summary: Summary
    trials: list[TrialDone]


_KEPT = TypeAdapter(tuple[str, RunResult])


def outcomes(runs: Iterable[SimulatedRun], chosen: argparse.Namespace) -> dict[str, RunResult]:
    lines = chosen.keep.read_text(encoding="utf-8").splitlines() if chosen.keep and chosen.keep.exists() else []
    known = dict(map(_KEPT.validate_json, lines))
    missing = sorted({run.key: run for run in runs if run.key not in known}.values(), key=lambda run: run.seed)
    fresh = Parallel(chosen.jobs, return_as="generator")(delayed(_simulate)(run) for run in missing)
    for run, result in zip(missing, fresh, strict=True):
        known[run.key] = result
        if chosen.keep:
            with chosen.keep.open("ab") as file:
                file.write(_KEPT.dump_json((run.key, result)) + b"\n")
    return known


def summaries(runs: Sequence[SimulatedRun], chosen: argparse.Namespace) -> list[Summary]:
    known = outcomes(runs, chosen)
    return [known[run.key].summary for run in runs]


def trials_of(runs: Sequence[SimulatedRun], chosen: argparse.Namespace) -> list[list[TrialDone]]:
    known = outcomes(runs, chosen)
    return [known[run.key].trials for run in runs]


def total(runs: Iterable[Summary], name: str) -> float:
    return sum(getattr(summary, name) for summary in runs)


def share(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def print_table(title: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    print(f"\n{title} (simulated)\n")
    for row in (header, ["---"] * len(header), *rows):
        print(f"| {' | '.join(row)} |")


def simulate_into(folder: Path, run: SimulatedRun) -> Summary:
    settings = merged(load_protocol(run.protocol).model_dump(), run.changes)
    if run.online is not None:
        kept = {name: each for name, each in settings["phases"].items() if each["task"] not in ONLINE_TASKS}
        settings["phases"] = {name: each for name, each in kept.items() if each["task"] != "practice"} | run.online
    # Rests count in no figure, and cost time to simulate.
    settings["phases"] = {name: phase | {"rest_s": 1} for name, phase in settings["phases"].items()}
    rig = Rig.model_validate(run.rig | {"virtual": run.virtual})
    return simulate(Protocol.model_validate(settings), folder, seed=run.seed, rig=rig)


def _simulate(run: SimulatedRun) -> RunResult:
    with tempfile.TemporaryDirectory() as folder:
        summary = simulate_into(Path(folder), run)
        return RunResult(summary, [each for each in History.of(Path(folder)).done if each.task in ONLINE_TASKS])
