"""Checks our own reading of a finished XDF file against pyxdf, which is what other labs will open it with."""

import logging
import warnings
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from bci_online.errors import RecordingError
from bci_online.recording.xdf_reader import RecordedStream, XdfFile

LARGEST_CHECKED_BYTES = 500 * 2**20  # pyxdf holds the whole file in memory


def check_recordings(folder: Path) -> list[str]:
    """The findings for each recording in a session's folder."""
    findings = []
    for path in sorted(folder.glob("recording-*.xdf")):
        with suppress(RecordingError):  # a crash left it empty, which the report says
            findings += check_against_pyxdf(XdfFile(path))
    return findings


def check_against_pyxdf(file: XdfFile) -> list[str]:
    """A sentence for each stream that pyxdf reads differently, or one that all agree.

    Empty for a file that is not plain XDF, is damaged, or is too large for pyxdf.
    """
    if not _can_be_checked(file):
        return []
    return _differences(file) or [f"pyxdf reads the same samples, markers and stamps from {file.path.name}."]


def _can_be_checked(file: XdfFile) -> bool:
    if not file.is_plain or file.path.stat().st_size > LARGEST_CHECKED_BYTES:
        return False
    for stream in file.streams:
        for piece in range(len(stream.pieces)):
            file.read(stream, piece)  # damage shows only in reading, and pyxdf believes any length
    return not file.warnings


def _differences(file: XdfFile) -> list[str]:
    import pyxdf

    logger = logging.getLogger("pyxdf")
    level = logger.level
    logger.setLevel(logging.CRITICAL)
    try:
        with warnings.catch_warnings(action="ignore"):
            theirs, _ = pyxdf.load_xdf(file.path, synchronize_clocks=False, dejitter_timestamps=False)
    except Exception as error:  # any failure is the finding
        return [f"pyxdf cannot open {file.path}: {error!r}."]
    finally:
        logger.setLevel(level)
    if len(theirs) != len(file.streams):
        return [f"pyxdf finds {len(theirs)} streams in {file.path}, and bci-online finds {len(file.streams)}."]
    pairs = zip(file.streams, theirs, strict=True)
    return [
        f"pyxdf reads {own.info} in {file.path} differently." for own, other in pairs if not _same(file, own, other)
    ]


def _same(file: XdfFile, stream: RecordedStream, theirs: dict[str, Any]) -> bool:
    start, last_stamp = 0, 0.0
    for piece in range(len(stream.pieces)):
        if not len(chunk := file.read(stream, piece, last_stamp)):
            continue
        rows = slice(start, start + len(chunk))
        stamps, values = theirs["time_stamps"][rows], theirs["time_series"][rows]
        if len(stamps) != len(chunk) or not np.allclose(stamps, chunk.stamps, rtol=0, atol=1e-6, equal_nan=True):
            return False
        if not (values == chunk.values.tolist() if stream.info.is_text else np.array_equal(values, chunk.values, True)):
            return False
        start, last_stamp = rows.stop, float(chunk.stamps[-1])
    return start == len(theirs["time_stamps"])
