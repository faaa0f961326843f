"""Text for someone who cannot look around: all of it within 4° of the fixation point, and at least 0.7° high."""

import re
from collections.abc import Iterable
from functools import lru_cache

from bci_online.messages.display import Colour, Label, Shape
from bci_online.paradigms.geometry import CENTRE, scaled
from bci_online.paradigms.storyboard import WHITE
from bci_online.paradigms.text import fit_circle, in_circle, words_of

READING_RADIUS_DEG = 4.0
LEAST_HEIGHT_DEG = 0.72  # which is still 0.7° at the rim of that circle, on a flat screen
PAGE_HEIGHT_DEG = 1.0  # capitals are then 0.7° high
LEAST_READING_S, READING_S_PER_CHARACTER = 1.4, 0.07
SHARED_RADIUS_DEG = 3.6
_LONGEST_WORD = 30
_SENTENCE_GAP = re.compile(r"(?<=[.?!])\s+(?=\w)")


def reading_s(text: str, pace: float = 1.0) -> float:
    """How long a text must be shown."""
    return max(LEAST_READING_S, READING_S_PER_CHARACTER * len(text)) / pace


def text_of(shapes: Iterable[Shape]) -> str:
    """All that there is to read among the shapes."""
    return " ".join(shape.text for shape in shapes if isinstance(shape, Label))


@lru_cache(maxsize=256)
def pages_of(text: str) -> tuple[str, ...]:
    """The text in parts that each fit the reading circle. Only short sentences share one."""
    pages: list[str] = []
    for sentence in _SENTENCE_GAP.split(text.strip()):
        if pages and fit_circle(both := f"{pages[-1]} {sentence}", SHARED_RADIUS_DEG, PAGE_HEIGHT_DEG, PAGE_HEIGHT_DEG):
            pages[-1] = both
            continue
        if fit_circle(sentence, READING_RADIUS_DEG, LEAST_HEIGHT_DEG, LEAST_HEIGHT_DEG):
            pages.append(sentence)
            continue
        words = [
            word[at : at + _LONGEST_WORD] for word in words_of(sentence) for at in range(0, len(word), _LONGEST_WORD)
        ]
        pages.append(words[0])
        for word in words[1:]:
            if fit_circle(longer := f"{pages[-1]} {word}", READING_RADIUS_DEG, LEAST_HEIGHT_DEG, LEAST_HEIGHT_DEG):
                pages[-1] = longer
            else:
                pages.append(word)
    return tuple(pages)


def page(text: str, size: float = 1.0, colour: Colour = WHITE) -> list[Shape]:
    """One of `pages_of` a text, as large as fits."""
    return enlarged(in_circle(text, CENTRE, READING_RADIUS_DEG, PAGE_HEIGHT_DEG, LEAST_HEIGHT_DEG, colour), size)


def enlarged(shapes: Iterable[Shape], factor: float) -> list[Shape]:
    """The shapes scaled about the fixation point."""
    if factor == 1:
        return list(shapes)
    return [
        each.model_copy(
            update={"position_deg": scaled(each.position_deg, factor), "height_deg": each.height_deg * factor}
            if isinstance(each, Label)
            else {"vertices_deg": tuple(scaled(vertex, factor) for vertex in each.vertices_deg)}
        )
        for each in shapes
    ]
