"""The running text of a letter or of saved messages, without what nobody would spell."""

import re
from pathlib import Path

from bci_online.errors import SettingsError
from bci_online.protocol.text_files import read_text

_DOCUMENTS = (".doc", ".docx", ".odt", ".pages", ".pdf", ".rtf", ".htm", ".html", ".eml", ".mbox", ".json", ".zip")
_MARKUP = re.compile(r"\s*(\{\\rtf|%PDF|<!doctype|<html|<\?xml)", re.IGNORECASE)
_ADDRESS = re.compile(r"(?<!\S)(?:\S{0,2}(?:https?://|www\.)\S*|[^\s@]+@\S+)")
# As messengers export it: "[31.12.25, 18:04:11] Anna: " or "12/31/25, 6:04 PM - Anna: ".
_CHAT_STAMP = re.compile(r"^\W{0,2}\d{1,4}[./-]\d\d?[./-]\d{1,4},? \d\d?:\d\d[^\n]{0,60}?: ", re.MULTILINE)
_WRAPPED_LINE_CHARACTERS = 55  # a shorter line ended because its writer was done


def prose_of(path: Path) -> str:
    """A plain text file as one message or paragraph a line, without addresses and the stamps of a chat."""
    if path.suffix.lower() in _DOCUMENTS or _MARKUP.match(text := read_text(path)):
        raise SettingsError(f"{path} is not plain text. Open it, and save it as text (.txt) in UTF-8.")
    paragraphs: list[str] = []
    is_wrapped = False
    for line in _CHAT_STAMP.sub("\n", text).split("\n"):
        if words := " ".join(_ADDRESS.sub("", line).split()):
            paragraphs.append(f"{paragraphs.pop()} {words}" if is_wrapped else words)
        is_wrapped = len(words) >= _WRAPPED_LINE_CHARACTERS
    return "\n".join(paragraphs)
