"""The operator's less urgent controls, along the bottom of the window."""

from collections.abc import Callable

from PyQt6.QtWidgets import QDoubleSpinBox, QLineEdit, QPushButton, QSpinBox, QWidget

from bci_online.app.console.widgets.basic import button, column, drop_down, group, row
from bci_online.messages.operator import COMMAND_HELP, CommandName, Status
from bci_online.protocol.schema import Protocol
from bci_online.session.changes import ADDED_TRIALS, MOST_ADDED_TRIALS
from bci_online.signals.montage import canonical

Send = Callable[[CommandName, str], None]
LONGEST_TEXT = 1900  # leaves room within a command's limit


class Controls(QWidget):
    """The buttons and fields for the trial, sleep, phase, model, decoding and journal. Each sends one command."""

    def __init__(self, send: Send) -> None:
        super().__init__()
        self._send, self._status = send, Status()
        self._channels: tuple[str, ...] = ()
        self._may_calibrate = self._spells = True
        self.copy_text, self.note = _line("Text to copy"), _line("A note for the journal")
        self.copy_text.returnPressed.connect(self._copy)
        self.note.returnPressed.connect(self._add_note)
        self.trials, self.confidence, self.channel = QSpinBox(), QDoubleSpinBox(), drop_down("Channel", 5)
        self.trials.setRange(1, MOST_ADDED_TRIALS)
        self.trials.setValue(ADDED_TRIALS)
        self.trials.setSuffix(" trials")
        self.confidence.setRange(50, 99.9)
        self.confidence.setDecimals(1)
        self.confidence.setValue(100 * self._status.confidence)
        self.confidence.setSuffix(" %")
        self.channel.currentIndexChanged.connect(self._caption_exclusion)
        self._repeat, self._skip = self._plain("Repeat trial", "repeat"), self._plain("Skip phase", "skip")
        self._wake, self._rest = self._plain("Wake", "wake"), self._plain("Rest", "rest")
        self._rollback = self._plain("Previous model", "rollback")
        self._calibrate = button("Calibration", lambda: send("switch", "calibration"))
        self._copying, self._free = button("Copy", self._copy), button("Free use", lambda: send("switch", "free"))
        self._add = button("Add calibration", lambda: send("add_calibration", str(self.trials.value())))
        self._exclusion = button("Exclude", self._toggle_channel, tip="The model is trained again afterwards.")
        setting = button("Set confidence", self._set_confidence, tip="Higher is slower, with fewer mistakes.")
        switches = column(row(self._calibrate, self._free), row((self.copy_text, 1), self._copying))
        decoding = column(row(self.confidence, setting), row(self.channel, self._exclusion))
        self.setLayout(
            row(
                group("Now", row(column(self._repeat, self._skip), column(self._wake, self._rest))),
                (group("Switch to", switches), 2),
                group("Model", column(row(self.trials, self._add), self._rollback)),
                group("Decoding", decoding),
                (group("Journal", column(self.note, button("Add note", self._add_note))), 2),
            )
        )
        self.take(self._status)

    def adjust_to(self, protocol: Protocol) -> None:
        """Captions the controls for this protocol's tasks."""
        tasks = {phase.task for phase in protocol.phases.values()}
        self._may_calibrate, self._spells = "calibration" in tasks, protocol.paradigm.spells
        self._free.setText("Questions" if "questions" in tasks else "Free spelling" if self._spells else "Free use")
        self._copying.setText("Copy spelling" if self._spells else "Cued selections")
        self.copy_text.setVisible(self._spells)

    def take(self, status: Status) -> None:
        """Enables what the session can do now."""
        if status.confidence != self._status.confidence:  # or it would undo what is being typed
            self.confidence.setValue(100 * status.confidence)
        self._status = status
        self.setEnabled(status.state not in ("starting", "finished"))
        self._repeat.setEnabled(status.state == "running")
        self._skip.setEnabled(bool(status.task))
        for switch, needs_sleep in ((self._wake, True), (self._rest, False)):
            switch.setVisible(status.asleep is not None)
            switch.setEnabled(status.asleep is needs_sleep)
        for each in (self._calibrate, self._add, self.trials):
            each.setEnabled(self._may_calibrate)
        for online in (self._copying, self._free, self.copy_text, self._rollback):
            online.setEnabled(status.has_model)
        self._caption_exclusion()

    def offer_channels(self, channels: tuple[str, ...]) -> None:
        """Lists the channels that can be excluded."""
        if channels != self._channels:
            self._channels = channels
            self.channel.clear()
            self.channel.addItems(channels)

    def _plain(self, caption: str, name: CommandName) -> QPushButton:
        return button(caption, lambda: self._send(name, ""), tip=COMMAND_HELP[name])

    def _is_excluded(self) -> bool:
        return self.channel.currentText() in map(canonical, self._status.excluded)

    def _caption_exclusion(self) -> None:
        self._exclusion.setText("Use channel" if self._is_excluded() else "Exclude channel")
        self._exclusion.setEnabled(bool(self._channels))

    def _toggle_channel(self) -> None:
        self._send("include" if self._is_excluded() else "exclude", self.channel.currentText())

    def _set_confidence(self) -> None:
        self._send("confidence", f"{self.confidence.value() / 100:g}")

    def _copy(self) -> None:
        self._send("switch", f"copy {self.copy_text.text()}".strip())

    def _add_note(self) -> None:
        if note := self.note.text().strip():
            self._send("remark", note)
            self.note.clear()


def _line(placeholder: str) -> QLineEdit:
    made = QLineEdit()
    made.setPlaceholderText(placeholder)
    made.setAccessibleName(placeholder)
    made.setMaxLength(LONGEST_TEXT)
    return made
