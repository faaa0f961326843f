"""A rig: what belongs to one set-up of amplifier, tracker and screen, whatever the protocol."""

import re
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, model_validator

from bci_online.files import data_home
from bci_online.paradigms.geometry import Display
from bci_online.protocol.documents import locate, read_document, shipped_folder, validated
from bci_online.settings import Settings, setting

SHIPPED = shipped_folder("rigs")
_SOURCE_NAME = re.compile(r"[\w-]{2,}(:.*)?")  # NAME or NAME:DETAIL, unlike a path with its suffix, folder or drive
Share = Annotated[float, Field(ge=0, le=1)]
AUTOMATIC, BY_INDEX = "auto", "index"
Host = Annotated[str, Field(pattern=r"^[A-Za-z0-9._-]{1,253}$")]


class Amplifier(Settings):
    """A rig's settings for the source of its EEG."""

    source: str = setting("lsl", "lsl, virtual, brainflow, a plug-in's name, or the path of an XDF file.")
    stream: str | None = setting(None, "The LSL stream's name or source id. Empty: the only stream of type EEG.")
    channels: tuple[str, ...] | None = setting(None, "Labels for the stream's channels, in order; - ignores one.")
    unit: str | None = setting(
        None, "uV, mV, V, nV or a count's size such as 0.1 uV, where the stream's own unit is missing or wrong."
    )
    mains_hz: float = setting(50.0, "The mains frequency, for the check of hum.", ge=40, le=70)
    board: str = setting("synthetic", "BrainFlow: the board, such as cyton_daisy, or its number.")
    serial_port: str = setting("", "BrainFlow: the dongle's port, such as COM3 or /dev/ttyUSB0.")
    ip_address: str = setting("", "BrainFlow: a networked board's address.")
    ip_port: int = setting(0, "BrainFlow: a networked board's port.", ge=0, le=65535)


class Photodiode(Settings):
    """Where the photodiode's patch is drawn, and where its pulses arrive."""

    channel: str | None = setting(None, "The amplifier's analogue or trigger channel. Empty: one labelled Photodiode.")
    stream: str | None = setting(None, "Or the name of a marker stream with one sample for each pulse of light.")
    other_labels: tuple[str, ...] = setting((), "Labels that channel may have instead. It then goes before the stream.")
    lag_s: float = setting(0.0, "From the flip to the light; used where no pulse is seen.", ge=0, le=0.15)
    corner: Literal["bottom-left", "bottom-right", "top-left", "top-right"] = setting(
        "bottom-left", "The patch's place."
    )
    size_px: int = setting(50, "The side of the patch. With 0 there is none.", ge=0, le=400)


class Tracker(Settings):
    """The eye tracker's stream, and how its readings map to the screen."""

    use: bool = setting(True, "Use a gaze stream if there is one.")
    stream: str | None = setting(None, "The LSL stream's name or source id. Empty: the only stream of type Gaze.")
    corners: tuple[tuple[float, float], ...] | None = setting(
        None,
        "The tracker's readings at the screen's top left, top right, bottom right and bottom left. Pupil needs it.",
        min_length=4,
        max_length=4,
    )
    min_confidence: float = setting(0.6, "Pupil: samples below this confidence count as unknown.", ge=0, le=1)
    expected: bool = setting(False, "Warn if no gaze stream is found. Giving `stream` or `corners` does so too.")

    @property
    def is_expected(self) -> bool:
        """Whether the rig says that it has a tracker."""
        return bool(self.expected or self.stream or self.corners)


class Screen(Settings):
    """The participant's screen and its distance."""

    width_cm: float = setting(37.6, "The width of the picture.", ge=5, le=500)
    distance_cm: float = setting(60.0, "From the eyes to the screen.", ge=10, le=500)
    size_px: tuple[Annotated[int, Field(ge=200, le=8192)], Annotated[int, Field(ge=200, le=8192)]] = setting(
        (1280, 1024), "The window's size, when it does not fill the screen."
    )
    fullscreen: bool = setting(True, "Fill the screen in a real session. Only then is the frame timing dependable.")
    which: str = setting(
        AUTOMATIC,
        "The participant's screen: its name, its geometry as in 1920x1080+1920+0, index to go by screen.index, "
        "or auto for the one without the console.",
        min_length=1,
        max_length=200,
    )
    index: int = setting(0, "Or its number, counted from 0 for the primary screen. Setting it ends auto.", ge=0, le=8)

    @model_validator(mode="before")
    @classmethod
    def _index_ends_auto(cls, values: Any) -> Any:
        """Once stored, an index of 0 that was set could not be told from the default."""
        return {"which": BY_INDEX} | values if isinstance(values, dict) and "index" in values else values

    @property
    def is_automatic(self) -> bool:
        """Whether the rig leaves the choice of screen to the program."""
        return self.which.lower() == AUTOMATIC and not self.index

    def display(self, refresh_hz: float = 60.0) -> Display:
        return Display(*self.size_px, self.width_cm, self.distance_cm, refresh_hz)


class Network(Settings):
    """Where LSL looks for streams."""

    lab: bool = setting(False, "Look for LSL streams on other computers too.")
    peers: tuple[Host, ...] = setting((), "Look only on these computers, by address. Empty: the whole local network.")


class MarkerMap(Settings):
    """Which of another program's markers stand for flashes."""

    stream: str | None = setting(None, "The marker stream's name, where a recording has several.")
    channel: str | None = setting(None, "Or the trigger channel's label, or its number from 1. Empty: look for one.")
    lines: tuple[str, ...] = setting(
        (), "The channels with codes, of that stream or else of the EEG. The marker `D1=5` is 5 on D1 alone."
    )
    numbered: bool = setting(False, "Disregard any number that is set off at either end of a marker.")
    attended: tuple[str, ...] = setting((), "Foreign markers that stand for an attended flash, such as 2.")
    ignored: tuple[str, ...] = setting((), "Foreign markers that stand for an ignored flash, such as 1.")

    @property
    def trigger_channels(self) -> tuple[str, ...]:
        """The channels of the EEG stream that carry the markers. None if a stream of their own does."""
        return (self.channel,) if self.channel else () if self.stream else self.lines


