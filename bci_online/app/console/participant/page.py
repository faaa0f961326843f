"""The participant's page: their visits, their words and their screen. Nothing is stored before Save."""

from PyQt6.QtWidgets import QTabWidget, QWidget

from bci_online.app.console.participant.screen_tab import ScreenTab
from bci_online.app.console.participant.texts_dialog import TextsDialog
from bci_online.app.console.participant.visits_tab import VisitsTab
from bci_online.app.console.participant.words_tab import WordsTab, stored_form
from bci_online.app.console.widgets.basic import Signal, button, column, label, paragraph, row
from bci_online.errors import BciError
from bci_online.protocol.rig import Screen
from bci_online.protocol.schema import Protocol
from bci_online.session.opening import check_protocol
from bci_online.session.participants import Participant, Profile
from bci_online.session.personal import personalized


class ParticipantPage(QWidget):
    """Three tabs about one participant, which `left` follows whether they were saved or not."""

    left = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._person: Participant | None = None
        self._protocol: Protocol | None = None
        self._as_opened: dict[str, object] = {}
        self.visits, self.words, self.looks = VisitsTab(), WordsTab(self._open_texts), ScreenTab()
        self.texts, self.tabs = TextsDialog(self), QTabWidget()
        for tab, title in ((self.visits, "Visits"), (self.words, "Language and words"), (self.looks, "Screen")):
            self.tabs.addTab(tab, title)
        self.looks.changed.connect(self._preview)
        self.words.language.activated.connect(self._preview)
        self._title, self._problem = label(role="title"), paragraph(role="problem")
        buttons = row(button("Cancel", self.left.emit, "large"), (self._problem, 1), button("Save", self._save, "go"))
        self.setLayout(column(self._title, (self.tabs, 1), buttons))

    def open(self, person: Participant, protocol: Protocol, screen: Screen) -> None:
        """Shows this participant, with a preview of this protocol on this screen."""
        profile, self._person, self._protocol = person.profile, person, protocol
        self._title.setText(person.id)
        self._problem.clear()
        self.visits.show_visits(person.sessions())
        self.words.fill(profile, protocol)
        self.looks.fill(profile, screen)
        self._as_opened = self._fields()
        self._preview()
        self.tabs.setCurrentWidget(self.visits if person.sessions() else self.words)

    def _fields(self) -> dict[str, object]:
        return self.words.typed() | self.looks.typed()

    def _personal(self) -> Protocol:
        assert self._protocol
        chosen = {"language": self.words.language.currentData(), **self.looks.typed()}
        return personalized(self._protocol, Profile.model_validate(chosen))

    def _preview(self) -> None:
        self.looks.preview(self._personal())

    def _open_texts(self) -> None:
        if self._person:
            self.texts.open_for(self._person, self._personal().speller.language)

    def _save(self) -> None:
        """Only what was touched, so that a phrase which a running visit has kept meanwhile is not lost."""
        assert self._person and self._protocol
        touched = {name: typed for name, typed in self._fields().items() if typed != self._as_opened[name]}
        try:
            changes = {name: stored_form(name, typed) for name, typed in touched.items()}
            check_protocol(personalized(self._protocol, self._person.profile.model_copy(update=changes)))
            self._person.update(**changes)
        except (BciError, OSError) as error:
            self._problem.setText(f"✕ Nothing was saved. {error}")
            return
        self.left.emit()
