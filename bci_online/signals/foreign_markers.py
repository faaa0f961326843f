"""Finds the events in other programs' markers, whether they come one at a time or as a sampled line of codes."""

import json
import math
import re
from collections import Counter, deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from functools import lru_cache
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from bci_online.errors import EquipmentError
from bci_online.messages.markers import Marker, Stimulus, parse_marker
from bci_online.messages.streams import Chunk
from bci_online.protocol.rig import MarkerMap
from bci_online.signals.time_model import TimeModel

Event = tuple[float, list[Any]]  # a time, and the values that were new at it
Bits = Literal["low", "high", "all"]  # those of a line that hold its codes: up to CODE_BITS, above, or both

HELD_S = (0.04, 0.11)  # no flash follows another this soon; the longer holds on a line that is sampled slowly
TWIN_S = 0.005
LINE_SAMPLES, LINE_S = 256, 4.0  # so many repeats in so short a time are a sampled line
CODE_BITS = 0xFFFF  # above them, BioSemi and others report the amplifier's state

_RUNNING_NUMBER = re.compile(r"^(mk|marker|n|no|nr|id|seq|event) ?\d+ ?= ?|@\d+$", re.IGNORECASE)
_BRAINVISION = re.compile(r"(?:stimulus|comment) ?[/,] ?([^,]*)(?:, ?\d*)*", re.IGNORECASE)
_NUMBER_AT_END = (
    re.compile(r"^\W?[a-z]*[ #_=]?\d+[ _:;,|/#=.)\]-]+", re.IGNORECASE),
    re.compile(r"[ _:;,|/#=(\[-]+([a-z]+[#=]|[a-z]{1,5}(?=\d))?\d+\W?$", re.IGNORECASE),
)
LONGEST_NAME = 200


class MarkerReader:
    """Turns a marker stream, or the column of a trigger channel, into our markers. Chunk sizes change nothing.

    `line_rate_hz` says that the samples are known to be a line at this nominal rate, as a trigger channel is.
    """

    def __init__(self, mapping: MarkerMap, line_rate_hz: float | None = None) -> None:
        self._mapping = mapping
        names = [plain(name) for name in (*mapping.attended, *mapping.ignored)]
        self._finder = EventFinder(line_rate_hz, lambda row: read_marker(row, mapping) is not None, _bits_of(names))
        self._is_foreign = bool(names)
        self._largest_code = max((int(name) for name in names if name.isdecimal() and len(name) < 12), default=math.inf)
        self._last: tuple[float, Marker] | None = None

    def read(self, chunk: Chunk, final: bool = False) -> list[tuple[float, Marker]]:
        """The markers that these samples complete, each with its time."""
        if not self._is_foreign:
            rows = zip(chunk.stamps.tolist(), chunk.values, strict=True)
            return [(time, marker) for time, row in rows if (marker := read_marker(row, self._mapping))]
        found = []
        for time, values in self._finder.events(chunk, final):
            if (marker := self._meaning(values)) and not self._is_twin(time, marker):
                found.append((time, marker))
        return found

    def _meaning(self, values: list[Any]) -> Marker | None:
        """On a line that idles above every named code, codes count from that level."""
        if len(values) > 1 and {Stimulus(attended=True), Stimulus(attended=False)} <= {
            read_marker([each], self._mapping) for each in values
        }:
            return None  # one of them is no code, and only `markers.lines` can say which
        if marker := read_marker(values, self._mapping):
            self._largest_code = math.inf
            return marker
        if (idle := self._finder.idle_code) is None or idle <= self._largest_code:
            return None
        return read_marker(np.abs(line_codes(np.array(values), self._finder.bits) - idle), self._mapping)

    def _is_twin(self, time: float, marker: Marker) -> bool:
        """One flash that two rows report in different words."""
        last, self._last = self._last, (time, marker)
        return last is not None and last[1] == marker and abs(time - last[0]) < TWIN_S


class EventFinder:
    """Gives one event for each change of a code, and none while it is held.

    A stream proves to be a sampled line by repeating values that are no events. Its stamps then go through the time
    model, as the EEG's do.
    """

    def __init__(
        self, line_rate_hz: float | None = None, is_event: Callable[[Any], bool] = lambda _: False, bits: Bits = "low"
    ) -> None:
        self._time_model = None if line_rate_hz is None else TimeModel(line_rate_hz)
        self._is_event, self.bits = is_event, bits
        self._row: NDArray[Any] | None = None
        self._time, self._held_s = -math.inf, HELD_S[0]
        self._repeats: deque[float] = deque(maxlen=LINE_SAMPLES)
        self._samples_at: Counter[float] = Counter()
        self._unchanged = 0

    @property
    def idle_code(self) -> float | None:
        """The code that a numeric line of one channel has held for most of its samples, if there is one."""
        commonest = self._samples_at.most_common(1)
        return commonest[0][0] if commonest and 2 * commonest[0][1] > self._samples_at.total() else None

    def events(self, chunk: Chunk, final: bool = False) -> Iterable[Event]:
        """The events that these samples complete. `final` also releases what the time model holds back."""
        at = 0
        while self._time_model is None and at < len(chunk):
            yield from self._single(float(chunk.stamps[at]), chunk.values[at])
            at += 1
        if self._time_model is None:
            return
        runs = []
        with suppress(EquipmentError):  # stamps that make no sense: the EEG's own time model reports them
            runs = self._time_model.feed(chunk[at:]) + (self._time_model.flush() if final else [])
        for run in runs:
            yield from self._changes(run.samples)

    def _single(self, time: float, row: NDArray[Any]) -> Iterable[Event]:
        step_s, same = abs(time - self._time), np.zeros(len(row), bool) if self._row is None else row == self._row
        self._time, self._row = time, row
        if same[0] or (row != row).all():
            self._note_repeat(time, step_s, row)
        new = [each for each, held in zip(row, same, strict=True) if not held or step_s > self._held_s or _ours(each)]
        if new:
            yield time, new

    def _note_repeat(self, time: float, step_s: float, row: NDArray[Any]) -> None:
        if self._is_event(row) or not math.isfinite(time):
            return
        if as_text(row[0]) in ("", "0", "-1", "nan") and 1.5 * step_s < HELD_S[1]:
            self._held_s = max(1.5 * step_s, HELD_S[0])
        self._repeats.append(time)
        if len(self._repeats) == LINE_SAMPLES and LINE_SAMPLES / 20_000 < time - self._repeats[0] < LINE_S:
            self._time_model = TimeModel(0.0)

    def _changes(self, samples: Chunk) -> Iterable[Event]:
        if not len(samples):
            return
        values = np.concatenate([samples.values[:1] if self._row is None else self._row[None], samples.values])
        codes = values if values.dtype == object else line_codes(values, self.bits)
        changed, self._row, counted = codes[1:] != codes[:-1], values[-1], 0
        for at in np.flatnonzero(changed.any(axis=1)).tolist():
            if codes.shape[1] == 1 and codes.dtype != object and len(self._samples_at) <= CODE_BITS:
                self._samples_at[float(codes[at, 0])] += self._unchanged + at - counted
            self._unchanged, counted = 0, at
            yield float(samples.stamps[at]), list(samples.values[at, changed[at]])
        self._unchanged += len(samples) - counted


