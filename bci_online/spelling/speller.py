"""The speller: what is on offer, and what a selection does. It can be rebuilt from its selections alone."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from bci_online.messages.display import BLANK, Choice
from bci_online.protocol.schema import SpellerSettings
from bci_online.spelling.alphabet import (
    BACK,
    BACKSPACE,
    GROUPS,
    PUNCTUATION,
    SPACE,
    group_choices,
    one_level_choices,
    symbol_choices,
)
from bci_online.spelling.letters import WORD, accented_forms

Page = Literal["groups", "symbols", "menu"]

MENU_GROUP = len(GROUPS) - 1
MENU_ITEMS = 5
CALL = Choice(label="CALL", action="call")
SLEEP = Choice(label="SLEEP", action="sleep")
SAY = Choice(label="SAY", action="say")
MENU = Choice(label="MENU", action="menu")
UNDO_STEPS = 200


@dataclass(frozen=True)
class Edit:
    """One step of writing: `added` took the place of `removed` at the end of the text."""

    removed: str
    added: str
    choice: Choice
    doubt: float


class Speller:
    """The text so far, and the page of options that comes next.

    It has two levels: a group, and then its symbol. Given `symbols` it has one, whose first page offers them all.
    """

    def __init__(self, settings: SpellerSettings, symbols: str | None = None) -> None:
        self.settings, self.symbols = settings, symbols
        self.text = ""
        self.page: Page = "groups"
        self.group = 0
        self.trust = 1.0  # that the levels chosen so far for this symbol were right
        self.deleted: Choice | None = None
        self.left_group: int | None = None
        self.declined_words: set[str] = set()
        self._edits: deque[Edit] = deque(maxlen=UNDO_STEPS)
        self._menu_page = self._said_characters = 0
        self._last_said = ""

    @property
    def ends_in_suggestion(self) -> bool:
        """Whether the last thing written was a suggested word, with its space."""
        return bool(self._edits) and self._edits[-1].choice.action == "word"

    @property
    def last_doubt(self) -> float:
        """The probability that the last thing written was not meant."""
        return self._edits[-1].doubt if self._edits else 0.0

    def choices(self) -> tuple[Choice, ...]:
        """The page's options in fixed places, and then any that say a finished sentence or lead to more."""
        if self.page == "groups":
            is_ready = self._speaks_when_asked and self.text[self._said_characters :].rstrip().endswith(".")
            first = one_level_choices(self.symbols) + (MENU,) * self.settings.menu if self.symbols else group_choices()
            return first + (SAY,) * is_ready
        if self.page == "symbols":
            has_menu = self.settings.menu and self.group == MENU_GROUP
            return symbol_choices(self.group) + (MENU,) * has_menu
        return self._menu_choices()

    def speech(self, choice: Choice) -> str:
        """What of the text would be spoken if this option were selected now."""
        if choice.action == "say":
            return self._sentence(self._said_characters) or self._last_said
        if not self.settings.speech or self._speaks_when_asked:
            return ""
        if choice.action == "word":
            return choice.label
        if choice.action != "symbol" or choice.label not in (SPACE, *PUNCTUATION):
            return ""
        return self._sentence(0) if choice.label == "." else unfinished_word(self.text)

    def start_symbol_again(self) -> None:
        """Drop the levels that were chosen so far, as after sleep."""
        self.page, self.trust = "groups", 1.0

    def select(self, choice: Choice, confidence: float = 1.0, among: Sequence[Choice] = ()) -> None:
        self.declined_words |= {each.label for each in among if each.action == "word" and each != choice}
        trust, self.trust = self.trust * confidence, 1.0
        page, self.page = self.page, "groups"
        match choice.action:
            case "group":
                self.page, self.group, self.trust = "symbols", GROUPS.index(choice.label), trust
            case "menu" | "more":
                self.page, self._menu_page = "menu", self._menu_page + 1 if choice.action == "more" else 0
                self.trust = trust
            case "back":
                self.left_group, self.declined_words = None if self.symbols else self.group, set()
            case "symbol" if choice.label == BACKSPACE:
                self._undo()
            case "symbol" | "word" | "accent":
                self._write(choice, 1 - trust)
            case "say":
                self._last_said, self._said_characters = self.speech(choice), len(self.text)
            case "pick":
                self.page = page

    @property
    def _speaks_when_asked(self) -> bool:
        return self.settings.speech and self.settings.speak_when == "asked"

    def _sentence(self, start: int) -> str:
        return self.text[start:].rstrip(". ").rpartition(".")[2].strip()

    def _menu_choices(self) -> tuple[Choice, ...]:
        needs = [Choice(label=need.upper(), action="need") for need in self.settings.needs]
        forms = accented_forms(self.text[-1], self.settings.language) if self.text else ()
        first = [CALL, SAY, *needs, SLEEP] if self._speaks_when_asked else [CALL, SLEEP, *needs]
        items = [*first, *(Choice(label=form, action="accent") for form in forms)]
        if self.symbols:
            return (*items, *[BLANK] * (MENU_ITEMS - len(items)), BACK)
        pages = [items[at : at + MENU_ITEMS] for at in range(0, len(items), MENU_ITEMS)]
        shown = (pages[self._menu_page % len(pages)] + [BLANK] * MENU_ITEMS)[:MENU_ITEMS]
        return (*shown, BACK, *[Choice(label="MORE", action="more")] * (len(pages) > 1))

    def _write(self, choice: Choice, doubt: float) -> None:
        removed, added = "", choice.label.replace(SPACE, " ")
        if choice.action == "word":
            removed, added = unfinished_word(self.text), f"{choice.label} "
        elif choice.action == "accent":
            removed = self.text[-1:]
        elif added in PUNCTUATION and self.settings.completion and self.text.endswith(" "):
            removed, added = " ", f"{added} "  # a completion brought the space too early
        self.text = self.text.removesuffix(removed) + added
        self._edits.append(Edit(removed, added, choice, doubt))
        self.deleted = self.left_group = None
        if not unfinished_word(self.text):
            self.declined_words = set()

    def _undo(self) -> None:
        edit = self._edits.pop() if self._edits else Edit("", self.text[-1:], BLANK, 0.0)
        self.text = self.text.removesuffix(edit.added) + edit.removed
        self._said_characters = min(self._said_characters, len(self.text))
        self.deleted, self.left_group = edit.choice, None
        self.declined_words = {edit.choice.label} if edit.choice.action == "word" else set()


def unfinished_word(text: str) -> str:
    last = text[-100:]
    return WORD.findall(last)[-1] if WORD.match(last[-1:]) else ""
