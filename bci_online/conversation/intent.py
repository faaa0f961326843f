"""What someone wants to write, and which options lead there. That cues copying, and steers the virtual participant.

A wish is a text that may hold actions, such as {say}. Where the options are a menu of words, it is a list of them.
"""

import re
import zlib
from collections.abc import Collection, Sequence
from dataclasses import replace
from functools import lru_cache

from bci_online.conversation.alphabet import (
    ADDED_MARKS,
    BACKSPACE,
    DIGITS,
    PUNCTUATION,
    SYMBOLS,
    added_symbols,
    key_of,
    one_level_symbols,
    spellable,
    without_space_before_punctuation,
)
from bci_online.conversation.entries import TrialDone
from bci_online.conversation.pages import Page
from bci_online.conversation.speller import LEADS_ON, Speller, last_word
from bci_online.errors import SettingsError
from bci_online.language.letters import fold, unfinished_word
from bci_online.messages.display import Choice, View
from bci_online.protocol.schema import Phase, Protocol
from bci_online.wording import wording_of

LIST_SEPARATOR = ", "
ACCENT = "´"  # stands for the step through the menu
FAILED_CORRECTIONS = 2  # then a letter to copy is skipped, as in Treder 2011
ACTIONS = {"{say}": "say", "{delete word}": "delete_word", "{call}": "call", "{sleep}": "sleep"}
_ACTION = re.compile(r"(\{[A-Za-z _]+\})")


class Copying:
    """How far the copying of a text has come. `wish` is that text with the mistakes that were left to stand."""

    def __init__(self, goal: str, corrections: bool) -> None:
        self.goal = self.wish = goal
        self._most_failures = FAILED_CORRECTIONS if corrections else 0
        self._failures, self._attempt_failed = 0, False

    def cued(self, page: Page) -> Page:
        """The page with its right options. Any that leads to the text is right: a word may be passed over."""
        right = right_options(View(choices=page.choices, text=page.text), self.wish)
        return replace(page, heading=self.goal, copies=self.wish, right=tuple(right))

    def copied(self, text: str) -> int:
        """How many characters of the goal lie behind."""
        return max(len(self.goal) - len(self.wish) + self._matching(text), 0)

    def take(self, trial: TrialDone, speller: Speller) -> None:
        """The speller has just followed this trial's selection."""
        self._attempt_failed |= trial.selection.option != trial.cue
        if trial.choice and trial.choice.action in LEADS_ON:
            return
        text = speller.text
        is_astray = not is_written(text, self.wish) and next_step(text, self.wish, speller.symbols or ()) == BACKSPACE
        self._failures, self._attempt_failed = self._failures + self._attempt_failed if is_astray else 0, False
        if is_astray and self._failures > self._most_failures:
            self.wish, self._failures = text + self.wish[self._matching(text) + 1 :], 0

    def _matching(self, text: str) -> int:
        pairs = list(zip(text, self.wish, strict=False))
        return next((at for at, (written, wished) in enumerate(pairs) if written != wished), len(pairs))


def phase_text(protocol: Protocol, phase: Phase) -> str:
    """A phase's text as the protocol's speller writes it."""
    settings, symbols = protocol.speller, one_level_symbols(protocol)
    if settings.menu and phase.task in ("copy", "free"):
        text = spellable(phase.text, settings.language, symbols, added_symbols(settings, symbols))
    else:
        text = spellable(phase.text, None, symbols)
    return without_space_before_punctuation(text) if settings.completion else text


def wish_of(protocol: Protocol, text: str) -> str:
    """A typed text of any length as a wish. Raises SettingsError for what this protocol cannot write or do."""
    if not protocol.paradigm.spells:
        return _wished_words(protocol, text)
    settings, parts = protocol.speller, _ACTION.split(text)
    says = settings.speech and settings.speak_when == "asked"
    offered = {"say": says, "delete_word": settings.editing, "call": True, "sleep": True}
    for at, part in enumerate(parts):
        if at % 2:
            parts[at] = _action(part, protocol, [each for each in offered if offered[each] and settings.menu])
        elif part.strip() or len(parts) == 1:
            written = phase_text(protocol, Phase(task="free").model_copy(update={"text": part}))
            parts[at] = f"{' ' * (part[0] in ' _')}{written}{' ' * (part[-1] in ' _')}"
    return "".join(parts).strip()


@lru_cache(maxsize=16)
def steps_of(wish: str) -> tuple[tuple[str, str | None], ...]:
    """Each action of a wish, after the text that stands written by then. The last step is the final text, and None."""
    text, steps = "", list[tuple[str, str | None]]()
    for part in _ACTION.split(wish):
        if action := ACTIONS.get(part):
            steps.append((text.rstrip(), action))
            text = text.removesuffix(last_word(text)) if action == "delete_word" else text
        else:
            text = re.sub(" +", " ", (text.rstrip() if part.startswith(PUNCTUATION) else text) + part).lstrip()
    return (*steps, (text.rstrip(), None))


def intended_option(view: View, wish: str) -> int | None:
    """The shortest way to the wish, or None when that is fulfilled."""
    return next(iter(right_options(view, wish)), None)


