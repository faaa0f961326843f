"""What all parts of a running session share: its folder, its journal and history, and its stage."""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from bci_online.conversation.entries import Damaged, JournalEntry, TrialDone
from bci_online.conversation.questions import answer_of
from bci_online.errors import RecordingError, SettingsError
from bci_online.files import next_numbered, write_copy
from bci_online.messages.events import Message, Notice
from bci_online.messages.operator import Text
from bci_online.paradigms.base import Paradigm
from bci_online.protocol.schema import Phase, Protocol
from bci_online.session.effects import Performer
from bci_online.session.entries import Noticed
from bci_online.session.history import History
from bci_online.session.journal import Journal
from bci_online.session.participants import Participant, Profile
from bci_online.session.stage import Stage
from bci_online.session.words import Words

TEXT_FILE = "text.txt"
PROFILE_RETRY_S = 30.0  # an attempt can take a second
PROFILE_BEHIND = "participant.json cannot be written for now. The visit goes on; close any program that has it open."


class Session:
    """A running session. It journals entries, and lets nothing but a call or a notice out before the disk has them.

    `has_operator` says that an operator is there to be waited for.
    """

    def __init__(self, folder: Path, stage: Stage, has_operator: bool = False, durable: bool = True) -> None:
        self.folder, self.stage, self.has_operator = folder, stage, has_operator
        self.history = History.of(folder)
        self.conversation, self.journal = self.history.conversation, Journal(folder, durable)
        name = self.history.opened.participant
        self.participant = Participant(name) if name else None
        self.performer = Performer(stage, self.conversation)
        self.words = Words(self.protocol, self.participant, stage, self.notify)
        self.unsaved_text: str | None = None  # what text.txt lacks, because it could not be written
        self._unannounced: list[Message] = []
        self._profile_changes: list[Callable[[Profile], dict[str, Any]]] = []
        self._profile_tried = -math.inf
        self._compare_with_text_file()

    @property
    def protocol(self) -> Protocol:
        return self.history.protocol

    def close(self) -> None:
        self.journal.close()

    def log(self, *entries: JournalEntry) -> None:
        """Journal entries and do what follows from them. If the disk fails, `flush` says so before the next trial."""
        self._take(entries)
        with suppress(OSError):
            self.flush()

    def notify(self, text: str, once: bool = False) -> None:
        """Tell the operator. With `once`, not if they were told the same lately."""
        if not (once and text in self.history.notices):
            self.log(Noticed(text=text))
            self.stage.publish(Notice(text=text))

    def announce(self, event: Message) -> None:
        """Publish an outcome at the next flush that succeeds, so that none is heard of and then lost."""
        self._unannounced.append(event)

    def flush(self) -> None:
        """Write the journal, and perform the effects that are due. Raises OSError while the disk takes nothing."""
        self._take(self.performer.call())
        try:
            self.journal.flush()
            while self._unannounced:
                self.stage.publish(self._unannounced.pop(0))
            self.performer.speak()
        finally:
            self._take(self.performer.report())
        self.journal.flush()
        # The journal holds the text, so this copy may fall behind. Every flush tries again.
        if self.unsaved_text is not None and write_copy(self.folder / TEXT_FILE, self.unsaved_text):
            self.unsaved_text = None

    def remember(self, change: Callable[[Profile], dict[str, Any]]) -> None:
        """Change the participant's profile, now or once its file can be written. The visit never waits for that."""
        self._profile_changes += [change] if self.participant else []
        self._profile_tried = -math.inf
        self.try_to_save_profile()

    def try_to_save_profile(self) -> None:
        if self._profile_changes and self.stage.now() - self._profile_tried >= PROFILE_RETRY_S:
            self._profile_tried = self.stage.now()
            try:
                self.save_profile()
            except (OSError, RecordingError):  # whoever holds it may be halfway through writing it
                self.notify(PROFILE_BEHIND, once=True)

    def save_profile(self) -> None:
        """Raises OSError or RecordingError while the file is unusable; the changes then go on waiting."""
        while self._profile_changes and self.participant:
            try:
                self.participant.update(**self._profile_changes[0](self.participant.profile))
            except SettingsError as error:
                self.notify(str(error))
            del self._profile_changes[0]

    def paradigm(self, phase: Phase, protocol: Protocol | None = None) -> Paradigm:
        """As this display can show it."""
        paradigm, notices = (protocol or self.protocol).paradigm_in(phase).fitted(self.stage.display)
        paradigm, on_hum = paradigm.clear_of_hum(self.stage.display, self.history.opened.rig.amplifier.mains_hz)
        for notice in (*notices, *on_hum):
            self.notify(notice, once=True)
        return paradigm

    def _take(self, entries: Iterable[JournalEntry]) -> None:
        for entry in entries:
            text = self.conversation.text
            self.history.take(self.journal.add(entry))
            if isinstance(entry, TrialDone):
                self._follow(entry, text)

    def _follow(self, trial: TrialDone, text_before: str) -> None:
        conversation = self.conversation
        self.announce(trial.selection)
        if trial.question is not None:
            self.announce(answer_of(trial, conversation.questions.answered))
        if conversation.text != text_before:
            self.announce(Text(text=conversation.text))
            if trial.task == "free":
                self.unsaved_text = conversation.text
            if trial.task == "free" and self.protocol.paradigm.spells:
                self.words.follow(conversation.text)
        if trial.choice and trial.choice.action == "keep_phrase":
            phrases = conversation.speller.phrases[-1:]
            self.remember(lambda profile: {"phrases": tuple(dict.fromkeys((*profile.phrases, *phrases)))})

    def _compare_with_text_file(self) -> None:
        """After damage, text.txt may have the true text. In format 1, nothing else shows a changed letter."""
        with suppress(OSError):
            saved = (self.folder / TEXT_FILE).read_bytes().decode(errors="replace")
            if saved == self.conversation.own_text:
                return
            if not (self.journal.last_number or self.history.damage):
                self._take([Damaged()])
            if not self.conversation.has_untold_damage:
                self.unsaved_text = self.conversation.own_text
            elif write_copy(copy := next_numbered(self.folder, "text-before-damage", ".txt"), saved):
                self.notify(f"The text as it was last saved is kept in {copy.name}.")
