"""The languages. Each is a folder here, named by its code in wordfreq, and needs no code.

wording.toml: all that is shown or spoken to the participant. translations.toml: the words and questions of the shipped
protocols. conventions.toml: how the language is written. phrases.txt: everyday phrases for prediction.
A language model wrote those that ship, and no native speaker has checked them.
"""

from pathlib import Path

from bci_online.errors import SettingsError

_FOLDER = Path(__file__).parent
LANGUAGES = tuple(
    sorted((path.parent.name for path in _FOLDER.glob("*/wording.toml")), key=lambda code: (code != "en", code))
)


def known_language(code: str) -> str:
    """One of `LANGUAGES`, from its code in any letter case."""
    if (language := code.strip().lower()) not in LANGUAGES:
        raise SettingsError(f"There is no language {code[:40]!r}. Choose one of {', '.join(LANGUAGES)}.")
    return language


def language_folder(language: str) -> Path:
    """The folder of one of `LANGUAGES`."""
    return _FOLDER / known_language(language)
