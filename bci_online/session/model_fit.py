"""Whether a model from an earlier visit still describes what is shown and recorded today."""

from collections.abc import Iterator
from pathlib import Path
from typing import Any

from bci_online.paradigms.geometry import Display
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Protocol
from bci_online.recording.recording import Recording
from bci_online.session.history import History

SAME_REFRESH_HZ = 0.5
# These set how long a trial lasts and how its options are named. Any other setting may change the response.
PACING = (
    *("repetitions", "extra_repetitions", "cycles", "stimuli", "labels", "one_target", "show_countdown"),
    *("countdown_s", "level_pause_s", "settle_s", "feedback_s", "cue_s", "lead_in_s", "reading_s"),
    *("word_countdown_s", "short_word_letters", "repeat_s", "longest_s", "legible", "adaptive"),
)


def changes_since(folder: Path, protocol: Protocol, rig: Rig, display: Display) -> list[str]:
    """What a model depends on and has changed since the session in this folder, in words."""
    earlier = History.of(folder)
    then, today = _dependencies(earlier.protocol, earlier.opened.rig), _dependencies(protocol, rig)
    changes = [
        f"{name} was {then.get(name)} and is {value}" for name, value in today.items() if then.get(name) != value
    ]
    return [*changes, *refresh_change(folder, display)]


def refresh_change(folder: Path, display: Display) -> Iterator[str]:
    """The change of the screen's refresh rate since the folder's last recording that states one, if there is any."""
    for path in sorted(folder.glob("recording-*.xdf"), reverse=True):
        if path.stat().st_size and (provenance := Recording(path).provenance):
            if abs((then_hz := provenance.display.refresh_hz) - display.refresh_hz) > SAME_REFRESH_HZ:
                yield f"the screen's refresh rate was {then_hz:.0f} Hz and is {display.refresh_hz:.0f} Hz"
            return


def _dependencies(protocol: Protocol, rig: Rig) -> dict[str, Any]:
    sections = {
        "paradigm": protocol.paradigm_in().model_dump(exclude=set(PACING)),
        "presentation": protocol.presentation.model_dump(include={"contrast"}),
        "decoder": protocol.decoder.model_dump(include={"name", "intervals_s", "search_s"}),
        "channels": protocol.channels.model_dump(include={"use", "reference"}),
        "amplifier": rig.amplifier.model_dump(include={"source", "board", "channels", "unit"}),
        "photodiode": rig.photodiode.model_dump(include={"channel", "stream", "lag_s"}),
    }
    found = {f"{section}.{name}": value for section, values in sections.items() for name, value in values.items()}
    if protocol.paradigm.kind == "cvep":  # a code is lengthened where it would lock to the mains
        found["amplifier.mains_hz"] = rig.amplifier.mains_hz
    return found | {"the photodiode's patch": "on" if rig.photodiode.size_px else "off"}