class VirtualSettings(Settings):
    """The virtual participant's responses, eyes and failings."""

    strength: Literal["weak", "typical", "strong"] = setting("typical", "The size of the brain's responses.")
    attention: Literal["as-told", "overt", "covert", "split"] = setting("as-told", "Where the eyes are meanwhile.")
    attends: Literal["always", "when-cued", "never"] = setting("always", "When anything is attended at all.")
    idle_trials: int = setting(0, "Attend nothing in this many uncued trials first, as if dozing.", ge=0)
    lacks: tuple[Literal["p300", "n200", "motion", "n2pc", "cvep"], ...] = setting((), "Responses that are absent.")
    moves_eyes: bool = setting(True, "Whether the eyes can leave the centre at will.")
    strays_per_minute: float = setting(0.1, "How often the gaze wanders off for a moment.", ge=0, le=60)
    drift_deg_per_minute: float = setting(0.0, "A slow drift of the resting gaze to the right.", ge=0, le=60)
    rate_hz: float = setting(256.0, "The virtual amplifier's sampling rate.", ge=125, le=2048)
    eog: bool = setting(False, "Add the channels HEOG and VEOG. Protocols with an EOG phase or N2pc trials do.")
    lag_s: tuple[float, float] = setting((0.02, 0.025), "The least and greatest display lag, drawn for each flash.")
    lapse_share: Share = setting(0.0, "The share of online trials, cued or not, in which nothing is attended.")
    fade_share: Share = setting(0.0, "The share of online trials in which attention ends within the first 6 s.")
    calibration_lapse_share: Share = setting(0.0, "The share of calibration trials that lapse; as many again fade.")
    fatigue_per_hour: float = setting(0.0, "The share of their size that responses lose in each hour.", ge=0, lt=1)
    day_size_spread: float = setting(0.0, "Between days: the standard deviation of the log size.", ge=0, le=1)
    day_latency_s: float = setting(0.0, "Between days: the standard deviation of the P300's latency.", ge=0, le=0.1)
    day_cap_shift_cm: float = setting(0.0, "Between days: the standard deviation of the cap's position.", ge=0, le=5)
    overlook_share: Share = setting(0.0, "The share of right suggestions that are overlooked.")
    mistake_share: Share = setting(0.0, "The share of trials in which a wrong option is attended, and later undone.")
    reading_s: float = setting(0.0, "The usual time to find an option. Flashes before then are missed.", ge=0, le=60)
    reading_s_per_letter: float = setting(0.0, "Further time for each letter of a suggested word.", ge=0, le=5)


class Rig(Settings):
    """One set-up of amplifier, photodiode, tracker and screen."""

    format: Literal[1] = Field(1, description="The version of the file format.")
    description: str = setting("", "One line that says what this set-up is.")
    amplifier: Amplifier = setting(Amplifier(), "Where the EEG comes from.")
    photodiode: Photodiode = setting(Photodiode(), "How the true onsets are measured.")
    tracker: Tracker = setting(Tracker(), "The eye tracker, if any.")
    screen: Screen = setting(Screen(), "The participant's screen.")
    network: Network = setting(Network(), "Whether LSL may leave this computer.")
    markers: MarkerMap = setting(MarkerMap(), "How to read other programs' markers.")
    virtual: VirtualSettings = setting(VirtualSettings(), "The virtual participant, when that is the source.")

    def with_source(self, source: str) -> "Rig":
        """`brainflow:BOARD` and `lsl:STREAM` name the device too. The virtual participant brings its own devices."""
        kind, _, detail = source.partition(":")
        if kind.lower() == "virtual":
            amplifier = Amplifier(source="virtual", mains_hz=self.amplifier.mains_hz)
            photodiode = self.photodiode.model_copy(update={"channel": None, "stream": None})
            own = {"amplifier": amplifier, "photodiode": photodiode, "tracker": Tracker(use=self.tracker.use)}
            return self.model_copy(update=own)
        key, is_named = "stream" if kind.lower() == "lsl" else "board", _SOURCE_NAME.fullmatch(source)
        changes = {"source": kind.lower(), key: detail} if is_named and detail else {"source": source}
        return self.model_copy(update={"amplifier": self.amplifier.model_copy(update=changes)})

    @property
    def is_virtual(self) -> bool:
        return self.amplifier.source.lower() == "virtual"

    @property
    def has_person(self) -> bool:
        """Whether the EEG can come from someone who sits before the screen."""
        amplifier = self.with_source(self.amplifier.source).amplifier
        source = amplifier.source.lower()
        if source == "brainflow":
            return amplifier.board.lower() not in ("synthetic", "-1")
        return source != "virtual" and bool(_SOURCE_NAME.fullmatch(source))


def own_rigs() -> Path:
    """The folder of the user's rigs."""
    return data_home() / "rigs"


def load_rig(name: str | Path | None = None) -> Rig:
    """Read a rig by path, or by its own or shipped name. Without a name: the own rig `default`, if there is one."""
    if name is None and not (own_rigs() / "default.yaml").is_file():
        return Rig()
    document = read_document(
        locate(str(name or own_rigs() / "default"), Path(), own_rigs(), SHIPPED, what="rig"), SHIPPED
    )
    return validated(Rig, {key: value for key, value in document.values.items() if value is not None}, document)
