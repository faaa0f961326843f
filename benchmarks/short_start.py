"""The short start and learning in use, in whole simulated visits of a given length."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from dataclasses import dataclass, field

import numpy as np

from bci_online import load_protocol, load_rig
from bci_online.app.runtime.virtual_stage import START, VirtualStage
from bci_online.conversation.entries import TrialDone
from bci_online.messages.events import Message, Selection
from bci_online.messages.operator import Command, Text
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.session.context import Session
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.participants import Participant
from bci_online.session.runner import SessionRunner
from benchmarks.simulated_runs import FULL_CALIBRATION, NO_TRACKER
from benchmarks.tables import Table, simulated
from benchmarks.texts import sentences

SPELLERS = ("center", "rsvp")
FIRST_MINUTES, LONG_MINUTES = 15, 45
LONGEST_TEXT = 60  # sentences, more than any visit gets through
WITHOUT_SHORT_START = FULL_CALIBRATION | {"decoder": {"learn": False}}


@dataclass
class Visit:
    """What was freely written and selected in a visit, each with its minute after Start."""

    wish: str
    texts: list[tuple[float, str]] = field(default_factory=list)
    trials: list[tuple[float, TrialDone]] = field(default_factory=list)

    @property
    def first_letter_minutes(self) -> float:
        """Until the first character that was meant."""
        return next((minute for minute, text in self.texts if text[:1] == self.wish[0]), np.inf)

    @property
    def right_characters(self) -> int:
        """Of the text at the end, up to its first mistake."""
        text = self.texts[-1][1] if self.texts else ""
        return next((at for at, written in enumerate(text) if written != self.wish[at]), len(text))

    def mistakes_by_third(self) -> np.ndarray:
        """The wrong selections and all selections of attended trials, (3, 2)."""
        counts = np.zeros((3, 2), dtype=int)
        for minute, trial in self.trials:
            if trial.choice and trial.intent and trial.intent.option is not None:
                counts[min(int(3 * minute / LONG_MINUTES), 2)] += (not trial.is_right, 1)
        return counts


@contextmanager
def new_person() -> Iterator[Participant]:
    """A participant in a data folder of their own."""
    with tempfile.TemporaryDirectory() as home:
        os.environ["BCI_ONLINE_HOME"] = home
        yield Participant("P1")


def visit(person: Participant, protocol: Protocol, rig: Rig, seed: int, minutes: float) -> Visit:
    """The person's next visit, stopped after so many minutes."""
    opened = opening(protocol, rig.with_source("virtual"), person.id, seed, day=len(person.sessions()))
    seen = Visit(" ".join(sentences()[:LONGEST_TEXT]))
    folder = create_session(person.new_session_folder(protocol.name), opened.model_copy(update={"wish": seen.wish}))

    def note(event: Message) -> None:
        minute, history = (stage.now() - START) / 60, session.history
        if isinstance(event, Text) and history.current and history.current.phase.task == "free":
            seen.texts.append((minute, event.text))
        elif isinstance(event, Selection) and history.done and history.done[-1].trial == event.trial:
            seen.trials.append((minute, history.done[-1]))

    with VirtualStage(folder, History.of(folder).opened, note) as stage:
        stage.script.append((60 * minutes, Command(name="stop")))
        with closing(Session(folder, stage, durable=False)) as session:
            runner = SessionRunner(session)
            runner.begin()
            runner.run()
            runner.close()
    return seen


def first_minutes(seeds: range) -> list[Table]:
    """As shipped, against a full calibration without learning."""
    rows = []
    for name in SPELLERS:
        for strength in ("typical", "weak"):
            rig, groups = Rig.model_validate(NO_TRACKER | {"virtual": {"strength": strength}}), []
            for changes in ({}, WITHOUT_SHORT_START):
                groups.append([])
                for seed in seeds:
                    with new_person() as person:
                        groups[-1].append(visit(person, load_protocol(name).changed(changes), rig, seed, FIRST_MINUTES))
            waits = (np.mean([each.first_letter_minutes for each in group]) for group in groups)
            written = (np.mean([each.right_characters for each in group]) for group in groups)
            minutes = " against ".join(f"{each:.1f}" if each < np.inf else f"over {FIRST_MINUTES}" for each in waits)
            rows.append([f"`{name}`, {strength}", minutes, " against ".join(f"{each:.0f}" for each in written)])
    return [Table([simulated(seeds), "Minutes to the first letter", f"Characters in {FIRST_MINUTES} minutes"], rows)]


def long_visits(seeds: range) -> list[Table]:
    """The wrong selections of the rig `imperfect` in each third of a long visit, and of another on the next day."""
    rig, rows = Rig.model_validate(load_rig("imperfect").model_dump() | NO_TRACKER), []
    for name in SPELLERS:
        counts = np.zeros((3, 2), dtype=int)
        for seed in seeds:
            with new_person() as person:
                for _day in (1, 2):
                    counts += visit(person, load_protocol(name), rig, seed, LONG_MINUTES).mistakes_by_third()
        rows.append([f"`{name}`", *(f"{wrong} of {selections}" for wrong, selections in counts)])
    return [Table([simulated(seeds), "First third", "Second", "Last"], rows)]
