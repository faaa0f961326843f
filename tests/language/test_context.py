import json
import math
import string

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.language import LANGUAGES, SYMBOLS, LanguageModel, Vocabulary, fold
from bci_online.language.conventions import everyday_phrases
from bci_online.language.profanity import is_profane
from bci_online.language.tokens import tokens_of

WIDE = SYMBOLS + string.digits + "?'"
SENTENCES = {
    "en": "WHEN DOES MY GRANDSON COME TO VISIT. I WOULD LIKE TO HEAR ABOUT HIS NEW JOB.",
    "de": "ICH MÖCHTE HEUTE FRÜHER AUFSTEHEN. KANNST DU MIR DIE ZEITUNG BRINGEN.",
    "fr": "JE VOUDRAIS ME LEVER PLUS TÔT. EST CE QUE TU PEUX APPORTER LE JOURNAL.",
    "nl": "IK WIL VANDAAG EERDER OPSTAAN. KUN JE DE KRANT VOOR ME PAKKEN.",
}


@pytest.fixture(scope="module")
def english(built_cache):
    return LanguageModel("en", built_cache, context=True)


@pytest.fixture(scope="module")
def wide(built_cache):
    return LanguageModel("en", built_cache, context=True, symbols=WIDE)


def bits(model, text):
    return -np.mean([math.log2(model.next_symbol(text[:at])[symbol]) for at, symbol in enumerate(fold(text))])


def first(model, text, **options):
    return model.completions(text, **options)[0][0]


def digits(model, text):
    return sum(map(model.next_symbol(text).get, string.digits))


@pytest.mark.parametrize("language", LANGUAGES)
def test_context_helps_in_every_language_without_any_file(language, built_cache):
    without, with_it = (LanguageModel(language, built_cache, context=each) for each in (False, True))
    assert bits(with_it, SENTENCES[language]) < bits(without, SENTENCES[language]) - 0.1


def test_both_words_before_count(english):
    assert first(english, "THE UNITED STATES OF ") == "AMERICA"
    assert first(english, "A LOT OF ") != "AMERICA"
    assert first(english, "THE UNITED ") == "STATES" != first(english, "THE UNITED. ")


def test_a_word_without_its_apostrophe_is_read_from_its_context(english):
    assert first(english, "I DON") == "DONT"
    assert first(english, "WERE GOING ") == "TO"
    assert first(english, "ILL B") == "BE"


def test_a_name_is_spelled_by_letters_and_prediction_goes_on_after_it(english):
    assert bits(english, "BRANDOLINA VESTERMARK ") < math.log2(len(SYMBOLS)) - 0.5
    assert first(english, "BRANDOLINA WANTS ") == "TO"
    assert first(english, "BRANDOLINA", as_typed=True) == "BRANDOLINA"
    assert english.completions("BRANDOLINA", as_typed=True, not_words=["BRANDOLINA"]) == []


def test_the_full_stop_is_likely_only_where_a_sentence_can_end(english):
    assert english.next_symbol("THANK YOU VERY MUCH")["."] > 0.2 > 0.03 > english.next_symbol("GIVE ME THE")["."]
    assert english.marks_after("THANK YOU VERY MUCH ")["."] > 0.2 > 0.03 > english.marks_after("GIVE ME THE ")["."]


def test_own_phrases_count_at_once_and_survive_json(built_cache):
    model = LanguageModel("en", built_cache, context=True)
    assert first(model, "FEED THE ") != "AXOLOTL"
    model.vocabulary.learn("Feed the axolotl. Tune the ukulele. " * 3)
    restored = Vocabulary.from_data(json.loads(json.dumps(model.vocabulary.to_data())))
    for each in (model, LanguageModel("en", built_cache, restored, context=True)):
        assert (first(each, "FEED THE "), first(each, "TUNE THE ")) == ("AXOLOTL", "UKULELE")


