"""The JSON markers on LSL. They never carry a name, a question or typed text."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, TypeAdapter, ValidationError, model_validator

Kind = Literal["erp", "n2pc", "cvep"]
Point = tuple[float, float]
Key = tuple[int, ...]  # the number under which each option goes in the markers of one trial

MAX_MARKER_CHARS = 1_000_000
MAX_OPTIONS = 1024
Code = Annotated[str, Field(pattern="^[01]+$", min_length=2, max_length=8192)]
Option = Annotated[int, Field(ge=0, lt=MAX_OPTIONS)]


class _Marker(BaseModel):
    model_config = ConfigDict(frozen=True, allow_inf_nan=False, coerce_numbers_to_str=True)

    def to_json(self) -> str:
        return self.model_dump_json(exclude_none=True)


class TrialStart(_Marker):
    """Opens a trial. In the ring, `arcs` and `places` stand in for `codes`."""

    event: Literal["trial_start"] = "trial_start"
    trial: int
    kind: Kind = "erp"
    options: Annotated[tuple[str, ...], Field(min_length=1, max_length=MAX_OPTIONS)]
    target: Option | None = None
    positions_deg: tuple[Point | None, ...] | None = None
    codes: tuple[Code, ...] | None = None
    arcs: tuple[Code, ...] | None = None
    places: tuple[int, ...] | None = None
    bit_rate: Annotated[float, Field(ge=1, le=1000)] | None = None
    size_deg: float | None = None
    eccentricity_deg: float | None = None

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        if self.target is not None and self.target >= len(self.options):
            raise ValueError("the target is not an option")
        if any(each and len(each) != len(self.options) for each in (self.positions_deg, self.codes, self.places)):
            raise ValueError("positions, codes and places need one entry per option")
        if self.kind == "n2pc" and len(self.options) != 2:
            raise ValueError("an N2pc trial has two options")
        if self.kind == "cvep":
            if not self.bit_rate or not (self.codes or (self.arcs and self.places)):
                raise ValueError("a c-VEP trial needs its codes and bit rate")
            if len({len(code) for code in self.lights}) != 1:
                raise ValueError("codes differ in length")
        return self

    @property
    def lights(self) -> tuple[str, ...]:
        return self.codes or self.arcs or ()

    @property
    def cycle_s(self) -> float:
        return len(self.lights[0]) / self.bit_rate if self.lights and self.bit_rate else 0.0


class Stimulus(_Marker):
    """A flash. In an N2pc trial `options` holds the one option whose symbol is on the left."""

    event: Literal["stimulus"] = "stimulus"
    trial: int | None = None
    options: tuple[Option, ...] = ()
    attended: bool | None = None


class Cycle(_Marker):
    """The first frame of a c-VEP code cycle."""

    event: Literal["cycle"] = "cycle"
    trial: int
    index: int = 0


class FrameDrop(_Marker):
    """A frame came late, so the rest of a code cycle is out of step."""

    event: Literal["frame_drop"] = "frame_drop"
    trial: int


class TrialEnd(_Marker):
    """No more stimuli. `aborted` says why the trial is void."""

    event: Literal["trial_end"] = "trial_end"
    trial: int
    aborted: str | None = None


class GazeCue(_Marker):
    """The cross of the EOG calibration or the centring check moved, or asked for a blink."""

    event: Literal["gaze_cue"] = "gaze_cue"
    position_deg: Point
    blink: bool = False
    centring: bool = False


class DisplayShift(_Marker):
    """The display followed the gaze: its centre now stands here."""

    event: Literal["display_shift"] = "display_shift"
    position_deg: Point


Marker = Annotated[
    TrialStart | Stimulus | Cycle | FrameDrop | TrialEnd | GazeCue | DisplayShift, Field(discriminator="event")
]
_MARKER: TypeAdapter[Marker] = TypeAdapter(Marker)


def parse_marker(text: str) -> Marker | None:
    """The marker that a text holds.

    None for anything that is not one of our markers: other programs share the stream.
    """
    if len(text) > MAX_MARKER_CHARS:
        return None
    try:
        return _MARKER.validate_json(text)
    except ValidationError:
        return None
