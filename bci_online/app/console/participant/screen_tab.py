"""The size, contrast and pace of a participant's screen, with a preview."""

from itertools import takewhile

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QSlider, QWidget

from bci_online.app.console.participant.preview_window import PreviewWindow, may_play
from bci_online.app.console.placement import screen_of
from bci_online.app.console.widgets.basic import STRETCH, Signal, button, column, label, panel, paragraph, row
from bci_online.app.console.widgets.screen_picture import ScreenPicture
from bci_online.app.console.widgets.theme import set_role
from bci_online.errors import BciError
from bci_online.messages.display import Plan
from bci_online.messages.observation import Picture
from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Screen
from bci_online.protocol.schema import Protocol
from bci_online.session.pager import preview_plan
from bci_online.session.participants import Profile
from bci_online.session.safety import exposure_in_words

RANGES_PERCENT = {"size": (70, 200), "contrast": (20, 100), "pace": (40, 100)}
STEP_PERCENT = 5
HINT = "A lower pace is slower. After any change here, the next visit calibrates again."
FIXED_LOOK = "▲ {name} keeps its own look. These settings reach the recommended protocols."


def pace_in_words(plan: Plan, protocol: Protocol, display: Display) -> str:
    """How long the previewed pause lasts, and how fast and large the stimuli after it are."""
    pause_s = sum(span.frames for span in takewhile(lambda span: not span.patch, plan.spans)) / display.refresh_hz
    return f"{protocol.name} pauses for {pause_s:.1f} s, then shows {exposure_in_words(protocol, display)}."


class ScreenTab(QWidget):
    """Three sliders and a still preview. Only the participant's own screen ever plays it, and only when asked."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._protocol: Protocol | None = None
        self._screen, self._is_screened = Screen(), False
        self.sliders = {name: QSlider(Qt.Orientation.Horizontal) for name in RANGES_PERCENT}
        self._values = {name: label(role="lead") for name in RANGES_PERCENT}
        for name, slider in self.sliders.items():
            slider.setRange(*(each // STEP_PERCENT for each in RANGES_PERCENT[name]))
            slider.setPageStep(2)
            slider.setAccessibleName(name.capitalize())
            slider.valueChanged.connect(self.changed)
        self.picture, self._about, self.preview_window = ScreenPicture(), paragraph(), PreviewWindow(self)
        self._still = button("Show it on their screen", lambda: self._show_at_true_size(plays=False))
        self._play = button("Play it there (flashes)", lambda: self._show_at_true_size(plays=True))
        self._play.setToolTip("A few seconds, once the photosensitivity screening is recorded. Never the ring.")
        sliders = [part for name in RANGES_PERCENT for part in (self._values[name], self.sliders[name])]
        side = panel(column(*sliders, paragraph(HINT, "hint"), self._about, STRETCH, self._still, self._play))
        side.setFixedWidth(340)
        self.setLayout(layout := row(side, (self.picture, 1)))
        layout.setContentsMargins(8, 8, 8, 8)

    def fill(self, profile: Profile, screen: Screen) -> None:
        """Shows what is stored."""
        self._screen, self._is_screened = screen, profile.is_screened
        for name, slider in self.sliders.items():
            slider.blockSignals(True)
            slider.setValue(round(100 * getattr(profile, name) / STEP_PERCENT))
            slider.blockSignals(False)

    def typed(self) -> dict[str, object]:
        """The profile's fields as they are set."""
        return {name: STEP_PERCENT * slider.value() / 100 for name, slider in self.sliders.items()}

    def preview(self, protocol: Protocol) -> None:
        """Draws a trial of this protocol, which already has the participant's settings."""
        self._protocol, display = protocol, self._screen.display()
        for name, slider in self.sliders.items():
            self._values[name].setText(f"{name.capitalize()}: {STEP_PERCENT * slider.value()} %")
        try:
            plan = preview_plan(protocol, display)
        except BciError as error:
            self._refuse(error)
            return
        lines = [pace_in_words(plan, protocol, display), *protocol.paradigm_in().fitted(display)[1]]
        lines += [FIXED_LOOK.format(name=protocol.name)] * (not protocol.presentation.guided)
        self.picture.show_picture(Picture.of(plan), display)
        self._about.setText("\n\n".join(lines))
        set_role(self._about, "")
        self._still.setEnabled(True)
        self._play.setEnabled(self._is_screened and may_play(protocol))

    def hideEvent(self, _event: object) -> None:
        self.preview_window.close()  # nothing may stay over the stimuli

    def _show_at_true_size(self, plays: bool) -> None:
        try:
            if self._protocol:
                self.preview_window.open(self._protocol, self._screen, screen_of(self), plays)
        except BciError as error:
            self._refuse(error)

    def _refuse(self, error: BciError) -> None:
        self.picture.show_picture(Picture(), self._screen.display())
        self._about.setText(f"✕ {error}")
        set_role(self._about, "problem")
        for each in (self._still, self._play):
            each.setEnabled(False)
