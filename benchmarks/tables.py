"""The tables of figures, and their places in the manual."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from bci_online.analysis.methods.statistics import wilson_interval

CHECKOUT = Path(__file__).parents[1]
_PLACE = re.compile(r"<!-- (?P<name>[\w-]+) -->\n(?P<tables>.*?)<!-- /(?P=name) -->", re.DOTALL)


@dataclass(frozen=True)
class Table:
    """A table of figures. The first cell of its header says whether they are real or simulated.

    has_failed: it shows a broken promise, and not merely a slow figure.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    has_failed: bool = False

    def markdown(self) -> str:
        head, *body = (f"| {' | '.join(map(str, row))} |\n" for row in (self.header, *self.rows))
        return f"{head}{'|---' * len(self.header)}|\n{''.join(body)}"

    def cell(self, row: str, column: str) -> str:
        """The cell in the row and the column whose titles begin so."""
        at = next(at for at, title in enumerate(self.header) if title.startswith(column))
        return str(next(cells[at] for cells in self.rows if str(cells[0]).startswith(row)))


def simulated(seeds: range) -> str:
    """The first cell of a table of virtual participants."""
    return f"Simulated, {len(seeds)} seed{'s' * (len(seeds) != 1)}"


def share(part: float, whole: float) -> float:
    return part / whole if whole else float("nan")


def with_interval(count: int, total: int) -> str:
    """A count and its share, with Wilson's 95 % interval."""
    low, high = wilson_interval(count, total)
    return f"{count} of {total}, {count / total:.1%} ({100 * low:.1f}–{100 * high:.1f})"


def places(checkout: Path = CHECKOUT) -> dict[str, Path]:
    """The page that holds each measurement's tables."""
    pages = [checkout / "README.md", *sorted((checkout / "docs").glob("*.md"))]
    return {found["name"]: page for page in pages for found in _PLACE.finditer(page.read_text("utf-8"))}


def write(name: str, tables: Sequence[Table], checkout: Path = CHECKOUT) -> None:
    """Put a measurement's tables between its two comments in the manual."""
    page, text = places(checkout)[name], "\n".join(each.markdown() for each in tables)
    fresh = f"<!-- {name} -->\n\n{text}\n<!-- /{name} -->"
    page.write_text(_PLACE.sub(lambda old: fresh if old["name"] == name else old[0], page.read_text("utf-8")), "utf-8")


def read(name: str, checkout: Path = CHECKOUT) -> list[Table]:
    """A measurement's tables as they stand in the manual."""
    found = _PLACE.finditer(places(checkout)[name].read_text("utf-8"))
    text = next(each["tables"] for each in found if each["name"] == name)
    tables = []
    for block in filter(None, text.strip().split("\n\n")):
        header, _, *rows = ([cell.strip() for cell in line.split("|")[1:-1]] for line in block.splitlines())
        tables.append(Table(header, rows))
    return tables
