"""Leads a session through its phases, between the operator's commands and whatever goes wrong."""

import errno
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path
from typing import TypeVar

from bci_online.errors import BciError, SettingsError
from bci_online.files import is_held
from bci_online.messages.events import Notice
from bci_online.messages.operator import Command, State, Status
from bci_online.paradigms.eye_tasks import centring_check
from bci_online.session import changes
from bci_online.session.alarm import PAUSE_S, Alarm
from bci_online.session.context import Session
from bci_online.session.entries import Agenda, Closed, Commanded, PhaseEnded
from bci_online.session.history import ONLINE_TASKS
from bci_online.session.opening import agenda
from bci_online.session.stage import Interrupted
from bci_online.session.status import status_of
from bci_online.session.summary import Summary, write_summary
from bci_online.session.tasks.base import Task
from bci_online.session.tasks.catalogue import task_for
from bci_online.session.trainer import Trainer
from bci_online.session.writing import Writing
from bci_online.signals.montage import Montage

WAIT_S = 0.2
DISK_FULL = "The disk is full. Free some space; the session then goes on by itself, and nothing has been lost."
FILE_HELD = "{} cannot be written. Close the program that has it open; the session then goes on by itself."
TEXT_FILE_BEHIND = "Another program holds text.txt, so it lacks the end of the text. summary.json has all of it."
CLOSING_ATTEMPTS = 500  # about ten minutes

_Stored = TypeVar("_Stored")


