"""demo, run and simulate."""

import sys
from pathlib import Path
from typing import Annotated

import typer
from typer import Argument, Option

from bci_online.app.cli.options import PROTOCOL_HELP, Rehearsal, RigName, Source
from bci_online.errors import SettingsError
from bci_online.wording import LANGUAGES

ACTIONS_HELP = "It may hold the actions {say}, {delete word}, {call} and {sleep}."
Text = Annotated[str | None, Option(help=f"All that the virtual participant writes after calibration. {ACTIONS_HELP}")]
Language = Annotated[str | None, Option(help=f"The participant's language: {', '.join(LANGUAGES)}.")]
Seed = Annotated[int, Option(help="Makes the virtual participant and the order of stimuli.", min=0)]

NEXT_STEPS = """Try next:
  bci-online console                    a whole visit: press 'Try it without equipment'
  bci-online demo center --text HELLO   another speller, with a typical participant
  bci-online protocols                  all that can be shown"""


def demo(
    protocol: Annotated[str | None, Argument(help=f"{PROTOCOL_HELP} Default: two minutes of rsvp.")] = None,
    text: Text = None,
    out: Annotated[Path | None, Option(help="A new folder for the session.")] = None,
    seed: Seed = 0,
    rig: RigName = None,
    language: Language = None,
) -> None:
    """The whole live loop with a virtual participant. It ends by itself."""
    from bci_online.app.cli.terminal import Narrator, tell, tell_summary
    from bci_online.app.runtime.demo import STRONG, open_brief_demo, run_brief_demo, run_demo
    from bci_online.protocol.rig import Rig, load_rig

    narrator = Narrator()
    if protocol is not None:
        summary = run_demo(protocol, text, out, seed, load_rig(rig) if rig else Rig(), narrator, language)
        tell_summary(summary, narrator.status.folder)
        return
    folder = open_brief_demo(out, seed, text, load_rig(rig) if rig else STRONG, language)
    tell_summary(run_brief_demo(folder, narrator), folder)

    from bci_online.analysis.report.writer import write_report  # slow to import, so not before the window opens

    tell(f"The report is in {write_report([folder], folder / 'report.html', notify=tell)[0]}")
    tell(NEXT_STEPS)


def simulate(
    protocol: Annotated[str, Argument(help=PROTOCOL_HELP)],
    out: Annotated[Path, Option(help="A new folder for the session.")],
    seed: Seed = 0,
    text: Text = None,
    rig: RigName = None,
    strength: Annotated[str | None, Option(help="weak, typical or strong. A rig's virtual section sets more.")] = None,
    language: Language = None,
) -> None:
    """A protocol's phases on the virtual clock, without window or sockets."""
    from bci_online.app.cli.terminal import Narrator, tell_summary
    from bci_online.app.runtime import simulation
    from bci_online.protocol.rig import Rig, load_rig

    chosen = load_rig(rig) if rig else Rig()
    if strength is not None:
        if strength.lower() not in ("weak", "typical", "strong"):
            raise SettingsError(f"'{strength}' is no strength. Use weak, typical or strong.")
        chosen = chosen.model_copy(update={"virtual": chosen.virtual.model_copy(update={"strength": strength.lower()})})
    summary = simulation.simulate(
        protocol, out, seed=seed, text=text, rig=chosen, language=language, on_event=Narrator()
    )
    tell_summary(summary, out)


def run(
    participant: Annotated[str, Option(help="A pseudonym, such as P01.")],
    protocol: Annotated[str | None, Argument(help=f"{PROTOCOL_HELP} Default: the last one used, or center.")] = None,
    source: Source = None,
    rig: RigName = None,
    unattended: Annotated[bool, Option("--unattended", help="Never wait for an operator.")] = False,
    resume: Annotated[
        bool | None,
        Option("--resume/--new", help="Go on with a session that was cut off, or leave it.", show_default=False),
    ] = None,
    screened: Annotated[
        bool, Option("--screened", help="Record that the photosensitivity screening was passed.")
    ] = False,
    rehearsal: Rehearsal = False,
    text: Text = None,
    language: Language = None,
) -> None:
    """A real session. Type help while it runs to see the controls."""
    from bci_online.app.cli.terminal import Narrator, listen_to_keyboard, tell_summary
    from bci_online.app.runtime import launcher
    from bci_online.messages.events import Message
    from bci_online.recording.pyxdf_check import check_recordings

    may_ask = sys.stdin is not None and sys.stdin.isatty() and not unattended
    folder = _session_to_resume(participant, resume, may_ask)
    if folder and language is not None:
        raise SettingsError("A session is resumed in its own language. Leave out --language, or add --new.")
    if folder is None:
        screened = screened or (may_ask and not rehearsal and _confirms_screening(participant, rig, source))
        folder = launcher.open_visit(protocol, participant, rig, source, screened, rehearsal, text, language)
    narrator, session_folder = Narrator(every_step=True), folder
    is_listening = sys.stdin is None

    def on_event(event: Message) -> None:
        nonlocal is_listening
        narrator(event)
        if not is_listening and narrator.status.state != "starting":
            is_listening = True
            listen_to_keyboard(session_folder)

    tell_summary(launcher.run_phases(folder, not unattended, on_event), folder)
    for finding in check_recordings(folder):
        print(finding)


def _session_to_resume(participant: str, resume: bool | None, may_ask: bool) -> Path | None:
    from bci_online.app.runtime.launcher import unfinished_session

    folder = unfinished_session(participant, must_be_readable=bool(resume))
    if folder is None and resume:
        raise SettingsError(f"{participant} has no session that was cut off. Leave out --resume.")
    if folder and resume is None:
        if not may_ask:
            raise SettingsError(f"The session {folder.name} was cut off. Add --resume to go on with it, or --new.")
        resume = typer.confirm(f"The session {folder.name} was cut off. Resume it?", default=True)
    return folder if resume else None


def _confirms_screening(participant: str, rig: str | None, source: str | None) -> bool:
    from bci_online.app.runtime.launcher import chosen_rig
    from bci_online.session.participants import Participant
    from bci_online.session.safety import SCREENING_QUESTION

    profile = Participant(participant).profile
    is_due = not profile.is_screened and chosen_rig(rig or profile.rig, source).has_person
    return is_due and typer.confirm(SCREENING_QUESTION, default=False)
