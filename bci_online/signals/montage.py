"""Which of a stream's channels are EEG, what they are called, and in what unit they come."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bci_online.errors import EquipmentError, ModelError
from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Channels
from bci_online.signals.labels import are_numbered, canonical, electrode_names, is_called_eeg
from bci_online.signals.units import microvolts_per

_SITE = re.compile(r"(Fp|AF|F|FT|FC|T|C|TP|CP|P|PO|O|I)(z|\d\d?)", re.IGNORECASE)  # of the 10-10 system


@dataclass(frozen=True)
class Montage:
    """A stream's channels by role and name, each with its column in the stream.

    Channels without a usable label are called #1, #2 and so on. `triggers` carry marker codes. `as_labelled` has every
    labelled channel under its whole label, by which a stored model may know it.
    """

    eeg: dict[str, int]
    eog: dict[str, int]
    photodiode: int | None
    to_microvolts: NDArray[np.float64]
    triggers: tuple[int, ...] = ()
    as_labelled: dict[str, int] = field(default_factory=dict)

    @classmethod
    def of(cls, info: StreamInfo, rig: Rig) -> Self:
        """From the stream's labels and types, as the rig amends them. The samples play no part."""
        if info.is_text:
            raise EquipmentError(f"Stream {info} carries text, not EEG. Name the EEG stream in amplifier.stream.")
        channels = _relabelled(info, rig.amplifier.channels)
        labels = [channel.label for channel in channels]
        photodiode = _photodiode_column(labels, info, rig)
        setting = "markers.channel" if rig.markers.channel else "markers.lines"
        triggers = tuple(named_column(name, info.labels, setting) for name in rig.markers.trigger_channels)
        columns = [at for at, each in enumerate(channels) if is_called_eeg(each) and at not in (photodiode, *triggers)]
        if not columns:
            raise EquipmentError(f"Stream {info} has no EEG channel. Label them in the rig's amplifier.channels.")
        eog = {
            label.upper() or f"EOG{at}": at
            for at, label in enumerate(labels)
            if "EOG" in (label + channels[at].type).upper()
        }
        eeg = dict(zip(electrode_names([labels[at] for at in columns]), columns, strict=True))
        whole = {label.strip().upper(): at for at, label in enumerate(labels) if label not in ("", "-")}
        return cls(eeg, eog, photodiode, _scales(channels, rig.amplifier.unit), triggers, whole)

    def name_of(self, label: str) -> str:
        """The name that a user's label has here: `Pz` for `EEG Pz-CPz`, unless the montage is bipolar."""
        name = canonical(label)
        column = None if name in self.eeg else self.as_labelled.get(name)
        return next((own for own, at in self.eeg.items() if at == column), name)

    def choose(
        self, wanted: Channels, left_out: Mapping[str, str] | None = None
    ) -> tuple[tuple[str, ...], tuple[str, ...], list[str]]:
        """The channels to decode and to refer to, with a notice of whatever the cap lacks.

        `left_out` gives the channels that hold no EEG, each with the reason.
        """
        excluded = {self.name_of(label) for label in wanted.exclude}
        at_hand = [name for name in (self.eeg | self.eog if wanted.use else self.eeg) if name not in excluded]
        use, reference = list(map(self.name_of, wanted.use or at_hand)), list(map(self.name_of, wanted.reference))
        empty = {name: why for name, why in (left_out or {}).items() if name in use and name in at_hand}
        found = tuple(name for name in use if name in at_hand and name not in empty)
        notices = left_out_notices(empty)
        if len(found) < wanted.at_least:
            raise EquipmentError(
                f"The protocol needs at least {wanted.at_least} of the channels {' '.join(use)}, and the cap has "
                f"{' '.join(at_hand)}. Label the channels in the rig's amplifier.channels, or change channels.use."
                + "".join(f" {notice}" for notice in notices)
            )
        if missing := [name for name in use if name not in at_hand and name not in excluded]:
            notices.append(
                f"Decoding {len(found)} of the protocol's {len(use)} channels. Missing: {' '.join(missing)}."
            )
        if missing := [name for name in reference if name not in at_hand]:
            notices.append(f"The reference {' '.join(missing)} is missing, so the amplifier's own reference is kept.")
            reference = []
        return tuple(name for name in found if [name] != reference), tuple(reference), notices

    def columns(self, names: Sequence[str], fitted_on: Sequence[str]) -> list[int]:
        """The columns of a model's channels: by label, or by position where either side has no labels."""
        known = self.as_labelled | self.eeg | self.eog
        spare = {name for name, at in self.as_labelled.items() if at not in self.eeg.values()}
        fitted_on = [name for name in fitted_on if name not in spare]
        if all(name.startswith("#") for name in fitted_on) and len(names) == len(self.eeg) < len(fitted_on):
            fitted_on = [name for name in fitted_on if name in names]  # what training left out is absent here
        unlabelled = are_numbered(self.eeg) or are_numbered(fitted_on)
        by_position = any(name not in known or name.startswith("#") for name in names)
        if unlabelled and len(fitted_on) == len(self.eeg) and by_position:
            known |= dict(zip(fitted_on, self.eeg.values(), strict=True))
        if len(fitted_on) not in (0, len(self.eeg)) and any(name.startswith("#") for name in names):
            raise ModelError(
                f"The model knows its {len(fitted_on)} channels only by position, and this EEG has {len(self.eeg)}. "
                "Ignore the others in the rig's amplifier.channels, or calibrate again on this cap."
            )
        if missing := [name for name in names if name not in known]:
            raise ModelError(
                f"The model needs the channels {' '.join(missing)}, and this EEG has {' '.join(self.eeg)}. "
                "Label the channels in the rig's amplifier.channels, or calibrate again on this cap."
            )
        return [known[name] for name in names]


