"""A stage on the virtual clock: the live loop's own engine, recorder and participant, without window or sockets."""

from collections import deque
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Self

from acquisition.virtual.participant import VirtualParticipant
from bci_online.files import next_numbered
from bci_online.messages.display import Intent, Plan, View
from bci_online.messages.events import DecisionParameters, DecoderEvent, Finding, Message, Notice, Selection
from bci_online.messages.markers import Marker, Point, TrialEnd, TrialStart
from bci_online.messages.operator import Command, CommandName
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.modeling.learning import Adaptation
from bci_online.modeling.model import load_model
from bci_online.paradigms.scheduler import FlashScheduler
from bci_online.paradigms.timeline import Timeline
from bci_online.protocol.schema import GazeSettings
from bci_online.recording.notes import NOTES_STREAM, Note
from bci_online.recording.xdf_writer import XdfWriter
from bci_online.selection.engine import PLAIN, Engine
from bci_online.session.entries import Opened
from bci_online.session.stage import Interrupted, Result, Tone, already, interrupting
from bci_online.signals.input_streams import InputStreams, Role

START = 1000.0
WARM_UP_S = 3.0
STEP_S = 0.1
LONG_STEP_S = 2.0  # where nothing can cut a trial short, larger chunks are faster and change nothing
FLUSH_EVERY_S = 2.0
LONGEST_WAIT_S = 5.0
RESTING_GAZE_S = 3.0
SPEECH_S_PER_CHARACTER = 0.07


