"""What all parts of a running session share: its folder, its journal and history, and its stage."""

import math
from collections.abc import Callable
from functools import cached_property
from pathlib import Path
from typing import Any

import platformdirs

from bci_online.conversation.alphabet import SYMBOLS, added_symbols, characters_of, one_level_symbols
from bci_online.errors import RecordingError, SettingsError
from bci_online.files import write_copy
from bci_online.language import LanguageModel, PersonalFiles, Vocabulary
from bci_online.messages.events import Message, Notice
from bci_online.messages.markers import Point
from bci_online.messages.operator import Alert, Text
from bci_online.paradigms.base import Paradigm
from bci_online.protocol.schema import Phase, Protocol
from bci_online.session.entries import Entry, Noticed
from bci_online.session.history import History
from bci_online.session.journal import Journal
from bci_online.session.participants import Participant, Profile
from bci_online.session.stage import Stage

TEXT_FILE = "text.txt"
PROFILE_RETRY_S = 30.0  # an attempt can take a second
PROFILE_BEHIND = "participant.json cannot be written for now. The visit goes on; close any program that has it open."


class Session:
    """`has_operator` says that an operator is there to be waited for."""

    def __init__(self, folder: Path, stage: Stage, has_operator: bool = False, durable: bool = True) -> None:
        self.folder, self.stage, self.has_operator = folder, stage, has_operator
        self.history = History.of(folder)
        self.journal = Journal(folder, durable)
        name = self.history.opened.participant
        self.participant = Participant(name) if name else None
        self.alert = ""
        self.shift_deg: Point = (0.0, 0.0)
        self.block_began = self.last_trial_ended = -math.inf
        self.learned_characters = 0  # of the free text
        self._unsaved_text: str | None = None
        self._unannounced: list[Message] = []
        self._profile_changes: list[Callable[[Profile], dict[str, Any]]] = []
        self._profile_tried = -math.inf

    @property
    def protocol(self) -> Protocol:
        return self.history.protocol

    @cached_property
    def vocabulary(self) -> Vocabulary:
        settings = self.protocol.speller
        return self.participant.vocabulary(settings.language) if self.participant and settings.learn else Vocabulary()

    @cached_property
    def language(self) -> LanguageModel:
        settings, vocabulary = self.protocol.speller, self.vocabulary
        files = PersonalFiles(self.participant.folder, settings.language) if self.participant else None
        return self.stage.compute(lambda: language_of(self.protocol, vocabulary, files))

    @property
    def is_text_file_behind(self) -> bool:
        """Whether text.txt lacks the latest text, because it could not be written."""
        return self._unsaved_text is not None

    def close(self) -> None:
        self.journal.close()

    def log(self, entry: Entry) -> None:
        """Never fails: if the disk is full, `flush` says so before the next trial."""
        self.history.take(self.journal.add(entry))
        self._try_flush()

    def notify(self, text: str, once: bool = False) -> None:
        if not (once and text in self.history.notices):
            self.log(Noticed(text=text))
            self.stage.publish(Notice(text=text))

    def raise_alert(self, text: str) -> None:
        self.alert = text
        self.stage.publish(Alert(text=text))
        self.stage.tone()

    def say(self, text: str) -> None:
        if self.protocol.speller.speech:
            self.stage.say(text)

    def learn(self, free_text: str) -> None:
        """Whatever of the free text has not been learned yet."""
        known, fresh = free_text[: self.learned_characters], free_text[self.learned_characters :]
        if self.protocol.speller.learn:
            self.vocabulary.learn(fresh, after=known[-100:], language=self.protocol.speller.language)
        self.learned_characters = len(free_text)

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

    def save_text(self, text: str) -> None:
        self._unsaved_text = text
        self._try_flush()

    def publish_text(self, text: str) -> None:
        self.announce(Text(text=text))

    def announce(self, event: Message) -> None:
        """Publish an outcome once the journal on disk holds it, so that none is heard of and then lost."""
        self._unannounced.append(event)
        self._try_flush()

    def flush(self) -> None:
        """Raises OSError while the disk takes nothing."""
        self.journal.flush()
        while self._unannounced:
            self.stage.publish(self._unannounced.pop(0))
        # The journal holds the text, so this copy may fall behind. Every flush tries again.
        if self._unsaved_text is not None and write_copy(self.folder / TEXT_FILE, self._unsaved_text):
            self._unsaved_text = None

    def paradigm(self, phase: Phase, protocol: Protocol | None = None) -> Paradigm:
        """As this display can show it."""
        paradigm, notices = (protocol or self.protocol).paradigm_in(phase).fitted(self.stage.display)
        paradigm, on_hum = paradigm.clear_of_hum(self.stage.display, self.history.opened.rig.amplifier.mains_hz)
        for notice in (*notices, *on_hum):
            self.notify(notice, once=True)
        return paradigm

    def _try_flush(self) -> None:
        try:
            self.flush()
        except OSError:
            return


def language_of(
    protocol: Protocol, vocabulary: Vocabulary | None = None, files: PersonalFiles | None = None
) -> LanguageModel:
    """The language model for a protocol's symbols. The vocabulary learns the words that the protocol lists."""
    settings, vocabulary = protocol.speller, Vocabulary() if vocabulary is None else vocabulary
    for word in settings.words:
        if word.upper() not in vocabulary:
            vocabulary.learn(word, language=settings.language)
    symbols = one_level_symbols(protocol.paradigm) or SYMBOLS
    symbols += added_symbols(settings, symbols)
    return language_model(settings.language, vocabulary, context=settings.context, files=files, symbols=symbols)


def language_model(
    language: str,
    vocabulary: Vocabulary | None = None,
    *,
    context: bool = False,
    files: PersonalFiles | None = None,
    symbols: str = SYMBOLS,
) -> LanguageModel:
    """A language model whose general tables, which hold nothing personal, are kept in the user's cache."""
    cache_dir = platformdirs.user_cache_path("bci-online", False)
    return LanguageModel(language, cache_dir, vocabulary, context=context, files=files, symbols=characters_of(symbols))
