"""How likely the symbols are that no word holds: the space, punctuation marks and digits."""

import string
from collections.abc import Sequence
from itertools import pairwise

from bci_online.language.conventions import Conventions
from bci_online.language.letters import fold
from bci_online.language.tokens import BOUNDARY, COMMA

MARKS = ".,?!"
SPACE_AFTER_MARK = 0.9
DIGIT_AFTER_DIGIT = 0.35
LETTER_AFTER_DIGIT = 0.05  # 2ND, 5MG

_COMMA_SHARE = 0.03
_QUESTION_SHARE, _UNANNOUNCED_QUESTION_SHARE = 0.92, 0.06  # of sentence ends, with and without a question's opening
_EXCLAMATION_SHARE = 0.1  # of the other ends
_ELISION_SHARE = 0.95
_POSSESSIVE_SHARE = 0.002  # after any word; the word lists know the common cases
_FIRST_DIGITS = (1, 25, 17, 13, 10, 9, 7, 6, 6, 6)  # in percent; small numbers are the commonest
_LATER_DIGITS = (37, 6, 6, 6, 6, 15, 6, 6, 6, 6)  # and round ones


def word_endings(
    tokens: Sequence[str], end_probability: float, symbols: str, conventions: Conventions
) -> dict[str, float]:
    """P(symbol | the last of the tokens ends here), for the space, the marks and the apostrophe that `symbols` has.

    The full stop stands in for a missing question or exclamation mark, and the space for anything else.
    """
    asking = _QUESTION_SHARE if _opens_question(tokens, conventions) else _UNANNOUNCED_QUESTION_SHARE
    question = end_probability * asking * ("?" in symbols)
    exclamation = (end_probability - question) * _EXCLAMATION_SHARE * ("!" in symbols)
    shares = {".": end_probability - question - exclamation, "?": question, "!": exclamation, ",": _COMMA_SHARE}
    if "'" in symbols:
        apostrophe = _ELISION_SHARE if tokens[-1] in conventions.elisions else _POSSESSIVE_SHARE
        shares = {mark: (1 - apostrophe) * share for mark, share in shares.items()} | {"'": apostrophe}
    shares = {mark: share for mark, share in shares.items() if mark in symbols}
    return shares | {" ": 1 - sum(shares.values())}


def digit_shares(is_first: bool) -> dict[str, float]:
    """P(digit | a digit follows), at the start of a number or within it."""
    percents = _FIRST_DIGITS if is_first else _LATER_DIGITS
    return {digit: percent / 100 for digit, percent in zip(string.digits, percents, strict=True)}


def _opens_question(tokens: Sequence[str], conventions: Conventions) -> bool:
    """Whether the last sentence, or a clause of it, begins as a question does."""
    for previous, token in reversed(list(pairwise(tokens))):
        if previous in (BOUNDARY, COMMA) and fold(token).replace("'", "") in conventions.question_openers:
            return True
        if previous == BOUNDARY:
            break
    return False
