"""A participant's language, needs, names, phrases and texts."""

from collections.abc import Callable

from PyQt6.QtWidgets import QGroupBox, QPlainTextEdit, QWidget

from bci_online.app.console.widgets.basic import button, column, drop_down, group, label, paragraph, row
from bci_online.errors import SettingsError
from bci_online.protocol.schema import LONGEST_PHRASE, Protocol
from bci_online.session.participants import Profile
from bci_online.session.personal import in_language
from bci_online.wording import LANGUAGES, wording_of

# The most entries, and the most letters in one. Thirteen needs fill three pages of the menu, with CALL and SLEEP.
LIMITS = {"needs": (13, 20), "names": (500, 40), "phrases": (100, LONGEST_PHRASE)}
UNCHECKED = "No native speaker has checked this language's wording."


def stored_form(field: str, typed: object) -> object:
    """What the profile keeps of a typed field. A list loses its blanks and repeats; commas part needs and names too."""
    if field not in LIMITS:
        return typed
    lines, (most, longest) = str(typed).replace(",", "," if field == "phrases" else "\n").splitlines(), LIMITS[field]
    entries = tuple(dict.fromkeys(filter(None, (" ".join(each.split()) for each in lines))))
    if len(entries) > most:
        raise SettingsError(f"There are {len(entries)} {field}. Give up to {most}.")
    if too_long := [each for each in entries if len(each) > longest]:
        raise SettingsError(f"'{too_long[0][:40]}' is too long. Give {field} of up to {longest} letters, one a line.")
    return None if field == "needs" and not entries else entries


class WordsTab(QWidget):
    """The fields for the language and for the three lists, which hold one entry a line."""

    def __init__(self, open_texts: Callable[[], None]) -> None:
        super().__init__()
        self._protocol: Protocol | None = None
        self.language, self._about_language = drop_down("Language", 20), paragraph(role="hint")
        self.language.addItem("As the protocol says", None)
        for code in LANGUAGES:
            wording = wording_of(code)
            self.language.addItem(" · ".join(dict.fromkeys((wording.name, wording.english_name))), code)
        self.language.currentIndexChanged.connect(self._adjust_to_language)
        self.needs, self.names, self.phrases = QPlainTextEdit(), QPlainTextEdit(), QPlainTextEdit()
        lists = row(
            _list("Needs", "Each calls you from the menu. If empty, the grey ones.", self.needs),
            _list("Names and words", "The speller suggests them from the start.", self.names),
            _list("Favourite phrases", "The menu offers them whole, and can keep more.", self.phrases),
        )
        texts = row(button("Own texts…", open_texts), (paragraph("What they once wrote improves the suggestions."), 1))
        language = row(label("Language", "lead"), self.language, (self._about_language, 1))
        self.setLayout(layout := column(language, (lists, 1), group("Texts", texts)))
        layout.setContentsMargins(8, 8, 8, 8)

    def fill(self, profile: Profile, protocol: Protocol) -> None:
        """Shows what is stored."""
        self._protocol = protocol
        self.language.setCurrentIndex(max(self.language.findData(profile.language), 0))
        for field, entries in (
            (self.needs, profile.needs),
            (self.names, profile.names),
            (self.phrases, profile.phrases),
        ):
            field.setPlainText("\n".join(entries or ()))
        self._adjust_to_language()

    def typed(self) -> dict[str, object]:
        """The profile's fields as they are typed."""
        return {"language": self.language.currentData()} | {name: getattr(self, name).toPlainText() for name in LIMITS}

    def _adjust_to_language(self) -> None:
        if self._protocol:
            speller = in_language(self._protocol, self.language.currentData()).speller
            self.needs.setPlaceholderText(", ".join(speller.needs))
            is_trusted = speller.language == "en" or wording_of(speller.language).is_checked
            self._about_language.setText("" if is_trusted else UNCHECKED)


def _list(title: str, hint: str, field: QPlainTextEdit) -> QGroupBox:
    field.setAccessibleName(title)
    field.setProperty("role", "lead")
    field.setTabChangesFocus(True)
    return group(f"{title}, one a line", column(paragraph(hint, "hint"), (field, 1)))
