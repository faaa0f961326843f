"""What the bridge asks of any source of samples."""

from abc import ABC, abstractmethod
from dataclasses import dataclass

from bci_online.messages.display import Intent
from bci_online.messages.markers import Marker
from bci_online.messages.streams import Chunk, StreamInfo
from bci_online.signals.input_streams import Role
from bci_online.transport.ipc import See, Setup


@dataclass(frozen=True)
class Batch:
    """Samples with their source's own stamps, and what to add to those to get this computer's LSL clock."""

    role: Role
    info: StreamInfo
    chunk: Chunk
    offset_s: float = 0.0


class Source(ABC):
    """Where the bridge gets its samples: an amplifier, a file or the virtual participant."""

    @classmethod
    def for_session(cls, setup: Setup) -> "Source":
        """The source that a rig asks for by this class's registered name."""
        raise NotImplementedError

    @abstractmethod
    def poll(self, timeout_s: float) -> list[Batch]:
        """What has arrived. Waits no longer than the timeout."""

    def problem(self) -> str | None:
        """Why no EEG is coming, if the source can tell."""
        return None

    def notices(self) -> list[str]:
        """What the operator should be told once."""
        return []

    def see(self, sight: See) -> Intent | None:
        """Only a virtual participant has eyes, and says what it will attend."""
        return None

    def notice(self, time: float, marker: Marker) -> None:  # noqa: B027
        pass

    def close(self) -> None:  # noqa: B027
        """Release the device."""
