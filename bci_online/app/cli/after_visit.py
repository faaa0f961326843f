"""report and export-bids."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from bci_online.app.cli.options import RigName
from bci_online.app.cli.recordings import Attended, Ignored, rig_with_markers, warn

Sessions = Annotated[list[Path], Argument(help="Session folders, XDF files, or folders of either.")]


def report(
    sessions: Sessions,
    out: Annotated[Path, Option(help="A new .html file. Its numbers go beside it as .json and .csv.")],
    blind: Annotated[bool, Option("--blind", help="Shuffle the ids in the table across sessions.")] = False,
    replace: Annotated[bool, Option("--replace", help="Overwrite an earlier report of this name.")] = False,
    rig: RigName = None,
    attended: Attended = None,
    ignored: Ignored = None,
) -> None:
    """One page with a session's outcome and its paper's analyses, or a table across several sessions."""
    from bci_online.analysis.report.writer import write_report

    files = write_report(
        sessions, out, rig=rig_with_markers(rig, attended, ignored), blind=blind, replace=replace, notify=warn
    )
    print(f"The report is in {files[0]}, and its numbers are in {files[1].name} and {files[2].name}.")
    if blind:
        print(f"The key to the ids is in {files[3]}. Keep it from whoever analyses blind.")


def export_bids(
    sessions: Sessions,
    out: Annotated[Path, Option(help="A new or empty folder for the dataset.")],
    subject: Annotated[str | None, Option(help="The pseudonym, in letters and digits. Default: a number.")] = None,
    add: Annotated[bool, Option("--add", help="Add to the dataset that is already in that folder.")] = False,
    with_text: Annotated[
        bool, Option("--with-text", help="Also export free spelling, questions, answers and notes.")
    ] = False,
    rig: RigName = None,
    attended: Attended = None,
    ignored: Ignored = None,
) -> None:
    """EEG, events, gaze and logs as a pseudonymised BIDS dataset."""
    from bci_online.analysis.export.bids import export

    export(
        sessions,
        out,
        subject=subject,
        add=add,
        with_text=with_text,
        rig=rig_with_markers(rig, attended, ignored),
        notify=print,
    )
    print(f"The dataset is in {out}")
