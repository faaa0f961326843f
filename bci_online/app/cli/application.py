"""The `bci-online` command. Each command imports what it needs when it runs, so that help and errors come at once."""

import os
import signal
import sys
from typing import Annotated, NoReturn

import typer

from bci_online.app.cli import after_visit, language, recordings, sessions, setting_up
from bci_online.errors import BciError
from bci_online.system.processes import ending_signals
from bci_online.version import VERSION

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False, rich_markup_mode=None)
for command in (
    sessions.demo,
    sessions.run,
    sessions.simulate,
    setting_up.console,
    recordings.inspect,
    recordings.replay,
    recordings.train,
    recordings.decode,
    recordings.forecast,
    after_visit.report,
    after_visit.export_bids,
    language.language,
    setting_up.protocols,
    setting_up.doctor,
):
    app.command()(command)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        print(f"bci-online {VERSION}")
        raise typer.Exit


@app.callback()
def _about(
    version: Annotated[bool, typer.Option("--version", help="Print the version.", callback=_print_version)] = False,
) -> None:
    """A closed-loop visual brain-computer interface. Research software, not a medical device."""


def _leave(number: int, _frame: object) -> NoReturn:
    raise SystemExit(128 + number)


def main() -> None:
    """Run the command line. An error about input is printed without a traceback."""
    for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
        os.environ.setdefault(variable, "1")
    for number in ending_signals():
        if signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _leave)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="replace")  # an old code page lacks some of our signs
    try:
        app(prog_name="bci-online")
    except BciError as error:
        sys.exit(f"Error: {error}")
    except OSError as error:
        where = f": {error.filename}" if error.filename else ""
        sys.exit(f"Error: {error.strerror or error}{where}. Check the path and the free space.")
