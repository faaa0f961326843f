"""Writes a rig file from the streams that are found and a few measurements."""

import json
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import yaml
from PyQt6.QtWidgets import QCheckBox, QDoubleSpinBox, QFormLayout, QLineEdit, QWidget

from acquisition.catalogue import SOURCES
from bci_online.app.console.processes.command import BackgroundCommand
from bci_online.app.console.setup.screen_signs import ScreenSignsButton
from bci_online.app.console.widgets.basic import (
    STRETCH,
    Signal,
    button,
    choose,
    column,
    drop_down,
    group,
    label,
    paragraph,
    row,
)
from bci_online.errors import BciError, SettingsError
from bci_online.files import private_folder, write_atomically
from bci_online.messages.streams import StreamInfo
from bci_online.protocol.rig import AUTOMATIC, Rig, Screen, load_rig, own_rigs
from bci_online.protocol.screen_choice import MissingScreenError, choose_screen, lasting_name
from bci_online.settings import merged
from bci_online.signals.montage import Montage
from bci_online.system.folders import is_portable_name
from bci_online.system.screens import qt_screens

SEARCH = "bci_online.app.console.setup.stream_search"
NO_TRACKER, ANY_TRACKER = "none", "any:"
_NAME = re.compile(r"[a-z0-9][a-z0-9_-]{0,39}")


def save_rig(name: str, rig: Rig, may_replace: bool) -> None:
    """Stores the rig among the user's own, with only the settings that differ from the defaults."""
    if not _NAME.fullmatch(name):
        raise SettingsError("Name the rig with up to 40 letters, digits, hyphens and underscores, such as ward-3.")
    if not is_portable_name(name):
        raise SettingsError(f"Windows keeps the name {name} for a device. Give the rig another.")
    path = private_folder(own_rigs()) / f"{name}.yaml"
    if path.exists() and not may_replace:
        raise SettingsError(f"There is a rig called {name} already. Give this one another name.")
    settings = {"format": rig.format} | rig.model_dump(mode="json", exclude_defaults=True)
    write_atomically(path, yaml.safe_dump(settings, sort_keys=False, allow_unicode=True, default_flow_style=None))


