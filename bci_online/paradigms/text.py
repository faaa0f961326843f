"""Text measured in the font that draws it, and wrapped to fit. A text's height is its font size."""

import importlib.util
import math
import re
from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import accumulate
from pathlib import Path

from PIL import ImageFont

from bci_online.messages.display import Colour, Label
from bci_online.messages.markers import Point

LINE_PITCH = 1.2  # of the height
HALF_LINE = 0.6  # from a line's middle to the top of an accent or the end of a descender
_MEASURED_PX = 1000
_PIXEL_SLACK = 1.03  # a window rounds each letter's width to whole pixels
_SHRINK = 0.94
_WORD_GAP = re.compile(r"\s+(?![?:!;](?:\s|$))")  # French sets a space before these marks, and no line begins with one


def _font_file() -> Path:
    """Matplotlib's copy of DejaVu Sans, so that letters and signs look the same on every system."""
    package = importlib.util.find_spec("matplotlib")
    assert package and package.origin
    return Path(package.origin).parent / "mpl-data" / "fonts" / "ttf" / "DejaVuSans.ttf"


FONT_FILE = _font_file()


@cache
def _font() -> ImageFont.FreeTypeFont:
    return ImageFont.truetype(str(FONT_FILE), _MEASURED_PX)


@cache
def _advance(character: str) -> float:
    return _font().getlength(character) / _MEASURED_PX


def width_deg(text: str, height_deg: float) -> float:
    """The room that one line needs."""
    return _PIXEL_SLACK * height_deg * sum(map(_advance, text))


def chord_deg(radius_deg: float, y_deg: float, height_deg: float) -> float:
    """The widest that a line may be at this distance above or below a circle's centre."""
    return 2 * math.sqrt(max(radius_deg**2 - (abs(y_deg) + HALF_LINE * height_deg) ** 2, 0.0))


def start_of(text: str, height_deg: float, room_deg: float) -> str:
    """As much of the text's beginning as fits on one line."""
    widths = accumulate(width_deg(character, height_deg) for character in text)
    return text[: next((count for count, width in enumerate(widths) if width > room_deg), len(text))]


def end_of(text: str, height_deg: float, room_deg: float) -> str:
    """As much of the text's end as fits on one line."""
    return start_of(text[::-1], height_deg, room_deg)[::-1]


def words_of(text: str) -> list[str]:
    """The pieces between which a line may end."""
    return _WORD_GAP.split(text.strip())


def wrap(text: str, height_deg: float, rooms_deg: Sequence[float], hyphens: bool = False) -> list[str] | None:
    """The text on lines of these widths, or None if it needs more. With `hyphens`, a word that is too wide is split."""
    lines, left = [], words_of(text)
    for room_deg in rooms_deg:
        joined = list(accumulate(left, lambda line, word: f"{line} {word}"))
        if count := sum(width_deg(line, height_deg) <= room_deg for line in joined):
            lines.append(joined[count - 1])
            left = left[count:]
        elif hyphens and (start := start_of(left[0][:-2], height_deg, room_deg - width_deg("-", height_deg))):
            lines.append(f"{start}-")
            left[0] = left[0].removeprefix(start)
        else:
            return None
        if not left:
            return lines
    return None


def stacked(lines: Sequence[str], at: Point, height_deg: float, colour: Colour) -> list[Label]:
    """The lines, centred on a point."""
    return [
        Label(text=line, position_deg=(at[0], at[1] + y_deg), height_deg=height_deg, colour=colour)
        for line, y_deg in zip(lines, _rows_deg(len(lines), height_deg), strict=True)
        if line
    ]


@lru_cache(maxsize=4096)
def fit_circle(
    text: str, radius_deg: float, largest_deg: float, least_deg: float, most_lines: int = 9
) -> tuple[tuple[str, ...], float] | None:
    """The lines and the largest height at which the text fits a circle. Words are split only at the least height."""
    tries = [*((height, False) for height in _heights(largest_deg, least_deg)), (least_deg, True)]
    for height_deg, hyphens in tries:
        for count in range(1, min(most_lines, int(2 * radius_deg / (LINE_PITCH * height_deg))) + 1):
            rooms_deg = [chord_deg(radius_deg, y_deg, height_deg) for y_deg in _rows_deg(count, height_deg)]
            if lines := wrap(text, height_deg, rooms_deg, hyphens):
                return (*lines, *[""] * (count - len(lines))), height_deg
    return None


def in_circle(
    text: str, at: Point, radius_deg: float, largest_deg: float, least_deg: float, colour: Colour, most_lines: int = 9
) -> list[Label]:
    """The whole text inside a circle. It is lower than `least_deg` only where it would not fit otherwise."""
    while not (found := fit_circle(text, radius_deg, largest_deg, least_deg, most_lines)):
        largest_deg = least_deg = _SHRINK * least_deg
    return stacked(found[0], at, found[1], colour)


def _rows_deg(count: int, height_deg: float) -> list[float]:
    return [LINE_PITCH * height_deg * ((count - 1) / 2 - row) for row in range(count)]


def _heights(largest_deg: float, least_deg: float) -> Iterator[float]:
    while largest_deg > least_deg:
        yield largest_deg
        largest_deg *= _SHRINK
    yield least_deg
