"""Runs a session on the live processes: a visit, a resumed visit, or only the checks."""

import tempfile
import zlib
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, nullcontext, suppress
from pathlib import Path

from acquisition.catalogue import SOURCES
from bci_online.app.runtime.checks import run_checks
from bci_online.app.runtime.live_stage import LiveStage
from bci_online.app.runtime.process_group import ProcessGroup
from bci_online.app.runtime.simulation import OnEvent
from bci_online.errors import BciError, EquipmentError, RecordingError, SettingsError
from bci_online.files import data_home, discard
from bci_online.health.equipment import judge_flashing
from bci_online.messages.operator import Check, Status
from bci_online.protocol.idle_settings import idle_settings
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig, load_rig
from bci_online.protocol.schema import Protocol
from bci_online.session.context import Session
from bci_online.session.entries import Checked, Opened
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.participants import Participant
from bci_online.session.personal import personalized
from bci_online.session.runner import SessionRunner
from bci_online.session.safety import exposure_in_words, exposure_of, require_screening
from bci_online.session.summary import Summary, write_summary
from bci_online.system.power import staying_awake
from bci_online.transport.remote import Connection, running_sessions
from bci_online.wording import known_language

DEFAULT_PROTOCOL = "center"
SHORT_TIMING_TEST_S = 2.0


def run_session(
    protocol: str | Path | Protocol | None = None,
    *,
    participant: str,
    rig: str | Path | Rig | None = None,
    source: str | None = None,
    screened: bool = False,
    rehearsal: bool = False,
    attended: bool = False,
    text: str | None = None,
    language: str | None = None,
    on_event: OnEvent = lambda _: None,
) -> Summary:
    """A whole visit. Protocol, rig and language default to the participant's last. Control it through `Remote`.

    screened: record that the photosensitivity screening was passed. rehearsal: nobody is in front of the screen.
    attended: wait for an operator's `start` at the beginning and after the verdict, and for `stop` at the end.
    """
    folder = open_visit(protocol, participant, rig, source, screened, rehearsal, text, language)
    return run_phases(folder, attended, on_event)


def open_visit(
    protocol: str | Path | Protocol | None,
    participant: str,
    rig: str | Path | Rig | None,
    source: str | None,
    screened: bool,
    rehearsal: bool,
    text: str | None,
    language: str | None = None,
) -> Path:
    """Make the folder of a participant's new session, with their own settings applied."""
    person = Participant(participant)
    profile = person.profile
    protocol, rig = protocol or profile.protocol or DEFAULT_PROTOCOL, rig or profile.rig
    loaded = protocol if isinstance(protocol, Protocol) else load_protocol(protocol)
    own = {"language": known_language(language)} if language is not None else {}
    equipment = chosen_rig(rig, source)
    notices = [*idle_settings(loaded, equipment), *profile.unknown_settings()]
    loaded = personalized(loaded, profile.model_copy(update=own))
    # The seed makes the virtual person, who has to be the same one at the next visit.
    seed = zlib.crc32(person.id.encode()) if equipment.is_virtual else None
    opened = opening(loaded, equipment, person.id, seed, text, rehearsal, day=person.next_day(), notices=notices)
    if screened:
        person.record_screening()
    if not opened.simulated:
        require_screening(person, loaded)
    names = {"protocol": protocol, "rig": rig}
    person.update(**own, **{key: _lasting_name(name) for key, name in names.items() if isinstance(name, str | Path)})
    return create_session(person.new_session_folder(loaded.name), opened)


def chosen_rig(rig: str | Path | Rig | None, source: str | None) -> Rig:
    """The rig of this name, with its source replaced if another is given."""
    loaded = rig if isinstance(rig, Rig) else load_rig(rig)
    source = source or loaded.amplifier.source
    if SOURCES.is_registered(name := source.partition(":")[0].lower()):
        if name not in SOURCES.built_in:
            SOURCES[name]  # a broken plug-in is refused before any process starts
        return loaded.with_source(source)
    if not Path(source).is_file():
        known = ", ".join(["lsl, lsl:STREAM, virtual, brainflow:BOARD", *SOURCES.plugins()])
        raise SettingsError(f"'{source}' is no source. Give {known} or an XDF file, or install its plug-in.")
    return loaded.with_source(str(Path(source).absolute()))


