"""Question lists and word lists."""

import difflib
import re
from pathlib import Path
from typing import Literal

from bci_online.errors import SettingsError
from bci_online.protocol.text_files import read_rows
from bci_online.settings import Settings, setting

Answer = Literal["yes", "no"]
ANSWERS: dict[str, Answer] = {
    **dict.fromkeys(("yes", "y", "ja", "oui", "true", "1"), "yes"),
    **dict.fromkeys(("no", "n", "nein", "nee", "non", "false", "0"), "no"),
}


class Question(Settings):
    """A yes/no question, with its answer where that is known."""

    question: str = setting(..., "The question as it is shown and spoken.", min_length=1, max_length=300)
    answer: Answer | None = setting(None, "The true answer, if it is known.")


def read_questions(path: Path) -> list[Question]:
    """Read a list of questions. Columns `question` and, where it is known, `answer`."""
    questions = []
    for line, (question, answer) in _columns(path, "question", "answer"):
        if not question or len(question) > 300 or (answer and answer.lower() not in ANSWERS):
            raise SettingsError(
                f"{path}, line {line}: found the question '{question[:60]}' and the answer '{answer[:60]}'. Write a "
                "question of up to 300 characters, in quotation marks if it has a comma, then yes, no or nothing."
            )
        if not answer and re.search(r"[?.!] ?[,;| ] ?(yes|no)$", question, re.IGNORECASE):
            raise SettingsError(f"{path}, line {line}: the answer is part of the question. Give it a column 'answer'.")
        questions.append(Question(question=question, answer=ANSWERS.get(answer.lower())))
    return questions


def read_words(path: Path) -> list[str]:
    """Read a list of words. One word or phrase a row, in the column `word`."""
    return [word for _, (word,) in _columns(path, "word") if word]


def _columns(path: Path, *names: str) -> list[tuple[int, list[str]]]:
    """A header is required: without one, a title row could not be told from an entry."""
    rows = read_rows(path, names[0])
    headers = [[cell.lower().removesuffix("s") for cell in cells] for _, cells in rows]
    # A title may read 'Questions' too, so the row that names the most columns wins.
    found = [index for index, header in enumerate(headers) if names[0] in header]
    at = max(found, key=lambda index: len(set(names) & set(headers[index])), default=len(rows))
    body = [row for row, cells in zip(rows[at:], headers[at:], strict=True) if cells != headers[at]]
    if not body:
        raise SettingsError(f"{path} needs a row that reads '{','.join(names)}', with the entries below it.")
    header = headers[at]
    for name in set(names) - set(header):
        for misspelt in difflib.get_close_matches(name, [cell[:40] for cell in header], n=1):
            raise SettingsError(f"{path}, line {rows[at][0]}: there is no column '{misspelt}'. Did you mean '{name}'?")
    for line, cells in body:
        if any(cells[len(header) :]):
            raise SettingsError(f"{path}, line {line}: more cells than the header. Put text with a comma in quotes.")
    named = [(line, dict(zip(header, cells, strict=False))) for line, cells in body]
    return [(line, [cells.get(name, "") for name in names]) for line, cells in named]
