from concurrent.futures import Future

import pytest

from bci_online.conversation.alphabet import GROUPS, SYMBOLS
from bci_online.conversation.priors import Priors
from bci_online.conversation.speller import Speller
from bci_online.language.prediction import Predictor
from bci_online.messages.display import Choice
from bci_online.protocol.loading import load_protocol, protocol_names
from bci_online.protocol.schema import SpellerSettings
from bci_online.session.words import language_model


def offer_after(words, letters="", context=True):
    """The prior by label, after these suggestions were taken and these letters written."""
    speller = Speller(SpellerSettings(prior=True, completion=True, context=context))
    for word in words.split():
        speller.select(Choice(label=word, action="word"))
    for letter in letters:
        speller.select(Choice(label=letter.replace(" ", "_"), action="symbol"))
    choices, prior = Priors(speller, language_model("en", context=context)).offer()
    assert sum(prior) == pytest.approx(1, abs=1e-4)
    return {choice.label: share for choice, share in zip(choices, prior, strict=True)}


def test_punctuation_stays_likely_after_a_suggestion_but_not_after_a_spelled_space():
    assert offer_after("THANK YOU VERY MUCH")[GROUPS[-1]] > 0.25 > offer_after("THANK YOU VERY", "MUCH ")[GROUPS[-1]]


def test_a_finished_name_is_offered_for_its_space_only_with_context():
    assert "BRANDOLINA" in offer_after("CALL", "BRANDOLINA")
    assert "BRANDOLINA" not in offer_after("CALL", "BRANDOLINA", context=False)


def test_every_shipped_speller_that_predicts_uses_the_context():
    spellers = [load_protocol(name).speller for name in protocol_names()]
    assert {each.context for each in spellers if each.prior or each.completion} == {True}


def test_what_a_failed_try_found_is_never_given_to_other_words():
    speller = Speller(load_protocol("rsvp").speller, SYMBOLS)
    predictor = Priors(speller, language_model("en", context=True))
    choices, prior = predictor.offer()
    on_the_last = [0.0] * (len(choices) - 1) + [1.0]
    speller.miss((*choices[:-1], Choice(label="FORGOTTEN", action="word")), on_the_last)
    assert predictor.offer()[1] == prior
    speller.miss(choices, on_the_last)
    assert predictor.offer()[1][-1] > 0.9


def test_a_slow_model_serves_only_when_its_answer_for_this_very_text_is_ready():
    quick, slow, answers = object(), object(), {}
    predictor = Predictor(lambda: quick, lambda text: answers.setdefault(text, Future()))
    predictor.expect("A")
    assert predictor.after("A") is quick
    answers["A"].set_result(slow)
    assert (predictor.after("A"), predictor.after("AB")) == (slow, quick)
    predictor.expect("ABC")
    answers["ABC"].set_exception(RuntimeError("it died"))
    assert predictor.after("ABC") is quick and answers["AB"].cancelled()
