"""A typical trial, to judge a participant's size, contrast and pace by."""

from bci_online.conversation.alphabet import one_level_symbols
from bci_online.conversation.speller import Speller
from bci_online.messages.display import Choice, Plan, View
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.storyboard import with_contrast
from bci_online.protocol.schema import Protocol
from bci_online.session.guidance import in_words
from bci_online.wording import wording_of


def preview_plan(protocol: Protocol, display: Display) -> Plan:
    """One trial of free use, as the participant would see it. Its first span shows the pause."""
    paradigm, wording = protocol.paradigm_in().fitted(display)[0], wording_of(protocol.speller.language)
    if paradigm.spells:
        start, _, word = wording.texts["own_text"].rpartition(" ")
        choices = Speller(protocol.speller, one_level_symbols(paradigm)).choices()
        suggestion = (Choice(label=word, action="word"),) * protocol.speller.completion
        view = View(choices=choices + suggestion, text=f"{start} {word[0]}")
    elif paradigm.kind == "n2pc":
        answers = Choice(label="YES", action="yes"), Choice(label="NO", action="no")
        view = View(choices=answers, question=wording.texts["own_question"])
    else:
        view = View(choices=tuple(Choice(label=label) for label in paradigm.option_labels()), cue=0)
    plan = paradigm.plan(Trial(0, in_words(view, protocol)), display)
    return with_contrast(plan, protocol.presentation.contrast)
