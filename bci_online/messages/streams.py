"""Streams and their samples, the same whether they come from LSL, a file or a simulation."""

import math
from dataclasses import dataclass, field
from typing import Any, Self
from xml.etree import ElementTree

import numpy as np
from numpy.typing import NDArray

from bci_online.errors import RecordingError

MAX_CHANNELS = 1024
MAX_RATE_HZ = 100_000.0
NUMBER_FORMATS = {
    "float32": "<f4",
    "double64": "<f8",
    "int8": "i1",
    "int16": "<i2",
    "int32": "<i4",
    "int64": "<i8",
}


@dataclass(frozen=True)
class Channel:
    """One channel of a stream, with a unit such as `uV`."""

    label: str = ""
    unit: str = ""
    type: str = ""


@dataclass(frozen=True)
class StreamInfo:
    """A stream's name, type, channels and nominal rate.

    `header` is the XML that the stream came with, if any, so that a vendor's metadata survives.
    """

    name: str
    type: str
    channels: tuple[Channel, ...]
    rate_hz: float = 0.0
    format: str = "float32"
    source_id: str = ""
    header: str = field(default="", compare=False, repr=False)

    @property
    def is_text(self) -> bool:
        return self.format == "string"

    @property
    def labels(self) -> tuple[str, ...]:
        return tuple(channel.label for channel in self.channels)

    def __str__(self) -> str:
        return f"'{self.name}' (type {self.type or 'none'}, {len(self.channels)} channels, {self.rate_hz:g} Hz)"

    @classmethod
    def of_text(cls, name: str, stream_type: str, source_id: str = "") -> Self:
        return cls(name, stream_type, (Channel(),), format="string", source_id=source_id)

    @classmethod
    def from_xml(cls, xml: str) -> Self:
        try:
            if "<!ENTITY" in xml:
                raise ValueError("it defines XML entities")
            root = ElementTree.fromstring(xml)
            count, rate_hz = int(_text(root, "channel_count")), float(_text(root, "nominal_srate") or 0)
        except (ElementTree.ParseError, ValueError) as error:
            raise RecordingError(f"A stream's header cannot be read ({error}). Use another copy.") from error
        sample_format = _text(root, "channel_format")
        known = sample_format == "string" or sample_format in NUMBER_FORMATS
        if not (known and 0 < count <= MAX_CHANNELS and math.isfinite(rate_hz) and 0 <= rate_hz <= MAX_RATE_HZ):
            raise RecordingError(
                f"Stream '{_text(root, 'name')}' declares {count} channels of '{sample_format}' at {rate_hz:g} Hz. "
                f"Use a stream of LSL's formats with at most {MAX_CHANNELS} channels and {MAX_RATE_HZ:g} Hz."
            )
        described = [
            Channel(_text(each, "label") or _text(each, "name"), _text(each, "unit"), _text(each, "type"))
            for each in root.findall("desc/channels/channel")
        ]
        channels = tuple((described + [Channel()] * count)[:count])
        return cls(
            _text(root, "name"), _text(root, "type"), channels, rate_hz, sample_format, _text(root, "source_id"), xml
        )

    def to_xml(self) -> str:
        if self.header:
            return self.header
        root = ElementTree.Element("info")
        _add(root, name=self.name, type=self.type, channel_count=len(self.channels), nominal_srate=self.rate_hz)
        _add(root, channel_format=self.format, source_id=self.source_id)
        channels = ElementTree.SubElement(ElementTree.SubElement(root, "desc"), "channels")
        for channel in self.channels:
            _add(ElementTree.SubElement(channels, "channel"), **vars(channel))
        return '<?xml version="1.0"?>' + ElementTree.tostring(root, encoding="unicode")


@dataclass(frozen=True)
class Chunk:
    """Consecutive samples of one stream.

    stamps: (samples,) in seconds. values: (samples, channels); of dtype object in a text stream.
    """

    stamps: NDArray[np.float64]
    values: NDArray[Any]

    def __len__(self) -> int:
        return len(self.stamps)

    def __getitem__(self, which: Any) -> "Chunk":
        return Chunk(self.stamps[which], self.values[which])

    def shifted(self, offset_s: float) -> "Chunk":
        return Chunk(self.stamps + offset_s, self.values)

    @classmethod
    def of_text(cls, stamp: float, text: str) -> Self:
        return cls(np.array([stamp]), np.array([[text]], dtype=object))

    @classmethod
    def joined(cls, chunks: list["Chunk"]) -> Self:
        return cls(np.concatenate([each.stamps for each in chunks]), np.concatenate([each.values for each in chunks]))


def _text(element: ElementTree.Element, tag: str) -> str:
    return (element.findtext(tag) or "").strip()


def _add(parent: ElementTree.Element, **children: object) -> None:
    for tag, value in children.items():
        if value != "":
            ElementTree.SubElement(parent, tag).text = str(value)