def test_words_stored_without_triples_open_whole(built_cache):
    stored = {"version": 1, "pairs": {".": {"CALL": 3}, "CALL": {"ZOËLLA": 3}, ",": {"PLEASE": 1}, "ЖУК": {"A": 1}}}
    vocabulary = Vocabulary.from_data(stored)
    assert vocabulary.to_data()["pairs"] == stored["pairs"]
    assert first(LanguageModel("en", built_cache, vocabulary, context=True), "CALL ") == "ZOËLLA"


def test_the_apostrophe_is_predicted_where_the_alphabet_has_it(wide):
    assert first(wide, "I DON") == first(wide, "I DON'") == "DON'T"
    assert wide.next_symbol("I DON")["'"] > 0.8
    assert wide.next_symbol("I")["'"] > 0.05
    assert wide.next_symbol("BRANDOLINA'")["S"] > 0.7
    assert first(wide, "I DONT KN") == "KNOW"


def test_own_words_lose_their_apostrophe_where_the_alphabet_lacks_it(built_cache):
    vocabulary = Vocabulary()
    vocabulary.learn("Zoella’s ukulele.")
    plain = LanguageModel("en", built_cache, vocabulary, context=True)
    assert (first(plain, "ZOEL"), first(plain, "ZOELLAS ")) == ("ZOELLAS", "UKULELE")
    assert first(LanguageModel("en", built_cache, vocabulary, symbols=WIDE), "ZOEL") == "ZOELLA'S"


def test_french_elides(built_cache):
    french = LanguageModel("fr", built_cache, context=True, symbols=WIDE)
    assert french.next_symbol("J")["'"] > 0.1
    assert first(french, "J'") == "J'AI" != first(french, "J'", not_words=["J'AI"])
    assert "J" not in dict(french.completions("", count=10))


@pytest.mark.parametrize(
    ("text", "asks"),
    [("WHERE IS MY HAT", True), ("MUM, CAN YOU COME", True), ("I KNOW WHAT IT IS", False), ("WHY? I AM FINE", False)],
)
def test_the_question_mark_follows_a_questions_opening(wide, text, asks):
    probabilities = wide.next_symbol(text)
    assert (probabilities["?"] > probabilities["."]) == asks


def test_digits_are_likely_where_numbers_are(wide):
    assert digits(wide, "WAIT FOR ABOUT ") > 5 * digits(wide, "I WANT TO ") > 5 * digits(wide, "I WAN")
    assert digits(wide, "AT 1") > 0.3 < wide.next_symbol("AT 1")[" "]
    assert "MINUTES" in dict(wide.completions("IN 10 ", count=3))
    assert wide.completions("AT 1") == []


@given(
    text=st.text(WIDE + "Éẞ", max_size=200) | st.text(),
    not_words=st.lists(st.text(WIDE), max_size=3),
    symbols=st.sampled_from([WIDE + "!-€", "AB ", "ABC'"]),
)
def test_any_text_and_alphabet_give_a_distribution_that_rules_nothing_out(wide, text, not_words, symbols):
    wide.symbols = symbols
    try:
        probabilities = wide.next_symbol(text, not_words=not_words)
        words = wide.completions(text, not_words=not_words, count=5, as_typed=True)
    finally:
        wide.symbols = WIDE
    assert list(probabilities) == list(symbols)
    assert min(probabilities.values()) > 0
    assert sum(probabilities.values()) == pytest.approx(1)
    assert sum(probability for _, probability in words) <= 1 + 1e-9


def test_english_costs_at_most_its_stated_bits(english, shared):
    from benchmarks.language import bits_per_character

    sentences = (shared / "sentences" / "everyday-en.txt").read_text(encoding="utf-8").splitlines()
    assert bits_per_character(english, sentences[1::2]) <= 1.55


@pytest.mark.parametrize("language", LANGUAGES)
def test_no_everyday_phrase_brings_a_profane_word_among_the_suggestions(language):
    assert [word for word in set(tokens_of(everyday_phrases(language), language)) if is_profane(word, language)] == []
