"""Makes files behave as if another program held them on Windows, in any Python that has this folder on its path.

The file that BCI_ONLINE_LOCKED names lists them, one a line. They can be read, but not written, replaced or removed.
A refusal leaves a file beside the list, with the suffix .refused.
"""

import errno
import os
import sys
from pathlib import Path

LIST = Path(os.environ["BCI_ONLINE_LOCKED"])


def _refuse(event: str, arguments: tuple) -> None:
    if event in ("os.rename", "os.remove") or (event == "open" and arguments[2] & (os.O_WRONLY | os.O_RDWR)):
        paths = {str(each) for each in arguments[: 1 + (event == "os.rename")]}
        if held := paths.intersection(LIST.read_text("utf-8").splitlines()):
            LIST.with_suffix(".refused").touch()
            raise PermissionError(errno.EACCES, "The file is in use by another program", held.pop())


sys.addaudithook(_refuse)
