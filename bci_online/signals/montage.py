"""Which of a stream's channels are EEG, what they are called, and in what unit they come."""

import math
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bci_online.errors import EquipmentError, ModelError
from bci_online.messages.streams import Channel, StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.protocol.schema import Channels

_OLD_NAMES = {"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8", "M1": "TP9", "M2": "TP10", "A1": "TP9", "A2": "TP10"}
_SITE = re.compile(r"(FP|AF|FC|FT|CP|TP|PO|[FCTPOI])(Z|\d{1,2})")
_NOT_EEG = re.compile(
    r"trig|^trg|status|^sti|marker|event|count|sample|index|packa?g?e|time|^aux|^acc|gyro|batt|valid|photo|diode"
    r"|eog|ecg|ekg|emg|^-$|^exg?\d|^misc|^erg",
    re.IGNORECASE,
)
_PLACEHOLDER = re.compile(r"(unknown|ch(an(nel)?)?|#)?[ _:-]?\d*", re.IGNORECASE)
_NUMBERED = re.compile(r"(#|EEG|EXG)[ _-]?(CH(ANNEL)?)?[ _-]?\d+")
_MICROVOLTS = {"uv": 1.0, "microv": 1.0, "mv": 1e3, "milliv": 1e3, "v": 1e6, "nv": 1e-3, "nanov": 1e-3}
PLAUSIBLE_STEP_UV = (0.03, 600.0)  # the typical change from one sample to the next


def canonical(label: str) -> str:
    """`EEG t5-Ref` and `P7` name one electrode."""
    bare = re.sub(r"^EEG[ _-]+|[ _-]+(REF|LE|AVG)$|\.+$", "", label.strip().upper())
    site = _SITE.fullmatch(_OLD_NAMES.get(bare, bare))
    return site[1].replace("FP", "Fp") + site[2].lower() if site else label.strip().upper()


def microvolts_per(unit: str) -> float | None:
    spelling = unicodedata.normalize("NFKC", unit).strip().lower().replace("μ", "u").replace(" ", "").replace("-", "")
    return _MICROVOLTS.get(re.sub("volts?$", "v", spelling))


@dataclass(frozen=True)
class Montage:
    """Columns count in the stream. Channels without a usable label are called #1, #2 and so on."""

    eeg: dict[str, int]
    eog: dict[str, int]
    photodiode: int | None
    to_microvolts: NDArray[np.float64]

    @classmethod
    def of(cls, info: StreamInfo, rig: Rig) -> Self:
        if info.is_text:
            raise EquipmentError(f"Stream {info} carries text, not EEG. Name the EEG stream in amplifier.stream.")
        channels = _relabelled(info, rig.amplifier.channels)
        labels = [channel.label for channel in channels]
        photodiode = _photodiode_column(labels, rig)
        columns = [at for at, channel in enumerate(channels) if _is_eeg(channel) and at != photodiode]
        if not columns:
            raise EquipmentError(f"Stream {info} has no EEG channel. Label them in the rig's amplifier.channels.")
        eog = {
            label.upper() or f"EOG{at}": at
            for at, label in enumerate(labels)
            if "EOG" in (label + channels[at].type).upper()
        }
        names = _names([labels[at] for at in columns])
        return cls(dict(zip(names, columns, strict=True)), eog, photodiode, _scales(channels, rig.amplifier.unit))

    def choose(self, wanted: Channels) -> tuple[tuple[str, ...], tuple[str, ...], list[str]]:
        """The channels to decode and to refer to, with a notice of whatever the cap lacks."""
        excluded = {canonical(label) for label in wanted.exclude}
        at_hand = [name for name in (self.eeg | self.eog if wanted.use else self.eeg) if name not in excluded]
        use, reference = [canonical(each) for each in wanted.use or at_hand], [canonical(e) for e in wanted.reference]
        found = tuple(name for name in use if name in at_hand)
        if len(found) < wanted.at_least:
            raise EquipmentError(
                f"The protocol needs at least {wanted.at_least} of the channels {' '.join(use)}, and the cap has "
                f"{' '.join(at_hand)}. Label the channels in the rig's amplifier.channels, or change channels.use."
            )
        notices = []
        if missing := [name for name in use if name not in at_hand and name not in excluded]:
            notices.append(
                f"Decoding {len(found)} of the protocol's {len(use)} channels. Missing: {' '.join(missing)}."
            )
        if missing := [name for name in reference if name not in at_hand]:
            notices.append(f"The reference {' '.join(missing)} is missing, so the amplifier's own reference is kept.")
            reference = []
        return tuple(name for name in found if [name] != reference), tuple(reference), notices

    def columns(self, names: Sequence[str], fitted_on: Sequence[str]) -> list[int]:
        """By label. Where either side has no labels, by position among equally many channels."""
        known = self.eeg | self.eog
        unlabelled = any(all(map(_NUMBERED.fullmatch, side)) for side in (self.eeg, fitted_on))
        if unlabelled and len(fitted_on) == len(self.eeg) and any(name not in known for name in names):
            known = self.eog | dict(zip(fitted_on, self.eeg.values(), strict=True))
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


