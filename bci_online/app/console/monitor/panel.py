"""All that says whether the signals can be trusted: EEG, electrodes, gaze and timing."""

import math

from PyQt6.QtCore import QPointF, QTimer
from PyQt6.QtGui import QColor, QPainter, QPaintEvent
from PyQt6.QtWidgets import QWidget

from bci_online.app.console.monitor.head_map import EXCLUDED, UNKNOWN, HeadMap, quality_in_words
from bci_online.app.console.monitor.traces import Traces
from bci_online.app.console.widgets.basic import TextView, column, group, paragraph, row
from bci_online.app.console.widgets.theme import BLUE, LINE, PAPER
from bci_online.health.equipment import LEAST_SEEN_SHARE, MOST_DROPPED_SHARE
from bci_online.messages.markers import Point
from bci_online.messages.operator import Monitor, Timing
from bci_online.signals.montage import canonical

STALE_MS = 2000
GAZE_REACH_DEG, GAZE_RING_DEG = 12.0, 3.0


def timing_in_words(timing: Timing) -> str:
    """The dropped frames and the screen's lag in ms, on two lines."""
    is_steady, pulses = timing.dropped_frames <= MOST_DROPPED_SHARE * timing.frames, timing.seen + timing.missed
    frames = f"{timing.dropped_frames} of {timing.frames} frames dropped."
    frames = f"✓ {frames}" if is_steady else f"▲ {frames} Close other programs."
    if timing.light == "none":
        return f"{frames}\nNo photodiode: the lag is assumed."
    if timing.seen < LEAST_SEEN_SHARE * pulses:
        return f"{frames}\n▲ The photodiode missed {timing.missed} of {pulses} flashes."
    if not pulses:
        return f"{frames}\nThe photodiode awaits a flash."
    return f"{frames}\n✓ Screen lag {1000 * timing.lag_s:.0f} ± {1000 * timing.jitter_s:.0f} ms."


def gaze_in_words(monitor: Monitor) -> str:
    """Where the participant looks, in degrees from the screen's centre."""
    if not monitor.has_tracker:
        return "No eye tracker."
    if monitor.gaze_deg is None:
        return "▲ The eyes are not seen."
    x_deg, y_deg = monitor.gaze_deg
    if math.hypot(x_deg, y_deg) <= GAZE_RING_DEG:
        return "On the centre."
    across, along = "right" if x_deg > 0 else "left", "above" if y_deg > 0 else "below"
    side = f"{across} of" if abs(x_deg) >= abs(y_deg) else along
    return f"{math.hypot(x_deg, y_deg):.0f}° {side} the centre."


class GazeSpot(QWidget):
    """A small picture of the participant's screen, with a dot where they look."""

    def __init__(self) -> None:
        super().__init__()
        self._gaze_deg: Point | None = None
        self.setFixedSize(72, 54)

    def show_gaze(self, gaze_deg: Point | None) -> None:
        """Moves the dot, in degrees right of and above the centre. None hides it."""
        if gaze_deg != self._gaze_deg:
            self._gaze_deg = gaze_deg
            self.update()

    def paintEvent(self, _event: QPaintEvent | None) -> None:
        half = QPointF(self.width() / 2, self.height() / 2)
        px_per_deg = half.x() / GAZE_REACH_DEG
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            painter.setPen(QColor(LINE))
            painter.setBrush(QColor(PAPER))
            painter.drawRect(self.rect())
            painter.drawEllipse(half, GAZE_RING_DEG * px_per_deg, GAZE_RING_DEG * px_per_deg)
            if self._gaze_deg:
                x_px, y_px = (
                    max(4 - room_px, min(room_px - 4, px_per_deg * each_deg))
                    for each_deg, room_px in zip(self._gaze_deg, (half.x(), half.y()), strict=True)
                )
                painter.setBrush(QColor(BLUE))
                painter.drawEllipse(half + QPointF(x_px, -y_px), 4, 4)


class SignalPanel(QWidget):
    """The panel of EEG traces, electrode quality, gaze and timing. It goes blank when no news comes."""

    def __init__(self) -> None:
        super().__init__()
        self.traces, self.head, self.quality = Traces(), HeadMap(), TextView()
        self._spot, self.gaze, self.timing = GazeSpot(), paragraph(), paragraph()
        self._monitor, self._excluded = Monitor(), set[str]()
        self._staleness = QTimer(self)
        self._staleness.setSingleShot(True)
        self._staleness.timeout.connect(self.go_stale)
        electrodes = group("Electrodes", column((self.head, 3), (self.quality, 1)))
        electrodes.setFixedWidth(280)
        below = row((group("Gaze", row(self._spot, (self.gaze, 1))), 2), (group("Timing", column(self.timing)), 3))
        self.setLayout(column((row((group("EEG", column(self.traces)), 1), electrodes), 1), below))
        self.go_stale()

    def take(self, monitor: Monitor) -> None:
        """Shows the session's latest view of the signals."""
        self._monitor = monitor
        self._staleness.start(STALE_MS)
        self.traces.take(monitor)
        self._show_quality()
        self._spot.show_gaze(monitor.gaze_deg)
        self.gaze.setText(gaze_in_words(monitor))
        self.timing.setText(timing_in_words(monitor.timing))

    def show_excluded(self, excluded: tuple[str, ...]) -> None:
        """Marks the channels that the operator has excluded."""
        self._excluded = set(map(canonical, excluded))
        self._show_quality()

    def go_stale(self) -> None:
        """Shows everything as unknown, so that old signals do not pass for live ones."""
        self._monitor = Monitor(channels=self._monitor.channels)
        self.traces.wipe()
        self._show_quality()
        self._spot.show_gaze(None)
        for each in (self.gaze, self.timing):
            each.setText("Not known.")

    def _show_quality(self) -> None:
        judged = dict(zip(self._monitor.channels, self._monitor.quality, strict=False))
        states = {
            name: EXCLUDED if name in self._excluded else judged.get(name, UNKNOWN) for name in self._monitor.channels
        }
        self.head.show_states(states)
        self.quality.write(quality_in_words(states))
