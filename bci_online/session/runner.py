"""Leads a session through its phases, between the operator's commands and whatever goes wrong."""

import errno
import math
from collections import deque
from collections.abc import Callable, Sequence
from pathlib import Path

from bci_online.conversation.entries import JournalEntry
from bci_online.errors import BciError, SettingsError
from bci_online.files import is_held
from bci_online.messages.events import Notice
from bci_online.messages.operator import Command, State, Status
from bci_online.paradigms.eye_tasks import centring_check
from bci_online.session import changes
from bci_online.session.alarm import PAUSE_S, Alarm
from bci_online.session.context import Session
from bci_online.session.entries import Agenda, Closed, Commanded, PhaseEnded
from bci_online.session.history import DECIDING_TASKS, ONLINE_TASKS
from bci_online.session.opening import agenda
from bci_online.session.stage import Interrupted
from bci_online.session.status import status_of
from bci_online.session.summary import Summary, summarise, write_summary
from bci_online.session.tasks.base import Task
from bci_online.session.tasks.cued import Cued
from bci_online.session.tasks.interludes import EogCalibration, Rating, Training
from bci_online.session.tasks.screening import Screening
from bci_online.session.tasks.talking import Asking, Writing
from bci_online.session.trainer import Trainer
from bci_online.session.trials import TrialLoop
from bci_online.signals.montage import Montage

TASKS: dict[str, type[Task]] = {
    **dict.fromkeys(("practice", "calibration", "check", "cued"), Cued),
    **dict.fromkeys(("copy", "free"), Writing),
    "questions": Asking,
    "training": Training,
    "eog": EogCalibration,
    "rating": Rating,
    "screening": Screening,
}
AT_ONCE = ("ask", "confirm", "answer", "note", "remark")  # these commands do not wait for the end of a trial
WAIT_S = 0.2
OFFER_S = 60.0  # for which an operator who has not shown themselves is waited for
HELD_WAIT_S, DISK_WAIT_S, SPEECH_WAIT_S = 600.0, 5.0, 10.0  # the longest waits at the end of a session
DISK_FULL = "The disk is full. Free some space; the session then goes on by itself, and nothing has been lost."
DISK_FAILS = "The disk cannot be written: {}. Check it; the session then goes on by itself."
FILE_HELD = "{} cannot be written. Close the program that has it open; the session then goes on by itself."
TEXT_FILE_BEHIND = "Another program holds text.txt, so it lacks the end of the text. summary.json has all of it."