class RigForm(QWidget):
    """The page on which an operator describes the equipment."""

    saved = Signal(str)
    left = Signal()

    def __init__(self) -> None:
        super().__init__()
        self._base, self._base_name = Rig(), ""
        self._streams: dict[str, StreamInfo] = {}
        self._search = BackgroundCommand()
        self._search.succeeded.connect(lambda out: self.offer([StreamInfo.from_xml(each) for each in json.loads(out)]))
        self._search.failed.connect(lambda why: self.found.setText(f"✕ The search failed. {why}"))
        self.source, self.photodiode, self.tracker = (
            drop_down("Amplifier"),
            drop_down("Photodiode"),
            drop_down("Tracker"),
        )
        self.mains, self.monitor = drop_down("Mains"), drop_down("Screen")
        self.name, self.labels, self.board, self.port = (QLineEdit() for _ in range(4))
        self.width_cm, self.distance_cm = _centimetres(5), _centimetres(10)
        self.lab = QCheckBox("Look on other computers too")
        self.found, self.problem = paragraph(role="lead"), paragraph(role="problem")
        self.labels.setPlaceholderText("In the amplifier's order, with commas between; - ignores a channel")
        self.source.activated.connect(self._adjust_to_source)
        self.labels.textChanged.connect(self._offer_photodiodes)
        self.lab.clicked.connect(self.search)
        self._signals = _form(
            ("Amplifier", self.source),
            ("Board", self.board),
            ("Serial port", self.port),
            ("Channel names", self.labels),
            ("Photodiode", self.photodiode),
            ("Eye tracker", self.tracker),
            ("Mains", self.mains),
        )
        room = _form(
            ("Participant's screen", self.monitor),
            ("", ScreenSignsButton(lambda: Screen.model_validate(self._screen_choice()))),
            ("Width of its picture", self.width_cm),
            ("From eyes to screen", self.distance_cm),
            ("Name of this rig", self.name),
        )
        self.setLayout(
            column(
                label("Describe the equipment", "title"),
                row((self.found, 1), self.lab, button("Search again", self.search)),
                row((group("Signals", self._signals), 3), (group("Screen and name", room), 2)),
                self.problem,
                STRETCH,
                row(button("Cancel", self.left.emit, "large"), STRETCH, button("Save the rig", self._save, "go")),
            )
        )

    def open(self, name: str) -> None:
        """Fills the form from this rig, or for a new one. Settings that the form does not show are kept."""
        rig = self._base = load_rig(name) if name else Rig()
        self._base_name = Path(name).stem.lower()
        for box in (self.source, self.tracker, self.photodiode, self.mains, self.monitor):
            box.clear()
        for mains_hz in (50.0, 60.0, rig.amplifier.mains_hz):
            choose(self.mains, mains_hz, f"{mains_hz:g} Hz")
        self._offer_screens(rig.screen)
        self.width_cm.setValue(rig.screen.width_cm)
        self.distance_cm.setValue(rig.screen.distance_cm)
        self.board.setText(rig.amplifier.board if rig.amplifier.source == "brainflow" else "cyton_daisy")
        self.port.setText(rig.amplifier.serial_port)
        self.lab.setChecked(rig.network.lab)
        self.name.setText(self._base_name)
        self.problem.clear()
        self.offer([])
        self.search()

    def search(self) -> None:
        """Looks for LSL streams in the background."""
        self.found.setText("Looking for streams…")
        network = self._base.network.model_copy(update={"lab": self.lab.isChecked()})
        self._search.run(SEARCH, network.model_dump_json())

    def offer(self, streams: Sequence[StreamInfo]) -> None:
        """Lists these streams as amplifiers and eye trackers."""
        names = [info.name for info in streams]
        # A name outlasts a restart of the app, which a source id may not.
        keyed = {info.name if names.count(info.name) == 1 else info.source_id: info for info in streams}
        gazes = {key: info for key, info in keyed.items() if info.type.lower() == "gaze"}
        amplifiers = [(key, info) for key, info in keyed.items() if key not in gazes and not info.is_text]
        amplifiers.sort(key=lambda each: each[1].type.lower() != "eeg")
        self._streams = {f"lsl:{key}": info for key, info in amplifiers}
        self.found.setText(
            f"Found: {', '.join(names)}."[:300]
            if amplifiers
            else "No amplifier was found. Start its LSL app and link it, then search again."
        )
        self._offer_sources()
        tracker, kept = self._base.tracker, self.tracker.currentData()
        self.tracker.clear()
        self.tracker.addItem("None", NO_TRACKER)
        self.tracker.addItem("Any that is streaming", ANY_TRACKER)
        for key, info in gazes.items():
            self.tracker.addItem(str(info), f"{ANY_TRACKER}{key}")
        wanted = kept or (f"{ANY_TRACKER}{tracker.stream or ''}" if tracker.use else NO_TRACKER)
        choose(self.tracker, wanted, f"{wanted.removeprefix(ANY_TRACKER)} (not seen now)")

    def _offer_screens(self, wanted: Screen) -> None:
        screens = qt_screens()
        self.monitor.addItem("The one without the console", AUTOMATIC)
        for at, screen in enumerate(screens):
            self.monitor.addItem(f"Screen {at + 1}: {screen}", lasting_name(screen, screens))
        try:
            self.monitor.setCurrentIndex(0 if wanted.is_automatic else 1 + choose_screen(wanted, screens))
        except MissingScreenError:
            choose(self.monitor, "", "As before (not connected)")

    def _screen_choice(self) -> dict[str, Any]:
        if which := self.monitor.currentData():
            return {"which": which, "index": 0}
        return {"which": self._base.screen.which, "index": self._base.screen.index}

    def _offer_sources(self) -> None:
        before = self.source.currentData()
        self.source.clear()
        self.source.setPlaceholderText("Choose one")
        for source, info in self._streams.items():
            self.source.addItem(str(info), source)
        self.source.addItem("A board through BrainFlow, such as OpenBCI", "brainflow")
        for name in SOURCES.plugins():
            self.source.addItem(f"{name} (plug-in)", name)
        self.source.addItem("The virtual participant, for practice (simulated)", "virtual")
        if wanted := before or self._base_source() or next(iter(self._streams), None):
            choose(self.source, wanted, f"{wanted.removeprefix('lsl:') or 'The only EEG stream'} (as before)")
        self._adjust_to_source(keeps_labels=bool(before and self.labels.text()))

    def _base_source(self) -> str | None:
        amplifier = self._base.amplifier
        if not self._base_name:
            return None
        return f"lsl:{amplifier.stream or ''}" if amplifier.source.lower() == "lsl" else amplifier.source

    def _adjust_to_source(self, _index: int = 0, keeps_labels: bool = False) -> None:
        source = self.source.currentData()
        info = self._streams.get(source)
        for field in (self.board, self.port):
            self._signals.setRowVisible(field, source == "brainflow")
        for each in (self.labels, self.photodiode):
            self._signals.setRowVisible(each, source != "virtual")
        if not keeps_labels:
            own = self._base.amplifier.channels if source == self._base_source() else None
            self.labels.setText(", ".join(own or (info.labels if info and all(info.labels) else ())))
            self.labels.setCursorPosition(0)
        # The rig called default serves whoever names none, so it must not be the virtual participant.
        self.name.setPlaceholderText("practice" if source == "virtual" else "default")
        self._offer_photodiodes()

    def _typed_labels(self) -> tuple[str, ...]:
        text = self.labels.text()
        return tuple(each.strip() or "-" for each in text.strip(", ").split(",")) if "," in text else (*text.split(),)

    def _offer_photodiodes(self) -> None:
        kept = self.photodiode.currentData() if self.photodiode.count() else self._base.photodiode.channel
        self.photodiode.clear()
        self.photodiode.addItem("None, or the channel that is named Photodiode", "")
        for name in dict.fromkeys(self._typed_labels()):
            self.photodiode.addItem(f"On channel {name}", name)
        choose(self.photodiode, kept or "", f"On channel {kept}")

    def _rig(self) -> Rig:
        if (source := self.source.currentData()) is None:
            raise SettingsError("Choose an amplifier.")
        info, labels, tracker = self._streams.get(source), self._typed_labels(), self.tracker.currentData()
        is_lsl = source.startswith("lsl:")
        amplifier: dict[str, Any] = {
            "source": "lsl" if is_lsl else source,
            "stream": (source.removeprefix("lsl:") or None) if is_lsl else None,
            "channels": None if not labels or (info and labels == info.labels) else labels,
            "mains_hz": self.mains.currentData(),
        }
        if source == "brainflow":
            amplifier |= {"board": self.board.text(), "serial_port": self.port.text()}
        stream = None if tracker == NO_TRACKER else tracker.removeprefix(ANY_TRACKER) or None
        changes = {
            "description": self._base.description if source == self._base_source() else "",
            "amplifier": amplifier,
            "photodiode": {"channel": self.photodiode.currentData() or None},
            "tracker": {"use": tracker != NO_TRACKER, "stream": stream},
            "screen": {
                **self._screen_choice(),
                "width_cm": self.width_cm.value(),
                "distance_cm": self.distance_cm.value(),
            },
            "network": {"lab": self.lab.isChecked()},
        }
        rig = Rig.model_validate(merged(self._base.model_dump(), changes))
        if info:
            Montage.of(info, rig)  # refuses names that do not fit the stream
        return rig.with_source("virtual") if rig.is_virtual else rig

    def _save(self) -> None:
        name = (self.name.text().strip() or self.name.placeholderText()).lower()
        try:
            save_rig(name, self._rig(), may_replace=name == self._base_name)
        except (BciError, OSError) as error:
            self.problem.setText(f"✕ {error}")
            return
        self.saved.emit(name)

    def hideEvent(self, _event: object) -> None:
        self._search.cancel()


def _centimetres(least_cm: float) -> QDoubleSpinBox:
    made = QDoubleSpinBox()
    made.setRange(least_cm, 500)
    made.setDecimals(1)
    made.setSuffix(" cm")
    return made


def _form(*rows: tuple[str, QWidget]) -> QFormLayout:
    made = QFormLayout()
    made.setVerticalSpacing(12)
    made.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
    for caption, field in rows:
        made.addRow(caption, field)
    return made
