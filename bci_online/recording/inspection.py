"""Describes a recording for someone who meets it for the first time."""

import textwrap
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field

import numpy as np

from bci_online.decoders.contract import Preprocessing
from bci_online.errors import BciError, EquipmentError
from bci_online.health.monitor import HealthMonitor
from bci_online.messages.markers import Stimulus, TrialStart
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.recording.channel_choice import channels_not_called_eeg, channels_without_eeg
from bci_online.recording.marker_census import MarkerCounts, chunks_of, quoted, suggested_flags
from bci_online.recording.notes import Truth
from bci_online.recording.pyxdf_check import check_against_pyxdf
from bci_online.recording.recording import Recording
from bci_online.recording.xdf_reader import RecordedStream
from bci_online.signals.eeg_history import FrontEnd
from bci_online.signals.input_streams import ROLES
from bci_online.signals.montage import left_out_notices
from bci_online.signals.time_model import TimedChunk, TimeModel

WIDTH = 110
LISTED_GAPS = 5
WATCHED_S = 30.0
ANY_BAND = Preprocessing(low_hz=None, high_hz=10.0, rate_hz=40.0, order=2)


def describe(recording: Recording, rig_name: str | None = None) -> Iterator[str]:
    """The lines of `bci-online inspect`. `rig_name` is that of the rig which the recording was opened with."""
    roles, problems = dict[int, str](), list[str]()
    for role in ROLES:
        try:
            roles |= {id(stream): role for stream in recording.streams(role)}
        except EquipmentError as error:
            problems.append(str(error))
    yield f"{recording.path}{' (simulated EEG)' * recording.simulated}"
    yield from _section("Streams", _streams(recording, roles))
    has_eeg = "eeg" in roles.values()
    if has_eeg:
        yield from _section("Channels", _channels(recording))
    counts = recording.marker_counts()
    yield from _section("Markers", (f"In {each}" for each in counts))
    notices = [*problems, *(_signal_notices(recording) if has_eeg else ()), *recording.notices]
    yield from _section("Notices", iter(dict.fromkeys(notices)))
    if findings := check_against_pyxdf(recording.file):
        yield from _section("Check", iter(findings))
    yield ""
    yield from _how_to_train(recording, counts, f" --rig {quoted(rig_name)}" if rig_name else "")


def _section(title: str, entries: Iterator[str]) -> Iterator[str]:
    lines = []
    try:
        for entry in entries:
            indent = " " * (2 + len(entry) - len(entry.lstrip()))
            shown = "".join(each if each.isprintable() else " " for each in entry.lstrip())
            lines += textwrap.wrap(shown, WIDTH, initial_indent=indent, subsequent_indent=f"{indent}  ")
    except BciError as error:
        lines.append(f"  {error}")
    yield from ("", title, *(lines or ["  None."]))


@dataclass
class _Extent:
    """How many samples a stream has, over what time, and with which gaps (start and length in seconds)."""

    samples: int = 0
    first: float = 0.0
    last: float = 0.0
    gaps: list[tuple[float, float]] = field(default_factory=list)

    def add(self, runs: list[TimedChunk]) -> None:
        for run in runs:
            start = float(run.samples.stamps[0])
            if run.after_break and self.samples:
                self.gaps.append((self.last - self.first, start - self.last))
            self.first, self.last = self.first if self.samples else start, float(run.samples.stamps[-1])
            self.samples += len(run.samples)

    def __str__(self) -> str:
        return f"{self.samples:,} samples over {self.last - self.first:.1f} s" if self.samples else "no samples"

    def timing(self) -> str:
        sampled_s = self.last - self.first - sum(length_s for _, length_s in self.gaps)
        rate = f"Measured rate {(self.samples - 1 - len(self.gaps)) / sampled_s:.2f} Hz. " if sampled_s > 0 else ""
        listed = [
            f"{length_s:.3f} s at {at_s:.1f} s" if length_s > 0 else f"a step back by {-length_s:.3f} s at {at_s:.1f} s"
            for at_s, length_s in self.gaps[:LISTED_GAPS]
        ]
        more = ", …" * (len(self.gaps) > LISTED_GAPS)
        return rate + (f"Gaps ({len(self.gaps)}): {', '.join(listed)}{more}." if self.gaps else "No gaps.")