class SessionRunner:
    """Runs a session's agenda on its stage, one task step or command at a time."""

    def __init__(self, session: Session) -> None:
        self._session, self._trainer = session, Trainer(session)
        self._loop = TrialLoop(session.stage, session.history, session, self._trainer)
        self._task: Task | None = None
        self._commands: deque[Command] = deque()  # kept here, so that a fault in one loses none of the others
        self._held: str | None = "Start when the participant is ready." if session.has_operator else None
        self._is_paused = self._is_stopped = self._is_centred = False
        self._trouble: str | None = None
        self._error: str | None = None  # that paused the session
        self._alarm = Alarm(session, self._loop)
        self._watched = -math.inf
        self._offered = math.inf  # since when the operator could have gone online, or calibrated
        session.stage.meanwhile = self._meanwhile

    def begin(self, all_visits: bool = False) -> None:
        """Plan a new session, or pick up a resumed one. Refuses what the screen or the cap cannot do."""
        session, protocol = self._session, self._session.protocol
        session.log()  # calls that an earlier start left open sound at once, whatever is refused below
        for phase in protocol.phases.values():
            session.paradigm(phase)
        for notice in Montage.of(session.stage.eeg, session.history.opened.rig).choose(protocol.channels)[2]:
            session.notify(notice, once=True)
        if session.history.runs:
            self._trainer.resume()
            return
        for notice in session.history.opened.notices:
            session.notify(notice)
        has_later_visit = any(phase.visit == "later" for phase in protocol.phases.values())
        visits: Sequence[str] = ["later"] if has_later_visit and self._trainer.reuse_stored() else ["first"]
        visits = ["first", "later"] if all_visits and protocol.separate_visits else visits
        session.log(Agenda(phases=tuple(agenda(protocol, visits))))

    def run(self, until_online: bool = False) -> None:
        """To the end of the agenda or a stop. An operator decides for themselves when the agenda is done."""
        session = self._session
        while not self._is_stopped and ((run := session.history.current) or session.has_operator):
            if until_online and run and self._is_worth_watching(run.phase.task):
                return
            self.turn()

    def turn(self) -> None:
        """Follow the commands that have come, or else do one step of the present phase."""
        session = self._session
        try:
            self._turn()
        except Interrupted:
            return
        except OSError as error:
            self._set_trouble(_disk_trouble(error))
        except BciError as error:
            self._error, self._is_paused = str(error), True
            self._watch_voice()
            if not session.has_operator:
                raise
            session.notify(str(error))
            self._commands += session.stage.commands(WAIT_S)  # the next turn may fail before it asks for them

    def close(self) -> Summary:
        """End the session. If the disk fails, it ends all the same: a notice has the text, and it can be resumed."""
        session, conversation, stage = self._session, self._session.conversation, self._session.stage
        until = stage.now() + SPEECH_WAIT_S
        while session.performer.is_sounding and stage.now() < until:
            stage.commands(WAIT_S)
        self._trainer.close()
        if session.protocol.paradigm.spells and session.participant:
            session.words.learn(conversation.own_text)
            self._store(session.words.keep, "This visit's words are not kept for the next.")
        self._store(session.save_profile, "This visit's model and settings are not kept for the next.")
        for text in (
            *(each.text for each in conversation.calls),
            *(each.question for each in conversation.questions.waiting),
        ):
            session.notify(f"The visit ends without an answer to this: {text}")
        text = f" The text was: {conversation.own_text}" if conversation.own_text else ""
        is_saved = self._store(session.flush, f"The end of the visit is not saved, but the visit can be resumed.{text}")
        session.performer.give_up_speech()
        session.log(*[Closed()] * is_saved)
        if is_saved and self._store(session.flush, "The visit is saved, and will be listed as cut off."):
            self._store(lambda: write_summary(session.folder, session.history), "summary.json is not written.")
            session.log()
            if session.unsaved_text is not None:
                stage.publish(Notice(text=TEXT_FILE_BEHIND))
        stage.publish(self._status("finished", "The session is finished."))
        return summarise(session.history)

    def _is_worth_watching(self, task: str) -> bool:
        """The EOG calibration is short, and may be all that a protocol has."""
        return task in ONLINE_TASKS or (task == "eog" and not self._session.history.upcoming)

    def _turn(self) -> None:
        session = self._session
        self._obey_all()
        if self._is_stopped:
            return
        self._act_if_nobody_does(self._current_task())
        task = self._current_task()
        self._watch_voice()
        state, prompt = self._state(task)
        session.stage.publish(self._status(state, prompt))
        self._commands += session.stage.commands(0.0 if state == "running" else WAIT_S)
        had_commands = bool(self._commands)
        self._obey_all()
        for notice in session.stage.notices():
            session.notify(notice)
        session.flush()
        session.try_to_save_profile()
        self._set_trouble(session.stage.trouble())
        if task and state == "running" and not had_commands and not self._trouble:
            self._step(task)

    def _meanwhile(self, commands: list[Command]) -> None:
        """While a screen is shown, calls and alarms sound, and the carer's words are taken in the state they saw."""
        if urgent := [command for command in commands if command.name in AT_ONCE]:
            commands[:] = [command for command in commands if command.name not in AT_ONCE]
            for command in urgent:
                self._obey(command)
        standing = self._alarm.standing
        if self._session.stage.now() - self._watched >= WAIT_S:
            self._watch_voice()
        if urgent or standing != self._alarm.standing:
            self._session.stage.publish(self._status(*self._state(self._task)))

    def _current_task(self) -> Task | None:
        run = self._session.history.current
        if run is None or self._task is None or self._task.run is not run:
            self._task = TASKS[run.phase.task](self._session, self._trainer, self._loop) if run else None
        return self._task

    def _state(self, task: Task | None) -> tuple[State, str]:
        if self._trouble:
            return "trouble", self._trouble
        if self._is_paused:
            return "paused", "Paused. Resume when the participant is ready."
        if task is None:
            return "waiting", "All phases are done. Stop to finish, or switch to another phase."
        if self._held or task.awaits:
            return "waiting", self._held or task.prompt
        rest_s = self._loop.rest_left_s
        return "running", f"Resting for {rest_s:.0f} s more." if rest_s else task.prompt

    def _status(self, state: State, prompt: str) -> Status:
        return status_of(self._session, self._task, state, prompt, "start" if self._held else None, self._alarm)

    def _watch_voice(self) -> None:
        trouble, self._watched = None if self._held else self._trouble, self._session.stage.now()
        self._alarm.watch(self._task, self._error, trouble, is_held=self._is_paused or bool(self._held))

    def _act_if_nobody_does(self, task: Task | None) -> None:
        """Someone who relies on the visit is not left to wait for a carer who is in another room."""
        session, history, now = self._session, self._session.history, self._session.stage.now()
        is_ready = isinstance(task, Training) and bool(task.awaits and history.model)
        is_unheard = (
            bool(task and history.conversation.has_voice and changes.is_unheard(session))
            and not history.has_failed_calibration
        )
        if not (task and history.is_relied_on and (is_ready or is_unheard)) or self._is_paused or self._held:
            self._offered = math.inf
            return
        self._offered = min(self._offered, now)
        patience_s = OFFER_S if self._alarm.answered < self._offered else PAUSE_S
        if session.has_operator and now - max(self._offered, self._alarm.answered) < patience_s:
            return
        self._offered = math.inf
        if is_ready:
            session.notify("Nobody has answered, so the visit goes online by itself.")
            task.awaits = None
        else:
            changes.calibrate_afresh(session)

    def _store(self, write: Callable[[], object], otherwise: str) -> bool:
        """At the end of a session, wait for the disk or for a file that another program holds. A stop gives up."""
        stage, began = self._session.stage, self._session.stage.now()
        while True:
            try:
                write()
                return True
            except (OSError, BciError) as error:
                wait_s = (HELD_WAIT_S if is_held(error) else DISK_WAIT_S) if isinstance(error, OSError) else 0.0
                if isinstance(error, OSError) and stage.now() - began < wait_s:
                    stage.publish(self._status("trouble", _held_in_words(error) if is_held(error) else DISK_FULL))
                    if not any(command.name == "stop" for command in stage.commands(WAIT_S)):
                        continue
                self._session.notify(f"{getattr(error, 'strerror', None) or str(error).rstrip('.')}. {otherwise}")
                return False

    def _set_trouble(self, trouble: str | None) -> None:
        if trouble != self._trouble:
            self._session.notify(trouble or "All is working again.")
        self._trouble = trouble

    def _step(self, task: Task) -> None:
        session = self._session
        if task.phase.task in DECIDING_TASKS and session.history.model is None:
            session.notify(f"Phase '{task.run.name}' is left out, because there is no usable model.")
        elif session.protocol.gaze.centring_check and not self._is_centred and session.stage.has_tracker:
            session.stage.show(centring_check(session.stage.display, session.protocol.speller.language))
            self._is_centred = True
            return
        elif task.step():
            return
        session.log(PhaseEnded(phase=task.run.name))

    def _obey_all(self) -> None:
        while self._commands:
            self._obey(self._commands.popleft())

    def _obey(self, command: Command) -> None:
        """A command that cannot be followed is a notice, never the end of a session."""
        session, meaning = self._session, list[JournalEntry]()
        self._alarm.silence()
        try:
            try:
                meaning = (found := session.conversation.meaning_of(command)) or []
            finally:
                session.log(*meaning, Commanded(command=command))
            if found is None:
                self._dispatch(command)
            elif command.name in ("ask", "confirm") and (task := self._current_task()):
                self._held, task.awaits = None, None if task.awaits == "question" else task.awaits
        except BciError as error:
            session.notify(str(error))
        except OSError as error:
            self._set_trouble(_disk_trouble(error))
            session.notify(f"'{command.name}' could not be finished. Give it again once the disk can be written.")

    def _dispatch(self, command: Command) -> None:
        if command.name in ("pause", "stop"):
            self._is_paused, self._is_stopped = True, self._is_stopped or command.name == "stop"
            return
        session, task = self._session, self._current_task()
        if command.name in ("start", "resume") and (self._held or self._is_paused):
            self._held, self._is_paused, self._error = None, False, None
        elif task and task.obey(command):
            self._held = None
        elif command.name == "skip" and task:
            if not self._loop.skip_rest():
                session.log(PhaseEnded(phase=task.run.name))
        elif command.name == "switch":
            changes.switch(session, command)
        elif command.name == "add_calibration":
            changes.add_calibration(session, command)
        elif command.name == "confidence":
            changes.change_confidence(session, command)
        elif command.name in ("exclude", "include"):
            changes.change_channels(session, self._trainer, command)
        elif command.name == "heard":
            changes.judge_sound_test(session, command)
        elif command.name == "rollback":
            self._trainer.roll_back()
        elif command.name not in ("remark", "repeat", "start", "resume"):
            raise SettingsError(f"'{command.name}' does nothing in this phase.")


def _disk_trouble(error: OSError) -> str:
    """What the operator can do about a failed write. Any other error is raised again."""
    if is_held(error):
        return _held_in_words(error)
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return DISK_FULL
    if error.errno in (errno.EIO, errno.EROFS):
        return DISK_FAILS.format(error.strerror)
    raise error


def _held_in_words(error: OSError) -> str:
    path = error.filename2 or error.filename  # a failed replace names its target second
    return FILE_HELD.format(Path(path).name if path else "A file of the session")
