"""The real window, and a typical trial of each paradigm to show in it."""

import os
import sys
from typing import TYPE_CHECKING

from bci_online.conversation.alphabet import group_choices, one_level_choices, one_level_symbols
from bci_online.messages.display import Choice, Plan, View
from bci_online.paradigms.base import Trial
from bci_online.paradigms.geometry import Display
from bci_online.protocol.loading import load_protocol
from bci_online.protocol.rig import Rig
from bci_online.system.desktop import has_screen
from stimulus.playback import Frame, Playback
from stimulus.virtual_screen import start_xvfb

if TYPE_CHECKING:
    from stimulus.window import PsychopyCanvas

PROTOCOLS = (
    "hex-o-spell",
    "cake",
    "center",
    "rsvp",
    "motion-cake-overt",
    "motion-cake-covert",
    "motion-center",
    "patient-hex",
    "yes-no",
    "cvep-ring",
    "oddball",
)


def open_window() -> "PsychopyCanvas":
    rig = Rig()
    if not has_screen():
        server = start_xvfb(*rig.screen.size_px) or sys.exit("This needs a screen, or Xvfb.")
        os.environ["DISPLAY"] = server[1]
    from stimulus.window import PsychopyCanvas

    return PsychopyCanvas(rig, fullscreen=False, where="in a window")


def typical_trial(protocol: str, display: Display) -> Plan:
    paradigm, _ = load_protocol(protocol).paradigm.fitted(display)
    if symbols := one_level_symbols(load_protocol(protocol)):
        words = (Choice(label=word, action="word") for word in ("WINDOW", "WORLD", "WAY"))
        view = View(choices=(*one_level_choices(symbols), *words), text="OPEN THE W")
    elif paradigm.spells:
        view = View(choices=(*group_choices(), Choice(label="WINDOW", action="word")), text="OPEN THE W")
    else:
        choices = tuple(Choice(label=label) for label in paradigm.option_labels())
        asks = paradigm.kind == "n2pc"
        view = View(choices=choices, cue=None if asks else 0, question="Are you in pain?" if asks else None)
    return paradigm.plan(Trial(0, view), display)


def frames_of(plan: Plan) -> list[Frame]:
    playback = Playback(plan)
    return [playback.next_frame() for _ in range(plan.frames)]
