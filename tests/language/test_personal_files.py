import os
import shutil

import pytest

from bci_online.errors import ModelError, SettingsError
from bci_online.language import LanguageModel, PersonalFiles, personal_files
from bci_online.language.personal_files import prose_of

LETTER = "Liebe Oma, unser Wellensittich Quirin kann jetzt sprechen.\nGrüße an Quirin!"


@pytest.fixture
def files(tmp_path):
    return PersonalFiles(tmp_path / "P01", "de")


@pytest.fixture
def saved(tmp_path):
    def save(name, text, encoding="utf-8"):
        (tmp_path / name).write_text(text, encoding=encoding)
        return tmp_path / name

    return save


@pytest.fixture
def suggested(built_cache, files):
    def first(text, context=True):
        return LanguageModel("de", built_cache, context=context, files=files).completions(text)[0][0]

    return first


def test_a_text_teaches_words_and_phrases_until_it_is_removed(files, saved, suggested):
    source = saved("brief.txt", LETTER, "cp1252")
    files.add([source])
    source.unlink()
    assert suggested("UNSER WELLENSITTICH ") == "QUIRIN"
    assert suggested("GRÜ") == "GRÜẞE"
    assert suggested("UNSER WELLENSITTICH ", context=False) != "QUIRIN"
    files.remove("brief.txt")
    assert files.listed() == []
    assert suggested("UNSER WELLENSITTICH ") != "QUIRIN"


def test_an_arpa_model_gives_context_and_hides_no_other_word(files, saved, arpa, built_cache):
    files.add([saved("klein", arpa)])
    model = LanguageModel("de", built_cache, context=True, files=files)
    assert model.completions("ICH MAG ")[0][0] == "KÄSE"
    assert model.completions("WIR MAG ")[0][0] == "KUCHEN"
    assert model.marks_after("ICH MAG KÄSE ")["."] > 2 * model.marks_after("ICH MAG ")["."]
    assert model.completions("DIE FENS")[0][0] == "FENSTER"


def test_nothing_private_leaves_the_participants_folder(files, saved, arpa, built_cache, tmp_path):
    LanguageModel("de", built_cache)
    cache = tmp_path / "cache"
    cache.mkdir()
    for path in built_cache.glob("lexicon-de-*"):
        shutil.copy(path, cache)
    sources = [saved("brief.txt", LETTER), saved("klein.arpa", arpa)]
    before = {path: path.read_bytes() for path in tmp_path.rglob("*") if path.is_file()}
    files.add(sources)
    assert LanguageModel("de", cache, context=True, files=files).completions("QUIR")[0][0] == "QUIRIN"
    outside = [path for path in tmp_path.rglob("*") if path.is_file() and tmp_path / "P01" not in path.parents]
    assert {path: path.read_bytes() for path in outside} == before
    assert os.name == "nt" or (tmp_path / "P01").stat().st_mode & 0o077 == 0
    stranger = LanguageModel("de", cache, context=True, files=PersonalFiles(tmp_path / "P02", "de"))
    assert "QUIRIN" not in dict(stranger.completions("UNSER WELLENSITTICH ", count=20))


def test_a_text_counts_once_and_overwrites_no_other(files, saved):
    files.add([saved("brief.txt", LETTER), saved("kopie.txt", LETTER)])
    files.add([saved("kopie.txt", LETTER)])
    files.add([saved("KOPIE.txt", "Ein anderer Text.")])
    assert len(files.listed()) == 2
    assert files.texts().words_written == 14


@pytest.mark.parametrize(
    ("name", "content", "said"),
    [
        ("leer.txt", "", "no words"),
        ("zahlen.txt", "1, 2, 3. Привет", "no words"),
        ("brief.docx", "PK", "save it as text"),
        ("brief.txt", "{\\rtf1 Hallo}", "save it as text"),
        ("lang.txt", "Wort " * 300_000, "larger than 1 MB"),
        ("modell.arpa", "Hallo", "no ARPA file"),
    ],
    ids=["empty", "wordless", "word", "rtf", "long", "arpa"],
)
def test_one_unusable_file_keeps_all_out(files, saved, name, content, said):
    with pytest.raises(SettingsError, match=said):
        files.add([saved("gut.txt", LETTER), saved(name, content)])
    assert files.listed() == []


def test_limits_hold_across_additions(files, saved, arpa, monkeypatch):
    monkeypatch.setattr(personal_files, "MOST_TEXT_BYTES", 100)
    files.add([saved("brief.txt", LETTER), saved("klein.arpa", arpa)])
    with pytest.raises(SettingsError, match="remove the others"):
        files.add([saved("mehr.txt", LETTER.upper())])
    with pytest.raises(SettingsError, match=r"Remove 'klein\.arpa' first"):
        files.add([saved("zweites.arpa", arpa)])
    with pytest.raises(SettingsError, match=r"These were: brief\.txt, klein\.arpa"):
        files.remove("../brief.txt")


def test_a_damaged_model_is_named_and_can_be_removed(files, saved, arpa, tmp_path):
    files.add([saved("klein.arpa", arpa)])
    [stored] = (tmp_path / "P01").rglob("*.npz")
    stored.write_bytes(stored.read_bytes()[:-100])
    with pytest.raises(ModelError, match="add the ARPA file again"):
        files.ngrams()
    files.remove("klein.arpa")
    assert files.ngrams() == []


@pytest.mark.parametrize(
    ("text", "prose"),
    [
        ("[31.12.25, 18:04:11] Anna: bis bald\n12/31/25, 6:04 PM - Anna B: ja: gern", "bis bald\nja: gern"),
        ("Sieh https://example.org/a?b=1 an, oder a.b@example.org .", "Sieh an, oder ."),
        ("so " * 20 + "\nweiter\nneu\n\n\nAbsatz", "so " * 20 + "weiter\nneu\nAbsatz"),
    ],
    ids=["chat", "addresses", "wrapped"],
)
def test_only_the_prose_of_a_file_is_kept(saved, text, prose):
    assert prose_of(saved("text.txt", text)) == prose
