"""Writes a report as HTML, JSON and CSV."""

import json
from base64 import b64encode
from collections.abc import Callable, Sequence
from pathlib import Path

from jinja2 import Environment, PackageLoader, StrictUndefined

from bci_online.analysis.output import formatting
from bci_online.analysis.output.content import Report, Row
from bci_online.analysis.output.plots import as_svg
from bci_online.analysis.reading.recorded_session import RecordedSession, find_sessions
from bci_online.analysis.report.cohort import cohort_report
from bci_online.analysis.report.session import session_report
from bci_online.errors import SettingsError
from bci_online.files import require_new_file, write_atomically
from bci_online.protocol.rig import Rig
from bci_online.session.journal import JOURNAL
from bci_online.session.summary import SUMMARY


def write_report(
    paths: Sequence[Path],
    out: Path,
    *,
    rig: Rig | None = None,
    blind: bool = False,
    replace: bool = False,
    notify: Callable[[str], None] = lambda _: None,
) -> list[Path]:
    """Writes a report to the HTML file `out`, with JSON and CSV beside it, and returns the files.

    One session gets its full report; several, or blind ones, get the table across them.
    """
    sessions, files = find_sessions(paths), _files(out, blind, replace)
    if len(sessions) == 1 and not blind:
        report, key = session_report(RecordedSession.open(sessions[0], rig)), list[Row]()
        numbers = _long_form(report)
    else:
        report, key = cohort_report(sessions, rig, blind, notify)
        numbers = list(report.sections[0].tables[0].rows)
    contents = [as_html(report), as_json(report), formatting.as_csv(numbers), formatting.as_csv(key)]
    for file, content in zip(files, contents, strict=False):
        write_atomically(file, content)
    return files


def as_html(report: Report) -> str:
    """The report as one page, with its figures embedded."""
    environment = Environment(
        loader=PackageLoader("bci_online.analysis.report"), autoescape=True, undefined=StrictUndefined, trim_blocks=True
    )
    return environment.get_template("report.html").render(
        report=report, formatting=formatting, image=lambda chart: b64encode(as_svg(chart, report.simulated)).decode()
    )


def as_json(report: Report) -> str:
    """The report's summary and tables as JSON."""
    sections = [
        {
            "title": section.title,
            "tables": {
                table.name: [{name: formatting.plain(value) for name, value in row.items()} for row in table.rows]
                for table in section.tables
            },
        }
        for section in report.sections
    ]
    whole = {"format": 1, **report.about, "simulated": report.simulated, "summary": report.summary}
    return json.dumps(whole | {"sections": sections}, indent=1, ensure_ascii=False, allow_nan=False)


def _long_form(report: Report) -> list[Row]:
    """Tables of every shape in one sheet: a line per cell."""
    facts = {**report.about, "simulated": report.simulated}
    tables: list[tuple[str, str, Sequence[Row]]] = [("About", "about", [facts])]
    tables += [(each.title, table.name, table.rows) for each in report.sections for table in each.tables]
    return [
        {"section": section, "table": table, "row": at, "column": name, "value": value}
        for section, table, rows in tables
        for at, row in enumerate(rows, 1)
        for name, value in row.items()
    ]


def _files(out: Path, blind: bool, replace: bool) -> list[Path]:
    if out.suffix.lower() not in (".html", ".htm") or out.is_dir():
        raise SettingsError(f"--out is {out}. Name a file that ends in .html, such as report.html.")
    files = [out, out.with_suffix(".json"), out.with_suffix(".csv")]
    files += [out.with_name(f"{out.stem}-key.csv")] if blind else []
    if files[1].name.lower() == SUMMARY and (out.parent / JOURNAL).exists():
        raise SettingsError(
            f"The report's numbers would take the place of the session's {SUMMARY}. Choose another name."
        )
    for file in files:
        if not (replace and file.is_file()):
            try:
                require_new_file(file)
            except SettingsError as error:
                raise SettingsError(f"{error} Or add --replace." if file.is_file() else str(error)) from error
    return files
