"""Prints the selections of a running session, and the text as it grows.

Start `bci-online demo` in one terminal. In another: python subscribe.py [SESSION_FOLDER]
"""

import sys

from bci_online import BciError, Remote


def follow(folder: str | None = None) -> None:
    with Remote(folder) as session:
        while (event := session.receive(timeout_s=0.5)) or session.connection.is_alive:
            match event:
                case {"event": "selection", "option": None, "reason": reason}:
                    print(f"nothing selected: {reason}", flush=True)
                case {"event": "selection", "option": option, "confidence": confidence}:
                    print(f"option {option} at {confidence:.0%}", flush=True)
                case {"event": "text", "text": text}:
                    print(f"text: {text}", flush=True)


if __name__ == "__main__":
    try:
        follow(*sys.argv[1:2])
    except BciError as error:
        sys.exit(str(error))
