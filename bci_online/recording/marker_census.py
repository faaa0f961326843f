"""Counts the markers in a file, wherever they are, and guesses which of them are an oddball's flashes."""

import re
import shlex
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bci_online.messages.markers import parse_marker
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.protocol.rig import Rig
from bci_online.recording.channel_survey import survey_channels
from bci_online.recording.player import Player
from bci_online.recording.xdf_reader import RecordedStream, XdfFile
from bci_online.signals.foreign_markers import Bits, EventFinder, as_text, bare_name, json_fields, line_codes
from bci_online.signals.labels import is_called_trigger
from bci_online.signals.montage import Montage
from bci_online.signals.roles import NOTES_TYPE, has_marker_type

MOST_CODES = 256
LISTED = 8
JUDGED_VALUES = 10_000
LEAST_FLASHES, LEAST_RARE = 10, 4

_IDLE = re.compile(r"|0(\.0*)?|-1|nan|S +0")
_IGNORED = re.compile(r"non.?t|no.?target|standard|frequent|ignor|unattend|distract", re.IGNORECASE)
_ATTENDED = re.compile(r"target|oddball|rare|devian|attend|infrequent", re.IGNORECASE)


@dataclass(frozen=True)
class MarkerCounts:
    """How often each marker occurs in one stream or trigger channel. `name` is what `--markers` takes.

    `line` is the channel's label or number, where its stream has several.
    """

    name: str
    description: str
    counts: Counter[str]
    are_ours: bool = False
    line: str = ""

    def __str__(self) -> str:
        listed = ", ".join(f"{quoted(text[:60])} ({count}×)" for text, count in self.counts.most_common(LISTED))
        more = f" and {len(self.counts) - LISTED} others" if len(self.counts) > LISTED else ""
        return f"{self.description}: {listed or 'none'}{more}"

    def pulses(self) -> dict[str, int]:
        """The counts without a resting line's codes, each under a name such as `D1=5`."""
        codes = [code for code in self.counts if not _IDLE.fullmatch(code)] or list(self.counts)
        return {f"{self.line}={code}": self.counts[code] for code in codes}

    def likely_flashes(self) -> tuple[str, str] | None:
        """The markers of attended and ignored flashes: by their words, or else a rarer and a commoner one."""
        counts = dict(self.counts.most_common(2 * LISTED))
        pairs = [(rare, common) for common in counts for rare in counts if rare != common]
        pairs = [(rare, common) for rare, common in pairs if counts[common] >= LEAST_FLASHES and not self.are_ours]
        worded = [(one, other) for one, other in pairs if _meaning(one) is True and _meaning(other) is False]
        uneven = [(rare, common) for rare, common in pairs if LEAST_RARE <= counts[rare] <= 0.55 * counts[common]]
        summed = [
            pair for pair in uneven if any(abs(counts[pair[0]] + counts[pair[1]] - n) <= 1 for n in counts.values())
        ]
        # An idle code, or the marker for any flash's end, stands between each two flashes and tells nothing.
        doubtful = {text for text in counts if _IDLE.fullmatch(text) or _is_every_other(text, self.counts)}
        ranked = sorted(summed + uneven, key=lambda pair: (pair not in summed, bool(doubtful.intersection(pair))))
        return next(iter(worded + ranked), None)


def _is_every_other(text: str, counts: Counter[str]) -> bool:
    return abs(2 * counts[text] - counts.total()) <= max(2, 0.1 * counts.total())


def _meaning(text: str) -> bool | None:
    if _IGNORED.search(text) and "infrequent" not in text.lower():
        return False
    return True if _ATTENDED.search(text) else None


def quoted(text: str) -> str:
    """The text as one argument of a shell, with nothing that could steer a terminal."""
    text = "".join(each if each.isprintable() else " " for each in text)
    if re.fullmatch(r"[\w@%+=:./-]+", text):
        return text
    return shlex.quote(text) if re.search(r'["$`!]', text) else f'"{text}"'


