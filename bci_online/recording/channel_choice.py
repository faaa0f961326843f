"""Decides which channels of a recording a model gets, by what they hold as well as by what they are called."""

from collections.abc import Collection

from bci_online.errors import ModelError
from bci_online.protocol.rig import Rig
from bci_online.recording.channel_survey import survey_channels
from bci_online.recording.recording import Recording
from bci_online.signals.channel_content import DESCRIPTIONS
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.montage import Montage


def channels_without_eeg(recording: Recording) -> dict[str, str]:
    """The channels that are called EEG and hold none, each with the reason. Never all of them."""
    montage = recording.montage()
    contents = survey_channels(recording.file, recording.streams("eeg")[0], montage)
    found = {name: DESCRIPTIONS[content] for name, content in contents.items() if content != "eeg"}
    return found if len(found) < len(contents) else {}


def channels_not_called_eeg(recording: Recording) -> dict[str, str]:
    """The channels that have no use because of their label or type, each with the reason."""
    montage, labels = recording.montage(), _labels(recording)
    used = {*montage.eeg.values(), *montage.eog.values(), montage.photodiode, *montage.triggers}
    unused = [label or f"column {at + 1}" for at, label in enumerate(labels) if at not in used and label != "-"]
    return dict.fromkeys(unused, "no EEG by its label or type")


def match_channels(recording: Recording, front_end: FrontEnd) -> None:
    """Checks that the recording has a model's channels, and notes those that hold no EEG here.

    Where channels match only by position, columns without EEG are passed over, by a change to the recording's rig.
    """
    montage, needed = recording.montage(), [*front_end.channels, *front_end.reference]
    empty = channels_without_eeg(recording)
    try:
        columns = montage.columns(needed, front_end.fitted_on)[: len(front_end.channels)]
    except ModelError as error:
        reasons = {montage.eeg[name]: why for name, why in empty.items()}
        notices = [f"Column {at + 1} is left out ({why})." for at, why in reasons.items()]
        rig = _ignoring(recording, reasons)
        try:
            Montage.of(recording.streams("eeg")[0].info, rig).columns(needed, front_end.fitted_on)
        except ModelError:
            raise ModelError(" ".join([str(error), *notices])) from None
        recording.rig = rig
    else:
        notices = [
            f"The model uses the channel {name}, which holds no EEG here ({why}). Check the cap and its order."
            for name, why in empty.items()
            if montage.eeg[name] in columns
        ]
    recording.findings += notices


def _labels(recording: Recording) -> tuple[str, ...]:
    return recording.rig.amplifier.channels or recording.streams("eeg")[0].info.labels


def _ignoring(recording: Recording, columns: Collection[int]) -> Rig:
    montage, rig = recording.montage(), recording.rig
    kept = {*montage.eeg.values(), *montage.eog.values(), montage.photodiode} - set(columns)
    labels = tuple(label if at in kept else "-" for at, label in enumerate(_labels(recording)))
    return rig.model_copy(update={"amplifier": rig.amplifier.model_copy(update={"channels": labels})})
