"""Words that are not suggested to a person who has never written them. They stay as easy to spell as any other."""

import re
from functools import cache

from bci_online.language.conventions import conventions_of
from bci_online.language.letters import fold


def is_profane(word: str, language: str) -> bool:
    """Whether the language's conventions list the word, or its part before or after an apostrophe."""
    return any(part and _pattern(language).fullmatch(part) for part in fold(word).split("'"))


@cache
def _pattern(language: str) -> re.Pattern[str]:
    return re.compile("|".join(conventions_of(language).profanity).replace("*", ".*"))
