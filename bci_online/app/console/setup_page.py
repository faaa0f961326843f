"""Before a visit: who, on which rig, with which protocol. It also offers any visit that is under way."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFrame, QWidget

from bci_online.app.console.link import Visit
from bci_online.app.console.look import Signal, button, column, paragraph, row, set_role
from bci_online.app.console.participant_box import ParticipantBox
from bci_online.app.console.plan_box import PlanBox
from bci_online.app.launcher import unfinished_session
from bci_online.errors import BciError
from bci_online.files import data_home
from bci_online.session.journal import JOURNAL
from bci_online.transport.remote import running_sessions

LOOK_EVERY_MS = 2000


def owner_of(folder: Path) -> str:
    """The participant in whose folder a session lies, or nothing for a demo."""
    return folder.parent.parent.name if folder.parent.name == "sessions" else ""


class SetupPage(QWidget):
    asked = Signal(Visit)
    attach_asked = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.people, self.plan = ParticipantBox(), PlanBox()
        self._running: list[Path] = []
        self._take_offer: Callable[[], None] | None = None
        self._offer, self.offer_words = QFrame(), paragraph(role="lead")
        self._accept = button("", lambda: self._take_offer and self._take_offer(), "go")
        self._offer.setLayout(layout := row((self.offer_words, 1), self._accept))
        layout.setContentsMargins(10, 6, 6, 6)
        set_role(self._offer, "notice")
        self.readiness, self._begin = paragraph(role="lead"), button("Check the equipment", self._ask, "go")
        choices = row((self.people, 3), (self.plan, 2))
        self.setLayout(column(self._offer, (choices, 1), row((self.readiness, 1), self._begin)))
        self.people.chosen.connect(self._suit_participant)
        self.people.changed.connect(self._judge)
        self.plan.changed.connect(self._judge)
        watcher = QTimer(self)
        watcher.timeout.connect(self._watch)
        watcher.start(LOOK_EVERY_MS)
        self._suit_participant()

    def _suit_participant(self) -> None:
        self.plan.suit(self.people.profile)
        self._make_offer()

    def _watch(self) -> None:
        if self.isVisible() and [each.folder for each in running_sessions()] != self._running:
            self._make_offer()

    def _make_offer(self) -> None:
        self._running, self._take_offer = [each.folder for each in running_sessions()], None
        if self._running:
            folder = self._running[-1]
            self.offer_words.setText(f"A visit of {owner_of(folder) or 'the virtual participant'} is running.")
            self._accept.setText("Return to the visit")
            self._take_offer = partial(self.attach_asked.emit, folder)
        elif cut_off := self._cut_off_session():
            self.offer_words.setText(
                f"▲ The visit of {owner_of(cut_off)} on {cut_off.name[:10]} was cut off. Resume it only if the cap "
                "has stayed on; otherwise begin a new one below."
            )
            self._accept.setText("Resume the visit")
            self._take_offer = partial(self.asked.emit, Visit(owner_of(cut_off)))
        self._offer.setVisible(self._take_offer is not None)
        self._judge()

    def _cut_off_session(self) -> Path | None:
        """The chosen participant's; until one is chosen, the latest of all."""
        sessions = (path.parent for path in data_home().glob(f"participants/*/sessions/*/{JOURNAL}"))
        latest = max(sessions, key=lambda folder: folder.name, default=None)
        with suppress(BciError):
            if name := self.people.person.id if self.people.person else latest and owner_of(latest):
                return unfinished_session(name)
        return None

    def _obstacle(self) -> str | None:
        if self._running:
            return "Finish the running visit before you begin another."
        if self.people.person is None:
            return "Choose or add a participant."
        if self.plan.rig is None:
            return "Choose a rig, or make a new one."
        if self.plan.protocol is None:
            return "Choose another protocol."
        if self.plan.rig.has_person and not (self.people.profile.screened_on or self.plan.rehearsal.isChecked()):
            return "Record the photosensitivity screening. Nothing flashes without it."
        return None

    def _judge(self) -> None:
        obstacle, person, protocol = self._obstacle(), self.people.person, self.plan.protocol
        self._begin.setEnabled(obstacle is None)
        if obstacle:
            self.readiness.setText(obstacle)
        elif person and protocol:
            self.readiness.setText(f"Ready for {person.id} with {protocol.name}. Put the cap on, then check.")
        if protocol:
            self.people.needs.setPlaceholderText(", ".join(protocol.speller.needs))

    def _ask(self) -> None:
        if self.people.person and self.people.save_needs():
            plan = self.plan
            self.asked.emit(
                Visit(
                    self.people.person.id,
                    plan.protocols.currentData(),
                    plan.rigs.currentData(),
                    plan.rehearsal.isChecked(),
                )
            )
