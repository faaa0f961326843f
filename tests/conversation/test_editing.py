"""What `speller.editing` adds: digits and marks, delete word, new message, say again and phrases."""

import pytest
from hypothesis import given
from hypothesis import strategies as st

from bci_online.conversation.alphabet import SYMBOLS, group_choices
from bci_online.conversation.intent import intended_option, is_written
from bci_online.conversation.speller import DELETE_WORD, KEEP_PHRASE, NEW_MESSAGE, SAY, SAY_AGAIN, TO_PHRASES, Speller
from bci_online.messages.display import Choice, View
from bci_online.protocol.schema import SpellerSettings
from bci_online.selection.consequence import consequence_of

SETTINGS = {"menu": True, "editing": True, "speech": True, "speak_when": "asked", "language": "de"}


def speller_of(symbols=None, **changes):
    return Speller(SpellerSettings(**SETTINGS | changes), symbols)


def write(speller, wish):
    for _ in range(12 * len(wish) + 30):
        if is_written(speller.text, wish):
            return speller
        choices = speller.choices()
        speller.select(choices[intended_option(View(choices=choices, text=speller.text), wish)])
    raise AssertionError(f"wrote {speller.text!r}")


@pytest.mark.parametrize("symbols", [None, SYMBOLS], ids=["two levels", "one level"])
@pytest.mark.parametrize("text", ["UM 8 UHR?", "WIE GEHT'S?", "1234567890?", "FÜR 2'0 Ä9"])
def test_digits_and_marks_are_written_also_after_any_wrong_turn(symbols, text):
    assert write(speller_of(symbols), text).text == text
    paths = [()]
    for path in paths:  # each way to lose oneself in the menus
        speller = speller_of(symbols, phrases=list("ABCDEFG"))
        for choice in path:
            speller.select(choice)
        if len(path) < 5:
            paths += [
                (*path, each) for each in speller.choices() if each.label in ("Z_.,<", "MENU", "MORE", "0–9", "PHRASES")
            ]
        write(speller, text)


def test_letters_keep_their_places():
    old, new = speller_of(editing=False), speller_of()
    for group in group_choices():
        old.select(group), new.select(group)
        assert old.choices() == new.choices()


def test_delete_word_takes_one_word_of_this_message_and_needs_the_most_evidence():
    speller = write(speller_of(SYMBOLS), "JA GUT")
    speller.select(Choice(label="_", action="symbol"))
    speller.select(DELETE_WORD)
    assert write(speller, "JE").text == "JE"
    speller.select(NEW_MESSAGE), speller.select(DELETE_WORD)
    assert speller.text == "JE\n"
    assert {consequence_of(each) for each in (DELETE_WORD, SAY_AGAIN, KEEP_PHRASE)} == {"final"}


def test_a_new_message_loses_nothing_and_can_be_undone():
    speller = write(speller_of(SYMBOLS), "JA.")
    speller.select(NEW_MESSAGE), speller.select(NEW_MESSAGE)
    assert (speller.text, speller.message, speller.speech(SAY)) == ("JA.\n", "", "")
    assert SAY in write(speller, "JA.").choices()


def test_a_question_is_said_whole_and_can_be_said_again():
    speller = write(speller_of(SYMBOLS), "JA. UM 8.30 UHR?")
    assert SAY in speller.choices()
    speller.select(SAY)
    assert write(speller, "JA. UM 8.30 UHR? NE").speech(SAY_AGAIN) == "JA. UM 8.30 UHR?"


def test_a_phrase_is_written_and_only_then_offered_to_be_said():
    speller = speller_of(phrases=["Danke.  Gute Nacht"])
    speller.select(TO_PHRASES)
    phrase = speller.choices()[1]
    assert speller.speech(phrase) == ""
    speller.select(phrase)
    assert (speller.choices()[-1], speller.speech(SAY)) == (SAY, "DANKE. GUTE NACHT")
    assert write(speller, "A").text == "A"


def spoken_in(steps, **changes):
    """All that is spoken. In the steps, ! selects SAY and ~ selects DELETE WORD."""
    speller, spoken = speller_of(SYMBOLS, **{"language": "en"} | changes), []
    for step in steps:
        choice = {"!": SAY, "~": DELETE_WORD}.get(step) or Choice(label=step.replace(" ", "_"), action="symbol")
        spoken += filter(None, [speller.speech(choice)])
        speller.select(choice)
    return spoken


@pytest.mark.parametrize(
    ("steps", "spoken"),
    [
        ("DO NOT LET DR. LEE OPERATE.!", ["DO NOT LET DR. LEE OPERATE."]),
        ("NO MORE MORPHINE. THANKS.!", ["NO MORE MORPHINE. THANKS."]),
        ("I AM COLD.! SO AM I.! WHY?! NO!", ["I AM COLD.", "SO AM I.", "WHY?", "NO"]),
        ("HI.! DO NOT GO.!~STAY.!", ["HI.", "DO NOT GO.", "DO NOT STAY."]),
        ("DO NOT CALL DR. LEE.!<<A.!", ["DO NOT CALL DR. LEE.", "DO NOT CALL DR. LEA."]),
        ("I DO NOT! WANT IT.!", ["I DO NOT", "I DO NOT WANT IT."]),
        ("NOT PROF.! J.! LEE.!", ["NOT PROF.", "NOT PROF. J.", "NOT PROF. J. LEE."]),
        ("NOT AT 8.!30.!", ["NOT AT 8.", "NOT AT 8.30."]),
        ("GO AWAY.!~!~!", ["GO AWAY.", "GO"]),
    ],
)
def test_say_speaks_all_that_is_unsaid_from_the_start_of_its_sentence(steps, spoken):
    assert spoken_in(steps) == spoken


def test_a_speller_that_speaks_finished_sentences_speaks_them_whole_too():
    assert spoken_in("NOT DR. LEE. OK.", speak_when="finished") == ["NOT", "NOT DR.", "NOT DR. LEE.", "OK."]


@given(st.text("AB .?!~<", max_size=30))
def test_no_speech_begins_after_text_that_was_never_spoken_with_it_or_before_it(steps):
    speller, heard = speller_of(SYMBOLS), ""
    for step in steps:
        choice = {"!": SAY, "~": DELETE_WORD}.get(step) or Choice(label=step.replace(" ", "_"), action="symbol")
        if (speech := speller.speech(choice)) and speller.says_text(choice):
            before = speller.text.rstrip().removesuffix(speech).rstrip()
            assert heard.startswith(before) and before[-1:] in ".?"
            heard = speller.text
        speller.select(choice)


def test_a_kept_phrase_is_a_whole_sentence():
    speller = write(speller_of(SYMBOLS), "JA. NICHT DR. LEE.")
    speller.select(KEEP_PHRASE)
    assert speller.phrases == ["NICHT DR. LEE"]
