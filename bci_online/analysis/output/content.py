"""What a report is made of. The page, the JSON and the CSV are all written from these."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from matplotlib.figure import Figure

Row = Mapping[str, Any]


@dataclass(frozen=True)
class Table:
    """A named table of a report.

    A column's name gives its unit, and with it its format. Without a title it holds a figure's numbers, and goes only
    into the JSON and the CSV.
    """

    name: str
    rows: Sequence[Row]
    title: str = ""


@dataclass(frozen=True)
class Chart:
    """A figure of a report: its caption, and a function that draws it only if a page shows it."""

    caption: str
    draw: Callable[[Figure], None]
    height_in: float = 2.7


@dataclass(frozen=True)
class Section:
    """A titled section of a report, with its paragraphs, tables and charts. `cautions` also go into the summary."""

    title: str
    text: Sequence[str] = ()
    tables: Sequence[Table] = ()
    charts: Sequence[Chart] = ()
    cautions: Sequence[str] = ()


@dataclass(frozen=True)
class Report:
    """A whole report. `summary` holds the plain answers at the top of the page, each under its question."""

    title: str
    about: Row
    simulated: bool
    summary: Mapping[str, Sequence[str]] = field(default_factory=dict)
    sections: Sequence[Section] = ()
