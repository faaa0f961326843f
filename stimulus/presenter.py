"""The presenter: draws the plans that it is sent, and stamps their markers at the flip. It knows no paradigm."""

import gc
import os
from collections.abc import Callable
from typing import Protocol

from bci_online.errors import EquipmentError
from bci_online.messages.markers import Marker
from bci_online.messages.operator import Command, Timing
from bci_online.messages.streams import StreamInfo
from bci_online.protocol.screen_choice import MissingScreenError
from bci_online.system.desktop import has_screen, use_true_pixels
from bci_online.transport import ipc
from bci_online.transport.child import Child
from bci_online.transport.lsl import Outlet, local_clock
from stimulus.canvas import Canvas
from stimulus.playback import Frame, Playback
from stimulus.virtual_screen import start_xvfb

MARKER_STREAM = StreamInfo.of_text("bci-online markers", "Markers")
LATE_FRAMES = 1.6  # from one flip to the next
OVERDUE_FRAMES = 0.4
MOST_BEHIND_S = 0.1  # after a longer stall the plan goes on where it was, so that no stimuli run together
IDLE_REDRAW_S = 0.5


class Launcher(Protocol):
    """What the presenter needs of its link to the launcher."""

    is_dismissed: bool

    def send(self, report: ipc.Report) -> None: ...

    def orders(self, timeout_s: float = 0.0) -> list[ipc.Order]: ...

    def heartbeat(self, make: Callable[[], ipc.Heartbeat]) -> None: ...


class Presenter:
    """Plays plans frame by frame, and sends their markers.

    With vsync every frame is flipped. Without it, frames are timed by the clock and flipped only if they differ.
    """

    def __init__(self, launcher: Launcher, canvas: Canvas, outlet: Outlet, clock: Callable[[], float]) -> None:
        self._launcher, self._canvas, self._outlet, self._clock = launcher, canvas, outlet, clock
        self._period_s = 1 / canvas.display.refresh_hz
        self._playback: Playback | None = None
        self._ticket = self._frames = self._dropped = 0
        self._still = Frame(None, is_new=False)
        self._is_stale = False  # the screen lacks a change
        self._due = self._flipped = self._beat = clock()

    def run(self) -> None:
        while not self._launcher.is_dismissed:
            self.turn()
        self._halt("the session ended")

    def turn(self) -> None:
        """One frame."""
        self._launcher.heartbeat(self._heartbeat)
        for order in self._launcher.orders(self._time_to_spare_s()):
            self._obey(order)
        if self._canvas.escape_was_pressed():
            self._halt("Escape was pressed")
            self._launcher.send(Command(name="pause"))
            self._canvas.step_aside()
        if self._canvas.screens_have_changed():  # the next start looks for the participant's screen again
            self._halt("the screens changed")
            self._launcher.is_dismissed = True
        playback = self._playback
        if playback and playback.is_flashing and self._clock() - self._beat > ipc.SILENCE_STOPS_FLASHING_S:
            self._halt("the decoder or the launcher fell silent")
        elif playback and (self._canvas.has_vsync or self._clock() >= self._due - 0.001):
            self._advance(playback)
        elif not playback and (self._canvas.has_vsync or self._clock() - self._flipped > IDLE_REDRAW_S):
            self._show(self._still)

    def _time_to_spare_s(self) -> float:
        if self._canvas.has_vsync:
            return 0.0
        return max(self._due - self._clock(), 0.0) if self._playback else self._period_s

    def _obey(self, order: ipc.Order) -> None:
        match order:
            case ipc.Beat():
                self._beat = self._clock()
            case ipc.Halt():
                self._halt(order.why)
            case ipc.Extend() if self._playback:
                self._playback.timeline.extend(order.extension)
            case ipc.StepAside() if not self._playback:
                self._canvas.step_aside()
            case ipc.Play():
                if self._playback:
                    self._halt("another plan came")
                self._canvas.prepare(order.plan, lambda: self._launcher.heartbeat(self._heartbeat))
                gc.collect(1)
                self._playback, self._ticket = Playback(order.plan), order.ticket
                self._still = Frame(order.plan.rest, is_new=False)
                self._canvas.set_high_priority(self._playback.is_flashing)
                self._beat, self._due = self._clock(), float("-inf")

    def _advance(self, playback: Playback) -> None:
        if playback.is_finished:
            self._halt(None)
            return
        self._frames += 1
        flashed = len(playback.timeline.flashed)
        if self._canvas.has_vsync:
            self._advance_with_refresh(playback)
        else:
            self._advance_by_clock(playback)
        if len(playback.timeline.flashed) > flashed:
            self._launcher.send(ipc.Flashed(trial=playback.plan.trial, options=tuple(playback.timeline.flashed)))

    def _advance_with_refresh(self, playback: Playback) -> None:
        is_first, if_late = self._due == float("-inf"), playback.late_frame_marker()
        self._show(playback.next_frame(), if_late)
        self._dropped += not is_first and self._is_late(self._flipped)
        self._due = self._flipped + self._period_s

    def _advance_by_clock(self, playback: Playback) -> None:
        """Drawing in software may take longer than a frame, so overdue frames are left out and the plan keeps time."""
        behind_s = self._clock() - self._due
        if behind_s > MOST_BEHIND_S:
            if marker := playback.late_frame_marker():
                self._outlet.push_text(marker.to_json(), self._due)
                self._dropped += 1
            self._due, behind_s = self._clock(), 0.0
        frame = playback.next_frame()
        self._is_stale |= frame.is_new
        if self._is_stale and behind_s > OVERDUE_FRAMES * self._period_s and not frame.markers:
            self._dropped += 1
        elif self._is_stale:
            self._show(frame)
        self._due += self._period_s

    def _is_late(self, now: float) -> bool:
        return now - self._due > (LATE_FRAMES - 1) * self._period_s

    def _show(self, frame: Frame, if_late: Marker | None = None) -> None:
        def at_flip() -> None:
            self._flipped = self._clock()
            if if_late and self._is_late(self._flipped):
                self._outlet.push_text(if_late.to_json(), self._due)
            for marker in frame.markers:
                self._outlet.push_text(marker.to_json(), self._flipped)

        self._canvas.draw(frame)
        self._canvas.flip(at_flip)
        self._is_stale = False

    def _halt(self, why: str | None) -> None:
        playback, self._playback = self._playback, None
        if why:
            self._still = Frame(None, is_new=False)
        if playback or why:
            self._show(playback.halt(why) if playback else self._still)
        if playback:
            self._canvas.set_high_priority(False)
            self._launcher.send(ipc.Done(ticket=self._ticket, why_not=why))

    def _heartbeat(self) -> ipc.Heartbeat:
        timing = Timing(frames=self._frames, dropped_frames=self._dropped)
        return ipc.Heartbeat(outlets={"markers": self._outlet.uid}, timing=timing)


