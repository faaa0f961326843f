"""The demos: a virtual participant on the live processes, in a real window."""

import shutil
import tempfile
import threading
from pathlib import Path

from bci_online.app.runtime.launcher import run_phases
from bci_online.app.runtime.simulation import OnEvent, run_virtually, simulate
from bci_online.files import data_home, private_folder
from bci_online.messages.events import Message, Notice
from bci_online.protocol.idle_settings import idle_settings
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig, VirtualSettings
from bci_online.protocol.schema import Protocol
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.participants import dated_folder
from bci_online.session.summary import Summary
from bci_online.session.words import language_of

STRONG = Rig(virtual=VirtualSettings(strength="strong"))
PHRASE = "I LOVE YOU"
CALIBRATION = {"check_from": 4, "paradigm": {"repetitions": 4, "countdown_s": 1.0}}
OTHERS_CALIBRATION = {"trials": 30, "check_from": None}
OTHERS_MODEL = "others.model"


def brief_rsvp() -> Protocol:
    """`rsvp` without instructions, practice or copying, and with shorter calibration trials. It spells as usual."""
    rsvp = load_protocol("rsvp")
    phases = {name: rsvp.phases[name] for name in ("calibration", "training", "free")}
    phases["calibration"] = phases["calibration"].model_copy(update=CALIBRATION)
    return rsvp.model_copy(
        update={"phases": phases, "presentation": rsvp.presentation.model_copy(update={"guided": False})}
    )


def open_brief_demo(
    out: Path | None, seed: int = 0, text: str | None = None, rig: Rig = STRONG, language: str | None = None
) -> Path:
    """Make the session folder of the demo that is shown when no protocol is named."""
    if text is None and language is None:
        text = PHRASE
    folder = (out or _new_folder("rsvp")).absolute()
    protocol = brief_rsvp().changed({"decoder": {"start_from": str(folder / OTHERS_MODEL)}})
    create_session(folder, opening(protocol, rig.with_source("virtual"), seed=seed, text=text, language=language))
    _calibrate_another(folder / OTHERS_MODEL, rig, seed + 1)
    return folder


def _calibrate_another(path: Path, rig: Rig, seed: int) -> None:
    """Stands in for a lab's earlier participants, without whose model half a minute of calibration is too little."""
    phases = {name: phase for name, phase in brief_rsvp().phases.items() if name != "free"}
    phases["calibration"] = phases["calibration"].model_copy(update=OTHERS_CALIBRATION)
    with tempfile.TemporaryDirectory() as scratch:
        if model := simulate(brief_rsvp().model_copy(update={"phases": phases}), scratch, seed=seed, rig=rig).model:
            shutil.copyfile(Path(scratch, model), path)


def run_brief_demo(folder: Path, on_event: OnEvent) -> Summary:
    """Calibrate and spell, all live. The language model loads while the processes start."""
    opened = History.of(folder).opened
    who = f"A {opened.rig.virtual.strength} virtual participant"
    on_event(Notice(text=f"{who} calibrates rsvp briefly, starting from another's model, and writes {opened.wish}."))
    on_event(Notice(text="All EEG here is simulated."))

    def load_language() -> None:
        language_of(opened.protocol)

    return run_phases(folder, has_operator=False, on_event=on_event, first=load_language)


def run_demo(
    protocol: str,
    text: str | None,
    out: Path | None,
    seed: int,
    rig: Rig,
    on_event: OnEvent,
    language: str | None = None,
) -> Summary:
    """Calibrates on the virtual clock while the processes start, then goes on live in the same session."""
    loaded = load_protocol(protocol)
    opened = opening(
        loaded, rig.with_source("virtual"), seed=seed, text=text, language=language, notices=idle_settings(loaded, rig)
    )
    folder = create_session(out or _new_folder(opened.protocol.name), opened)
    is_cancelled = threading.Event()

    def relay(event: Message) -> None:
        if is_cancelled.is_set():
            raise KeyboardInterrupt
        on_event(event)

    def calibrate() -> None:
        on_event(Notice(text="Calibrating a virtual participant on the virtual clock. All EEG here is simulated."))
        run_virtually(folder, relay, until_online=True)
        if History.of(folder).current is None:
            on_event(Notice(text="No online phase is left to show. To watch this one, use 'run --source virtual'."))
        if opened.protocol.speller.prior or opened.protocol.speller.completion:
            language_of(opened.protocol)

    try:
        return run_phases(folder, has_operator=False, on_event=on_event, first=calibrate)
    finally:
        is_cancelled.set()


def _new_folder(protocol_name: str) -> Path:
    return dated_folder(private_folder(data_home() / "demos"), protocol_name)
