"""What lets a carer follow a visit: a still of the participant's screen, and the averaged brain responses."""

from typing import Literal, Self

from bci_online.messages.display import Colour, Plan, Shape
from bci_online.messages.events import Message


class Picture(Message):
    """A still of the participant's screen, with its shapes from back to front. `cue` names what they are to attend."""

    event: Literal["picture"] = "picture"
    shapes: tuple[Shape, ...] = ()
    background: Colour = (0, 0, 0)
    cue: str = ""

    @classmethod
    def of(cls, plan: Plan, cue: str = "", span: int | None = 0) -> Self:
        """One span of a plan, or with None what stays after it. A trial's first is the pause before its flashes."""
        scene = plan.scenes[plan.spans[span].scene if plan.spans and span is not None else plan.rest]
        return cls(shapes=tuple(plan.shapes[at] for at in scene), background=plan.background, cue=cue)


class RegionResponse(Message):
    """The mean responses over some channels. `error_uv` is the standard error of their difference between trials."""

    channels: tuple[str, ...]
    attended_uv: tuple[float, ...]
    ignored_uv: tuple[float, ...]
    error_uv: tuple[float, ...]


class Responses(Message):
    """The responses in a phase's cued trials so far, by region of the head.

    With `is_lateral`, as in N2pc, they are those to the attended and to the ignored side of the screen.
    """

    event: Literal["responses"] = "responses"
    phase: str
    trials: int
    times_s: tuple[float, ...]
    regions: dict[str, RegionResponse]
    is_lateral: bool = False
