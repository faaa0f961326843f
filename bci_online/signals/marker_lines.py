"""Reads markers from chosen channels of a stream: one beside a counter, or one for each class of flash."""

from collections.abc import Sequence

from bci_online.messages.markers import Marker, Stimulus
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.protocol.rig import MarkerMap
from bci_online.signals.foreign_markers import MarkerReader
from bci_online.signals.montage import column_of, named_column


class LineReader:
    """The markers on the channels that the map names, or in whole samples where it names none.

    The stream is the EEG's if the map has trigger channels, and otherwise the marker stream.
    """

    def __init__(self, mapping: MarkerMap, info: StreamInfo) -> None:
        rate_hz = info.rate_hz if mapping.trigger_channels else None
        columns = [
            named_column(line, info.labels, "markers.lines") for line in mapping.trigger_channels or mapping.lines
        ]
        self._readers = [
            (slice(at, at + 1), MarkerReader(_for_column(mapping, info.labels, at), rate_hz)) for at in columns
        ] or [(slice(None), MarkerReader(mapping))]

    def read(self, chunk: Chunk, final: bool = False) -> list[tuple[float, Marker]]:
        """The markers that these samples complete, each with its time."""
        found = [reader.read(Chunk(chunk.stamps, chunk.values[:, at]), final) for at, reader in self._readers]
        if len(found) == 1:
            return found[0]
        # One line may mark every flash, and another the attended ones.
        merged: dict[float, Marker] = {}
        for time, marker in (each for line in found for each in line):
            if time not in merged or marker == Stimulus(attended=True):
                merged[time] = marker
        return sorted(merged.items())


def _line_and_code(name: str, labels: Sequence[str]) -> tuple[int | None, str]:
    """The column and the code of a marker such as `D1=5`. Any other marker has no column."""
    line, _, code = name.rpartition("=")
    column = column_of(line.strip(), labels) if line.strip() else None
    return column, name if column is None else code


def _for_column(mapping: MarkerMap, labels: Sequence[str], column: int) -> MarkerMap:
    def codes(names: Sequence[str]) -> tuple[str, ...]:
        return tuple(code for at, code in (_line_and_code(name, labels) for name in names) if at in (None, column))

    return mapping.model_copy(update={"attended": codes(mapping.attended), "ignored": codes(mapping.ignored)})
