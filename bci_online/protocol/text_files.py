"""Reads text as editors and spreadsheets save it."""

import codecs
import csv
import unicodedata
from pathlib import Path

from bci_online.errors import SettingsError

MAX_FILE_BYTES = 1_000_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_text(path: Path) -> str:
    """Without a mark, text is UTF-8 or else Windows-1252, which covers all four languages."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    if len(raw) > MAX_FILE_BYTES:
        raise SettingsError(f"{path} is larger than {MAX_FILE_BYTES // 1_000_000} MB. Check that it is the right file.")
    for encoding in _encodings(raw):
        try:
            text = raw.decode(encoding)
        except UnicodeError:
            continue
        if "\0" not in text:
            text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
            return unicodedata.normalize("NFC", text.rstrip("\x1a").lstrip("\ufeff"))
    raise SettingsError(f"{path} is not plain text. Save it as UTF-8 text or CSV.")


def _encodings(raw: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if raw.startswith(mark)]:
        return marked[:1]
    if b"\0" in raw[:4]:
        return ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def read_rows(path: Path) -> list[tuple[int, list[str]]]:
    """The trimmed cells of each row that has any, with its line number. Lines that start with # are comments."""
    lines = read_text(path).split("\n")
    declared = lines[0].strip().lower().removeprefix("sep=") if lines[0].lower().startswith("sep=") else ""
    lines = ["" if line.lstrip().startswith("#") or line.lower().startswith("sep=") else line for line in lines]
    delimiter = declared[:1] or max("\t;|,", key=lambda each: sum(each in line for line in lines))
    reader = csv.reader((line + "\n" for line in lines), delimiter=delimiter, skipinitialspace=True)
    try:
        rows = [(reader.line_num, [" ".join(cell.split()) for cell in row]) for row in reader]
    except csv.Error as error:
        raise SettingsError(f"{path}, line {reader.line_num}: {error}. Check its quotation marks.") from error
    return [(line, cells) for line, cells in rows if any(cells)]