def suggested_flags(sources: Sequence[MarkerCounts]) -> str | None:
    """The flags that would read the likeliest oddball among these markers."""
    guesses = [(source, pair) for source in sources if (pair := source.likely_flashes())]
    if not guesses:
        pulses = [each.pulses() for each in sources if each.line]
        lines = MarkerCounts("", "", Counter(dict(each.popitem() for each in pulses if len(each) == 1)))
        return naming_flags(*pair) if (pair := lines.likely_flashes()) else None
    source, pair = max(guesses, key=lambda guess: (_meaning(guess[1][0]) is True, guess[0].counts[guess[1][1]]))
    rivals = {other.name for other in sources if other is not source and set(pair) & set(other.counts)}
    flags = naming_flags(*(f"{source.line}={code}" if source.line and source.name in rivals else code for code in pair))
    return flags + f" --markers {quoted(source.name)}" * bool(rivals - {source.name})


def naming_flags(attended: str, ignored: str) -> str:
    """The flags that name these two markers."""
    return f"--attended {quoted(attended)} --ignored {quoted(ignored)}"


def may_hold_markers(stream: RecordedStream) -> bool:
    """Text, anything typed as markers, and a lone channel of whole numbers or without a rate."""
    info = stream.info
    if info.type == NOTES_TYPE or (info.type.lower() in ("eeg", "gaze") and not info.is_text):
        return False
    is_lone_code = len(info.channels) == 1 and (info.format.startswith("int") or not info.rate_hz)
    return info.is_text or has_marker_type(info) or is_lone_code


def count_stream(file: XdfFile, stream: RecordedStream) -> list[MarkerCounts]:
    """The markers on each channel that is no counter. A held code counts once, and a running number is left out."""
    info, found = stream.info, []
    for at in code_columns(file, stream) if may_hold_markers(stream) else ():
        counts, ours = _count_column(file, stream, at, "low")
        if len(counts) < 2 and not info.is_text:
            counts = max(counts, _count_column(file, stream, at, "high")[0], key=_flash_count)
        line = _line_name(info, at) if len(info.channels) > 1 else ""
        description = f"stream '{info.name}'" + f", channel {line}" * bool(line)
        found.append(MarkerCounts(info.name, description, ours + counts, bool(ours), line))
    return found


def code_columns(file: XdfFile, stream: RecordedStream) -> list[int]:
    """The channels of a marker stream, without those beside the codes that count or tell the time."""
    if len(stream.info.channels) == 1:
        return [0]
    values: list[list[float]] = [[] for _ in stream.info.channels]
    for chunk in chunks_of(file, [stream]):
        for at, column in enumerate(chunk.values.T):
            numbers = np.array([*map(_number, column)]) if stream.info.is_text else column.astype(float)
            numbers = numbers[np.isfinite(numbers)]
            values[at] += numbers[np.diff(numbers, prepend=np.nan) != 0][: JUDGED_VALUES - len(values[at])].tolist()
    return [at for at, each in enumerate(values) if not _is_counter(each)]


def _number(text: str) -> float:
    """All words are -1, so a few rising numbers among them make no counter."""
    return float(text) if re.fullmatch(r"\s*-?\d+(\.\d*)?\s*", text) else -1.0


def _is_counter(values: list[float]) -> bool:
    """It only rises or only falls, or it goes in even steps and starts again."""
    moves = np.diff(values)
    if not len(moves := moves[moves != 0]):
        return False
    is_even = len(set(values)) > 2 and (moves == np.median(moves)).mean() > 0.65
    return bool(is_even or abs(np.sign(moves).mean()) > 0.9)


def _count_column(file: XdfFile, stream: RecordedStream, at: int, bits: Bits) -> tuple[Counter[str], Counter[str]]:
    """Other programs' markers, and ours."""
    finder = EventFinder(is_event=_is_low_code, bits=bits)
    counts, ours, fields = Counter[str](), Counter[str](), Counter[str]()
    for chunk in chunks_of(file, [stream]):
        for _, (value,) in finder.events(Chunk(chunk.stamps, chunk.values[:, [at]])):
            is_line_code = (stream.info.rate_hz or finder.idle_code is not None) and not isinstance(value, str)
            text = as_text(line_codes(np.array(value), bits).item() if is_line_code else value)
            if text.startswith("{") and (marker := parse_marker(text)):
                ours[marker.event] += 1
            elif named := json_fields(text):
                fields.update(named)
            else:
                counts[bare_name(text)] += 1
    return _without_idle(_without_running_numbers(counts), finder) + _telling_fields(fields), ours


