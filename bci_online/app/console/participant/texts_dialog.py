"""Adding and removing the texts and the n-gram model from which a participant's predictions come."""

from PyQt6.QtWidgets import QDialog, QFileDialog, QListWidget, QWidget

from bci_online.app.console.processes.command import COMMAND_LINE, BackgroundCommand
from bci_online.app.console.widgets.basic import STRETCH, button, choose, column, drop_down, label, paragraph, row
from bci_online.errors import BciError
from bci_online.language import LANGUAGES, PersonalFiles
from bci_online.session.participants import Participant
from bci_online.wording import wording_of

HINT = (
    "The speller learns to predict from letters and messages that the participant wrote, saved as plain text (1 MB in "
    "all), and from one ARPA language model. Copies stay in the participant's folder, and count from the next visit on."
)


class TextsDialog(QDialog):
    """One participant's added files, by language. They are read in another process, as a large model takes a while."""

    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self._person: Participant | None = None
        self._names: list[str] = []
        self._command = BackgroundCommand()
        self._command.succeeded.connect(lambda _: self._show())
        self._command.failed.connect(lambda why: self._show(f"✕ {why}"))
        self.languages, self.files, self._problem = drop_down("Language"), QListWidget(), paragraph(role="problem")
        self.files.setAccessibleName("Added files")
        self._add, self._remove = button("Add files…", self._ask_for_files), button("Remove", self._remove_chosen)
        for code in LANGUAGES:
            self.languages.addItem(wording_of(code).english_name, code)
        self.languages.activated.connect(lambda _: self._show())
        self.files.currentRowChanged.connect(lambda at: self._remove.setEnabled(at >= 0))
        choice = row(label("Language"), self.languages, STRETCH)
        actions = row(self._add, self._remove, STRETCH, button("Close", self.accept))
        self.setLayout(layout := column(paragraph(HINT), choice, (self.files, 1), self._problem, actions))
        layout.setContentsMargins(12, 12, 12, 12)
        self.resize(560, 380)

    def open_for(self, person: Participant, language: str) -> None:
        """Shows this participant's files, at first those in the given language."""
        self._person = person
        self.setWindowTitle(f"Own texts of {person.id}")
        choose(self.languages, language, language)
        self._show()
        self.open()

    def done(self, result: int) -> None:
        """Closes the dialog, unless files are being read."""
        if self._add.isEnabled():
            super().done(result)

    def _personal_files(self) -> PersonalFiles:
        assert self._person
        return PersonalFiles(self._person.folder, self.languages.currentData())

    def _ask_for_files(self) -> None:
        paths, _ = QFileDialog.getOpenFileNames(self, "Texts, or an ARPA model")
        if paths and self._person:
            self._set_busy(True)
            options = (f"--participant={self._person.id}", f"--language={self.languages.currentData()}")
            self._command.run(COMMAND_LINE, "language", *options, "--", *paths)

    def _remove_chosen(self) -> None:
        try:
            self._personal_files().remove(self._names[self.files.currentRow()])
        except (BciError, OSError) as error:
            self._show(f"✕ {error}")
        else:
            self._show()

    def _show(self, problem: str = "") -> None:
        listed = self._personal_files().listed()
        self._names = [each.name for each in listed]
        self.files.clear()
        self.files.addItems(map(str, listed))
        self._problem.setText(problem)
        self._set_busy(False)

    def _set_busy(self, is_busy: bool) -> None:
        self._add.setText("Reading…" if is_busy else "Add files…")
        self._remove.setEnabled(False)
        for widget in (self._add, self.languages, self.files):
            widget.setEnabled(not is_busy)
