import codecs
import contextlib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import SettingsError
from bci_online.protocol.lists import read_questions, read_words
from bci_online.protocol.loading import SHIPPED
from bci_online.protocol.text_files import MAX_FILE_BYTES

QUESTIONS = 'question,answer\nIs Zoë here?,yes\n"Is it cold, today?",no\nUn café?,\n'
MEANT = [("Is Zoë here?", "yes"), ("Is it cold, today?", "no"), ("Un café?", None)]
SEMICOLONS = "question;answer\nIs Zoë here?;yes\nIs it cold, today?;no\nUn café?;\n"


def saved(folder, content):
    path = folder / "list.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


FORMS = {
    "plain": QUESTIONS,
    **{name: QUESTIONS.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")},
    "marked big-endian": codecs.BOM_UTF16_BE + QUESTIONS.encode("utf-16-be"),
    "crlf": QUESTIONS.replace("\n", "\r\n"),
    "cr": QUESTIONS.replace("\n", "\r"),
    "no last line end": QUESTIONS.rstrip(),
    "decomposed accents": QUESTIONS.replace("ë", "e\u0308"),
    "case": QUESTIONS.replace("question,answer", "QUESTION,Answers").replace("yes", "Ja").replace(",no", ",FALSE"),
    "spaces": QUESTIONS.replace(",yes", " ,\u00a0yes\u200b ").replace('",no', '" , no'),
    "blank rows": "\n\n" + QUESTIONS.replace("\n", "\n,\n\n"),
    "title": "Visit of 3 May; ward 2\n" + QUESTIONS,
    "title like the header": "Questions\n" + QUESTIONS,
    "semicolons": SEMICOLONS,
    "tabs": SEMICOLONS.replace(";", "\t"),
    "declared delimiter": "sep=;\n" + SEMICOLONS,
    "other columns": 'answer,n,question\nyes,1,Is Zoë here?\nno,2,"Is it cold, today?"\n,3,Un café?\n',
    "pasted": f"```csv\n{QUESTIONS}```\n",
}


@pytest.mark.parametrize("form", FORMS)
def test_questions_are_the_same_however_they_were_saved(tmp_path, form):
    assert [(each.question, each.answer) for each in read_questions(saved(tmp_path, FORMS[form]))] == MEANT


def test_a_single_column_keeps_its_punctuation(tmp_path):
    path = saved(tmp_path, 'Words\nword\nyes, please\nno; thanks;\n"turn me"\n# later\n1,5\n')
    assert read_words(path) == ["yes, please", "no; thanks;", "turn me", "1,5"]


def test_western_quotation_marks_are_not_taken_for_another_encoding(tmp_path):
    assert read_words(saved(tmp_path, "word\n„Fuß“\n«\u00a0créée\u00a0»\n".encode("cp1252"))) == ["„Fuß“", "« créée »"]


REFUSED = {
    "line 2: the file mixes encodings": QUESTIONS.encode() + b"\xe9?,no\n",
    "line 2: .* code page": "question\nПривет?\n".encode("cp1251"),
    "line 2: .* code page other": "question\nはい?\n".encode("cp932"),
    "line 2: .* Western": "question\n頭痛薬?\n".encode("cp932"),
    "line 3: a control character": QUESTIONS.replace("cold", "\x1b[32mcold"),
    "line 3: a quotation is never closed": QUESTIONS.replace('?",', "?,"),
    "line 3: more cells": QUESTIONS.replace('"', ""),
    "line 2: .* 'maybe'": QUESTIONS.replace("yes", "maybe"),
    "line 1: .* Did you mean 'answer'": QUESTIONS.replace("answer", "anwser"),
    "line 2: the answer is part of the question": QUESTIONS.replace(",answer", ""),
    "needs a row that reads 'question,answer'": QUESTIONS.partition("\n")[2],
    "with the entries below it": "question,answer\n",
    "not plain text": b"PK\x03\x04\x14\x00\x06\x00",
    "more than 100000 lines": "question\n" + "Yes?\n" * 100_000,
    "larger than 1 MB": b"a" * (MAX_FILE_BYTES + 1),
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_cannot_be_read_names_its_cause(tmp_path, message):
    with pytest.raises(SettingsError, match=message):
        read_questions(saved(tmp_path, REFUSED[message]))


def test_the_shipped_questions_are_balanced_and_fill_five_blocks():
    questions = read_questions(SHIPPED / "questions.csv")
    assert len({each.question for each in questions}) == 120
    assert sum(each.answer == "yes" for each in questions) == sum(each.answer == "no" for each in questions) == 48


TOKENS = st.sampled_from(
    [b"question", b"answer", b"word", b"yes", b"sep=", *(bytes([each]) for each in b'\n\n,;"\t# ')]
)


@settings(max_examples=300)
@given(st.sampled_from([b"", b"question,answer\n", b"word\n"]), st.lists(TOKENS | st.binary(max_size=3), max_size=20))
def test_any_bytes_give_entries_or_a_message(tmp_path, header, tokens):
    path = saved(tmp_path, header + b"".join(tokens))
    with contextlib.suppress(SettingsError):
        assert all(read_words(path))
    with contextlib.suppress(SettingsError):
        assert read_questions(path)
