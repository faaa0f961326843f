"""The conversation: journal entries go in; the state, the next page and the effects come out.

It has no stage, clock or disk. A running visit and a resumed one hand it the same entries, so they cannot differ.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

from bci_online.conversation.alphabet import one_level_symbols
from bci_online.conversation.entries import Asked, Damaged, JournalEntry, Performed, SleepOrdered, TrialDone
from bci_online.conversation.intent import LIST_SEPARATOR, Copying, phase_text
from bci_online.conversation.pages import Page, named, options_of, speaking
from bci_online.conversation.questions import Questions, answer_of
from bci_online.conversation.sleep import Sleep
from bci_online.conversation.speller import LEADS_ON, Speller
from bci_online.errors import SettingsError
from bci_online.messages.display import Choice
from bci_online.messages.operator import Command
from bci_online.protocol.schema import Phase, Protocol
from bci_online.wording import wording_of

GUESSED = (
    "Fixed stopping selects even when nothing is attended, so a word or call that is probably wrong is neither spoken "
    "nor alerted. Set decision.stop to dynamic."
)
UNHEARD = {
    "failed": "The voice failed. Please read what the participant said: {}",
    "cut_off": "The visit was cut off before this had been spoken to its end: {}",
}


@dataclass(frozen=True)
class Effect:
    """Something that the session must do: speak in the person's name, call the carer, or notify the operator."""

    id: str
    kind: Literal["speak", "call", "notify"]
    text: str


