"""Choosing or adding a participant, and their photosensitivity screening."""

from collections.abc import Callable

from PyQt6.QtWidgets import QCheckBox, QLineEdit, QListWidget, QWidget

from bci_online.app.console.widgets.basic import STRETCH, Signal, button, column, group, paragraph, row
from bci_online.app.console.widgets.report_button import ReportButton
from bci_online.errors import BciError
from bci_online.session.participants import Participant, Profile, participant_ids
from bci_online.session.safety import SCREENING_QUESTION
from bci_online.wording import wording_of


def settings_in_words(profile: Profile) -> str:
    """What the participant's page holds, in a line or two."""
    language = [wording_of(profile.language).english_name] if profile.language else []
    lists = {"needs": profile.needs or (), "names": profile.names, "phrases": profile.phrases}
    looks = profile.model_dump(include={"size", "contrast", "pace"}, exclude_defaults=True)
    parts = [
        *language,
        *(f"{name} {factor:.0%}" for name, factor in looks.items()),
        *(f"{name}: {len(entries)}" for name, entries in lists.items() if entries),
    ]
    return "  ·  ".join(parts) or "All is as the protocol says."


class ParticipantBox(QWidget):
    """The list of participants, and the chosen one's visits, screening and settings."""

    chosen = Signal()
    changed = Signal()
    page_asked = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.person: Participant | None = None
        self.profile = Profile()
        self.names, self.new_name, self._settings = QListWidget(), QLineEdit(), paragraph()
        self.names.setAccessibleName("Participants")
        self.names.setStyleSheet("font-size: 16px")
        self.names.currentTextChanged.connect(self._choose)
        self.new_name.setPlaceholderText("A new pseudonym, such as P01")
        self.new_name.returnPressed.connect(self._add)
        self.problem, self.visits, self.screening = paragraph(role="problem"), paragraph(), paragraph()
        self.report = ReportButton("Open the last report")
        self.passed = QCheckBox("Yes, a clinician has confirmed this")
        self._record = button("Record the screening", lambda: self._change(Participant.record_screening))
        self._withdraw = button("Withdraw it", lambda: self._change(lambda person: person.update(screened_on=None)))
        self.passed.toggled.connect(self._record.setEnabled)
        self._details = [
            group("Earlier visits", column(self.visits, row(self.report, STRETCH))),
            group(
                "Photosensitivity screening",
                column(self.screening, self.passed, row(self._record, self._withdraw, STRETCH)),
            ),
            group(
                "Progress, words and screen",
                column(self._settings, row(button("Participant's page…", self.page_asked.emit), STRETCH)),
            ),
        ]
        adding = row((self.new_name, 1), button("Add", self._add))
        choice = group("Participant", column((self.names, 1), adding, paragraph("Never use a real name.", "hint")))
        self.setLayout(row((choice, 4), (column(*self._details, self.problem, STRETCH), 5)))
        self.refresh()

    def refresh(self, name: str = "") -> None:
        """Lists the participants afresh. Nobody is chosen unless named, so that no visit is misfiled."""
        names = participant_ids()
        self.names.blockSignals(True)
        self.names.clear()
        self.names.addItems(names)
        self.names.setCurrentRow(names.index(name) if name in names else -1)
        self.names.blockSignals(False)
        self._choose(name if name in names else "")

    def reread(self) -> None:
        """Shows the chosen participant's profile as it is stored now."""
        self._change(lambda _: None)

    def _add(self) -> None:
        try:
            name = Participant(self.new_name.text()).update().id
        except (BciError, OSError) as error:
            self.problem.setText(f"✕ {error}")
            return
        self.new_name.clear()
        self.refresh(name)

    def _choose(self, name: str) -> None:
        self.problem.clear()
        try:
            self.person = Participant(name) if name else None
            self.profile = self.person.profile if self.person else Profile()
        except (BciError, OSError) as error:
            self.person, self.profile = None, Profile()
            self.problem.setText(f"✕ {error}")
        self._show()
        self.chosen.emit()

    def _change(self, change: Callable[[Participant], object]) -> None:
        if self.person is None:
            return
        try:
            change(self.person)
            self.profile = self.person.profile
        except (BciError, OSError) as error:
            self.problem.setText(f"✕ {error}")
            return
        self.problem.clear()
        self._show()
        self.changed.emit()

    def _show(self) -> None:
        sessions = self.person.sessions() if self.person else []
        screened_on = self.profile.screened_on if self.profile.is_screened else None
        for box in self._details:
            box.setEnabled(self.person is not None)
        self.visits.setText(f"{len(sessions)}, the last on {sessions[-1].name[:10]}." if sessions else "None.")
        self.report.folder = sessions[-1] if sessions else None
        self.report.setEnabled(bool(sessions))
        self.screening.setText(f"✓ Recorded as passed on {screened_on}." if screened_on else SCREENING_QUESTION)
        self.passed.setChecked(False)
        self.passed.setVisible(not screened_on)
        self._record.setEnabled(False)
        self._record.setVisible(not screened_on)
        self._withdraw.setVisible(bool(screened_on))
        self._settings.setText(settings_in_words(self.profile))
