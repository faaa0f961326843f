"""The pause of a speller that is read at the fixation point: two lines of text, and below them the options."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import lru_cache

from bci_online.messages.display import Colour, Label, Polygon, Shape, View
from bci_online.paradigms.fixation import LEAST_HEIGHT_DEG, PAGE_HEIGHT_DEG, READING_RADIUS_DEG
from bci_online.paradigms.geometry import placed
from bci_online.paradigms.storyboard import GREY, WHITE
from bci_online.paradigms.text import chord_deg, end_of, start_of, width_deg, wrap
from bci_online.wording import wording_of

CAPTION_DEG, UPPER_DEG, LOWER_DEG = 3.0, 2.55, 1.65
ROWS_DEG = (0.65, -0.25, -1.15, -2.05, -2.95)
LARGE_ROWS_DEG = (0.55, -0.7, -1.95)
ICON_DEG, ICON_GAP_DEG, COLUMN_GAP_DEG = 0.76, 0.1, 0.22
LETTER_HEIGHT_DEG = 0.8
CURSOR = "_"
LETTERS_AHEAD = 3  # of the text to copy, that are always in view


@dataclass(frozen=True)
class Entry:
    """An option in the legend. Its `icon` is drawn around the origin, and is at most ICON_DEG wide and high."""

    text: str
    colour: Colour = WHITE
    icon: tuple[Polygon, ...] = ()
    has_own_row: bool = False

    @property
    def height_deg(self) -> float:
        return LETTER_HEIGHT_DEG if len(self.text) == 1 else LEAST_HEIGHT_DEG

    @property
    def indent_deg(self) -> float:
        return ICON_DEG + ICON_GAP_DEG if self.icon else 0.0

    @property
    def width_deg(self) -> float:
        return self.indent_deg + width_deg(self.text, self.height_deg)

    def drawn(self, left_deg: float, y_deg: float) -> list[Shape]:
        """The entry on one line, from its left end."""
        at = (left_deg + ICON_DEG / 2, y_deg)
        icon = [part.model_copy(update={"vertices_deg": placed(part.vertices_deg, at)}) for part in self.icon]
        middle = (left_deg + (self.indent_deg + self.width_deg) / 2, y_deg)
        return [*icon, Label(text=self.text, position_deg=middle, height_deg=self.height_deg, colour=self.colour)]


def text_lines(view: View) -> list[Shape]:
    """The end of the message, and above it the text to copy, a short heading, or more of the message."""
    upper_room_deg, lower_room_deg = _room_deg(UPPER_DEG), _room_deg(LOWER_DEG)
    is_writing = view.copies is not None or view.in_doubt or not (view.heading or view.question)
    written = view.message + CURSOR if is_writing else ""
    lower = end_of(written, LEAST_HEIGHT_DEG, lower_room_deg)
    if view.copies is not None:
        upper = still_to_copy(view, LEAST_HEIGHT_DEG, upper_room_deg)
    elif view.heading:
        upper = view.heading if width_deg(view.heading, LEAST_HEIGHT_DEG) <= upper_room_deg else ""
    else:
        lower = lower if lower == written else lower.partition(" ")[2] or lower
        upper = end_of(written.removesuffix(lower).rstrip(), LEAST_HEIGHT_DEG, upper_room_deg)
    lines = [(upper, UPPER_DEG, GREY), (lower, LOWER_DEG, WHITE)]
    return [
        Label(text=text, position_deg=(0.0, y_deg), height_deg=LEAST_HEIGHT_DEG, colour=colour)
        for text, y_deg, colour in lines
        if text.strip()
    ]


def still_to_copy(view: View, height_deg: float, room_deg: float) -> str:
    """A line of the text to copy: all of it, or from the word in progress on."""
    goal, done = view.copies or "", len(view.text)
    if width_deg(goal, height_deg) <= room_deg:
        return goal
    from_word = goal[goal.rfind(" ", 0, done) + 1 : done + LETTERS_AHEAD]
    return start_of(end_of(from_word, height_deg, room_deg) + goal[done + LETTERS_AHEAD :], height_deg, room_deg)


def cue_caption(language: str) -> list[Label]:
    """The word that stands above a cued option."""
    word = wording_of(language).texts["count_this"]
    return [Label(text=word, position_deg=(0.0, CAPTION_DEG), height_deg=LEAST_HEIGHT_DEG, colour=GREY)]


@lru_cache(maxsize=256)
def legend_pages(entries: tuple[Entry, ...]) -> tuple[tuple[Shape, ...], ...]:
    """The entries in reading order, two to a row where they fit, on as many screens as they need."""
    half_deg = (_room_deg(ROWS_DEG[2]) - COLUMN_GAP_DEG) / 2
    narrow = [each.width_deg for each in entries if each.width_deg <= half_deg and not each.has_own_row]
    pages: list[list[Shape]] = [[]]
    left, row = list(entries), 0
    while left:
        if row < len(ROWS_DEG) and (pair := _pair(left[:2], ROWS_DEG[row], max(narrow, default=0.0))):
            pages[-1], left, row = pages[-1] + pair, left[2:], row + 1
        elif lines := _alone(left[0], ROWS_DEG[row:]):
            pages[-1] += [shape for line in lines for shape in line]
            left, row = left[1:], row + len(lines)
        elif row:
            pages, row = [*pages, []], 0
        else:
            left[0] = replace(left[0], text=f"{left[0].text[:-2].rstrip()}…")
    return tuple(map(tuple, pages))


def large_list(entries: Sequence[Entry]) -> list[Shape]:
    """A few words below each other, each as large as fits. Nothing if they are too many or one is too long."""
    rooms_deg = [chord_deg(READING_RADIUS_DEG, y_deg, PAGE_HEIGHT_DEG) for y_deg in LARGE_ROWS_DEG]
    heights_deg = [
        PAGE_HEIGHT_DEG / max(width_deg(each.text, PAGE_HEIGHT_DEG) / room_deg, 1)
        for each, room_deg in zip(entries, rooms_deg, strict=False)
    ]
    if len(entries) > len(LARGE_ROWS_DEG) or any(each < LEAST_HEIGHT_DEG for each in heights_deg):
        return []
    return [
        Label(text=each.text, position_deg=(0.0, y_deg), height_deg=height_deg, colour=each.colour)
        for each, y_deg, height_deg in zip(entries, LARGE_ROWS_DEG, heights_deg, strict=False)
    ]


def _pair(pair: Sequence[Entry], y_deg: float, column_deg: float) -> list[Shape]:
    """Two entries side by side: in the page's columns if they fit those. Nothing if the row is too narrow."""
    if len(pair) < 2 or any(each.has_own_row for each in pair):
        return []
    own = [each.width_deg for each in pair]
    for first_deg, second_deg in ([max(each, column_deg) for each in own], own):
        if (spare_deg := _room_deg(y_deg) - first_deg - second_deg) >= COLUMN_GAP_DEG:
            gap_deg = min(spare_deg, 4 * COLUMN_GAP_DEG) if column_deg < 2 else COLUMN_GAP_DEG  # letters need air
            left_deg = -(first_deg + gap_deg + second_deg) / 2
            return pair[0].drawn(left_deg, y_deg) + pair[1].drawn(left_deg + first_deg + gap_deg, y_deg)
    return []


def _alone(entry: Entry, rows_deg: Sequence[float]) -> list[list[Shape]]:
    """The shapes on each row that an entry takes. Nothing if these rows are too few."""
    rooms_deg = [_room_deg(y_deg) - entry.indent_deg * (at == 0) for at, y_deg in enumerate(rows_deg)]
    lines = wrap(entry.text, entry.height_deg, rooms_deg, hyphens=True) or []
    parts = [replace(entry, text=line, icon=() if at else entry.icon) for at, line in enumerate(lines)]
    return [part.drawn(-part.width_deg / 2, y_deg) for part, y_deg in zip(parts, rows_deg, strict=False)]


def _room_deg(y_deg: float) -> float:
    return chord_deg(READING_RADIUS_DEG, y_deg, LEAST_HEIGHT_DEG)
