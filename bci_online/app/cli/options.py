"""Options that several commands share."""

from typing import Annotated

from typer import Option

PROTOCOL_HELP = "A file, or a shipped name such as center or published/center."
RigName = Annotated[str | None, Option("--rig", help="A rig file, or the name of an own or shipped rig.")]
Source = Annotated[str | None, Option(help="lsl, lsl:STREAM, virtual, brainflow:BOARD or an XDF file.")]
Rehearsal = Annotated[
    bool,
    Option("--rehearsal", help="Nobody is at the screen: needs no vsync or screening, and is marked as simulated."),
]
