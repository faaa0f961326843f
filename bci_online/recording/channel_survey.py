"""Looks at stretches of a recording's EEG to learn what each channel holds."""

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.messages.streams import Chunk
from bci_online.recording.xdf_reader import RecordedStream, XdfFile
from bci_online.signals.channel_content import Content, classify_channels
from bci_online.signals.montage import Montage
from bci_online.signals.stamp_survey import RATE_LIMITS_HZ

WINDOWS = 32
LEAST_WINDOWS = 3


def measured_rate_hz(file: XdfFile, stream: RecordedStream) -> float:
    """The nominal rate, or without one, that of the first thousand stamps. Zero if these tell none."""
    if stream.info.rate_hz:
        return stream.info.rate_hz
    stamps = _from_piece(file, stream, 0, 1000)[0].stamps if stream.pieces else np.empty(0)
    return (len(stamps) - 1) / span_s if len(stamps) > 1 and (span_s := float(stamps[-1] - stamps[0])) > 0 else 0.0


def survey_channels(file: XdfFile, stream: RecordedStream, montage: Montage) -> dict[str, Content]:
    """What each of the montage's EEG channels holds. Where there is too little to judge, all hold EEG."""
    rate_hz, columns = measured_rate_hz(file, stream), list(montage.eeg.values())
    windows = _windows(file, stream, round(rate_hz)) if RATE_LIMITS_HZ[0] <= rate_hz <= RATE_LIMITS_HZ[1] else []
    if len(windows) < LEAST_WINDOWS:
        return dict.fromkeys(montage.eeg, "eeg")
    with np.errstate(all="ignore"):
        microvolts = np.array([each[:, columns] for each in windows]) * montage.to_microvolts[columns]
    return dict(zip(montage.eeg, classify_channels(microvolts, rate_hz), strict=True))


def _windows(file: XdfFile, stream: RecordedStream, samples: int) -> list[Floats]:
    """Stretches of this length, spread evenly over the stream."""
    starts = np.unique(np.linspace(0, len(stream.pieces), WINDOWS, endpoint=False).astype(int)).tolist()
    windows, unread = [], 0
    for start in starts if stream.pieces else ():
        if start >= unread:
            chunk, unread = _from_piece(file, stream, start, samples)
            count = min(len(chunk) // samples, -(-WINDOWS // len(starts)))
            firsts = [len(chunk) * part // count for part in range(count)]
            windows += [chunk.values[first : first + samples].copy() for first in firsts]
    return windows


def _from_piece(file: XdfFile, stream: RecordedStream, piece: int, samples: int) -> tuple[Chunk, int]:
    """At least this many samples, unless the stream ends, and the next piece."""
    chunks, count = [], 0
    while count < samples and piece < len(stream.pieces):
        chunks.append(file.read(stream, piece))
        count, piece = count + len(chunks[-1]), piece + 1
    return Chunk.joined(chunks), piece
