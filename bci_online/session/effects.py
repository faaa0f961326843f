"""Performs the conversation's effects, and reports what became of each."""

import math
from collections.abc import Iterator
from concurrent.futures import Future

from bci_online.conversation.entries import JournalEntry, Performed
from bci_online.conversation.fold import Conversation, Effect
from bci_online.messages.events import Notice
from bci_online.messages.operator import Alert, Said
from bci_online.session.entries import Noticed
from bci_online.session.stage import Stage

SOUNDS_EVERY_S = 5.0


class Performer:
    """Begins each effect once. Its methods yield the outcomes, which the session must journal.

    Speech that an earlier start left without an outcome is never spoken late, since it may no longer be meant. It is
    reported as cut off, so the carer reads it and the person can say it again.
    """

    def __init__(self, stage: Stage, conversation: Conversation) -> None:
        self._stage, self._conversation = stage, conversation
        self._speech: dict[str, Future[bool] | None] = {each.id: None for each in self._due("speak")}
        self._alerted: set[str] = set()
        self._sounded = -math.inf
        self._last_tone: Future[bool] | None = None

    def call(self) -> Iterator[JournalEntry]:
        """Alert the carer to each call that is new, or that an earlier start left open."""
        for call in self._due("call"):
            if call.id not in self._alerted:
                self._alerted.add(call.id)
                self._sounded = -math.inf
                self.ring()
                self._stage.publish(Alert(text=call.text, call=call.id))
                yield Performed(effect=call.id, outcome="sounded", text=call.text)

    def ring(self, has_alarm: bool = False) -> None:
        """Sound the tone every few seconds, for as long as a call is open or there is an alarm."""
        if (has_alarm or self._conversation.calls) and self._stage.now() - self._sounded >= SOUNDS_EVERY_S:
            self._sounded = self._stage.now()
            self._last_tone = self._stage.tone("call" if self._conversation.calls else "alarm")

    def speak(self) -> None:
        """The one place where anything is spoken in the person's name. The journal must be on disk."""
        for speech in self._due("speak"):
            if speech.id not in self._speech:
                self._speech[speech.id] = self._stage.say(speech.text)
                self._stage.publish(Said(text=speech.text))

    @property
    def is_sounding(self) -> bool:
        """Whether some of the person's words, a call or an alarm have yet to sound to their end."""
        return any(each and not each.done() for each in (*self._speech.values(), self._last_tone))

    def give_up_speech(self) -> None:
        """The visit ends, so what has not been spoken by now is cut off."""
        self._speech = {each.id: None for each in self._due("speak")}

    def report(self) -> Iterator[JournalEntry]:
        """Report the speech that has ended, and give the operator the notices."""
        for speech in self._due("speak"):
            if speech.id in self._speech and ((heard := self._speech[speech.id]) is None or heard.done()):
                del self._speech[speech.id]
                yield Performed(
                    effect=speech.id,
                    outcome="cut_off" if heard is None else "spoken" if heard.result() else "failed",
                    text=speech.text,
                )
        for notice in self._due("notify"):
            self._stage.publish(Notice(text=notice.text))
            yield from (Noticed(text=notice.text), Performed(effect=notice.id, outcome="shown"))

    def _due(self, kind: str) -> list[Effect]:
        return [effect for effect in self._conversation.effects.values() if effect.kind == kind]
