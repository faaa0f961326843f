"""Before a visit: who, on which rig, with which protocol. It also offers any visit that is under way."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QFrame, QWidget

from bci_online.app.console.processes.session_link import VisitRequest
from bci_online.app.console.setup.participant_box import ParticipantBox
from bci_online.app.console.setup.protocol_box import VIRTUAL_RIG, ProtocolBox
from bci_online.app.console.widgets.basic import Signal, button, column, paragraph, row
from bci_online.app.console.widgets.theme import set_role
from bci_online.app.runtime.launcher import unfinished_session
from bci_online.errors import BciError
from bci_online.files import data_home
from bci_online.protocol.screen_choice import MissingScreenError, choose_screen
from bci_online.session.journal import JOURNAL
from bci_online.session.participants import Participant
from bci_online.session.summary import past_visit
from bci_online.system.screens import qt_screens
from bci_online.transport.remote import running_sessions

LOOK_EVERY_MS = 2000
VIRTUAL_PARTICIPANT = "virtual-participant"  # a pseudonym of its own keeps its visits and rig apart from a person's
TRYING = "A virtual participant does the chosen protocol. Their window flashes, as a person's screen would."


def owner_of(folder: Path) -> str:
    """The participant in whose folder a session lies, or nothing for a demo."""
    return folder.parent.parent.name if folder.parent.name == "sessions" else ""


def recommended_for(person: Participant | None) -> str | None:
    """The protocol that this participant's last visit recommended, if that was a screening."""
    for folder in person.sessions()[-1:] if person else ():
        with suppress(BciError):
            screening = past_visit(folder).summary.screening
            return screening.recommended if screening else None
    return None


class SetupPage(QWidget):
    """The first page: the choices for a visit, and what still stands in its way."""

    asked = Signal(VisitRequest)
    attach_asked = Signal(Path)

    def __init__(self) -> None:
        super().__init__()
        self.participant_box, self.protocol_box = ParticipantBox(), ProtocolBox()
        self._running: list[Path] = []
        self._take_offer: Callable[[], None] | None = None
        self._offer, self.offer_words = QFrame(), paragraph(role="lead")
        self._accept = button("", lambda: self._take_offer and self._take_offer(), "go")
        self._offer.setLayout(layout := row((self.offer_words, 1), self._accept))
        layout.setContentsMargins(10, 6, 6, 6)
        set_role(self._offer, "notice")
        self.readiness, self._begin = paragraph(role="lead"), button("Check the equipment", self._ask, "go")
        self._try = button("Try it without equipment", self._ask_virtually, "large", TRYING)
        choices = row((self.participant_box, 3), (self.protocol_box, 2))
        self.setLayout(column(self._offer, (choices, 1), row((self.readiness, 1), self._try, self._begin)))
        self.participant_box.chosen.connect(self._adjust_to_participant)
        self.participant_box.changed.connect(self._judge)
        self.protocol_box.changed.connect(self._judge)
        watcher = QTimer(self)
        watcher.timeout.connect(self._watch)
        watcher.start(LOOK_EVERY_MS)
        self._adjust_to_participant()

    def reread_participant(self) -> None:
        """Takes up what was changed on the participant's page, and keeps the chosen rig and protocol."""
        self.participant_box.reread()
        self.protocol_box.take_profile(self.participant_box.profile)

    def _adjust_to_participant(self) -> None:
        self.protocol_box.adjust_to(self.participant_box.profile, recommended_for(self.participant_box.person))
        self._make_offer()

    def _watch(self) -> None:
        if self.isVisible() and [each.folder for each in running_sessions()] != self._running:
            self._make_offer()
        elif self.isVisible():
            self._judge()  # a screen may have been plugged in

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
            self._take_offer = partial(self.asked.emit, VisitRequest(owner_of(cut_off)))
        self._offer.setVisible(self._take_offer is not None)
        self._judge()

    def _cut_off_session(self) -> Path | None:
        """The chosen participant's; until one is chosen, the latest of all."""
        sessions = (path.parent for path in data_home().glob(f"participants/*/sessions/*/{JOURNAL}"))
        latest = max(sessions, key=lambda folder: folder.name, default=None)
        with suppress(BciError):
            if name := self.participant_box.person.id if self.participant_box.person else latest and owner_of(latest):
                return unfinished_session(name)
        return None

    def _obstacle(self) -> str | None:
        if self._running:
            return "Finish the running visit before you begin another."
        if self.participant_box.person is None:
            return "Choose or add a participant."
        if self.protocol_box.rig is None:
            return "Choose a rig, or make a new one."
        if self.protocol_box.protocol is None:
            return "Choose another protocol."
        if self.protocol_box.rig.has_person and not (
            self.participant_box.profile.is_screened or self.protocol_box.rehearsal.isChecked()
        ):
            return "Record the photosensitivity screening. Nothing flashes without it."
        try:
            choose_screen(self.protocol_box.rig.screen, qt_screens())
        except MissingScreenError as error:
            return f"▲ {error}"
        return None

    def _judge(self) -> None:
        obstacle, person, protocol = self._obstacle(), self.participant_box.person, self.protocol_box.protocol
        self._begin.setEnabled(obstacle is None)
        self._try.setEnabled(protocol is not None and not self._running)
        if obstacle:
            self.readiness.setText(obstacle)
        elif person and protocol:
            has_cap = self.protocol_box.rig is not None and self.protocol_box.rig.has_person
            self.readiness.setText(
                f"Ready for {person.id} with {protocol.name}.{' Put the cap on, then check.' * has_cap}"
            )

    def _ask_virtually(self) -> None:
        self.asked.emit(VisitRequest(VIRTUAL_PARTICIPANT, self.protocol_box.protocols.currentData(), VIRTUAL_RIG))

    def _ask(self) -> None:
        if self.participant_box.person:
            plan = self.protocol_box
            self.asked.emit(
                VisitRequest(
                    self.participant_box.person.id,
                    plan.protocols.currentData(),
                    plan.rigs.currentData(),
                    plan.rehearsal.isChecked(),
                )
            )
