"""What the participant sees and is told just now."""

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QWidget

from bci_online.app.console.visit.evidence import option_in_words
from bci_online.app.console.widgets.basic import TextView, column, paragraph
from bci_online.app.console.widgets.screen_picture import ScreenPicture
from bci_online.messages.observation import Picture
from bci_online.messages.operator import Status

HELD_MS = 1000  # so half a flash a second at most, where the guideline allows three
BLANK_STATES = ("paused", "trouble", "finished")


class ParticipantView(QWidget):
    """A still of the participant's screen, with the cue and the instruction.

    It never flashes, whatever it is sent: each picture stays for a second, and then the latest takes its place.
    """

    def __init__(self) -> None:
        super().__init__()
        self.screen_picture, self._cue, self._instruction = ScreenPicture(), paragraph(role="cue"), TextView()
        self.screen_picture.setMinimumHeight(70)
        self._instruction.setAccessibleName("The participant's instruction")
        self._latest = Picture()
        self.hold = QTimer(self)
        self.hold.setSingleShot(True)
        self.hold.timeout.connect(self._show_latest)
        self.setLayout(column((self.screen_picture, 3), self._cue, (self._instruction, 1)))

    def take_picture(self, picture: Picture) -> None:
        """Shows the picture as soon as the present one has had its second."""
        self._latest = picture
        if not self.hold.isActive():
            self._show_latest()

    def take_status(self, status: Status) -> None:
        """Shows the instruction, and goes blank with the participant's screen."""
        self._instruction.write(status.instruction)
        if status.state in BLANK_STATES:
            self.take_picture(Picture())

    def _show_latest(self) -> None:
        if self._latest != self.screen_picture.picture:
            self.screen_picture.show_picture(self._latest)
            self._cue.setText(f"Cue: {option_in_words(self._latest.cue)[:24]}" if self._latest.cue else "")
            self.hold.start(HELD_MS)