def right_options(view: View, wish: str) -> list[int]:
    """The options that lead towards the wish, or to the text being copied, with the shortest way first."""
    actions, labels = [choice.action for choice in view.choices], [choice.label for choice in view.choices]
    if view.cue is not None and view.copies is None:
        return [view.cue]
    if view.question is not None:
        return [actions.index(("yes", "no")[_opinion(view)])]
    if set(actions) <= {"pick", "call", "sleep"} and all(labels):
        wanted, done = wish.split(LIST_SEPARATOR), len(view.text.split(LIST_SEPARATOR)) if view.text else 0
        return [labels.index(wanted[done])] if done < len(wanted) and wanted[done] in labels else []
    (goal, action), *later = steps_of(wish)[view.actions_done :] if view.copies is None else [(view.copies, None)]
    symbols = [choice.label for choice in view.choices if choice.action == "symbol"]
    if not (step := action if is_written(view.text, goal) else next_step(view.text, goal, symbols)):
        return []
    goals = [goal, *(text for text, _ in later[:1] if text.startswith(goal))]  # a suggested word must suit both
    ranks = [min(_rank(choice, step, view, each) for each in goals) for choice in view.choices]
    least = 2 if max(ranks) > 1 else 1  # going back is right only where nothing leads on
    return sorted((at for at, rank in enumerate(ranks) if rank >= least), key=lambda at: -ranks[at])


def is_written(text: str, wish: str) -> bool:
    """Whether the text is the wish, give or take a space at its end."""
    return text in (wish, f"{wish} ")


def next_step(text: str, wish: str, symbols: Collection[str] = ()) -> str:
    """A symbol, the backspace, or ACCENT. An accented letter among `symbols` is written at once."""
    if _is_early_space(text, wish):
        return wish[len(text) - 1]
    if wish.startswith(text):
        meant = wish[len(text) : len(text) + 1] or BACKSPACE
        return meant if meant in symbols else key_of(meant)
    meant = wish[len(text) - 1 : len(text)]
    if wish.startswith(text[:-1]) and meant and meant not in symbols and fold(meant) == text[-1]:
        return ACCENT
    return BACKSPACE


def _action(typed: str, protocol: Protocol, offered: Sequence[str]) -> str:
    name = "{" + " ".join(typed[1:-1].lower().replace("_", " ").split()) + "}"
    if ACTIONS.get(name) not in offered:
        usable = ", ".join(each for each, action in ACTIONS.items() if action in offered) or "none"
        raise SettingsError(f"{protocol.name} has no action {typed[:40]}. It has these: {usable}.")
    return name


def _wished_words(protocol: Protocol, text: str) -> str:
    labels = protocol.paradigm.option_labels()
    known = {label.upper(): label for label in labels}
    doing: dict[str, str] = {protocol.menu.action(label): label for label in reversed(labels)}
    wanted: list[str] = []
    for at, part in enumerate([text] if text.strip().upper() in known else _ACTION.split(text)):
        words = [part] if part.strip().upper() in known else part.split("," if "," in text else None)
        wanted += [doing[ACTIONS[_action(part, protocol, list(doing))]]] if at % 2 else filter(str.strip, words)
    if not wanted or any(each.strip().upper() not in known for each in wanted):
        raise SettingsError(
            f"{protocol.name} does not spell, so it cannot write '{text[:60]}'. List some of: {', '.join(labels)}."
        )
    return LIST_SEPARATOR.join(known[each.strip().upper()] for each in wanted)


def _rank(choice: Choice, step: str, view: View, wish: str) -> int:
    """0 for an option that leads away from the wish; higher is shorter."""
    text = view.text
    if step == ("call" if choice.action == "to_call" else choice.action):
        return 3
    match choice.action:
        case "word" if step not in ACTIONS.values():
            written = text.removesuffix(unfinished_word(text)) + choice.label + " "
            return 3 * (f"{wish} ".startswith(written) or _is_early_space(written, wish))
        case "group":
            return 2 * ((step if step in SYMBOLS else BACKSPACE) in choice.label)  # the menu is beside the backspace
        case "symbol":
            return 2 * (step == choice.label)
        case "accent":
            return 3 * (step == ACCENT and choice.label == wish[len(text) - 1])
        case "digits":
            return 2 * (step in DIGITS)
        case "menu" | "more":
            return 2 * _lies_further_on(step, view.choices)
        case "back" | "wake":
            return 1
    return 0


def _lies_further_on(step: str, choices: Sequence[Choice]) -> bool:
    """Whether MENU or MORE leads from this page to the step."""
    symbols, actions = {each.label for each in choices if each.action == "symbol"}, {each.action for each in choices}
    if step in symbols or actions & {"phrase", "keep_phrase"}:
        return False
    if step in DIGITS:
        return "digits" not in actions
    is_digit_page = "more" in actions and any(map(str.isdigit, symbols))
    if step in ACTIONS.values():
        return step not in actions and not is_digit_page
    return step in ACCENT + ADDED_MARKS and not is_digit_page


def _is_early_space(text: str, wish: str) -> bool:
    """Punctuation may still follow: with completion, it moves in front of the space."""
    return text.endswith(" ") and any(f"{wish} ".startswith(f"{text[:-1]}{mark} ") for mark in PUNCTUATION)


def _opinion(view: View) -> int:
    """Arbitrary, but the same whenever the question is asked, and the opposite when it is reversed."""
    before, _, after = wording_of(view.language).texts["reversal"].partition("{question}")
    question = view.question or ""
    plain = question.removeprefix(before).removesuffix(after)
    return (zlib.crc32(plain.encode()) + (plain != question)) % 2
