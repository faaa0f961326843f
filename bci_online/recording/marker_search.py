"""Finds where in a file the markers are that the user has named."""

from collections.abc import Sequence

import numpy as np

from bci_online.errors import RecordingError
from bci_online.messages.markers import Marker
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import MarkerMap, Rig
from bci_online.recording.marker_census import chunks_of, count_stream, count_triggers, may_hold_markers, quoted
from bci_online.recording.xdf_reader import RecordedStream, XdfFile
from bci_online.signals.foreign_markers import MarkerReader, forms, plain
from bci_online.signals.montage import column_of
from bci_online.signals.roles import is_called


def has_known_markers(file: XdfFile, stream: RecordedStream, mapping: MarkerMap) -> bool:
    """Whether the stream holds any of our markers, or any that the map names."""
    is_foreign = bool(mapping.attended or mapping.ignored)
    if not (may_hold_markers(stream) and (stream.info.is_text or is_foreign)):
        return False
    reader = MarkerReader(mapping)
    return any(reader.read(file.read(stream, piece)) for piece in range(len(stream.pieces)))


def read_markers(
    file: XdfFile, streams: Sequence[RecordedStream], mapping: MarkerMap, column: int | None = None
) -> list[tuple[float, Marker]]:
    """All markers of streams that take turns, or of this column of the EEG's."""
    if not streams:
        return []
    reader = MarkerReader(mapping, None if column is None else streams[0].info.rate_hz)
    columns, found = slice(None) if column is None else slice(column, column + 1), []
    for stream in streams:
        for chunk in chunks_of(file, [stream]):
            found += reader.read(Chunk(chunk.stamps, chunk.values[:, columns]))
    return found + reader.read(Chunk(np.empty(0), np.empty((0, len(streams[0].info.channels)))[:, columns]), final=True)


def locate_markers(file: XdfFile, eeg: Sequence[RecordedStream], rig: Rig) -> MarkerMap:
    """The rig's map, with what it leaves open filled in: a running number to disregard, or the trigger channel."""
    mapping = rig.markers
    if mapping.channel or not (mapping.attended or mapping.ignored):
        return mapping
    streams = [each for each in file.streams if not mapping.stream or is_called(each.info, mapping.stream)]
    if mapping.stream and not streams and eeg and column_of(mapping.stream, eeg[0].info.labels) is not None:
        return mapping.model_copy(update={"stream": None, "channel": mapping.stream})
    if any(_is_numbered(file, stream, mapping) for stream in streams):
        return mapping.model_copy(update={"numbered": True})
    if mapping.stream or not eeg or any(has_known_markers(file, stream, mapping) for stream in streams):
        return mapping
    return mapping.model_copy(update={"channel": _trigger_channel(file, eeg, rig)})


def _is_numbered(file: XdfFile, stream: RecordedStream, mapping: MarkerMap) -> bool:
    """The named markers are common only once a running number is taken off."""
    if not (stream.info.is_text and may_hold_markers(stream)) or has_known_markers(file, stream, mapping):
        return False
    names = {plain(name) for name in (*mapping.attended, *mapping.ignored)}
    return any(names.intersection(forms(text)) for text in count_stream(file, stream).counts)


def _trigger_channel(file: XdfFile, eeg: Sequence[RecordedStream], rig: Rig) -> str | None:
    found: dict[str, list[tuple[float, Marker]]] = {}
    for source in count_triggers(file, eeg, rig):
        markers = read_markers(file, eeg, rig.markers, column_of(source.name, eeg[0].info.labels))
        if markers and markers not in found.values():
            found[source.name] = markers
    complete = [name for name, markers in found.items() if len({marker for _, marker in markers}) > 1] or list(found)
    if len(complete) > 1:
        flags = " or ".join(f"--markers {quoted(name)}" for name in complete)
        raise RecordingError(f"Several channels of {file.path} carry these codes. Choose one with {flags}.")
    return next(iter(complete), None)
