"""The operator's commands that change a session's settings or its agenda."""

from bci_online.conversation.intent import phase_text
from bci_online.errors import SettingsError
from bci_online.health.equipment import judge_sound
from bci_online.health.model import UNHEARD
from bci_online.messages.operator import Check, Command
from bci_online.protocol.schema import Phase, Protocol
from bci_online.session.context import Session
from bci_online.session.entries import Agenda, Changed, Checked
from bci_online.session.history import ONLINE_TASKS
from bci_online.session.opening import Phases
from bci_online.session.stage import play_sound_test
from bci_online.session.trainer import Trainer
from bci_online.signals.montage import Montage, canonical

ADDED_TRIALS = 12
MOST_ADDED_TRIALS = 500


def change_confidence(session: Session, command: Command) -> None:
    """Set the confidence for this session and the participant's later ones."""
    try:
        typed = float(command.value.replace(",", ".").strip().removesuffix("%"))
    except ValueError:
        typed = 0.0
    confidence = typed / 100 if typed > 1 else typed
    if not 0.5 <= confidence < 1:
        raise SettingsError(f"'{command.value}' is no confidence. Give a number from 0.5 to below 1, such as 0.95.")
    session.log(Changed(confidence=confidence, exclude=session.protocol.channels.exclude))
    session.remember(lambda _: {"confidence": confidence})


def change_channels(session: Session, trainer: Trainer, command: Command) -> None:
    """Exclude or include a channel, and train again if there is a model."""
    protocol, name = session.protocol, canonical(command.value)
    montage = Montage.of(session.stage.eeg, session.history.opened.rig)
    if name not in montage.eeg:
        raise SettingsError(f"There is no channel '{command.value}'. The cap has {' '.join(montage.eeg)}.")
    others = tuple(each for each in protocol.channels.exclude if canonical(each) != name)
    exclude = (*others, name) if command.name == "exclude" else others
    montage.choose(protocol.channels.model_copy(update={"exclude": exclude}))  # refuses to leave too few
    session.log(Changed(confidence=protocol.decision.confidence, exclude=exclude))
    if session.history.model:
        trainer.train(_training_of(protocol).must_beat_chance)


def add_calibration(session: Session, command: Command) -> None:
    """More trials, a new model, and then back to what was going on."""
    history, count = session.history, command.value.strip() or str(ADDED_TRIALS)
    if not (count.isdecimal() and 0 < int(count) <= MOST_ADDED_TRIALS):
        raise SettingsError(f"'{command.value}' is no number of trials. Give one from 1 to {MOST_ADDED_TRIALS}.")
    added = _calibration_of(session.protocol).model_copy(update={"trials": int(count), "text": "", "check_from": None})
    current = history.current
    if current and current.phase.task in ("practice", "calibration", "eog"):
        at = next((at for at, (_, phase) in enumerate(history.upcoming) if phase.task == "training"), 0)
        phases = [*history.upcoming[:at], ("more calibration", added), *history.upcoming[at:]]
        session.log(Agenda(phases=tuple(phases), continues=True))
        return
    _calibrate_and_return(session, "more calibration", added)


def is_unheard(session: Session) -> bool:
    """Whether the model no longer understands someone who tries. Its trials then say nothing about today's EEG."""
    findings = session.stage.findings()
    return any(each.topic == UNHEARD for each in findings) and not any(each.topic == "Cap" for each in findings)


def calibrate_afresh(session: Session) -> None:
    """A new calibration that nobody asked for, and then back to what was going on."""
    if any(phase.task == "calibration" for phase in session.protocol.phases.values()):
        session.notify("Nobody has come, so a new calibration begins by itself.")
        _calibrate_and_return(session, "new calibration", _calibration_of(session.protocol))


def judge_sound_test(session: Session, command: Command) -> None:
    """Record whether the sound test was heard, or play it again."""
    if (word := command.value.strip().lower()) not in ("yes", "no", "again"):
        raise SettingsError(f"'{command.value}' is no answer. Give heard yes, heard no or heard again.")
    if word == "again":
        play_sound_test(session.stage, session.protocol.speller.language)
        return
    others = (each for each in session.history.checks if each.topic != "Sound")
    session.log(Checked(checks=(*others, Check.of(judge_sound(True, True, word == "yes")))))


def _calibrate_and_return(session: Session, name: str, calibration: Phase) -> None:
    history, current = session.history, session.history.current
    again = [(current.name, current.phase)] if current and current.phase.task in ONLINE_TASKS else []
    phases = [(name, calibration), ("training", _training_of(session.protocol)), *again, *history.upcoming]
    session.log(Agenda(phases=tuple(phases), afresh=is_unheard(session)))


def switch(session: Session, command: Command) -> None:
    """Replace the agenda with calibration, copying or free use."""
    protocol, (task, _, text) = session.protocol, command.value.strip().partition(" ")
    task = task.lower()
    if task not in ("calibration", "copy", "free"):
        raise SettingsError(f"Cannot switch to '{task}'. Name calibration, copy or free.")
    free = _free_of(protocol)
    if task == "calibration":
        phases: Phases = [("calibration", _calibration_of(protocol)), ("training", _training_of(protocol)), free]
    elif session.history.model is None:
        raise SettingsError("There is no model yet. Calibrate and train first.")
    else:
        phases = [free] if task == "free" else [("copy", _copy_of(protocol, text)), free]
    session.log(Agenda(phases=tuple(phases), afresh=task == "calibration" and is_unheard(session)))


def _first(protocol: Protocol, *tasks: str) -> Phase | None:
    return next((phase for phase in protocol.phases.values() if phase.task in tasks), None)


def _calibration_of(protocol: Protocol) -> Phase:
    """With all options cued, even where the protocol's own blocks cue one each."""
    phases = [phase for phase in protocol.phases.values() if phase.task == "calibration"]
    if not phases:
        raise SettingsError(f"{protocol.name} has no calibration. Start a session with another protocol.")
    return phases[0] if len({phase.cue for phase in phases}) == 1 else phases[0].model_copy(update={"cue": None})


def _training_of(protocol: Protocol) -> Phase:
    return _first(protocol, "training") or Phase(task="training", must_beat_chance=True)


def _free_of(protocol: Protocol) -> tuple[str, Phase]:
    if not protocol.paradigm.spells and (questions := _first(protocol, "questions")):
        return "questions", questions.model_copy(update={"conversation": True, "trials": None})
    return "free", _first(protocol, "free") or Phase(task="free")


def _copy_of(protocol: Protocol, text: str) -> Phase:
    """Where nothing is spelled, cued trials are what copying is."""
    if not protocol.paradigm.spells:
        return _first(protocol, "cued") or Phase(task="cued", trials=ADDED_TRIALS)
    phase = _first(protocol, "copy") or Phase(task="copy")
    phase = phase.model_copy(update={"text": text or phase.text})
    phase_text(protocol, phase)
    return phase
