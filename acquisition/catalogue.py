"""The sources of EEG by name, built in or from the entry point group `bci_online.sources`."""

from acquisition.sources import Source
from bci_online.registry import Registry

BUILT_IN = {
    "lsl": "acquisition.lsl_source:LslSource",
    "virtual": "acquisition.virtual.source:VirtualSource",
    "brainflow": "acquisition.brainflow_source:BrainFlowSource",
}


def _check(name: str, source: type[Source]) -> None:
    if not any("for_session" in vars(each) for each in source.__mro__ if each is not Source):
        raise TypeError("it must be a subclass of Device")


SOURCES: Registry[Source] = Registry("source", Source, BUILT_IN, _check)
