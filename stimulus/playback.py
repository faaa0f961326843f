"""Steps through a plan frame by frame. It knows no window and no clock."""

from dataclasses import dataclass

from bci_online.messages.display import Plan
from bci_online.messages.markers import FrameDrop, Marker, TrialEnd, TrialStart


@dataclass(frozen=True)
class Frame:
    """`scene` is None for a blank screen. `is_new` is False where nothing differs from the frame before."""

    scene: int | None
    patch: bool = False
    markers: tuple[Marker, ...] = ()
    is_new: bool = True


class Playback:
    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.is_flashing = any(span.patch for span in plan.spans)
        self._span = self._frame = 0
        self._open: TrialStart | None = None

    @property
    def is_finished(self) -> bool:
        return self._span >= len(self.plan.spans)

    def next_frame(self) -> Frame:
        span, is_first = self.plan.spans[self._span], self._frame == 0
        self._frame += 1
        if self._frame == span.frames:
            self._span, self._frame = self._span + 1, 0
        for marker in span.markers if is_first else ():
            self._open = (
                marker if isinstance(marker, TrialStart) else None if isinstance(marker, TrialEnd) else self._open
            )
        return Frame(span.scene, span.patch, span.markers if is_first else (), is_first)

    def halt(self, why: str | None) -> Frame:
        """The last frame. With a reason it is blank, and voids the trial."""
        markers = (TrialEnd(trial=self._open.trial, aborted=why),) if self._open else ()
        self._span, self._open = len(self.plan.spans), None
        return Frame(None if why else self.plan.rest, markers=markers)

    def late_frame_marker(self) -> FrameDrop | None:
        """A late frame matters only to a code, whose remaining bits it shifts."""
        return FrameDrop(trial=self._open.trial) if self._open and self._open.kind == "cvep" else None