def unfinished_session(participant: str, must_be_readable: bool = False) -> Path | None:
    """The participant's latest session, if it was cut off and is not running."""
    running = {each.folder for each in running_sessions()}
    for folder in Participant(participant).sessions()[-1:]:
        with nullcontext() if must_be_readable else suppress(RecordingError):
            history = History.of(folder)
            if history.runs and not history.is_closed and folder not in running:
                return folder
    return None


def run_phases(
    folder: Path,
    has_operator: bool,
    on_event: OnEvent,
    first: Callable[[], None] | None = None,
) -> Summary:
    """Begin or resume the session in this folder. Ctrl-C stops it in good order; any other end leaves it resumable."""
    history = History.of(folder)
    opened, timing_s = history.opened, 0.0 if history.runs or first else SHORT_TIMING_TEST_S
    with _removed_if_unused(folder), _live(folder, opened, on_event) as (processes, stage):
        if first:
            stage.compute(first)
        checks = _passed(processes, stage, opened, folder, timing_s, has_operator or not opened.simulated)
        with closing(Session(folder, stage, has_operator)) as session:
            session.log(Checked(checks=checks))
            runner = SessionRunner(session)
            runner.begin()
            processes.record()
            try:
                processes.pump(0.0)
                runner.run()
            except KeyboardInterrupt:
                runner.close()
                raise
            except BaseException:
                with suppress(OSError):
                    write_summary(folder, session.history)
                raise
            return runner.close()


def diagnose(rig: Rig, rehearsal: bool, timing_s: float) -> list[Check]:
    """Start the live processes only to check the equipment, timing the display for `timing_s`."""
    opened = opening(load_protocol(DEFAULT_PROTOCOL), rig, rehearsal=rehearsal)
    scratch = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)  # another program may hold a log
    with scratch as folder, _live(Path(folder), opened, lambda _: None) as (processes, stage):
        checks = run_checks(processes, stage, opened, data_home(), timing_s, tests_sound=True)
        return checks + [
            Check(topic="Notice", result="warning", text=text) for text in (*idle_settings(None, rig), *stage.notices())
        ]


@contextmanager
def _live(folder: Path, opened: Opened, on_event: OnEvent) -> Iterator[tuple[ProcessGroup, LiveStage]]:
    with ExitStack() as stack:
        if not opened.simulated:
            stack.enter_context(staying_awake())
        processes = ProcessGroup(folder, opened, on_event)
        stack.callback(processes.supervisor.close)
        stage = stack.enter_context(closing(LiveStage(folder, processes, opened.protocol.speller.language)))
        hub = processes.supervisor.hub
        connection = Connection.of_this_process(hub.events_address, hub.commands_address, hub.secret, folder)
        connection.announce()
        stack.callback(connection.withdraw)
        yield processes, stage


def _passed(
    processes: ProcessGroup, stage: LiveStage, opened: Opened, folder: Path, timing_s: float, tests_sound: bool
) -> tuple[Check, ...]:
    found = run_checks(processes, stage, opened, folder, timing_s, tests_sound)
    shown = opened.protocol, processes.window.display if processes.window else None
    exposure = f"{opened.protocol.name} shows {exposure_in_words(*shown)}."
    checks = (*found, Check.of(judge_flashing(exposure, exposure_of(*shown).flashes_per_s)))
    stage.publish(Status(folder=str(folder), checks=checks, simulated=opened.simulated))
    if failed := [check.text for check in checks if check.result == "failed"]:
        raise EquipmentError(" ".join(failed))
    return checks


@contextmanager
def _removed_if_unused(folder: Path) -> Iterator[None]:
    """A start that is refused leaves no session behind."""
    try:
        yield
    except (BciError, KeyboardInterrupt):
        if not History.of(folder).runs and not any(folder.glob("*.xdf")):
            discard(folder)
        raise


def _lasting_name(name: str | Path) -> str:
    return str(Path(name).absolute()) if Path(name).is_file() else str(name)
