"""What `speller.editing` adds: digits and marks, delete word, new message, say again and phrases."""

import pytest

from bci_online.conversation.alphabet import SYMBOLS, group_choices
from bci_online.conversation.intent import intended_option, is_written
from bci_online.conversation.speller import DELETE_WORD, KEEP_PHRASE, NEW_MESSAGE, SAY, SAY_AGAIN, TO_PHRASES, Speller
from bci_online.messages.display import View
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
    speller = write(speller_of(SYMBOLS), "JA GUT ")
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
    assert write(speller, "JA. UM 8.30 UHR? NE").speech(SAY_AGAIN) == "UM 8.30 UHR?"


def test_a_phrase_is_written_and_only_then_offered_to_be_said():
    speller = speller_of(phrases=["Danke.  Gute Nacht"])
    speller.select(TO_PHRASES)
    phrase = speller.choices()[1]
    assert speller.speech(phrase) == ""
    speller.select(phrase)
    assert (speller.choices()[-1], speller.speech(SAY)) == (SAY, "DANKE. GUTE NACHT")
    assert write(speller, "A").text == "A"