class VirtualStage:
    """The `Stage` of a simulated session, on a virtual clock.

    `script` holds an operator's commands, each with the number of seconds after which it is given.
    """

    starts = 0

    def __init__(self, folder: Path, opened: Opened, on_event: Callable[[Message], None] = lambda _: None) -> None:
        self.script: deque[tuple[float, Command]] = deque()
        self.meanwhile: Callable[[list[Command]], None] = lambda _: None
        self._commands: list[Command] = []  # those of the script that have been given, and not yet followed
        self.display, self.has_tracker = opened.rig.screen.display(), opened.rig.tracker.use
        self._folder, self._on_event = folder, on_event
        visit = 1000 * opened.day + len(self._recordings_on_disk())
        self._participant = VirtualParticipant(opened.rig, opened.wish or "", opened.seed, START, visit)
        streams = {role: info for role, info in self._participant.streams.items() if self.has_tracker or role != "gaze"}
        self.eeg = streams["eeg"]
        self._inputs = InputStreams(streams, opened.rig, self.display)
        self._engine = Engine(self._inputs)
        # Without a model the engine gets no markers, since cutting epochs would double the cost of a calibration.
        self._cuts_trials = self.has_tracker and opened.protocol.gaze != GazeSettings()
        self._writer = XdfWriter(next_numbered(folder, "recording", ".xdf"))
        streams |= {"markers": StreamInfo.of_text("bci-online markers", "Markers"), "notes": NOTES_STREAM}
        self._ids = {role: self._writer.add_stream(info) for role, info in streams.items()}
        self._now = self._rendered = self._flushed = START
        self._selection: Selection | None = None
        self._trial: int | None = None
        self._scheduler: FlashScheduler | None = None
        self._intent: Intent | None = None
        self._spoken_until = START
        self._notices: list[str] = []
        self.record(opened.provenance(self.display))
        self._pass(WARM_UP_S)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._pass(LONG_STEP_S)
        self._writer.close()

    @property
    def is_speaking(self) -> bool:
        return self._now < self._spoken_until

    def now(self) -> float:
        return self._now

    def show(self, plan: Plan) -> None:
        self._play(plan, LONG_STEP_S, interrupting(None))

    def run_trial(self, plan: Plan, view: View, parameters: DecisionParameters) -> Selection:
        assert plan.stimulation
        self.record(parameters)
        self._engine.set_parameters(parameters)
        self._intent = self._participant.see(self._now, view, plan.stimulation)
        self._trial, self._selection = parameters.trial, None
        self._scheduler = FlashScheduler.of(plan, parameters)
        may_end_early = parameters.stopping.stop == "dynamic" or parameters.stopping.max_seconds
        try:
            step_s = STEP_S if may_end_early else LONG_STEP_S / 2 if parameters.fixation_radius_deg else LONG_STEP_S
            self._play(plan, step_s, interrupting(view))
            ended = self._now
            if not self._cuts_trials:
                self._pass(PLAIN.stop_s)
                self._take(Selection(trial=parameters.trial, option=None, reason="no_model"))
            while self._selection is None:
                if self._now > ended + LONGEST_WAIT_S:
                    raise Interrupted("the decoder did not answer")
                self._pass(STEP_S)
            self._interrupting_command(interrupting(view))
            return self._selection
        finally:
            self._trial = self._selection = self._scheduler = None

    def intent(self) -> Intent | None:
        return self._intent

    def use_model(self, path: Path | None) -> None:
        self._cuts_trials = True
        model = load_model(path) if path else None
        self._engine.use(model, Adaptation(model, "session", self._folder) if model else None)

    def record(self, note: Note) -> None:
        self._writer.add_samples(self._ids["notes"], Chunk.of_text(self._now, note.model_dump_json()))

    def recordings(self) -> list[Path]:
        self._pass(STEP_S)
        self._writer.flush()
        return self._recordings_on_disk()

    def compute(self, work: Callable[[], Result]) -> Result:
        return work()

    def commands(self, wait_s: float = 0.0) -> list[Command]:
        if wait_s:
            self._pass(wait_s)
        commands, self._commands = self._given(), []
        return commands

    def notices(self) -> list[str]:
        notices, self._notices = self._notices, []
        return notices

    def findings(self) -> tuple[Finding, ...]:
        return self._engine.health.findings

    def trouble(self) -> str | None:
        return None

    def gaze_deg(self) -> Point | None:
        return self._inputs.gaze.median(self._rendered - RESTING_GAZE_S, self._rendered)

    def publish(self, event: Message) -> None:
        self._on_event(event)

    def say(self, text: str) -> Future[bool]:
        """Nobody hears it, but it takes its time."""
        self._spoken_until = max(self._spoken_until, self._now) + SPEECH_S_PER_CHARACTER * len(text)
        return already(True)

    def tone(self, name: Tone = "beep") -> Future[bool]:
        return already(True)

    def _given(self) -> list[Command]:
        while self.script and START + self.script[0][0] <= self._now:
            self._commands.append(self.script.popleft()[1])
        return self._commands

    def _interrupting_command(self, names: tuple[CommandName, ...]) -> str | None:
        """If none of these has been given, the session hears of the others."""
        if not (found := next((each.name for each in self._given() if each.name in names), None)):
            self.meanwhile(self._commands)
        return found

    def _recordings_on_disk(self) -> list[Path]:
        return sorted(self._folder.glob("recording-*.xdf"))

    def _play(self, plan: Plan, step_s: float, commands: tuple[CommandName, ...]) -> None:
        is_open, timeline = False, Timeline(plan)
        for span in timeline:
            if self._scheduler and timeline.is_in_gap:  # the gap before a flash stands for the messages' travel
                self._scheduler.steer(timeline)
            for marker in span.markers:
                self._mark(marker)
                is_open = isinstance(marker, TrialStart) or (is_open and not isinstance(marker, TrialEnd))
            self._now += span.frames / self.display.refresh_hz
            if self._now - self._rendered >= (step_s if is_open else LONG_STEP_S):
                self._pass(0.0)
            command = self._interrupting_command(commands)
            if command or self._selection:
                if is_open and plan.trial is not None:
                    self._mark(TrialEnd(trial=plan.trial, aborted=None if self._selection else command))
                if self._selection is None:
                    raise Interrupted(command)
                return

    def _mark(self, marker: Marker) -> None:
        self._participant.notice(self._now, marker)
        self._feed("markers", Chunk.of_text(self._now, marker.to_json()))

    def _pass(self, duration_s: float) -> None:
        self._now += duration_s
        while self._rendered < self._now:
            self._rendered = min(self._now, self._rendered + 2 * LONG_STEP_S)
            for role, chunk in self._participant.render(self._rendered):
                if role in self._ids:
                    self._feed(role, chunk)
            if self._rendered - self._flushed >= FLUSH_EVERY_S:
                self._writer.flush()
                self._flushed = self._rendered

    def _feed(self, role: Role, chunk: Chunk) -> None:
        self._writer.add_samples(self._ids[role], chunk)
        for event in self._engine.feed(role, chunk) if self._cuts_trials or role != "markers" else ():
            self._take(event)

    def _take(self, event: DecoderEvent) -> None:
        if self._scheduler:
            self._scheduler.take(event)
        if isinstance(event, Notice):
            self._notices.append(event.text)
        elif not isinstance(event, Selection):
            self._on_event(event)
        elif event.trial == self._trial:
            self._selection = event
