"""The conversation under any order of selections, commands, crashes and failed writes. It needs no EEG."""

import shutil
import tempfile
from collections import deque
from concurrent.futures import Future
from pathlib import Path

from hypothesis import Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, precondition, rule

from bci_online.conversation.entries import TrialDone
from bci_online.protocol.schema import Protocol
from bci_online.session.context import Session
from bci_online.session.entries import ModelChosen
from bci_online.session.history import History
from bci_online.session.journal import read_journal
from bci_online.session.runner import SessionRunner
from tests.scripted import Crash, Disk, ScriptedStage, command, open_session, with_phases

FREE, PLAIN = {"free": {"task": "free"}}, {"prior": False, "completion": False}
PROTOCOLS = [
    with_phases("rsvp", FREE, speller=PLAIN),
    with_phases("rsvp", FREE, speller=PLAIN | {"speak_when": "finished"}, decision={"stop": "fixed"}),
    with_phases("center", FREE, speller=PLAIN, paradigm={"adaptive": False, "repetitions": 1}),
    with_phases("cvep-ring", FREE, paradigm={"cycles": 1}),
]
# What the person is after: each takes the first of its actions that is on offer, page after page.
AIMS = [
    ("need", "call", "to_call", "menu", "group"),
    ("say", "say_again", "wake", "menu", "group"),
    ("symbol", "pick", "yes", "wake", "group"),
    ("delete_word", "new_message", "sleep", "no", "more", "menu", "group"),
]
LINES = ["ask Tea?", "ask Milk?", "confirm", "answer", "note Here.", "remark Hm.", "rest", "wake", "pause", "resume"]
LINES += ["repeat", "switch free", "switch copy AB", "confidence 0.9"]


def state_of(value):
    """All that an object holds, however private, as plain data."""
    if isinstance(value, list | tuple | deque):
        return [state_of(each) for each in value]
    if isinstance(value, dict):
        return {name: state_of(each) for name, each in value.items()}
    is_mutable = type(value).__module__.startswith("bci_online.conversation") and type(value).__eq__ is object.__eq__
    return state_of(vars(value)) if is_mutable else set(value) if isinstance(value, set) else value


class Stage(ScriptedStage):
    """Speech lasts until the test ends it, and the power can go at any event."""

    def __init__(self, machine):
        super().__init__()
        self.machine, self.voices, self.events_to_crash = machine, [], None

    def commands(self, wait_s=0.0):
        pending, self.pending = self.pending, []
        return pending

    def say(self, text):
        if text == text.upper() != "UNCLEAR":  # questions are not in capitals
            self.machine.check_speech(text)
        self.voices.append(Future())
        return self.voices[-1]

    def publish(self, event):
        if self.events_to_crash == 0:
            raise Crash
        self.events_to_crash = self.events_to_crash and self.events_to_crash - 1
        super().publish(event)


