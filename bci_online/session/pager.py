"""Fits a page to a paradigm: which option stands in which place, and what the screen says about them."""

from dataclasses import replace

from bci_online.conversation.alphabet import one_level_symbols
from bci_online.conversation.entries import ASLEEP
from bci_online.conversation.pages import Option, Page, named, options_of
from bci_online.conversation.questions import NO, YES
from bci_online.conversation.speller import Speller
from bci_online.messages.display import BLANK, Choice, Plan, View
from bci_online.paradigms.base import Paradigm, Trial
from bci_online.paradigms.geometry import Display
from bci_online.paradigms.storyboard import with_contrast
from bci_online.protocol.schema import Protocol
from bci_online.wording import wording_of

TWO_OPTIONS = ("question", "check", *ASLEEP)


def placed(page: Page, paradigm: Paradigm) -> Page:
    """The page with one option for each place. Two options stand opposite each other, with blanks between them."""
    if page.kind not in TWO_OPTIONS or len(page.options) != 2:
        return page
    choices = paradigm.among_blanks(page.choices[0], page.choices[1], moved=page.kind == "waking")
    options = {option.choice: option for option in page.options}
    return replace(
        page,
        options=tuple(options.get(choice) or Option(BLANK, "none") for choice in choices),
        right=tuple(choices.index(page.choices[at]) for at in page.right),
    )


def view_of(page: Page, paradigm: Paradigm, protocol: Protocol) -> View:
    """What a paradigm is given to draw a page that has been `placed`."""
    return View(
        choices=page.choices,
        cue=next(iter(page.right), None),
        marks_cue=page.copies is None and page.question is None,
        heading=_heading(page, paradigm, protocol.speller.language),
        copies=page.copies,
        question=page.question,
        text=page.text,
        in_doubt=page.in_doubt,
        continues=page.continues,
        language=protocol.speller.language,
        pace=protocol.presentation.pace,
    )


def _heading(page: Page, paradigm: Paradigm, language: str) -> str:
    """A legible paradigm has room for a word or two."""
    wording = wording_of(language)
    if page.question is not None:
        return "" if paradigm.question_s() else page.question
    if page.kind == "sleep":
        return wording.texts["asleep"] if paradigm.legible else wording.how_to_wake()
    if page.kind == "waking":
        label = "".join(choice.label for choice in page.choices)
        return wording.texts["once_more"] if paradigm.legible else wording.texts["select_again"].format(label=label)
    return page.heading


def preview_plan(protocol: Protocol, display: Display) -> Plan:
    """One trial of free use, as the participant would see it. Its first span shows the pause."""
    paradigm, language = protocol.paradigm_in().fitted(display)[0], protocol.speller.language
    wording = wording_of(language)
    if paradigm.spells:
        start, _, word = wording.texts["own_text"].rpartition(" ")
        choices = tuple(
            named(each, language) for each in Speller(protocol.speller, one_level_symbols(protocol)).choices()
        )
        suggestion = (Choice(label=word, action="word"),) * protocol.speller.completion
        page = Page("groups", options_of(choices + suggestion), f"{start} {word[0]}")
    elif paradigm.kind == "n2pc":
        page = Page(
            "question", options_of([named(YES, language), named(NO, language)]), question=wording.texts["own_question"]
        )
    else:
        page = Page("cued", options_of([Choice(label=label) for label in paradigm.option_labels()]), right=(0,))
    plan = paradigm.plan(Trial(0, view_of(page, paradigm, protocol)), display)
    return with_contrast(plan, protocol.presentation.contrast)