def open_canvas(setup: ipc.Setup) -> Canvas:
    """Opens the window on the participant's screen. Only a simulated session may do without a screen."""
    where, screen = (
        "in a window" if setup.simulated or not setup.rig.screen.fullscreen else "on the whole screen",
        setup.rig.screen,
    )
    if not (is_seen := has_screen()):
        if not setup.simulated:
            raise EquipmentError("There is no screen to draw on (DISPLAY is not set). Start from the desktop.")
        if (server := start_xvfb(*screen.size_px)) is None:
            return Canvas(
                screen.display(), "No screen and no Xvfb: nothing is drawn. Frames and markers are paced at 60 Hz."
            )
        os.environ["DISPLAY"], where = server[1], f"on a virtual screen (Xvfb {server[1]})"
    try:
        use_true_pixels()
        from stimulus.screens import ConnectedScreens
        from stimulus.window import PsychopyCanvas  # PsychoPy needs the screen when it is imported

        desktop = ConnectedScreens() if is_seen else None
        number = desktop.choose(screen, setup.screen) if desktop else 0
        return PsychopyCanvas(setup.rig, screen.fullscreen and not setup.simulated, where, desktop, number)
    except MissingScreenError:
        raise
    except Exception as error:  # pyglet and OpenGL raise many kinds
        if setup.simulated:
            return Canvas(
                screen.display(), f"No window can be opened ({error}): nothing is drawn. Frames are paced at 60 Hz."
            )
        raise EquipmentError(f"The stimulus window cannot be opened ({error}). Check the graphics driver.") from error


def present(child: Child) -> None:
    """The presenter process's whole work."""
    outlet = Outlet(MARKER_STREAM, child.setup.source_ids["markers"])
    try:
        canvas = open_canvas(child.setup)
    except MissingScreenError as error:
        _wait_for_screen(child, str(error))
        return
    child.send(
        ipc.Window(display=canvas.display, has_vsync=canvas.has_vsync, drawing=canvas.drawing, screen=canvas.screen)
    )
    gc.freeze()  # a full collection over PsychoPy's modules would drop frames
    try:
        Presenter(child, canvas, outlet, local_clock).run()
    finally:
        canvas.close()


def _wait_for_screen(child: Child, problem: str) -> None:
    """Until the screens change. The launcher then starts a new presenter, which looks again."""
    from stimulus.screens import ConnectedScreens

    desktop = ConnectedScreens()
    while not (child.is_dismissed or desktop.have_changed()):
        child.send(ipc.Heartbeat(problem=problem, is_fatal=True))
        child.orders(ipc.HEARTBEAT_EVERY_S)


if __name__ == "__main__":
    Child("presenter").run(present)
