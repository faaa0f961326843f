"""The base of amplifiers that are driven directly, without an LSL app."""

from abc import abstractmethod

from acquisition.lsl_source import LslSource
from acquisition.reopening import Reopening
from acquisition.sources import Source
from bci_online.protocol.rig import Amplifier
from bci_online.transport.ipc import Setup


class Device(Source):
    """An amplifier with a driver of its own. The eye tracker and the light sensor still come from LSL.

    Raise ConnectionError when it cannot be opened or has gone: the operator sees the message, and the device is
    closed and opened again until it is back.
    """

    @abstractmethod
    def __init__(self, amplifier: Amplifier) -> None:
        """Connect and start streaming. It may block. `--source NAME:DETAIL` arrives as `amplifier.board`."""

    @classmethod
    def for_session(cls, setup: Setup) -> Source:
        return LslSource(setup.rig, Reopening(lambda: cls(setup.rig.amplifier)))
