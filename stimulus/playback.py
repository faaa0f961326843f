"""Steps through a plan frame by frame. It knows no window and no clock."""

from dataclasses import dataclass

from bci_online.messages.display import Plan, Span
from bci_online.messages.markers import FrameDrop, Marker, TrialEnd, TrialStart
from bci_online.paradigms.timeline import Timeline


@dataclass(frozen=True)
class Frame:
    """What one frame shows, and the markers that go with its flip.

    `scene` is None for a blank screen. `is_new` is False where nothing differs from the frame before.
    """

    scene: int | None
    patch: bool = False
    markers: tuple[Marker, ...] = ()
    is_new: bool = True


class Playback:
    """The frames of one plan, in order."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.is_flashing = any(span.patch for span in plan.spans)
        self.timeline = Timeline(plan)
        self._span, self._frames_left = Span(scene=plan.rest, frames=0), 0
        self._open: TrialStart | None = None

    @property
    def is_finished(self) -> bool:
        return not self._frames_left and self.timeline.is_over

    def next_frame(self) -> Frame:
        """A span is taken only with its first frame, so that an extension can replace it until then."""
        if is_first := not self._frames_left:
            self._span = next(self.timeline)
            self._frames_left = self._span.frames
        span, self._frames_left = self._span, self._frames_left - 1
        for marker in span.markers if is_first else ():
            self._open = (
                marker if isinstance(marker, TrialStart) else None if isinstance(marker, TrialEnd) else self._open
            )
        return Frame(span.scene, span.patch, span.markers if is_first else (), is_first)

    def halt(self, why: str | None) -> Frame:
        """The last frame. With a reason it is blank, and voids the trial."""
        markers = (TrialEnd(trial=self._open.trial, aborted=why),) if self._open else ()
        self._open = None
        return Frame(None if why else self.plan.rest, markers=markers)

    def late_frame_marker(self) -> FrameDrop | None:
        """A late frame matters only to a code, whose remaining bits it shifts."""
        return FrameDrop(trial=self._open.trial) if self._open and self._open.kind == "cvep" else None
