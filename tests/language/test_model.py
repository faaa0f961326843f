import json
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bci_online.errors import ModelError, SettingsError
from bci_online.language import (
    LANGUAGES,
    SYMBOLS,
    LanguageModel,
    Vocabulary,
    accented_forms,
    fold,
    lexicon,
    upper,
)

SENTENCES = {
    "en": "PLEASE OPEN THE WINDOW, IT IS TOO WARM IN HERE. WHEN DOES MY DAUGHTER COME TO VISIT.",
    "de": "BITTE ÖFFNE DAS FENSTER, ES IST ZU WARM HIER. WANN KOMMT MEINE TOCHTER ZU BESUCH.",
    "fr": "OUVRE LA FENÊTRE, IL FAIT TRÈS CHAUD ICI. QUAND EST CE QUE MA FILLE VIENT ME VOIR.",
    "nl": "DOE HET RAAM EVEN OPEN, HET IS HIER TE WARM. WANNEER KOMT MIJN DOCHTER OP BEZOEK.",
}


@pytest.fixture(scope="module")
def cache_dir(tmp_path_factory):
    return tmp_path_factory.mktemp("language")


@pytest.fixture(scope="module")
def english(cache_dir):
    return LanguageModel("en", cache_dir)


def bits_per_symbol(model, text):
    return -np.mean([math.log2(model.next_symbol(text[:at])[symbol]) for at, symbol in enumerate(fold(text))])


def likeliest_symbol(model, text, **options):
    probabilities = model.next_symbol(text, **options)
    return max(probabilities, key=probabilities.get)


def suggested(model, text, **options):
    return [word for word, _ in model.completions(text, **options)]


def vocabulary_of(text):
    vocabulary = Vocabulary()
    vocabulary.learn(text)
    return vocabulary


def test_capitals_and_base_letters():
    assert upper("Straße, cœur, e\u0301te\u0301") == "STRAẞE, CŒUR, ÉTÉ"
    assert fold("Straße, cœur, e\u0301te\u0301") == "STRASE, COUR, ETE"


@given(st.text())
def test_folding_keeps_every_position(text):
    assert len(fold(text)) == len(upper(text))


def test_accented_forms():
    assert accented_forms("E", "fr") == ("É", "È", "Ê", "Ë")
    assert accented_forms("S", "de") == ("ẞ",)
    assert accented_forms(" ", "nl") == ()
    for language in LANGUAGES:
        assert all(fold(form) == symbol for symbol in SYMBOLS for form in accented_forms(symbol, language))


def test_an_unknown_language_is_refused(tmp_path):
    with pytest.raises(SettingsError, match="en, de, fr, nl"):
        LanguageModel("xx", tmp_path)


@settings(deadline=None)
@given(text=st.text(SYMBOLS + "Éẞ") | st.text(), not_words=st.lists(st.text(SYMBOLS), max_size=3))
def test_any_text_gives_a_distribution_that_rules_nothing_out(english, text, not_words):
    probabilities = english.next_symbol(text, not_words=not_words)
    assert list(probabilities) == list(SYMBOLS)
    assert min(probabilities.values()) > 0
    assert sum(probabilities.values()) == pytest.approx(1)
    assert sum(probability for _, probability in english.completions(text, not_words=not_words, count=5)) <= 1


def test_an_endless_word_still_has_a_distribution(english):
    assert min(english.next_symbol("QXZÉ" * 500).values()) > 0


@pytest.mark.parametrize("language", LANGUAGES)
def test_each_model_predicts_its_own_language(language, built_cache):
    model = LanguageModel(language, built_cache)
    bits = {name: bits_per_symbol(model, sentence) for name, sentence in SENTENCES.items()}
    assert bits.pop(language) < 2.7 < min(bits.values())


def test_unknown_names_are_cheaper_than_guessing(english):
    assert bits_per_symbol(english, "BRANDOLINA VESTERMARK ") < math.log2(len(SYMBOLS)) - 0.5


def test_spaces_follow_punctuation_but_not_each_other(english):
    assert english.next_symbol("YES.")[" "] > 0.8
    assert english.next_symbol("YES,")[" "] > 0.8
    assert english.next_symbol("YES. ")[" "] < 0.01
    assert english.completions("YES.") == []


def test_a_word_that_was_passed_over_loses_exactly_its_share(english):
    [(word, share)] = english.completions("TH")
    before, after = english.next_symbol("TH"), english.next_symbol("TH", not_words=[word])
    assert word == "THE"
    assert after["E"] == pytest.approx((before["E"] - share) / (1 - share))
    assert suggested(english, "TH", not_words=[word]) == ["THAT"]


def test_completions_are_ranked_and_add_something(english):
    words, probabilities = zip(*english.completions("I SEE THE", count=5), strict=True)
    assert len(words) == 5
    assert all(word.startswith("THE") and word != "THE" for word in words)
    assert list(probabilities) == sorted(probabilities, reverse=True)
    assert english.completions("QXZ") == []


