"""The language model of a visit, and the person's own words that it learns."""

from collections.abc import Callable
from functools import cached_property

import platformdirs

from bci_online.conversation.alphabet import SYMBOLS, added_symbols, characters_of, one_level_symbols
from bci_online.errors import BciError
from bci_online.language import LanguageModel, PersonalFiles, Vocabulary
from bci_online.language.letters import WORD
from bci_online.language.prediction import Predictor
from bci_online.protocol.schema import Protocol
from bci_online.session.participants import Participant
from bci_online.session.stage import Stage


class Words:
    """Predicts for one person. A damaged file of theirs is named and left as it is, and the visit goes on."""

    def __init__(
        self, protocol: Protocol, participant: Participant | None, stage: Stage, notify: Callable[[str], None]
    ) -> None:
        self._protocol, self._settings, self._stage, self._notify = protocol, protocol.speller, stage, notify
        self._participant = participant
        self._keeper = participant if protocol.speller.learn else None
        self._learned_characters = 0  # of the person's own text
        self.predictor = Predictor(lambda: self.model)

    @cached_property
    def vocabulary(self) -> Vocabulary:
        try:
            return self._keeper.vocabulary(self._settings.language) if self._keeper else Vocabulary()
        except BciError as error:
            self._keeper = None
            self._notify(f"This visit neither uses nor keeps the participant's own words. {error}")
            return Vocabulary()

    @cached_property
    def model(self) -> LanguageModel:
        person, vocabulary = self._participant, self.vocabulary
        files = PersonalFiles(person.folder, self._settings.language) if person else None
        try:
            return self._stage.compute(lambda: language_of(self._protocol, vocabulary, files))
        except BciError as error:
            self._notify(f"This visit predicts without the participant's texts. {error}")
            return self._stage.compute(lambda: language_of(self._protocol, vocabulary))

    def follow(self, text: str) -> None:
        """The person's own text has changed. A word is learned once the next is finished, and it is seldom deleted."""
        self.predictor.expect(text)
        start = self._learned_characters = min(self._learned_characters, len(text))
        ends = [word.end() for word in WORD.finditer(text, start) if word.end() < len(text)]
        if len(ends) > 1:
            self.learn(text[: ends[-2]])

    def learn(self, text: str) -> None:
        """Learn whatever of the person's own text has not been learned yet."""
        known, fresh = text[: self._learned_characters], text[self._learned_characters :]
        if self._settings.learn:
            self.vocabulary.learn(fresh, after=known[-100:], language=self._settings.language)
        self._learned_characters = len(text)

    def keep(self) -> None:
        """Store the words for the next visit. Raises OSError if they cannot be written."""
        vocabulary = self.vocabulary
        if self._keeper:
            self._keeper.keep_vocabulary(self._settings.language, vocabulary)


def language_of(
    protocol: Protocol, vocabulary: Vocabulary | None = None, files: PersonalFiles | None = None
) -> LanguageModel:
    """The language model for a protocol's symbols. The vocabulary learns the words that the protocol lists."""
    settings, vocabulary = protocol.speller, Vocabulary() if vocabulary is None else vocabulary
    for word in settings.words:
        if word.upper() not in vocabulary:
            vocabulary.learn(word, language=settings.language)
    symbols = one_level_symbols(protocol) or SYMBOLS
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
