"""What is on screen: the view that a session asks for, and the frame-by-frame plan that a paradigm makes of it."""

from typing import Any, Literal

from pydantic import SerializerFunctionWrapHandler, model_serializer

from bci_online.messages.events import Message
from bci_online.messages.markers import Key, Marker, Point

Colour = tuple[int, int, int]
Action = Literal[
    "pick", "group", "symbol", "back", "word", "menu", "more", "need", "accent", "say", "yes", "no",
    "call", "sleep", "wake", "to_call", "digits", "phrases", "phrase", "keep_phrase", "delete_word", "new_message",
    "say_again",
]  # fmt: skip


class Choice(Message):
    """An option: what it is called, and what selecting it does.

    spoken: what is then said in the person's name. link: the page that it opens, where the action does not say so.
    picture: the name of a picture to show with the label.
    """

    label: str
    action: Action = "pick"
    spoken: str = ""
    link: str = ""
    picture: str = ""

    @model_serializer(mode="wrap")
    def _without_empty_fields(self, dump: SerializerFunctionWrapHandler) -> dict[str, Any]:
        """The journal lists every option of every trial."""
        return {name: value for name, value in dump(self).items() if value or name == "label"}

    @property
    def is_blank(self) -> bool:
        """Whether the option only fills a place. It flashes like the others, and is never selected."""
        return not self.label and self.action == "pick"

    @property
    def is_word(self) -> bool:
        """Whether the option is a word, an answer or a menu item, and no single letter or group of them."""
        return self.action not in ("symbol", "group", "accent")


BLANK = Choice(label="")


class Intent(Message):
    """The option that a virtual participant attended in a trial. `is_lapse`: none, because of `virtual.lapse_share`."""

    option: int | None
    is_lapse: bool = False


class View(Message):
    """All that the participant is told before a trial."""

    choices: tuple[Choice, ...]
    cue: int | None = None  # the option that the instruction calls for
    marks_cue: bool = True  # False where the participant finds it from the copy text
    heading: str = ""
    copies: str | None = None  # the text that is to be written, if the participant was given one
    question: str | None = None
    is_online: bool = True  # False in practice and calibration, where nothing is selected
    day: int = 0  # how many visits came before this one
    text: str = ""
    in_doubt: bool = False  # the text may be wrong, because the journal was damaged
    actions_done: int = 0  # how many of the actions in its wish a virtual participant has selected
    continues: bool = False  # a further level of one symbol, after a shorter pause
    language: str = "en"
    pace: float = 1.0  # below 1, the participant needs that much longer to read
    follows_word: bool = False  # a word or a menu item was just selected, which takes longer to take in than a letter

    @property
    def message(self) -> str:
        """The last line of the text. Earlier messages are no longer shown."""
        return self.text.rpartition("\n")[2]

    @property
    def marked(self) -> int | None:
        """The cue, if the screen points it out."""
        return self.cue if self.marks_cue else None


class Polygon(Message):
    """A shape with its corners in degrees from the screen's centre. Colours are RGB from 0 to 255."""

    vertices_deg: tuple[Point, ...]
    fill: Colour | None = None
    edge: Colour | None = None


class Label(Message):
    """One line of text, centred on a position in degrees. Colours are RGB from 0 to 255."""

    text: str
    position_deg: Point
    height_deg: float
    colour: Colour = (255, 255, 255)
    rim: Colour | None = None


Shape = Polygon | Label


class Span(Message):
    """One scene held for some frames. The markers go out at its first flip."""

    scene: int
    frames: int
    markers: tuple[Marker, ...] = ()
    patch: bool = False


class Stimulation(Message):
    """The geometry of a trial, as eyes meet it.

    lights_deg: points on each thing that flashes. targets_deg: where one would look to see each option.
    """

    style: Literal["flash", "motion", "lateral", "ring"]
    look: Literal["centre", "target", "free"]
    lights_deg: tuple[tuple[Point, ...], ...]
    targets_deg: tuple[Point, ...]
    contrast: float = 1.0
    key: Key | None = None  # eyes see the option itself, whatever its number in the markers


class Stream(Message):
    """The flashes of a trial whose order is chosen while it plays. The plan's own order is then only the reserve.

    flashes: the spans of each option's flash. repeat_frames: the least from an option's onset to its next.
    longest_frames: of all flashes together. seed: breaks ties between options.
    is_secret: the markers get shuffled option numbers. ends_when_idle: it stops once nothing seems attended.
    """

    flashes: tuple[tuple[Span, ...], ...]
    repeat_frames: int
    longest_frames: int
    seed: int = 0
    is_secret: bool = True
    ends_when_idle: bool = True


class Extension(Message):
    """The options that a stream is to flash after its first `after` flashes. The trial ends when they run out."""

    trial: int
    after: int
    options: tuple[int, ...]


class Plan(Message):
    """What the presenter shows in each frame, with the markers that it sends.

    Scenes list their shapes from back to front. The scene `rest` stays up when the plan ends or is cut short.
    """

    shapes: tuple[Shape, ...]
    scenes: tuple[tuple[int, ...], ...]
    spans: tuple[Span, ...]
    rest: int
    background: Colour = (0, 0, 0)
    trial: int | None = None
    stimulation: Stimulation | None = None
    shift_deg: Point = (0.0, 0.0)
    stream: Stream | None = None

    @property
    def frames(self) -> int:
        return sum(span.frames for span in self.spans)
