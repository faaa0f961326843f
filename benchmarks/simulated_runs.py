"""Whole simulated visits for the benchmarks."""

import os
import tempfile
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from joblib import Memory

from bci_online import load_protocol, load_rig, simulate
from bci_online.conversation.entries import TrialDone
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.session.history import ONLINE_TASKS, History
from bci_online.session.summary import Summary
from bci_online.settings import merged

# For figures that do not depend on how well they are predicted. Speeds are measured on those of texts.py.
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
STRENGTHS = ("weak", "typical", "strong")
NO_TRACKER = {"tracker": {"use": False}}
FULL_CALIBRATION = {
    "phases": {"calibration": {"trials": 42, "check_from": 28, "short_start": False, "paradigm": {"repetitions": 10}}}
}
NEVER_SLEEPS = {"speller": {"sleep_after": 1000}}


@dataclass(frozen=True)
class SimulatedRun:
    """`online` replaces the protocol's online phases, unless it is None. `changes` are merged into the protocol."""

    protocol: str
    seed: int
    online: dict[str, Any] | None
    virtual: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)
    rig: dict[str, Any] = field(default_factory=lambda: NO_TRACKER)
    text: str | None = None


@dataclass(frozen=True)
class RunResult:
    """A simulated session's summary and its online trials."""

    summary: Summary
    trials: list[TrialDone]


def participant(kind: str) -> dict[str, Any]:
    """The rig's `virtual` settings for a strength, or for `imperfect`."""
    return {"strength": kind} if kind in STRENGTHS else load_rig(kind).virtual.model_dump()


def simulate_into(folder: Path, run: SimulatedRun) -> Summary:
    settings = merged(load_protocol(run.protocol).model_dump(), run.changes)
    if run.online is not None:
        kept = {name: each for name, each in settings["phases"].items() if each["task"] not in ONLINE_TASKS}
        settings["phases"] = {name: each for name, each in kept.items() if each["task"] != "practice"} | run.online
    # Rests count in no figure, and cost time to simulate.
    settings["phases"] = {name: phase | {"rest_s": 1} for name, phase in settings["phases"].items()}
    rig = Rig.model_validate(run.rig | {"virtual": run.virtual})
    return simulate(Protocol.model_validate(settings), folder, seed=run.seed, rig=rig, text=run.text)


kept = Memory(os.environ.get("BCI_ONLINE_KEPT_RUNS"), verbose=0).cache


@kept
def result_of(run: SimulatedRun) -> RunResult:
    with tempfile.TemporaryDirectory() as folder:
        summary = simulate_into(Path(folder), run)
        return RunResult(summary, [each for each in History.of(Path(folder)).done if each.task in ONLINE_TASKS])


def summaries(runs: Iterable[SimulatedRun]) -> list[Summary]:
    return [result_of(run).summary for run in runs]


def trials_of(runs: Iterable[SimulatedRun]) -> list[TrialDone]:
    """The online trials of all these runs."""
    return [trial for run in runs for trial in result_of(run).trials]


def total(runs: Iterable[Summary], name: str) -> float:
    return sum(getattr(summary, name) for summary in runs)
