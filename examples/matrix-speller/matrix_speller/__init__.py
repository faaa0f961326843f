"""The row-and-column speller of Farwell and Donchin (1988). Install this folder, then: bci-online demo matrix"""

import math
from collections.abc import Collection
from pathlib import Path

from bci_online.plugins import Degrees, Label, OneLevelSpeller, Polygon, View, setting

DIM, BRIGHT = (90, 90, 90), (255, 255, 255)


class Matrix(OneLevelSpeller):
    """Symbols in a grid, whose rows and columns flash in turn. A question or a menu fills a smaller grid."""

    protocol_folder = Path(__file__).parent / "protocols"

    name: str = setting("matrix", "A grid of symbols whose rows and columns flash.")
    symbols: str = setting("ABCDEFGHIJKLMNOPQRSTUVWXYZ12345678_<", "The symbols by row; _ is the space and < deletes.")
    spacing_deg: Degrees = setting(2.8, "From one symbol to the next.")

    def position_deg(self, option: int, options: int) -> tuple[float, float]:
        side = _side(options)
        row, column = divmod(option, side)
        step_deg, middle = self.spacing_deg * self.scale * 6 / min(side, 6), (side - 1) / 2
        return step_deg * (column - middle), step_deg * (middle - row)

    def flash_groups(self, options: int) -> list[range]:
        side = _side(options)
        rows = [range(first, min(first + side, options)) for first in range(0, options, side)]
        return rows + [range(first, options, side) for first in range(side)]

    def screen(self, view: View, lit: Collection[int]) -> list[Label | Polygon]:
        return [
            Label(
                text=choice.label or "·",
                position_deg=self.position_deg(option, len(view.choices)),
                height_deg=self.size_deg * self.scale * min(1, 4 / max(len(choice.label), 1)),
                colour=BRIGHT if option in lit else DIM,
            )
            for option, choice in enumerate(view.choices)
        ]


def _side(options: int) -> int:
    return math.ceil(math.sqrt(options))