class Visit(RuleBasedStateMachine):
    @initialize(protocol=st.sampled_from(PROTOCOLS))
    def open(self, protocol: Protocol):
        self.folder = open_session(Path(tempfile.mkdtemp()), protocol)
        self.live_states, self.spoken = {}, set()
        self.answering = False
        self.start()

    def start(self):
        self.stage = Stage(self)
        self.session = Session(self.folder, self.stage, durable=False)
        self.disk, history, take = Disk(self.session.journal), self.session.history, self.session.history.take

        def take_and_note(entry):
            take(entry)
            self.live_states[entry.number] = state_of(history.conversation)

        history.take = take_and_note
        self.session.log(*[ModelChosen(file="model-001.model", origin="trained")] * (not history.models))
        self.runner = SessionRunner(self.session)
        self.runner.begin()
        assert [each.call for each in self.stage.published("alert")] == [each.id for each in history.conversation.calls]

    def restart(self):
        self.session.close()
        self.start()

    def turn(self):
        try:
            self.runner.turn()
        except Crash:
            self.restart()

    def check_speech(self, text):
        last = [each for each in read_journal(self.folder) if isinstance(each, TrialDone) and each.choice][-1]
        assert (last.choice.spoken, last.is_guess) == (text, False) and last.trial not in self.spoken
        self.spoken.add(last.trial)

    @rule(
        aim=st.sampled_from(AIMS),
        which=st.integers(1, 4),
        trials=st.integers(1, 4),
        is_sure=st.booleans(),
        during=st.lists(st.sampled_from(LINES), max_size=1),
    )
    def select(self, aim, which, trials, is_sure, during):
        def choose(stage):
            choices = stage.views[-1].choices
            found = ([at for at, each in enumerate(choices) if each.action == action] for action in aim)
            options = next(filter(None, found), [0])
            stage.script.append(
                options[-(1 if choices[0].action == "group" and aim[0] != "symbol" else which) % len(options)]
            )

        for trial in range(trials):
            self.stage.confidence = 0.96 if is_sure or trial else 0.3
            self.stage.script = deque([*map(command, during * (trial == 0)), choose])
            self.turn()

    @rule(trials=st.integers(1, 3))
    def attend_nothing(self, trials):
        for _ in range(trials):
            self.stage.script = deque(["idle"])
            self.turn()

    @rule(lines=st.lists(st.sampled_from(LINES), min_size=1, max_size=2))
    def give_commands(self, lines):
        self.stage.pending += map(command, lines)
        self.turn()

    @rule(is_heard=st.booleans())
    def end_speech(self, is_heard):
        while self.stage.voices:
            self.stage.voices.pop().set_result(is_heard)

    @rule(room=st.none() | st.integers(0, 3000))
    def change_the_room_on_the_disk(self, room):
        self.disk.room = room

    @precondition(lambda self: self.disk.room is not None)
    @rule()
    def free_the_disk(self):
        self.disk.room = None
        self.stage.script = deque(["unsure"])
        self.turn()

    @rule(events=st.integers(0, 4))
    def crash(self, events):
        self.stage.events_to_crash = events
        if not events:
            self.restart()

    @invariant()
    def every_call_has_sounded_whatever_the_disk_did(self):
        assert {each.id for each in self.session.conversation.calls} <= {
            each.call for each in self.stage.published("alert")
        }

    def teardown(self):
        if not hasattr(self, "session"):
            return
        self.session.close()
        opened, *entries = read_journal(self.folder)
        shutil.rmtree(self.folder.parent)
        history, calls, questions = History(opened), [], []
        for entry in entries:
            history.take(entry)
            assert state_of(history.conversation) == self.live_states[entry.number]
            calls, questions = self.still_open(entry, calls, questions, history.conversation)

    def still_open(self, entry, calls, questions, conversation):
        """Only an answer ends a call, and only its own trial ends a question."""
        if entry.entry == "trial_done" and entry.question is not None:
            assert questions.pop(0) == entry.question
        elif entry.entry == "trial_done" and entry.choice and entry.selection.confidence > 0.5:
            calls = calls + [entry.trial] * (entry.choice.action in ("call", "need"))
        elif entry.entry == "asked":
            questions = [*questions, entry.question]
        elif entry.entry == "performed" and entry.outcome == "answered":
            calls = calls[1:]
        elif entry.entry == "command":
            assert entry.command.name in ("answer", "note") or not self.answering
            assert entry.command.name != "ask" or not conversation.takes_questions or entry.command.value in questions
        self.answering = entry.entry == "performed" and entry.outcome == "answered"
        assert [each.id for each in conversation.calls] == [f"call-{trial}" for trial in calls]
        assert [each.question for each in conversation.questions.waiting] == questions
        return calls, questions


TestVisit = Visit.TestCase
# Shrinking a failure would take minutes.
TestVisit.settings = settings(max_examples=40, stateful_step_count=30, phases=[Phase.generate])
