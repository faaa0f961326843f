"""Which option someone selects who wants to write a given text. It cues, and steers the virtual participant."""

import zlib
from collections.abc import Collection, Sequence

from bci_online.conversation.alphabet import ADDED_MARKS, BACKSPACE, DIGITS, PUNCTUATION, SYMBOLS, key_of
from bci_online.conversation.speller import unfinished_word
from bci_online.language.letters import fold
from bci_online.messages.display import Choice, View
from bci_online.wording import wording_of

LIST_SEPARATOR = ", "
ACCENT = "´"  # stands for the step through the menu


def intended_option(view: View, wish: str) -> int | None:
    """The shortest way to the wish, or None when that is fulfilled."""
    return next(iter(right_options(view, wish)), None)


def right_options(view: View, wish: str) -> list[int]:
    """The options that lead towards the wish, or to the text being copied, with the shortest way first.

    Where the options are a menu of words, the wish is a list of them.
    """
    actions, labels = [choice.action for choice in view.choices], [choice.label for choice in view.choices]
    if view.cue is not None and view.copies is None:
        return [view.cue]
    if view.question is not None:
        return [[at for at, choice in enumerate(view.choices) if not choice.is_blank][_opinion(view)]]
    wish = wish if view.copies is None else view.copies
    if set(actions) <= {"pick", "call", "sleep"}:
        wanted, done = wish.split(LIST_SEPARATOR), len(view.text.split(LIST_SEPARATOR)) if view.text else 0
        return [labels.index(wanted[done])] if done < len(wanted) and wanted[done] in labels else []
    if is_written(view.text, wish):
        return []
    symbols = [choice.label for choice in view.choices if choice.action == "symbol"]
    step = next_step(view.text, wish, symbols)
    ranks = [_rank(choice, step, view, wish) for choice in view.choices]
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


def _rank(choice: Choice, step: str, view: View, wish: str) -> int:
    """0 for an option that leads away from the wish; higher is shorter."""
    text = view.text
    match choice.action:
        case "word":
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
