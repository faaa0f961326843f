"""Named arrays on disk: one archive, whose checksums reveal damage, and which never holds a pickle."""

import contextlib
import tempfile
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from bci_online.files import replace_file

Arrays = dict[str, Any]
Model = TypeVar("Model")
UNREADABLE = (OSError, EOFError, ValueError, KeyError, TypeError, RuntimeError, zipfile.BadZipFile)


def read_arrays(path: Path) -> Arrays:
    """The arrays of an archive. A missing or damaged one raises one of `UNREADABLE`."""
    with path.open("rb") as file, np.lib.npyio.NpzFile(file, allow_pickle=False) as arrays:
        return dict(arrays)


def write_arrays(path: Path, arrays: Arrays) -> None:
    """Writes an archive so that a crash leaves either the old one or the new."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent, ignore_cleanup_errors=True) as folder:
        draft = Path(folder, path.name)
        np.savez(draft, **arrays)
        replace_file(draft, path)


def cached(path: Path, build: Callable[[], Arrays], assemble: Callable[[Arrays], Model]) -> Model:
    """Assembles a model from the arrays at `path`, which are built first if they are missing or damaged."""
    with contextlib.suppress(*UNREADABLE):
        return assemble(read_arrays(path))
    arrays = build()
    with contextlib.suppress(OSError):  # without a cache the next start is slower, and nothing else
        write_arrays(path, arrays)
    return assemble(arrays)