class Conversation:
    """What the person has written, said, asked for and been asked in one visit.

    `effects` holds each effect by its id until an entry reports its last outcome, so a call stays until it is answered.
    `speller` is the one in use: that of the text to copy, or else that of the person's own text.
    """

    def __init__(self, protocol: Protocol) -> None:
        self._protocol, self._settings = protocol, protocol.speller
        self._wording = wording_of(protocol.speller.language)
        self.phase: Phase | None = None
        self.speller = self._own_speller = Speller(protocol.speller, one_level_symbols(protocol))
        self.copying: Copying | None = None
        self.questions, self.sleep = Questions(protocol.speller), Sleep()
        self.effects: dict[str, Effect] = {}
        self.news: tuple[tuple[str, bool], ...] = ()
        self.menu: tuple[Choice, ...] = ()  # of a paradigm that does not spell
        self._picked: list[str] = []  # from that menu
        self._last_choice: Choice | None = None
        self._spoken_from: dict[str, tuple[Speller, int]] = {}  # where each speech that has no outcome yet begins
        self._number = 0
        self.had_voice = False  # in any phase so far
        self._has_told_of_guesses = False

    @property
    def own_text(self) -> str:
        """All that the person wrote, or picked from a menu, in free use."""
        return self._own_speller.text if self._protocol.paradigm.spells else LIST_SEPARATOR.join(self._picked)

    @property
    def text(self) -> str:
        """The text of the present phase."""
        return self.speller.text if self.copying else self.own_text if self._is_writing else ""

    @property
    def calls(self) -> list[Effect]:
        """The calls that nobody has answered, oldest first."""
        return [effect for effect in self.effects.values() if effect.kind == "call"]

    @property
    def has_untold_damage(self) -> bool:
        """Whether the journal has damage of which nobody has been told yet."""
        return any(effect.startswith("damage-") for effect in self.effects)

    @property
    def asleep(self) -> bool | None:
        """None in a phase that cannot sleep."""
        return self.sleep.is_asleep if self._is_writing and self._protocol.paradigm.shows_words else None

    @property
    def takes_questions(self) -> bool:
        return self.asleep is not None or bool(self.phase and self.phase.task == "questions")

    @property
    def can_call(self) -> bool:
        """Whether the pages of this phase lead to a call."""
        if self._protocol.paradigm.spells:
            return self._is_writing and self._settings.menu
        return self._is_writing and any(choice.action == "call" for choice in self.menu)

    @property
    def has_voice(self) -> bool:
        """Whether the person can call in this phase, or else answers the carer's own questions in it."""
        return self.can_call or bool(self.phase and self.phase.task == "questions" and self.phase.conversation)

    @property
    def offers_voice(self) -> bool:
        """Whether the protocol has any phase in which the person `has_voice`."""
        protocol, tasks = self._protocol, {phase.task for phase in self._protocol.phases.values()}
        if any(phase.task == "questions" and phase.conversation for phase in protocol.phases.values()):
            return True
        calls = any(protocol.menu.action(word) == "call" for word in protocol.paradigm.option_labels())
        return bool(tasks & {"copy", "free"}) and (self._settings.menu if protocol.paradigm.spells else calls)

    @property
    def _is_writing(self) -> bool:
        return self.phase is not None and self.phase.task in ("copy", "free")

    def page(self) -> Page:
        """What is on offer next in copying or free use: the carer's question, the ways out of sleep, or own options."""
        if self.questions.waiting and self.takes_questions:
            page = self.questions.page(self.questions.waiting[0])
        elif self.asleep:
            page = replace(self.sleep.page(self._settings.language), text=self.text)
        elif self._protocol.paradigm.spells:
            return self.spelling_page(self.speller.choices())
        else:
            page = Page("words", options_of(self.menu), self.text)
        return replace(page, news=self.news)

    def spelling_page(self, choices: Sequence[Choice], prior: Sequence[float] | None = None) -> Page:
        """The speller's page with these choices, among which a prediction may have put words."""
        speller, texts = self.speller, self._wording.texts
        options = options_of([self._voiced(choice) for choice in choices], prior)
        page = Page(
            speller.page,
            options,
            speller.text,
            in_doubt=speller.is_in_doubt,
            heading=texts["check_text"] * speller.is_in_doubt,
            continues=speller.page != "groups" and bool(self._last_choice and self._last_choice.action in LEADS_ON),
            news=self.news,
            to_read=(texts["may_be_wrong"], options[0].choice.spoken) if speller.page == "check" else (),
        )
        return self.copying.cued(page) if self.copying else page

    def meaning_of(self, command: Command) -> list[JournalEntry] | None:
        """The entries that a command stands for. None if it says nothing to the conversation in this phase."""
        match command.name:
            case "ask" | "confirm" if self.takes_questions:
                return [self.questions.meaning_of(command)]
            case "wake" | "rest" if self.asleep is not None:
                return [SleepOrdered(is_asleep=command.name == "rest")]
            case "answer" | "note":
                return [Performed(effect=call.id, outcome="answered") for call in self._answered_by(command)]
        return None

    def begin(self, phase: Phase | None) -> None:
        """Another phase begins, or none is left. Calls, questions and the person's own text outlast that."""
        was_asleep, protocol = self.sleep.is_asleep, self._protocol
        self.phase, self.speller, self.copying, self.news, self._last_choice = phase, self._own_speller, None, (), None
        if phase and phase.task == "copy":
            self.speller = Speller(self._settings, self.speller.symbols, phase.corrections)
            self.copying = Copying(phase_text(protocol, phase) if phase.text else "", phase.corrections)
        elif phase and phase.task == "free" and not protocol.paradigm.spells:
            words = protocol.paradigm_in(phase).option_labels()
            self.menu = tuple(self._voiced(Choice(label=word, action=protocol.menu.action(word))) for word in words)
        self.had_voice |= self.has_voice
        self._set_sleep(Sleep(was_asleep and (phase is None or self.asleep is not None)))

    def take(self, entry: JournalEntry) -> None:
        """Follow one more entry of the journal."""
        self._number = entry.number
        self.questions.take(entry)
        match entry:
            case TrialDone():
                self._take_trial(entry)
            case SleepOrdered():
                self.news = () if entry.is_asleep != self.sleep.is_asleep else self.news
                self._set_sleep(Sleep(entry.is_asleep))
            case Asked() if len(self.questions.waiting) > 1 and (original := self.questions.reversed_by(entry)):
                self._notify(f"The answer to '{entry.question}' will be compared with that to '{original}'.")
            case Performed():
                self._take_outcome(entry)
            case Damaged():
                self._add(Effect(f"damage-{entry.line}", "notify", entry.in_words()))
        if self.has_untold_damage:  # until then, the person wrote on a text that the journal no longer gives
            self.speller.doubt()
            self._own_speller.doubt()

    def _take_trial(self, trial: TrialDone) -> None:
        self.news, self._last_choice = (), trial.choice
        if trial.question is not None:
            self._check_answer(trial)
        elif self._is_writing:
            self._write(trial)
            idle_trials = self._settings.sleep_after if self._settings.menu else None
            self._set_sleep(self.sleep.after(trial, idle_trials) if self.asleep is not None else Sleep())
        if trial.choice:
            self._express(trial, trial.choice)

    def _write(self, trial: TrialDone) -> None:
        speller, choice = self.speller, trial.choice
        if trial.was_asleep:
            speller.start_symbol_again()
        elif choice is None:
            speller.miss(trial.choices, trial.selection.wanted)
        elif not self._protocol.paradigm.spells:
            self._picked.append(choice.label)
        else:
            if choice.spoken and not trial.is_guess and speller.says_text(choice):
                self._spoken_from[f"speech-{trial.trial}"] = speller, speller.sentence_start
            speller.select(choice, trial.selection.confidence, trial.choices, is_heard=not trial.is_guess)
            if self.copying:
                self.copying.take(trial, speller)
            self._acknowledge(choice, trial.is_guess)

    def _acknowledge(self, choice: Choice, is_guess: bool) -> None:
        """Show what the end of the text, which is all that the next screen has room for, would not."""
        if choice.action == "keep_phrase":
            self.news = ((self._wording.texts["phrase_kept"], False),)
        elif choice.action in ("phrase", "new_message"):
            self.news = ((choice.label, False),)
        elif choice.action in ("say", "say_again") and choice.spoken and not is_guess:
            self.news = ((choice.spoken, False),)

    def _express(self, trial: TrialDone, choice: Choice) -> None:
        """The one rule for spellers, menus and answers: a selection speaks and calls unless it is probably wrong."""
        if trial.call:
            is_own_word = choice.label != self._wording.actions["call"]
            calling = f"is calling: {choice.label}" if is_own_word else "is calling."
            what = f"needs: {choice.spoken or choice.label}" if choice.action == "need" else calling
            self._add(Effect(trial.call, "call", f"The participant {what}"))
        if choice.spoken and not trial.is_guess:
            self._add(Effect(f"speech-{trial.trial}", "speak", choice.spoken))
        elif choice.spoken and not self._has_told_of_guesses:
            self._has_told_of_guesses = True
            self._notify(GUESSED)

    def _check_answer(self, trial: TrialDone) -> None:
        answer = answer_of(trial, self.questions.answered)
        if (
            self.phase
            and self.phase.conversation
            and answer.answer != "unclear"
            and answer.expected not in (None, answer.answer)
        ):
            self._notify("A known-answer question was answered wrongly. Do not rely on the answers around it.")
        if answer.agrees is False:
            self._notify(f"The reversal contradicts the answer to '{answer.reverses}'. Treat both as unclear.")

    def _take_outcome(self, entry: Performed) -> None:
        if entry.outcome == "sounded":  # it repeats the call, so that one damaged line cannot lose it
            self._add(Effect(entry.effect, "call", entry.text))
            return
        self.effects.pop(entry.effect, None)
        spoken_from = self._spoken_from.pop(entry.effect, None)
        if entry.outcome in UNHEARD:
            self._notify(UNHEARD[entry.outcome].format(entry.text))
        if entry.outcome == "cut_off" and spoken_from:
            spoken_from[0].unsay(spoken_from[1])
            self.news = ()
        if entry.effect.startswith("damage-") and self.speller.is_in_doubt:
            self.news = ((self._wording.texts["may_be_wrong"], False),)

    def _set_sleep(self, sleep: Sleep) -> None:
        """Nobody is put to sleep or woken without being told."""
        was_asleep, self.sleep, wording = self.sleep.is_asleep, sleep, self._wording
        if sleep.is_asleep != was_asleep:
            what = "speller" if self._protocol.paradigm.spells else "menu"
            self._notify(f"The {what} went to sleep." if sleep.is_asleep else f"The {what} is awake.")
            self.news += ((wording.how_to_wake() if sleep.is_asleep else wording.texts["awake"], True),)

    def _voiced(self, choice: Choice) -> Choice:
        """The choice in the person's language, with what it says. A call is spoken even without `speller.speech`."""
        choice = named(choice, self._settings.language)
        is_said = choice.action == "call" or (self._settings.speech and not self._protocol.paradigm.spells)
        return speaking(choice, choice.label) if is_said else self.speller.voiced(choice)

    def _answered_by(self, command: Command) -> list[Effect]:
        """The calls whose ids an `answer` gives, or whose texts a `note` quotes. If it names none, all."""
        if command.name == "note":
            return [call for call in self.calls if call.text in command.value] or self.calls
        ids = command.value.lower().replace(",", " ").split()
        if unknown := [each for each in ids if each != "alarm" and not each.startswith("call-")]:
            raise SettingsError(f"'{unknown[0][:40]}' is no call. Give an id such as call-7, or none to answer all.")
        return [call for call in self.calls if call.id in ids or not ids]

    def _notify(self, text: str) -> None:
        """The notices of one entry share an effect. Those of a journal of format 1 were given when it was written."""
        if self._number:
            earlier = self.effects.get(effect := f"notice-{self._number}")
            self._add(Effect(effect, "notify", f"{earlier.text} {text}" if earlier else text))

    def _add(self, effect: Effect) -> None:
        self.effects[effect.id] = effect
