"""A file seen as a session: its streams by role, and the settings that it carries."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import islice, pairwise
from pathlib import Path

import numpy as np

from bci_online.decoders.contract import Floats
from bci_online.errors import EquipmentError, RecordingError
from bci_online.messages.markers import Kind, Marker, Stimulus, TrialStart
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import MarkerMap, Rig
from bci_online.recording import bids_sidecars
from bci_online.recording.formats import open_file
from bci_online.recording.marker_census import (
    MarkerCounts,
    count_stream,
    count_triggers,
    suggested_flags,
)
from bci_online.recording.marker_search import has_known_markers, locate_markers, read_markers
from bci_online.recording.notes import Note, Provenance, parse_note
from bci_online.recording.player import Player
from bci_online.recording.xdf_reader import RecordedStream
from bci_online.signals.gaze_reader import is_in_screen_pixels
from bci_online.signals.input_streams import ROLES, InputStreams, Role
from bci_online.signals.montage import Montage
from bci_online.signals.roles import NOTES_TYPE, find_stream

LONGEST_LEAD_S = 24 * 3600.0


class Recording:
    """A recording in any format that we read. It is the one way to open a file for its EEG and markers.

    A rig that is given replaces the recorded one, and is completed with where the markers that it names are found.
    A stream that reconnects appears in the file again under its name, so a role may have several streams in turn.
    """

    def __init__(self, path: Path, rig: Rig | None = None) -> None:
        self.file = open_file(Path(path))
        self.provenance = next((note for note in islice(self.notes(), 1) if isinstance(note, Provenance)), None)
        self.rig = rig or (self.provenance.rig if self.provenance else Rig())
        self.display = self.provenance.display if self.provenance and not rig else self.rig.screen.display()
        self._played: list[tuple[Role, RecordedStream]] = []
        self._player: Player | None = None
        self.findings: list[str] = []  # what was assumed or noticed in reading it
        with suppress(EquipmentError):  # it comes again when that stream is asked for
            self._complete_rig()

    @property
    def path(self) -> Path:
        """The file that was opened, or found in the folder."""
        return self.file.path

    @property
    def simulated(self) -> bool:
        """Whether the recording says that its EEG is not a person's."""
        return self.provenance.simulated if self.provenance else bids_sidecars.is_simulated(self.path)

    @property
    def notices(self) -> list[str]:
        """What the user should know: damage met so far, and what was assumed in order to read the file."""
        return self.file.warnings + self.findings

    def streams(self, role: Role) -> list[RecordedStream]:
        """The streams that have this role, in turn."""
        if (role == "gaze" and not self.rig.tracker.use) or (role == "markers" and self.rig.markers.trigger_channels):
            return []
        candidates = [stream for stream in self.file.streams if stream.pieces or self.provenance]
        if role == "markers" and not self.rig.markers.stream:
            spoken = [stream for stream in candidates if has_known_markers(self.file, stream, self.rig.markers)]
            candidates = spoken or candidates[:0]
            if len(spoken) == 1:
                return spoken
        infos = [stream.info for stream in candidates]
        infos = list(dict.fromkeys(infos)) if self.provenance or _take_turns(candidates) else infos
        found = find_stream(role, infos, self.rig)
        return [] if found is None else [stream for stream in candidates if stream.info == infos[found]]

    def inputs(self) -> InputStreams:
        """A new consumer for what `play` yields. Refuses a file without EEG."""
        infos = {role: streams[0].info for role in ROLES if (streams := self.streams(role))}
        if "eeg" not in infos:
            listed = ", ".join(str(stream.info) for stream in self.file.streams) or "none"
            raise RecordingError(
                f"{self.path} holds no EEG. Its streams: {listed}. Name one in a rig's amplifier.stream."
                + "".join(f" {warning}" for warning in self.file.warnings)
            )
        return InputStreams(infos, self.rig, self.display)

    def montage(self) -> Montage:
        """The EEG stream's channels by role and name."""
        return Montage.of(self.inputs().streams["eeg"], self.rig)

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
        """The private notes of a session's own recording."""
        for stream in self.file.streams:
            for piece in range(len(stream.pieces)) if stream.info.type == NOTES_TYPE else ():
                yield from filter(None, map(parse_note, self.file.read(stream, piece).values[:, 0]))

    def markers(self) -> list[tuple[float, Marker]]:
        """Every marker that is ours or that the rig names, with its time."""
        role: Role = "eeg" if self.rig.markers.trigger_channels else "markers"
        return read_markers(self.file, self.streams(role), self.rig.markers)

    def marker_counts(self) -> list[MarkerCounts]:
        """The markers of every stream and trigger channel, whether or not they are understood."""
        counts = [each for stream in self.file.streams if stream.pieces for each in count_stream(self.file, stream)]
        with suppress(EquipmentError):
            unnamed = self.rig.model_copy(update={"markers": MarkerMap()})
            counts += count_triggers(self.file, eeg, unnamed) if (eeg := self.streams("eeg")) else []
        return counts

    def kinds(self) -> list[Kind]:
        """The kinds of trial in it. Refuses a recording that has none, or whose markers miss its EEG."""
        self.inputs()
        markers = self.markers()
        kinds: list[Kind] = [marker.kind for _, marker in markers if isinstance(marker, TrialStart)]
        if not kinds and not any(isinstance(marker, Stimulus) for _, marker in markers):
            raise RecordingError(f"{self.path} has no stimulus markers that bci-online knows.{self._marker_advice()}")
        if not kinds:
            self._check_both_are_found(markers)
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

    def _complete_rig(self) -> None:
        mapping = self.rig.markers
        if (mapping.attended or mapping.ignored) and not self.provenance:
            mapping = locate_markers(self.file, self.streams("eeg"), self.rig)
            self.rig = self.rig.model_copy(update={"markers": mapping})
        if mapping.channel:
            self.findings.append(f"Markers come from the trigger channel {mapping.channel}, which is no EEG.")
        elif mapping.lines:
            source = f"the stream '{mapping.stream}'" if mapping.stream else "the EEG stream"
            self.findings.append(f"Markers come from channel {' and '.join(mapping.lines)} of {source}.")
        is_mapped = self.provenance or self.rig.tracker.corners or "size_px" in self.rig.screen.model_fields_set
        if not is_mapped and (gaze := self.streams("gaze")) and is_in_screen_pixels(gaze[0].info):
            self.rig = self.rig.model_copy(update={"tracker": self.rig.tracker.model_copy(update={"use": False})})
            self.findings.append(
                f"Gaze is not used. {gaze[0].info} reports pixels of a screen whose size the file does not give. Set "
                "screen.size_px, screen.width_cm and screen.distance_cm in a rig file."
            )

    def _check_both_are_found(self, markers: list[tuple[float, Marker]]) -> None:
        found = {marker.attended for _, marker in markers if isinstance(marker, Stimulus)}
        for attended, names in ((True, self.rig.markers.attended), (False, self.rig.markers.ignored)):
            if names and attended not in found and not any("never occurs" in each for each in self.findings):
                self.findings.append(f"The marker {' or '.join(names)} never occurs.{self._marker_advice()}")

    def _marker_advice(self) -> str:
        counts = self.marker_counts()
        lines = [f"Streams: {'; '.join(str(stream.info) for stream in self.file.streams)}."]
        lines += [f"Markers in {each}." for each in counts] or ["No stream or channel holds markers. Record them too."]
        if flags := suggested_flags(counts):
            lines.append(f"If the first is the attended flash, use: {flags}")
        elif counts:
            lines.append("For another program's oddball markers, name them with --attended and --ignored.")
        return "".join(f"\n{line}" for line in [*self.file.warnings, *lines])


def _take_turns(streams: list[RecordedStream]) -> bool:
    """Streams that are described alike and never overlap in the file are one source that was restarted."""
    alike = ([each.pieces for each in streams if each.info == info] for info in {stream.info for stream in streams})
    return all(earlier[-1] < later[0] for pieces in alike for earlier, later in pairwise(sorted(pieces)))
