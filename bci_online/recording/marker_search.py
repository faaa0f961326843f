"""Finds where in a file the markers are that the user has named."""

from collections.abc import Sequence

import numpy as np

from bci_online.errors import RecordingError
from bci_online.messages.markers import Marker
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import MarkerMap, Rig
from bci_online.recording.marker_census import (
    LISTED,
    MarkerCounts,
    chunks_of,
    code_columns,
    count_stream,
    count_triggers,
    may_hold_markers,
    quoted,
)
from bci_online.recording.xdf_reader import RecordedStream, XdfFile
from bci_online.signals.foreign_markers import MarkerReader, forms, plain
from bci_online.signals.marker_lines import LineReader
from bci_online.signals.montage import column_of
from bci_online.signals.roles import is_called

Markers = list[tuple[float, Marker]]


def has_known_markers(file: XdfFile, stream: RecordedStream, mapping: MarkerMap) -> bool:
    """Whether the stream holds any of our markers, or any that the map names. What a counter reaches is none."""
    is_foreign = bool(mapping.attended or mapping.ignored)
    if not (may_hold_markers(stream) and (stream.info.is_text or is_foreign)):
        return False
    reader, columns = MarkerReader(mapping), code_columns(file, stream)
    chunks = (file.read(stream, piece) for piece in range(len(stream.pieces)) if columns)
    return any(reader.read(Chunk(chunk.stamps, chunk.values[:, columns])) for chunk in chunks)


def read_markers(file: XdfFile, streams: Sequence[RecordedStream], mapping: MarkerMap) -> Markers:
    """All markers of streams that take turns. They are the EEG's if the map has trigger channels."""
    if not streams:
        return []
    reader, found = LineReader(mapping, streams[0].info), []
    for stream in streams:
        for chunk in chunks_of(file, [stream]):
            found += reader.read(chunk)
    return found + reader.read(Chunk(np.empty(0), np.empty((0, len(streams[0].info.channels)))), final=True)


def locate_markers(file: XdfFile, eeg: Sequence[RecordedStream], rig: Rig) -> MarkerMap:
    """The rig's map, with what it leaves open filled in: a running number to disregard, and the channels with codes."""
    mapping = rig.markers
    if mapping.channel or mapping.lines or not (mapping.attended or mapping.ignored):
        return mapping
    streams = [each for each in file.streams if not mapping.stream or is_called(each.info, mapping.stream)]
    if mapping.stream and not streams and eeg and column_of(mapping.stream, eeg[0].info.labels) is not None:
        return mapping.model_copy(update={"stream": None, "channel": mapping.stream})
    if any(_is_numbered(file, stream, mapping) for stream in streams):
        mapping = mapping.model_copy(update={"numbered": True})
    spoken = [stream for stream in streams if has_known_markers(file, stream, mapping)]
    if len({stream.info for stream in spoken}) > 1 or (spoken and len(spoken[0].info.channels) == 1):
        return mapping
    for info in dict.fromkeys(stream.info for stream in spoken or streams if len(stream.info.channels) > 1):
        turns = [stream for stream in streams if stream.info == info]
        is_unique = all(each.info == info or not is_called(each.info, info.name) for each in file.streams)
        named = mapping.model_copy(update={"stream": info.name if is_unique else info.source_id or info.name})
        sources = count_stream(file, max(turns, key=lambda stream: len(stream.pieces)))
        if (located := _with_lines(file, turns, sources, named)).lines:
            return located
    if mapping.stream or not eeg or spoken:
        return mapping
    located = _with_lines(file, eeg, count_triggers(file, eeg, rig), mapping)
    return located.model_copy(update={"channel": located.lines[0], "lines": ()}) if len(located.lines) == 1 else located


def _is_numbered(file: XdfFile, stream: RecordedStream, mapping: MarkerMap) -> bool:
    """The named markers are common only once a running number is taken off."""
    if not (stream.info.is_text and may_hold_markers(stream)) or has_known_markers(file, stream, mapping):
        return False
    names = {plain(name) for name in (*mapping.attended, *mapping.ignored)}
    return any(names.intersection(forms(text)) for source in count_stream(file, stream) for text in source.counts)


def _with_lines(
    file: XdfFile, streams: Sequence[RecordedStream], sources: list[MarkerCounts], mapping: MarkerMap
) -> MarkerMap:
    """The map with the one channel that has all its classes, or else with one for each. Refuses to guess."""
    mapping = _with_pulses(mapping, sources)
    found: dict[str, Markers] = {}
    for source in sources:
        markers = read_markers(file, streams, mapping.model_copy(update={"lines": (source.line,)}))
        if markers and markers not in found.values():
            found[source.line] = markers
    # Among the many values of an item's or a trial's number, a few equal the codes.
    most = max(map(len, found.values()), default=0)
    numbers = {each.line for each in sources if len(each.counts) > LISTED and 2 * len(found.get(each.line, ())) < most}
    classes = {line: {marker for _, marker in markers} for line, markers in found.items()}
    complete = [line for line in found if len(classes[line]) > 1 and line not in numbers]
    lines = complete or [line for line in found if len(classes[line]) == 1]
    are_rivals = len({each for line in lines for each in classes[line]}) < sum(len(classes[line]) for line in lines)
    if are_rivals and not all(_is_named(line, mapping) for line in lines):
        flags = " or ".join(_flags_for(line, mapping) for line in lines)
        raise RecordingError(f"Several channels of {file.path} carry these codes. Choose one with {flags}.")
    return mapping.model_copy(update={"lines": tuple(lines)})


def _with_pulses(mapping: MarkerMap, sources: list[MarkerCounts]) -> MarkerMap:
    """A channel's label stands for any pulse on it."""
    pulses = {plain(each.line): tuple(each.pulses()) for each in sources if not each.line.isdecimal()}

    def codes(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(code for name in names for code in pulses.get(plain(name)) or (name,))

    return mapping.model_copy(update={"attended": codes(mapping.attended), "ignored": codes(mapping.ignored)})


def _is_named(line: str, mapping: MarkerMap) -> bool:
    return any(plain(name).startswith(f"{plain(line)}=") for name in (*mapping.attended, *mapping.ignored))


def _flags_for(line: str, mapping: MarkerMap) -> str:
    if not mapping.stream:
        return f"--markers {quoted(line)}"
    flags = (("--attended", mapping.attended), ("--ignored", mapping.ignored))
    return " ".join(f"{flag} {quoted(f'{line}={name}')}" for flag, names in flags for name in names)
