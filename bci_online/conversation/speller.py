"""The speller: its text, how much of that has been spoken, what is on offer, and what a selection does."""

import re
from collections import deque
from collections.abc import Sequence
from dataclasses import dataclass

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
from bci_online.conversation.entries import PageKind
from bci_online.conversation.pages import speaking
from bci_online.conversation.sleep import CALL
from bci_online.language.letters import accented_forms, ends_sentence, unfinished_word, upper
from bci_online.messages.display import BLANK, Choice
from bci_online.protocol.schema import LONGEST_PHRASE, SpellerSettings

MENU_GROUP = len(GROUPS) - 1
MENU_ITEMS, ONE_LEVEL_MENU_ITEMS = 5, 40  # on a page
FIRST_NEEDS = 20  # further needs come after the commands, which would otherwise be out of reach
LONGEST_NEED = 48  # characters that are shown of a need; it is spoken and alerted whole
MISTAKE = Choice(label="?", action="symbol")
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
    Each message is a line of the text. Without `corrections`, the way back and the backspace are mistakes too.
    """

    def __init__(self, settings: SpellerSettings, symbols: str | None = None, corrections: bool = True) -> None:
        self.settings, self.symbols, self._corrections = settings, symbols, corrections
        self.text = ""
        self.page: PageKind = "groups"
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
        self._needs = [_need(need.upper()) for need in settings.needs]
        self._menu_page = self._said_characters = 0
        self._said_sentences: list[int] = []  # where each speech ended that closed a sentence
        self.doubted_characters = 0  # from the start; the journal's damage may have changed them
        self._last_said = ""

    @property
    def message(self) -> str:
        """The message that is being written."""
        return self.text.rpartition("\n")[2]

    @property
    def sentence_start(self) -> int:
        """Where the next speech begins: after the last whole sentence that was spoken and has not been changed since.

        A full stop alone never moves it, since a part of a sentence can mean the opposite of the whole.
        """
        return max([self.text.rfind("\n") + 1, *self._said_sentences[-1:]])

    @property
    def is_in_doubt(self) -> bool:
        """Whether the text that is still to be spoken may be wrong."""
        return bool(self.text[self.sentence_start : self.doubted_characters].strip())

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
        if self.page == "check":
            return SAY, BACK
        if self.page == "symbols":
            has_menu = self.settings.menu and self.group == MENU_GROUP
            return symbol_choices(self.group) + (MENU,) * has_menu
        items = {"menu": self._menu_items, "digits": self._digit_items, "phrases": self._phrase_items}[self.page]()
        return self._paged(items)

    def speech(self, choice: Choice) -> str:
        """What of the text would be spoken if this option were selected now."""
        if choice.action == "say":
            return self._unsaid() or self._last_said * (self._last_said in self.text)
        if choice.action == "say_again":
            return self._last_said
        if not self.settings.speech or self._speaks_when_asked:
            return ""
        if choice.action in ("word", "phrase"):
            return choice.label
        if choice.action != "symbol" or choice.label not in (SPACE, *PUNCTUATION):
            return ""
        if choice.label in (SPACE, ","):
            word = unfinished_word(self.text)
            return word * (len(self.text) - len(word) >= self.doubted_characters)
        return self._unsaid() and self._unsaid() + choice.label

    def says_text(self, choice: Choice) -> bool:
        """Whether selecting the option speaks the text from `sentence_start` on."""
        ends = choice.action == "symbol" and choice.label in (".", "?")
        is_asked = choice.action == "say" or (ends and self.settings.speech and not self._speaks_when_asked)
        return is_asked and bool(self._unsaid())

    def voiced(self, choice: Choice) -> Choice:
        """The option with what it would say. One that would say text in doubt opens the page that checks it."""
        if self.page != "check" and self.is_in_doubt and self.says_text(choice):
            return choice.model_copy(update={"link": "check"})
        return speaking(choice, self.speech(choice))

    def doubt(self) -> None:
        """All that has been written so far may be wrong."""
        self.doubted_characters, self._last_said = len(self.text), ""

    def unsay(self, start: int) -> None:
        """The text from this character on no longer counts as spoken."""
        self._said_characters = min(self._said_characters, start)
        self._said_sentences = [end for end in self._said_sentences if end <= start]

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

    def select(
        self, choice: Choice, confidence: float = 1.0, among: Sequence[Choice] = (), is_heard: bool = True
    ) -> None:
        """Do what a choice does. Without `is_heard`, what it would have said stays unsaid."""
        choice = MISTAKE if is_correction(choice) and not self._corrections else choice
        speech = self.speech(choice) * (is_heard and not choice.link)
        says_text, start = bool(speech) and self.says_text(choice), self.sentence_start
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
                is_in_group = not self.symbols and page not in ("digits", "check")
                self.left_group, self.declined_words = self.group if is_in_group else None, set()
            case "symbol" if choice.label == BACKSPACE:
                self._undo()
            case "symbol" if page == "digits":
                self._write(choice, 1 - trust)
                self.page, self._menu_page = page, 0  # for the number's next digit
            case "symbol" | "word" | "accent" | "phrase" | "new_message":
                self._write(choice, 1 - trust)
            case "delete_word":
                self._delete_word()
            case "keep_phrase":
                self.phrases += filter(None, [self._phrase_to_keep()])
            case "pick":
                self.page = page
        if choice.link == "check":
            self.page = "check"
        elif says_text or (speech and choice.action == "phrase"):
            self._mark_as_said(speech, start if page == "check" else self.doubted_characters)

    def _mark_as_said(self, speech: str, still_doubted: int) -> None:
        self._last_said, self._said_characters = speech, len(self.text)
        self.doubted_characters = min(self.doubted_characters, still_doubted)
        if self._last_phrase or ends_sentence(self.text, self.settings.language):
            self._said_sentences.append(len(self.text.rstrip()))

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

    def _unsaid(self) -> str:
        return self.text[self.sentence_start :].strip()

    def _phrase_to_keep(self) -> str:
        """The message's last sentence. A favourite phrase counts as one."""
        message, language = self.message, self.settings.language
        before = message.removesuffix(self._last_phrase) if self._last_phrase else message.rstrip(".? ")
        ends = (mark.end() for mark in re.finditer(r"[.?]", before) if ends_sentence(before[: mark.end()], language))
        phrase = (message[max(ends, default=0) :].strip() or self._last_said).rstrip(". ")
        return phrase if len(phrase) <= LONGEST_PHRASE and phrase not in self.phrases and not self.is_in_doubt else ""

    def _menu_items(self) -> list[Choice]:
        needs, further_needs = self._needs[:FIRST_NEEDS], self._needs[FIRST_NEEDS:]
        forms = accented_forms(self.text[-1], self.settings.language) if self.text else ()
        first = [CALL, SAY, *needs, SLEEP] if self._speaks_when_asked else [CALL, SLEEP, *needs]
        items = [*first, *(Choice(label=form, action="accent") for form in forms)]
        if not self.settings.editing:
            return items + further_needs
        marks = one_level_choices("".join(each for each in self.menu_symbols if each in ADDED_MARKS))
        digits, again = [TO_DIGITS] * bool(self._digit_items()), [SAY_AGAIN] * bool(self._last_said)
        return [*items, *marks, *digits, DELETE_WORD, NEW_MESSAGE, TO_PHRASES, *again, *further_needs]

    def _digit_items(self) -> list[Choice]:
        return list(one_level_choices("".join(each for each in self.menu_symbols if each in DIGITS)))

    def _phrase_items(self) -> list[Choice]:
        keep = KEEP_PHRASE if self._phrase_to_keep() else BLANK
        return [keep, *(Choice(label=phrase, action="phrase") for phrase in self.phrases)]

    def _paged(self, items: list[Choice]) -> tuple[Choice, ...]:
        """One level has room for many items at once, though phrases take too long to read for that."""
        room = ONE_LEVEL_MENU_ITEMS if self.symbols and self.page != "phrases" else MENU_ITEMS
        pages = [items[at : at + room] for at in range(0, len(items), room)] or [[]]
        shown = pages[self._menu_page % len(pages)]
        return (*shown, *[BLANK] * (MENU_ITEMS - len(shown)), BACK, *[MORE] * (len(pages) > 1))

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
        self._replace_end(removed, added)
        self._edits.append(Edit(removed, added, choice, doubt))
        self.deleted = self.left_group = None
        if not unfinished_word(self.text):
            self.declined_words = set()

    def _delete_word(self) -> None:
        """From here on, the backspace deletes single characters."""
        self._replace_end(last_word(self.message), "")
        self._edits.clear()
        self.deleted, self.left_group, self.declined_words = None, None, set()

    def _undo(self) -> None:
        edit = self._edits.pop() if self._edits else Edit("", self.text[-1:], BLANK, 0.0)
        self._replace_end(edit.added, edit.removed)
        self.deleted, self.left_group = edit.choice, None
        self.declined_words = {edit.choice.label} if edit.choice.action == "word" else set()

    def _replace_end(self, removed: str, added: str) -> None:
        kept = self.text.removesuffix(removed)
        self.unsay(len(kept))
        self.text, was_doubted = kept + added, self.doubted_characters > len(kept)
        if was_doubted:  # a suggested word rests on the letters that it replaces
            self.doubted_characters = len(self.text)


def is_correction(choice: Choice) -> bool:
    """Whether the option takes something back."""
    return choice.action == "back" or (choice.action == "symbol" and choice.label == BACKSPACE)


def last_word(message: str) -> str:
    """What DELETE WORD removes: the last word, with any marks and spaces after it."""
    return "".join(_LAST_WORD.findall(message))


def _need(words: str) -> Choice:
    label = words if len(words) <= LONGEST_NEED else f"{words[: LONGEST_NEED - 1].rstrip()}…"
    return Choice(label=label, action="need", spoken=words)


def _written_by(choices: Sequence[Choice]) -> list[str]:
    """Commands are named in the participant's language once they are shown, so they are known by their action."""
    return [each.label if each.action in ("group", "symbol", "word") else each.action for each in choices]
