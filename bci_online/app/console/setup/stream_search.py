"""Prints the LSL streams in sight as JSON. It is a process of its own because liblsl is configured only once."""

import json
import sys

from bci_online.protocol.rig import Network
from bci_online.transport.lsl import configure, visible_streams

SEARCH_S = 1.5

if __name__ == "__main__":
    configure(Network.model_validate_json(sys.argv[1]))
    print(json.dumps([info.to_xml() for info in visible_streams(SEARCH_S)]))
