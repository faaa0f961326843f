"""The two-level speller: what is on offer, and what a selection does. It can be rebuilt from its selections alone."""

from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from bci_online.messages.display import Choice
from bci_online.protocol.schema import SpellerSettings
from bci_online.spelling.alphabet import BACK, BACKSPACE, GROUPS, PUNCTUATION, SPACE, group_choices, symbol_choices
from bci_online.spelling.letters import WORD, accented_forms

Page = Literal["groups", "symbols", "menu", "asleep", "waking"]

MENU_GROUP = len(GROUPS) - 1
MENU_ITEMS = 5
WAKE_ELEMENTS: dict[Page, int] = {"asleep": 0, "waking": 3}  # two different ones, so that a habit of gaze is not enough
NOTHING = Choice(label="")
CALL = Choice(label="CALL", action="call")
SLEEP = Choice(label="SLEEP", action="sleep")
UNDO_STEPS = 200


@dataclass(frozen=True)
class Edit:
    """One step of writing: `added` took the place of `removed` at the end of the text."""

    removed: str
    added: str
    choice: Choice
    doubt: float


class Speller:
    def __init__(self, settings: SpellerSettings) -> None:
        self.settings = settings
        self.text = ""
        self.page: Page = "groups"
        self.group = 0
        self.trust = 1.0  # that the levels chosen so far for this symbol were right
        self.deleted: Choice | None = None
        self.left_group: int | None = None
        self.declined_words: set[str] = set()
        self._edits: deque[Edit] = deque(maxlen=UNDO_STEPS)
        self._menu_page = self._idle_trials = 0

    @property
    def is_awake(self) -> bool:
        return self.page not in WAKE_ELEMENTS

    @property
    def last_doubt(self) -> float:
        """The probability that the last thing written was not meant."""
        return self._edits[-1].doubt if self._edits else 0.0

    def choices(self) -> tuple[Choice, ...]:
        """Six options in fixed places, and a seventh where it leads to the menu or on through it."""
        if self.page == "groups":
            return group_choices()
        if self.page == "symbols":
            has_menu = self.settings.menu and self.group == MENU_GROUP
            return symbol_choices(self.group) + (Choice(label="MENU", action="menu"),) * has_menu
        if self.page == "menu":
            return self._menu_choices()
        wake = Choice(label="WAKE", action="wake")
        return tuple(wake if element == WAKE_ELEMENTS[self.page] else NOTHING for element in range(len(GROUPS)))

    def select(self, choice: Choice, confidence: float = 1.0, among: Sequence[Choice] = ()) -> None:
        self._idle_trials = 0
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
                self.left_group, self.declined_words = self.group, set()
            case "symbol" if choice.label == BACKSPACE:
                self._undo()
            case "symbol" | "word" | "accent":
                self._write(choice, 1 - trust)
            case "wake":
                self.page = "waking" if page == "asleep" else "groups"
            case "sleep":
                self.page = "asleep"
            case "pick":
                self.page = "asleep" if page in WAKE_ELEMENTS else page

    def abstain(self, is_idle: bool) -> None:
        """Only a speller with a menu sleeps, since only that one can be woken."""
        self._idle_trials = self._idle_trials + 1 if is_idle else 0
        if self.page == "waking" or (self.settings.menu and self._idle_trials >= self.settings.sleep_after):
            self.page, self.trust = "asleep", 1.0

    def _menu_choices(self) -> tuple[Choice, ...]:
        needs = [Choice(label=need.upper(), action="need") for need in self.settings.needs]
        forms = accented_forms(self.text[-1], self.settings.language) if self.text else ()
        items = [CALL, SLEEP, *needs, *(Choice(label=form, action="accent") for form in forms)]
        pages = [items[first : first + MENU_ITEMS] for first in range(0, len(items), MENU_ITEMS)]
        shown = (pages[self._menu_page % len(pages)] + [NOTHING] * MENU_ITEMS)[:MENU_ITEMS]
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
        edit = self._edits.pop() if self._edits else Edit("", self.text[-1:], NOTHING, 0.0)
        self.text = self.text.removesuffix(edit.added) + edit.removed
        self.deleted, self.left_group = edit.choice, None
        self.declined_words = {edit.choice.label} if edit.choice.action == "word" else set()


def unfinished_word(text: str) -> str:
    last = text[-100:]
    return WORD.findall(last)[-1] if WORD.match(last[-1:]) else ""
