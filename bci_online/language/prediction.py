"""What a speller asks of a language model, and how a slow model may answer late."""

from collections.abc import Callable, Iterable
from concurrent.futures import Future
from typing import Protocol


class Prediction(Protocol):
    """Says at once what is likely to follow a text. `LanguageModel` is one, and explains each method."""

    def next_symbol(self, text: str, *, not_words: Iterable[str] = ()) -> dict[str, float]: ...

    def completions(
        self, text: str, *, next_in: str | None, not_words: Iterable[str], count: int, as_typed: bool
    ) -> list[tuple[str, float]]: ...

    def marks_after(self, text: str) -> dict[str, float]: ...


class Predictor:
    """Gives the best prediction that is ready, and never waits for a better one.

    quick: gives the model that is always there. slow: begins to predict what follows a text, elsewhere.
    """

    def __init__(
        self, quick: Callable[[], Prediction], slow: Callable[[str], Future[Prediction]] | None = None
    ) -> None:
        self._quick, self._slow = quick, slow
        self._asked: tuple[str, Future[Prediction]] | None = None

    def expect(self, text: str) -> Future[Prediction] | None:
        """Set the slow model to work on this text, in place of any other."""
        if self._slow and not (self._asked and self._asked[0] == text):
            if self._asked:
                self._asked[1].cancel()
            self._asked = text, self._slow(text)
        return self._asked[1] if self._asked else None

    def after(self, text: str) -> Prediction:
        """The slow model's prediction for this very text. If that is late or has failed, the quick model."""
        answer = self.expect(text)
        is_ready = answer and answer.done() and not answer.cancelled() and not answer.exception()
        return answer.result() if answer and is_ready else self._quick()
