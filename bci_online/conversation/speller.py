"""The speller: what is on offer, and what a selection does. It can be rebuilt from its selections alone."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

from bci_online.conversation.alphabet import (
    ADDED_MARKS,
    BACK,
    BACKSPACE,
    DIGITS,
    GROUPS,
    PUNCTUATION,
    SPACE,
    added_symbols,
    group_choices,
    one_level_choices,
    symbol_choices,
)
from bci_online.language.letters import WORD, accented_forms, upper
from bci_online.messages.display import BLANK, Choice
from bci_online.protocol.schema import LONGEST_PHRASE, SpellerSettings

Page = Literal["groups", "symbols", "menu", "digits", "phrases"]

MENU_GROUP = len(GROUPS) - 1
MENU_ITEMS = 5
CALL = Choice(label="CALL", action="call")
SLEEP = Choice(label="SLEEP", action="sleep")
SAY = Choice(label="SAY", action="say")
MENU = Choice(label="MENU", action="menu")
MORE = Choice(label="MORE", action="more")
TO_DIGITS = Choice(label="0–9", action="digits")
TO_PHRASES = Choice(label="PHRASES", action="phrases")
KEEP_PHRASE = Choice(label="KEEP PHRASE", action="keep_phrase")
DELETE_WORD = Choice(label="DELETE WORD", action="delete_word")
NEW_MESSAGE = Choice(label="NEW MESSAGE", action="new_message")
SAY_AGAIN = Choice(label="SAY AGAIN", action="say_again")
LEADS_ON = ("group", "menu", "more", "digits", "phrases")  # the actions that only open a further page
UNDO_STEPS = 200
_SENTENCE_END = re.compile(r"\?|(?<!\d)\.|\.(?!\d)")  # but not the point in 8.30
_LAST_WORD = re.compile(r"\S+ *\Z")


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
    Each message is a line of the text.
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
        self.phrases = list(dict.fromkeys(upper(" ".join(each.split())) for each in settings.phrases))
        added = added_symbols(settings, symbols)
        self._direct_marks = "".join(each for each in added if symbols and each in ADDED_MARKS)
        self.menu_symbols = added.removeprefix(self._direct_marks)
        self._missed: tuple[Sequence[Choice], Sequence[float]] = (), ()
        self._edits: deque[Edit] = deque(maxlen=UNDO_STEPS)
        self._menu_page = self._said_characters = 0
        self._last_said = ""

    @property
    def message(self) -> str:
        """The message that is being written."""
        return self.text.rpartition("\n")[2]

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
            is_ready = self._speaks_when_asked and self._has_unsaid_sentence()
            if not self.symbols:
                return group_choices() + (SAY,) * is_ready
            menu = (MENU,) * self.settings.menu
            return one_level_choices(self.symbols + self._direct_marks) + menu + (SAY,) * is_ready
        if self.page == "symbols":
            has_menu = self.settings.menu and self.group == MENU_GROUP
            return symbol_choices(self.group) + (MENU,) * has_menu
        items = {"menu": self._menu_items, "digits": self._digit_items, "phrases": self._phrase_items}[self.page]()
        return self._paged(items)

    def speech(self, choice: Choice) -> str:
        """What of the text would be spoken if this option were selected now."""
        if choice.action == "say":
            return self._sentence(self._said_characters) or self._last_said
        if choice.action == "say_again":
            return self._last_said
        if not self.settings.speech or self._speaks_when_asked:
            return ""
        if choice.action in ("word", "phrase"):
            return choice.label
        if choice.action != "symbol" or choice.label not in (SPACE, *PUNCTUATION):
            return ""
        if choice.label in (SPACE, ","):
            return unfinished_word(self.text)
        return self._sentence(0) + choice.label.strip(".")

    def start_symbol_again(self) -> None:
        """Drop the levels that were chosen so far, as after sleep."""
        if self.page != "groups":
            self.page, self.trust, self._missed = "groups", 1.0, ((), ())

    def miss(self, among: Sequence[Choice], wanted: Sequence[float] | None) -> None:
        """A trial selected none of these options. It may have found how likely each is meant."""
        if self.settings.carry_over and wanted:
            self._missed = among, wanted

    def wanted(self, choices: Sequence[Choice]) -> Sequence[float]:
        """How likely each option is meant, by the failed tries at this step. Nothing if they offered others."""
        among, wanted = self._missed
        return wanted if _written_by(among) == _written_by(choices) else ()

    def select(self, choice: Choice, confidence: float = 1.0, among: Sequence[Choice] = ()) -> None:
        self.declined_words |= {each.label for each in among if each.action == "word" and each != choice}
        trust, self.trust, self._missed = self.trust * confidence, 1.0, ((), ())
        page, self.page = self.page, "groups"
        match choice.action:
            case "group":
                self.page, self.group, self.trust = "symbols", GROUPS.index(choice.label), trust
            case "menu" | "digits" | "phrases":
                self.page, self._menu_page, self.trust = choice.action, 0, trust
            case "more":
                self.page, self.trust = page if page in ("digits", "phrases") else "menu", trust
                self._menu_page += 1
            case "back":
                self.left_group, self.declined_words = None if self.symbols or page == "digits" else self.group, set()
            case "symbol" if choice.label == BACKSPACE:
                self._undo()
            case "symbol" if page == "digits":
                self._write(choice, 1 - trust)
                self.page, self._menu_page = page, 0  # for the number's next digit
            case "symbol" | "word" | "accent" | "phrase" | "new_message":
                if choice.action == "phrase" or choice.label in ".?":
                    self._last_said = self.speech(choice) or self._last_said
                self._write(choice, 1 - trust)
            case "delete_word":
                self._delete_word()
            case "keep_phrase":
                self.phrases += filter(None, [self._phrase_to_keep()])
            case "say":
                self._last_said, self._said_characters = self.speech(choice), len(self.text)
            case "pick":
                self.page = page

    @property
    def _speaks_when_asked(self) -> bool:
        return self.settings.speech and self.settings.speak_when == "asked"

    @property
    def _last_phrase(self) -> str:
        """The favourite phrase that the text ends in, if it was selected last."""
        return self._edits[-1].added if self._edits and self._edits[-1].choice.action == "phrase" else ""

    def _has_unsaid_sentence(self) -> bool:
        unsaid = self.text[self._said_characters :].rstrip(" ")
        return unsaid.endswith((".", "?")) or bool(unsaid and self._last_phrase)

    def _sentence(self, start: int) -> str:
        """The message's last sentence from this character on. A favourite phrase counts as one."""
        text = self.text[start:].rpartition("\n")[2]
        before = text.removesuffix(self._last_phrase) if self._last_phrase else text.rstrip(".? ")
        return text[max((end.end() for end in _SENTENCE_END.finditer(before)), default=0) :].rstrip(". ").strip()

    def _phrase_to_keep(self) -> str:
        phrase = self._sentence(0) or self._last_said
        return phrase if len(phrase) <= LONGEST_PHRASE and phrase not in self.phrases else ""

    def _menu_items(self) -> list[Choice]:
        needs = [Choice(label=need.upper(), action="need") for need in self.settings.needs]
        forms = accented_forms(self.text[-1], self.settings.language) if self.text else ()
        first = [CALL, SAY, *needs, SLEEP] if self._speaks_when_asked else [CALL, SLEEP, *needs]
        items = [*first, *(Choice(label=form, action="accent") for form in forms)]
        if not self.settings.editing:
            return items
        marks = one_level_choices("".join(each for each in self.menu_symbols if each in ADDED_MARKS))
        digits, again = [TO_DIGITS] * bool(self._digit_items()), [SAY_AGAIN] * bool(self._last_said)
        return [*items, *marks, *digits, DELETE_WORD, NEW_MESSAGE, TO_PHRASES, *again]

    def _digit_items(self) -> list[Choice]:
        return list(one_level_choices("".join(each for each in self.menu_symbols if each in DIGITS)))

    def _phrase_items(self) -> list[Choice]:
        keep = KEEP_PHRASE if self._phrase_to_keep() else BLANK
        return [keep, *(Choice(label=phrase, action="phrase") for phrase in self.phrases)]

    def _paged(self, items: list[Choice]) -> tuple[Choice, ...]:
        """One level has room for all items at once, though phrases take too long to read for that."""
        if self.symbols and self.page != "phrases":
            return (*items, *[BLANK] * (MENU_ITEMS - len(items)), BACK)
        pages = [items[at : at + MENU_ITEMS] for at in range(0, len(items), MENU_ITEMS)]
        shown = (pages[self._menu_page % len(pages)] + [BLANK] * MENU_ITEMS)[:MENU_ITEMS]
        return (*shown, BACK, *[MORE] * (len(pages) > 1))

    def _write(self, choice: Choice, doubt: float) -> None:
        removed, added = "", choice.label.replace(SPACE, " ")
        if choice.action == "word":
            removed, added = unfinished_word(self.text), f"{choice.label} "
        elif choice.action == "accent":
            removed = self.text[-1:]
        elif choice.action == "phrase":
            added = f"{' ' * bool(self.text[-1:].strip())}{choice.label} "
        elif choice.action == "new_message":
            added = "\n" * bool(self.message)
        elif added in PUNCTUATION and self.settings.completion and self.text.endswith(" "):
            removed, added = " ", f"{added} "  # a completion brought the space too early
        if not added:
            return
        self.text = self.text.removesuffix(removed) + added
        self._edits.append(Edit(removed, added, choice, doubt))
        self.deleted = self.left_group = None
        if not unfinished_word(self.text):
            self.declined_words = set()

    def _delete_word(self) -> None:
        """From here on, the backspace deletes single characters."""
        message = self.message
        self.text = self.text.removesuffix(message) + _LAST_WORD.sub("", message)
        self._edits.clear()
        self._said_characters = min(self._said_characters, len(self.text))
        self.deleted, self.left_group, self.declined_words = None, None, set()

    def _undo(self) -> None:
        edit = self._edits.pop() if self._edits else Edit("", self.text[-1:], BLANK, 0.0)
        self.text = self.text.removesuffix(edit.added) + edit.removed
        self._said_characters = min(self._said_characters, len(self.text))
        self.deleted, self.left_group = edit.choice, None
        self.declined_words = {edit.choice.label} if edit.choice.action == "word" else set()


def _written_by(choices: Sequence[Choice]) -> list[str]:
    """Commands are named in the participant's language once they are shown, so they are known by their action."""
    return [each.label if each.action in ("group", "symbol", "word") else each.action for each in choices]


def unfinished_word(text: str) -> str:
    """The letters at the end of the text that no space or mark has followed yet."""
    last = text[-100:]
    return WORD.findall(last)[-1] if WORD.match(last[-1:]) else ""
