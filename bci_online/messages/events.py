"""What the decoder is told about a trial, and what it publishes."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from bci_online.messages.markers import Key, Point

Reason = Literal["no_model", "no_data", "unsure", "idle", "aborted", "gaze", "clock_reset", "wrong_model"]
FitState = Literal["fits", "poor_signal", "no_response", "misfit"]


class Message(BaseModel):
    """The base of all messages: immutable, and without NaN or infinity."""

    model_config = ConfigDict(frozen=True, allow_inf_nan=False)


class Stopping(Message):
    """When a trial ends: after all its stimuli or `max_seconds`, or once `confidence` is reached."""

    stop: Literal["fixed", "dynamic"] = "fixed"
    confidence: Annotated[float, Field(gt=0, lt=1)] = 0.95
    max_seconds: Annotated[float, Field(gt=0)] | None = None


class Threshold(Message):
    """What the selection of one option must overcome.

    lapse_risk: bounds the chance of a selection when nothing is attended. 0: never select it. None: no such bound.
    idle_prior: the probability that nothing is attended, before any EEG.
    """

    lapse_risk: Annotated[float, Field(ge=0, le=1)] | None
    idle_prior: Annotated[float, Field(gt=0, lt=1)]


class Lesson(Message):
    """An earlier trial that the model may learn from, with the option that was wanted if that is known."""

    trial: int
    option: int | None = None


class Learning(Message):
    """What a model learns before a trial. It began at trial `since`, from the model with this `digest`."""

    since: int
    digest: str
    lessons: tuple[Lesson, ...] = ()


class ModelFit(Message):
    """The state of an adapting model when a trial began.

    separation: by how many standard deviations an attended flash's score is expected to stand out.
    learned_trials: how many it has learned from since it was loaded.
    """

    state: FitState
    separation: float
    learned_trials: int


class DecisionParameters(Message):
    """How to decide one trial. A prior betrays the text, so this travels over ZeroMQ and never over LSL.

    It is recorded with the trial, so that a recording keeps its rule. One without `thresholds` has `idle_prior` alone.
    carried: the evidence that each option starts with, where attention may begin at any time in a run of trials.
    """

    event: Literal["briefing"] = "briefing"
    trial: int
    stopping: Stopping = Stopping()
    prior: tuple[Annotated[float, Field(gt=0)], ...] | None = None
    idle_prior: Annotated[float, Field(gt=0, lt=1)] | None = None
    thresholds: tuple[Threshold, ...] | None = None
    carried: tuple[Annotated[float, Field(ge=0)], ...] | None = None
    fixation_radius_deg: float | None = None
    model: str | None = None
    learning: Learning | None = None
    phase: str = ""
    key: Key | None = None  # where the markers carry shuffled option numbers


class Score(Message):
    """One stimulus's score. Higher means attended; None if its epoch is unusable."""

    event: Literal["score"] = "score"
    time: float
    score: float | None
    trial: int | None = None
    gaze_deg: Point | None = None


class Evidence(Message):
    """The state of an open trial: the probability of each option, and that nothing is attended."""

    event: Literal["evidence"] = "evidence"
    trial: int
    posterior: tuple[float, ...]
    idle: float
    seconds: float


class Selection(Message):
    """How a trial ended. `confidence` is the probability that the person was attending, and to this option."""

    event: Literal["selection"] = "selection"
    trial: int
    option: int | None
    confidence: float = 0.0
    seconds: float = 0.0
    reason: Reason | None = None
    idle: float | None = None
    carried: tuple[float, ...] | None = None  # the evidence at its end, if it began with some
    wanted: tuple[float, ...] | None = None  # how likely each option is meant, if it had a prior and none was selected
    fit: ModelFit | None = None  # if the model adapts


class Finding(Message):
    """What a judgement of signal, timing or model has found. With the severity `alarm`, the person cannot be heard."""

    topic: str
    severity: Literal["ok", "warning", "alarm"]
    cause: str
    remedy: str = ""

    @property
    def text(self) -> str:
        return f"{self.cause} {self.remedy}".strip()


class Notice(Message):
    """Something that the operator should know."""

    event: Literal["notice"] = "notice"
    text: str


DecoderEvent = Score | Evidence | Selection | Notice
