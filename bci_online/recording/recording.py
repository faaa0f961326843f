"""An XDF file seen as a session: its streams by role, and the settings that it carries."""

from collections.abc import Iterator
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.errors import RecordingError
from bci_online.messages.markers import Kind, Marker, Stimulus, TrialStart
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import Rig
from bci_online.recording.notes import Note, Provenance, parse_note
from bci_online.recording.player import Player, whole_stream
from bci_online.recording.xdf_reader import RecordedStream, XdfFile
from bci_online.signals.input_streams import ROLES, InputStreams, Role, read_marker
from bci_online.signals.roles import NOTES_TYPE, find_stream, has_marker_type

LONGEST_LEAD_S = 24 * 3600.0


class Recording:
    """A rig that is given replaces the recorded one.

    A stream that reconnects appears in the file again under its name, so a role may have several streams in turn.
    """

    def __init__(self, path: Path, rig: Rig | None = None) -> None:
        self.file = XdfFile(path)
        self.provenance = next((note for note in islice(self.notes(), 1) if isinstance(note, Provenance)), None)
        self.rig = rig or (self.provenance.rig if self.provenance else Rig())
        self.display = self.provenance.display if self.provenance and not rig else self.rig.screen.display()
        self._played: list[tuple[Role, RecordedStream]] = []
        self._player: Player | None = None

    @property
    def path(self) -> Path:
        return self.file.path

    def streams(self, role: Role) -> list[RecordedStream]:
        if role == "gaze" and not self.rig.tracker.use:
            return []
        candidates = [stream for stream in self.file.streams if stream.pieces or self.provenance]
        if role == "markers" and not self.rig.markers.stream:
            spoken = [stream for stream in candidates if self._has_known_markers(stream)]
            candidates = spoken or candidates[:0]
            if len(spoken) == 1:
                return spoken
        infos = [stream.info for stream in candidates]
        infos = list(dict.fromkeys(infos)) if self.provenance or _take_turns(candidates) else infos
        found = find_stream(role, infos, self.rig)
        return [] if found is None else [stream for stream in candidates if stream.info == infos[found]]

    def inputs(self) -> InputStreams:
        infos = {role: streams[0].info for role in ROLES if (streams := self.streams(role))}
        if "eeg" not in infos:
            listed = ", ".join(str(stream.info) for stream in self.file.streams) or "none"
            raise RecordingError(
                f"{self.path} holds no EEG. Its streams: {listed}. Name one in a rig's amplifier.stream."
                + "".join(f" {warning}" for warning in self.file.warnings)
            )
        return InputStreams(infos, self.rig, self.display)

    def play(self) -> Iterator[tuple[Role, Chunk]]:
        """All that has not been played yet, in order of time. Call it again when the file has grown."""
        self.file.refresh()
        known = {id(stream) for _, stream in self._played}
        fresh = [(role, stream) for role in ROLES for stream in self.streams(role) if id(stream) not in known]
        self._player = self._player or Player(self.file, [])
        for _, stream in fresh:
            self._player.add(stream)
        self._played += fresh
        order = sorted(range(len(self._played)), key=lambda at: ROLES.index(self._played[at][0]))
        for chunks in self._player.rest():
            yield from ((self._played[at][0], chunk) for at in order if (chunk := chunks[at]))

    def notes(self) -> Iterator[Note]:
        for stream in self.file.streams:
            for piece in range(len(stream.pieces)) if stream.info.type == NOTES_TYPE else ():
                yield from filter(None, map(parse_note, self.file.read(stream, piece).values[:, 0]))

    def markers(self) -> list[tuple[float, Marker]]:
        chunks = filter(None, (whole_stream(self.file, stream) for stream in self.streams("markers")))
        rows = [row for chunk in chunks for row in zip(chunk.stamps.tolist(), chunk.values, strict=True)]
        return [(time, marker) for time, row in rows if (marker := read_marker(row, self.rig.markers))]

    def kinds(self) -> list[Kind]:
        """The kinds of trial in it. Refuses a recording that has none, or whose markers miss its EEG."""
        self.inputs()
        markers = self.markers()
        kinds: list[Kind] = [marker.kind for _, marker in markers if isinstance(marker, TrialStart)]
        if not kinds and not any(isinstance(marker, Stimulus) for _, marker in markers):
            raise RecordingError(
                f"{self.path} has no stimulus markers that bci-online knows. For another program's oddball markers, "
                "name them with --attended and --ignored."
            )
        if not self._eeg_covers_any(np.sort([time for time, _ in markers])):
            raise RecordingError(
                f"In {self.path} no marker falls within the EEG. Either the amplifier sent nothing, or the two are "
                "stamped by different clocks, as with Unix time, milliseconds or another computer, and no offset "
                "joins them. Record again with stamps from LSL's clock."
            )
        return list(dict.fromkeys(kinds)) or ["erp"]

    def _eeg_covers_any(self, times: Floats) -> bool:
        player = Player(self.file, self.streams("eeg"))
        if np.abs(times - player.time).min() > LONGEST_LEAD_S:
            return False
        stretches = (chunk.stamps for chunks in player.rest(10.0) for chunk in chunks if chunk)
        return any(np.ptp(np.searchsorted(times, [stamps.min(), stamps.max()])) for stamps in stretches)

    def _has_known_markers(self, stream: RecordedStream) -> bool:
        if stream.info.type == NOTES_TYPE or not (stream.info.is_text or has_marker_type(stream.info)):
            return False
        rows = (row for piece in range(len(stream.pieces)) for row in self.file.read(stream, piece).values)
        return any(read_marker(row, self.rig.markers) for row in rows)


def _take_turns(streams: list[RecordedStream]) -> bool:
    """Streams that are described alike and never overlap in the file are one source that was restarted."""
    alike = ([each.pieces for each in streams if each.info == info] for info in {stream.info for stream in streams})
    return all(earlier[-1] < later[0] for pieces in alike for earlier, later in pairwise(sorted(pieces)))
