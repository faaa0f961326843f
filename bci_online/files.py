"""Writing files so that a crash leaves either the old content or the new."""

import os
import uuid
from pathlib import Path

import platformdirs

from bci_online.errors import SettingsError


def write_atomically(path: Path, text: str) -> None:
    draft = path.with_name(f".{path.name}.{uuid.uuid4().hex[:8]}")
    try:
        with draft.open("w", encoding="utf-8", newline="") as file:
            file.write(text)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def require_new_file(path: Path) -> None:
    """Asked before long work, so that the work is not in vain. Missing folders are made."""
    if path.exists():
        raise SettingsError(f"{path} exists, and nothing is overwritten. Name a new file, or delete that one.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise SettingsError(f"Cannot write {path}: {error.strerror}. Name another place.") from error


def next_numbered(folder: Path, stem: str, suffix: str) -> Path:
    """The first of stem-001, stem-002 and so on that is later than all in the folder."""
    taken = [path.stem.removeprefix(f"{stem}-") for path in folder.glob(f"{stem}-*{suffix}")]
    return folder / f"{stem}-{max((int(each) for each in taken if each.isdigit()), default=0) + 1:03}{suffix}"


def private_folder(path: Path) -> Path:
    """Make the folder, readable by its owner alone, unless it exists."""
    path.mkdir(mode=0o700, parents=True, exist_ok=True)
    return path


def data_home() -> Path:
    """Where participants, sessions and rigs are kept; BCI_ONLINE_HOME moves it."""
    chosen = os.environ.get("BCI_ONLINE_HOME")
    return private_folder(Path(chosen).absolute() if chosen else platformdirs.user_data_path("bci-online", False))