def _streams(recording: Recording, roles: dict[int, str]) -> Iterator[str]:
    for stream in recording.file.streams:
        info, role = stream.info, roles.get(id(stream))
        extent, timing = _measure(recording, stream, role == "eeg")
        yield f"{info}, {info.format}: {extent}. " + (f"Used as the {role.replace('eeg', 'EEG')}." if role else "")
        if timing:
            yield f"  {timing}"
        if role != "eeg" and not info.is_text and any(info.labels):
            yield f"  {' '.join(info.labels)}{_units(info, range(len(info.channels)))}"


def _measure(recording: Recording, stream: RecordedStream, is_eeg: bool) -> tuple[_Extent, str]:
    extent, model, timing = _Extent(), TimeModel(stream.info.rate_hz), ""
    if is_eeg:
        try:
            for chunk in chunks_of(recording.file, [stream]):
                extent.add(model.feed(chunk))
            extent.add(model.flush())
            return extent, extent.timing()
        except EquipmentError as error:
            extent, timing = _Extent(), str(error)
    for chunk in chunks_of(recording.file, [stream]):
        extent.add([TimedChunk(chunk)])
    return extent, timing


def _units(info: StreamInfo, columns: range | list[int]) -> str:
    return f" (unit: {', '.join(dict.fromkeys(info.channels[at].unit or 'none given' for at in columns))})"


def _channels(recording: Recording) -> Iterator[str]:
    montage, empty = recording.montage(), channels_without_eeg(recording)
    used = {name: at for name, at in montage.eeg.items() if name not in empty}
    yield f"EEG ({len(used)}): {' '.join(used)}{_units(recording.streams('eeg')[0].info, list(used.values()))}"
    if montage.eog:
        yield f"EOG: {' '.join(montage.eog)}"
    if montage.photodiode is not None:
        yield f"Photodiode: column {montage.photodiode + 1}"
    yield from left_out_notices(channels_not_called_eeg(recording) | empty)


def _signal_notices(recording: Recording) -> list[str]:
    """What decoding would say about units, reference and gaze in the first half minute."""
    notices: list[str] = []
    health = HealthMonitor()
    with suppress(BciError), np.errstate(all="ignore"):
        inputs, montage, empty = recording.inputs(), recording.montage(), channels_without_eeg(recording)
        inputs.cut_for(
            FrontEnd(ANY_BAND, tuple(name for name in montage.eeg if name not in empty), (), tuple(montage.eeg))
        )
        first: Chunk | None = None
        for role, chunk in recording.play():
            if role in ("eeg", "gaze"):
                inputs.feed(role, chunk)
                notices += health.follow(inputs)
            if role == "eeg" and abs(chunk.stamps[-1] - (first := first or chunk).stamps[0]) > WATCHED_S:
                break
    return notices


def _how_to_train(recording: Recording, counts: list[MarkerCounts], flags: str) -> Iterator[str]:
    command = f"bci-online train {quoted(str(recording.path))} --out {quoted(recording.path.stem + '.model')}{flags}"
    try:
        recording.inputs()
        markers = [marker for _, marker in recording.markers()]
        if markers:
            recording.kinds()
    except BciError as error:
        yield f"It cannot be trained on as it is. {error}"
        return
    is_cued = any(isinstance(each, TrialStart) and each.target is not None for each in markers)
    classes = {each.attended for each in markers if isinstance(each, Stimulus)}
    if is_cued or {True, False} <= classes or any(isinstance(note, Truth) for note in recording.notes()):
        yield from ("To train on it:", f"  {command}")
    elif guess := suggested_flags(counts):
        yield from ("To train on it, if the first marker is the attended flash:", f"  {command} {guess}")
    elif markers:
        yield "Its markers do not say what was attended, so it can be decoded but not trained on."
    else:
        yield "No markers look like an oddball's flashes. If some are, name them with --attended and --ignored."
