"""Choosing the rig and the protocol, with what the protocol exposes the eyes to."""

from pathlib import Path

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QWidget

from bci_online.app.console.setup.screen_signs import ScreenSignsButton
from bci_online.app.console.widgets.basic import (
    STRETCH,
    Signal,
    button,
    choose,
    column,
    drop_down,
    group,
    paragraph,
    row,
)
from bci_online.app.console.widgets.theme import set_role
from bci_online.app.runtime.launcher import DEFAULT_PROTOCOL
from bci_online.errors import BciError
from bci_online.protocol.documents import shipped_names
from bci_online.protocol.loading import load_protocol, protocol_names
from bci_online.protocol.rig import SHIPPED, Rig, load_rig, own_rigs
from bci_online.protocol.schema import Protocol
from bci_online.session.opening import check_protocol
from bci_online.session.participants import Profile
from bci_online.session.personal import personalized
from bci_online.session.safety import exposure_in_words

VIRTUAL_RIG = "virtual"
RING, GENTLE_RING = "cvep-ring", "cvep-ring-low-contrast"


class ProtocolBox(QWidget):
    """The choice of rig and protocol. `rig` and `protocol` are None while nothing is chosen that loads."""

    changed = Signal()
    rig_form_asked = Signal(str)  # the rig to start from; empty for a new one

    def __init__(self) -> None:
        super().__init__()
        self.rig: Rig | None = None
        self.protocol: Protocol | None = None
        self._profile = Profile()
        self.rigs, self.protocols = drop_down("Rig"), drop_down("Protocol")
        self.rigs.setPlaceholderText("None is chosen")
        for name in protocol_names():
            self.protocols.addItem(name, name)
        self.about_rig, self.about_protocol, self.exposure = paragraph(), paragraph(), paragraph(role="lead")
        self.rehearsal = QCheckBox("Rehearsal: nobody is in front of the screen")
        self.rehearsal.toggled.connect(self.changed)
        self._gentler = button("Use the ring at low contrast", lambda: self.choose_protocol(GENTLE_RING))
        self._edit = button("Change…", lambda: self.rig_form_asked.emit(self.rigs.currentData()))
        rig_row = row((self.rigs, 1), self._edit, button("New rig…", lambda: self.rig_form_asked.emit("")))
        self.signs = ScreenSignsButton(lambda: self.rig.screen if self.rig else None)
        signs_row = row(self.signs, STRETCH)
        protocol_row = row((self.protocols, 1), button("From a file…", self._browse))
        self.setLayout(
            column(
                group(
                    "Rig: amplifier, eye tracker and screen", column(rig_row, self.about_rig, signs_row, self.rehearsal)
                ),
                group(
                    "Protocol", column(protocol_row, self.about_protocol, self.exposure, row(self._gentler, STRETCH))
                ),
                STRETCH,
            )
        )
        self.rigs.activated.connect(self._load_rig)
        self.protocols.activated.connect(self._load_protocol)
        self.adjust_to(Profile())

    def adjust_to(self, profile: Profile, recommended: str | None = None) -> None:
        """Chooses the rig and protocol of this participant's last visit, or the protocol which that recommended."""
        self.rehearsal.setChecked(False)
        self.take_profile(profile, recommended or profile.protocol or DEFAULT_PROTOCOL)
        # A person must not inherit the virtual participant from whoever was chosen before.
        self.choose_rig(profile.rig or (self.rigs.currentData() if self.rig and self.rig.has_person else None))

    def take_profile(self, profile: Profile, protocol: str | None = None) -> None:
        """Describes a protocol, by default the chosen one, at this participant's size and pace."""
        self._profile = profile
        self.choose_protocol(protocol or self.protocols.currentData())

    def choose_rig(self, name: str | None) -> None:
        """Lists the rigs afresh and chooses this one, or without a name the obvious one."""
        own = shipped_names(own_rigs())
        self.rigs.clear()
        for each in (*own, *(each for each in shipped_names(SHIPPED) if each not in own)):
            self.rigs.addItem(each if each in (*own, VIRTUAL_RIG) else f"{each} (example)", each)
        if name := name or ("default" if "default" in own else own[0] if len(own) == 1 else None):
            choose(self.rigs, name, Path(name).name)
        self._load_rig()

    def choose_protocol(self, name: str) -> None:
        """Chooses a protocol by its name or path."""
        choose(self.protocols, name, Path(name).name)
        self._load_protocol()

    def _browse(self) -> None:
        if path := QFileDialog.getOpenFileName(self, "Choose a protocol", "", "Protocols (*.yaml *.yml)")[0]:
            self.choose_protocol(path)

    def _load_rig(self) -> None:
        self.rig, about, role = None, "Press New rig to describe the equipment. That is needed only once.", ""
        if name := self.rigs.currentData():
            try:
                self.rig = load_rig(name)
                about = self.rig.description or f"EEG from {self.rig.amplifier.stream or self.rig.amplifier.source}."
                about += "" if self.rig.has_person else "\nVisits on this rig are marked as simulated."
            except BciError as error:
                about, role = f"✕ {error}", "problem"
        self.about_rig.setText(about)
        set_role(self.about_rig, role)
        self._edit.setEnabled(self.rig is not None)
        self.changed.emit()

    def _load_protocol(self) -> None:
        try:
            self.protocol = load_protocol(self.protocols.currentData())
            check_protocol(self.protocol)
            about = self.protocol.description
            exposure = f"It shows {exposure_in_words(personalized(self.protocol, self._profile))}."
        except BciError as error:
            self.protocol, about, exposure = None, f"✕ {error}", ""
        self.about_protocol.setText(about)
        set_role(self.about_protocol, "" if self.protocol else "problem")
        self.exposure.setText(exposure)
        is_ring = self.protocol is not None and self.protocol.paradigm.name == RING
        self._gentler.setVisible(is_ring and self.protocols.currentData() != GENTLE_RING)
        self.changed.emit()