def line_codes(values: NDArray[Any], bits: Bits = "low") -> NDArray[np.float64]:
    """A trigger line's values without its other bits, and without the error that a file's scaling leaves on them."""
    numbers = np.nan_to_num(values.astype(float), posinf=0, neginf=0)
    whole = numbers.round()
    numbers = np.where((np.abs(numbers - whole) < 0.03) & (whole != 0), whole, numbers)
    low = np.where(np.abs(numbers) > CODE_BITS, numbers % (CODE_BITS + 1), numbers)
    return low if bits == "low" else numbers - low if bits == "high" else numbers


def _bits_of(names: list[str]) -> Bits:
    """The high bits are the amplifier's state, unless a named code needs them."""
    codes = [abs(int(name)) for name in names if re.fullmatch(r"-?\d{1,15}", name)]
    if max(codes, default=0) <= CODE_BITS:
        return "low"
    return "all" if any(code & CODE_BITS for code in codes) else "high"


def read_marker(row: Iterable[str | float], mapping: MarkerMap) -> Marker | None:
    """The first channel of a sample that is one of our markers, or a foreign one that the map names."""
    for value in row:
        if mapping.attended or mapping.ignored:
            meanings = _meanings(mapping.attended, mapping.ignored)
            for form in forms(value, mapping.numbered):
                if form in meanings:
                    return Stimulus(attended=meanings[form])
        if _ours(value) and (marker := parse_marker(str(value).strip())):
            return marker
    return None


def forms(value: str | float, numbered: bool = False) -> list[str]:
    """The names that a marker answers to, from the whole to the barest: `mk17=Stimulus/S  2` is also `s 2`.

    With `numbered`, any number that is set off at its start or its end may be a running one.
    """
    if not isinstance(value, str):
        high = [as_text(line_codes(np.array(value), "high").item())] if abs(float(value)) > CODE_BITS else []
        return [as_text(value), *high, as_text(line_codes(np.array(value)).item())]
    if fields := json_fields(value):
        return [
            plain(value),
            *map(plain, fields),
            *(plain(field.partition("=")[2]) for field in fields if field[-1].isalpha()),
        ]
    ends = (None, 0, 1) if numbered else (None,)
    return [plain(value), plain(_RUNNING_NUMBER.sub("", value)), *(plain(bare_name(value, end)) for end in ends)]


def json_fields(text: str) -> list[str]:
    """The plain fields of another program's JSON marker, each as `key=value`. None for any other marker."""
    if not _ours(text) or len(text) > 10 * LONGEST_NAME:
        return []
    try:
        fields = json.loads(text)
    except (ValueError, RecursionError):
        return []
    return (
        [] if parse_marker(text) else [f"{key}={each}" for key, each in fields.items() if isinstance(each, str | int)]
    )


def bare_name(text: str, end: int | None = None) -> str:
    """A marker without BrainVision's type and a sure running number; with `end` 0 or 1, without any at that end."""
    if len(text) > LONGEST_NAME:
        return text
    text = _RUNNING_NUMBER.sub("", text.strip(), count=1)
    text = text if end is None else _NUMBER_AT_END[end].sub("", text, count=1)
    return typed[1] if (typed := _BRAINVISION.fullmatch(text)) else text


def plain(text: str) -> str:
    """A marker without the differences that mean nothing: `S  2` is `s 2`, and `2.000000` is `2`."""
    words = " ".join(text.lower().split())
    return words.partition(".")[0] if re.fullmatch(r"-?\d+\.0*", words) else words.removesuffix(".0")


def as_text(value: str | float) -> str:
    """A marker's value as a user would type it."""
    if isinstance(value, str):
        return value.strip()
    return f"{float(value):.6g}" if isinstance(value, np.float32) and not value.is_integer() else f"{float(value):.15g}"


def _ours(value: object) -> bool:
    return isinstance(value, str) and value.lstrip().startswith("{")


@lru_cache(maxsize=16)
def _meanings(attended: tuple[str, ...], ignored: tuple[str, ...]) -> dict[str, bool]:
    return dict.fromkeys(map(plain, ignored), False) | dict.fromkeys(map(plain, attended), True)