def unit_correction(microvolts: NDArray[np.float64], rate_hz: float | None = None) -> float:
    """The power of 1000 that makes (samples, channels) the size of EEG; 1 if the declared unit is believable.

    Given the rate, mains hum is left out: a few millivolts of it are a bad contact and not a wrong unit.
    """
    steps = np.nan_to_num(np.diff(np.where(np.isfinite(microvolts), microvolts, np.nan), axis=0))
    moving = steps[:, np.median(np.abs(steps), axis=0) > 0] if len(steps) else steps
    if not moving.size:
        return 1.0
    if rate_hz and len(moving) > 32:
        phases = np.outer(np.arange(len(moving)), [50, 60]) * 2 * np.pi / rate_hz
        hum = np.column_stack([np.sin(phases), np.cos(phases)])
        moving = moving - hum @ np.linalg.lstsq(hum, moving)[0]
    typical = float(np.median(np.median(np.abs(moving), axis=0)))
    least = PLAUSIBLE_STEP_UV[0] * math.sqrt(max(2048 / (rate_hz or 2048), 1))  # slower sampling takes larger steps
    if least <= typical <= PLAUSIBLE_STEP_UV[1] or not 1e-11 < typical < 1e12:
        return 1.0
    return 1000.0 ** round(math.log(math.sqrt(math.prod(PLAUSIBLE_STEP_UV)) / typical, 1000))


def _relabelled(info: StreamInfo, labels: Sequence[str] | None) -> list[Channel]:
    if labels is None:
        return list(info.channels)
    if len(labels) > len(info.channels):
        raise EquipmentError(f"The rig labels {len(labels)} channels, more than {info} has. Mend amplifier.channels.")
    padded = [*labels, *["-"] * (len(info.channels) - len(labels))]
    return [Channel(label, channel.unit) for label, channel in zip(padded, info.channels, strict=True)]


def _is_eeg(channel: Channel) -> bool:
    return channel.type.lower() in ("", "eeg", "data", "exg", "signal") and not _NOT_EEG.search(channel.label)


def _names(labels: list[str]) -> list[str]:
    # Where A3 follows A1 and A2, they are BioSemi's sockets and not ear lobes.
    names = [label.upper() if "A3" in labels else canonical(label) for label in labels]
    # M1 stands in for TP9 only on a cap that has no TP9.
    names = [
        label.upper() if label.upper() in _OLD_NAMES and names.count(name) > 1 else name
        for label, name in zip(labels, names, strict=True)
    ]
    unusable = [names.count(name) > 1 or bool(_PLACEHOLDER.fullmatch(name)) for name in names]
    return [f"#{at + 1}" if unusable[at] else name for at, name in enumerate(names)]


def _photodiode_column(labels: list[str], rig: Rig) -> int | None:
    lowered, wanted = [label.lower() for label in labels], rig.photodiode.channel
    if wanted is None:
        return next((at for at, label in enumerate(lowered) if "photo" in label or "diode" in label), None)
    if wanted.lower() not in lowered:
        raise EquipmentError(f"There is no channel '{wanted}' among {' '.join(labels)}. Mend photodiode.channel.")
    return lowered.index(wanted.lower())


def _scales(channels: list[Channel], unit: str | None) -> NDArray[np.float64]:
    if unit and microvolts_per(unit) is None:
        raise EquipmentError(f"The rig's amplifier.unit is '{unit}'. Use uV, mV, V or nV.")
    return np.array([microvolts_per(unit or channel.unit) or 1.0 for channel in channels])
