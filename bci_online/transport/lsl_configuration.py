"""liblsl's configuration: the rig says where to look for streams, and a lab's own file under which session."""

import os
import re
from pathlib import Path

from bci_online.protocol.rig import Network

_FILE = "lsl_api.cfg"


def labs_file() -> Path | None:
    """The file that liblsl reads when it is told nothing, and so the one that the amplifier's app has read."""
    places = [Path(os.environ.get("LSLAPICFG", _FILE)), Path(_FILE)]
    places += [folder / "lsl_api" / _FILE for folder in (Path.home(), Path("/etc"))]
    return next((place for place in places if os.access(place, os.R_OK) and place.is_file()), None)


def configuration(network: Network) -> str:
    """The text of liblsl's configuration. It must parse, or liblsl searches the whole network."""
    peers = ", ".join(["127.0.0.1", *(network.peers if network.lab else ())])
    labs_text = file.read_text("utf-8", "replace") if (file := labs_file()) else ""
    ports = "".join(_line(labs_text, name, r"\d{1,5}") for name in ("MulticastPort", "BasePort", "PortRange"))
    session = _line(labs_text, "SessionID", r"\S.*?")
    common = f"[ports]\nIPv6 = disable\n{ports}[lab]\nKnownPeers = {{{peers}}}\n{session}[log]\nlevel = -3\n"
    if network.lab and not network.peers:
        return common
    tuning = "[tuning]\nMulticastMinRTT = 0.02\nUnicastMinRTT = 0.15\n"
    return f"{common}[multicast]\nResolveScope = machine\nListenAddress = 127.0.0.1\n{tuning}"


def _line(text: str, name: str, value: str) -> str:
    """A lab's line for a setting that both ends of a stream must share. None of these widens the search."""
    found = re.search(rf"^[ \t]*{name}[ \t]*=[ \t]*({value})[ \t]*$", text, re.MULTILINE)
    return f"{name} = {found[1]}\n" if found else ""
