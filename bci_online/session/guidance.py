"""What the participant is told: the options' names in their language, and each phase's instruction."""

from functools import cache

from bci_online.messages.display import Choice, View
from bci_online.paradigms.base import Paradigm
from bci_online.protocol.schema import Protocol
from bci_online.wording import wording_of

WITHOUT_TRIALS = ("training", "rating", "eog")


def instruction_for(protocol: Protocol, task: str, paradigm: Paradigm | None = None) -> str:
    """What a phase with this task is for, and how to attend in it."""
    wording, paradigm = wording_of(protocol.speller.language), paradigm or protocol.paradigm
    purpose = wording.tasks["menu" if task == "free" and not paradigm.spells else task]
    return purpose if task in WITHOUT_TRIALS else f"{purpose} {paradigm.instruction(wording)}"


def in_words(view: View, protocol: Protocol) -> View:
    """The view with its commands and answers named in the participant's language."""
    language = protocol.speller.language
    choices = tuple(_named(choice, language) if choice.label else choice for choice in view.choices)
    return view.model_copy(update={"choices": choices, "language": language, "pace": protocol.presentation.pace})


def _named(choice: Choice, language: str) -> Choice:
    """A menu's own word for calling or resting, such as HELP, keeps its name."""
    action = "call" if choice.action == "to_call" else choice.action
    return _renamed(choice, action, language) if choice.label == wording_of("en").actions.get(action) else choice


@cache  # every trial keeps its choices, and a day has thousands of trials
def _renamed(choice: Choice, action: str, language: str) -> Choice:
    return Choice(label=wording_of(language).actions[action], action=choice.action)