def count_triggers(file: XdfFile, eeg: Sequence[RecordedStream], rig: Rig) -> list[MarkerCounts]:
    """The codes on each channel of the EEG stream that is called a trigger or behaves like one."""
    info, montage = eeg[0].info, Montage.of(eeg[0].info, rig)
    contents = survey_channels(file, eeg[0], montage)
    unlikely = {at for name, at in montage.eeg.items() if contents[name] not in ("codes", "constant")}
    columns = [at for at, each in enumerate(info.channels) if at not in unlikely or is_called_trigger(each)]
    low = _count_lines(file, eeg, columns, "low")
    high = _count_lines(file, eeg, [at for at in low if low[at].total() < LEAST_FLASHES], "high")
    found = []
    for at in low:
        if counts := max(low[at], high.get(at, low[at]), key=_flash_count):
            line = _line_name(info, at)
            description = f"channel '{line}'" if line == info.labels[at] else f"column {line}"
            found.append(MarkerCounts(line, description, counts, line=line))
    return found


def _count_lines(
    file: XdfFile, eeg: Sequence[RecordedStream], columns: list[int], bits: Bits
) -> dict[int, Counter[str]]:
    """The codes in these bits of each column, except of those that change too much to hold any."""
    counts, samples_at = {at: Counter[float]() for at in columns}, {at: Counter[float]() for at in columns}
    last = None
    for chunk in chunks_of(file, eeg) if columns else ():
        codes = line_codes(chunk.values, bits)
        changed, last = np.diff(codes, axis=0, prepend=codes[:1] if last is None else last) != 0, codes[-1:]
        for at in (at for at in columns if len(counts[at]) < MOST_CODES):
            counts[at].update(codes[changed[:, at], at].tolist())
            samples_at[at].update(dict(zip(*np.unique(codes[:, at], return_counts=True), strict=True)))
    found = {}
    for at in columns:
        if len(counts[at]) < MOST_CODES and 3 * counts[at].total() < samples_at[at].total():
            idle, share = samples_at[at].most_common(1)[0]
            is_idle = 2 * share > samples_at[at].total() and 2.2 * counts[at][idle] > counts[at].total()
            named = {as_text(code): count for code, count in counts[at].items() if not (is_idle and code == idle)}
            found[at] = _without_idle(Counter(named))
    return found


def _flash_count(counts: Counter[str]) -> int:
    """Zero for the few changes that an amplifier's state makes."""
    return counts.total() if counts.total() >= LEAST_RARE else 0


def _line_name(info: StreamInfo, at: int) -> str:
    return info.labels[at] if info.labels[at] and info.labels.count(info.labels[at]) == 1 else str(at + 1)


def chunks_of(file: XdfFile, streams: Sequence[RecordedStream]) -> Iterator[Chunk]:
    """All samples of streams that take turns, on the recorder's clock."""
    return (chunk for chunks in Player(file, streams).rest(10.0) for chunk in chunks if chunk)


def _is_low_code(row: NDArray[Any]) -> bool:
    """Lines idle at zero or with their high bits set, so only those values can prove a stream to be one."""
    text = as_text(row[0])
    return not (_IDLE.fullmatch(text) or (text.isdecimal() and len(text) < 12 and int(text) >= 128))


def _without_idle(counts: Counter[str], finder: EventFinder | None = None) -> Counter[str]:
    """0 and -1 are idle only where they part the other codes. Many programs send 0 for an ignored flash."""
    held = as_text(finder.idle_code) if finder and finder.idle_code is not None else ""
    idle = {text for text in counts if (text == held or _IDLE.fullmatch(text)) and _is_every_other(text, counts)}
    return Counter({text: count for text, count in counts.items() if text not in {"", "nan", *idle}})


def _telling_fields(fields: Counter[str]) -> Counter[str]:
    """Without the keys whose values seldom repeat, as running numbers and times do."""
    values, uses = Counter[str](), Counter[str]()
    for field, count in fields.items():
        values[key := field.partition("=")[0]] += 1
        uses[key] += count
    running = {key for key in values if values[key] >= max(uses[key] / 2, LEAST_FLASHES)}
    return Counter({field: count for field, count in fields.items() if field.partition("=")[0] not in running})


def _without_running_numbers(counts: Counter[str]) -> Counter[str]:
    """Where most markers occur only once, and taking a number off either end leaves few."""
    if len(counts) < max(counts.total() / 2, LEAST_FLASHES):
        return counts
    ends = [Counter[str](), Counter[str]()]
    for text, count in counts.items():
        for end, merged in enumerate(ends):
            merged[bare_name(text, end)] += count
    fewest = min(ends, key=len)
    return fewest if 4 * len(fewest) < len(counts) else counts
