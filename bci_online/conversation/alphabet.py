"""The thirty symbols in their six groups, and those that `speller.editing` adds."""

from functools import cache

from bci_online.errors import SettingsError
from bci_online.language.letters import accented_forms, fold, upper
from bci_online.messages.display import Choice
from bci_online.protocol.schema import Protocol, SpellerSettings

GROUPS = ("ABCDE", "FGHIJ", "KLMNO", "PQRST", "UVWXY", "Z_.,<")
SYMBOLS = "".join(GROUPS)
SPACE, BACKSPACE = "_", "<"
PUNCTUATION = (".", ",", "?")
ADDED_MARKS, DIGITS = "?'", "1234567890"
BACK = Choice(label="", action="back")


def key_of(character: str) -> str:
    """The symbol that writes this character, or its base letter."""
    return SPACE if character == " " else fold(character)


def characters_of(symbols: str) -> str:
    """What these symbols write."""
    return symbols.replace(BACKSPACE, "").replace(SPACE, " ")


def group_of(symbol: str) -> int:
    """The index of the group that holds a symbol."""
    return next(at for at, group in enumerate(GROUPS) if symbol in group)


@cache  # every trial keeps its choices, and a day has thousands of trials
def group_choices() -> tuple[Choice, ...]:
    """The options of the first level."""
    return tuple(Choice(label=group, action="group") for group in GROUPS)


@cache
def symbol_choices(group: int) -> tuple[Choice, ...]:
    """The options of a group's second level: its symbols, and the way back."""
    return (*(Choice(label=symbol, action="symbol") for symbol in GROUPS[group]), BACK)


@cache
def one_level_choices(symbols: str) -> tuple[Choice, ...]:
    """All these symbols as the options of one trial."""
    return tuple(Choice(label=symbol, action="symbol") for symbol in symbols)


def one_level_symbols(protocol: Protocol) -> str | None:
    """The symbols that a one-level speller offers at once; None for any other protocol."""
    symbols = protocol.paradigm.symbols_at_once
    return None if symbols is None else symbols or SYMBOLS


def added_symbols(settings: SpellerSettings, symbols: str | None = None) -> str:
    """What `speller.editing` adds to these symbols, or to the usual ones."""
    added = ADDED_MARKS + DIGITS if settings.menu and settings.editing else ""
    return "".join(each for each in added if each not in (symbols or SYMBOLS))


def spellable(text: str, accents_of: str | None = None, symbols: str | None = None, added: str = "") -> str:
    """The text as a speller with these symbols, or the usual ones, writes it.

    `accents_of` names the language whose accents are on offer, and `added` any further symbols.
    """
    written = " ".join(upper(text).replace(SPACE, " ").replace("’", "'").split())
    own = (symbols or SYMBOLS).replace(BACKSPACE, "")
    for character in written:
        has_accent = accents_of and character in accented_forms(character, accents_of)
        if character.replace(" ", SPACE) not in own + added and not (has_accent and key_of(character) in own):
            usable = "A to Z, the space, the full stop and the comma" if symbols in (None, SYMBOLS) else f"only {own}"
            more = f", any of {added}" if added else ""
            accents = f", and the accents of speller.language '{accents_of}'" if accents_of else ""
            raise SettingsError(
                f"The speller cannot write '{character}' in '{text[:60]}'. Use {usable}{more}{accents}."
            )
    if not written:
        raise SettingsError("The text is empty. Give at least one letter.")
    return written


def without_space_before_punctuation(text: str) -> str:
    """The text with no space before a mark. A speller with completion cannot leave one there."""
    return text.replace(" .", ".").replace(" ,", ",").replace(" ?", "?")
