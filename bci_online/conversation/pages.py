"""A page: the options that the person is offered next. It is data, and knows nothing of how it will be shown."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache

from bci_online.conversation.entries import PageKind
from bci_online.messages.display import Choice
from bci_online.selection.consequence import Consequence, consequence_of
from bci_online.wording import wording_of


@dataclass(frozen=True)
class Option:
    """A choice, with what hangs on selecting it and with its probability before any EEG, if that is known."""

    choice: Choice
    consequence: Consequence
    prior: float | None = None


@dataclass(frozen=True)
class Page:
    """One set of options, with all that the person is told about them."""

    kind: PageKind
    options: tuple[Option, ...]
    text: str = ""  # all that has been written
    in_doubt: bool = False  # whether the text that is not yet spoken may be wrong
    heading: str = ""
    copies: str | None = None  # the text that is to be written, if one was given
    right: tuple[int, ...] = ()  # the options that follow the instruction; the first is the cue
    continues: bool = False  # a further level of one symbol
    question: str | None = None
    asked: int | None = None  # the number of the journal entry that asked it
    original: int | None = None  # the trial whose question it reverses
    carried: tuple[float, ...] = ()  # the evidence with which the last try at this page ended
    news: tuple[tuple[str, bool], ...] = ()  # to tell a guided person once, each with whether it is also spoken
    to_read: tuple[str, ...] = ()  # to show before every try at this page

    @property
    def choices(self) -> tuple[Choice, ...]:
        return tuple(option.choice for option in self.options)

    @property
    def prior(self) -> tuple[float, ...] | None:
        return tuple(option.prior for option in self.options if option.prior is not None) or None


def options_of(choices: Sequence[Choice], prior: Sequence[float] | None = None) -> tuple[Option, ...]:
    """The choices as options, each with its usual consequence."""
    return tuple(Option(each, consequence_of(each), prior[at] if prior else None) for at, each in enumerate(choices))


def named(choice: Choice, language: str) -> Choice:
    """A command or an answer under its name in this language. A menu's own word, such as HELP, keeps its name."""
    action = "call" if choice.action == "to_call" else choice.action
    return _renamed(choice, action, language) if choice.label == wording_of("en").actions.get(action) else choice


def speaking(choice: Choice, words: str) -> Choice:
    """The choice, with what selecting it says."""
    return choice.model_copy(update={"spoken": words}) if words else choice


@cache  # every trial keeps its choices, and a day has thousands of trials
def _renamed(choice: Choice, action: str, language: str) -> Choice:
    return choice.model_copy(update={"label": wording_of(language).actions[action]})