def left_out_notices(reasons: Mapping[str, str]) -> list[str]:
    """One sentence for each reason, with the channels that it applies to."""
    groups = {why: [name for name, own in reasons.items() if own == why] for why in reasons.values()}
    return [f"Left out of the model: {', '.join(names)} ({why})." for why, names in groups.items()]


def relabelled_notices(info: StreamInfo, rig: Rig) -> list[str]:
    """A notice if the rig gives other electrodes' names to channels that the stream names as electrodes itself."""
    pairs = [(own, new) for own, new in zip(info.labels, rig.amplifier.channels or (), strict=False) if new != "-"]
    changed = [
        f"{own} as {new}" for own, new in pairs if _SITE.fullmatch(canonical(own)) and canonical(own) != canonical(new)
    ]
    if not changed:
        return []
    return [
        f"The stream names other electrodes than the rig, whose names are used: {', '.join(changed[:16])}. "
        "If the stream is right, eye movements could pass for answers. Check how the cap is plugged in, and mend "
        "amplifier.channels or the app's labels."
    ]


def _relabelled(info: StreamInfo, labels: Sequence[str] | None) -> list[Channel]:
    if labels is None:
        return list(info.channels)
    if len(labels) > len(info.channels):
        raise EquipmentError(f"The rig labels {len(labels)} channels, more than {info} has. Mend amplifier.channels.")
    padded = [*labels, *["-"] * (len(info.channels) - len(labels))]
    return [Channel(label, channel.unit) for label, channel in zip(padded, info.channels, strict=True)]


def column_of(name: str, labels: Sequence[str]) -> int | None:
    """The channel with this label in any case, or else with this number, counted from 1."""
    lowered = [label.lower() for label in labels]
    if name.lower() in lowered:
        return lowered.index(name.lower())
    return int(name) - 1 if name.isdecimal() and len(name) < 9 and 0 < int(name) <= len(labels) else None


def named_column(name: str, labels: Sequence[str], setting: str) -> int:
    """The channel that this setting names. Refuses one that is not there."""
    if (column := column_of(name, labels)) is None:
        raise EquipmentError(f"There is no channel '{name}' among {' '.join(labels)}. Mend {setting}.")
    return column


def _photodiode_column(labels: list[str], info: StreamInfo, rig: Rig) -> int | None:
    """The other labels are the stream's own, which `amplifier.channels` may have replaced."""
    wanted, others = rig.photodiode.channel, [label.lower() for label in rig.photodiode.other_labels]
    obvious = [at for at, label in enumerate(labels) if "photo" in label.lower() or "diode" in label.lower()]
    fallbacks = [at for other in others for at, label in enumerate(info.labels) if label.lower() == other]
    if wanted is None:
        return next(iter(obvious + fallbacks), None)
    if fallbacks and column_of(wanted, labels) is None:
        return fallbacks[0]
    return named_column(wanted, labels, "photodiode.channel")


def _scales(channels: list[Channel], unit: str | None) -> NDArray[np.float64]:
    if unit and microvolts_per(unit) is None:
        raise EquipmentError(f"The rig's amplifier.unit is '{unit}'. Use uV, mV, V, nV or a size like 0.1 uV.")
    return np.array([microvolts_per(unit or channel.unit) or 1.0 for channel in channels])
