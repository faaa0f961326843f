"""BrainVision, EDF, BDF, FIF and EEGLAB files, read through MNE and rewritten as XDF."""

import re
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import IO

import mne
import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.errors import RecordingError
from bci_online.messages.streams import Channel, Chunk, StreamInfo
from bci_online.recording import bids_sidecars
from bci_online.recording.header_checks import check_header
from bci_online.recording.xdf_format import MAGIC, Tag, pack_chunk, pack_samples
from bci_online.recording.xdf_reader import XdfFile
from bci_online.signals.units import microvolts_per

NAMES = {".vhdr": "BrainVision", ".edf": "EDF", ".bdf": "BDF", ".fif": "FIF", ".set": "EEGLAB"}
SEAM_S = 0.25  # put in where stretches were joined, so that no epoch spans the join
READ_VALUES = 2**21
PIECE_S = 1.0

_SEAM = re.compile(r"BAD_gap|(BAD |EDGE )?boundary|New Segment/?", re.IGNORECASE)
_LOSS = re.compile(r"does not match the file size|outside (the )?data range|Invalid tag|not found", re.IGNORECASE)
_EEG, _MARKERS = 1, 2


def convert(source: Path, path: Path, faults: list[str], limit_bytes: int) -> XdfFile:
    """One EEG stream in µV, stamped in seconds from the file's start, and its annotations as a marker stream.

    `source` is `path`, or a copy of it under the name that MNE expects.
    """
    target = tempfile.TemporaryFile()  # noqa: SIM115 (the XdfFile closes it)
    try:
        with warnings.catch_warnings(record=True) as caught, mne.use_log_level("warning"):
            warnings.simplefilter("always")
            check_header(source, limit_bytes)
            faults += _write(_open(source), path, target)
    except Exception as error:  # MNE's readers answer damage with any kind of error
        target.close()
        reason = " ".join(str(error).split())[:200].rstrip(".") or type(error).__name__
        raise RecordingError(
            f"{path} cannot be read as continuous {NAMES[source.suffix.lower()]} data: {reason}. "
            "Check that all its files are there and whole, or export it again."
        ) from error
    losses = dict.fromkeys(" ".join(str(each.message).split()) for each in caught if _LOSS.search(str(each.message)))
    return XdfFile(path, target, faults + [f"{path} is cut short or incomplete. {loss}" for loss in losses])


def _open(source: Path) -> mne.io.BaseRaw:
    try:
        return mne.io.read_raw(source)
    except Exception as error:
        if not isinstance(error.__cause__, UnicodeDecodeError) or source.suffix.lower() not in (".edf", ".bdf"):
            raise
        return mne.io.read_raw(source, encoding="latin1")  # EDF+ asks for UTF-8, and many clinical systems differ


def _write(raw: mne.io.BaseRaw, path: Path, target: IO[bytes]) -> list[str]:
    onsets_s = raw.annotations.onset - raw.first_time
    annotations = list(zip(onsets_s.tolist(), map(str, raw.annotations.description), strict=True))
    events = bids_sidecars.events(path, annotations)
    rate_hz = float(raw.info["sfreq"])
    seams_s = np.unique([round(time * rate_hz) - 0.5 for time, text in events if _SEAM.fullmatch(text)]) / rate_hz

    def stamps(times_s: Floats) -> Floats:
        return times_s + SEAM_S * np.searchsorted(seams_s[seams_s > 0], times_s)

    picks, info, scales = _describe(raw, path)
    markers = StreamInfo.of_text("Annotations", "Markers")
    target.write(MAGIC)
    for stream_id, described in ((_EEG, info), (_MARKERS, markers)):
        target.write(pack_chunk(Tag.STREAM_HEADER, described.to_xml().encode(), stream_id))
    if events:
        texts = np.array([[text] for _, text in events], dtype=object)
        chunk = Chunk(stamps(np.array([time for time, _ in events])), texts)
        target.write(pack_chunk(Tag.SAMPLES, pack_samples(chunk, markers), _MARKERS))
    count, size = 0, max(round(PIECE_S * rate_hz), 256)
    for values in _blocks(raw, picks):
        chunk = Chunk(stamps((count + np.arange(len(values))) / rate_hz), values * scales)
        for start in range(0, len(chunk), size):
            target.write(pack_chunk(Tag.SAMPLES, pack_samples(chunk[start : start + size], info), _EEG))
        count += len(values)
    target.flush()
    return [] if count == raw.n_times else [f"{path} is cut short or damaged after {count / rate_hz:.0f} s."]


def _describe(raw: mne.io.BaseRaw, path: Path) -> tuple[list[int], StreamInfo, Floats]:
    """The channels to keep, their stream, and what turns MNE's values into that stream's units."""
    types = raw.get_channel_types()
    picks = [at for at, kind in enumerate(types) if kind not in ("mag", "grad", "ref_meg")]
    stated_types, channels = bids_sidecars.channel_types(path), []
    # MNE calls every EDF channel volts, but scales only those whose file names a voltage.
    stated_units = getattr(raw, "_orig_units", None) or {}
    for at in picks:
        name = raw.ch_names[at]
        in_volts = raw.info["chs"][at]["unit"] == mne.io.constants.FIFF.FIFF_UNIT_V and types[at] != "stim"
        unit = "microvolts" if in_volts and microvolts_per(stated_units.get(name, "V")) else ""
        channels.append(Channel(re.sub(r"[\0-\x1f]", "", name), unit, stated_types.get(name, types[at].upper())))
    info = StreamInfo("Amplifier", "EEG", tuple(channels), float(raw.info["sfreq"]))
    StreamInfo.from_xml(info.to_xml())  # refuses what is past the limits, before any sample is read
    return picks, info, np.array([1e6 if channel.unit else 1.0 for channel in channels])


def _blocks(raw: mne.io.BaseRaw, picks: list[int]) -> Iterator[Floats]:
    """(samples, channels) in turn, up to the first that cannot be read."""
    start, size = 0, max(READ_VALUES // len(raw.ch_names), 1)
    while start < raw.n_times:
        try:
            block = raw.get_data(picks, start, min(start + size, raw.n_times)).T
        except (ValueError, RuntimeError, AssertionError, TypeError, AttributeError):
            if size > 256:
                size //= 8
                continue
            if not start:
                raise
            return
        yield block
        start += size
