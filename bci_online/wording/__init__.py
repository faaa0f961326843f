"""All that is shown or spoken to the participant. Each language is a folder here, named by its code in wordfreq.

wording.toml: the names of the options, the instructions and the notices. translations.toml: the words and questions of
the shipped protocols. conventions.toml: how the language is written. phrases.txt: everyday phrases for prediction.
A language model wrote those that ship, and no native speaker has checked them.
"""

import re
import tomllib
import unicodedata
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

from bci_online.errors import SettingsError

# Up to release 0.2, users added their own languages to a folder named `languages`.
_FOLDERS = {
    path.parent.name: path.parent
    for name in ("languages", "wording")
    for path in Path(__file__).parent.with_name(name).glob("*/wording.toml")
}
LANGUAGES = tuple(sorted(_FOLDERS, key=lambda code: (code != "en", code)))
_OPTIONAL_TEXTS = ("check_text", "may_be_wrong", "sound_test")  # a language added for release 0.2 lacks them
_PLACEHOLDER = re.compile(r"\{[^{}]*\}|[{}]")


def known_language(code: str) -> str:
    """One of `LANGUAGES`, from its code in any letter case."""
    if (language := code.strip().lower()) not in LANGUAGES:
        raise SettingsError(f"There is no language {code[:40]!r}. Choose one of {', '.join(LANGUAGES)}.")
    return language


def language_folder(language: str) -> Path:
    """The folder of one of `LANGUAGES`."""
    return _FOLDERS[known_language(language)]


@dataclass(frozen=True)
class Wording:
    """A language's wording.toml, in which the English one explains each table, and its translations.toml."""

    name: str
    english_name: str
    is_checked: bool
    actions: dict[str, str]
    symbols: dict[str, str]
    tasks: dict[str, str]
    attention: dict[str, str]
    texts: dict[str, str]
    translations: dict[str, str]

    def how_to_wake(self) -> str:
        """The sentence that tells a sleeper the two ways out."""
        return self.texts["how_to_wake"].format(wake=self.actions["wake"], call=self.actions["call"])

    def translated(self, english: str) -> str:
        """A word or question of a shipped protocol, whatever its letter case. Any other text stays as it is."""
        found = self.translations.get(english.casefold(), english)
        return found.upper() if english.isupper() and found != english else found


@cache
def wording_of(language: str) -> Wording:
    """The wording of one of `LANGUAGES`."""
    return read_wording(language_folder(language))


def read_wording(folder: Path) -> Wording:
    """The wording in a language's folder. It must have each entry of the English one, with the same placeholders."""
    path, table = folder / "wording.toml", folder / "translations.toml"
    entries, english = _read(path), _read(language_folder("en") / path.name)
    if isinstance(texts := entries.get("texts"), dict):
        entries["texts"] = {name: english["texts"][name] for name in _OPTIONAL_TEXTS} | texts
    _check(entries, english, f"{path}: ")
    translations = _read(table) if table.exists() else {}
    _check(translations, dict.fromkeys(translations, ""), f"{table}: ")
    return Wording(**entries, translations={word.casefold(): text for word, text in translations.items()})


def _read(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(unicodedata.normalize("NFC", path.read_text(encoding="utf-8-sig")))
    except (OSError, ValueError) as error:
        raise SettingsError(f"Cannot read {path}: {error}. It must be TOML, saved as UTF-8.") from error


def _check(entries: dict[str, Any], model: dict[str, Any], where: str) -> None:
    for key in sorted(entries.keys() - model.keys()):
        raise SettingsError(f"{where}{key} is unknown. Use the names in en/wording.toml.")
    for key, usual in model.items():
        found = entries.get(key)
        if not isinstance(found, type(usual)) or (isinstance(found, str) and not found.strip()):
            raise SettingsError(f"{where}{key} is missing, empty or of another kind. Give it as en/wording.toml does.")
        if isinstance(found, dict):
            _check(found, usual, f"{where}{key}.")
        elif isinstance(found, str) and set(_PLACEHOLDER.findall(found)) != set(wanted := _PLACEHOLDER.findall(usual)):
            raise SettingsError(f"{where}{key} must have these placeholders: {' '.join(wanted) or 'none'}.")
