"""The LSL edge. Stamps pass through untouched: the time model is ours, so liblsl's post-processing stays off."""

import itertools
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np

from bci_online.errors import BciError, EquipmentError
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.protocol.rig import Network
from bci_online.transport.lsl_configuration import configuration, labs_file

try:
    import pylsl
    from pylsl.info import XMLElement
    from pylsl.util import LostError, set_config_content
    from pylsl.util import TimeoutError as LslTimeout
except RuntimeError as error:
    raise EquipmentError(
        "The library liblsl, which carries the EEG, cannot be loaded. On Linux it comes with the installation only on "
        "x64 with glibc 2.35 or later, such as Ubuntu 22.04. Elsewhere, install liblsl yourself, for example from "
        "conda-forge, and set PYLSL_LIB to its file. On Windows, install Microsoft's Visual C++ Redistributable."
    ) from error

SESSION_SOURCE = "bci-online-session"
REPLAY_SOURCE = "bci-online-replay"
CONNECT_S = 2.0
SEARCH_S = 1.0
EAGER_SEARCHES = 15
REST_S = 3.0
EMPTY_PULL_EVERY = 4  # a pull costs far more than a look at the queue, but only a pull tells that a stream is lost
BUFFER_S = 120
MOST_TEXT_SAMPLES = 32  # pylsl frees every slot after each pull, so a large buffer is slow

local_clock: Callable[[], float] = pylsl.local_clock


def configure(network: Network) -> None:
    """Configures liblsl, before its first use. On the whole lab network, a lab's own file has the last word."""
    if not (network.lab and not network.peers and labs_file()):
        set_config_content(configuration(network))


def visible_streams(wait_s: float = 1.0) -> list[StreamInfo]:
    """The streams in sight, with their channels' labels, but without a running session's own."""
    described = []
    for found, info in _foreign(wait_s, {}):
        try:
            described.append(StreamInfo.from_xml(pylsl.StreamInlet(found, recover=False).info(CONNECT_S).as_xml()))
        except (LslTimeout, LostError):
            described.append(info)
    return described


def _foreign(wait_s: float, known: dict[str, StreamInfo | None]) -> list[tuple[pylsl.StreamInfo, StreamInfo]]:
    """`known` keeps each outlet's description from one search to the next: pylsl never frees what `as_xml` returns."""
    streams = []
    for found in pylsl.resolve_streams(wait_s):
        if (uid := found.uid()) not in known:
            try:
                known[uid] = StreamInfo.from_xml(found.as_xml())
            except (BciError, UnicodeError):
                known[uid] = None  # past our limits, as a camera's stream may be
        if (info := known[uid]) and not info.source_id.startswith(SESSION_SOURCE):
            streams.append((found, info))
    return streams


class Outlet:
    """An LSL stream that this process sends."""

    def __init__(self, info: StreamInfo, source_id: str, name: str | None = None) -> None:
        self.info = replace(info, name=name or info.name or "unnamed", source_id=source_id, header="")
        native = pylsl.StreamInfo(self.info.name, info.type, len(info.channels), info.rate_hz, info.format, source_id)
        if (description := ElementTree.fromstring(info.to_xml()).find("desc")) is not None:
            _copy_children(description, native.desc())
        self._outlet = pylsl.StreamOutlet(native, max_buffered=BUFFER_S)
        self.uid: str = self._outlet.get_info().uid()

    @property
    def has_consumers(self) -> bool:
        """Whether any inlet is connected."""
        return bool(self._outlet.have_consumers())

    def push(self, chunk: Chunk) -> None:
        """Sends samples with their own stamps."""
        self._outlet.push_chunk(chunk.values.tolist() if self.info.is_text else chunk.values, chunk.stamps.tolist())

    def push_text(self, text: str, stamp: float) -> None:
        """Sends one marker."""
        self._outlet.push_sample([text], stamp)


def _copy_children(source: ElementTree.Element, target: XMLElement, depth: int = 0) -> None:
    for child in source:
        if len(child) and depth < 32:
            _copy_children(child, target.append_child(child.tag), depth + 1)
        else:
            target.append_child_value(child.tag, child.text or "")


Finder = Callable[[], pylsl.StreamInfo | None]


