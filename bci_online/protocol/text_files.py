"""Reads text as editors and spreadsheets save it."""

import codecs
import csv
import re
import unicodedata
from pathlib import Path

from bci_online.errors import SettingsError

MAX_FILE_BYTES = 1_000_000
MAX_ROWS = 100_000
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# What UTF-8's accents and quotation marks, and words in another alphabet, look like when read as Windows-1252.
_NOT_WESTERN = re.compile(
    rb"\xc3[\x80-\xbf]|\xe2\x80[\x90-\xa6]|[\xa1-\xff]{4}"
    # Shift JIS: two kana, or three characters whose first bytes are Western marks.
    rb"|(\x82[\x9f-\xf1]|\x83[\x40-\x96]){2}|([\x82\x83\x88-\x9f][\x40-\xfc]){3}"
)
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f\x7f-\x9f]")
_INVISIBLE = re.compile(r"[\ufeff\u200b\xad]|^```\w* *$", re.MULTILINE)  # and the fence around pasted text
_DELIMITERS = "\t;|,"
_END = "\x1f"  # no text holds it


def read_text(path: Path) -> str:
    """Read a text file in the encoding that it was saved in.

    Without a mark, text is UTF-8 or else Windows-1252, which covers all four languages.
    """
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        raise SettingsError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
    except ValueError as error:
        raise SettingsError(f"{str(path)!r} is no possible file name. Check the path.") from error
    if len(raw) > MAX_FILE_BYTES:
        raise SettingsError(f"{path} is larger than {MAX_FILE_BYTES // 1_000_000} MB. Check that it is the right file.")
    text = _decoded(raw, path).replace("\r\n", "\n").replace("\r", "\n").replace("\N{NO-BREAK SPACE}", " ")
    text = _INVISIBLE.sub("", text.rstrip("\x1a"))
    if control := _CONTROL.search(text):
        line = text.count("\n", 0, control.start()) + 1
        raise SettingsError(f"{path}, line {line}: a control character, so not plain text. Save it as UTF-8 text.")
    return unicodedata.normalize("NFC", text)


def _decoded(raw: bytes, path: Path) -> str:
    for encoding in _encodings(raw):
        if encoding == "cp1252" and b"\0" not in raw and (foreign := _NOT_WESTERN.search(raw)):
            line = len(raw[: foreign.end()].splitlines())
            raise SettingsError(
                f"{path}, line {line}: the file mixes encodings, or is in a code page other than Western European. "
                "Save it as UTF-8."
            )
        try:
            return raw.decode(encoding)
        except UnicodeError:
            continue
    raise SettingsError(f"{path} is not plain text in an encoding that can be told. Save it as UTF-8 text or CSV.")


def _encodings(raw: bytes) -> list[str]:
    if marked := [encoding for mark, encoding in _MARKS if raw.startswith(mark)]:
        return marked[:1]
    if b"\0" in raw[:4]:
        return ["utf-16-be" if raw[0] == 0 else "utf-16-le"]
    return ["utf-8", "cp1252"]


def read_rows(path: Path, heading: str = "") -> list[tuple[int, list[str]]]:
    """The trimmed cells of each row that has any, with its line number. Lines that start with # are comments.

    The row that holds `heading` shows the delimiter. Where it has none, every line is one cell.
    """
    lines = read_text(path).split("\n")
    if len(lines) > MAX_ROWS:
        raise SettingsError(f"{path} has more than {MAX_ROWS} lines. Shorten the list.")
    declared = lines[0].strip().lower().removeprefix("sep=") if lines[0].lower().startswith("sep=") else ""
    lines = ["" if line.lstrip().startswith("#") or line.lower().startswith("sep=") else line for line in lines]
    delimiter = declared if len(declared) == 1 and declared in _DELIMITERS else _delimiter(lines, heading)
    reader = csv.reader((line + "\n" for line in [*lines, _END * 2]), delimiter=delimiter, skipinitialspace=True)
    rows, line = [], 1
    try:
        for row in reader:
            if any(_END in cell for cell in row):
                raise csv.Error("a quotation is never closed")
            rows.append((line, [" ".join(cell.split()) for cell in row]))
            if (line := reader.line_num + 1) > len(lines):
                break
    except csv.Error as error:
        raise SettingsError(f"{path}, line {line}: {error}. Check its quotation marks.") from error
    return [(line, cells) for line, cells in rows if any(cells)]


def _delimiter(lines: list[str], heading: str) -> str:
    cell = re.compile(
        rf"(^|[{_DELIMITERS}])[ \"]{{0,99}}{re.escape(heading)}s?[ \"]{{0,99}}($|[{_DELIMITERS}])", re.IGNORECASE
    )
    telling = [line for line in lines if cell.search(line)] if heading else lines
    counts = {each: sum(each in line for line in telling) for each in _DELIMITERS}
    return max(counts, key=counts.__getitem__) if any(counts.values()) else _END
