"""The thirty symbols in their six groups."""

from functools import cache

from bci_online.errors import SettingsError
from bci_online.messages.display import Choice
from bci_online.spelling.letters import accented_forms, fold, upper

GROUPS = ("ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWXY", "Z_.,<")
SPACE, BACKSPACE = "_", "<"
PUNCTUATION = (".", ",")
BACK = Choice(label="", action="back")


def key_of(character: str) -> str:
    """The symbol that writes this character, or its base letter."""
    return SPACE if character == " " else fold(character)


def group_of(symbol: str) -> int:
    return next(at for at, group in enumerate(GROUPS) if symbol in group)


@cache  # every trial keeps its choices, and a day has thousands of trials
def group_choices() -> tuple[Choice, ...]:
    return tuple(Choice(label=group, action="group") for group in GROUPS)


@cache
def symbol_choices(group: int) -> tuple[Choice, ...]:
    return (*(Choice(label=symbol, action="symbol") for symbol in GROUPS[group]), BACK)


def spellable(text: str, accents_of: str | None = None) -> str:
    """The text as the speller writes it. `accents_of` names the language whose accents are on offer."""
    written = " ".join(upper(text).replace(SPACE, " ").split())
    plain = set("".join(GROUPS).replace(BACKSPACE, " "))
    for character in written:
        if character not in plain and not (accents_of and character in accented_forms(character, accents_of)):
            accents = f", the accents of speller.language '{accents_of}'" if accents_of else ""
            raise SettingsError(
                f"The speller cannot write '{character}' in '{text[:60]}'. "
                f"Use A to Z{accents}, the space, the full stop and the comma."
            )
    if not written:
        raise SettingsError("The text is empty. Give at least one letter.")
    return written


def without_space_before_punctuation(text: str) -> str:
    """A speller with completion cannot leave one there."""
    return text.replace(" .", ".").replace(" ,", ",")
