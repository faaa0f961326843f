"""The names under which a legible paradigm shows its options."""

from functools import lru_cache
from itertools import accumulate

from bci_online.messages.display import Choice, View
from bci_online.wording import wording_of

SIGNS = str.maketrans({"_": "␣", "<": "⌫"})
LONGEST_AT_A_GLANCE = 16
_KNOWN_BY_HEART = ("group", "symbol", "word", "back", "menu", "more", "say", "pick")


def captioned(view: View) -> View:
    """The view with names for space, delete, back and the small marks."""
    phrases = accumulate(int(choice.action == "phrase") for choice in view.choices)
    choices = tuple(_captioned(*each, view.language) for each in zip(view.choices, phrases, strict=True))
    return view.model_copy(update={"choices": choices})


def at_a_glance(choice: Choice) -> str:
    """A captioned choice's label. Of a phrase it is only the number and the beginning."""
    is_long = choice.action == "phrase" and len(choice.label) > LONGEST_AT_A_GLANCE
    return f"{choice.label[: LONGEST_AT_A_GLANCE - 1].rstrip()}…" if is_long else choice.label


def must_be_read(view: View) -> bool:
    """Whether the options are a menu's, and not those that are found without reading."""
    return any(choice.action not in _KNOWN_BY_HEART for choice in view.choices)


@lru_cache(maxsize=1024)
def _captioned(choice: Choice, phrases_so_far: int, language: str) -> Choice:
    wording = wording_of(language)
    captions = {
        "group": choice.label.translate(SIGNS),
        "symbol": wording.symbols.get(choice.label, choice.label),
        "back": wording.actions["back"],
        "phrase": f"{phrases_so_far} {choice.label}",
    }
    return choice.model_copy(update={"label": captions.get(choice.action, choice.label)})