def test_completions_can_be_restricted_to_a_group_of_next_letters(english):
    restricted = english.completions("W", next_in="FGHIJ<", count=3)
    assert [word[1] in "HI" for word, _ in restricted] == [True] * 3
    assert set(restricted) < set(english.completions("W", count=20))
    assert english.completions("W", next_in="") == []


def test_completions_bring_their_accents_and_respect_typed_ones(built_cache):
    french = LanguageModel("fr", built_cache)
    assert suggested(french, "FENE") == ["FENÊTRE"]
    assert suggested(french, "ETE", next_in=" ") == ["ÉTÉ"]
    assert all(word.startswith("É") for word in suggested(french, "É", count=10))
    assert likeliest_symbol(french, "FENÊ") == "T"


def test_a_typed_sharp_s_is_understood_and_kept(built_cache):
    german = LanguageModel("de", built_cache)
    assert suggested(german, "STRAẞ") == ["STRAẞE"]
    assert suggested(german, "STRAẞ", not_words=["STRAẞE"]) == ["STRAẞEN"]
    assert likeliest_symbol(german, "SPAẞ") == " "


def test_own_words_count_as_soon_as_they_are_learned(built_cache):
    vocabulary = Vocabulary()
    model = LanguageModel("en", built_cache, vocabulary)
    assert suggested(model, "ZO") != ["ZOËLLA"]
    vocabulary.learn("Call Zoëlla.")
    assert suggested(model, "ZO") == ["ZOËLLA"]
    assert likeliest_symbol(model, "ZOEL") == "L"


def test_own_pairs_depend_on_the_previous_word(built_cache):
    model = LanguageModel("en", built_cache, vocabulary_of("MY PILLOW. THE PIANO. " * 2))
    assert suggested(model, "MOVE MY ") == ["PILLOW"]
    assert suggested(model, "MOVE THE PI") == ["PIANO"]
    assert suggested(model, "MY. ") != ["PILLOW"]


@pytest.mark.parametrize(
    ("language", "word"), [("en", "FUCKING"), ("de", "SCHEISSE"), ("fr", "PUTAIN"), ("nl", "KLOOTZAK")]
)
def test_profanity_is_spellable_but_suggested_only_after_use(language, word, built_cache):
    model = LanguageModel(language, built_cache)
    assert word not in suggested(model, word[:-2], count=10)
    assert likeliest_symbol(model, word[:-1]) == word[-1]
    model.vocabulary.learn(word)
    assert suggested(model, word[:-2]) == [word]


def test_a_vocabulary_survives_json(built_cache):
    vocabulary = vocabulary_of("GRÜẞE AN OMA, BITTE. 3 ЖУК " + "A" * 80)
    restored = Vocabulary.from_data(json.loads(json.dumps(vocabulary.to_data())))
    original, copy = (LanguageModel("de", built_cache, words) for words in (vocabulary, restored))
    assert copy.next_symbol("AN ") == original.next_symbol("AN ")
    assert suggested(copy, "GR") == ["GRÜẞE"]
    assert restored.words_written == 4
    assert Vocabulary.from_data({}).words_written == 0


@pytest.mark.parametrize(
    "data",
    [None, [], {"version": 2, "pairs": {}}]
    + [{"version": 1, "pairs": {".": words}} for words in (3, {"A": -1}, {"A": "1"}, {"Ж": 1})],
)
def test_a_damaged_vocabulary_is_refused(data):
    with pytest.raises(ModelError, match="backup"):
        Vocabulary.from_data(data)


def test_the_cache_spares_the_build(english, cache_dir, monkeypatch):
    monkeypatch.delattr(lexicon, "_build")
    assert LanguageModel("en", cache_dir).next_symbol("HEL") == english.next_symbol("HEL")


@pytest.mark.parametrize(
    "damage",
    [lambda data: b"", lambda data: data[:5000], lambda data: data[:5000] + b"damage" + data[5006:]],
    ids=["empty", "cut", "overwritten"],
)
def test_a_damaged_cache_is_rebuilt(damage, english, cache_dir, tmp_path, monkeypatch):
    [intact] = cache_dir.glob("*-en-*")
    damaged = tmp_path / intact.name
    damaged.write_bytes(damage(intact.read_bytes()))
    assert LanguageModel("en", tmp_path).next_symbol("A") == english.next_symbol("A")
    assert list(tmp_path.iterdir()) == [damaged]
    monkeypatch.delattr(lexicon, "_build")
    assert LanguageModel("en", tmp_path).next_symbol("A") == english.next_symbol("A")


def test_a_cache_that_cannot_be_written_is_no_obstacle(tmp_path):
    (tmp_path / "file").touch()
    assert suggested(LanguageModel("en", tmp_path / "file" / "cache"), "TH") == ["THE"]
