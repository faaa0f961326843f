"""Finds what is wrong with the installed plug-ins, for `protocols` and `doctor`."""

from acquisition.catalogue import SOURCES
from bci_online.errors import BciError
from bci_online.protocol.documents import shipped_names
from bci_online.protocol.loading import SHIPPED, load_protocol, protocol_names, registration_problems
from bci_online.session.opening import check_protocol


def broken_protocols() -> dict[str, str]:
    """A message for each protocol of a plug-in that cannot be run, by its name."""
    broken = {}
    for name in sorted(set(protocol_names()) - set(shipped_names(SHIPPED))):
        try:
            check_protocol(load_protocol(name))
        except Exception as error:  # the plug-in's paradigm runs here
            cause = error if isinstance(error, BciError) else f"{type(error).__name__}: {error}. Update its package."
            broken[name] = f"The plug-in protocol '{name}' cannot be used. {cause}"
    return broken


def plugin_problems() -> list[str]:
    """A message for each paradigm, protocol, decoder or source of another package that cannot be used."""
    return [*registration_problems(), *broken_protocols().values(), *SOURCES.problems()]
