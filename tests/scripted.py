"""A stage without EEG, whose selections are scripted. It tests what a session does with them."""

import errno
import os
from collections import deque

from bci_online.conversation.intent import intended_option
from bci_online.messages.display import Intent
from bci_online.messages.events import Selection
from bci_online.messages.operator import Command
from bci_online.messages.streams import Channel, StreamInfo
from bci_online.paradigms.geometry import Display
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import DEFAULT_CAP, Protocol
from bci_online.session.context import Session
from bci_online.session.entries import ModelChosen
from bci_online.session.history import History
from bci_online.session.opening import create_session, opening
from bci_online.session.runner import SessionRunner
from bci_online.session.stage import Interrupted, already, interrupting


class Crash(BaseException):
    """The power goes."""


class ScriptedStage:
    """Each step of the script is for one trial: an option, a label, a reason to abstain, or an exception to raise.

    None, or an empty script, selects what is wished. A command in the script is given during a trial: it interrupts
    that, or else the next step is for the same trial. So is a function, which gets the stage and may return commands.
    The commands in `when_waiting` are given when the session waits.
    """

    display = Display()
    eeg = StreamInfo("cap", "EEG", tuple(Channel(name) for name in DEFAULT_CAP), 256.0)
    has_tracker = False
    starts = 0
    knows_intent = True  # as with a virtual participant
    seems_wanted = "Q"  # in each trial without a selection
    has_sound = True
    found = ()
    confidence = 0.96
    speech_s = 0.0  # how long anything takes to say

    def __init__(self, script=(), wish="", when_waiting=()):
        self.script, self.wish = deque(script), wish
        self.when_waiting, self.pending = deque(map(command, when_waiting)), []
        self.trials, self.events, self.spoken, self.recorded, self.troubles = [], [], [], [], deque()
        self.time = self.tones = self.spoken_until = 0

    def now(self):
        return self.time

    @property
    def is_speaking(self):
        return self.time < self.spoken_until

    def intent(self):
        return Intent(option=intended_option(self.views[-1], self.wish)) if self.knows_intent else None

    def show(self, plan):
        self.time += plan.frames / 60

    def run_trial(self, plan, view, parameters):
        self.trials.append((self.time, view, parameters))
        self.show(plan)
        step = self.script.popleft() if self.script else None
        while isinstance(step, Command) or callable(step):
            self.pending += [step] if isinstance(step, Command) else step(self) or []
            if name := next((each.name for each in self.pending if each.name in interrupting(view)), None):
                raise Interrupted(name)
            self.meanwhile(self.pending)
            step = self.script.popleft() if self.script else None
        if isinstance(step, BaseException):
            raise step
        labels = [choice.label for choice in view.choices]
        option = intended_option(view, self.wish) if step is None else labels.index(step) if step in labels else step
        if isinstance(option, int):
            return Selection(trial=parameters.trial, option=option, confidence=self.confidence, idle=0.01)
        carried = parameters.carried and tuple(each + 1 for each in parameters.carried)
        wanted = parameters.prior and tuple(float(label == self.seems_wanted) for label in labels)
        return Selection(
            trial=parameters.trial, option=None, reason=option or "idle", idle=0.99, carried=carried, wanted=wanted
        )

    def commands(self, wait_s=0.0):
        self.time += wait_s
        if wait_s and not self.pending and not self.troubles:
            return [self.when_waiting.popleft() if self.when_waiting else command("stop")]
        pending, self.pending = self.pending, []
        return pending

    def trouble(self):
        return self.troubles.popleft() if self.troubles else None

    def use_model(self, path):
        self.model = path

    def record(self, note):
        self.recorded.append(note)

    def compute(self, work):
        return work()

    def notices(self):
        return []

    def publish(self, event):
        self.events.append(event)

    def say(self, text):
        self.spoken.append(text)
        self.spoken_until = max(self.spoken_until, self.time) + self.speech_s
        return already(self.has_sound)

    def tone(self, name="beep"):
        self.tones, self.last_tone = self.tones + 1, name
        return already(self.has_sound)

    def findings(self):
        return self.found

    def published(self, name):
        return [event for event in self.events if event.event == name]

    @property
    def views(self):
        return [view for _, view, _ in self.trials]


class Disk:
    """Stands between a journal and its file. With `room` it takes only so many more bytes, and then raises `error`."""

    def __init__(self, journal, error=errno.ENOSPC):
        self._file, journal._file = journal._file, self
        self.room, self.error = None, error

    def write(self, data):
        if self.room == 0:
            raise OSError(self.error, os.strerror(self.error))
        written = self._file.write(data[: self.room])
        self.room = self.room and self.room - written
        return written

    def __getattr__(self, name):
        return getattr(self._file, name)


def command(line):
    name, _, value = line.partition(" ")
    return Command(name=name, value=value)


def with_phases(name, phases, **changes):
    """Without instructions, unless the changes ask for them."""
    changes = {"presentation": {"guided": False}, **changes}
    return Protocol.model_validate(load_protocol(name).changed(changes).model_dump() | {"phases": phases})


def open_session(folder, protocol, wish=None, participant=""):
    opened = opening(protocol, Rig(), participant, seed=1).model_copy(update={"wish": wish})
    return create_session(folder / "session", opened)


def scripted(folder, script=(), wish="HI", name="center", phases=None, **changes):
    """An unattended session, of free use unless there are other phases. Returns its summary and its stage."""
    stage, protocol = ScriptedStage(script, wish), with_phases(name, phases or {"free": {"task": "free"}}, **changes)
    return run_phases(open_session(folder, protocol, wish), stage), stage


def operated(folder, script, when_waiting=(), name="center", phases=None, wish="HI", **changes):
    """A person's session with an operator, who starts it. Returns its summary, its stage and its history."""
    stage = ScriptedStage(script, wish, ["start", *when_waiting])
    stage.knows_intent = False
    session = open_session(folder, with_phases(name, phases or {"free": {"task": "free"}}, **changes))
    return run_phases(session, stage, has_operator=True), stage, History.of(session)


def run_phases(folder, stage, has_operator=False):
    """Begins or resumes with a model in place, and returns the summary."""
    session = Session(folder, stage, has_operator, durable=False)
    stage.disk = Disk(session.journal)
    try:
        if not session.history.models:
            session.log(ModelChosen(file="model-001.model", origin="trained"))
        runner = SessionRunner(session)
        runner.begin()
        runner.run()
        return runner.close()
    finally:
        session.close()