def by_source_id(source_id: str) -> Finder:
    """A finder of the stream with this source id."""
    return lambda: next(iter(pylsl.resolve_byprop("source_id", source_id, 1, 0.5)), None)


def by_choice(choose: Callable[[Sequence[StreamInfo]], int | None]) -> Finder:
    """A finder that lets `choose` pick among all streams, so that a second candidate is seen."""
    known: dict[str, StreamInfo | None] = {}

    def find() -> pylsl.StreamInfo | None:
        streams = _foreign(SEARCH_S, known)
        chosen = choose([info for _, info in streams])
        return None if chosen is None else streams[chosen][0]

    return find


class Inlet:
    """Follows one stream, and finds it again when it is lost. Only `pull` ever waits, and only as long as it is told.

    liblsl's own recovery is off: it takes 15 s to notice a loss, and hides that the stream has changed.
    A stream that `is_optional` may never come, so after a while the searches for it have rests between them.
    """

    def __init__(self, find: Finder, measures_offset: bool = False, is_optional: bool = False) -> None:
        self.info: StreamInfo | None = None
        self.uid = ""  # of the outlet, while connected
        self.problem: str | None = None
        self._find, self._measures_offset, self._is_optional = find, measures_offset, is_optional
        self._empty_pulls = itertools.count()
        self._inlet: pylsl.StreamInlet | None = None
        self._is_wanted, self._is_urgent, self._is_closed = threading.Event(), threading.Event(), threading.Event()
        self._is_wanted.set()
        threading.Thread(target=self._keep_connected, name="LSL resolver", daemon=True).start()

    def pull(self, timeout_s: float = 0.0, at_least: int = 1, at_most: int = 1024) -> Chunk | None:
        """The samples that have arrived, or None."""
        inlet, info = self._inlet, self.info
        if inlet is None or info is None:
            self._is_closed.wait(timeout_s)
            return None
        if not (timeout_s or inlet.samples_available()) and next(self._empty_pulls) % EMPTY_PULL_EVERY:
            return None
        most = MOST_TEXT_SAMPLES if info.is_text else max(at_most, at_least)
        try:
            values, stamps = inlet.pull_chunk(
                timeout_s, most, min_samples=at_least if timeout_s else None, as_numpy=True
            )
        except LostError:
            self.reconnect()
            return None
        if not len(stamps):
            return None
        if info.is_text:
            values = np.array([[cell.decode(errors="replace") for cell in row] for row in values], dtype=object)
        return Chunk(stamps.copy(), values.copy())  # frees the buffer, which is far larger than most chunks

    def clock_offset_s(self) -> float | None:
        """What to add to the stream's stamps to get this computer's clock."""
        try:
            return float(self._inlet.time_correction(0.0)) if self._inlet else None
        except (LslTimeout, LostError):
            return None

    def reconnect(self) -> None:
        """Drops the stream, and looks for it again."""
        self._inlet, self.uid = None, ""
        self._is_wanted.set()

    def hurry(self) -> None:
        """Ends the rest between two searches, for a caller who knows that the stream has come."""
        self._is_urgent.set()

    def close(self) -> None:
        """Stops following the stream."""
        self._is_closed.set()
        self.reconnect()

    def _keep_connected(self) -> None:
        searches = 0
        while self._is_wanted.wait() and not self._is_closed.is_set():
            try:
                if found := self._find():
                    searches = 0
                    self._connect(found)
                self.problem = None
            except (LslTimeout, LostError):
                continue
            except BciError as error:
                self.problem = str(error)
            if self._is_optional and not self._inlet and (searches := searches + 1) >= EAGER_SEARCHES:
                self._is_urgent.wait(REST_S)
                self._is_urgent.clear()

    def _connect(self, found: pylsl.StreamInfo) -> None:
        # An eye tracker's app may ask for chunks of many seconds, and an older liblsl holds them back until full.
        chunk_samples = 1 if self._is_optional else 0
        inlet = pylsl.StreamInlet(found, max_buflen=BUFFER_S, max_chunklen=chunk_samples, recover=False)
        info = StreamInfo.from_xml(inlet.info(CONNECT_S).as_xml())
        inlet.open_stream(CONNECT_S)
        if self._measures_offset:
            inlet.time_correction(2 * CONNECT_S)
        self._is_wanted.clear()
        self.info, self.uid, self._inlet = info, found.uid(), inlet