class SessionRunner:
    """Runs a session's agenda on its stage, one task step or command at a time."""

    def __init__(self, session: Session) -> None:
        self._session, self._trainer = session, Trainer(session)
        self._task: Task | None = None
        self._held: str | None = "Start when the participant is ready." if session.has_operator else None
        self._is_paused = self._is_stopped = self._is_centred = False
        self._trouble: str | None = None
        self._error: str | None = None  # that paused the session
        self._alarm = Alarm(session.stage)

    def begin(self, all_visits: bool = False) -> None:
        """Plan a new session, or pick up a resumed one. Refuses what the screen or the cap cannot do."""
        session, protocol = self._session, self._session.protocol
        for phase in protocol.phases.values():
            session.paradigm(phase)
        for notice in Montage.of(session.stage.eeg, session.history.opened.rig).choose(protocol.channels)[2]:
            session.notify(notice, once=True)
        if session.history.runs:
            if (call := session.history.unanswered_call) and call.choice:
                session.raise_alert(f"Nobody answered this call before the visit was cut off: {call.choice.label}")
            self._trainer.resume()
            return
        has_later_visit = any(phase.visit == "later" for phase in protocol.phases.values())
        visits: Sequence[str] = ["later"] if has_later_visit and self._trainer.reuse_stored() else ["first"]
        session.log(
            Agenda(
                phases=tuple(
                    agenda(protocol, ["first", "later"] if all_visits and protocol.separate_visits else visits)
                )
            )
        )

    def run(self, until_online: bool = False) -> None:
        """To the end of the agenda or a stop. An operator decides for themselves when the agenda is done."""
        session = self._session
        while not self._is_stopped and ((run := session.history.current) or session.has_operator):
            if until_online and run and self._is_worth_watching(run.phase.task):
                return
            try:
                self._turn()
            except Interrupted:
                continue
            except OSError as error:
                self._wait_for_disk(error)
            except BciError as error:
                self._error, self._is_paused = str(error), True
                self._watch_voice()
                if not session.has_operator:
                    raise
                session.notify(str(error))

    def close(self) -> Summary:
        session, settings = self._session, self._session.protocol.speller
        if session.protocol.paradigm.spells and session.participant and settings.learn:
            session.learn(Writing(settings).after(session.history.trials("free")).speller.text)
            self._store(partial(session.participant.keep_vocabulary, settings.language, session.vocabulary))
        self._trainer.close()
        try:
            self._store(session.save_profile)
        except (OSError, BciError) as error:
            session.notify(f"This visit's model and settings are not kept for the next. {error}")
        session.log(Closed())
        self._store(session.flush)
        summary = self._store(lambda: write_summary(session.folder, session.history))
        self._store(session.flush)
        if session.is_text_file_behind:
            session.stage.publish(Notice(text=TEXT_FILE_BEHIND))
        session.stage.publish(self._status("finished", "The session is finished."))
        return summary

    def _is_worth_watching(self, task: str) -> bool:
        """The EOG calibration is short, and may be all that a protocol has."""
        return task in ONLINE_TASKS or (task == "eog" and not self._session.history.upcoming)

    def _turn(self) -> None:
        session = self._session
        task = self._current_task()
        self._watch_voice()
        state, prompt = self._state(task)
        session.stage.publish(self._status(state, prompt))
        commands = session.stage.commands(0.0 if state == "running" else WAIT_S)
        for command in commands:
            self._obey(command)
        for notice in session.stage.notices():
            session.notify(notice)
        self._look_for_trouble()
        if task and state == "running" and not commands and not self._trouble:
            self._step(task)

    def _current_task(self) -> Task | None:
        run = self._session.history.current
        if run is None or self._task is None or self._task.run is not run:
            if self._task:
                self._task.leave()
            self._task = task_for(self._session, self._trainer, run) if run else None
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
        return "running", task.prompt

    def _status(self, state: State, prompt: str) -> Status:
        return status_of(self._session, self._task, state, prompt, "start" if self._held else None, self._alarm)

    def _watch_voice(self) -> None:
        """Every state in which the participant cannot call sounds the alarm; one that an operator chose, only later."""
        task, history = self._task, self._session.history
        has_spoken = any(run.phase.task in ONLINE_TASKS for run in history.runs)
        if self._error:
            self._alarm.watch(self._error, after_s=0.0)
        elif self._trouble and not self._held:
            self._alarm.watch(self._trouble)
        elif self._is_paused or self._held or task is None or task.awaits not in (None, "question"):
            self._alarm.watch("The visit waits for the operator." if has_spoken else None, after_s=PAUSE_S)
        elif task.failure and task.failure.trials > 1:
            self._alarm.watch(task.failure.cause, since=task.failure.since)
        else:
            self._alarm.watch(None)

    def _look_for_trouble(self) -> None:
        self._session.flush()
        self._session.try_to_save_profile()
        self._set_trouble(self._session.stage.trouble())

    def _wait_for_disk(self, error: OSError) -> None:
        if is_held(error):
            self._set_trouble(_held_in_words(error))
        elif error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
            self._set_trouble(DISK_FULL)
        else:
            raise error

    def _store(self, write: Callable[[], _Stored]) -> _Stored:
        """At the end of a session, waits for a file that another program holds. A further stop gives up."""
        stage = self._session.stage
        for _ in range(CLOSING_ATTEMPTS):
            try:
                return write()
            except OSError as error:
                if not is_held(error):
                    raise
                stage.publish(self._status("trouble", _held_in_words(error)))
                if any(command.name == "stop" for command in stage.commands(WAIT_S)):
                    break
        return write()

    def _set_trouble(self, trouble: str | None) -> None:
        if trouble != self._trouble:
            self._session.notify(trouble or "All is working again.")
        self._trouble = trouble

    def _step(self, task: Task) -> None:
        session = self._session
        if task.needs_model and session.history.model is None:
            session.notify(f"Phase '{task.run.name}' is left out, because there is no usable model.")
            if session.history.trials(*ONLINE_TASKS):
                session.raise_alert("The participant cannot call. There is no usable model any more.")
        elif session.protocol.gaze.centring_check and not self._is_centred and session.stage.has_tracker:
            session.stage.show(centring_check(session.stage.display, session.protocol.speller.language))
            self._is_centred = True
            return
        elif task.step():
            return
        session.log(PhaseEnded(phase=task.run.name))

    def _obey(self, command: Command) -> None:
        """A command that cannot be followed is a notice, never the end of a session."""
        session = self._session
        session.log(Commanded(command=command))
        session.alert = ""
        self._alarm.silence()
        try:
            self._dispatch(command)
        except BciError as error:
            session.notify(str(error))

    def _dispatch(self, command: Command) -> None:
        session, task = self._session, self._current_task()
        if command.name in ("start", "resume") and (self._held or self._is_paused):
            self._held, self._is_paused, self._error = None, False, None
        elif task and task.obey(command):
            self._held = self._held if command.name in ("wake", "rest") else None
        elif command.name in ("pause", "stop"):
            self._is_paused, self._is_stopped = True, self._is_stopped or command.name == "stop"
        elif command.name == "skip" and task:
            session.log(PhaseEnded(phase=task.run.name))
        elif command.name == "switch":
            changes.switch(session, command)
        elif command.name == "add_calibration":
            changes.add_calibration(session, command)
        elif command.name == "confidence":
            changes.change_confidence(session, command)
        elif command.name in ("exclude", "include"):
            changes.change_channels(session, self._trainer, command)
        elif command.name == "rollback":
            self._trainer.roll_back()
        elif command.name not in ("note", "repeat", "start", "resume"):
            raise SettingsError(f"'{command.name}' does nothing in this phase.")


def _held_in_words(error: OSError) -> str:
    path = error.filename2 or error.filename  # a failed replace names its target second
    return FILE_HELD.format(Path(path).name if path else "A file of the session")
