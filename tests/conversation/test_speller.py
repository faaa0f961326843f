import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.conversation.alphabet import GROUPS, spellable, without_space_before_punctuation
from bci_online.conversation.intent import intended_option
from bci_online.conversation.priors import Priors
from bci_online.conversation.speller import Speller
from bci_online.errors import SettingsError
from bci_online.messages.display import View
from bci_online.protocol.schema import SpellerSettings
from bci_online.session.words import language_model

AIDED = SpellerSettings(prior=True, completion=True, menu=True)
TEXTS = st.text("ABEHLOTZ .,", min_size=1, max_size=12).filter(str.strip).map(spellable)


@pytest.fixture(scope="module")
def english():
    return language_model("en")


def press(speller, *labels, confidence=1.0):
    for label in labels:
        choices = speller.choices()
        wanted = [each for each in choices if label == each.label or (each.action == "group" and label in each.label)]
        speller.select(wanted[-1] if label == "" else wanted[0], confidence, choices)
    return speller


def write(speller, wish, language=None, error_share=0.0, seed=0):
    """Returns how many selections it took."""
    rng = random.Random(seed)
    for count in range(600):
        choices = Priors(speller, language).offer()[0] if language else speller.choices()
        option = intended_option(View(choices=choices, text=speller.text), wish)
        if option is None:
            return count
        speller.select(choices[rng.randrange(len(choices)) if rng.random() < error_share else option], 0.95, choices)
    raise AssertionError(f"{wish!r} was never written; the text is {speller.text!r}")


def prior_of(speller, language):
    choices, prior = Priors(speller, language).offer()
    return {choice.label: share for choice, share in zip(choices, prior, strict=True)}


def test_thirty_symbols_stand_in_six_groups_and_the_sixth_element_goes_back():
    assert len(set("".join(GROUPS))) == 30
    speller = press(Speller(SpellerSettings()), "H")
    assert [choice.label for choice in speller.choices()] == ["F", "G", "H", "I", "J", ""]
    assert (press(speller, "").page, speller.text) == ("groups", "")


def test_backspace_deletes_one_symbol_and_does_nothing_on_an_empty_text():
    speller = press(Speller(SpellerSettings()), "<", "<", "H", "H", "_", "_", "I", "I", "<", "<")
    assert speller.text == "H "


@given(TEXTS, st.integers(0, 1000))
def test_any_text_gets_written_in_spite_of_errors(text, seed):
    speller = Speller(SpellerSettings())
    write(speller, text, error_share=0.1, seed=seed)
    assert speller.text.rstrip() == text


@given(TEXTS.map(without_space_before_punctuation), st.integers(0, 1000))
def test_completion_and_the_menu_never_trap_a_writer(english, text, seed):
    speller = Speller(AIDED)
    write(speller, text, english, error_share=0.1, seed=seed)
    assert speller.text.rstrip() == text


@given(st.lists(st.integers(0, 6), max_size=40))
def test_letters_keep_their_places_and_every_option_stays_possible(english, options):
    speller = Speller(AIDED)
    for option in options:
        choices, prior = Priors(speller, english).offer()
        assert choices[:6] == speller.choices()[:6]
        assert prior is None or (min(prior) > 0.02 and sum(prior) == pytest.approx(1, abs=1e-4))
        speller.select(choices[option % len(choices)], 0.9, choices)


def test_completion_saves_selections_and_moves_punctuation_before_its_space(english):
    speller, text = Speller(AIDED), "THANK YOU, THAT IS GOOD."
    assert write(speller, text, english) < 1.4 * len(text)
    assert speller.text.rstrip() == text


def test_one_backspace_undoes_a_whole_completion_which_is_not_offered_again(english):
    speller = press(Speller(AIDED), "T", "T")
    word = Priors(speller, english).offer()[0][6]
    speller.select(word)
    assert speller.text == f"{word.label} "
    assert press(speller, "<", "<").text == "T"
    assert word.label not in prior_of(speller, english)


@pytest.mark.parametrize(("language", "text"), [("de", "grüße"), ("fr", "où ça été"), ("nl", "ideeën")])
def test_accents_are_written_through_the_menu(language, text):
    speller, wish = Speller(SpellerSettings(language=language, menu=True)), spellable(text, language)
    write(speller, wish)
    assert speller.text == wish
    assert not wish.isascii()


def test_doubt_makes_the_way_back_and_the_backspace_likelier(english):
    sure, doubtful = (press(Speller(AIDED), "H", confidence=each) for each in (0.999, 0.6))
    assert prior_of(doubtful, english)[""] > 4 * prior_of(sure, english)[""]
    sure, doubtful = press(sure, "H", "<"), press(doubtful, "H", "<")
    assert prior_of(doubtful, english)["<"] > prior_of(sure, english)["<"] + 0.1


def test_a_deleted_symbol_is_not_favoured_straight_away(english):
    settings = SpellerSettings(prior=True)
    fresh, deleted = press(Speller(settings), "T"), press(Speller(settings), "T", "T", "<", "<", "T")
    assert prior_of(deleted, english)["T"] < prior_of(fresh, english)["T"] / 2


def test_the_prior_can_be_switched_off(english):
    assert Priors(Speller(SpellerSettings(completion=True)), english).offer()[1] is None


@pytest.mark.parametrize("text", ["HELLO!", "R2D2", "A<B", "É", "", "  ", "日本"])
def test_text_outside_the_alphabet_is_refused(text):
    with pytest.raises(SettingsError, match=r"cannot write|empty"):
        spellable(text)


def test_within_a_run_of_unlikely_letters_one_level_stops_trusting_the_language(english):
    def least_prior(text):
        speller = Speller(AIDED, "".join(GROUPS))
        speller.text = text
        return min(Priors(speller, english).offer()[1])

    assert least_prior("THE XQZK") > 4 * least_prior("THE WIND")
    assert least_prior("XQZK THE") == pytest.approx(least_prior("OPEN THE"), rel=0.2)
